//! An action must not count twice: once as itself, and once in closes that a vendor has adjusted
//! for it.

use super::Reconciler;
use super::facts::{NewFact, OfferedFact};
use crate::admit::staging::Origin;
use crate::{AdjustedCloses, Caution, Error, Refusal, Result};
use ixl_domain::facts::{Basis, Fact};
use ixl_domain::{Day, Position, Symbol};
use ixl_log::format::Stream;
use std::collections::BTreeMap;

/// Where a fact stands: in the log, or in a file of this import.
#[derive(Clone, Copy)]
enum Location {
    Recorded(Position),
    Offered(Origin),
}

impl Location {
    fn position(self) -> Option<Position> {
        match self {
            Self::Recorded(position) => Some(position),
            Self::Offered(_) => None,
        }
    }

    fn is_offered(self) -> bool {
        matches!(self, Self::Offered(_))
    }
}

/// A fact that is recorded, or about to be.
struct LocatedFact<'a> {
    day: Day,
    fact: &'a Fact,
    location: Location,
}

/// A stretch of one ticker's closes that are not as traded.
struct AdjustedStretch {
    first: Day,
    last: Day,
    basis: Basis,
    location: Location,
}

impl AdjustedStretch {
    /// Whether the stretch has closes on both sides of an action, and either the stretch or the
    /// action is new in this import.
    fn newly_spans(&self, action: &LocatedFact) -> bool {
        let is_new = self.location.is_offered() || action.location.is_offered();
        is_new && self.first < action.day && action.day <= self.last
    }
}

fn adjusted_stretches<'a>(facts: &[LocatedFact<'a>]) -> BTreeMap<&'a Symbol, Vec<AdjustedStretch>> {
    let mut by_ticker = BTreeMap::<_, Vec<_>>::new();
    for located in facts {
        if let Fact::PriceBasis {
            symbol,
            basis,
            first,
        } = located.fact
            && *basis != Basis::Traded
        {
            by_ticker.entry(symbol).or_default().push(AdjustedStretch {
                first: *first,
                last: located.day,
                basis: *basis,
                location: located.location,
            });
        }
    }
    by_ticker
}

impl Reconciler<'_> {
    /// Refuses an action that adjusted closes contain already, whichever of the two came first.
    /// Warns of one that they may contain.
    pub fn refuse_double_counting(&self, new: &[NewFact]) -> Result<Vec<Caution>> {
        if new.is_empty() {
            return Ok(Vec::new());
        }
        let recorded = self.inputs.facts(&[Stream::Actions], Day::MIN, Day::MAX)?;
        let mut facts = Vec::with_capacity(recorded.len() + new.len());
        for old in &recorded {
            facts.push(LocatedFact {
                day: old.day,
                fact: &old.fact,
                location: Location::Recorded(old.position),
            });
        }
        for new in new {
            let OfferedFact { day, fact, origin } = new.offered;
            let location = Location::Offered(origin);
            facts.push(LocatedFact {
                day,
                fact,
                location,
            });
        }
        self.check_actions_against_stretches(&facts)
    }

    fn check_actions_against_stretches(&self, facts: &[LocatedFact]) -> Result<Vec<Caution>> {
        let stretches = adjusted_stretches(facts);
        let mut warnings = BTreeMap::new();
        for located in facts {
            let action = match located.fact {
                Fact::Action(action) if action.kind.goes_ex() => action,
                _ => continue,
            };
            let mut own = stretches.get(&action.symbol).into_iter().flatten();
            let Some(stretch) = own.find(|stretch| stretch.newly_spans(located)) else {
                continue;
            };
            let place = self.place_of(located.location);
            let closes = AdjustedCloses {
                symbol: action.symbol.clone(),
                first: stretch.first,
                last: stretch.last,
                basis: stretch.basis,
                place: self.place_of(stretch.location),
                recorded: stretch.location.position(),
            };
            // Closes adjusted only for splits do not contain a dividend, but its amount must then
            // be adjusted for the same splits, which cannot be checked.
            if stretch.basis == Basis::Adjusted || action.kind.is_split() {
                return Err(Error::Refused(Refusal::CountsTwice {
                    place,
                    action: action.to_string(),
                    day: located.day,
                    closes: Box::new(closes),
                }));
            }
            let warning = Caution::CashOnAdjustedCloses { place, closes };
            warnings.entry(&action.symbol).or_insert(warning);
        }
        Ok(warnings.into_values().collect())
    }

    fn place_of(&self, location: Location) -> String {
        match location {
            Location::Recorded(position) => format!("event {position}"),
            Location::Offered(origin) => self.place(origin),
        }
    }
}
