//! The policy: who approves, which days are held, and what it advises for a case.

use crate::reasons::reasons;
use crate::wording::{UnknownName, listed, unknown_name};
use crate::{Number, Reason, Text};
use std::fmt;
use strum::{Display, EnumString, IntoStaticStr, VariantArray};

/// Someone whose signature approves a proposal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Approver {
    pub name: Text,
    /// A public key as OpenSSH writes it, without its comment.
    pub key: String,
}

/// The policy on restatement and publication. The defaults are our assumptions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Policy {
    /// A case at most this many trading days old is restated.
    pub window: u32,
    /// An older case of at least this size goes to the committee.
    pub threshold_bp: Number,
    /// A day whose level moves by more than this is held until someone releases it. A trade this
    /// far from the last sale counts only once the next trade confirms it.
    pub hold_percent: Option<Number>,
    /// The approvers, in order of name. If there are any, an approval is a signature and not a
    /// typed name.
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, IntoStaticStr, VariantArray, EnumString)]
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
