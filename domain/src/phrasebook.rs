//! Puts reasons and stops into words.
//!
//! Each module declares the phrases of its own reasons. This one gathers them, and so stands above
//! all the others.

use crate::reasons::{Figure, PROSE, Phrase, Words};
use crate::wording::listed;
use crate::{Position, Reason, Stop, findings, methodologies, policy, stop};
use std::collections::BTreeMap;
use std::fmt;
use std::sync::LazyLock;

/// Every phrase of this release.
pub fn phrases() -> impl Iterator<Item = &'static Phrase> {
    let shared = [
        PROSE,
        stop::PHRASES,
        findings::PHRASES,
        policy::PHRASES,
        methodologies::reasons::PHRASES,
    ];
    let of_kinds = methodologies::KINDS
        .iter()
        .flat_map(|kind| [kind.reasons, kind.stops]);
    shared.into_iter().chain(of_kinds).flatten()
}

impl Reason {
    /// The phrase of the reason's code, or `None` if this release does not know the code.
    pub fn phrase(&self) -> Option<&'static Phrase> {
        static BY_CODE: LazyLock<BTreeMap<&str, &Phrase>> =
            LazyLock::new(|| phrases().map(|phrase| (phrase.code, phrase)).collect());
        BY_CODE.get(self.code.as_str()).copied()
    }

    /// The figure of this name.
    pub fn figure(&self, name: &str) -> Option<&Figure> {
        let mut names = self.phrase()?.figures.iter();
        self.figures.get(names.position(|known| *known == name)?)
    }

    fn words(&self) -> Option<Words> {
        (self.phrase()?.words)(&self.figures)
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.words() {
            Some(words) => f.pad(&words.text),
            None => write!(f, "{}({})", self.code, listed(&self.figures)),
        }
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
            Self::Reasons(reasons) => {
                let words: Vec<_> = reasons.iter().map(Reason::to_string).collect();
                f.write_str(&words.join("; "))
            }
        }
    }
}

impl Stop {
    /// The fact that caused the stop, if its reason names one.
    pub fn event(&self) -> Option<Position> {
        let Figure::Number(position) = self.reason.figure("event")? else {
            return None;
        };
        Some(Position(position.ceil() as u64))
    }

    /// What can be done about it.
    pub fn remedy(&self) -> String {
        let remedy = self.reason.words().and_then(|words| words.remedy);
        remedy.unwrap_or_else(|| "a newer release may say more".into())
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.reason)
    }
}

impl std::error::Error for Stop {}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::methodologies::reasons::too_young;

    #[test]
    fn no_two_phrases_share_a_code() {
        let mut codes = std::collections::BTreeSet::new();
        for phrase in phrases() {
            assert!(codes.insert(phrase.code), "{} is taken", phrase.code);
        }
    }

    #[test]
    fn a_reason_is_a_code_and_figures_and_gets_its_words_when_shown() {
        let reason = too_young(12_u32);
        assert_eq!(reason.code, "too_young");
        assert_eq!(reason.figure("months"), Some(&Figure::from(12_u32)));
        assert_eq!(reason.to_string(), "no price 12 months back");
    }

    #[test]
    fn an_unknown_code_or_a_wrong_count_of_figures_is_still_shown() {
        for code in ["too_young", "from_the_future"] {
            let reason = Reason {
                code: code.into(),
                figures: vec!["A".into(), 2_u32.into()],
            };
            assert_eq!(reason.to_string(), format!("{code}(A, 2)"));
        }
    }
}
