//! What the server counts as it goes.

use super::locked;
use prometheus::core::Collector;
use prometheus::{IntCounter, IntCounterVec, Opts, Registry};
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// The calculation is stuck if one turn of it takes longer. Publishing a day is one turn.
const LONGEST_TURN: Duration = Duration::from_secs(120);

/// The counters. Gauges are worked out when they are asked for.
pub struct Metrics {
    pub registry: Registry,
    pub responses: IntCounterVec,
    pub ticks: IntCounter,
    pub rows_set_aside: IntCounter,
    pub seconds: IntCounter,
    pub partial_seconds: IntCounter,
    last_turn: Mutex<Instant>,
}

pub fn registered<C: Collector + Clone + 'static>(
    registry: &Registry,
    collector: C,
) -> prometheus::Result<C> {
    registry.register(Box::new(collector.clone()))?;
    Ok(collector)
}

impl Metrics {
    pub fn new() -> prometheus::Result<Self> {
        let registry = Registry::new();
        let counter = |name, help| registered(&registry, IntCounter::new(name, help)?);
        let responses = Opts::new("ixl_responses_total", "HTTP responses");
        Ok(Self {
            responses: registered(&registry, IntCounterVec::new(responses, &["status"])?)?,
            ticks: counter("ixl_ticks_total", "Ticks recorded from batches")?,
            rows_set_aside: counter("ixl_rows_set_aside_total", "Rows of batches left out")?,
            seconds: counter("ixl_seconds_total", "Seconds of levels sent")?,
            partial_seconds: counter(
                "ixl_partial_seconds_total",
                "Seconds sent without some shard",
            )?,
            last_turn: Mutex::new(Instant::now()),
            registry,
        })
    }

    /// Notes that the calculation has begun another turn, which tells `/healthz` that it is not
    /// stuck.
    pub fn turn(&self) {
        *locked(&self.last_turn) = Instant::now();
    }

    /// Whether the calculation has begun no turn for too long.
    pub fn is_stuck(&self) -> bool {
        locked(&self.last_turn).elapsed() > LONGEST_TURN
    }
}
