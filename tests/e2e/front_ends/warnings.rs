//! The same commands give the same answers, warnings and failures through each front end.

use crate::support::server::Server;
use crate::support::*;
use index_ledger::{Author, Ledger, Outcome};
use serde_json::Value;

/// Two indexes hold EURO, which has no FX rate, so both stop. HOME is published, and carries the
/// price of USD on the 4th.
const FILES: [(&str, &str); 8] = [
    (
        "facts/closes.csv",
        "date,symbol,close\n2024-01-02,EURO,50\n2024-01-02,USD,50\n\
                          2024-01-03,USD,51\n2024-01-04,EURO,50\n2024-01-05,USD,52\n",
    ),
    (
        "facts/currency.csv",
        "date,symbol,currency\n2024-01-02,EURO,EUR\n",
    ),
    (
        "facts/lists.csv",
        "date,list,symbol\n2024-01-02,A,EURO\n2024-01-02,B,USD\n",
    ),
    ("facts/readme.pdf", "no facts"),
    (
        "fix.csv",
        "date,symbol,close,colour\n2024-01-03,USD,5100,red\n",
    ),
    ("rules/abroad.toml", "ABROAD A"),
    ("rules/away.toml", "AWAY A"),
    ("rules/home.toml", "HOME B"),
];

/// Each command, its warnings and its failures. `@` stands for the folder.
const SCRIPT: &str = "
    import @/facts                            | readme.pdf is not read |
    define @/rules                            |                        |
    run                                       | carried price          | ABROAD stops, AWAY stops
    import @/fix.csv --correct --reason wrong | a case is open         |
    restate                                   |                        |
    levels HOME                               |                        |
    stats HOME --series price                 |                        |
    snapshot HOME --check @/fix.csv           |                        | no longer gives
    upgrade --dry-run                         |                        |
";

fn books() -> Books {
    let books = Books::new();
    for (name, text) in FILES {
        std::fs::create_dir_all(books.path(name).parent().unwrap()).unwrap();
        match text.split_once(' ').filter(|_| name.ends_with(".toml")) {
            Some((index, list)) => books.write(name, basket(index, "2024-01-02", list, "equal")),
            None => books.write(name, text),
        };
    }
    books
}

/// The lines of standard error under one label.
fn labelled<'a>(output: &'a Output, label: &str) -> Vec<&'a str> {
    let lines = output.err.lines();
    lines.filter_map(|line| line.strip_prefix(label)).collect()
}

/// The command line says the same, and may add a flag or a command that helps.
#[track_caller]
fn assert_same(printed: &[&str], returned: &[String]) {
    assert_eq!(printed.len(), returned.len(), "{printed:#?} {returned:#?}");
    for (printed, returned) in printed.iter().zip(returned) {
        assert!(printed.starts_with(returned), "{printed}\n{returned}");
    }
}

#[test]
fn rust_gives_what_the_command_line_prints() {
    let books = books();
    let twin = Books::new();
    let mut ledger = Ledger::open(twin.path("ledger")).unwrap();
    for [words, warning, failures] in table(SCRIPT) {
        let words = words.replace("@/", books.path("").to_str().unwrap());
        let printed = books.ixl(&format!("{words} --format json"));
        assert_says(&labelled(&printed, "warning: ").concat(), &[warning]);
        let errors = labelled(&printed, "error: ");
        assert_says(&errors.concat(), &Vec::from_iter(failures.split(", ")));
        let warnings = match ledger.command(&Vec::from_iter(words.split(' ')), &Author::new("ana"))
        {
            Ok(reply) => {
                assert_eq!((printed.code, &printed.out), (0, &reply.json), "{words}");
                reply.warnings
            }
            Err(error) => {
                assert_eq!(i32::from(error.code()), printed.code);
                assert_eq!(error.to_string(), errors.join("\n"));
                assert_eq!(error.others().len(), errors.len() - 1);
                error.warnings().to_vec()
            }
        };
        assert_same(&labelled(&printed, "warning: "), &warnings);
    }
}

#[test]
fn the_typed_run_keeps_every_stop_and_warning() {
    let books = books();
    books.ok("import facts");
    books.ok("define rules");
    let mut ledger = Ledger::open(books.path("ledger")).unwrap();
    let error = ledger.run(&Author::new("ana")).unwrap_err();
    assert_says(&error.to_string(), &["ABROAD stops", "AWAY stops"]);
    assert_says(&error.others()[0].remedy(), &["FX"]);
    assert_says(&error.warnings().concat(), &["HOME", "carried price"]);
}

#[test]
fn the_typed_settlement_warns_of_an_index_that_loses_days() {
    let books = Books::pair();
    // ANVIL now needs a rate that the ledger lacks, so PAIR stops on its first day.
    books.correct("date,symbol,currency\n2024-01-02,ANVIL,EUR\n");
    let twin = books.copy();
    let printed = twin.ixl("restate --outcome full --reason euro --approved-by ben");
    let lost = "its later days are no longer published";
    assert_says(&printed.err, &[lost]);
    let author = Author::new("ana").because("euro").approved_by("ben");
    let mut ledger = Ledger::open(books.path("ledger")).unwrap();
    let notice = ledger.restate(Outcome::Full, &author).unwrap();
    assert_says(&notice, &["PAIR stops", lost]);
}

#[test]
fn the_server_gives_what_the_command_line_prints() {
    let books = Books::pair();
    let twin = books.copy();
    let server = Server::start(&books, NOW, 1);
    let fix = "date,symbol,close,colour\n2024-01-03,BOLT,5100,red\n";
    twin.write("fix.csv", fix);
    let printed = twin.ixl("import fix.csv --correct --reason wrong");
    let reply = server.post("facts?name=fix.csv&correct=true&reason=wrong", fix);
    let notes: Vec<String> = serde_json::from_value(reply.json()["notes"].take()).unwrap();
    assert_says(&notes.concat(), &["a case is open", "colour", "BOLT"]);
    assert_same(&labelled(&printed, "warning: "), &notes);

    for (words, address) in [
        ("restate", "restate"),
        (
            "levels PAIR --to 2024-01-05",
            "levels?index=PAIR&to=2024-01-05",
        ),
        ("stats PAIR --series net", "stats?index=PAIR&series=net"),
        ("snapshot PAIR", "snapshot?index=PAIR"),
    ] {
        let served: Value = server.data(address);
        assert_eq!(served, books.json(words), "{words}");
    }
}
