//! From the universe to the selection: screens, one for each group, ranks and the buffer.

use super::expression::{Datum, Expression, Scope};
use super::groups::Groups;
use super::{ONE_PER_MONTHS, pick, reasons};
use crate::facts::AttributeName;
use crate::methodologies::{MarketView, Working};
use crate::{Reason, SecurityId, Stop, Text};
use std::collections::BTreeSet;

/// The record of a failed screen keeps at most so many of its values, and so many of its
/// characters.
const VALUES_RECORDED: usize = 6;
const CHARACTERS_RECORDED: usize = 200;

/// The keys `rank_by`, `holdings`, `enter_rank`, `stay_rank` and `max_per`.
pub struct Ranking {
    pub rank_by: Expression,
    pub holdings: u32,
    pub enter_rank: u32,
    pub stay_rank: u32,
    pub max_per: Vec<MaxPer>,
}

/// At most so many securities for each value of an attribute.
pub struct MaxPer {
    pub attribute: AttributeName,
    pub most: u32,
}

/// A selection in the making.
pub struct Selecting<'a> {
    pub view: &'a dyn MarketView,
    pub incumbents: &'a BTreeSet<SecurityId>,
    /// The securities that no step has removed yet, in ticker order.
    pub still_in: Vec<SecurityId>,
    pub working: &'a mut Working,
}

struct Ranked {
    security: SecurityId,
    /// Its place among those that are still in.
    place: usize,
    score: f64,
    /// Why it is taken or passed over, once that is settled.
    verdict: Option<Reason>,
    is_taken: bool,
}

/// How many of each group of one `max_per` are taken.
struct Quota<'a> {
    rule: &'a MaxPer,
    groups: Groups,
    taken: Vec<u32>,
}

/// An expression as a record quotes it.
pub fn quoted(text: &str) -> Text {
    let mut words = Vec::from_iter(text.split_whitespace()).join(" ");
    if let Some((end, _)) = words.char_indices().nth(CHARACTERS_RECORDED) {
        words.replace_range(end.., "...");
    }
    words.into()
}

