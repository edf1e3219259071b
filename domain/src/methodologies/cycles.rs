//! The schedules that several kinds of index share.

use super::reasons;
use crate::calendar::ScheduledDate;
use crate::decisions::Cycle;
use crate::parameters::{Fallback, Params, Setting};
use crate::{Day, Reason};
use chrono::Weekday;

/// The week in which the review for a Friday is traded.
#[derive(Clone, Copy, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "kebab-case", const_into_str)]
pub(super) enum Timing {
    /// The review is on the Monday before the Friday, and is traded at that Friday's close, as the
    /// funds do.
    SameWeek,
    /// The review is at the Friday's close, and is traded a week later.
    NextWeek,
}

impl Timing {
    /// The key `timing`.
    pub(super) fn read(rules: &mut Params<'_>) -> Self {
        if rules.has("timing") || rules.has_new_defaults() {
            return rules.choice("timing", Fallback::Assumed(Self::SameWeek.into_str()));
        }
        rules.imply("timing", Setting::Text(Self::NextWeek.into_str().into()));
        Self::NextWeek
    }
}

impl Cycle {
    /// A cycle that selects, prices and announces at the close of `day`, and takes effect at the
    /// next open.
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

    /// Whether the cycle ends an override, and so hands the index back to its rules.
    pub fn ends_override(&self) -> bool {
        let ended = reasons::override_ended();
        self.name == ended || self.name == reasons::caught_up(ended)
    }

    /// Marks the cycle of a review that a settlement made up for, which is recorded at the open
    /// after its close.
    pub fn caught_up(self) -> Self {
        Self {
            name: reasons::caught_up(self.name),
            ..self
        }
    }

    /// Whether [`Cycle::caught_up`] has marked the cycle.
    pub fn is_caught_up(&self) -> bool {
        self.name.code == "caught_up"
    }

    /// The cycle of the `nth` Friday of `month`. It is priced on a Tuesday, and takes effect after
    /// that week's Friday.
    pub(super) fn friday(month: Day, nth: u32, timing: Timing) -> Self {
        // For Friday 14 March 2025, `same-week` reviews on the 10th, prices on the 11th and takes
        // effect on the 17th. `next-week` reviews on the 14th, prices on the 18th and takes effect
        // on the 24th.
        let friday = month.nth_in_month(nth, Weekday::Fri);
        let traded = match timing {
            Timing::SameWeek => friday,
            Timing::NextWeek => friday.plus(7),
        };
        let reviewed = match timing {
            Timing::SameWeek => friday.plus(-4),
            Timing::NextWeek => friday,
        };
        let tuesday = ScheduledDate::tuesday_after(traded.plus(-7));
        Self {
            reference: ScheduledDate::On(reviewed),
            announced: tuesday,
            priced: tuesday,
            effective: ScheduledDate::After {
                day: traded,
                trading_days: 1,
            },
            ..Self::at_once(friday, reasons::friday(nth))
        }
    }
}
