//! Events that the rules produce. The log stores the order of variants and fields, so these types only grow.

use crate::calendar::ScheduledDate;

use crate::point_and_figure::Signal;
use crate::{Day, Number, Position, Symbol, Text};
use serde::{Deserialize, Serialize};

/// An index's three levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Levels {
    pub price: Number,
    pub total: Number,
    pub net: Number,
}

impl Levels {
    pub fn all(level: Number) -> Self {
        Self {
            price: level,
            total: level,
            net: level,
        }
    }

    pub fn each(self) -> [Number; 3] {
        [self.price, self.total, self.net]
    }

    /// Combines two sets of levels, price with price and so on.
    pub fn zip<E>(
        self,
        other: Self,
        f: impl Fn(Number, Number) -> Result<Number, E>,
    ) -> Result<Self, E> {
        Ok(Self {
            price: f(self.price, other.price)?,
            total: f(self.total, other.total)?,
            net: f(self.net, other.net)?,
        })
    }
}

/// A published day of one index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct OfficialClose {
    pub day: Day,
    pub version: u32,
    pub levels: Levels,
    /// `None` for an index that holds no securities.
    pub divisor: Option<Number>,
    /// The divisor of the unpublished net price level, on which the net level is built.
    pub net_divisor: Option<Number>,
}

/// A chart's change of signal. The two sides count in the dictionary of the table that holds the row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SignalChange {
    pub day: Day,
    pub numerator: u32,
    pub denominator: u32,
    pub signal: Signal,
}

/// The dates of one review, from selection to effect.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cycle {
    /// The unmoved date that names the cycle. Cycles follow each other in this order.
    pub anchor: Day,
    pub name: Text,
    pub reference: ScheduledDate,
    pub announced: ScheduledDate,
    pub priced: ScheduledDate,
    pub effective: ScheduledDate,
}

/// Why a review took place.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    strum::Display,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
#[strum(serialize_all = "kebab-case", const_into_str)]
pub enum ReviewTrigger {
    #[strum(serialize = "base date")]
    Base,
    Rules,
    Override,
}

/// What a review came to.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    strum::Display,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
#[strum(serialize_all = "kebab-case", const_into_str)]
pub enum ReviewOutcome {
    Changed,
    Unchanged,
    Reweighted,
    Skipped,
    /// Nothing was up for selection; the cycle only looks at weights.
    #[strum(serialize = "not due")]
    NotDue,
}

/// What a review did with a candidate.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    strum::Display,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
#[strum(serialize_all = "kebab-case", const_into_str)]
pub enum SelectionStatus {
    Added,
    Kept,
    Sold,
    /// Eligible, but not chosen.
    #[strum(serialize = "not chosen")]
    Passed,
    #[strum(serialize = "screened out")]
    Screened,
    /// Looked at to inform the choice, but not itself up for selection.
    Input,
}

/// One line of a review's working.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Candidate {
    pub symbol: Symbol,
    pub status: SelectionStatus,
    pub reason: Text,
    pub rank: Option<u32>,
    /// In the order of the review's `measures`.
    pub figures: Vec<Option<f64>>,
}

/// A selected security. `S` is a ticker in the log and a security in a replay.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pick<S> {
    pub security: S,
    /// Its place in the methodology: a category, `core`, `fund`.
    pub role: Text,
    /// Before scaling to 1.
    pub weight: Number,
}

/// A review, also one that changed nothing or was skipped.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Review {
    pub trigger: ReviewTrigger,
    pub cycle: Cycle,
    pub outcome: ReviewOutcome,
    /// Whether the selection goes on to be priced.
    pub rebalance: bool,
    /// The asset class or position taken, for the kinds that take one.
    pub regime: Option<Symbol>,
    /// A digest of the list that the selection copies, so that a changed list is noticed.
    pub list_digest: u64,
    pub picks: Vec<Pick<Symbol>>,
    pub summary: String,
    pub warnings: Vec<String>,
    pub measures: Vec<Text>,
    pub candidates: Vec<Candidate>,
    /// The announced review that a settlement lets stand, and which holds the working.
    pub stands_from: Option<Position>,
}

