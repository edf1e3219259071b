//! What a changed definition would do.

use super::{Error, Number, Reader, Result, printed, text};
use ixl_library::operations::diff::Request;
use ixl_library::output::Format;
use ixl_library::queries::diff;
use ixl_library::requests::{Source, Upload};
use ixl_library::tables;

/// How a changed definition would differ from the recorded one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diff {
    /// The index's main symbol.
    pub index: String,
    /// The last date that is replayed.
    pub through: String,
    /// The first date on which a client would see a difference.
    pub first_difference: Option<String>,
    /// The first date on which a level differs.
    pub first_level_difference: Option<String>,
    /// The last total level under the recorded definition, unless the index stops.
    pub recorded_total: Option<Number>,
    /// The same under the changed one.
    pub changed_total: Option<Number>,
    /// Each way in which a review differs, oldest first.
    pub reviews: Vec<ReviewDifference>,
    /// The weights that differ on the last date.
    pub weights: Vec<WeightDifference>,
}

/// One way in which the reviews of a day differ.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReviewDifference {
    /// The date of the review.
    pub date: String,
    /// The security or position that only one side chooses.
    pub symbol: Option<String>,
    /// What the recorded definition's review says. The words may change.
    pub recorded: String,
    /// What the changed one's says.
    pub changed: String,
}

/// A security's weight under each definition that holds it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WeightDifference {
    /// Its ticker.
    pub symbol: String,
    /// Under the recorded definition.
    pub recorded: Option<Number>,
    /// Under the changed one.
    pub changed: Option<Number>,
}

impl Reader {
    fn replay_beside(&self, toml: &str) -> Result<diff::Diff> {
        let request = Request {
            file: Source::Upload(Upload::new("definition", toml.to_owned())),
            against: None,
        };
        request.carry_out(&mut self.session()).map_err(Error::new)
    }

    /// What a changed definition, given as TOML, would do. Nothing is written.
    pub fn diff(&self, toml: &str) -> Result<String> {
        let answer = tables::diff::answer(&self.replay_beside(toml)?);
        printed(answer, Format::Table)
    }

    /// The same as [`diff`](Self::diff), as figures.
    pub fn what_if(&self, toml: &str) -> Result<Diff> {
        let diff = self.replay_beside(toml)?;
        let own = diff.indexes.iter().find(|one| one.index == diff.index);
        let totals = own.map(|own| own.last_total).unwrap_or_default();
        let reviews = diff.reviews.iter().map(|difference| {
            let reasons = tables::diff::reasons(difference);
            ReviewDifference {
                date: text(difference.day),
                symbol: difference.symbol().map(text),
                recorded: reasons.old,
                changed: reasons.new,
            }
        });
        let weights = diff.weights.iter().map(|holding| WeightDifference {
            symbol: text(&holding.symbol),
            recorded: holding.weights.old.map(Number),
            changed: holding.weights.new.map(Number),
        });
        Ok(Diff {
            index: text(&diff.index),
            through: text(diff.through),
            first_difference: diff.first_difference.map(text),
            first_level_difference: diff.first_level_difference.map(text),
            recorded_total: totals.old.map(Number),
            changed_total: totals.new.map(Number),
            reviews: reviews.collect(),
            weights: weights.collect(),
        })
    }
}
