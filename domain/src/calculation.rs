//! Calculation versions. A fix that can change a result belongs to a new one, and the old behaviour
//! stays here.
//!
//! A ledger is calculated under the version that its log names, or 1 if it names none, until its
//! owner upgrades it. Code that differs between versions asks [`CalculationVersion::has`], so every
//! difference is a [`Change`].

use std::fmt;
use strum::VariantArray;

/// The rules, and the defaults, under which a ledger is calculated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CalculationVersion {
    pub number: u32,
}

/// One difference between a version and the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, strum::Display)]
pub enum Change {
    /// In version 1, prices under the old ticker count on every day that has no close under the new
    /// one.
    #[strum(
        serialize = "after a rename, prices under the old ticker count only until \
                     the new one has traded"
    )]
    OldTickerLapses,
    /// Only new definitions get the new defaults. One that is recorded keeps its meaning.
    #[strum(
        serialize = "new definitions have new defaults for `timing`, `delete_on` and `exclude`"
    )]
    Defaults,
    #[strum(serialize = "a review warns when official ranks or scores are incomplete")]
    IncompleteOfficialDataWarns,
    /// In version 1, any missing withholding rate stops the index.
    #[strum(serialize = "a missing withholding rate falls back on `other`, \
                     or on 30% with no net symbol")]
    WithholdingFallsBack,
    /// In version 1, `RULES` is a ticker, and the second of two overrides is dropped.
    #[strum(
        serialize = "an override can be ended, reviews say when one is in force, \
                     and two on one day stop the index"
    )]
    OverridesAreTracked,
    #[strum(serialize = "two actions of one security and day with equal terms are one")]
    EqualActionsAreOne,
    #[strum(
        serialize = "a dividend of the previous close or more stops the index, \
                         until it is corrected or acknowledged"
    )]
    HugeDividendStops,
    #[strum(serialize = "a day records the age of each price and rate that is stale")]
    StaleInputsAreRecorded,
    /// In version 1, the cases of one index merge, `full` restates every index, an index in a case
    /// leaves the live feed, and a corrected list counts from the next close.
    #[strum(
        serialize = "each commit has its own case, which is settled apart and leaves other \
                         indexes alone; an index in a case stays live"
    )]
    CasesStayApart,
    #[strum(serialize = "a late list or override applies, if its rebalance is still to come")]
    LateListsApply,
    #[strum(serialize = "a dividend that declined history has paid is not paid again")]
    DividendsPayOnce,
}

impl Change {
    /// The first version that has it.
    pub fn since(self) -> CalculationVersion {
        let number = match self {
            Self::OldTickerLapses
            | Self::Defaults
            | Self::IncompleteOfficialDataWarns
            | Self::WithholdingFallsBack
            | Self::OverridesAreTracked
            | Self::EqualActionsAreOne
            | Self::HugeDividendStops
            | Self::StaleInputsAreRecorded
            | Self::CasesStayApart
            | Self::LateListsApply
            | Self::DividendsPayOnce => 2,
        };
        CalculationVersion { number }
    }
}

impl CalculationVersion {
    /// The version of the first release.
    pub const FIRST: Self = Self { number: 1 };

    /// The version that a new ledger gets.
    pub const NEWEST: Self = Self { number: 2 };

    /// Whether this version includes `change`.
    pub fn has(self, change: Change) -> bool {
        self >= change.since()
    }

    /// What an upgrade from it would change.
    pub fn later_changes(self) -> impl Iterator<Item = Change> {
        let changes = Change::VARIANTS.iter().copied();
        changes.filter(move |change| !self.has(*change))
    }
}

impl fmt::Display for CalculationVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.number.fmt(f)
    }
}
