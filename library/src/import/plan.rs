//! What is settled about a table from its first chunk, before any row is read.

use super::cells::dates::{self, Order};
use super::cells::numbers::{self, Decimal, Numbers};
use super::cells::tickers::ticker_in;
use super::error::{Cause, Fault};
use super::layout::{Column, Kind, Layout, Meaning};
use super::text::records;
use super::{Hints, Remark};
use ixl_domain::facts::Basis;
use ixl_domain::{Day, Symbol, Timestamp};

/// So many lines are searched for a foreign currency, or for a second decimal mark.
const SAMPLE_LINES: u64 = 200;

/// How the rows of one table are to be read.
pub struct Plan {
    pub layout: Layout,
    /// The ticker or list, where no column gives it.
    pub symbol: Option<Symbol>,
    /// The date of a list, where no column gives it.
    pub date: Option<Day>,
    pub order: Option<Order>,
    pub numbers: Numbers,
    /// The basis of the closes.
    pub basis: Basis,
    /// Whether the user has stated that basis. If not, it is a guess.
    pub basis_is_stated: bool,
    /// Whether closes are recorded as they are read, with no look at the whole history.
    pub streams: bool,
    /// As in the hints.
    pub batch_until: Option<Timestamp>,
}

impl Plan {
    /// The plan for the table `file`, which starts with `text`.
    pub fn new(
        file: &str,
        text: &str,
        hints: &Hints,
        remarks: &mut Vec<Remark>,
    ) -> Result<Self, Fault> {
        let layout = Layout::recognise(text, hints.kind)?;
        let Conventions { order, decimal } = Conventions::of(&layout, text, hints)?;
        let symbol = symbol_of(file, &layout, hints)?;
        let mut date = None;
        if layout.kind == Kind::Lists && !layout.columns.has(Meaning::Date) {
            date = hints.date.or_else(|| date_of(file, &layout, hints.order));
            if date.is_none() {
                remarks.push(Remark::DatedToday { today: hints.today });
                date = Some(hints.today);
            }
        } else if !layout.unknown.is_empty() {
            let name = |place: &usize| layout.header[*place].clone();
            let names = layout.unknown.iter().map(name).collect();
            remarks.push(Remark::UnreadColumns { names });
        }
        if let Some(remark) = foreign_money(&layout, text)? {
            remarks.push(remark);
        }
        let basis = hints.basis.unwrap_or_else(|| layout.usual_basis());
        Ok(Self {
            symbol,
            date,
            order,
            numbers: Numbers::new(decimal, layout.delimiter),
            basis,
            basis_is_stated: hints.basis.is_some(),
            batch_until: hints.batch_until,
            streams: layout.is_plain() && basis == Basis::Traded,
            layout,
        })
    }
}

/// The order of dates and the decimal mark, where the user or the rows tell them.
struct Conventions {
    order: Option<Order>,
    decimal: Option<Decimal>,
}

/// The first number of a file that shows its decimal mark.
#[derive(Clone, Copy)]
struct FirstMark {
    mark: Decimal,
    line: u64,
}

impl Conventions {
    fn of(layout: &Layout, text: &str, hints: &Hints) -> Result<Self, Fault> {
        let in_panels = layout.panels.iter().flat_map(|panel| panel.columns.iter());
        let numeric: Vec<_> = in_panels
            .chain(layout.columns.iter())
            .filter(|column| column.meaning.is_numeric())
            .collect();
        let date_column = layout.columns.date_or_time();
        let mut unordered = Vec::<String>::new();
        let mut first = None::<FirstMark>;
        records::each(text, 1, layout.delimiter, |line, cells| {
            if line <= layout.line {
                return Ok(true);
            }
            if let Some(date) = date_column.and_then(|place| cells.get(place))
                && may_need_an_order(date)
                && unordered.last().is_none_or(|last| last != date)
            {
                unordered.push(date.to_string());
            }
            if hints.decimal.is_some() {
                return Ok(true);
            }
            // Further on, a cell that has the other mark is refused as it is read, unless it is
            // ambiguous.
            let is_sampled = first.is_none_or(|first| line < first.line + SAMPLE_LINES);
            if is_sampled {
                check_marks(line, cells, &numeric, &mut first)?;
            }
            Ok(is_sampled || !unordered.is_empty())
        })?;
        let dates = unordered.iter().map(String::as_str);
        Ok(Self {
            order: hints.order.or_else(|| dates::order_of(dates)),
            decimal: hints.decimal.or(first.map(|first| first.mark)),
        })
    }
}

