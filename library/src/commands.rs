//! The one list of the commands. The command line, the server, Python and the Rust API offer what
//! stands here.

use crate::operations::{
    acknowledge, approve, archives, define, diff, import, proofs, reconcile, restate, retire, run,
    snapshot, upgrade, verify, void,
};
use crate::output::Answer;
use crate::queries::{
    audit, chart, definition, event, explain, holdings, levels, log, matrix, notice, rebalances,
    schedule, stats, status,
};
use crate::requests::{Declaration, Effect, Parameters, Request, Value};
use crate::session::Session;
use crate::{ParameterError, Result, publish, tables};
use ixl_log::KnownAt;
use ixl_replay::Reader;
use std::sync::LazyLock;

type CarryOut = dyn Fn(Parameters, &mut Session<'_>) -> Result<Answer> + Send + Sync;

/// A command: its declaration, and the whole way from its arguments to its answer.
pub struct Command {
    pub declaration: &'static Declaration,
    carry_out: Box<CarryOut>,
}

/// Every command, in the order in which help lists them.
#[rustfmt::skip]
pub static COMMANDS: LazyLock<Vec<Command>> = LazyLock::new(|| vec![
    operation(archives::Init::carry_out, tables::archives::created),
    operation(import::Request::carry_out, tables::operations::imported),
    operation(void::Request::carry_out, tables::operations::voided),
    operation(acknowledge::Request::carry_out, tables::operations::acknowledged),
    operation(define::Request::carry_out, tables::operations::defined),
    operation(run::Request::carry_out, tables::operations::run),
    query(status::Request::ask, |status| tables::status::answer(&status)),
    query(levels::Request::ask, levels::answer),
    query(holdings::Request::ask, holdings::answer),
    query(rebalances::Request::ask, rebalances::answer),
    query(schedule::Request::ask, schedule::answer),
    query(matrix::Request::ask, matrix::answer),
    query(chart::Request::ask, |chart| tables::chart::answer(&chart)),
    query(stats::Request::ask, |stats| tables::stats::answer(&stats)),
    query(explain::Request::ask, |explanation| tables::explain::answer(&explanation)),
    query(audit::Request::ask, tables::audit::answer),
    query(|request: &log::Request, reader| tables::events::log(request.ask(reader)?), |log| log),
    query(event::Request::ask, |event| tables::events::event(&event)),
    query(definition::Request::ask, |versions| definition::answer(&versions)),
    query(notice::Request::ask, tables::notice::told),
    operation(restate::Request::carry_out, tables::proposals::governed),
    operation(approve::Request::carry_out, tables::proposals::governed),
    operation(diff::Request::carry_out, |diff| tables::diff::answer(&diff)),
    operation(snapshot::Request::carry_out, tables::operations::snapshot),
    query(publish::Request::ask, |published| published.answer()),
    operation(reconcile::Request::carry_out, |compared| tables::reconcile::answer(&compared)),
    operation(verify::Request::carry_out, tables::proofs::checked),
    operation(proofs::Checkpoint::carry_out, tables::proofs::checkpoint),
    operation(proofs::Prove::carry_out, tables::proofs::proof),
    query(archives::Export::ask, tables::archives::copied),
    operation(archives::Restore::carry_out, tables::archives::copied),
    operation(upgrade::Request::carry_out, tables::operations::upgrade),
    operation(retire::Request::carry_out, tables::proposals::governed),
]);

/// A command that may write, read files or warn. `lay_out` gives its result fields and columns.
fn operation<R: Request + 'static, T: 'static>(
    carry_out: impl Fn(R, &mut Session<'_>) -> Result<T> + Send + Sync + 'static,
    lay_out: fn(T) -> Answer,
) -> Command {
    let whole =
        move |given, session: &mut Session<'_>| carry_out(R::read(given)?, session).map(lay_out);
    Command {
        declaration: R::declaration(),
        carry_out: Box::new(whole),
    }
}

/// A command that needs nothing but a reader.
fn query<R: Request + 'static, T: 'static>(
    ask: fn(&R, &Reader) -> Result<T>,
    lay_out: fn(T) -> Answer,
) -> Command {
    let carry_out = move |request: R, session: &mut Session<'_>| {
        let reader = session.reader()?;
        let answer = lay_out(ask(&request, &reader)?);
        session.streaming = answer.more.is_some().then_some(reader);
        Ok(answer)
    };
    operation(carry_out, |answer| answer)
}

impl Command {
    /// The command of this name.
    pub fn named(name: &str) -> Result<&'static Self> {
        let mut all = COMMANDS.iter();
        let command = all.find(|command| command.declaration.name == name);
        Ok(command.ok_or_else(|| ParameterError::UnknownCommand(name.into()))?)
    }

    /// Finds the command of this name among those that
    /// [only read the ledger](Self::is_plain_read).
    pub fn plain_read(name: &str) -> Result<&'static Self> {
        let command = Some(Self::named(name)?).filter(|command| command.is_plain_read());
        Ok(command.ok_or_else(|| ParameterError::UnknownCommand(name.into()))?)
    }

    /// Whether it answers from the ledger alone, and changes nothing.
    pub fn is_plain_read(&self) -> bool {
        self.declaration.effect == Effect::Reads && self.declaration.file().is_none()
    }

    /// Carries it out. Besides its own parameters, `given` may have `known-at`.
    pub fn carry_out(&self, mut given: Parameters, session: &mut Session<'_>) -> Result<Answer> {
        let known_at = KnownAt::take_named("known-at", &mut given)?;
        session.known_at = known_at.or(session.known_at);
        (self.carry_out)(given, session)
    }
}
