//! Levels by the second, from the log and from a real server. PAIR holds 5 shares of ANVIL and 10 of BOLT, and its
//! last published closes, of 18 January 2024, are 111 and 50.

use crate::support::server::{BEARER, Server, eventually};
use crate::support::*;
use ixl_domain::Timestamp;
use serde_json::Value;
use std::collections::BTreeMap;
use std::io::Read;

fn seconds(books: &Books, words: &str) -> BTreeMap<String, f64> {
    books
        .rows(&format!("levels {words}"))
        .iter()
        .map(|row| (row["time"].clone(), number(row, "price")))
        .collect()
}

fn price(event: &Value) -> f64 {
    event["levels"][0]["price"].as_f64().unwrap()
}

#[test]
fn each_second_rests_on_the_regular_trades_up_to_it_and_then_on_the_close() {
    let books = Books::pair();
    let ticks = "09:29:59,ANVIL,500,true|09:30:01,ANVIL,112,true|09:30:01.001,ANVIL,113,true|10:00:00,ANVIL,900,false|11:30:00,BOLT,5,true|12:30:00,BOLT,52,true|16:00:00,ANVIL,114,true|16:00:01,ANVIL,700,true";
    let ticks = ticks
        .split('|')
        .fold("time,symbol,price,regular\n".to_string(), |file, tick| {
            file + "2024-01-19 " + tick + "\n"
        });
    books.import(&[
        &ticks,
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
    expected.iter().for_each(|(time, anvil, bolt)| {
        assert_eq!(
            levels[&format!("2024-01-19T{time}-05:00")],
            5.0 * anvil + 10.0 * bolt,
            "{time}"
        )
    });
    assert_eq!(
        (levels.len(), books.rows("log --type tick").len()),
        (7 * 3600 + 46 * 60, 8)
    );
}

#[test]
fn early_closes_both_changes_of_the_clocks_and_timed_fx_are_right() {
    let facts = [
        closes("2024-03-08", "2024-11-29", "A", |_, _, _| 100.0),
        list("2024-03-08", "L", "A"),
        "date,symbol,currency\n2024-03-08,A,EUR\n".into(),
    ];
    let books = Books::published(
        &[
            &facts[0],
            &facts[1],
            &facts[2],
            "date,currency,usd,time\n2024-03-08,EUR,1,\n2024-11-04,EUR,2,12:00:00\n2024-11-04,EUR,1,\n",
        ],
        &[&basket("X", "2024-03-08", "L", "equal")],
    );
    // 13:45 UTC is after the open in summer and before it in winter. The market closes at 13:00 on 29 November.
    books.import(&["time,symbol,price\n2024-03-11T13:45:00Z,A,101\n2024-11-04T13:45:00Z,A,102\n2024-11-04T14:45:00Z,A,103\n2024-11-29 12:59:00,A,104\n2024-11-29 13:00:01,A,105\n"]);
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
    let (books, tick) = (Books::new(), "2024-01-19 10:00:00,A,10\n");
    for (copies, total) in [(2, 2), (2, 2), (1, 2), (3, 3)] {
        books.import(&[&format!("time,symbol,price\n{}", tick.repeat(copies))]);
        assert_eq!(books.rows("log --type tick").len(), total);
    }
}

#[test]
fn the_library_appends_a_batch_of_ticks_once_and_in_time_order() {
    let (books, author) = (Books::pair(), index_ledger::Author::new("feed"));
    let (mut ticks, ten) = (
        index_ledger::Ticks::new(["ANVIL", "BOLT"]).unwrap(),
        day("2024-01-19").at(36_000),
    );
    ticks
        .push(1, ten.plus_seconds(1).0, (525, 1), 100, true)
        .unwrap();
    ticks.push(0, ten.0, (112, 0), 100, true).unwrap();
    assert!(
        ticks.push(2, ten.0, (1, 0), 1, true).is_err()
            && ticks.push(0, ten.0, (0, 0), 1, true).is_err()
    );
    let mut ledger = index_ledger::Ledger::open(books.path("ledger")).unwrap();
    ledger.append_ticks("feed", &mut ticks, &author).unwrap();
    ledger.append_ticks("feed", &mut ticks, &author).unwrap();
    drop(ledger);
    assert_eq!(books.column("log --type tick", "symbol"), ["ANVIL", "BOLT"]);
    books.ok("run --through 2024-01-19");
    assert_near(
        number(&books.level("PAIR", "2024-01-19"), "price"),
        5.0 * 112.0 + 10.0 * 52.5,
    );
}

#[test]
fn what_went_out_is_reproduced_across_a_late_tick_a_kill_and_a_retry() {
    let (books, batch) = (
        Books::pair(),
        "time,symbol,price\n2024-01-19 09:30:00,ANVIL,113\n",
    );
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
    let last = watch(
        &server,
        &|| assert_eq!(server.post("ticks", batch).json()["repeated"], false),
        1065.0,
    );
    assert_eq!(
        [&last["levels"][0]["carried"], &last["levels"][0]["stale"]],
        [1, 1]
    );
    drop(server);

    let server = Server::start(&books, "2024-01-19T14:00:00", 20);
    let late = || {
        assert_eq!(server.post("ticks", batch).json()["repeated"], true);
        let keyed = |price| {
            server.send(
                "POST /api/v1/ticks",
                &format!("{BEARER}idempotency-key: 7\r\n"),
                &format!(
                    r#"[{{"time": "2024-01-19T09:35:00", "symbol": "BOLT", "price": {price}}}]"#
                ),
            )
        };
        assert_eq!(
            [keyed(51).status, keyed(51).status, keyed(52).status],
            [200, 200, 409]
        );
    };
    watch(&server, &late, 1075.0);
    drop(server);

    let (then, now) = (
        seconds(&books, "PAIR --intraday 2024-01-19 --as-disseminated"),
        seconds(&books, "PAIR --intraday 2024-01-19"),
    );
    sent.iter().for_each(|event| {
        assert_eq!(
            then[event["time"].as_str().unwrap()],
            price(event),
            "{event}"
        )
    });
    assert_eq!(
        (price(&sent[0]), now[sent[0]["time"].as_str().unwrap()]),
        (1055.0, 1075.0)
    );
    assert_eq!(books.column("log --type tick", "actor"), ["the feed"; 2]);
    books.ok("verify");
}

#[test]
fn a_corrected_close_replaces_at_17_14_and_opens_a_case_at_17_16() {
    let (books, close) = (Books::pair(), |bolt: u32| {
        format!("date,symbol,close\n2024-01-19,ANVIL,120\n2024-01-19,BOLT,{bolt}\n")
    });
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
    assert_eq!(
        server
            .post("facts?correct=true&reason=late", &close(52))
            .json()["impact"],
        "a case is open"
    );
    assert_eq!(server.data("restate")["cases"][0]["advice"], "levels");
    books.ok("restate --outcome levels --reason late");
    assert_eq!(
        server.data("levels?index=PAIR&from=2024-01-19")[0]["price"].as_f64(),
        Some(1120.0)
    );
    books.ok("verify");
}

#[test]
fn the_api_answers_every_reading_command_as_the_program_does_a_page_at_a_time() {
    let books = demo();
    let (server, position) = (Server::start(&books, NOW, 1), books.position());
    for (route, words) in [
        ("status", "status"),
        (
            "holdings?index=dwamy&at=pro-forma",
            "holdings DWAMY --at pro-forma",
        ),
        (
            "explain?index=FOCUS5&symbol=SEC01",
            "explain FOCUS5 --symbol SEC01",
        ),
        ("chart?a=FTC&b=FDT&box=2", "chart FTC FDT --box 2"),
        ("status?known-at=1", "status --known-at 1"),
    ] {
        assert_eq!(server.data(route), books.json(words), "{route}");
    }
    let (mut next, mut levels) = (
        Value::from("/api/v1/levels?index=NQDALI&limit=700"),
        Vec::new(),
    );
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
    assert_eq!(
        server
            .send("POST /api/v1/diff", "", &books.ok("definition BONDS4"))
            .json()["data"]["reviews_that_differ"],
        0
    );

    // Every route that the description has answers, given the parameters that it calls required.
    for (path, methods) in server.get("/api/v1/openapi.json").json()["paths"]
        .as_object()
        .unwrap()
        .iter()
        .filter(|(path, methods)| *path != "/stream" && methods["get"].is_object())
    {
        let required = methods["get"]["parameters"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|parameter| parameter["required"] == true)
            .map(|parameter| parameter["name"].as_str().unwrap());
        let query: String = required
            .map(|name| format!("{name}={}&", if name == "event" { "5" } else { "FOCUS5" }))
            .collect();
        assert_eq!(
            server.get(&format!("/api/v1{path}?{query}")).status,
            200,
            "{path}"
        );
    }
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
    let (live, file) = (Books::new(), |name: &str| {
        folder.join(name).display().to_string()
    });
    live.ok(&format!("import {}", file("facts/lists.csv")));
    let closes = std::fs::read_to_string(file("facts/closes.csv")).unwrap();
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
    assert_eq!(
        imported
            .rows(&format!("import {}", file("facts")))
            .iter()
            .map(|row| row["new"].as_str())
            .collect::<Vec<_>>()[..2],
        ["20", "0"]
    );
    assert_says(
        &imported.ok(&format!("import {}", file("facts"))),
        &["Nothing new"],
    );
    imported.ok("run");

    let mut text = String::new();
    flate2::read::GzDecoder::new(std::fs::File::open(file("facts/ticks.csv.gz")).unwrap())
        .read_to_string(&mut text)
        .unwrap();
    let (header, trades) = (
        text.lines().next().unwrap(),
        Vec::from_iter(text.lines().skip(1)),
    );
    assert_eq!(trades.len() / 10_000, 279);
    for trades in trades.chunk_by(|a, b| a[..10] == b[..10]) {
        let (date, words) = (
            &trades[0][..10],
            format!("FOUR --intraday {}", &trades[0][..10]),
        );
        let server = Server::start(&live, &format!("{date}T09:00:00"), 6000);
        server.post("facts", &closes_of(date)).json();
        for batch in trades.chunks(40_000) {
            eventually(|| {
                server.clock()
                    >= batch[0]
                        .split(',')
                        .next()
                        .unwrap()
                        .parse::<Timestamp>()
                        .unwrap()
                        .plus_seconds(-3600)
            });
            assert_eq!(
                server
                    .post("ticks", &format!("{header}\n{}", batch.join("\n")))
                    .json()["ticks"],
                batch.len()
            );
        }
        eventually(|| server.data("status")["indexes"][0]["published"] == date);
        drop(server);
        assert_eq!(seconds(&live, &words), seconds(&imported, &words));
    }
    assert_eq!(live.rows("levels FOUR"), imported.rows("levels FOUR"));
    live.ok("verify");
}
