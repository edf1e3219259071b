//! Reasons: a code and its figures. Words are made when one is shown, so they can change without
//! touching the record.

use crate::{Day, Number, Position, Symbol, Text};
use serde::{Deserialize, Serialize};

/// Why something was decided, as the log records it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Reason {
    pub code: Text,
    /// The figures are in the order in which the code's [`Phrase`] names them.
    pub figures: Vec<Figure>,
}

/// One value of a reason.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Figure {
    Number(Number),
    /// A ticker, a date, or a word of a definition or a fact.
    Text(Text),
    Reasons(Vec<Reason>),
}

/// How the reasons of one code are put into words.
pub struct Phrase {
    pub code: &'static str,
    /// The names of its figures.
    pub figures: &'static [&'static str],
    /// Makes the words, or `None` if the figures are not as many as their names.
    pub(crate) words: fn(&[Figure]) -> Option<Words>,
}

/// A reason in words.
pub(crate) struct Words {
    pub text: String,
    /// What to do about it. Only a stop has a remedy.
    pub remedy: Option<String>,
}

/// Declares a table of [`Phrase`]s, and a function that makes each reason.
///
/// The function's name is the code, and its parameters are the figures. Both are recorded, so
/// neither may change once it is released. The words may.
macro_rules! reasons {
    (
        $table_visibility:vis const $table:ident: $made:ty;
        $(
            $visibility:vis fn $code:ident($($figure:ident),*)
                => $words:literal $([$($argument:expr),*])? $(remedy $remedy:literal)?;
        )*
    ) => {
        $(
            #[doc = $words]
            $visibility fn $code($($figure: impl Into<$crate::reasons::Figure>),*) -> $made {
                <$made>::from($crate::Reason {
                    code: $crate::Text::new_static(stringify!($code)),
                    figures: vec![$($figure.into()),*],
                })
            }
        )*

        $table_visibility const $table: &[$crate::reasons::Phrase] = &[$(
            $crate::reasons::Phrase {
                code: stringify!($code),
                figures: &[$(stringify!($figure)),*],
                words: |figures| {
                    let [$($figure),*] = figures else { return None };
                    Some($crate::reasons::Words {
                        text: format!($words $($(, $argument)*)?),
                        remedy: None$(.or(Some(format!($remedy))))?,
                    })
                },
            },
        )*];
    };
}

pub(crate) use reasons;

reasons! {
    pub(crate) const PROSE: Reason;
    // Format 1 recorded reasons as words. Those that match no known code are kept under this one.
    pub fn prose(words) => "{words}";
}

impl Reason {
    /// Whether it is only words, whose meaning is not known.
    pub fn is_prose(&self) -> bool {
        self.code == PROSE[0].code
    }
}

macro_rules! figure_from {
    ($($value:ident: $type:ty => $figure:expr,)*) => {$(
        impl From<$type> for Figure {
            fn from($value: $type) -> Self {
                $figure
            }
        }
    )*};
}

figure_from! {
    number: Number => Figure::Number(number),
    count: u32 => Figure::Number(count.into()),
    count: usize => Figure::Number(count.into()),
    position: Position => Figure::Number(Number::fixed(position.0, 0)),
    text: &str => Figure::Text(text.into()),
    text: &Text => Figure::Text(text.clone()),
    symbol: &Symbol => Figure::Text(symbol.as_str().into()),
    day: Day => Figure::Text(day.to_string().into()),
    reason: Reason => Figure::Reasons(vec![reason]),
    reasons: Vec<Reason> => Figure::Reasons(reasons),
}

impl From<f64> for Figure {
    /// A statistic, to six significant digits.
    fn from(value: f64) -> Self {
        let digits = crate::wording::statistic(value);
        digits
            .parse()
            .map_or_else(|_| digits.as_str().into(), Self::Number)
    }
}

/// An event, or a part of one, that has reasons in it.
pub trait HasReasons: Clone + PartialEq {
    /// All its reasons, in a fixed order.
    fn reasons_mut(&mut self) -> Vec<&mut Reason>;

    /// Whether the two are equal. A reason that either has only as prose cannot be compared, and is
    /// passed over.
    fn means_the_same(&self, other: &Self) -> bool {
        if self == other {
            return true;
        }
        let mut one = self.clone();
        let mut other = other.clone();
        for (reason, counterpart) in one.reasons_mut().into_iter().zip(other.reasons_mut()) {
            if reason.is_prose() || counterpart.is_prose() {
                reason.clone_from(counterpart);
            }
        }
        one == other
    }
}
