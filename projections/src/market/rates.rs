//! FX and interest rates: the latest on or before a recent day.

use ixl_domain::methodologies::Dated;
use ixl_domain::{Day, Number, Symbol};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, VecDeque};

/// Rules look back one calculation day. This many daily rates cover the longest closure many times over.
const KEPT: usize = 64;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Rates(BTreeMap<Symbol, VecDeque<Dated<Number>>>);

impl Rates {
    /// Rates arrive in date order, and a day's last one is its closing rate.
    pub fn push(&mut self, name: Symbol, rate: Dated<Number>) {
        let recent = self.0.entry(name).or_default();
        recent.pop_back_if(|last| last.day == rate.day);
        recent.push_back(rate);
        if recent.len() > KEPT {
            recent.pop_front();
        }
    }

    pub fn on(&self, name: &Symbol, day: Day) -> Option<&Dated<Number>> {
        self.0.get(name)?.iter().rev().find(|rate| rate.day <= day)
    }

    pub fn names(&self) -> impl Iterator<Item = &Symbol> {
        self.0.keys()
    }
}
