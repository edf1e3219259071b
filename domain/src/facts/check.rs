//! Refuses the facts that no rule could use.

use super::{Action, ActionType, Attribute, Fact, ListMember, OverrideWeight, Value};
use crate::calendar::{Calendars, WEEKDAYS};
use crate::{Day, Number};

/// What is wrong with a fact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FactError {
    #[error("a {kind} needs `{column}`")]
    MissingColumn {
        kind: ActionType,
        column: &'static str,
    },
    #[error("a {kind} takes no `{column}`")]
    UnwantedColumn {
        kind: ActionType,
        column: &'static str,
    },
    #[error("in a {kind}, {flaw}")]
    FlawedAction { kind: ActionType, flaw: ActionFlaw },
    #[error("`{0}` is text")]
    TextExpected(Attribute),
    #[error("`{0}` is a number")]
    NumberExpected(Attribute),
    #[error("`{0}` cannot be below zero")]
    NegativeAttribute(Attribute),
    #[error("a list names each ticker once")]
    RepeatedInList,
    #[error("an override names each ticker once")]
    RepeatedInOverride,
    #[error("a weight cannot be below zero")]
    NegativeWeight,
    #[error("an override needs a weight above zero")]
    EmptyOverride,
    #[error("`usd` must be above zero")]
    RateNotPositive,
    #[error("`withholding` is a percentage from 0 to 100")]
    NotAPercentage,
    #[error("the calendar `weekdays` is never closed")]
    WeekdaysClosed,
    #[error("this market keeps the days of XNYS, so name that")]
    KeepsNewYorksDays,
    #[error("a US dollar is worth 1")]
    DollarNotOne,
    #[error("`time` must lie on its `date`, in New York or on another exchange of the ledger")]
    TimeOnAnotherDay,
}

/// What is wrong with an action that fills the right columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ActionFlaw {
    #[error("`amount` must be above zero")]
    AmountNotPositive,
    #[error("`price` must be above zero")]
    PriceNotPositive,
    #[error("it needs a `price`, or the `other` security")]
    NothingToValueBy,
    #[error("a `ratio` needs the acquirer as `other`")]
    NoAcquirer,
    #[error("`other` must be another ticker")]
    OtherIsItself,
    #[error("`time` must lie on its `date`, in New York or on another exchange of the ledger")]
    TimeOnAnotherDay,
}

impl Fact {
    /// Says what is wrong with a fact that no rule could use.
    pub fn check(&self, day: Day, calendars: &Calendars) -> Result<(), FactError> {
        match self {
            Self::Action(action) => check_action(action, day, calendars),
            Self::Attribute { name, value, .. } => check_attribute(*name, value),
            Self::List { members, .. } => check_list(members),
            Self::Override { weights, .. } => check_override(weights),
            Self::Fx {
                currency,
                usd,
                time,
            } => {
                if !usd.is_positive() {
                    return Err(FactError::RateNotPositive);
                }
                if currency.as_str() == "USD" && *usd != Number::ONE {
                    return Err(FactError::DollarNotOne);
                }
                if time.is_some_and(|time| !calendars.is_on(time, day)) {
                    return Err(FactError::TimeOnAnotherDay);
                }
                Ok(())
            }
            Self::Withholding { percent, .. } => {
                let is_percentage = (Number::ZERO..=Number::HUNDRED).contains(percent);
                is_percentage.then_some(()).ok_or(FactError::NotAPercentage)
            }
            Self::Closure {
                calendar: Some(name),
                ..
            } => match calendars.get(name) {
                _ if name.as_str() == WEEKDAYS => Err(FactError::WeekdaysClosed),
                // XNAS has no days of its own, so closing it alone would silently do nothing.
                Some(known) if known.table().name != *name => Err(FactError::KeepsNewYorksDays),
                _ => Ok(()),
            },
            Self::Rate { .. }
            | Self::Closure { .. }
            | Self::PriceBasis { .. }
            | Self::OwnAttribute { .. } => Ok(()),
        }
    }
}

