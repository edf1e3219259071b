//! One index: its levels, its weights through time, its holdings and its definition.

use super::Page;
use super::figures::{self, Lines, Mark};
use super::site::Site;
use crate::output::Cell;
use ixl_domain::decisions::{Decision, DecisionKind, Rebalance};
use ixl_domain::{Day, Symbol};
use ixl_replay::Result;
use maud::{Markup, html};
use std::collections::BTreeMap;

/// The securities that get a band in the figure of weights.
const BANDS: usize = 24;
const BAND_HEIGHT: usize = 17;

/// The figures of the levels and of the weights, for the page's period.
pub fn figures(site: &Site, index: &Symbol) -> Result<(Markup, Markup)> {
    let (reader, closes) = (&site.reader, site.period()?.closes(&site.reader, index)?);
    let days: Vec<_> = closes.iter().map(|(_, close)| close.day).collect();
    let decisions = reader.record_where(
        index,
        Day::MIN,
        days.last().copied().unwrap_or(Day::MIN),
        |decision: &Decision| matches!(decision.kind, DecisionKind::Rebalance(_)),
    )?;
    let rebalances: Vec<_> = decisions
        .iter()
        .filter_map(|(_, decision)| {
            if let DecisionKind::Rebalance(rebalance) = &decision.kind {
                Some(&**rebalance)
            } else {
                None
            }
        })
        .collect();
    let address = |path, pairs: &[(&str, &dyn ToString)]| site.linked.then(|| site.to(path, pairs));
    let rebalanced = rebalances.iter().map(
        |Rebalance {
             effective,
             reference,
             ..
         }| Mark {
            day: *effective,
            is_restatement: false,
            label: format!("Rebalance effective {effective}"),
            address: address("/day", &[("index", index), ("on", reference)]),
        },
    );
    let restated = reader.governance.settlements.iter().filter_map(
        |ixl_replay::governance::Logged {
             position: event,
             value: settlement,
         }| {
            let settled = settlement
                .indexes
                .iter()
                .find(|settled| settled.index == *index)?;
            let day = settled.restated_from.unwrap_or(settled.published);
            Some(Mark {
                day,
                is_restatement: true,
                label: format!("Settled with {} from {day}", settlement.outcome),
                address: address("/notice", &[("event", event)]),
            })
        },
    );
    let series = ["price", "total", "net"]
        .into_iter()
        .enumerate()
        .map(|(level, name)| {
            (
                name,
                closes
                    .iter()
                    .map(|(_, close)| close.levels.each()[level].to_f64())
                    .collect(),
            )
        });
    let addresses =
        address("/day", &[("index", index)]).zip(address("/index", &[("index", index)]));
    let weights = weights(&days, &rebalances);
    Ok((
        Lines {
            label: "Price, total and net levels",
            days,
            series: series.collect(),
            marks: rebalanced.chain(restated).collect(),
            from_zero: false,
            addresses,
        }
        .draw(),
        weights,
    ))
}

