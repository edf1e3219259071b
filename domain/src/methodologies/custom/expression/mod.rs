//! The expressions of screens, ranks and weights: `traded_value(3) >= 20e6 or held`.

mod check;
mod evaluate;
mod syntax;

pub use evaluate::{Datum, Scope};

use crate::Text;
use crate::facts::Attribute;
use crate::facts::{AttributeName, LedgerAttributes};
use crate::methodologies::DataRequirements;
use crate::point_and_figure::Scale;
use syntax::{Operator, Relation};

/// An expression whose names and types are checked.
#[derive(Clone, Debug)]
pub struct Expression {
    pub text: Text,
    root: Node,
    /// What it compares or tests, so that a record can say why it failed.
    operands: Vec<Operand>,
    /// Every term in it.
    terms: Vec<Term>,
}

/// One side of a comparison, or a condition that stands alone.
#[derive(Clone, Debug)]
struct Operand {
    text: Text,
    node: Node,
}

/// What an expression gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
pub enum Type {
    #[strum(serialize = "a number")]
    Number,
    #[strum(serialize = "a text")]
    Text,
    #[strum(serialize = "a condition")]
    Condition,
    /// An attribute whose values may be either.
    #[strum(serialize = "a number or a text")]
    NumberOrText,
}

/// What is wrong with an expression, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mistake {
    /// In bytes from its start.
    pub at: usize,
    pub cause: String,
    pub remedy: String,
}

#[derive(Clone, Debug)]
enum Node {
    Constant(Datum),
    Term(Term),
    Call(Function, Vec<Node>),
    /// The operations are worked out from left to right.
    Arithmetic(Box<Node>, Vec<(Operator, Node)>),
    Comparison(Box<Node>, Relation, Box<Node>),
    In(Box<Node>, Vec<Node>),
    Not(Box<Node>),
    And(Vec<Node>),
    Or(Vec<Node>),
}

/// Something that is read from the market.
#[derive(Clone, Debug)]
enum Term {
    Attribute(AttributeName),
    Price,
    MarketCap,
    Held,
    Has(Text),
    Buys(Scale),
    Window { statistic: Statistic, months: u32 },
}

/// A term over a window of months.
#[derive(Clone, Copy, Debug, PartialEq, strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "snake_case")]
enum Statistic {
    TradedValue,
    PriceReturn,
    TotalReturn,
    Volatility,
    DividendYield,
}

/// A function of other expressions.
#[derive(Clone, Copy, Debug, PartialEq, strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "snake_case")]
enum Function {
    Min,
    Max,
    Abs,
    Sqrt,
    Default,
    Zscore,
    Percentile,
}

impl Mistake {
    fn new(at: usize, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            at,
            cause: cause.into(),
            remedy: remedy.into(),
        }
    }
}

impl Expression {
    /// Reads `text`, which must give what is `wanted`. Where the ledger's `attributes` are not
    /// given, any name is taken for one.
    pub fn read(
        text: &str,
        wanted: Type,
        attributes: Option<&LedgerAttributes>,
    ) -> Result<Self, Mistake> {
        check::check(text, &syntax::parse(text)?, wanted, attributes)
    }

    /// An expression with no value. It stands in for one that is refused, so that reading can go
    /// on.
    pub fn missing() -> Self {
        Self {
            text: Text::default(),
            root: Node::Constant(Datum::Missing),
            operands: Vec::new(),
            terms: Vec::new(),
        }
    }

    /// Adds the data that it reads.
    pub fn require(&self, needs: &mut DataRequirements) {
        for term in &self.terms {
            match term {
                Term::Attribute(name) => needs.name_attribute(name),
                Term::MarketCap => {
                    needs.name_attribute(&AttributeName::Known(Attribute::SharesOutstanding))
                }
                Term::Has(_) => needs.name_attribute(&AttributeName::Known(Attribute::Traits)),
                Term::Buys(scale) if needs.matrix.is_none() => needs.matrix = Some(*scale),
                Term::Buys(scale) => needs.further_matrices.push(*scale),
                Term::Window { statistic, months } => {
                    needs.months = needs.months.max(*months);
                    if *statistic == Statistic::TradedValue {
                        needs.volumes = true;
                        needs.trading_months = needs.trading_months.max(*months);
                    }
                }
                Term::Price | Term::Held => {}
            }
        }
    }
}

/// Checks a name that groups securities.
pub fn attribute(
    name: &str,
    attributes: Option<&LedgerAttributes>,
) -> Result<AttributeName, Mistake> {
    check::attribute(name, 0, attributes, &[]).map(|(name, _)| name)
}