impl ActionType {
    /// The columns that a row of this type must fill.
    fn required_columns(self) -> &'static [&'static str] {
        match self {
            Self::Dividend | Self::SpecialDividend => &["amount"],
            Self::Distribution | Self::SpinOff | Self::Split | Self::StockDividend => &["ratio"],
            Self::Rights => &["ratio", "price"],
            Self::Rename => &["other"],
            Self::Delist | Self::Bankruptcy | Self::Merger | Self::Delete => &[],
            Self::Halt | Self::Resume | Self::Listing => &[],
        }
    }

    /// The other columns that it may fill.
    fn optional_columns(self) -> &'static [&'static str] {
        match self {
            Self::Dividend | Self::SpecialDividend => &["basis", "currency"],
            Self::Distribution | Self::SpinOff => &["price", "other"],
            Self::Rights => &["transferable", "other"],
            Self::Delist | Self::Bankruptcy => &["price", "other"],
            Self::Merger => &["price", "other", "ratio"],
            Self::Delete => &["price", "index"],
            Self::Halt | Self::Resume => &["time"],
            Self::Split | Self::StockDividend | Self::Rename | Self::Listing => &[],
        }
    }
}

fn check_action(action: &Action, day: Day, calendars: &Calendars) -> Result<(), FactError> {
    let kind = action.kind;
    for (column, value) in action.columns() {
        let is_required = kind.required_columns().contains(&column);
        if value.is_none() && is_required {
            return Err(FactError::MissingColumn { kind, column });
        }
        if value.is_some() && !is_required && !kind.optional_columns().contains(&column) {
            return Err(FactError::UnwantedColumn { kind, column });
        }
    }
    // A security may leave worthless, and rights may be free. Any other price of zero is a mistake.
    let may_be_free = kind.is_deletion() || kind == ActionType::Rights;
    let is_too_low = |price: Number| price < Number::ZERO || (price.is_zero() && !may_be_free);
    let flaw = if action.amount.is_some_and(|amount| !amount.is_positive()) {
        ActionFlaw::AmountNotPositive
    } else if action.price.is_some_and(is_too_low) {
        ActionFlaw::PriceNotPositive
    } else if kind.pays_in_shares() && action.price.is_none() && action.other.is_none() {
        ActionFlaw::NothingToValueBy
    } else if kind == ActionType::Merger && action.ratio.is_some() && action.other.is_none() {
        ActionFlaw::NoAcquirer
    } else if action.other.as_ref() == Some(&action.symbol) {
        ActionFlaw::OtherIsItself
    } else if action.time.is_some_and(|time| !calendars.is_on(time, day)) {
        ActionFlaw::TimeOnAnotherDay
    } else {
        return Ok(());
    };
    Err(FactError::FlawedAction { kind, flaw })
}

fn check_attribute(name: Attribute, value: &Value) -> Result<(), FactError> {
    let is_size = matches!(
        name,
        Attribute::ExpenseRatio
            | Attribute::Aum
            | Attribute::FreeFloat
            | Attribute::SharesOutstanding
    );
    match value {
        Value::Text(_) if name.is_numeric() => Err(FactError::NumberExpected(name)),
        Value::Number(_) if !name.is_numeric() => Err(FactError::TextExpected(name)),
        Value::Number(number) if is_size && *number < Number::ZERO => {
            Err(FactError::NegativeAttribute(name))
        }
        _ => Ok(()),
    }
}

fn check_list(members: &[ListMember]) -> Result<(), FactError> {
    if !members.is_sorted_by(|a, b| a.symbol < b.symbol) {
        return Err(FactError::RepeatedInList);
    }
    let mut weights = members.iter().filter_map(|member| member.weight);
    if weights.any(|weight| weight < Number::ZERO) {
        return Err(FactError::NegativeWeight);
    }
    Ok(())
}

fn check_override(members: &[OverrideWeight]) -> Result<(), FactError> {
    if !members.is_sorted_by(|a, b| a.symbol < b.symbol) {
        return Err(FactError::RepeatedInOverride);
    }
    if members.iter().any(|member| member.weight < Number::ZERO) {
        return Err(FactError::NegativeWeight);
    }
    if !members.iter().any(|member| member.weight.is_positive()) {
        return Err(FactError::EmptyOverride);
    }
    Ok(())
}
