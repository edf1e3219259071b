//! The parameters that each request takes. A test holds the command line's options to these.

use super::Parameters;
use crate::{ParameterError, Result};

/// A request's name and parameters.
#[derive(Clone, Copy, Debug)]
pub struct Signature {
    pub name: &'static str,
    pub about: &'static str,
    pub parameters: &'static [Parameter],
}

/// One parameter of a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parameter {
    pub name: &'static str,
    pub form: Form,
    pub help: &'static str,
}

/// How a parameter is given among a command's words. An address names every one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// By its place, and it must be.
    Required,
    /// By its place, if at all.
    Optional,
    /// By its name and a value.
    Named,
    /// By its name alone.
    Flag,
}

const fn parameter(form: Form, name: &'static str, help: &'static str) -> Parameter {
    Parameter { name, form, help }
}

const fn required(name: &'static str, help: &'static str) -> Parameter {
    parameter(Form::Required, name, help)
}

const fn named(name: &'static str, help: &'static str) -> Parameter {
    parameter(Form::Named, name, help)
}

const fn flag(name: &'static str, help: &'static str) -> Parameter {
    parameter(Form::Flag, name, help)
}

const INDEX: Parameter = required("index", "Any of the index's symbols");
const FROM: Parameter = named("from", "The first date");
const TO: Parameter = named("to", "The last date");

/// Every query that needs nothing but a reader.
pub const QUERIES: &[Signature] = &[
    Signature {
        name: "status",
        about: "Show the indexes, open cases, rebalances due, carried prices, warnings \
                and the log's position",
        parameters: &[],
    },
    Signature {
        name: "levels",
        about: "List an index's price, total and net levels",
        parameters: &[
            INDEX,
            FROM,
            TO,
            named(
                "intraday",
                "A row for each second of this day, from its ticks",
            ),
            flag(
                "as-disseminated",
                "Each second as it went out live, from only what was known then",
            ),
        ],
    },
    Signature {
        name: "holdings",
        about: "List an index's shares, prices and weights",
        parameters: &[
            INDEX,
            named(
                "on",
                "The day; with --at open also the next one to come [default: the last published]",
            ),
            named("at", "The moment of that day"),
        ],
    },
    Signature {
        name: "rebalances",
        about: "List the target weights of every rebalance that has been priced",
        parameters: &[INDEX, FROM, TO],
    },
    Signature {
        name: "schedule",
        about: "List the dates of an index's scheduled reviews in one year",
        parameters: &[
            INDEX,
            named(
                "year",
                "The year of the reference dates [default: that of the last published day]",
            ),
        ],
    },
    Signature {
        name: "matrix",
        about: "Rank an index's members by their point and figure charts against each other",
        parameters: &[
            INDEX,
            named("on", "The day of the close [default: the last published]"),
        ],
    },
    Signature {
        name: "chart",
        about: "Draw the point and figure chart of one security or index against another",
        parameters: &[
            required("a", "The numerator: a ticker or an index"),
            required("b", "The denominator"),
            named("box", "The box size in percent"),
            named("reversal", "The boxes that start the opposite column"),
            named("series", "The series to compare: price or total"),
            named("to", "The last day [default: the latest close]"),
            named("columns", "How many of the newest columns are drawn"),
        ],
    },
    Signature {
        name: "stats",
        about: "List an index's returns, volatility, drawdown and turnover",
        parameters: &[
            INDEX,
            FROM,
            TO,
            named(
                "against",
                "Another index, to compare it with on the days that both have",
            ),
            named("series", "The level to measure"),
        ],
    },
    Signature {
        name: "explain",
        about: "Say why a day's level, or a security's place in the index, was what it was",
        parameters: &[
            INDEX,
            named("on", "The day [default: the last published]"),
            named(
                "symbol",
                "Why this security was added, kept, sold, weighted so, or never chosen",
            ),
        ],
    },
    Signature {
        name: "audit",
        about: "List an index's decisions, each with its rule, inputs and cause",
        parameters: &[
            INDEX,
            FROM,
            TO,
            named("symbol", "Only what concerns this security"),
        ],
    },
    Signature {
        name: "log",
        about: "List the events themselves, in the order in which they were recorded",
        parameters: &[
            FROM,
            TO,
            named(
                "type",
                "Event types, such as close, tick, action, signal, review, rebalance, deletion, \
                 level, warning or commit",
            ),
            named("symbol", "Only events that name this ticker, list or index"),
            named("after", "Only events after this position"),
            named("limit", "At most this many events"),
        ],
    },
    Signature {
        name: "event",
        about: "Show one event with its commit, its source file and its causes",
        parameters: &[required("event", "Its position or id")],
    },
    Signature {
        name: "definition",
        about: "Show an index's recorded definition, with its versions and amendments",
        parameters: &[
            INDEX,
            named("revision", "An earlier version [default: the newest]"),
        ],
    },
    Signature {
        name: "notice",
        about: "Show the client notice of a restatement again, with the old and the new closes",
        parameters: &[parameter(
            Form::Optional,
            "event",
            "The event of a restatement or a retirement, as `ixl log` lists it \
             [default: the last restatement]",
        )],
    },
];

