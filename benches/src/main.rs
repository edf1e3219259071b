//! Benchmarks against peers, measured in one run on generated data. `benches/run` installs the
//! peers and starts them.

mod ageing;
mod cluster;
mod custom;
mod history;
mod live;
mod matrix;
mod measure;
mod server;
mod ticks;

fn at_scale() {
    history::at_scale();
    ticks::at_scale();
}

fn main() {
    let mut named: Vec<_> = std::env::args().skip(1).collect();
    if named
        .first()
        .is_some_and(|first| first == measure::ON_BEHALF)
    {
        return measure::on_behalf(&named[1..]);
    }
    named.retain(|word| !word.starts_with('-'));
    for (name, benchmark) in [
        ("history", history::run as fn()),
        ("custom", custom::run),
        ("matrix", matrix::run),
        ("ticks", ticks::run),
        ("live", live::run),
        ("cluster", cluster::run),
        ("scale", at_scale),
        ("ageing", ageing::run),
        ("commits", ageing::commits),
    ] {
        if named.is_empty() || named.iter().any(|wanted| wanted == name) {
            println!("\n{name}");
            benchmark();
        }
    }
}
