//! `ixl run`

use crate::cli::{self, Context, Grounds};
use crate::output::{Cell, Table, View, row};
use ixl_domain::Day;
use ixl_replay::Result;
use ixl_replay::run::Ran;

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

pub fn view(ran: &Ran) -> View {
    let mut view = View::titled(if ran.position.is_some() {
        "Published"
    } else {
        "No day was published"
    });
    view.field("position", ran.position);
    let rows = ran.closed.iter().map(|closed| {
        let [price, total, net] = [0, 1, 2].map(|level| {
            closed
                .last
                .map(|(_, levels)| Cell::level(levels.each()[level]))
        });
        row![
            Cell::Index(closed.index.clone()),
            closed.days,
            closed.first,
            closed.last.map(|(day, _)| day),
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
        let ran = context
            .open(&self.grounds)
            .and_then(|(mut ledger, author)| ledger.run(self.through, &author))?;
        let mut view = view(&ran);
        view.notes.extend(
            (ran.closed.is_empty() && ran.stops.is_empty() && ran.warnings.is_empty())
                .then(|| "No index is defined yet; see `ixl define --help`.".into()),
        );
        cli::warn(ran.warnings);
        context.show(view).and_then(|()| cli::stopped(ran.stops))
    }
}
