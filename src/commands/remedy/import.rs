//! The importer's remedies and remarks, in the terms of `ixl import`.

use ixl_import::{BadCell, Cause, Error, Remark};

/// What the user can do about a file that cannot be imported.
pub fn of(error: &Error) -> String {
    if let Error::Doubtful { .. } = error {
        return "mend that; if it is right, leave out --strict".into();
    }
    let Error::AtLine { cause, .. } = error else {
        return error.remedy();
    };
    let fixed = match &**cause {
        Cause::UnknownLayout { .. } => {
            "say what each holds, as --column date=NAME --column close=NAME, or give --kind; \
             `ixl import --help` shows the columns of each kind"
        }
        Cause::MissingColumns {
            columns, is_stated, ..
        } => {
            let flags: Vec<_> = columns
                .iter()
                .map(|name| format!("--column {name}=NAME"))
                .collect();
            let or_kind = if *is_stated {
                ""
            } else {
                ", or give --kind if the file is of another kind"
            };
            return format!(
                "say which of them holds it, as {}{or_kind}",
                flags.join(" ")
            );
        }
        Cause::MisspeltColumn { name, meant } => {
            return format!(
                "if `{meant}` is meant, spell it so, or give --column '{meant}={name:.80}'; \
                 --column 'none={name:.80}' leaves it unread"
            );
        }
        Cause::UnknownSeries { .. } => "give --kind closes, --kind fx or --kind rates",
        Cause::AmbiguousTitle { .. } => "give --dates mdy or --dates dmy, or the date with --date",
        Cause::SharedTicker { .. } => {
            "give each a ticker of its own; or name every row by another column, as --column \
             symbol=ISIN, or add one to every ticker, as --column suffix=Location"
        }
        Cause::IntradayBars { .. } => {
            "download daily bars; or --kind ticks records the close of each bar as a trade"
        }
        Cause::UnknownBasis { .. } => "give --basis traded, split-adjusted or adjusted",
        Cause::OtherCurrency { .. } => "leave out --symbol",
        Cause::UnclearDirection { .. } => {
            "name the column as a pair, such as EURUSD, or give --quoted if all are alike"
        }
        Cause::Unnamed { .. } => "give it with --symbol",
        Cause::NeedlessSymbol => {
            "leave out --symbol; it names the ticker or list of a file that does not"
        }
        Cause::Cell {
            why: BadCell::NotANumber,
            cell,
            ..
        } if !cell.contains(',') => "mend that cell",
        Cause::Cell { why, .. } => of_cell(*why),
        Cause::IrreversibleAdjustment { .. } => "check its splits and dividends, or give --basis",
        Cause::MixedBases { .. } => {
            "one security's closes need one basis: leave out those days, \
             or use a download that carries its actions; --basis overrides the evidence"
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
        Remark::AdjustedCloses { guessed: true, .. } | Remark::OnlyCents => {
            format!("{remark}; --basis says otherwise")
        }
        Remark::DirectionPresumed { .. } | Remark::RatesInverted { .. } => {
            format!("{remark}; --quoted says how they are written")
        }
        Remark::UnreadColumns { .. } => format!("{remark}; --column says what one holds"),
        _ => remark.to_string(),
    }
}
