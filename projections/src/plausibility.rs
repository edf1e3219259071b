//! Facts that are well formed but probably wrong. No calculation reads these findings.

use crate::market::{Market, PriceSource, Security};
use ixl_domain::facts::{Action, ActionType, Fact, RecordedFact};

use ixl_domain::{Day, Position, Ratio, Reason, SecurityId, Symbol, findings};
use std::collections::BTreeMap;

/// The closes whose moves say what is usual for a security.
const MEMORY: usize = 20;
/// The calendar days before a finding that must be watched, so that it does not depend on where watching began.
pub const WARM_UP: i32 = 45;
/// A spike is at least this large, and at least so many times the usual move.
const SPIKE: (f64, f64) = (0.05, 12.0);
const UNCHANGED_CLOSES: u32 = 10;
/// A dividend is out of line at this multiple of its neighbours: for a steady payer, and for any other.
const DIVIDEND_MULTIPLES: (f64, f64) = (2.5, 8.0);
const NEIGHBOURS: usize = 3;

/// The checks that read a security's actions alone, over its whole life.
pub const OF_ACTIONS: [&str; 2] = ["dividend", "odd-split"];

/// One fact that looks wrong.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Finding {
    pub day: Day,
    pub symbol: Symbol,
    pub check: &'static str,
    pub reason: Reason,
    pub about: Position,
}

#[derive(Clone, Default)]
struct Recent {
    /// The last price, as adjusted since.
    price: f64,
    moves: [f32; MEMORY],
    closes: usize,
    unchanged: u32,
    /// The last close, if it was far from the one before: its day, its event and its growth.
    jump: Option<(Day, Position, f64)>,
}

/// Watches each security's closes against its actions, day by day.
#[derive(Default)]
pub struct PriceMonitor {
    recent: Vec<Recent>,
    pub findings: Vec<Finding>,
}

/// The split that a price's growth looks like.
fn likeness(growth: f64) -> Option<Reason> {
    let times = growth.max(1.0 / growth);
    let near = |ratio: f64, tolerance: f64| (times / ratio - 1.0).abs() < tolerance;
    if near(100.0, 0.15) {
        return Some(findings::like_cents());
    }
    let whole = times.round();
    let split = if growth < 1.0 {
        findings::like_split(whole, 1_u32)
    } else {
        findings::like_split(1_u32, whole)
    };
    (times > 4.5 || (whole >= 2.0 && near(whole, 0.04))).then_some(split)
}

impl PriceMonitor {
    /// Reads the market after a close.
    pub fn close(&mut self, market: &Market) {
        self.recent
            .resize(market.securities().len(), Recent::default());
        for (id, ex_date) in &market.today().ex_dates {
            let effect = &ex_date.effect;
            // The parent of a zero-price spin-off falls by an amount that nobody knows yet.
            let known = ex_date.children.is_empty() && self.recent[id.slot()].price > 0.0;
            self.recent[id.slot()].price = if known {
                effect.adjusted.to_f64() - effect.dividend.to_f64()
            } else {
                0.0
            };
        }
        for (id, security) in (0..).map(SecurityId).zip(market.securities()) {
            let Some(mark) = security.mark.filter(|mark| mark.day == market.day()) else {
                continue;
            };
            let (recent, price) = (&mut self.recent[id.slot()], security.price_f64());
            let before = std::mem::replace(&mut recent.price, price);
            if before <= 0.0 || mark.source != PriceSource::Close {
                continue;
            }
            let growth = price / before;
            recent.unchanged = if growth == 1.0 {
                recent.unchanged + 1
            } else {
                0
            };
            if (growth - 1.0).abs() >= SPIKE.0
                || recent.jump.is_some()
                || recent.unchanged == UNCHANGED_CLOSES - 1
            {
                self.look_closer(market, (id, security), mark.cause, growth);
            }
            let recent = &mut self.recent[id.slot()];
            recent.moves[recent.closes % MEMORY] = (growth - 1.0).abs() as f32;
            recent.closes += 1;
        }
    }

    #[cold]
    fn look_closer(
        &mut self,
        market: &Market,
        (id, security): (SecurityId, &Security),
        about: Position,
        growth: f64,
    ) {
        let (day, price, recent) = (market.day(), security.price(), &mut self.recent[id.slot()]);
        let finding = |day, about, check, reason| Finding {
            day,
            symbol: security.ticker.clone(),
            check,
            reason,
            about,
        };
        let percent = |growth: f64| (growth - 1.0) * 100.0;
        if let Some((day, about, jump)) = recent
            .jump
            .take()
            .filter(|(.., jump)| (jump * growth - 1.0).abs() < (jump - 1.0).abs().min(0.5) / 5.0)
        {
            self.findings.retain(|earlier| earlier.about != about);
            return self.findings.push(finding(
                day,
                about,
                "spike",
                findings::close_spikes(percent(jump)),
            ));
        }
        // Treasury bill funds, and securities that hardly trade, stand still as a habit.
        let used_to_move = recent.closes < MEMORY
            || recent.moves.iter().filter(|moved| **moved > 0.0005).count() >= MEMORY / 3;
        if recent.unchanged == UNCHANGED_CLOSES - 1 && used_to_move {
            self.findings.push(finding(
                day,
                about,
                "unchanged",
                findings::closes_unchanged(UNCHANGED_CLOSES, price),
            ));
        }
        let usual =
            f64::from(recent.moves.iter().sum::<f32>()) / recent.closes.clamp(1, MEMORY) as f64;
        let unusual = (growth - 1.0).abs()
            >= if recent.closes < 5 {
                0.25
            } else {
                SPIKE.0.max(SPIKE.1 * usual)
            };
        recent.jump = unusual.then_some((day, about, growth));
        let ex_date = market
            .today()
            .ex_dates
            .get(&id)
            .filter(|ex_date| ex_date.effect.split != Ratio::ONE);
        if let Some(ex_date) = ex_date {
            let (split, apart) = (ex_date.effect.split, |growth: f64| growth.max(1.0 / growth));
            if apart(split.to_f64()) >= 1.2 && apart(growth / split.to_f64()) < apart(growth) {
                let reason = findings::split_not_shown(
                    price,
                    ex_date.effect.previous.significant(8),
                    split.to_string().as_str(),
                );
                let cause = ex_date.causes.iter().find(|(kind, _)| {
                    matches!(kind, ActionType::Split | ActionType::StockDividend)
                });
                self.findings.push(finding(
                    day,
                    cause.map_or(about, |(_, cause)| *cause),
                    "split-not-shown",
                    reason,
                ));
            }
        } else if let Some(likeness) = likeness(growth) {
            self.findings.push(finding(
                day,
                about,
                "jump",
                findings::close_jumps(percent(growth), price, likeness),
            ));
        }
    }
}

