//! The server's clock, which is the real one or one that was set and may be sped up.

use ixl_domain::{Day, Timestamp};
use ixl_replay::Author;
use std::time::{Duration, Instant};

/// A commit takes about this long.
const COMMIT_TIME: Duration = Duration::from_millis(20);

/// The server's time.
#[derive(Clone, Copy)]
pub enum Clock {
    Real,
    /// A clock that showed `start` at the instant `since`, and runs `speed` times as fast as a real
    /// one.
    Set {
        start: Timestamp,
        since: Instant,
        speed: u32,
    },
}

impl Clock {
    /// Makes a clock that shows `start` now.
    pub fn set(start: Timestamp, speed: u32) -> Self {
        Self::Set {
            start,
            since: Instant::now(),
            speed,
        }
    }

    fn speed(self) -> u32 {
        match self {
            Self::Real => 1,
            Self::Set { speed, .. } => speed,
        }
    }

    /// Returns the clock's time. A set clock stops 30 days before the calendar ends.
    pub fn now(self) -> Timestamp {
        let Self::Set { start, since, .. } = self else {
            return Author::new("").time();
        };
        let passed = since.elapsed().as_nanos() * u128::from(self.speed());
        let passed = i64::try_from(passed).unwrap_or(i64::MAX);
        Timestamp(start.0.saturating_add(passed)).min(Day::MAX.plus(-30).at(0))
    }

    /// Whether a commit begun now would delay the second `due`. A sped-up clock always says no: its
    /// next second can always be that near, and then nothing would ever be committed.
    pub fn is_near_next_second(self, due: Timestamp) -> bool {
        self.speed() == 1 && (Duration::from_nanos(1)..COMMIT_TIME).contains(&self.until(due))
    }

    /// The real time that is left until `time`.
    pub fn until(self, time: Timestamp) -> Duration {
        let nanos = time.0.saturating_sub(self.now().0).max(0);
        Duration::from_nanos(nanos as u64) / self.speed()
    }
}
