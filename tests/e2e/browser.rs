//! The pages and the report in real Chromium. `IXL_SCREENSHOTS=FOLDER` saves a picture of each.

use crate::support::browser::Browser;
use crate::support::server::{Server, eventually};
use crate::support::*;
use serde_json::json;

#[test]
fn every_page_loads_cleanly_in_light_and_dark_wide_and_narrow() {
    let Some(mut browser) = Browser::start() else {
        return;
    };
    let books = demo();
    let notice = books.json("notice")["event"].take();
    books.correct("date,symbol,close\n2025-12-26,SEC05,20\n");
    let server = Server::start(&books, NOW, 1);
    let pages = [
        ("overview", "/".into(), "Open cases: 1"),
        (
            "index",
            "/index?index=nqdalit".into(),
            "Weights through time",
        ),
        (
            "day",
            "/day?index=DWAMY&on=2025-10-09".into(),
            "Candidates of the review",
        ),
        (
            "security",
            "/day?index=FOCUS5&on=2025-06-13&symbol=SEC03".into(),
            "each buy counts toward its rank",
        ),
        ("matrix", "/matrix?index=FOCUS5".into(), "SEC14"),
        ("chart", "/chart?a=FTC&b=FDT".into(), "Changes of signal"),
        ("audit", "/audit?index=NDWHOIS".into(), "back-test"),
        (
            "restatements",
            "/restatements".into(),
            "The policy's advice",
        ),
        (
            "notice",
            format!("/notice?event={notice}"),
            "ten times too large",
        ),
        ("log", "/log".into(), "import --correct"),
        ("event", "/event?event=500".into(), "generated/actions.csv"),
    ];
    for (width, scheme, paper) in [
        (1280, "light", "rgb(251, 250, 246)"),
        (390, "dark", "rgb(21, 24, 28)"),
    ] {
        browser.emulate(width, scheme);
        for (name, path, text) in &pages {
            browser.visit(&format!("http://{}{path}", server.address));
            assert_says(&browser.text("main"), &[text]);
            assert_eq!(
                browser.eval("document.documentElement.scrollWidth <= innerWidth"),
                true,
                "{name} is wider than {width}"
            );
            assert_eq!(
                browser.eval("getComputedStyle(document.body).backgroundColor"),
                paper
            );
            assert_eq!(
                browser.eval(
                    "performance.getEntriesByType('resource').every(entry => entry.name.startsWith(location.origin))"
                ),
                true
            );
            browser.screenshot(&format!("{name}-{scheme}"));
            for download in browser
                .eval("[...document.querySelectorAll('a.download')].map(link => link.getAttribute('href'))")
                .as_array()
                .unwrap()
                .iter()
                .filter(|_| width > 1000)
            {
                assert_says(&server.get(download.as_str().unwrap()).head, &["200 OK", "text/csv"]);
            }
        }
    }
    assert_eq!(browser.problems, [""; 0]);
    for (path, help) in [
        ("/index?index=NQDALY", "the nearest is NQDALI"),
        (
            "/day?index=NQDALI&on=2025-12-25",
            "the day before is 2025-12-24",
        ),
        ("/nowhere", "the overview"),
    ] {
        browser.visit(&format!("http://{}{path}", server.address));
        assert_says(&browser.text("main"), &[help]);
        browser.screenshot("unknown");
    }
}

