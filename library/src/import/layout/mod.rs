//! Finds a table's header, and from the meanings of its columns the kind of facts that it holds.

mod basis;
mod columns;
mod kind;
mod meaning;
mod panels;

pub use columns::{Column, Columns};
pub use kind::Kind;
pub use meaning::{Meaning, normalised};
pub use panels::Panel;

use super::error::{Cause, Fault};
use super::text::records;
use meaning::KnownName;

/// Title rows may stand above the header, up to this many.
const MAX_TITLE_ROWS: usize = 50;
/// A header takes up to this many rows.
const MAX_HEADER_ROWS: usize = 3;
const DELIMITERS: [u8; 4] = *b",;\t|";

/// How one table is to be read.
#[derive(Clone, Debug)]
pub struct Layout {
    pub kind: Kind,
    pub delimiter: u8,
    pub header: Vec<String>,
    /// The line of the last row of the header.
    pub line: u64,
    /// The cells above the header.
    pub titles: Vec<String>,
    pub columns: Columns,
    /// Where the header names the tickers: each with its own columns.
    pub panels: Vec<Panel>,
    /// The places of the columns that are not read, and not known to be of no use.
    pub unknown: Vec<usize>,
}

/// A row near the top of a table, which may be its header.
struct TopRow {
    line: u64,
    cells: Vec<String>,
}

/// A column of a header with a name that is known. The preferred name of a meaning sorts first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct NamedColumn {
    name: KnownName,
    place: usize,
}

impl Layout {
    /// Tries each delimiter, and each of the first rows of `text` as the header.
    pub fn recognise(text: &str, stated_kind: Option<Kind>) -> Result<Self, Fault> {
        // The row with the most known names is the one to complain of, if no row will do.
        let mut complaint = None;
        let mut most_known = 0;
        for delimiter in DELIMITERS {
            let rows = top_rows(text, delimiter)?;
            for (place, row) in rows.iter().enumerate() {
                let layout = Self::unclassified(delimiter, &rows[..place], row);
                let fault = match layout.classified(&rows[place + 1..], stated_kind) {
                    Ok(layout) => return Ok(layout),
                    Err(cause) => Fault::new(row.line, cause),
                };
                let known = named_columns(&row.cells).len();
                if known > most_known || complaint.is_none() {
                    most_known = known;
                    complaint = Some(fault);
                }
            }
        }
        Err(complaint.unwrap_or_else(|| Fault::new(1, Cause::EmptyFile)))
    }

    /// Whether it has only our own columns of closes.
    pub fn is_plain(&self) -> bool {
        use Meaning::{Close, Date, Symbol, Volume};
        let is_ours = |column: Column| matches!(column.meaning, Date | Symbol | Close | Volume);
        self.panels.is_empty() && self.has_name("close") && self.columns.iter().all(is_ours)
    }

    /// Whether it is a fund's holdings: a list with no column for its name.
    pub fn is_holdings(&self) -> bool {
        self.kind == Kind::Lists && !self.columns.has(Meaning::List)
    }

    /// The columns that hold one ticker's history.
    pub fn history_columns(&self) -> &Columns {
        match self.panels.first() {
            Some(panel) => &panel.columns,
            None => &self.columns,
        }
    }

    /// Whether the header has a column with this normalised name.
    fn has_name(&self, name: &str) -> bool {
        self.header.iter().any(|cell| normalised(cell) == name)
    }

    fn unclassified(delimiter: u8, above: &[TopRow], header: &TopRow) -> Self {
        Self {
            kind: Kind::Closes,
            delimiter,
            header: header.cells.clone(),
            line: header.line,
            titles: above.iter().flat_map(|row| row.cells.clone()).collect(),
            columns: Columns::default(),
            panels: Vec::new(),
            unknown: Vec::new(),
        }
    }

    /// Gives it its kind and its columns.
    fn classified(mut self, below: &[TopRow], stated_kind: Option<Kind>) -> Result<Self, Cause> {
        if let Some(stacked) = self.stacked(below) {
            return Ok(stacked);
        }
        let named = named_columns(&self.header);
        for column in &named {
            self.columns.push(column.name.meaning, column.place);
        }
        for (place, name) in self.header.iter().enumerate() {
            if !name.is_empty() && !named.iter().any(|column| column.place == place) {
                self.unknown.push(place);
            }
        }
        if let Some(wide) = self.wide(below, stated_kind) {
            return Ok(wide);
        }
        for pair in named.windows(2) {
            if pair[0].name == pair[1].name && !pair[0].name.meaning.is_ignored() {
                let name = self.header[pair[0].place].clone();
                return Err(Cause::RepeatedColumn { name });
            }
        }
        let Some(kind) = Kind::of(&self.columns, stated_kind) else {
            let header = self.header;
            return Err(Cause::UnknownLayout { header });
        };
        self.kind = kind;
        self.settle_columns()?;
        Ok(self)
    }

    /// Checks that the kind has its columns, and forgets the others.
    fn settle_columns(&mut self) -> Result<(), Cause> {
        self.kind.substitute_columns(&mut self.columns);
        let used = self.kind.used_columns();
        for place in &self.unknown {
            let name = &self.header[*place];
            let is_meant =
                |meaning: &&Meaning| !self.columns.has(**meaning) && meaning.is_near(name);
            if let Some(meant) = used.iter().find(is_meant) {
                return Err(Cause::MisspeltColumn {
                    name: name.clone(),
                    meant: meant.name(),
                });
            }
        }
        let missing = self.kind.missing_columns(&self.columns);
        if !missing.is_empty() {
            return Err(Cause::MissingColumns {
                kind: self.kind,
                columns: missing.into_iter().map(Meaning::name).collect(),
            });
        }
        for Column { meaning, place } in self.columns.iter() {
            if !used.contains(&meaning) && !meaning.is_ignored() {
                self.unknown.push(place);
            }
        }
        // An open, a high and a low are not recorded, but tell of the vendor and of empty rows.
        self.columns
            .retain(|meaning| used.contains(&meaning) || meaning == Meaning::Range);
        Ok(())
    }
}

fn top_rows(text: &str, delimiter: u8) -> Result<Vec<TopRow>, Fault> {
    let mut rows = Vec::new();
    records::each(text, 1, delimiter, |line, cells| {
        let cells = cells.iter().map(ToString::to_string).collect();
        rows.push(TopRow { line, cells });
        Ok(rows.len() < MAX_TITLE_ROWS + MAX_HEADER_ROWS)
    })?;
    Ok(rows)
}

/// The columns of `header` whose names are known, in order of meaning.
fn named_columns(header: &[String]) -> Vec<NamedColumn> {
    let mut named = Vec::new();
    for (place, cell) in header.iter().enumerate() {
        if let Some(name) = KnownName::of(cell) {
            named.push(NamedColumn { name, place });
        }
    }
    named.sort();
    named
}
