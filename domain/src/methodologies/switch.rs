//! `switch`: the People's Portfolio. Each day it favours one of two equity positions, or a defensive fund.

use super::{Allocation, Kind, Methodology, Needs, Pair, Plan, Subject, Verdict, View};
use crate::calendar::Due;
use crate::decisions::{Cycle, Fate, Outcome};
use crate::definition::Fallback::{Assumed, Required, RequiredAssumed, Stated};
use crate::definition::Params;
use crate::names::named_enum;
use crate::point_and_figure::{Column, Scale, Series, Signal};
use crate::{Number, Stop, Symbol};

pub const KIND: Kind = Kind {
    assumed: &[
        "cash grows by the previous trading day's rate, on actual days over 360",
        "charts read forward-adjusted series, on a grid anchored at 1",
    ],
    ..Kind::new("switch", read)
};

/// A change decided at the close of T takes effect at the open of T+5.
const LAG: u8 = 5;

named_enum! {
    SwitchOn {
        Signal = "signal",
        Column = "column",
    }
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
        switch_on: rules.choice(
            "switch_on",
            Assumed("signal"),
            SwitchOn::ALL,
            SwitchOn::name,
        ),
    })
}

impl Methodology for Switch {
    fn needs(&self) -> Needs {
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
        Needs {
            subjects: positions.clone(),
            held: positions,
            rates: vec![self.cap_against_cash.denominator.symbol().clone()],
            pairs: vec![
                self.cap_against_equal.clone(),
                self.cap_against_cash.clone(),
                self.equal_against_cash.clone(),
            ],
            ..Needs::default()
        }
    }

    /// Every close but an early one.
    fn unscheduled(&self, view: &dyn View) -> Option<Cycle> {
        let today = view.today();
        let (priced, effective) = (Due::After(today, LAG - 1), Due::After(today, LAG));
        (!view.calendar().closes_early(today)).then(|| Cycle {
            priced,
            effective,
            ..Cycle::at_once(today, "daily")
        })
    }

    fn review(&self, view: &dyn View, _: Option<&Cycle>) -> Result<Verdict, Stop> {
        let mut verdict = Verdict::new(view, &[]);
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
        let before = view.selection().stance.as_ref();
        verdict.summary = format!("{position}: {contest}; {test}");
        verdict.selection.stance = Some(position.clone());
        if before != Some(position) {
            (verdict.outcome, verdict.rebalance) = (Outcome::Changed, true);
            verdict.line(position.clone(), Fate::Added, "the charts favour it");
            if let Some(before) = before {
                verdict.line(before.clone(), Fate::Sold, "the charts no longer favour it");
            }
        }
        if !view.is_index(position) {
            match view
                .find(position)
                .filter(|security| view.first_close(*security).is_some())
            {
                Some(security) if view.is_gone(security) && !verdict.rebalance => {}
                Some(security) if !view.is_gone(security) => {
                    verdict.pick(security, "position", Number::ONE)
                }
                _ => {
                    return Err(Stop::new(
                        format!("the position {position} has no price on {}", view.today()),
                        "import its closes",
                    ));
                }
            }
        }
        Ok(verdict)
    }

    fn weigh(&self, view: &dyn View, plan: &Plan) -> Result<Option<Allocation>, Stop> {
        let index = plan
            .selection
            .stance
            .clone()
            .filter(|position| view.is_index(position));
        Ok(Some(
            index.map_or_else(|| Allocation::of(plan), Allocation::Follow),
        ))
    }
}

impl Switch {
    /// The signal decides; with none yet, the column; with no column, the numerator is favoured.
    fn favours_numerator(&self, view: &dyn View, pair: &Pair) -> Result<(bool, String), Stop> {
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
