//! The command line's side of the library's commands: their flags, and what they print.

pub mod completions;
pub mod console;
mod context;
pub mod demo;
pub mod flags;
pub mod remedy;
mod stdout;

pub use context::{Context, fixed_time};

use ixl_import::SmallFile;
use ixl_library::Result;
use std::path::Path;

/// The text of a short file. A guessed code page is warned of.
pub fn read_small(path: &Path) -> Result<String> {
    let file = SmallFile::read(path, SmallFile::MAX_BYTES)?;
    if let Some(warning) = &file.warning {
        console::tell("warning", warning);
    }
    Ok(file.text)
}
