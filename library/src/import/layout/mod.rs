//! Finds a table's header, and from the meanings of its columns the kind of facts that it holds.

use super::names::{self, Meaning, Meaning::*};
use super::{Fault, Hints, records};
use ixl_domain::facts::{Attribute as Trait, Basis as PriceBasis};
use ixl_domain::wording::listed;

/// Title rows may stand above the header, up to this many.
const MAX_TITLE_ROWS: usize = 50;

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
}

impl Kind {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// The columns that it needs, apart from a date and a ticker, and those that it may have.
    fn columns(self) -> (&'static [Meaning], &'static [Meaning]) {
        match self {
            Self::Closes => (
                &[],
                &[
                    Symbol,
                    Close,
                    Price,
                    AdjustedClose,
                    Volume,
                    Dividend,
                    Split,
                    CapitalGain,
                ],
            ),
            Self::Ticks => (&[Price], &[Symbol, Time, Size, Regular]),
            Self::Actions => (
                &[Type],
                &[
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
            ),
            Self::Attributes => (&[], &[Symbol]),
            Self::Lists => (&[Symbol], &[List, Weight, AssetClass]),
            Self::Fx => (&[Attribute(Trait::Currency), Usd], &[Time]),
            Self::Rates => (&[Series, Percent], &[]),
            Self::Closures => (&[Closure], &[]),
            Self::Overrides => (&[Index, Symbol, Weight], &[]),
        }
    }
}

/// Columns by their meaning.
#[derive(Clone, Debug, Default)]
pub struct Columns(pub Vec<(Meaning, usize)>);

impl Columns {
    pub fn of(&self, meaning: Meaning) -> Option<usize> {
        self.0
            .iter()
            .find(|(known, _)| *known == meaning)
            .map(|(_, column)| *column)
    }

    pub fn has(&self, meaning: Meaning) -> bool {
        self.of(meaning).is_some()
    }

    /// Lets the column of `stand_in` serve as that of `meaning`, if there is none.
    fn substitute(&mut self, meaning: Meaning, stand_in: Meaning) {
        if !self.has(meaning) {
            self.0
                .iter_mut()
                .filter(|(known, _)| *known == stand_in)
                .for_each(|(known, _)| *known = meaning);
        }
    }
}

/// How one table is to be read.
#[derive(Clone, Debug)]
pub struct Layout {
    pub kind: Kind,
    pub delimiter: u8,
    pub header: Vec<String>,
    /// The line of the last row of the header.
    pub line: u64,
    /// The cells above the header.
    pub titles: Vec<String>,
    pub columns: Columns,
    /// Where the header names the tickers: each with its own columns.
    pub panels: Vec<(ixl_domain::Symbol, Columns)>,
    /// The columns that nothing is known of.
    pub unknown: Vec<usize>,
}

type Rows = Vec<(u64, Vec<String>)>;

pub fn recognise(text: &str, hints: &Hints) -> Result<Layout, Fault> {
    // The row with the most known names is the one to complain of, if no row will do.
    let mut nearest = (0, None);
    for delimiter in *b",;\t|" {
        let mut rows = Rows::new();
        records::each(text, 1, delimiter, |line, cells| {
            rows.push((line, cells.iter().map(ToString::to_string).collect()));
            Ok(rows.len() < MAX_TITLE_ROWS + 3)
        })?;
        for (place, (line, cells)) in rows.iter().enumerate() {
            let known = cells
                .iter()
                .filter(|cell| names::meaning(&names::plain(cell)).is_some())
                .count();
            let titles = rows[..place]
                .iter()
                .flat_map(|(_, cells)| cells.clone())
                .collect();
            let blank = Layout {
                kind: Kind::Closes,
                delimiter,
                header: cells.clone(),
                line: *line,
                titles,
                columns: Columns::default(),
                panels: Vec::new(),
                unknown: Vec::new(),
            };
            match blank.classified(&rows[place + 1..], hints) {
                Ok(layout) => return Ok(layout),
                Err(fault) if known > nearest.0 || nearest.1.is_none() => {
                    nearest = (known, Some(fault))
                }
                Err(_) => {}
            }
        }
    }
    Err(nearest
        .1
        .unwrap_or_else(|| Fault::new(1, "the file is empty", "download or save it again")))
}

impl Layout {
    fn fault(&self, cause: String, remedy: impl Into<String>) -> Fault {
        Fault::new(self.line, cause, remedy)
    }

