//! `ixl notice`

use crate::output::{Answer, Cell, Table, row};
use ixl_domain::decisions::{Decision, DecisionKind, Levels, OfficialClose};
use ixl_domain::governance::{Control, Note, Resolution, SettledIndex, Settlement};
use ixl_domain::wording::counted;
use ixl_domain::wording::listed;
use ixl_domain::{Day, Number, Position, Symbol};
use ixl_replay::events::{Body, Lookup};
use ixl_replay::format::Stream;
use ixl_replay::{Error, Reader, Result};
use std::collections::{BTreeMap, BTreeSet};

/// A commit can hold millions of late facts. This many are listed.
const MAX_FACTS: usize = 1000;

/// Show the client notice of a restatement again, with the old and the new closes
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ixl notice --format csv")]
pub struct Args {
    /// The restatement's event, as `ixl log --type restatement` lists it [default: the last]
    event: Option<String>,
}

impl Args {
    pub fn settlement(&self, reader: &Reader) -> Result<Position> {
        let last = || {
            reader
                .governance
                .settlements
                .last()
                .map(|settlement| settlement.position)
                .ok_or_else(|| {
                    Error::refused(
                        "nothing has been restated",
                        "`ixl restate` shows the open cases",
                    )
                })
        };
        self.event
            .as_ref()
            .map_or_else(last, |event| reader.log.locate(event))
    }

    pub fn view(&self, reader: &Reader) -> Result<Answer> {
        view(reader, self.settlement(reader)?)
    }
}

/// The facts, old and new, that the commits starting at `commits` brought for days up to `published`.
pub fn facts(reader: &Reader, commits: &[Position], published: Day) -> Result<Table> {
    let (snapshot, mut rows, mut lookup) = (&reader.log, Vec::new(), Lookup::new(&reader.log));
    for committed in commits
        .iter()
        .filter_map(|first| snapshot.commit_of(*first))
    {
        let (blocks, mut replaced) = (
            &snapshot.blocks()[committed.leaves.clone()],
            BTreeMap::new(),
        );
        for block in blocks
            .iter()
            .filter(|block| block.header.stream == Stream::Notes)
        {
            replaced.extend(snapshot.notes(block)?.into_iter().filter_map(
                |ixl_replay::format::DatedNote { note, .. }| {
                    if let Note::Correction { replaces, by } = note {
                        Some((by, replaces))
                    } else {
                        None
                    }
                },
            ));
        }
        for block in blocks.iter().filter(|block| {
            (block.header.stream.is_fact() || block.header.stream == Stream::Control)
                && block.header.days.first <= published
        }) {
            let events = if rows.len() < MAX_FACTS {
                snapshot.unpacked(block)?
            } else {
                break;
            };
            for event in events
                .into_iter()
                .filter(|event| event.day <= Some(published))
                .take(MAX_FACTS - rows.len())
            {
                let old = match &event.body {
                    Body::Control(Control::Void { target, .. }) => Some(*target),
                    Body::Control(Control::Definition {
                        version,
                        definition,
                    }) => reader
                        .governance
                        .version(&definition.symbol, version - 1)
                        .map(|old| old.position),
                    Body::Control(Control::Calendar(_) | Control::Calculation(_)) => None,
                    Body::Control(_) => continue,
                    _ => replaced.get(&event.position).copied(),
                };
                let old = old.map(|old| lookup.get(old)).transpose()?;
                let (about, was) = (
                    old.as_ref().unwrap_or(&event),
                    old.as_ref().map_or("not recorded".into(), |old| {
                        Cell::text(format!("{:.200}", old.describe())).citing(old.position)
                    }),
                );
                let new = Cell::text(format!("{:.200}", event.describe())).citing(event.position);
                rows.push(row![
                    event.position,
                    about.day,
                    about.type_name(),
                    about.subject(),
                    was,
                    new,
                    committed.commit.actor.as_str(),
                    committed.commit.reason.clone()
                ]);
            }
        }
    }
    let heading = if rows.len() < MAX_FACTS {
        "The facts, old and new".into()
    } else {
        format!("The first {MAX_FACTS} facts, old and new")
    };
    Ok(Table::new(
        "facts",
        heading,
        "event,date,type,symbol,old,new,actor,reason",
        rows,
    )
    .showing_last(40))
}

