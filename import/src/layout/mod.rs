//! Finds a table's header, and from the meanings of its columns the kind of facts that it holds.

mod columns;
mod hints;
mod kind;
mod meaning;
mod own_attributes;
mod panels;
mod rate_names;
mod stated;
mod vendors;

pub use columns::{Column, Columns};
pub use hints::{Hints, Quoted};
pub use meaning::Meaning;
pub use own_attributes::OwnColumn;
pub use panels::Panel;
pub use rate_names::Pair;
pub use stated::{BadColumn, StatedColumn};
pub use vendors::{Habit, Vendor};

use super::Kind;
use super::error::{Cause, Fault};
use super::text::records;
use crate::cells::normalised;
use meaning::KnownName;
use std::collections::BTreeSet;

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
    /// The columns of each ticker, if the header names tickers. Otherwise it is empty.
    pub panels: Vec<Panel>,
    pub own_attributes: Vec<OwnColumn>,
    /// The places of the columns that are not read, and not known to be of no use.
    pub unknown: Vec<usize>,
    /// The places of the columns that have no name, and have values.
    pub unnamed: Vec<usize>,
    pub vendor: Option<&'static Vendor>,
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
    pub fn recognise(text: &str, hints: &Hints) -> Result<Self, Fault> {
        // If no row is a header, the error is about the likeliest: that with the most known names,
        // or else with the most cells.
        let mut complaint = None;
        let mut likeliest = (0, 0);
        for delimiter in DELIMITERS {
            let rows = top_rows(text, delimiter)?;
            for (place, row) in rows.iter().enumerate() {
                let layout = Self::unclassified(delimiter, &rows[..place], row);
                let fault = match layout.classified(&rows[place + 1..], hints) {
                    Ok(layout) => return Ok(layout),
                    Err(cause) => Fault::new(row.line, cause),
                };
                let known = named_columns(&row.cells).len();
                let likeness = (known, row.cells.len());
                if likeness > likeliest {
                    likeliest = likeness;
                    complaint = Some(fault);
                }
            }
        }
        Err(complaint.unwrap_or_else(|| Fault::new(1, Cause::EmptyFile)))
    }

    /// Whether it has only our own columns of closes.
    pub fn is_plain(&self) -> bool {
        use Meaning::{Close, Date, Symbol, Time, Volume};
        let is_ours =
            |column: Column| matches!(column.meaning, Date | Time | Symbol | Close | Volume);
        self.panels.is_empty()
            && self.name_of(Close).is_some_and(|name| name == "close")
            && self.columns.iter().all(is_ours)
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

    /// The names of all the columns from which nothing is taken.
    pub fn unread(&self) -> Vec<String> {
        let mut is_read = vec![false; self.header.len()];
        let in_panels = self.panels.iter().map(|panel| &panel.columns);
        for columns in in_panels.chain([&self.columns]) {
            for Column { meaning, place } in columns.iter() {
                is_read[place] |= !meaning.is_ignored() && columns.of(meaning) == Some(place);
            }
        }
        for column in &self.own_attributes {
            is_read[column.place] = true;
        }
        let mut seen = BTreeSet::new();
        let mut names = Vec::new();
        for (place, name) in self.header.iter().enumerate() {
            if is_read[place] {
                continue;
            }
            if self.unnamed.contains(&place) {
                names.push(format!("column {}", place + 1));
            } else if !name.is_empty() && seen.insert(name) {
                names.push(name.clone());
            }
        }
        names
    }

    /// The normalised name of the column with this meaning.
    pub fn name_of(&self, meaning: Meaning) -> Option<String> {
        Some(normalised(&self.header[self.columns.of(meaning)?]))
    }

    /// Whether a row is the header of another table, and if so, what its columns mean.
    pub fn other_header(&self, cells: &[&str]) -> Option<Columns> {
        let cells: Vec<_> = cells.iter().map(ToString::to_string).collect();
        let named = named_columns(&cells);
        let has_figure = cells
            .iter()
            .any(|cell| cell.contains(|c: char| c.is_ascii_digit()));
        let mut pairs = cells.iter().zip(&self.header);
        let is_ours = pairs.all(|(cell, name)| cell.eq_ignore_ascii_case(name));
        // A holding's own cells may read like names, but not like that of its weight.
        let has_weight = named
            .iter()
            .any(|column| column.name.meaning == Meaning::Weight);
        if named.len() < 2 || !has_weight || has_figure || is_ours {
            return None;
        }
        let mut columns = Columns::default();
        for column in named {
            columns.push(column.name.meaning, column.place);
        }
        Some(columns)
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
            own_attributes: Vec::new(),
            unknown: Vec::new(),
            unnamed: Vec::new(),
            vendor: Vendor::of(&header.cells),
        }
    }

    /// Settles the kind of the table and the meaning of its columns, or says why this row is no
    /// header.
    fn classified(mut self, below: &[TopRow], hints: &Hints) -> Result<Self, Cause> {
        if let Some(stacked) = self.stacked(below, hints.kind) {
            return Ok(stacked);
        }
        let named = self.name_columns(&hints.columns)?;
        for (place, name) in self.header.iter().enumerate() {
            let has_value =
                |row: &TopRow| row.cells.get(place).is_some_and(|cell| !cell.is_empty());
            if name.is_empty() {
                self.unnamed
                    .extend(below.iter().any(has_value).then_some(place));
            }
        }
        if let Some(wide) = self.wide(below, hints)? {
            return Ok(wide);
        }

        for pair in named.windows(2) {
            if pair[0].name == pair[1].name && !pair[0].name.meaning.may_repeat() {
                let name = self.header[pair[0].place].clone();
                return Err(Cause::RepeatedColumn { name });
            }
        }
        let of_own_attributes = || self.has_only_own_attributes().then_some(Kind::Attributes);
        let Some(kind) = Kind::of(&self.columns, hints.kind).or_else(of_own_attributes) else {
            let header = self.header;
            return Err(Cause::UnknownLayout { header });
        };
        self.kind = kind;
        self.settle_columns(hints.kind.is_some())?;
        if kind == Kind::Attributes {
            self.take_own_attributes()?;
        }
        Ok(self)
    }

    /// Gives each column the meaning that the user states, or else that of its name.
    fn name_columns(&mut self, stated: &[StatedColumn]) -> Result<Vec<NamedColumn>, Cause> {
        let mut named = named_columns(&self.header);
        let mut is_named = vec![false; self.header.len()];
        for column in stated {
            let place = column.place_in(&self.header)?;
            is_named[place] = true;
            named
                .retain(|known| known.place != place && Some(known.name.meaning) != column.meaning);
            if let Some(meaning) = column.meaning {
                let name = KnownName::stated(meaning);
                named.push(NamedColumn { name, place });
            }
        }
        if self.has_habit(Habit::IdsRepeat) {
            named.retain(|known| known.name.meaning != Meaning::Id);
        }
        if self.has_habit(Habit::NumbersConditions)
            && let Some(place) = self.header.iter().position(|name| name == "conditions")
        {
            let name = KnownName::stated(Meaning::Conditions);
            named.push(NamedColumn { name, place });
        }
        named.sort();
        for column in &named {
            self.columns.push(column.name.meaning, column.place);
            is_named[column.place] = true;
        }
        for (place, name) in self.header.iter().enumerate() {
            if !name.is_empty() && !is_named[place] {
                self.unknown.push(place);
            }
        }
        Ok(named)
    }

    /// Checks that the table has the columns that its kind needs, and forgets those that it does
    /// not read.
    fn settle_columns(&mut self, is_stated: bool) -> Result<(), Cause> {
        self.kind.substitute_columns(&mut self.columns);
        let mut used = self.kind.our_columns();
        // A column `volumme` would be left unread without a word, so a near miss is refused.
        for place in &self.unknown {
            let name = &self.header[*place];
            let is_meant = |meaning: &&Meaning| {
                let may_be_own =
                    self.kind == Kind::Attributes && matches!(meaning, Meaning::Attribute(_));
                !may_be_own && !self.columns.has(**meaning) && meaning.is_near(name)
            };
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
                is_stated,
                columns: missing.into_iter().map(Meaning::name).collect(),
                header: self.header.clone(),
            });
        }
        used.extend(self.kind.vendors_columns(&self.columns));
        used.extend(
            self.has_habit(Habit::MixesQuotesIn)
                .then_some(Meaning::Type),
        );
        for Column { meaning, place } in self.columns.iter() {
            let is_noise = meaning.is_ignored() && self.kind != Kind::Attributes;
            if !used.contains(&meaning) && !is_noise {
                self.unknown.push(place);
            }
        }
        self.unknown.sort_unstable();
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
