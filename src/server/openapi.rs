//! The API's description. Its parameters are read off the commands, so the two cannot drift apart.

use super::api::PAGE;
use crate::commands::{Query, import::Manner};
use clap::CommandFactory;
use serde_json::{Map, Value, json};

fn parameter(name: &str, description: &str, kind: &str, required: bool) -> Value {
    json!({ "name": name, "in": "query", "description": description, "required": required, "schema": { "type": kind } })
}

fn text(name: &str, description: &str) -> Value {
    parameter(name, description, "string", false)
}

fn parameters(command: &clap::Command) -> Vec<Value> {
    let describe = |argument: &clap::Arg| {
        let (name, help) = (
            argument.get_long().unwrap_or(argument.get_id().as_str()),
            argument
                .get_help()
                .map(ToString::to_string)
                .unwrap_or_default(),
        );
        parameter(
            name,
            &help,
            if argument.get_action().takes_values() {
                "string"
            } else {
                "boolean"
            },
            argument.is_required_set(),
        )
    };
    command
        .get_arguments()
        .filter(|argument| argument.get_long() != Some("limit"))
        .map(describe)
        .collect()
}

fn operation(
    name: &str,
    summary: &str,
    parameters: Vec<Value>,
    (media, schema): (&str, Value),
) -> Value {
    let refusal = json!({ "description": "Refused, and nothing is recorded", "content": { "application/json": { "schema": { "$ref": "#/components/schemas/Refusal" } } } });
    let responses = json!({ "200": { "description": "Done", "content": { media: { "schema": schema } } }, "4XX": refusal, "503": refusal });
    json!({ "operationId": name, "summary": summary, "parameters": parameters, "responses": responses })
}

fn object(fields: &[(&str, Value)]) -> Value {
    json!({ "type": "object", "properties": fields.iter().map(|(name, kind)| (*name, json!({ "type": kind }))).collect::<Value>() })
}

pub fn description() -> Value {
    let (known_at, index) = (
        text(
            "known-at",
            "Answer as the ledger would have at this log position or time",
        ),
        parameter("index", "Any of the index's symbols", "string", true),
    );
    let common = [
        known_at.clone(),
        parameter(
            "limit",
            &format!("Rows of a page: {} by default, at most {}", PAGE.0, PAGE.1),
            "integer",
            false,
        ),
        parameter("offset", "Rows to pass over", "integer", false),
        text("format", "json (the default), csv, or table for plain text"),
        text("table", "Keep only the table of this name"),
    ];
    let answer = || {
        (
            "application/json",
            json!({ "$ref": "#/components/schemas/Answer" }),
        )
    };
    let queries = Query::command()
        .get_subcommands()
        .map(|command| {
            (
                command.get_name().to_string(),
                command
                    .get_about()
                    .map(ToString::to_string)
                    .unwrap_or_default(),
                parameters(command),
            )
        })
        .collect::<Vec<_>>();
    let others = [
        (
            "restate",
            "The open cases, their impact and the policy's advice",
            vec![],
        ),
        (
            "snapshot",
            "A stable text of an index's decisions and levels",
            vec![
                index,
                text("from", "The first date"),
                text("to", "The last date"),
            ],
        ),
        (
            "verify",
            "Check every hash, and replay everything; 409 if it differs",
            vec![],
        ),
        (
            "checkpoint",
            "A signed statement of the log's size and root",
            vec![],
        ),
        (
            "prove",
            "A proof that an event is in the log",
            vec![parameter("event", "Its position or id", "string", true)],
        ),
    ];
    let mut paths = Map::new();
    for (name, summary, own) in queries
        .into_iter()
        .chain(others.map(|(name, summary, own)| (name.into(), summary.into(), own)))
    {
        paths.insert(
            format!("/{name}"),
            json!({ "get": operation(&name, &summary, [own, common.to_vec()].concat(), answer()) }),
        );
    }
    let (indexes, any) = (
        || vec![text("index", "Only these indexes, separated by commas")],
        json!({ "type": "object" }),
    );
    let events = "Server-sent events: `levels` each second, with time, known_at and for each index price, total, net, carried and stale; `close` once the day is published";
    paths.insert(
        "/stream".into(),
        json!({ "get": operation("stream", events, indexes(), ("text/event-stream", json!({ "type": "string" }))) }),
    );
    paths.insert("/live".into(), json!({ "get": operation("live", "The clock, and the last second that went out", indexes(), ("application/json", any.clone())) }));

    let fact_file = json!({ "text/csv": { "schema": { "type": "string" } }, "application/json": { "schema": { "type": "array", "items": any } } });
    let key = json!({ "name": "Idempotency-Key", "in": "header", "description": "Names the batch, so that a retry is recorded once; by default its bytes do", "schema": { "type": "string" } });
    let receipt = object(&[
        ("position", "integer".into()),
        ("ticks", "integer".into()),
        ("set_aside", "integer".into()),
        ("repeated", "boolean".into()),
    ]);
    let facts = [
        vec![text("name", "The file name to record")],
        parameters(&Manner::command()),
    ]
    .concat();
    let diff = vec![known_at, text("against", "The index to compare with")];
    for (name, summary, parameters, answer, body) in [
        (
            "ticks",
            "Record ticks; answers once they are durable",
            vec![key],
            ("application/json", receipt),
            fact_file.clone(),
        ),
        (
            "facts",
            "Record any fact file, as `ixl import` does",
            facts,
            ("application/json", any.clone()),
            fact_file,
        ),
        (
            "diff",
            "Replay a changed definition beside the recorded one; writes nothing",
            diff,
            answer(),
            json!({ "application/toml": { "schema": { "type": "string" } } }),
        ),
    ] {
        let mut post = operation(name, summary, parameters, answer);
        post["requestBody"] = json!({ "required": true, "content": body });
        post["security"] = if name == "diff" {
            json!([{}, { "token": [] }])
        } else {
            json!([{ "token": [] }])
        };
        paths.insert(format!("/{name}"), json!({ "post": post }));
    }
    let schemas = json!({
        "Answer": object(&[("known_at", "integer".into()), ("data", json!(["array", "object"])), ("notes", "array".into()), ("next", json!(["string", "null"]))]),
        "Refusal": object(&[("error", "string".into()), ("remedy", "string".into())]),
    });
    json!({
        "openapi": "3.1.0",
        "info": { "title": "Index Ledger", "version": "1", "description": "`data` is what the command of the same name prints with --format json." },
        "servers": [{ "url": "/api/v1" }],
        "security": [{}, { "token": [] }],
        "paths": paths,
        "components": { "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } }, "schemas": schemas },
    })
}