/// What a settlement did to one index.
pub struct Change {
    pub index: Symbol,
    /// Each day from the first that was touched: as it had been published, and as it stands.
    pub closes: BTreeMap<Day, [Option<Levels>; 2]>,
    /// Each review that now selects otherwise: what only the old one had, and what only the new one has.
    selections: Vec<(Day, String, String)>,
}

fn bp([old, new]: [Option<Levels>; 2]) -> Option<Number> {
    let changes = new?
        .zip(old?, |new, old| {
            new.over(old)?.minus(Number::ONE)?.times(10_000_u32.into())
        })
        .ok()?;
    changes
        .each()
        .into_iter()
        .max_by_key(|change| change.abs())
        .map(|change| change.rounded(10))
}

fn change(
    before: &Reader,
    after: &Reader,
    SettledIndex {
        index,
        restated_from,
        ..
    }: &SettledIndex,
) -> Result<Change> {
    let from = restated_from
        .or(before
            .governance
            .open
            .get(index)
            .map(|open| open.affected.first_day))
        .unwrap_or(Day::MAX);
    let (mut closes, mut chosen) = (
        BTreeMap::<_, [_; 2]>::new(),
        BTreeMap::<_, [BTreeSet<_>; 2]>::new(),
    );
    for (side, reader) in [before, after].into_iter().enumerate() {
        reader
            .record::<OfficialClose>(index, from, Day::MAX)?
            .into_iter()
            .for_each(|(_, close)| closes.entry(close.day).or_default()[side] = Some(close.levels));
        for (_, decision) in reader.record_where(index, from, Day::MAX, |decision: &Decision| {
            matches!(decision.kind, DecisionKind::Review(_))
        })? {
            if let DecisionKind::Review(review) = decision.kind {
                chosen.entry(decision.day).or_default()[side].extend(
                    review
                        .regime
                        .into_iter()
                        .chain(review.picks.into_iter().map(|pick| pick.security)),
                );
            }
        }
    }
    let selections =
        chosen
            .into_iter()
            .filter(|(_, [old, new])| old != new)
            .map(|(day, [old, new])| {
                (
                    day,
                    listed(old.difference(&new)),
                    listed(new.difference(&old)),
                )
            });
    Ok(Change {
        index: index.clone(),
        closes,
        selections: selections.collect(),
    })
}

/// The settlement at `position`, and what it did.
pub fn changes(reader: &Reader, position: Position) -> Result<(&Settlement, Vec<Change>)> {
    let found = reader
        .governance
        .settlements
        .iter()
        .find(|settlement| settlement.position == position);
    let ixl_replay::governance::Logged {
        value: settlement, ..
    } = found.ok_or_else(|| {
        Error::refused(
            format!("event {position} is no restatement"),
            "`ixl log --type restatement` lists them",
        )
    })?;
    let before = reader.of(reader
        .log
        .while_known(|committed| committed.position < position))?;
    let after = before.of(reader.log.through_commit_of(position))?;
    Ok((
        settlement,
        settlement
            .indexes
            .iter()
            .map(|settled| change(&before, &after, settled))
            .collect::<Result<_>>()?,
    ))
}

pub fn view(reader: &Reader, position: Position) -> Result<Answer> {
    let (settlement, changes) = changes(reader, position)?;
    of(reader, position, settlement, &changes)
}

