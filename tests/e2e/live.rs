//! Levels by the second, from the log and from a real server. PAIR holds 5 shares of ANVIL and 10
//! of BOLT, and its last published closes, of 18 January 2024, are 111 and 50.

use crate::support::server::{BEARER, Server, eventually};
use crate::support::*;
use flate2::read::GzDecoder;
use index_ledger::{Author, Ledger, Ticks};
use serde_json::Value;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Read;

/// The price level at each second that `levels` gives for these words.
fn seconds(books: &Books, words: &str) -> BTreeMap<String, f64> {
    books
        .rows(&format!("levels {words}"))
        .iter()
        .map(|row| (row["time"].clone(), number(row, "price")))
        .collect()
}

/// The first index's price level in an event of the stream.
fn price(event: &Value) -> f64 {
    event["levels"][0]["price"].as_f64().unwrap()
}

#[test]
fn each_second_rests_on_the_regular_trades_up_to_it_and_then_on_the_close() {
    let books = Books::pair();
    let ticks = "time,symbol,price,regular\n\
                 2024-01-19 09:29:59,ANVIL,500,true\n\
                 2024-01-19 09:30:01,ANVIL,112,true\n\
                 2024-01-19 09:30:01.001,ANVIL,113,true\n\
                 2024-01-19 10:00:00,ANVIL,900,false\n\
                 2024-01-19 11:30:00,BOLT,5,true\n\
                 2024-01-19 12:30:00,BOLT,52,true\n\
                 2024-01-19 16:00:00,ANVIL,114,true\n\
                 2024-01-19 16:00:01,ANVIL,700,true\n";
    books.import(&[
        ticks,
        "date,symbol,type,time\n2024-01-19,BOLT,halt,11:00:00\n2024-01-19,BOLT,resume,12:00:00\n",
        "date,symbol,close\n2024-01-19,ANVIL,115\n",
    ]);
    let levels = seconds(&books, "PAIR --intraday 2024-01-19");
    let expected = [
        ("09:30:01", 112.0, 50.0),
        ("09:30:02", 113.0, 50.0),
        ("11:59:59", 113.0, 50.0),
        ("12:30:00", 113.0, 52.0),
        ("16:00:00", 114.0, 52.0),
        ("16:00:01", 115.0, 52.0),
        ("17:16:00", 115.0, 52.0),
    ];
    for (time, anvil, bolt) in expected {
        let level = levels[&format!("2024-01-19T{time}-05:00")];
        assert_eq!(level, 5.0 * anvil + 10.0 * bolt, "{time}");
    }
    assert_eq!(levels.len(), 7 * 3600 + 46 * 60);
    assert_eq!(books.rows("log --type tick").len(), 8);
}

#[test]
fn early_closes_both_changes_of_the_clocks_and_timed_fx_are_right() {
    let books = Books::published(
        &[
            &closes("2024-03-08", "2024-11-29", "A", |_, _, _| 100.0),
            &list("2024-03-08", "L", "A"),
            "date,symbol,currency\n2024-03-08,A,EUR\n",
            "date,currency,usd,time\n\
             2024-03-08,EUR,1,\n\
             2024-11-04,EUR,2,12:00:00\n\
             2024-11-04,EUR,1,\n",
        ],
        &[&basket("X", "2024-03-08", "L", "equal")],
    );
    // 13:45 UTC is after the open in summer and before it in winter. The market closes at 13:00 on
    // 29 November.
    books.import(&["time,symbol,price\n\
                    2024-03-11T13:45:00Z,A,101\n\
                    2024-11-04T13:45:00Z,A,102\n\
                    2024-11-04T14:45:00Z,A,103\n\
                    2024-11-29 12:59:00,A,104\n\
                    2024-11-29 13:00:01,A,105\n"]);
    for (time, level) in [
        ("2024-03-11T09:44:59-04:00", 1000.0),
        ("2024-03-11T09:45:00-04:00", 1010.0),
        ("2024-11-04T09:44:59-05:00", 1000.0),
        ("2024-11-04T11:59:59-05:00", 1030.0),
        ("2024-11-04T12:00:00-05:00", 2060.0),
        ("2024-11-04T17:16:00-05:00", 1000.0),
        ("2024-11-29T13:00:00-05:00", 1040.0),
        ("2024-11-29T13:00:01-05:00", 1000.0),
    ] {
        assert_eq!(
            seconds(&books, &format!("X --intraday {}", &time[..10]))[time],
            level,
            "{time}"
        );
    }
}

#[test]
fn identical_ticks_are_distinct_trades_and_an_overlapping_file_adds_only_the_rest() {
    let books = Books::new();
    let tick = "2024-01-19 10:00:00,A,10\n";
    for (copies, total) in [(2, 2), (2, 2), (1, 2), (3, 3)] {
        books.import(&[&format!("time,symbol,price\n{}", tick.repeat(copies))]);
        assert_eq!(books.rows("log --type tick").len(), total);
    }
}

