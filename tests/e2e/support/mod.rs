//! What the tests share: a ledger to drive, files to give it, and checks of its answers.

mod answers;
mod books;
pub mod browser;
mod files;
pub mod forgery;
mod inputs;
mod january;
mod record;
pub mod server;

pub use answers::*;
pub use books::*;
pub use files::*;
pub use inputs::*;
pub use record::*;
