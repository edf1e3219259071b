//! `switch`: the People's Portfolio. Each day it favours one of two equity positions, or a defensive fund.

use super::{
    Allocation, DataRequirements, Kind, MarketView, Methodology, Pair, PendingSelection,
    ReviewResult, Subject,
};
use crate::calendar::ScheduledDate;
use crate::decisions::{Cycle, ReviewOutcome, SelectionStatus};
use crate::definition::Fallback::{Assumed, Required, RequiredAssumed, Stated};
use crate::definition::Params;
use crate::point_and_figure::{Column, Scale, Series, Signal};
use crate::{Number, Stop, Symbol};
use serde::{Deserialize, Serialize};

pub const KIND: Kind = Kind {
    assumed: &[
        "cash grows by the previous trading day's rate, on actual days over 360",
        "charts read forward-adjusted series, on a grid anchored at 1",
    ],
    ..Kind::new("switch", read)
};

/// A change decided at the close of T takes effect at the open of T+5.
const LAG: u8 = 5;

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
pub enum SwitchOn {
    Signal,
    Column,
}

struct Switch {
    cap_against_equal: Pair,
    cap_against_cash: Pair,
    equal_against_cash: Pair,
    defensive: Symbol,
    switch_on: SwitchOn,
}

fn read(rules: &mut Params<'_>) -> Box<dyn Methodology> {
    let [cap, equal] =
        ["cap_weighted", "equal_weighted"].map(|key| Subject::Named(rules.symbol(key, Required)));
    let defensive = rules.symbol("defensive", Stated("FTSM"));
    let cash = Subject::Cash(rules.symbol("cash_rate", RequiredAssumed));
    let (equity_box, cash_box, reversal) = (
        rules.box_size("equity_box", "1"),
        rules.box_size("cash_box", "6.5"),
        rules.reversal(),
    );
    let pair = |numerator: &Subject, denominator: &Subject, percent| Pair {
        numerator: numerator.clone(),
        denominator: denominator.clone(),
        scale: Scale {
            percent,
            reversal,
            series: Series::Price,
        },
    };
    Box::new(Switch {
        cap_against_equal: pair(&cap, &equal, equity_box),
        cap_against_cash: pair(&cap, &cash, cash_box),
        equal_against_cash: pair(&equal, &cash, cash_box),
        defensive,
        switch_on: rules.choice("switch_on", Assumed("signal")),
    })
}

impl Methodology for Switch {
    fn requirements(&self) -> DataRequirements {
        let Pair {
            numerator: cap,
            denominator: equal,
            ..
        } = &self.cap_against_equal;
        let positions = vec![
            cap.symbol().clone(),
            equal.symbol().clone(),
            self.defensive.clone(),
        ];
        DataRequirements {
            subjects: positions.clone(),
            held: positions,
            rates: vec![self.cap_against_cash.denominator.symbol().clone()],
            pairs: vec![
                self.cap_against_equal.clone(),
                self.cap_against_cash.clone(),
                self.equal_against_cash.clone(),
            ],
            ..DataRequirements::default()
        }
    }

    /// Every close but an early one.
    fn unscheduled(&self, view: &dyn MarketView) -> Option<Cycle> {
        let today = view.today();
        let (priced, effective) = (
            ScheduledDate::After {
                day: today,
                trading_days: LAG - 1,
            },
            ScheduledDate::After {
                day: today,
                trading_days: LAG,
            },
        );
        (!view.calendar().closes_early(today)).then(|| Cycle {
            priced,
            effective,
            ..Cycle::at_once(today, "daily")
        })
    }

    fn review(&self, view: &dyn MarketView, _: Option<&Cycle>) -> Result<ReviewResult, Stop> {
        let mut result = ReviewResult::new(view, &[]);
        let (cap_wins, contest) = self.favours_numerator(view, &self.cap_against_equal)?;
        let against_cash = if cap_wins {
            &self.cap_against_cash
        } else {
            &self.equal_against_cash
        };
        let (invested, test) = self.favours_numerator(view, against_cash)?;
        let position = if invested {
            against_cash.numerator.symbol()
        } else {
            &self.defensive
        };
        let before = view.selection().regime.as_ref();
        result.summary = format!("{position}: {contest}; {test}");
        result.selection.regime = Some(position.clone());
        if before != Some(position) {
            (result.outcome, result.rebalance) = (ReviewOutcome::Changed, true);
            result.line(
                position.clone(),
                SelectionStatus::Added,
                "the charts favour it",
            );
            if let Some(before) = before {
                result.line(
                    before.clone(),
                    SelectionStatus::Sold,
                    "the charts no longer favour it",
                );
            }
        }
        if !view.is_index(position) {
            match view
                .find(position)
                .filter(|security| view.first_close(*security).is_some())
            {
                Some(security) if view.is_gone(security) && !result.rebalance => {}
                Some(security) if !view.is_gone(security) => {
                    result.pick(security, "position", Number::ONE)
                }
                _ => {
                    return Err(Stop::new(
                        format!("the position {position} has no price on {}", view.today()),
                        "import its closes",
                    ));
                }
            }
        }
        Ok(result)
    }

    fn weigh(
        &self,
        view: &dyn MarketView,
        plan: &PendingSelection,
    ) -> Result<Option<Allocation>, Stop> {
        let index = plan
            .selection
            .regime
            .clone()
            .filter(|position| view.is_index(position));
        Ok(Some(
            index.map_or_else(|| Allocation::of(plan), Allocation::Follow),
        ))
    }
}

impl Switch {
    /// The signal decides; with none yet, the column; with no column, the numerator is favoured.
    fn favours_numerator(
        &self,
        view: &dyn MarketView,
        pair: &Pair,
    ) -> Result<(bool, String), Stop> {
        let (numerator, denominator) = (pair.numerator.symbol(), pair.denominator.symbol());
        let chart = view.chart(pair).ok_or_else(|| {
            let cause = format!("the chart of {numerator} against {denominator} has no reading by {}", view.today());
            Stop::new(
                cause,
                match pair.denominator {
                    Subject::Cash(_) => {
                        format!("import rates (date,series,percent) of {denominator} from that day or earlier")
                    }
                    Subject::Named(_) => format!(
                        "define {numerator} and {denominator} as indexes that start by then, or import their closes"
                    ),
                },
            )
        })?;
        let (favoured, state) = match (
            chart.signal.filter(|_| self.switch_on == SwitchOn::Signal),
            chart.column,
        ) {
            (Some(signal), _) => (signal == Signal::Buy, format!("on a {signal}")),
            (None, Some(column)) => (column == Column::X, format!("in a column of {column}")),
            (None, None) => (true, "without a column".into()),
        };
        Ok((favoured, format!("{numerator}/{denominator} is {state}")))
    }
}
