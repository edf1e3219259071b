//! The open: changes of ticker, deletion notices and halts, and then the actions that go ex.

use super::ex_date::DayActions;
use super::{ActionRules, HaltChange, Market, Security, Today};
use ixl_domain::calendar::Calendars;
use ixl_domain::facts::{Action, ActionType, Attribute, Fact, RecordedFact};
use ixl_domain::{Day, Number, Position, Ratio, SecurityId, Symbol, Timestamp};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// An action that counts today, and its event.
struct DueAction {
    cause: Position,
    action: Action,
}

/// Today is this security's last day, in one index or in all.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DeletionNotice {
    pub security: SecurityId,
    pub day: Day,
    pub kind: DeletionKind,
    pub price: Option<Number>,
    pub index: Option<Symbol>,
    /// The terms, if it is a merger for stock.
    pub terms: Option<StockTerms>,
    pub cause: Position,
}

/// Why a security is deleted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum DeletionKind {
    Delisting,
    Bankruptcy,
    Merger,
    /// The security goes on trading, unlike after the other three.
    Discretion,
}

/// What each share of a merger's target becomes.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct StockTerms {
    pub acquirer: SecurityId,
    pub ratio: Ratio,
}

impl Market {
    /// Starts `day` with the facts dated since the last one folded, which come in date order.
    pub fn open(
        &mut self,
        day: Day,
        calendars: &Calendars,
        facts: Vec<RecordedFact>,
        rules: ActionRules<'_>,
    ) {
        let is_known_by_now = |recorded: &RecordedFact| recorded.day <= day;
        assert!(facts.iter().all(is_known_by_now), "no fact is folded early");
        let previous = std::mem::replace(&mut self.day, day);
        self.today = Today::default();
        if !calendars.is_single() {
            self.today.previous_prices =
                Some(self.securities.iter().map(Security::price).collect());
        }
        self.open_exchanges(calendars);
        let (moves, facts): (Vec<_>, _) = facts.into_iter().partition(|recorded| {
            matches!(
                recorded.fact,
                Fact::Attribute {
                    name: Attribute::Exchange,
                    ..
                }
            )
        });
        let due = self.sort_facts(facts, &moves, calendars);
        self.apply_renames(&due);
        self.apply_listings(&due);
        // An exchange counts for the actions and the closes of its own date.
        for recorded in moves {
            self.move_to_exchange(recorded, calendars);
        }
        self.today.is_any_open = self.is_any_exchange_open();
        self.today.are_all_open = self.exchanges.iter().all(|one| one.last_open == day);

        let mut going_ex = BTreeMap::<SecurityId, DayActions>::new();
        for DueAction { cause, action } in due {
            let security = self.resolve(&action.symbol);
            // Vendors go on sending actions after a security has ended. No index holds it by then.
            if self.security(security).ended.is_some_and(|last| last < day) {
                continue;
            }
            let mut delete = |kind| self.give_notice(security, cause, kind, &action);
            match action.kind {
                ActionType::Dividend
                | ActionType::SpecialDividend
                | ActionType::Distribution
                | ActionType::SpinOff
                | ActionType::Rights
                | ActionType::Split
                | ActionType::StockDividend => {
                    going_ex.entry(security).or_default().push(cause, action)
                }
                ActionType::Delist => delete(DeletionKind::Delisting),
                ActionType::Bankruptcy => delete(DeletionKind::Bankruptcy),
                ActionType::Merger => delete(DeletionKind::Merger),
                ActionType::Delete => delete(DeletionKind::Discretion),
                ActionType::Halt => self.note_halt(security, action.time, true),
                ActionType::Resume => self.note_halt(security, action.time, false),
                // These were applied above, since the other actions name the tickers that they give.
                ActionType::Rename | ActionType::Listing => {}
            }
        }
        self.go_ex(going_ex, previous, rules);
    }

