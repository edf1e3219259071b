//! Events in words. No words are recorded or compared, so these may change freely.

use super::{Body, Event};
use crate::LogView;
use crate::Result;
use crate::format::{Commit, Operation};
use ixl_domain::decisions::OfficialClose;
use ixl_domain::governance::{Control, LogNote};
use ixl_domain::wording::{counted, figure, listed, some_of};
use ixl_projections::trail;

impl Operation {
    /// The command that makes such a commit.
    pub fn describe(&self) -> String {
        match self {
            Self::Init => "init".into(),
            Self::Import { correct: false } => "import".into(),
            Self::Import { correct: true } => "import --correct".into(),
            Self::Define => "define".into(),
            Self::Void => "void".into(),
            Self::Propose => "propose".into(),
            Self::Retire => "retire".into(),
            Self::Acknowledge => "acknowledge".into(),
            Self::Release { through, .. } => format!("run --release through {through}"),
            Self::Upgrade => "upgrade".into(),
            Self::Run { through, .. } => format!("run through {through}"),
            Self::Settle { outcome, .. } => format!("restate --outcome {outcome}"),
        }
    }
}

impl Event {
    /// A fact's file, and its line where the log has it.
    pub fn origin(&self, log: &LogView) -> Result<Option<String>> {
        let name = self.file(log)?.map(|file| file.name);
        Ok(name.map(|name| match self.line() {
            Some(line) => format!("{name}, line {line}"),
            None => name,
        }))
    }

    /// What the event says, without its date and subject.
    pub fn describe(&self) -> String {
        match &self.body {
            Body::Commit(commit) => describe_commit(commit),
            Body::Control(control) => describe_control(control),
            Body::Note(note) => describe_note(note),
            Body::Close { price, volume, .. } => match volume {
                Some(volume) => format!("{price}, volume {volume}"),
                None => price.to_string(),
            },
            Body::Tick {
                time,
                price,
                size,
                regular,
                id,
                ..
            } => {
                let condition = if *regular { "" } else { ", not regular-way" };
                let id = id
                    .as_ref()
                    .map(|id| format!(", id {id}"))
                    .unwrap_or_default();
                format!("{size} at {price}, {}{condition}{id}", time.in_new_york())
            }
            Body::Fact(sourced) => sourced.fact.to_string(),
            Body::Decision(decision) => trail::describe(&decision.kind, None),
            Body::Level(close) => describe_close(close),
            Body::Signal(signal) => format!("{} against {}", signal.signal, signal.denominator),
        }
    }
}

fn describe_commit(commit: &Commit) -> String {
    let mut text = commit.operation.describe();
    let files: Vec<_> = commit.sources.iter().map(|source| &source.name).collect();
    if !files.is_empty() {
        text += &format!(" {}", some_of(&files, 5));
    }
    if let Some(approver) = &commit.approver {
        text += &format!("; approved by {approver}");
    }
    text
}

fn describe_close(close: &OfficialClose) -> String {
    let [price, total, net] = close.levels.each().map(figure);
    let mut text = format!("price {price}, total {total}, net {net}");
    if let Some(divisor) = close.divisor {
        text += &format!(", divisor {}", figure(divisor));
    }
    text
}

fn describe_note(note: &LogNote) -> String {
    match note {
        LogNote::Correction { replaces, by } => format!("event {by} supersedes event {replaces}"),
        LogNote::SetAside {
            source,
            rows,
            reason,
        } => {
            format!("{} of {source} set aside: {reason}", counted(rows, "row"))
        }
        LogNote::Warning { finding, place, .. } => format!("{finding} ({place})"),
        LogNote::Resolved { warning } => format!("the warning in event {warning} no longer holds"),
        LogNote::Disseminated { from } => {
            let from = from.in_new_york();
            format!("live levels from {from} rest on the log through this commit")
        }
    }
}

fn describe_control(control: &Control) -> String {
    match control {
        Control::Definition {
            version,
            definition,
        } => format!(
            "version {version}: {}, {}, from {}",
            definition.name, definition.kind, definition.base_date
        ),
        Control::Policy { version, policy } => format!("version {version}: {policy}"),
        Control::Calendar(table) => format!(
            "{} in {}: {}, {} and {}",
            table.name,
            table.time_zone,
            counted(table.holidays.len(), "holiday"),
            counted(table.early_closes.len(), "early close"),
            counted(table.utc_offsets.len(), "UTC offset")
        ),
        Control::Proposal(proposal) => proposal.to_string(),
        Control::Approval(approval) => format!(
            "{} has signed proposal {}",
            approval.approver, approval.proposal
        ),
        Control::Calculation(version) => format!("calculation version {version}"),
        Control::Retirement { index, day } => {
            format!("{index} is retired: its last level is that of {day}")
        }
        Control::Void { target, .. } => format!("event {target} is withdrawn"),
        Control::Acknowledgement { target, .. } => {
            format!("event {target} has been looked at, and stands")
        }
        Control::Release { hold, .. } => format!("published at discretion, although {hold}"),
        Control::Application { .. } => {
            "a late list or override applies, and no published level differs".into()
        }
        Control::VoidCommit { first, commit, .. } => {
            format!("the commit of events {first} to {commit} is withdrawn")
        }
        Control::Supersede { target, by, .. } => match by {
            Some(by) => format!("event {target} is withdrawn, since event {by} replaces it"),
            None => format!("the trade in event {target} is cancelled"),
        },
        Control::Assessment { affected, .. } if affected.is_empty() => {
            "admitted: nothing published differs".into()
        }
        Control::Assessment { affected, .. } => {
            let indexes = affected.iter().map(|affected| {
                let case = affected
                    .case
                    .map(|case| format!(" in case {case}"))
                    .unwrap_or_default();
                format!("{} from {}{case}", affected.index, affected.first_day)
            });
            format!("differs from what is published: {}", listed(indexes))
        }
        Control::Settlement(settlement) => {
            let cases = listed(settlement.cases.iter().map(|case| case.id));
            let indexes = settlement.indexes.iter().map(|settled| &settled.index);
            let indexes = some_of(&Vec::from_iter(indexes), 20);
            format!(
                "case {cases} settled with `{}`: {indexes}",
                settlement.outcome
            )
        }
    }
}