#[test]
fn the_library_appends_a_batch_of_ticks_once_and_in_time_order() {
    let books = Books::pair();
    let author = Author::new("feed");
    let mut ticks = Ticks::new(["ANVIL", "BOLT"]).unwrap();
    let ten = day("2024-01-19").at(36_000);
    ticks
        .push(1, ten.plus_seconds(1).0, (525, 1), 100, true)
        .unwrap();
    ticks.push(0, ten.0, (112, 0), 100, true).unwrap();
    assert!(ticks.push(2, ten.0, (1, 0), 1, true).is_err());
    assert!(ticks.push(0, ten.0, (0, 0), 1, true).is_err());
    let mut ledger = Ledger::open(books.path("ledger")).unwrap();
    ledger.append_ticks("feed", &mut ticks, &author).unwrap();
    ledger.append_ticks("feed", &mut ticks, &author).unwrap();
    drop(ledger);
    assert_eq!(books.column("log --type tick", "symbol"), ["ANVIL", "BOLT"]);
    books.ok("run --through 2024-01-19");
    assert_near(books.price("PAIR", "2024-01-19"), 5.0 * 112.0 + 10.0 * 52.5);
}

#[test]
fn what_went_out_is_reproduced_across_a_late_tick_a_kill_and_a_retry() {
    let books = Books::pair();
    let batch = "time,symbol,price\n2024-01-19 09:30:00,ANVIL,113\n";
    let mut sent = Vec::new();
    let mut watch = |server: &Server, act: &dyn Fn(), level: f64| {
        let mut events = server.events().map(|(_, event)| event);
        sent.extend(events.next());
        act();
        sent.extend(events.by_ref().take_while(|event| price(event) != level));
        sent.extend(events.next());
        sent.last().unwrap().clone()
    };
    let server = Server::start(&books, "2024-01-19T09:40:00", 20);
    let first = || assert_eq!(server.post("ticks", batch).json()["repeated"], false);
    let last = watch(&server, &first, 1065.0);
    assert_eq!(last["levels"][0]["carried"], 1);
    assert_eq!(last["levels"][0]["stale"], 1);
    drop(server);

    let server = Server::start(&books, "2024-01-19T14:00:00", 20);
    let late = || {
        assert_eq!(server.post("ticks", batch).json()["repeated"], true);
        let keyed = |price| {
            let headers = format!("{BEARER}idempotency-key: 7\r\n");
            let body = format!(
                r#"[{{"time": "2024-01-19T09:35:00", "symbol": "BOLT", "price": {price}}}]"#
            );
            server.send("POST /api/v1/ticks", &headers, &body)
        };
        assert_eq!(keyed(51).status, 200);
        assert_eq!(keyed(51).status, 200);
        assert_eq!(keyed(52).status, 422);
    };
    watch(&server, &late, 1075.0);
    drop(server);

    let then = seconds(&books, "PAIR --intraday 2024-01-19 --as-disseminated");
    let now = seconds(&books, "PAIR --intraday 2024-01-19");
    for event in &sent {
        let time = event["time"].as_str().unwrap();
        assert_eq!(then[time], price(event), "{event}");
    }
    assert_eq!(price(&sent[0]), 1055.0);
    assert_eq!(now[sent[0]["time"].as_str().unwrap()], 1075.0);
    assert_eq!(books.column("log --type tick", "actor"), ["the feed"; 2]);
    books.ok("verify");
}

#[test]
fn a_corrected_close_replaces_at_17_14_and_opens_a_case_at_17_16() {
    let books = Books::pair();
    let close =
        |bolt: u32| format!("date,symbol,close\n2024-01-19,ANVIL,120\n2024-01-19,BOLT,{bolt}\n");
    let server = Server::start(&books, "2024-01-19T17:14:00", 1);
    server.post("facts", &close(50)).json();
    // The operator's own command works beside the server, and on its clock.
    books.import(&[&close(51)]);
    assert!(server.events().any(|(_, event)| price(&event) == 1110.0));
    assert_eq!(books.column("status", "published"), ["2024-01-18"]);
    drop(server);

    let server = Server::start(&books, "2024-01-19T17:16:00", 1);
    eventually(|| {
        server.data("levels?index=PAIR&from=2024-01-19")[0]["price"].as_f64() == Some(1110.0)
    });
    assert_eq!(server.post("facts", &close(52)).status, 409);
    let corrected = server.post("facts?correct=true&reason=late", &close(52));
    assert_eq!(corrected.json()["impact"], "a case is open");
    assert_eq!(server.data("restate")["cases"][0]["advice"], "levels");
    books.ok("restate --outcome levels --reason late");
    assert_eq!(
        server.data("levels?index=PAIR&from=2024-01-19")[0]["price"].as_f64(),
        Some(1120.0)
    );
    books.ok("verify");
}

