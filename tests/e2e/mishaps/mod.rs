//! The ordinary mishaps of a daily operation. Every index starts at 1,000, in equal weights.

mod cases;
mod checks;
mod holds;
mod jobs;
mod machine;
mod server;
mod twice;
mod ways_out;
