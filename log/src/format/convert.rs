//! Between stored types and the domain's, field by field.
//!
//! The conversions name every field and variant. So a change to a domain type does not compile
//! until someone has decided how each format stores it, and reordering a domain type changes no
//! byte.

use super::{Commit, DatedNote, Header, SourcedFact};
use ixl_domain::decisions::Decision;
use ixl_domain::governance::Control;
use ixl_domain::{Day, Number, Position, Ratio, Symbol, Text, Timestamp};
use serde::de::DeserializeOwned;
use uuid::Uuid;

/// Turns a stored value into the domain's, or the domain's into a stored one.
pub trait Convert<To> {
    fn convert(self) -> To;
}

/// The stored types of one format, for the streams that are not in columns.
pub(super) trait StoredTypes {
    type Commit: DeserializeOwned + Convert<Commit>;
    type Control: DeserializeOwned + Convert<Control>;
    type Note: DeserializeOwned + Convert<DatedNote>;
    type Fact: DeserializeOwned + Convert<SourcedFact>;
    type Decision: DeserializeOwned + Convert<Decision>;
}

macro_rules! stored_as_they_are {
    ($($scalar:ty),*) => {$(
        impl Convert<$scalar> for $scalar {
            #[inline]
            fn convert(self) -> $scalar {
                self
            }
        }
    )*};
}

// These types have no stored twin, so `golden/` pins the bytes of each.
stored_as_they_are!(
    bool, u8, u32, u64, i32, i64, f64, [u8; 32], String, Text, Symbol, Uuid
);
stored_as_they_are!(Day, Timestamp, Number, Ratio, Position, Header);

impl<From: Convert<To>, To> Convert<Vec<To>> for Vec<From> {
    fn convert(self) -> Vec<To> {
        self.into_iter().map(From::convert).collect()
    }
}

impl<From: Convert<To>, To> Convert<Option<To>> for Option<From> {
    fn convert(self) -> Option<To> {
        self.map(From::convert)
    }
}

impl<From: Convert<To>, To> Convert<Box<To>> for Box<From> {
    fn convert(self) -> Box<To> {
        Box::new((*self).convert())
    }
}

/// Declares stored types, each `for` the domain type that has the same fields or variants.
///
/// `current` types convert both ways. `retired` ones, which no release writes any more, are only
/// read.
/// A retired struct that `lacks` a later field reads it as empty.
/// An `unconverted` one has no twin, and its conversion is written out. A tuple variant names its
/// field, as in `Review(review: Review)`.
macro_rules! stored {
    (unconverted $shape:ident $name:ident { $($body:tt)* }) => {
        $crate::format::convert::stored!(@declare $shape $name { $($body)* });
        #[cfg(test)]
        $crate::format::golden::sample::sampled!($shape $name { $($body)* });
    };
    (
        retired struct $name:ident for $domain:ty { $($field:ident: $type:ty,)* }
        lacks $($new:ident),+
    ) => {
        $crate::format::convert::stored!(unconverted struct $name { $($field: $type,)* });
        impl $crate::format::convert::Convert<$domain> for $name {
            fn convert(self) -> $domain {
                type To = $domain;
                To {
                    $($field: $crate::format::convert::Convert::convert(self.$field),)*
                    $($new: Default::default(),)+
                }
            }
        }
    };
    ($status:ident: $($shape:ident $name:ident for $domain:ty { $($body:tt)* })*) => {$(
        $crate::format::convert::stored!(unconverted $shape $name { $($body)* });
        $crate::format::convert::stored!(@convert $shape $name => $domain { $($body)* });
        $crate::format::convert::stored!(@back $status $shape $domain => $name { $($body)* });
    )*};

    (@back retired $($rest:tt)*) => {};
    (@back current $($rest:tt)*) => {
        $crate::format::convert::stored!(@convert $($rest)*);
    };

    (@declare struct $name:ident { $($field:ident: $type:ty,)* }) => {
        #[derive(serde::Serialize, serde::Deserialize)]
        pub struct $name {
            $($field: $type,)*
        }
    };
    (@declare enum $name:ident {
        $($variant:ident $(($only:ident: $inner:ty))? $({ $($field:ident: $type:ty),* })?,)*
    }) => {
        #[derive(serde::Serialize, serde::Deserialize)]
        pub enum $name {
            $($variant $(($inner))? $({ $($field: $type),* })?,)*
        }
    };

    (@convert struct $from:ty => $to:ty { $($field:ident: $type:ty,)* }) => {
        impl $crate::format::convert::Convert<$to> for $from {
            #[inline]
            fn convert(self) -> $to {
                type To = $to;
                To {
                    $($field: $crate::format::convert::Convert::convert(self.$field),)*
                }
            }
        }
    };
    (@convert enum $from:ty => $to:ty {
        $($variant:ident $(($only:ident: $inner:ty))? $({ $($field:ident: $type:ty),* })?,)*
    }) => {
        impl $crate::format::convert::Convert<$to> for $from {
            #[inline]
            fn convert(self) -> $to {
                type To = $to;
                match self {$(
                    Self::$variant $(($only))? $({ $($field),* })? => To::$variant
                        $(($crate::format::convert::Convert::convert($only)))?
                        $({ $($field: $crate::format::convert::Convert::convert($field)),* })?,
                )*}
            }
        }
    };
}

pub(super) use stored;
