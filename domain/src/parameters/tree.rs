//! TOML as a plain tree that remembers its lines and keeps numbers as they were written.

use super::{DefinitionError, Parameter, Setting};
use std::collections::BTreeSet;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// This is far more than a definition needs, which is about a page.
pub const MAX_BYTES: usize = 1 << 20;

/// A value.
#[derive(Clone, Debug)]
pub enum Node {
    /// A string, number, date or boolean. The reader of each key knows which it wants.
    Scalar(String),
    List(Vec<Node>),
    Table(Table),
}

impl Node {
    /// Its text, unless it is a list or a table.
    pub fn scalar(&self) -> Option<&str> {
        match self {
            Self::Scalar(text) => Some(text),
            _ => None,
        }
    }
}

/// A key, in lower case and with underscores, and its value.
#[derive(Clone, Debug)]
pub struct Entry {
    pub key: String,
    pub line: u32,
    pub node: Node,
}

/// The entries of a table. No two have the same key.
pub type Table = Vec<Entry>;

/// A table under a heading, and the line at which its mistakes are reported.
pub struct Section {
    pub table: Table,
    pub line: u32,
}

/// The entry of `key`.
pub fn find<'a>(table: &'a Table, key: &str) -> Option<&'a Entry> {
    table.iter().find(|entry| entry.key == key)
}

/// Reads a TOML document.
pub fn parse(text: &str) -> Result<Table, DefinitionError> {
    if text.len() > MAX_BYTES {
        let cause = "a definition may have at most 1 MiB";
        let remedy = "check that this is the right file";
        return Err(DefinitionError::new(1, cause, remedy));
    }
    let breaks: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
    let line_of = |offset: usize| breaks.partition_point(|at| *at < offset) as u32 + 1;
    // The parser refuses nesting past 80 levels, which bounds the recursion below.
    let document = DeTable::parse(text).map_err(|error| {
        let line = line_of(error.span().map_or(0, |span| span.start));
        DefinitionError::new(
            line,
            format!("not valid TOML: {}", error.message()),
            "write `key = value`, with text in straight quotes",
        )
    })?;
    table(document.get_ref(), &line_of)
}

fn table(source: &DeTable<'_>, line_of: &dyn Fn(usize) -> u32) -> Result<Table, DefinitionError> {
    let mut entries = Table::new();
    let mut seen = BTreeSet::new();
    for (key, value) in source {
        let line = line_of(key.span().start);
        let key = key.get_ref().trim().to_lowercase().replace(['-', ' '], "_");
        if !seen.insert(key.clone()) {
            let cause = format!("`{key}` is given twice");
            let remedy = "keep one of them";
            return Err(DefinitionError::new(line, cause, remedy));
        }
        entries.push(Entry {
            key,
            line,
            node: node(value, line_of)?,
        });
    }
    Ok(entries)
}

fn node(
    value: &Spanned<DeValue<'_>>,
    line_of: &dyn Fn(usize) -> u32,
) -> Result<Node, DefinitionError> {
    Ok(match value.get_ref() {
        DeValue::String(text) => Node::Scalar(text.trim().into()),
        DeValue::Integer(integer) => Node::Scalar(integer.to_string()),
        DeValue::Float(float) => Node::Scalar(float.as_str().into()),
        DeValue::Boolean(flag) => Node::Scalar(flag.to_string()),
        DeValue::Datetime(date) => Node::Scalar(date.to_string()),
        DeValue::Array(items) => {
            let nodes = items.iter().map(|item| node(item, line_of));
            Node::List(nodes.collect::<Result<_, _>>()?)
        }
        DeValue::Table(inner) => Node::Table(table(inner, line_of)?),
    })
}

/// Lays `over` on `base`: tables merge key by key, and anything else is replaced.
pub fn merge(base: &mut Table, over: Table) {
    for entry in over {
        let Some(old) = base.iter_mut().find(|old| old.key == entry.key) else {
            base.push(entry);
            continue;
        };
        match (&mut old.node, entry.node) {
            (Node::Table(inner), Node::Table(over)) => merge(inner, over),
            (_, node) => *old = Entry { node, ..entry },
        }
    }
}

/// Points every entry at one line, for a tree that came from elsewhere than the user's file.
pub fn relocate(table: &mut Table, line: u32) {
    for entry in table {
        entry.line = line;
        let nodes = match &mut entry.node {
            Node::List(items) => items.as_mut_slice(),
            node => std::slice::from_mut(node),
        };
        for node in nodes {
            if let Node::Table(inner) = node {
                relocate(inner, line);
            }
        }
    }
}

/// Rebuilds the table from which recorded parameters were read.
pub fn from_parameters(parameters: &[Parameter]) -> Table {
    fn list<T: ToString>(items: &[T]) -> Node {
        let nodes = items.iter().map(|item| Node::Scalar(item.to_string()));
        Node::List(nodes.collect())
    }
    let entry = |key: &str, node| Entry {
        key: key.into(),
        line: 0,
        node,
    };
    let mut table = Table::new();
    let mut previous_row = None;
    for Parameter { key, value, .. } in parameters {
        let node = match value {
            Setting::Number(number) => Node::Scalar(number.to_string()),
            Setting::Text(text) => Node::Scalar(text.to_string()),
            Setting::Numbers(numbers) => list(numbers),
            Setting::Texts(texts) => list(texts),
        };
        // The dots of a key tell its place: `box` is plain, `schedule.months` is in a table, and
        // `class.2.name` is in the third of some repeated tables.
        let Some((row, key)) = key.rsplit_once('.') else {
            table.push(entry(key, node));
            continue;
        };
        let Some((name, _)) = row.split_once('.') else {
            let inner = Node::Table(vec![entry(key, node)]);
            merge(&mut table, vec![entry(row, inner)]);
            continue;
        };
        if table.last().is_none_or(|last| last.key != name) {
            table.push(entry(name, Node::List(Vec::new())));
        }
        let continues_row = previous_row == Some(row);
        previous_row = Some(row);
        if let Some(Node::List(rows)) = table.last_mut().map(|last| &mut last.node) {
            match rows.last_mut() {
                Some(Node::Table(fields)) if continues_row => fields.push(entry(key, node)),
                _ => rows.push(Node::Table(vec![entry(key, node)])),
            }
        }
    }
    table
}
