//! Events about the record itself: definitions, corrections, cases and settlements.

pub use crate::policy::{Advice, Policy, Resolution};

use crate::approvals::{Approval, Proposal};
use crate::calculation::CalculationVersion;
use crate::calendar::CalendarTable;
use crate::decisions::{Levels, Rebalance, Review};
use crate::definition::Definition;
use crate::reasons::HasReasons;
use crate::{Calendar, Day, Number, Position, Reason, Stop, Symbol, Text, Timestamp};

/// An index whose published record the facts no longer give.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AffectedIndex {
    pub index: Symbol,
    pub first_day: Day,
    /// The last day that the index has published.
    pub published: Day,
    /// The earlier case whose facts make the index differ. `None` if the facts of this assessment's
    /// own commit do.
    pub case: Option<Position>,
}

/// The reviews and rebalances that were announced on one day. A settlement lets them stand,
/// although the corrected facts would give others.
#[derive(Clone, Debug, PartialEq)]
pub struct StandingDecisions {
    pub day: Day,
    pub reviews: Option<Vec<Review>>,
    pub rebalances: Option<Vec<Rebalance>>,
}

/// The published levels from which an index goes on after a declined period.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LinkedLevels {
    /// The last day of the period.
    pub day: Day,
    pub levels: Levels,
}

/// A dividend that a declined period has paid, and that the corrected facts do not pay by its end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PaidDividend {
    pub symbol: Symbol,
    /// The ex-date that the dividend's fact had.
    pub dated: Day,
    pub paid_on: Day,
    pub amount: Number,
    pub reference: Option<Text>,
    /// The nearby ex-dates of the security's other dividends, so that none of them is taken for
    /// this one.
    pub others: Vec<Day>,
}

/// What a settlement does to one index.
#[derive(Clone, Debug, PartialEq)]
pub struct SettledIndex {
    pub index: Symbol,
    /// The commit that brought the first fact of the index's case; `None` if it had no case.
    pub since: Option<Position>,
    pub published: Day,
    /// The record from this day on is superseded by the blocks of the settlement's commit.
    pub restated_from: Option<Day>,
    pub standing: Vec<StandingDecisions>,
    /// There is a link for each declined period.
    pub chain_links: Vec<LinkedLevels>,
    pub paid: Vec<PaidDividend>,
}

/// One case, as it stood when it was settled.
#[derive(Clone, Debug, PartialEq)]
pub struct SettledCase {
    /// The position of the assessment that opened it.
    pub id: Position,
    pub age: u32,
    pub size_bp: Number,
    pub advice: Advice,
}

/// The end of one or more cases. The commit holds the actor, the reason and the approver.
#[derive(Clone, Debug, PartialEq)]
pub struct Settlement {
    pub outcome: Resolution,
    pub policy_version: u32,
    pub cases: Vec<SettledCase>,
    /// The first positions of the commits whose facts it admits.
    pub admits: Vec<Position>,
    /// The earlier settlements that this one undoes.
    pub overrides: Vec<Position>,
    pub indexes: Vec<SettledIndex>,
}

impl HasReasons for Settlement {
    /// The decisions that stand are copied from the record word for word, so only the advice can
    /// differ in its wording.
    fn reasons_mut(&mut self) -> Vec<&mut Reason> {
        let cases = self.cases.iter_mut();
        cases.map(|case| &mut case.advice.clause).collect()
    }
}

/// An event that governs how the rest of the log is read.
#[derive(Clone, Debug, PartialEq)]
pub enum Control {
    Definition {
        version: u32,
        definition: Box<Definition>,
    },
    Policy {
        version: u32,
        policy: Policy,
    },
    /// Withdraws the fact at `target`, which is dated `day`.
    Void {
        target: Position,
        day: Day,
    },
    /// Every commit with a late fact ends in an assessment. `reach` is the first day that its facts
    /// could change, and `affected` has all the indexes that now differ from their record. If there
    /// are none, the facts are admitted with no case.
    Assessment {
        reach: Day,
        affected: Vec<AffectedIndex>,
    },
    Settlement(Box<Settlement>),
    /// One calendar's days and UTC offsets, for every replay from here on.
    Calendar(Box<CalendarTable>),
    /// The calculation version of every replay from here on.
    Calculation(CalculationVersion),
    /// The index has its last level on `day`.
    Retirement {
        index: Symbol,
        day: Day,
    },
    /// Withdraws all that the commit from `first` to `commit` brought. Its earliest date is `day`.
    VoidCommit {
        first: Position,
        commit: Position,
        day: Day,
    },
    /// An import withdraws the fact at `target`, which is dated `day`. That is a cancelled trade,
    /// or a fact that the one at `by` replaces under another identity, as when an ex-date moves.
    /// Voiding the fact at `by` brings it back.
    Supersede {
        target: Position,
        day: Day,
        by: Option<Position>,
    },
    /// Someone has looked at the warnings so far on the fact at `target`, which is dated `day`.
    /// The fact stands.
    Acknowledgement {
        target: Position,
        day: Day,
    },
    /// The index publishes `day` at someone's discretion, although the policy would `hold` it.
    Release {
        index: Symbol,
        day: Day,
        hold: Stop,
    },
    /// A late list or override changes only a rebalance that is still to take effect. The index's
    /// record from `day` on is superseded by the blocks of this commit, which have the same levels.
    Application {
        index: Symbol,
        day: Day,
    },
    Proposal(Box<Proposal>),
    Approval(Box<Approval>),
}

impl Control {
    /// The event that records this release's calendar.
    pub fn built_in_calendar() -> Self {
        Self::Calendar(Box::new(Calendar::built_in().table().clone()))
    }
}

/// A note in the log about facts or about dissemination. No calculation of a published level reads
/// it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LogNote {
    /// The fact at `by` supersedes the one at `replaces`.
    Correction { replaces: Position, by: Position },
    /// Some rows of a file were not recorded.
    SetAside {
        source: String,
        rows: u64,
        reason: Reason,
    },
    /// The fact at `about` looks wrong. `place` is its file and line.
    Warning {
        symbol: Symbol,
        check: Text,
        finding: Reason,
        place: String,
        about: Position,
    },
    /// Later facts have explained or mended what this warning was about.
    Resolved { warning: Position },
    /// From this second on, live levels are calculated from the log through this commit.
    Disseminated { from: Timestamp },
}
