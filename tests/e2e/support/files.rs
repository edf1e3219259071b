//! Where the tests' data is, and what happens when it is absent.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{env, fs, thread};

/// The root of the source tree.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Says that a test is skipped, past the test runner's capture of output.
pub fn skipped(why: &str) {
    let thread = thread::current();
    let test = thread.name().unwrap_or("a test");
    let _ = writeln!(io::stderr(), "skipped {test}: {why}");
}

/// A path in the shared test data. Where CI has the shared folder, missing data fails the test.
pub fn shared(path: &str) -> Option<PathBuf> {
    let folder = repository().join("../shared");
    let data = folder.join("data").join(path);
    if data.exists() {
        return Some(data);
    }
    let is_required = env::var_os("CI").is_some() && folder.exists();
    assert!(!is_required, "../shared/data/{path} is missing");
    skipped("../shared/data is absent");
    None
}

/// Copies a file, or a folder with all that is in it.
pub fn copy(from: &Path, to: &Path) {
    if from.is_dir() {
        fs::create_dir_all(to).unwrap();
        for entry in from.read_dir().unwrap() {
            let entry = entry.unwrap();
            copy(&entry.path(), &to.join(entry.file_name()));
        }
    } else {
        fs::copy(from, to).unwrap();
    }
}
