//! `ixl run`

use crate::cli::{self, Context, Grounds};
use crate::output::{Answer, Cell, Table, row};
use ixl_domain::Day;
use ixl_replay::Result;
use ixl_replay::run::RunReport;

/// Close every trading day not yet published
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ixl run\n  ixl run --through 2024-12-06")]
pub struct Args {
    /// Close up to this day, even if prices of it are missing [default: the latest final close]
    #[arg(long, value_name = "DATE")]
    through: Option<Day>,
    #[command(flatten)]
    grounds: Grounds,
}

pub fn view(report: &RunReport) -> Answer {
    let mut view = Answer::titled(if report.position.is_some() {
        "Published"
    } else {
        "No day was published"
    });
    view.field("position", report.position);
    let rows = report.closed.iter().map(|closed| {
        let [price, total, net] = [0, 1, 2].map(|level| {
            closed
                .last
                .map(|close| Cell::level(close.levels.each()[level]))
        });
        row![
            Cell::Index(closed.index.clone()),
            closed.days,
            closed.first,
            closed.last.map(|close| close.day),
            price,
            total,
            net
        ]
    });
    view.tables.push(
        Table::new(
            "indexes",
            "Indexes",
            "index,days,first,published,price,total,net",
            rows,
        )
        .showing_last(60),
    );
    view
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let report = context
            .open(&self.grounds)
            .and_then(|(mut ledger, author)| ledger.run(self.through, &author))?;
        let mut view = view(&report);
        view.notes.extend(
            (report.closed.is_empty() && report.stops.is_empty() && report.warnings.is_empty())
                .then(|| "No index is defined yet; see `ixl define --help`.".into()),
        );
        cli::warn(report.warnings.iter().map(super::remedy::warning));
        context.show(view).and_then(|()| cli::stopped(report.stops))
    }
}
