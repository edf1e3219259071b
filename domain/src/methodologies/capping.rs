//! Weights in proportion to scores, with none above a cap.

use crate::{Number, OutOfRange};

/// Weights that add up to 1.
#[derive(Debug, PartialEq)]
pub struct Capped {
    pub weights: Vec<Number>,
    /// How often an excess had to be spread.
    pub rounds: usize,
}

/// Scales `scores` to 1, and spreads any excess over `cap` in proportion until none is over.
/// `None` if too few scores are above zero for that.
pub fn cap(scores: &[Number], cap: Number) -> Result<Option<Capped>, OutOfRange> {
    let scoring = scores.iter().filter(|score| score.is_positive()).count();
    if !scores.is_empty() && cap.times(scoring.into())? < Number::ONE {
        return Ok(None);
    }
    let mut at_cap = vec![false; scores.len()];
    let mut rounds = 0;
    // Each round caps at least one more, so this ends.
    loop {
        let weights = fill(scores, &at_cap, cap)?;
        if weights.iter().all(|weight| *weight <= cap) {
            return Ok(Some(Capped { weights, rounds }));
        }
        for (is_at_cap, weight) in at_cap.iter_mut().zip(weights) {
            *is_at_cap |= weight > cap;
        }
        rounds += 1;
    }
}

/// Holds some at the cap, and scales the others to the room that is left.
fn fill(scores: &[Number], at_cap: &[bool], cap: Number) -> Result<Vec<Number>, OutOfRange> {
    let mut capped_count = 0_usize;
    let mut free_total = Number::ZERO;
    for (score, is_at_cap) in scores.iter().zip(at_cap) {
        if *is_at_cap {
            capped_count += 1;
        } else {
            free_total = free_total.plus(*score)?;
        }
    }
    let room = Number::ONE.minus(cap.times(capped_count.into())?)?;
    let weight = |(score, is_at_cap): (&Number, &bool)| {
        if *is_at_cap {
            Ok(cap)
        } else if score.is_zero() {
            Ok(Number::ZERO)
        } else {
            score.times(room)?.over(free_total)
        }
    };
    scores.iter().zip(at_cap).map(weight).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const CAP: Number = Number::fixed(3, 1);

    fn numbers(texts: [&str; 5]) -> Vec<Number> {
        texts.map(|text| text.parse().unwrap()).into()
    }

    #[test]
    fn capping_goes_on_until_none_is_over() {
        // 0.6 is capped, which lifts 0.2 to 0.7 x 20/40 = 0.35; that is capped too, and 0.4 is left
        // for 10:5:5.
        let expected = Capped {
            weights: numbers(["0.3", "0.3", "0.2", "0.1", "0.1"]),
            rounds: 2,
        };
        assert_eq!(
            cap(&numbers(["60", "20", "10", "5", "5"]), CAP),
            Ok(Some(expected))
        );
    }

    #[test]
    fn three_scores_cannot_meet_a_cap_of_30_percent() {
        assert_eq!(cap(&numbers(["1", "1", "1", "0", "0"]), CAP), Ok(None));
    }
}
