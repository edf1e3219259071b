//! The columns of each kind of fact file.

use super::Columns;
use super::Meaning::{self, *};
use crate::kind::Kind;
use ixl_domain::facts::{self, Attribute::*};
use strum::VariantArray;

impl Kind {
    /// The kind of a table with these columns, unless the user has `stated` another.
    pub(super) fn of(columns: &Columns, stated: Option<Self>) -> Option<Self> {
        let found = Self::by_columns(columns);
        match stated {
            // A list of dividends is read as a price history with no closes.
            Some(Self::Actions) if found == Some(Self::Closes) && !has_prices(columns) => found,
            _ => stated.or(found),
        }
    }

    fn by_columns(columns: &Columns) -> Option<Self> {
        let has = |meaning| columns.has(meaning);
        let has_payments =
            has(Dividend) || has(Split) || has(SplitTo) || (has(Amount) && !has(Type));
        let has_attributes = columns
            .iter()
            .any(|column| matches!(column.meaning, Attribute(_)));
        let is_of_trades = only_cancels(columns)
            || (has(Price) && !has(Close) && columns.has_any(&[Time, Size, Regular]));
        // The rarest columns are tested first, since most kinds share `symbol` and `price`.
        if has(Closure) {
            Some(Self::Closures)
        } else if has(Withholding) && has(Attribute(Country)) && !has(Symbol) {
            Some(Self::Withholding)
        } else if has(Series) {
            Some(Self::Rates)
        } else if has(Usd) {
            Some(Self::Fx)
        } else if has(Index) && has(Weight) && !has(List) {
            Some(Self::Overrides)
        } else if has(List) || has(Weight) || has(Symbols) {
            Some(Self::Lists)
        } else if has(Type) && !columns.has_any(&[Close, Dividend, Size, SplitTo]) {
            Some(Self::Actions)
        } else if is_of_trades {
            Some(Self::Ticks)
        } else if has_prices(columns) || has_payments {
            Some(Self::Closes)
        } else if has(Symbol) && has(Start) && has(End) && !has(Date) {
            Some(Self::Lists)
        } else if has_attributes {
            Some(Self::Attributes)
        } else {
            None
        }
    }

    /// Lets columns stand in for those that a table of this kind lacks.
    pub(super) fn substitute_columns(self, columns: &mut Columns) {
        // On a tape, `EX` is the exchange.
        if columns.has(ExDate) && !columns.has(Close) && self != Self::Ticks {
            columns.retain(|meaning| meaning != Date);
        }
        columns.substitute(Date, ExDate);
        match self {
            Self::Closes => {
                columns.substitute(Close, Price);
                columns.substitute(Dividend, Amount);
                columns.substitute(Date, Time);
                if !columns.has(Close) && columns.has(Dividend) {
                    columns.substitute(DividendType, Type);
                }
            }
            Self::Lists => {
                if columns.has(Attribute(Exchange)) {
                    columns.retain(|meaning| meaning != Location);
                }
                columns.substitute(Location, Attribute(Exchange));
                for identifier in [Isin, Cusip, Sedol] {
                    columns.substitute(Identifier, Attribute(identifier));
                }
                columns.substitute(Company, Attribute(Name));
                columns.substitute(Location, Attribute(Country));
            }
            Self::Closures => columns.substitute(Meaning::Calendar, Attribute(Exchange)),
            Self::Fx => {
                columns.substitute(Attribute(Currency), Symbol);
                columns.substitute(Usd, Close);
                columns.substitute(Usd, Price);
            }
            Self::Rates => {
                columns.substitute(Series, Symbol);
                columns.substitute(Percent, Close);
                columns.substitute(Percent, Price);
            }
            Self::Ticks => {
                columns.substitute(Time, Date);
                columns.substitute(Size, Volume);
                columns.substitute(Price, Close);
            }
            Self::Actions | Self::Attributes | Self::Overrides | Self::Withholding => {}
        }
    }

