//! Works an expression out for a set of securities at once, in their order.
//!
//! Numbers are floats, under only the operations that IEEE 754 fixes.

use super::syntax::{Operator, Relation};
use super::{Expression, Function, Node, Statistic, Term};
use crate::facts::{AttributeName, Value};
use crate::history::{annualised, deviation, mean};
use crate::methodologies::MarketView;
use crate::point_and_figure::ReturnSeries;
use crate::reasons::Figure;
use crate::{Day, Number, SecurityId, Stop, Text};
use std::cmp::Ordering;
use std::collections::BTreeSet;

/// What an expression gives for one security.
#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    Missing,
    /// The number is always finite.
    Number(f64),
    Text(Text),
    /// A text that equals others in any letter case, as a country's code does.
    Code(Text),
    Condition(bool),
}

/// The securities that are still in at a step.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub view: &'a dyn MarketView,
    pub securities: &'a [SecurityId],
    /// The securities that were selected before the review, for which the term `held` is true.
    pub incumbents: &'a BTreeSet<SecurityId>,
}

/// One datum for each security of a scope.
type Column = Vec<Datum>;

impl Datum {
    /// Converts a number. It is trimmed first, so that 1.50 and 1.5 give the same float.
    pub(super) fn of(number: Number) -> Self {
        Self::Number(number.trimmed().to_f64())
    }

    fn finite(number: Option<f64>) -> Self {
        // Adding zero turns -0.0 into 0.0, which would otherwise rank below it.
        number
            .filter(|number| number.is_finite())
            .map_or(Self::Missing, |number| Self::Number(number + 0.0))
    }

    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            _ => None,
        }
    }

    fn condition(&self) -> Option<bool> {
        match self {
            Self::Condition(holds) => Some(*holds),
            _ => None,
        }
    }

    /// Compares two values. `None` if one is a number, and the other a text that does not read as
    /// one.
    fn order(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Number(one), Self::Number(other)) => one.partial_cmp(other),
            (Self::Text(one), Self::Text(other)) => Some(one.cmp(other)),
            (Self::Text(one) | Self::Code(one), Self::Text(other) | Self::Code(other)) => {
                Some(one.to_lowercase().cmp(&other.to_lowercase()))
            }
            (Self::Number(_), Self::Text(text)) => self.order(&Self::of(text.parse().ok()?)),
            (Self::Text(_), Self::Number(_)) => other.order(self).map(Ordering::reverse),
            _ => None,
        }
    }

    fn compare(&self, relation: Relation, other: &Self) -> Option<bool> {
        if *self == Self::Missing || *other == Self::Missing {
            return None;
        }
        let order = self.order(other);
        match relation {
            Relation::Equal => Some(order == Some(Ordering::Equal)),
            Relation::Unequal => Some(order != Some(Ordering::Equal)),
            Relation::Less => order.map(Ordering::is_lt),
            Relation::AtMost => order.map(Ordering::is_le),
            Relation::More => order.map(Ordering::is_gt),
            Relation::AtLeast => order.map(Ordering::is_ge),
        }
    }
}

impl From<Option<bool>> for Datum {
    fn from(holds: Option<bool>) -> Self {
        holds.map_or(Self::Missing, Self::Condition)
    }
}

impl From<&Datum> for Figure {
    fn from(datum: &Datum) -> Self {
        match datum {
            Datum::Missing => "missing".into(),
            Datum::Number(number) => Number::from_f64(*number)
                .map_or_else(|_| (*number).into(), |exact| exact.significant(12).into()),
            Datum::Text(text) | Datum::Code(text) => text.into(),
            Datum::Condition(holds) => holds.to_string().as_str().into(),
        }
    }
}

impl Expression {
    /// Its value for each security.
    pub fn evaluate(&self, scope: Scope<'_>) -> Result<Column, Stop> {
        scope.column(&self.root)
    }

