//! Reads the source tree, and checks it against the layout that `ARCHITECTURE.md` draws.
//!
//! A module is a file, or a folder with all that is in it. An import counts for the module that
//! defines the thing, so `crate::Error` is an import of `error`, although the root re-exports it.
//! A call of a method names no module, and is not seen.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// The folders of the crates, from the bottom up. Each may use only those before it. `log` and
/// `import` stand before `replay`, so they know no engine.
const LAYERS: [&str; 10] = [
    "domain",
    "fixtures",
    "projections",
    "log",
    "import",
    "replay",
    "library",
    ".",
    "python",
    "benches",
];

/// A module, by the names that lead to it from its crate's root; or any other path.
type Names = Vec<String>;
/// For each module, the modules beside it that it imports.
type Imports = BTreeMap<Names, BTreeSet<Names>>;

fn is_name(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The length of the comment or the literal that `code` starts with, if it does.
fn prose_length(code: &str) -> Option<usize> {
    if code.starts_with("//") {
        return Some(code.find('\n').unwrap_or(code.len()));
    }
    if code.starts_with("r#\"") || code.starts_with("br#\"") {
        return Some(code.find("\"#")? + 2);
    }
    if let Some(raw) = code.strip_prefix("r\"") {
        return Some(raw.find('"')? + 3);
    }
    let mut characters = code.char_indices();
    let (_, quote) = characters.next()?;
    // An apostrophe can also start a lifetime.
    let is_character = code.starts_with("'\\") || code.chars().nth(2) == Some('\'');
    if quote != '"' && !(quote == '\'' && is_character) {
        return None;
    }
    loop {
        match characters.next()? {
            (_, '\\') => drop(characters.next()),
            (place, next) if next == quote => return Some(place + 1),
            _ => {}
        }
    }
}

/// The names and the signs of a file, without its comments and literals.
fn tokens(text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let length = prose_length(rest).unwrap_or_else(|| {
            let name = rest.find(|next| !is_name(next)).unwrap_or(rest.len());
            let sign = if rest.starts_with("::") { 2 } else { 1 };
            let length = name.max(sign).max(first.len_utf8());
            tokens.push(&rest[..length]);
            length
        });
        rest = rest[length..].trim_start();
    }
    tokens
}

/// The tokens after the item, field or statement that `tokens` start with.
fn after_item<'a>(tokens: &'a [&'a str]) -> &'a [&'a str] {
    let mut depth = 0;
    for (place, token) in tokens.iter().enumerate() {
        match *token {
            "{" | "(" | "[" => depth += 1,
            "}" | ")" | "]" => depth -= 1,
            _ => {}
        }
        if depth <= 0 && matches!(*token, "}" | ";" | ",") {
            return &tokens[place + 1..];
        }
    }
    &[]
}

/// What one file says, apart from its tests.
#[derive(Default)]
struct File {
    /// Every path that it writes.
    paths: Vec<Names>,
    /// The path behind each name that a `use` brings in.
    aliases: BTreeMap<String, Names>,
    /// The paths that a `use` ends with `*`.
    globs: Vec<Names>,
    items: BTreeSet<String>,
    test_modules: Vec<String>,
}

impl File {
    fn read(text: &str) -> Self {
        const ITEMS: [&str; 7] = ["struct", "enum", "trait", "type", "fn", "const", "static"];
        let mut file = Self::default();
        let tokens = tokens(text);
        let mut rest = &tokens[..];
        loop {
            rest = match rest {
                [] => return file,
                ["#", "[", "cfg", "(", "test", ")", "]", item @ ..] => {
                    if let ["mod", name, ";", ..] = item {
                        file.test_modules.push(name.to_string());
                    }
                    after_item(item)
                }
                ["pub", "(", "in", restricted @ ..] => {
                    let end = restricted.iter().position(|token| *token == ")");
                    &restricted[end.unwrap()..]
                }
                ["use", tree @ ..] => file.read_paths(Names::new(), tree, true),
                [kind, name, ..] if ITEMS.contains(kind) => {
                    file.items.insert(name.to_string());
                    &rest[1..]
                }
                [name, "::", ..] if name.starts_with(is_name) => {
                    file.read_paths(Names::new(), rest, false)
                }
                [_, after @ ..] => after,
            };
        }
    }

    /// Reads a path, or the tree of paths of a `use`. Returns the tokens after it.
    fn read_paths<'a>(
        &mut self,
        mut path: Names,
        tokens: &'a [&str],
        is_use: bool,
    ) -> &'a [&'a str] {
        let mut rest = &tokens[1..];
        match tokens[0] {
            "{" => {
                while rest[0] != "}" {
                    rest = self.read_paths(path.clone(), rest, is_use);
                    rest = rest.strip_prefix(&[","]).unwrap_or(rest);
                }
                return &rest[1..];
            }
            "*" => self.globs.push(path.clone()),
            "self" if !path.is_empty() => {}
            name => path.push(name.into()),
        }
        let mut alias = path.last().cloned().unwrap_or_default();
        match rest {
            ["::", after @ ..] => return self.read_paths(path, after, is_use),
            ["as", name, after @ ..] if is_use => (alias, rest) = (name.to_string(), after),
            _ => {}
        }
        if is_use && tokens[0] != "*" {
            self.aliases.insert(alias, path.clone());
        }
        self.paths.push(path);
        rest
    }
}

