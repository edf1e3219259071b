//! An index's returns and risk, alone or beside another's.

use super::figures::{Curve, Lines};
use super::site::Site;
use super::tables::in_percent;
use ixl_library::queries::stats::{Performance, Span, Stats};
use ixl_library::tables::stats::fraction;
use maud::{Markup, html};

/// The years that one table has room for.
const YEARS_A_TABLE: usize = 11;

fn percent(value: impl Into<Option<f64>>) -> String {
    let cell = fraction(value);
    in_percent(&cell).unwrap_or("–".into())
}

/// Shows the key statistics, the returns by period and by year, the drawdowns and, beside another
/// index, both levels from 100.
pub fn section(site: &Site, stats: &Stats) -> Markup {
    let mut sides = vec![&stats.own];
    sides.extend(stats.against.as_ref().map(|against| &against.other));
    let years = &stats.own.years;
    html! {
        (key_figures(stats))
        div.returns {
            (returns("Returns by period", &periods(&stats.own), &sides, trailing))
            @for (part, shown) in years.chunks(YEARS_A_TABLE).enumerate() {
                @let labels = Vec::from_iter(shown.iter().map(|year| year.to.year().to_string()));
                (returns("Returns by year", &labels, &sides, |side| {
                    side.years[part * YEARS_A_TABLE..][..shown.len()].to_vec()
                }))
            }
        }
        p.note {
            "These are of the " (stats.series) " level, from " (stats.own.whole.from) " to "
            (stats.own.whole.to) ". The first and the last year may be parts of one."
        }
        div.beside {
            @if sides.len() > 1 { (figure("Both, from 100", stats, &sides, rebased)) }
            (figure("Drawdown, in percent", stats, &sides, drawdowns))
        }
        (site.notes(&stats.notes))
    }
}

fn key_figures(stats: &Stats) -> Markup {
    let own = &stats.own;
    let other = stats.against.as_ref().map(|against| &against.other);
    let figure = |label: &str, of: fn(&Performance) -> Option<f64>| {
        html! {
            div {
                dt { (label) }
                dd {
                    (percent(of(own)))
                    @if let Some(other) = other {
                        span.name { (other.index) " " (percent(of(other))) }
                    }
                }
            }
        }
    };
    let ratio = |value: Option<f64>| value.map_or("–".into(), |value| format!("{value:.2}"));
    html! {
        dl.figures {
            (figure("return", |side| Some(side.whole.change)))
            (figure("return a year", |side| side.yearly))
            (figure("volatility", |side| side.volatility))
            (figure("deepest drawdown", |side| Some(side.worst.change)))
            (figure("turnover a year", |side| side.turnover))
            @if let Some(against) = &stats.against {
                div { dt { "tracking error" } dd { (percent(against.tracking_error)) } }
                div { dt { "correlation" } dd { (ratio(against.correlation)) } }
                div { dt { "beta" } dd { (ratio(against.beta)) } }
            }
        }
    }
}

fn periods(performance: &Performance) -> Vec<String> {
    let label = |months: u32| match months {
        1 => "1 month".into(),
        ..12 => format!("{months} months"),
        12 => "1 year".into(),
        _ => format!("{} years, a year", months / 12),
    };
    performance
        .trailing
        .iter()
        .map(|(months, _)| label(*months))
        .collect()
}

fn trailing(performance: &Performance) -> Vec<Span> {
    performance.trailing.iter().map(|(_, span)| *span).collect()
}

/// Makes a table of returns, with a column for each label and a row for each index.
fn returns(
    title: &str,
    labels: &[String],
    sides: &[&Performance],
    spans: impl Fn(&Performance) -> Vec<Span>,
) -> Markup {
    if labels.is_empty() {
        return html! {};
    }
    html! {
        div.scroll tabindex="0" role="region" aria-label=(title) {
            table {
                thead { tr {
                    th scope="col" { (title) }
                    @for label in labels { th.number scope="col" { (label) } }
                } }
                tbody {
                    @for side in sides {
                        tr {
                            th scope="row" { (side.index) }
                            @for span in spans(side) {
                                td.number.down[span.change < 0.0] { (percent(span.change)) }
                            }
                        }
                    }
                }
            }
        }
    }
}

fn rebased(side: &Performance) -> Vec<f64> {
    side.levels
        .iter()
        .map(|level| 100.0 * level / side.levels[0])
        .collect()
}

fn drawdowns(side: &Performance) -> Vec<f64> {
    side.drawdowns.iter().map(|fall| 100.0 * fall).collect()
}

fn figure(
    label: &'static str,
    stats: &Stats,
    sides: &[&Performance],
    values: fn(&Performance) -> Vec<f64>,
) -> Markup {
    let curves = sides
        .iter()
        .map(|side| Curve::new(side.index.as_str(), values(side)));
    html! { div { h3 { (label) } (Lines::plain(label, &stats.days, curves.collect()).draw()) } }
}
