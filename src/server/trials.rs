//! The requests that have a body and record nothing, so they need no more than a read does.

use super::Server;
use super::reads::{Delivery, deliver};
use super::routes::{Reply, reading};
use super::writes::{MAX_BODY_BYTES, body_of, within_limit};
use axum::extract::{Request, State};
use ixl_library::import::SmallFile;
use ixl_library::operations::define::DefinitionFile;
use ixl_library::output::Answer;
use ixl_library::queries::{diff, reconcile};
use ixl_library::requests::Parameters;
use ixl_library::tables;
use ixl_replay::Reader;
use std::sync::Arc;

type Ask = fn(&Reader, Parameters, &[u8]) -> Result<Answer, super::Refusal>;

async fn answer(
    server: Arc<Server>,
    request: Request,
    route: &'static str,
    limit: usize,
    ask: Ask,
) -> Reply {
    let asked = Parameters::of_address(request.uri().query());
    let body = body_of(request, limit).await?;
    reading(server, move |server| {
        let mut parameters = asked.clone();
        let reader = parameters.known_at(server.reader())?;
        let delivery = Delivery::take_from(&mut parameters)?;
        let answer = ask(&reader, parameters, &body)?;
        deliver(&reader, route, asked, &delivery, answer)
    })
    .await
}

/// The body is a changed definition.
pub async fn diff(State(server): State<Arc<Server>>, request: Request) -> Reply {
    let ask: Ask = |reader, mut parameters, body| {
        let against = parameters.take("against");
        parameters.finish()?;
        let file = DefinitionFile::read("the body", &String::from_utf8_lossy(body), body)?;
        let document = file.under(reader)?.document;
        Ok(tables::diff::answer(
            &diff::Request { document, against }.ask(reader)?,
        ))
    };
    answer(server, request, "diff", SmallFile::MAX_BYTES, ask).await
}

/// The body is someone else's levels or holdings.
pub async fn reconcile(State(server): State<Arc<Server>>, request: Request) -> Reply {
    let ask: Ask = |reader, parameters, body| {
        let request: reconcile::Request = parameters.request()?;
        Ok(tables::reconcile::answer(&request.ask(
            reader,
            "the body",
            within_limit(body)?,
        )?))
    };
    answer(server, request, "reconcile", MAX_BODY_BYTES, ask).await
}
