//! Typed requests, read from named parameters: those of an address, or a command's words.

mod import;
mod parameters;
mod queries;
mod signatures;

pub use import::{BadEncoding, ImportRequest, basis, encoding, tolerance};
pub use parameters::{Parameters, Request, Upload};
pub use signatures::{Form, IMPORT, Parameter, QUERIES, RECONCILE, Signature};