impl Selecting<'_> {
    fn scope(&self) -> Scope<'_> {
        Scope {
            view: self.view,
            securities: &self.still_in,
            incumbents: self.incumbents,
        }
    }

    /// Takes out each security for which `against` gives a reason. It is also given the security's
    /// place in `still_in`.
    pub fn remove(&mut self, against: impl Fn(usize, SecurityId) -> Option<Reason>) {
        for (place, security) in std::mem::take(&mut self.still_in).into_iter().enumerate() {
            match against(place, security) {
                Some(reason) => {
                    self.working.screened(self.view, security, reason);
                }
                None => self.still_in.push(security),
            }
        }
    }

    /// Takes out the securities that fail a screen. One for which the screen lacks data fails it.
    pub fn screen(&mut self, screen: &Expression) -> Result<(), Stop> {
        let results = screen.evaluate(self.scope())?;
        let operands = screen.operands(self.scope(), VALUES_RECORDED)?;
        let operands: Vec<_> = operands
            .into_iter()
            .map(|(text, values)| (quoted(text), values))
            .collect();
        let text = quoted(&screen.text);
        self.remove(|place, _| {
            let values = operands
                .iter()
                .map(|(text, values)| reasons::value_is(text, &values[place]));
            let fails = results[place] != Datum::Condition(true);
            fails.then(|| reasons::fails_screen(&text, Vec::from_iter(values)))
        });
        Ok(())
    }

    /// Of each group, only the one that trades most goes on.
    pub fn keep_one_per(&mut self, attribute: &AttributeName) -> Result<(), Stop> {
        let view = self.view;
        let traded = self.scope().traded_value(ONE_PER_MONTHS)?;
        let traded = |place: usize| traded[place].number().unwrap_or(0.0);
        let groups = Groups::by(view, &self.still_in, Some(attribute));
        // Groups are numbered in the order of their first members.
        let mut best = Vec::new();
        for (place, group) in groups.of.iter().copied().enumerate() {
            match best.get_mut(group) {
                Some(best) if traded(place) > traded(*best) => *best = place,
                Some(_) => {}
                None => best.push(place),
            }
        }
        let best: Vec<_> = best.into_iter().map(|place| self.still_in[place]).collect();
        self.remove(|place, security| {
            let group = groups.of[place];
            let other = view.ticker(best[group]);
            (best[group] != security).then(|| {
                reasons::another_trades_more(attribute.as_str(), &groups.names[group], other)
            })
        });
        Ok(())
    }

    /// Selects all that are still in.
    pub fn take_all(self, reason: &Reason) {
        for security in self.still_in {
            pick(self.working, security, self.incumbents);
            self.working
                .judged(self.view, security, true, reason.clone());
        }
    }

    /// Fills the places in three passes, each in order of rank.
    pub fn take_best(mut self, ranking: &Ranking) -> Result<(), Stop> {
        let mut ranked = self.rank(&ranking.rank_by)?;
        let mut quotas = Vec::new();
        for rule in &ranking.max_per {
            let groups = Groups::by(self.view, &self.still_in, Some(&rule.attribute));
            quotas.push(Quota {
                rule,
                taken: vec![0; groups.names.len()],
                groups,
            });
        }
        // With 50 holdings, an `enter_rank` of 40 and a `stay_rank` of 60, the best 40 enter,
        // incumbents down to rank 60 stay while there is room, and the best of the rest fill up.
        let enter_rank = ranking.enter_rank;
        let stay_rank = ranking.stay_rank;
        let mut free = ranking.holdings;
        let mut pass = |last_rank: u32, only_incumbents: bool, reason: Reason| {
            for row in ranked.iter_mut().take(last_rank as usize) {
                let is_due = row.verdict.is_none()
                    && (!only_incumbents || self.incumbents.contains(&row.security));
                if free > 0 && is_due {
                    row.offer(&mut quotas, &reason);
                    free -= u32::from(row.is_taken);
                }
            }
        };
        pass(enter_rank, false, reasons::taken_first(enter_rank));
        pass(stay_rank, true, reasons::taken_second(stay_rank));
        pass(u32::MAX, false, reasons::taken_third());
        for (rank, row) in (1..).zip(ranked) {
            if row.is_taken {
                pick(self.working, row.security, self.incumbents);
            }
            let reason = row
                .verdict
                .unwrap_or_else(|| reasons::places_are_taken(ranking.holdings));
            let line = self
                .working
                .judged(self.view, row.security, row.is_taken, reason);
            line.rank = Some(rank);
            line.figures = vec![Some(row.score)];
        }
        let places = ranking.holdings as usize;
        self.working.warn_if_short(places - free as usize, places);
        Ok(())
    }

    /// Ranks the securities that have a score, highest first, and takes out the others. Ties go by
    /// ticker.
    fn rank(&mut self, rank_by: &Expression) -> Result<Vec<Ranked>, Stop> {
        let scores = rank_by.evaluate(self.scope())?;
        let text = quoted(&rank_by.text);
        self.remove(|place, _| {
            scores[place]
                .number()
                .is_none()
                .then(|| reasons::has_no_score(&text))
        });
        let scores = scores.iter().filter_map(Datum::number);
        let mut ranked = Vec::with_capacity(self.still_in.len());
        for (place, (security, score)) in self.still_in.iter().copied().zip(scores).enumerate() {
            ranked.push(Ranked {
                security,
                place,
                score,
                verdict: None,
                is_taken: false,
            });
        }
        ranked.sort_by(|one, other| other.score.total_cmp(&one.score));
        Ok(ranked)
    }
}

impl Ranked {
    /// Takes a place for this `reason`, unless one of its groups is full.
    fn offer(&mut self, quotas: &mut [Quota<'_>], reason: &Reason) {
        for quota in quotas.iter() {
            let MaxPer { attribute, most } = quota.rule;
            let group = quota.groups.of[self.place];
            if quota.taken[group] >= *most {
                let name = &quota.groups.names[group];
                self.verdict = Some(reasons::group_is_full(attribute.as_str(), name, *most));
                return;
            }
        }
        for quota in quotas {
            quota.taken[quota.groups.of[self.place]] += 1;
        }
        self.verdict = Some(reason.clone());
        self.is_taken = true;
    }
}