    /// The columns that it needs, and that are not among `columns`.
    pub(super) fn missing_columns(self, columns: &Columns) -> Vec<Meaning> {
        let mut needed = match self {
            Self::Ticks => vec![Time],
            // A fund's holdings have their date in a title.
            Self::Lists if !columns.has(List) => Vec::new(),
            Self::Lists if has_periods(columns) => Vec::new(),
            _ => vec![Date],
        };
        needed.extend(self.required_columns());
        let stand_ins = [
            AdjustedClose,
            UnadjustedClose,
            Dividend,
            Split,
            SplitFrom,
            SplitTo,
        ];
        if self == Self::Closes && !columns.has_any(&stand_ins) {
            needed.push(Close);
        }
        if self == Self::Closes && columns.has_any(&[SplitFrom, SplitTo]) && !columns.has(Split) {
            needed.extend([SplitFrom, SplitTo]);
        }
        if self == Self::Lists && !columns.has(Symbols) {
            needed.push(Symbol);
        }
        needed.retain(|meaning| !columns.has(*meaning));
        if only_cancels(columns) {
            needed.retain(|meaning| *meaning != Price);
        }
        needed
    }

    /// The columns of vendors' files that it reads, of a table with these `columns`.
    pub(super) fn vendors_columns(self, columns: &Columns) -> Vec<Meaning> {
        match self {
            Self::Closes => vec![
                Time,
                Suffix,
                PermanentId,
                UnadjustedClose,
                AdjustmentFactor,
                DividendType,
                SplitFrom,
                SplitTo,
            ],
            Self::Ticks => vec![Suffix, Correction, Conditions],
            Self::Lists => {
                let mut used = vec![Suffix, Symbols, End, Type, Identifier, Company, Location];
                used.extend(has_periods(columns).then_some(Start));
                used
            }
            Self::Actions | Self::Attributes | Self::Overrides => vec![Suffix],
            Self::Fx | Self::Rates | Self::Closures | Self::Withholding => Vec::new(),
        }
    }

    /// The columns that it reads under our own names.
    pub(super) fn our_columns(self) -> Vec<Meaning> {
        let mut used = vec![Date];
        used.extend(self.required_columns());
        used.extend(self.optional_columns());
        if self == Self::Attributes {
            used.extend(facts::Attribute::VARIANTS.iter().copied().map(Attribute));
        }
        used
    }

    /// The columns that a table of this kind must have, apart from a date and a ticker.
    fn required_columns(self) -> &'static [Meaning] {
        match self {
            Self::Closes | Self::Attributes | Self::Lists => &[],
            Self::Ticks => &[Price],
            Self::Actions => &[Type],
            Self::Fx => &[Usd],
            Self::Rates => &[Percent],
            Self::Withholding => &[Attribute(Country), Withholding],
            Self::Closures => &[Closure],
            Self::Overrides => &[Index, Symbol, Weight],
        }
    }

    fn optional_columns(self) -> &'static [Meaning] {
        match self {
            Self::Closes => &[
                Symbol,
                Close,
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
                Attribute(Currency),
            ],
            Self::Attributes => &[Symbol],
            Self::Lists => &[Symbol, List, Weight, AssetClass],
            Self::Fx => &[Attribute(Currency), Time],
            Self::Rates => &[Series],
            Self::Closures => &[Meaning::Calendar, Meaning::ClosesAt],
            Self::Overrides | Self::Withholding => &[],
        }
    }
}

fn has_prices(columns: &Columns) -> bool {
    columns.has_any(&[Close, AdjustedClose, UnadjustedClose, Price])
}

/// Whether the table only cancels trades by their ids, and so needs no price.
fn only_cancels(columns: &Columns) -> bool {
    columns.has(Id) && columns.has(Cancel) && !columns.has_any(&[Price, Close, Type])
}

/// Whether each row is a period of membership, with no other date.
fn has_periods(columns: &Columns) -> bool {
    columns.has(Start) && columns.has(End) && !columns.has(Date)
}
