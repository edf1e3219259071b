//! The commands, a file each.

pub mod audit;
pub mod chart;
pub mod checkpoint;
pub mod choices;
mod completions;
pub mod define;
pub mod definition;
mod demo;
pub mod diff;
pub mod event;
pub mod explain;
mod export;
pub mod holdings;
pub mod import;
mod init;
mod levels;
mod log;
pub mod matrix;
pub mod notice;
pub mod prove;
mod rebalances;
pub mod remedy;
mod report;
pub mod restate;
mod restore;
pub mod run;
mod schedule;
mod serve;
pub mod snapshot;
pub mod status;
mod upgrade;
pub mod verify;
mod void;

use crate::cli::Context;
use crate::output::Answer;
use clap::Parser;
use ixl_domain::decisions::OfficialClose;
use ixl_domain::wording::some_of;
use ixl_domain::{Day, Position, Symbol};
use ixl_replay::admit::Admission;
use ixl_replay::{Error, Reader, Result};

#[derive(clap::Subcommand)]
pub enum Command {
    Demo(demo::Args),
    Init(init::Args),
    Import(import::Args),
    Void(void::Args),
    Define(define::Args),
    Run(run::Args),
    #[command(flatten)]
    Query(Query),
    Restate(restate::Args),
    Diff(diff::Args),
    Snapshot(snapshot::Args),
    Verify(verify::Args),
    Checkpoint(checkpoint::Args),
    Prove(prove::Args),
    Export(export::Args),
    Restore(restore::Args),
    Report(report::Args),
    Upgrade(upgrade::Args),
    Serve(serve::Args),
    Completions(completions::Args),
}

// The commands that need nothing but a reader. The API and the pages answer them too.
#[derive(Parser)]
pub enum Query {
    Status(status::Args),
    Levels(levels::Args),
    Holdings(holdings::Args),
    Rebalances(rebalances::Args),
    Schedule(schedule::Args),
    Matrix(matrix::Args),
    Chart(chart::Args),
    Explain(explain::Args),
    Audit(audit::Args),
    Log(log::Args),
    Event(event::Args),
    Definition(definition::Args),
    Notice(notice::Args),
}

impl Command {
    pub fn run(self, context: &Context) -> Result<()> {
        match self {
            Self::Demo(args) => args.run(context),
            Self::Init(args) => args.run(context),
            Self::Import(args) => args.run(context),
            Self::Void(args) => args.run(context),
            Self::Define(args) => args.run(context),
            Self::Run(args) => args.run(context),
            Self::Query(query) => {
                // The ledger is let go before the output is written, which a pager can hold up.
                let view = query.view(&context.reader()?)?;
                context.show(view)
            }
            Self::Restate(args) => args.run(context),
            Self::Diff(args) => args.run(context),
            Self::Snapshot(args) => args.run(context),
            Self::Verify(args) => args.run(context),
            Self::Checkpoint(args) => args.run(context),
            Self::Prove(args) => args.run(context),
            Self::Export(args) => args.run(context),
            Self::Restore(args) => args.run(context),
            Self::Report(args) => args.run(context),
            Self::Upgrade(args) => args.run(context),
            Self::Serve(args) => args.run(context),
            Self::Completions(args) => args.run(),
        }
    }
}

/// Reads words as a command line would be read, but fails with an error of ours.
pub fn parse<T: Parser>(words: impl IntoIterator<Item = String>) -> Result<T> {
    T::try_parse_from(std::iter::once("ixl".into()).chain(words)).map_err(|error| {
        let text = error.to_string();
        let cause = text
            .split("\n\n")
            .next()
            .unwrap_or_default()
            .trim_start_matches("error: ")
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        Error::refused(
            cause,
            "the parameters are the options of the command; see `ixl help`",
        )
    })
}

impl Query {
    pub fn view(&self, reader: &Reader) -> Result<Answer> {
        match self {
            Self::Status(_) => status::view(reader),
            Self::Levels(args) => args.view(reader),
            Self::Holdings(args) => args.view(reader),
            Self::Rebalances(args) => args.view(reader),
            Self::Schedule(args) => args.view(reader),
            Self::Matrix(args) => Ok(args.ranking(reader)?.view()),
            Self::Chart(args) => Ok(args.plot(reader)?.view(args.columns.into())),
            Self::Explain(args) => args.view(reader),
            Self::Audit(args) => args.view(reader),
            Self::Log(args) => args.view(reader),
            Self::Event(args) => args.view(reader),
            Self::Definition(args) => args.view(reader),
            Self::Notice(args) => args.view(reader),
        }
    }
}

// The dates that a command is about.
#[derive(clap::Args, Clone, Copy, Default)]
pub struct Period {
    /// The first date
    #[arg(long, value_name = "DATE")]
    pub from: Option<Day>,
    /// The last date
    #[arg(long, value_name = "DATE")]
    pub to: Option<Day>,
}

impl Period {
    pub fn days(self) -> Result<(Day, Day)> {
        let (from, to) = (self.from.unwrap_or(Day::MIN), self.to.unwrap_or(Day::MAX));
        if from <= to {
            Ok((from, to))
        } else {
            Err(Error::refused(
                format!("--from {from} is after --to {to}"),
                "swap them",
            ))
        }
    }

    pub fn closes(self, reader: &Reader, index: &Symbol) -> Result<Vec<(Position, OfficialClose)>> {
        self.days()
            .and_then(|(from, to)| reader.record(index, from, to))
    }
}

/// What a reader of an index's record should know first.
fn caveats(reader: &Reader, index: &Symbol) -> Vec<String> {
    let open = reader.governance.open.get(index).map(|open| {
        format!(
            "the open case {} touches {index} from {}; this is the record as published",
            open.case, open.affected.first_day
        )
    });
    open.or_else(|| {
        (!reader.governance.published.contains_key(index))
            .then(|| format!("{index} has no published day yet; `ixl run` closes its days"))
    })
    .into_iter()
    .collect()
}

/// The warnings of a commit, led by the cases that are open after it.
pub fn cautions(admitted: Admission) -> Vec<String> {
    let affected = admitted.affected.unwrap_or_default();
    let indexes = some_of(
        &Vec::from_iter(
            affected
                .iter()
                .map(|affected| format!("{} from {}", affected.index, affected.first_day)),
        ),
        12,
    );
    let case = (!affected.is_empty()).then(|| match admitted.position {
        Some(_) => format!(
            "a case is open, since what is published would change: {indexes}; see `ixl restate`"
        ),
        None => format!("a case would be open, since what is published would change: {indexes}"),
    });
    case.into_iter()
        .chain(admitted.warnings.iter().map(remedy::warning))
        .collect()
}

/// The fields that say what a commit of facts or definitions came to.
fn committed(view: &mut Answer, admitted: &Admission) {
    let case = if admitted.position.is_some() {
        "a case is open"
    } else {
        "a case would be open"
    };
    let impact = admitted.affected.as_ref().map(|affected| {
        if affected.is_empty() {
            "none on anything published"
        } else {
            case
        }
    });
    view.field("position", admitted.position)
        .field("impact", impact);
}
