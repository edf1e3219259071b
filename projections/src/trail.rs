//! Decisions in the words of an index analyst.

use ixl_domain::decisions::{Act, Adjustment, Candidate, Fate, Review, Sizing};
use ixl_domain::names::listed;
use ixl_domain::{Number, Symbol, Text};

/// A figure to twelve significant digits: enough to redo the arithmetic, few enough to read.
pub fn figure(number: Number) -> String {
    number.significant(12).to_string()
}

/// A candidate's statistic, to six significant digits.
pub fn statistic(value: f64) -> String {
    Number::from_f64(value).map_or_else(
        |_| format!("{value:e}"),
        |number| number.significant(6).to_string(),
    )
}

/// At most `most` names, then a count of the rest.
pub fn some_of<T: std::fmt::Display>(names: &[T], most: usize) -> String {
    match names.len().checked_sub(most) {
        Some(more @ 1..) => format!("{} and {more} more", listed(&names[..most])),
        _ => listed(names),
    }
}

/// The rule that an act applies.
pub fn rule(act: &Act) -> String {
    match act {
        Act::Review(review) => format!("review: {}", review.cycle.name),
        Act::Announcement { .. } => "announcement schedule".into(),
        Act::Rebalance(rebalance) if rebalance.sizing == Sizing::Weights => {
            "shares = weight x 10^12 / (close x FX)".into()
        }
        Act::Rebalance(rebalance) => rebalance.sizing.to_string(),
        Act::Effective { .. } => "a rebalance applies at the open, at the previous closes".into(),
        Act::Cancelled { .. } => "an override cancels what is still to take effect".into(),
        Act::Deletion { .. } => "a deleted security leaves at the next open".into(),
        Act::Adjustment(Adjustment { why, .. }) | Act::Holdings { why, .. } => why.to_string(),
        Act::Divisor(_) => "divisor = start-of-day market value / previous level".into(),
        Act::Dividend { .. } => "points = dividend x shares x previous FX / divisor".into(),
        Act::Carried { .. } => "with no trade, the previous price is carried".into(),
        Act::Gearing { .. } => "daily gearing, less the cost of the loan (assumed)".into(),
    }
}

/// What an act did. With `about`, only what concerns that security.
pub fn describe(act: &Act, about: Option<&Symbol>) -> String {
    let change = |(from, to): (Number, Number)| format!("{} to {}", figure(from), figure(to));
    let whose = |pending: &Option<u32>| {
        pending.map_or(String::new(), |number| {
            format!(" in rebalance {number}, still to take effect")
        })
    };
    match act {
        Act::Review(review) => describe_review(review, about),
        Act::Announcement {
            reference,
            effective,
            stance,
        } => {
            let stance = stance
                .as_ref()
                .map_or(String::new(), |stance| format!(" ({stance})"));
            format!("the review of {reference}{stance} takes effect at the open of {effective}")
        }
        Act::Rebalance(rebalance) => {
            let what = match (
                rebalance
                    .targets
                    .iter()
                    .find(|target| Some(&target.symbol) == about),
                &rebalance.targets[..],
            ) {
                (Some(target), _) => format!(
                    "{} at weight {}, {} shares",
                    target.symbol,
                    figure(target.weight),
                    figure(target.shares)
                ),
                (None, [only]) => format!("all in {}", only.symbol),
                (None, targets) => format!("{} securities", targets.len()),
            };
            format!(
                "rebalance {} priced: {what}; effective {}",
                rebalance.number, rebalance.effective
            )
        }
        Act::Effective { number } => format!("rebalance {number} takes effect"),
        Act::Cancelled { number } => format!("rebalance {number} is cancelled"),
        Act::Deletion {
            symbol,
            reason,
            price,
            replacement,
        } => {
            let price = price.map_or(String::new(), |price| format!(" at {}", figure(price)));
            let replacement = replacement
                .as_ref()
                .map_or(String::new(), |heir| format!("; {heir} replaces it"));
            format!("{symbol} is deleted{price}: {reason}{replacement}")
        }
        Act::Adjustment(Adjustment {
            pending,
            symbol,
            shares,
            price,
            ..
        }) => {
            let price = price.map_or(String::new(), |price| format!(", price {}", change(price)));
            format!(
                "{symbol}{}: shares {}{price}",
                whose(pending),
                change(*shares)
            )
        }
        Act::Holdings {
            pending, shares, ..
        } => match shares.iter().find(|(symbol, _)| Some(symbol) == about) {
            Some((symbol, shares)) => {
                format!("{symbol}{}: {} shares", whose(pending), figure(*shares))
            }
            None => format!(
                "index shares of {} securities recorded anew{}",
                shares.len(),
                whose(pending)
            ),
        },
        Act::Divisor(moved) if moved.divisor.0 == moved.divisor.1 => {
            format!(
                "net divisor {}; net market value {}",
                change(moved.net_divisor),
                figure(moved.net_market_value)
            )
        }
        Act::Divisor(moved) => {
            format!(
                "divisor {}; market value {}",
                change(moved.divisor),
                change(moved.market_value)
            )
        }
        Act::Dividend {
            symbol,
            amount,
            value,
            withholding,
        } => {
            format!(
                "{symbol} pays {} a share, {} dollars to the index; {withholding}% withheld",
                figure(*amount),
                figure(*value)
            )
        }
        Act::Carried { symbols } => {
            format!(
                "no price of the day for {}",
                about.map_or_else(|| some_of(symbols, 10), Symbol::to_string)
            )
        }
        Act::Gearing {
            growth,
            leverage,
            percent,
            days,
        } => {
            format!(
                "base level x {}; leverage {leverage}; {percent}% for {days}/360 of a year",
                figure(growth.price)
            )
        }
    }
}

fn describe_review(review: &Review, about: Option<&Symbol>) -> String {
    let lines: Vec<_> = review
        .candidates
        .iter()
        .filter(|candidate| Some(&candidate.symbol) == about)
        .collect();
    if !lines.is_empty() {
        return lines
            .iter()
            .map(|line| describe_candidate(line, &review.measures))
            .collect::<Vec<_>>()
            .join("; ");
    }
    let mut text = format!("{}: {}", review.outcome, review.summary);
    for fate in [Fate::Added, Fate::Sold] {
        let names: Vec<_> = review
            .candidates
            .iter()
            .filter(|candidate| candidate.fate == fate)
            .map(|candidate| &candidate.symbol)
            .collect();
        if !names.is_empty() && review.stance.is_none() {
            text += &format!("; {fate} {}", some_of(&names, 8));
        }
    }
    text.extend(
        review
            .warnings
            .iter()
            .map(|warning| format!("; warning: {warning}")),
    );
    text.extend(
        review
            .stands_from
            .map(|announced| format!("; stands as announced in event {announced}")),
    );
    text
}

/// A candidate's fate, reason, rank and figures.
pub fn describe_candidate(candidate: &Candidate, measures: &[Text]) -> String {
    let figures = measures
        .iter()
        .zip(&candidate.figures)
        .filter_map(|(name, value)| Some(format!("{name} {}", statistic((*value)?))));
    let details = listed(
        candidate
            .rank
            .map(|rank| format!("rank {rank}"))
            .into_iter()
            .chain(figures),
    );
    let details = if details.is_empty() {
        details
    } else {
        format!(" ({details})")
    };
    format!(
        "{} {}: {}{details}",
        candidate.symbol, candidate.fate, candidate.reason
    )
}
