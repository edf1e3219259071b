//! Closes that spike, jump, stand still, do not show a split, or repeat the day before.

use super::Finding;
use crate::market::{ExDate, Market, PriceSource, Security};
use ixl_domain::{Day, Position, Ratio, Reason, SecurityId, findings};

/// The closes whose moves say what is usual for a security.
const MEMORY: usize = 20;
/// The calendar days before a finding that must be watched, so that it does not depend on where
/// watching began.
pub const WARM_UP: i32 = 45;
/// A spike moves the price by at least this fraction.
const LEAST_SPIKE: f64 = 0.05;
/// A spike is also at least this many times the security's usual move.
const SPIKE_MULTIPLE: f64 = 12.0;
const UNCHANGED_CLOSES: u32 = 10;

/// A close, beside the price before it.
#[derive(Clone, Copy)]
struct Move {
    day: Day,
    close: Position,
    growth: f64,
}

impl Move {
    fn percent(self) -> f64 {
        (self.growth - 1.0) * 100.0
    }

    /// Whether the `next` close brings the price most of the way back.
    fn is_undone_by(self, next: Self) -> bool {
        let left = (self.growth * next.growth - 1.0).abs();
        left < (self.growth - 1.0).abs().min(0.5) / 5.0
    }

    fn finding(self, security: &Security, check: &'static str, reason: Reason) -> Finding {
        Finding {
            day: self.day,
            symbol: security.ticker.clone(),
            check,
            reason,
            about: self.close,
        }
    }
}

/// One security's last closes.
#[derive(Clone, Default)]
struct Recent {
    /// The last price, as adjusted since; zero where it is not known.
    price: f64,
    volume: u64,
    /// The sizes of the last moves, as a ring.
    moves: [f32; MEMORY],
    closes: usize,
    /// The closes in a row that equal the one before.
    unchanged: u32,
    /// The last close, if it was far from the one before.
    jump: Option<Move>,
}

impl Recent {
    fn has_just_gone_stale(&self) -> bool {
        self.unchanged == UNCHANGED_CLOSES - 1
    }

    /// Whether the price normally moves. Treasury bill funds, and securities that hardly trade,
    /// stand still as a habit.
    fn used_to_move(&self) -> bool {
        let real_moves = self.moves.iter().filter(|size| **size > 0.0005);
        self.closes < MEMORY || real_moves.count() >= MEMORY / 3
    }

    /// The least move that is unusual for this security.
    fn unusual_move(&self) -> f64 {
        if self.closes < 5 {
            return 0.25;
        }
        let usual = f64::from(self.moves.iter().sum::<f32>()) / self.closes.min(MEMORY) as f64;
        LEAST_SPIKE.max(SPIKE_MULTIPLE * usual)
    }
}

/// How much of a day's closes is as it was the day before.
#[derive(Default)]
struct Sameness {
    compared: u32,
    /// The number of closes whose price and volume are both unchanged, also where there is no
    /// volume.
    prices: u32,
    /// The number of those closes that do have a volume.
    volumes: u32,

    /// The first in order of ticker that has the same price and volume.
    example: Option<SecurityId>,
}

impl Sameness {
    #[cold]
    fn note_same_price(&mut self, market: &Market, id: SecurityId, volume: u64, before: u64) {
        if volume != before {
            return;
        }
        self.prices += 1;
        self.volumes += u32::from(volume > 0);
        let ticker = |id| &market.security(id).ticker;
        if self
            .example
            .is_none_or(|example| ticker(id) < ticker(example))
        {
            self.example = Some(id);
        }
    }

    /// A day is repeated if nearly all its closes are. Equal volumes are far less likely by chance,
    /// so with them a quarter is enough, such as one exchange's file.
    fn finding(self, market: &Market) -> Option<Finding> {
        let is_all = self.prices >= 5 && self.prices * 10 >= self.compared * 9;
        let is_part = self.volumes >= 20 && self.volumes * 4 >= self.compared;
        let example = market.security(self.example.filter(|_| is_all || is_part)?);
        Some(Finding {
            day: market.day(),
            symbol: example.ticker.clone(),
            check: super::REPEATED_DAY,
            reason: findings::day_repeated(self.prices, self.compared),
            about: example.mark?.cause,
        })
    }
}

/// Watches each security's closes against its actions, day by day.
#[derive(Default)]
pub struct PriceMonitor {
    recent: Vec<Recent>,
    pub findings: Vec<Finding>,
}

