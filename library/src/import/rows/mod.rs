//! From the rows of one chunk to facts.

use super::cells::{self, Numbers, Unread, is_blank};
use super::dates::{Dates, Order};
use super::history::Quote;
use super::layout::{Columns, Kind, Layout};
use super::names::{self, Meaning};
use super::table::Member;
use super::{Fault, records};
use ixl_domain::facts::{Action, ActionType, Attribute, Basis, Fact, Tick, Value};
use ixl_domain::wording::{listed, nearest};
use ixl_domain::{Day, Number, Ratio, Symbol, Text};
use ixl_replay::admit::ImportChunk;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

const MAX_TEXT_BYTES: usize = 2000;

/// All that is settled about a table before its rows are read.
pub struct Plan {
    pub layout: Layout,
    /// The ticker or list, where no column gives it.
    pub name: Option<Symbol>,
    /// The date of a list, where no column gives it.
    pub date: Option<Day>,
    pub order: Option<Order>,
    pub numbers: Numbers,
    /// The basis of the closes, and whether the user has said so.
    pub basis: (Basis, bool),
    /// Whether closes are recorded as they are read, with no look at the whole history.
    pub streams: bool,
}

/// What one chunk gave.
#[derive(Default)]
pub struct Rows {
    pub part: ImportChunk,
    pub members: Vec<Member>,
    pub quotes: BTreeMap<Symbol, Vec<Quote>>,
    pub set_aside: BTreeMap<ixl_domain::Reason, u64>,
    /// Whether it had a row of data.
    pub any: bool,
    /// What is wrong with the first row that looks like a footer. It counts if data follows.
    pub footer: Option<Fault>,
    /// The tickers as written, in order of first sight, each with its number in `part`.
    tickers: Vec<(Text, u32)>,
    places: FxHashMap<Text, usize>,
    last_place: usize,
}

/// One row.
#[derive(Clone, Copy)]
struct Row<'a> {
    plan: &'a Plan,
    line: u64,
    cells: &'a [&'a str],
}

