//! Why one security was added, kept, sold, weighted so, or never chosen.

use super::PublishedDay;
use crate::queries::matrix::{ChartState, Matrix, Member};
use crate::queries::portfolio::{Holding, RecordedShares, market_at_close};
use crate::queries::provenance::{Input, inputs};
use crate::queries::recorded;
use crate::{Error, Result};
use ixl_domain::decisions::{
    Candidate, Decision, DecisionKind, Review, SelectionStatus, Weighting,
};
use ixl_domain::{Day, Number, Position, Symbol};
use ixl_log::events::{Body, RecordedSignal};
use ixl_log::format::Stream;
use ixl_projections::market::Market;
use ixl_replay::Reader;
use ixl_replay::governance::Logged;
use ixl_replay::inputs::Inputs;
use std::collections::BTreeMap;

/// A story of at most this many decisions is told with all its reviews.
const SHORT_STORY: usize = 6;

/// The working behind a security's place.
pub struct SecurityWorking {
    /// The ticker that was asked about.
    pub asked: Symbol,
    /// Its ticker on that day.
    pub symbol: Symbol,
    pub holding: Option<Holding>,
    /// The component index through which the index holds it.
    pub held_through: Option<Symbol>,
    pub last_review: Option<LastReview>,
    /// The decisions that matter, since it was last added.
    pub decisions: Vec<Logged<Decision>>,
    /// The facts behind all this, and its actions of the last year.
    pub inputs: Vec<Input>,
}

/// The last review that looked at candidates.
pub struct LastReview {
    pub event: Position,
    pub day: Day,
    pub review: Review,
    pub verdict: Verdict,
    pub charts: Option<Charts>,
    /// How the weights of that selection were reached, once it is priced.
    pub weighting: Option<Weighting>,
}

/// What a review made of a security.
#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    /// Its lines in the review's working.
    Candidate(Vec<Candidate>),
    /// It has joined this list since.
    ListedSince(Symbol),
    /// It is in none of these lists.
    NotListed(Vec<Symbol>),
    /// The rules choose among positions, not securities.
    NoLists,
}

/// A member's charts against each other member at a review.
#[derive(Clone, Debug, PartialEq)]
pub struct Charts {
    /// The security, or its underlying.
    pub member: Symbol,
    pub box_percent: Number,
    pub against: Vec<ChartAgainst>,
    /// The fact behind the member's price.
    price_event: Option<Position>,
}

/// A member's chart against one other member.
#[derive(Clone, Debug, PartialEq)]
pub struct ChartAgainst {
    pub other: Member,
    pub state: ChartState,
    /// The recorded change to its signal.
    pub event: Option<Position>,
}

/// A review as it was announced.
struct AnnouncedReview {
    event: Position,
    day: Day,
    review: Review,
    causes: Vec<Position>,
}

impl PublishedDay {
    /// The working behind the place of the security that has or had the ticker `asked`.
    pub fn security(&self, reader: &Reader, asked: &Symbol) -> Result<SecurityWorking> {
        let index = &self.index;
        let day = self.close.day;
        let market = market_at_close(reader, index, day)?;
        let security = market.find(asked).map(|id| market.security(id));
        let symbol = security.map_or(asked, |security| &security.ticker);
        let mut trail = self.decisions_about(reader, asked)?;
        if symbol != asked {
            trail.extend(self.decisions_about(reader, symbol)?);
        }
        if trail.is_empty() && security.is_none() {
            let symbol = asked.clone();
            return Err(Error::UnknownSecurity { symbol, day });
        }
        let shares = RecordedShares::through(reader, index, day)?;
        let mut holdings = shares.at_close(reader, &market, &self.close)?.holdings;
        holdings.retain(|holding| holding.symbol == *symbol);
        let holding = holdings.pop();
        let component = component_of(symbol, &trail).or(shares.follows());

        let mut facts = Vec::new();
        let mut last_review = self.last_review(reader, &market, asked, symbol, &mut facts)?;
        if let Some(last) = &mut last_review {
            let since = trail.iter().map(|logged| &logged.value);
            for decision in since.filter(|decision| decision.day >= last.day) {
                if let DecisionKind::Weighting(weighting) = &decision.kind {
                    last.weighting = Some(Weighting::clone(weighting));
                }
            }
        }
        let decisions = story(trail, symbol, day);
        for decision in &decisions {
            if decision.value.kind.subject().is_some() {
                facts.extend(&decision.value.causes);
            }
        }
        if let Some(security) = market.find(symbol).map(|id| market.security(id)) {
            facts.extend(security.mark.map(|mark| mark.cause));
            facts.extend(security.attributes().map(|dated| dated.cause));
            facts.extend(actions_of_year(
                &reader.inputs_on(index, day)?,
                symbol,
                day,
            )?);
        }
        Ok(SecurityWorking {
            asked: asked.clone(),
            symbol: symbol.clone(),
            held_through: component.filter(|_| holding.is_some()),
            holding,
            last_review,
            decisions,
            inputs: inputs(reader, facts)?,
        })
    }

