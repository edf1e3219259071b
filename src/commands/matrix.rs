//! `ixl matrix`

use crate::output::{Answer, Table, row};
use ixl_domain::methodologies::{Ranked, rank};
use ixl_domain::point_and_figure::Scale;
use ixl_domain::{Day, SecurityId, Symbol};
use ixl_projections::charts::SingleChart;
use ixl_replay::engine::Engine;
use ixl_replay::inputs::Inputs;
use ixl_replay::{Error, Reader, Result};

/// Rank an index's members by their point and figure charts against each other
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ixl matrix FOCUS5 --on 2025-06-13")]
pub struct Args {
    /// Any of the index's symbols
    index: String,
    /// The day of the close [default: the last published]
    #[arg(long, value_name = "DATE")]
    on: Option<Day>,
}

/// An index's matrix at one close.
pub struct Ranking {
    pub index: Symbol,
    pub scale: Scale,
    pub ranked: Vec<Ranked>,
    pub engine: Engine,
}

impl Ranking {
    /// By the rules in force on `rules_of`; `None` if they have no matrix.
    pub fn of(
        reader: &Reader,
        inputs: Inputs,
        index: &Symbol,
        day: Day,
        rules_of: Day,
    ) -> Result<Option<Self>> {
        let editions = inputs
            .definitions
            .get(index)
            .map(|defined| defined.definition.editions())
            .transpose()?
            .unwrap_or_default();
        let Some((rules, scale)) = editions
            .iter()
            .rfind(|edition| edition.from <= rules_of)
            .and_then(|edition| Some((&edition.rules, edition.rules.requirements().matrix?)))
        else {
            return Ok(None);
        };
        let engine = reader.engine_at_close(inputs, Some(index), day)?;
        let Some(calculator) = engine.calculator(index) else {
            return Ok(None);
        };
        if let Some(ixl_replay::engine::IndexStop { day, stop }) = calculator.stopped.clone() {
            return Err(Error::Stopped {
                index: index.clone(),
                day,
                stop,
            });
        }
        let ranked = rank(
            &engine.view(calculator),
            &scale,
            &rules.members(&engine.view(calculator)),
        )?;
        Ok(Some(Self {
            index: index.clone(),
            scale,
            ranked,
            engine,
        }))
    }

    pub fn ticker(&self, security: SecurityId) -> &Symbol {
        &self.engine.market.security(security).ticker
    }

    pub fn chart(&self, numerator: SecurityId, denominator: SecurityId) -> SingleChart {
        self.engine
            .calculator(&self.index)
            .and_then(|calculator| calculator.chart_of(&self.scale, numerator, denominator))
            .unwrap_or_default()
    }

    pub fn view(&self) -> Answer {
        let rows = self.ranked.iter().map(|row| {
            row![
                row.rank,
                self.ticker(row.security),
                row.counts.buys,
                row.counts.xs
            ]
        });
        Table::new("matrix", "Ranks", "rank,symbol,buys,xs", rows).into()
    }
}

impl Args {
    pub fn ranking(&self, reader: &Reader) -> Result<Ranking> {
        let definition = &reader.index(&self.index)?.definition;
        let (index, published) = (
            &definition.symbol,
            reader.governance.published.get(&definition.symbol).copied(),
        );
        let latest = published
            .max(reader.inputs()?.latest_close(Day::MAX)?)
            .ok_or_else(|| {
                Error::refused(
                    "no close is recorded",
                    "import closes with `ixl import FILE`",
                )
            })?;
        let day = self.on.or(published).unwrap_or(latest);
        let inputs = reader.inputs_on(index, day)?;
        if day > latest || !inputs.calendar().is_trading(day) {
            return Err(Error::refused(
                format!("there is no close on {day}"),
                format!(
                    "the last one before it is on {}",
                    inputs.calendar().on_or_before(day.min(latest))
                ),
            ));
        }
        let lacking = || {
            Error::refused(
                format!(
                    "{index} is of the kind {}, which has no matrix",
                    definition.kind
                ),
                format!("`ixl explain {index} --on DATE` shows how it selects"),
            )
        };
        Ranking::of(reader, inputs, index, day, day)?.ok_or_else(lacking)
    }
}
