//! The API's description. Its parameters are those that the library reads, so the two agree.

mod schemas;

use super::reads::{DEFAULT_ROWS, MAX_ROWS, media_type};
use ixl_library::output::Format;
use ixl_library::requests::{Form, IMPORT, Parameter, QUERIES};
use schemas::reference;
use serde_json::{Map, Value, json};

/// The OpenAPI document.
pub fn description() -> Value {
    let mut paths = Map::new();
    for query in QUERIES {
        add_read(
            &mut paths,
            query.name,
            query.about,
            described(query.parameters),
        );
    }
    add_other_reads(&mut paths);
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

/// `limit` is left out, since every read has it as the size of a page.
fn described(parameters: &[Parameter]) -> Vec<Value> {
    let describe = |own: &Parameter| {
        let kind = match own.form {
            Form::Flag => "boolean",
            _ => "string",
        };
        parameter(own.name, own.help, kind, own.form == Form::Required)
    };
    let own = parameters.iter().filter(|own| own.name != "limit");
    own.map(describe).collect()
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

fn add_read(paths: &mut Map<String, Value>, name: &str, summary: &str, parameters: Vec<Value>) {
    let get = operation(
        name,
        summary,
        with_delivery(parameters),
        answer_content(name),
    );
    paths.insert(format!("/{name}"), json!({ "get": get }));
}

fn add_other_reads(paths: &mut Map<String, Value>) {
    let summary = "The open cases, their impact and the policy's advice";
    add_read(paths, "restate", summary, Vec::new());

    let summary = "A stable text of an index's decisions and levels";
    let parameters = vec![
        parameter("index", "Any of the index's symbols", "string", true),
        text("from", "The first date"),
        text("to", "The last date"),
    ];
    add_read(paths, "snapshot", summary, parameters);

    let summary = "Check every hash, and replay everything; 409 if it differs";
    add_read(paths, "verify", summary, Vec::new());

    let summary = "A signed statement of the log's size and root";
    add_read(paths, "checkpoint", summary, Vec::new());

    let summary = "A proof that an event is in the log";
    let event = parameter("event", "Its position or id", "string", true);
    add_read(paths, "prove", summary, vec![event]);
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
    let mut add = |name: &str, mut post: Value, body: &Value, security: &Value| {
        post["requestBody"] = json!({ "required": true, "content": body });
        post["security"] = security.clone();
        paths.insert(format!("/{name}"), json!({ "post": post }));
    };
    let with_token = json!([{ "token": [] }]);
    let fact_file = json!({
        "text/csv": { "schema": { "type": "string" } },
        "application/json": { "schema": { "type": "array", "items": { "type": "object" } } },
        "application/octet-stream": any_bytes(),
    });

    let summary = "Record ticks; answers once they are durable";
    let key = json!({
        "name": "Idempotency-Key",
        "in": "header",
        "description": "Names the request, so that a retry is recorded once; 422 if it is reused",
        "schema": { "type": "string" },
    });
    let ticks = operation(
        "ticks",
        summary,
        vec![key.clone()],
        json_content(reference("Receipt")),
    );
    add("ticks", ticks, &fact_file, &with_token);

    let summary = "Record any fact file, as `ixl import` does";
    let mut parameters = vec![key, text("name", "The file name to record")];
    parameters.extend(described(IMPORT));
    let facts = operation(
        "facts",
        summary,
        parameters,
        json_content(reference("FactsData")),
    );
    add("facts", facts, &fact_file, &with_token);

    let summary = "Replay a changed definition beside the recorded one; writes nothing";
    let parameters = with_delivery(vec![text("against", "The index to compare with")]);
    let diff = operation("diff", summary, parameters, answer_content("diff"));
    let as_a_read = json!([{}, { "token": [] }]);
    let mut definition = text_content("application/toml");
    definition["application/octet-stream"] = any_bytes();
    add("diff", diff, &definition, &as_a_read);

    let summary = "Compare an index with someone else's levels or holdings; writes nothing";
    let parameters = with_delivery(described(ixl_library::requests::RECONCILE));
    let reconcile = operation(
        "reconcile",
        summary,
        parameters,
        answer_content("reconcile"),
    );
    add("reconcile", reconcile, &fact_file, &as_a_read);
}
