//! What our record says of the days on which a return differs.

use super::Difference;
use super::causes::{Cause, PaidDividend};
use crate::Result;
use crate::queries::stats::Level;
use crate::queries::{Period, recorded};
use ixl_domain::actions::ActionMethod;
use ixl_domain::decisions::{Decision, DecisionKind, OfficialClose};
use ixl_domain::{Day, Number, Position, Symbol};
use ixl_projections::trail;
use ixl_replay::Reader;
use std::collections::BTreeMap;
use strum::VariantArray;

pub const BP: f64 = 1e4;
/// A dividend is unusual from so many times the median of the security's others.
const UNUSUAL: f64 = 2.5;
/// An unusual dividend explains a difference if it leaves at most this part of it.
const LOOSELY: f64 = 0.5;
/// Any other cause must leave at most this part of a difference.
const CLOSELY: f64 = 0.15;

/// A day that both sides have, with the last one before it that both have.
pub struct SharedDay {
    pub previous: OfficialClose,
    pub close: OfficialClose,
    pub their_previous: Number,
    pub theirs: Number,
}

/// Our record, beside the days that both sides have.
pub struct Evidence {
    level: Level,
    pub days: Vec<SharedDay>,
    decisions: Vec<(Position, Decision)>,
    /// Each security's dividends, in points.
    payouts: BTreeMap<Symbol, Vec<(Position, f64)>>,
    is_price_weighted: bool,
}

/// A dividend, and what it adds to a return in basis points.
struct Suspect {
    dividend: PaidDividend,
    size: f64,
}

impl SharedDay {
    /// Our return less theirs, in basis points.
    pub fn gap(&self, level: Level) -> f64 {
        let ours = level.of(self.close.levels).to_f64() / level.of(self.previous.levels).to_f64();
        BP * (ours - self.theirs.to_f64() / self.their_previous.to_f64())
    }
}

/// Whether `expected` leaves at most this `part` of a gap.
fn explains(expected: f64, gap: f64, part: f64) -> bool {
    (gap - expected).abs() <= part * gap.abs()
}

/// The median, or of an even number of values the lower of the two in the middle.
pub fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len().checked_sub(1)? / 2).copied()
}

impl Evidence {
    pub fn gather(
        reader: &Reader,
        index: &Symbol,
        level: Level,
        days: Vec<SharedDay>,
    ) -> Result<Self> {
        let can_be_cause = |decision: &Decision| {
            !matches!(
                decision.kind,
                DecisionKind::Review(_) | DecisionKind::Rebalance(_) | DecisionKind::Weighting(_)
            )
        };
        let decisions = recorded(reader, index, Day::MIN..=Day::MAX, can_be_cause)?;
        let mut payouts = BTreeMap::<_, Vec<_>>::new();
        let closes = Period::default().closes(reader, index)?;
        for logged in &decisions {
            // Dividends are compared in index points, which a split leaves on the same scale.
            if let DecisionKind::Dividend(dividend) = &logged.value.kind
                && let Ok(place) =
                    closes.binary_search_by_key(&logged.value.day, |close| close.value.day)
                && let Some(divisor) = closes[place].value.divisor
            {
                let points = dividend.value.to_f64() / divisor.to_f64();
                payouts
                    .entry(dividend.symbol.clone())
                    .or_default()
                    .push((logged.position, points));
            }
        }
        Ok(Self {
            level,
            days,
            decisions: decisions
                .into_iter()
                .map(|logged| (logged.position, logged.value))
                .collect(),
            payouts,
            is_price_weighted: reader.index(index.as_str())?.definition.corporate_actions
                == ActionMethod::PriceWeighted,
        })
    }

    /// Another of our levels, if it is much nearer to theirs.
    pub fn better_level(&self) -> Option<Level> {
        let distance = |level: Level| {
            self.days
                .iter()
                .map(|shared| shared.gap(level).abs())
                .sum::<f64>()
        };
        let nearest = Level::VARIANTS
            .iter()
            .copied()
            .min_by(|one, other| distance(*one).total_cmp(&distance(*other)))?;
        (distance(nearest) < 0.5 * distance(self.level)).then_some(nearest)
    }

    fn decided_in(&self, shared: &SharedDay) -> &[(Position, Decision)] {
        let through = |day: Day| {
            self.decisions
                .partition_point(|(_, decision)| decision.day <= day)
        };
        &self.decisions[through(shared.previous.day)..through(shared.close.day)]
    }

