//! Events one at a time, whatever their stream: their ids, types, origins and words.

use crate::format::{Commit, Events, Header, Operation, SourceFile, SourcedFact, Stream};
use crate::log::{Block, LogView};
use crate::reader::RecordedSignal;
use crate::{Error, Result};
use ixl_domain::decisions::{Decision, OfficialClose};
use ixl_domain::governance::{Control, Note};
use ixl_domain::wording::listed;
use ixl_domain::wording::{figure, some_of};
use ixl_domain::{Day, Position, Price, Symbol, Timestamp};
use ixl_projections::trail;
use uuid::Uuid;

/// Every event type, with the streams that can hold it.
pub const TYPES: &[(Stream, &[&str])] = &[
    (Stream::Closes, &["close"]),
    (Stream::Ticks, &["tick"]),
    (
        Stream::Actions,
        &["action", "deletion-notice", "price-basis"],
    ),
    (Stream::Attributes, &["attribute"]),
    (Stream::Lists, &["list", "override"]),
    (Stream::Rates, &["fx", "rate"]),
    (Stream::Closures, &["closure"]),
    (Stream::Signals, &["signal"]),
    (
        Stream::Decisions,
        &[
            "review",
            "announcement",
            "rebalance",
            "effective",
            "cancellation",
            "deletion",
            "adjustment",
            "holdings",
            "divisor",
            "dividend",
            "carried",
            "gearing",
        ],
    ),
    (Stream::Levels, &["level"]),
    (
        Stream::Control,
        &["definition", "policy", "void", "assessment", "restatement"],
    ),
    (
        Stream::Notes,
        &[
            "correction",
            "set-aside",
            "warning",
            "resolved",
            "disseminated",
        ],
    ),
    (Stream::Commit, &["commit"]),
];

/// What an event says.
#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    Commit(Box<Commit>),
    Control(Control),
    Note(Note),
    Close {
        symbol: Symbol,
        price: Price,
        volume: Option<u64>,
        source: u32,
    },
    Tick {
        time: Timestamp,
        symbol: Symbol,
        price: Price,
        size: u64,
        regular: bool,
        source: u32,
    },
    Fact(SourcedFact),
    Decision(Decision),
    Level(OfficialClose),
    Signal(RecordedSignal),
}

/// One event of the log.
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub position: Position,
    /// The date that it applies to, if there is one.
    pub day: Option<Day>,
    /// The index that decided it.
    pub index: Option<Symbol>,
    pub body: Body,
}

/// The events of a block, in order.
pub fn unpack(header: &Header, events: Events) -> Vec<Event> {
    let first_day = header.days.0;
    let bodies: Vec<(Day, Body)> = match events {
        Events::Commit(commit) => vec![(first_day, Body::Commit(commit))],
        Events::Control(controls) => controls
            .into_iter()
            .map(|control| {
                (
                    if let Control::Void { day, .. } = control {
                        day
                    } else {
                        Day::MIN
                    },
                    Body::Control(control),
                )
            })
            .collect(),
        Events::Notes(notes) => notes
            .into_iter()
            .map(|(day, note)| (day, Body::Note(note)))
            .collect(),
        Events::Facts(facts) => facts
            .into_iter()
            .map(|sourced| (sourced.day, Body::Fact(sourced)))
            .collect(),
        Events::Decisions(decisions) => decisions
            .into_iter()
            .map(|decision| (decision.day, Body::Decision(decision)))
            .collect(),
        Events::Levels(closes) => closes
            .into_iter()
            .map(|close| (close.day, Body::Level(close)))
            .collect(),
        Events::Signals(version, table) => RecordedSignal::all(version, &table)
            .into_iter()
            .map(|signal| (signal.day, Body::Signal(signal)))
            .collect(),
        Events::Closes(table) => Vec::from_iter(table.rows.iter().map(|row| {
            let (symbol, source) = table.dictionary[row.ticker as usize].clone();
            (
                row.day,
                Body::Close {
                    symbol,
                    price: row.price,
                    volume: row.volume,
                    source,
                },
            )
        })),
        Events::Ticks(table) => Vec::from_iter(table.rows.iter().map(|row| {
            let (symbol, source) = table.dictionary[row.ticker as usize].clone();
            (
                first_day,
                Body::Tick {
                    time: row.time,
                    symbol,
                    price: row.price,
                    size: row.size,
                    regular: row.regular,
                    source,
                },
            )
        })),
    };
    let event = |(place, (day, body))| Event {
        position: header.first.plus(place),
        day: Some(day).filter(|day| *day > Day::MIN),
        index: header.index.clone(),
        body,
    };
    bodies.into_iter().enumerate().map(event).collect()
}

/// An event's id: the first half of the ledger's, then the position.
pub fn id(ledger: Uuid, position: Position) -> Uuid {
    Uuid::new_v8(Uuid::from_u64_pair(ledger.as_u64_pair().0, position.0).into_bytes())
}

