//! All that settlements change in the replay of one index.
//!
//! A replay runs on the corrected facts. Left alone it would decide as a new ledger does, which is
//! the outcome `full`. The outcomes `levels` and `decline` bind it in four ways:
//!
//! - An announced review or rebalance *stands*, and overrules the one that the facts now give.
//! - After a declined period a *chain link* puts the published levels in place of the replayed ones.
//! - A dividend that the declined period has paid is *prepaid*, and is not earned again.
//! - A list or an override that the last published day lacks is *caught up* at the next open.

mod announced;
mod prepaid;
#[cfg(test)]
mod tests;

pub use announced::{Computed, announced_among};

use crate::Result;
use crate::governance::{SettlementTerms, merge_standing};
use crate::inputs::Inputs;
use announced::Announced;
use ixl_domain::decisions::{
    ChainLink, Decision, DecisionKind, Levels, Rebalance, Review, ReviewTrigger,
};
use ixl_domain::governance::StandingDecisions;
use ixl_domain::methodologies::PendingSelection;
use ixl_domain::{Calendar, Day, Number, OutOfRange, Position, Stop, Symbol};
use ixl_log::format::{Storable, as_stored, codec};
use ixl_projections::portfolio::{LevelState, NoMarket, Portfolio, PortfolioEvent};
use prepaid::Prepaid;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What settlements bind one index to.
#[derive(Default)]
pub struct Settlements {
    /// The terms of the settlements that the log has.
    terms: SettlementTerms,
    /// The key is the position of each dividend's fact.
    prepaid: BTreeMap<Position, Prepaid>,
    /// While a case is weighed, the record of the day that is being replayed binds the index too.
    announced: Option<StandingDecisions>,
    /// A catch-up waits here from the close at which it is decided until the next open.
    catch_up: Option<Result<CatchUp, Stop>>,
    state: SettlementState,
}

/// The part of [`Settlements`] that a saved state keeps.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct SettlementState {
    /// The days on which the record overruled the methodology. They become the terms of the
    /// settlement that is being made.
    #[serde(with = "as_stored")]
    overruled: BTreeMap<Day, StandingDecisions>,
    last_link: Option<LastLink>,
    /// The settlement whose chain link the next open has to record.
    unrecorded_link: Option<Position>,
}

/// How an index's levels differ from its series, once a chain link has moved the levels.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct LastLink {
    /// The levels times this give the series. It is the product over all the links so far.
    scale: Levels,
    /// The series of the link's own day is kept, since scaling back could miss its last digit.
    day: Day,
    series: Levels,
}

/// What an index carries out on one day: first what stands, and then what was computed.
pub struct ToCarryOut<T> {
    pub standing: Vec<T>,
    /// A methodology's stop is left here only if nothing stands in place of its decisions.
    pub computed: Result<Vec<Computed<T>>, Stop>,
}

/// The decisions that a settlement's last published day lacks.
#[derive(Default)]
pub struct CatchUp {
    /// A computed review comes with what it selected at that close. One that stands has `None`.
    pub reviews: Vec<(Review, Option<PendingSelection>)>,
    pub rebalances: Vec<Computed<Rebalance>>,
}

impl Settlements {
    pub fn new(inputs: &Inputs, index: &Symbol) -> Result<Self> {
        let terms = inputs.terms.get(index).cloned().unwrap_or_default();
        Ok(Self {
            prepaid: prepaid::find(inputs, &terms.paid)?,
            terms,
            ..Self::default()
        })
    }

    /// Writes the terms that can have changed a day up to `day`, for the name of a saved state.
    pub fn put_terms_through(&self, day: Day, bytes: &mut Vec<u8>) {
        codec::put(bytes, &Vec::from_iter(self.terms.chain_links.range(..=day)));
        codec::put(bytes, &Vec::from_iter(self.terms.catch_ups.range(..=day)));
        let prepaid = self.prepaid.iter().filter(|(_, paid)| paid.dated <= day);
        codec::put(bytes, &Vec::from_iter(prepaid));
        for (_, standing) in self.terms.standing.range(..=day) {
            standing.clone().put(bytes);
        }
    }

    /// `None` while a catch-up waits for the next open, because a saved state would lose it.
    pub fn state(&self) -> Option<&SettlementState> {
        self.catch_up.is_none().then_some(&self.state)
    }

    pub fn resume(&mut self, state: SettlementState) {
        self.state = state;
    }

    /// Binds the coming day to what the record announced on it, or with `None` sets it free.
    pub fn bind_to(&mut self, announced: Option<StandingDecisions>) {
        self.announced = announced;
    }

    /// The announcements that have overruled the methodology in this replay, by day.
    pub fn overruled(&self) -> &BTreeMap<Day, StandingDecisions> {
        &self.state.overruled
    }

