//! The ledger of `ixl demo`.

use super::{Context, console};
use ixl_domain::Position;
use ixl_domain::definition::presets;
use ixl_domain::governance::Resolution;
use ixl_fixtures::demo as generated;
use ixl_library::operations::{define, import, restate, run};
use ixl_library::output::Answer;
use ixl_library::queries::status;
use ixl_library::requests::{Source, Upload};
use ixl_library::session::{Books, Grounds, Session};
use ixl_library::{Note, Result, tables};
use ixl_replay::{Author, Ledger};
use std::path::Path;

/// The reason of a demo ledger's first commit, by which it is known again.
const MARK: &str = "a demo: every price in this ledger is generated";

const SUGGESTIONS: [&str; 7] = [
    "ixl serve                                 the web pages",
    "ixl explain NQDALI --on 2020-03-23        a level as arithmetic",
    "ixl explain FOCUS5 --symbol SEC03         why a fund is held, or is not",
    "ixl chart FTC FDT                         a point and figure chart",
    "ixl notice                                the restatement of a wrong dividend",
    "ixl verify                                replay everything, and compare",
    "ixl demo --live                           a trading day in a minute",
];

/// The demo's ledger, which is built unless it is there already.
pub fn ledger(context: &Context) -> Result<Ledger> {
    let author = context.in_session(|session| session.writer())?;
    // The generated history must lie in the past, whatever this machine's clock says.
    let time = author.time().max(generated::last_day().plus(1).at(0));
    let author = author.at(time);
    if let Some(ledger) = Ledger::open(&context.ledger).ok().filter(is_whole_demo) {
        return Ok(ledger);
    }
    let mut ledger = Ledger::init(&context.ledger, None, &author.clone().because(MARK))?;
    ledger.on_progress(console::TERMINAL.progress);
    build(&mut ledger, &author)?;
    Ok(ledger)
}

fn is_whole_demo(ledger: &Ledger) -> bool {
    ledger.reader().is_ok_and(|reader| {
        let init = reader.log.commit_of(Position(1)).ok().flatten();
        init.is_some_and(|init| init.commit.reason.as_deref() == Some(MARK))
            && !reader.governance.settlements.is_empty()
    })
}

/// Publishes eleven years with one wrong dividend in them, and then restates it.
fn build(ledger: &mut Ledger, author: &Author) -> Result<()> {
    let author = || Ok(author.clone());
    let session = &mut Session::new(Books::Open(ledger)).by(&author);
    let market = generated::market();
    import_of(market.files).carry_out(session)?;
    let file = |(name, text)| Source::Upload(Upload::new(name, text));
    let definitions = define::Request {
        files: generated::DEFINITIONS.into_iter().map(file).collect(),
        presets: presets::ALL.iter().map(|one| one.symbol.into()).collect(),
        ..Default::default()
    };
    definitions.carry_out(session)?;
    let run = run::Request {
        through: Some(generated::last_day()),
        ..Default::default()
    };
    run.carry_out(session)?;
    if let Some(stop) = session.failures.pop() {
        return Err(stop);
    }

    let mut grounds = Grounds {
        reason: Some("the vendor had this dividend ten times too large".into()),
        approved_by: None,
    };
    let correction = import::Request {
        correct: true,
        grounds: grounds.clone(),
        ..import_of([("correction.csv", market.correction)])
    };
    correction.carry_out(session)?;
    grounds.approved_by = Some("demo committee".into());
    let settlement = restate::Request {
        outcome: Some(Resolution::Levels),
        case: None,
        grounds,
    };
    settlement.carry_out(session)?;
    Ok(())
}

/// The import of generated files, each given by its name and its text.
pub fn import_of(files: impl IntoIterator<Item = (&'static str, String)>) -> import::Request {
    let file = |(name, text)| Source::Upload(Upload::new(&format!("generated/{name}"), text));
    import::Request {
        sources: files.into_iter().map(file).collect(),
        ..Default::default()
    }
}

/// Prints the demo's indexes, and suggests what to try.
pub fn introduce(context: &Context, ledger: Ledger) -> Result<()> {
    let status = status::ask(&ledger.reader()?)?;
    drop(ledger);
    let path = context.ledger.display();
    let mut answer = Answer::titled(format!(
        "A demo ledger in {path}. Every price in it is generated, and no level is an official one."
    ));
    answer.field("position", status.position);
    let indexes = tables::status::indexes(&status);
    answer
        .tables
        .push(indexes.showing_through("change_percent"));

    let mut lines = vec!["Try next:".to_string()];
    if context.ledger != Path::new("./ledger") {
        lines.push(format!("  export IXL_LEDGER={path}"));
    }
    lines.extend(SUGGESTIONS.map(|line| format!("  {line}")));
    context.show(answer.with_notes(lines.into_iter().map(Note::Text).collect()))
}
