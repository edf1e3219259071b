//! A server that is left running. PAIR holds 5 shares of ANVIL and 10 of BOLT, and its last
//! published closes, of 18 January 2024, are 111 and 50.

use crate::support::server::{BEARER, Reply, Server, eventually};
use crate::support::*;
use serde_json::Value;
use std::io::{BufRead, BufReader};

const MORNING: &str = "2024-01-19T10:00:00";

/// An event of the stream.
struct Event {
    id: String,
    name: String,
    data: Value,
}

/// The stream, from after the event of this id if it is not empty. Its opening has no name.
fn stream(server: &Server, after: &str) -> impl Iterator<Item = Event> + use<> {
    let headers = format!("last-event-id: {after}\r\n");
    let reply = BufReader::new(server.open("GET /api/v1/stream", &headers, ""));
    let mut lines = reply.lines().map_while(Result::ok);
    let head = Vec::from_iter(lines.by_ref().take_while(|line| !line.is_empty()));
    assert!(head.contains(&"x-accel-buffering: no".into()), "{head:?}");
    std::iter::from_fn(move || {
        let block = Vec::from_iter(lines.by_ref().take_while(|line| !line.is_empty()));
        let field = |name: &str| {
            let value = block.iter().find_map(|line| line.strip_prefix(name));
            value.unwrap_or_default().to_string()
        };
        (!block.is_empty()).then(|| Event {
            id: field("id: "),
            name: field("event: "),
            data: serde_json::from_str(&field("data: ")).unwrap_or_default(),
        })
    })
}

/// Waits for a second whose quote of PAIR has this price, and returns the quote.
fn quote_at(server: &Server, price: f64) -> Value {
    let mut quote = Value::Null;
    eventually(|| {
        quote = server.get("/api/v1/live").json()["last"]["levels"][0].clone();
        quote["price"].as_f64() == Some(price)
    });
    quote
}

#[test]
fn it_stops_cleanly_on_a_signal_and_ends_its_streams() {
    let books = Books::pair();
    for signal in ["TERM", "INT"] {
        let server =
            Server::start_with(&books, "", &format!("--clock {MORNING} --log-format json"));
        let events = stream(&server, "");
        assert_eq!(server.get("/healthz").json()["status"], "ok");
        assert_eq!(server.post("ticks", "nonsense").status, 400);
        let (code, log) = server.stop(signal);
        assert_eq!(code, Some(0));
        assert!(events.count() >= 1);
        let log: Vec<Value> = log.iter().map(|line| line.parse().unwrap()).collect();
        assert!(
            log.iter()
                .any(|line| line["level"] == "WARN" && line["status"] == 400)
        );
        assert_eq!(log.last().unwrap()["message"], "stopping");
        assert!(!books.path("ledger/serving").exists());
    }
    books.ok("verify");
}

#[test]
fn a_reader_that_comes_back_misses_no_second_and_no_close_even_across_a_restart() {
    let books = Books::pair();
    let server = Server::start(&books, "2024-01-19T17:00:00", 20);
    let mut levels = stream(&server, "").filter(|event| event.name == "levels");
    let seen = levels.next().unwrap();
    let following: Vec<_> = levels.take(5).map(|event| event.data).collect();
    let resumed = stream(&server, &seen.id).skip(1).take(5);
    assert_eq!(Vec::from_iter(resumed.map(|event| event.data)), following);

    // A command publishes, and the stream says so.
    books.give("date,symbol,close 2024-01-19,ANVIL,120 2024-01-19,BOLT,50");
    books.ok("run --through 2024-01-19");
    let close_of = |server: &Server| {
        let mut events = stream(server, &seen.id);
        events.find(|event| event.name == "close").unwrap()
    };
    let close = close_of(&server);
    assert_eq!(close.data["indexes"][0]["price"].as_f64(), Some(1100.0));
    drop(server);

    let server = Server::start(&books, "2024-01-22T10:00:00", 20);
    assert_eq!(close_of(&server).data, close.data);
    let after_close = stream(&server, &close.id).skip(1).take(2);
    assert_eq!(
        Vec::from_iter(after_close.map(|event| event.name)),
        ["gap", "levels"]
    );
    let refused = server.send("GET /api/v1/stream", "last-event-id: x\r\n", "");
    assert_eq!(refused.status, 400);
}

