//! Decisions in the words of an index analyst.

use ixl_domain::decisions::{Adjustment, Candidate, DecisionKind, Review, SelectionStatus, Sizing};
use ixl_domain::wording::{figure, listed, some_of, statistic};
use ixl_domain::{Number, Symbol, Text};

/// The rule that an act applies.
pub fn rule(kind: &DecisionKind) -> String {
    match kind {
        DecisionKind::Review(review) => format!("review: {}", review.cycle.name),
        DecisionKind::Announcement { .. } => "announcement schedule".into(),
        DecisionKind::Rebalance(rebalance) if rebalance.sizing == Sizing::Weights => {
            "shares = weight x 10^12 / (close x FX)".into()
        }
        DecisionKind::Rebalance(rebalance) => rebalance.sizing.to_string(),
        DecisionKind::Effective { .. } => {
            "a rebalance applies at the open, at the previous closes".into()
        }
        DecisionKind::Cancelled { .. } => "an override cancels what is still to take effect".into(),
        DecisionKind::Deletion { .. } => "a deleted security leaves at the next open".into(),
        DecisionKind::Adjustment(Adjustment { reason, .. })
        | DecisionKind::Holdings { reason, .. } => reason.to_string(),
        DecisionKind::Divisor(_) => "divisor = start-of-day market value / previous level".into(),
        DecisionKind::Dividend { .. } => {
            "points = dividend x shares x previous FX / divisor".into()
        }
        DecisionKind::Carried { .. } => "with no trade, the previous price is carried".into(),
        DecisionKind::Gearing { .. } => "daily gearing, less the cost of the loan (assumed)".into(),
    }
}

/// What an act did. With `about`, only what concerns that security.
pub fn describe(kind: &DecisionKind, about: Option<&Symbol>) -> String {
    let change = |(from, to): (Number, Number)| format!("{} to {}", figure(from), figure(to));
    let whose = |pending: &Option<u32>| {
        pending.map_or(String::new(), |number| {
            format!(" in rebalance {number}, still to take effect")
        })
    };
    match kind {
        DecisionKind::Review(review) => describe_review(review, about),
        DecisionKind::Announcement {
            reference,
            effective,
            regime,
        } => {
            let regime = regime
                .as_ref()
                .map_or(String::new(), |regime| format!(" ({regime})"));
            format!("the review of {reference}{regime} takes effect at the open of {effective}")
        }
        DecisionKind::Rebalance(rebalance) => {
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
        DecisionKind::Effective { number } => format!("rebalance {number} takes effect"),
        DecisionKind::Cancelled { number } => format!("rebalance {number} is cancelled"),
        DecisionKind::Deletion {
            symbol,
            reason,
            price,
            replacement,
        } => {
            let price = price.map_or(String::new(), |price| format!(" at {}", figure(price)));
            let replacement = replacement.as_ref().map_or(String::new(), |replacement| {
                format!("; {replacement} replaces it")
            });
            format!("{symbol} is deleted{price}: {reason}{replacement}")
        }
        DecisionKind::Adjustment(Adjustment {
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
        DecisionKind::Holdings {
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
        DecisionKind::Divisor(moved) if moved.divisor.0 == moved.divisor.1 => {
            format!(
                "net divisor {}; net market value {}",
                change(moved.net_divisor),
                figure(moved.net_market_value)
            )
        }
        DecisionKind::Divisor(moved) => {
            format!(
                "divisor {}; market value {}",
                change(moved.divisor),
                change(moved.market_value)
            )
        }
        DecisionKind::Dividend {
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
        DecisionKind::Carried { symbols } => {
            format!(
                "no price of the day for {}",
                about.map_or_else(|| some_of(symbols, 10), Symbol::to_string)
            )
        }
        DecisionKind::Gearing {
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
    for status in [SelectionStatus::Added, SelectionStatus::Sold] {
        let names: Vec<_> = review
            .candidates
            .iter()
            .filter(|candidate| candidate.status == status)
            .map(|candidate| &candidate.symbol)
            .collect();
        if !names.is_empty() && review.regime.is_none() {
            text += &format!("; {status} {}", some_of(&names, 8));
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
        candidate.symbol, candidate.status, candidate.reason
    )
}