/// The files of one crate.
struct Crate {
    files: BTreeMap<Names, File>,
}

impl Crate {
    /// Reads files, each given by its path below `src` and its text.
    fn of(sources: &[(impl AsRef<Path>, impl AsRef<str>)]) -> Self {
        let mut files = BTreeMap::new();
        for (path, text) in sources {
            let path = path.as_ref().with_extension("");
            let names = path.iter().map(|name| name.to_str().unwrap().to_string());
            let module: Names = names
                .filter(|name| name != "lib" && name != "mod")
                .collect();
            files.insert(module, File::read(text.as_ref()));
        }
        let mut tests = Vec::new();
        for (module, file) in &files {
            tests.extend(file.test_modules.iter().map(|name| child(module, name)));
        }
        files.retain(|module, _| !tests.iter().any(|test| module.starts_with(test)));
        Self { files }
    }

    fn in_folder(folder: &str) -> Self {
        let root = repository().join(folder).join("src");
        let mut sources = Vec::new();
        let mut unread = Vec::from_iter(root.exists().then(|| root.clone()));
        while let Some(path) = unread.pop() {
            if path.is_dir() {
                unread.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
            } else if path.extension() == Some("rs".as_ref()) {
                let text = fs::read_to_string(&path).unwrap();
                sources.push((path.strip_prefix(&root).unwrap().to_owned(), text));
            }
        }
        Self::of(&sources)
    }

    /// The module that defines what `path` names inside `module`; `None` if it is not of this
    /// crate. Globs can lead in a circle, so at most `hops` re-exports are followed.
    fn resolve(&self, module: &[String], path: &[String], hops: u32) -> Option<Names> {
        let Some((name, rest)) = path.split_first() else {
            return Some(module.into());
        };
        let file = self.files.get(module)?;
        let inner = match name.as_str() {
            "crate" => Names::new(),
            "self" => module.into(),
            "super" => module.split_last()?.1.into(),
            _ => child(module, name),
        };
        if self.files.contains_key(&inner) {
            // What a macro defines cannot be seen, so it counts for the last module named.
            let found = self.resolve(&inner, rest, hops);
            return found.or(Some(inner));
        }
        if file.items.contains(name) {
            return Some(module.into());
        }
        let hops = hops.checked_sub(1)?;
        if let Some(original) = file.aliases.get(name) {
            return self.resolve(module, &[original, rest].concat(), hops);
        }
        file.globs.iter().find_map(|glob| {
            let exporter = self.resolve(module, glob, hops)?;
            self.resolve(&exporter, path, hops)
        })
    }

    fn imports(&self) -> Imports {
        let mut imports = Imports::new();
        for (module, file) in &self.files {
            for used in file
                .paths
                .iter()
                .filter_map(|path| self.resolve(module, path, 4))
            {
                // Where the two paths part, one of two neighbours imports the other.
                let mut pairs = module.iter().zip(&used);
                if let Some(depth) = pairs.position(|(ours, theirs)| ours != theirs) {
                    let of_importer = imports.entry(module[..=depth].into()).or_default();
                    of_importer.insert(used[..=depth].into());
                }
            }
        }
        imports
    }

    /// Each import that is part of a circle, as `importer -> imported`.
    fn circles(&self) -> Vec<String> {
        let imports = self.imports();
        let mut circles = Vec::new();
        for (importer, all) in &imports {
            for imported in all.iter().filter(|used| leads_to(&imports, used, importer)) {
                circles.push(format!(
                    "{} -> {}",
                    importer.join("::"),
                    imported.join("::")
                ));
            }
        }
        circles
    }
}

fn child(module: &[String], name: &str) -> Names {
    [module, &[name.into()]].concat()
}

fn leads_to(imports: &Imports, from: &Names, to: &Names) -> bool {
    let mut seen = BTreeSet::new();
    let mut unvisited = vec![from];
    while let Some(module) = unvisited.pop() {
        if seen.insert(module) {
            unvisited.extend(imports.get(module).into_iter().flatten());
        }
    }
    seen.contains(to)
}

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The folder of every crate.
fn crates() -> Vec<String> {
    let entries = repository().read_dir().unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let is_crate = |folder: &String| repository().join(folder).join("Cargo.toml").is_file();
    names.chain([".".into()]).filter(is_crate).collect()
}

