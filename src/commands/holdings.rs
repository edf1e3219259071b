//! `ixl holdings`

use crate::output::{Answer, Cell, Table, row};
use ixl_domain::decisions::{Decision, OfficialClose, Sizing};
use ixl_domain::{Day, Number, Position, Symbol};
use ixl_projections::market::{Market, PriceMark, Valuation};
use ixl_projections::record::{Record, Shares};
use ixl_replay::engine::Engine;
use ixl_replay::{Error, Reader, Result};

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
enum At {
    /// The start of the day, after its corporate actions
    Open,
    #[default]
    Close,
    /// What has been announced, at that day's close
    ProForma,
}

/// List an index's shares, prices and weights
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ixl holdings NDWHOIS --on 2025-06-24\n  ixl holdings NDWHOIS --on 2025-06-24 --at pro-forma"
)]
pub struct Args {
    /// Any of the index's symbols
    index: String,
    /// The day; with --at open also the next one to come [default: the last published]
    #[arg(long, value_name = "DATE")]
    on: Option<Day>,
    /// The moment of that day
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    at: At,
}

/// One holding, valued.
pub struct Held {
    pub symbol: Symbol,
    pub shares: Number,
    pub price: Number,
    pub currency: Option<Symbol>,
    /// US dollars for a unit of its currency, and the fact that says so.
    pub fx: (Number, Option<Position>),
    pub value: Number,
    pub mark: Option<PriceMark>,
    pub is_deleted: bool,
}

/// Values `shares` at the market's prices, or at the deletion prices in `exits`.
pub fn valued(
    shares: &Shares,
    market: &Market,
    fx_day: Day,
    exits: impl Fn(&Symbol) -> Option<Number>,
) -> Result<Vec<Held>> {
    let held = |(symbol, shares): (&Symbol, &Number)| {
        let id = market.find(symbol).ok_or_else(|| {
            Error::refused(
                format!("the record holds {symbol}, which the facts do not know"),
                "run `ixl verify`",
            )
        })?;
        let (security, exit) = (market.security(id), exits(symbol));
        let price = exit.unwrap_or(security.price());
        let fx = if price.is_zero() {
            None
        } else {
            market.fx_fact(id, fx_day)?
        }
        .map_or((Number::ONE, None), |rate| (rate.value, Some(rate.cause)));
        let value = Valuation::of(*shares, price, fx.0)?.number()?;
        Ok(Held {
            symbol: symbol.clone(),
            shares: *shares,
            price,
            currency: security.currency.clone(),
            fx,
            value,
            mark: security.mark,
            is_deleted: exit.is_some(),
        })
    };
    shares.iter().map(held).collect()
}

pub fn total(holdings: &[Held]) -> Result<Number> {
    Ok(Number::sum(holdings.iter().map(|held| held.value))?)
}

/// The fold of an index's recorded decisions through `day`.
pub fn record(reader: &Reader, index: &Symbol, day: Day) -> Result<Record> {
    let mut record = Record::default();
    let moves_shares = |decision: &Decision| {
        !matches!(
            decision.kind,
            ixl_domain::decisions::DecisionKind::Dividend(_)
        )
    };
    reader
        .record_where(index, Day::MIN, day, moves_shares)?
        .iter()
        .for_each(|(position, decision)| record.apply(*position, decision));
    Ok(record)
}

/// The holdings at a close, which must add up to its published level.
pub fn at_close(
    reader: &Reader,
    record: &Record,
    market: &Market,
    close: &OfficialClose,
) -> Result<Vec<Held>> {
    let exit = |symbol: &Symbol| {
        record
            .exits
            .get(symbol)
            .filter(|(day, _)| *day == close.day)
            .map(|(_, price)| *price)
    };
    let holdings = valued(&record.live, market, close.day, exit)?;
    if let Some(divisor) = close.divisor
        && total(&holdings)?
            .over(divisor)?
            .over(close.levels.price)?
            .rounded(15)
            != Number::ONE
    {
        return Err(reader.log.damaged(format!(
            "the holdings of {} do not add up to its level; `ixl verify` names the first difference",
            close.day
        )));
    }
    Ok(holdings)
}

