//! One value of an answer, as a program reads it and as a person does.

use ixl_domain::{Day, Number, Position, Symbol, Timestamp};
use ixl_log::events::Body;

/// Of a long list of events, a person is shown this many. A list with only one more is shown whole.
const EVENTS_SHOWN: usize = 3;

/// One value.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Empty,
    Text(String),
    Count(u64),
    Flag(bool),
    /// A number in full, and as a person reads it.
    Figure {
        exact: String,
        shown: String,
    },
    /// A text in full, and as a person reads it.
    Worded {
        exact: String,
        shown: String,
    },
    /// A part of a whole, which a page shows in percent.
    Fraction(Number),
    Day(Day),
    Time(Timestamp),
    Index(Symbol),
    Security(Symbol),
    Event(Position),
    Events(Vec<Position>),
    /// A value with the event that it comes from.
    Cited {
        value: Box<Cell>,
        event: Position,
    },
    /// An event's own fields, which only JSON has.
    Values(Box<Body>),
}

/// Puts commas between the thousands.
fn grouped(number: &str) -> String {
    let start = usize::from(number.starts_with('-'));
    let end = number.find('.').unwrap_or(number.len());
    let mut grouped = String::with_capacity(number.len() + end / 3);
    for (place, digit) in number.char_indices() {
        if place > start && place < end && (end - place).is_multiple_of(3) {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    grouped
}

/// The decimals that `digits` significant digits of a number take.
fn decimals(number: Number, digits: u32) -> usize {
    let (_, scale) = number.significant(digits).parts();
    scale as usize
}

/// At least 18 digits, and at least 11 decimals.
fn in_full(number: Number) -> String {
    let places = decimals(number, 18).max(11);
    format!("{number:.places$}")
}

impl Cell {
    /// Anything, in words.
    pub fn text(text: impl ToString) -> Self {
        Self::Text(text.to_string())
    }

    /// The symbol of an index.
    pub fn index(index: &Symbol) -> Self {
        Self::Index(index.clone())
    }

    fn figure(exact: String, shown: &str) -> Self {
        let shown = grouped(shown);
        Self::Figure { exact, shown }
    }

    /// An index level.
    pub fn level(level: Number) -> Self {
        Self::figure(format!("{level:.12}"), &format!("{level:.4}"))
    }

    /// A divisor.
    pub fn divisor(divisor: Number) -> Self {
        Self::figure(in_full(divisor), &divisor.significant(14).to_string())
    }

    /// A number of index shares.
    pub fn shares(shares: Number) -> Self {
        Self::figure(in_full(shares), &format!("{shares:.4}"))
    }

    /// A price, shown to the cent or finer.
    pub fn price(price: Number) -> Self {
        let places = decimals(price, 12).max(2);
        let exact = price.significant(18).to_string();
        Self::figure(exact, &format!("{price:.places$}"))
    }

    /// A weight, as a fraction.
    pub fn weight(weight: Number) -> Self {
        Self::Fraction(weight)
    }

    /// A number as it is, shown to twelve digits.
    pub fn number(number: Number) -> Self {
        let exact = number.significant(18).to_string();
        Self::figure(exact, &number.significant(12).to_string())
    }

    /// A number that is shown to so many decimals.
    pub fn rounded(number: Number, places: usize) -> Self {
        let exact = number.significant(15).to_string();
        Self::figure(exact, &format!("{number:.places$}"))
    }

    /// A statistic, shown to six digits.
    pub fn statistic(value: f64) -> Self {
        let Ok(number) = Number::from_f64(value) else {
            return Self::Empty;
        };
        let exact = number.significant(15).to_string();
        Self::figure(exact, &number.significant(6).to_string())
    }

    /// A time, in New York.
    pub fn time(time: Timestamp) -> Self {
        Self::Time(time)
    }

    /// The same value, with the event that it comes from.
    pub fn citing(self, event: impl Into<Option<Position>>) -> Self {
        match event.into() {
            Some(event) => Self::Cited {
                value: Box::new(self),
                event,
            },
            None => self,
        }
    }

    /// The value, without the event that it comes from.
    pub fn plain(&self) -> &Self {
        match self {
            Self::Cited { value, .. } => value.plain(),
            _ => self,
        }
    }

    /// Whether it is a number in JSON, and stands on the right of a column.
    pub fn is_numeric(&self) -> bool {
        match self {
            Self::Cited { value, .. } => value.is_numeric(),
            _ => matches!(
                self,
                Self::Count(_) | Self::Figure { .. } | Self::Fraction(_) | Self::Event(_)
            ),
        }
    }

    /// As a program reads it.
    pub fn exact(&self) -> String {
        match self {
            Self::Empty | Self::Values(_) => String::new(),
            Self::Text(exact) | Self::Figure { exact, .. } | Self::Worded { exact, .. } => {
                exact.clone()
            }
            Self::Count(count) => count.to_string(),
            Self::Flag(flag) => flag.to_string(),
            Self::Fraction(fraction) => fraction.significant(15).to_string(),
            Self::Day(day) => day.to_string(),
            Self::Time(time) => time.in_new_york(),
            Self::Index(symbol) | Self::Security(symbol) => symbol.to_string(),
            Self::Event(event) => event.to_string(),
            Self::Events(events) => spaced(events),
            Self::Cited { value, .. } => value.exact(),
        }
    }

    /// As a person reads it.
    pub fn shown(&self) -> String {
        match self {
            Self::Figure { shown, .. } | Self::Worded { shown, .. } => shown.clone(),
            Self::Count(count) => grouped(&count.to_string()),
            Self::Fraction(fraction) => format!("{fraction:.6}"),
            Self::Time(time) => time.to_the_second().in_new_york(),
            Self::Flag(true) => "yes".into(),
            Self::Flag(false) => "no".into(),
            Self::Events(events) if events.len() > EVENTS_SHOWN + 1 => {
                let more = events.len() - EVENTS_SHOWN;
                format!("{} and {more} more", spaced(&events[..EVENTS_SHOWN]))
            }
            Self::Cited { value, .. } => value.shown(),
            _ => self.exact(),
        }
    }
}

fn spaced(events: &[Position]) -> String {
    let positions: Vec<_> = events.iter().map(Position::to_string).collect();
    positions.join(" ")
}

macro_rules! cell_from {
    ($($from:ty => $make:expr),+ $(,)?) => {
        $(impl From<$from> for Cell {
            fn from(value: $from) -> Self {
                $make(value)
            }
        })+
    };
}

cell_from! {
    String => Cell::Text,
    &str => Cell::text,
    u64 => Cell::Count,
    u32 => |count: u32| Cell::Count(count.into()),
    usize => |count: usize| Cell::Count(count as u64),
    bool => Cell::Flag,
    Day => Cell::Day,
    Number => Cell::number,
    Position => Cell::Event,
    Vec<Position> => Cell::Events,
    &Symbol => |symbol: &Symbol| Cell::Security(symbol.clone()),
    Body => |body| Cell::Values(Box::new(body)),
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}
