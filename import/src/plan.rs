//! What is settled about a table from its first chunk, before any row is read.

use crate::cells::dates::{self, Order};
use crate::cells::is_blank;
use crate::cells::normalised;
use crate::cells::numbers::{self, Decimal, Numbers};
use crate::cells::tickers::ticker_in;
use crate::cells::times::{self, DateReader};
use crate::error::{Cause, Fault};
use crate::layout::{Column, Layout, Meaning, Pair};
use crate::text::records;
use crate::{Hints, Kind, Remark, holdings};
use ixl_domain::facts::{Attribute, Basis};
use ixl_domain::{Day, Symbol, currency};

/// So many lines are searched for a foreign currency, or for a second decimal mark.
const SAMPLE_LINES: u64 = 200;

/// How the rows of one table are to be read.
pub struct Plan {
    pub layout: Layout,
    /// The ticker or list of every row, if no column gives one.
    pub symbol: Option<Symbol>,
    /// The date of every row of a list, if no column gives one.
    pub date: Option<Day>,
    pub order: Option<Order>,
    pub numbers: Numbers,
    /// The line from which on the rows belong to another table.
    pub other_table: Option<u64>,
    /// Whether closes go straight to the sink. Otherwise each ticker's are gathered first, to find
    /// out whether they are adjusted.
    pub streams: bool,
    pub hints: Hints,
}

