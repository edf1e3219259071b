//! The schemas of the API's answers.

use ixl_library::output::shapes::{self, FIELDS, Kind, Shape, TableShape};

use serde_json::{Map, Value, json};

/// Turns a name into that of a schema: `rebalances_due` becomes `RebalancesDue`.
pub fn title(name: &str) -> String {
    let capitalised = |word: &str| word[..1].to_uppercase() + &word[1..];
    name.split('_').map(capitalised).collect()
}

pub fn reference(name: &str) -> Value {
    json!({ "$ref": format!("#/components/schemas/{name}") })
}

fn array(items: Value) -> Value {
    json!({ "type": "array", "items": items })
}

/// Returns the schema of a column of this kind. It allows null, since any cell can be empty.
fn of_kind(kind: Kind) -> Value {
    match kind {
        Kind::Text => json!({ "type": ["string", "null"] }),
        Kind::Integer => json!({ "type": ["integer", "null"] }),
        Kind::Number => json!({ "type": ["number", "null"] }),
        Kind::Flag => json!({ "type": ["boolean", "null"] }),
        Kind::Date => json!({ "type": ["string", "null"], "format": "date" }),
        Kind::Time => json!({ "type": ["string", "null"], "format": "date-time" }),
        Kind::Events => json!({ "type": ["array", "null"], "items": { "type": "integer" } }),
        Kind::Object => reference("Values"),
    }
}

fn object(columns: &[(&str, Kind)]) -> Value {
    let properties = columns
        .iter()
        .map(|(name, kind)| (name.to_string(), of_kind(*kind)));
    json!({ "type": "object", "properties": Map::from_iter(properties) })
}

fn row(table: &TableShape) -> Value {
    let mut row = object(&table.columns);
    if table.has_further_numbers {
        row["additionalProperties"] = of_kind(Kind::Number);
    }
    row
}

/// Adds the schemas of an answer's rows, of its `data`, and of the whole.
fn add_answer(schemas: &mut Map<String, Value>, shape: &Shape) {
    let name = title(shape.name);
    let fields = shape.tables.iter().find(|table| table.key == FIELDS);
    let mut data = fields.map_or_else(|| object(&[]), row);
    for table in shape.tables.iter().filter(|table| table.key != FIELDS) {
        let of_table = if shape.is_bare {
            String::new()
        } else {
            title(table.key)
        };
        let row_name = format!("{name}{of_table}Row");
        data["properties"][table.key] = array(reference(&row_name));
        schemas.insert(row_name, row(table));
    }
    let notes = array(json!({ "type": "string" }));
    if shape.is_bare {
        data = array(reference(&format!("{name}Row")));
    } else {
        data["properties"]["notes"] = notes.clone();
        schemas.insert(format!("{name}Data"), data);
        data = reference(&format!("{name}Data"));
    }
    let answer = json!({
        "type": "object",
        "required": ["known_at", "data", "notes", "next"],
        "properties": {
            "known_at": { "type": "integer" },
            "data": data,
            "notes": notes,
            "next": of_kind(Kind::Text),
        },
    });
    schemas.insert(format!("{name}Answer"), answer);
}

/// Every schema, by its name.
pub fn all() -> Map<String, Value> {
    use Kind::{Flag, Integer, Number, Text, Time};
    let mut schemas = Map::new();
    for shape in shapes::all() {
        add_answer(&mut schemas, shape);
    }
    // An import's answer has no envelope.
    schemas.shift_remove("FactsAnswer");
    let mut add = |name: &str, schema| schemas.insert(name.into(), schema);
    add("Refusal", object(&[("error", Text), ("remedy", Text)]));
    let about = "An event's own fields, which depend on its type";
    add(
        "Values",
        json!({ "type": "object", "description": about, "additionalProperties": true }),
    );

    add("Problem", object(&[("line", Integer), ("error", Text)]));
    let counts = ["position", "ticks", "set_aside", "cancels", "known"];
    let mut receipt = object(&counts.map(|name| (name, Integer)));
    receipt["properties"]["repeated"] = of_kind(Flag);
    receipt["properties"]["problems"] = array(reference("Problem"));
    add("Receipt", receipt);

    let levels = ["price", "total", "net"].map(|name| (name, Number));
    let counts = ["carried", "stale", "unconfirmed", "case"].map(|name| (name, Integer));
    add(
        "Quote",
        object(&[&[("index", Text)][..], &levels, &counts].concat()),
    );
    let mut second = object(&[("time", Time), ("known_at", Integer)]);
    second["properties"]["levels"] = array(reference("Quote"));
    add("Second", second);
    let mut live = object(&[("clock", Time)]);
    live["properties"]["last"] = json!({ "oneOf": [reference("Second"), { "type": "null" }] });
    add("Live", live);

    add(
        "Node",
        object(&[
            ("address", Text),
            ("role", Text),
            ("position", Integer),
            ("shard", Text),
            ("is_out", Flag),
        ]),
    );
    let texts = ["role", "root", "alarm"].map(|name| (name, Text));
    let counts = ["term", "position", "behind", "checked"].map(|name| (name, Integer));
    let mut cluster = object(&[&texts[..], &counts, &[("connected", Flag)]].concat());
    cluster["properties"]["nodes"] = array(reference("Node"));
    add("Cluster", cluster);
    schemas
}
