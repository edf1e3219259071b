//! Pure folds of events: the market, charts, an index's portfolio, and its audit trail.
//! Nothing here touches a file, a clock or a thread, and no result depends on the order of a hash
//! map.

pub mod charts;
pub mod histories;
pub mod intraday;
pub mod market;
pub mod plausibility;
pub mod portfolio;
pub mod rebalances;
pub mod share_sources;
pub mod tape;
pub mod tracking;
pub mod trail;
