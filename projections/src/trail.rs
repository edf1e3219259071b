//! Decisions in the words of an index analyst. No words are recorded or compared, so these may
//! change freely.

use ixl_domain::decisions::{
    Adjustment, Announcement, Candidate, Change, Charge, DecisionKind, Deletion, Dividend,
    DivisorChange, Gearing, Holdings, Lot, Rebalance, Review, SelectionStatus, Sizing, StaleInput,
    WeightLine, Weighting,
};
use ixl_domain::wording::{counted, figure, listed, some_of, statistic};
use ixl_domain::{Symbol, Text};

/// The rule that a decision applies.
pub fn rule(kind: &DecisionKind) -> String {
    let fixed = match kind {
        DecisionKind::Review(review) => return format!("review: {}", review.cycle.name),
        DecisionKind::Weighting(_) => "weights in proportion to `weight_by`, and then each cap",
        DecisionKind::Announcement(_) => "announcement schedule",
        DecisionKind::Rebalance(rebalance) if rebalance.sizing == Sizing::Weights => {
            "shares = weight x 10^12 / (close x FX)"
        }
        DecisionKind::Rebalance(rebalance) => return rebalance.sizing.to_string(),
        DecisionKind::Effective { .. } => "a rebalance applies at the open, at the previous closes",
        DecisionKind::Cancelled { .. } => "an override cancels what is still to take effect",
        DecisionKind::Deletion(_) => "a deleted security leaves at the next open",
        DecisionKind::Adjustment(adjustment) => return adjustment.reason.to_string(),
        DecisionKind::Holdings(holdings) => return holdings.reason.to_string(),
        DecisionKind::Divisor(_) => "divisor = start-of-day market value / previous level",
        DecisionKind::Dividend(dividend) if !dividend.is_paid() => "no dividend is paid twice",
        DecisionKind::Dividend(_) => "points = dividend x shares x previous FX / divisor",
        DecisionKind::Carried { .. } => "with no trade, the previous price is carried",
        DecisionKind::Lots { .. } => {
            "an index that follows another keeps its spin-off children apart"
        }
        DecisionKind::ChainLink(_) => "after a declined restatement the published levels go on",
        DecisionKind::Stop(_) => "a day that the rules cannot close is not published",
        DecisionKind::Stale { .. } => "the latest price or rate holds until there is another",
        DecisionKind::Gearing(gearing) if gearing.charge.is_some() => {
            "the base index, less a yearly charge"
        }
        DecisionKind::Gearing(gearing) if gearing.volatility.is_some() => {
            "leverage = target / volatility, and the rest in cash"
        }
        DecisionKind::Gearing(_) => "daily gearing, less the cost of the loan (assumed)",
    };
    fixed.into()
}

/// What a decision did. With `about`, only what concerns that security.
pub fn describe(kind: &DecisionKind, about: Option<&Symbol>) -> String {
    match kind {
        DecisionKind::Review(review) => describe_review(review, about),
        DecisionKind::Announcement(announcement) => describe_announcement(announcement),
        DecisionKind::Rebalance(rebalance) => describe_rebalance(rebalance, about),
        DecisionKind::Effective { number } => format!("rebalance {number} takes effect"),
        DecisionKind::Cancelled { number } => format!("rebalance {number} is cancelled"),
        DecisionKind::Deletion(deletion) => describe_deletion(deletion),
        DecisionKind::Adjustment(adjustment) => describe_adjustment(adjustment),
        DecisionKind::Holdings(holdings) => describe_holdings(holdings, about),
        DecisionKind::Divisor(change) => describe_divisor(change),
        DecisionKind::Dividend(dividend) => describe_dividend(dividend),
        DecisionKind::Carried { symbols } => {
            let names = about.map_or_else(|| some_of(symbols, 10), Symbol::to_string);
            format!("no price of the day for {names}")
        }
        DecisionKind::Gearing(gearing) => describe_gearing(gearing),
        DecisionKind::Lots { lots } => describe_lots(lots),
        DecisionKind::ChainLink(link) => {
            let [price, total, net] = link.levels.each().map(figure);
            format!("goes on from price {price}, total {total}, net {net}")
        }
        DecisionKind::Stop(stop) => stop.to_string(),
        DecisionKind::Weighting(weighting) => describe_weighting(weighting, about),
        DecisionKind::Stale { inputs } => describe_stale(inputs),
    }
}

