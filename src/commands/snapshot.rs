//! `ixl snapshot`

use super::Period;
use crate::cli::Context;
use crate::cli::read_small;
use crate::output::{Answer, Table, harmless, row};
use ixl_domain::decisions::{Decision, DecisionKind, Review};
use ixl_domain::wording::figure;
use ixl_projections::trail;
use ixl_replay::{Error, Reader, Result};
use std::path::PathBuf;

const MAX_BYTES: usize = 256 << 20;
const MAX_DIFF_LINES: usize = 200;

/// Write a stable text of an index's decisions and levels, for review in git
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ixl snapshot NDWHOIS > NDWHOIS.txt\n  ixl snapshot NDWHOIS --check NDWHOIS.txt"
)]
pub struct Args {
    /// Any of the index's symbols
    index: String,
    #[command(flatten)]
    period: Period,
    /// Compare with this file instead, and exit 1 if it differs
    #[arg(long, value_name = "FILE")]
    check: Option<PathBuf>,
}

/// A text as a view: as it is on a terminal, a row for each line in CSV, and the field `name` in JSON.
pub fn lines(name: &'static str, text: String) -> Answer {
    let tables = vec![Table::new(
        "lines",
        "",
        "line",
        text.lines().map(|line| row![line]),
    )];
    Answer {
        title: name.into(),
        fields: vec![(name, text.as_str().into())],
        tables,
        drawing: Some(text),
        ..Answer::default()
    }
}

/// It has no positions, times or versions, so two ledgers with the same facts and rules give the same text.
pub fn text(reader: &Reader, index: &str, period: Period) -> Result<String> {
    let (definition, (from, to)) = (&reader.index(index)?.definition, period.days()?);
    let mut decisions = reader
        .record::<Decision>(&definition.symbol, from, to)?
        .into_iter()
        .map(|(_, decision)| decision)
        .peekable();
    let mut lines = vec![format!(
        "{}: {} ({})",
        definition.symbol, definition.name, definition.kind
    )];
    for (_, close) in period.closes(reader, &definition.symbol)? {
        while let Some(Decision { day, mut kind, .. }) =
            decisions.next_if(|decision| decision.day <= close.day)
        {
            if let DecisionKind::Review(review) = &mut kind {
                **review = Review {
                    stands_from: None,
                    ..(**review).clone()
                };
            }
            lines.push(format!(
                "{day} {}: {}",
                kind.type_name(),
                trail::describe(&kind, None)
            ));
            if let DecisionKind::Rebalance(rebalance) = kind {
                lines.extend(
                    rebalance.targets.iter().map(|target| {
                        format!("{day}   {} {}", target.symbol, figure(target.weight))
                    }),
                );
            }
        }
        lines.push(format!(
            "{} close: {:.8} {:.8} {:.8}",
            close.day, close.levels.price, close.levels.total, close.levels.net
        ));
    }
    Ok(lines.iter().map(|line| harmless(line) + "\n").collect())
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let now = text(&context.reader()?, &self.index, self.period)?;
        let Some(file) = self.check else {
            return context.show(lines("snapshot", now));
        };
        let (kept, name) = (read_small(&file, MAX_BYTES)?.0, file.display().to_string());
        if kept.trim_end() == now.trim_end() {
            return context.show(lines("result", format!("{name} is up to date")));
        }
        let diff = similar::TextDiff::configure()
            .timeout(std::time::Duration::from_secs(5))
            .diff_lines(&kept, &now)
            .unified_diff()
            .context_radius(2)
            .header(&name, "the ledger")
            .to_string();
        let more = diff
            .lines()
            .count()
            .checked_sub(MAX_DIFF_LINES + 1)
            .map(|more| format!("... and {} more lines", more + 1));
        context.show(lines(
            "diff",
            diff.lines()
                .take(MAX_DIFF_LINES)
                .chain(more.as_deref())
                .collect::<Vec<_>>()
                .join("\n"),
        ))?;
        Err(Error::Changed {
            cause: format!("the ledger no longer gives {name}"),
            remedy: format!(
                "if the change is meant, write the file anew with `ixl snapshot {}`",
                self.index
            ),
        })
    }
}
