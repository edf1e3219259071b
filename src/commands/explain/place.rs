//! Why one security was added, kept, sold, weighted so, or never chosen.

use super::{Subject, decisions_table};
use crate::commands::matrix::Ranking;
use crate::commands::{event, holdings};
use crate::output::{Answer, Cell, Table, row};
use ixl_domain::decisions::{Decision, DecisionKind, Review, SelectionStatus};
use ixl_domain::wording::listed;
use ixl_domain::{Day, Position, SecurityId, Symbol};
use ixl_projections::market::Market;
use ixl_projections::trail;
use ixl_replay::events::Body;
use ixl_replay::events::RecordedSignal;
use ixl_replay::format::Stream;
use ixl_replay::inputs::Inputs;
use ixl_replay::{Error, Result};
use std::collections::BTreeMap;

fn review_of(decision: &Decision) -> Option<&Review> {
    if let DecisionKind::Review(review) = &decision.kind {
        Some(review)
    } else {
        None
    }
}

pub fn explain(subject: &Subject<'_>, asked: &Symbol, view: &mut Answer) -> Result<()> {
    let Subject {
        reader,
        index,
        close,
        ..
    } = *subject;
    let market = reader
        .engine_at_close(reader.inputs_on(index, close.day)?, None, close.day)?
        .market;
    let mentions = |symbol: &Symbol| {
        reader.record_where(index, Day::MIN, close.day, |decision: &Decision| {
            decision.kind.mentions(symbol)
        })
    };
    let (symbol, mut trail) = (
        market
            .find(asked)
            .map_or(asked, |id| &market.security(id).ticker),
        mentions(asked)?,
    );
    if symbol != asked {
        view.field("now_called", symbol);
        trail.extend(mentions(symbol)?);
    }
    if trail.is_empty() && market.find(asked).is_none() {
        return Err(Error::refused(
            format!("the ledger knows no security {asked} by {}", close.day),
            "check the ticker; `ixl log --symbol` shows what is recorded of one",
        ));
    }
    let record = holdings::record(reader, index, close.day)?;
    let all = holdings::at_close(reader, &record, &market, &close)?;
    let held = all.iter().find(|held| held.symbol == *symbol);
    view.field("held", held.is_some())
        .field("shares", held.map(|held| Cell::shares(held.shares)))
        .field("price", held.map(|held| held.price));
    view.field(
        "weight",
        held.map(|held| {
            Ok::<_, Error>(Cell::weight(
                held.value.over(holdings::total(&all)?).unwrap_or_default(),
            ))
        })
        .transpose()?,
    );
    let through = trail.iter().rev().find_map(|(_, decision)| {
        if let DecisionKind::Rebalance(rebalance) = &decision.kind {
            rebalance
                .targets
                .iter()
                .find(|target| target.symbol == *symbol)
        } else {
            None
        }
    });
    let through = through
        .and_then(|target| target.through.clone())
        .or(record.follows)
        .filter(|_| held.is_some());
    view.notes.extend(through.iter().map(|component| format!("It is held through {component}; `ixl explain {component} --on {} --symbol {symbol}` says why that holds it.", close.day)));
    view.field("held_through", through.map(Cell::Index));

    let mut facts = Vec::new();
    if let Some((position, day, review)) = last_review(subject)? {
        let lines: Vec<_> = review
            .candidates
            .iter()
            .filter(|line| [symbol, asked].contains(&&line.symbol))
            .map(|line| trail::describe_candidate(line, &review.measures))
            .collect();
        view.field(
            "last_review",
            Cell::text(format!("{day}, {}: {}", review.cycle.name, review.summary))
                .citing(position),
        );
        view.field(
            "verdict",
            if lines.is_empty() {
                outside(subject, &market, symbol)?
            } else {
                lines.join("; ")
            },
        );
        facts = reader.log.event(position)?.causes();
        // The verdict rests on the actions as they stood, which may since have been corrected.
        facts.extend(actions_of_year(
            &reader.inputs_behind(index, day, position)?,
            symbol,
            day,
        )?);
        view.tables.extend(charts(
            subject,
            symbol,
            (position, day, &review),
            &mut facts,
        )?);
    }
    // The story starts with the last review that added or sold it.
    let turned = |(_, decision): &(_, Decision)| {
        review_of(decision).is_some_and(|review| {
            review
                .candidates
                .iter()
                .any(|line| line.symbol == *symbol && line.status == SelectionStatus::Added)
        })
    };
    let story = &trail[trail
        .iter()
        .rposition(turned)
        .unwrap_or(trail.len().saturating_sub(6))..];
    let last_review = story
        .iter()
        .rposition(|(_, decision)| review_of(decision).is_some());
    let last_rebalance = story
        .iter()
        .rposition(|(_, decision)| matches!(decision.kind, DecisionKind::Rebalance(_)));
    let tells = |(place, (_, decision)): &(usize, &(Position, Decision))| match &decision.kind {
        DecisionKind::Review(review) => {
            Some(*place) == last_review
                || story.len() <= 6
                || review.candidates.iter().any(|line| {
                    line.symbol == *symbol
                        && matches!(line.status, SelectionStatus::Added | SelectionStatus::Sold)
                })
        }
        DecisionKind::Rebalance(_) => Some(*place) == last_rebalance,
        DecisionKind::Dividend(_) | DecisionKind::Carried { .. } => decision.day == close.day,
        _ => true,
    };
    let story: Vec<_> = story
        .iter()
        .enumerate()
        .filter(tells)
        .map(|(_, decision)| decision)
        .collect();
    view.tables.insert(
        0,
        decisions_table("Decisions about it", story.iter().copied(), Some(symbol)),
    );
    facts.extend(
        story
            .iter()
            .filter(|(_, decision)| decision.kind.subject().is_some())
            .flat_map(|(_, decision)| decision.causes.clone()),
    );
    if let Some(security) = market.find(symbol).map(|id| market.security(id)) {
        facts.extend(
            security
                .mark
                .map(|mark| mark.cause)
                .into_iter()
                .chain(security.attributes().iter().map(|(_, dated)| dated.cause)),
        );
        facts.extend(actions_of_year(
            &reader.inputs_on(index, close.day)?,
            symbol,
            close.day,
        )?);
    }
    view.tables.push(event::sources(
        reader,
        "The facts behind it, and its actions of the last year",
        facts,
    )?);
    Ok(())
}

