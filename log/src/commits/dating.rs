//! The time that a commit gets when its author's clock is behind the log.
//!
//! One of two clocks was wrong. If it is 6 May 2024 and the last two commits are dated 2030, that
//! short run is put down to a wrong clock, and the new commit is dated 6 May. If a year of commits
//! leads up to 6 May 2024 and the clock says 2019, the new commit gets the time of the one before
//! it, because dating it back would change what counts as known at earlier times.

use ixl_domain::Timestamp;

/// Two clocks may differ by this many seconds, or a commit wait so long, and neither is wrong.
pub const CLOCK_TOLERANCE: i64 = 300;
/// A run of commits is put down to a wrong clock only if it spans at most this many seconds.
const LONGEST_EXCURSION: i64 = 31 * 86_400;
/// The limit is lower for a run that is the whole log, since no earlier commit speaks against it.
const LONGEST_FROM_THE_START: i64 = 86_400;

/// The commits at the end of the log that are all dated after the clock.
pub(super) struct Ahead {
    pub earliest: Timestamp,
    /// The time of the newest.
    pub last: Timestamp,
    pub is_whole_log: bool,
}

/// The time to record at `now`.
pub(super) fn commit_time(now: Timestamp, ahead: Option<Ahead>) -> Timestamp {
    let Some(ahead) = ahead else {
        return now;
    };
    let seconds = |from: Timestamp, to: Timestamp| to.0.saturating_sub(from.0) / Timestamp::SECOND;
    let excursion = seconds(ahead.earliest, ahead.last);
    let longest = if ahead.is_whole_log {
        LONGEST_FROM_THE_START
    } else {
        LONGEST_EXCURSION
    };
    let lead = seconds(now, ahead.earliest);
    if excursion <= longest && lead > excursion.max(CLOCK_TOLERANCE) {
        now
    } else {
        ahead.last
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// All in hours.
    fn dated(now: i64, log: &[i64]) -> i64 {
        let time = |hours: &i64| Timestamp(0).plus_seconds(hours * 3600);
        let later: Vec<_> = log.iter().rev().take_while(|hours| **hours > now).collect();
        let ahead = later
            .first()
            .zip(later.last())
            .map(|(last, earliest)| Ahead {
                earliest: time(earliest),
                last: time(last),
                is_whole_log: later.len() == log.len(),
            });
        commit_time(time(&now), ahead).0 / Timestamp::SECOND / 3600
    }

    #[test]
    fn a_clock_that_ran_ahead_does_not_date_later_commits() {
        assert_eq!(dated(50, &[0, 24, 48, 9000]), 50);
        assert_eq!(dated(100, &[0, 24, 9000, 9024, 9048]), 100);
        assert_eq!(dated(74, &[0, 24, 48, 9000, 50]), 74);
        assert_eq!(dated(1, &[9000]), 1);
    }

    #[test]
    fn a_clock_that_is_behind_does_not_date_back_what_was_known() {
        assert_eq!(dated(30, &[0, 24, 48, 72, 96]), 96);
        assert_eq!(dated(-9000, &[0, 24, 48]), 48);
    }
}
