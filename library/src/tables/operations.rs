//! What an operation has recorded.

use super::admission::add_admission;
use super::events::in_words;
use crate::Note;
use crate::operations::acknowledge::Acknowledged;
use crate::operations::define::Defined;
use crate::operations::import::Imported;
use crate::operations::snapshot::Snapshot;
use crate::operations::void::Voided;
use crate::output::{Answer, Cell, Table, row};
use crate::queries::requirements::{Data, History, Requirement, Supply};
use ixl_domain::definition::{Document, Parameter};
use ixl_domain::wording::{counted, listed, some_of};
use ixl_replay::admit::{CalendarUpgrade, Upgrade};
use ixl_replay::run::{Delay, RunReport};

const NOTHING_NEW: &str = "Nothing new, so nothing is recorded";
const INDEXES_SHOWN: usize = 60;

/// What became of the rows of each file.
pub fn imported(imported: Imported) -> Answer {
    let facts = counted(imported.facts(), "fact");
    let mut answer = Answer::titled(match imported.facts() {
        0 => NOTHING_NEW.into(),
        _ if imported.is_dry_run => format!("Dry run: {facts} would be recorded"),
        _ => format!("Recorded {facts}"),
    });
    add_admission(&mut answer, &imported.admission);
    let rows = imported.files.iter().map(|file| {
        row![
            file.name.as_str(),
            file.counts.new,
            file.counts.corrected,
            file.counts.known,
            file.counts.skipped,
            file.counts.set_aside,
            file.recognised.as_str(),
            listed(&file.unread)
        ]
    });
    let columns = "file,new,corrected,known,skipped,set_aside,recognised,unread";
    answer.tables = vec![Table::new("files", "Files", columns, rows)];
    answer
}

/// The version of each document, and the data that the indexes need.
pub fn defined(defined: Defined) -> Answer {
    let defined = match defined {
        Defined::Printed(toml) => return Answer::of_text("toml", toml),
        Defined::Recorded(recorded) => recorded,
    };
    let mut answer = Answer::titled(match defined.admission.position {
        Some(_) => "Defined",
        None => NOTHING_NEW,
    });
    add_admission(&mut answer, &defined.admission);
    let documents = defined.documents.iter().map(|document| {
        let index = document.file.index();
        let state = match defined.admission.proposal {
            _ if !document.is_new => "unchanged",
            Some(_) => "proposed",
            None => "recorded",
        };
        row![
            index.map(|index| Cell::index(&index.symbol)),
            match &document.file.document {
                Document::Index(index) => index.kind.as_str(),
                Document::Policy(_) => "policy",
                Document::Calendar(_) => "calendar",
            },
            document.version,
            state,
            document.file.source.name.as_str()
        ]
    });
    let needs = defined.needs.iter();
    let needs = needs.map(|need| row![Cell::index(&need.index), needed(need), supplied(need)]);
    let columns = "index,kind,version,state,file";
    answer.tables = vec![
        Table::new("definitions", "Definitions", columns, documents),
        Table::new("needs", "Data needed", "index,needs,in_the_ledger", needs),
    ];
    answer
}

fn needed(requirement: &Requirement) -> String {
    let base = requirement.base_date;
    match &requirement.data {
        Data::List(list) => format!("the list {list} by {base}"),
        Data::MemberPrices(history) => {
            let since = match history {
                History::None => format!("by {base}"),
                History::Charts => format!("from well before {base}, for the charts"),
                History::Months(months) => format!("from {months} months before {base}"),
            };
            format!("members' closes and actions {since}")
        }
        Data::Closes(tickers) => format!("closes of {}", some_of(tickers, 10)),
        Data::Index(index) => format!("the index {index}"),
        Data::IndexOrSecurity(symbol) => format!("the index or security {symbol}"),
        Data::Rate(series) => format!("the rate {series} by {base}"),
        Data::MemberAttribute(attribute) => format!("members' {attribute}"),
        Data::MemberVolumes => "members' volumes".into(),
        Data::Fx(currency) => format!("the FX rate of {currency} by {base}"),
        Data::Calendar(name) => format!("the calendar {name}"),
    }
}

