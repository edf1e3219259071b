//! `switch`: the People's Portfolio. Each day it favours one of two equity positions, or a
//! defensive fund.

use super::matrix::CHARTS;
use super::{
    Allocation, DataRequirements, Interpretation, Kind, MarketView, Methodology, Pair,
    PendingSelection, ReviewResult, Subject, Working,
};
use crate::calendar::ScheduledDate;
use crate::decisions::{Cycle, ReviewOutcome, SelectionStatus, Sizing};
use crate::parameters::Fallback::{Assumed, Required, RequiredAssumed, Stated};
use crate::parameters::Params;
use crate::point_and_figure::{Column, ReturnSeries, Scale, Signal};
use crate::reasons::reasons;
use crate::{Number, Reason, Stop, Symbol};

pub const KIND: Kind = Kind {
    assumed: &[
        "cash grows by the previous trading day's rate, on actual days over 360",
        CHARTS,
    ],
    interpretations: &[Interpretation {
        key: "series",
        words: "the charts read prices, without dividends",
    }],
    assumes_zero_price: true,
    reasons: REASONS,
    stops: STOPS,
    ..Kind::new("switch", read)
};

/// A change decided at the close of T takes effect at the open of T+5.
const LAG: u8 = 5;

/// Whether a chart's signal decides, or its newest column.
#[derive(Clone, Copy, PartialEq, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
enum SwitchOn {
    Signal,
    Column,
}

/// The rules of a switch.
struct Switch {
    cap_against_equal: Pair,
    cap_against_cash: Pair,
    equal_against_cash: Pair,
    defensive: Symbol,
    switch_on: SwitchOn,
}

