//! The time, real or set and sped up.

use ixl_domain::Timestamp;
use std::time::{Duration, Instant};

#[derive(Clone, Copy)]
pub enum Clock {
    Real,
    Set {
        start: Timestamp,
        since: Instant,
        speed: u32,
    },
}

impl Clock {
    pub fn set(start: Timestamp, speed: u32) -> Self {
        Self::Set {
            start,
            since: Instant::now(),
            speed,
        }
    }

    pub fn now(self) -> Timestamp {
        match self {
            Self::Real => ixl_replay::Author::new("").time(),
            Self::Set {
                start,
                since,
                speed,
            } => {
                let passed = i64::try_from(since.elapsed().as_nanos() * u128::from(speed))
                    .unwrap_or(i64::MAX);
                Timestamp(start.0.saturating_add(passed)).min(ixl_domain::Day::MAX.plus(-30).at(0))
            }
        }
    }

    /// Whether a commit begun now would delay the second `due`. On a sped-up clock one always would, so none waits.
    pub fn is_about_to_strike(self, due: Timestamp) -> bool {
        !matches!(self, Self::Set { speed: 2.., .. })
            && (Duration::from_nanos(1)..Duration::from_millis(20)).contains(&self.until(due))
    }

    /// The real time that is left until `time`.
    pub fn until(self, time: Timestamp) -> Duration {
        let speed = if let Self::Set { speed, .. } = self {
            speed
        } else {
            1
        };
        Duration::from_nanos(time.0.saturating_sub(self.now().0).max(0) as u64) / speed
    }
}
