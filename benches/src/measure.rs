//! Times whole processes, with their peak memory.

use std::iter::Sum;
use std::path::Path;
use std::process::Command;
use std::time::Instant;
use std::{env, fmt};
use tempfile::TempDir;
use wait4::Wait4;

/// What a process took, and what it printed.
#[derive(Clone, Default)]
pub struct Measured {
    pub seconds: f64,
    pub mib: u64,
    pub output: String,
}

impl fmt::Display for Measured {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.3} s, {} MiB", self.seconds, self.mib)
    }
}

/// Processes one after the other.
impl Sum for Measured {
    fn sum<I: Iterator<Item = Self>>(steps: I) -> Self {
        let mut sum = Self::default();
        for step in steps {
            sum.seconds += step.seconds;
            sum.mib = sum.mib.max(step.mib);
            sum.output = step.output;
        }
        sum
    }
}

/// The first argument with which this program only measures another.
pub const ON_BEHALF: &str = "--measure";

/// Runs the command in `words`, and prints its seconds and MiB after its output. A child inherits
/// its parent's peak of memory, so this is done by a process that has done nothing else.
pub fn on_behalf(words: &[String]) {
    let started = Instant::now();
    let mut child = Command::new(&words[0]).args(&words[1..]).spawn().unwrap();
    let ended = child.wait4().unwrap();
    assert!(ended.status.success(), "{words:?} failed");
    print!(
        "\n{} {}",
        started.elapsed().as_secs_f64(),
        ended.rusage.maxrss >> 20
    );
}

fn process(command: &Command) -> Measured {
    let mut measurer = Command::new(env::current_exe().unwrap());
    measurer
        .current_dir(command.get_current_dir().unwrap())
        .env_remove("IXL_LEDGER")
        .arg(ON_BEHALF)
        .arg(command.get_program())
        .args(command.get_args());
    let ended = measurer.output().unwrap();
    assert!(
        ended.status.success(),
        "{}",
        String::from_utf8_lossy(&ended.stderr)
    );
    let printed = str::from_utf8(&ended.stdout).unwrap();
    let (output, figures) = printed.rsplit_once('\n').unwrap();
    let (seconds, mib) = figures.split_once(' ').unwrap();
    Measured {
        seconds: seconds.parse().unwrap(),
        mib: mib.parse().unwrap(),
        output: output.into(),
    }
}

/// A command of `ixl` on the ledger in `folder`.
pub fn ixl_in(folder: &Path, words: &str) -> Command {
    let ixl = env::var("IXL").expect("start the benchmarks with benches/run, which builds ixl");
    let mut command = Command::new(ixl);
    command
        .current_dir(folder)
        .env_remove("IXL_LEDGER")
        .args(words.split(' '));
    command
}

/// Measures a command of `ixl`.
pub fn ixl(folder: &Path, words: &str) -> Measured {
    process(&ixl_in(folder, words))
}

/// Measures commands of `ixl`, one after the other.
pub fn ixl_steps(folder: &Path, steps: &[&str]) -> Measured {
    steps.iter().map(|step| ixl(folder, step)).sum()
}

/// Measures a script of `benches/peers`.
pub fn peer(folder: &Path, script: &str, files: &[&str]) -> Measured {
    let python = env::var("PEERS_PYTHON")
        .expect("start the benchmarks with benches/run, which installs the peers");
    let peers = Path::new(env!("CARGO_MANIFEST_DIR")).join("peers");
    let mut command = Command::new(python);
    command
        .current_dir(folder)
        .arg(peers.join(script))
        .args(files);
    process(&command)
}

/// The run that took the median time.
pub fn median(runs: usize, mut measure: impl FnMut() -> Measured) -> Measured {
    let mut all: Vec<_> = (0..runs).map(|_| measure()).collect();
    all.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    all.swap_remove(runs / 2)
}

/// The time that some work takes in this process.
pub fn seconds(work: impl FnOnce()) -> f64 {
    let started = Instant::now();
    work();
    started.elapsed().as_secs_f64()
}

/// A folder under the build's, since a temporary one may be in memory, where a sync costs nothing.
pub fn scratch() -> TempDir {
    tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap()
}

/// The cell at this place in a line of CSV that has no quotes.
pub fn cell(line: &str, place: usize) -> &str {
    line.split(',').nth(place).unwrap()
}

/// Prints one result.
pub fn line(work: &str, result: impl fmt::Display) {
    println!("  {work:<52} {result}");
}
