//! The notice of a settlement or a retirement, for clients.

use crate::Note;
use crate::output::{Answer, Cell, Row, Table, row};
use crate::queries::notice::Told;
use crate::queries::notice::{IndexChange, LateFact, MAX_FACTS, Notice, RestatedClose};
use crate::queries::provenance::Attribution;
use crate::queries::retirement::Retirement;
use ixl_domain::Symbol;
use ixl_domain::decisions::Levels;
use ixl_domain::governance::{Resolution, SettledCase};
use ixl_domain::wording::{counted, listed};
use ixl_log::events::Event;
use ixl_replay::cases::Reselection;

const ROWS_SHOWN: usize = 20;
const FACTS_SHOWN: usize = 40;

/// The notice of a restatement or of a retirement.
pub fn told(told: Told) -> Answer {
    match told {
        Told::Restatement(notice) => answer(&notice),
        Told::Retirement(retirement) => of_retirement(&retirement),
    }
}

/// The whole notice.
pub fn answer(notice: &Notice) -> Answer {
    let mut answer = without_closes(notice);
    answer.tables.insert(0, closes(&notice.indexes));
    answer
}

/// The notice without its table of closes.
pub fn without_closes(notice: &Notice) -> Answer {
    let settlement = &notice.settlement;
    let mut answer = Answer::titled(match settlement.outcome {
        Resolution::Decline => "Notice of a correction without restatement",
        Resolution::Full | Resolution::Levels => "Notice of restatement",
    });
    answer.field("event", notice.event);
    answer.field("outcome", settlement.outcome.into_str());
    if let Some(commit) = &notice.attribution {
        add_attribution(&mut answer, commit);
    }
    let advice: Vec<_> = settlement.cases.iter().map(advice).collect();
    answer.field("advice", advice.join("; "));
    let overrides = Some(settlement.overrides.clone());
    answer.field("overrides", overrides.filter(|all| !all.is_empty()));

    let mut reselected = Vec::new();
    for change in &notice.indexes {
        let reviews = change.selections.iter();
        reselected.extend(reviews.map(|review| selection_row(&change.index, review)));
    }
    answer.tables = vec![
        periods(&notice.indexes),
        selections("Selections that change", reselected),
        facts(&notice.facts),
    ];
    answer.with_notes(vec![Note::Settled(settlement.outcome)])
}

/// The notice that an index ends.
fn of_retirement(retirement: &Retirement) -> Answer {
    let mut answer = Answer::titled("Notice of cessation");
    answer.field("event", retirement.event);
    answer.field("index", Cell::index(&retirement.index));
    answer.field("name", retirement.name.as_str());
    answer.field("symbols", listed(&retirement.symbols));
    answer.field("last_day", retirement.last_day);
    let levels = retirement.last_close.map(|close| close.levels);
    answer.field("price", levels.map(|levels| Cell::level(levels.price)));
    answer.field("total", levels.map(|levels| Cell::level(levels.total)));
    answer.field("net", levels.map(|levels| Cell::level(levels.net)));
    if let Some(commit) = &retirement.attribution {
        add_attribution(&mut answer, commit);
    }
    answer
}

fn add_attribution(answer: &mut Answer, commit: &Attribution) {
    answer.field("issued", Cell::time(commit.time));
    answer.field("cause", commit.reason.as_deref());
    answer.field("actor", commit.actor.as_str());
    answer.field("approved_by", commit.approver.as_deref());
}

fn advice(case: &SettledCase) -> String {
    let age = counted(case.age, "day");
    format!(
        "case {}, {age} old, {:.4} bp; {}",
        case.id, case.size_bp, case.advice.clause
    )
}

fn periods(changes: &[IndexChange]) -> Table {
    let rows = changes.iter().map(|change| {
        row![
            Cell::index(&change.index),
            change.closes.first().map(|close| close.day),
            change.closes.last().map(|close| close.day),
            change.changed().count(),
            Cell::rounded(change.largest_bp(), 4)
        ]
    });
    let columns = "index,from,to,closes_changed,largest_bp";
    Table::new("indexes", "Indexes and periods", columns, rows)
}

/// The closes that change, or else each index's last.
pub fn closes(changes: &[IndexChange]) -> Table {
    let mut heading = "Old and new closes";
    let mut closes = Vec::new();
    for change in changes {
        closes.extend(change.changed().map(|close| (&change.index, close)));
    }
    closes.sort_by_key(|(_, close)| close.day);
    if closes.is_empty() {
        heading = "The last closes, which stand";
        for change in changes {
            closes.extend(change.closes.last().map(|close| (&change.index, close)));
        }
    }
    let rows = closes.iter().map(|(index, close)| close_row(index, close));
    let columns = "index,date,old_price,new_price,old_total,new_total,old_net,new_net,change_bp";
    Table::new("closes", heading, columns, rows).showing_last(changes.len().max(ROWS_SHOWN))
}

fn close_row(index: &Symbol, close: &RestatedClose) -> Row {
    let cells = |levels: Option<Levels>| match levels {
        Some(levels) => levels.each().map(Cell::level),
        None => [Cell::Empty, Cell::Empty, Cell::Empty],
    };
    let mut row = row![Cell::index(index), close.day];
    let sides = close.levels.map(cells);
    for (old, new) in sides.old.into_iter().zip(sides.new) {
        row.extend([old, new]);
    }
    row.push(close.change_bp().map(|bp| Cell::rounded(bp, 4)).into());
    row
}

pub(super) fn selection_row(index: &Symbol, review: &Reselection) -> Row {
    row![
        Cell::index(index),
        review.day,
        listed(&review.published),
        listed(&review.corrected)
    ]
}

pub(super) fn selections(heading: &str, rows: Vec<Row>) -> Table {
    let columns = "index,review,published_only,corrected_only";
    Table::new("selections", heading, columns, rows).showing_last(ROWS_SHOWN)
}

pub(super) fn facts(facts: &[LateFact]) -> Table {
    let says = |event: &Event| {
        let words = format!("{:.200}", event.describe());
        Cell::Text(words).citing(event.position)
    };
    let rows = facts.iter().map(|fact| {
        let about = fact.old.as_ref().unwrap_or(&fact.new);
        let commit = fact.attribution.as_ref();
        row![
            fact.new.position,
            about.day,
            about.type_name(),
            about.subject(),
            fact.old.as_ref().map_or("not recorded".into(), says),
            says(&fact.new),
            commit.map(|commit| commit.actor.as_str()),
            commit.and_then(|commit| commit.reason.as_deref())
        ]
    });
    let heading = if facts.len() < MAX_FACTS {
        "The facts, old and new".into()
    } else {
        format!("The first {MAX_FACTS} facts, old and new")
    };
    let columns = "event,date,type,symbol,old,new,actor,reason";
    Table::new("facts", heading, columns, rows).showing_last(FACTS_SHOWN)
}
