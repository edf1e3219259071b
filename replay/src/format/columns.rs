//! The compact layouts of the four streams that come by the million: closes, ticks, signals and official closes.

use super::codec::{self, Bytes, Malformed, put_section, put_signed, put_varint};
use super::{Header, PackedBlock, Span, Stream};
use ixl_domain::decisions::{Levels, OfficialClose, SignalChange};
use ixl_domain::facts::{Close, Tick};
use ixl_domain::point_and_figure::Signal;
use ixl_domain::{Day, Number, Price, Symbol, Timestamp};

/// A ticker, and the number of the commit's source file that its rows came from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DictionaryEntry {
    pub symbol: Symbol,
    pub source: u32,
}

/// Rows whose tickers are numbers in a dictionary.
#[derive(Clone, Debug, PartialEq)]
pub struct Table<Row> {
    pub dictionary: Vec<DictionaryEntry>,
    pub rows: Vec<Row>,
}

impl<Row> Table<Row> {
    pub fn symbol(&self, ticker: u32) -> &Symbol {
        &self.dictionary[ticker as usize].symbol
    }
}

/// A ticker's prices are stored whole, not as differences, because they share no scale.
const UNSCALED: u8 = u8::MAX;

/// The price column's state for one ticker: prices are differences of whole numbers at one scale.
#[derive(Clone, Copy)]
struct Lane {
    scale: u8,
    last: i64,
}

impl Lane {
    #[inline(always)]
    fn put(&mut self, column: &mut Vec<u8>, price: Price) {
        if self.scale == UNSCALED {
            put_varint(column, price.packed());
        } else {
            let scaled =
                price.digits() as i64 * POWERS[(u32::from(self.scale) - price.scale()) as usize];
            put_signed(column, scaled - std::mem::replace(&mut self.last, scaled));
        }
    }

    #[inline(always)]
    fn read(&mut self, column: &mut Bytes<'_>) -> Result<Price, Malformed> {
        let (digits, scale) = if self.scale == UNSCALED {
            column
                .varint()
                .map(|packed| (packed >> 5, (packed & 31) as u32))?
        } else {
            self.last = self.last.wrapping_add(column.signed()?);
            (self.last as u64, self.scale.into())
        };
        Price::new(digits, scale).ok_or(Malformed)
    }
}

const POWERS: [i64; 10] = [
    1,
    10,
    100,
    1000,
    10_000,
    100_000,
    1_000_000,
    10_000_000,
    100_000_000,
    1_000_000_000,
];

/// Writes the part of `dictionary` that the rows use, with each ticker's scale. Returns each ticker's new number and lane.
fn put_dictionary(
    payload: &mut Vec<u8>,
    dictionary: &[DictionaryEntry],
    rows: impl Iterator<Item = (u32, Price)>,
) -> Vec<(i64, Lane)> {
    let mut seen = vec![(0, 0); dictionary.len()];
    for (ticker, price) in rows {
        let (scale, digits) = &mut seen[ticker as usize];
        (*scale, *digits) = (price.scale().max(*scale), price.digits().max(*digits));
    }
    let scale_of = |(scale, digits): (u32, u64)| {
        if scale <= 9 && digits <= 1_000_000_000 {
            scale as u8
        } else {
            UNSCALED
        }
    };
    let used = dictionary
        .iter()
        .zip(&seen)
        .filter(|(_, (_, digits))| *digits > 0);
    codec::put(
        payload,
        &used
            .map(|(entry, seen)| (&entry.symbol, entry.source, scale_of(*seen)))
            .collect::<Vec<_>>(),
    );
    let mut next = 0;
    let number = |seen: (u32, u64)| {
        next += i64::from(seen.1 > 0);
        (
            next - 1,
            Lane {
                scale: scale_of(seen),
                last: 0,
            },
        )
    };
    seen.into_iter().map(number).collect()
}

fn read_dictionary(bytes: &mut Bytes<'_>) -> Result<(Vec<DictionaryEntry>, Vec<Lane>), Malformed> {
    let entries: Vec<(Symbol, u32, u8)> = bytes.value()?;
    Ok(entries
        .into_iter()
        .map(|(symbol, source, scale)| {
            (DictionaryEntry { symbol, source }, Lane { scale, last: 0 })
        })
        .unzip())
}

