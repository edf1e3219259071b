//! `ixl upgrade`

use crate::cli::{self, Context, Grounds};
use crate::output::{Answer, Table, row};
use ixl_replay::Result;
use ixl_replay::admit::{CalendarUpgrade, Upgrade};

/// Move the ledger to the newest calculation version and calendar; a published day that would differ is a case
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ixl upgrade --dry-run\n  ixl upgrade")]
pub struct Args {
    /// Say what would change, and record nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    grounds: Grounds,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let (mut ledger, author) = context.open(&self.grounds)?;
        let upgrade = ledger.upgrade(self.dry_run, &author)?;
        drop(ledger);
        context.show(answer(&upgrade))?;
        cli::warn(super::cautions(upgrade.admission));
        Ok(())
    }
}

fn answer(upgrade: &Upgrade) -> Answer {
    let title = match upgrade.admission.position {
        Some(_) => "Upgraded",
        None if upgrade.is_current() => "The ledger is up to date",
        None => "Would upgrade",
    };
    let calendar = match upgrade.calendar {
        CalendarUpgrade::Current => "current",
        CalendarUpgrade::Recorded => "the same, and from now on in the log",
        CalendarUpgrade::Changed => "changed",
    };
    let mut answer = Answer::titled(title);
    answer.field("from_version", upgrade.from.number);
    answer.field("to_version", upgrade.to.number);
    answer.field("calendar", calendar);
    super::committed(&mut answer, &upgrade.admission);

    let affected = upgrade.admission.affected.iter().flatten();
    let affected = affected.map(|index| row![&index.index, index.first_day, index.published]);
    let changes = upgrade.from.later_changes();
    let changes = changes.map(|change| row![change.since().number, change.to_string()]);
    answer.tables = vec![
        Table::new(
            "affected",
            "Published days that differ",
            "index,first_day,published",
            affected,
        ),
        Table::new(
            "changes",
            "What is calculated otherwise",
            "version,change",
            changes,
        ),
    ];
    answer
}
