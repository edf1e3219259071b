//! The importer's remedies and remarks, in the terms of `ixl import`.

use ixl_library::import::{BadCell, Cause, Error, Remark};

/// What the user can do about a file that cannot be imported.
pub fn of(error: &Error) -> String {
    let Error::AtLine { cause, .. } = error else {
        return error.remedy();
    };
    let fixed = match &**cause {
        Cause::UnknownLayout { .. } => {
            "name the columns as `ixl import --help` shows, or give --kind"
        }
        Cause::MissingColumns { .. } => "add it, or give --kind if the file is of another kind",
        Cause::Unnamed { .. } => "give it with --symbol",
        Cause::NeedlessSymbol => {
            "leave out --symbol; it names the ticker or list of a file that does not"
        }
        Cause::Cell { why, .. } => of_cell(*why),
        Cause::IrreversibleAdjustment { .. } => "check its splits and dividends, or give --basis",
        Cause::MixedBases { .. } => {
            "one security's closes need one basis: leave out those days, \
             or use a download that carries its actions; --basis overrides the guess"
        }
        _ => return error.remedy(),
    };
    fixed.into()
}

fn of_cell(why: BadCell) -> &'static str {
    match why {
        BadCell::NotANumber => {
            "mend that cell; if the file has decimal commas, give --decimal comma"
        }
        BadCell::AmbiguousNumber => "give --decimal point or --decimal comma",
        BadCell::AmbiguousDate => "give --dates mdy, --dates dmy or --dates ymd",
        _ => why.remedy(),
    }
}

/// A remark on a file, with the flag that overrides a guess.
pub fn remark(remark: &Remark) -> String {
    match remark {
        Remark::GuessedEncoding { .. } => format!("{remark}; --encoding names another code page"),
        Remark::DatedToday { .. } => format!("{remark}; --date sets another"),
        Remark::AdjustedCloses { guessed: true, .. } => {
            format!("{remark}; --basis overrides this guess")
        }
        _ => remark.to_string(),
    }
}
