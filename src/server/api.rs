//! The routes, and the reading commands as JSON.

use super::{Params, Server, guard, openapi, stream, writes};
use crate::commands::{Period, checkpoint, prove, restate, snapshot, verify};
use crate::output::{self, Answer, Format};
use crate::pages;
use axum::Router;
use axum::extract::{Path, RawQuery, State};
use axum::http::{StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use ixl_replay::{Error, Reader, Result, Severity};
use serde_json::{Value, json};
use std::sync::Arc;

/// The rows of a page unless `limit` says otherwise, and the most that it can say.
pub const PAGE: (usize, usize) = (1000, 100_000);

/// A request that is not carried out.
#[derive(Debug)]
pub struct Refusal {
    status: StatusCode,
    cause: String,
    remedy: String,
}

impl Refusal {
    pub fn new(status: StatusCode, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            status,
            cause: cause.into(),
            remedy: remedy.into(),
        }
    }

    pub fn unauthorised() -> Self {
        Self::new(
            StatusCode::UNAUTHORIZED,
            "this needs a valid token",
            "send `Authorization: Bearer TOKEN`, with a token from the server's --tokens file",
        )
    }
}

pub fn status_of(error: &Error) -> StatusCode {
    match (error, error.severity()) {
        (Error::UnknownIndex { .. }, _) => StatusCode::NOT_FOUND,
        (Error::Conflict { .. }, _) | (_, Severity::Difference) => StatusCode::CONFLICT,
        (_, Severity::Input) => StatusCode::BAD_REQUEST,
        (_, Severity::Ledger) => StatusCode::SERVICE_UNAVAILABLE,
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::new(status_of(&error), error.to_string(), error.remedy())
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        (
            self.status,
            as_json(json!({ "error": self.cause, "remedy": self.remedy })),
        )
            .into_response()
    }
}

pub fn as_json(value: Value) -> Response {
    (
        [(header::CONTENT_TYPE, "application/json")],
        value.to_string(),
    )
        .into_response()
}

/// Does work that blocks away from the threads that serve connections.
pub async fn blocking(
    work: impl FnOnce() -> Result<Response, Refusal> + Send + 'static,
) -> Result<Response, Refusal> {
    tokio::task::spawn_blocking(work).await.unwrap_or_else(|_| {
        Err(Refusal::new(
            StatusCode::INTERNAL_SERVER_ERROR,
            "ixl has a bug",
            "report the request that met it",
        ))
    })
}

/// The same for a read, which waits its turn. The turn lasts as long as the work, even if the client has left.
pub async fn reading(
    server: Arc<Server>,
    work: impl FnOnce(&Server) -> Result<Response, Refusal> + Send + 'static,
) -> Result<Response, Refusal> {
    let turn = server.reading.clone().acquire_owned().await;
    blocking(move || {
        let _turn = turn;
        work(&server)
    })
    .await
}

pub fn router(server: Arc<Server>) -> Router {
    let wrong_method = async || {
        Refusal::new(
            StatusCode::METHOD_NOT_ALLOWED,
            "that method is not for this address",
            "see /api/v1/openapi.json",
        )
    };
    Router::new()
        .route(
            "/api/v1/openapi.json",
            get(async || as_json(openapi::description())),
        )
        .route("/api/v1/stream", get(stream::events))
        .route("/api/v1/live", get(stream::live))
        .route("/api/v1/ticks", post(writes::ticks))
        .route("/api/v1/facts", post(writes::facts))
        .route("/api/v1/diff", post(writes::diff))
        .route("/api/v1/{command}", get(read))
        .method_not_allowed_fallback(wrong_method)
        .fallback(get(page))
        .layer(axum::middleware::from_fn_with_state(
            server.clone(),
            guard::pass,
        ))
        .with_state(server)
}

async fn page(State(server): State<Arc<Server>>, uri: Uri) -> Result<Response, Refusal> {
    if uri.path().starts_with("/api/") {
        return Err(no_such_route());
    }
    reading(server, move |server| {
        let (error, content_type, body) =
            pages::answer(server, uri.path(), Params::of(uri.query()));
        let status = error.map_or(StatusCode::OK, |error| {
            if error.severity() == Severity::Input {
                StatusCode::NOT_FOUND
            } else {
                status_of(&error)
            }
        });
        Ok((status, [(header::CONTENT_TYPE, content_type)], body).into_response())
    })
    .await
}

fn no_such_route() -> Refusal {
    Refusal::new(
        StatusCode::NOT_FOUND,
        "the API has no such route",
        "see /api/v1/openapi.json",
    )
}

