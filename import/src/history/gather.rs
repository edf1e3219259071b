//! From the quotes of a table to its histories, each with its basis settled.

use super::bars::Sparse;
use super::basis::{self, Ground};
use super::evidence::SplitSeen;
use super::unadjust::simplest;
use super::{History, Quote};
use crate::Remark;
use crate::error::{Cause, Fault};
use crate::layout::Layout;
use crate::layout::Meaning::{Dividend, Range, Split, SplitTo};
use crate::plan::Plan;
use ixl_domain::facts::Basis;
use ixl_domain::wording::{listed, some_of};
use ixl_domain::{Calendar, Reason, Symbol, findings};
use std::collections::{BTreeMap, BTreeSet};

/// The histories of one table.
pub struct Gathered {
    pub histories: Vec<History>,
    /// Says which facts the table has, their basis, and the evidence for that.
    pub recognised: String,
}

/// Makes a history of each ticker's quotes, as traded where the file carries the actions for that.
pub fn gather(
    plan: &Plan,
    quotes: BTreeMap<Symbol, Vec<Quote>>,
    remarks: &mut Vec<Remark>,
    set_aside: &mut BTreeMap<Reason, u64>,
) -> Result<Gathered, Fault> {
    let layout = &plan.layout;
    let carries_actions = layout
        .history_columns()
        .has_any(&[Split, SplitTo, Dividend]);
    let symbols = some_of(&Vec::from_iter(quotes.keys()), 3);
    let mut histories = Vec::new();
    for (symbol, quotes) in quotes {
        let mut history = History::new(symbol, quotes)?;
        let evenings = history.drop_evening_rows()?;
        if evenings > 0 {
            *set_aside.entry(findings::evening_row()).or_default() += evenings;
        }
        histories.push(history);
    }
    check_spacing(layout, &histories, remarks)?;

    let priced: Vec<_> = histories
        .iter()
        .filter(|history| history.span().is_some())
        .collect();
    let verdict = basis::decide(plan, &priced)?;
    if verdict.grounds == [Ground::WholeCents] && layout.usual_basis() != Basis::Traded {
        remarks.push(Remark::OnlyCents);
    }
    let is_certain = matches!(
        verdict.grounds[..],
        [Ground::Stated | Ground::UnadjustedColumn]
    );
    let mut bases = BTreeSet::new();
    for history in &mut histories {
        let splits = history.splits_seen();
        let basis = match history.span() {
            None => Basis::Traded,
            Some(_) if is_certain => verdict.basis,
            Some(_) => own_basis(verdict.basis, &splits),
        };
        history.basis = basis;
        if basis == Basis::Traded {
            for SplitSeen { day, ratio, .. } in splits
                .into_iter()
                .filter(|split| !split.is_listed && split.day >= Calendar::start())
            {
                let symbol = history.symbol.clone();
                remarks.push(Remark::UnlistedSplit { symbol, day, ratio });
            }
            bases.extend(history.span().map(|_| "as traded".into()));
        } else if carries_actions {
            work_back(history, remarks)?;
            bases.insert(format!("{basis}, worked back to as traded"));
        } else {
            history.adjusted = history.span();
            bases.insert(basis.to_string());
        }
    }

    let bases = Vec::from_iter(bases).join(" or ");
    let mut recognised = if !carries_actions {
        format!("closes of {symbols}, {bases}")
    } else if bases.is_empty() {
        format!("actions of {symbols}")
    } else {
        format!("closes and actions of {symbols}, {bases}")
    };
    if !bases.is_empty() {
        recognised += &format!(" ({})", listed(&verdict.grounds));
    }
    if let Some(history) = histories.iter().find(|history| history.adjusted.is_some()) {
        remarks.push(Remark::AdjustedCloses {
            basis: history.basis,
            guessed: plan.hints.basis.is_none(),
        });
    }
    Ok(Gathered {
        histories,
        recognised,
    })
}

/// The basis of one security's closes. A vendor may fail to adjust for one split, so the security's
/// own listed splits overrule the basis of the table.
fn own_basis(of_table: Basis, splits: &[SplitSeen]) -> Basis {
    let mut listed = splits.iter().filter(|split| split.is_listed).peekable();
    if listed.peek().is_none() {
        of_table
    } else if listed.any(|split| split.shows) {
        Basis::Traded
    } else {
        of_table.max(Basis::SplitAdjusted)
    }
}

/// Refuses bars of a week or a month that are dated at its start, and remarks on any others.
fn check_spacing(
    layout: &Layout,
    histories: &[History],
    remarks: &mut Vec<Remark>,
) -> Result<(), Fault> {
    let Some(longest) = histories.iter().max_by_key(|history| history.quotes.len()) else {
        return Ok(());
    };
    let Some(Sparse {
        period,
        is_dated_at_start,
    }) = longest.sparseness()
    else {
        return Ok(());
    };
    if is_dated_at_start && layout.history_columns().has(Range) {
        let cause = Cause::BarsDatedAtStart { period };
        return Err(Fault::new(longest.first_line(), cause));
    }
    remarks.push(Remark::SparseCloses { period });
    Ok(())
}

impl History {
    /// Sorts the quotes into a history. Rows of two securities that have had the same ticker are
    /// refused.
    fn new(symbol: Symbol, mut quotes: Vec<Quote>) -> Result<Self, Fault> {
        quotes.sort_by_key(|quote| (quote.day, quote.seconds));
        for quote in &mut quotes {
            quote.split = simplest(quote.split);
        }
        for pair in quotes.windows(2) {
            if let (Some(earlier), Some(later)) = (pair[0].identity, pair[1].identity)
                && earlier != later
            {
                let cause = Cause::SharedTicker {
                    symbol,
                    name: later.to_string(),
                    other_name: earlier.to_string(),
                    other_line: pair[0].line,
                    more: Vec::new(),
                };
                return Err(Fault::new(pair[1].line, cause));
            }
        }
        Ok(Self {
            symbol,
            basis: Basis::Traded,
            quotes,
            adjusted: None,
        })
    }
}

/// Turns adjusted closes into those that were traded.
fn work_back(history: &mut History, remarks: &mut Vec<Remark>) -> Result<(), Fault> {
    // An action that is listed twice would be undone twice.
    for pair in history.quotes.windows(2) {
        if pair[0].day == pair[1].day && pair[1].has_action() {
            let cause = Cause::RepeatedDay {
                day: pair[1].day,
                other_line: pair[0].line,
            };
            return Err(Fault::new(pair[1].line, cause));
        }
    }
    let symbol = history.symbol.clone();
    if history.unadjust().is_err() {
        let cause = Cause::IrreversibleAdjustment { symbol };
        return Err(Fault::new(history.first_line(), cause));
    }
    if !history.is_in_cents() {
        remarks.push(Remark::NotInCents { symbol });
    }
    Ok(())
}