/// The notice of these changes.
pub fn of(
    reader: &Reader,
    position: Position,
    settlement: &Settlement,
    changes: &[Change],
) -> Result<Answer> {
    let mut view = Answer::titled(if settlement.outcome == Resolution::Decline {
        "Notice of a correction without restatement"
    } else {
        "Notice of restatement"
    });
    view.field("event", position)
        .field("outcome", settlement.outcome.into_str());
    if let Some(commit) = reader
        .log
        .commit_of(position)
        .map(|committed| &committed.commit)
    {
        view.field("issued", Cell::time(commit.time))
            .field("cause", commit.reason.clone())
            .field("actor", commit.actor.as_str())
            .field("approved_by", commit.approver.as_deref());
    }
    view.field(
        "advice",
        settlement
            .cases
            .iter()
            .map(|case| {
                format!(
                    "case {}, {} old, {:.4} bp; {}",
                    case.id,
                    counted(case.age, "day"),
                    case.size_bp,
                    case.advice.clause
                )
            })
            .collect::<Vec<_>>()
            .join("; "),
    );
    view.field(
        "overrides",
        Some(settlement.overrides.clone()).filter(|overrides| !overrides.is_empty()),
    );

    let differs = |pair: &[Option<Levels>; 2]| {
        pair.map(|levels| levels.map(|levels| levels.each().map(|level| level.rounded(12))))
    };
    let close_row = |index: &Symbol, day: Day, pair: [Option<Levels>; 2]| {
        let levels = (0..3).flat_map(|level| {
            pair.map(|side| side.map_or(Cell::Empty, |levels| Cell::level(levels.each()[level])))
        });
        row![Cell::Index(index.clone()), day]
            .into_iter()
            .chain(levels)
            .chain(row![bp(pair).map(|bp| Cell::rounded(bp, 4))])
            .collect()
    };
    let (mut closes, mut periods, mut last_closes) = (Vec::new(), Vec::new(), Vec::new());
    for Change {
        index, closes: all, ..
    } in changes
    {
        let changed: Vec<_> = all
            .iter()
            .filter(|(_, pair)| differs(pair)[0] != differs(pair)[1])
            .collect();
        let largest = changed
            .iter()
            .filter_map(|(_, pair)| bp(**pair))
            .max_by_key(|bp| bp.abs())
            .unwrap_or_default();
        periods.push(row![
            Cell::Index(index.clone()),
            all.keys().next().copied(),
            all.keys().last().copied(),
            changed.len(),
            Cell::rounded(largest, 4)
        ]);
        closes.extend(
            changed
                .into_iter()
                .map(|(day, pair)| (*day, close_row(index, *day, *pair))),
        );
        last_closes.extend(
            all.last_key_value()
                .map(|(day, pair)| close_row(index, *day, *pair)),
        );
    }
    closes.sort_by_key(|(day, _)| *day);
    let selections = changes.iter().flat_map(|change| {
        change
            .selections
            .iter()
            .map(|(day, old, new)| row![Cell::Index(change.index.clone()), *day, &**old, &**new])
    });
    let (columns, published) = (
        "index,date,old_price,new_price,old_total,new_total,old_net,new_net,change_bp",
        settlement
            .indexes
            .iter()
            .map(|settled| settled.published)
            .max(),
    );
    let closes = if closes.is_empty() {
        Table::new(
            "closes",
            "The last closes, which stand",
            columns,
            last_closes,
        )
    } else {
        Table::new(
            "closes",
            "Old and new closes",
            columns,
            closes.into_iter().map(|(_, row)| row),
        )
    };
    view.tables = vec![
        closes.showing_last(changes.len().max(20)),
        Table::new(
            "indexes",
            "Indexes and periods",
            "index,from,to,closes_changed,largest_bp",
            periods,
        ),
        Table::new(
            "selections",
            "Selections that change",
            "index,review,published_only,corrected_only",
            selections,
        )
        .showing_last(20),
        facts(reader, &settlement.admits, published.unwrap_or(Day::MAX))?,
    ];
    view.notes.push(match settlement.outcome {
        Resolution::Full => "Every signal, selection and level has been decided again from the corrected facts.",
        Resolution::Levels => "Announced selections and target weights stand. Index shares, divisors and levels have been worked out again.",
        Resolution::Decline => "The published history stands. From the next day the index takes the corrected shares and prices, and its levels go on without a jump.",
    }.into());
    Ok(view)
}
