//! FX and interest rates: the latest on or before a recent day.

use ixl_domain::methodologies::Dated;
use ixl_domain::{Day, Number, Symbol};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, VecDeque};

/// Rules look back one calculation day. This many daily rates cover the longest closure many times
/// over.
const KEPT: usize = 64;

/// The recent fixings of each currency, or of each interest rate.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Rates {
    by_name: BTreeMap<Symbol, VecDeque<Dated<Number>>>,
}

impl Rates {
    /// Rates arrive in date order, and a day's last one is its closing rate.
    pub fn push(&mut self, name: Symbol, rate: Dated<Number>) {
        let recent = self.by_name.entry(name).or_default();
        recent.pop_back_if(|last| last.day == rate.day);
        recent.push_back(rate);
        if recent.len() > KEPT {
            recent.pop_front();
        }
    }

    /// The latest rate on or before `day`.
    pub fn on(&self, name: &Symbol, day: Day) -> Option<&Dated<Number>> {
        self.by_name.get(name)?.iter().rfind(|rate| rate.day <= day)
    }

    /// Whether some name has had a rate, and has none of `day`.
    pub fn any_lacks(&self, day: Day) -> bool {
        let mut latest = self.by_name.values().filter_map(VecDeque::back);
        latest.any(|rate| rate.day < day)
    }

    /// The names that have had a rate.
    pub fn names(&self) -> impl Iterator<Item = &Symbol> {
        self.by_name.keys()
    }
}
