//! Scalars, headers, reasons and columns, with their bytes worked out from `docs/format.md`.

use crate::format::codec::encode;
use crate::format::columns::{self, DictionaryEntry, Table};
use crate::format::{Events, Header, PackedBlock, Span, Stream, decode, v2};
use ixl_domain::decisions::{Levels, OfficialClose, SignalChange};
use ixl_domain::facts::{Close, Tick};
use ixl_domain::methodologies::reasons;
use ixl_domain::point_and_figure::Signal;
use ixl_domain::{Day, Number, Position, Price, Ratio, Symbol, Timestamp};
use uuid::Uuid;

fn day(number: i64) -> Day {
    Day::from_number(number).unwrap()
}

fn price(text: &str) -> Price {
    Price::from_number(text.parse().unwrap()).unwrap()
}

/// A from source 0, and B from source 1.
fn dictionary() -> Vec<DictionaryEntry> {
    let entry = |(source, ticker)| DictionaryEntry {
        symbol: Symbol::new(ticker),
        source,
    };
    (0..).zip(["A", "B"]).map(entry).collect()
}

/// Checks a block's payload, and reads it back. Both formats have the same columns.
#[track_caller]
fn read_back(block: PackedBlock, payload: &[&[u8]]) -> [Events; 2] {
    assert_eq!(block.payload, payload.concat());
    [1, 2].map(|format| {
        let (_, events) = decode(format, &block.bytes()).unwrap();
        events
    })
}

#[test]
fn scalars() {
    // An integer up to 250 is itself. 251 announces two bytes, and a signed one is zigzagged.
    assert_eq!(encode(&Position(250)), [250]);
    assert_eq!(encode(&Position(0x0102)), [251, 2, 1]);
    assert_eq!(encode(&day(100)), [200]);
    assert_eq!(encode(&Timestamp(-3)), [5]);
    assert_eq!(encode(&"-1.25".parse::<Number>().unwrap()), [2, 249]);
    assert_eq!(encode(&"3:2".parse::<Ratio>().unwrap()), [3, 2]);
    assert_eq!(encode(&Symbol::new("AB")), [2, b'A', b'B']);
    assert_eq!(encode(&1.0_f64), [0, 0, 0, 0, 0, 0, 0xf0, 0x3f]);
    let id = Uuid::from_bytes([7; 16]);
    assert_eq!(encode(&id), [&[16], &[7; 16][..]].concat());
}

#[test]
fn the_header_and_the_numbers_of_the_streams() {
    let header = Header {
        stream: Stream::Ticks,
        first: Position(9),
        count: 3,
        days: Span {
            first: day(10),
            last: day(11),
        },
        times: Some(Span {
            first: Timestamp(20),
            last: Timestamp(21),
        }),
        index: Some(Symbol::new("X")),
    };
    assert_eq!(encode(&header), [4, 9, 3, 20, 22, 1, 40, 42, 1, 1, b'X']);

    let streams = [
        Stream::Commit,
        Stream::Control,
        Stream::Notes,
        Stream::Closes,
        Stream::Ticks,
        Stream::Actions,
        Stream::Attributes,
        Stream::Lists,
        Stream::Rates,
        Stream::Closures,
        Stream::Decisions,
        Stream::Levels,
        Stream::Signals,
        Stream::Stops,
    ];
    assert_eq!(encode(&streams), Vec::from_iter(0..14));
}

#[test]
fn a_reason_is_its_tokens_depth_first() {
    let reason = reasons::one_screened("A", reasons::too_young(12_u32));
    let tokens: [&[u8]; 6] = [
        &[5],
        b"\x00\x0cone_screened\x02",
        b"\x02\x01A",
        // One reason follows.
        &[3, 1],
        b"\x00\x09too_young\x01",
        // 12, at scale 0.
        &[1, 0, 24],
    ];
    assert_eq!(encode(&v2::Reason(reason)), tokens.concat());
}

