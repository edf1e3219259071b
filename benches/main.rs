//! Benchmarks against peers, measured in one run on generated data. `benches/run` installs the peers and starts them.

mod history;
mod live;
mod matrix;
mod measure;
mod ticks;

fn main() {
    let named: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let scale = || (history::at_scale(), ticks::at_scale()).0;
    for (name, benchmark) in [
        ("history", history::run as fn()),
        ("matrix", matrix::run),
        ("ticks", ticks::run),
        ("live", live::run),
        ("scale", scale),
    ] {
        if named.is_empty() || named.iter().any(|wanted| wanted == name) {
            println!("\n{name}");
            benchmark();
        }
    }
}