/// Whether a date starts with a number that is no whole year.
fn may_need_an_order(date: &str) -> bool {
    date.starts_with(|c: char| c.is_ascii_digit())
        && !date.bytes().take(4).all(|byte| byte.is_ascii_digit())
}

/// Checks that the numbers of a row have the `first` decimal mark, or makes theirs the first.
fn check_marks(
    line: u64,
    cells: &[&str],
    numeric: &[Column],
    first: &mut Option<FirstMark>,
) -> Result<(), Fault> {
    for column in numeric {
        let is_count = matches!(column.meaning, Meaning::Volume | Meaning::Size);
        if let Some(cell) = cells.get(column.place)
            && let Some(mark) = numbers::decimal_mark_of(cell, is_count)
        {
            let first = first.get_or_insert(FirstMark { mark, line });
            if first.mark != mark {
                let cause = Cause::MixedDecimalMarks {
                    cell: cell.to_string(),
                    other_line: first.line,
                };
                return Err(Fault::new(line, cause));
            }
        }
    }
    Ok(())
}

/// The ticker or list that the user or the file's name gives, where the table has a use for one.
fn symbol_of(file: &str, layout: &Layout, hints: &Hints) -> Result<Option<Symbol>, Fault> {
    let is_needed = match layout.kind {
        Kind::Lists => layout.is_holdings(),
        Kind::Closes | Kind::Ticks | Kind::Actions | Kind::Attributes => {
            !layout.columns.has(Meaning::Symbol) && layout.panels.is_empty()
        }
        _ => false,
    };
    match &hints.symbol {
        Some(symbol) if is_needed || layout.panels.len() == 1 => Ok(Some(symbol.clone())),
        Some(_) => Err(Fault::new(layout.line, Cause::NeedlessSymbol)),
        None if is_needed => Ok(ticker_in(file)),
        None => Ok(None),
    }
}

/// The date of a fund's holdings, as its title or its file's name gives it.
fn date_of(file: &str, layout: &Layout, order: Option<Order>) -> Option<Day> {
    let title = layout.titles.join(" ").to_lowercase();
    let (_, after) = title.split_once("as of").unwrap_or_default();
    let words: Vec<_> = after
        .split([' ', ':'])
        .filter(|word| !word.is_empty())
        .take(3)
        .collect();
    let in_title = (1..=words.len())
        .rev()
        .map(|count| words[..count].join(" "));
    let in_name = file
        .split(|c: char| !c.is_ascii_digit() && c != '-')
        .map(|word| word.trim_matches('-').to_string())
        .filter(|word| word.len() >= 8);
    in_title.chain(in_name).find_map(|text| {
        let order = order.or_else(|| dates::order_of([text.as_str()]));
        dates::day(&text, order).ok()
    })
}

/// A remark, if one of the first rows marks its prices or cash as other than US dollars.
fn foreign_money(layout: &Layout, text: &str) -> Result<Option<Remark>, Fault> {
    let has_money = matches!(layout.kind, Kind::Closes | Kind::Ticks | Kind::Actions);
    let mut remark = None;
    records::each(text, 1, layout.delimiter, |line, cells| {
        if has_money
            && line > layout.line
            && let Some(cell) = cells.iter().find(|cell| numbers::is_foreign(cell))
        {
            let cell = cell.to_string();
            remark = Some(Remark::ForeignMoney { line, cell });
            return Ok(false);
        }
        Ok(line < layout.line + SAMPLE_LINES)
    })?;
    Ok(remark)
}
