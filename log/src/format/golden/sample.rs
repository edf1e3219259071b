//! A value of any stored type. Its scalars count up from 1 in the order in which they are stored.

use crate::format::{Header, Span, Stream, codec, v1, v2};
use ixl_domain::{Day, Number, Position, Ratio, Symbol, Text, Timestamp};
use serde::Serialize;
use serde::de::DeserializeOwned;
use uuid::Uuid;

/// Gives out 1, 2, 3 and so on.
#[derive(Default)]
pub struct Counter(u8);

impl Counter {
    fn next(&mut self) -> u8 {
        self.0 += 1;
        self.0
    }

    fn letter(&mut self) -> String {
        char::from(b'A' + (self.next() - 1) % 26).into()
    }
}

pub trait Sample {
    /// An enum gives its first variant, a list has one item, and an option is present.
    fn sample(counter: &mut Counter) -> Self;
}

/// A struct, or one variant of an enum, as it is stored.
pub struct Specimen {
    /// Its name and the names of its fields.
    pub shape: &'static str,
    pub bytes: Vec<u8>,
}

impl Specimen {
    /// Also checks that the bytes read back.
    pub fn of<T: Serialize + DeserializeOwned>(shape: &'static str, value: T) -> Self {
        let bytes = codec::encode(&value);
        let read: T = codec::Bytes(&bytes).value().unwrap();
        assert_eq!(codec::encode(&read), bytes, "{shape}");
        Self { shape, bytes }
    }
}

pub trait Specimens {
    /// One for a struct, and one for each variant of an enum.
    fn specimens() -> Vec<Specimen>;
}

/// Implements [`Sample`] and [`Specimens`] for a type that `stored!` declares.
macro_rules! sampled {
    (struct $name:ident { $($field:ident: $type:ty,)* }) => {
        $crate::format::golden::sample::sampled!(@both $name counter [
            concat!(stringify!($name), ":", $(" ", stringify!($field)),*)
                => Self { $($field: Sample::sample(counter),)* },
        ]);
    };
    (enum $name:ident {
        $($variant:ident $(($only:ident: $inner:ty))? $({ $($field:ident: $type:ty),* })?,)*
    }) => {
        $crate::format::golden::sample::sampled!(@both $name counter [$(
            concat!(
                stringify!($name), "::", stringify!($variant), $(":", $(" ", stringify!($field)),*)?
            ) => Self::$variant
                $((<$inner>::sample(counter)))?
                $({ $($field: Sample::sample(counter)),* })?,
        )*]);
    };
    (@both $name:ident $counter:ident [$($shape:expr => $value:expr,)*]) => {
        #[allow(unused_variables, reason = "a variant may have no field")]
        const _: () = {
            use $crate::format::golden::sample::{Counter, Sample, Specimen, Specimens};

            impl Sample for $name {
                fn sample(counter: &mut Counter) -> Self {
                    let makers: &[fn(&mut Counter) -> Self] = &[$(|$counter| $value),*];
                    makers[0](counter)
                }
            }

            impl Specimens for $name {
                fn specimens() -> Vec<Specimen> {
                    vec![$({
                        let $counter = &mut Counter::default();
                        Specimen::of($shape, $value)
                    }),*]
                }
            }
        };
    };
}

pub(crate) use sampled;

macro_rules! samples {
    ($counter:ident: $($type:ty => $value:expr,)*) => {$(
        impl Sample for $type {
            fn sample($counter: &mut Counter) -> Self {
                $value
            }
        }
    )*};
}

samples! {
    counter:
    bool => counter.next() % 2 == 1,
    u8 => counter.next(),
    u32 => counter.next().into(),
    u64 => counter.next().into(),
    i32 => counter.next().into(),
    i64 => counter.next().into(),
    f64 => counter.next().into(),
    [u8; 32] => [counter.next(); 32],
    Uuid => Uuid::from_bytes([counter.next(); 16]),
    String => counter.letter(),
    Text => counter.letter().into(),
    Symbol => Symbol::new(&counter.letter()),
    Position => Position(counter.next().into()),
    Day => Day::from_number(counter.next().into()).unwrap(),
    Timestamp => Timestamp(counter.next().into()),
    Number => Number::fixed(counter.next().into(), 0),
    Ratio => Ratio::new(Number::sample(counter), Number::sample(counter)).unwrap(),
    v1::Prose => v1::Prose(counter.letter()),
    v2::Reason => v2::Reason(ixl_domain::Reason {
        code: Text::sample(counter),
        figures: Vec::new(),
    }),
    Header => Header {
        stream: Stream::Decisions,
        first: Sample::sample(counter),
        count: Sample::sample(counter),
        days: Sample::sample(counter),
        times: Sample::sample(counter),
        index: Sample::sample(counter),
    },
}

impl<T: Sample> Sample for Span<T> {
    fn sample(counter: &mut Counter) -> Self {
        Self {
            first: T::sample(counter),
            last: T::sample(counter),
        }
    }
}

impl<T: Sample> Sample for Vec<T> {
    fn sample(counter: &mut Counter) -> Self {
        vec![T::sample(counter)]
    }
}

impl<T: Sample> Sample for Option<T> {
    fn sample(counter: &mut Counter) -> Self {
        Some(T::sample(counter))
    }
}

impl<T: Sample> Sample for Box<T> {
    fn sample(counter: &mut Counter) -> Self {
        Box::new(T::sample(counter))
    }
}