/// A candidate's status, reason, rank and figures.
pub fn describe_candidate(candidate: &Candidate, measures: &[Text]) -> String {
    let mut details = Vec::new();
    if let Some(rank) = candidate.rank {
        details.push(format!("rank {rank}"));
    }
    for (name, value) in measures.iter().zip(&candidate.figures) {
        if let Some(value) = value {
            details.push(format!("{name} {}", statistic(*value)));
        }
    }
    let mut text = format!(
        "{} {}: {}",
        candidate.symbol, candidate.status, candidate.reason
    );
    if !details.is_empty() {
        text += &format!(" ({})", listed(details));
    }
    text
}

fn describe_review(review: &Review, about: Option<&Symbol>) -> String {
    let lines: Vec<_> = review
        .candidates
        .iter()
        .filter(|candidate| Some(&candidate.symbol) == about)
        .map(|candidate| describe_candidate(candidate, &review.measures))
        .collect();
    if !lines.is_empty() {
        return lines.join("; ");
    }
    let mut text = format!("{}: {}", review.outcome, review.summary);
    for status in [SelectionStatus::Added, SelectionStatus::Sold] {
        let with_status = review
            .candidates
            .iter()
            .filter(|line| line.status == status);
        let names: Vec<_> = with_status.map(|line| &line.symbol).collect();
        if !names.is_empty() && review.regime.is_none() {
            text += &format!("; {status} {}", some_of(&names, 8));
        }
    }
    for warning in &review.warnings {
        text += &format!("; warning: {warning}");
    }
    if let Some(announced) = review.stands_from {
        text += &format!("; stands as announced in event {announced}");
    }
    text
}

/// How one security came by its weight.
pub fn describe_weight(weighting: &Weighting, line: &WeightLine) -> String {
    let weight_by = &weighting.weight_by;
    let score = line.score.map_or_else(|| "missing".into(), statistic);
    let percent = |weight: &f64| statistic(100.0 * weight);
    let Some((uncapped, capped)) = line.weights.split_first() else {
        return format!("`{weight_by}` is {score}, so it gets no shares");
    };
    let mut text = format!(
        "`{weight_by}` is {score}, for a weight of {}%",
        percent(uncapped)
    );
    for (cap, weight) in weighting.caps.iter().zip(capped) {
        text += &format!(", then {}% after {cap}", percent(weight));
    }
    text
}

fn describe_weighting(weighting: &Weighting, about: Option<&Symbol>) -> String {
    if let Some(line) = about.and_then(|symbol| weighting.line_of(symbol)) {
        return format!("{}: {}", line.symbol, describe_weight(weighting, line));
    }
    let weighted = weighting
        .lines
        .iter()
        .filter(|line| !line.weights.is_empty());
    let mut text = format!(
        "{} weighted by `{}`",
        weighted.clone().count(),
        weighting.weight_by
    );
    for (step, cap) in weighting.caps.iter().enumerate() {
        let is_lowered = |line: &&WeightLine| line.weights.get(step + 1) < line.weights.get(step);
        text += &format!(
            "; {cap} lowers {}",
            weighted.clone().filter(is_lowered).count()
        );
    }
    for warning in &weighting.warnings {
        text += &format!("; warning: {warning}");
    }
    text
}

fn describe_announcement(announcement: &Announcement) -> String {
    let mut text = format!("the review of {}", announcement.reference);
    if let Some(regime) = &announcement.regime {
        text += &format!(" ({regime})");
    }
    format!(
        "{text} takes effect at the open of {}",
        announcement.effective
    )
}

