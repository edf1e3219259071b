//! Who makes a commit.

use crate::format::Commit;
use crate::{Error, Result};
use ixl_domain::Timestamp;

/// Who makes a commit, when, and why.
#[derive(Clone, Debug)]
pub struct Author {
    pub(crate) actor: String,
    pub(crate) time: Timestamp,
    pub(crate) reason: Option<String>,
    pub(crate) approver: Option<String>,
}

fn stated(text: Option<&str>) -> Option<String> {
    text.map(str::trim)
        .filter(|text| !text.is_empty())
        .map(String::from)
}

impl Author {
    /// `actor`, at the present time.
    pub fn new(actor: &str) -> Self {
        let since_1970 = std::time::SystemTime::UNIX_EPOCH
            .elapsed()
            .unwrap_or_default();
        Self {
            actor: actor.trim().into(),
            time: Timestamp(since_1970.as_nanos() as i64),
            reason: None,
            approver: None,
        }
    }

    /// Sets the clock. A commit is never dated before the one that it follows.
    pub fn at(self, time: Timestamp) -> Self {
        Self { time, ..self }
    }

    pub fn because<'a>(self, reason: impl Into<Option<&'a str>>) -> Self {
        Self {
            reason: stated(reason.into()),
            ..self
        }
    }

    pub fn approved_by<'a>(self, approver: impl Into<Option<&'a str>>) -> Self {
        Self {
            approver: stated(approver.into()),
            ..self
        }
    }

    /// Whoever made `commit`.
    pub(crate) fn of(commit: &Commit) -> Self {
        Self {
            actor: commit.actor.to_string(),
            time: commit.time,
            reason: commit.reason.clone(),
            approver: commit.approver.as_ref().map(ToString::to_string),
        }
    }

    pub fn time(&self) -> Timestamp {
        self.time
    }

    pub(crate) fn require_reason(&self, what: &str) -> Result<()> {
        self.reason
            .as_ref()
            .map(drop)
            .ok_or_else(|| Error::refused(format!("{what} needs a reason"), "add --reason TEXT"))
    }

    pub(crate) fn require_approver(&self, why: &str) -> Result<()> {
        self.approver.as_ref().map(drop).ok_or_else(|| {
            Error::refused(
                format!("{why}, so it needs an approver"),
                "add --approved-by NAME",
            )
        })
    }

    pub(crate) fn check(&self) -> Result<()> {
        let name_sound =
            |name: &String| (1..=200).contains(&name.len()) && !name.contains(char::is_control);
        if !std::iter::once(&self.actor)
            .chain(&self.approver)
            .all(name_sound)
            || self.reason.as_ref().is_some_and(|r| r.len() > 10_000)
        {
            return Err(Error::refused(
                "a name has 1 to 200 bytes on one line, and a reason at most 10,000",
                "check --actor, --approved-by and --reason",
            ));
        }
        let plain = |name: &str| name.to_lowercase().split_whitespace().collect::<String>();
        if self.approver.as_deref().map(plain) == Some(plain(&self.actor)) {
            return Err(Error::refused(
                format!("{} cannot approve their own work", self.actor),
                "name someone else with --approved-by",
            ));
        }
        Ok(())
    }
}
