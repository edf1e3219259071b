//! Times whole processes, with their peak memory.

use std::path::Path;
use std::process::Command;
use std::time::Instant;
use wait4::Wait4;

#[derive(Clone, Default)]
pub struct Measured {
    pub seconds: f64,
    pub mib: u64,
    pub output: String,
}

impl std::fmt::Display for Measured {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:.3} s, {} MiB", self.seconds, self.mib)
    }
}

/// Processes one after the other.
impl std::iter::Sum for Measured {
    fn sum<I: Iterator<Item = Self>>(steps: I) -> Self {
        steps.fold(Self::default(), |sum, step| Self {
            seconds: sum.seconds + step.seconds,
            mib: sum.mib.max(step.mib),
            output: step.output,
        })
    }
}

/// The first argument with which this program only measures another.
pub const ON_BEHALF: &str = "--measure";

/// Runs the command in `words`, and prints its seconds and MiB after its output. A child inherits its parent's peak of
/// memory, so this is done by a process that has done nothing else.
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
    let mut measurer = Command::new(std::env::current_exe().unwrap());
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
    let (output, figures) = str::from_utf8(&ended.stdout)
        .unwrap()
        .rsplit_once('\n')
        .unwrap();
    let (seconds, mib) = figures.split_once(' ').unwrap();
    Measured {
        seconds: seconds.parse().unwrap(),
        mib: mib.parse().unwrap(),
        output: output.into(),
    }
}

pub fn ixl_in(folder: &Path, words: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ixl"));
    command
        .current_dir(folder)
        .env_remove("IXL_LEDGER")
        .args(words.split(' '));
    command
}

pub fn ixl(folder: &Path, words: &str) -> Measured {
    process(&ixl_in(folder, words))
}

pub fn peer(folder: &Path, script: &str, files: &[&str]) -> Measured {
    let python = std::env::var("PEERS_PYTHON")
        .expect("start the benchmarks with benches/run, which installs the peers");
    process(
        Command::new(python)
            .current_dir(folder)
            .arg(
                Path::new(env!("CARGO_MANIFEST_DIR"))
                    .join("benches/peers")
                    .join(script),
            )
            .args(files),
    )
}

pub fn median(runs: usize, mut measure: impl FnMut() -> Measured) -> Measured {
    let mut all: Vec<_> = (0..runs).map(|_| measure()).collect();
    all.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    all.swap_remove(runs / 2)
}

pub fn seconds(work: impl FnOnce()) -> f64 {
    let started = Instant::now();
    work();
    started.elapsed().as_secs_f64()
}

/// Under the build's folder, since a temporary one may be in memory, where a sync costs nothing.
pub fn scratch() -> tempfile::TempDir {
    tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap()
}

pub fn line(work: &str, result: impl std::fmt::Display) {
    println!("  {work:<52} {result}");
}
