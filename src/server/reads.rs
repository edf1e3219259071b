//! The reading routes: a command's answer as JSON, a page at a time, or as a download.

use super::Server;
use super::body::{MAX_BODY_BYTES, body_of, within_limit};
use super::rejection::{Rejection, as_json};
use super::reply::{Reply, reading};
use crate::hints;
use axum::extract::{Path, RawQuery, Request, State};
use axum::http::header;
use axum::response::{IntoResponse, Response};
use ixl_import::SmallFile;
use ixl_library::Result;
use ixl_library::commands::{COMMANDS, Command};
use ixl_library::output::{self, Answer, Format};
use ixl_library::requests::{Argument, Effect, Parameters, Upload, Value, ValueKind};
use ixl_library::session::{Books, Session, as_known};
use ixl_replay::Reader;
use serde_json::json;
use std::sync::Arc;
use std::{iter, mem};

/// The rows of a page of JSON, unless `limit` says otherwise.
pub const DEFAULT_ROWS: usize = 1000;
/// The most rows of a page or a download.
pub const MAX_ROWS: usize = 100_000;

/// The commands that the server answers. They record nothing, so they need only read access.
pub fn offered() -> impl Iterator<Item = &'static Command> {
    let reads = |command: &&Command| command.declaration.effect == Effect::Reads;
    COMMANDS.iter().filter(reads)
}

pub async fn read(
    State(server): State<Arc<Server>>,
    Path(route): Path<String>,
    RawQuery(query): RawQuery,
) -> Reply {
    let command = Command::plain_read(&route)?;
    let asked = Parameters::of_address(query.as_deref());
    reading(server, move |server| reply(server, command, asked)).await
}

/// Answers a command that reads a file, which comes as the request's body.
pub async fn read_with_body(
    State(server): State<Arc<Server>>,
    command: &'static Command,
    request: Request,
) -> Reply {
    let file = command.declaration.file().ok_or_else(Rejection::bug)?;
    let limit = match file.kind {
        ValueKind::Definition => SmallFile::MAX_BYTES,
        _ => MAX_BODY_BYTES,
    };
    let mut asked = Parameters::of_address(request.uri().query());
    let _permit = server.uploading.acquire().await;
    let body = body_of(request, limit).await?;
    within_limit(&body)?;
    asked.push(&file.name, Argument::Upload(Upload::new("the body", body)));
    reading(server.clone(), move |server| reply(server, command, asked)).await
}

/// Which part of an answer is asked for, and in what form.
struct Delivery {
    format: Format,
    table: Option<String>,
    offset: usize,
    limit: usize,
}

impl Delivery {
    fn take_from(parameters: &mut Parameters) -> Result<Self, Rejection> {
        let format = Format::take_named("format", parameters)?.unwrap_or(Format::Json);
        let default_limit = match format {
            Format::Json => DEFAULT_ROWS,
            _ => MAX_ROWS,
        };
        let delivery = Self {
            format,
            table: parameters.take("table"),
            offset: usize::take_named("offset", parameters)?.unwrap_or(0),
            limit: usize::take_named("limit", parameters)?.unwrap_or(default_limit),
        };
        if !(1..=MAX_ROWS).contains(&delivery.limit) {
            return Err(Rejection::bad_request(
                format!("`limit` is from 1 to {MAX_ROWS}"),
                "ask for a page at a time, and follow `next`",
            ));
        }
        Ok(delivery)
    }

    /// Cuts a bare table to one page. Returns whether more rows follow.
    fn cut(&self, answer: &mut Answer) -> Result<bool> {
        let is_bare = answer.title.is_empty();
        let Some(table) = answer.tables.first_mut().filter(|_| is_bare) else {
            return Ok(false);
        };
        let first = mem::take(&mut table.rows);
        let later = answer.more.take().into_iter().flatten();
        let mut to_skip = self.offset;
        for batch in iter::once(Ok(first)).chain(later) {
            let batch = batch?;
            let skipped = to_skip.min(batch.len());
            to_skip -= skipped;
            for row in batch.into_iter().skip(skipped) {
                if table.rows.len() == self.limit {
                    return Ok(true);
                }
                table.rows.push(row);
            }
        }
        Ok(false)
    }
}