/// Routes, and the commands that give the same answers.
const ROUTES: &str = "
    status                            | status
    holdings?index=dwamy&at=pro-forma | holdings DWAMY --at pro-forma
    explain?index=FOCUS5&symbol=SEC01 | explain FOCUS5 --symbol SEC01
    chart?a=FTC&b=FDT&box=2           | chart FTC FDT --box 2
    status?known-at=1                 | status --known-at 1
";

/// Every route that the description has must answer, given the parameters that it calls required.
fn assert_described_routes_answer(server: &Server) {
    let description = server.get("/api/v1/openapi.json").json();
    for (path, methods) in description["paths"].as_object().unwrap() {
        if path == "/stream" || !methods["get"].is_object() {
            continue;
        }
        let mut query = String::new();
        for parameter in methods["get"]["parameters"].as_array().unwrap() {
            if parameter["required"] == true {
                let name = parameter["name"].as_str().unwrap();
                let value = if name == "event" { "5" } else { "FOCUS5" };
                query += &format!("{name}={value}&");
            }
        }
        let reply = server.get(&format!("/api/v1{path}?{query}"));
        // This server is no node of a cluster.
        let expected = if path == "/cluster" { 404 } else { 200 };
        assert_eq!(reply.status, expected, "{path}");
    }
}

#[test]
fn the_api_answers_every_reading_command_as_the_program_does_a_page_at_a_time() {
    let books = demo();
    let server = Server::start(&books, NOW, 1);
    let position = books.position();
    for [route, words] in table(ROUTES) {
        assert_eq!(server.data(route), books.json(words), "{route}");
    }
    let mut next = Value::from("/api/v1/levels?index=NQDALI&limit=700");
    let mut levels = Vec::new();
    while let Some(address) = next.as_str() {
        let mut page = server.get(address).json();
        levels.append(page["data"].as_array_mut().unwrap());
        next = page["next"].take();
    }
    assert_eq!(Value::from(levels), books.json("levels NQDALI"));
    assert_eq!(
        server.get("/api/v1/levels?index=NQDALI&format=csv").body,
        books.ok("levels NQDALI --format csv")
    );
    let diff = server.send("POST /api/v1/diff", "", &books.ok("definition BONDS4"));
    assert_eq!(diff.json()["data"]["reviews_that_differ"], 0);
    assert_described_routes_answer(&server);
    assert_eq!(
        books.position(),
        position,
        "serving an old ledger records nothing"
    );
}

#[test]
fn real_trades_sent_live_give_the_levels_of_importing_them() {
    let Some(folder) = shared("ticks") else {
        return;
    };
    let live = Books::new();
    let file = |name: &str| folder.join(name).display().to_string();
    live.ok(&format!("import {}", file("facts/lists.csv")));
    let closes = fs::read_to_string(file("facts/closes.csv")).unwrap();
    let closes_of = |date: &str| {
        closes
            .lines()
            .filter(|line| line.starts_with("date") || line.starts_with(date))
            .collect::<Vec<_>>()
            .join("\n")
    };
    live.import(&[&closes_of("2013-10-04")]);
    live.ok(&format!("define {}", file("definitions")));
    let imported = live.copy();
    let import = format!("import {}", file("facts"));
    assert_eq!(imported.column(&import, "new")[..2], ["20", "0"]);
    assert_says(&imported.ok(&import), &["Nothing new"]);
    imported.ok("run");

    let mut text = String::new();
    let packed = File::open(file("facts/ticks.csv.gz")).unwrap();
    GzDecoder::new(packed).read_to_string(&mut text).unwrap();
    let header = text.lines().next().unwrap();
    let trades: Vec<_> = text.lines().skip(1).collect();
    assert_eq!(trades.len() / 10_000, 279);
    for trades in trades.chunk_by(|a, b| a[..10] == b[..10]) {
        let date = &trades[0][..10];
        let words = format!("FOUR --intraday {date}");
        let server = Server::start(&live, &format!("{date}T09:00:00"), 6000);
        server.post("facts", &closes_of(date)).json();
        for batch in trades.chunks(40_000) {
            let first: Timestamp = batch[0].split(',').next().unwrap().parse().unwrap();
            eventually(|| server.clock() >= first.plus_seconds(-3600));
            let reply = server.post("ticks", &format!("{header}\n{}", batch.join("\n")));
            assert_eq!(reply.json()["ticks"], batch.len());
        }
        eventually(|| server.data("status")["indexes"][0]["published"] == date);
        drop(server);
        assert_eq!(seconds(&live, &words), seconds(&imported, &words));
    }
    assert_eq!(live.rows("levels FOUR"), imported.rows("levels FOUR"));
    live.ok("verify");
}