    /// Lets all that was announced on `day` stand, because that day has turned out to be closed.
    ///
    /// A review of Friday 5 January stays filed under the 5th, and is carried out on Monday the
    /// 8th. So the same terms serve a replay that knows of the closure and one that does not.
    pub fn defer(&mut self, day: Day) {
        self.overrule_if::<Review>(day, |announced| !announced.is_empty());
        self.overrule_if::<Rebalance>(day, |announced| !announced.is_empty());
    }

    /// Weighs what was `computed` at the close of `day` against what was announced. The base date
    /// is weighed twice: for its first selection with `is_base`, and then for the rest of the day.
    pub fn weigh<T: Announced>(
        &mut self,
        day: Day,
        calendar: &Calendar,
        is_base: bool,
        mut computed: Result<Vec<Computed<T>>, Stop>,
    ) -> ToCarryOut<T> {
        let is_bound = self.announced.is_some()
            || !self.terms.standing.is_empty()
            || !self.state.overruled.is_empty();
        if !is_bound {
            let standing = Vec::new();
            return ToCarryOut { standing, computed };
        }
        let is_due_now = |event: &T| {
            (event.trigger() == ReviewTrigger::Base) == is_base && !event.cycle().is_caught_up()
        };
        let mut standing = self.deferred_to::<T>(day, calendar);
        standing.retain(|event| !event.cycle().is_caught_up());
        // The closure has moved the methodology's own review to today as well, and it gives way.
        if let Ok(computed) = &mut computed {
            computed.retain(|new| {
                let mut deferred = standing.iter();
                deferred.all(|old| old.trigger() != new.event.trigger())
            });
        }
        if let Some(announced) = self.announced.as_ref().and_then(T::among)
            && self.stands_on::<T>(day).is_none()
        {
            // After an earlier settlement, today's record has the deferred decisions too.
            let is_deferred = |event: &T| {
                standing.iter().any(|old| {
                    old.trigger() == event.trigger() && old.cycle().anchor == event.cycle().anchor
                })
            };
            let own = announced.iter().filter(|event| !is_deferred(event));
            let agrees = computed.as_ref().is_ok_and(|computed| {
                let events = computed.iter().map(|new| &new.event);
                agree(events, own.clone().filter(|event| is_due_now(event)))
            });
            if !agrees {
                let overruling = T::stand(day, own.cloned().collect());
                merge_standing(&mut self.state.overruled, overruling);
            }
        }
        if let Some(today) = self.stands_on(day) {
            standing.extend_from_slice(today);
            computed = Ok(Vec::new());
        }
        standing.retain(is_due_now);
        ToCarryOut { standing, computed }
    }

    /// If a declined period ends on `day`, puts its published levels in place of the portfolio's,
    /// and returns the levels that the replay had reached.
    ///
    /// The day's own record stands as it is, so the link is recorded at the next open.
    pub fn chain_link(
        &mut self,
        day: Day,
        portfolio: &mut Portfolio,
    ) -> Result<Option<Levels>, OutOfRange> {
        let Some(published) = self.terms.chain_links.get(&day) else {
            return Ok(None);
        };
        let replayed = portfolio.levels();
        let levels = replayed.levels;
        let scale = levels.zip(published.levels, Number::over)?;
        let earlier = self.state.last_link.map(|link| link.scale);
        let earlier = earlier.unwrap_or(Levels::all(Number::ONE));
        self.state.last_link = Some(LastLink {
            scale: earlier.zip(scale, Number::times)?,
            day: replayed.day,
            series: self.series_at_close(replayed)?,
        });
        self.state.unrecorded_link = Some(published.settlement);

        // The net price level is not published, so it keeps its proportion to the price level.
        let net_over_price = replayed.net_price.over(levels.price)?;
        let link = ChainLink {
            levels: published.levels,
            net_price: published.levels.price.times(net_over_price)?,
            lots: portfolio.lots(),
        };
        // This decision is never logged and leaves the lots alone, so it needs no version and no
        // market.
        let decision = Decision {
            day,
            version: 0,
            causes: Vec::new(),
            kind: DecisionKind::ChainLink(Box::new(link)),
        };
        portfolio.apply(PortfolioEvent::Decision(&decision), &NoMarket);
        Ok(Some(levels))
    }

    /// The settlement whose chain link today's open has to record, if any. It is given out once.
    pub fn take_unrecorded_link(&mut self) -> Option<Position> {
        self.state.unrecorded_link.take()
    }

