//! Discretion under a policy that names approvers: one person proposes, and another signs.

pub use crate::policy::Approver;

use crate::facts::OverrideWeight;
use crate::policy::{Policy, Resolution};
use crate::wording::{listed, some_of};
use crate::{Day, Number, Position, Symbol, Text};
use std::fmt;

/// An act that takes effect once an approver signs it. Its commit says who proposes it, and why.
#[derive(Clone, Debug, PartialEq)]
pub struct Proposal {
    pub act: Act,
    pub impact: AssessedImpact,
}

/// What is proposed.
#[derive(Clone, Debug, PartialEq)]
pub enum Act {
    /// The settlement of one case, or of all if none is named.
    Settlement {
        outcome: Resolution,
        case: Option<Position>,
    },
    Overrides {
        overrides: Vec<ProposedOverride>,
    },
    Retirement {
        index: Symbol,
        day: Day,
    },
    Policy {
        policy: Policy,
    },
    /// The void of an override, or of a commit that has overrides.
    Void {
        target: Position,
    },
}

/// An override, and the line of the commit's source file that gave it.
#[derive(Clone, Debug, PartialEq)]
pub struct ProposedOverride {
    pub day: Day,
    pub index: Symbol,
    pub weights: Vec<OverrideWeight>,
    pub source: u32,
    pub line: u64,
}

/// What an act would do. A proposal lapses once later facts change this.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AssessedImpact {
    pub policy_version: u32,
    /// The cases that the act settles.
    pub cases: Vec<Position>,
    pub indexes: Vec<IndexImpact>,
    /// A hash of all else that the outcome rests on, such as every restated level.
    pub digest: [u8; 32],
}

/// What an act would do to one index.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IndexImpact {
    pub index: Symbol,
    /// The first day of the index that the act concerns.
    pub day: Day,
    /// The largest change of a published level that a settlement makes, or declines.
    pub size_bp: Option<Number>,
}

/// A signature on a proposal. The rest of its commit is what was proposed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Approval {
    pub proposal: Position,
    pub approver: Text,
    /// The text that is signed.
    pub statement: String,
    /// The signature is in the armoured SSHSIG format.
    pub signature: String,
}

impl Act {
    /// Its kind, in one word.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Settlement { .. } => "settlement",
            Self::Overrides { .. } => "override",
            Self::Retirement { .. } => "retirement",
            Self::Policy { .. } => "policy",
            Self::Void { .. } => "void",
        }
    }
}

impl fmt::Display for Proposal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.act {
            Act::Settlement { outcome, .. } => {
                let indexes = &self.impact.indexes;
                let names: Vec<_> = indexes.iter().map(|impact| &impact.index).collect();
                let largest = indexes
                    .iter()
                    .filter_map(|impact| impact.size_bp)
                    .max()
                    .unwrap_or_default();
                write!(
                    f,
                    "settle case {} with `{outcome}`: {}, by up to {largest:.4} bp",
                    listed(&self.impact.cases),
                    some_of(&names, 8)
                )
            }
            Act::Overrides { overrides } => {
                let each = overrides.iter().map(|one| {
                    let weights = some_of(&one.weights, 12);
                    format!("override {} on {}: {weights}", one.index, one.day)
                });
                f.write_str(&Vec::from_iter(each).join("; "))
            }
            Act::Retirement { index, day } => write!(f, "retire {index} after {day}"),
            Act::Policy { policy } => write!(f, "change the policy to: {policy}"),
            Act::Void { target } => {
                let indexes = self.impact.indexes.iter();
                let each: Vec<_> = indexes
                    .map(|one| format!("{} on {}", one.index, one.day))
                    .collect();
                write!(
                    f,
                    "void event {target}, which withdraws the override of {}",
                    some_of(&each, 8)
                )
            }
        }
    }
}

/// What a new policy does to the approvers, which their names alone would not show.
pub fn changes_of_approvers(old: &Policy, new: &Policy) -> Vec<String> {
    let mut changes = Vec::new();
    for Approver { name, key } in &new.approvers {
        match old.approvers.iter().find(|earlier| earlier.name == *name) {
            None => changes.push(format!("{name} is added, with the key {key}")),
            Some(earlier) if earlier.key != *key => {
                changes.push(format!("the key of {name} is replaced by {key}"))
            }
            Some(_) => {}
        }
    }
    for Approver { name, .. } in &old.approvers {
        if new.approvers.iter().all(|later| later.name != *name) {
            changes.push(format!("{name} is removed"));
        }
    }
    if new.approvers.is_empty() {
        changes.push("nothing needs a signature any more".into());
    }
    changes
}
