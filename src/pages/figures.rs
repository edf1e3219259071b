//! Line charts in SVG. Lines stretch with the page, and the labels round them keep their size.

use ixl_domain::Day;
use maud::{Markup, html};

/// The side of the square in which lines are drawn.
const SIDE: f64 = 1000.0;

/// A rebalance or a settlement, marked on its day in a figure.
pub struct Mark {
    pub day: Day,
    pub is_restatement: bool,
    pub label: String,
    pub address: Option<String>,
}

/// One line of a figure, with a value for each day.
pub struct Curve {
    pub name: String,
    pub values: Vec<f64>,
}

impl Curve {
    pub fn new(name: &str, values: Vec<f64>) -> Self {
        let name = name.into();
        Self { name, values }
    }
}

/// The addresses to which a click or a drag on a figure leads.
pub struct Addresses {
    /// The address of a day's page. A click adds `on` to it.
    pub open: String,
    /// The address of the figure's own page. A drag adds `from` and `to` to it.
    pub zoom: String,
}

/// A figure of up to three lines over the same days.
pub struct Lines<'a> {
    pub label: &'static str,
    pub days: &'a [Day],
    pub curves: Vec<Curve>,
    pub marks: Vec<Mark>,
    /// Whether the axis must take in zero, as that of a difference must.
    pub from_zero: bool,
    pub addresses: Option<Addresses>,
}

/// The values that a figure's height spans.
#[derive(Clone, Copy)]
struct Axis {
    low: f64,
    high: f64,
}

impl Axis {
    /// Makes an axis that spans the values, with a margin above and below.
    fn around(values: impl Iterator<Item = f64>) -> Self {
        let mut low = f64::MAX;
        let mut high = f64::MIN;
        for value in values {
            low = low.min(value);
            high = high.max(value);
        }
        // The two floors give a flat line a height, so that `depth` never divides by zero.
        let margin = ((high - low) * 0.06).max(high.abs() * 1e-6).max(1e-9);
        Self {
            low: low - margin,
            high: high + margin,
        }
    }

    /// How far below the top a value lies, in a figure of this height.
    fn depth(self, value: f64, height: f64) -> f64 {
        height * (self.high - value) / (self.high - self.low)
    }

    /// Returns a round step that divides the axis into at most six parts.
    fn step(self) -> f64 {
        let span = self.high - self.low;
        let unit = 10_f64.powf((span / 5.0).log10().floor());
        let mut steps = [1.0, 2.0, 5.0, 10.0]
            .map(|factor| factor * unit)
            .into_iter();
        steps.find(|step| span / step <= 6.0).unwrap_or(span)
    }

    /// A line and a label at each round value.
    fn grid(self) -> Markup {
        let step = self.step();
        let decimals = (-step.log10().floor()).max(0.0) as usize;
        let first = (self.low / step).ceil();
        // Adding zero turns -0 into 0.
        let ticks = (0..7).map(|count| (first + f64::from(count)) * step + 0.0);
        html! {
            @for tick in ticks.filter(|tick| *tick <= self.high) {
                @let y = format!("{:.2}%", self.depth(tick, 100.0));
                line.grid x1="0" x2="100%" y1=(y) y2=(y) {}
                text x="100%" dx="6" y=(y) dy="4" { (format!("{tick:.decimals$}")) }
            }
        }
    }

    fn points(self, values: &[f64]) -> String {
        let step = SIDE / values.len().saturating_sub(1).max(1) as f64;
        let mut points = String::new();
        for (place, value) in values.iter().enumerate() {
            let x = place as f64 * step;
            points += &format!("{x:.1},{:.0} ", self.depth(*value, SIDE));
        }
        points
    }
}

/// How much of a date a label shows. The number is its length, such as 7 for `2024-03`.
#[derive(Clone, Copy, PartialEq)]
enum LabelUnit {
    Year = 4,
    Month = 7,
    Day = 10,
}

/// Labels some of the years, months or days that start among `days`, along an axis that is `width`
/// days wide.
pub fn date_labels(days: &[Day], width: usize) -> Markup {
    let ends = days.first().zip(days.last());
    let unit = match ends.map_or(0, |(first, last)| last.since(*first)) {
        901.. => LabelUnit::Year,
        81.. => LabelUnit::Month,
        _ => LabelUnit::Day,
    };
    let starts_period = |place: &usize| {
        let before = days[place - 1];
        let day = days[*place];
        match unit {
            LabelUnit::Year => before.year() != day.year(),
            LabelUnit::Month => before.month() != day.month(),
            LabelUnit::Day => true,
        }
    };
    let starts: Vec<_> = (1..days.len()).filter(starts_period).collect();
    let most = if unit == LabelUnit::Year { 6 } else { 4 };
    let every = starts.len().div_ceil(most).max(1);
    // A label is centred on its day, so one in the first twentieth would stick out on the left.
    let clear_of_the_edge = starts.into_iter().filter(|place| place * 20 > days.len());
    html! {
        @for place in clear_of_the_edge.step_by(every) {
            text x=(percent(place, width)) y="100%" dy="18" text-anchor="middle" {
                (days[place].to_string()[..unit as usize])
            }
        }
    }
}