impl<'a> Row<'a> {
    #[inline]
    fn cell(self, column: Option<usize>) -> &'a str {
        column
            .and_then(|column| self.cells.get(column))
            .copied()
            .unwrap_or("")
    }

    fn column(self, meaning: Meaning) -> Option<usize> {
        self.plan.layout.columns.of(meaning)
    }

    #[cold]
    fn fault(self, column: Option<usize>, (what, remedy): Unread) -> Fault {
        let name = column.map_or("", |column| &self.plan.layout.header[column]);
        match self.cell(column) {
            "" => Fault::new(
                self.line,
                format!("the column `{name:.40}` is empty"),
                "fill it in, or remove the row",
            ),
            cell => Fault::new(
                self.line,
                format!("`{cell:.80}` in the column `{name:.40}` {what}"),
                remedy,
            ),
        }
    }

    #[inline]
    fn at<T>(
        self,
        column: Option<usize>,
        read: impl FnOnce(&'a str) -> Result<T, Unread>,
    ) -> Result<T, Fault> {
        read(self.cell(column)).map_err(|why| self.fault(column, why))
    }

    #[inline]
    fn maybe_at<T>(
        self,
        column: Option<usize>,
        read: impl FnOnce(&'a str) -> Result<T, Unread>,
    ) -> Result<Option<T>, Fault> {
        if is_blank(self.cell(column)) {
            Ok(None)
        } else {
            self.at(column, read).map(Some)
        }
    }

    fn maybe<T>(
        self,
        meaning: Meaning,
        read: impl FnOnce(&'a str) -> Result<T, Unread>,
    ) -> Result<Option<T>, Fault> {
        self.maybe_at(self.column(meaning), read)
    }

    fn number(self, meaning: Meaning) -> Result<Option<Number>, Fault> {
        self.maybe(meaning, |cell| self.plan.numbers.number(cell))
    }

    /// NA is a ticker and a country, so in text it is no blank.
    fn text(self, meaning: Meaning) -> Result<Option<Text>, Fault> {
        let (column, cell) = (self.column(meaning), self.cell(self.column(meaning)));
        if cell.len() > MAX_TEXT_BYTES {
            return Err(self.fault(
                column,
                ("is longer than the limit of 2,000 bytes", "shorten it"),
            ));
        }
        Ok((!is_blank(cell) || cell == "NA").then(|| cell.into()))
    }

    /// The name in a column, or else the one that the user or the file's name gave.
    fn symbol(self, meaning: Meaning) -> Result<Symbol, Fault> {
        match (self.column(meaning), &self.plan.name) {
            (None, Some(name)) => Ok(name.clone()),
            (None, None) => Err(Fault::new(
                self.plan.layout.line,
                format!(
                    "neither a column nor the file's name gives the {}",
                    meaning.name()
                ),
                "give it with --symbol",
            )),
            (column, _) => self.at(column, symbol),
        }
    }

    /// Whether a row that cannot be read is prose, a total or a disclaimer, and no damaged row of data.
    fn is_footer(self) -> bool {
        let layout = &self.plan.layout;
        let first = self
            .cells
            .iter()
            .find(|cell| !cell.is_empty())
            .copied()
            .unwrap_or("");
        let is_label = ["total", "source", "note", "downloaded", "copyright"]
            .iter()
            .any(|word| first.to_lowercase().starts_with(word));
        let is_prose =
            first.contains([' ', ':']) && first.chars().filter(|c| c.is_alphabetic()).count() >= 6;
        let dated = self.column(Meaning::Date).or(self.column(Meaning::Time));
        let numbers = self
            .cells
            .iter()
            .enumerate()
            .filter(|(column, cell)| {
                Some(*column) != dated && self.plan.numbers.number(cell).is_ok()
            })
            .count();
        let has_date =
            super::dates::day(self.cell(dated), self.plan.order.or(Some(Order::Mdy))).is_ok();
        let is_short =
            self.cells.iter().filter(|cell| !cell.is_empty()).count() < layout.header.len().min(3);
        !has_date
            && (is_label
                || ((is_prose || !first.contains(|c: char| c.is_ascii_digit()))
                    && numbers == 0
                    && (is_prose || is_short)))
    }
}

pub fn symbol(cell: &str) -> Result<Symbol, Unread> {
    let symbol = cell
        .parse()
        .ok()
        .filter(|_| !is_blank(cell) || ["NA", "NAN"].contains(&cell.to_uppercase().as_str()));
    symbol.ok_or((
        "is not a ticker or a name",
        "give one of 1 to 64 characters",
    ))
}

/// The columns that the rows of closes and ticks read, looked up once.
struct Hot {
    date: Option<usize>,
    time: Option<usize>,
    symbol: Option<usize>,
    price: Option<usize>,
    count: Option<usize>,
    regular: Option<usize>,
}

impl Rows {
    pub fn read(plan: &Plan, first_line: u64, text: &str) -> Result<Self, Fault> {
        if let Some(part) = super::plain::closes(plan, first_line, text) {
            return Ok(Self {
                part,
                any: true,
                ..Self::default()
            });
        }
        let (layout, of) = (&plan.layout, |meaning| plan.layout.columns.of(meaning));
        let (price, count) = (
            of(Meaning::Close).or(of(Meaning::Price)),
            of(Meaning::Volume).or(of(Meaning::Size)),
        );
        let hot = Hot {
            date: of(Meaning::Date),
            time: of(Meaning::Time),
            symbol: of(Meaning::Symbol),
            price,
            count,
            regular: of(Meaning::Regular),
        };
        let (mut rows, mut dates) = (Self::default(), Dates::new(plan.order));
        records::each(text, first_line, layout.delimiter, |line, cells| {
            let row = Row { plan, line, cells };
            if line <= layout.line || cells[0].starts_with('#') {
                return Ok(true);
            }
            match rows.row(row, &hot, &mut dates) {
                Ok(()) => rows.any = true,
                // Files that were joined end to end repeat their header.
                Err(_)
                    if cells
                        .iter()
                        .zip(&layout.header)
                        .all(|(cell, name)| cell.eq_ignore_ascii_case(name)) =>
                {
                    return Ok(true);
                }
                Err(fault) if row.is_footer() => {
                    rows.footer.get_or_insert(fault);
                    rows.leave_out(ixl_domain::findings::row_is_footer());
                    return Ok(true);
                }
                Err(fault) => return Err(rows.footer.take().unwrap_or(fault)),
            }
            rows.footer.take().map_or(Ok(true), Err)
        })?;
        rows.part.shrink();
        Ok(rows)
    }

    fn leave_out(&mut self, reason: ixl_domain::Reason) {
        *self.set_aside.entry(reason).or_default() += 1;
    }

    /// Files run through their tickers in the same order each day, or stay on one, so those two are tried first.
    #[inline]
    fn ticker(&mut self, row: Row<'_>, column: Option<usize>) -> Result<u32, Fault> {
        let cell = row.cell(column);
        let expected = [self.last_place + 1, self.last_place]
            .into_iter()
            .find(|place| {
                self.tickers
                    .get(*place)
                    .is_some_and(|(known, _)| known == cell)
            });
        self.last_place = match expected.or_else(|| self.places.get(cell).copied()) {
            Some(place) => place,
            None => {
                self.tickers
                    .push((cell.into(), self.part.ticker(&row.symbol(Meaning::Symbol)?)));
                *self
                    .places
                    .entry(cell.into())
                    .or_insert(self.tickers.len() - 1)
            }
        };
        Ok(self.tickers[self.last_place].1)
    }

    #[inline]
    fn row(&mut self, row: Row<'_>, hot: &Hot, dates: &mut Dates) -> Result<(), Fault> {
        let (
            Plan {
                layout, numbers, ..
            },
            line,
        ) = (row.plan, row.line);
        if row.cells.len() != layout.header.len() {
            check_width(row)?;
        }
        if layout.kind == Kind::Ticks {
            let on = hot
                .date
                .map(|date| row.at(Some(date), |cell| dates.day(cell)))
                .transpose()?;
            let (time, ticker) = (
                row.at(hot.time, |cell| dates.time(cell, on))?,
                self.ticker(row, hot.symbol)?,
            );
            let (size, regular) = (
                row.maybe_at(hot.count, |cell| numbers.count(cell, false))?,
                row.maybe_at(hot.regular, cells::flag)?,
            );
            match row.maybe_at(hot.price, |cell| numbers.price(cell))? {
                Some(price) => self.part.tick(
                    line,
                    Tick {
                        time,
                        ticker,
                        price,
                        size: size.unwrap_or(0),
                        regular: regular.unwrap_or(true),
                    },
                ),
                None => self.leave_out(ixl_domain::findings::row_without_price()),
            }
            return Ok(());
        }
        let day = match row.plan.date {
            Some(day) => day,
            None => row.at(hot.date, |cell| dates.day(cell))?,
        };
        if !(row.plan.streams && layout.kind == Kind::Closes) {
            return self.other_row(row, day, dates);
        }
        let ticker = self.ticker(row, hot.symbol)?;
        match row.maybe_at(hot.price, |cell| numbers.price(cell))? {
            Some(price) => self.part.close(
                line,
                day,
                ticker,
                price,
                row.maybe_at(hot.count, |cell| numbers.count(cell, false))?,
            ),
            None => self.leave_out(ixl_domain::findings::row_without_price()),
        }
        Ok(())
    }

    fn other_row(&mut self, row: Row<'_>, day: Day, dates: &mut Dates) -> Result<(), Fault> {
        let layout = &row.plan.layout;
        for (ticker, columns) in &layout.panels {
            let ticker = row.plan.name.clone().unwrap_or_else(|| ticker.clone());
            let value = || {
                row.maybe_at(columns.of(Meaning::Close), |cell| {
                    row.plan.numbers.number(cell)
                })
            };
            match layout.kind {
                Kind::Fx => value()?.into_iter().for_each(|usd| {
                    self.part.fact(
                        row.line,
                        day,
                        Fact::Fx {
                            currency: ticker.clone(),
                            usd,
                            time: None,
                        },
                    )
                }),
                Kind::Rates => value()?.into_iter().for_each(|percent| {
                    self.part.fact(
                        row.line,
                        day,
                        Fact::Rate {
                            series: ticker.clone(),
                            percent,
                        },
                    )
                }),
                _ => self.quote(row, day, ticker, columns)?,
            }
        }
        let fact = match layout.kind {
            _ if !layout.panels.is_empty() => return Ok(()),
            Kind::Closes | Kind::Ticks => {
                return self.quote(
                    row,
                    day,
                    Symbol::new(names::without_market(row.symbol(Meaning::Symbol)?.as_str())),
                    &layout.columns,
                );
            }
            Kind::Attributes => return self.attributes(row, day),
            Kind::Lists | Kind::Overrides => return self.member(row, day),
            Kind::Actions => Some(Fact::Action(action(row, day, dates)?)),
            Kind::Closures => Some(Fact::Closure {
                reason: row.text(Meaning::Closure)?.ok_or_else(|| {
                    row.fault(
                        row.column(Meaning::Closure),
                        ("is no reason", "say why the market was closed"),
                    )
                })?,
            }),
            Kind::Rates => {
                let series = row.symbol(Meaning::Series)?;
                row.number(Meaning::Percent)?
                    .map(|percent| Fact::Rate { series, percent })
            }
            Kind::Fx => {
                let (currency, time) = (
                    row.symbol(Meaning::Attribute(Attribute::Currency))?,
                    row.maybe(Meaning::Time, |cell| dates.time(cell, Some(day)))?,
                );
                row.number(Meaning::Usd)?.map(|usd| Fact::Fx {
                    currency,
                    usd,
                    time,
                })
            }
        };
        match fact {
            Some(fact) => self.part.fact(row.line, day, fact),
            None => self.leave_out(ixl_domain::findings::row_without_rate()),
        }
        Ok(())
    }

    /// A day of a vendor's history: perhaps a close, perhaps actions.
    fn quote(
        &mut self,
        row: Row<'_>,
        day: Day,
        ticker: Symbol,
        columns: &Columns,
    ) -> Result<(), Fault> {
        let (numbers, priced) = (
            row.plan.numbers,
            columns
                .of(Meaning::Close)
                .or(columns.of(Meaning::AdjustedClose)),
        );
        let is_zero = |column: &(Meaning, usize)| {
            !column.0.is_numeric()
                || numbers
                    .number(row.cell(Some(column.1)))
                    .is_ok_and(Number::is_zero)
        };
        if columns.has(Meaning::Range) && columns.0.iter().all(is_zero) {
            self.leave_out(ixl_domain::findings::row_of_zeros());
            return Ok(());
        }
        let cash = |meaning| {
            let amount = |cell| {
                numbers.money(cell).and_then(|amount| {
                    if amount < Number::ZERO {
                        Err(("is below zero", "mend that cell"))
                    } else {
                        Ok(amount)
                    }
                })
            };
            Ok(row
                .maybe_at(columns.of(meaning), amount)?
                .unwrap_or_default())
        };
        let split = row.maybe_at(columns.of(Meaning::Split), |cell| {
            if numbers.number(cell).is_ok_and(Number::is_zero) {
                Ok(Ratio::ONE)
            } else {
                numbers.ratio(cell)
            }
        })?;
        let quote = Quote {
            day,
            line: row.line,
            close: row.maybe_at(priced, |cell| numbers.price(cell))?,
            volume: row.maybe_at(columns.of(Meaning::Volume), |cell| {
                numbers.count(cell, true)
            })?,
            dividend: cash(Meaning::Dividend)?,
            gain: cash(Meaning::CapitalGain)?,
            split: split.unwrap_or(Ratio::ONE),
        };
        if quote.close.is_some() || quote.has_action() {
            self.quotes.entry(ticker).or_default().push(quote);
        } else if row.plan.layout.panels.len() <= 1 {
            self.leave_out(ixl_domain::findings::row_without_price());
        }
        Ok(())
    }

    fn attributes(&mut self, row: Row<'_>, day: Day) -> Result<(), Fault> {
        let symbol = row.symbol(Meaning::Symbol)?;
        for (meaning, column) in &row.plan.layout.columns.0 {
            let Meaning::Attribute(name) = *meaning else {
                continue;
            };
            let text = |text: Text| match name {
                Attribute::Traits => BTreeSet::from_iter(
                    text.to_lowercase()
                        .split([' ', ',', ';'])
                        .filter(|word| !word.is_empty()),
                )
                .into_iter()
                .collect::<Vec<_>>()
                .join(" ")
                .into(),
                Attribute::Country
                | Attribute::Currency
                | Attribute::Underlying
                | Attribute::Issuer => text.to_uppercase().into(),
                Attribute::Category => text.to_lowercase().into(),
                _ => text,
            };
            let value = match row.cell(Some(*column)) {
                cell if cell.eq_ignore_ascii_case("none") => Some(Value::Cleared),
                _ if name.is_numeric() => row.number(*meaning)?.map(Value::Number),
                _ => row.text(*meaning)?.map(text).map(Value::Text),
            };
            value.into_iter().for_each(|value| {
                self.part.fact(
                    row.line,
                    day,
                    Fact::Attribute {
                        symbol: symbol.clone(),
                        name,
                        value,
                    },
                )
            });
        }
        Ok(())
    }

    fn member(&mut self, row: Row<'_>, day: Day) -> Result<(), Fault> {
        let (layout, column) = (&row.plan.layout, row.column(Meaning::Weight));
        let is_override = layout.kind == Kind::Overrides;
        if !is_override && !layout.columns.has(Meaning::List) {
            let class = row.cell(row.column(Meaning::AssetClass)).to_lowercase();
            if row.is_footer() && row.cells[0].contains(' ') {
                return Err(row.fault(Some(0), ("is no holding", "remove the row")));
            } else if is_blank(row.cell(row.column(Meaning::Symbol)))
                || ["cash", "futures", "money market", "fx", "swap"]
                    .iter()
                    .any(|other| class.contains(other))
            {
                self.leave_out(ixl_domain::findings::row_without_security());
                return Ok(());
            }
        }
        let weight = if is_override {
            Some(row.at(column, |cell| row.plan.numbers.number(cell))?)
        } else {
            row.number(Meaning::Weight)?
        };
        let in_percent = column.is_some_and(|column| layout.header[column].contains('%'))
            || row.cell(column).contains('%');
        let weight = weight.map(|weight| {
            if in_percent {
                weight.over(Number::HUNDRED).unwrap_or_default().trimmed()
            } else {
                weight
            }
        });
        if weight.is_some_and(|weight| weight < Number::ZERO) {
            return Err(row.fault(
                column,
                (
                    "is below zero",
                    "an index holds no short positions; mend or remove the row",
                ),
            ));
        }
        self.members.push((
            day,
            row.symbol(if is_override {
                Meaning::Index
            } else {
                Meaning::List
            })?,
            row.symbol(Meaning::Symbol)?,
            weight,
            row.line,
        ));
        Ok(())
    }
}

/// A row of prices that stops short may have been cut in the middle of a number. People leave other rows short.
#[cold]
fn check_width(row: Row<'_>) -> Result<(), Fault> {
    let layout = &row.plan.layout;
    let (cells, names) = (
        row.cells.len(),
        layout
            .header
            .iter()
            .rposition(|name| !name.is_empty())
            .map_or(0, |last| last + 1),
    );
    let too_many = row
        .cells
        .iter()
        .skip(layout.header.len())
        .any(|cell| !cell.is_empty());
    let too_few = cells < names
        && matches!(
            layout.kind,
            Kind::Closes | Kind::Ticks | Kind::Fx | Kind::Rates
        );
    let remedy = if too_many {
        "put quotes round a cell that has the delimiter in it"
    } else {
        "complete the row; the file may have been cut short"
    };
    if too_many || too_few {
        Err(Fault::new(
            row.line,
            format!("the row has {cells} cells and the header {names}"),
            remedy,
        ))
    } else {
        Ok(())
    }
}

fn action(row: Row<'_>, day: Day, dates: &mut Dates) -> Result<Action, Fault> {
    let written = row.cell(row.column(Meaning::Type));
    let kind = match names::plain(written).as_str() {
        "cash" | "cashdividend" => Some(ActionType::Dividend),
        "stocksplit" => Some(ActionType::Split),
        plain => <ActionType as strum::VariantArray>::VARIANTS
            .iter()
            .copied()
            .find(|kind| names::plain(kind.into_str()) == plain),
    };
    let kind = kind.ok_or_else(|| {
        let near = nearest(
            written,
            <ActionType as strum::VariantArray>::VARIANTS
                .iter()
                .map(|kind| kind.into_str()),
        )
        .unwrap_or_default();
        Fault::new(
            row.line,
            format!("`{written:.80}` is not a type of action"),
            if names::plain(written).contains("reverse") {
                "write `split`, with new shares for old as the ratio: one for ten is 1:10".into()
            } else {
                format!(
                    "the nearest is `{near}`; the types are {}",
                    listed(<ActionType as strum::VariantArray>::VARIANTS)
                )
            },
        )
    })?;
    let post_split = |cell: &str| {
        ["pre", "post"]
            .iter()
            .position(|basis| basis.eq_ignore_ascii_case(cell))
            .map(|place| place == 1)
            .ok_or(("is neither pre nor post", "write one of them"))
    };
    let other = |meaning| row.text(meaning)?.map(|_| row.symbol(meaning)).transpose();
    let money = |meaning| row.maybe(meaning, |cell| row.plan.numbers.money(cell));
    Ok(Action {
        amount: money(Meaning::Amount)?,
        ratio: row.maybe(Meaning::Ratio, |cell| row.plan.numbers.ratio(cell))?,
        price: money(Meaning::Price)?,
        other: other(Meaning::Other)?,
        post_split: row.maybe(Meaning::Basis, post_split)?.unwrap_or(false),
        transferable: row
            .maybe(Meaning::Transferable, cells::flag)?
            .unwrap_or(true),
        index: other(Meaning::Index)?,
        time: row.maybe(Meaning::Time, |cell| dates.time(cell, Some(day)))?,
        reference: row.text(Meaning::Ref)?,
        note: row.text(Meaning::Note)?,
        ..Action::new(row.symbol(Meaning::Symbol)?, kind)
    })
}
