//! The program: it reads the command line, and wires the commands, the server and the pages.

mod cluster;
mod demo;
mod error;
mod live_demo;
mod logging;
mod report;
mod serve;
#[cfg(test)]
mod tests;

use crate::commands::{
    Context, Failure, acknowledge, approve, audit, chart, checkpoint, completions, console, define,
    definition, diff, event, explain, export, holdings, import, init, levels, log, matrix, notice,
    prove, publish, rebalances, reconcile, restate, restore, retire, run, schedule, snapshot,
    stats, status, upgrade, verify, void,
};
use clap::{CommandFactory, Parser};
use error::{Error, Result};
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
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Demo(demo::Args),
    Init(init::Args),
    Import(import::Args),
    Void(void::Args),
    Acknowledge(acknowledge::Args),
    Define(define::Args),
    Run(run::Args),
    Status(status::Args),
    Levels(levels::Args),
    Holdings(holdings::Args),
    Rebalances(rebalances::Args),
    Schedule(schedule::Args),
    Matrix(matrix::Args),
    Chart(chart::Args),
    Stats(stats::Args),
    Explain(explain::Args),
    Audit(audit::Args),
    Log(log::Args),
    Event(event::Args),
    Definition(definition::Args),
    Notice(notice::Args),
    Restate(restate::Args),
    Approve(approve::Args),
    Diff(diff::Args),
    Snapshot(snapshot::Args),
    Publish(publish::Args),
    Reconcile(reconcile::Args),
    Verify(verify::Args),
    Checkpoint(checkpoint::Args),
    Prove(prove::Args),
    Export(export::Args),
    Restore(restore::Args),
    Report(report::Args),
    Upgrade(upgrade::Args),
    Retire(retire::Args),
    Serve(Box<serve::Args>),
    Completions(completions::Args),
}

impl Command {
    fn run(self, context: &Context) -> Result<()> {
        context.check_output()?;
        match self {
            Self::Demo(args) => args.run(context)?,
            Self::Init(args) => args.run(context)?,
            Self::Import(args) => args.run(context)?,
            Self::Void(args) => args.run(context)?,
            Self::Acknowledge(args) => args.run(context)?,
            Self::Define(args) => args.run(context)?,
            Self::Run(args) => args.run(context)?,
            Self::Status(args) => args.run(context)?,
            Self::Levels(args) => context.answer(args)?,
            Self::Holdings(args) => context.answer(args)?,
            Self::Rebalances(args) => context.answer(args)?,
            Self::Schedule(args) => context.answer(args)?,
            Self::Matrix(args) => context.answer(args)?,
            Self::Chart(args) => context.answer(args)?,
            Self::Stats(args) => context.answer(args)?,
            Self::Explain(args) => context.answer(args)?,
            Self::Audit(args) => context.answer(args)?,
            Self::Log(args) => context.answer(args)?,
            Self::Event(args) => context.answer(args)?,
            Self::Definition(args) => context.answer(args)?,
            Self::Notice(args) => context.answer(args)?,
            Self::Restate(args) => args.run(context)?,
            Self::Approve(args) => args.run(context)?,
            Self::Diff(args) => args.run(context)?,
            Self::Snapshot(args) => args.run(context)?,
            Self::Publish(args) => args.run(context)?,
            Self::Reconcile(args) => args.run(context)?,
            Self::Verify(args) => args.run(context)?,
            Self::Checkpoint(args) => args.run(context)?,
            Self::Prove(args) => args.run(context)?,
            Self::Export(args) => args.run(context)?,
            Self::Restore(args) => args.run(context)?,
            Self::Report(args) => args.run(context)?,
            Self::Retire(args) => args.run(context)?,
            Self::Upgrade(args) => args.run(context)?,
            Self::Serve(args) => args.run(context)?,
            Self::Completions(args) => args.run(Cli::command()),
        }
        Ok(())
    }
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

    let Cli { context, command } = Cli::parse();
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| command.run(&context)));
    console::clear_progress();
    match outcome {
        Ok(Ok(())) => ExitCode::SUCCESS,
        Ok(Err(error)) => {
            console::complain(&error);
            ExitCode::from(error.severity() as u8)
        }
        Err(_) => {
            console::tell("error", &format!("ixl has a bug, and {}", last_panic()));
            ExitCode::from(101)
        }
    }
}
