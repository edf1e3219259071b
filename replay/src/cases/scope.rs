//! What the blocks of a commit could change.

use super::replay::CLOSURE_MOVES_WITHIN;
use crate::governance::WithdrawalKind;
use crate::{Reader, Result};
use ixl_domain::calendar::NEW_YORK;
use ixl_domain::governance::Control;
use ixl_domain::{Day, Position, Symbol};
use ixl_log::format::Stream;
use std::ops::RangeInclusive;

/// What some blocks could change.
#[derive(Default)]
pub(super) struct Scope {
    /// The first day that their facts and voids could change.
    pub earliest_fact: Option<Day>,
    /// The indexes that they define. Any day of those could change.
    pub defined: Vec<Symbol>,
    /// Whether they set a calendar or the calculation version. Any day of any index could then
    /// change.
    pub upgrades: bool,
}

impl Scope {
    /// The scope of the blocks from `start` on.
    pub fn of(after: &Reader, start: usize) -> Result<Self> {
        let mut scope = Self::default();
        for block in &after.log.blocks_from(start)? {
            if block.header.stream.is_fact() {
                scope.add_fact(block.header.days.first);
            } else if block.header.stream == Stream::Control {
                for control in after.log.controls(block)? {
                    scope.add_control(after, control)?;
                }
            }
        }
        Ok(scope)
    }

    fn add_fact(&mut self, day: Day) {
        self.earliest_fact = Some(self.earliest_fact.map_or(day, |earliest| earliest.min(day)));
    }

    fn add_control(&mut self, after: &Reader, control: Control) -> Result<()> {
        match control {
            Control::Void { target, day } => self.add_void(after, target..=target, day)?,
            Control::VoidCommit { first, commit, day } => {
                self.add_void(after, first..=commit, day)?
            }
            Control::Supersede { day, .. } => self.add_fact(day),
            // Acknowledging a huge dividend lets it be paid. No other acknowledgement changes a
            // calculation.
            Control::Acknowledgement { target, day } => {
                if after.log.stream_of(target)? == Some(Stream::Actions) {
                    self.add_fact(day);
                }
            }
            Control::Definition { definition, .. } => self.defined.push(definition.symbol),
            // No earlier fact can have named a built-in calendar that is recorded only now.
            Control::Calendar(table)
                if table.is_built_in()
                    && table.name.as_str() != NEW_YORK
                    && after.governance.editions_of(&table.name).count() == 1 => {}
            Control::Calendar(_) | Control::Calculation(_) => self.upgrades = true,
            Control::Retirement { .. }
            | Control::Release { .. }
            | Control::Application { .. }
            | Control::Proposal(_)
            | Control::Approval(_)
            | Control::Policy { .. }
            | Control::Assessment { .. }
            | Control::Settlement(_) => {}
        }
        Ok(())
    }

    fn add_void(
        &mut self,
        after: &Reader,
        events: RangeInclusive<Position>,
        day: Day,
    ) -> Result<()> {
        self.add_fact(day);
        for block in after.log.blocks_with(&events)? {
            // Voiding a closure moves the review dates that were counted back across that day.
            if block.header.stream == Stream::Closures {
                self.add_fact(day.plus(-CLOSURE_MOVES_WITHIN).max(Day::MIN));
            }
        }
        // A fact that one of the voided events had replaced is in force again, on its own date.
        for withdrawal in after.governance.withdrawals.imported() {
            if matches!(withdrawal.kind, WithdrawalKind::ReplacedBy(by) if events.contains(&by)) {
                self.add_fact(withdrawal.day);
            }
        }
        Ok(())
    }

    /// The first day that could change, if any.
    pub fn earliest_day(&self) -> Option<Day> {
        if self.upgrades || !self.defined.is_empty() {
            return Some(Day::MIN);
        }
        self.earliest_fact
    }
}

/// The first day that the facts and voids in the blocks from `start` on could change.
pub(crate) fn earliest_fact(after: &Reader, start: usize) -> Result<Option<Day>> {
    Ok(Scope::of(after, start)?.earliest_fact)
}
