//! The same work on a young ledger and on an old one.

use crate::measure::{Measured, ixl, ixl_steps, line, median, scratch, seconds};
use crate::server::{Server, answer, request};
use index_ledger::{Author, Ledger, Outcome, Ticks};
use ixl_domain::calendar::{Calendar, OPEN};
use ixl_domain::{Day, Timestamp};
use ixl_fixtures::Panel;
use std::fs;
use std::path::Path;
use tempfile::TempDir;

const SECURITIES: usize = 20;
const SECONDS_A_SESSION: usize = 23_400;
const ROTATION: &str = "symbol = 'ROT'\nkind = 'rotation'\n";

fn author() -> Author {
    Author::new("bench")
        .because("wrong")
        .approved_by("committee")
}

/// Ageing a ledger takes up to a million syncs, which cost nothing in memory.
fn scratch_in_memory() -> TempDir {
    tempfile::tempdir_in("/dev/shm").unwrap_or_else(|_| scratch())
}

/// A ledger with a basket of all the panel's securities, and no price yet.
fn begin(folder: &Path, panel: &Panel) -> Ledger {
    let mut ledger = Ledger::init(folder.join("ledger"), &author()).unwrap();
    let first_day = Panel {
        days: panel.days[..1].into(),
        securities: SECURITIES,
    };
    let lists = first_day.lists(0..1, SECURITIES);
    ledger.import_text("lists.csv", &lists, &author()).unwrap();
    ledger.define(&panel.definition(0), &author()).unwrap();
    ledger
}

fn closes_of(day: Day, cents: &[u64]) -> String {
    let mut text = String::from("date,symbol,close\n");
    for (number, cents) in cents.iter().enumerate() {
        text += &format!(
            "{day},{},{}.{:02}\n",
            Panel::ticker(number),
            cents / 100,
            cents % 100
        );
    }
    text
}

/// Imports and runs each of `days` days by itself. Every third has a dividend.
fn day_by_day(folder: &Path, days: usize) -> Panel {
    let mut panel = Panel::new(SECURITIES, 10);
    panel.days.truncate(days);
    let mut ledger = begin(folder, &panel);
    let base = panel.days[60];
    let rotation = format!("{ROTATION}base_date = {base}\nrules.inventory = 'L0'\n");
    ledger.define(&rotation, &author()).unwrap();
    for (number, (day, cents)) in panel.days.iter().zip(panel.cents()).enumerate() {
        if number % 3 == 1 {
            let payer = Panel::ticker(number / 3 % SECURITIES);
            let dividend = format!("ex_date,symbol,type,amount\n{day},{payer},dividend,0.05\n");
            ledger
                .import_text("actions.csv", &dividend, &author())
                .unwrap();
        }
        ledger
            .import_text("closes.csv", &closes_of(*day, &cents), &author())
            .unwrap();
        ledger.run(&author()).unwrap();
    }
    panel
}

fn compare(work: &str, young: &Measured, old: &Measured) {
    let times = old.seconds / young.seconds;
    line(work, format!("{young}; {old}: {times:.1} times as long"));
}

/// Corrects a close of the tenth day, and settles that.
fn correct_old_close(folder: &Path, panel: &Panel) -> Measured {
    let mut cents = panel.cents().nth(10).unwrap();
    median(3, || {
        cents[0] += 1;
        fs::write(
            folder.join("fix.csv"),
            closes_of(panel.days[10], &cents[..1]),
        )
        .unwrap();
        ixl_steps(
            folder,
            &[
                "import fix.csv --correct --reason wrong",
                "restate --outcome levels --reason wrong --approved-by committee",
            ],
        )
    })
}