#[test]
fn an_index_in_a_case_stays_live_on_its_published_state_and_is_flagged() {
    let books = Books::pair();
    // One commit has a wrong close of yesterday, and a split of today.
    books.import_with(
        &[
            "date,symbol,type,ratio\n2024-01-19,ANVIL,split,2\n2024-01-18,BOLT,split,3\n",
            "date,symbol,close\n2024-01-18,BOLT,60\n",
        ],
        "--correct --reason news",
    );
    let server = Server::start(&books, MORNING, 20);
    server
        .post("ticks", "time,symbol,price\n2024-01-19T09:45:00,ANVIL,56\n")
        .json();
    let quote = quote_at(&server, 10.0 * 56.0 + 10.0 * 50.0);
    assert_eq!(quote["case"], books.cases()[0]);
    books.settle("levels");
    assert!(quote_at(&server, 10.0 * 56.0 + 30.0 * 60.0)["case"].is_null());
    drop(server);
    let sent = books.column(
        "levels PAIR --intraday 2024-01-19 --as-disseminated",
        "price",
    );
    assert!(sent.contains(&"1060.000000000000".into()));
}

#[test]
fn a_bad_print_is_set_aside_a_far_one_waits_and_a_cancelled_one_is_taken_back() {
    let books = Books::pair();
    books.define(&["[policy]\nhold_percent = 10\n"]);
    let server = Server::start(&books, MORNING, 20);
    let post = |rows: &str| {
        let batch = format!("time,symbol,price,id,cancel\n{}\n", rows.replace(' ', "\n"));
        server.post("ticks", &batch).json()
    };
    let receipt = post(
        "2024-01-19T09:31:00,ANVIL,112,a, 2024-01-19T09:32:00,ANVIL,-1,, \
         2062-01-19T09:33:00,ANVIL,112,, 2024-01-19T09:34:00,ANVIL,150,b, \
         2024-01-19T09:35:00,BOLT,,z,true",
    );
    assert_eq!([&receipt["ticks"], &receipt["set_aside"]], [2, 3]);
    let problems = receipt["problems"].as_array().unwrap().iter();
    assert_eq!(
        Vec::from_iter(problems.map(|problem| &problem["line"])),
        [3, 4, 6]
    );
    assert_eq!(quote_at(&server, 1060.0)["unconfirmed"], 1);

    post("2024-01-19T09:36:00,ANVIL,151,c,");
    assert_eq!(quote_at(&server, 1255.0)["unconfirmed"], 0);
    assert_eq!(post("2024-01-19T09:50:00,ANVIL,,c,true")["cancels"], 1);
    quote_at(&server, 1060.0);

    let metrics = server.get("/metrics").body;
    assert_says(
        &metrics,
        &[
            "\nixl_ticks_total 3\n",
            "\nixl_rows_set_aside_total 3\n",
            "ixl_live_holdings{index=\"PAIR\",price=\"unconfirmed\"} 1\n",
            // 19,740 days after 1970.
            "ixl_index_published_seconds{index=\"PAIR\"} 1705536000\n",
        ],
    );
    drop(server);
    let sent = books.column(
        "levels PAIR --intraday 2024-01-19 --as-disseminated",
        "price",
    );
    assert!(sent.contains(&"1255.000000000000".into()));
    assert!(!sent.contains(&"1250.000000000000".into()));

    // At the close the stray print holds the day.
    let server = Server::start(&books, "2024-01-19T17:16:00", 1);
    server
        .post("facts", "date,symbol,close\n2024-01-19,BOLT,50\n")
        .json();
    eventually(|| server.data("status")["indexes"][0]["cause"] == "held");
    books.ok("verify");
}