    fn suspects(&self, shared: &SharedDay) -> Vec<Suspect> {
        let mut suspects = Vec::new();
        for (position, decision) in self.decided_in(shared) {
            let DecisionKind::Dividend(dividend) = &decision.kind else {
                continue;
            };
            let payouts = self
                .payouts
                .get(&dividend.symbol)
                .map_or(&[][..], Vec::as_slice);
            let Some(place) = payouts.iter().position(|(event, _)| event == position) else {
                continue;
            };
            let (_, points) = payouts[place];
            let nearby = payouts.iter().skip(place.saturating_sub(4)).take(9);
            let others = nearby
                .filter(|(event, _)| event != position)
                .map(|(_, points)| *points);
            let times_usual = median(others.collect()).map(|usual| points / usual);
            let kept = match self.level {
                Level::Net => 1.0 - dividend.withholding.to_f64() / 100.0,
                _ => 1.0,
            };
            suspects.push(Suspect {
                size: BP * kept * points / shared.previous.levels.price.to_f64(),
                dividend: PaidDividend {
                    symbol: dividend.symbol.clone(),
                    day: decision.day,
                    amount: dividend.amount.significant(12),
                    event: decision.causes.first().copied().unwrap_or(*position),
                    times_usual: times_usual.filter(|times| *times >= UNUSUAL),
                },
            });
        }
        suspects.sort_by(|one, other| other.size.total_cmp(&one.size));
        suspects
    }

    /// The likeliest cause of the gap on the day at `place`. `last` is the last difference found
    /// before it.
    pub fn cause(
        &self,
        place: usize,
        is_within_rounding: bool,
        last: Option<&Difference>,
    ) -> Cause {
        let shared = &self.days[place];
        let gap = shared.gap(self.level);
        if let Some(cause) = self.unusual_dividend(shared, gap) {
            return cause;
        }
        // One wrong close shows as two gaps: +30 bp on its day, and -30 bp on the next.
        let undoes = |other: &&SharedDay| explains(-other.gap(self.level), gap, 2.0 * CLOSELY);
        let before = place
            .checked_sub(1)
            .map(|before| &self.days[before])
            .filter(undoes);
        let after = self.days.get(place + 1).filter(undoes);
        let of_gap = || {
            self.suspects(shared)
                .into_iter()
                .find(|suspect| self.level != Level::Price && explains(suspect.size, gap, CLOSELY))
        };
        if let Some((other, suspect)) = before.or(after).zip(of_gap()) {
            return Cause::DividendOnOtherDay {
                dividend: suspect.dividend,
                day: other.close.day,
            };
        }
        let is_open = |last: &&Difference| {
            last.day == shared.previous.day && !matches!(last.cause, Cause::Undoes(_))
        };
        if before.is_some() && last.filter(is_open).is_some() {
            return Cause::Undoes(shared.previous.day);
        }
        if let Some(cause) = self.missing_input(shared) {
            return cause;
        }
        if is_within_rounding {
            return Cause::Rounding;
        }
        if let Some(after) = after {
            let value = shared
                .close
                .divisor
                .map(|divisor| divisor.to_f64() * shared.previous.levels.price.to_f64());
            let by = value
                .filter(|_| self.is_price_weighted)
                .map(|value| value * gap / BP);
            return Cause::CloseDiffers {
                day: after.close.day,
                by,
            };
        }
        self.change_of_shares(shared).unwrap_or(Cause::Unexplained)
    }

    /// Finds a dividend that explains the gap. Among many one will fit by chance, so it must be
    /// unusually large, or the only one of its day.
    fn unusual_dividend(&self, shared: &SharedDay, gap: f64) -> Option<Cause> {
        let suspects = self.suspects(shared);
        let is_alone = suspects.len() == 1;
        for Suspect { dividend, size } in suspects {
            let theirs = dividend.amount.to_f64() * (1.0 - gap / size).max(0.0);
            let part = if dividend.times_usual.is_some() {
                LOOSELY
            } else if is_alone {
                CLOSELY
            } else {
                continue;
            };
            if self.level == Level::Price {
                if explains(-size, gap, part) {
                    return Some(Cause::DividendIsSpecial { dividend });
                }
            } else if let Some(times) = dividend.times_usual
                && explains(size * (1.0 - 1.0 / times), gap, part)
            {
                return Some(Cause::DividendDiffers { dividend, theirs });
            }
        }
        None
    }

    fn missing_input(&self, shared: &SharedDay) -> Option<Cause> {
        self.decided_in(shared)
            .iter()
            .find_map(|(_, decision)| match &decision.kind {
                DecisionKind::Carried { symbols } => Some(Cause::Carried(symbols.clone())),
                DecisionKind::Stale { inputs } => {
                    Some(Cause::Stale(inputs.first()?.describe(decision.day)))
                }
                _ => None,
            })
    }

    /// The action, deletion or rebalance of the day; or else its only dividend.
    fn change_of_shares(&self, shared: &SharedDay) -> Option<Cause> {
        let decided = self.decided_in(shared);
        let changes = |(_, decision): &&(Position, Decision)| match &decision.kind {
            DecisionKind::Adjustment(adjustment) => adjustment.pending.is_none(),
            DecisionKind::Effective { .. } | DecisionKind::Deletion(_) => true,
            _ => false,
        };
        let (event, decision) = decided.iter().find(changes).or_else(|| {
            let mut dividends = decided
                .iter()
                .filter(|(_, decision)| matches!(decision.kind, DecisionKind::Dividend(_)));
            dividends
                .next()
                .filter(|_| self.level != Level::Price && dividends.next().is_none())
        })?;
        Some(Cause::Decided {
            words: trail::describe(&decision.kind, None),
            event: *event,
        })
    }
}