/// Twenty years, in the last months of which `declined` corrections were each turned down.
fn with_declined(folder: &Path, declined: usize) -> Panel {
    let panel = Panel::new(SECURITIES, 20);
    let mut ledger = begin(folder, &panel);
    let young = panel.days.len() - 60;
    let mut closes = Vec::new();
    let early = Panel {
        days: panel.days[..young].into(),
        securities: SECURITIES,
    };
    early.write_closes(&mut closes).unwrap();
    ledger
        .import_text("closes.csv", str::from_utf8(&closes).unwrap(), &author())
        .unwrap();
    for (number, (day, mut cents)) in panel.days.iter().zip(panel.cents()).skip(young).enumerate() {
        ledger
            .import_text("day.csv", &closes_of(*day, &cents), &author())
            .unwrap();
        ledger.run(&author()).unwrap();
        if number < declined {
            cents[0] += 50;
            ledger
                .correct_text("fix.csv", &closes_of(*day, &cents[..1]), &author())
                .unwrap();
            ledger.restate(Outcome::Decline, &author()).unwrap();
        }
    }
    panel
}

/// Years of daily work, and many declined cases.
pub fn run() {
    let [young, old] = [250, 2500].map(|days| {
        let scratch = scratch_in_memory();
        day_by_day(scratch.path(), days);
        median(3, || ixl(scratch.path(), "verify"))
    });
    compare("verify after 250 days, and after 2,500", &young, &old);
    let [young, old] = [0, 60].map(|declined| {
        let scratch = scratch_in_memory();
        let panel = with_declined(scratch.path(), declined);
        correct_old_close(scratch.path(), &panel)
    });
    compare("restate after no declined case, and after 60", &young, &old);
}

/// The time of the commit of this number, at one a second of each session.
fn time_of(panel: &Panel, commit: usize) -> Timestamp {
    let day = Calendar::built_in().after(panel.days[0], 1 + (commit / SECONDS_A_SESSION) as u32);
    day.at(OPEN)
        .plus_seconds((commit % SECONDS_A_SESSION) as i64)
}

/// The milliseconds that a server takes for a small batch, and its memory.
fn serve_batches(folder: &Path, clock: Timestamp) -> String {
    const BATCHES: usize = 500;
    let server = Server::start(folder, clock);
    let send = |size: usize| {
        let body = format!("time,symbol,price,size\n{clock},S0000,50,{size}\n");
        let reply = answer(request(
            &server.address,
            "POST /api/v1/ticks",
            body.as_bytes(),
        ));
        assert_eq!(reply["ticks"], 1);
    };
    // The first catches up with the commits that this process made.
    send(1);
    let took = seconds(|| (2..2 + BATCHES).for_each(send));
    format!(
        "{:.2} ms, {} MiB",
        took * 1e3 / BATCHES as f64,
        server.peak_mib()
    )
}

/// A million commits of one tick, with a run after each session.
pub fn commits() {
    let scratch = scratch_in_memory();
    let folder = scratch.path();
    let panel = Panel::new(SECURITIES, 1);
    let mut ledger = begin(folder, &panel);
    let closes = closes_of(panel.days[0], &panel.cents().next().unwrap());
    ledger
        .import_text("closes.csv", &closes, &author())
        .unwrap();
    ledger.run(&author()).unwrap();
    drop(ledger);
    line(
        "levels, of a new ledger",
        median(21, || ixl(folder, "levels I0000")),
    );

    let mut ticks = Ticks::new([Panel::ticker(0)]).unwrap();
    let mut made = 0;
    for age in [1000, 46_700, 1_000_000] {
        let mut ledger = Ledger::open(folder.join("ledger")).unwrap();
        for commit in made..age {
            let Timestamp(nanos) = time_of(&panel, commit);
            ticks.push(0, nanos, (50, 0), 100, true).unwrap();
            ledger.append_ticks("feed", &mut ticks, &author()).unwrap();
            if commit % SECONDS_A_SESSION == SECONDS_A_SESSION - 1 {
                let number = 1 + commit / SECONDS_A_SESSION;
                let closes = closes_of(panel.days[number], &panel.cents().nth(number).unwrap());
                ledger
                    .import_text("closes.csv", &closes, &author())
                    .unwrap();
                ledger.run(&author()).unwrap();
            }
        }
        drop(ledger);
        made = age;
        line(
            &format!("levels, after {age} commits"),
            median(21, || ixl(folder, "levels I0000")),
        );
        line(
            "a batch to the server",
            serve_batches(folder, time_of(&panel, age)),
        );
    }
}
