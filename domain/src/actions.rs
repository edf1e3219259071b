//! What one day's corporate actions do to one security's price.

use crate::facts::{Action, ActionType};
use crate::{Number, OutOfRange, Ratio};
use serde::{Deserialize, Serialize};

/// How index shares answer a corporate action.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    strum::Display,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
#[strum(serialize_all = "kebab-case", const_into_str)]
pub enum ActionMethod {
    KeepWeight,
    AdjustDivisor,
    PriceWeighted,
}

/// The joint effect of the actions that go ex on one day.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ActionEffect {
    pub previous: Number,
    /// The previous close less what was paid out, before the split.
    pub ex_price: Number,
    /// The start-of-day price.
    pub adjusted: Number,
    /// S: the product of the day's splits and stock dividends.
    pub split: Ratio,
    /// Ordinary dividends for each start-of-day share.
    pub dividend: Number,
    /// Special dividends for each start-of-day share.
    pub special: Number,
}

/// Why a day's actions cannot be applied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ActionError {
    /// The action at this place takes the price to zero or below.
    PriceGone(usize),
    OutOfRange,
}

impl From<OutOfRange> for ActionError {
    fn from(_: OutOfRange) -> Self {
        Self::OutOfRange
    }
}

/// The product of the splits and stock dividends among `actions`.
pub fn split_of(actions: &[Action]) -> Result<Ratio, OutOfRange> {
    actions.iter().try_fold(Ratio::ONE, |split, action| {
        match (action.kind, action.ratio) {
            (ActionType::Split, Some(ratio)) => split.times(ratio),
            (ActionType::StockDividend, Some(ratio)) => split.times(ratio.plus_one()?),
            _ => Ok(split),
        }
    })
}

/// An action's cash for each share before the day's `split`.
fn amount_before(split: Ratio, action: &Action) -> Result<Number, OutOfRange> {
    let amount = action.amount.unwrap_or_default();
    if action.post_split {
        split.of(amount)
    } else {
        Ok(amount)
    }
}

fn cash_before(split: Ratio, actions: &[Action], kind: ActionType) -> Result<Number, OutOfRange> {
    let mut paid = actions.iter().filter(|action| action.kind == kind);
    paid.try_fold(Number::ZERO, |sum, action| {
        sum.plus(amount_before(split, action)?)
    })
}

impl ActionEffect {
    /// Applies `actions` to the `previous` close. A spin-off that has no `price` leaves it alone.
    pub fn of(previous: Number, actions: &[Action]) -> Result<Self, ActionError> {
        use ActionType::{Distribution, Dividend, Rights, SpecialDividend, SpinOff};
        let split = split_of(actions)?;
        let cash = |kind| cash_before(split, actions, kind);
        let dividend = cash(Dividend)?;
        let mut price = previous;
        for kinds in [&[SpecialDividend][..], &[Distribution, SpinOff], &[Rights]] {
            for (place, action) in actions
                .iter()
                .enumerate()
                .filter(|(_, action)| kinds.contains(&action.kind))
            {
                let (ratio, quoted) = (
                    action.ratio.unwrap_or(Ratio::ONE),
                    action.price.unwrap_or_default(),
                );
                let paid_out = match action.kind {
                    SpecialDividend => amount_before(split, action)?,
                    Rights if action.transferable => {
                        let in_the_money = price.minus(quoted)?.minus(dividend)?.max(Number::ZERO);
                        ratio.times(ratio.plus_one()?.inverse())?.of(in_the_money)?
                    }
                    Rights => Number::ZERO,
                    _ => ratio.of(quoted)?,
                };
                price = price.minus(paid_out)?;
                if !price.is_positive() {
                    return Err(ActionError::PriceGone(place));
                }
            }
        }
        let after_split = |amount| split.inverse().of(amount);
        let adjusted = Some(after_split(price)?)
            .filter(|price| price.is_positive())
            .ok_or(ActionError::OutOfRange)?;
        let (dividend, special) = (after_split(dividend)?, after_split(cash(SpecialDividend)?)?);
        Ok(Self {
            previous,
            ex_price: price,
            adjusted,
            split,
            dividend,
            special,
        })
    }

    /// The effect on a security that has no price yet: only its splits count.
    pub fn unpriced(split: Ratio) -> Self {
        let zero = Number::ZERO;
        Self {
            previous: zero,
            ex_price: zero,
            adjusted: zero,
            split,
            dividend: zero,
            special: zero,
        }
    }

    /// The same for a spin-off child that is held at price zero, and so earns its ordinary dividends.
    pub fn on_child(actions: &[Action]) -> Result<Self, OutOfRange> {
        let split = split_of(actions)?;
        Ok(Self {
            dividend: split
                .inverse()
                .of(cash_before(split, actions, ActionType::Dividend)?)?,
            ..Self::unpriced(split)
        })
    }

    /// Whether value left the security, as it does not in a split.
    pub fn pays_out(&self) -> bool {
        self.ex_price != self.previous
    }

