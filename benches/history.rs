//! Years of closes: one index against bt and a polars script, queries, a restatement, and a thousand indexes.

use crate::measure::{Measured, ixl, line, median, peer, scratch};
use ixl_fixtures::Panel;
use std::fs;
use std::path::Path;

const STEPS: [&str; 4] = [
    "init",
    "import closes.csv lists.csv",
    "define I0000.toml",
    "run",
];

fn write(folder: &Path, panel: &Panel) {
    panel
        .write_closes(&mut std::io::BufWriter::new(
            fs::File::create(folder.join("closes.csv")).unwrap(),
        ))
        .unwrap();
    fs::write(folder.join("lists.csv"), panel.lists(0..1, 50)).unwrap();
    fs::write(folder.join("I0000.toml"), panel.definition(0)).unwrap();
    // Their writing should not be left for a commit's sync to wait on.
    fs::File::open(folder.join("closes.csv"))
        .unwrap()
        .sync_all()
        .unwrap();
}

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
    let (day, mut price) = (panel.days[panel.days.len() - 6], 10);
    let holdings = ixl(folder, &format!("holdings I0000 --on {day} --format csv")).output;
    let held = holdings.lines().nth(1).unwrap().split(',').next().unwrap();
    median(5, || {
        price += 1;
        fs::write(
            folder.join("fix.csv"),
            format!("date,symbol,close\n{day},{held},{price}\n"),
        )
        .unwrap();
        [
            "import fix.csv --correct --reason wrong",
            "restate --outcome levels --reason wrong --approved-by committee",
        ]
        .map(|step| ixl(folder, step))
        .into_iter()
        .sum()
    })
}

fn queries(folder: &Path, panel: &Panel) {
    let middle = panel
        .days
        .iter()
        .find(|day| (day.year(), day.month()) == (2015, 12))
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
        ["import day.csv", "run"]
            .map(|step| ixl(folder, step))
            .into_iter()
            .sum()
    };
    line("import and run one more day", median(5, one_more_day));
}

pub fn run() {
    let (scratch, panel) = (scratch(), Panel::new(1000, 20));
    let folder = scratch.path();
    write(folder, &panel);
    let ours = median(5, || build(folder));
    let [bt, script] = [("with_bt.py", 3), ("with_polars.py", 5)]
        .map(|(script, runs)| median(runs, || peer(folder, script, &["closes.csv", "lists.csv"])));
    let level: f64 = ixl(folder, "levels I0000 --format csv")
        .output
        .lines()
        .last()
        .unwrap()
        .split(',')
        .nth(1)
        .unwrap()
        .parse()
        .unwrap();
    for theirs in [&bt, &script].map(|peer| peer.output.trim().parse::<f64>().unwrap()) {
        assert!(
            (theirs / level - 1.0).abs() < 1e-9,
            "a peer ends at {theirs}, and ixl at {level}"
        );
    }
    line(
        &format!(
            "init, import, define, run: {} closes",
            panel.days.len() * 1000
        ),
        format!("{ours} ({})", ours.output),
    );
    line(
        "bt",
        format!(
            "{bt}: ixl is {:.1} times as fast",
            bt.seconds / ours.seconds
        ),
    );
    line(
        "polars and numpy",
        format!(
            "{script}: ixl is {:.2} times as fast",
            script.seconds / ours.seconds
        ),
    );
    let verify = median(5, || ixl(folder, "verify"));
    line(
        "verify",
        format!(
            "{verify}: {:.0} times as fast as bt",
            bt.seconds / verify.seconds
        ),
    );
    line(
        "correct last week's close and restate, 20 years",
        restatement(folder, &panel),
    );
    build(folder);
    queries(folder, &panel);

    build(folder);
    fs::create_dir(folder.join("many")).unwrap();
    fs::write(folder.join("lists.csv"), panel.lists(1..1001, 50)).unwrap();
    (1..1001).for_each(|index| {
        fs::write(
            folder.join(format!("many/{index}.toml")),
            panel.definition(index),
        )
        .unwrap()
    });
    for step in ["import lists.csv", "define many", "run", "verify"] {
        line(&format!("1,000 indexes: {step}"), ixl(folder, step));
    }

    let short = Panel::new(1000, 2);
    write(folder, &short);
    build(folder);
    line(
        "correct last week's close and restate, 2 years",
        restatement(folder, &short),
    );
}

pub fn at_scale() {
    let (scratch, panel) = (scratch(), Panel::new(10_000, 20));
    write(scratch.path(), &panel);
    let ours = build(scratch.path());
    line(
        &format!(
            "init, import, define, run: {} closes",
            panel.days.len() * 10_000
        ),
        format!("{ours} ({})", ours.output),
    );
    line("verify", ixl(scratch.path(), "verify"));
    queries(scratch.path(), &panel);
}
