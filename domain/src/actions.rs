//! What one day's corporate actions do to one security's price.

use crate::facts::{Action, ActionType, Effect, Payout};
use crate::{Number, OutOfRange, Ratio};
use serde::Serialize;
use strum::{IntoStaticStr, VariantArray};

/// How index shares answer a corporate action.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case", const_into_str)]
pub enum ActionMethod {
    /// Shares grow by what was paid out, so the holding keeps its value.
    KeepWeight,
    /// Shares follow splits only, and the divisor absorbs what was paid out.
    AdjustDivisor,
    /// Shares never change.
    PriceWeighted,
}

/// The joint effect of the actions that go ex on one day.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, serde::Deserialize)]
pub struct ActionEffect {
    /// The last close before the actions.
    pub previous: Number,
    /// The previous close less what was paid out, before the split.
    pub ex_price: Number,
    /// The start-of-day price.
    pub adjusted: Number,
    /// The product of the day's splits and stock dividends, which the manual calls S.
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

/// Finds the actions of one security and day that only repeat another, as when two vendors give one
/// dividend. Of two equal actions the one with a `ref` counts, or else the first.
pub fn repeats(actions: &[Action]) -> Vec<usize> {
    let is_repeat = |place: &usize| {
        let action = &actions[*place];
        let rank = |place: usize| (actions[place].reference.is_none(), place);
        (0..actions.len())
            .any(|other| rank(other) < rank(*place) && actions[other].is_one_with(action))
    };
    (0..actions.len()).filter(is_repeat).collect()
}

/// The product of the splits and stock dividends among `actions`.
pub fn split_of(actions: &[Action]) -> Result<Ratio, OutOfRange> {
    let mut split = Ratio::ONE;
    for action in actions {
        let ratio = match action.kind.effect() {
            Effect::Splits => action.ratio,
            Effect::AddsShares => action.ratio.map(Ratio::plus_one).transpose()?,
            Effect::Income
            | Effect::PaysOut(_)
            | Effect::Ends
            | Effect::Leaves
            | Effect::Status => None,
        };
        split = ratio.map_or(Ok(split), |ratio| split.times(ratio))?;
    }
    Ok(split)
}

/// An action's cash for each share before the day's `split`.
pub fn amount_before(split: Ratio, action: &Action) -> Result<Number, OutOfRange> {
    let amount = action.amount.unwrap_or_default();
    if action.post_split {
        split.of(amount)
    } else {
        Ok(amount)
    }
}

/// The cash of all the actions of one type, for each share before the day's `split`.
fn cash_before(split: Ratio, actions: &[Action], kind: ActionType) -> Result<Number, OutOfRange> {
    let mut cash = Number::ZERO;
    for action in actions.iter().filter(|action| action.kind == kind) {
        cash = cash.plus(amount_before(split, action)?)?;
    }
    Ok(cash)
}

/// What the rights that come with one share are worth, at a `price` that still includes `dividend`.
fn value_of_rights(rights: &Action, price: Number, dividend: Number) -> Result<Number, OutOfRange> {
    if !rights.transferable {
        return Ok(Number::ZERO);
    }
    // One new share for four at 20, on a price of 30, is worth (30 - 20) x 1/5 = 2. New shares do
    // not get the day's dividend, so that is taken off too.
    let ratio = rights.ratio.unwrap_or(Ratio::ONE);
    let subscription = rights.price.unwrap_or_default();
    let discount = price.minus(subscription)?.minus(dividend)?;
    let dilution = ratio.times(ratio.plus_one()?.inverse())?;
    dilution.of(discount.max(Number::ZERO))
}

/// What the other security's shares that come with one share are worth.
fn value_of_shares(action: &Action) -> Result<Number, OutOfRange> {
    let ratio = action.ratio.unwrap_or(Ratio::ONE);
    ratio.of(action.price.unwrap_or_default())
}

/// The payouts among `actions`, each with its place there, in the order in which they apply.
fn payouts(actions: &[Action]) -> Vec<(usize, Payout)> {
    let mut payouts = Vec::new();
    for (place, action) in actions.iter().enumerate() {
        if let Effect::PaysOut(payout) = action.kind.effect() {
            payouts.push((place, payout));
        }
    }
    // Rights come last, since their worth depends on the price that the others leave.
    payouts.sort_by_key(|(_, payout)| match payout {
        Payout::Cash => 1,
        Payout::Shares => 2,
        Payout::Rights => 3,
    });
    payouts
}

impl ActionEffect {
    /// Applies `actions` to the `previous` close. A spin-off that has no `price` leaves it alone.
    pub fn of(previous: Number, actions: &[Action]) -> Result<Self, ActionError> {
        let split = split_of(actions)?;
        let dividend = cash_before(split, actions, ActionType::Dividend)?;
        let mut price = previous;
        for (place, payout) in payouts(actions) {
            let action = &actions[place];
            let paid_out = match payout {
                Payout::Cash => amount_before(split, action)?,
                Payout::Shares => value_of_shares(action)?,
                Payout::Rights => value_of_rights(action, price, dividend)?,
            };
            price = price.minus(paid_out)?;
            if !price.is_positive() {
                return Err(ActionError::PriceGone(place));
            }
        }
        let after_split = |amount| split.inverse().of(amount);
        let adjusted = after_split(price)?;
        if !adjusted.is_positive() {
            return Err(ActionError::OutOfRange);
        }
        let dividend = after_split(dividend)?;
        let special = after_split(cash_before(split, actions, ActionType::SpecialDividend)?)?;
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

    /// The effect on a spun-off company that is in an index at price zero. It has no price to
    /// adjust, but the index earns its ordinary dividends.
    pub fn on_child(actions: &[Action]) -> Result<Self, OutOfRange> {
        let split = split_of(actions)?;
        let dividend = cash_before(split, actions, ActionType::Dividend)?;
        Ok(Self {
            dividend: split.inverse().of(dividend)?,
            ..Self::unpriced(split)
        })
    }

    /// Whether value left the security, as it does not in a split.
    fn pays_out(&self) -> bool {
        self.ex_price != self.previous
    }

    /// Multiplies `number` by the previous close over the adjusted price. A plain split is applied
    /// as its exact fraction, so that 100 shares become 300 and not 299.99.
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

    #[test]
    fn the_divisor_moves_only_where_a_holdings_value_does() {
        use ActionMethod::*;
        for (action, expected) in [
            (action(Dividend, "2", "", ""), [false, false, false]),
            (action(Split, "", "2:1", ""), [false, false, true]),
            (action(SpecialDividend, "20", "", ""), [false, true, true]),
        ] {
            let effect = on_100(&[action]);
            let moves =
                [KeepWeight, AdjustDivisor, PriceWeighted].map(|method| effect.moves_value(method));
            assert_eq!(moves, expected);
        }
    }

    #[test]
    fn a_child_at_price_zero_follows_its_splits_and_earns_its_dividends() {
        let actions = [action(Dividend, "3", "", ""), action(Split, "", "3:2", "")];
        let effect = ActionEffect::on_child(&actions).unwrap();
        assert_eq!((effect.dividend, effect.adjusted), (n("2"), Number::ZERO));
        assert_eq!(effect.compensate(n("10")), Ok(n("15")));
    }

    #[test]
    fn of_two_actions_that_are_one_that_with_a_ref_counts_or_else_the_first() {
        let plain = || action(Dividend, "1", "", "");
        let named = |name: &str| Action {
            reference: Some(name.into()),
            ..plain()
        };
        assert_eq!(
            repeats(&[plain(), plain(), action(Dividend, "2", "", "")]),
            [1]
        );
        assert_eq!(repeats(&[plain(), named("X")]), [0]);
        assert!(repeats(&[named("X"), named("Y")]).is_empty());
    }
}