    fn classified(mut self, below: &[(u64, Vec<String>)], hints: &Hints) -> Result<Self, Fault> {
        if let Some(stacked) = self.stacked(below) {
            return Ok(stacked);
        }
        let mut named: Vec<_> = self
            .header
            .iter()
            .enumerate()
            .filter_map(|(column, name)| Some((names::meaning(&names::plain(name))?, column)))
            .collect();
        named.sort();
        self.unknown = (0..self.header.len())
            .filter(|column| {
                !self.header[*column].is_empty() && !named.iter().any(|(_, named)| named == column)
            })
            .collect();
        self.columns = Columns(
            named
                .iter()
                .map(|((meaning, _), column)| (*meaning, *column))
                .collect(),
        );
        if let Some(wide) = self.wide(below, hints) {
            return Ok(wide);
        }
        if let Some([(_, column), _]) = named
            .windows(2)
            .find(|pair| pair[0].0 == pair[1].0 && !matches!(pair[0].0.0, Range | Extra))
        {
            return Err(self.fault(
                format!("two columns are named `{:.80}`", self.header[*column]),
                "keep one of them",
            ));
        }
        let unknown = || {
            self.fault(
                format!(
                    "no kind of fact file has the columns `{:.200}`",
                    self.header.join(",")
                ),
                "name the columns as `ixl import --help` shows, or give --kind",
            )
        };
        self.kind = self.kind_by_columns(hints.kind).ok_or_else(unknown)?;
        self.settle_columns()?;
        Ok(self)
    }

    /// yfinance's header of two rows, fields and tickers in either order, and then perhaps a row with the date's name.
    fn stacked(&self, below: &[(u64, Vec<String>)]) -> Option<Self> {
        let ((line, second), third) = (below.first()?, below.get(1));
        let (fields, tickers) = match [&self.header[0], &second[0]]
            .map(|name| names::plain(name))
            .each_ref()
            .map(String::as_str)
        {
            ["price" | "attributes", "ticker" | "symbols"] => (&self.header, second),
            ["ticker", "price"] => (second, &self.header),
            _ => return None,
        };
        let mut panels = std::collections::BTreeMap::<_, Columns>::new();
        for (column, (field, ticker)) in fields.iter().zip(tickers).enumerate().skip(1) {
            panels
                .entry(ticker.parse().ok()?)
                .or_default()
                .0
                .extend(names::meaning(&names::plain(field)).map(|(meaning, _)| (meaning, column)));
        }
        let line = third
            .filter(|(_, cells)| cells[1..].iter().all(String::is_empty))
            .map_or(*line, |(line, _)| *line);
        Some(Self {
            line,
            header: fields.clone(),
            columns: Columns(vec![(Date, 0)]),
            panels: panels.into_iter().collect(),
            ..self.clone()
        })
    }

    /// A date, and then a column for each ticker. A ticker may be spelt like a column's name, as LOW is.
    fn wide(&self, below: &[(u64, Vec<String>)], hints: &Hints) -> Option<Self> {
        let dated_below = || {
            below.first().is_some_and(|(_, cells)| {
                super::dates::day(
                    &cells[0],
                    super::dates::order_of([cells[0].as_str()]).or(Some(super::Order::Mdy)),
                )
                .is_ok()
            })
        };
        let first_is_date =
            self.columns.of(Date) == Some(0) || (self.header[0].is_empty() && dated_below());
        let others: Vec<_> = self
            .header
            .iter()
            .enumerate()
            .skip(1)
            .filter(|(_, name)| !name.is_empty())
            .collect();
        let misspelt = |name: &str| {
            [Close, Symbol, Price]
                .iter()
                .any(|meaning| is_near(name, *meaning))
        };
        let are_tickers = self.unknown.len() * 2 > others.len()
            && ![Symbol, Close, Price, AdjustedClose, Type, Dividend]
                .iter()
                .any(|meaning| self.columns.has(*meaning));
        if !first_is_date
            || !are_tickers
            || others
                .iter()
                .any(|(_, name)| misspelt(name) && name.contains(char::is_lowercase))
        {
            return None;
        }
        let panel = |(column, name): &(usize, &String)| {
            Some((
                names::without_market(name).parse().ok()?,
                Columns(vec![(Close, *column)]),
            ))
        };
        let kind = Some(hints.kind.unwrap_or(Kind::Closes))
            .filter(|kind| matches!(kind, Kind::Closes | Kind::Rates | Kind::Fx))?;
        Some(Self {
            kind,
            columns: Columns(vec![(Date, 0)]),
            panels: others.iter().map(panel).collect::<Option<_>>()?,
            unknown: Vec::new(),
            ..self.clone()
        })
    }

    fn kind_by_columns(&self, told: Option<Kind>) -> Option<Kind> {
        let has = |meaning| self.columns.has(meaning);
        let (priced, pays) = (
            has(Close) || has(AdjustedClose) || has(Price),
            has(Dividend) || has(Split) || (has(Amount) && !has(Type)),
        );
        let found = [
            (has(Closure), Kind::Closures),
            (has(Series), Kind::Rates),
            (has(Usd), Kind::Fx),
            (has(List), Kind::Lists),
            (has(Index) && has(Weight), Kind::Overrides),
            (has(Weight), Kind::Lists),
            (has(Type) && !has(Close) && !has(Dividend), Kind::Actions),
            (
                has(Price) && !has(Close) && (has(Time) || has(Size) || has(Regular)),
                Kind::Ticks,
            ),
            (priced || pays, Kind::Closes),
            (
                self.columns
                    .0
                    .iter()
                    .any(|(meaning, _)| matches!(meaning, Attribute(_))),
                Kind::Attributes,
            ),
        ];
        let found = found
            .into_iter()
            .find(|(fits, _)| *fits)
            .map(|(_, kind)| kind);
        match told {
            // A list of dividends is read as a price history with no closes.
            Some(Kind::Actions) if found == Some(Kind::Closes) && !priced => found,
            Some(_) if self.columns.0.is_empty() => None,
            told => told.or(found),
        }
    }

