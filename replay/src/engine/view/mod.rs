//! What an index may read while it decides. All of it is the state of one moment, so nothing here
//! can look ahead.

mod context;
mod histories;
mod index_view;

pub use context::Context;
pub use histories::SharedHistories;
pub use index_view::IndexView;
