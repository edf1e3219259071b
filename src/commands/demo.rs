//! `ixl demo`

mod live;

use super::{define, status};
use crate::cli::{Context, Grounds};
use crate::import::{self, Hints};
use ixl_domain::definition::presets;
use ixl_domain::governance::Resolution;
use ixl_fixtures::demo as generated;
use ixl_replay::admit::Options;
use ixl_replay::{Author, Ledger, Result};
use rayon::prelude::*;
use std::net::SocketAddr;

/// The reason of a demo ledger's first commit, by which it is known again.
const MARK: &str = "a demo: every price in this ledger is generated";

/// Build a ledger from generated data with every built-in index, and suggest what to try
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ixl demo\n  ixl demo --live")]
pub struct Args {
    /// Then play the next trading day in a minute, with the web pages served
    #[arg(long)]
    live: bool,
    /// Where to serve them
    #[arg(long, value_name = "ADDRESS", default_value = crate::server::DEFAULT_ADDRESS, value_parser = super::serve::address, requires = "live")]
    listen: SocketAddr,
    /// Seconds of the trading day in one real second
    #[arg(long, default_value_t = 480, requires = "live", value_parser = clap::value_parser!(u32).range(1..=10_000))]
    speed: u32,
}

fn record(
    ledger: &mut Ledger,
    files: &[(&str, String)],
    correct: bool,
    author: &Author,
) -> Result<()> {
    let read = |(name, text): &(&str, String)| {
        import::read(
            &format!("generated/{name}"),
            text.as_bytes(),
            &Hints::default(),
            &|_| (),
        )
    };
    let mut sheets: Vec<_> = files
        .par_iter()
        .map(read)
        .collect::<Result<Vec<_>>>()?
        .into_iter()
        .flatten()
        .collect();
    ledger
        .import(
            import::offers(&mut sheets, &ledger.reader()?)?,
            Options {
                correct,
                ..Options::default()
            },
            author,
        )
        .map(drop)
}

/// Publishes eleven years with one wrong dividend in them, and then restates it.
fn build(ledger: &mut Ledger, author: &Author) -> Result<()> {
    let market = generated::market();
    record(ledger, &market.files, false, author)?;
    let components = generated::COMPONENTS
        .iter()
        .map(|(name, text)| define::document(name, text, text.as_bytes()));
    ledger.define(
        &components
            .chain(
                presets::ALL
                    .iter()
                    .map(|preset| define::preset(preset.symbol)),
            )
            .collect::<Result<Vec<_>>>()?,
        author,
    )?;
    crate::cli::stopped(ledger.run(Some(generated::last_day()), author)?.stops)?;
    let author = author
        .clone()
        .because("the vendor had this dividend ten times too large");
    record(
        ledger,
        &[("correction.csv", market.correction)],
        true,
        &author,
    )?;
    ledger
        .restate(
            Resolution::Levels,
            None,
            &author.approved_by("demo committee"),
        )
        .map(drop)
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let author = context.author(&Grounds::default())?;
        // The generated history must lie in the past, whatever this machine's clock says.
        let author = author
            .clone()
            .at(author.time().max(generated::last_day().plus(1).at(0)));
        let is_demo = |ledger: &Ledger| {
            ledger.reader().is_ok_and(|reader| {
                reader.log.commits()[0].commit.reason.as_deref() == Some(MARK)
                    && !reader.governance.settlements.is_empty()
            })
        };
        let ledger = match Ledger::open(&context.ledger).ok().filter(is_demo) {
            Some(ledger) => ledger,
            None => {
                let mut ledger =
                    Ledger::init(&context.ledger, None, &author.clone().because(MARK))?;
                ledger.on_progress(crate::cli::progress);
                build(&mut ledger, &author).map(|()| ledger)?
            }
        };
        if self.live {
            return live::play(context, ledger, self.listen, self.speed);
        }
        let mut view = status::view(&ledger.reader()?)?;
        drop(ledger);
        view.title = format!(
            "A demo ledger in {}. Every price in it is generated, and no level is an official one.",
            context.ledger.display()
        );
        view.fields.truncate(1);
        view.tables.truncate(1);
        view.tables[0].shown.1 = 8;
        let elsewhere = (context.ledger != std::path::Path::new("./ledger"))
            .then(|| format!("  export IXL_LEDGER={}", context.ledger.display()));
        let suggestions = [
            "ixl serve                                 the web pages",
            "ixl explain NQDALI --on 2020-03-23        a level as arithmetic",
            "ixl explain FOCUS5 --symbol SEC03         why a fund is held, or is not",
            "ixl chart FTC FDT                         a point and figure chart",
            "ixl notice                                the restatement of a wrong dividend",
            "ixl verify                                replay everything, and compare",
            "ixl demo --live                           a trading day in a minute",
        ];
        view.notes = ["Try next:".into()]
            .into_iter()
            .chain(elsewhere)
            .chain(suggestions.map(|line| format!("  {line}")))
            .collect();
        context.show(view)
    }
}