    fn decisions_about(&self, reader: &Reader, symbol: &Symbol) -> Result<Vec<Logged<Decision>>> {
        let mentions = |decision: &Decision| decision.kind.mentions(symbol);
        recorded(reader, &self.index, Day::MIN..=self.close.day, mentions)
    }

    /// Finds the last review and what it made of the security. The events that its verdict rests on
    /// are added to `facts`.
    fn last_review(
        &self,
        reader: &Reader,
        market: &Market,
        asked: &Symbol,
        symbol: &Symbol,
        facts: &mut Vec<Position>,
    ) -> Result<Option<LastReview>> {
        let Some(announced) = self.announced_review(reader)? else {
            return Ok(None);
        };
        let is_its_line = |line: &&Candidate| line.symbol == *symbol || line.symbol == *asked;
        let lines = announced.review.candidates.iter().filter(is_its_line);
        let lines: Vec<_> = lines.cloned().collect();
        let verdict = if lines.is_empty() {
            self.why_no_candidate(reader, market, symbol)?
        } else {
            Verdict::Candidate(lines)
        };
        // The verdict rests on the actions as they stood, which may since have been corrected.
        let inputs = reader.inputs_behind(&self.index, announced.day, announced.event)?;
        facts.extend(&announced.causes);
        facts.extend(actions_of_year(&inputs, symbol, announced.day)?);
        let charts = self.charts(reader, inputs, symbol, &announced)?;
        facts.extend(charts.as_ref().and_then(|charts| charts.price_event));
        Ok(Some(LastReview {
            event: announced.event,
            day: announced.day,
            review: announced.review,
            verdict,
            charts,
            weighting: None,
        }))
    }

    /// Finds the last review that looked at candidates. If a settlement let it stand, its working
    /// is in the event that first announced it.
    fn announced_review(&self, reader: &Reader) -> Result<Option<AnnouncedReview>> {
        let has_working = |decision: &Decision| {
            let review = decision.kind.as_review();
            review
                .is_some_and(|review| !review.candidates.is_empty() || review.stands_from.is_some())
        };
        let latest = reader.latest(&self.index, self.close.day, has_working)?;
        let Some((position, decision)) = latest else {
            return Ok(None);
        };
        let review = decision.kind.as_review();
        let event = review.and_then(|review| review.stands_from);
        let event = event.unwrap_or(position);
        if let Body::Decision(announced) = reader.log.event(event)?.body
            && let DecisionKind::Review(review) = announced.kind
        {
            return Ok(Some(AnnouncedReview {
                event,
                day: announced.day,
                review: *review,
                causes: announced.causes,
            }));
        }
        Ok(None)
    }

    fn why_no_candidate(
        &self,
        reader: &Reader,
        market: &Market,
        symbol: &Symbol,
    ) -> Result<Verdict> {
        let editions = reader.index(self.index.as_str())?.definition.editions()?;
        let lists = editions
            .iter()
            .rfind(|edition| edition.from <= self.close.day)
            .map(|edition| edition.rules.requirements().lists)
            .unwrap_or_default();
        let has_it = |list: &&Symbol| {
            let both = market.list(list).zip(market.find(symbol));
            both.is_some_and(|(list, id)| list.value.contains(id))
        };
        Ok(match lists.iter().find(has_it) {
            Some(list) => Verdict::ListedSince(list.clone()),
            None if lists.is_empty() => Verdict::NoLists,
            None => Verdict::NotListed(lists),
        })
    }

