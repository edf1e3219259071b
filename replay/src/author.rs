//! Who makes a commit.

use crate::{Discretion, Justified, Refusal, Result};
use ixl_domain::Timestamp;
use ixl_domain::approvals::Approval;
use ixl_log::Attribution;
use ixl_log::format::{Commit, SourceFile};
use std::time::SystemTime;

const MAX_NAME_BYTES: usize = 200;
const MAX_REASON_BYTES: usize = 10_000;

/// Who makes a commit, when, and why.
#[derive(Clone, Debug)]
pub struct Author {
    pub(crate) actor: String,
    pub(crate) time: Timestamp,
    pub(crate) reason: Option<String>,
    pub(crate) approver: Option<String>,
    pub(crate) request: Option<SourceFile>,
    /// The signature that stands behind the approver's name.
    pub(crate) approval: Option<Box<Approval>>,
}

/// Trims a text, and treats a blank one as not given.
fn stated(text: Option<&str>) -> Option<String> {
    let text = text?.trim();
    (!text.is_empty()).then(|| text.into())
}

impl Author {
    /// An author who acts now, with no reason and no approver.
    pub fn new(actor: &str) -> Self {
        let since_1970 = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        Self {
            actor: actor.trim().into(),
            time: Timestamp(since_1970.as_nanos() as i64),
            reason: None,
            approver: None,
            request: None,
            approval: None,
        }
    }

    /// Sets the clock.
    pub fn at(self, time: Timestamp) -> Self {
        Self { time, ..self }
    }

    /// Sets the reason.
    pub fn because<'a>(self, reason: impl Into<Option<&'a str>>) -> Self {
        let reason = stated(reason.into());
        Self { reason, ..self }
    }

    /// Sets the approver.
    pub fn approved_by<'a>(self, approver: impl Into<Option<&'a str>>) -> Self {
        let approver = stated(approver.into());
        Self { approver, ..self }
    }

    /// Names the request that asks for the commit. The commit lists it after its files, so that a
    /// retry can be recognised.
    pub fn on_request(self, request: Option<SourceFile>) -> Self {
        Self { request, ..self }
    }

    /// The request that was named.
    pub fn request(&self) -> Option<&SourceFile> {
        self.request.as_ref()
    }

    /// The author who made `commit`.
    pub(crate) fn of(commit: &Commit) -> Self {
        Self {
            actor: commit.actor.to_string(),
            time: commit.time,
            reason: commit.reason.clone(),
            approver: commit.approver.as_deref().map(String::from),
            request: None,
            approval: None,
        }
    }

    /// The time on the author's clock.
    pub fn time(&self) -> Timestamp {
        self.time
    }

    pub(crate) fn require_reason(&self, what: Justified) -> Result<()> {
        match self.reason {
            Some(_) => Ok(()),
            None => Err(Refusal::NeedsReason(what).into()),
        }
    }

    pub(crate) fn require_approver(&self, why: Discretion) -> Result<()> {
        match self.approver {
            Some(_) => Ok(()),
            None => Err(Refusal::NeedsApprover(why).into()),
        }
    }

    /// What a commit records of this author. Refuses what no commit may record.
    pub(crate) fn attribution(&self) -> Result<Attribution> {
        let is_name = |name: &str| {
            (1..=MAX_NAME_BYTES).contains(&name.len()) && !name.contains(char::is_control)
        };
        let is_sound = is_name(&self.actor)
            && self.approver.as_deref().is_none_or(is_name)
            && self.reason.as_ref().map_or(0, String::len) <= MAX_REASON_BYTES;
        if !is_sound {
            return Err(Refusal::MalformedAuthor.into());
        }
        // "Ana Silva" must not get round the rule by approving as "anasilva".
        let plain = |name: &str| name.to_lowercase().split_whitespace().collect::<String>();
        if self.approver.as_deref().map(plain) == Some(plain(&self.actor)) {
            let actor = self.actor.clone();
            return Err(Refusal::SelfApproval { actor }.into());
        }
        Ok(Attribution {
            actor: self.actor.as_str().into(),
            time: self.time,
            reason: self.reason.clone(),
            approver: self.approver.as_deref().map(Into::into),
            request: self.request.clone(),
        })
    }
}