fn actions_of_year(inputs: &Inputs, symbol: &Symbol, day: Day) -> Result<Vec<Position>> {
    let actions = inputs.facts(&[Stream::Actions], day.plus_months(-12), day)?;
    Ok(actions
        .into_iter()
        .filter(|recorded| recorded.fact.mentions(symbol))
        .map(|recorded| recorded.position)
        .collect())
}

/// The last review that looked at candidates. One that a settlement lets stand has its working in the announced event.
fn last_review(subject: &Subject<'_>) -> Result<Option<(Position, Day, Review)>> {
    let has_working = |decision: &Decision| {
        review_of(decision)
            .is_some_and(|review| !review.candidates.is_empty() || review.stands_from.is_some())
    };
    let Some((position, decision)) =
        subject
            .reader
            .latest(subject.index, subject.close.day, has_working)?
    else {
        return Ok(None);
    };
    let position = review_of(&decision)
        .and_then(|review| review.stands_from)
        .unwrap_or(position);
    let Body::Decision(announced) = subject.reader.log.event(position)?.body else {
        return Ok(None);
    };
    Ok(review_of(&announced).map(|review| (position, announced.day, review.clone())))
}

/// Why a review has no line for the security.
fn outside(subject: &Subject<'_>, market: &Market, symbol: &Symbol) -> Result<String> {
    let editions = subject
        .reader
        .index(subject.index.as_str())?
        .definition
        .editions()?;
    let lists = editions
        .iter()
        .rfind(|edition| edition.from <= subject.close.day)
        .map(|edition| edition.rules.requirements().lists)
        .unwrap_or_default();
    let is_listed = |list: &Symbol| {
        market
            .list(list)
            .zip(market.find(symbol))
            .is_some_and(|(list, id)| list.value.contains(id))
    };
    Ok(match lists.iter().find(|list| is_listed(list)) {
        Some(list) => {
            format!("{symbol} is in the list {list} now, and was no candidate of that review")
        }
        None if lists.is_empty() => {
            format!("{symbol} was no candidate: the rules choose among positions, not securities")
        }
        None => format!(
            "{symbol} was no candidate: it is not in the list {}",
            listed(&lists)
        ),
    })
}

/// The security's charts against each other member at the review, from the facts as they stood when it was decided.
fn charts(
    subject: &Subject<'_>,
    symbol: &Symbol,
    (position, day, review): (Position, Day, &Review),
    facts: &mut Vec<Position>,
) -> Result<Option<Table>> {
    let Subject { reader, index, .. } = *subject;
    let inputs = reader.inputs_behind(index, day, position)?;
    let effective = review.cycle.effective.day(&inputs.calendar());
    let Some(ranking) = Ranking::of(reader, inputs, index, day, effective)? else {
        return Ok(None);
    };
    let (market, is_member) = (&ranking.engine.market, |id: &SecurityId| {
        ranking.ranked.iter().any(|row| row.security == *id)
    });
    // A fund is ranked by its underlying.
    let Some(member) = market.find(symbol).and_then(|id| {
        [Some(id), market.security(id).underlying]
            .into_iter()
            .flatten()
            .find(is_member)
    }) else {
        return Ok(None);
    };
    facts.extend(market.security(member).mark.map(|mark| mark.cause));
    let (name, others) = (ranking.ticker(member), || {
        ranking
            .ranked
            .iter()
            .filter(|other| other.security != member)
    });
    let earliest = others()
        .filter_map(|other| ranking.chart(member, other.security).since)
        .min()
        .unwrap_or(day);
    let recorded = reader
        .of(reader.log.through_commit_of(position))?
        .record_where(index, earliest, day, |signal: &RecordedSignal| {
            signal.numerator == *name
        })?;
    let events: BTreeMap<_, _> = recorded
        .into_iter()
        .map(|(event, signal)| ((signal.denominator, signal.day), event))
        .collect();
    let rows = others().map(|other| {
        let (single, against) = (
            ranking.chart(member, other.security),
            ranking.ticker(other.security),
        );
        let (signal, column) = single
            .chart
            .map_or((None, None), |chart| (chart.signal, chart.column));
        row![
            against,
            other.rank,
            signal.map(|signal| signal.into_str()),
            single.since,
            column.map(|column| column.into_str()),
            single
                .since
                .and_then(|since| events.get(&(against.clone(), since)).copied())
        ]
    });
    let heading = format!(
        "The charts of {name} on {day} (box {}%): each buy counts toward its rank",
        ranking.scale.percent
    );
    Ok(Some(Table::new(
        "charts",
        heading,
        "against,rank,signal,since,column,event",
        rows,
    )))
}
