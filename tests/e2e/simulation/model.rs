//! The simulation's model of facts: a map, from which fact files are written.

use crate::support::Day;
use std::collections::BTreeMap;

/// A kind of fact, which has a file of its own.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Close,
    Action,
    /// A dividend that has a `ref`.
    Referenced,
    List,
    Rate,
    Closure,
}

impl Kind {
    fn header(self) -> &'static str {
        match self {
            Self::Close => "date,symbol,close",
            Self::Action => "date,symbol,type,amount,ratio,other",
            Self::Referenced => "date,symbol,type,ref,amount",
            Self::List => "date,list,symbol",
            Self::Rate => "date,series,percent",
            Self::Closure => "date,closure",
        }
    }

    /// The types of event that record it, for `log --type`.
    pub fn event_types(self) -> &'static str {
        match self {
            Self::Close => "close",
            Self::Action | Self::Referenced => "action,deletion-notice",
            Self::List => "list",
            Self::Rate => "rate",
            Self::Closure => "closure",
        }
    }
}

/// What tells a fact from the others.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Identity {
    pub date: Day,
    pub kind: Kind,
    /// Its first cells after the date.
    pub key: String,
}

impl Identity {
    /// The fact of this kind and key on a date.
    pub fn new(date: Day, kind: Kind, key: &str) -> Self {
        Self {
            date,
            kind,
            key: key.into(),
        }
    }
}

/// Each fact with the rest of its row, or of each of its rows.
pub type Facts = BTreeMap<Identity, Vec<String>>;

/// A file for each kind among the facts.
pub fn files<'a>(facts: impl IntoIterator<Item = (&'a Identity, &'a Vec<String>)>) -> Vec<String> {
    let mut files = BTreeMap::new();
    for (Identity { date, kind, key }, rests) in facts {
        let file = files
            .entry(kind)
            .or_insert_with(|| format!("{}\n", kind.header()));
        for rest in rests {
            *file += &format!("{date},{key}{rest}\n");
        }
    }
    files.into_values().collect()
}
