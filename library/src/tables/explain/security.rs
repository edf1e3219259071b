//! The working behind a security's place.

use super::decisions;
use crate::output::{Answer, Cell, Table, row};
use crate::queries::explain::{Charts, LastReview, SecurityWorking, Verdict};
use crate::tables::events::inputs;
use ixl_domain::wording::listed;
use ixl_domain::{Day, Symbol};
use ixl_projections::trail::describe_candidate;

pub fn add(answer: &mut Answer, working: &SecurityWorking) {
    let symbol = &working.symbol;
    if *symbol != working.asked {
        answer.field("now_called", symbol);
    }
    let holding = working.holding.as_ref();
    answer.field("held", holding.is_some());
    answer.field(
        "shares",
        holding.map(|holding| Cell::shares(holding.shares)),
    );
    answer.field("price", holding.map(|holding| holding.price));
    answer.field(
        "weight",
        holding.map(|holding| Cell::weight(holding.weight)),
    );
    let component = working.held_through.as_ref();
    answer.field("held_through", component.map(Cell::index));

    let story = decisions("Decisions about it", &working.decisions, Some(symbol));
    answer.tables.push(story);
    if let Some(last) = &working.last_review {
        let review = &last.review;
        let summary = format!("{}, {}: {}", last.day, review.cycle.name, review.summary);
        answer.field("last_review", Cell::Text(summary).citing(last.event));
        answer.field("verdict", verdict(symbol, last));
        if let Some(charts) = &last.charts {
            answer.tables.push(charts_table(charts, last.day));
        }
    }
    let heading = "The facts behind it, and its actions of the last year";
    answer.tables.push(inputs(heading, &working.inputs));
}

/// What a review made of a security, in words.
pub fn verdict(symbol: &Symbol, last: &LastReview) -> String {
    match &last.verdict {
        Verdict::Candidate(lines) => {
            let describe = |line| describe_candidate(line, &last.review.measures);
            let mut lines: Vec<_> = lines.iter().map(describe).collect();
            if let Some(weighting) = &last.weighting {
                let line = weighting.line_of(symbol);
                lines.extend(
                    line.map(|line| ixl_projections::trail::describe_weight(weighting, line)),
                );
            }
            lines.join("; ")
        }
        Verdict::ListedSince(list) => {
            format!("{symbol} is in the list {list} now, and was no candidate of that review")
        }
        Verdict::NotListed(lists) => {
            let lists = listed(lists);
            format!("{symbol} was no candidate: it is not in the list {lists}")
        }
        Verdict::NoLists => {
            format!("{symbol} was no candidate: the rules choose among positions, not securities")
        }
    }
}

fn charts_table(charts: &Charts, day: Day) -> Table {
    let rows = charts.against.iter().map(|chart| {
        row![
            &chart.other.symbol,
            chart.other.rank,
            chart.state.signal.map(|signal| signal.into_str()),
            chart.state.since,
            chart.state.column.map(|column| column.into_str()),
            chart.event
        ]
    });
    let heading = format!(
        "The charts of {} on {day} (box {}%): each buy counts toward its rank",
        charts.member, charts.box_percent
    );
    let columns = "against,rank,signal,since,column,event";
    Table::new("charts", heading, columns, rows)
}
