//! A point and figure chart in X and O.

use super::Page;
use super::site::{Input, Site};
use ixl_library::Result;
use ixl_library::queries::chart::{self, Chart, ChartMove, Columns};
use ixl_library::tables::chart::{letter, level, signals, title};
use maud::{Markup, html};

const PARAMETERS: &[&str] = &["a", "b", "box", "reversal", "series", "to"];
const INPUTS: &[Input] = &[
    Input::text("a", "Chart"),
    Input::text("b", "against"),
    Input::text("box", "Box %"),
    Input::TO,
];
const MAX_COLUMNS: usize = 64;
/// A chart is at least as wide as this many columns.
const MIN_COLUMNS: usize = 16;
const SIGNALS_SHOWN: usize = 40;
/// The side of a box, in pixels.
const BOX: i32 = 15;
/// The room for the levels on the left.
const MARGIN: i32 = 5 * BOX;

pub fn page(site: &Site) -> Result<Page> {
    let request: chart::Request = site.request_of(PARAMETERS)?;
    let chart = request.ask(&site.reader)?;
    let newest = chart.newest(MAX_COLUMNS);
    let signals = signals(&chart).showing_last(SIGNALS_SHOWN);
    let body = html! {
        p.lead { (title(&chart)) "." }
        (site.form(INPUTS))
        @if newest.columns.is_empty() {
            p { "The reading has not left its first box." }
        } @else {
            div.scroll tabindex="0" role="region" aria-label="The chart" {
                (drawing(&chart, &newest))
            }
            p.note {
                "X is a rising box and O a falling one. "
                "B and S mark where the signal turned to buy and to sell."
            }
        }
        (site.table(&signals, Some(&site.download("chart", PARAMETERS))))
    };
    Ok(Page::new("Point and figure", body))
}

fn left_of(column: usize) -> i32 {
    MARGIN + column as i32 * BOX
}

fn drawing(chart: &Chart, newest: &Columns<'_>) -> Markup {
    let top = i32::from(*newest.boxes.end());
    let middle_of = |number: i16| (top - i32::from(number)) * BOX + BOX / 2;
    let width = left_of(newest.columns.len().max(MIN_COLUMNS)) + 2 * BOX;
    let floor = newest.boxes.len() as i32 * BOX;
    html! {
        svg.boxes width=(width) height=(floor + 2 * BOX) role="img" aria-label=(title(chart)) {
            @for number in newest.boxes.clone() {
                @let y = middle_of(number);
                line.grid x1=(MARGIN) x2=(width) y1=(y) y2=(y) {}
                text.level x=(MARGIN - 8) y=(y + 4) text-anchor="end" {
                    (level(chart, number).shown())
                }
            }
            @for (column, steps) in newest.columns.iter().enumerate() {
                @let x = left_of(column);
                @for step in *steps {
                    @for number in step.filled() { (filled(step, number, x, middle_of(number))) }
                }
                @if column % 5 == 0 {
                    text.level x=(x) y=(floor + BOX + 2) { (steps[0].day.to_string()[..7]) }
                }
            }
        }
    }
}

/// Draws one box that a step has filled. `x` is the box's left edge, and `y` its middle.
fn filled(step: &ChartMove, number: i16, x: i32, y: i32) -> Markup {
    html! {
        @if let Some(signal) = step.signal_in(number) {
            rect class=(signal.into_str()) x=(x) y=(y - BOX / 2) width=(BOX) height=(BOX) {}
        }
        text class=(step.column.into_str()) x=(x + BOX / 2) y=(y + 4) text-anchor="middle" {
            (letter(step, number))
            title { (step.day) }
        }
    }
}
