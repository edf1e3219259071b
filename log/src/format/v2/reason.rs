//! Reasons. One can contain others, so it is stored flat, and decoding sets its own limit on how
//! deep it recurses.

use crate::format::convert::Convert;
use ixl_domain::reasons::Figure;
use ixl_domain::{Number, Text};
use serde::{Deserialize, Serialize};

/// Real reasons nest two deep, so this limit refuses only corrupt bytes.
const MAX_DEPTH: u32 = 8;

/// A reason, stored as its tokens.
#[derive(Deserialize)]
#[serde(try_from = "Vec<Token>")]
pub struct Reason(pub(in crate::format) ixl_domain::Reason);

/// One part of a reason. The parts are listed depth first.
#[derive(Serialize, Deserialize)]
enum Token {
    /// A reason's code. So many figures follow it.
    Reason {
        code: Text,
        figures: u32,
    },
    Number(Number),
    Text(Text),
    /// So many reasons follow.
    Reasons(u32),
}

impl Convert<ixl_domain::Reason> for Reason {
    fn convert(self) -> ixl_domain::Reason {
        self.0
    }
}

impl Convert<Reason> for ixl_domain::Reason {
    fn convert(self) -> Reason {
        Reason(self)
    }
}

impl Serialize for Reason {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut tokens = Vec::with_capacity(1 + self.0.figures.len());
        flatten(&self.0, &mut tokens);
        tokens.serialize(serializer)
    }
}

impl TryFrom<Vec<Token>> for Reason {
    type Error = &'static str;

    fn try_from(tokens: Vec<Token>) -> Result<Self, Self::Error> {
        let mut tokens = tokens.into_iter();
        match gather(&mut tokens, 0) {
            Some(reason) if tokens.next().is_none() => Ok(Self(reason)),
            _ => Err("the tokens make no reason"),
        }
    }
}

fn flatten(reason: &ixl_domain::Reason, tokens: &mut Vec<Token>) {
    tokens.push(Token::Reason {
        code: reason.code.clone(),
        figures: reason.figures.len() as u32,
    });
    for figure in &reason.figures {
        match figure {
            Figure::Number(number) => tokens.push(Token::Number(*number)),
            Figure::Text(text) => tokens.push(Token::Text(text.clone())),
            Figure::Reasons(reasons) => {
                tokens.push(Token::Reasons(reasons.len() as u32));
                for inner in reasons {
                    flatten(inner, tokens);
                }
            }
        }
    }
}

fn gather(tokens: &mut impl Iterator<Item = Token>, depth: u32) -> Option<ixl_domain::Reason> {
    let Token::Reason {
        code,
        figures: count,
    } = tokens.next()?
    else {
        return None;
    };
    let mut figures = Vec::new();
    for _ in 0..count {
        figures.push(match tokens.next()? {
            Token::Number(number) => Figure::Number(number),
            Token::Text(text) => Figure::Text(text),
            Token::Reasons(count) if depth < MAX_DEPTH => {
                let reasons = (0..count).map(|_| gather(tokens, depth + 1));
                Figure::Reasons(reasons.collect::<Option<_>>()?)
            }
            Token::Reasons(_) | Token::Reason { .. } => return None,
        });
    }
    Some(ixl_domain::Reason { code, figures })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::codec::{self, Bytes};
    use ixl_domain::methodologies::reasons;

    fn nested(depth: u32) -> ixl_domain::Reason {
        let wrap = |inner, _| reasons::one_screened("A", inner);
        (0..depth).fold(reasons::too_young(12_u32), wrap)
    }

    fn read_back(reason: ixl_domain::Reason) -> Option<ixl_domain::Reason> {
        let bytes = codec::encode(&Reason(reason));
        Bytes(&bytes).value().ok().map(Reason::convert)
    }

    #[test]
    fn reasons_read_back_up_to_the_limit_of_nesting_and_are_refused_past_it() {
        assert_eq!(read_back(nested(MAX_DEPTH)), Some(nested(MAX_DEPTH)));
        assert_eq!(read_back(nested(MAX_DEPTH + 1)), None);
    }
}
