//! Remedies in the terms of the command line. Where no flag or command helps, the ledger's own words serve.

use ixl_domain::Stop;
use ixl_replay::{Caution, Error, Refusal};

/// What the user can do about an error.
pub fn of(error: &Error) -> String {
    match error {
        Error::Missing(_) => {
            "check --ledger or IXL_LEDGER, or create one with `ixl init` or `ixl demo`".into()
        }
        Error::Damaged {
            mirror: Some(mirror),
            ..
        } => {
            let mirror = mirror.display();
            format!("recover from the mirror with `ixl restore {mirror} --ledger NEW-FOLDER`")
        }
        Error::Damaged { .. } => {
            "recover from a mirror or an export with `ixl restore ARCHIVE --ledger NEW-FOLDER`"
                .into()
        }
        Error::Conflict {
            in_ledger: true, ..
        } => "if the new value is right, import it with --correct --reason TEXT".into(),
        Error::UnknownIndex { nearest: None, .. } => {
            format!("{}; see `ixl define --help`", error.remedy())
        }
        Error::UnknownIndex { .. } => format!("{}; `ixl status` lists them all", error.remedy()),
        Error::Stopped { stop, .. } | Error::Incalculable(stop) => of_stop(stop),
        Error::Refused(refusal) => of_refusal(refusal),
        _ => error.remedy(),
    }
}

/// What the user can do about a stopped index.
pub fn of_stop(stop: &Stop) -> String {
    match (stop.reason.code.as_str(), stop.reason.figure("event")) {
        ("price_paid_away", Some(event)) => {
            format!(
                "import the right figure with --correct, or withdraw it with `ixl void {event}`"
            )
        }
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

fn of_refusal(refusal: &Refusal) -> String {
    let fixed = match refusal {
        Refusal::NeedsReason(_) => "add --reason TEXT",
        Refusal::NeedsApprover(_) => "add --approved-by NAME",
        Refusal::MalformedAuthor => "check --actor, --approved-by and --reason",
        Refusal::SelfApproval { .. } => "name someone else with --approved-by",
        Refusal::CountsTwice { closes, .. } => match closes.recorded {
            Some(event) => {
                return format!(
                    "leave it out; or withdraw the basis with `ixl void {event}`, \
                     and import closes as traded with --correct"
                );
            }
            None => "import closes as traded instead; if these are, say so with --basis traded",
        },
        Refusal::Implausible(_) => "mend those rows, or import without --strict if they are right",
        Refusal::FutureDay { today, .. } => return format!("give --through {today} or earlier"),
        Refusal::NoCloses => "import closes with `ixl import FILE`",
        Refusal::HeldUp { .. } => {
            "see it with `ixl restate`, and settle it with `ixl restate --outcome`"
        }
        Refusal::NoOpenCase | Refusal::NoSuchCase(_) => {
            "`ixl restate` lists the open cases; a late or corrected fact opens one"
        }
        Refusal::DecidesOtherCase(_) => "leave out --case, and settle them together",
        Refusal::NoSuchEvent { .. } => {
            return format!("{}; `ixl log` lists them", refusal.remedy());
        }
        Refusal::PastTheEnd { last } => return format!("give --known-at {last} or less"),
        Refusal::NeverPublished(_) => "close its days with `ixl run`",
        Refusal::NothingDisseminated(_) => "leave out --as-disseminated to replay the day's ticks",
        Refusal::LedgerExists(_) | Refusal::FolderNotEmpty(_) => {
            "choose a new folder with --ledger"
        }
        Refusal::NoArchive(_) => "name a file written by `ixl export`, or a mirror",
        Refusal::ArchiveIsReadOnly(_) => {
            "an archive can be turned into a ledger with `ixl restore ARCHIVE --ledger FOLDER`"
        }
        Refusal::MalformedPublicKey => {
            "ask the operator for the output of `ixl checkpoint --public-key`"
        }
        _ => return refusal.remedy(),
    };
    fixed.into()
}

/// A warning, with the flag or command that helps.
pub fn warning(caution: &Caution) -> String {
    match caution {
        Caution::Skipped { .. } => format!("{caution}; --correct would record it again"),
        Caution::UnknownIndex { .. } => format!("{caution}; `ixl status` lists them all"),
        Caution::IndexDisplacesSecurity { definition, .. } => {
            format!(
                "{caution}; if that is not meant, `ixl void {definition}` withdraws it before it runs"
            )
        }
        Caution::WaitsForCloses { day, .. } | Caution::WaitsForComponent { day, .. } => {
            format!("{caution}; `--through {day}` closes it as it is")
        }
        _ => caution.to_string(),
    }
}
