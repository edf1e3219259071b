//! The reading routes: a query's answer as JSON, a page at a time, or as a download.

use super::Server;
use super::refusal::{Refusal, as_json};
use super::routes::{Reply, reading};
use crate::hints;
use axum::extract::{Path, RawQuery, State};
use axum::http::header;
use axum::response::{IntoResponse, Response};
use ixl_library::operations::proofs;
use ixl_library::output::{self, Answer, Format};
use ixl_library::queries::{Query, snapshot};
use ixl_library::requests::Parameters;
use ixl_library::{Result, tables};
use ixl_replay::Reader;
use serde_json::json;
use std::sync::Arc;
use std::{iter, mem};

/// The rows of a page of JSON, unless `limit` says otherwise.
pub const DEFAULT_ROWS: usize = 1000;
/// The most rows of a page or a download.
pub const MAX_ROWS: usize = 100_000;

pub async fn read(
    State(server): State<Arc<Server>>,
    Path(route): Path<String>,
    RawQuery(query): RawQuery,
) -> Reply {
    let parameters = Parameters::of_address(query.as_deref());
    reading(server, move |server| reply(server, &route, parameters)).await
}

/// Which part of an answer is asked for, and in what form.
pub struct Delivery {
    format: Format,
    table: Option<String>,
    offset: usize,
    limit: usize,
}

impl Delivery {
    pub fn take_from(parameters: &mut Parameters) -> Result<Self, Refusal> {
        let format = parameters.variant("format")?.unwrap_or(Format::Json);
        let default_limit = match format {
            Format::Json => DEFAULT_ROWS,
            _ => MAX_ROWS,
        };
        let delivery = Self {
            format,
            table: parameters.take("table"),
            offset: parameters.parsed("offset")?.unwrap_or(0),
            limit: parameters.parsed("limit")?.unwrap_or(default_limit),
        };
        if !(1..=MAX_ROWS).contains(&delivery.limit) {
            return Err(Refusal::bad_request(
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

fn reply(server: &Server, route: &str, asked: Parameters) -> Reply {
    let mut parameters = asked.clone();
    let reader = parameters.known_at(server.reader())?;
    let delivery = Delivery::take_from(&mut parameters)?;
    let answer = answer(server, &reader, route, parameters)?;
    deliver(&reader, route, asked, &delivery, answer)
}

/// The part of an answer that is `asked` for.
pub fn deliver(
    reader: &Reader,
    route: &str,
    asked: Parameters,
    delivery: &Delivery,
    mut answer: Answer,
) -> Reply {
    if let Some(key) = &delivery.table {
        answer.tables.retain(|table| table.key == key);
        if answer.tables.is_empty() {
            return Err(Refusal::bad_request(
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
        return Err(Refusal::bad_request(
            format!("that is more than the {MAX_ROWS} rows of a download"),
            "narrow it with `from` and `to`, or use the command line",
        ));
    }
    download(route, answer, delivery.format)
}

fn answer(
    server: &Server,
    reader: &Reader,
    route: &str,
    mut parameters: Parameters,
) -> Result<Answer> {
    Ok(match route {
        "restate" => {
            parameters.finish()?;
            tables::cases::answer(&server.cases.ask(reader)?)
        }
        "snapshot" => {
            let snapshot = parameters.request::<snapshot::Request>()?.ask(reader)?;
            Answer::of_text("snapshot", tables::snapshot::text(&snapshot))
        }
        "verify" => {
            parameters.finish()?;
            tables::proofs::verification(&proofs::verify(reader)?)
        }
        "checkpoint" => {
            parameters.finish()?;
            tables::proofs::checkpoint(&server.signer.checkpoint(reader)?)
        }
        "prove" => {
            let event = parameters.required("event")?;
            parameters.finish()?;
            tables::proofs::proof(server.signer.prove(reader, &event)?)
        }
        _ => tables::answer(reader, &Query::from_parameters(route, parameters)?)?,
    })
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
    written.map_err(|error| Refusal::bad_request(error.to_string(), "ask for another `format`"))?;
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
