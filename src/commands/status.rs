//! `ixl status`

use crate::output::{Answer, Cell, Row, Table, row};
use ixl_domain::decisions::{Decision, DecisionKind, OfficialClose};
use ixl_domain::wording::listed;
use ixl_domain::wording::some_of;
use ixl_domain::{Calendar, Day, Number};
use ixl_replay::engine::next_cycle;
use ixl_replay::governance::DefinitionVersion;
use ixl_replay::{Reader, Result, admit};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// No change takes longer than this from its review to its effect.
const LONGEST_CYCLE: i32 = 45;

/// Show the indexes, open cases, rebalances due, carried prices, warnings and the log's position
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ixl status --format json")]
pub struct Args {}

/// One index's row, its changes still to take effect, and its carried prices.
fn index_rows(
    reader: &Reader,
    calendar: &Calendar,
    DefinitionVersion {
        definition,
        version,
        ..
    }: &DefinitionVersion,
    (held_up, latest_close): (bool, Option<Day>),
) -> Result<(Row, Vec<Row>, Option<Row>)> {
    let (symbol, index) = (&definition.symbol, || {
        Cell::Index(definition.symbol.clone())
    });
    let published = reader.governance.published.get(symbol).copied();
    let (from, last) = published.map_or((Day::MAX, definition.base_date), |last| {
        (last.plus(-LONGEST_CYCLE), last)
    });
    let closes = reader.record::<OfficialClose>(symbol, from, last)?;
    let change = closes
        .last_chunk()
        .map(|[(_, before), (_, now)]| {
            now.levels
                .price
                .over(before.levels.price)?
                .minus(Number::ONE)?
                .times(Number::HUNDRED)
        })
        .transpose()?;
    let [price, total, net] = [0, 1, 2].map(|level| {
        closes
            .last()
            .map(|(event, close)| Cell::level(close.levels.each()[level]).citing(*event))
    });
    let editions = definition.editions()?;
    let next_review = next_cycle(&editions, calendar, last, last.plus(-LONGEST_CYCLE), last)
        .map(|ixl_replay::engine::GovernedCycle { cycle, .. }| cycle.reference.day(calendar));
    let state = [
        (held_up, "held up by a case"),
        (published.is_none(), "not yet run"),
        (published < latest_close, "behind"),
    ]
    .into_iter()
    .find(|(holds, _)| *holds)
    .map_or("published", |(_, state)| state);
    let main = row![
        index(),
        definition.kind.as_str(),
        *version,
        published,
        price,
        total,
        net,
        change.map(|change| Cell::rounded(change, 2)),
        next_review,
        state,
        definition.name.as_str()
    ];

    let (mut due, mut carried) = (BTreeMap::new(), None);
    for (event, Decision { day, kind, .. }) in reader.record(symbol, from, last)? {
        match kind {
            DecisionKind::Review(review)
                if review.trigger == ixl_domain::decisions::ReviewTrigger::Override =>
            {
                due.clear()
            }
            DecisionKind::Review(review)
                if review.rebalance
                    && review.cycle.priced.day(calendar) > last
                    && review.outcome != ixl_domain::decisions::ReviewOutcome::NotDue =>
            {
                due.insert(
                    day,
                    (review.cycle.effective.day(calendar), "selected", event),
                );
            }
            DecisionKind::Rebalance(rebalance) => {
                due.extend([(rebalance.reference, (rebalance.effective, "priced", event))])
            }
            DecisionKind::Announcement(ixl_domain::decisions::Announcement {
                reference,
                effective,
                ..
            }) => due.extend([(reference, (effective, "announced", event))]),
            DecisionKind::Carried { symbols } if day == last => {
                carried = Some(row![index(), day, some_of(&symbols, 20), event])
            }
            _ => {}
        }
    }
    let due = due
        .into_iter()
        .filter(|(_, (effective, ..))| *effective > last)
        .map(|(reference, (effective, stage, event))| {
            row![index(), reference, effective, stage, event]
        });
    Ok((main, due.collect(), carried))
}

pub fn view(reader: &Reader) -> Result<Answer> {
    let (snapshot, governance, inputs) = (&reader.log, &reader.governance, reader.inputs()?);
    let (calendar, held_up) = (
        inputs.calendar(),
        inputs
            .dependencies()?
            .with_users(governance.open.keys().cloned()),
    );
    let latest_close = inputs.latest_close(Day::MAX)?;
    let rows = |defined: &DefinitionVersion| {
        index_rows(
            reader,
            &calendar,
            defined,
            (held_up.contains(&defined.definition.symbol), latest_close),
        )
    };
    let indexes = Vec::from_iter(governance.current())
        .into_par_iter()
        .map(rows)
        .collect::<Result<Vec<_>>>()?;
    let mut cases = BTreeMap::<_, Vec<_>>::new();
    governance
        .open
        .values()
        .for_each(|open| cases.entry(open.case).or_default().push(&open.affected));
    let (warnings, (policy_version, policy)) = (
        admit::warnings(reader, Day::MIN, Day::MAX)?,
        (governance.policy_version, governance.policy),
    );

    let mut view = Answer::titled(format!("Ledger {}", snapshot.id()));
    view.field("position", snapshot.position())
        .field("blocks", snapshot.blocks().len())
        .field("root", hex::encode(snapshot.head().root));
    view.field(
        "last_commit",
        snapshot
            .commits()
            .last()
            .map(|last| Cell::time(last.commit.time)),
    )
    .field("latest_close", latest_close);
    let origin = if policy_version == 0 {
        "the assumed default".into()
    } else {
        format!("version {policy_version}")
    };
    view.field(
        "policy",
        format!(
            "window {} trading days, threshold {} bp ({origin})",
            policy.window, policy.threshold_bp
        ),
    );
    view.field("open_cases", cases.len())
        .field("restatements", governance.settlements.len());
    let case_rows = cases.iter().map(|(case, affected)| {
        row![
            *case,
            affected.iter().map(|affected| affected.first_day).min(),
            listed(affected.iter().map(|affected| &affected.index))
        ]
    });
    let warning_rows = warnings.into_iter().map(|warning| {
        row![
            warning.day,
            &warning.symbol,
            warning.about,
            warning.check.as_str(),
            warning.place,
            warning.finding.to_string()
        ]
    });
    view.tables = vec![
        Table::new(
            "indexes",
            "Indexes",
            "index,kind,version,published,price,total,net,change_percent,next_review,state,name",
            indexes.iter().map(|rows| rows.0.clone()),
        )
        .showing_columns(10),
        Table::new(
            "cases",
            "Open cases (see `ixl restate`)",
            "case,first_day,indexes",
            case_rows,
        ),
        Table::new(
            "rebalances_due",
            "Rebalances due",
            "index,reference,effective,stage,event",
            indexes.iter().flat_map(|rows| rows.1.clone()),
        ),
        Table::new(
            "carried",
            "Carried prices",
            "index,date,symbols,event",
            indexes.iter().filter_map(|rows| rows.2.clone()),
        ),
        Table::new(
            "warnings",
            "Data warnings",
            "date,symbol,event,check,place,message",
            warning_rows,
        )
        .showing_last(15),
    ];
    Ok(view)
}
