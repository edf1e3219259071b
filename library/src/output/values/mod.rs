//! An event's own fields as JSON. Their keys are promised to users, and numbers keep all digits.

/// An object of anything that is [`Json`].
macro_rules! object {
    ($($key:literal: $value:expr),* $(,)?) => {{
        let mut object = serde_json::Map::new();
        $(object.insert($key.into(), $value.json());)*
        serde_json::Value::Object(object)
    }};
}

mod decisions;
mod facts;
mod governance;

use ixl_domain::reasons::Figure;
use ixl_domain::{Day, Number, Position, Reason, Symbol, Text, Timestamp};
use ixl_log::events::Body;
use serde_json::{Map, Value};

/// The values of an event.
pub fn of(body: &Body) -> Value {
    match body {
        Body::Commit(commit) => commit.json(),
        Body::Control(control) => control.json(),
        Body::Note(note) => note.json(),
        Body::Close {
            symbol,
            price,
            volume,
            ..
        } => object! { "symbol": symbol, "price": price.number(), "volume": volume },
        Body::Tick {
            time,
            symbol,
            price,
            size,
            regular,
            id,
            ..
        } => object! {
            "time": time,
            "symbol": symbol,
            "price": price.number(),
            "size": size,
            "regular": regular,
            "id": id,
        },
        Body::Fact(sourced) => sourced.fact.json(),
        Body::Decision(decision) => decision.json(),
        Body::Level(close) => object! {
            "version": close.version,
            "price": close.levels.price,
            "total": close.levels.total,
            "net": close.levels.net,
            "divisor": close.divisor,
            "net_divisor": close.net_divisor,
        },
        Body::Signal(signal) => object! {
            "version": signal.version,
            "numerator": signal.numerator,
            "denominator": signal.denominator,
            "signal": signal.signal.to_string(),
        },
    }
}

/// A part of an event.
trait Json {
    fn json(&self) -> Value;
}

macro_rules! json_of {
    ($($value:ident: $type:ty => $json:expr,)*) => {$(
        impl Json for $type {
            fn json(&self) -> Value {
                let $value = self;
                Value::from($json)
            }
        }
    )*};
}

json_of! {
    value: Value => value.clone(),
    flag: bool => *flag,
    count: u32 => *count,
    count: u64 => *count,
    count: usize => *count,
    seconds: i32 => *seconds,
    statistic: f64 => *statistic,
    text: str => text,
    text: Text => text.as_str(),
    symbol: Symbol => symbol.as_str(),
    day: Day => day.to_string(),
    time: Timestamp => time.in_new_york(),
    position: Position => position.0,
    number: Number => number.to_string().parse().map_or(Value::Null, Value::Number),
}

impl Json for String {
    fn json(&self) -> Value {
        self.as_str().into()
    }
}

impl<T: Json> Json for Option<T> {
    fn json(&self) -> Value {
        self.as_ref().map_or(Value::Null, T::json)
    }
}

impl<T: Json> Json for Vec<T> {
    fn json(&self) -> Value {
        self.iter().map(T::json).collect()
    }
}

impl Json for Reason {
    /// The figures of a code that this release does not know go by their places.
    fn json(&self) -> Value {
        let names = self.phrase().map_or(&[][..], |phrase| phrase.figures);
        let mut figures = Map::new();
        for (place, figure) in self.figures.iter().enumerate() {
            let name = match names.get(place) {
                Some(name) => name.to_string(),
                None => place.to_string(),
            };
            figures.insert(name, figure.json());
        }
        let mut reason = object! { "code": self.code };
        reason["figures"] = figures.into();
        reason["text"] = self.to_string().into();
        reason
    }
}

impl Json for Figure {
    fn json(&self) -> Value {
        match self {
            Self::Number(number) => number.json(),
            Self::Text(text) => text.json(),
            Self::Reasons(reasons) => reasons.json(),
        }
    }
}