    /// Applies each fact now, or keeps it for the close or for its exchange's next day. Returns
    /// the actions that are due. `moves` are the attributes `exchange` that are still to apply.
    fn sort_facts(
        &mut self,
        facts: Vec<RecordedFact>,
        moves: &[RecordedFact],
        calendars: &Calendars,
    ) -> Vec<DueAction> {
        let mut due = Vec::new();
        let mut lists = Vec::new();
        for recorded in std::mem::take(&mut self.deferred).into_iter().chain(facts) {
            match recorded.fact {
                Fact::Action(ref action) if !self.is_open_for(action, moves, calendars) => {
                    self.deferred.push(recorded)
                }
                Fact::Action(action) => due.push(DueAction {
                    cause: recorded.position,
                    action,
                }),
                Fact::List { .. } => lists.push(recorded),
                Fact::Override { .. } => self.today.at_close.push(recorded),
                // A withholding rate counts for the dividends that go ex on its own date.
                Fact::Withholding { .. } => self.apply_reference_fact(recorded),
                // Today's rates and attributes count from the close. Those of the weekend are in
                // force by now.
                _ if recorded.day == self.day => self.today.at_close.push(recorded),
                _ => self.apply_reference_fact(recorded),
            }
        }
        self.schedule_lists(lists, calendars);
        due
    }

    /// Decides when each list is read.
    ///
    /// A list dated on a holiday names its members by the tickers of the next trading day, so it
    /// waits until New York is open and no change of ticker is deferred. An index on another
    /// calendar may need it today, so with several calendars it is read today as well.
    fn schedule_lists(&mut self, lists: Vec<RecordedFact>, calendars: &Calendars) {
        let is_closed = self.exchanges[0].last_open != self.day;
        let changes_ticker =
            |action: &Action| matches!(action.kind, ActionType::Rename | ActionType::Listing);
        let mut waiting = self.deferred.iter().filter_map(|one| one.fact.action());
        let is_unsettled = is_closed || waiting.any(changes_ticker);
        if is_unsettled {
            self.deferred.extend_from_slice(&lists);
        }
        if !is_closed || !calendars.is_single() {
            self.today.at_close.extend(lists);
        }
    }

    /// Whether the exchange of an action's security is open.
    fn is_open_for(
        &mut self,
        action: &Action,
        moves: &[RecordedFact],
        calendars: &Calendars,
    ) -> bool {
        let mut renames = self.deferred.iter().filter_map(|one| one.fact.rename());
        // An action under a new ticker waits for the rename that gives it.
        if renames.any(|rename| rename.other.as_ref() == Some(&action.symbol)) {
            return false;
        }
        let place = match moves
            .iter()
            .rfind(|moved| moved.fact.subject() == Some(&action.symbol))
        {
            Some(moved) => self.exchange_named(moved.fact.calendar(), calendars),
            None => match self.find(&action.symbol) {
                Some(security) => self.security(security).exchange,
                // An unknown ticker may be one that a rename gives today, on any exchange.
                None => return self.is_any_exchange_open(),
            },
        };
        self.exchanges[place as usize].last_open == self.day
    }

    fn is_any_exchange_open(&self) -> bool {
        self.exchanges.iter().any(|one| one.last_open == self.day)
    }

    fn move_to_exchange(&mut self, recorded: RecordedFact, calendars: &Calendars) {
        if let Some(ticker) = recorded.fact.subject() {
            let security = self.resolve(ticker);
            self.securities[security.slot()].exchange =
                self.exchange_named(recorded.fact.calendar(), calendars);
        }
        self.apply_reference_fact(recorded);
    }

    /// All the renames are read before any is applied, so that two tickers can swap.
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

    fn give_notice(
        &mut self,
        security: SecurityId,
        cause: Position,
        kind: DeletionKind,
        action: &Action,
    ) {
        if kind != DeletionKind::Discretion {
            self.securities[security.slot()].ended = Some(self.day);
        }
        // No index can hold an acquirer that the market does not know, so its terms do not matter.
        let acquirer = action.other.as_ref().and_then(|other| self.find(other));
        let terms = acquirer.zip(action.ratio);
        self.today.deletions.push(DeletionNotice {
            terms: terms.map(|(acquirer, ratio)| StockTerms { acquirer, ratio }),
            security,
            day: self.day,
            kind,
            price: action.price,
            index: action.index.clone(),
            cause,
        });
    }

    /// A halt or a resumption with no time counts from before the day's first tick.
    fn note_halt(&mut self, security: SecurityId, time: Option<Timestamp>, halted: bool) {
        let time = time.unwrap_or(Timestamp(i64::MIN));
        let changes = self.today.halts.entry(security).or_default();
        changes.push(HaltChange { time, halted });
        changes.sort_by_key(|change| change.time);
    }
}

fn of_kind(due: &[DueAction], kind: ActionType) -> impl Iterator<Item = &Action> {
    let actions = due.iter().map(|due| &due.action);
    actions.filter(move |action| action.kind == kind)
}