fn supplied(requirement: &Requirement) -> String {
    let lacking = match &requirement.supply {
        Supply::Present => return "present".into(),
        Supply::LackingFor(tickers) => some_of(tickers, 6),
        Supply::Lacking => match &requirement.data {
            Data::List(_) => "import date,list,symbol".into(),
            Data::MemberPrices(_) | Data::Closes(_) => "all".into(),
            Data::Index(_) => "define it".into(),
            Data::IndexOrSecurity(_) => "define it, or import its closes".into(),
            Data::Rate(_) => "import date,series,percent".into(),
            Data::MemberAttribute(attribute) => format!("import date,symbol,{attribute}"),
            Data::MemberVolumes => "import date,symbol,close,volume".into(),
            Data::Fx(_) => "import date,currency,usd".into(),
            Data::Calendar(_) => "define a [calendar]".into(),
        },
    };
    format!("lacking: {lacking}")
}

/// The days that each index has closed.
pub fn run(report: RunReport) -> Answer {
    let mut answer = Answer::titled(if report.has_published() {
        "Published"
    } else {
        "No day was published"
    });
    answer.field("position", report.position);
    let rows = report.closed.iter().map(|closed| {
        let delay = closed.progress.delay.as_ref();
        let levels = closed.last.map(|close| close.levels);
        row![
            Cell::index(&closed.index),
            closed.days,
            closed.first,
            closed.last.map(|close| close.day),
            levels.map(|levels| Cell::level(levels.price)),
            levels.map(|levels| Cell::level(levels.total)),
            levels.map(|levels| Cell::level(levels.net)),
            closed.progress.state.into_str(),
            delay.map(Delay::cause),
            delay.map(Delay::to_string)
        ]
    });
    let columns = "index,days,first,published,price,total,net,state,cause,reason";
    let indexes = Table::new("indexes", "Indexes", columns, rows);
    answer.tables = vec![indexes.showing_last(INDEXES_SHOWN).showing_through("state")];
    if report.closed.is_empty() && report.warnings.is_empty() {
        answer.notes.push(Note::NoIndexDefined);
    }
    answer
}

/// The event that is withdrawn.
pub fn voided(voided: Voided) -> Answer {
    let event = &voided.withdrawn.event;
    let mut answer = Answer::titled(format!("Withdrew event {}", event.position));
    answer.field("fact", in_words(event));
    answer.field("in_force_again", voided.withdrawn.reinstates);
    add_admission(&mut answer, &voided.admission);
    answer.field("facts", voided.withdrawn.facts);
    answer
}

/// The warnings that are cleared.
pub fn acknowledged(acknowledged: Acknowledged) -> Answer {
    let count = counted(acknowledged.warnings.len(), "warning");
    let mut answer = Answer::titled(format!("Acknowledged {count}"));
    add_admission(&mut answer, &acknowledged.admission);
    answer.tables = vec![super::status::warnings(&acknowledged.warnings)];
    answer
}

/// What an upgrade changes.
pub fn upgrade(upgrade: Upgrade) -> Answer {
    let mut answer = Answer::titled(match upgrade.admission.position {
        Some(_) => "Upgraded",
        None if upgrade.is_current() => "The ledger is up to date",
        None => "Would upgrade",
    });
    let calendar = match upgrade.calendar {
        CalendarUpgrade::Current => "current",
        CalendarUpgrade::Recorded => "the same, and from now on in the log",
        CalendarUpgrade::Changed => "changed",
    };
    answer.field("from_version", upgrade.from.number);
    answer.field("to_version", upgrade.to.number);
    answer.field("calendar", calendar);
    add_admission(&mut answer, &upgrade.admission);

    let affected = upgrade.admission.affected.iter().flatten();
    let affected = affected.map(|index| {
        let case = index.case.map_or("new", |_| "already open");
        row![&index.index, index.first_day, index.published, case]
    });
    let old_defaults = upgrade.old_defaults.iter().map(|old| {
        let Parameter { key, value, .. } = &old.parameter;
        row![&old.index, key.as_str(), value.to_string()]
    });
    let changes = upgrade.from.later_changes();
    let changes = changes.map(|change| row![change.since().number, change.to_string()]);
    answer.tables = vec![
        Table::new(
            "affected",
            "Published days that differ",
            "index,first_day,published,case",
            affected,
        ),
        Table::new(
            "changes",
            "What is calculated otherwise",
            "version,change",
            changes,
        ),
        Table::new(
            "old_defaults",
            "Definitions that keep an old default, until they are amended",
            "index,key,value",
            old_defaults,
        ),
    ];
    answer
}

/// A snapshot's text, or how it compares with a file.
pub fn snapshot(snapshot: Snapshot) -> Answer {
    match snapshot {
        Snapshot::Text(text) => Answer::of_text("snapshot", text),
        Snapshot::UpToDate(file) => {
            Answer::of_text("result", format!("{} is up to date", file.display()))
        }
        Snapshot::Changed(diff) => Answer::of_text("diff", diff),
    }
}