    /// `number` x previous close / adjusted price. A plain split is applied as its exact fraction.
    pub fn compensate(&self, number: Number) -> Result<Number, OutOfRange> {
        let split = self.split.of(number)?;
        if self.pays_out() {
            split.times(self.previous.over(self.ex_price)?)
        } else {
            Ok(split)
        }
    }

    /// The index shares after the day's actions.
    pub fn shares(&self, method: ActionMethod, shares: Number) -> Result<Number, OutOfRange> {
        match method {
            ActionMethod::KeepWeight => self.compensate(shares),
            ActionMethod::AdjustDivisor => self.split.of(shares),
            ActionMethod::PriceWeighted => Ok(shares),
        }
    }

    /// Whether a holding's market value changes, so that the divisor must.
    pub fn moves_value(&self, method: ActionMethod) -> bool {
        match method {
            ActionMethod::KeepWeight => false,
            ActionMethod::AdjustDivisor => self.pays_out(),
            ActionMethod::PriceWeighted => self.adjusted != self.previous,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Symbol;
    use ActionType::*;

    fn n(text: &str) -> Number {
        text.parse().unwrap()
    }

    fn action(kind: ActionType, amount: &str, ratio: &str, price: &str) -> Action {
        let blank = Action::new(Symbol::new("A"), kind);
        Action {
            amount: amount.parse().ok(),
            ratio: ratio.parse().ok(),
            price: price.parse().ok(),
            ..blank
        }
    }

    fn on_100(actions: &[Action]) -> ActionEffect {
        ActionEffect::of(n("100"), actions).unwrap()
    }

    #[test]
    fn each_action_alone_adjusts_a_close_of_100() {
        for (action, adjusted, why) in [
            (
                action(Dividend, "2", "", ""),
                "100",
                "an ordinary dividend leaves the price alone",
            ),
            (action(SpecialDividend, "20", "", ""), "80", "100 - 20"),
            (action(Distribution, "", "1:10", "50"), "95", "100 - 50/10"),
            (action(SpinOff, "", "1:2", "40"), "80", "100 - 40/2"),
            (
                action(SpinOff, "", "1:2", ""),
                "100",
                "no price: the child joins at zero instead",
            ),
            (
                action(Rights, "", "1:4", "75"),
                "95",
                "100 - (100 - 75) x 0.25/1.25",
            ),
            (action(Rights, "", "1:4", "120"), "100", "out of the money"),
            (
                Action {
                    transferable: false,
                    ..action(Rights, "", "1:4", "75")
                },
                "100",
                "not transferable",
            ),
            (action(Split, "", "4:1", ""), "25", "100 / 4"),
            (action(Split, "", "1:10", ""), "1000", "100 x 10"),
            (action(StockDividend, "", "0.25", ""), "80", "100 / 1.25"),
        ] {
            assert_eq!(on_100(&[action]).adjusted, n(adjusted), "{why}");
        }
    }

    #[test]
    fn actions_of_one_day_apply_in_the_rules_order_whatever_the_files() {
        let effect = on_100(&[
            action(Split, "", "2:1", ""),
            action(Rights, "", "1:4", "53"),
            action(SpinOff, "", "1:2", "20"),
            action(SpecialDividend, "10", "", ""),
            action(Dividend, "2", "", ""),
        ]);
        // 100 - 10 = 90; less 20/2 = 80; less (80 - 53 - 2)/5 = 75; over 2 = 37.5.
        assert_eq!(
            (effect.adjusted, effect.dividend, effect.special),
            (n("37.5"), n("1"), n("5"))
        );
    }

    #[test]
    fn an_amount_after_the_split_is_not_divided_again() {
        let dividend = Action {
            post_split: true,
            ..action(Dividend, "1", "", "")
        };
        assert_eq!(
            on_100(&[dividend, action(Split, "", "4:1", "")]).dividend,
            n("1")
        );
    }

    #[test]
    fn the_three_methods_scale_10_shares_differently() {
        // (100 - 20) / 2 = 40.
        let effect = on_100(&[
            action(SpecialDividend, "20", "", ""),
            action(Split, "", "2:1", ""),
        ]);
        assert_eq!(
            effect.shares(ActionMethod::KeepWeight, n("10")),
            Ok(n("25"))
        );
        assert_eq!(
            effect.shares(ActionMethod::AdjustDivisor, n("10")),
            Ok(n("20"))
        );
        assert_eq!(
            effect.shares(ActionMethod::PriceWeighted, n("10")),
            Ok(n("10"))
        );
    }

    #[test]
    fn an_action_that_takes_the_whole_price_is_named() {
        let actions = [
            action(SpecialDividend, "60", "", ""),
            action(SpinOff, "", "1", "40"),
        ];
        assert_eq!(
            ActionEffect::of(n("100"), &actions),
            Err(ActionError::PriceGone(1))
        );
    }
}
