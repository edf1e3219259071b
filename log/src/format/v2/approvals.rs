//! Proposals, and the signatures on them.

use super::Policy;
use crate::format::convert::stored;
use crate::format::v1::{OverrideWeight, Resolution};
use ixl_domain::{Day, Number, Position, Symbol, Text, approvals};

stored! {
    current:

    struct Approver for approvals::Approver {
        name: Text,
        key: String,
    }

    struct Proposal for approvals::Proposal {
        act: Act,
        impact: AssessedImpact,
    }

    enum Act for approvals::Act {
        Settlement { outcome: Resolution, case: Option<Position> },
        Overrides { overrides: Vec<ProposedOverride> },
        Retirement { index: Symbol, day: Day },
        Policy { policy: Policy },
        Void { target: Position },
    }

    struct ProposedOverride for approvals::ProposedOverride {
        day: Day,
        index: Symbol,
        weights: Vec<OverrideWeight>,
        source: u32,
        line: u64,
    }

    struct AssessedImpact for approvals::AssessedImpact {
        policy_version: u32,
        cases: Vec<Position>,
        indexes: Vec<IndexImpact>,
        digest: [u8; 32],
    }

    struct IndexImpact for approvals::IndexImpact {
        index: Symbol,
        day: Day,
        size_bp: Option<Number>,
    }

    struct Approval for approvals::Approval {
        proposal: Position,
        approver: Text,
        statement: String,
        signature: String,
    }
}
