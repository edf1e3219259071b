//! The server's log, on standard error.

use crate::commands::{console, remedy};
use ixl_library::Note;
use ixl_library::output::harmless;
use std::io;
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;

/// The least that is worth a line.
#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum LogLevel {
    Error,
    Warn,
    #[default]
    Info,
    Debug,
}

/// How a line is written.
#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum LogFormat {
    #[default]
    Text,
    Json,
}

/// Starts the log, unless the process has one already.
pub fn start(level: LogLevel, format: LogFormat) {
    let level = match level {
        LogLevel::Error => Level::ERROR,
        LogLevel::Warn => Level::WARN,
        LogLevel::Info => Level::INFO,
        LogLevel::Debug => Level::DEBUG,
    };
    let log = tracing_subscriber::fmt()
        .with_writer(io::stderr)
        .with_max_level(level)
        .with_target(false)
        .log_internal_errors(false);
    // The NATS client logs every attempt to connect, so only its warnings and errors are kept.
    let sources = Targets::new()
        .with_default(level)
        .with_target("async_nats", level.min(Level::WARN));
    let _ = match format {
        LogFormat::Text => log.finish().with(sources).try_init(),
        LogFormat::Json => log
            .json()
            .flatten_event(true)
            .finish()
            .with(sources)
            .try_init(),
    };
}

/// Logs an error with its remedy.
pub fn complain(error: ixl_library::Error) {
    tracing::error!(
        help = remedy::of(&error),
        "{}",
        harmless(&error.to_string())
    );
}

pub fn warn(warnings: &[Note]) {
    for warning in console::worded(warnings) {
        tracing::warn!("{}", harmless(&warning));
    }
}