fn later_day(day: Day, days: u64, header: &Header) -> Result<Day, Malformed> {
    let later = i64::try_from(days)
        .ok()
        .and_then(|days| Day::from_number(days.checked_add(day.number().into())?));
    later
        .filter(|day| *day <= header.days.last)
        .ok_or(Malformed)
}

/// Packs closes that are in date order. Columns: days as runs, ticker steps, prices, volumes if there are any.
pub fn pack_closes(dictionary: &[DictionaryEntry], rows: &[Close]) -> PackedBlock {
    let days = Span {
        first: rows.first().map_or(Day::MIN, |row| row.day),
        last: rows.last().map_or(Day::MIN, |row| row.day),
    };
    let mut payload = Vec::new();
    let mut lanes = put_dictionary(
        &mut payload,
        dictionary,
        rows.iter().map(|row| (row.ticker, row.price)),
    );
    let [mut runs, mut tickers, mut prices, mut volumes] =
        [0, 1, 2, 0].map(|bytes| Vec::with_capacity(bytes * rows.len()));
    let (mut day, mut ticker) = (days.first, 0);
    for run in rows.chunk_by(|a, b| a.day == b.day) {
        put_varint(
            &mut runs,
            run[0].day.since(std::mem::replace(&mut day, run[0].day)) as u64,
        );
        put_varint(&mut runs, run.len() as u64);
    }
    for row in rows {
        let (number, lane) = &mut lanes[row.ticker as usize];
        put_signed(
            &mut tickers,
            *number - std::mem::replace(&mut ticker, *number),
        );
        lane.put(&mut prices, row.price);
    }
    if rows.iter().any(|row| row.volume.is_some()) {
        rows.iter().for_each(|row| {
            put_varint(
                &mut volumes,
                row.volume.map_or(0, |volume| volume.saturating_add(1)),
            )
        });
    }
    [runs, tickers, prices, volumes]
        .iter()
        .for_each(|column| put_section(&mut payload, column));
    PackedBlock::new(Stream::Closes, rows.len(), days, payload)
}

pub(super) fn read_closes(
    header: &Header,
    bytes: &mut Bytes<'_>,
) -> Result<Table<Close>, Malformed> {
    let (dictionary, mut lanes) = read_dictionary(bytes)?;
    let [mut runs, mut tickers, mut prices, mut volumes] = [
        bytes.section()?,
        bytes.section()?,
        bytes.section()?,
        bytes.section()?,
    ];
    let (count, has_volumes) = (header.count as usize, !volumes.0.is_empty());
    let (mut rows, mut day, mut ticker) = (Vec::with_capacity(count), header.days.first, 0_i64);
    while rows.len() < count {
        day = later_day(day, runs.varint()?, header)?;
        for _ in 0..runs.varint()?.min((count - rows.len()) as u64) {
            ticker = ticker.wrapping_add(tickers.small_signed()?);
            let price = lanes
                .get_mut(ticker as usize)
                .ok_or(Malformed)?
                .read(&mut prices)?;
            let volume = if has_volumes {
                volumes.varint()?.checked_sub(1)
            } else {
                None
            };
            rows.push(Close {
                day,
                ticker: ticker as u32,
                price,
                volume,
            });
        }
    }
    [runs, tickers, prices, volumes]
        .into_iter()
        .try_for_each(Bytes::end)?;
    Ok(Table { dictionary, rows })
}

