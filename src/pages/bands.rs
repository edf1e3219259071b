//! Target weights through time: a band for each security, as thick as its weight.

use super::figures::{date_labels, percent};
use ixl_domain::Day;
use ixl_library::queries::history::{History, WeightHistory};
use maud::{Markup, html};

/// At most this many securities get a band.
const BANDS: usize = 24;
/// The height of one security's row, in pixels.
const BAND_HEIGHT: usize = 17;

/// Draws the securities that weighed most. Returns `None` if the index has had no holding.
pub fn figure(history: &History) -> Option<Markup> {
    let all = history.weights();
    let shown = &all[..all.len().min(BANDS)];
    let spans = shown.iter().flat_map(|security| &security.spans);
    let heaviest = spans.map(|span| span.weight).reduce(f64::max)?;
    let days: Vec<_> = history.closes.iter().map(|close| close.day).collect();
    Some(html! {
        figure.bands {
            figcaption.muted {
                "Target weights; the thickest band is " (format!("{:.1}%", heaviest * 100.0)) "."
                @if all.len() > BANDS {
                    " These are the " (BANDS) " of " (all.len()) " securities that weighed most."
                }
            }
            svg.plot height=(shown.len() * BAND_HEIGHT) role="img"
                aria-label="Target weights through time"
            {
                @for (row, security) in shown.iter().enumerate() {
                    (band(security, (row + 1) * BAND_HEIGHT, heaviest, &days))
                }
                (date_labels(&days, days.len()))
            }
        }
    })
}

fn band(security: &WeightHistory, floor: usize, heaviest: f64, days: &[Day]) -> Markup {
    let symbol = &security.symbol;
    html! {
        line.grid x1="0" x2="100%" y1=(floor) y2=(floor) {}
        text x="100%" dx="6" y=(floor) dy="-3" { (format!("{symbol:.9}")) }
        @for span in &security.spans {
            @let height = (span.weight / heaviest * (BAND_HEIGHT - 3) as f64).max(2.0);
            rect x=(percent(span.closes.start, days.len()))
                width=(percent(span.closes.len(), days.len()))
                y=(format!("{:.1}", floor as f64 - height))
                height=(format!("{height:.1}"))
            {
                title {
                    (symbol) ": " (format!("{:.2}%", span.weight * 100.0))
                    " from " (days[span.closes.start])
                }
            }
        }
    }
}
