//! Results as answers. Their fields and columns are promised to users: a new one goes last.

pub mod audit;
pub mod cases;
pub mod chart;
pub mod client_files;
pub mod diff;
pub mod events;
pub mod explain;
pub mod indexes;
pub mod notice;
pub mod operations;
pub mod proofs;
pub mod proposals;
pub mod reconcile;
pub mod report;
pub mod snapshot;
pub mod stats;
pub mod status;

use crate::Result;
use crate::output::Answer;
use crate::queries::{self, Query};
use ixl_replay::Reader;

/// Asks a query, and lays its result out.
pub fn answer(reader: &Reader, query: &Query) -> Result<Answer> {
    Ok(match query {
        Query::Status => status::answer(&queries::status::ask(reader)?),
        Query::Levels(request) => indexes::levels(request.ask(reader)?),
        Query::Intraday(request) => indexes::intraday(&request.ask(reader)?),
        Query::Holdings(request) => indexes::holdings(request.ask(reader)?),
        Query::Rebalances(request) => indexes::rebalances(request.ask(reader)?),
        Query::Schedule(request) => indexes::schedule(request.ask(reader)?),
        Query::Matrix(request) => indexes::matrix(&request.ask(reader)?),
        Query::Chart(request) => chart::answer(&request.ask(reader)?),
        Query::Stats(request) => stats::answer(&request.ask(reader)?),
        Query::Explain(request) => explain::answer(&request.ask(reader)?),
        Query::Audit(request) => audit::answer(request.ask(reader)?),
        Query::Log(request) => events::log(request.ask(reader)?)?,
        Query::Event(request) => events::event(&request.ask(reader)?),
        Query::Definition(request) => indexes::definition(&request.ask(reader)?),
        Query::Notice(request) => match request.retirement(reader)? {
            Some(retirement) => notice::of_retirement(&retirement),
            None => notice::answer(&request.ask(reader)?),
        },
    })
}
