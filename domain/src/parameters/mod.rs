//! The settings of a definition, and how they are read from TOML. The methodologies read their
//! rules with these, and know nothing else of a definition.

mod params;
pub(crate) mod tree;

pub use params::{Fallback, Params};

use crate::calculation::CalculationVersion;
use crate::facts::LedgerAttributes;
use crate::{Number, Text};
use serde::Serialize;
use strum::{IntoStaticStr, VariantArray};

/// What the meaning of a definition's text depends on.
#[derive(Clone, Copy)]
pub struct LedgerTerms<'a> {
    /// The version whose defaults fill in what is left out.
    pub calculation: CalculationVersion,
    /// The attributes that expressions may name; any, if they are not given.
    pub attributes: Option<&'a LedgerAttributes>,
}

/// What is wrong with a definition, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct DefinitionError {
    pub line: u32,
    pub cause: String,
    pub remedy: String,
}

impl DefinitionError {
    pub(crate) fn new(line: u32, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            line,
            cause: cause.into(),
            remedy: remedy.into(),
        }
    }
}

/// The days on which an index has a level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case", const_into_str)]
pub enum CalculateOn {
    TradingDays,
    Weekdays,
}

/// A parameter's value.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub enum Setting {
    Number(Number),
    Text(Text),
    Numbers(Vec<Number>),
    Texts(Vec<Text>),
}

/// A rule's parameter. One in a table has a key such as `schedule.months`, and one in a repeated
/// table a key such as `class.2.name`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Parameter {
    pub key: Text,
    pub value: Setting,
    /// Whether the source document is silent on it, so that the value is ours or the user's.
    pub assumed: bool,
}
