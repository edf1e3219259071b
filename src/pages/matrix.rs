//! The matrix as a grid, and one of its charts in X and O.

use super::Page;
use super::site::Site;
use crate::commands::Query;
use crate::commands::chart::Step;
use ixl_domain::point_and_figure::Signal;
use ixl_replay::{Error, Result};
use maud::html;

/// The best-ranked members that the grid shows.
const MAX_MEMBERS: usize = 60;
/// The side of a box, in pixels.
const BOX: i32 = 15;

fn misrouted() -> Error {
    Error::refused("this page got another command", "report this as a bug")
}

pub fn grid(site: &Site) -> Result<Page> {
    let Query::Matrix(args) = site.query("matrix", &["index", "on"])? else {
        return Err(misrouted());
    };
    let ranking = args.ranking(&site.reader)?;
    let (day, scale, members) = (
        ranking.engine.day(),
        ranking.scale,
        &ranking.ranked[..ranking.ranked.len().min(MAX_MEMBERS)],
    );
    let selection = ranking
        .engine
        .calculator(&ranking.index)
        .map(|calculator| calculator.selection());
    let body = html! {
        div.controls {
            p.note { "Each row against each column, with boxes of " (scale.percent) "% on the " (scale.series) " series. B is a buy and S a sell; X is a rising column and O a falling one. ● marks what is selected." }
            (site.form(&[("on", "Day", "date")]))
        }
        h2 { "Matrix" a.download href=[site.source("matrix", &["index", "on"])] { "CSV" } }
        div.scroll tabindex="0" role="region" aria-label="Matrix" {
            table.matrix {
                thead { tr { th.number { "rank" } th { "symbol" } th.number { "buys" } th.number { "Xs" } @for member in members { th.upright scope="col" { span { (ranking.ticker(member.security)) } } } } }
                tbody { @for row in members { tr {
                    @let name = ranking.ticker(row.security);
                    td.number { (row.rank) }
                    th scope="row" { (site.cell(&name.into(), Some(&ranking.index), Some(day))) @if selection.is_some_and(|selection| selection.contains(row.security)) { " ●" } }
                    td.number { (row.counts.buys) }
                    td.number { (row.counts.xs) }
                    @for other in members {
                        @let (single, against) = (ranking.chart(row.security, other.security), ranking.ticker(other.security));
                        @let (signal, column) = single.chart.map_or((None, None), |chart| (chart.signal, chart.column));
                        @if other.security == row.security { td.pair.same {} } @else {
                            @let words = format!("{name} against {against}: {}", signal.zip(single.since).map_or("no signal".into(), |(signal, since)| format!("{signal} since {since}")));
                            td class={ "pair " (signal.map_or("none", <&str>::from)) } {
                                a href=(site.to("/chart", &[("a", name), ("b", against), ("box", &scale.percent), ("reversal", &scale.reversal), ("series", &scale.series), ("to", &day)])) title=(words) aria-label=(words) {
                                    (signal.map_or("·", |signal| if signal == Signal::Buy { "B" } else { "S" })) (column.map_or("", <&str>::from))
                                }
                            }
                        }
                    }
                } } }
            }
        }
        @if ranking.ranked.len() > MAX_MEMBERS { p.note { "These are the best " (MAX_MEMBERS) " of " (ranking.ranked.len()) " members; the download ranks them all." } }
    };
    Ok((format!("Matrix of {} on {day}", ranking.index), body))
}

pub fn chart(site: &Site) -> Result<Page> {
    const PARAMS: &[&str] = &["a", "b", "box", "reversal", "series", "to"];
    let Query::Chart(args) = site.query("chart", PARAMS)? else {
        return Err(misrouted());
    };
    let plot = args.plot(&site.reader)?;
    let (columns, span) = plot.columns(64);
    let (left, top) = (5 * BOX, i32::from(*span.end()));
    let (x, y) = (
        |column: usize| left + column as i32 * BOX,
        |k: i16| (top - i32::from(k)) * BOX + BOX / 2,
    );
    let (width, floor) = (x(columns.len().max(16)) + 2 * BOX, span.len() as i32 * BOX);
    let mut moves = plot.view(0).tables.remove(0);
    moves
        .rows
        .retain(|row| ["buy", "sell"].contains(&row[1].exact().as_str()));
    moves.heading = "Changes of signal".into();
    let mark = |column: usize, step: &Step, k: i16| {
        let signal = step.signal.filter(|_| k == step.boxes.1);
        html! {
            @if let Some(signal) = signal { rect class=(signal.into_str()) x=(x(column)) y=(y(k) - BOX / 2) width=(BOX) height=(BOX) {} }
            text class=(step.column.into_str()) x=(x(column) + BOX / 2) y=(y(k) + 4) text-anchor="middle" {
                (signal.map_or(step.column.into_str(), |signal| if signal == Signal::Buy { "B" } else { "S" })) title { (step.day) }
            }
        }
    };
    let body = html! {
        p.lead { (plot.title) "." }
        (site.form(&[("a", "Chart", "text"), ("b", "against", "text"), ("box", "Box %", "text"), ("to", "to", "date")]))
        @if columns.is_empty() { p { "The reading has not left its first box." } } @else {
            div.scroll tabindex="0" role="region" aria-label="The chart" {
                svg.boxes width=(width) height=(floor + 2 * BOX) role="img" aria-label=(plot.title) {
                    @for k in span.clone() {
                        line.grid x1=(left) x2=(width) y1=(y(k)) y2=(y(k)) {}
                        text.level x=(left - 8) y=(y(k) + 4) text-anchor="end" { (plot.level(k).shown()) }
                    }
                    @for (column, steps) in columns.iter().enumerate() {
                        @for step in *steps { @for k in step.filled() { (mark(column, step, k)) } }
                        @if column % 5 == 0 { text.level x=(x(column)) y=(floor + BOX + 2) { (steps[0].day.to_string()[..7]) } }
                    }
                }
            }
            p.note { "X is a rising box and O a falling one. B and S mark where the signal turned to buy and to sell." }
        }
        (site.table(&moves.showing_last(40), site.source("chart", PARAMS).as_ref()))
    };
    Ok(("Point and figure".into(), body))
}
