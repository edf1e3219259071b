//! Remedies in the terms of the command line. Where no flag or command helps, the library's own
//! words serve.

mod import;

use crate::hints::remedy_of_stop;
use ixl_library::{Error as LibraryError, Note, ParameterError};
use ixl_log::Error as LogError;
use ixl_replay::{Caution, Error, Refusal, Unapproved};

/// What the user can do about an error of the library.
pub fn of(error: &LibraryError) -> String {
    let fixed = match error {
        LibraryError::Ledger(error) => return of_ledger(error),
        LibraryError::Import(error) => return import::of(error),
        LibraryError::Parameter(ParameterError::Needs { name, one_of }) => {
            return format!("add --{}, or leave out --{name}", one_of.join(" or --"));
        }
        LibraryError::Parameter(ParameterError::Excludes { name, other }) => {
            return format!("leave out --{name} or --{other}");
        }
        LibraryError::WriteToThePast => "leave out --known-at",
        LibraryError::NoTrustedKey => {
            "add --key with the output of `ixl checkpoint --public-key`, \
             as the operator gave it to you"
        }
        LibraryError::SnapshotChanged { index, .. } => {
            return format!(
                "if the change is meant, write the file anew with `ixl snapshot {index}`"
            );
        }
        LibraryError::Unreconciled(_) => {
            "each cause is only the likeliest; `ixl explain` shows the day"
        }
        LibraryError::NoSigningKey => "name one with --signing-key FILE",
        LibraryError::ReversedPeriod { .. } => "swap --from and --to",
        LibraryError::EmptyPeriod(_) => "see `ixl status`, and choose other dates",
        LibraryError::NoCloses | LibraryError::NoClosesBy(_) => {
            "import closes with `ixl import FILE`"
        }
        LibraryError::NoMatrix { index, .. } => {
            return format!("`ixl explain {index} --on DATE` shows how it selects");
        }
        LibraryError::UnknownSecurity { .. } => {
            "check the ticker; `ixl log --symbol` shows what is recorded of one"
        }
        LibraryError::UnknownHolding(_) => "run `ixl verify`",
        LibraryError::StartsAtClose { .. } => "leave out --at open",
        LibraryError::NothingRestated => "`ixl restate` shows the open cases",
        LibraryError::NotARestatement(_) => "`ixl log --type restatement` lists them",
        _ => return error.remedy(),
    };
    fixed.into()
}

/// What the user can do about an error of the ledger.
fn of_ledger(error: &Error) -> String {
    match error {
        Error::Log(error) => of_log(error),
        Error::Conflict {
            in_ledger: true, ..
        } => "if the new value is right, import it with --correct --reason TEXT".into(),
        Error::UnknownIndex { nearest: None, .. } => {
            format!("{}; see `ixl define --help`", error.remedy())
        }
        Error::UnknownIndex { .. } => format!("{}; `ixl status` lists them all", error.remedy()),
        Error::Stopped { stop, .. } | Error::Incalculable(stop) => remedy_of_stop(stop),
        Error::Refused(refusal) => of_refusal(refusal),
        _ => error.remedy(),
    }
}

fn of_log(error: &LogError) -> String {
    let fixed = match error {
        LogError::Missing(_) => {
            "check --ledger or IXL_LEDGER, or create one with `ixl init` or `ixl demo`"
        }
        LogError::Damaged {
            mirror: Some(mirror),
            ..
        } => {
            let mirror = mirror.display();
            return format!(
                "recover from the mirror with `ixl restore {mirror} --ledger NEW-FOLDER`"
            );
        }
        LogError::Damaged { .. } => {
            "recover from a mirror or an export with `ixl restore ARCHIVE --ledger NEW-FOLDER`"
        }
        LogError::NoSuchEvent { .. } => {
            return format!("{}; `ixl log` lists them", error.remedy());
        }
        LogError::LedgerExists(_) | LogError::FolderNotEmpty(_) => {
            "choose a new folder with --ledger"
        }
        LogError::NoArchive(_) => "name a file written by `ixl export`, or a mirror",
        LogError::ArchiveIsReadOnly(_) => {
            "an archive can be turned into a ledger with `ixl restore ARCHIVE --ledger FOLDER`"
        }
        LogError::SecondHistory { .. } => {
            "sign the current ledger; if that is lost, tell the auditors, \
             and run `ixl checkpoint --recovery`"
        }
        LogError::MalformedPublicKey => {
            "ask the operator for the output of `ixl checkpoint --public-key`"
        }
        _ => return error.remedy(),
    };
    fixed.into()
}

fn of_refusal(refusal: &Refusal) -> String {
    let fixed = match refusal {
        Refusal::NeedsReason(_) => "add --reason TEXT",
        Refusal::NeedsApprover(_) => "add --approved-by NAME",
        Refusal::Approval(Unapproved::TypedName) => "leave out --approved-by",
        Refusal::Approval(Unapproved::NotWaiting(_) | Unapproved::NotOne(_)) => {
            "`ixl status` lists the proposals; name one by its event"
        }
        Refusal::MalformedAuthor => "check --actor, --approved-by and --reason",
        Refusal::SelfApproval { .. } => {
            "someone else must approve it: named with --approved-by, or signing with their key"
        }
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
        Refusal::NothingToAcknowledge(_) => "`ixl status` lists the warnings, each with its event",
        Refusal::NoCloses => "import closes with `ixl import FILE`",
        Refusal::HeldUp { .. } => {
            "see it with `ixl restate`, and settle it with `ixl restate --outcome`"
        }
        Refusal::NoOpenCase | Refusal::NoSuchCase(_) => {
            "`ixl restate` lists the open cases; a late or corrected fact opens one"
        }
        Refusal::DecidesOtherCase(_) => "leave out --case, and settle them together",
        Refusal::PastTheEnd { last } => return format!("give --known-at {last} or less"),
        Refusal::NeverPublished(_) => "close its days with `ixl run`",
        Refusal::NothingDisseminated(_) => "leave out --as-disseminated to replay the day's ticks",
        _ => return refusal.remedy(),
    };
    fixed.into()
}

/// A warning, with the flag or command that helps.
pub fn warning(warning: &Note) -> String {
    match warning {
        Note::CaseOpen(_) => format!("{warning}; see `ixl restate`"),
        Note::Remark { file, remark } => format!("{file}: {}", import::remark(remark)),
        Note::Caution(caution) => of_caution(caution),
        Note::SymbolOfAll(count) => format!("--symbol applies to all {count} files"),
        Note::LaterDaysLost { stop, .. } => format!("{warning}; {}", remedy_of_stop(stop)),
        _ => warning.to_string(),
    }
}

fn of_caution(caution: &Caution) -> String {
    match caution {
        Caution::Skipped { .. } => format!("{caution}; --correct would record it again"),
        Caution::UnknownIndex { .. } => format!("{caution}; `ixl status` lists them all"),
        Caution::IndexDisplacesSecurity { definition, .. } => {
            format!(
                "{caution}; if that is not meant, \
                 `ixl void {definition}` withdraws it before it runs"
            )
        }
        Caution::WaitsForCloses { day, .. } => {
            format!("{caution}; `--through {day}` closes it as it is")
        }
        _ => caution.to_string(),
    }
}