#[test]
fn an_auditor_goes_from_a_chart_to_a_number_to_its_file_as_known_at_one_position() {
    let Some(mut browser) = Browser::start() else {
        return;
    };
    let books = demo();
    let before = books.column("log --type commit", "position").remove(3);
    let server = Server::start(&books, NOW, 1);
    browser.visit(&format!("http://{}/index?index=NQUS500LC", server.address));
    let restated = browser.text(".key:nth-of-type(3) b");
    browser.eval(&format!(
        "document.querySelector('header [name=known-at]').value = '{before}'"
    ));
    browser.click("header button");
    assert_ne!(browser.text(".key:nth-of-type(3) b"), restated);
    assert_eq!(browser.eval(&format!("[...document.querySelectorAll('main a[href]')].every(link => link.getAttribute('href').includes('known-at={before}'))")), true);

    let plot = browser.eval("document.querySelector('.plot').getBoundingClientRect().toJSON()");
    let mouse = |browser: &mut Browser, kind: &str, part: f64| {
        let [x, y, width] = ["x", "y", "width"].map(|side| plot[side].as_f64().unwrap());
        browser.call(
            "Input.dispatchMouseEvent",
            json!({ "type": kind, "x": x + width * part, "y": y + 100.0, "button": "left", "clickCount": 1 }),
        );
    };
    mouse(&mut browser, "mouseMoved", 0.5);
    let hovered = browser.text(".when");
    assert_eq!(
        browser.text(".key b"),
        format!(
            "{:.2}",
            number(&books.level("NQUS500LC", &hovered), "price")
        )
    );
    browser.leave(|browser| {
        [
            ("mousePressed", 0.5),
            ("mouseMoved", 0.7),
            ("mouseReleased", 0.7),
        ]
        .into_iter()
        .for_each(|(kind, part)| mouse(browser, kind, part))
    });
    assert_says(&browser.address(), &[&format!("from={hovered}&to=2022-")]);

    browser.eval("document.querySelector('.plot').focus()");
    browser.leave(|browser| {
        ["Home", "Enter"].iter().for_each(|key| {
            _ = browser.call(
                "Input.dispatchKeyEvent",
                json!({ "type": "keyDown", "key": key }),
            )
        })
    });
    assert_eq!(browser.text("h1"), format!("NQUS500LC on {hovered}"));
    browser.click("[aria-label^=Holdings] :nth-child(3) > a.sourced");
    assert_says(
        &browser.text("main"),
        &[
            "close",
            "S001",
            "generated/closes.csv",
            "Download the proof",
        ],
    );
    assert_says(&browser.address(), &[&format!("known-at={before}")]);

    browser.visit(&format!("http://{}/matrix?index=BONDS4", server.address));
    let (cell, signal) = (
        browser.eval("document.querySelector('.buy a').title"),
        "buy since",
    );
    browser.click(".buy a");
    assert_says(
        &browser.text(".lead"),
        &[&format!(
            "{signal}{}",
            cell.as_str().unwrap().split_once(signal).unwrap().1
        )],
    );
    assert_eq!(browser.problems, [""; 0]);
}

#[test]
fn the_overview_follows_ticks_and_users_text_stays_text() {
    let Some(mut browser) = Browser::start() else {
        return;
    };
    let (books, markup) = (Books::pair(), "<img src=x onerror=alert(1)>\"</style>");
    books.define(&[
        &(basket("PAIR", "2024-01-02", "BOTH", "equal") + &format!("name = '{markup}'"))
    ]);
    books.import_with(
        &["date,symbol,close\n2024-01-18,BOLT,51\n"],
        &format!("--correct --reason {}", markup.replace(' ', "~")),
    );
    books.settle("levels");
    books.ok("report PAIR --out report.html");
    let server = Server::start(&books, "2024-01-19T10:00:00", 5);
    let pages = [
        "/index?index=PAIR",
        "/log",
        &format!("/notice?event={}", books.json("notice")["event"]),
        "/",
    ]
    .map(|path| format!("http://{}{path}", server.address));
    for address in [format!("file://{}", books.path("report.html").display())]
        .iter()
        .chain(&pages)
    {
        browser.visit(address);
        assert_says(&browser.text("body"), &[markup]);
        assert_eq!(browser.eval("document.images.length"), 0);
    }
    server
        .post(
            "ticks",
            "time,symbol,price\n2024-01-19 10:00:00,ANVIL,122.3\n",
        )
        .json();
    // 5 x 122.3 + 10 x 51, against a close of 1,065.
    eventually(|| browser.text("#indexes .price") == "1,121.5000");
    assert_eq!(browser.text("#indexes .change"), "▲ +5.31%");
    assert_eq!(browser.problems, [""; 0]);
}

#[test]
fn the_report_stands_alone_prints_and_carries_a_checkpoint_that_verifies() {
    let Some(mut browser) = Browser::start() else {
        return;
    };
    let books = demo();
    books.ok("report NQDWAPP --from 2025-10-01 --out report.html");
    browser.visit(&format!("file://{}", books.path("report.html").display()));
    assert_says(
        &browser.text("main"),
        &[
            "Methodology, version 1",
            "Discretion",
            "Notice of restatement",
            "superseded",
            "Every decision",
            "ixl verify",
        ],
    );
    assert_eq!(browser.eval("[performance.getEntriesByType('resource').length, document.querySelectorAll('script, [href], [src]').length]"), json!([0, 0]));
    assert_eq!(
        browser.eval("getComputedStyle(document.querySelector('h1')).fontFamily"),
        "Charter, Georgia, serif"
    );
    browser.screenshot("report");
    books
        .write("report.checkpoint", browser.text("#checkpoint"))
        .write("operator.pub", books.ok("checkpoint --public-key"))
        .ok("verify --checkpoint report.checkpoint --key operator.pub");

    // The printable width of A4 on its side.
    browser.emulate(1016, "light");
    browser.call("Emulation.setEmulatedMedia", json!({ "media": "print" }));
    assert_eq!(
        browser.eval("document.documentElement.scrollWidth <= innerWidth"),
        true
    );
    assert_eq!(browser.problems, [""; 0]);
}