fn view(
    server: &Server,
    reader: &Reader,
    command: &str,
    mut params: Params,
) -> Result<Answer, Refusal> {
    if let Some(query) = params.clone().query(command) {
        return Ok(query?.view(reader)?);
    }
    let view = match command {
        "restate" => restate::view(reader, &server.open_cases(reader)?)?,
        "snapshot" => snapshot::lines(
            "snapshot",
            snapshot::text(
                reader,
                &params.required("index")?,
                Period {
                    from: params.parsed("from")?,
                    to: params.parsed("to")?,
                },
            )?,
        ),
        "verify" => verify::view(reader)?,
        "checkpoint" => checkpoint::view(reader, &server.signer.required_key(reader)?),
        "prove" => prove::view(reader, &params.required("event")?, &server.signer)?,
        _ => return Err(no_such_route()),
    };
    Ok(params.finish().map(|()| view)?)
}

/// Cuts a plain table to one page. Returns whether more rows follow.
fn cut(view: &mut Answer, offset: usize, limit: usize) -> Result<bool> {
    let Some(table) = view.tables.first_mut().filter(|_| view.title.is_empty()) else {
        return Ok(false);
    };
    let mut skip = offset;
    for rows in std::iter::once(Ok(std::mem::take(&mut table.rows)))
        .chain(view.more.take().into_iter().flatten())
    {
        let rows = rows?;
        let skipped = skip.min(rows.len());
        table.rows.extend(
            rows.into_iter()
                .skip(skipped)
                .take(limit + 1 - table.rows.len()),
        );
        skip -= skipped;
        if table.rows.len() > limit {
            return Ok(table.rows.pop().is_some());
        }
    }
    Ok(false)
}

fn answer(server: &Server, command: &str, asked: Params) -> Result<Response, Refusal> {
    let mut params = asked.clone();
    let (reader, format, table) = (
        params.reader(server.reader())?,
        params.take("format"),
        params.take("table"),
    );
    let format = format
        .map_or(Ok(Format::Json), |name| {
            <crate::commands::choices::Format as clap::ValueEnum>::from_str(&name, true)
                .map(Format::from)
        })
        .map_err(|_| Error::refused("`format` is json, csv or table", "correct it"))?;
    let (offset, limit) = (
        params.parsed::<usize>("offset")?.unwrap_or(0),
        params
            .parsed("limit")?
            .unwrap_or(if format == Format::Json {
                PAGE.0
            } else {
                PAGE.1
            }),
    );
    if !(1..=PAGE.1).contains(&limit) {
        return Err(Error::refused(
            format!("`limit` is from 1 to {}", PAGE.1),
            "ask for a page at a time, and follow `next`",
        )
        .into());
    }
    let (mut view, position) = (
        view(server, &reader, command, params)?,
        reader.log.position(),
    );
    if let Some(key) = table {
        view.tables.retain(|table| table.key == key);
        view.tables.first().ok_or_else(|| {
            Error::refused(
                format!("`{command}` has no table `{key:.80}`"),
                "the tables are the arrays of its JSON",
            )
        })?;
    }
    // The next page is of the same log, whatever is committed meanwhile.
    let next = cut(&mut view, offset, limit)?.then(|| {
        asked
            .with("known-at", position)
            .with("offset", offset.saturating_add(limit))
            .address(&format!("/api/v1/{command}"))
    });
    if format == Format::Json {
        return Ok(as_json(
            json!({ "known_at": position.0, "data": output::json(&view), "notes": view.notes, "next": next }),
        ));
    }
    if next.is_some() && limit == PAGE.1 {
        return Err(Error::refused(
            format!("that is more than the {limit} rows of a download"),
            "narrow it with `from` and `to`, or use the command line",
        )
        .into());
    }
    let (media, name) = if format == Format::Csv {
        (
            "csv",
            format!(
                "{}.csv",
                view.tables.first().map_or(command, |table| table.key)
            ),
        )
    } else {
        ("plain", format!("{command}.txt"))
    };
    let headers = [
        (header::CONTENT_TYPE, format!("text/{media}; charset=utf-8")),
        (
            header::CONTENT_DISPOSITION,
            format!("attachment; filename=\"{name}\""),
        ),
    ];
    Ok((headers, view.into_text(format)?).into_response())
}

async fn read(
    State(server): State<Arc<Server>>,
    Path(command): Path<String>,
    RawQuery(query): RawQuery,
) -> Result<Response, Refusal> {
    reading(server, move |server| {
        answer(server, &command, Params::of(query.as_deref()))
    })
    .await
}
