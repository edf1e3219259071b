//! What a methodology reads.

use crate::Symbol;
use crate::facts::{Attribute, AttributeName};
use crate::point_and_figure::Scale;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// One side of a chart that is not in a matrix.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Subject {
    /// The index of this symbol, or else the security.
    Named(Symbol),
    /// Cash that earns this rate series.
    Cash(Symbol),
}

impl Subject {
    /// The name of the index, security or rate series.
    pub fn symbol(&self) -> &Symbol {
        let (Self::Named(symbol) | Self::Cash(symbol)) = self;
        symbol
    }
}

/// A single chart. It takes no reading on an early-close day.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pair {
    pub numerator: Subject,
    pub denominator: Subject,
    pub scale: Scale,
}

/// What a methodology reads. The engine keeps exactly this up to date, and `define` checks the
/// ledger against it.
#[derive(Clone, Debug, Default)]
pub struct DataRequirements {
    pub lists: Vec<Symbol>,
    /// Tickers that stand in for the first list until it has a date.
    pub default_members: Vec<Symbol>,
    /// Tickers named in the rules.
    pub tickers: Vec<Symbol>,
    pub indexes: Vec<Symbol>,
    /// Each an index of the ledger, or else a security.
    pub subjects: Vec<Symbol>,
    /// The indexes and subjects whose securities the index may hold.
    pub holdable: Vec<Symbol>,
    pub rates: Vec<Symbol>,
    pub attributes: Vec<Attribute>,
    /// The attributes that a user's rules name.
    pub named_attributes: BTreeSet<AttributeName>,
    pub volumes: bool,
    /// Whether `ineligible` is to be asked at every close.
    pub daily_screen: bool,
    /// The scale of a matrix over the members of the lists, or over their underlyings if that
    /// attribute is needed.
    pub matrix: Option<Scale>,
    /// The scales of other matrices over the same members, whose signals are not recorded.
    pub further_matrices: Vec<Scale>,
    pub pairs: Vec<Pair>,
    /// Months of history for the members of the lists and for the subjects.
    pub months: u32,
    /// How many months of volumes it reads, which is at most `months`.
    pub trading_months: u32,
    /// How many daily changes of its base an overlay reads.
    pub base_changes: usize,
}

impl DataRequirements {
    pub(super) fn name_attribute(&mut self, name: &AttributeName) {
        self.named_attributes.insert(name.clone());
    }
}