impl Plan {
    /// Makes the plan for the table `file` from `text`, which is its first chunk.
    pub fn new(
        file: &str,
        text: &str,
        hints: &Hints,
        remarks: &mut Vec<Remark>,
    ) -> Result<Self, Fault> {
        // A download that fails often saves the vendor's error page under the name of the table.
        if is_web_page(text) {
            return Err(Fault::new(1, Cause::WebPage));
        }
        let layout = Layout::recognise(text, hints)?;
        let Conventions { order, decimal } = Conventions::of(&layout, text, hints)?;
        let symbol = symbol_of(file, &layout, hints)?;
        let mut date = None;
        let mut other_table = None;
        // A fund's holdings have no column of dates. Their date is in the title, as in "Holdings as
        // of Mar 14, 2024", or in the file's name.
        if layout.kind == Kind::Lists && !layout.columns.has_any(&[Meaning::Date, Meaning::Start]) {
            other_table = holdings::other_table(&layout, text)?;
            remarks.extend(other_table.map(|line| Remark::OtherTable { line }));
            date = match hints.date {
                Some(date) => Some(date),
                None => holdings::date_of(file, &layout, hints.order)?,
            };
            if date.is_none() {
                remarks.push(Remark::DatedToday { today: hints.today });
                date = Some(hints.today);
            }
        } else if !layout.unknown.is_empty() {
            let name = |place: &usize| layout.header[*place].clone();
            let names = layout.unknown.iter().map(name).collect();
            remarks.push(Remark::UnreadColumns { names });
        }
        let own = &layout.own_attributes;
        if !own.is_empty() {
            let names = own.iter().map(|column| column.name.to_string()).collect();
            remarks.push(Remark::OwnAttributes { names });
        }
        for column in own {
            if let Some(known) = column.resembles {
                let name = column.name.to_string();
                remarks.push(Remark::NearlyKnownAttribute { name, known });
            }
        }
        remarks.extend(foreign_money(&layout, text)?);
        if hints.counts_from_1904 && has_serial_dates(&layout, text)? {
            remarks.push(Remark::CountsFrom1904);
        }
        let dates = DateReader::new(order, hints.counts_from_1904);
        let streams = layout.is_plain()
            && hints.basis.unwrap_or_else(|| layout.usual_basis()) == Basis::Traded
            && !times_vary(&layout, text, dates)?;
        Ok(Self {
            symbol,
            date,
            order,
            numbers: Numbers::new(decimal, layout.delimiter),
            other_table,
            hints: hints.clone(),
            streams,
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
            // Only a sample of rows is checked for a second decimal mark. A later cell with the
            // other mark is refused when it is read, unless it is ambiguous.
            let is_sampled = first.is_none_or(|first| line < first.line + SAMPLE_LINES);
            if is_sampled {
                check_marks(line, cells, &numeric, &mut first)?;
            }
            // One date such as 13/04/2024 settles the order, and it may be anywhere in the chunk.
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
        Kind::Fx => {
            layout.panels.is_empty() && !layout.columns.has(Meaning::Attribute(Attribute::Currency))
        }
        Kind::Rates => layout.panels.is_empty() && !layout.columns.has(Meaning::Series),
        _ => false,
    };
    // A file of exchange rates that is called `ecb.csv` does not give rates of a currency ECB.
    let may_be_meant = |name: &Symbol| {
        layout.kind != Kind::Fx
            || currency::usual_worth(name.as_str()).is_some()
            || Pair::named(name).is_some()
    };
    match &hints.symbol {
        Some(symbol) if is_needed || layout.panels.len() == 1 => Ok(Some(symbol.clone())),
        Some(_) => Err(Fault::new(layout.line, Cause::NeedlessSymbol)),
        None if is_needed => Ok(ticker_in(file).filter(may_be_meant)),
        None => Ok(None),
    }
}

fn is_web_page(text: &str) -> bool {
    let start: String = text.trim_start().chars().take(14).collect();
    let start = start.to_lowercase();
    start.starts_with("<!doctype html") || start.starts_with("<html")
}

fn has_serial_dates(layout: &Layout, text: &str) -> Result<bool, Fault> {
    let mut has_serial = false;
    records::each(text, 1, layout.delimiter, |line, cells| {
        let date = layout
            .columns
            .date_or_time()
            .and_then(|place| cells.get(place));
        has_serial =
            line > layout.line && date.is_some_and(|date| dates::Serial::read(date).is_some());
        Ok(!has_serial)
    })?;
    Ok(has_serial)
}

/// Whether closes are stamped with more than one time of day, and so may be no closes.
fn times_vary(layout: &Layout, text: &str, mut dates: DateReader) -> Result<bool, Fault> {
    let mut first = None;
    let mut vary = false;
    records::each(text, 1, layout.delimiter, |line, cells| {
        let cell = |meaning| cells.get(layout.columns.of(meaning)?).copied();
        let Some(date) = cell(Meaning::Date).filter(|_| line > layout.line) else {
            return Ok(true);
        };
        let time = cell(Meaning::Time);
        if time.is_none() && dates::iso(date.as_bytes()).is_some() {
            return Ok(false);
        }
        let stamped = dates.stamp(date).ok().map(|stamp| stamp.seconds);
        if let Some(seconds) = time.and_then(times::seconds_of_day).or(stamped) {
            vary = *first.get_or_insert(seconds) != seconds;
        }
        Ok(!vary)
    })?;
    Ok(vary)
}

/// Returns a remark if one of the first rows marks its prices or cash as other than US dollars.
fn foreign_money(layout: &Layout, text: &str) -> Result<Option<Remark>, Fault> {
    let has_money = matches!(layout.kind, Kind::Closes | Kind::Ticks | Kind::Actions);
    let currency = layout
        .header
        .iter()
        .position(|name| normalised(name) == "currency")
        .filter(|_| layout.kind != Kind::Actions);
    let foreign_cell = |cells: &[&str]| {
        let is_code =
            |cell: &&&str| cell.len() == 3 && !cell.eq_ignore_ascii_case("USD") && !is_blank(cell);
        let code = currency.and_then(|place| cells.get(place)).filter(is_code);
        let marked = || cells.iter().find(|cell| numbers::is_foreign(cell));
        code.or_else(marked).map(ToString::to_string)
    };
    let mut remark = None;
    records::each(text, 1, layout.delimiter, |line, cells| {
        if has_money
            && line > layout.line
            && let Some(cell) = foreign_cell(cells)
        {
            remark = Some(Remark::ForeignMoney { line, cell });
            return Ok(false);
        }
        Ok(line < layout.line + SAMPLE_LINES)
    })?;
    Ok(remark)
}