impl LogView {
    pub fn unpacked(&self, block: &Block) -> Result<Vec<Event>> {
        Ok(unpack(&block.header, self.events(block)?))
    }

    pub fn event(&self, position: Position) -> Result<Event> {
        Lookup::new(self).get(position)
    }

    /// The position of the event that `name` gives by its position or its id.
    pub fn locate(&self, name: &str) -> Result<Position> {
        let of_id = |given: Uuid| {
            Some(Position(given.as_u64_pair().1 & u64::MAX >> 2))
                .filter(|position| id(self.id(), *position) == given)
        };
        let position = name
            .trim()
            .parse()
            .map(Position)
            .ok()
            .or_else(|| of_id(name.trim().parse().ok()?));
        position
            .filter(|position| self.block_at(*position).is_some())
            .ok_or_else(|| self.no_such_event(name))
    }

    fn no_such_event(&self, name: &str) -> Error {
        Error::refused(
            format!("this ledger has no event {name:.80}"),
            format!(
                "give a position from 1 to {}, or an id; `ixl log` lists them",
                self.position()
            ),
        )
    }
}

/// Reads events by position, and keeps the last few blocks open.
pub struct Lookup<'a> {
    log: &'a LogView,
    open: Vec<(u64, Vec<Event>)>,
}

impl<'a> Lookup<'a> {
    pub fn new(log: &'a LogView) -> Self {
        Self {
            log,
            open: Vec::new(),
        }
    }

    pub fn get(&mut self, position: Position) -> Result<Event> {
        let block = self
            .log
            .block_at(position)
            .ok_or_else(|| self.log.no_such_event(&position.to_string()))?;
        if !self.open.iter().any(|(leaf, _)| *leaf == block.leaf) {
            self.open.truncate(3);
            self.open.insert(0, (block.leaf, self.log.unpacked(block)?));
        }
        let events = self
            .open
            .iter()
            .find(|(leaf, _)| *leaf == block.leaf)
            .map(|(_, events)| events);
        let event =
            events.and_then(|events| events.get((position.0 - block.header.first.0) as usize));
        event.cloned().ok_or_else(|| {
            self.log
                .damaged(format!("block {} lacks event {position}", block.leaf))
        })
    }
}

impl Operation {
    /// The command that makes such a commit.
    pub fn describe(&self) -> String {
        match self {
            Self::Init => "init".into(),
            Self::Import { correct } => if *correct {
                "import --correct"
            } else {
                "import"
            }
            .into(),
            Self::Define => "define".into(),
            Self::Void => "void".into(),
            Self::Run { through, .. } => format!("run through {through}"),
            Self::Settle { outcome, .. } => format!("restate --outcome {outcome}"),
        }
    }
}

impl Event {
    pub fn is_fact(&self) -> bool {
        self.source().is_some()
    }

    /// The number of its file among the sources of its commit.
    pub fn source(&self) -> Option<u32> {
        match &self.body {
            Body::Close { source, .. }
            | Body::Tick { source, .. }
            | Body::Fact(SourcedFact { source, .. }) => Some(*source),
            _ => None,
        }
    }

    pub fn line(&self) -> Option<u64> {
        if let Body::Fact(sourced) = &self.body {
            Some(sourced.line)
        } else {
            None
        }
    }

