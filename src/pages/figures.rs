//! Line charts in SVG. Lines stretch with the page, and the labels round them keep their size.

use ixl_domain::Day;
use maud::{Markup, html};

/// The side of the square in which lines are drawn.
const SIDE: f64 = 1000.0;

/// Something that happened on a day.
pub struct Mark {
    pub day: Day,
    pub is_restatement: bool,
    pub label: String,
    pub address: Option<String>,
}

/// Up to three series over the same days.
pub struct Lines<'a> {
    pub label: &'a str,
    pub days: Vec<Day>,
    pub series: Vec<(&'a str, Vec<f64>)>,
    pub marks: Vec<Mark>,
    /// Whether the axis must take in zero, as that of a difference must.
    pub from_zero: bool,
    /// The addresses to which a click adds `on`, and a drag `from` and `to`.
    pub addresses: Option<(String, String)>,
}

fn range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), value| {
        (low.min(value), high.max(value))
    });
    let margin = ((high - low) * 0.06).max(high.abs() * 1e-6).max(1e-9);
    (low - margin, high + margin)
}

/// Round values within a range, and the decimals that they need.
fn ticks((low, high): (f64, f64)) -> (Vec<f64>, usize) {
    let power = ((high - low) / 5.0).log10().floor();
    let step = [1.0, 2.0, 5.0, 10.0]
        .map(|factor| factor * 10_f64.powf(power))
        .into_iter()
        .find(|step| (high - low) / step <= 6.0)
        .unwrap_or(high - low);
    (
        (0..7)
            .map(|count| ((low / step).ceil() + f64::from(count)) * step + 0.0)
            .filter(|tick| *tick <= high)
            .collect(),
        (-step.log10().floor()).max(0.0) as usize,
    )
}

fn points(values: &[f64], (low, high): (f64, f64)) -> String {
    let step = SIDE / values.len().saturating_sub(1).max(1) as f64;
    values
        .iter()
        .enumerate()
        .map(|(place, value)| {
            format!(
                "{:.1},{:.0} ",
                place as f64 * step,
                SIDE * (high - value) / (high - low)
            )
        })
        .collect()
}

/// Places along `days` at which to write a year, a month or a day.
pub fn date_labels(days: &[Day]) -> Vec<(usize, String)> {
    let span = days
        .first()
        .zip(days.last())
        .map_or(0, |(first, last)| last.since(*first));
    let length = [(900, 4), (80, 7)]
        .into_iter()
        .find(|(least, _)| span > *least)
        .map_or(10, |(_, length)| length);
    let label = |day: &Day| day.to_string()[..length].to_string();
    let starts: Vec<_> = days
        .windows(2)
        .enumerate()
        .filter(|(_, pair)| {
            length == 10 || pair[0].month() != pair[1].month() && label(&pair[0]) != label(&pair[1])
        })
        .map(|(place, pair)| (place + 1, label(&pair[1])))
        .collect();
    let every = starts
        .len()
        .div_ceil(if length == 4 { 6 } else { 4 })
        .max(1);
    starts
        .into_iter()
        .filter(|(place, _)| place * 20 > days.len())
        .step_by(every)
        .collect()
}

pub fn percent(part: usize, whole: usize) -> String {
    format!("{:.2}%", 100.0 * part as f64 / whole.max(1) as f64)
}

pub fn sparkline(values: &[f64]) -> Markup {
    let (low, high) = range(values.iter().copied());
    html! {
        svg.spark viewBox="0 0 1000 1000" preserveAspectRatio="none" role="img" aria-label={ "The last " (values.len()) " closes" } data-low=(low) data-high=(high) {
            polyline points=(points(values, (low, high))) {}
        }
    }
}

impl Lines<'_> {
    pub fn draw(&self) -> Markup {
        let (Some(last), range) = (
            self.days.len().checked_sub(1),
            range(
                self.series
                    .iter()
                    .flat_map(|(_, values)| values.iter().copied())
                    .chain(self.from_zero.then_some(0.0)),
            ),
        ) else {
            return html! {};
        };
        let (ticks, decimals) = ticks(range);
        let height =
            |value: f64| format!("{:.2}%", 100.0 * (range.1 - value) / (range.1 - range.0));
        let joined = |items: Vec<String>| items.join(" ");
        let marks: Vec<_> = self
            .marks
            .iter()
            .filter(|mark| (self.days[0]..=self.days[last]).contains(&mark.day))
            .collect();
        let (open, zoom) = self.addresses.clone().unzip();
        html! {
            figure.lines data-days=[open.is_some().then(|| joined(self.days.iter().map(Day::to_string).collect()))] data-open=[open.as_ref()] data-zoom=[zoom] {
                figcaption {
                    span.when { (self.days[last]) }
                    @for (place, (name, values)) in self.series.iter().enumerate() {
                        span.key data-values=[open.is_some().then(|| joined(values.iter().map(|value| format!("{value:.2}")).collect()))] {
                            svg width="26" height="8" aria-hidden="true" { line class={ "series" (place) } x1="0" x2="26" y1="4" y2="4" {} }
                            " " (name) " " b { (format!("{:.2}", values[last])) }
                        }
                    }
                    @if marks.iter().any(|mark| !mark.is_restatement) { span.muted { "| rebalance" } }
                    @if marks.iter().any(|mark| mark.is_restatement) { span.restated { "◆ restated from" } }
                }
                svg.plot tabindex=[open.is_some().then_some("0")] role="group" aria-label={ (self.label) @if open.is_some() { ". The arrow keys move through the days, and Enter opens one." } } {
                    @for tick in ticks {
                        line.grid x1="0" x2="100%" y1=(height(tick)) y2=(height(tick)) {}
                        text x="100%" dx="6" y=(height(tick)) dy="4" { (format!("{tick:.decimals$}")) }
                    }
                    @for (place, label) in date_labels(&self.days) { text x=(percent(place, last)) y="100%" dy="18" text-anchor="middle" { (label) } }
                    svg viewBox="0 0 1000 1000" preserveAspectRatio="none" {
                        @for (place, (_, values)) in self.series.iter().enumerate().rev() { polyline class={ "series" (place) } points=(points(values, range)) {} }
                    }
                    @for mark in &marks {
                        @let x = percent(self.days.partition_point(|day| *day < mark.day), last);
                        a href=[mark.address.as_ref()] tabindex="-1" {
                            title { (mark.label) }
                            @if mark.is_restatement { text.restated x=(x) y="0" dy="8" text-anchor="middle" { "◆" } } @else { line.mark x1=(x) x2=(x) y1="97%" y2="100%" {} }
                        }
                    }
                    @if open.is_some() { rect.selection y="0" height="100%" width="0" {} line.cursor x1="100%" x2="100%" y1="0" y2="100%" {} }
                }
            }
        }
    }
}