/// Odd splits, and dividends far from the security's others. `facts` are in date order.
pub fn of_actions<'a>(facts: impl IntoIterator<Item = &'a RecordedFact>) -> Vec<Finding> {
    let mut by_ticker = BTreeMap::<&Symbol, Vec<(&RecordedFact, &Action)>>::new();
    for recorded in facts {
        if let Fact::Action(action) = &recorded.fact {
            by_ticker
                .entry(&action.symbol)
                .or_default()
                .push((recorded, action));
        }
    }
    let mut findings = Vec::new();
    for (symbol, actions) in by_ticker {
        let mut find = |recorded: &RecordedFact, check, reason| {
            findings.push(Finding {
                day: recorded.day,
                symbol: symbol.clone(),
                check,
                reason,
                about: recorded.position,
            })
        };
        // Each dividend for one original share, and the shares that one has become.
        let (mut shares, mut dividends) = (1.0, Vec::new());
        for day in actions.chunk_by(|a, b| a.0.day == b.0.day) {
            let split = ixl_domain::actions::split_of(&Vec::from_iter(
                day.iter().map(|(_, action)| (*action).clone()),
            ))
            .map_or(1.0, Ratio::to_f64);
            for (recorded, action) in day {
                match (action.kind, action.amount, action.ratio) {
                    (ActionType::Dividend, Some(amount), _) => {
                        let shares = if action.post_split {
                            shares * split
                        } else {
                            shares
                        };
                        dividends.push((*recorded, amount.to_f64() * shares, shares));
                    }
                    (ActionType::Split, _, Some(ratio))
                        if ratio.terms().0.min(ratio.terms().1) > 20 =>
                    {
                        find(
                            recorded,
                            "odd-split",
                            findings::split_is_odd(ratio.to_f64()),
                        );
                    }
                    _ => {}
                }
            }
            shares *= split;
        }
        let paid: Vec<_> = dividends
            .iter()
            .map(|(recorded, amount, _)| (recorded.day, *amount))
            .collect();
        for (place, usual) in out_of_line(&paid) {
            let (recorded, amount, shares) = dividends[place];
            find(
                recorded,
                "dividend",
                findings::dividend_out_of_line(amount / shares, amount / usual, usual / shares),
            );
        }
    }
    findings
}

/// The places of the dividends that stand out, each with what is usual there. A median would not do: in a vendor's
/// bad stretch, half of a security's dividends can be wrong.
fn out_of_line(paid: &[(Day, f64)]) -> Vec<(usize, f64)> {
    let sides = |place: usize| {
        [
            &paid[place.saturating_sub(NEIGHBOURS)..place],
            &paid[place + 1..paid.len().min(place + 1 + NEIGHBOURS)],
        ]
    };
    let neighbours = |place| {
        sides(place)
            .into_iter()
            .flatten()
            .map(|(_, amount)| *amount)
    };
    let usual = |place: usize| {
        let is_low = |amount: &f64| amount * DIVIDEND_MULTIPLES.0 <= paid[place].1;
        let on_both_sides = sides(place)
            .iter()
            .all(|side| side.is_empty() || side.iter().any(|(_, amount)| is_low(amount)));
        neighbours(place)
            .filter(is_low)
            .reduce(f64::max)
            .filter(|_| on_both_sides && neighbours(place).filter(is_low).count() >= 2)
    };
    // Companies repeat an amount for a year or more. Funds pass on what they earn, which varies.
    let is_steady = paid
        .windows(2)
        .filter(|pair| (pair[0].1 / pair[1].1 - 1.0).abs() < 0.001)
        .count()
        * 20
        >= paid.len().saturating_sub(1) * 3;
    let high: Vec<_> = (0..paid.len())
        .filter_map(|place| Some((place, usual(place)?)))
        .collect();
    let is_suspect = |(place, _): &&(usize, f64)| {
        let (day, amount) = paid[*place];
        let is_yearly_extra = high.iter().any(|(other, _)| {
            other.abs_diff(*place) > 1 && (336..395).contains(&paid[*other].0.since(day).abs())
        });
        // A split that the vendor has applied once too often leaves a whole multiple.
        let is_multiple = neighbours(*place)
            .map(|other| amount / other)
            .any(|times| times > 2.9 && (times / times.round() - 1.0).abs() < 0.002);
        let is_huge = neighbours(*place).all(|other| other * DIVIDEND_MULTIPLES.1 <= amount);
        if is_yearly_extra {
            is_steady && is_multiple
        } else {
            is_steady || is_huge
        }
    };
    high.iter().filter(is_suspect).copied().collect()
}
