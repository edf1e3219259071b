//! Reading a `[policy]`.

use super::DefinitionError;
use crate::Number;
use crate::parameters::Fallback::{Required, Stated};
use crate::parameters::Params;
use crate::parameters::tree::Table;
use crate::policy::{Approver, Policy};
use std::ops::RangeInclusive;

/// A hold may be set anywhere from a basis point to a hundredfold move.
const HOLD_PERCENT: RangeInclusive<Number> = Number::fixed(1, 2)..=Number::fixed(10_000, 0);

pub(super) fn policy(table: &Table) -> Result<Policy, DefinitionError> {
    let mut top = Params::new(table, 1);
    let section = top.section("policy");
    top.finish()?;
    let default = Policy::default();
    let mut params = Params::new(&section.table, section.line);
    let policy = Policy {
        window: params.count("window", Stated(&default.window.to_string()), 0..=100_000),
        threshold_bp: params.amount("threshold_bp", Stated(&default.threshold_bp.to_string())),
        hold_percent: params
            .has("hold_percent")
            .then(|| params.number("hold_percent", Required, HOLD_PERCENT)),
        approvers: approvers(&params.section("approvers").table)?,
    };
    params.finish()?;
    Ok(policy)
}

/// Reads `approvers`. The names are kept plain, since `ssh-keygen` takes them as principals. Only
/// the form of a key is checked here; the ledger decodes it.
fn approvers(table: &Table) -> Result<Vec<Approver>, DefinitionError> {
    const MOST: usize = 100;
    let mut approvers = Vec::<Approver>::new();
    for entry in table {
        let name = &entry.key;
        let refuse = |cause: &str, remedy| {
            Err(DefinitionError::new(
                entry.line,
                format!("the approver `{name:.80}` {cause}"),
                remedy,
            ))
        };
        let is_plain = |letter: char| letter.is_alphanumeric() || "._@-".contains(letter);
        if !(1..=64).contains(&name.len()) || !name.chars().all(is_plain) {
            return refuse(
                "has no plain name",
                "use up to 64 letters, digits, `.`, `_`, `@` and `-`",
            );
        }
        let words: Vec<_> = entry
            .node
            .scalar()
            .unwrap_or("")
            .split_whitespace()
            .take(2)
            .collect();
        let [
            kind @ ("ssh-ed25519" | "sk-ssh-ed25519@openssh.com"),
            encoded,
        ] = words[..]
        else {
            return refuse(
                "has no Ed25519 public key",
                "give the line of a file such as id_ed25519.pub",
            );
        };
        let key = format!("{kind} {encoded}");
        if approvers.iter().any(|other| other.key == key) {
            return refuse("has another's key", "give each person a key of their own");
        }
        if approvers.len() == MOST {
            return refuse("is one too many", "name at most 100");
        }
        approvers.push(Approver {
            name: name.into(),
            key,
        });
    }
    approvers.sort_by(|one, other| one.name.cmp(&other.name));
    Ok(approvers)
}