fn at_open(reader: &Reader, index: &Symbol, on: Option<Day>) -> Result<Vec<Held>> {
    let (calendar, last) = (
        reader.inputs()?.calendar(),
        reader.close_on(index, None)?.1.day,
    );
    let day = if on == Some(calendar.after(last, 1)) {
        calendar.after(last, 1)
    } else {
        reader.close_on(index, on)?.1.day
    };
    let engine: Engine = reader.engine_at_open(reader.inputs_on(index, day)?, Some(index), day)?;
    if let Some(ixl_replay::engine::IndexStop { day, stop }) = engine
        .calculator(index)
        .and_then(|calculator| calculator.stopped.clone())
    {
        return Err(Error::Stopped {
            index: index.clone(),
            day,
            stop,
        });
    }
    let portfolio = engine
        .calculator(index)
        .and_then(|calculator| calculator.portfolio())
        .ok_or_else(|| {
            Error::refused(
                format!("{index} starts at the close of {day}"),
                "leave out --at open",
            )
        })?;
    let mut shares = Shares::new();
    for holding in portfolio.holdings() {
        let sum = shares.entry(holding.symbol.clone()).or_default();
        *sum = sum.plus(holding.shares)?;
    }
    valued(&shares, &engine.market, portfolio.levels().day, |_| None)
}

/// The shares of the last change announced. A position in an index is that index's shares.
fn pro_forma(
    reader: &Reader,
    own: Record,
    market: &Market,
    notes: &mut Vec<String>,
) -> Result<Shares> {
    let day = market.day();
    let Some(announced) = own.announced.last() else {
        notes.push(format!(
            "no change is announced by {day}; these are the holdings that stay"
        ));
        return Ok(own
            .live
            .into_iter()
            .filter(|(symbol, _)| {
                own.exits
                    .get(symbol)
                    .is_none_or(|(deleted, _)| *deleted != day)
            })
            .collect());
    };
    notes.push(format!(
        "from the review of {}, effective at the open of {}",
        announced.reference, announced.effective
    ));
    let position = match own
        .pending
        .values()
        .rfind(|(rebalance, _)| rebalance.reference == announced.reference)
    {
        Some((rebalance, shares)) if rebalance.sizing != Sizing::Follow => {
            return Ok(shares.clone());
        }
        Some((rebalance, _)) => rebalance.targets.first().map(|target| &target.symbol),
        None => announced.regime.as_ref(),
    };
    match position {
        Some(index) if reader.governance.definitions.contains_key(index) => {
            Ok(record(reader, index, day)?.live)
        }
        Some(security) => {
            notes.push(
                "it is not yet priced, so the shares are those that this close would give".into(),
            );
            let id = market.find(security).ok_or_else(|| {
                Error::refused(format!("{security} has no price"), "import its closes")
            })?;
            Ok([(
                security.clone(),
                Valuation::round_shares(
                    Number::fixed(10_u64.pow(12), 0).over(market.dollars(id)?)?,
                ),
            )]
            .into())
        }
        None => Ok(Shares::new()),
    }
}

impl Args {
    pub fn view(&self, reader: &Reader) -> Result<Answer> {
        let definition = &reader.index(&self.index)?.definition;
        let (index, mut notes) = (
            &definition.symbol,
            super::caveats(reader, &definition.symbol),
        );
        if let Some(base) = definition.editions()?.iter().find_map(|edition| {
            edition
                .rules
                .overlay()
                .map(|overlay| overlay.base().clone())
        }) {
            notes.push(format!(
                "{index} holds no securities; it is built on the levels of {base}"
            ));
        }
        let holdings = if self.at == At::Open {
            at_open(reader, index, self.on)?
        } else {
            let close = reader.close_on(index, self.on)?.1;
            let (record, engine) = rayon::join(
                || record(reader, index, close.day),
                || reader.engine_at_close(reader.inputs_on(index, close.day)?, None, close.day),
            );
            let (record, market) = (record?, engine?.market);
            match self.at {
                At::ProForma => valued(
                    &pro_forma(reader, record, &market, &mut notes)?,
                    &market,
                    close.day,
                    |_| None,
                )?,
                _ => at_close(reader, &record, &market, &close)?,
            }
        };
        let whole = total(&holdings)?;
        let rows = holdings.iter().map(|held| {
            let (price, weight) = (
                Cell::price(held.price).citing(held.mark.map(|mark| mark.cause)),
                Cell::weight(held.value.over(whole).unwrap_or_default()),
            );
            row![
                &held.symbol,
                Cell::shares(held.shares),
                price,
                weight,
                held.currency.as_ref().map_or("USD", Symbol::as_str),
                Cell::number(held.fx.0).citing(held.fx.1)
            ]
        });
        let foreign = holdings.iter().any(|held| held.currency.is_some());
        Ok(Answer {
            notes,
            ..Table::new(
                "holdings",
                "Holdings",
                "symbol,shares,price,weight,currency,fx",
                rows,
            )
            .showing_columns(if foreign { 6 } else { 4 })
            .into()
        })
    }
}
