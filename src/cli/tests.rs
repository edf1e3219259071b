//! The command line and the library's named parameters must ask the same questions.

use super::{Cli, Command};
use clap::{CommandFactory, Parser};
use ixl_library::queries::Query;
use ixl_library::requests::{Form, IMPORT, Parameter, QUERIES, Signature};

fn assert_agree(command: &str, arguments: &[&clap::Arg], parameters: &[Parameter]) {
    assert_eq!(arguments.len(), parameters.len(), "{command}");
    for (argument, parameter) in arguments.iter().zip(parameters) {
        let form = match argument.get_long() {
            None if argument.is_required_set() => Form::Required,
            None => Form::Optional,
            Some(_) if argument.get_action().takes_values() => Form::Named,
            Some(_) => Form::Flag,
        };
        let name = argument.get_long().unwrap_or(argument.get_id().as_str());
        assert_eq!(name, parameter.name, "{command}");
        assert_eq!(form, parameter.form, "{command} {name}");
        assert_eq!(argument.get_help().unwrap().to_string(), parameter.help);
    }
}

#[test]
fn every_query_has_the_options_of_its_command() {
    let program = Cli::command();
    for query in QUERIES {
        let command = program.find_subcommand(query.name).unwrap();
        assert_eq!(command.get_about().unwrap().to_string(), query.about);
        let arguments: Vec<_> = command.get_arguments().collect();
        assert_agree(query.name, &arguments, query.parameters);
    }
    let import = program.find_subcommand("import").unwrap().get_arguments();
    let options: Vec<_> = import.filter(|option| !option.is_positional()).collect();
    assert_agree("import", &options, IMPORT);
    let reconcile = program
        .find_subcommand("reconcile")
        .unwrap()
        .get_arguments();
    let options: Vec<_> = reconcile
        .filter(|option| option.get_id() != "file")
        .collect();
    assert_agree("reconcile", &options, ixl_library::requests::RECONCILE);
}

/// What clap makes of a reading command's words.
fn by_clap(words: &[&str]) -> Option<Query> {
    let cli = Cli::try_parse_from([&["ixl"], words].concat()).ok()?;
    Some(match cli.command {
        Command::Status(_) => Query::Status,
        Command::Levels(args) => args.into(),
        Command::Holdings(args) => args.into(),
        Command::Rebalances(args) => args.into(),
        Command::Schedule(args) => args.into(),
        Command::Matrix(args) => args.into(),
        Command::Chart(args) => args.into(),
        Command::Stats(args) => args.into(),
        Command::Explain(args) => args.into(),
        Command::Audit(args) => args.into(),
        Command::Log(args) => args.into(),
        Command::Event(args) => args.into(),
        Command::Definition(args) => args.into(),
        Command::Notice(args) => args.into(),
        _ => return None,
    })
}

const SOUND: &[&str] = &[
    "status",
    "levels A",
    "levels --from 2024-01-02 A --to=2024-02-01",
    "levels A --intraday 2024-01-02",
    "levels A --as-disseminated --intraday=2024-01-02",
    "levels -- --odd",
    "holdings a",
    "holdings A --on=2024-01-02 --at PRO-Forma",
    "holdings A --at open",
    "rebalances A --from 2024-01-02 --to 2024-02-01",
    "stats A",
    "stats A --from 2024-01-02 --to 2024-02-01 --against B --series Net",
    "schedule A",
    "schedule A --year 2098",
    "matrix A --on 2024-01-02",
    "chart a b",
    "chart A --box 1% B --reversal 20 --series total --to 2024-01-02 --columns 0",
    "explain A --on 2024-01-02 --symbol b",
    "audit A --from 2024-01-02 --to 2024-02-01 --symbol B",
    "log",
    "log --type Closes,price_basis --type=level --symbol A --after 7 --limit 0",
    "log --from 2024-01-02 --to 2024-02-01",
    "event 12",
    "definition A --revision 2",
    "notice",
    "notice 12",
];

const UNSOUND: &[&str] = &[
    "run",
    "status now",
    "levels",
    "levels A B",
    "levels --index A",
    "levels A --form 2024-01-02",
    "levels A --from",
    "levels A --from --to 2024-01-02",
    "levels A --from=",
    "levels A --from yesterday",
    "levels A --to 2024-01-02 --to 2024-01-03",
    "levels A --as-disseminated",
    "levels A --intraday 2024-01-02 --to 2024-01-02",
    "holdings A --at noon",
    "schedule A --year 1989",
    "chart A",
    "chart A B --box 0",
    "chart A B --reversal 21",
    "log --type close,rumour",
];

#[test]
fn the_library_reads_a_commands_words_as_clap_does() {
    for line in SOUND {
        let words: Vec<_> = line.split(' ').collect();
        let query = Query::from_words(&words).unwrap();
        assert_eq!(Some(query), by_clap(&words), "{line}");
    }
    for line in UNSOUND {
        let words: Vec<_> = line.split(' ').collect();
        assert!(Query::from_words(&words).is_err(), "{line}");
        assert_eq!(by_clap(&words), None, "{line}");
    }
    assert!(Query::from_words(&[]).is_err());
}

#[test]
fn those_words_try_every_parameter() {
    let is_tried = |query: &Signature, parameter: &Parameter| {
        SOUND.iter().any(|line| {
            let words: Vec<_> = line.split(' ').collect();
            words[0] == query.name && {
                let given = query.read_words(&words[1..]).unwrap();
                given.get(parameter.name).is_some()
            }
        })
    };
    for query in QUERIES {
        for parameter in query.parameters {
            assert!(is_tried(query, parameter), "{query:?}: {parameter:?}");
        }
    }
}
