//! The values of flags. The library knows no clap, so each of its enums has a twin here.

use ixl_library::queries::{holdings, stats};
use ixl_library::{import, output};

/// How results are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    #[default]
    Table,
    Csv,
    Json,
    Parquet,
    Xlsx,
}

impl From<Format> for output::Format {
    fn from(choice: Format) -> Self {
        match choice {
            Format::Table => Self::Table,
            Format::Csv => Self::Csv,
            Format::Json => Self::Json,
            Format::Parquet => Self::Parquet,
            Format::Xlsx => Self::Xlsx,
        }
    }
}

/// The mark before the decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

impl From<Decimal> for import::Decimal {
    fn from(choice: Decimal) -> Self {
        match choice {
            Decimal::Point => Self::Point,
            Decimal::Comma => Self::Comma,
        }
    }
}

/// The order of the numbers in a date such as 03/04/2024.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Order {
    /// Month, day, year
    Mdy,
    /// Day, month, year
    Dmy,
    /// Year, month, day
    Ymd,
}

impl From<Order> for import::Order {
    fn from(choice: Order) -> Self {
        match choice {
            Order::Mdy => Self::Mdy,
            Order::Dmy => Self::Dmy,
            Order::Ymd => Self::Ymd,
        }
    }
}

/// The kinds of fact file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Kind {
    Closes,
    Ticks,
    Actions,
    Attributes,
    Lists,
    Fx,
    Rates,
    Closures,
    Overrides,
    Withholding,
}

impl From<Kind> for import::Kind {
    fn from(choice: Kind) -> Self {
        match choice {
            Kind::Closes => Self::Closes,
            Kind::Ticks => Self::Ticks,
            Kind::Actions => Self::Actions,
            Kind::Attributes => Self::Attributes,
            Kind::Lists => Self::Lists,
            Kind::Fx => Self::Fx,
            Kind::Rates => Self::Rates,
            Kind::Closures => Self::Closures,
            Kind::Overrides => Self::Overrides,
            Kind::Withholding => Self::Withholding,
        }
    }
}

/// A moment of a day.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Moment {
    /// The start of the day, after its corporate actions
    Open,
    #[default]
    Close,
    /// What has been announced, at that day's close
    ProForma,
}

impl From<Moment> for holdings::Moment {
    fn from(choice: Moment) -> Self {
        match choice {
            Moment::Open => Self::Open,
            Moment::Close => Self::Close,
            Moment::ProForma => Self::ProForma,
        }
    }
}

/// How exchange rates are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Quoted {
    /// 0.0067 for the yen
    UsdPerUnit,
    /// 150 for the yen
    UnitsPerUsd,
    /// 160 for the yen, with a rate of the dollar beside it
    UnitsPerEur,
}

impl From<Quoted> for import::Quoted {
    fn from(choice: Quoted) -> Self {
        match choice {
            Quoted::UsdPerUnit => Self::UsdPerUnit,
            Quoted::UnitsPerUsd => Self::UnitsPerUsd,
            Quoted::UnitsPerEur => Self::UnitsPerEur,
        }
    }
}

/// One of an index's three levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Level {
    Price,
    Total,
    Net,
}

impl From<Level> for stats::Level {
    fn from(choice: Level) -> Self {
        match choice {
            Level::Price => Self::Price,
            Level::Total => Self::Total,
            Level::Net => Self::Net,
        }
    }
}
