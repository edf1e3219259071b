//! The kinds of fact file, and the columns of each.

use super::Columns;
use super::Meaning::{self, *};
use ixl_domain::facts;
use strum::VariantArray;

/// The kinds of fact file.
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

impl Kind {
    /// The kind of a table with these columns, unless the user has `stated` another.
    pub(super) fn of(columns: &Columns, stated: Option<Self>) -> Option<Self> {
        let found = Self::by_columns(columns);
        match stated {
            // A list of dividends is read as a price history with no closes.
            Some(Self::Actions) if found == Some(Self::Closes) && !has_prices(columns) => found,
            Some(_) if columns.is_empty() => None,
            _ => stated.or(found),
        }
    }

    fn by_columns(columns: &Columns) -> Option<Self> {
        let has = |meaning| columns.has(meaning);
        let has_payments = has(Dividend) || has(Split) || (has(Amount) && !has(Type));
        let has_attributes = columns
            .iter()
            .any(|column| matches!(column.meaning, Attribute(_)));
        if has(Closure) {
            Some(Self::Closures)
        } else if has(Withholding) && has(Attribute(facts::Attribute::Country)) && !has(Symbol) {
            Some(Self::Withholding)
        } else if has(Series) {
            Some(Self::Rates)
        } else if has(Usd) {
            Some(Self::Fx)
        } else if has(Index) && has(Weight) && !has(List) {
            Some(Self::Overrides)
        } else if has(List) || has(Weight) {
            Some(Self::Lists)
        } else if has(Type) && !has(Close) && !has(Dividend) {
            Some(Self::Actions)
        } else if has(Price) && !has(Close) && columns.has_any(&[Time, Size, Regular]) {
            Some(Self::Ticks)
        } else if has_prices(columns) || has_payments {
            Some(Self::Closes)
        } else if has_attributes {
            Some(Self::Attributes)
        } else {
            None
        }
    }

    /// Lets columns stand in for those that a table of this kind lacks.
    pub(super) fn substitute_columns(self, columns: &mut Columns) {
        if columns.has(ExDate) && !columns.has(Close) {
            columns.retain(|meaning| meaning != Date);
        }
        columns.substitute(Date, ExDate);
        match self {
            Self::Closes => {
                columns.substitute(Close, Price);
                columns.substitute(Dividend, Amount);
                columns.substitute(Date, Time);
            }
            Self::Ticks => {
                columns.substitute(Time, Date);
                columns.substitute(Size, Volume);
                columns.substitute(Price, Close);
            }
            _ => {}
        }
    }

    /// The columns that it needs, and that are not among `columns`.
    pub(super) fn missing_columns(self, columns: &Columns) -> Vec<Meaning> {
        let mut needed = match self {
            Self::Ticks => vec![Time],
            // A fund's holdings have their date in a title.
            Self::Lists if !columns.has(List) => Vec::new(),
            _ => vec![Date],
        };
        needed.extend(self.required_columns());
        if self == Self::Closes && !columns.has_any(&[AdjustedClose, Dividend, Split]) {
            needed.push(Close);
        }
        needed.retain(|meaning| !columns.has(*meaning));
        needed
    }

    /// Every column that it reads.
    pub(super) fn used_columns(self) -> Vec<Meaning> {
        let mut used = vec![Date];
        used.extend(self.required_columns());
        used.extend(self.optional_columns());
        if self == Self::Attributes {
            used.extend(facts::Attribute::VARIANTS.iter().copied().map(Attribute));
        }
        used
    }

    /// Apart from a date, and a ticker that the file's name may give.
    fn required_columns(self) -> &'static [Meaning] {
        match self {
            Self::Closes | Self::Attributes => &[],
            Self::Ticks => &[Price],
            Self::Actions => &[Type],
            Self::Lists => &[Symbol],
            Self::Fx => &[Attribute(facts::Attribute::Currency), Usd],
            Self::Rates => &[Series, Percent],
            Self::Withholding => &[Attribute(facts::Attribute::Country), Withholding],
            Self::Closures => &[Closure],
            Self::Overrides => &[Index, Symbol, Weight],
        }
    }

    fn optional_columns(self) -> &'static [Meaning] {
        match self {
            Self::Closes => &[
                Symbol,
                Close,
                Price,
                AdjustedClose,
                Volume,
                Dividend,
                Split,
                CapitalGain,
            ],
            Self::Ticks => &[Symbol, Time, Size, Regular, Id, Cancel],
            Self::Actions => &[
                Symbol,
                Amount,
                Ratio,
                Price,
                Other,
                Basis,
                Transferable,
                Index,
                Time,
                Ref,
                Note,
            ],
            Self::Attributes => &[Symbol],
            Self::Lists => &[List, Weight, AssetClass],
            Self::Fx => &[Time],
            Self::Rates | Self::Closures | Self::Overrides | Self::Withholding => &[],
        }
    }
}

fn has_prices(columns: &Columns) -> bool {
    columns.has_any(&[Close, AdjustedClose, Price])
}