/// A band for each of the securities that weighed most, as thick as its target weight.
fn weights(days: &[Day], rebalances: &[&Rebalance]) -> Markup {
    let place = |day: Day| days.partition_point(|known| *known < day);
    let mut bands = BTreeMap::<&Symbol, Vec<(usize, usize, f64)>>::new();
    for (number, rebalance) in rebalances.iter().enumerate() {
        let (from, to) = (
            place(rebalance.effective),
            rebalances
                .get(number + 1)
                .map_or(days.len(), |next| place(next.effective)),
        );
        rebalance
            .targets
            .iter()
            .filter(|_| from < to)
            .for_each(|target| {
                bands
                    .entry(&target.symbol)
                    .or_default()
                    .push((from, to, target.weight.to_f64()))
            });
    }
    let (all, mut bands) = (bands.len(), Vec::from_iter(bands));
    let presence = |spans: &[(usize, usize, f64)]| {
        spans
            .iter()
            .map(|(from, to, weight)| (to - from) as f64 * weight)
            .sum::<f64>()
    };
    bands.sort_by(|a, b| presence(&b.1).total_cmp(&presence(&a.1)));
    bands.truncate(BANDS);
    let heaviest = bands
        .iter()
        .flat_map(|(_, spans)| spans)
        .map(|(.., weight)| *weight)
        .fold(0.0, f64::max);
    html! {
        @if !bands.is_empty() {
            figure.bands {
                figcaption.muted { "Target weights; the thickest band is " (format!("{:.1}%", heaviest * 100.0)) "." @if all > BANDS { " These are the " (BANDS) " of " (all) " securities that weighed most." } }
                svg.plot height=(bands.len() * BAND_HEIGHT) role="img" aria-label="Target weights through time" {
                    @for (row, (symbol, spans)) in bands.iter().enumerate() {
                        @let floor = (row + 1) * BAND_HEIGHT;
                        line.grid x1="0" x2="100%" y1=(floor) y2=(floor) {}
                        text x="100%" dx="6" y=(floor) dy="-3" { (format!("{symbol:.9}")) }
                        @for (from, to, weight) in spans {
                            @let height = (weight / heaviest * (BAND_HEIGHT - 3) as f64).max(2.0);
                            rect x=(figures::percent(*from, days.len())) width=(figures::percent(to - from, days.len())) y=(format!("{:.1}", floor as f64 - height)) height=(format!("{height:.1}")) {
                                title { (symbol) ": " (format!("{:.2}%", weight * 100.0)) " from " (days[*from]) }
                            }
                        }
                    }
                    @for (place, label) in figures::date_labels(days) { text x=(figures::percent(place, days.len())) y="100%" dy="18" text-anchor="middle" { (label) } }
                }
            }
        }
    }
}

pub fn page(site: &Site) -> Result<Page> {
    let defined = site.reader.index(&site.params.clone().required("index")?)?;
    let (definition, index) = (&defined.definition, &defined.definition.symbol);
    let published = site.reader.governance.published.get(index).copied();
    let (figures, holdings) = rayon::join(
        || figures(site, index),
        || {
            published
                .map(|_| site.view("holdings", &["index", "on"]))
                .transpose()
        },
    );
    let ((levels, weights), holdings, rules) =
        (figures?, holdings?, site.view("definition", &["index"])?);
    let symbols = ixl_domain::wording::listed(definition.symbols());
    let facts = [
        ("symbols", symbols.into()),
        ("kind", definition.kind.as_str().into()),
        ("base date", definition.base_date.into()),
        ("published", published.into()),
        (
            "version",
            Cell::from(defined.version).citing(defined.position),
        ),
    ];
    let download = |command, label| html! { a.download href=[site.source(command, &["index", "from", "to"])] { (label) } };
    let body = html! {
        (site.fields(&facts))
        h2 { "Levels" (download("levels", "CSV")) }
        @if let Some(last) = published {
            div.controls {
                nav.links aria-label="Ranges" {
                    @for (label, months) in [("3 months", 3), ("1 year", 12), ("5 years", 60)] { a href=(site.to("/index", &[("index", index), ("from", &last.plus_months(-months))])) { (label) } }
                    a href=(site.to("/index", &[("index", index)])) { "All" }
                }
                (site.form(&[("from", "From", "date"), ("to", "to", "date")]))
            }
            (levels)
            p.note { "Drag across the chart for a range; click a day for its arithmetic." }
        } @else { p { "No day is published yet. Close its days with " code { "ixl run" } "." } }
        @if !weights.0.is_empty() { h2 { "Weights through time" (download("rebalances", "CSV")) } (weights) }
        @if let Some(holdings) = &holdings {
            (site.table(&holdings.tables[0], site.source("holdings", &["index", "on"]).as_ref()))
            (site.notes(&holdings.notes))
            (site.form(&[("on", "Holdings on", "date")]))
        }
        @for table in &rules.tables { (site.table(table, site.source("definition", &["index"]).as_ref())) }
        h2 { "Definition" }
        pre tabindex="0" { (definition.to_toml()) }
    };
    Ok((format!("{index} · {}", definition.name), body))
}
