//! The open cases.

use super::notice::{facts, selection_row, selections};
use crate::output::{Answer, Cell, Table, row};
use crate::queries::cases::{OpenCases, days_changed, largest_on, size_bp};
use crate::queries::notice::LateFact;
use ixl_domain::wording::{counted, some_of};
use ixl_replay::cases::{Case, OutcomeImpact};

/// The cases, their impact under each outcome, and the policy's advice.
pub fn answer(open: &OpenCases) -> Answer {
    let mut answer = Answer::titled(match open.cases.len() {
        0 => "No case is open".into(),
        1 => "1 open case".into(),
        count => format!("{count} open cases"),
    });
    answer.field("policy_version", open.policy_version);
    let mut reselected = Vec::new();
    for impact in open.cases.iter().flat_map(|case| &case.indexes) {
        let reviews = impact.full.reselections.iter();
        reselected.extend(reviews.map(|review| selection_row(&impact.affected.index, review)));
    }
    answer.tables = vec![
        indexes(&open.cases),
        facts(&open.facts),
        selections("Selections that `full` would change", reselected),
        full_overrides(open),
        advice(&open.cases),
    ];
    answer.with_notes(open.notes.clone())
}

/// What happened, how much it moves and what the policy advises, in three sentences.
pub fn summary(case: &Case, facts: &[LateFact]) -> String {
    let is_its_own = |fact: &&LateFact| (case.since..=case.id).contains(&fact.new.position);
    let facts: Vec<_> = facts.iter().filter(is_its_own).collect();
    let names: Vec<_> = case
        .indexes
        .iter()
        .map(|impact| &impact.affected.index)
        .collect();
    let first_day = case
        .indexes
        .iter()
        .map(|impact| impact.affected.first_day)
        .min();
    let advice = match case.advice.outcome {
        Some(outcome) => format!("The policy advises `{outcome}`"),
        None => "The policy leaves it to the committee".into(),
    };
    format!(
        "{} It touches {} from {}, and moves a level by at most {:.2} bp. {advice}, under {}.",
        what_happened(&facts),
        some_of(&names, 5),
        Cell::from(first_day).shown(),
        case.size_bp,
        case.advice.clause
    )
}

fn what_happened(facts: &[&LateFact]) -> String {
    let Some(first) = facts.first() else {
        return "Something that published days rest on has changed.".into();
    };
    let about = first.old.as_ref().unwrap_or(&first.new);
    let mut words = format!("The {}", about.type_name());
    if let Some(symbol) = about.subject() {
        words += &format!(" of {symbol}");
    }
    if let Some(day) = about.day {
        words += &format!(" on {day}");
    }
    words += match &first.old {
        None => " came late",
        Some(old) if old.type_name() == first.new.type_name() => " was changed",
        Some(_) => " was withdrawn",
    };
    if facts.len() > 1 {
        words += &format!(", with {}", counted(facts.len() - 1, "other fact"));
    }
    match first
        .attribution
        .as_ref()
        .and_then(|commit| commit.reason.as_deref())
    {
        Some(reason) => format!("{words}: “{reason:.200}”."),
        None => format!("{words}."),
    }
}

fn size(impact: &OutcomeImpact) -> Cell {
    size_bp(impact).map(|bp| Cell::rounded(bp, 4)).into()
}

fn advised(case: &Case) -> &'static str {
    case.advice.outcome.map_or("committee", <&str>::from)
}

fn indexes(cases: &[Case]) -> Table {
    let mut rows = Vec::new();
    for case in cases {
        for impact in &case.indexes {
            rows.push(row![
                case.id,
                Cell::index(&impact.affected.index),
                impact.affected.first_day,
                impact.affected.published,
                days_changed(impact),
                size(&impact.levels),
                size(&impact.full),
                largest_on(impact),
                impact.full.reselections.len(),
                advised(case)
            ]);
        }
    }
    let heading = "Indexes touched, and the largest change under each outcome";
    let columns =
        "case,index,first_day,published,days,levels_bp,full_bp,largest_on,selections,advice";
    Table::new("indexes", heading, columns, rows).showing_through("selections")
}

fn full_overrides(open: &OpenCases) -> Table {
    let mut rows = Vec::new();
    for (index, impact) in &open.full_overrides {
        if impact.days > 0 {
            let reselections = impact.reselections.len();
            rows.push(row![
                Cell::index(index),
                impact.days,
                size(impact),
                reselections
            ]);
        }
    }
    let heading = "`full` would also override the earlier settlements, and change in all";
    let columns = "index,days,full_bp,selections";
    Table::new("full_overrides", heading, columns, rows)
}

fn advice(cases: &[Case]) -> Table {
    let rows = cases.iter().map(|case| {
        row![
            case.id,
            case.age,
            Cell::rounded(case.size_bp, 4),
            advised(case),
            case.advice.clause.to_string()
        ]
    });
    let columns = "case,age,size_bp,advice,clause";
    Table::new("cases", "The policy's advice", columns, rows)
}
