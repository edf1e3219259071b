//! The API's real answers against the schemas that it declares for them.

use crate::support::server::Server;
use crate::support::*;
use serde_json::Value;

const READS: &str = "
    status
    levels?index=NQDALI
    holdings?index=GLOBAL
    rebalances?index=DWAMY
    schedule?index=NQDALI&year=2025
    matrix?index=FOCUS5
    chart?a=FTC&b=FDT
    stats?index=DWAMY&against=NQDALI
    explain?index=GLOBAL
    explain?index=NQDWAPP
    explain?index=7HANDL
    explain?index=DWAMY&on=2025-10-09
    explain?index=LARGE-CAPPED&on=2025-06-13
    explain?index=FOCUS5&on=2025-06-13&symbol=SEC03
    audit?index=NDWHOIS
    log?type=commit,action&limit=200
    event?event=500
    definition?index=NDWHOIS
    notice
    restate
    snapshot?index=NDWHOIS
    checkpoint
    prove?event=500
";

/// Every value must have a declared name and type. Returns how many were checked.
fn check(api: &Value, schema: &Value, value: &Value, place: &str) -> usize {
    if let Some(reference) = schema["$ref"].as_str() {
        if reference.ends_with("/Values") {
            return 0;
        }
        return check(api, api.pointer(&reference[1..]).unwrap(), value, place);
    }
    let found = match value {
        Value::Object(fields) => {
            let check_field = |(name, field): (&String, &Value)| {
                let declared = schema["properties"]
                    .get(name)
                    .unwrap_or(&schema["additionalProperties"]);
                check(api, declared, field, &format!("{place}.{name}"))
            };
            return fields.iter().map(check_field).sum();
        }
        Value::Array(items) if schema.get("items").is_some() => {
            return items
                .iter()
                .map(|item| check(api, &schema["items"], item, place))
                .sum();
        }
        Value::Array(_) => "array",
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::String(_) => "string",
        Value::Number(number) if number.is_u64() && schema["type"][0] != "number" => "integer",
        Value::Number(_) => "number",
    };
    assert!(
        schema["type"].to_string().contains(found),
        "{place} is {value}, and is declared as {schema}"
    );
    if let Some(text) = value.as_str() {
        assert_eq!(
            schema["format"] == "date",
            text.len() == 10 && text.parse::<Day>().is_ok(),
            "{place}: {text}"
        );
    }
    1
}

#[test]
fn every_field_of_every_answer_is_declared_with_its_type() {
    let books = demo();
    books.correct("date,symbol,close\n2025-12-26,SEC05,20\n");
    let server = Server::start(&books, NOW, 1);
    let api = server.get("/api/v1/openapi.json").json();
    let check_reply = |method: &str, address: &str, reply: Value| {
        let route = address.split('?').next().unwrap();
        let operation = &api["paths"][format!("/{route}")][method];
        let schema = &operation["responses"]["200"]["content"]["application/json"]["schema"];
        assert!(check(&api, schema, &reply, address) > 2, "{address}");
    };
    for address in READS.split_whitespace() {
        check_reply(
            "get",
            address,
            server.get(&format!("/api/v1/{address}")).json(),
        );
    }
    let four = books
        .ok("definition FOCUS5")
        .replace("holdings = 5", "holdings = 4");
    for (address, body) in [
        ("diff", four.as_str()),
        (
            "reconcile?index=FOCUS5",
            "date,close\n2025-12-29,1\n2025-12-30,1\n",
        ),
        ("facts", "date,symbol,name\n2026-06-01,SEC05,Five\n"),
    ] {
        check_reply("post", address, server.post(address, body).json());
    }
}
