//! An index's members, ranked by their point and figure charts against each other.

use super::portfolio::check_running;
use crate::output::{Answer, Table, row};
use crate::{Error, Result};
use ixl_domain::definition::Definition;
use ixl_domain::methodologies::rank;
use ixl_domain::point_and_figure::{Column, Scale, Signal};
use ixl_domain::{Day, SecurityId, Symbol};
use ixl_projections::market::Market;
use ixl_replay::Reader;
use ixl_replay::engine::Engine;
use ixl_replay::inputs::Inputs;

const USAGE: &str = "Example:\n  ixl matrix FOCUS5 --on 2025-06-13";

crate::command! {
    /// Rank an index's members by their point and figure charts against each other
    #[command("matrix", Reads, USAGE)]
    pub struct Request {
        /// Any of the index's symbols
        index: String = by_place();
        /// The day of the close [default: the last published]
        on: Option<Day>;
    }
}

/// One member of a matrix.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    pub rank: u32,
    pub symbol: Symbol,
    /// How many of its charts are on a buy.
    pub buys: u32,
    /// How many are in a column of Xs.
    pub xs: u32,
    pub is_selected: bool,
    pub(super) security: SecurityId,
}

/// Where one member's chart against another stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ChartState {
    pub signal: Option<Signal>,
    /// The day on which that signal was given.
    pub since: Option<Day>,
    pub column: Option<Column>,
}

/// An index's matrix at one close.
pub struct Matrix {
    pub index: Symbol,
    pub day: Day,
    pub scale: Scale,
    /// The members, best first.
    pub members: Vec<Member>,
    /// There can be millions of charts, so each is read when it is asked for.
    engine: Engine,
}

impl Matrix {
    /// Ranks the members at the close of `day`, by the rules in force on `rules_of`. `None` if
    /// those have no matrix.
    pub(super) fn of(
        reader: &Reader,
        inputs: Inputs,
        index: &Symbol,
        day: Day,
        rules_of: Day,
    ) -> Result<Option<Self>> {
        let Some(defined) = inputs.definitions.get(index) else {
            return Ok(None);
        };
        let editions = defined.definition.editions()?;
        let Some(edition) = editions.iter().rfind(|edition| edition.from <= rules_of) else {
            return Ok(None);
        };
        let Some(scale) = edition.rules.requirements().matrix else {
            return Ok(None);
        };
        let engine = reader.engine_at_close(inputs, Some(index), day)?;
        check_running(&engine, Some(index))?;
        let Some(calculator) = engine.calculator(index) else {
            return Ok(None);
        };
        let ranked = {
            let view = engine.view(calculator);
            rank(&view, &scale, &edition.rules.members(&view))?
        };
        let members = ranked.into_iter().map(|ranked| Member {
            rank: ranked.rank,
            symbol: engine.market.security(ranked.security).ticker.clone(),
            buys: ranked.counts.buys,
            xs: ranked.counts.xs,
            is_selected: calculator.selection().contains(ranked.security),
            security: ranked.security,
        });
        Ok(Some(Self {
            index: index.clone(),
            day: engine.day(),
            scale,
            members: members.collect(),
            engine,
        }))
    }

    /// The chart of one member against another.
    pub fn chart(&self, numerator: &Member, denominator: &Member) -> ChartState {
        let calculator = self.engine.calculator(&self.index);
        let single = calculator
            .and_then(|charts| {
                charts.chart_of(&self.scale, numerator.security, denominator.security)
            })
            .unwrap_or_default();
        ChartState {
            signal: single.chart.and_then(|chart| chart.signal),
            since: single.since,
            column: single.chart.and_then(|chart| chart.column),
        }
    }

    pub(super) fn market(&self) -> &Market {
        &self.engine.market
    }
}

/// Whether an index keeps a matrix under any of its rules.
pub fn has_matrix(definition: &Definition) -> bool {
    let editions = definition.editions().unwrap_or_default();
    let mut requirements = editions.iter().map(|edition| edition.rules.requirements());
    requirements.any(|requirements| requirements.matrix.is_some())
}

impl Request {
    /// Replays the charts to that close, and ranks the members.
    pub fn ask(&self, reader: &Reader) -> Result<Matrix> {
        let definition = &reader.index(&self.index)?.definition;
        let index = &definition.symbol;
        let published = reader.governance.published.get(index).copied();
        let latest_close = reader.inputs()?.latest_close(Day::MAX)?;
        let latest = published.max(latest_close).ok_or(Error::NoCloses)?;
        let day = self.on.or(published).unwrap_or(latest);
        let inputs = reader.inputs_on(index, day)?;
        let calendar = inputs.calendar_of(index);
        if day > latest || !calendar.is_trading(day) {
            let before = calendar.on_or_before(day.min(latest));
            return Err(Error::NoCloseOn { day, before });
        }
        Matrix::of(reader, inputs, index, day, day)?.ok_or_else(|| Error::NoMatrix {
            index: index.clone(),
            kind: definition.kind.clone(),
        })
    }
}

/// A row for each member.
pub fn answer(matrix: Matrix) -> Answer {
    let members = matrix.members.iter();
    let rows = members.map(|member| row![member.rank, &member.symbol, member.buys, member.xs]);
    Table::new("matrix", "Ranks", "rank,symbol,buys,xs", rows).into()
}