impl PriceMonitor {
    /// Reads the market after a close.
    pub fn close(&mut self, market: &Market) {
        self.recent
            .resize(market.securities().len(), Recent::default());
        for (id, ex_date) in &market.today().ex_dates {
            let recent = &mut self.recent[id.slot()];
            // The parent of a zero-price spin-off falls by an amount that nobody knows yet.
            recent.price = if ex_date.children.is_empty() && recent.price > 0.0 {
                ex_date.effect.adjusted.to_f64() - ex_date.effect.dividend.to_f64()
            } else {
                0.0
            };
        }
        self.findings.extend(super::payouts::of_day(market));
        let mut sameness = Sameness::default();
        for (id, security) in (0..).map(SecurityId).zip(market.securities()) {
            let Some(mark) = security.mark.filter(|mark| mark.day == market.day()) else {
                continue;
            };
            let recent = &mut self.recent[id.slot()];
            let price = security.price_f64();
            let before = std::mem::replace(&mut recent.price, price);
            let volume_before = std::mem::replace(&mut recent.volume, mark.volume);
            if before <= 0.0 || mark.source != PriceSource::Close {
                continue;
            }
            let growth = price / before;
            let size = (growth - 1.0).abs();
            sameness.compared += 1;
            if growth == 1.0 {
                sameness.note_same_price(market, id, mark.volume, volume_before);
            }
            recent.unchanged = if growth == 1.0 {
                recent.unchanged + 1
            } else {
                0
            };
            if size >= LEAST_SPIKE || recent.jump.is_some() || recent.has_just_gone_stale() {
                let today = Move {
                    day: mark.day,
                    close: mark.cause,
                    growth,
                };
                self.look_closer(market, id, today);
            }
            let recent = &mut self.recent[id.slot()];
            recent.moves[recent.closes % MEMORY] = size as f32;
            recent.closes += 1;
        }
        self.findings.extend(sameness.finding(market));
    }

    #[cold]
    fn look_closer(&mut self, market: &Market, id: SecurityId, today: Move) {
        let security = market.security(id);
        let recent = &mut self.recent[id.slot()];
        if let Some(jump) = recent.jump.take()
            && jump.is_undone_by(today)
        {
            self.findings.retain(|earlier| earlier.about != jump.close);
            let reason = findings::close_spikes(jump.percent());
            self.findings.push(jump.finding(security, "spike", reason));
            return;
        }
        if recent.has_just_gone_stale() && recent.used_to_move() {
            let reason = findings::closes_unchanged(UNCHANGED_CLOSES, security.price());
            self.findings
                .push(today.finding(security, "unchanged", reason));
        }
        if (today.growth - 1.0).abs() >= recent.unusual_move() {
            recent.jump = Some(today);
        }
        let finding = match market.today().ex_dates.get(&id) {
            Some(ex_date) if ex_date.effect.split != Ratio::ONE => {
                split_not_shown(security, ex_date, today)
            }
            _ => unexplained_jump(security, today),
        };
        if let Some(finding) = finding {
            self.findings.push(finding);
        }
    }
}

/// How many times larger or smaller `growth` makes a price.
fn magnitude(growth: f64) -> f64 {
    growth.max(1.0 / growth)
}

/// Finds a close that would be nearer to the one before if there had been no split.
fn split_not_shown(security: &Security, ex_date: &ExDate, today: Move) -> Option<Finding> {
    let split = ex_date.effect.split;
    let is_large = magnitude(split.to_f64()) >= 1.2;
    let is_nearer_without = magnitude(today.growth / split.to_f64()) < magnitude(today.growth);
    if !(is_large && is_nearer_without) {
        return None;
    }
    let previous = ex_date.effect.previous.significant(8);
    let reason = findings::split_not_shown(security.price(), previous, split.to_string().as_str());
    let cause = ex_date.causes.iter().find(|cause| cause.kind.is_split());
    Some(Finding {
        about: cause.map_or(today.close, |cause| cause.position),
        ..today.finding(security, "split-not-shown", reason)
    })
}

/// Finds a close that looks like a split that nobody has recorded, or like a price in cents.
fn unexplained_jump(security: &Security, today: Move) -> Option<Finding> {
    let times = magnitude(today.growth);
    let whole = times.round();
    let is_near = |ratio: f64, tolerance: f64| (times / ratio - 1.0).abs() < tolerance;
    let is_like_split = times > 4.5 || (whole >= 2.0 && is_near(whole, 0.04));
    let likeness = if is_near(100.0, 0.15) {
        findings::like_cents()
    } else if !is_like_split {
        return None;
    } else if today.growth < 1.0 {
        findings::like_split(whole, 1_u32)
    } else {
        findings::like_split(1_u32, whole)
    };
    let reason = findings::close_jumps(today.percent(), security.price(), likeness);
    Some(today.finding(security, "jump", reason))
}
