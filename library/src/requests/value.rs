//! The types that a parameter's value can have.

use super::parameters::{Argument, Parameters, Upload};
use crate::output::Format;
use crate::{ParameterError, Result};
use encoding_rs::Encoding;
use ixl_domain::facts::Basis;
use ixl_domain::governance::Resolution;
use ixl_domain::point_and_figure::ReturnSeries;
use ixl_domain::wording::listed;
use ixl_domain::{Day, Position, Symbol};
use ixl_import::{Decimal, Order, Quoted, StatedColumn};
use ixl_log::KnownAt;
use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

/// The sort of a parameter's value, by which a front end chooses a type of its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum ValueKind {
    #[default]
    Text,
    Flag,
    Integer,
    Number,
    Date,
    /// The position or the id of an event.
    Event,
    /// A file or a folder of this machine.
    Path,
    /// A file of facts, at a path or in memory.
    Facts,
    /// A definition's file, at a path or in memory.
    Definition,
}

impl ValueKind {
    /// Whether it is a file that may be given as its bytes.
    pub fn is_file(self) -> bool {
        matches!(self, Self::Facts | Self::Definition)
    }

    /// Whether a word of a command stands for a path.
    pub fn takes_path(self) -> bool {
        self == Self::Path || self.is_file()
    }
}

/// One of the few values that a parameter can have.
#[derive(Debug)]
pub struct Choice {
    pub name: &'static str,
    pub help: &'static str,
}

/// The type of one value of a parameter.
pub trait Value: Sized {
    const KIND: ValueKind = ValueKind::Text;
    const PLACEHOLDER: Option<&'static str> = None;
    const CHOICES: &'static [Choice] = &[];

    /// Reads a text, or says why it will not do.
    fn read(text: &str) -> Result<Self, String>;

    /// Reads any argument. Only a path or a file is read from anything but a text.
    fn of_argument(argument: Argument) -> Result<Self, String> {
        Self::read(&argument.to_string())
    }

    /// Reads an argument of the parameter `name`, which an error then names.
    fn of_parameter(name: &str, argument: Argument) -> Result<Self> {
        let value = argument.to_string();
        Self::of_argument(argument).map_err(|cause| {
            let name = name.into();
            ParameterError::Invalid { name, value, cause }.into()
        })
    }

    /// Takes the value of `name` out of `given`, if it is there.
    fn take_named(name: &str, given: &mut Parameters) -> Result<Option<Self>> {
        let argument = given.take_argument(name);
        let value = argument.map(|argument| Self::of_parameter(name, argument));
        value.transpose()
    }
}

fn parse<T: FromStr<Err: Display>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|cause: T::Err| cause.to_string())
}

/// Makes values of types that read themselves.
macro_rules! parsed {
    ($($type:ty: $kind:ident, $placeholder:expr;)+) => {$(
        impl Value for $type {
            const KIND: ValueKind = ValueKind::$kind;
            const PLACEHOLDER: Option<&'static str> = $placeholder;

            fn read(text: &str) -> Result<Self, String> {
                parse(text)
            }
        }
    )+};
}

parsed! {
    String: Text, None;
    Symbol: Text, None;
    ReturnSeries: Text, None;
    Resolution: Text, None;
    KnownAt: Text, None;
    StatedColumn: Text, Some("WHAT=NAME");
    Day: Date, Some("DATE");
    u16: Integer, None;
    u32: Integer, None;
    usize: Integer, None;
}

/// Makes a value of an enum: each variant has its name, and may have a doc comment as its help.
#[macro_export]
macro_rules! choices {
    ($type:ty { $($(#[doc = $help:literal])? $variant:ident = $name:literal,)+ }) => {
        impl $crate::requests::Value for $type {
            const CHOICES: &'static [$crate::requests::Choice] = &[$($crate::requests::Choice {
                name: $name,
                help: concat!($($help)?).trim_ascii(),
            }),+];

            fn read(text: &str) -> Result<Self, String> {
                // This does not compile while a variant of the enum has no name here.
                let _ = |value: Self| match value { $(Self::$variant => ()),+ };
                match text.to_lowercase().as_str() {
                    $($name => Ok(Self::$variant),)+
                    _ => Err($crate::requests::Choice::expected(Self::CHOICES)),
                }
            }
        }
    };
}

