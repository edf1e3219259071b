//! A custom index that selects 500 of 5,000 securities each month for 20 years, against bt.

use crate::measure::{cell, ixl, ixl_steps, line, median, peer, scratch};
use ixl_fixtures::Panel;
use std::fs::{self, File};
use std::io::BufWriter;

const BASE_DATE: &str = "2005-01-31";
const RULES: &str = "
[rules]
universe = 'L0'
rank_by = 'price_return(12)'
holdings = 500
enter_rank = 400
stay_rank = 600
weight_by = '1 + price_return(12)'
cap = [{ max = 0.003 }]
schedule = { months = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12], last_close = 'last day' }
";
const STEPS: [&str; 4] = [
    "init",
    "import closes.csv lists.csv",
    "define momentum.toml",
    "run",
];

pub fn run() {
    let scratch = scratch();
    let folder = scratch.path();
    // The first year only fills the window.
    let panel = Panel::new(5000, 21);
    let mut closes = BufWriter::new(File::create(folder.join("closes.csv")).unwrap());
    panel.write_closes(&mut closes).unwrap();
    closes.get_ref().sync_all().unwrap();
    let mut list = String::from("date,list,symbol\n");
    for number in 0..panel.securities {
        list += &format!("{},L0,{}\n", panel.days[0], Panel::ticker(number));
    }
    fs::write(folder.join("lists.csv"), list).unwrap();
    let definition = format!("symbol = 'M'\nkind = 'custom'\nbase_date = {BASE_DATE}\n{RULES}");
    fs::write(folder.join("momentum.toml"), definition).unwrap();

    let ours = median(3, || {
        let _ = fs::remove_dir_all(folder.join("ledger"));
        ixl_steps(folder, &STEPS)
    });
    line("init, import, define, run", &ours);
    line("verify", ixl(folder, "verify"));
    line(
        "explain a security",
        ixl(folder, "explain M --symbol S0007"),
    );
    let levels = ixl(folder, "levels M --format csv").output;
    let level: f64 = cell(levels.lines().last().unwrap(), 1).parse().unwrap();
    let bt = peer(folder, "momentum_with_bt.py", &["closes.csv", BASE_DATE]);
    let theirs: f64 = bt.output.trim().parse().unwrap();
    assert!(
        (theirs / level - 1.0).abs() < 1e-9,
        "bt ends at {theirs}, and ixl at {level}"
    );
    let times = bt.seconds / ours.seconds;
    line("bt", format!("{bt}: ixl is {times:.1} times as fast"));
}
