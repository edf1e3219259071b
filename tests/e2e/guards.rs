//! What the server refuses. Each refusal says why, and records nothing.

use crate::support::server::{BEARER, Reply, Server, eventually};
use crate::support::*;
use std::io::{Read, Write};
use std::thread;

const TICK: &str = "time,symbol,price\n2024-01-19 10:00:00,ANVIL,112\n";

/// Bad requests that have no body and no token, with the status and the cause that each gets.
const BAD_QUERIES: &str = "
    GET /api/v1/levels                            | 400 | `index` is missing
    GET /api/v1/levels?index=PAIR&form=2024-01-02 | 400 | `form` is unknown
    GET /api/v1/levels?index=PAIR&from=yesterday  | 400 | not a date
    GET /api/v1/levels?index=--help               | 404 | no index
    GET /api/v1/run                               | 404 | no such route
";

#[test]
fn bad_requests_get_a_4xx_with_the_cause_and_record_nothing() {
    let books = Books::pair();
    let server = Server::start(&books, NOW, 1);
    let position = books.position();
    let with = |header: &str| format!("{BEARER}{header}\r\n");
    let refuses = |request: &str, headers: &str, body: &str, status: u16, cause: &str| {
        let reply = server.send(request, headers, body);
        assert_eq!(reply.status, status, "{request}: {}", reply.body);
        assert_says(&reply.body, &[cause, "\"remedy\""]);
    };
    let ticks = "POST /api/v1/ticks";
    refuses(ticks, "", TICK, 401, "token");
    let wrong_token = "authorization: Bearer not-the-token-of-the-feed\r\n";
    refuses("POST /api/v1/facts", wrong_token, TICK, 401, "token");
    refuses(ticks, &with("host: other.example"), TICK, 403, "Host");
    refuses("GET /", "host: other.example\r\n", "", 403, "Host");
    let other_origin = with("origin: http://other.example");
    refuses(ticks, &other_origin, TICK, 403, "origin");
    refuses("GET /api/v1/status", "origin: null\r\n", "", 403, "origin");
    refuses(ticks, &with("content-length: 40000000"), "", 413, "32 MiB");
    let all_bad = "time,symbol,price\n2024-01-19 10:00:01,ANVIL,-1\n";
    refuses(ticks, BEARER, all_bad, 400, "line 2");
    refuses(ticks, BEARER, "[{\"time\": ", 400, "JSON");
    refuses(ticks, BEARER, &"[".repeat(100_000), 400, "JSON");
    let correct = "POST /api/v1/facts?correct=true";
    let close = "date,symbol,close\n2024-01-03,BOLT,1\n";
    refuses(correct, BEARER, close, 400, "reason");
    for [request, status, cause] in table(BAD_QUERIES) {
        refuses(request, "", "", status.parse().unwrap(), cause);
    }
    refuses("DELETE /api/v1/status", BEARER, "", 405, "method");
    assert_eq!(books.position(), position);

    let port = server.address.rsplit(':').next().unwrap();
    let reply = server.send("GET /", &format!("host: localhost:{port}\r\n"), "");
    assert_says(
        &reply.head,
        &["200 OK", "content-security-policy: default-src 'none'"],
    );
    books.refuses("serve --listen 127.0.0.1:0", 3, &["another `ixl serve`"]);
    books.write("weak", "feed short\n");
    books.refuses(
        "serve --listen 127.0.0.1:0 --tokens weak",
        2,
        &["weak, line 1", "16 characters"],
    );
}

#[test]
fn requests_past_the_rate_and_connections_past_the_limit_are_turned_away() {
    let books = Books::pair();
    let server = Server::start(&books, NOW, 1);
    let mut stream = server.connect();
    let request = format!(
        "GET /api/v1/live HTTP/1.1\r\nhost: {}\r\n\r\n",
        server.address
    );
    let last = request.replace("\r\n\r\n", "\r\nconnection: close\r\n\r\n");
    let requests = request.repeat(20_000) + &last;
    let mut writer = stream.try_clone().unwrap();
    thread::spawn(move || writer.write_all(requests.as_bytes()));
    let mut replies = String::new();
    stream.read_to_string(&mut replies).unwrap();
    assert_says(
        &replies,
        &["200 OK", "429 Too Many Requests", "500 requests a second"],
    );

    let silent: Vec<_> = (0..512).map(|_| server.connect()).collect();
    assert_eq!(Reply::read(server.connect()).status, 503);
    // Those that never send a request are dropped in time, and free their places.
    let mut first = &silent[0];
    first.read_to_end(&mut Vec::new()).unwrap();
    eventually(|| server.get("/api/v1/live").status == 200);
}

#[test]
fn a_slow_reader_is_dropped_without_holding_up_the_calculation() {
    let books = Books::pair();
    let baskets: Vec<_> = (0..20)
        .map(|number| basket(&format!("P{number}"), "2024-01-02", "BOTH", "equal"))
        .collect();
    books.define(&borrowed(&baskets));
    let server = Server::start(&books, "2024-01-19T09:00:00", 5000);
    let mut slow = server.open("GET /api/v1/stream", "", "");
    eventually(|| {
        server.get("/api/v1/live").json()["last"]["time"].as_str() >= Some("2024-01-19T17:16:00")
    });
    let mut got = String::new();
    let _ = slow.read_to_string(&mut got);
    assert_says(&got, &["event: levels"]);
    assert!(
        !got.contains("T17:16:00"),
        "its stream ends, with no gap in it"
    );
}
