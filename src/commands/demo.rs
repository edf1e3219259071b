//! The ledger of `ixl demo`.

use super::{Context, Grounds, Result, console};
use ixl_domain::Position;
use ixl_domain::definition::presets;
use ixl_domain::governance::Resolution;
use ixl_fixtures::demo as generated;
use ixl_library::import::Hints;
use ixl_library::operations::define::{self, DefinitionFile};
use ixl_library::output::Answer;
use ixl_library::queries::status;
use ixl_library::{Note, operations, tables};
use ixl_replay::admit::Options;
use ixl_replay::run::RunOptions;
use ixl_replay::{Author, Ledger};
use rayon::prelude::*;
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
    let author = context.author(&Grounds::default())?;
    // The generated history must lie in the past, whatever this machine's clock says.
    let time = author.time().max(generated::last_day().plus(1).at(0));
    let author = author.at(time);
    if let Some(ledger) = Ledger::open(&context.ledger).ok().filter(is_whole_demo) {
        return Ok(ledger);
    }
    let mut ledger = Ledger::init(&context.ledger, None, &author.clone().because(MARK))?;
    ledger.on_progress(console::progress);
    build(&mut ledger, author)?;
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
fn build(ledger: &mut Ledger, author: Author) -> Result<()> {
    let market = generated::market();
    record(ledger, &market.files, Options::default(), &author)?;
    let mut definitions = Vec::new();
    for (name, text) in generated::DEFINITIONS {
        definitions.push(DefinitionFile::read(name, text, text.as_bytes())?);
    }
    for preset in presets::ALL {
        definitions.push(DefinitionFile::preset(preset.symbol)?);
    }
    define::record(ledger, definitions, &author)?;
    let options = RunOptions {
        through: Some(generated::last_day()),
        ..RunOptions::default()
    };
    let report = operations::run(ledger, &options, &author)?;
    console::stopped(report.stops)?;

    let author = author.because("the vendor had this dividend ten times too large");
    let correction = [("correction.csv", market.correction)];
    let options = Options {
        correct: true,
        ..Options::default()
    };
    record(ledger, &correction, options, &author)?;
    let author = author.approved_by("demo committee");
    ledger.restate(Resolution::Levels, None, &author)?;
    Ok(())
}

/// Records generated files, each given by its name and its text.
pub fn record(
    ledger: &mut Ledger,
    files: &[(&str, String)],
    options: Options,
    author: &Author,
) -> Result<()> {
    let sheets = files.par_iter().map(|(name, text)| {
        let name = format!("generated/{name}");
        operations::import::read(&name, text.as_bytes(), &Hints::default())
    });
    let sheets: Vec<_> = sheets.collect::<Result<_, _>>()?;
    let sheets = sheets.into_iter().flatten().collect();
    operations::import::record(ledger, sheets, options, author)?;
    Ok(())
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
