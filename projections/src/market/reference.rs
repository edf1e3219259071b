//! Facts that are neither prices nor actions: attributes, lists, overrides and rates.

use super::Market;
use ixl_domain::facts::{Attribute, Fact, ListMember, RecordedFact, Value};
use ixl_domain::methodologies::{Dated, List, Member};
use ixl_domain::{Day, Symbol};

impl Market {
    /// Applies a fact that is not an action.
    pub(super) fn apply_reference_fact(&mut self, recorded: RecordedFact) {
        let day = recorded.day;
        let cause = recorded.position;
        match recorded.fact {
            Fact::Attribute {
                symbol,
                name,
                value,
            } => {
                self.set_attribute(&symbol, name, Dated { day, cause, value });
            }
            Fact::OwnAttribute {
                symbol,
                name,
                value,
            } => {
                let security = self.resolve(&symbol);
                self.securities[security.slot()]
                    .set_own_attribute(name, Dated { day, cause, value });
            }
            Fact::List { name, members } => {
                let value = self.resolve_list(day, &members);
                self.lists.insert(name, Dated { day, cause, value });
            }
            Fact::Override { index, weights } => {
                // Each ticker becomes a security, so that an index can stop on one that has no
                // price, and does not lose its weight.
                for member in &weights {
                    self.resolve(&member.symbol);
                }
                let value = weights;
                let overrides = &mut self.today.overrides;
                overrides.insert(index, Dated { day, cause, value });
            }
            Fact::Fx { currency, usd, .. } => {
                let value = usd;
                self.fx.push(currency, Dated { day, cause, value });
            }
            Fact::Rate { series, percent } => {
                let value = percent;
                self.rates.push(series, Dated { day, cause, value });
            }
            Fact::Withholding { country, percent } => {
                let value = percent;
                self.withholding
                    .insert(country, Dated { day, cause, value });
            }
            // Actions are applied at the open and closures through the calendars. A price basis is
            // only for the checks on imports.
            Fact::Action(_) | Fact::Closure { .. } | Fact::PriceBasis { .. } => {}
        }
    }

    fn set_attribute(&mut self, ticker: &Symbol, name: Attribute, dated: Dated<Value>) {
        let underlying = match (name, &dated.value) {
            (Attribute::Underlying, Value::Text(other)) => Some(self.resolve(&Symbol::new(other))),
            _ => None,
        };
        let security = self.resolve(ticker);
        self.securities[security.slot()].set_attribute(name, dated, underlying);
    }

    /// The securities that a list names. One that it names by two tickers counts once.
    fn resolve_list(&mut self, day: Day, listed: &[ListMember]) -> List {
        let mut members: Vec<_> = listed
            .iter()
            .map(|member| Member {
                security: self.resolve(&member.symbol),
                weight: member.weight,
            })
            .collect();
        members.sort_by_key(|member| member.security);
        members.dedup_by_key(|member| member.security);
        List {
            members,
            digest: digest(day, listed),
        }
    }
}

/// A list's digest. It is FNV-1a, spelt out here because the log records it and it must never
/// change.
fn digest(day: Day, members: &[ListMember]) -> u64 {
    let mut hash: u64 = 0xcbf2_9ce4_8422_2325;
    let mut mix = |bytes: &[u8]| {
        for byte in bytes {
            hash = (hash ^ u64::from(*byte)).wrapping_mul(0x100_0000_01b3);
        }
    };
    mix(&day.number().to_le_bytes());
    for member in members {
        mix(member.symbol.as_str().as_bytes());
        mix(b"\0");
        if let Some(weight) = member.weight {
            mix(weight.trimmed().to_string().as_bytes());
            mix(b"\0");
        }
    }
    hash
}
