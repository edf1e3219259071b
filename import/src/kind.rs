//! The kinds of fact file.

/// The kind of facts that one table has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Kind {
    Closes,
    Ticks,
    Actions,
    Attributes,
    Lists,
    Fx,
    Rates,
    Closures,
    Overrides,
    Withholding,
}