#[test]
fn facts_are_recorded_once_for_a_key_also_across_a_restart() {
    let books = Books::pair();
    let keyed = format!("{BEARER}idempotency-key: 7\r\n");
    let correct = "POST /api/v1/facts?correct=true&reason=late";
    let close = |price| format!("date,symbol,close\n2024-01-18,BOLT,{price}\n");
    let server = Server::start(&books, NOW, 1);
    let first = server.send(correct, &keyed, &close(51)).json();
    assert_eq!(first["repeated"], false);
    server.send(correct, BEARER, &close(52)).json();
    drop(server);

    let server = Server::start(&books, NOW, 1);
    let position = books.position();
    let retry = server.send(correct, &keyed, &close(51)).json();
    assert_eq!(retry["repeated"], true);
    assert_eq!(retry["position"], first["position"]);
    assert_eq!(retry["impact"], "a case is open");
    assert_eq!(server.send(correct, &keyed, &close(53)).status, 422);
    assert_eq!(
        server.send("POST /api/v1/facts", &keyed, &close(51)).status,
        422
    );
    assert_eq!(books.position(), position);
    books.ok("verify");
}

#[test]
fn a_private_server_tells_only_its_health_without_a_token() {
    let books = Books::pair();
    books.refuses("serve --private --listen 127.0.0.1:0", 2, &["--tokens"]);
    let server = Server::start_with(&books, "", "--private");
    for path in ["/", "/api/v1/status", "/api/v1/stream", "/metrics"] {
        assert_eq!(server.get(path).status, 401, "{path}");
    }
    assert_eq!(server.get("/healthz").status, 200);
    assert_eq!(server.send("GET /metrics", BEARER, "").status, 200);
}

#[test]
fn readers_past_the_open_file_limit_are_turned_away_and_the_feed_goes_on() {
    let books = Books::pair();
    let server = Server::start_with(&books, "ulimit -n 128", &format!("--clock {MORNING}"));
    let mut readers = Vec::new();
    for _ in 0..130 {
        let mut reader = BufReader::new(server.open("GET /api/v1/stream", "", ""));
        let mut status = String::new();
        reader.read_line(&mut status).unwrap();
        if status.contains("200") {
            readers.push(reader);
        }
    }
    assert!((40..128).contains(&readers.len()), "{}", readers.len());
    server
        .post(
            "ticks",
            "time,symbol,price\n2024-01-19T09:45:00,ANVIL,112\n",
        )
        .json();
    quote_at(&server, 1060.0);
    books.ok("verify");

    let silent: Vec<_> = (0..20).map(|_| server.connect()).collect();
    assert_eq!(Reply::read(server.connect()).status, 503);
    drop(silent);
}

#[test]
fn a_trade_that_is_sent_again_is_known_by_its_id_and_corrected_by_it() {
    let books = Books::pair();
    books.define(&["[policy]\nhold_percent = 10\n"]);
    let batch = |rows: &str| {
        format!("time,symbol,price,size,id,cancel\n2024-01-19T09:45:00,ANVIL,{rows}\n")
    };
    let server = Server::start(&books, MORNING, 1);
    server.post("ticks", &batch("222,1,d,"));
    server.stop("TERM");

    let server = Server::start(&books, "2024-01-19T10:05:00", 1);
    let again = server.post("ticks", &batch("222,1,d,false")).json();
    assert_eq!([&again["ticks"], &again["known"]], [0, 1]);
    // 5 x 111 + 10 x 50: the print has not confirmed itself.
    assert_eq!(quote_at(&server, 1055.0)["unconfirmed"], 1);
    server.post("ticks", &batch("112,1,d,"));
    quote_at(&server, 1060.0);
    server.post(
        "ticks",
        "time,symbol,id,cancel\n2024-01-19T09:46:00,ANVIL,d,true\n",
    );
    assert_eq!(quote_at(&server, 1055.0)["unconfirmed"], 0);
    server.stop("TERM");
    books.ok("verify");
}
