//! Views as HTML. A cell's type says what it links to.

use super::site::Site;
use crate::output::{Answer, Cell, Row, Table};
use ixl_domain::{Day, Position, Symbol};
use maud::{Markup, html};

/// A page shows at most this many rows of a table; its download has them all.
const MAX_ROWS: usize = 600;
/// Longer text wraps.
const SHORT: usize = 28;

fn label(name: &str) -> String {
    if ["fx", "sha256"].contains(&name) {
        name.to_uppercase()
    } else {
        name.replace('_', " ")
    }
}

/// Our messages put commands between backticks.
pub fn with_code(text: &str) -> Markup {
    html! { @for (place, part) in text.split('`').enumerate() { @if place % 2 == 1 { code { (part) } } @else { (part) } } }
}

impl Site {
    fn link(
        &self,
        address: impl FnOnce() -> Option<String>,
        text: String,
        class: Option<&str>,
    ) -> Markup {
        html! { @if let Some(address) = self.linked.then(address).flatten() { a href=(address) class=[class] { (text) } } @else { (text) } }
    }

    fn event(&self, event: Position, text: String, class: Option<&str>) -> Markup {
        self.link(
            || Some(self.to("/event", &[("event", &event)])),
            text,
            class,
        )
    }

    /// `index` and `day` are what the cell's row is about.
    pub fn cell(&self, cell: &Cell, index: Option<&Symbol>, day: Option<Day>) -> Markup {
        let published = |day: Day| index.filter(|index| self.is_published(index, day));
        let address = || match cell {
            Cell::Index(index) => Some(self.to("/index", &[("index", index)])),
            Cell::Day(day) => {
                published(*day).map(|index| self.to("/day", &[("index", index), ("on", day)]))
            }
            Cell::Security(symbol) if self.reader.governance.definitions.contains_key(symbol) => {
                Some(self.to("/index", &[("index", symbol)]))
            }
            Cell::Security(symbol) => {
                Some(match day.and_then(|day| Some((published(day)?, day))) {
                    Some((index, day)) => self.to(
                        "/day",
                        &[("index", index), ("on", &day), ("symbol", symbol)],
                    ),
                    None => self.to(
                        "/log",
                        &[
                            ("symbol", symbol),
                            ("type", &"action,deletion-notice,attribute,list,warning"),
                        ],
                    ),
                })
            }
            _ => None,
        };
        match cell {
            Cell::Event(event) => self.event(*event, cell.shown(), None),
            Cell::SourcedFact(inner, event) => self.event(*event, inner.shown(), Some("sourced")),
            Cell::Events(events) => html! {
                @for event in events.iter().take(6) { (self.event(*event, event.to_string(), None)) " " }
                @if events.len() > 6 { "and " (events.len() - 6) " more" }
            },
            _ => self.link(address, cell.shown(), None),
        }
    }

    /// The day that the page is about.
    fn day(&self) -> Option<Day> {
        self.params
            .get("on")
            .and_then(|day| day.parse().ok())
            .or_else(|| {
                self.reader
                    .governance
                    .published
                    .get(self.index.as_ref()?)
                    .copied()
            })
    }

    fn row(&self, table: &Table, row: &Row, columns: &[(usize, bool)]) -> Markup {
        let index = row
            .iter()
            .find_map(|cell| {
                if let Cell::Index(index) = cell {
                    Some(index)
                } else {
                    None
                }
            })
            .or(self.index.as_ref());
        // The symbol of a fact may be a list or a currency, which no index explains.
        let day = self
            .day()
            .filter(|_| !["inputs", "events", "facts", "warnings"].contains(&table.key));
        html! {
            tr { @for (cell, numeric) in columns.iter().map(|(column, numeric)| (&row[*column], numeric)) {
                td class=[if *numeric { Some("number") } else { (cell.shown().len() > SHORT).then_some("prose") }] { (self.cell(cell, index, day)) }
            } }
        }
    }

    /// `source` is where it can be downloaded. An empty table shows nothing.
    pub fn table(&self, table: &Table, source: Option<&String>) -> Markup {
        let filled = (0..table.columns.len().min(table.shown.1)).filter(|column| {
            table
                .rows
                .iter()
                .any(|row| !row[*column].shown().is_empty())
        });
        let columns: Vec<_> = filled
            .map(|column| {
                (
                    column,
                    table.rows.iter().any(|row| row[column].is_numeric()),
                )
            })
            .collect();
        let hidden = if self.linked {
            table.rows.len().saturating_sub(table.shown.0.min(MAX_ROWS))
        } else {
            0
        };
        // A table in time order keeps its end, and any other its start.
        let rows = if table.shown.0 < usize::MAX {
            &table.rows[hidden..]
        } else {
            &table.rows[..table.rows.len() - hidden]
        };
        html! {
            @if !table.rows.is_empty() {
                section {
                    h2 { (with_code(&table.heading)) @if let Some(source) = source { a.download href={ (source) "&table=" (table.key) } aria-label={ "Download as CSV: " (table.heading) } { "CSV" } } }
                    div.scroll tabindex="0" role="region" aria-label=(table.heading) {
                        table {
                            thead { tr { @for (column, numeric) in &columns { th scope="col" class=[numeric.then_some("number")] { (label(&table.columns[*column])) } } } }
                            tbody { @for row in rows { (self.row(table, row, &columns)) } }
                        }
                    }
                    @if hidden > 0 { p.note { (rows.len()) " of " (table.rows.len()) " rows are shown; the download has them all." } }
                }
            }
        }
    }

    pub fn fields(&self, fields: &[(&str, Cell)]) -> Markup {
        html! {
            dl { @for (name, value) in fields.iter().filter(|(_, value)| !value.shown().is_empty()) {
                div class=[(value.shown().len() > 44).then_some("wide")] { dt { (label(name)) } dd { (self.cell(value, self.index.as_ref(), None)) } }
            } }
        }
    }

    pub fn notes(&self, notes: &[String]) -> Markup {
        html! { @for note in notes { p.note { (with_code(note)) } } }
    }

    pub fn whole(&self, view: &Answer, source: Option<String>) -> Markup {
        html! {
            (self.fields(&view.fields))
            (self.notes(&view.notes))
            @for table in &view.tables { (self.table(table, source.as_ref())) }
        }
    }
}