fn describe_rebalance(rebalance: &Rebalance, about: Option<&Symbol>) -> String {
    let targets = rebalance.targets.as_slice();
    let asked_about = targets.iter().find(|target| Some(&target.symbol) == about);
    let what = match (asked_about, targets) {
        (Some(target), _) => format!(
            "{} at weight {}, {} shares",
            target.symbol,
            figure(target.weight),
            figure(target.shares)
        ),
        (None, [only]) => format!("all in {}", only.symbol),
        (None, _) => format!("{} securities", targets.len()),
    };
    format!(
        "rebalance {} priced: {what}; effective {}",
        rebalance.number, rebalance.effective
    )
}

fn describe_deletion(deletion: &Deletion) -> String {
    let mut text = format!("{} is deleted", deletion.symbol);
    if let Some(price) = deletion.price {
        text += &format!(" at {}", figure(price));
    }
    text += &format!(": {}", deletion.reason);
    if let Some(replacement) = &deletion.replacement {
        text += &format!("; {replacement} replaces it");
    }
    text
}

fn describe_adjustment(adjustment: &Adjustment) -> String {
    let mut text = format!(
        "{}{}: shares {}",
        adjustment.symbol,
        in_rebalance(adjustment.pending),
        from_to(adjustment.shares)
    );
    if let Some(price) = adjustment.price {
        text += &format!(", price {}", from_to(price));
    }
    text
}

fn describe_holdings(holdings: &Holdings, about: Option<&Symbol>) -> String {
    let whose = in_rebalance(holdings.pending);
    let all = &holdings.shares;
    match all.iter().find(|holding| Some(&holding.symbol) == about) {
        Some(holding) => format!(
            "{}{whose}: {} shares",
            holding.symbol,
            figure(holding.shares)
        ),
        None => format!(
            "index shares of {} securities recorded anew{whose}",
            all.len()
        ),
    }
}

fn describe_lots(lots: &[Lot]) -> String {
    let mut text = format!("{} recorded anew", counted(lots.len(), "lot"));
    let children: Vec<_> = lots
        .iter()
        .filter(|lot| lot.child)
        .map(|lot| &lot.symbol)
        .collect();
    if !children.is_empty() {
        text += &format!("; spin-off children {}", some_of(&children, 10));
    }
    text
}

fn describe_stale(inputs: &[StaleInput]) -> String {
    let dated = |input: &StaleInput| {
        format!(
            "{} {} of {}",
            input.name,
            input.kind.into_str(),
            input.dated
        )
    };
    format!(
        "rests on {}",
        some_of(&Vec::from_iter(inputs.iter().map(dated)), 10)
    )
}

fn describe_divisor(change: &DivisorChange) -> String {
    if change.divisor.differs() {
        format!(
            "divisor {}; market value {}",
            from_to(change.divisor),
            from_to(change.market_value)
        )
    } else {
        format!(
            "net divisor {}; net market value {}",
            from_to(change.net_divisor),
            figure(change.net_market_value)
        )
    }
}

fn describe_dividend(dividend: &Dividend) -> String {
    if !dividend.is_paid() {
        return format!(
            "{} goes ex, but a declined period has paid this dividend",
            dividend.symbol
        );
    }
    format!(
        "{} pays {} a share, {} to the index; {}% withheld",
        dividend.symbol,
        figure(dividend.amount),
        figure(dividend.value),
        dividend.withholding
    )
}

fn describe_gearing(gearing: &Gearing) -> String {
    let Gearing { percent, days, .. } = gearing;
    let growth = figure(gearing.growth.price);
    if let Some(Charge {
        percent,
        points,
        day_count,
    }) = gearing.charge
    {
        return format!(
            "base level x {growth}; less {percent}% and {points} points \
             for {days}/{day_count} of a year"
        );
    }
    let leverage = match gearing.volatility {
        Some(volatility) => format!(
            "{} at a volatility of {}",
            figure(gearing.leverage),
            figure(volatility)
        ),
        None => gearing.leverage.to_string(),
    };
    format!("base level x {growth}; leverage {leverage}; {percent}% for {days}/360 of a year")
}

fn from_to(change: Change) -> String {
    format!("{} to {}", figure(change.before), figure(change.after))
}

fn in_rebalance(pending: Option<u32>) -> String {
    match pending {
        Some(number) => format!(" in rebalance {number}, still to take effect"),
        None => String::new(),
    }
}
