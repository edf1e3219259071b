//! Publishing the days that are due.

use crate::requests::{Value, ValueKind};
use crate::session::{Grounds, Session};
use crate::{Error, Note, Result};
use ixl_domain::Day;
use ixl_replay::run::{RunOptions, RunReport};

const USAGE: &str = "\
Examples:
  ixl run
  ixl run --through 2024-12-06
  ixl run --expect today --format json
  ixl run --release --reason \"the move is real: a bid was announced\"";

crate::command! {
    /// Calculate and publish every trading day that is not yet published
    #[command("run", Commits, USAGE)]
    #[derive(Default)]
    pub struct Request {
        /// Close up to this day, even if prices of it are missing [default: the latest final close]
        through: Option<Day>;
        /// Exit with 2 unless every index is then published through its last trading day up to this
        expect: Option<Expected>;
        /// Publish the days that the policy holds, as discretion on the record; needs --reason
        release: bool;
        /// Release only these indexes [default: all]
        indexes: Vec<String> = named("index"), with_commas(), needs(&["release"]);
        grounds: Grounds;
    }
}

/// The day through which every index must be published.
#[derive(Clone, Copy, Debug)]
pub enum Expected {
    Today,
    On(Day),
}

impl Value for Expected {
    const KIND: ValueKind = ValueKind::Date;
    const PLACEHOLDER: Option<&'static str> = Some("DATE|today");

    fn read(text: &str) -> Result<Self, String> {
        if text.eq_ignore_ascii_case("today") {
            return Ok(Self::Today);
        }
        let day = text.parse().map(Self::On);
        day.map_err(|_| "expected `today`, or a date such as 2024-12-31".into())
    }
}

impl Request {
    /// An index that stops is one of the session's failures. The others are published.
    pub fn carry_out(self, session: &mut Session<'_>) -> Result<RunReport> {
        let mut report = session.write(&self.grounds, |ledger, author| {
            let options = RunOptions {
                through: self.through,
                release: self.release.then_some(self.indexes),
                expect: self.expect.map(|expected| match expected {
                    Expected::Today => author.time().day(),
                    Expected::On(day) => day,
                }),
            };
            Ok(ledger.run(&options, author)?)
        })?;
        session.warnings.extend(Note::of_cautions(&report.warnings));
        let stops = report.stops.drain(..);
        session.failures.extend(stops.map(Error::from));
        Ok(report)
    }
}
