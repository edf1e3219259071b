//! The facts that count for nothing: voided singly or with their commit, cancelled, or replaced.

use ixl_domain::{Day, Position};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// One event's withdrawal of the facts from `first` to `last`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Withdrawal {
    /// The event's own position.
    pub position: Position,
    pub first: Position,
    pub last: Position,
    /// The date of the earliest fact that it withdraws.
    pub day: Day,
    pub kind: WithdrawalKind,
}

/// Why a fact is withdrawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum WithdrawalKind {
    /// The fact should never have been recorded.
    Void,
    /// The fact is a trade that its market has cancelled.
    Cancelled,
    ReplacedBy(Position),
}

impl Withdrawal {
    /// The withdrawal of a single fact.
    pub fn of_fact(position: Position, fact: Position, day: Day, kind: WithdrawalKind) -> Self {
        Self {
            position,
            first: fact,
            last: fact,
            day,
            kind,
        }
    }
}

/// Every withdrawal. One that an import made lapses when that import, or the fact that took the
/// other's place, is voided.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Withdrawals {
    /// The voids of single facts, under each fact's position.
    voids: BTreeMap<Position, Withdrawal>,
    /// The voids of whole commits, under the position of each one's first fact. They do not
    /// overlap.
    stretches: BTreeMap<Position, Withdrawal>,
    /// The cancellations and replacements that imports made, under each fact's position, oldest
    /// first.
    imported: BTreeMap<Position, Vec<Withdrawal>>,
}

impl Withdrawals {
    pub fn add(&mut self, withdrawal: Withdrawal) {
        let first = withdrawal.first;
        if withdrawal.kind != WithdrawalKind::Void {
            self.imported.entry(first).or_default().push(withdrawal);
        } else if withdrawal.last == first {
            self.voids.insert(first, withdrawal);
        } else if self.stretch_with(first).is_none() {
            self.stretches.insert(first, withdrawal);
        }
    }

    /// A copy with only the withdrawals that `count`.
    pub fn among(&self, counts: impl Fn(&Withdrawal) -> bool) -> Self {
        let mut kept = Self::default();
        for withdrawal in self.all().filter(|withdrawal| counts(withdrawal)) {
            kept.add(*withdrawal);
        }
        kept
    }

    fn all(&self) -> impl Iterator<Item = &Withdrawal> {
        let voids = self.voids.values().chain(self.stretches.values());
        voids.chain(self.imported.values().flatten())
    }

    /// The withdrawals that have not lapsed.
    pub fn in_force(&self) -> impl Iterator<Item = &Withdrawal> {
        self.all().filter(|withdrawal| self.stands(withdrawal))
    }

    /// The withdrawals that imports made, whether or not they have lapsed.
    pub fn imported(&self) -> impl Iterator<Item = &Withdrawal> {
        self.imported.values().flatten()
    }

    fn stretch_with(&self, event: Position) -> Option<&Withdrawal> {
        let (_, stretch) = self.stretches.range(..=event).next_back()?;
        (event <= stretch.last).then_some(stretch)
    }

    /// The void of an event, or of its commit.
    pub fn void_of(&self, event: Position) -> Option<&Withdrawal> {
        self.voids.get(&event).or_else(|| self.stretch_with(event))
    }

    fn stands(&self, withdrawal: &Withdrawal) -> bool {
        match withdrawal.kind {
            WithdrawalKind::Void => true,
            WithdrawalKind::Cancelled => self.void_of(withdrawal.position).is_none(),
            WithdrawalKind::ReplacedBy(by) => self.void_of(by).is_none(),
        }
    }

    /// The withdrawal that is in force for a fact, if there is one.
    pub fn of(&self, fact: Position) -> Option<&Withdrawal> {
        self.void_of(fact).or_else(|| {
            let mut imported = self.imported.get(&fact)?.iter();
            imported.rfind(|withdrawal| self.stands(withdrawal))
        })
    }

    /// False if no fact from `first` to `last` is withdrawn, which spares a block the test of each
    /// row.
    pub fn may_cover(&self, first: Position, last: Position) -> bool {
        let stretch = self.stretches.range(..=last).next_back();
        stretch.is_some_and(|(_, stretch)| stretch.last >= first)
            || self.voids.range(first..=last).next().is_some()
            || self.imported.range(first..=last).next().is_some()
    }
}