/// Packs ticks of one day that are in time order. Columns: time steps in the coarsest unit that is exact, tickers with
/// the regular-way flag, prices, sizes.
pub fn pack_ticks(dictionary: &[DictionaryEntry], day: Day, rows: &[Tick]) -> PackedBlock {
    let times = Span {
        first: rows.first().map_or(Timestamp(0), |row| row.time),
        last: rows.last().map_or(Timestamp(0), |row| row.time),
    };
    let mut payload = Vec::new();
    let mut lanes = put_dictionary(
        &mut payload,
        dictionary,
        rows.iter().map(|row| (row.ticker, row.price)),
    );
    let [mut steps, mut tickers, mut prices, mut sizes] =
        [(); 4].map(|()| Vec::with_capacity(2 * rows.len()));
    // A constant divisor is a multiplication.
    fn in_unit<const UNIT: u64>(rows: &[Tick], steps: &mut Vec<u8>) -> Option<u64> {
        let gaps = || {
            rows.windows(2)
                .map(|pair| pair[1].time.0.abs_diff(pair[0].time.0))
        };
        gaps().all(|gap| gap.is_multiple_of(UNIT)).then_some(())?;
        gaps().for_each(|gap| put_varint(steps, gap / UNIT));
        Some(UNIT)
    }
    let units = [
        in_unit::<1_000_000_000>,
        in_unit::<1_000_000>,
        in_unit::<1000>,
        in_unit::<1>,
    ];
    put_varint(
        &mut payload,
        units
            .iter()
            .find_map(|attempt| attempt(rows, &mut steps))
            .unwrap_or(1),
    );
    for row in rows {
        let (number, lane) = &mut lanes[row.ticker as usize];
        put_varint(&mut tickers, (*number as u64) << 1 | u64::from(row.regular));
        lane.put(&mut prices, row.price);
        // Round lots are the common size, and take one byte this way.
        put_varint(
            &mut sizes,
            if row.size.is_multiple_of(100) {
                (row.size / 100) << 1
            } else {
                row.size << 1 | 1
            },
        );
    }
    [steps, tickers, prices, sizes]
        .iter()
        .for_each(|column| put_section(&mut payload, column));
    let mut packed = PackedBlock::new(
        Stream::Ticks,
        rows.len(),
        Span {
            first: day,
            last: day,
        },
        payload,
    );
    packed.header.times = Some(times);
    packed
}

pub(super) fn read_ticks(header: &Header, bytes: &mut Bytes<'_>) -> Result<Table<Tick>, Malformed> {
    let (dictionary, mut lanes) = read_dictionary(bytes)?;
    let (
        Span {
            first: mut time,
            last,
        },
        unit,
    ) = (header.times.ok_or(Malformed)?, bytes.varint()?);
    let [mut steps, mut tickers, mut prices, mut sizes] = [
        bytes.section()?,
        bytes.section()?,
        bytes.section()?,
        bytes.section()?,
    ];
    let mut rows = Vec::with_capacity(header.count as usize);
    for row in 0..header.count {
        if row > 0 {
            time.0 = time
                .0
                .wrapping_add(steps.varint()?.wrapping_mul(unit) as i64);
        }
        let (ticker, size) = (tickers.varint()?, sizes.varint()?);
        let price = lanes
            .get_mut((ticker >> 1) as usize)
            .ok_or(Malformed)?
            .read(&mut prices)?;
        let size = (size >> 1).wrapping_mul(if size & 1 == 0 { 100 } else { 1 });
        rows.push(Tick {
            time,
            ticker: (ticker >> 1) as u32,
            price,
            size,
            regular: ticker & 1 == 1,
        });
    }
    [steps, tickers, prices, sizes]
        .into_iter()
        .try_for_each(Bytes::end)?;
    if time == last {
        Ok(Table { dictionary, rows })
    } else {
        Err(Malformed)
    }
}

/// Packs signal changes that are in date order. Columns: days as runs, numerator steps, denominators with the signal.
pub fn pack_signals(version: u32, table: &Table<SignalChange>) -> PackedBlock {
    let rows = &table.rows;
    let days = Span {
        first: rows.first().map_or(Day::MIN, |row| row.day),
        last: rows.last().map_or(Day::MIN, |row| row.day),
    };
    let mut payload = codec::encode(&(
        version,
        table
            .dictionary
            .iter()
            .map(|entry| &entry.symbol)
            .collect::<Vec<_>>(),
    ));
    let [mut runs, mut numerators, mut denominators] = [(); 3].map(|()| Vec::new());
    let (mut day, mut numerator) = (days.first, 0);
    for run in rows.chunk_by(|a, b| a.day == b.day) {
        put_varint(
            &mut runs,
            run[0].day.since(std::mem::replace(&mut day, run[0].day)) as u64,
        );
        put_varint(&mut runs, run.len() as u64);
    }
    for row in rows {
        put_signed(
            &mut numerators,
            i64::from(row.numerator) - std::mem::replace(&mut numerator, row.numerator.into()),
        );
        put_varint(
            &mut denominators,
            u64::from(row.denominator) << 1 | u64::from(row.signal == Signal::Buy),
        );
    }
    [runs, numerators, denominators]
        .iter()
        .for_each(|column| put_section(&mut payload, column));
    PackedBlock::new(Stream::Signals, rows.len(), days, payload)
}

