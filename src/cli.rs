//! The program: it reads the command line, and wires the commands, the server and the pages.

mod cluster;
mod demo;
mod error;
mod live_demo;
mod logging;
mod report;
mod serve;

use crate::commands::{Context, completions, console, flags};
use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};
use error::{Error, Result};
use ixl_library::commands::{COMMANDS, Command};
use std::io::{self, IsTerminal};
use std::panic::{self, AssertUnwindSafe};
use std::process::ExitCode;
use std::sync::{Mutex, PoisonError};

const AFTER_HELP: &str = "Start with `ixl demo`. Exit codes: 0 done; \
    1 a check found a difference; 2 bad input, or a run that was stopped; \
    3 the ledger is missing, busy or damaged.";

/// Index Ledger keeps the books of stock and fund indexes in an append-only log.
///
/// It is not Nasdaq's, and its levels are not the official ones.
#[derive(Parser)]
#[command(name = "ixl", bin_name = "ixl", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(flatten)]
    context: Context,
}

// These commands only the program has, and all others are the library's. clap would show a doc
// comment here as the program's help.
#[derive(clap::Subcommand)]
enum OwnCommand {
    #[command(display_order = 0)]
    Demo(demo::Args),
    Report(report::Args),
    Serve(Box<serve::Args>),
    Completions(completions::Args),
}

/// The whole command line.
fn program() -> clap::Command {
    let declared = COMMANDS
        .iter()
        .map(|command| flags::subcommand(command.declaration));
    let program = Cli::command().subcommands(declared);
    OwnCommand::augment_subcommands(program)
        .subcommand_required(true)
        .arg_required_else_help(true)
}

fn run(matches: &ArgMatches) -> Result<()> {
    let context = &Cli::from_arg_matches(matches)
        .unwrap_or_else(|error| error.exit())
        .context;
    if context.format.is_binary() && io::stdout().is_terminal() {
        return Err(Error::BinaryOnTerminal(context.format));
    }
    if let Some((name, own)) = matches.subcommand()
        && let Ok(command) = Command::named(name)
    {
        let given = flags::given(&command.declaration.parameters, own);
        return Ok(context.carry_out(command, given)?);
    }
    match OwnCommand::from_arg_matches(matches).unwrap_or_else(|error| error.exit()) {
        OwnCommand::Demo(args) => args.run(context)?,
        OwnCommand::Report(args) => args.run(context)?,
        OwnCommand::Serve(args) => args.run(context)?,
        OwnCommand::Completions(args) => args.run(program()),
    }
    Ok(())
}

/// Runs `ixl` with the arguments of this process.
pub fn main() -> ExitCode {
    // sled and the workbook reader panic on damaged files. Those panics are caught and become
    // errors with a remedy, so none is printed as it happens.
    static LAST_PANIC: Mutex<String> = Mutex::new(String::new());
    let last_panic = || LAST_PANIC.lock().unwrap_or_else(PoisonError::into_inner);
    panic::set_hook(Box::new(move |panic| *last_panic() = panic.to_string()));
    // Unhandled, a file-size limit kills the process with no word. Handled, it fails the write.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Default::default());

    let matches = program().get_matches();
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| run(&matches)));
    console::clear_progress();
    match outcome {
        Ok(Ok(())) => ExitCode::SUCCESS,
        Ok(Err(error)) => {
            console::tell("error", &error.to_string());
            console::tell("help", &error.remedy());
            ExitCode::from(error.severity() as u8)
        }
        Err(_) => {
            console::tell("error", &format!("ixl has a bug, and {}", last_panic()));
            ExitCode::from(101)
        }
    }
}
