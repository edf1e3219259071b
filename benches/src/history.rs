//! Years of closes: one index against bt and a polars script, queries, a restatement, and a
//! thousand indexes.

use crate::measure::{Measured, cell, ixl, ixl_steps, line, median, peer, scratch};
use ixl_fixtures::Panel;
use std::fs::{self, File};
use std::io::BufWriter;
use std::path::Path;

const STEPS: [&str; 4] = [
    "init",
    "import closes.csv lists.csv",
    "define I0000.toml",
    "run",
];

/// Writes the files that `STEPS` read.
fn write(folder: &Path, panel: &Panel) {
    let mut closes = BufWriter::new(File::create(folder.join("closes.csv")).unwrap());
    panel.write_closes(&mut closes).unwrap();
    fs::write(folder.join("lists.csv"), panel.lists(0..1, 50)).unwrap();
    fs::write(folder.join("I0000.toml"), panel.definition(0)).unwrap();
    // Their writing should not be left for a commit's sync to wait on.
    closes.get_ref().sync_all().unwrap();
}

/// Makes the ledger anew. The output is each step's seconds.
fn build(folder: &Path) -> Measured {
    let _ = fs::remove_dir_all(folder.join("ledger"));
    let steps = STEPS.map(|step| ixl(folder, step));
    let output = STEPS
        .iter()
        .zip(&steps)
        .map(|(step, took)| format!("{} {:.3}", step.split(' ').next().unwrap(), took.seconds))
        .collect::<Vec<_>>()
        .join(", ");
    Measured {
        output,
        ..steps.into_iter().sum()
    }
}

/// Corrects a held security's close of five days ago, and restates.
fn restatement(folder: &Path, panel: &Panel) -> Measured {
    let day = panel.days[panel.days.len() - 6];
    let holdings = ixl(folder, &format!("holdings I0000 --on {day} --format csv")).output;
    let held = cell(holdings.lines().nth(1).unwrap(), 0);
    let steps = [
        "import fix.csv --correct --reason wrong",
        "restate --outcome levels --reason wrong --approved-by committee",
    ];
    let mut price = 10;
    median(5, || {
        price += 1;
        let fix = format!("date,symbol,close\n{day},{held},{price}\n");
        fs::write(folder.join("fix.csv"), fix).unwrap();
        ixl_steps(folder, &steps)
    })
}

/// Times the reading commands, and the work of one evening.
fn queries(folder: &Path, panel: &Panel) {
    let middle = panel
        .days
        .iter()
        .find(|day| day.year() == 2015 && day.month() == 12)
        .unwrap();
    for query in [
        "levels I0000".into(),
        "holdings I0000".into(),
        format!("holdings I0000 --on {middle}"),
        format!("explain I0000 --on {middle}"),
        "status".into(),
    ] {
        line(&query, median(5, || ixl(folder, &query)));
    }
    let mut later = 0;
    let one_more_day = || {
        later += 1;
        fs::write(folder.join("day.csv"), panel.later_closes(later)).unwrap();
        ixl_steps(folder, &["import day.csv", "run"])
    };
    line("import and run one more day", median(5, one_more_day));
}

fn report_build(panel: &Panel, built: &Measured) {
    let closes = panel.days.len() * panel.securities;
    line(
        &format!("init, import, define, run: {closes} closes"),
        format!("{built} ({})", built.output),
    );
}

/// Builds and verifies one index. The peers must end at the same level.
fn against_peers(folder: &Path, panel: &Panel) {
    let ours = median(5, || build(folder));
    let files = ["closes.csv", "lists.csv"];
    let bt = median(3, || peer(folder, "with_bt.py", &files));
    let script = median(5, || peer(folder, "with_polars.py", &files));
    let levels = ixl(folder, "levels I0000 --format csv").output;
    let level: f64 = cell(levels.lines().last().unwrap(), 1).parse().unwrap();
    for peer in [&bt, &script] {
        let theirs: f64 = peer.output.trim().parse().unwrap();
        assert!(
            (theirs / level - 1.0).abs() < 1e-9,
            "a peer ends at {theirs}, and ixl at {level}"
        );
    }
    report_build(panel, &ours);
    let times = bt.seconds / ours.seconds;
    line("bt", format!("{bt}: ixl is {times:.1} times as fast"));
    let times = script.seconds / ours.seconds;
    line(
        "polars and numpy",
        format!("{script}: ixl is {times:.2} times as fast"),
    );
    let verify = median(5, || ixl(folder, "verify"));
    let times = bt.seconds / verify.seconds;
    line(
        "verify",
        format!("{verify}: {times:.0} times as fast as bt"),
    );
}

/// Adds a thousand indexes to a ledger that has one.
fn many_indexes(folder: &Path, panel: &Panel) {
    fs::create_dir(folder.join("many")).unwrap();
    fs::write(folder.join("lists.csv"), panel.lists(1..1001, 50)).unwrap();
    for index in 1..1001 {
        let path = folder.join(format!("many/{index}.toml"));
        fs::write(path, panel.definition(index)).unwrap();
    }
    for step in ["import lists.csv", "define many", "run", "verify"] {
        line(&format!("1,000 indexes: {step}"), ixl(folder, step));
    }
}

/// A thousand securities over twenty years.
pub fn run() {
    let scratch = scratch();
    let folder = scratch.path();
    let panel = Panel::new(1000, 20);
    write(folder, &panel);
    against_peers(folder, &panel);
    let restated = restatement(folder, &panel);
    line("correct last week's close and restate, 20 years", restated);

    build(folder);
    queries(folder, &panel);

    build(folder);
    many_indexes(folder, &panel);

    let short = Panel::new(1000, 2);
    write(folder, &short);
    build(folder);
    let restated = restatement(folder, &short);
    line("correct last week's close and restate, 2 years", restated);
}

/// Ten thousand securities over twenty years.
pub fn at_scale() {
    let scratch = scratch();
    let folder = scratch.path();
    let panel = Panel::new(10_000, 20);
    write(folder, &panel);
    report_build(&panel, &build(folder));
    line("verify", ixl(folder, "verify"));
    queries(folder, &panel);
}