/// One security's place in a rebalance.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Target {
    pub symbol: Symbol,
    pub weight: Number,
    pub shares: Number,
    /// The component index through which it is held.
    pub through: Option<Symbol>,
}

/// How target weights become index shares.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    strum::Display,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
#[strum(serialize_all = "kebab-case", const_into_str)]
pub enum Sizing {
    /// weight x 1,000,000,000,000 / (close x FX).
    Weights,
    #[strum(serialize = "one share each")]
    OneShare,
    /// The single target is an index, whose own shares are taken each day.
    #[strum(serialize = "follow an index")]
    Follow,
}

/// Target weights, priced into index shares.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rebalance {
    /// Counts the index's rebalances from 0 on the base date.
    pub number: u32,
    pub trigger: ReviewTrigger,
    pub cycle: Cycle,
    pub reference: Day,
    /// The day at whose open it is due to apply.
    pub effective: Day,
    pub sizing: Sizing,
    pub targets: Vec<Target>,
}

/// Why a security's index shares or start-of-day price changed.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    strum::Display,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
#[strum(serialize_all = "kebab-case", const_into_str)]
pub enum AdjustmentReason {
    #[strum(serialize = "corporate action")]
    Action,
    #[strum(serialize = "deletion")]
    Deleted,
    #[strum(serialize = "replaces a deleted fund")]
    Replacement,
    #[strum(serialize = "spin-off child joins at price zero")]
    ChildJoins,
    #[strum(serialize = "spin-off child stays through the rebalance")]
    ChildStays,
    #[strum(serialize = "spin-off child leaves after its second close")]
    ChildLeaves,
    #[strum(serialize = "follows the component index")]
    Component,
    Renamed,
    #[strum(serialize = "takes the corrected index shares after a declined restatement")]
    Settlement,
}

/// A change of one security's index shares.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Adjustment {
    /// The rebalance still to take effect whose shares change; `None` for the shares in force.
    pub pending: Option<u32>,
    pub symbol: Symbol,
    pub reason: AdjustmentReason,
    pub shares: (Number, Number),
    /// The previous close and the start-of-day price, where they differ.
    pub price: Option<(Number, Number)>,
}

/// A change of the divisor at the open.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DivisorChange {
    pub market_value: (Number, Number),
    pub divisor: (Number, Number),
    pub net_divisor: (Number, Number),
    /// The start-of-day market value of the net price level.
    pub net_market_value: Number,
}

/// What was decided.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DecisionKind {
    Review(Box<Review>),
    Announcement {
        reference: Day,
        effective: Day,
        regime: Option<Symbol>,
    },
    Rebalance(Box<Rebalance>),
    /// The rebalance of this number takes effect at the open.
    Effective {
        number: u32,
    },
    /// An override cancels the rebalance of this number.
    Cancelled {
        number: u32,
    },
    /// `price` is the security's close in the index that day, if it was held.
    Deletion {
        symbol: Symbol,
        reason: Text,
        price: Option<Number>,
        replacement: Option<Symbol>,
    },
    Adjustment(Adjustment),
    /// All index shares anew: those in force, or those of a rebalance still to take effect.
    Holdings {
        pending: Option<u32>,
        reason: AdjustmentReason,
        shares: Vec<(Symbol, Number)>,
    },
    Divisor(Box<DivisorChange>),
    /// An ordinary dividend: `amount` a share, worth `value` dollars to the index, `withholding` percent of it taxed.
    Dividend {
        symbol: Symbol,
        amount: Number,
        value: Number,
        withholding: Number,
    },
    /// These holdings had no price of the day.
    Carried {
        symbols: Vec<Symbol>,
    },
    /// The inputs of a leveraged index's day. `growth` is the base index's level over its previous one.
    Gearing {
        growth: Levels,
        leverage: Number,
        percent: Number,
        days: u32,
    },
}