    /// The values of the first `most` things that the expression compares or tests, each with its
    /// text.
    pub fn operands(&self, scope: Scope<'_>, most: usize) -> Result<Vec<(&Text, Column)>, Stop> {
        let operands = self.operands.iter().take(most);
        operands
            .map(|operand| Ok((&operand.text, scope.column(&operand.node)?)))
            .collect()
    }
}

fn combine(left: &[Datum], right: &[Datum], with: impl Fn(&Datum, &Datum) -> Datum) -> Column {
    left.iter()
        .zip(right)
        .map(|(left, right)| with(left, right))
        .collect()
}

fn calculate(left: &[Datum], right: &[Datum], with: impl Fn(f64, f64) -> f64) -> Column {
    combine(left, right, |left, right| {
        let both = left.number().zip(right.number());
        Datum::finite(both.map(|(left, right)| with(left, right)))
    })
}

fn map(column: &[Datum], with: impl Fn(f64) -> f64) -> Column {
    column
        .iter()
        .map(|datum| Datum::finite(datum.number().map(&with)))
        .collect()
}

/// Joins two conditions: by `and` if `decisive` is false, and by `or` if it is true. The decisive
/// value wins even over a missing one.
fn join(left: &[Datum], right: &[Datum], decisive: bool) -> Column {
    combine(left, right, |left, right| {
        let [left, right] = [left, right].map(Datum::condition);
        if left == Some(decisive) || right == Some(decisive) {
            return Datum::Condition(decisive);
        }
        left.and(right).into()
    })
}

fn compare(left: &[Datum], relation: Relation, right: &[Datum]) -> Column {
    combine(left, right, |left, right| {
        left.compare(relation, right).into()
    })
}

fn apply(function: Function, first: Column, rest: &[Column]) -> Column {
    let present = || Vec::from_iter(first.iter().filter_map(Datum::number));
    match function {
        Function::Min => rest
            .iter()
            .fold(first, |least, next| calculate(&least, next, f64::min)),
        Function::Max => rest
            .iter()
            .fold(first, |most, next| calculate(&most, next, f64::max)),
        Function::Abs => map(&first, f64::abs),
        Function::Sqrt => map(&first, f64::sqrt),
        Function::Default => combine(&first, &rest[0], |value, fallback| match value {
            Datum::Missing => fallback.clone(),
            _ => value.clone(),
        }),
        Function::Zscore => {
            let values = present();
            let average = mean(values.iter().copied());
            // The mean of equal values can miss them by a rounding, which is no spread.
            let varies = values.iter().any(|value| *value != values[0]);
            let spread = deviation(&values).filter(|_| varies).unwrap_or(f64::NAN);
            map(&first, |value| (value - average) / spread)
        }
        Function::Percentile => {
            let mut values = present();
            values.sort_by(f64::total_cmp);
            let at_most = |value| values.partition_point(|other| *other <= value);
            map(&first, |value| at_most(value) as f64 / values.len() as f64)
        }
    }
}

