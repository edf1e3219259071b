//! Writes the stored types into `docs/format.md`, from their declarations. The Python script
//! `docs/check_proof.py` decodes real blocks by that listing, which shows that it is true.

use crate::docs::assert_current;
use crate::support::repository;
use std::collections::BTreeMap;
use std::fs;

/// The types that no other holds.
const ROOTS: [&str; 8] = [
    "Extra",
    "Header",
    "Commit",
    "Control",
    "DatedNote",
    "SourcedFact",
    "Decision",
    "Terms",
];

/// The types that are alike in every format.
const COMMON: [&str; 4] = [
    "log/src/format/header.rs",
    "log/src/format/columns/levels.rs",
    "log/src/proofs/mod.rs",
    "domain/src/number/ratio.rs",
];

/// Rust's names, and the page's for the same bytes.
const RENAMED: [(&str, &str); 15] = [
    ("Vec<u8>", "bytes"),
    ("[u8;32]", "hash"),
    ("Hash", "hash"),
    ("Uuid", "uuid"),
    ("String", "text"),
    ("Text", "text"),
    ("Symbol", "text"),
    ("Prose", "text"),
    ("Number", "decimal"),
    ("Day", "day"),
    ("Timestamp", "time"),
    ("Position", "u64"),
    ("Reason", "list<Token>"),
    ("Vec", "list"),
    ("Option", "option"),
];
const PLAIN: [&str; 7] = ["bool", "u8", "u32", "u64", "i32", "i64", "f64"];

/// A struct's fields or an enum's variants, as the source has them without its spaces.
#[derive(Clone)]
struct Declaration {
    is_enum: bool,
    parts: Vec<String>,
}

type Declarations = BTreeMap<String, Declaration>;

/// What lies between the commas of `text`, up to the bracket that closes it.
fn parts_of(text: &str) -> Vec<String> {
    let mut parts = vec![String::new()];
    let mut depth = 0;
    for letter in text.chars().filter(|letter| !letter.is_whitespace()) {
        match letter {
            '{' | '(' => depth += 1,
            '}' | ')' if depth == 0 => break,
            '}' | ')' => depth -= 1,
            ',' if depth == 0 => {
                parts.push(String::new());
                continue;
            }
            _ => {}
        }
        parts.last_mut().unwrap().push(letter);
    }
    parts.retain(|part| !part.is_empty());
    parts
}

/// Adds those of a file, or of a folder's files, in place of any of the same name.
fn declare(path: &str, declarations: &mut Declarations) {
    let path = repository().join(path);
    let mut files: Vec<_> = match path.read_dir() {
        Ok(entries) => entries.map(|entry| entry.unwrap().path()).collect(),
        Err(_) => vec![path],
    };
    files.retain(|file| file.extension().is_some_and(|ending| ending == "rs"));
    for file in files {
        let source = fs::read_to_string(file).unwrap().replace("pub ", "");
        let code: String = source
            .lines()
            .map(|line| line.split("//").next().unwrap())
            .collect();
        for keyword in ["struct ", "enum "] {
            for after in code.split(keyword).skip(1) {
                let name = after
                    .split(|letter: char| !letter.is_alphanumeric())
                    .next()
                    .unwrap();
                let parts = parts_of(after.split_once('{').unwrap_or_default().1);
                declarations.insert(
                    name.into(),
                    Declaration {
                        is_enum: keyword == "enum ",
                        parts,
                    },
                );
            }
        }
    }
}

/// The types that the roots lead to, in the order in which they are first named.
struct Listing<'a> {
    declarations: &'a Declarations,
    named: Vec<String>,
}

impl Listing<'_> {
    fn all(declarations: &Declarations) -> Vec<String> {
        let mut listing = Listing {
            declarations,
            named: ROOTS.map(String::from).into(),
        };
        let mut entries = Vec::new();
        while let Some(name) = listing.named.get(entries.len()).cloned() {
            entries.push(listing.entry(&name));
        }
        entries
    }

    fn entry(&mut self, name: &str) -> String {
        let Declaration { is_enum, parts } = &self.declarations[name];
        if !is_enum {
            return format!("{name} {}\n", self.fields(parts));
        }
        let mut entry = format!("{name}\n");
        for (number, variant) in parts.iter().enumerate() {
            entry += &match variant.split_once(['{', '(']) {
                Some((name, fields)) => {
                    format!("  {number} {name} {}\n", self.fields(&parts_of(fields)))
                }
                None => format!("  {number} {variant}\n"),
            };
        }
        entry
    }

    fn fields(&mut self, fields: &[String]) -> String {
        let fields = fields.iter().map(|field| {
            let (name, kind) = field.split_once(':').unwrap_or(("value", field));
            format!("{name}: {}", self.kind(kind))
        });
        format!("({})", Vec::from_iter(fields).join(", "))
    }

    fn kind(&mut self, rust: &str) -> String {
        if let Some((_, name)) = RENAMED.iter().find(|(name, _)| *name == rust) {
            if rust == "Reason" {
                self.kind("Token");
            }
            return name.to_string();
        }
        match rust.strip_suffix('>').and_then(|rust| rust.split_once('<')) {
            Some(("Box", inner)) => self.kind(inner),
            Some(("Span", inner)) => format!("span<{}>", self.kind(inner)),
            Some((outer, inner)) => format!("{}<{}>", self.kind(outer), self.kind(inner)),
            None => {
                if !PLAIN.contains(&rust) && self.named.iter().all(|name| name != rust) {
                    self.named.push(rust.into());
                }
                rust.into()
            }
        }
    }
}

#[test]
fn the_docs_list_every_stored_type() {
    let mut declarations = Declarations::new();
    for path in COMMON.into_iter().chain(["log/src/format/v1"]) {
        declare(path, &mut declarations);
    }
    let mut format_1 = Listing::all(&declarations);
    declare("log/src/format/v2", &mut declarations);
    let format_2 = Listing::all(&declarations);
    format_1.retain(|entry| !format_2.contains(entry));

    let page = fs::read_to_string(repository().join("docs/format.md")).unwrap();
    let (prose, _) = page.split_once("### Types of format 2\n").unwrap();
    let text = format!(
        "{prose}### Types of format 2\n\n```text\n{}```\n\n\
         ### Types that format 1 stores otherwise\n\n```text\n{}```\n",
        format_2.concat(),
        format_1.concat()
    );
    assert_current("docs/format.md", &text);
}
