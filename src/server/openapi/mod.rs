//! The API's description. Its commands and their parameters follow from the library's declarations.

mod schemas;

use super::reads::{self, DEFAULT_ROWS, MAX_ROWS, media_type};
use ixl_library::operations::import;
use ixl_library::output::Format;
use ixl_library::requests::{Declaration, Parameter, Request, ValueKind};
use schemas::reference;
use serde_json::{Map, Value, json};

/// The OpenAPI document.
pub fn description() -> Value {
    let mut paths = Map::new();
    for command in reads::offered() {
        add_read(&mut paths, command.declaration);
    }
    add_live(&mut paths);
    add_writes(&mut paths);
    json!({
        "openapi": "3.1.0",
        "info": {
            "title": "Index Ledger",
            "version": "1",
            "description": "`data` is what the command of the same name prints with --format json.",
        },
        "servers": [{ "url": "/api/v1" }],
        "security": [{}, { "token": [] }],
        "paths": paths,
        "components": {
            "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } },
            "schemas": schemas::all(),
        },
    })
}

fn parameter(name: &str, description: &str, kind: &str, required: bool) -> Value {
    json!({
        "name": name,
        "in": "query",
        "description": description,
        "required": required,
        "schema": { "type": kind },
    })
}

fn text(name: &str, description: &str) -> Value {
    parameter(name, description, "string", false)
}

fn known_at() -> Value {
    let description = "Answer as the ledger would have at this log position or time";
    text("known-at", description)
}

/// The parameters that an address can give. A file comes as the body, and every read has `limit`
/// as the size of a page.
fn described(declaration: &Declaration) -> Vec<Value> {
    let describe = |own: &Parameter| {
        let kind = match own.kind {
            ValueKind::Flag => "boolean",
            _ => "string",
        };
        parameter(&own.name, own.help, kind, own.is_required)
    };
    let is_named = |own: &&Parameter| !own.is_local && !own.kind.is_file() && own.name != "limit";
    let named = declaration.parameters.iter().filter(is_named);
    named.map(describe).collect()
}

fn json_content(schema: Value) -> Value {
    json!({ "application/json": { "schema": schema } })
}

fn text_content(media_type: &str) -> Value {
    json!({ media_type: { "schema": { "type": "string" } } })
}

/// The answer of the read of this name, in each format.
fn answer_content(name: &str) -> Value {
    let mut content = json_content(reference(&format!("{}Answer", schemas::title(name))));
    for format in [Format::Csv, Format::Table] {
        content[media_type(format)] = json!({ "schema": { "type": "string" } });
    }
    for format in [Format::Parquet, Format::Xlsx] {
        content[media_type(format)] = any_bytes();
    }
    content
}

fn any_bytes() -> Value {
    json!({ "schema": { "type": "string", "format": "binary" } })
}

fn operation(name: &str, summary: &str, parameters: Vec<Value>, content: Value) -> Value {
    let refusal = json!({
        "description": "Refused, and nothing is recorded",
        "content": json_content(reference("Refusal")),
    });
    json!({
        "operationId": name,
        "summary": summary,
        "parameters": parameters,
        "responses": {
            "200": { "description": "Done", "content": content },
            "4XX": refusal,
            "503": refusal,
        },
    })
}

/// The parameters of any read, after its `own`.
fn with_delivery(mut own: Vec<Value>) -> Vec<Value> {
    let limit = format!("Rows of a page: {DEFAULT_ROWS} by default, at most {MAX_ROWS}");
    own.extend([
        known_at(),
        parameter("limit", &limit, "integer", false),
        parameter("offset", "Rows to pass over", "integer", false),
        text(
            "format",
            "json (the default), csv, parquet, xlsx, or table for plain text",
        ),
        text("table", "Keep only the table of this name"),
    ]);
    own
}

fn add_read(paths: &mut Map<String, Value>, declaration: &Declaration) {
    let name = declaration.name;
    let parameters = with_delivery(described(declaration));
    let mut read = operation(name, declaration.about, parameters, answer_content(name));
    let mut method = "get";
    if let Some(file) = declaration.file() {
        method = "post";
        read["requestBody"] = body(file.kind);
    }
    paths.insert(format!("/{name}"), json!({ method: read }));
}

/// A body that is a file of this kind.
fn body(kind: ValueKind) -> Value {
    let mut content = match kind {
        ValueKind::Definition => text_content("application/toml"),
        _ => json!({
            "text/csv": { "schema": { "type": "string" } },
            "application/json": { "schema": { "type": "array", "items": { "type": "object" } } },
        }),
    };
    content["application/octet-stream"] = any_bytes();
    json!({ "required": true, "content": content })
}

fn add_live(paths: &mut Map<String, Value>) {
    let indexes = vec![text("index", "Only these indexes, separated by commas")];

    let summary = "Server-sent events: `levels` each second, with time, known_at and for each \
                   index price, total, net, carried, stale, unconfirmed and case; `close` when a \
                   run has published. Last-Event-ID resumes, with `gap` for seconds not kept";
    let content = text_content("text/event-stream");
    let get = operation("stream", summary, indexes.clone(), content);
    paths.insert("/stream".into(), json!({ "get": get }));

    let summary = "The clock, and the last second that went out";
    let get = operation("live", summary, indexes, json_content(reference("Live")));
    paths.insert("/live".into(), json!({ "get": get }));

    let summary = "This node's role in its cluster, how far behind it is, and the nodes that live";
    let get = operation(
        "cluster",
        summary,
        Vec::new(),
        json_content(reference("Cluster")),
    );
    paths.insert("/cluster".into(), json!({ "get": get }));
}

fn add_writes(paths: &mut Map<String, Value>) {
    let mut add = |name: &str, summary: &str, mut parameters: Vec<Value>, answer: &str| {
        let about = "Names the request, so that a retry is recorded once; 422 if it is reused";
        let key = json!({
            "name": "Idempotency-Key",
            "in": "header",
            "description": about,
            "schema": { "type": "string" },
        });
        parameters.insert(0, key);
        let mut post = operation(name, summary, parameters, json_content(reference(answer)));
        post["requestBody"] = body(ValueKind::Facts);
        post["security"] = json!([{ "token": [] }]);
        paths.insert(format!("/{name}"), json!({ "post": post }));
    };
    let summary = "Record ticks; answers once they are durable";
    add("ticks", summary, Vec::new(), "Receipt");
    let summary = "Record any fact file, as `ixl import` does";
    let parameters = described(import::Request::declaration());
    add("facts", summary, parameters, "FactsData");
}