impl Scope<'_> {
    fn constant(self, datum: Datum) -> Column {
        vec![datum; self.securities.len()]
    }

    fn each(self, datum: impl Fn(SecurityId) -> Result<Datum, Stop>) -> Result<Column, Stop> {
        self.securities.iter().copied().map(datum).collect()
    }

    fn column(self, node: &Node) -> Result<Column, Stop> {
        Ok(match node {
            Node::Constant(datum) => self.constant(datum.clone()),
            Node::Term(term) => self.term(term)?,
            Node::Call(function, arguments) => {
                let columns = arguments.iter().map(|argument| self.column(argument));
                let mut columns = columns.collect::<Result<Vec<_>, _>>()?;
                apply(*function, columns.remove(0), &columns)
            }
            Node::Arithmetic(first, steps) => {
                let mut result = self.column(first)?;
                for (operator, operand) in steps {
                    result = calculate(
                        &result,
                        &self.column(operand)?,
                        |left, right| match operator {
                            Operator::Plus => left + right,
                            Operator::Minus => left - right,
                            Operator::Times => left * right,
                            Operator::Over => left / right,
                        },
                    );
                }
                result
            }
            Node::Comparison(left, relation, right) => {
                compare(&self.column(left)?, *relation, &self.column(right)?)
            }
            Node::In(value, items) => {
                let value = self.column(value)?;
                // A value is never unequal to itself, so this starts as false, or as missing where
                // the value is.
                let mut is_among = compare(&value, Relation::Unequal, &value);
                for item in items {
                    let is_it = compare(&value, Relation::Equal, &self.column(item)?);
                    is_among = join(&is_among, &is_it, true);
                }
                is_among
            }
            Node::Not(inner) => {
                let opposite = |datum: &Datum| datum.condition().map(|holds| !holds).into();
                self.column(inner)?.iter().map(opposite).collect()
            }
            Node::And(all) => self.joined(all, false)?,
            Node::Or(all) => self.joined(all, true)?,
        })
    }

    fn joined(self, conditions: &[Node], decisive: bool) -> Result<Column, Stop> {
        let mut result = self.constant(Datum::Condition(!decisive));
        for condition in conditions {
            result = join(&result, &self.column(condition)?, decisive);
        }
        Ok(result)
    }

    fn term(self, term: &Term) -> Result<Column, Stop> {
        let view = self.view;
        match term {
            Term::Attribute(name) => {
                self.each(|security| Ok(attribute(name, view.value(security, name))))
            }
            Term::Price => self.each(|security| view.converted_price(security).map(Datum::of)),
            Term::MarketCap => self.each(|security| match view.shares_outstanding(security) {
                Some(shares) => Ok(Datum::of(shares.times(view.converted_price(security)?)?)),
                None => Ok(Datum::Missing),
            }),
            Term::Held => {
                self.each(|security| Ok(Datum::Condition(self.incumbents.contains(&security))))
            }
            Term::Has(wanted) => self.each(|security| {
                Ok(Datum::Condition(
                    view.traits(security).any(|name| name == wanted),
                ))
            }),
            Term::Buys(scale) => {
                let counts = view.chart_counts(scale, self.securities)?;
                Ok(counts
                    .iter()
                    .map(|counts| Datum::Number(counts.buys.into()))
                    .collect())
            }
            Term::Window { statistic, months } => self.window(*statistic, *months),
        }
    }

    /// The value of the term `traded_value(months)` for each security.
    pub fn traded_value(self, months: u32) -> Result<Column, Stop> {
        self.window(Statistic::TradedValue, months)
    }

    fn window(self, statistic: Statistic, months: u32) -> Result<Column, Stop> {
        let start = self.view.months_back(months);
        self.each(|security| {
            if self
                .view
                .first_close(security)
                .is_none_or(|first| first > start)
            {
                return Ok(Datum::Missing);
            }
            self.statistic(statistic, security, start)
                .map(Datum::finite)
        })
    }

    fn statistic(
        self,
        statistic: Statistic,
        security: SecurityId,
        start: Day,
    ) -> Result<Option<f64>, Stop> {
        let view = self.view;
        let history = view.history(security)?;
        let gain = |series| history.growth(series, start).map(|growth| growth - 1.0);
        Ok(match statistic {
            Statistic::TradedValue => Some(
                history
                    .mean_trading(view.calendar(), start, view.today())
                    .dollars,
            ),
            Statistic::PriceReturn => gain(ReturnSeries::Price),
            Statistic::TotalReturn => gain(ReturnSeries::Total),
            Statistic::Volatility => history
                .volatility(ReturnSeries::Price, start)
                .map(annualised),
            Statistic::DividendYield => Some(view.dividend_yield(security, start)?),
        })
    }
}

fn attribute(name: &AttributeName, value: Option<&Value>) -> Datum {
    match (value, value.and_then(Value::number)) {
        (_, Some(number)) => Datum::of(number),
        (Some(Value::Text(text)), _) if name.ignores_case() => Datum::Code(text.clone()),
        (Some(Value::Text(text)), _) => Datum::Text(text.clone()),
        _ => Datum::Missing,
    }
}