    /// What `levels` would be had no chain link moved them. Charts and overlays read that series,
    /// because the jump at a link is no return.
    pub fn as_series(&self, levels: Levels) -> Result<Levels, OutOfRange> {
        let scale = self.state.last_link.map(|link| link.scale);
        levels.zip(scale.unwrap_or(Levels::all(Number::ONE)), Number::times)
    }

    /// The index's series at its `last` close.
    pub fn series_at_close(&self, last: &LevelState) -> Result<Levels, OutOfRange> {
        match self.state.last_link {
            Some(link) if link.day == last.day => Ok(link.series),
            _ => self.as_series(last.levels),
        }
    }

    /// Whether a declined period has paid, on another day, the dividend that goes ex `today`.
    pub fn is_prepaid(&self, dividend: Position, today: Day) -> bool {
        let prepaid = self.prepaid.get(&dividend);
        prepaid.is_some_and(|prepaid| prepaid.paid_on != today)
    }

    /// Whether `day` is the last trading day that was published when a settlement was made.
    pub fn needs_catch_up(&self, day: Day, calendar: &Calendar) -> bool {
        // The record may end on a day that has since turned out to be closed.
        let next = self.terms.catch_ups.range(day..).next();
        next.is_some_and(|last| calendar.on_or_before(*last) == day)
    }

    /// Keeps what was decided at that day's close until the next open.
    pub fn keep_catch_up(&mut self, computed: Result<CatchUp, Stop>) {
        self.catch_up = Some(computed);
    }

    /// The catch-up that the open of `day` carries out, if one waits. If the record of `day` has
    /// announced another, that one stands.
    pub fn take_catch_up(&mut self, day: Day) -> Result<Option<CatchUp>, Stop> {
        let Some(computed) = self.catch_up.take() else {
            return Ok(None);
        };
        let reviews = computed.iter().flat_map(|new| &new.reviews);
        let rebalances = computed.iter().flat_map(|new| &new.rebalances);
        let reviews = self.standing_catch_up(day, reviews.map(|(review, _)| review));
        let rebalances = self.standing_catch_up(day, rebalances.map(|new| &new.event));
        let mut catch_up = match reviews {
            Some(reviews) => CatchUp {
                reviews: reviews.into_iter().map(|review| (review, None)).collect(),
                ..computed.unwrap_or_default()
            },
            None => computed?,
        };
        // The closes that it was priced on are past, so a rebalance that stands keeps its shares.
        if let Some(rebalances) = rebalances {
            let as_announced = |rebalance| Computed::new(rebalance, Vec::new());
            catch_up.rebalances = rebalances.into_iter().map(as_announced).collect();
        }
        Ok(Some(catch_up))
    }

    /// What stands in place of a `computed` catch-up; `None` if nothing does.
    fn standing_catch_up<'a, T: Announced + 'a>(
        &mut self,
        day: Day,
        computed: impl Iterator<Item = &'a T>,
    ) -> Option<Vec<T>> {
        let is_caught_up = |event: &&T| event.cycle().is_caught_up();
        self.overrule_if(day, |announced| {
            !agree(computed, announced.iter().filter(is_caught_up))
        });
        let standing = self.stands_on::<T>(day)?.iter();
        Some(standing.filter(is_caught_up).cloned().collect())
    }

    /// Lets all that was announced on `day` stand, if nothing stands there yet and it `differs`.
    fn overrule_if<T: Announced>(&mut self, day: Day, differs: impl FnOnce(&[T]) -> bool) {
        if let Some(announced) = self.announced.as_ref().and_then(T::among)
            && self.stands_on::<T>(day).is_none()
            && differs(announced)
        {
            merge_standing(&mut self.state.overruled, T::stand(day, announced.to_vec()));
        }
    }

    fn stands_on<T: Announced>(&self, day: Day) -> Option<&[T]> {
        let mut sources = [&self.terms.standing, &self.state.overruled].into_iter();
        sources.find_map(|by_day| T::among(by_day.get(&day)?))
    }

    /// What stands on the closed days just before `day`, oldest first.
    fn deferred_to<T: Announced>(&self, day: Day, calendar: &Calendar) -> Vec<T> {
        let mut first = day;
        while first > Calendar::start() && !calendar.is_trading(first.plus(-1)) {
            first = first.plus(-1);
        }
        let closed_days = (0..day.since(first)).map(|offset| first.plus(offset));
        let standing = closed_days.filter_map(|closed| self.stands_on(closed));
        standing.flatten().cloned().collect()
    }
}

/// Whether there are as many of each, and they agree one by one.
fn agree<'a, 'b, T: Announced + 'a + 'b>(
    mut computed: impl Iterator<Item = &'a T>,
    mut announced: impl Iterator<Item = &'b T>,
) -> bool {
    computed.all(|new| announced.next().is_some_and(|old| new.agrees_with(old)))
        && announced.next().is_none()
}
