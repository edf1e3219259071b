//! The values of decisions.

use super::Json;
use ixl_domain::Symbol;
use ixl_domain::calendar::ScheduledDate;
use ixl_domain::decisions::{
    Candidate, Change, Charge, Cycle, Decision, DecisionKind, IndexShares, Levels, Lot, Pick,
    Rebalance, Review, StaleInput, Target, WeightLine,
};
use serde_json::Value;

impl Json for Decision {
    fn json(&self) -> Value {
        let mut values = self.kind.json();
        values["version"] = self.version.into();
        values
    }
}

impl Json for DecisionKind {
    fn json(&self) -> Value {
        match self {
            Self::Review(review) => review.json(),
            Self::Announcement(announcement) => object! {
                "reference": announcement.reference,
                "effective": announcement.effective,
                "regime": announcement.regime,
            },
            Self::Rebalance(rebalance) => rebalance.json(),
            Self::Effective { number } | Self::Cancelled { number } => object! { "number": number },
            Self::Deletion(deletion) => object! {
                "symbol": deletion.symbol,
                "reason": deletion.reason,
                "price": deletion.price,
                "replacement": deletion.replacement,
            },
            Self::Adjustment(adjustment) => object! {
                "symbol": adjustment.symbol,
                "cause": adjustment.reason.to_string(),
                "pending": adjustment.pending,
                "shares": adjustment.shares,
                "price": adjustment.price,
            },
            Self::Holdings(holdings) => object! {
                "cause": holdings.reason.to_string(),
                "pending": holdings.pending,
                "holdings": holdings.shares,
            },
            Self::Divisor(change) => object! {
                "market_value": change.market_value,
                "divisor": change.divisor,
                "net_divisor": change.net_divisor,
                "net_market_value": change.net_market_value,
            },
            Self::Dividend(dividend) => object! {
                "symbol": dividend.symbol,
                "amount": dividend.amount,
                "value": dividend.value,
                "withholding": dividend.withholding,
            },
            Self::Carried { symbols } => object! { "symbols": symbols },
            Self::Weighting(weighting) => object! {
                "weight_by": weighting.weight_by,
                "caps": weighting.caps,
                "lines": weighting.lines,
                "warnings": weighting.warnings,
            },
            Self::Stale { inputs } => object! { "inputs": inputs },
            Self::Lots { lots } => object! { "lots": lots },
            Self::ChainLink(link) => object! {
                "levels": link.levels,
                "net_price": link.net_price,
                "lots": link.lots,
            },
            Self::Stop(stop) => object! { "reason": stop.reason },
            Self::Gearing(gearing) => object! {
                "growth": gearing.growth,
                "leverage": gearing.leverage,
                "percent": gearing.percent,
                "days": gearing.days,
                "charge": gearing.charge,
                "volatility": gearing.volatility,
            },
        }
    }
}

impl Json for StaleInput {
    fn json(&self) -> Value {
        object! {
            "kind": self.kind.into_str(),
            "name": self.name,
            "date": self.dated,
            "event": self.fact,
        }
    }
}

impl Json for Review {
    fn json(&self) -> Value {
        let mut values = object! {
            "trigger": self.trigger.to_string(),
            "cycle": self.cycle,
            "outcome": self.outcome.to_string(),
            "rebalance": self.rebalance,
            "regime": self.regime,
            "picks": self.picks,
            "summary": self.summary,
            "warnings": self.warnings,
            "stands_from": self.stands_from,
        };
        let lines = self.candidates.iter();
        values["candidates"] = lines.map(|line| candidate(line, self)).collect();
        values
    }
}

fn candidate(line: &Candidate, review: &Review) -> Value {
    let mut values = object! {
        "symbol": line.symbol,
        "status": line.status.into_str(),
        "rank": line.rank,
        "reason": line.reason,
    };
    let names = review.measures.iter().map(|measure| measure.as_str());
    values["figures"] = names.zip(line.figures.iter().map(Json::json)).collect();
    values
}

impl Json for Pick<Symbol> {
    fn json(&self) -> Value {
        object! { "symbol": self.security, "role": self.role, "weight": self.weight }
    }
}

impl Json for Cycle {
    fn json(&self) -> Value {
        object! {
            "name": self.name,
            "anchor": self.anchor,
            "reference": self.reference,
            "announced": self.announced,
            "priced": self.priced,
            "effective": self.effective,
        }
    }
}

impl Json for ScheduledDate {
    /// The rule, as it is recorded: a later closure can move the day that it gives.
    fn json(&self) -> Value {
        match *self {
            Self::On(day) => object! { "on": day },
            Self::After { day, trading_days } => {
                object! { "after": day, "trading_days": u32::from(trading_days) }
            }
            Self::Before { day, trading_days } => {
                object! { "before": day, "trading_days": u32::from(trading_days) }
            }
            Self::BeforeMonthEnd {
                month,
                trading_days,
            } => object! { "before_end_of_month": month, "trading_days": u32::from(trading_days) },
        }
    }
}

impl Json for Rebalance {
    fn json(&self) -> Value {
        object! {
            "number": self.number,
            "trigger": self.trigger.to_string(),
            "cycle": self.cycle,
            "reference": self.reference,
            "effective": self.effective,
            "sizing": self.sizing.to_string(),
            "targets": self.targets,
        }
    }
}

impl Json for Target {
    fn json(&self) -> Value {
        object! {
            "symbol": self.symbol,
            "weight": self.weight,
            "shares": self.shares,
            "through": self.through,
        }
    }
}

impl Json for IndexShares {
    fn json(&self) -> Value {
        object! { "symbol": self.symbol, "shares": self.shares }
    }
}

impl Json for Lot {
    fn json(&self) -> Value {
        object! {
            "symbol": self.symbol,
            "shares": self.shares,
            "child": self.child,
            "through": self.through,
            "deletion_price": self.deletion_price,
        }
    }
}

impl Json for Change {
    fn json(&self) -> Value {
        object! { "before": self.before, "after": self.after }
    }
}

impl Json for Levels {
    fn json(&self) -> Value {
        object! { "price": self.price, "total": self.total, "net": self.net }
    }
}

impl Json for Charge {
    fn json(&self) -> Value {
        object! { "percent": self.percent, "points": self.points, "day_count": self.day_count }
    }
}

impl Json for WeightLine {
    fn json(&self) -> Value {
        object! { "symbol": self.symbol, "score": self.score, "weights": self.weights }
    }
}
