//! Notes as the commands print them.
//!
//! The API and [`Reader::query`](crate::Reader::query) promise a command's JSON, notes and all, so
//! they share these words with the command line.

use ixl_domain::Stop;
use ixl_library::Note;

/// A note, with the command that helps.
pub fn note(note: &Note) -> String {
    if let Some(stop) = note.stop() {
        return format!("{note}; {}.", remedy_of_stop(stop));
    }
    match note {
        Note::NeverPublished(_) => format!("{note}; `ixl run` closes its days"),
        Note::NoIndexDefined => format!("{note}; see `ixl define --help`."),
        Note::HeldThrough {
            component,
            symbol,
            day,
        } => format!(
            "{note}; `ixl explain {component} --on {day} --symbol {symbol}` \
             says why that holds it."
        ),
        Note::HowToSettle => "Settle with `ixl restate --outcome full|levels|decline \
             --reason TEXT`. A committee case, or a departure from the advice, \
             needs --approved-by."
            .into(),
        Note::AwaitsSignature(event) => format!("{note}: `ixl approve {event} --key FILE`."),
        Note::Upgradable => format!("{note}; `ixl upgrade --dry-run` shows what would change."),
        _ => note.to_string(),
    }
}

/// What a user of the commands can do about a stopped index.
pub fn remedy_of_stop(stop: &Stop) -> String {
    match (stop.reason.code.as_str(), stop.reason.figure("event")) {
        ("price_paid_away", Some(event)) => format!(
            "import the right figure with --correct, or withdraw it with `ixl void {event}`"
        ),
        ("dividend_of_whole_price", Some(event)) => format!(
            "import the right figure with --correct; \
             if it is right, say so with `ixl acknowledge {event}`"
        ),
        ("held_for_move", _) => "correct the fact behind it; \
             if it is right, publish it with `ixl run --release --reason TEXT`"
            .into(),
        ("held_for_warning", Some(event)) => format!(
            "correct the fact, or `ixl acknowledge {event}`, and run again; \
             or `ixl run --release --reason TEXT`"
        ),
        ("distribution_unpriced", _) => {
            "import that close, or the action with a `price` and --correct".into()
        }
        ("member_without_price", _) => {
            "import its closes, or correct the list with `ixl import --correct`".into()
        }
        ("index_undefined", _) => "define it with `ixl define`".into(),
        _ => stop.remedy(),
    }
}
