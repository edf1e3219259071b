//! The values of commits, and of the events that govern how the log is read.

use super::Json;
use ixl_domain::approvals::{Act, IndexImpact, ProposedOverride};
use ixl_domain::calendar::{CalendarTable, EarlyClose, UtcOffset};
use ixl_domain::governance::Policy;
use ixl_domain::governance::{
    AffectedIndex, Control, LinkedLevels, PaidDividend, SettledCase, SettledIndex, Settlement,
    StandingDecisions,
};
use ixl_log::format::{Commit, Operation, SourceFile};
use serde_json::Value;

impl Json for Commit {
    fn json(&self) -> Value {
        object! {
            "format": self.format,
            "release": self.release,
            "operation": self.operation,
            "time": self.time,
            "actor": self.actor,
            "reason": self.reason,
            "approved_by": self.approver,
            "files": self.sources,
            "blocks": self.blocks.len(),
            "previous_root": hex::encode(self.previous),
        }
    }
}

impl Json for Operation {
    fn json(&self) -> Value {
        match self {
            Self::Init => object! { "name": "init" },
            Self::Import { correct } => object! { "name": "import", "correct": correct },
            Self::Define => object! { "name": "define" },
            Self::Void => object! { "name": "void" },
            Self::Run { through, .. } => object! { "name": "run", "through": through },
            Self::Settle { outcome, case } => {
                object! { "name": "restate", "outcome": outcome.into_str(), "case": case }
            }
            Self::Propose => object! { "name": "propose" },
            Self::Retire => object! { "name": "retire" },
            Self::Acknowledge => object! { "name": "acknowledge" },
            Self::Release {
                through, indexes, ..
            } => object! { "name": "release", "through": through, "indexes": indexes },
            Self::Upgrade => object! { "name": "upgrade" },
        }
    }
}

impl Json for SourceFile {
    fn json(&self) -> Value {
        object! { "file": self.name, "sha256": hex::encode(self.sha256) }
    }
}

impl Json for Control {
    fn json(&self) -> Value {
        match self {
            Self::Definition {
                version,
                definition,
            } => object! {
                "index": definition.symbol,
                "version": version,
                "name": definition.name,
                "kind": definition.kind,
                "base_date": definition.base_date,
                "base_value": definition.base_value,
                "toml": definition.to_toml(),
            },
            Self::Policy { version, policy } => {
                let mut json = object! { "version": version };
                if let (Value::Object(all), Value::Object(terms)) = (&mut json, policy.json()) {
                    all.extend(terms);
                }
                json
            }
            Self::Proposal(proposal) => object! {
                "act": proposal.act,
                "policy_version": proposal.impact.policy_version,
                "cases": proposal.impact.cases,
                "indexes": proposal.impact.indexes,
                "digest": hex::encode(proposal.impact.digest),
            },
            Self::Approval(approval) => object! {
                "proposal": approval.proposal,
                "approver": approval.approver,
                "statement": approval.statement,
                "signature": approval.signature,
            },
            Self::Retirement { index, day } => object! { "index": index, "last_day": day },
            Self::Void { target, day } | Self::Acknowledgement { target, day } => {
                object! { "target": target, "target_date": day }
            }
            Self::VoidCommit { first, commit, day } => {
                object! { "target": commit, "target_date": day, "first": first }
            }
            Self::Supersede { target, day, by } => {
                object! { "target": target, "target_date": day, "by": by }
            }
            Self::Release { index, day, hold } => {
                object! { "index": index, "date": day, "hold": hold.reason }
            }
            Self::Application { index, day } => object! { "index": index, "from": day },
            Self::Assessment { reach, affected } => {
                object! { "reach": reach, "affected": affected }
            }
            Self::Settlement(settlement) => settlement.json(),
            Self::Calendar(table) => table.json(),
            Self::Calculation(version) => object! { "version": version.number },
        }
    }
}

impl Json for Policy {
    fn json(&self) -> Value {
        let approvers = self
            .approvers
            .iter()
            .map(|one| (one.name.as_str(), one.key.as_str()));
        object! {
            "window": self.window,
            "threshold_bp": self.threshold_bp,
            "hold_percent": self.hold_percent,
            "approvers": Value::from_iter(approvers),
        }
    }
}

impl Json for Act {
    fn json(&self) -> Value {
        let name = self.name();
        match self {
            Self::Settlement { outcome, case } => {
                object! { "name": name, "outcome": outcome.into_str(), "case": case }
            }
            Self::Overrides { overrides } => object! { "name": name, "overrides": overrides },
            Self::Retirement { index, day } => {
                object! { "name": name, "index": index, "last_day": day }
            }
            Self::Policy { policy } => object! { "name": name, "policy": policy },
            Self::Void { target } => object! { "name": name, "target": target },
        }
    }
}

impl Json for ProposedOverride {
    fn json(&self) -> Value {
        object! { "date": self.day, "index": self.index, "weights": self.weights }
    }
}

impl Json for IndexImpact {
    fn json(&self) -> Value {
        object! { "index": self.index, "date": self.day, "size_bp": self.size_bp }
    }
}

impl Json for AffectedIndex {
    fn json(&self) -> Value {
        object! {
            "index": self.index,
            "first_day": self.first_day,
            "published": self.published,
            "earlier_case": self.case,
        }
    }
}

impl Json for Settlement {
    fn json(&self) -> Value {
        object! {
            "outcome": self.outcome.into_str(),
            "policy_version": self.policy_version,
            "cases": self.cases,
            "admits": self.admits,
            "overrides": self.overrides,
            "indexes": self.indexes,
        }
    }
}

impl Json for SettledCase {
    fn json(&self) -> Value {
        object! {
            "case": self.id,
            "age": self.age,
            "size_bp": self.size_bp,
            "advice": self.advice.outcome.map_or("committee", <&str>::from),
            "clause": self.advice.clause,
        }
    }
}

impl Json for SettledIndex {
    fn json(&self) -> Value {
        object! {
            "index": self.index,
            "since": self.since,
            "published": self.published,
            "restated_from": self.restated_from,
            "standing": self.standing,
            "chain_links": self.chain_links,
            "paid": self.paid,
        }
    }
}

impl Json for PaidDividend {
    fn json(&self) -> Value {
        object! {
            "symbol": self.symbol,
            "date": self.dated,
            "paid_on": self.paid_on,
            "amount": self.amount,
            "ref": self.reference,
            "other_dates": self.others,
        }
    }
}

impl Json for StandingDecisions {
    fn json(&self) -> Value {
        object! { "date": self.day, "reviews": self.reviews, "rebalances": self.rebalances }
    }
}

impl Json for LinkedLevels {
    fn json(&self) -> Value {
        object! { "date": self.day, "levels": self.levels }
    }
}

impl Json for CalendarTable {
    /// Times of day are in seconds after midnight.
    fn json(&self) -> Value {
        object! {
            "name": self.name,
            "edition": self.edition,
            "time_zone": self.time_zone,
            "open": self.open,
            "close": self.close,
            "earlier_hours": self.earlier_hours,
            "holidays": self.holidays,
            "early_closes": self.early_closes,
            "utc_offsets": self.utc_offsets,
        }
    }
}

impl Json for ixl_domain::calendar::Hours {
    fn json(&self) -> Value {
        object! { "until": self.until, "open": self.open, "close": self.close }
    }
}

impl Json for EarlyClose {
    fn json(&self) -> Value {
        object! { "date": self.day, "close": self.close }
    }
}

impl Json for UtcOffset {
    fn json(&self) -> Value {
        object! { "from": Value::from(self.from), "seconds": self.seconds }
    }
}
