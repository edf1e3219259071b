//! Keys whose values are tables.

use super::{Fallback, MAX_ITEMS, Params, whole};
use crate::Text;
use crate::parameters::tree::{Node, Section};
use crate::parameters::{DefinitionError, LedgerTerms, Setting};
use std::ops::RangeInclusive;

impl Params<'_> {
    /// The tables of `[[key]]`, or the one table of `[key]`.
    pub(crate) fn sections(&mut self, key: &'static str) -> Vec<Section> {
        let Some(entry) = self.entry(key) else {
            return Vec::new();
        };
        let section = |node: &Node| match node {
            Node::Table(table) => Some(Section {
                table: table.clone(),
                line: table.first().map_or(entry.line, |first| first.line),
            }),
            _ => None,
        };
        let sections = match &entry.node {
            Node::List(items) if items.len() <= MAX_ITEMS => items.iter().map(section).collect(),
            node => section(node).map(|section| vec![section]),
        };
        sections.unwrap_or_else(|| {
            let remedy = format!("put its keys under a `[{key}]` heading");
            self.refuse(key, format!("`{key}` must be a table"), remedy);
            Vec::new()
        })
    }

    /// The table `[key]`; empty if there is none.
    pub(crate) fn section(&mut self, key: &'static str) -> Section {
        let sections = self.sections(key);
        if sections.len() > 1 {
            let cause = format!("`{key}` is given more than once");
            self.refuse(key, cause, format!("keep one `[{key}]`"));
        }
        let first = sections.into_iter().next();
        Section {
            table: first.map(|first| first.table).unwrap_or_default(),
            line: self.line_of(key),
        }
    }

    /// Reads `[key]` with `read`.
    pub fn table<T>(&mut self, key: &'static str, read: impl Fn(&mut Params<'_>) -> T) -> T {
        let section = self.section(key);
        self.within(key, &section, read)
    }

    /// Reads each `[[key]]` with `read`.
    pub fn tables<T>(&mut self, key: &'static str, read: impl Fn(&mut Params<'_>) -> T) -> Vec<T> {
        let mut values = Vec::new();
        for (row, section) in self.sections(key).iter().enumerate() {
            values.push(self.within(&format!("{key}.{row}"), section, &read));
        }
        values
    }

    /// Reads each `[[key]]` as `tables` does. If there are none that is recorded, so that an
    /// amendment can take all of them away.
    pub fn tables_or_none<T>(
        &mut self,
        key: &'static str,
        read: impl Fn(&mut Params<'_>) -> T,
    ) -> Vec<T> {
        let values = self.tables(key, read);
        if values.is_empty() {
            self.keep(key, Fallback::Required, Setting::Texts(Vec::new()));
        }
        values
    }

    /// A table of whole numbers under any names, in order of name.
    pub fn named_counts(
        &mut self,
        key: &'static str,
        range: RangeInclusive<u32>,
    ) -> Vec<(Text, u32)> {
        let mut counts = Vec::new();
        for entry in self.section(key).table {
            let is_name = entry.key.chars().all(|c| c.is_alphanumeric() || c == '_');
            match entry.node.scalar().and_then(|text| whole(text, &range)) {
                Some(count) if is_name && !entry.key.is_empty() => {
                    counts.push((Text::from(entry.key), count))
                }
                _ => {
                    let cause = format!("in `{key}`, `{:.80}` is no name with a count", entry.key);
                    let remedy = format!("write it as `{key} = {{ sector = 10 }}`");
                    self.error
                        .get_or_insert(DefinitionError::new(entry.line, cause, remedy));
                }
            }
        }
        counts.sort();
        for (name, count) in &counts {
            self.keep(
                &format!("{key}.{name}"),
                Fallback::Required,
                Setting::Number((*count).into()),
            );
        }
        counts
    }

    /// Records what `read` reads of a section, with `prefix` before each key.
    fn within<T>(
        &mut self,
        prefix: &str,
        section: &Section,
        read: impl Fn(&mut Params<'_>) -> T,
    ) -> T {
        let ledger = LedgerTerms {
            calculation: self.calculation,
            attributes: self.attributes,
        };
        let mut inner = Params::new(&section.table, section.line).under(ledger);
        let value = read(&mut inner);
        match inner.finish() {
            Ok(parameters) => {
                for mut parameter in parameters {
                    parameter.key = format!("{prefix}.{}", parameter.key).into();
                    self.parameters.push(parameter);
                }
            }
            Err(error) => {
                self.error.get_or_insert(error);
            }
        }
        value
    }
}
