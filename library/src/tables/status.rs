//! The state of a ledger.

use crate::output::{Answer, Cell, Row, Table, row};
use crate::queries::status::{IndexStatus, Status};
use ixl_domain::Day;
use ixl_domain::decisions::StaleInput;
use ixl_domain::wording::{listed, some_of};
use ixl_replay::admit;
use ixl_replay::governance::Logged;
use ixl_replay::run::Delay;

/// A row of carried prices names this many securities.
const MAX_CARRIED_NAMED: usize = 20;
const WARNINGS_SHOWN: usize = 15;

/// The log's own figures, the indexes, and what needs attention.
pub fn answer(status: &Status) -> Answer {
    let mut answer = log(status);
    answer.tables.push(indexes(status));
    answer.tables.extend(attention(status));
    answer.with_notes(status.notes.clone())
}

/// The log's own figures alone.
pub fn log(status: &Status) -> Answer {
    let origin = match status.policy_version {
        0 => "the assumed default".into(),
        version => format!("version {version}"),
    };
    let policy = format!("{} ({origin})", status.policy);
    let mut answer = Answer::titled(format!("Ledger {}", status.id));
    answer.field("position", status.position);
    answer.field("blocks", status.blocks);
    answer.field("root", hex::encode(status.root));
    answer.field("last_commit", status.last_commit.map(Cell::time));
    answer.field("latest_close", status.latest_close);
    answer.field("policy", policy);
    answer.field("open_cases", status.cases.len());
    answer.field("restatements", status.restatements);
    answer.field("format", status.format);
    answer.field("calculation_version", status.calculation.number);
    answer
}

/// A row for each index.
pub fn indexes(status: &Status) -> Table {
    let columns = "index,kind,version,published,price,total,net,change_percent,next_review,state,\
                   name,cause,reason,currency,calendar";
    let rows = status.indexes.iter().map(index_row);
    Table::new("indexes", "Indexes", columns, rows).showing_through("state")
}

/// An index's last price, total and net level.
pub fn last_levels(index: &IndexStatus) -> [Cell; 3] {
    let Some(close) = &index.last_close else {
        return [Cell::Empty, Cell::Empty, Cell::Empty];
    };
    let levels = close.value.levels.each();
    levels.map(|level| Cell::level(level).citing(close.position))
}

fn index_row(index: &IndexStatus) -> Row {
    let [price, total, net] = last_levels(index);
    row![
        Cell::index(&index.index),
        index.kind.as_str(),
        index.version,
        index.published,
        price,
        total,
        net,
        index.change_percent.map(|change| Cell::rounded(change, 2)),
        index.next_review,
        index.state.into_str(),
        index.name.as_str(),
        index.delay.as_ref().map(Delay::cause),
        index.delay.as_ref().map(Delay::to_string),
        index.denomination.currency_code(),
        index.denomination.calendar.to_string()
    ]
}

/// The indexes that lack closes, or would stop.
fn waiting(status: &Status) -> Table {
    let mut rows = Vec::new();
    for index in status.indexes.iter().filter(|index| index.stop.is_none()) {
        if let Some(delay @ (Delay::Closes { .. } | Delay::Component { .. } | Delay::Stopped(_))) =
            &index.delay
        {
            rows.push(row![Cell::index(&index.index), delay.to_string()]);
        }
    }
    Table::new(
        "waiting",
        "Not ready for the next run",
        "index,reason",
        rows,
    )
}

/// The columns of [`stale_row`].
pub(super) const STALE_COLUMNS: &str = "input,name,dated,age_days,event";

/// A price or a rate, and its age on `day`.
pub(super) fn stale_row(input: &StaleInput, day: Day) -> Row {
    let age = day.since(input.dated).unsigned_abs();
    row![
        input.kind.into_str(),
        &input.name,
        input.dated,
        age,
        input.fact
    ]
}

fn stale(status: &Status) -> Table {
    let mut rows = Vec::new();
    for index in &status.indexes {
        for input in &index.stale {
            let mut row = row![Cell::index(&index.index)];
            row.extend(stale_row(input, index.published.unwrap_or(input.dated)));
            rows.push(row);
        }
    }
    let columns = format!("index,{STALE_COLUMNS}");
    Table::new(
        "stale",
        "Stale inputs of the last published day",
        &columns,
        rows,
    )
    .showing_last(WARNINGS_SHOWN)
}

/// The indexes that the last run stopped.
fn stops(status: &Status) -> Table {
    let mut rows = Vec::new();
    for index in &status.indexes {
        if let Some(Logged { position, value }) = &index.stop {
            let reason = value.stop.to_string();
            let name = Cell::index(&index.index);
            rows.push(row![
                name,
                value.day,
                *position,
                reason,
                value.stop.remedy()
            ]);
        }
    }
    let columns = "index,date,event,reason,remedy";
    Table::new("stops", "Stopped or held by the last run", columns, rows)
}

/// The open cases, rebalances due, carried prices, data warnings, stops, waits, stale inputs and
/// proposals.
pub fn attention(status: &Status) -> [Table; 8] {
    let cases = status.cases.iter();
    let cases = cases.map(|case| row![case.id, case.first_day, listed(&case.indexes)]);
    let mut due = Vec::new();
    let mut carried = Vec::new();
    for index in &status.indexes {
        let name = || Cell::index(&index.index);
        for change in &index.due {
            let stage = change.stage.into_str();
            due.push(row![
                name(),
                change.reference,
                change.effective,
                stage,
                change.event
            ]);
        }
        if let Some(symbols) = &index.carried {
            let named = some_of(&symbols.value, MAX_CARRIED_NAMED);
            carried.push(row![name(), index.published, named, symbols.position]);
        }
    }
    let due_columns = "index,reference,effective,stage,event";
    let carried_columns = "index,date,symbols,event";
    [
        Table::new("cases", "Open cases", "case,first_day,indexes", cases),
        Table::new("rebalances_due", "Rebalances due", due_columns, due),
        Table::new("carried", "Carried prices", carried_columns, carried),
        warnings(&status.warnings),
        stops(status),
        waiting(status),
        stale(status),
        super::proposals::table(&status.proposals),
    ]
}

/// A row for each data warning.
pub(super) fn warnings(warnings: &[admit::DataWarning]) -> Table {
    let rows = warnings.iter().map(|warning| {
        row![
            warning.day,
            &warning.symbol,
            warning.about,
            warning.check.as_str(),
            warning.place.as_str(),
            warning.finding.to_string()
        ]
    });
    let columns = "date,symbol,event,check,place,message";
    Table::new("warnings", "Data warnings", columns, rows).showing_last(WARNINGS_SHOWN)
}
