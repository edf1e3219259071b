//! Explanations, and the audit trail.

use super::{Error, Holding, Level, Number, Reader, Result, argument, date, text};
use ixl_domain::{Position, Symbol, decisions};
use ixl_library::queries::explain::{Arithmetic, PublishedDay, Verdict};
use ixl_library::queries::{Period, audit, provenance};
use ixl_library::tables;
use ixl_projections::trail;
use ixl_replay::governance::Logged;

/// When a day or a decision was calculated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Timing {
    /// By the next open.
    AtTheTime,
    /// Later.
    BackTest,
    /// By a settlement.
    Restated,
}

impl Timing {
    fn of(timing: provenance::Timing) -> Self {
        match timing {
            provenance::Timing::AtTheTime => Self::AtTheTime,
            provenance::Timing::BackTest => Self::BackTest,
            provenance::Timing::Restated => Self::Restated,
        }
    }
}

/// A decision of an index.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decision {
    /// Its event.
    pub event: u64,
    /// The date that it applies to.
    pub date: String,
    /// Its type, as `ixl log --type` names it.
    pub kind: String,
    /// The events that caused it.
    pub causes: Vec<u64>,
    /// What was decided. The words may change.
    pub detail: String,
}

fn positions(events: &[Position]) -> Vec<u64> {
    events.iter().map(|event| event.0).collect()
}

fn described(logged: &[Logged<decisions::Decision>], about: Option<&Symbol>) -> Vec<Decision> {
    let decisions = logged.iter().map(|logged| Decision {
        event: logged.position.0,
        date: text(logged.value.day),
        kind: logged.value.kind.type_name().into(),
        causes: positions(&logged.value.causes),
        detail: trail::describe(&logged.value.kind, about),
    });
    decisions.collect()
}

/// The figures behind one day's levels.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LevelExplanation {
    /// The day's levels and divisor.
    pub level: Level,
    /// The event that published them.
    pub event: u64,
    /// When they were calculated.
    pub timing: Timing,
    /// The sum of the holdings' values, if there are any.
    pub market_value: Option<Number>,
    /// The same at the open, if there is a day before.
    pub start_market_value: Option<Number>,
    /// The dividends that go ex, over the divisor.
    pub dividend_points: Option<Number>,
    /// The same after withholding, over the net divisor.
    pub net_dividend_points: Option<Number>,
    /// Each holding's part in the price level.
    pub contributions: Vec<Contribution>,
    /// The decisions of the day.
    pub decisions: Vec<Decision>,
}

/// One holding's part in a price level.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Contribution {
    /// The holding at the close.
    pub holding: Holding,
    /// Its value over the divisor.
    pub points: Option<Number>,
    /// The change of those points since the open.
    pub change: Option<Number>,
}

/// Why a security is in an index on one day, or is not.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SymbolExplanation {
    /// The date.
    pub date: String,
    /// Its ticker then.
    pub symbol: String,
    /// `None` if it is not held.
    pub holding: Option<Holding>,
    /// The component index through which it is held.
    pub held_through: Option<String>,
    /// The date of the last review that looked at candidates.
    pub last_review: Option<String>,
    /// Its rank in that review.
    pub rank: Option<u32>,
    /// What that review made of it. The words may change.
    pub verdict: Option<String>,
    /// The decisions about it that matter, since it was last added.
    pub decisions: Vec<Decision>,
    /// The events that all this rests on.
    pub inputs: Vec<u64>,
}

/// One event of an audit trail: a decision, or a definition, a case or a settlement.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AuditEntry {
    /// Its event.
    pub event: u64,
    /// The date of a decision, or the date on which anything else was recorded.
    pub date: String,
    /// Its type, as `ixl log --type` names it.
    pub kind: String,
    /// The version of the definition under which a decision was taken.
    pub version: Option<u32>,
    /// When a decision was calculated.
    pub timing: Option<Timing>,
    /// The events that caused it.
    pub causes: Vec<u64>,
    /// Whether a person ordered a decision, and not the rules.
    pub is_discretion: bool,
    /// Who recorded it.
    pub actor: Option<String>,
    /// What it says. The words may change.
    pub detail: String,
}

