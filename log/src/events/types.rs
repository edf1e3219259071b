//! The types of event, as `log --type` names them.

use super::{Body, Event};
use crate::format::Stream;
use ixl_domain::governance::{Control, LogNote};

/// Every stream, with the types of event that it can have.
pub const TYPES: &[(Stream, &[&str])] = &[
    (Stream::Closes, &["close"]),
    (Stream::Ticks, &["tick"]),
    (
        Stream::Actions,
        &["action", "deletion-notice", "price-basis"],
    ),
    (Stream::Attributes, &["attribute"]),
    (Stream::Lists, &["list", "override"]),
    (Stream::Rates, &["fx", "rate", "withholding"]),
    (Stream::Closures, &["closure"]),
    (Stream::Signals, &["signal"]),
    (
        Stream::Decisions,
        &[
            "review",
            "announcement",
            "rebalance",
            "effective",
            "cancellation",
            "deletion",
            "adjustment",
            "holdings",
            "divisor",
            "dividend",
            "carried",
            "gearing",
            "lots",
            "chain-link",
            "stale",
            "weighting",
        ],
    ),
    (Stream::Stops, &["stop"]),
    (Stream::Levels, &["level"]),
    (
        Stream::Control,
        &[
            "definition",
            "policy",
            "void",
            "assessment",
            "restatement",
            "calendar",
            "calculation",
            "retirement",
            "acknowledgement",
            "release",
            "application",
            "proposal",
            "approval",
        ],
    ),
    (
        Stream::Notes,
        &[
            "correction",
            "set-aside",
            "warning",
            "resolved",
            "disseminated",
        ],
    ),
    (Stream::Commit, &["commit"]),
];

impl Event {
    /// The event's type, which is one of [`TYPES`].
    pub fn type_name(&self) -> &'static str {
        match &self.body {
            Body::Commit(_) => "commit",
            Body::Control(Control::Definition { .. }) => "definition",
            Body::Control(Control::Policy { .. }) => "policy",
            Body::Control(
                Control::Void { .. } | Control::VoidCommit { .. } | Control::Supersede { .. },
            ) => "void",
            Body::Control(Control::Assessment { .. }) => "assessment",
            Body::Control(Control::Settlement(_)) => "restatement",
            Body::Control(Control::Calendar(_)) => "calendar",
            Body::Control(Control::Calculation(_)) => "calculation",
            Body::Control(Control::Retirement { .. }) => "retirement",
            Body::Control(Control::Acknowledgement { .. }) => "acknowledgement",
            Body::Control(Control::Release { .. }) => "release",
            Body::Control(Control::Application { .. }) => "application",
            Body::Control(Control::Proposal(_)) => "proposal",
            Body::Control(Control::Approval(_)) => "approval",
            Body::Note(LogNote::Correction { .. }) => "correction",
            Body::Note(LogNote::SetAside { .. }) => "set-aside",
            Body::Note(LogNote::Warning { .. }) => "warning",
            Body::Note(LogNote::Resolved { .. }) => "resolved",
            Body::Note(LogNote::Disseminated { .. }) => "disseminated",
            Body::Close { .. } => "close",
            Body::Tick { .. } => "tick",
            Body::Fact(sourced) => sourced.fact.type_name(),
            Body::Decision(decision) => decision.kind.type_name(),
            Body::Level(_) => "level",
            Body::Signal(_) => "signal",
        }
    }
}
