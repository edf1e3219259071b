//! A day's levels as arithmetic that a calculator can redo.

use super::{Subject, decisions_table};
use crate::commands::event;
use crate::commands::holdings::{self, Held};
use crate::output::{Answer, Cell, Row, Table, row};
use ixl_domain::decisions::{Adjustment, Decision, DecisionKind, Levels, OfficialClose};
use ixl_domain::wording::{figure, some_of};
use ixl_domain::{Number, Position};
use ixl_projections::market::PriceSource;
use ixl_projections::record::Record;
use ixl_replay::Result;

pub fn explain(subject: &Subject<'_>, view: &mut Answer) -> Result<()> {
    let Subject {
        reader,
        index,
        close,
        ..
    } = *subject;
    let (previous, decisions) = (
        reader.latest::<OfficialClose>(index, close.day.plus(-1), |_| true)?,
        reader.record::<Decision>(index, close.day, close.day)?,
    );
    let (record, engine) = rayon::join(
        || holdings::record(reader, index, close.day),
        || reader.engine_at_open(reader.inputs_on(index, close.day)?, None, close.day),
    );
    let (record, mut engine) = (record?, engine?);
    let opening = previous
        .map(|(_, previous)| holdings::valued(&record.live, &engine.market, previous.day, |_| None))
        .transpose()?;
    engine.close()?;
    let held = holdings::at_close(reader, &record, &engine.market, &close)?;

    for (name, level) in ["price", "total", "net"]
        .into_iter()
        .zip(close.levels.each())
    {
        view.field(name, Cell::level(level).citing(subject.event));
    }
    view.field("divisor", close.divisor.map(Cell::precise))
        .field("follows", record.follows.clone().map(Cell::Index));
    let steps = match (previous, &opening) {
        (Some(previous), Some(opening)) => arithmetic(
            subject,
            previous,
            holdings::total(opening)?,
            holdings::total(&held)?,
            &decisions,
        )?,
        _ => base_date(&close, holdings::total(&held)?),
    };
    view.tables = vec![
        contributions(subject, &record, &held, opening.as_deref())?,
        Table::new(
            "arithmetic",
            "The arithmetic",
            "quantity,value,working",
            steps,
        ),
    ];
    view.tables
        .push(decisions_table("Decisions of the day", &decisions, None));
    view.tables
        .extend(decisions.iter().rev().find_map(|(_, decision)| {
            if let DecisionKind::Review(review) = &decision.kind {
                Some(event::candidates(review))
            } else {
                None
            }
        }));
    view.tables.push(event::sources(
        reader,
        "The facts behind those decisions",
        decisions
            .iter()
            .flat_map(|(_, decision)| decision.causes.clone()),
    )?);
    Ok(())
}

/// Each holding's points in the price level, and in its change since the open.
fn contributions(
    subject: &Subject<'_>,
    record: &Record,
    held: &[Held],
    opening: Option<&[Held]>,
) -> Result<Table> {
    let close = &subject.close;
    let (whole, mut rows) = (holdings::total(held)?, Vec::new());
    let points = |value: Number| {
        close
            .divisor
            .map(|divisor| {
                Ok::<_, ixl_domain::OutOfRange>(
                    Cell::rounded(value.over(divisor)?, 6).citing(subject.event),
                )
            })
            .transpose()
    };
    for (place, held) in held.iter().enumerate() {
        let source = match held.mark {
            _ if held.is_deleted => "deletion price".into(),
            None => "no price yet".into(),
            Some(mark) if mark.day < close.day => format!("carried from {}", mark.day),
            Some(mark) => if mark.source == PriceSource::Tick {
                "last tick"
            } else {
                "close"
            }
            .to_string(),
        };
        let (cause, change) = (
            held.mark.map(|mark| mark.cause),
            opening
                .map(|opening| held.value.minus(opening[place].value))
                .transpose()?,
        );
        let (price, fx, weight) = (
            Cell::price(held.price).citing(cause),
            Cell::number(held.fx.0).citing(held.fx.1),
            Cell::weight(held.value.over(whole).unwrap_or_default()).citing(subject.event),
        );
        rows.push(row![
            &held.symbol,
            Cell::shares(held.shares).citing(record.source_of(&held.symbol)),
            price,
            fx,
            Cell::rounded(held.value, 2).citing(cause),
            weight,
            points(held.value)?,
            change.map(points).transpose()?.flatten(),
            source,
            cause
        ]);
    }
    Ok(Table::new(
        "holdings",
        "Holdings: value = shares x price x FX; points = value / divisor",
        "symbol,shares,price,fx,value,weight,points,change,price_is,event",
        rows,
    ))
}

fn base_date(close: &OfficialClose, value: Number) -> Vec<Row> {
    let divisor = close.divisor.map(|divisor| {
        row![
            "divisor",
            divisor,
            format!(
                "market value / base value = {} / {}",
                figure(value),
                figure(close.levels.price)
            )
        ]
    });
    [row![
        "all three levels",
        close.levels.price,
        "the base value"
    ]]
    .into_iter()
    .chain(divisor)
    .collect()
}

