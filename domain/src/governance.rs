//! Events about the record itself: definitions, corrections, cases and settlements, and the policy
//! that advises on them.

use crate::approvals::{Approval, Approver, Proposal};
use crate::calculation::CalculationVersion;
use crate::calendar::CalendarTable;
use crate::decisions::{Levels, Rebalance, Review};
use crate::definition::Definition;
use crate::reason::{HasReasons, reasons};
use crate::wording::{UnknownName, listed, unknown_name};
use crate::{Calendar, Day, Number, Position, Reason, Stop, Symbol, Text, Timestamp};
use std::fmt;

/// The policy on restatement and publication. The defaults are our assumptions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Policy {
    /// A case at most this many trading days old is restated.
    pub window: u32,
    /// An older case of at least this size goes to the committee.
    pub threshold_bp: Number,
    /// A level that moves by more than this waits to be released, and a print for a second one.
    pub hold_percent: Option<Number>,
    /// In order of name. With any, an approval is a signature and not a typed name.
    pub approvers: Vec<Approver>,
}

impl fmt::Display for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "window {} trading days, threshold {} bp",
            self.window, self.threshold_bp
        )?;
        if let Some(percent) = self.hold_percent {
            write!(f, ", hold at {percent}%")?;
        }
        if !self.approvers.is_empty() {
            let names = self.approvers.iter().map(|approver| &approver.name);
            write!(f, ", approvers {}", listed(names))?;
        }
        Ok(())
    }
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            window: 2,
            threshold_bp: 5_u32.into(),
            hold_percent: None,
            approvers: Vec::new(),
        }
    }
}

/// The ways to settle a case.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    strum::Display,
    strum::IntoStaticStr,
    strum::VariantArray,
    strum::EnumString,
)]
#[strum(serialize_all = "kebab-case", const_into_str)]
#[strum(ascii_case_insensitive, parse_err_ty = UnknownName, parse_err_fn = unknown_name::<Self>)]
pub enum Resolution {
    /// Everything is decided again.
    Full,
    /// Announced selections and target weights stand; the rest is worked out again.
    Levels,
    /// History stands as published.
    Decline,
}

/// What the policy says about a case.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Advice {
    /// `None` sends the case to the committee.
    pub outcome: Option<Resolution>,
    /// The clause of the policy that says so.
    pub clause: Reason,
}

impl Policy {
    /// What to do with a case that is `age` trading days old, and moves a level by at most
    /// `size_bp`.
    pub fn advise(&self, changes_selection: bool, age: u32, size_bp: Number) -> Advice {
        let advice = |outcome, clause| Advice { outcome, clause };
        if changes_selection {
            advice(None, case_changes_selection())
        } else if age <= self.window {
            advice(Some(Resolution::Levels), case_recent(self.window))
        } else if size_bp >= self.threshold_bp {
            advice(None, case_old_and_large(self.window, self.threshold_bp))
        } else {
            let clause = case_old_and_small(self.window, self.threshold_bp);
            advice(Some(Resolution::Decline), clause)
        }
    }
}

reasons! {
    pub(crate) const PHRASES: Reason;
    fn case_changes_selection()
        => "clause 1: a case that would change a selection goes to the committee";
    fn case_recent(window)
        => "clause 2: a case at most {window} trading days old is restated with `levels`";
    fn case_old_and_large(window, threshold_bp)
        => "clause 3: a case older than {window} trading days, of {threshold_bp} bp or more, \
            goes to the committee";
    fn case_old_and_small(window, threshold_bp)
        => "clause 4: a case older than {window} trading days, under {threshold_bp} bp, \
            is declined";
}

/// An index whose published record the facts no longer give.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AffectedIndex {
    pub index: Symbol,
    pub first_day: Day,
    /// Its last published day.
    pub published: Day,
    /// The earlier case in which it differs; `None` for that of this assessment's commit.
    pub case: Option<Position>,
}

/// What was announced on one day, and stands although the corrected facts would give something
/// else.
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
    /// The date of its fact.
    pub dated: Day,
    pub paid_on: Day,
    pub amount: Number,
    pub reference: Option<Text>,
    /// The dates nearby on which the security has other dividends, which it is not.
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
    /// One for each declined period.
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
    /// Earlier settlements that no longer hold.
    pub overrides: Vec<Position>,
    pub indexes: Vec<SettledIndex>,
}

impl HasReasons for Settlement {
    /// What stands is copied from the record, so only the advice can be put otherwise.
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
    /// Follows every late fact: all the indexes that differ from their record now. None means
    /// admitted.
    /// `reach` is the first day that the commit's facts could change.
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
    /// An import withdraws the fact at `target`, which is dated `day`: a cancelled trade, or one
    /// that the fact at `by` replaces under another identity. Voiding that one undoes it.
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

/// A remark on facts, which no calculation reads.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Note {
    /// The fact at `by` supersedes the one at `replaces`.
    Correction { replaces: Position, by: Position },
    /// Rows of a file that were not recorded.
    SetAside {
        source: String,
        rows: u64,
        reason: Reason,
    },
    /// A fact that looks wrong. `place` is its file and line.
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_policy_decides_at_its_edges() {
        for (changes_selection, age, size, expected) in [
            (true, 0, "0", None),
            (false, 2, "900", Some(Resolution::Levels)),
            (false, 3, "5", None),
            (false, 3, "4.99", Some(Resolution::Decline)),
        ] {
            assert_eq!(
                Policy::default()
                    .advise(changes_selection, age, size.parse().unwrap())
                    .outcome,
                expected
            );
        }
    }
}