    /// Checks that the kind has its columns, and forgets the others.
    fn settle_columns(&mut self) -> Result<(), Fault> {
        let (kind, (needed, optional), columns) =
            (self.kind, self.kind.columns(), &mut self.columns);
        if columns.has(ExDate) && !columns.has(Close) {
            columns.0.retain(|(meaning, _)| *meaning != Date);
        }
        columns.substitute(Date, ExDate);
        let stand_ins: &[_] = match kind {
            Kind::Closes => &[(Close, Price), (Dividend, Amount), (Date, Time)],
            Kind::Ticks => &[(Time, Date), (Size, Volume), (Price, Close)],
            _ => &[],
        };
        stand_ins
            .iter()
            .for_each(|(meaning, stand_in)| columns.substitute(*meaning, *stand_in));
        let dated = match kind {
            Kind::Ticks => Some(Time),
            Kind::Lists if !columns.has(List) => None,
            _ => Some(Date),
        };
        let attributes = <Trait as strum::VariantArray>::VARIANTS
            .iter()
            .filter(|_| kind == Kind::Attributes)
            .map(|name| Attribute(*name));
        let used: Vec<_> = [Date]
            .iter()
            .chain(needed)
            .chain(optional)
            .copied()
            .chain(attributes)
            .collect();
        for name in self.unknown.iter().map(|column| &self.header[*column]) {
            if let Some(meant) = used
                .iter()
                .find(|meaning| !self.columns.has(**meaning) && is_near(name, **meaning))
            {
                return Err(self.fault(
                    format!("the column `{name:.80}` is unknown"),
                    format!(
                        "if `{}` is meant, spell it so; otherwise remove or rename the column",
                        meant.name()
                    ),
                ));
            }
        }
        let priced = kind != Kind::Closes
            || [Close, AdjustedClose, Dividend, Split]
                .iter()
                .any(|meaning| self.columns.has(*meaning));
        let lacking: Vec<_> = dated
            .iter()
            .chain(needed)
            .chain((!priced).then_some(&Close))
            .filter(|meaning| !self.columns.has(**meaning))
            .map(|meaning| format!("`{}`", meaning.name()))
            .collect();
        if !lacking.is_empty() {
            return Err(self.fault(
                format!(
                    "a file of {} needs the column {}",
                    kind.name(),
                    listed(lacking)
                ),
                "add it, or give --kind if the file is of another kind",
            ));
        }
        self.unknown.extend(
            self.columns
                .0
                .iter()
                .filter(|(meaning, _)| !used.contains(meaning) && !matches!(meaning, Range | Extra))
                .map(|(_, column)| *column),
        );
        self.columns
            .0
            .retain(|(meaning, _)| used.contains(meaning) || *meaning == Range);
        Ok(())
    }

    fn names(&self, name: &str) -> bool {
        self.header.iter().any(|cell| names::plain(cell) == name)
    }

    /// Whether it has only our own columns of closes.
    pub fn is_plain(&self) -> bool {
        self.panels.is_empty()
            && self.names("close")
            && self
                .columns
                .0
                .iter()
                .all(|(meaning, _)| matches!(meaning, Date | Symbol | Close | Volume))
    }

    /// What vendors who lay a file out this way have taken out of its closes.
    pub fn usual_basis(&self) -> PriceBasis {
        let columns = self
            .panels
            .first()
            .map_or(&self.columns, |(_, columns)| columns);
        let has = |meaning| columns.has(meaning);
        let of_bloomberg = self.names("pxlast")
            || self
                .header
                .iter()
                .any(|name| name.contains(' ') && names::without_market(name) != name);
        let clues = [
            (!has(Close) && has(AdjustedClose), PriceBasis::Adjusted),
            (has(Split) && !self.names("stocksplits"), PriceBasis::Traded),
            (
                has(AdjustedClose) || of_bloomberg,
                PriceBasis::SplitAdjusted,
            ),
            (
                !self.panels.is_empty() || self.names("stocksplits") || self.names("openint"),
                PriceBasis::Adjusted,
            ),
            (
                has(Symbol) || !has(Range) || !has(Volume) || self.names("timestamp"),
                PriceBasis::Traded,
            ),
            (!self.names("close"), PriceBasis::SplitAdjusted),
        ];
        clues
            .into_iter()
            .find(|(fits, _)| *fits)
            .map_or(PriceBasis::Adjusted, |(_, basis)| basis)
    }
}

/// Whether a column's name looks like a slip for ours.
fn is_near(name: &str, meaning: Meaning) -> bool {
    let ours = names::plain(meaning.name());
    ours.len() > 3
        && strsim::damerau_levenshtein(&names::plain(name), &ours)
            <= if ours.len() > 7 { 2 } else { 1 }
}