impl Choice {
    /// Why a text that names none of them is refused.
    pub fn expected(choices: &[Self]) -> String {
        let names = choices.iter().map(|choice| choice.name);
        format!("expected one of {}", listed(names))
    }
}

choices!(Format {
    Table = "table",
    Csv = "csv",
    Json = "json",
    Parquet = "parquet",
    Xlsx = "xlsx",
});

choices!(ixl_import::Kind {
    Closes = "closes",
    Ticks = "ticks",
    Actions = "actions",
    Attributes = "attributes",
    Lists = "lists",
    Fx = "fx",
    Rates = "rates",
    Closures = "closures",
    Overrides = "overrides",
    Withholding = "withholding",
});

choices!(Order {
    /// Month, day, year
    Mdy = "mdy",
    /// Day, month, year
    Dmy = "dmy",
    /// Year, month, day
    Ymd = "ymd",
});

choices!(Decimal {
    /// 1,234.5
    Point = "point",
    /// 1.234,5
    Comma = "comma",
});

choices!(Quoted {
    /// 0.0067 for the yen
    UsdPerUnit = "usd-per-unit",
    /// 150 for the yen
    UnitsPerUsd = "units-per-usd",
    /// 160 for the yen, with a rate of the dollar beside it
    UnitsPerEur = "units-per-eur",
});

impl Value for Basis {
    fn read(text: &str) -> Result<Self, String> {
        match text.to_lowercase().as_str() {
            "as-traded" | "raw" => Ok(Self::Traded),
            "split" => Ok(Self::SplitAdjusted),
            _ => parse(text),
        }
    }
}

impl Value for &'static Encoding {
    fn read(text: &str) -> Result<Self, String> {
        let expected = "give a name such as windows-1250, windows-1251, gbk, shift_jis or euc-kr";
        Encoding::for_label_no_replacement(text.as_bytes()).ok_or(expected.into())
    }
}

impl Value for Position {
    const KIND: ValueKind = ValueKind::Integer;

    fn read(text: &str) -> Result<Self, String> {
        parse(text).map(Self)
    }
}

/// A whole number from `LEAST` to `MOST`.
#[derive(Clone, Copy, Debug)]
pub struct Within<const LEAST: i32, const MOST: i32>(pub i32);

impl<const LEAST: i32, const MOST: i32> Value for Within<LEAST, MOST> {
    const KIND: ValueKind = ValueKind::Integer;

    fn read(text: &str) -> Result<Self, String> {
        match text.parse() {
            Ok(number) if (LEAST..=MOST).contains(&number) => Ok(Self(number)),
            _ => Err(format!("it is from {LEAST} to {MOST}")),
        }
    }
}

/// A text is never taken as a path. An address holds only texts, so nobody can make the server
/// read or write one of its files by naming it.
const NO_PATH: &str = "a file cannot be named here";

impl Value for PathBuf {
    const KIND: ValueKind = ValueKind::Path;
    const PLACEHOLDER: Option<&'static str> = Some("FILE");

    fn read(_: &str) -> Result<Self, String> {
        Err(NO_PATH.into())
    }

    fn of_argument(argument: Argument) -> Result<Self, String> {
        match argument {
            Argument::Path(path) => Ok(path),
            Argument::Text(_) | Argument::Upload(_) => Err(NO_PATH.into()),
        }
    }
}

/// A file that a command reads.
#[derive(Clone, Debug)]
pub enum Source {
    Path(PathBuf),
    Upload(Upload),
}

impl Value for Source {
    const KIND: ValueKind = ValueKind::Facts;
    const PLACEHOLDER: Option<&'static str> = Some("FILE");

    fn read(_: &str) -> Result<Self, String> {
        Err(NO_PATH.into())
    }

    fn of_argument(argument: Argument) -> Result<Self, String> {
        match argument {
            Argument::Upload(upload) => Ok(Self::Upload(upload)),
            _ => PathBuf::of_argument(argument).map(Self::Path),
        }
    }
}
