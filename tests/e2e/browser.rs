//! The pages and the report in real Chromium. `IXL_SCREENSHOTS=FOLDER` saves a picture of each.

use crate::support::browser::Browser;
use crate::support::server::{Server, eventually};
use crate::support::*;
use serde_json::json;

/// Each page's name, its path and a text that it shows. `NOTICE` is the demo's notice.
const PAGES: &str = "
    overview     | /                                            | Open cases: 1
    index        | /index?index=nqdalit                         | Weights through time
    day          | /day?index=DWAMY&on=2025-10-09               | Candidates of the review
    security     | /day?index=FOCUS5&on=2025-06-13&symbol=SEC03 | each buy counts toward its rank
    matrix       | /matrix?index=FOCUS5                         | SEC14
    chart        | /chart?a=FTC&b=FDT                           | Changes of signal
    audit        | /audit?index=NDWHOIS                         | back-test
    restatements | /restatements                                | The close of SEC05 on 2025-12-26
    notice       | /notice?event=NOTICE                         | ten times too large
    compared     | /index?index=DWAMY&against=NQUS500LC         | Tracking error
    try          | /try?index=FOCUS5                            | Change a rule
    reconcile    | /reconcile?index=FOCUS5                      | Their file
    log          | /log                                         | import --correct
    event        | /event?event=500                             | generated/actions.csv
";

/// Paths that lead nowhere, and the help that each gets.
const UNKNOWN: &str = "
    /index?index=NQDALY             | the nearest is NQDALI
    /day?index=NQDALI&on=2025-12-25 | the day before is 2025-12-24
    /nowhere                        | the overview
";

const FITS_THE_WINDOW: &str = "document.documentElement.scrollWidth <= innerWidth";
const LOADS_ONLY_ITS_OWN: &str = "performance.getEntriesByType('resource')\
    .every(entry => entry.name.startsWith(location.origin))";
const DOWNLOADS: &str =
    "[...document.querySelectorAll('a.download')].map(link => link.getAttribute('href'))";

/// Every download that the page offers must be served as CSV.
fn assert_downloads_work(browser: &mut Browser, server: &Server) {
    for path in browser.eval(DOWNLOADS).as_array().unwrap() {
        let reply = server.get(path.as_str().unwrap());
        assert_says(&reply.head, &["200 OK", "text/csv"]);
    }
}

