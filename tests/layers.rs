//! Reads the source tree, and holds it to the layout that `ARCHITECTURE.md` draws.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

/// A module, by the names that lead to it from its crate's root.
type Module = Vec<String>;
/// For each folder, the folders beside it that it imports.
type Imports = BTreeMap<PathBuf, BTreeSet<PathBuf>>;

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The `src` folder of every crate.
fn source_roots() -> Vec<PathBuf> {
    let mut roots = vec![repository().join("src")];
    for entry in repository().read_dir().unwrap() {
        let folder = entry.unwrap().path();
        if folder.join("Cargo.toml").is_file() {
            roots.push(folder.join("src"));
        }
    }
    roots
}

/// The names and the signs of a file, without its comments and its unit tests.
fn tokens(text: &str) -> Vec<&str> {
    let is_name = |character: char| character.is_alphanumeric() || character == '_';
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut tokens = Vec::new();
    for line in code.lines() {
        let mut rest = line.split("//").next().unwrap().trim_start();
        while let Some(first) = rest.chars().next() {
            let name_length = rest.find(|next| !is_name(next)).unwrap_or(rest.len());
            let (token, after) = rest.split_at(name_length.max(first.len_utf8()));
            tokens.push(token);
            rest = after.trim_start();
        }
    }
    tokens
}

/// Follows a path or a tree of paths from `module`, and adds where each ends to `found`. Returns
/// the tokens after it.
fn follow<'a>(mut module: Module, tokens: &'a [&str], found: &mut Vec<Module>) -> &'a [&'a str] {
    let Some((&first, mut rest)) = tokens.split_first() else {
        return tokens;
    };
    match first {
        "{" => {
            while !matches!(rest, [] | ["}", ..]) {
                rest = follow(module.clone(), rest, found);
                rest = rest.strip_prefix(&[","]).unwrap_or(rest);
            }
            return rest.get(1..).unwrap_or_default();
        }
        "crate" => module.clear(),
        "super" => module.truncate(module.len().saturating_sub(1)),
        "self" => {}
        name => module.push(name.into()),
    }
    if let [":", ":", after @ ..] = rest {
        return follow(module, after, found);
    }
    found.push(module);
    rest
}

/// All that the file of `module` names from `crate` or `super`.
fn named_by(module: &Module, text: &str) -> Vec<Module> {
    let tokens = tokens(text);
    let mut rest = &tokens[..];
    let mut found = Vec::new();
    while !rest.is_empty() {
        rest = match rest {
            ["crate" | "super", ":", ":", ..] => follow(module.clone(), rest, &mut found),
            _ => &rest[1..],
        };
    }
    found
}

fn module_of(root: &Path, file: &Path) -> Module {
    let path = file.strip_prefix(root).unwrap().with_extension("");
    let names = path.iter().map(|name| name.to_str().unwrap().to_string());
    let is_own = |name: &String| !["lib", "main", "mod"].contains(&name.as_str());
    names.filter(is_own).collect()
}

fn imports(root: &Path) -> Imports {
    let mut imports = Imports::new();
    for entry in WalkDir::new(root) {
        let file = entry.unwrap().into_path();
        if file.extension() != Some("rs".as_ref()) {
            continue;
        }
        let module = module_of(root, &file);
        for named in named_by(&module, &fs::read_to_string(&file).unwrap()) {
            // Where the two paths part, one of two neighbours imports the other.
            let mut pairs = module.iter().zip(&named);
            let Some(depth) = pairs.position(|(ours, theirs)| ours != theirs) else {
                continue;
            };
            let importer = root.join(module[..=depth].join("/"));
            let imported = root.join(named[..=depth].join("/"));
            if importer.is_dir() && imported.is_dir() {
                imports.entry(importer).or_default().insert(imported);
            }
        }
    }
    imports
}

/// What is left once every folder that leads into no circle is taken away.
fn circles(mut imports: Imports) -> Imports {
    loop {
        let before = imports.clone();
        for imported in imports.values_mut() {
            imported.retain(|folder| before.contains_key(folder));
        }
        imports.retain(|_, imported| !imported.is_empty());
        if imports == before {
            return imports;
        }
    }
}

#[test]
fn no_folders_import_each_other_in_a_circle() {
    let roots = source_roots();
    assert!(roots.len() >= 6);
    for root in roots {
        let circles = circles(imports(&root));
        assert!(circles.is_empty(), "{circles:#?}");
    }
}

#[test]
fn the_front_ends_import_no_other_folder() {
    let root = repository().join("src");
    let imports = imports(&root);
    for front_end in ["commands", "server", "pages", "api"] {
        assert_eq!(imports.get(&root.join(front_end)), None, "{front_end}");
    }
    assert_eq!(imports[&root.join("cli")].len(), 3);
}

#[test]
fn a_circle_is_found_however_its_imports_are_written() {
    let root = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| {
        let file = root.path().join(name);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, text).unwrap();
    };
    write("a/mod.rs", "use crate::{Error, b::{self, B as Other}};");
    write("b/inner.rs", "fn f() { super::super::c::g(); }");
    write("c/mod.rs", "// use crate::a;");
    assert!(circles(imports(root.path())).is_empty());
    write("c/mod.rs", "use super::a::*;");
    assert_eq!(circles(imports(root.path())).len(), 3);
}