/// A decision of one index, with the definition version and the events that caused it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Decision {
    pub day: Day,
    pub version: u32,
    pub causes: Vec<Position>,
    pub kind: DecisionKind,
}

impl Review {
    /// Whether two reviews select the same, whatever their weights and working.
    pub fn selects_as(&self, other: &Self) -> bool {
        let tickers = |review: &Self| {
            review
                .picks
                .iter()
                .map(|pick| pick.security.clone())
                .collect::<Vec<_>>()
        };
        self.regime == other.regime && tickers(self) == tickers(other)
    }

    /// Whether two reviews bind the index to the same. Weights count only if they go on to be priced.
    pub fn binds_as(&self, other: &Self) -> bool {
        (self.trigger, &self.cycle, self.rebalance)
            == (other.trigger, &other.cycle, other.rebalance)
            && self.selects_as(other)
            && (!self.rebalance || self.picks == other.picks)
    }
}

impl Rebalance {
    /// Whether two rebalances have the same dates and target weights.
    pub fn targets_as(&self, other: &Self) -> bool {
        let same = |(a, b): (&Target, &Target)| {
            (&a.symbol, a.weight, &a.through) == (&b.symbol, b.weight, &b.through)
        };
        (&self.cycle, self.reference, self.sizing, self.targets.len())
            == (
                &other.cycle,
                other.reference,
                other.sizing,
                other.targets.len(),
            )
            && self.targets.iter().zip(&other.targets).all(same)
    }
}

impl DecisionKind {
    /// The event type, as `log --type` names it.
    pub fn type_name(&self) -> &'static str {
        match self {
            Self::Review(_) => "review",
            Self::Announcement { .. } => "announcement",
            Self::Rebalance(_) => "rebalance",
            Self::Effective { .. } => "effective",
            Self::Cancelled { .. } => "cancellation",
            Self::Deletion { .. } => "deletion",
            Self::Adjustment(_) => "adjustment",
            Self::Holdings { .. } => "holdings",
            Self::Divisor(_) => "divisor",
            Self::Dividend { .. } => "dividend",
            Self::Carried { .. } => "carried",
            Self::Gearing { .. } => "gearing",
        }
    }

    /// Whether clients act on it. The rest is working, whose effect shows in the levels.
    pub fn is_published(&self) -> bool {
        !matches!(self, Self::Carried { .. } | Self::Gearing { .. })
    }

    /// Whether a client would see no difference between two acts.
    pub fn publishes_as(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Review(a), Self::Review(b)) => a.binds_as(b),
            _ => self == other,
        }
    }

    /// The one security that it is about, if it is about one.
    pub fn subject(&self) -> Option<&Symbol> {
        match self {
            Self::Deletion { symbol, .. }
            | Self::Adjustment(Adjustment { symbol, .. })
            | Self::Dividend { symbol, .. } => Some(symbol),
            _ => None,
        }
    }

    pub fn mentions(&self, ticker: &Symbol) -> bool {
        self.subject() == Some(ticker)
            || match self {
                Self::Review(review) => {
                    review.picks.iter().any(|pick| pick.security == *ticker)
                        || review
                            .candidates
                            .iter()
                            .any(|candidate| candidate.symbol == *ticker)
                }
                Self::Rebalance(rebalance) => rebalance
                    .targets
                    .iter()
                    .any(|target| target.symbol == *ticker),
                Self::Deletion { replacement, .. } => replacement.as_ref() == Some(ticker),
                Self::Holdings { shares, .. } => shares.iter().any(|(symbol, _)| symbol == ticker),
                Self::Carried { symbols } => symbols.contains(ticker),
                _ => false,
            }
    }
}