impl AuditEntry {
    fn of(entry: &audit::Entry) -> Self {
        let date = text(entry.day());
        let is_discretion = entry.is_discretion();
        match entry {
            audit::Entry::Decision(audited) => Self {
                event: audited.position.0,
                date,
                kind: audited.decision.kind.type_name().into(),
                version: Some(audited.decision.version),
                timing: Some(Timing::of(audited.timing)),
                causes: positions(&audited.decision.causes),
                is_discretion,
                actor: audited.actor.as_ref().map(text),
                detail: tables::audit::detail(audited, None),
            },
            audit::Entry::Governance { event, attribution } => Self {
                event: event.position.0,
                date,
                kind: event.type_name().into(),
                version: None,
                timing: None,
                causes: positions(&event.causes()),
                is_discretion,
                actor: Some(text(&attribution.actor)),
                detail: event.describe(),
            },
        }
    }
}

impl Reader {
    fn published_day(&self, index: &str, on: Option<&str>) -> Result<PublishedDay> {
        PublishedDay::of(&self.inner, index, date("on", on)?).map_err(Error::new)
    }

    /// The figures behind an index's levels `on` a date, or else on its last published day.
    pub fn explain_level(&self, index: &str, on: Option<&str>) -> Result<LevelExplanation> {
        let day = self.published_day(index, on)?;
        let working = day.level(&self.inner).map_err(Error::new)?;
        let quotient = match &working.arithmetic {
            Arithmetic::Quotient(quotient) => Some(quotient),
            _ => None,
        };
        let market_value = match working.arithmetic {
            Arithmetic::BaseDate { market_value } => day.close.divisor.and(Some(market_value)),
            _ => quotient.map(|figures| figures.market_value),
        };
        let contributions = working.contributions.iter().map(|part| Contribution {
            holding: Holding::of(&part.holding),
            points: part.points.map(Number),
            change: part.change.map(Number),
        });
        Ok(LevelExplanation {
            level: Level::of(&day.close),
            event: day.event.0,
            timing: Timing::of(day.timing),
            market_value: market_value.map(Number),
            start_market_value: quotient.map(|figures| Number(figures.start_market_value)),
            dividend_points: quotient.map(|figures| Number(figures.dividend_points)),
            net_dividend_points: quotient.map(|figures| Number(figures.net_dividend_points)),
            contributions: contributions.collect(),
            decisions: described(&working.decisions, None),
        })
    }

    /// Why a security is in an index `on` a date, or else on its last published day, or is not.
    pub fn explain_symbol(
        &self,
        index: &str,
        symbol: &str,
        on: Option<&str>,
    ) -> Result<SymbolExplanation> {
        let day = self.published_day(index, on)?;
        let working = day.security(&self.inner, &argument("symbol", symbol)?);
        let working = working.map_err(Error::new)?;
        let review = working.last_review.as_ref();
        let rank = review.and_then(|review| match &review.verdict {
            Verdict::Candidate(lines) => lines.iter().find_map(|line| line.rank),
            _ => None,
        });
        let inputs = working.inputs.iter().map(|input| &input.source.event);
        Ok(SymbolExplanation {
            date: text(day.close.day),
            symbol: text(&working.symbol),
            holding: working.holding.as_ref().map(Holding::of),
            held_through: working.held_through.as_ref().map(text),
            last_review: review.map(|review| text(review.day)),
            rank,
            verdict: review.map(|review| tables::explain::verdict(&working.symbol, review)),
            decisions: described(&working.decisions, Some(&working.symbol)),
            inputs: inputs.map(|event| event.position.0).collect(),
        })
    }

    /// An index's audit trail, oldest first, `from` a date `to` a date. Either may be open.
    pub fn audit(
        &self,
        index: &str,
        from: Option<&str>,
        to: Option<&str>,
    ) -> Result<Vec<AuditEntry>> {
        let period = Period {
            from: date("from", from)?,
            to: date("to", to)?,
        };
        let request = audit::Request {
            index: index.into(),
            period,
            symbol: None,
        };
        let trail = request.ask(&self.inner).map_err(Error::new)?;
        Ok(trail.entries.iter().map(AuditEntry::of).collect())
    }
}