fn read(rules: &mut Params<'_>) -> Box<dyn Methodology> {
    let cap = Subject::Named(rules.symbol("cap_weighted", Required));
    let equal = Subject::Named(rules.symbol("equal_weighted", Required));
    let defensive = rules.symbol("defensive", Stated("FTSM"));
    let cash = Subject::Cash(rules.symbol("cash_rate", RequiredAssumed));
    let equity_box = rules.box_size("equity_box", "1");
    let cash_box = rules.box_size("cash_box", "6.5");
    let reversal = rules.reversal();
    let pair = |numerator: &Subject, denominator: &Subject, percent| Pair {
        numerator: numerator.clone(),
        denominator: denominator.clone(),
        scale: Scale {
            percent,
            reversal,
            series: ReturnSeries::Price,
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

/// Which side a chart favours, and why.
struct Favour {
    numerator: bool,
    reason: Reason,
}

impl Methodology for Switch {
    fn requirements(&self) -> DataRequirements {
        let positions = vec![
            self.cap_against_equal.numerator.symbol().clone(),
            self.cap_against_equal.denominator.symbol().clone(),
            self.defensive.clone(),
        ];
        DataRequirements {
            subjects: positions.clone(),
            holdable: positions,
            rates: vec![self.cap_against_cash.denominator.symbol().clone()],
            pairs: vec![
                self.cap_against_equal.clone(),
                self.cap_against_cash.clone(),
                self.equal_against_cash.clone(),
            ],
            ..DataRequirements::default()
        }
    }

    /// There is a review at every close but an early one.
    fn unscheduled(&self, view: &dyn MarketView) -> Option<Cycle> {
        let day = view.today();
        if view.calendar().closes_early(day) {
            return None;
        }
        let after = |trading_days| ScheduledDate::After { day, trading_days };
        Some(Cycle {
            priced: after(LAG - 1),
            effective: after(LAG),
            ..Cycle::at_once(day, daily())
        })
    }

    /// The first chart picks an equity position. If that one's chart favours cash, the position is
    /// defensive.
    fn review(&self, view: &dyn MarketView, _: Option<&Cycle>) -> Result<ReviewResult, Stop> {
        let contest = self.favour(view, &self.cap_against_equal)?;
        let against_cash = if contest.numerator {
            &self.cap_against_cash
        } else {
            &self.equal_against_cash
        };
        let cash_test = self.favour(view, against_cash)?;
        let position = if cash_test.numerator {
            against_cash.numerator.symbol()
        } else {
            &self.defensive
        };

        let mut working = Working::new(view, &[]);
        let before = working.selection.regime.replace(position.clone());
        let changes = before.as_ref() != Some(position);
        if changes {
            working.line(position, SelectionStatus::Added, charts_favour());
            if let Some(before) = &before {
                working.line(before, SelectionStatus::Sold, charts_no_longer_favour());
            }
        }
        if !view.is_index(position) {
            let priced = view
                .find(position)
                .filter(|security| view.first_close(*security).is_some());
            match priced {
                Some(security) if !view.is_gone(security) => {
                    working.pick(security, "position", Number::ONE)
                }
                // If the security of the present position is deleted, the index is left empty.
                Some(_) if !changes => {}
                _ => return Err(position_without_price(position, view.today())),
            }
        }
        Ok(ReviewResult {
            outcome: if changes {
                ReviewOutcome::Changed
            } else {
                ReviewOutcome::Unchanged
            },
            rebalance: changes,
            summary: position_favoured(position, contest.reason, cash_test.reason),
            working,
        })
    }

    fn weigh(
        &self,
        view: &dyn MarketView,
        pending: &PendingSelection,
    ) -> Result<Option<Allocation>, Stop> {
        Ok(Some(match &pending.selection.regime {
            Some(position) if view.is_index(position) => Allocation::Follow(position.clone()),
            _ => pending.allocation(Sizing::Weights),
        }))
    }
}

impl Switch {
    /// Tells which side a chart favours. Its signal decides, or its column if it has no signal yet.
    /// With no column either, the numerator is favoured.
    fn favour(&self, view: &dyn MarketView, pair: &Pair) -> Result<Favour, Stop> {
        let numerator = pair.numerator.symbol();
        let chart = view.chart(pair).ok_or_else(|| match &pair.denominator {
            Subject::Cash(rate) => cash_chart_unread(numerator, rate, view.today()),
            Subject::Named(other) => equity_chart_unread(numerator, other, view.today()),
        })?;
        let name = format!("{numerator}/{}", pair.denominator.symbol());
        let signal = chart.signal.filter(|_| self.switch_on == SwitchOn::Signal);
        Ok(match (signal, chart.column) {
            (Some(signal), _) => Favour {
                numerator: signal == Signal::Buy,
                reason: chart_on_signal(name.as_str(), signal.into_str()),
            },
            (None, Some(column)) => Favour {
                numerator: column == Column::X,
                reason: chart_in_column(name.as_str(), column.into_str()),
            },
            (None, None) => Favour {
                numerator: true,
                reason: chart_without_column(name.as_str()),
            },
        })
    }
}

reasons! {
    const REASONS: Reason;
    fn daily() => "daily";
    fn position_favoured(position, contest, cash_test) => "{position}: {contest}; {cash_test}";
    fn chart_on_signal(chart, signal) => "{chart} is on a {signal}";
    fn chart_in_column(chart, column) => "{chart} is in a column of {column}";
    fn chart_without_column(chart) => "{chart} is without a column";
    fn charts_favour() => "the charts favour it";
    fn charts_no_longer_favour() => "the charts no longer favour it";
}

reasons! {
    const STOPS: Stop;
    fn position_without_price(position, day)
        => "the position {position} has no price on {day}"
        remedy "import its closes";
    fn cash_chart_unread(position, series, day)
        => "the chart of {position} against {series} has no reading by {day}"
        remedy "import rates (date,series,percent) of {series} from that day or earlier";
    fn equity_chart_unread(position, other, day)
        => "the chart of {position} against {other} has no reading by {day}"
        remedy "define {position} and {other} as indexes that start by then, \
            or import their closes";
}