/// All about an import but its files.
pub const IMPORT: &[Parameter] = &[
    named("kind", "The kind of facts, where the header does not tell"),
    named(
        "symbol",
        "The ticker, or the list, of a file that names none",
    ),
    named(
        "basis",
        "What the closes are: traded, split-adjusted or adjusted \
         [default: told from the data]",
    ),
    named(
        "column",
        "What a column holds, as close=PRC or none=Notes; may be repeated",
    ),
    named(
        "quoted",
        "How exchange rates are written [default: told from their names and sizes]",
    ),
    named("dates", "The order in dates such as 03/04/2024"),
    named("decimal", "The mark before decimals"),
    named(
        "encoding",
        "The code page of a file that is not Unicode, such as windows-1251 or gbk \
         [default: windows-1252]",
    ),
    named(
        "date",
        "The date of a fund's holdings whose file gives none",
    ),
    flag(
        "correct",
        "Replace recorded facts that differ; needs --reason",
    ),
    flag(
        "strict",
        "Refuse what looks implausible, instead of warning",
    ),
    flag("dry-run", "Say what would happen, and record nothing"),
    named("reason", "Why, for the record"),
    named("approved-by", "Who has approved it; not the actor"),
];

/// All about a reconciliation but its file.
pub const RECONCILE: &[Parameter] = &[
    INDEX,
    named(
        "series",
        "The level to compare [default: the one that the index's symbol names]",
    ),
    named(
        "tolerance",
        "The basis points by which a return or a weight may differ",
    ),
    named(
        "on",
        "The date of holdings whose file gives none [default: the last published]",
    ),
    named(
        "symbol",
        "The history or the list to take, of a file that has several",
    ),
    named(
        "column",
        "What a column holds, as close=Level; may be repeated",
    ),
    named("dates", "The order in dates such as 03/04/2024"),
    named("decimal", "The mark before decimals"),
];

impl Signature {
    /// That of the query of this name.
    pub fn of_query(name: &str) -> Option<&'static Self> {
        QUERIES.iter().find(|query| query.name == name)
    }

    /// Names the values among a command's words: `--on DATE`, `--on=DATE`, flags, and values by
    /// their place. After `--` every word is a value.
    pub fn read_words(&self, words: &[&str]) -> Result<Parameters> {
        let mut parameters = Parameters::default();
        let mut by_place = self.parameters.iter().filter(|known| known.is_by_place());
        let mut words = words.iter().copied();
        let mut has_names = true;
        while let Some(word) = words.next() {
            match word.strip_prefix("--").filter(|_| has_names) {
                Some("") => has_names = false,
                Some(option) => self.read_option(option, &mut words, &mut parameters)?,
                None => {
                    let surplus = || ParameterError::Surplus(word.into());
                    parameters.push(by_place.next().ok_or_else(surplus)?.name, word);
                }
            }
        }
        Ok(parameters)
    }

    fn read_option<'a>(
        &self,
        option: &'a str,
        following: &mut impl Iterator<Item = &'a str>,
        parameters: &mut Parameters,
    ) -> Result<()> {
        let mut parts = option.splitn(2, '=');
        let name = parts.next().unwrap_or_default();
        let mut named = self.parameters.iter().filter(|known| !known.is_by_place());
        let known = named.find(|known| known.name == name);
        let known = known.ok_or_else(|| ParameterError::Unknown(name.into()))?;
        let value = match parts.next() {
            Some(value) => Some(value),
            None if known.form == Form::Flag => Some("true"),
            None => following.next().filter(|word| !word.starts_with("--")),
        };
        parameters.push(name, value.ok_or(ParameterError::NoValue(known.name))?);
        Ok(())
    }
}

impl Parameter {
    fn is_by_place(&self) -> bool {
        matches!(self.form, Form::Required | Form::Optional)
    }
}
