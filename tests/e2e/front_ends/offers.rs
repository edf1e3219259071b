//! Which commands and parameters each front end takes.

use crate::support::server::Server;
use crate::support::*;
use index_ledger::{Author, Ledger};
use std::collections::{BTreeMap, BTreeSet};

/// The parameters of each command.
type Offer = BTreeMap<String, BTreeSet<String>>;

/// The lines of a help text's section.
fn section<'a>(help: &'a str, heading: &'a str) -> impl Iterator<Item = &'a str> {
    let lines = help.lines().skip_while(move |line| *line != heading);
    lines.skip(1).take_while(|line| !line.is_empty())
}

/// What the program's help lists. With `has_places` that includes the arguments by place.
fn command_line(books: &Books, has_places: bool) -> Offer {
    let first_word = |line: &str| line.split_whitespace().next().unwrap().to_string();
    let mut offer = Offer::new();
    for command in section(&books.ok("-h"), "Commands:").map(first_word) {
        if command == "help" {
            continue;
        }
        let help = books.ok(&format!("{command} -h"));
        let by_place = section(&help, "Arguments:").filter(|_| has_places);
        let words = by_place.chain(section(&help, "Options:")).map(first_word);
        let name = |word: String| {
            word.trim_matches(['-', '<', '>', '[', ']', '.'])
                .to_lowercase()
        };
        let names = words.filter(|word| word != "-h,").map(name);
        offer.insert(command, names.collect());
    }
    assert!(offer.len() > 30 && offer["levels"].contains("as-disseminated"));
    offer
}

/// The command line's offer, with the stated differences of one front end.
fn expected(mut offer: Offer, front_end: &str) -> Offer {
    for line in include_str!("differences.txt").lines() {
        let words: Vec<_> = line.split(' ').collect();
        match words[..] {
            [other, ..] if other != front_end => {}
            [_, "lacks", command] => assert!(offer.remove(command).is_some(), "{line}"),
            [_, verb, command, ref names @ ..] => {
                let own = offer.get_mut(command).unwrap();
                for name in names {
                    let differs = match verb {
                        "adds" => own.insert(name.to_string()),
                        _ => own.remove(*name),
                    };
                    assert!(differs, "{line}");
                }
            }
            _ => panic!("{line}"),
        }
    }
    offer
}

#[test]
fn the_server_offers_the_commands_and_refuses_what_it_lacks() {
    let books = Books::pair();
    let all = command_line(&books, true);
    let server = Server::start(&books, NOW, 1);
    let api = server.get("/api/v1/openapi.json").json();
    let mut offer = Offer::new();
    for (path, methods) in api["paths"].as_object().unwrap() {
        let (command, file) = match &path[1..] {
            "stream" | "live" | "cluster" | "ticks" => continue,
            "facts" => ("import", "path"),
            name => (name, "file"),
        };
        let operation = methods.as_object().unwrap().values().next().unwrap();
        let parameters = operation["parameters"].as_array().unwrap().iter();
        let names = parameters.map(|parameter| parameter["name"].as_str().unwrap().to_string());
        let mut names = BTreeSet::from_iter(names);
        names.extend(operation.get("requestBody").map(|_| file.to_string()));
        for of_any in [
            "known-at",
            "limit",
            "offset",
            "format",
            "table",
            "Idempotency-Key",
        ] {
            if !all[command].contains(of_any) {
                names.remove(of_any);
            }
        }
        offer.insert(command.into(), names);
    }
    assert_eq!(offer, expected(all.clone(), "http"));

    let before = books.position();
    for (command, parameters) in &all {
        let Some(offered) = offer.get(command) else {
            assert_eq!(server.get(&format!("/api/v1/{command}")).status, 404);
            continue;
        };
        for name in parameters.difference(offered) {
            let refusal = server.get(&format!("/api/v1/{command}?{name}=true"));
            assert_says(&refusal.body, &[name, "is unknown here"]);
        }
    }
    // A file that comes as the body cannot be named in the address instead.
    let secret = books.write("secret.csv", "date,symbol,close\n2024-02-01,A,1\n");
    let secret = secret.path("secret.csv").display().to_string();
    for address in ["facts?path", "diff?file", "reconcile?index=PAIR&file"] {
        let refusal = server.post(&format!("{address}={secret}"), "x");
        assert_says(&refusal.body, &["cannot be named"]);
    }
    assert_eq!(books.position(), before);
}

#[test]
fn rust_offers_the_commands() {
    let books = Books::new();
    let all = command_line(&books, false);
    let mut names = BTreeSet::from_iter(all.values().flatten().map(String::as_str));
    names.extend(["name", "passphrase"]);
    let mut ledger = Ledger::open(books.path("ledger")).unwrap();
    let mut refusal = |words: &[&str]| {
        let reply = ledger.command(words, &Author::new("ana"));
        reply.unwrap_err().to_string()
    };
    let mut offer = Offer::new();
    for command in all.keys() {
        // Words are read in order, so the last is refused only if those before it are known.
        if !refusal(&[command, "--last"]).contains("`last`") {
            continue;
        }
        let is_known = |name: &&&str| {
            refusal(&[command, &format!("--{name}=true"), "--last"]).contains("`last`")
        };
        let known = names.iter().filter(is_known).map(|name| name.to_string());
        offer.insert(command.clone(), known.collect());
    }
    assert_eq!(offer, expected(all, "rust"));
}

#[test]
fn an_argument_that_nothing_reads_is_refused() {
    let books = Books::pair();
    let before = books.position();
    for (words, unread) in [
        ("run --index PAIR", "index"),
        ("restate --case 7", "case"),
        ("restate --reason wrong", "reason"),
        ("levels PAIR --as-disseminated", "as-disseminated"),
        ("levels PAIR --intraday 2024-01-03 --to 2024-01-03", "to"),
        (
            "define --preset FOCUS5 --print --approved-by ben",
            "approved-by",
        ),
        ("verify --key operator.pub", "key"),
        ("verify --origin index-ledger/1", "origin"),
    ] {
        books.refuses(words, 2, &[&format!("--{unread}")]);
        let words: Vec<_> = words.split(' ').collect();
        let mut ledger = Ledger::open(books.path("ledger")).unwrap();
        let refusal = ledger.command(&words, &Author::new("ana")).unwrap_err();
        assert_says(&refusal.to_string(), &[&format!("`{unread}`")]);
    }
    assert_eq!(books.position(), before);
    // A variable is set for all commands, so it is no argument of this one.
    books.ok_with("IXL_PUBLIC_KEY", "operator.pub", "verify");
}

#[test]
fn the_server_refuses_a_second_position() {
    let books = Books::pair();
    let server = Server::start(&books, NOW, 1);
    let position = books.position();
    let once = format!("/api/v1/status?known-at={position}");
    assert_eq!(server.get(&once).status, 200);
    assert_eq!(server.get(&format!("{once}&known-at=3")).status, 400);
}
