//! Answers as HTML. A cell's type says what it links to.

use super::site::{Site, of_event, of_index};
use ixl_domain::{Day, Number, Position, Symbol};
use ixl_library::Note;
use ixl_library::output::{Answer, Cell, Field, Row, Table};
use ixl_library::requests::Parameters;
use maud::{Markup, html};

/// A page shows at most this many rows of a table; its download has them all.
const MAX_ROWS: usize = 600;
/// A list of events links to this many of them.
const MAX_EVENTS: usize = 6;
/// A cell that is longer than this wraps.
const SHORT_CELL: usize = 28;
/// A field that is longer than this takes a line of its own.
const SHORT_FIELD: usize = 44;
/// In these tables a symbol links to the log, and not to an index's day. The symbol of a fact may
/// be a list or a currency, which no index explains.
const TABLES_OF_FACTS: [&str; 4] = ["inputs", "events", "facts", "warnings"];

/// A column that has something to show.
struct Column {
    place: usize,
    is_numeric: bool,
}

fn label(name: &str) -> String {
    if ["fx", "sha256"].contains(&name) {
        name.to_uppercase()
    } else {
        name.replace('_', " ")
    }
}

/// A fraction, as a page shows it.
pub fn in_percent(cell: &Cell) -> Option<String> {
    let Cell::Fraction(fraction) = cell else {
        return None;
    };
    let percent = fraction.times(Number::HUNDRED).ok()?;
    Some(format!("{}%", Cell::rounded(percent, 2).shown()))
}

/// Shows a message, with what it has between backticks set as code.
pub fn with_code(text: &str) -> Markup {
    html! {
        @for (place, part) in text.split('`').enumerate() {
            @if place % 2 == 1 { code { (part) } } @else { (part) }
        }
    }
}

fn filled_columns(table: &Table) -> Vec<Column> {
    let mut columns = Vec::new();
    for place in 0..table.shown_columns {
        let cells = || table.rows.iter().map(|row| &row[place]);
        if cells().any(|cell| !cell.shown().is_empty()) {
            let is_numeric = cells().any(Cell::is_numeric);
            columns.push(Column { place, is_numeric });
        }
    }
    columns
}

/// A note, with the remedy of the stop that it tells of.
fn words(note: &Note) -> String {
    if let Some(stop) = note.stop() {
        return format!("{note}; {}.", stop.remedy());
    }
    match note {
        Note::HeldThrough { .. } => format!("{note}, whose own page says why that holds it."),
        Note::Upgradable => format!("{note}."),
        _ => note.to_string(),
    }
}

impl Site {
    fn link(&self, address: Option<String>, text: &str, class: Option<&str>) -> Markup {
        match address.filter(|_| self.is_linked) {
            Some(address) => html! { a href=(address) class=[class] { (text) } },
            None => html! { (text) },
        }
    }

    fn event(&self, event: Position, text: &str, class: Option<&str>) -> Markup {
        let address = || self.address("/event", of_event(event));
        self.link(self.is_linked.then(address), text, class)
    }

    /// Shows a cell, with its link if it has one. `index` and `day` are what its row is about.
    pub fn cell(&self, cell: &Cell, index: Option<&Symbol>, day: Option<Day>) -> Markup {
        match cell {
            Cell::Event(event) => self.event(*event, &cell.shown(), None),
            Cell::Cited { value, event } => self.event(*event, &value.shown(), Some("sourced")),
            Cell::Fraction(_) => {
                html! { span title=(cell.exact()) { (in_percent(cell).unwrap_or_default()) } }
            }
            Cell::Events(events) => html! {
                @for event in events.iter().take(MAX_EVENTS) {
                    (self.event(*event, &event.to_string(), None)) " "
                }
                @if events.len() > MAX_EVENTS { "and " (events.len() - MAX_EVENTS) " more" }
            },
            _ => self.link(self.target(cell, index, day), &cell.shown(), None),
        }
    }