fn reply(server: &Server, command: &Command, asked: Parameters) -> Reply {
    let declaration = command.declaration;
    declaration.check_remote(&asked)?;
    let mut given = asked.clone();
    let reader = as_known(server.reader(), &mut given)?;
    let delivery = Delivery::take_from(&mut given)?;
    if let Some(key) = &server.signer.signing_key
        && let Some(own) = declaration.parameter("signing-key")
    {
        given.push(&own.name, Argument::Path(key.clone()));
    }
    let mut session = Session::new(Books::ReadOnly(&reader));
    session.cases = Some(&server.cases);
    let mut answer = command.carry_out(given, &mut session)?;
    let mut failures = session.failures.into_iter();
    if let Some(failure) = failures.find(|failure| !failure.is_told_by_rows()) {
        return Err(failure.into());
    }
    answer.notes.extend(session.warnings);
    deliver(&reader, declaration.name, asked, &delivery, answer)
}

/// The part of an answer that is `asked` for.
fn deliver(
    reader: &Reader,
    route: &str,
    asked: Parameters,
    delivery: &Delivery,
    mut answer: Answer,
) -> Reply {
    if let Some(key) = &delivery.table {
        answer.tables.retain(|table| table.key == key);
        if answer.tables.is_empty() {
            return Err(Rejection::bad_request(
                format!("`{route}` has no table `{key:.80}`"),
                "the tables are the arrays of its JSON",
            ));
        }
    }
    let has_more = delivery.cut(&mut answer)?;
    if delivery.format == Format::Json {
        // The next page is of the same log, whatever is committed meanwhile.
        let next = asked
            .with("known-at", reader.log.position())
            .with("offset", delivery.offset.saturating_add(delivery.limit));
        let next = has_more.then(|| next.address(&format!("/api/v1/{route}")));
        return Ok(enveloped(reader, answer, next));
    }
    if has_more && delivery.limit == MAX_ROWS {
        return Err(Rejection::bad_request(
            format!("that is more than the {MAX_ROWS} rows of a download"),
            "narrow it with `from` and `to`, or use the command line",
        ));
    }
    download(route, answer, delivery.format)
}

/// An answer as JSON, with the position that it is known at and the address of its next page.
fn enveloped(reader: &Reader, answer: Answer, next: Option<String>) -> Response {
    let answer = answer.worded(hints::note);
    let notes: Vec<_> = answer.notes.iter().map(ToString::to_string).collect();
    let mut envelope = json!({ "known_at": reader.log.position().0 });
    envelope["data"] = output::json(&answer);
    envelope["notes"] = notes.into();
    envelope["next"] = next.into();
    as_json(envelope)
}

fn download(route: &str, answer: Answer, format: Format) -> Reply {
    let table = answer.tables.first().map_or(route, |table| table.key);
    let name = match format {
        Format::Table => format!("{route}.txt"),
        Format::Xlsx => format!("{route}.xlsx"),
        _ => format!("{table}.{format}"),
    };
    let headers = [
        (header::CONTENT_TYPE, media_type(format).into()),
        (
            header::CONTENT_DISPOSITION,
            format!("attachment; filename=\"{name}\""),
        ),
    ];
    let mut bytes = Vec::new();
    let written = answer.worded(hints::note).write(format, &mut bytes)?;
    written
        .map_err(|error| Rejection::bad_request(error.to_string(), "ask for another `format`"))?;
    Ok((headers, bytes).into_response())
}

/// What a format is called in HTTP.
pub fn media_type(format: Format) -> &'static str {
    match format {
        Format::Table => "text/plain; charset=utf-8",
        Format::Csv => "text/csv; charset=utf-8",
        Format::Json => "application/json",
        Format::Parquet => "application/vnd.apache.parquet",
        Format::Xlsx => "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    }
}
