//! What the user says of the columns of a layout that is not known.

use super::meaning::{KnownName, Meaning};
use crate::cells::normalised;
use crate::error::Cause;
use ixl_domain::wording::nearest;
use std::str::FromStr;

/// A column of the file and what it holds, written as `close=PRC`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StatedColumn {
    /// `None` leaves the column unread.
    pub(super) meaning: Option<Meaning>,
    /// Its name in the header, or its number from 1.
    name: String,
}

/// A text that states no column.
#[derive(Clone, Debug, thiserror::Error)]
pub enum BadColumn {
    #[error("write what it holds and its name in the file, as close=PRC")]
    Malformed,
    #[error(
        "no column holds `{written:.40}`; the nearest is `{near}`, and `none` leaves it unread"
    )]
    UnknownMeaning { written: String, near: &'static str },
}

impl FromStr for StatedColumn {
    type Err = BadColumn;

    fn from_str(text: &str) -> Result<Self, BadColumn> {
        let (written, name) = text.split_once('=').ok_or(BadColumn::Malformed)?;
        let name = name.trim().to_string();
        if name.is_empty() {
            return Err(BadColumn::Malformed);
        }
        if normalised(written) == "none" {
            return Ok(Self {
                meaning: None,
                name,
            });
        }
        let known = KnownName::of(written).ok_or_else(|| BadColumn::UnknownMeaning {
            written: written.into(),
            near: nearest(written, Meaning::names()).unwrap_or_default(),
        })?;
        Ok(Self {
            meaning: Some(known.meaning),
            name,
        })
    }
}

impl StatedColumn {
    /// The place of the column in a header.
    pub(super) fn place_in(&self, header: &[String]) -> Result<usize, Cause> {
        let plain = normalised(&self.name);
        let exactly = header.iter().position(|cell| *cell == self.name);
        let loosely = || {
            header
                .iter()
                .position(|cell| !plain.is_empty() && normalised(cell) == plain)
        };
        let by_number = || {
            let place = self.name.parse::<usize>().ok()?.checked_sub(1)?;
            (place < header.len()).then_some(place)
        };
        let place = exactly.or_else(loosely).or_else(by_number);
        place.ok_or_else(|| Cause::NoSuchColumn {
            name: self.name.clone(),
            header: header.to_vec(),
        })
    }
}
