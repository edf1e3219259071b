//! `ixl explain`

mod level;
mod place;

use super::{audit, definition};
use crate::output::{Answer, Cell, Table, row};
use ixl_domain::decisions::{Decision, OfficialClose};
use ixl_domain::{Day, Position, Symbol};
use ixl_projections::trail;
use ixl_replay::{Reader, Result};

/// Say why a day's level, or a security's place in the index, was what it was
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ixl explain NQDALI --on 2020-03-23\n  ixl explain FOCUS5 --on 2025-06-13 --symbol SEC03"
)]
pub struct Args {
    /// Any of the index's symbols
    index: String,
    /// The day [default: the last published]
    #[arg(long, value_name = "DATE")]
    on: Option<Day>,
    /// Why this security was added, kept, sold, weighted so, or never chosen
    #[arg(long)]
    symbol: Option<Symbol>,
}

/// One published day of one index.
struct Subject<'a> {
    reader: &'a Reader,
    index: &'a Symbol,
    event: Position,
    close: OfficialClose,
}

fn decisions_table<'a>(
    heading: &str,
    decisions: impl IntoIterator<Item = &'a (Position, Decision)>,
    about: Option<&Symbol>,
) -> Table {
    let row = |(
        position,
        Decision {
            day, causes, kind, ..
        },
    ): &(Position, Decision)| {
        row![
            *day,
            *position,
            kind.type_name(),
            causes.clone(),
            trail::describe(kind, about),
            trail::rule(kind)
        ]
    };
    Table::new(
        "decisions",
        heading,
        "date,event,type,causes,detail,rule",
        decisions.into_iter().map(row),
    )
}

impl Args {
    pub fn view(&self, reader: &Reader) -> Result<Answer> {
        let newest = reader.index(&self.index)?;
        let (index, (event, close)) = (
            &newest.definition.symbol,
            reader.close_on(&newest.definition.symbol, self.on)?,
        );
        let (day, defined) = (
            close.day,
            reader
                .governance
                .version(index, close.version)
                .unwrap_or(newest),
        );
        let mut view = Answer::titled(format!(
            "{}{index} on {day}",
            self.symbol
                .as_ref()
                .map_or(String::new(), |symbol| format!("{symbol} in "))
        ));
        view.field("index", Cell::Index(index.clone()))
            .field("name", defined.definition.name.as_str())
            .field("date", day);
        view.field(
            "definition_version",
            Cell::from(defined.version).citing(defined.position),
        );
        view.field(
            "amendment",
            defined
                .definition
                .rules_on(day)
                .1
                .map(|amendment| format!("{}: {}", amendment.effective, amendment.reason)),
        );
        let recorded = reader.log.commit_of(event).map(|committed| {
            format!(
                "{} {}",
                committed.commit.time.in_new_york(),
                audit::grounds(reader, event)
            )
        });
        view.field(
            "calculated",
            audit::timing(reader, &reader.inputs()?.calendar(), day, event),
        )
        .field("recorded", recorded)
        .field("event", event);

        let subject = Subject {
            reader,
            index,
            event,
            close,
        };
        match &self.symbol {
            Some(symbol) => place::explain(&subject, symbol, &mut view)?,
            None => level::explain(&subject, &mut view)?,
        }
        let assumed = definition::assumptions(&defined.definition, day)
            .into_iter()
            .map(|assumption| row![assumption]);
        view.tables.push(Table::new(
            "assumed",
            "Assumed: ours, and not from the methodology document",
            "assumption",
            assumed,
        ));
        view.notes.extend(super::caveats(reader, index));
        Ok(view)
    }
}
