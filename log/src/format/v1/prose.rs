//! Format 1 recorded its reasons as words. `reasons.txt` reads them back into codes and figures.

use crate::format::convert::Convert;
use ixl_domain::reasons::{self, Figure};
use ixl_domain::{Reason, Text};
use serde::{Deserialize, Serialize};
use std::sync::LazyLock;

/// No reason that the first release wrote is longer than this, or nests others more deeply.
const MAX_BYTES: usize = 1000;
const MAX_DEPTH: u32 = 1;

/// A reason in the words of the first release.
#[derive(Serialize, Deserialize)]
pub struct Prose(pub(in crate::format) String);

impl Convert<Reason> for Prose {
    /// Words that fit no line of the table stay words.
    fn convert(self) -> Reason {
        let words = self.0.as_str();
        let known = (words.len() <= MAX_BYTES).then(|| read(words, 0));
        known.flatten().unwrap_or_else(|| reasons::prose(words))
    }
}

/// One line of the table.
struct Pattern {
    code: &'static str,
    /// The words before the first figure.
    start: &'static str,
    gaps: Vec<Gap>,
}

/// A figure's place in a pattern.
struct Gap {
    /// The letter between the braces.
    kind: &'static str,
    /// The words after it.
    then: &'static str,
}

static PATTERNS: LazyLock<Vec<Pattern>> = LazyLock::new(|| {
    let lines = include_str!("reasons.txt").lines();
    lines
        .filter(|line| !line.starts_with('#'))
        .filter_map(Pattern::parse)
        .collect()
});

fn read(words: &str, depth: u32) -> Option<Reason> {
    PATTERNS
        .iter()
        .find_map(|pattern| pattern.read(words, depth))
}

impl Pattern {
    fn parse(line: &'static str) -> Option<Self> {
        let (code, words) = line.split_once(' ')?;
        let mut parts = words.trim().split('{');
        let start = parts.next()?;
        let gaps = parts
            .filter_map(|part| part.split_once('}'))
            .map(|(kind, then)| Gap { kind, then })
            .collect();
        Some(Self { code, start, gaps })
    }

    fn read(&self, words: &str, depth: u32) -> Option<Reason> {
        let mut rest = words.strip_prefix(self.start)?;
        let mut figures = Vec::new();
        if let Some((last, earlier)) = self.gaps.split_last() {
            rest = rest.strip_suffix(last.then)?;
            for gap in earlier {
                let (text, after) = rest.split_once(gap.then)?;
                // A strange ticker could contain the words that end its gap. A wrong reading would
                // make `verify` accuse an honest record, so such a reason stays prose.
                if after.contains(gap.then) {
                    return None;
                }
                figures.push(gap.figure(text, depth)?);
                rest = after;
            }
            figures.push(last.figure(rest, depth)?);
        } else if !rest.is_empty() {
            return None;
        }
        let code = Text::new_static(self.code);
        Some(Reason { code, figures })
    }
}

impl Gap {
    fn figure(&self, text: &str, depth: u32) -> Option<Figure> {
        match self.kind {
            "n" => text.parse().ok().map(Figure::Number),
            "s" if !text.contains(char::is_lowercase) => Some(text.into()),
            "t" => Some(text.into()),
            "r" if depth < MAX_DEPTH => read(text, depth + 1).map(Figure::from),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ixl_domain::methodologies::reasons;

    fn meaning(words: &str) -> Reason {
        Prose(words.into()).convert()
    }

    #[test]
    fn every_line_reads_as_its_own_code_with_that_codes_figures() {
        for pattern in PATTERNS.iter() {
            let mut words = pattern.start.to_string();
            for gap in &pattern.gaps {
                words += match gap.kind {
                    "n" => "3",
                    "s" => "BRK/B",
                    "t" => "reit",
                    _ => "no price yet",
                };
                words += gap.then;
            }
            let reason = meaning(&words);
            assert_eq!(reason.code, pattern.code, "{words}");
            assert_eq!(
                reason.phrase().unwrap().figures.len(),
                reason.figures.len(),
                "{words}"
            );
        }
    }

    #[test]
    fn figures_and_inner_reasons_are_read() {
        let expected = reasons::turnover(2_u32, 1_u32, 3_u32, reasons::members_ranked(14_u32));
        assert_eq!(
            meaning("2 added, 1 sold, 3 kept; 14 members ranked"),
            expected
        );
    }

    #[test]
    fn words_that_are_unknown_or_can_be_read_two_ways_stay_words() {
        for words in ["no place is free", "A: B: A/C is on a buy; A/R is on a buy"] {
            assert_eq!(meaning(words), ixl_domain::reasons::prose(words));
        }
    }
}
