//! An import's hints and options, read from its parameters.

use super::{Parameters, Request};
use crate::Result;
use crate::import::{Decimal, Hints, Kind, Order};
use crate::queries::reconcile;
use encoding_rs::Encoding;
use ixl_domain::Number;
use ixl_domain::facts::Basis;
use ixl_domain::wording::UnknownName;
use ixl_replay::admit::Options;
use std::fmt::Debug;

const KINDS: &[Kind] = &[
    Kind::Closes,
    Kind::Ticks,
    Kind::Actions,
    Kind::Attributes,
    Kind::Lists,
    Kind::Fx,
    Kind::Rates,
    Kind::Closures,
    Kind::Overrides,
    Kind::Withholding,
];
const ORDERS: &[Order] = &[Order::Mdy, Order::Dmy, Order::Ymd];
const DECIMAL_MARKS: &[Decimal] = &[Decimal::Point, Decimal::Comma];

/// All about an import but its files.
pub struct ImportRequest {
    /// Their `today` is left for the front end to set.
    pub hints: Hints,
    pub options: Options,
    pub reason: Option<String>,
    pub approved_by: Option<String>,
}

/// Reads the name of a price basis.
pub fn basis(text: &str) -> Result<Basis, UnknownName> {
    match text.to_lowercase().as_str() {
        "as-traded" | "raw" => Ok(Basis::Traded),
        "split" => Ok(Basis::SplitAdjusted),
        _ => text.parse(),
    }
}

/// A word that names no code page.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("give a name such as windows-1250, windows-1251, gbk, shift_jis or euc-kr")]
pub struct BadEncoding;

/// Reads the name of a code page.
pub fn encoding(name: &str) -> Result<&'static Encoding, BadEncoding> {
    Encoding::for_label_no_replacement(name.as_bytes()).ok_or(BadEncoding)
}

fn name_of(choice: &impl Debug) -> String {
    format!("{choice:?}").to_lowercase()
}

impl Request for ImportRequest {
    fn take_from(given: &mut Parameters) -> Result<Self> {
        let columns = stated_columns(given)?;
        let hints = Hints {
            columns,
            quoted: given.variant("quoted")?,
            kind: given.one_of("kind", KINDS, name_of)?,
            symbol: given.parsed("symbol")?,
            basis: given.read_with("basis", basis)?,
            order: given.one_of("dates", ORDERS, name_of)?,
            decimal: given.one_of("decimal", DECIMAL_MARKS, name_of)?,
            encoding: given.read_with("encoding", encoding)?,
            date: given.parsed("date")?,
            ..Hints::default()
        };
        let options = Options {
            correct: given.flag("correct")?,
            strict: given.flag("strict")?,
            dry_run: given.flag("dry-run")?,
        };
        Ok(Self {
            hints,
            options,
            reason: given.take("reason"),
            approved_by: given.take("approved-by"),
        })
    }
}

/// Reads a tolerance in basis points.
pub fn tolerance(text: &str) -> Result<Number, &'static str> {
    let number = text.parse().ok().filter(|number| *number >= Number::ZERO);
    number.ok_or("give basis points, from 0 up")
}

impl Request for reconcile::Request {
    fn take_from(given: &mut Parameters) -> Result<Self> {
        let columns = stated_columns(given)?;
        Ok(Self {
            index: given.required("index")?,
            series: given.variant("series")?,
            tolerance: given
                .read_with("tolerance", tolerance)?
                .unwrap_or(reconcile::DEFAULT_TOLERANCE),
            hints: Hints {
                columns,
                symbol: given.parsed("symbol")?,
                date: given.parsed("on")?,
                order: given.one_of("dates", ORDERS, name_of)?,
                decimal: given.one_of("decimal", DECIMAL_MARKS, name_of)?,
                ..Hints::default()
            },
        })
    }
}

fn stated_columns(given: &mut Parameters) -> Result<Vec<crate::import::StatedColumn>> {
    std::iter::from_fn(|| given.parsed("column").transpose()).collect()
}