    /// The file that a fact came from.
    pub fn file<'a>(&self, log: &'a LogView) -> Option<&'a SourceFile> {
        log.commit_of(self.position)?
            .commit
            .sources
            .get(self.source()? as usize)
    }

    /// A fact's file, and its line where the log has it.
    pub fn origin(&self, log: &LogView) -> Option<String> {
        let name = &self.file(log)?.name;
        Some(
            self.line()
                .map_or(name.clone(), |line| format!("{name}, line {line}")),
        )
    }

    pub fn causes(&self) -> Vec<Position> {
        match &self.body {
            Body::Decision(decision) => decision.causes.clone(),
            Body::Control(Control::Void { target, .. })
            | Body::Note(
                Note::Warning { about: target, .. } | Note::Resolved { warning: target },
            ) => vec![*target],
            Body::Note(Note::Correction { replaces, by }) => vec![*replaces, *by],
            Body::Control(Control::Settlement(settlement)) => {
                settlement.cases.iter().map(|case| case.id).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn type_name(&self) -> &'static str {
        match &self.body {
            Body::Commit(_) => "commit",
            Body::Control(Control::Definition { .. }) => "definition",
            Body::Control(Control::Policy { .. }) => "policy",
            Body::Control(Control::Void { .. }) => "void",
            Body::Control(Control::Assessment { .. }) => "assessment",
            Body::Control(Control::Settlement(_)) => "restatement",
            Body::Note(Note::Correction { .. }) => "correction",
            Body::Note(Note::SetAside { .. }) => "set-aside",
            Body::Note(Note::Warning { .. }) => "warning",
            Body::Note(Note::Resolved { .. }) => "resolved",
            Body::Note(Note::Disseminated { .. }) => "disseminated",
            Body::Close { .. } => "close",
            Body::Tick { .. } => "tick",
            Body::Fact(sourced) => sourced.fact.type_name(),
            Body::Decision(decision) => decision.kind.type_name(),
            Body::Level(_) => "level",
            Body::Signal(_) => "signal",
        }
    }

    /// The ticker, list, series or index that it is about.
    pub fn subject(&self) -> Option<&Symbol> {
        match &self.body {
            Body::Close { symbol, .. }
            | Body::Tick { symbol, .. }
            | Body::Note(Note::Warning { symbol, .. }) => Some(symbol),
            Body::Control(Control::Definition { definition, .. }) => Some(&definition.symbol),
            Body::Fact(sourced) => sourced.fact.subject(),
            Body::Decision(decision) => decision.kind.subject(),
            Body::Signal(signal) => Some(&signal.numerator),
            _ => None,
        }
    }

    pub fn mentions(&self, symbol: &Symbol) -> bool {
        [self.subject(), self.index.as_ref()].contains(&Some(symbol))
            || match &self.body {
                Body::Fact(sourced) => sourced.fact.mentions(symbol),
                Body::Decision(decision) => decision.kind.mentions(symbol),
                Body::Signal(signal) => signal.denominator == *symbol,
                Body::Control(Control::Assessment { affected, .. }) => {
                    affected.iter().any(|affected| affected.index == *symbol)
                }
                Body::Control(Control::Settlement(settlement)) => settlement
                    .indexes
                    .iter()
                    .any(|settled| settled.index == *symbol),
                _ => false,
            }
    }

    /// What it says, without its date and subject.
    pub fn describe(&self) -> String {
        match &self.body {
            Body::Commit(commit) => {
                let files: Vec<_> = commit.sources.iter().map(|source| &source.name).collect();
                let approver = commit.approver.as_ref().map_or(String::new(), |approver| {
                    format!("; approved by {approver}")
                });
                format!("{} {}", commit.operation.describe(), some_of(&files, 5))
                    .trim_end()
                    .to_string()
                    + &approver
            }
            Body::Control(control) => describe_control(control),
            Body::Note(Note::Correction { replaces, by }) => {
                format!("event {by} supersedes event {replaces}")
            }
            Body::Note(Note::SetAside {
                source,
                rows,
                reason,
            }) => {
                format!(
                    "{} of {source} set aside: {reason}",
                    ixl_domain::wording::counted(*rows, "row")
                )
            }
            Body::Note(Note::Warning { message, place, .. }) => format!("{message} ({place})"),
            Body::Note(Note::Resolved { warning }) => {
                format!("the warning in event {warning} no longer holds")
            }
            Body::Note(Note::Disseminated { from }) => {
                format!(
                    "live levels from {} rest on the log through this commit",
                    from.in_new_york()
                )
            }
            Body::Close { price, volume, .. } => volume.map_or(price.to_string(), |volume| {
                format!("{price}, volume {volume}")
            }),
            Body::Tick {
                time,
                price,
                size,
                regular,
                ..
            } => {
                format!(
                    "{size} at {price}, {}{}",
                    time.in_new_york(),
                    if *regular { "" } else { ", not regular-way" }
                )
            }
            Body::Fact(sourced) => sourced.fact.to_string(),
            Body::Decision(decision) => trail::describe(&decision.kind, None),
            Body::Level(OfficialClose {
                levels, divisor, ..
            }) => {
                let divisor = divisor.map_or(String::new(), |divisor| {
                    format!(", divisor {}", figure(divisor))
                });
                format!(
                    "price {}, total {}, net {}{divisor}",
                    figure(levels.price),
                    figure(levels.total),
                    figure(levels.net)
                )
            }
            Body::Signal(signal) => format!("{} against {}", signal.signal, signal.denominator),
        }
    }
}

fn describe_control(control: &Control) -> String {
    match control {
        Control::Definition {
            version,
            definition,
        } => {
            format!(
                "version {version}: {}, {}, from {}",
                definition.name, definition.kind, definition.base_date
            )
        }
        Control::Policy { version, policy } => {
            format!(
                "version {version}: window {} trading days, threshold {} bp",
                policy.window, policy.threshold_bp
            )
        }
        Control::Void { target, .. } => format!("event {target} is withdrawn"),
        Control::Assessment { affected, .. } if affected.is_empty() => {
            "admitted: nothing published differs".into()
        }
        Control::Assessment { affected, .. } => format!(
            "differs from what is published: {}",
            listed(
                affected
                    .iter()
                    .map(|t| format!("{} from {}", t.index, t.first_day))
            )
        ),
        Control::Settlement(settlement) => {
            let indexes: Vec<_> = settlement
                .indexes
                .iter()
                .map(|settled| &settled.index)
                .collect();
            format!(
                "case {} settled with `{}`: {}",
                listed(settlement.cases.iter().map(|case| case.id)),
                settlement.outcome,
                some_of(&indexes, 20)
            )
        }
    }
}
