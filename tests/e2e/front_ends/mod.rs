//! The command line, HTTP, Python and Rust offer the same commands, with the same parameters and
//! warnings. `differences.txt` states where they do not.
//!
//! Each front end is asked itself what it offers. `python/tests/test_front_ends.py` does that for
//! Python, against the same list.

mod offers;
mod python;
mod warnings;
