//! A point and figure chart, drawn in letters and listed move by move.

use crate::output::{Answer, Cell, Row, Table, row};
use crate::queries::chart::{Chart, ChartMove};
use ixl_domain::point_and_figure::{Column, Signal};

const COLUMNS: &str = "date,event,level";

/// The drawing, and a row for each move and each change of signal.
pub fn answer(chart: &Chart) -> Answer {
    let mut rows = Vec::new();
    for step in &chart.steps {
        let direction = match step.column {
            Column::X => "up",
            Column::O => "down",
        };
        rows.push(row![step.day, direction, level(chart, step.to)]);
        rows.extend(signal_row(chart, step));
    }
    let mut answer = Answer::from(Table::new("chart", "Moves", COLUMNS, rows));
    answer.drawing = Some(drawing(chart));
    answer
}

/// The changes of signal alone.
pub fn signals(chart: &Chart) -> Table {
    let steps = chart.steps.iter();
    let rows = steps.filter_map(|step| signal_row(chart, step));
    Table::new("chart", "Changes of signal", COLUMNS, rows)
}

fn signal_row(chart: &Chart, step: &ChartMove) -> Option<Row> {
    Some(row![
        step.day,
        step.signal?.into_str(),
        level(chart, step.to)
    ])
}

/// What is charted, and the signal that it is on.
pub fn title(chart: &Chart) -> String {
    let signal = match chart.signal.zip(chart.since) {
        Some((signal, since)) => format!("on a {signal} since {since}"),
        None => "no signal yet".into(),
    };
    let request = &chart.request;
    format!(
        "{} against {} to {}, box {}%, {} series: {signal}",
        request.numerator,
        request.denominator,
        chart.last_day,
        request.box_size.percent,
        request.series
    )
}

/// The reading at which a box starts.
pub fn level(chart: &Chart, number: i16) -> Cell {
    chart
        .level(number)
        .map_or(Cell::Empty, |level| Cell::Figure {
            exact: level.significant(15).to_string(),
            shown: level.significant(6).to_string(),
        })
}

/// The letter that marks a signal.
pub fn signal_letter(signal: Signal) -> &'static str {
    match signal {
        Signal::Buy => "B",
        Signal::Sell => "S",
    }
}

/// The letter in one of the boxes that a step fills.
pub fn letter(step: &ChartMove, number: i16) -> &'static str {
    let signal = step.signal_in(number);
    signal.map_or(step.column.into_str(), signal_letter)
}

fn drawing(chart: &Chart) -> String {
    let newest = chart.newest(chart.request.columns.into());
    let mut drawing = format!("{}\n\n", title(chart));
    for number in newest.boxes.rev() {
        let mut letters = Vec::new();
        for column in &newest.columns {
            let step = column.iter().find(|step| step.filled().contains(&number));
            letters.push(step.map_or(" ", |step| letter(step, number)));
        }
        let level = level(chart, number).shown();
        drawing += &format!("{level:>10} | {}\n", letters.join(" ").trim_end());
    }
    match newest.columns.first() {
        Some(first) => {
            drawing += &format!(
                "\n{} columns from {}. B and S mark where the signal turned to buy and to sell.",
                newest.columns.len(),
                first[0].day
            );
        }
        None => drawing += "The reading has not left its first box.",
    }
    drawing
}