    /// The security's charts at a review. `inputs` are the facts as they stood when the review was
    /// decided.
    fn charts(
        &self,
        reader: &Reader,
        inputs: Inputs,
        symbol: &Symbol,
        announced: &AnnouncedReview,
    ) -> Result<Option<Charts>> {
        let day = announced.day;
        let effective = announced
            .review
            .cycle
            .effective
            .day(&inputs.calendar_of(&self.index));
        let Some(matrix) = Matrix::of(reader, inputs, &self.index, day, effective)? else {
            return Ok(None);
        };
        let Some(member) = member_for(&matrix, symbol) else {
            return Ok(None);
        };
        let mut against = Vec::new();
        for other in matrix.members.iter().filter(|other| *other != member) {
            against.push(ChartAgainst {
                other: other.clone(),
                state: matrix.chart(member, other),
                event: None,
            });
        }
        let earliest = against.iter().filter_map(|chart| chart.state.since).min();
        let then = reader.of(reader.log.through_commit_of(announced.event)?)?;
        let is_its_own = |signal: &RecordedSignal| signal.numerator == member.symbol;
        let mut events = BTreeMap::new();
        for signal in recorded(
            &then,
            &self.index,
            earliest.unwrap_or(day)..=day,
            is_its_own,
        )? {
            let key = (signal.value.denominator, Some(signal.value.day));
            events.insert(key, signal.position);
        }
        for chart in &mut against {
            chart.event = events.remove(&(chart.other.symbol.clone(), chart.state.since));
        }
        let mark = matrix.market().security(member.security).mark;
        Ok(Some(Charts {
            member: member.symbol.clone(),
            box_percent: matrix.scale.percent,
            against,
            price_event: mark.map(|mark| mark.cause),
        }))
    }
}

/// The member of the matrix that stands for a security: itself, or for a fund its underlying.
fn member_for<'a>(matrix: &'a Matrix, symbol: &Symbol) -> Option<&'a Member> {
    let member = |id| matrix.members.iter().find(|member| member.security == id);
    let id = matrix.market().find(symbol)?;
    member(id).or_else(|| member(matrix.market().security(id).underlying?))
}

/// The component index through which the last rebalance that names the security holds it.
fn component_of(symbol: &Symbol, trail: &[Logged<Decision>]) -> Option<Symbol> {
    for decision in trail.iter().rev() {
        if let DecisionKind::Rebalance(rebalance) = &decision.value.kind
            && let Some(target) = rebalance.targets.iter().find(|one| one.symbol == *symbol)
        {
            return target.through.clone();
        }
    }
    None
}

/// The decisions worth telling, from the last review that added the security.
fn story(mut trail: Vec<Logged<Decision>>, symbol: &Symbol, day: Day) -> Vec<Logged<Decision>> {
    let gives = |decision: &Logged<Decision>, status| {
        let review = decision.value.kind.as_review();
        let mut lines = review.iter().flat_map(|review| &review.candidates);
        lines.any(|line| line.symbol == *symbol && line.status == status)
    };
    let adds = |decision: &Logged<Decision>| gives(decision, SelectionStatus::Added);
    let added = trail.iter().rposition(adds);
    trail.drain(..added.unwrap_or(trail.len().saturating_sub(SHORT_STORY)));

    let last_of = |is_kind: fn(&DecisionKind) -> bool| {
        let mut decisions = trail.iter();
        decisions.rposition(|decision| is_kind(&decision.value.kind))
    };
    let last_review = last_of(|kind| matches!(kind, DecisionKind::Review(_)));
    let last_rebalance = last_of(|kind| matches!(kind, DecisionKind::Rebalance(_)));
    let last_weighting = last_of(|kind| matches!(kind, DecisionKind::Weighting(_)));
    let is_short = trail.len() <= SHORT_STORY;
    let mut story = Vec::new();
    for (place, decision) in trail.into_iter().enumerate() {
        let matters = match &decision.value.kind {
            DecisionKind::Review(_) => {
                Some(place) == last_review
                    || is_short
                    || adds(&decision)
                    || gives(&decision, SelectionStatus::Sold)
            }
            DecisionKind::Rebalance(_) => Some(place) == last_rebalance,
            DecisionKind::Weighting(_) => Some(place) == last_weighting,
            DecisionKind::Dividend(_)
            | DecisionKind::Carried { .. }
            | DecisionKind::Stale { .. } => decision.value.day == day,
            _ => true,
        };
        if matters {
            story.push(decision);
        }
    }
    story
}

fn actions_of_year(inputs: &Inputs, symbol: &Symbol, day: Day) -> Result<Vec<Position>> {
    let mut actions = inputs.facts(&[Stream::Actions], day.plus_months(-12), day)?;
    actions.retain(|recorded| recorded.fact.mentions(symbol));
    Ok(actions.iter().map(|recorded| recorded.position).collect())
}
