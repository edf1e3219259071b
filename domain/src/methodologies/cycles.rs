//! The schedules that several kinds of index share.

use super::reasons;
use crate::calendar::ScheduledDate;
use crate::decisions::Cycle;
use crate::{Day, Reason};
use chrono::Weekday;

impl Cycle {
    /// Selected, priced and announced at the close of `day`, and effective at the next open.
    pub fn at_once(day: Day, name: Reason) -> Self {
        let date = ScheduledDate::On(day);
        Self {
            anchor: day,
            name,
            reference: date,
            announced: date,
            priced: date,
            effective: ScheduledDate::After {
                day,
                trading_days: 1,
            },
        }
    }

    /// Reviewed on the `nth` Friday of `month`, priced on the Tuesday after, effective after the
    /// next Friday's close.
    pub fn friday(month: Day, nth: u32) -> Self {
        let friday = month.nth_in_month(nth, Weekday::Fri);
        let tuesday = ScheduledDate::tuesday_after(friday);
        Self {
            announced: tuesday,
            priced: tuesday,
            effective: ScheduledDate::After {
                day: friday.plus(7),
                trading_days: 1,
            },
            ..Self::at_once(friday, reasons::friday(nth))
        }
    }
}
