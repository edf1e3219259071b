//! Filling: scaling weights to a total, with none above a limit.

use crate::{Number, OutOfRange};

/// A weight: a decimal, or a float.
pub trait Amount: Copy + PartialOrd + Default {
    fn plus(self, other: Self) -> Result<Self, OutOfRange>;

    /// Subtracts `count` times `each`.
    fn less(self, count: usize, each: Self) -> Result<Self, OutOfRange>;

    /// Multiplies by `part`, and divides by `whole`.
    fn scaled(self, part: Self, whole: Self) -> Result<Self, OutOfRange>;
}

impl Amount for Number {
    fn plus(self, other: Self) -> Result<Self, OutOfRange> {
        Number::plus(self, other)
    }

    fn less(self, count: usize, each: Self) -> Result<Self, OutOfRange> {
        self.minus(each.times(count.into())?)
    }

    fn scaled(self, part: Self, whole: Self) -> Result<Self, OutOfRange> {
        self.times(part)?.over(whole)
    }
}

impl Amount for f64 {
    fn plus(self, other: Self) -> Result<Self, OutOfRange> {
        Ok(self + other)
    }

    fn less(self, count: usize, each: Self) -> Result<Self, OutOfRange> {
        Ok(self - each * count as f64)
    }

    fn scaled(self, part: Self, whole: Self) -> Result<Self, OutOfRange> {
        let scaled = self * part / whole;
        scaled.is_finite().then_some(scaled).ok_or(OutOfRange)
    }
}

/// Weights that add up to a total, with none above a limit.
#[derive(Debug, PartialEq)]
pub struct Filled<A> {
    pub weights: Vec<A>,
    /// How often an excess had to be spread.
    pub rounds: usize,
}

/// Scales `scores` to `total`. Those that would pass `limit` are capped at it, and the rest are
/// scaled up further, until none passes. With too few scores above zero, the weights fall short of
/// `total`.
pub fn fill<A: Amount>(scores: &[A], total: A, limit: A) -> Result<Filled<A>, OutOfRange> {
    let mut at_limit = vec![false; scores.len()];
    let mut rounds = 0;
    // Each round caps at least one more weight, so the loop ends.
    loop {
        let weights = scale_free(scores, &at_limit, total, limit)?;
        if weights.iter().all(|weight| *weight <= limit) {
            return Ok(Filled { weights, rounds });
        }
        for (is_at_limit, weight) in at_limit.iter_mut().zip(weights) {
            *is_at_limit |= weight > limit;
        }
        rounds += 1;
    }
}

/// Gives the capped weights the limit, and scales the others to the room that is left.
fn scale_free<A: Amount>(
    scores: &[A],
    at_limit: &[bool],
    total: A,
    limit: A,
) -> Result<Vec<A>, OutOfRange> {
    let zero = A::default();
    let mut capped = 0;
    let mut free_total = zero;
    for (score, is_at_limit) in scores.iter().zip(at_limit) {
        if *is_at_limit {
            capped += 1;
        } else {
            free_total = free_total.plus(*score)?;
        }
    }
    let room = total.less(capped, limit)?;
    let weight = |(score, is_at_limit): (&A, &bool)| {
        if *is_at_limit {
            Ok(limit)
        } else if *score == zero {
            Ok(zero)
        } else {
            score.scaled(room, free_total)
        }
    };
    scores.iter().zip(at_limit).map(weight).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbers(texts: [&str; 5]) -> Vec<Number> {
        texts.map(|text| text.parse().unwrap()).into()
    }

    #[test]
    fn filling_goes_on_until_none_is_over() {
        // 0.6 is capped, which lifts 0.2 to 0.7 x 20/40 = 0.35; that is capped too, and 0.4 is left
        // for 10:5:5.
        let expected = Filled {
            weights: numbers(["0.3", "0.3", "0.2", "0.1", "0.1"]),
            rounds: 2,
        };
        let scores = numbers(["60", "20", "10", "5", "5"]);
        assert_eq!(
            fill(&scores, Number::ONE, Number::fixed(3, 1)),
            Ok(expected)
        );
    }

    #[test]
    fn three_scores_fall_short_under_a_limit_of_30_percent() {
        let filled = fill(&[1.0, 1.0, 1.0, 0.0], 1.0, 0.3).unwrap();
        assert_eq!(filled.weights, [0.3, 0.3, 0.3, 0.0]);
    }
}