pub(super) fn read_signals(
    header: &Header,
    bytes: &mut Bytes<'_>,
) -> Result<Table<SignalChange>, Malformed> {
    let dictionary: Vec<DictionaryEntry> = bytes
        .value::<Vec<Symbol>>()?
        .into_iter()
        .map(|symbol| DictionaryEntry { symbol, source: 0 })
        .collect();
    let [mut runs, mut numerators, mut denominators] =
        [bytes.section()?, bytes.section()?, bytes.section()?];
    let known = |number: u64| {
        u32::try_from(number)
            .ok()
            .filter(|number| (*number as usize) < dictionary.len())
            .ok_or(Malformed)
    };
    let count = header.count as usize;
    let (mut rows, mut day, mut numerator) = (Vec::with_capacity(count), header.days.first, 0_i64);
    while rows.len() < count {
        day = later_day(day, runs.varint()?, header)?;
        for _ in 0..runs.varint()?.min((count - rows.len()) as u64) {
            numerator = numerator.wrapping_add(numerators.signed()?);
            let rest = denominators.varint()?;
            let signal = if rest & 1 == 1 {
                Signal::Buy
            } else {
                Signal::Sell
            };
            rows.push(SignalChange {
                day,
                numerator: known(numerator as u64)?,
                denominator: known(rest >> 1)?,
                signal,
            });
        }
    }
    [runs, numerators, denominators]
        .into_iter()
        .try_for_each(Bytes::end)?;
    Ok(Table { dictionary, rows })
}

/// Which fields of an official close are written. One that is not equals the field before it, or the day before's.
const TOTAL: u8 = 1;
const NET: u8 = 2;
const TERMS: u8 = 4;

/// Appends an official close to a block whose last one is `previous`.
pub fn push_level(
    block: &mut PackedBlock,
    previous: Option<&OfficialClose>,
    close: &OfficialClose,
) {
    let Levels { price, total, net } = close.levels;
    let terms = |close: &OfficialClose| (close.version, close.divisor, close.net_divisor);
    let flag = |flag: u8, written: bool| if written { flag } else { 0 };
    let flags = flag(TOTAL, total != price)
        | flag(NET, net != total)
        | flag(TERMS, previous.is_none_or(|p| terms(p) != terms(close)));
    block.count(close.day);
    put_varint(
        &mut block.payload,
        (previous.map_or(0, |previous| close.day.since(previous.day)) as u64) << 3
            | u64::from(flags),
    );
    for (level, _) in [
        (price, true),
        (total, flags & TOTAL != 0),
        (net, flags & NET != 0),
    ]
    .into_iter()
    .filter(|(_, written)| *written)
    {
        let (digits, scale) = level.parts();
        block.payload.push(scale as u8);
        block.payload.extend_from_slice(&digits.to_le_bytes()[..12]);
    }
    if flags & TERMS != 0 {
        codec::put(&mut block.payload, &terms(close));
    }
}

pub(super) fn read_levels(
    header: &Header,
    bytes: &mut Bytes<'_>,
) -> Result<Vec<OfficialClose>, Malformed> {
    fn level(bytes: &mut Bytes<'_>) -> Result<Number, Malformed> {
        let (stored, mut digits) = (bytes.take(13)?, [0; 16]);
        digits[..12].copy_from_slice(&stored[1..]);
        Number::from_parts(i128::from_le_bytes(digits), stored[0].into()).map_err(|_| Malformed)
    }
    let (mut closes, mut day, mut terms) = (Vec::new(), header.days.first, None);
    for _ in 0..header.count {
        let step = bytes.varint()?;
        let (flags, price) = (step as u8, level(bytes)?);
        day = later_day(day, step >> 3, header)?;
        let total = if flags & TOTAL != 0 {
            level(bytes)?
        } else {
            price
        };
        let net = if flags & NET != 0 {
            level(bytes)?
        } else {
            total
        };
        if flags & TERMS != 0 {
            terms = Some(bytes.value()?);
        }
        let (version, divisor, net_divisor) = terms.ok_or(Malformed)?;
        closes.push(OfficialClose {
            day,
            version,
            levels: Levels { price, total, net },
            divisor,
            net_divisor,
        });
    }
    Ok(closes)
}