#[test]
fn every_page_loads_cleanly_in_light_and_dark_wide_and_narrow() {
    let Some(mut browser) = Browser::start() else {
        return;
    };
    let books = demo();
    let notice = books.json("notice")["event"].take();
    books.correct("date,symbol,close\n2025-12-26,SEC05,20\n");
    let server = Server::start(&books, NOW, 1);
    let pages = PAGES.replace("NOTICE", &notice.to_string());
    for (width, scheme, paper) in [
        (1280, "light", "rgb(251, 250, 246)"),
        (390, "dark", "rgb(21, 24, 28)"),
    ] {
        browser.emulate(width, scheme);
        for [name, path, text] in table(&pages) {
            browser.visit(&format!("http://{}{path}", server.address));
            assert_says(&browser.text("main"), &[text]);
            let fits = browser.eval(FITS_THE_WINDOW);
            assert_eq!(fits, true, "{name} is wider than {width}");
            let background = browser.eval("getComputedStyle(document.body).backgroundColor");
            assert_eq!(background, paper);
            assert_eq!(browser.eval(LOADS_ONLY_ITS_OWN), true);
            browser.screenshot(&format!("{name}-{scheme}"));
            if width > 1000 {
                assert_downloads_work(&mut browser, &server);
            }
        }
    }
    assert_eq!(browser.problems, [""; 0]);
    for [path, help] in table(UNKNOWN) {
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
    let links_keep_it = format!(
        "[...document.querySelectorAll('main a[href]')]\
         .every(link => link.getAttribute('href').includes('known-at={before}'))"
    );
    assert_eq!(browser.eval(&links_keep_it), true);

    let plot = browser.eval("document.querySelector('.plot').getBoundingClientRect().toJSON()");
    let mouse = |browser: &mut Browser, kind: &str, part: f64| {
        let [x, y, width] = ["x", "y", "width"].map(|side| plot[side].as_f64().unwrap());
        let event = json!({
            "type": kind, "x": x + width * part, "y": y + 100.0, "button": "left", "clickCount": 1
        });
        browser.call("Input.dispatchMouseEvent", event);
    };
    mouse(&mut browser, "mouseMoved", 0.5);
    let hovered = browser.text(".when");
    let price = books.price("NQUS500LC", &hovered);
    assert_eq!(browser.text(".key b"), format!("{price:.2}"));
    browser.leave(|browser| {
        mouse(browser, "mousePressed", 0.5);
        mouse(browser, "mouseMoved", 0.7);
        mouse(browser, "mouseReleased", 0.7);
    });
    assert_says(&browser.address(), &[&format!("from={hovered}&to=2022-")]);

    browser.eval("document.querySelector('.plot').focus()");
    browser.leave(|browser| {
        for key in ["Home", "Enter"] {
            let event = json!({ "type": "keyDown", "key": key });
            browser.call("Input.dispatchKeyEvent", event);
        }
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
    let title = browser.eval("document.querySelector('.buy a').title");
    let (_, since) = title.as_str().unwrap().split_once("buy since").unwrap();
    browser.click(".buy a");
    assert_says(&browser.text(".lead"), &[&format!("buy since{since}")]);
    assert_eq!(browser.problems, [""; 0]);
}

#[test]
fn the_overview_follows_ticks_and_users_text_stays_text() {
    let Some(mut browser) = Browser::start() else {
        return;
    };
    let books = Books::pair();
    let markup = "<img src=x onerror=alert(1)>\"</style>";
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
    let notice = format!("/notice?event={}", books.json("notice")["event"]);
    let mut addresses = vec![format!("file://{}", books.path("report.html").display())];
    for path in ["/index?index=PAIR", "/log", &notice, "/"] {
        addresses.push(format!("http://{}{path}", server.address));
    }
    for address in &addresses {
        browser.visit(address);
        assert_says(&browser.text("body"), &[markup]);
        assert_eq!(browser.eval("document.images.length"), 0);
    }
    let tick = "time,symbol,price\n2024-01-19 10:00:00,ANVIL,122.3\n";
    server.post("ticks", tick).json();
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
    let loaded = browser.eval("performance.getEntriesByType('resource').length");
    assert_eq!(loaded, 0);
    let references = browser.eval("document.querySelectorAll('script, [href], [src]').length");
    assert_eq!(references, 0);
    assert_eq!(
        browser.eval("getComputedStyle(document.querySelector('h1')).fontFamily"),
        "Charter, Georgia, serif"
    );
    browser.screenshot("report");
    books.write("report.checkpoint", browser.text("#checkpoint"));
    books.write("operator.pub", books.ok("checkpoint --public-key"));
    books.ok("verify --checkpoint report.checkpoint --key operator.pub");

    // The printable width of A4 on its side.
    browser.emulate(1016, "light");
    browser.call("Emulation.setEmulatedMedia", json!({ "media": "print" }));
    assert_eq!(browser.eval(FITS_THE_WINDOW), true);
    assert_eq!(browser.problems, [""; 0]);
}

#[test]
fn an_analyst_tries_a_change_and_an_auditor_reconciles_a_file() {
    let Some(mut browser) = Browser::start() else {
        return;
    };
    let books = Books::pair();
    let position = books.position();
    let server = Server::start(&books, "2024-01-18T20:00:00", 1);
    browser.emulate(1280, "light");
    browser.visit(&format!("http://{}/try?index=PAIR", server.address));
    let edit = |browser: &mut Browser, old: &str, new: &str| {
        browser.eval(&format!(
            "{{ const box = document.querySelector('textarea'); \
             box.value = box.value.replace('{old}', '{new}') }}"
        ));
        browser.click("main form button");
        browser.text("#outcome")
    };
    assert_says(
        &edit(&mut browser, "equal", "eqaul"),
        &["eqaul", "What to do"],
    );
    // One share of each: 1,000 x (111 + 50) / (100 + 50).
    let outcome = edit(&mut browser, "eqaul", "price");
    assert_says(&outcome, &["PAIR would differ", "1,073.3333"]);
    browser.screenshot("tried");

    browser.visit(&format!("http://{}/reconcile?index=PAIR", server.address));
    browser.eval(
        "const chosen = new DataTransfer();
         const rows = 'date,close\\n2024-01-02,1000\\n2024-01-03,1005\\n2024-01-04,1011\\n';
         chosen.items.add(new File([rows], 'theirs.csv'));
         document.querySelector('[type=file]').files = chosen.files",
    );
    browser.click("main form button");
    // We have 1,010, so the returns differ by 1 / 1,005.
    assert_says(
        &browser.text("#outcome"),
        &["1 difference in 2 returns", "-9.9502"],
    );
    browser.screenshot("reconciled");
    assert_eq!(browser.problems, [""; 0]);
    assert_eq!(books.position(), position);
}
