//! What the server refuses. Each refusal says why, and records nothing.

use crate::support::server::{BEARER, Reply, Server, eventually};
use crate::support::*;
use std::io::{Read, Write};

const TICK: &str = "time,symbol,price\n2024-01-19 10:00:00,ANVIL,112\n";

#[test]
fn bad_requests_get_a_4xx_with_the_cause_and_record_nothing() {
    let books = Books::pair();
    let (server, position) = (Server::start(&books, NOW, 1), books.position());
    let with = |header: &str| format!("{BEARER}{header}\r\n");
    for (request, headers, body, status, cause) in [
        ("POST /api/v1/ticks", String::new(), TICK, 401, "token"),
        (
            "POST /api/v1/facts",
            "authorization: Bearer not-the-token-of-the-feed\r\n".into(),
            TICK,
            401,
            "token",
        ),
        (
            "POST /api/v1/ticks",
            with("host: other.example"),
            TICK,
            403,
            "Host",
        ),
        ("GET /", "host: other.example\r\n".into(), "", 403, "Host"),
        (
            "POST /api/v1/ticks",
            with("origin: http://other.example"),
            TICK,
            403,
            "origin",
        ),
        (
            "GET /api/v1/status",
            "origin: null\r\n".into(),
            "",
            403,
            "origin",
        ),
        (
            "POST /api/v1/ticks",
            with("content-length: 40000000"),
            "",
            413,
            "32 MiB",
        ),
        (
            "POST /api/v1/ticks",
            BEARER.into(),
            &format!("{TICK}2024-01-19 10:00:01,ANVIL,-1\n"),
            400,
            "line 3",
        ),
        (
            "POST /api/v1/ticks",
            BEARER.into(),
            "[{\"time\": ",
            400,
            "JSON",
        ),
        (
            "POST /api/v1/ticks",
            BEARER.into(),
            &"[".repeat(100_000),
            400,
            "JSON",
        ),
        (
            "POST /api/v1/facts?correct=true",
            BEARER.into(),
            "date,symbol,close\n2024-01-03,BOLT,1\n",
            400,
            "reason",
        ),
        (
            "GET /api/v1/levels",
            String::new(),
            "",
            400,
            "`index` is missing",
        ),
        (
            "GET /api/v1/levels?index=PAIR&form=2024-01-02",
            String::new(),
            "",
            400,
            "`form` is unknown",
        ),
        (
            "GET /api/v1/levels?index=PAIR&from=yesterday",
            String::new(),
            "",
            400,
            "not a date",
        ),
        (
            "GET /api/v1/levels?index=--help",
            String::new(),
            "",
            404,
            "no index",
        ),
        ("GET /api/v1/run", String::new(), "", 404, "no such route"),
        ("DELETE /api/v1/status", BEARER.into(), "", 405, "method"),
    ] {
        let reply = server.send(request, &headers, body);
        assert_eq!(reply.status, status, "{request}: {}", reply.body);
        assert_says(&reply.body, &[cause, "\"remedy\""]);
    }
    assert_eq!(books.position(), position);
    assert_says(
        &server
            .send(
                "GET /",
                &format!(
                    "host: localhost:{}\r\n",
                    server.address.rsplit(':').next().unwrap()
                ),
                "",
            )
            .head,
        &["200 OK", "content-security-policy: default-src 'none'"],
    );
    books.refuses("serve --listen 127.0.0.1:0", 3, &["another `ixl serve`"]);
    books.write("weak", "feed short\n").refuses(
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
    let (mut writer, mut replies) = (stream.try_clone().unwrap(), String::new());
    std::thread::spawn(move || {
        writer.write_all(
            (request.repeat(20_000)
                + &request.replace("\r\n\r\n", "\r\nconnection: close\r\n\r\n"))
                .as_bytes(),
        )
    });
    stream.read_to_string(&mut replies).unwrap();
    assert_says(
        &replies,
        &["200 OK", "429 Too Many Requests", "500 requests a second"],
    );

    let silent: Vec<_> = (0..256).map(|_| server.connect()).collect();
    assert_eq!(Reply::read(server.connect()).status, 503);
    // Those that never send a request are dropped in time, and free their places.
    assert_eq!(
        (&silent[0])
            .read_to_end(&mut Vec::new())
            .map(|_| ())
            .map_err(|error| error.kind()),
        Ok(())
    );
    eventually(|| server.get("/api/v1/live").status == 200);
}

#[test]
fn a_slow_reader_is_dropped_without_holding_up_the_calculation() {
    let books = Books::pair();
    books.define(
        &Vec::from_iter(
            (0..20).map(|number| basket(&format!("P{number}"), "2024-01-02", "BOTH", "equal")),
        )
        .iter()
        .map(String::as_str)
        .collect::<Vec<_>>(),
    );
    let server = Server::start(&books, "2024-01-19T09:00:00", 5000);
    let mut slow = server.open("GET /api/v1/stream", "", "");
    eventually(|| {
        server.get("/api/v1/live").json()["last"]["time"].as_str() >= Some("2024-01-19T17:16:00")
    });
    let mut got = String::new();
    let _ = slow.read_to_string(&mut got);
    assert!(
        got.contains("event: levels") && !got.contains("T17:16:00"),
        "its stream ends, with no gap in it"
    );
}
