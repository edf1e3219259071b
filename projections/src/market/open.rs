//! The open: changes of ticker, deletion notices and halts, and then the actions that go ex.

use super::ex_date::DayActions;
use super::{ActionRules, HaltChange, Market, Today};
use ixl_domain::facts::{Action, ActionType, Fact, RecordedFact};
use ixl_domain::{Day, Number, Position, Ratio, SecurityId, Symbol, Timestamp};
use std::collections::BTreeMap;

/// An action that counts today, and its event.
struct DueAction {
    cause: Position,
    action: Action,
}

/// Today is this security's last day, in one index or in all.
#[derive(Clone, Debug)]
pub struct DeletionNotice {
    pub security: SecurityId,
    pub kind: ActionType,
    pub price: Option<Number>,
    pub index: Option<Symbol>,
    /// Those of a merger for stock.
    pub terms: Option<StockTerms>,
    pub cause: Position,
}

/// What each share of a merger's target becomes.
#[derive(Clone, Copy, Debug)]
pub struct StockTerms {
    pub acquirer: SecurityId,
    pub ratio: Ratio,
}

impl Market {
    /// Starts `day` with the facts dated since the last one folded, which come in date order.
    pub fn open(
        &mut self,
        day: Day,
        trading: bool,
        facts: Vec<RecordedFact>,
        rules: ActionRules<'_>,
    ) {
        let previous = std::mem::replace(&mut self.day, day);
        self.today = Today {
            is_trading: trading,
            ..Today::default()
        };
        let due = self.sort_facts(facts);
        self.apply_renames(&due);
        self.apply_listings(&due);
        let mut going_ex = BTreeMap::<SecurityId, DayActions>::new();
        for DueAction { cause, action } in due {
            let security = self.resolve(&action.symbol);
            if self.security(security).ended.is_some_and(|last| last < day) {
                continue;
            }
            if action.kind.goes_ex() {
                going_ex.entry(security).or_default().push(cause, action);
            } else {
                self.apply_notice(security, cause, action);
            }
        }
        self.go_ex(going_ex, previous, rules);
    }

    /// Applies each fact now, or keeps it for the close or for the next trading day. Returns the
    /// actions that are due.
    fn sort_facts(&mut self, facts: Vec<RecordedFact>) -> Vec<DueAction> {
        let mut due = Vec::new();
        for recorded in std::mem::take(&mut self.deferred).into_iter().chain(facts) {
            let waits_for_trading = matches!(
                recorded.fact,
                Fact::Action(_) | Fact::List { .. } | Fact::Override { .. }
            );
            if waits_for_trading && !self.today.is_trading {
                self.deferred.push(recorded);
            } else if let Fact::Action(action) = recorded.fact {
                let cause = recorded.position;
                due.push(DueAction { cause, action });
            } else if let Fact::Withholding { .. } = recorded.fact {
                // It counts for the dividends that go ex on its own date.
                self.apply_reference_fact(recorded);
            } else if waits_for_trading || recorded.day == self.day {
                self.today.at_close.push(recorded);
            } else {
                self.apply_reference_fact(recorded);
            }
        }
        due
    }

    /// All are read before any is applied, so that two tickers can swap.
    fn apply_renames(&mut self, due: &[DueAction]) {
        let mut renames = Vec::new();
        for action in of_kind(due, ActionType::Rename) {
            let security = self.resolve(&action.symbol);
            if let Some(ticker) = &action.other {
                renames.push((security, ticker));
            }
        }
        for (security, ticker) in &renames {
            self.securities[security.slot()].rename(ticker, self.day);
        }
        for (security, ticker) in renames {
            self.vacate(ticker, Some(security));
            self.owners.insert(ticker.clone(), security);
        }
    }

    /// A listing under a ticker that has been used starts a new security.
    fn apply_listings(&mut self, due: &[DueAction]) {
        for Action { symbol, .. } in of_kind(due, ActionType::Listing) {
            let Some(owner) = self.find(symbol) else {
                continue;
            };
            let owner = self.security(owner);
            if owner.first_close.is_some() || owner.ended.is_some() || owner.ticker != *symbol {
                self.vacate(symbol, None);
                self.start_security(symbol);
            }
        }
    }

    /// A security that loses its ticker to another goes on as `TICKER~date`, so that no two share a
    /// name.
    fn vacate(&mut self, ticker: &Symbol, taker: Option<SecurityId>) {
        self.generation += 1;
        self.today.renamed = true;
        if let Some(loser) = self.find(ticker)
            && Some(loser) != taker
            && self.security(loser).ticker == *ticker
        {
            let label = Symbol::new(&format!("{ticker}~{}", self.day));
            self.owners.insert(label.clone(), loser);
            self.securities[loser.slot()].ticker = label;
        }
    }

    /// Applies a deletion notice, a halt or a resumption.
    fn apply_notice(&mut self, security: SecurityId, cause: Position, action: Action) {
        let kind = action.kind;
        if kind.ends_security() {
            self.securities[security.slot()].ended = Some(self.day);
        }
        if kind.is_deletion() {
            let acquirer = action.other.as_ref().and_then(|other| self.find(other));
            let terms = acquirer
                .zip(action.ratio)
                .map(|(acquirer, ratio)| StockTerms { acquirer, ratio });
            self.today.deletions.push(DeletionNotice {
                terms,
                security,
                kind,
                price: action.price,
                index: action.index,
                cause,
            });
        } else if matches!(kind, ActionType::Halt | ActionType::Resume) {
            let changes = self.today.halts.entry(security).or_default();
            changes.push(HaltChange {
                time: action.time.unwrap_or(Timestamp(i64::MIN)),
                halted: kind == ActionType::Halt,
            });
            changes.sort_by_key(|change| change.time);
        }
    }
}

fn of_kind(due: &[DueAction], kind: ActionType) -> impl Iterator<Item = &Action> {
    let actions = due.iter().map(|due| &due.action);
    actions.filter(move |action| action.kind == kind)
}