    /// Returns the address of the page of the index, the day or the security that a cell names.
    fn target(&self, cell: &Cell, index: Option<&Symbol>, day: Option<Day>) -> Option<String> {
        let index_on = |day| index.filter(|index| self.is_published(index, day));
        let is_index = |symbol| self.reader.governance.definitions.contains_key(symbol);
        match cell {
            Cell::Index(index) => Some(self.index_address(index)),
            Cell::Day(day) => Some(self.day_address(index_on(*day)?, *day)),
            Cell::Security(symbol) if is_index(symbol) => Some(self.index_address(symbol)),
            Cell::Security(symbol) => Some(match day.and_then(index_on).zip(day) {
                Some((index, day)) => {
                    let parameters = of_index(index).with("on", day).with("symbol", symbol);
                    self.address("/day", parameters)
                }
                None => {
                    let types = "action,deletion-notice,attribute,list,warning";
                    let parameters = Parameters::default().with("symbol", symbol);
                    self.address("/log", parameters.with("type", types))
                }
            }),
            _ => None,
        }
    }

    /// The day that the page is about.
    fn day(&self) -> Option<Day> {
        let asked = self.parameters.get("on").and_then(|day| day.parse().ok());
        asked.or_else(|| self.published(self.index.as_ref()?))
    }

    fn row(&self, row: &Row, columns: &[Column], day: Option<Day>) -> Markup {
        let own_index = row.iter().find_map(|cell| match cell {
            Cell::Index(index) => Some(index),
            _ => None,
        });
        let index = own_index.or(self.index.as_ref());
        let class = |column: &Column| {
            if column.is_numeric {
                Some("number")
            } else {
                (row[column.place].shown().len() > SHORT_CELL).then_some("prose")
            }
        };
        html! {
            tr {
                @for column in columns {
                    td class=[class(column)] { (self.cell(&row[column.place], index, day)) }
                }
            }
        }
    }

    /// Chooses the rows to show. A report shows them all. On a page, a long table in time order
    /// keeps its end, and any other keeps its start.
    fn shown_rows<'a>(&self, table: &'a Table) -> &'a [Row] {
        let rows = &table.rows;
        match table.shown_rows {
            _ if !self.is_linked => rows,
            Some(last) => &rows[rows.len().saturating_sub(last.min(MAX_ROWS))..],
            None => &rows[..rows.len().min(MAX_ROWS)],
        }
    }

    /// Shows a table under its heading, or nothing if it is empty. `download` is the address at
    /// which the API has the table's answer.
    pub fn table(&self, table: &Table, download: Option<&str>) -> Markup {
        if table.rows.is_empty() {
            return html! {};
        }
        let columns = filled_columns(table);
        let rows = self.shown_rows(table);
        let day = self.day().filter(|_| !TABLES_OF_FACTS.contains(&table.key));
        html! {
            section {
                h2 {
                    (with_code(&table.heading))
                    @if let Some(download) = download {
                        a.download href={ (download) "&table=" (table.key) }
                            aria-label={ "Download as CSV: " (table.heading) } { "CSV" }
                    }
                }
                div.scroll tabindex="0" role="region" aria-label=(table.heading) {
                    table {
                        thead { tr {
                            @for column in &columns {
                                th scope="col" class=[column.is_numeric.then_some("number")] {
                                    (label(&table.columns[column.place]))
                                }
                            }
                        } }
                        tbody { @for row in rows { (self.row(row, &columns, day)) } }
                    }
                }
                @if rows.len() < table.rows.len() {
                    p.note {
                        (rows.len()) " of " (table.rows.len())
                        " rows are shown; the download has them all."
                    }
                }
            }
        }
    }

    /// Shows the fields that have a value.
    pub fn fields(&self, fields: &[Field]) -> Markup {
        html! {
            dl {
                @for field in fields {
                    @let length = field.value.shown().len();
                    @if length > 0 {
                        div class=[(length > SHORT_FIELD).then_some("wide")] {
                            dt { (label(field.name)) }
                            dd { (self.cell(&field.value, self.index.as_ref(), None)) }
                        }
                    }
                }
            }
        }
    }

    pub fn notes(&self, notes: &[Note]) -> Markup {
        html! { @for note in notes { p.note { (with_code(&words(note))) } } }
    }

    /// An answer's fields, notes and tables.
    pub fn whole(&self, answer: &Answer, download: Option<&str>) -> Markup {
        html! {
            (self.fields(&answer.fields))
            (self.notes(&answer.notes))
            @for table in &answer.tables { (self.table(table, download)) }
        }
    }
}