/// Returns `part` of `whole` as a percentage, for a place or a width in SVG.
pub fn percent(part: usize, whole: usize) -> String {
    format!("{:.2}%", 100.0 * part as f64 / whole.max(1) as f64)
}

/// A small line with no axes.
pub fn sparkline(values: &[f64]) -> Markup {
    let axis = Axis::around(values.iter().copied());
    html! {
        svg.spark viewBox="0 0 1000 1000" preserveAspectRatio="none" role="img"
            aria-label={ "The last " (values.len()) " closes" }
            data-low=(axis.low) data-high=(axis.high)
        {
            polyline points=(axis.points(values)) {}
        }
    }
}

fn spaced(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(" ")
}

impl<'a> Lines<'a> {
    /// Makes a figure with no marks and no links.
    pub fn plain(label: &'static str, days: &'a [Day], curves: Vec<Curve>) -> Self {
        Self {
            label,
            days,
            curves,
            marks: Vec::new(),
            from_zero: false,
            addresses: None,
        }
    }

    /// Makes a figure of one line of differences, in basis points.
    pub fn of_gaps(days: &'a [Day], gaps: Vec<f64>) -> Self {
        let curves = vec![Curve::new("difference, bp", gaps)];
        Self {
            from_zero: true,
            ..Self::plain("The difference in basis points", days, curves)
        }
    }

    /// The whole figure, or nothing if there are no days.
    pub fn draw(mut self) -> Markup {
        let Some((first, last)) = self.days.first().zip(self.days.last()) else {
            return html! {};
        };
        self.marks
            .retain(|mark| (first..=last).contains(&&mark.day));
        let addresses = self.addresses.as_ref();
        html! {
            figure.lines
                data-days=[addresses.map(|_| spaced(self.days.iter().map(Day::to_string)))]
                data-open=[addresses.map(|addresses| &addresses.open)]
                data-zoom=[addresses.map(|addresses| &addresses.zoom)]
            {
                (self.caption(*last))
                (self.plot())
            }
        }
    }

    fn caption(&self, last: Day) -> Markup {
        let has_mark = |wanted| self.marks.iter().any(|mark| mark.is_restatement == wanted);
        let shown = |value: &f64| format!("{value:.2}");
        let addresses = self.addresses.as_ref();
        html! {
            figcaption {
                span.when { (last) }
                @for (place, curve) in self.curves.iter().enumerate() {
                    @let values = addresses.map(|_| spaced(curve.values.iter().map(shown)));
                    span.key data-values=[values] {
                        svg width="26" height="8" aria-hidden="true" {
                            line class={ "series" (place) } x1="0" x2="26" y1="4" y2="4" {}
                        }
                        " " (curve.name) " "
                        b { (curve.values.last().map(shown).unwrap_or_default()) }
                    }
                }
                @if has_mark(false) { span.muted { "| rebalance" } }
                @if has_mark(true) { span.restated { "◆ restated from" } }
            }
        }
    }

    fn plot(&self) -> Markup {
        let values = self.curves.iter().flat_map(|curve| &curve.values);
        let axis = Axis::around(values.copied().chain(self.from_zero.then_some(0.0)));
        let width = self.days.len() - 1;
        let is_live = self.addresses.is_some();
        let keys = ". The arrow keys move through the days, and Enter opens one.";
        html! {
            svg.plot tabindex=[is_live.then_some("0")] role="group"
                aria-label={ (self.label) @if is_live { (keys) } }
            {
                (axis.grid())
                (date_labels(self.days, width))
                // Only this inner SVG is stretched. Its lines are drawn last to first, so that the
                // first lies on top.
                svg viewBox="0 0 1000 1000" preserveAspectRatio="none" {
                    @for (place, curve) in self.curves.iter().enumerate().rev() {
                        polyline class={ "series" (place) } points=(axis.points(&curve.values)) {}
                    }
                }
                @for mark in &self.marks {
                    @let x = percent(self.days.partition_point(|day| *day < mark.day), width);
                    a href=[mark.address.as_ref()] tabindex="-1" {
                        title { (mark.label) }
                        @if mark.is_restatement {
                            text.restated x=(x) y="0" dy="8" text-anchor="middle" { "◆" }
                        } @else {
                            line.mark x1=(x) x2=(x) y1="97%" y2="100%" {}
                        }
                    }
                }
                @if is_live {
                    rect.selection y="0" height="100%" width="0" {}
                    line.cursor x1="100%" x2="100%" y1="0" y2="100%" {}
                }
            }
        }
    }
}