/// The names of the packages that a crate needs to be built, its tests aside.
fn dependencies(folder: &str) -> Vec<String> {
    let manifest = fs::read_to_string(repository().join(folder).join("Cargo.toml")).unwrap();
    let mut names = Vec::new();
    let mut are_dependencies = false;
    for line in manifest.lines() {
        if line.starts_with('[') {
            are_dependencies = line == "[dependencies]" || line.ends_with("'.dependencies]");
        } else if are_dependencies {
            names.extend(line.split([' ', '.']).next().map(String::from));
        }
    }
    names
}

#[test]
fn crates_import_only_downward() {
    let layer = |folder: &str| LAYERS.iter().position(|layer| *layer == folder);
    assert!(crates().len() >= 8);
    for folder in crates() {
        assert!(layer(&folder).is_some(), "{folder} has no layer");
        for package in dependencies(&folder) {
            let used = package.replace("index-ledger", "ixl-.");
            if let Some(used) = used.strip_prefix("ixl-") {
                assert!(layer(used) < layer(&folder), "{folder} uses {package}");
            }
        }
    }
}

#[test]
fn no_two_modules_of_a_crate_import_each_other() {
    let mut circles = Vec::new();
    for folder in crates() {
        let found = Crate::in_folder(&folder).circles().into_iter();
        circles.extend(found.map(|import| format!("{folder}: {import}")));
    }
    assert!(circles.is_empty(), "{circles:#?}");
}

#[test]
fn no_front_end_imports_another() {
    let front_ends = ["api", "commands", "server", "pages"].map(|name| child(&[], name));
    let imports = Crate::in_folder(".").imports();
    for front_end in &front_ends {
        for used in imports.get(front_end).into_iter().flatten() {
            assert!(!front_ends.contains(used), "{front_end:?} imports {used:?}");
        }
    }
    assert!(imports[&child(&[], "cli")].contains(&child(&[], "server")));
}

#[test]
fn the_library_knows_no_front_end() {
    let dependencies = dependencies("library");
    assert!(dependencies.contains(&"ixl-replay".into()));
    for package in ["clap", "axum", "pyo3"] {
        assert!(!dependencies.contains(&package.into()), "{package}");
    }
}

#[test]
fn sled_and_bincode_are_each_named_by_one_module() {
    let mut users = BTreeSet::new();
    for folder in crates() {
        for (module, file) in Crate::in_folder(&folder).files {
            for package in file.paths.iter().filter_map(|path| path.first()) {
                if package == "sled" || package == "bincode" {
                    users.insert(format!("{package} in {folder}/{}", module.join("/")));
                }
            }
        }
    }
    let expected = ["bincode in log/format/codec", "sled in log/store/database"];
    assert_eq!(Vec::from_iter(users), expected);
}

#[test]
fn a_circle_is_found_however_its_imports_are_written() {
    let circles = |last: &str| {
        let sources = [
            (
                "lib.rs",
                "pub use a::A; pub use a::A as Other; pub use a::*;",
            ),
            ("a/mod.rs", "use crate::{b::{self, B as C}}; pub struct A;"),
            ("b/mod.rs", "pub struct B;"),
            ("b/inner.rs", "fn f() { super::super::c::g(); }"),
            ("c.rs", last),
        ];
        Crate::of(&sources).circles()
    };
    for import in [
        "use super::a::*;",
        "use crate::A;",
        "use crate::Other;",
        "fn g<'a>(quote: &'a char) { if *quote == '\"' { crate::A::new(); } }",
        "use crate as root; fn g() -> root::A {}",
    ] {
        assert_eq!(circles(import), ["a -> b", "b -> c", "c -> a"], "{import}");
    }
    for no_import in [
        "// use crate::a;",
        "const TEXT: &str = \"\\\" crate::a\";",
        "#[cfg(test)] mod tests { use crate::a; }",
    ] {
        assert_eq!(circles(no_import), [""; 0], "{no_import}");
    }
}

#[test]
fn a_circle_of_files_is_found_behind_the_re_exports_of_their_folder() {
    let sources = [
        ("lib.rs", ""),
        ("log/mod.rs", "pub use page::Block; pub use summary::*;"),
        ("log/page.rs", "use super::Summary; pub struct Block;"),
        (
            "log/summary.rs",
            "use crate::log; pub struct Summary(log::Block);",
        ),
    ];
    let expected = ["log::page -> log::summary", "log::summary -> log::page"];
    assert_eq!(Crate::of(&sources).circles(), expected);
}
