//! A share of the indexes, calculated for the seconds that a cluster's writer announces.

use super::sessions::Sessions;
use crate::inputs::Dependencies;
use crate::{Reader, Result};
use ixl_domain::{Day, Position, Symbol, Timestamp};
use ixl_log::LogView;
use ixl_projections::intraday::Quote;
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

const MAX_SHARDS: u16 = 1000;

/// The share `number` of `count`, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Shard {
    pub number: u16,
    pub count: u16,
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let read = |(number, count): (&str, &str)| {
            Some(Self {
                number: number.parse().ok()?,
                count: count.parse().ok()?,
            })
        };
        let shard = text.split_once('/').and_then(read);
        shard
            .filter(|shard| (1..=shard.count).contains(&shard.number) && shard.count <= MAX_SHARDS)
            .ok_or_else(|| {
                format!("expected K/N, such as 2/3, with K from 1 to N and N at most {MAX_SHARDS}")
            })
    }
}

impl Shard {
    /// Every index.
    pub const WHOLE: Self = Self {
        number: 1,
        count: 1,
    };

    /// The shard's indexes. Indexes that use each other form a family and stay together. The
    /// families are dealt out largest first, each to the shard that has fewest indexes so far.
    pub fn indexes(self, dependencies: &Dependencies) -> BTreeSet<Symbol> {
        let mut families = dependencies.families();
        families.sort_by_key(|family| Reverse(family.len()));
        let mut loads = vec![0; self.count.max(1).into()];
        let mut indexes = BTreeSet::new();
        for family in families {
            let lightest = (0..loads.len())
                .min_by_key(|place| loads[*place])
                .unwrap_or(0);
            loads[lightest] += family.len();
            if lightest + 1 == usize::from(self.number) {
                indexes.extend(family);
            }
        }
        indexes
    }
}

/// A second, and the position of the log that its levels rest on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LiveMoment {
    pub day: Day,
    pub time: Timestamp,
    pub known_at: Position,
}

/// The live day of one shard.
pub struct ShardCalculator {
    shard: Shard,
    reader: Reader,
    sessions: Option<Sessions>,
    /// The sessions have taken in the ticks up to this time, and cannot go back.
    reached: Timestamp,
}

impl ShardCalculator {
    /// A calculator that has opened no day yet.
    pub fn new(shard: Shard, reader: Reader) -> Self {
        Self {
            shard,
            reader,
            sessions: None,
            reached: Timestamp(i64::MIN),
        }
    }

    /// Takes in all that a moment rests on, which `log` must have.
    pub fn advance(&mut self, log: &LogView, moment: LiveMoment) -> Result<()> {
        // After a failover the new writer can announce an earlier second, or an earlier position.
        let goes_on = moment.time >= self.reached && moment.known_at >= self.reader.log.position();
        self.reader = self.reader.of(log.through_commit_of(moment.known_at)?)?;
        self.reached = moment.time;
        let mut kept = self
            .sessions
            .take()
            .filter(|sessions| goes_on && sessions.day() == moment.day);
        if !kept
            .as_mut()
            .is_some_and(|sessions| sessions.catch_up(&self.reader))
        {
            let indexes = self.shard.indexes(&self.reader.inputs()?.dependencies()?);
            kept = Sessions::open(&self.reader, |index| indexes.contains(index), moment.day)?;
        }
        if let Some(sessions) = &mut kept {
            sessions.advance(moment.time)?;
        }
        self.sessions = kept;
        Ok(())
    }

    /// The levels at the moment that the calculator has reached.
    pub fn quotes(&mut self) -> Result<Vec<(Symbol, Quote)>> {
        self.sessions
            .as_mut()
            .map_or(Ok(Vec::new()), |sessions| sessions.quotes(self.reached))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_part_the_indexes_evenly_and_keep_those_that_use_each_other_together() {
        let symbols = |text: &str| {
            text.split_whitespace()
                .map(Symbol::new)
                .collect::<BTreeSet<_>>()
        };
        let uses = [
            ("A", ""),
            ("B", ""),
            ("C", ""),
            ("D", ""),
            ("X", "A"),
            ("Y", "A D"),
        ];
        let components = uses.map(|(index, used)| (Symbol::new(index), symbols(used)));
        let dependencies = Dependencies {
            components: components.into(),
        };
        let of = |shard: &str| shard.parse::<Shard>().unwrap().indexes(&dependencies);
        assert_eq!([of("1/2"), of("2/2")], [symbols("A D X Y"), symbols("B C")]);
        assert_eq!(
            [of("2/4"), of("3/4"), of("4/4")],
            [symbols("B"), symbols("C"), symbols("")]
        );
        for bad in ["0/2", "3/2", "2", "1/0", "1/2000", "-1/2"] {
            assert!(bad.parse::<Shard>().is_err(), "{bad}");
        }
    }
}
