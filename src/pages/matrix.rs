//! The matrix as a grid.

use super::Page;
use super::site::{Input, Site};
use ixl_library::Result;
use ixl_library::queries::matrix::{self, Matrix, Member};
use ixl_library::requests::Parameters;
use ixl_library::tables::chart::signal_letter;
use maud::{Markup, html};

const PARAMETERS: &[&str] = &["index", "on"];
/// The grid shows at most this many members, from the best rank down.
const MAX_MEMBERS: usize = 60;

pub fn page(site: &Site) -> Result<Page> {
    let request: matrix::Request = site.request_of(PARAMETERS)?;
    let matrix = request.ask(&site.reader)?;
    let count = matrix.members.len();
    let body = html! {
        div.controls {
            p.note {
                "Each row against each column, with boxes of " (matrix.scale.percent)
                "% on the " (matrix.scale.series) " series. B is a buy and S a sell; "
                "X is a rising column and O a falling one. ● marks what is selected."
            }
            (site.form(&[Input::date("on", "Day")]))
        }
        h2 { "Matrix" a.download href=(site.download("matrix", PARAMETERS)) { "CSV" } }
        div.scroll tabindex="0" role="region" aria-label="Matrix" {
            (grid(site, &matrix, &matrix.members[..count.min(MAX_MEMBERS)]))
        }
        @if count > MAX_MEMBERS {
            p.note {
                "These are the best " (MAX_MEMBERS) " of " (count)
                " members; the download ranks them all."
            }
        }
    };
    let title = format!("Matrix of {} on {}", matrix.index, matrix.day);
    Ok(Page::new(title, body))
}

fn grid(site: &Site, matrix: &Matrix, members: &[Member]) -> Markup {
    html! {
        table.matrix {
            thead { tr {
                th.number { "rank" } th { "symbol" } th.number { "buys" } th.number { "Xs" }
                @for member in members { th.upright scope="col" { span { (member.symbol) } } }
            } }
            tbody {
                @for member in members {
                    @let name = (&member.symbol).into();
                    tr {
                        td.number { (member.rank) }
                        th scope="row" {
                            (site.cell(&name, Some(&matrix.index), Some(matrix.day)))
                            @if member.is_selected { " ●" }
                        }
                        td.number { (member.buys) }
                        td.number { (member.xs) }
                        @for other in members { (pair(site, matrix, member, other)) }
                    }
                }
            }
        }
    }
}

/// The cell of one member's chart against another.
fn pair(site: &Site, matrix: &Matrix, member: &Member, other: &Member) -> Markup {
    if member == other {
        return html! { td.pair.same {} };
    }
    let state = matrix.chart(member, other);
    let signal = match state.signal.zip(state.since) {
        Some((signal, since)) => format!("{signal} since {since}"),
        None => "no signal".into(),
    };
    let words = format!("{} against {}: {signal}", member.symbol, other.symbol);
    let chart = Parameters::default()
        .with("a", &member.symbol)
        .with("b", &other.symbol)
        .with("box", matrix.scale.percent)
        .with("reversal", matrix.scale.reversal)
        .with("series", matrix.scale.series)
        .with("to", matrix.day);
    html! {
        td class={ "pair " (state.signal.map_or("none", <&str>::from)) } {
            a href=(site.address("/chart", chart)) title=(words) aria-label=(words) {
                (state.signal.map_or("·", signal_letter))
                (state.column.map_or("", <&str>::from))
            }
        }
    }
}
