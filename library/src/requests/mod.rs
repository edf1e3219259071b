//! How a command declares its parameters, and how a typed request is read from what is given.
//!
//! A request is a struct inside [`command!`](crate::command). Each field is a parameter: its doc
//! comment is the help, and its type says how it is read and whether it may be left out or
//! repeated. Every front end builds its own interface from that one [`Declaration`].

mod declaration;
mod field;
mod parameters;
mod value;
mod words;

pub use declaration::{Declaration, Effect, Parameter};
pub use field::{Field, Request};
pub use parameters::{Argument, Parameters, Upload};
pub use value::{Choice, Source, Value, ValueKind, Within};