#[test]
fn closes() {
    let close = |number, ticker, text, volume| Close {
        day: day(number),
        ticker,
        price: price(text),
        volume,
    };
    let rows = [
        close(10, 0, "1.5", Some(200)),
        close(10, 1, "0.0000000001", None),
        close(13, 0, "1.25", Some(0)),
    ];
    let payload: [&[u8]; 5] = [
        // A is at scale 2. B has ten decimals, so each of its prices has its own scale.
        &[2, 1, b'A', 0, 2, 1, b'B', 1, 255],
        // Two rows on the first day, and one row three days later.
        &[4, 0, 2, 3, 1],
        // The ticker steps by 0, +1 and -1.
        &[3, 0, 2, 1],
        // +150 is 300, or 44 + 2 x 128; then 1 x 32 + 10; then -25.
        &[4, 128 + 44, 2, 42, 49],
        // 200 + 1 is 73 + 128.
        &[4, 128 + 73, 1, 0, 1],
    ];
    for events in read_back(columns::pack_closes(&dictionary(), &rows), &payload) {
        assert!(matches!(events, Events::Closes(table) if table.rows == rows));
    }
}

#[test]
fn ticks() {
    let tick = |nanos, ticker, text, size, regular| Tick {
        time: Timestamp(nanos),
        ticker,
        price: price(text),
        size,
        regular,
    };
    let rows = [
        tick(5, 0, "7", 300, true),
        tick(2005, 1, "0.5", 7, false),
        tick(2005, 0, "6", 0, true),
    ];
    let payload: [&[u8]; 6] = [
        &[2, 1, b'A', 0, 0, 1, b'B', 1, 1],
        // The unit is 1,000 nanoseconds, or 104 + 7 x 128.
        &[128 + 104, 7],
        &[2, 2, 0],
        &[3, 1, 2, 1],
        // +7, +5 and -1.
        &[3, 14, 10, 1],
        // Three lots, seven shares, and no size.
        &[3, 6, 15, 0],
    ];
    let mut table = columns::TickTable {
        dictionary: dictionary(),
        rows: rows.into(),
        ids: Vec::new(),
    };
    for events in read_back(columns::pack_ticks(&table, day(0), 0..3), &payload) {
        assert!(matches!(events, Events::Ticks(read) if read == table));
    }

    // Three ids, of which the second is blank.
    table.ids = ["t1", "", "9"].map(Into::into).into();
    let with_ids: [&[u8]; 2] = [&payload.concat(), b"\x03\x02t1\x00\x019"];
    for events in read_back(columns::pack_ticks(&table, day(0), 0..3), &with_ids) {
        assert!(matches!(events, Events::Ticks(read) if read == table));
    }
}

#[test]
fn signals() {
    let change = |number, numerator, denominator, signal| SignalChange {
        day: day(number),
        numerator,
        denominator,
        signal,
    };
    let rows = vec![
        change(10, 1, 0, Signal::Buy),
        change(12, 0, 1, Signal::Sell),
    ];
    let table = Table {
        dictionary: dictionary(),
        rows: rows.clone(),
    };
    let payload: [&[u8]; 4] = [
        // Version 3, and two tickers.
        &[3, 2, 1, b'A', 1, b'B'],
        &[4, 0, 1, 2, 1],
        // The numerator steps by +1 and -1.
        &[2, 2, 1],
        &[2, 1, 2],
    ];
    for events in read_back(columns::pack_signals(3, &table), &payload) {
        assert!(matches!(events, Events::Signals { version: 3, table } if table.rows == rows));
    }
}

#[test]
fn levels() {
    let first = OfficialClose {
        day: day(10),
        version: 1,
        levels: Levels::all(Number::fixed(100, 0)),
        divisor: Some(Number::fixed(5, 1)),
        net_divisor: None,
    };
    let second = OfficialClose {
        day: day(13),
        levels: Levels {
            price: Number::fixed(101, 1),
            total: Number::fixed(103, 1),
            net: Number::fixed(102, 1),
        },
        ..first
    };
    let mut block = PackedBlock::empty(Stream::Levels);
    columns::push_level(&mut block, None, &first);
    columns::push_level(&mut block, Some(&first), &second);

    let level = |scale, digits| [scale, digits, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
    let payload: [&[u8]; 7] = [
        // No step, with the terms.
        &[4],
        &level(0, 100),
        // Version 1, a divisor of 5 at scale 1, and no net divisor.
        &[1, 1, 1, 10, 0],
        // Three days, with the total and the net level.
        &[3 * 8 + 1 + 2],
        &level(1, 101),
        &level(1, 103),
        &level(1, 102),
    ];
    for events in read_back(block, &payload) {
        assert!(matches!(events, Events::Levels(closes) if closes == [first, second]));
    }
}