fn geared(
    subject: &Subject<'_>,
    previous: Levels,
    (position, kind): (Position, &DecisionKind),
) -> Option<Vec<Row>> {
    let DecisionKind::Gearing(ixl_domain::decisions::Gearing {
        growth,
        leverage,
        percent,
        days,
    }) = kind
    else {
        return None;
    };
    let row = |level: usize| {
        let (before, growth) = (figure(previous.each()[level]), figure(growth.each()[level]));
        let working = format!(
            "{before} x (1 + {leverage} x ({growth} - 1) - ({leverage} - 1) x {percent} / 100 x {days} / 360)"
        );
        row![
            ["price level", "total level", "net level"][level],
            Cell::number(subject.close.levels.each()[level]).citing(position),
            working
        ]
    };
    Some((0..3).map(row).collect())
}

fn arithmetic(
    subject: &Subject<'_>,
    (previous_event, previous): (Position, OfficialClose),
    start: Number,
    value: Number,
    decisions: &[(Position, Decision)],
) -> Result<Vec<Row>> {
    let (close, before) = (subject.close, previous.levels);
    let kinds = || {
        decisions
            .iter()
            .map(|(position, decision)| (*position, &decision.kind))
    };
    let Some((divisor, net_divisor)) = close.divisor.zip(close.net_divisor) else {
        return Ok(kinds()
            .find_map(|kind| geared(subject, before, kind))
            .unwrap_or_else(|| {
                vec![row![
                    "all three levels",
                    Cell::Empty,
                    "as the day before: the index holds nothing"
                ]]
            }));
    };
    let (mut gross, mut net) = (Number::ZERO, Number::ZERO);
    for (_, kind) in kinds() {
        if let DecisionKind::Dividend(ixl_domain::decisions::Dividend {
            value, withholding, ..
        }) = kind
        {
            (gross, net) = (
                gross.plus(*value)?,
                net.plus(
                    value
                        .times(Number::HUNDRED.minus(*withholding)?)?
                        .over(Number::HUNDRED)?,
                )?,
            );
        }
    }
    let change = kinds().find_map(|(position, kind)| {
        if let DecisionKind::Divisor(change) = kind {
            Some((position, change))
        } else {
            None
        }
    });
    let (net_start, net_price) = (
        change.map_or(start, |(_, change)| change.net_market_value),
        value.over(net_divisor)?,
    );
    let (points, net_points, net_before) = (
        gross.over(divisor)?,
        net.over(net_divisor)?,
        net_start.over(net_divisor)?,
    );
    let moves = kinds().filter_map(|(_, kind)| match kind {
        DecisionKind::Effective { number } => Some(format!("rebalance {number}")),
        DecisionKind::Adjustment(Adjustment {
            pending: None,
            symbol,
            reason,
            ..
        }) => Some(format!("{symbol} ({reason})")),
        DecisionKind::Holdings(ixl_domain::decisions::Holdings {
            pending: None,
            reason,
            ..
        }) => Some(reason.to_string()),
        _ => None,
    });
    let moves: Vec<_> = moves.collect();
    // After a declined restatement, the divisor that the decision starts from is not the published one.
    let old_divisor = previous.divisor.unwrap_or_default();
    let divisor_working = match change.filter(|_| divisor != old_divisor) {
        Some(_) => format!(
            "start-of-day market value / previous level = {} / {}; it was {} on a market value of {}; cause: {}",
            figure(start),
            figure(before.price),
            figure(old_divisor),
            figure(old_divisor.times(before.price)?),
            some_of(&moves, 6)
        ),
        None => "unchanged: no market value came or went at the open".into(),
    };
    let dividend = kinds()
        .find(|(_, kind)| matches!(kind, DecisionKind::Dividend(_)))
        .map(|(position, _)| position);
    let (own, f) = (
        |level: Number| Cell::number(level).citing(subject.event),
        figure,
    );
    Ok(vec![
        row![
            "previous price level",
            Cell::number(before.price).citing(previous_event),
            format!("published for {}", previous.day)
        ],
        row![
            "start-of-day market value",
            Cell::number(start).citing(change.map_or(previous_event, |(position, _)| position)),
            "today's shares x adjusted previous closes x previous FX"
        ],
        row![
            "divisor",
            Cell::number(divisor).citing(change.map_or(subject.event, |(position, _)| position)),
            divisor_working
        ],
        row![
            "market value",
            own(value),
            "the sum of the holdings' values"
        ],
        row![
            "price level",
            own(close.levels.price),
            format!("{} / {}", f(value), f(divisor))
        ],
        row![
            "dividend points",
            Cell::number(points).citing(dividend),
            format!("{} dollars going ex / {}", f(gross), f(divisor))
        ],
        row![
            "total level",
            own(close.levels.total),
            format!(
                "{} x ({} + {}) / {}",
                f(before.total),
                f(close.levels.price),
                f(points),
                f(before.price)
            )
        ],
        row![
            "net price level",
            own(net_price),
            format!(
                "{} / the net divisor {}; it differs only after a special dividend (assumed)",
                f(value),
                f(net_divisor)
            )
        ],
        row![
            "net dividend points",
            Cell::number(net_points).citing(dividend),
            format!("{} dollars after withholding / {}", f(net), f(net_divisor))
        ],
        row![
            "net level",
            own(close.levels.net),
            format!(
                "{} x ({} + {}) / {}",
                f(before.net),
                f(net_price),
                f(net_points),
                f(net_before)
            )
        ],
    ])
}
