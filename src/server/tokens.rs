//! The tokens that name those who may write.

use super::StartError;
use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};
use std::collections::HashMap;
use std::path::Path;

pub const MIN_TOKEN_BYTES: usize = 16;
const MAX_ACTOR_BYTES: usize = 200;

/// Who may write.
#[derive(Default)]
pub struct Tokens {
    /// The actors, by the hash of their token. Hashes are compared, so the time that a look-up
    /// takes tells nothing of a token.
    actors: HashMap<[u8; 32], String>,
}

fn hash(token: &str) -> [u8; 32] {
    Sha256::digest(token).into()
}

impl Tokens {
    /// Adds the lines `ACTOR TOKEN` of a file's text.
    pub fn add_lines(&mut self, file: &Path, text: &str) -> Result<(), StartError> {
        for (number, line) in (1..).zip(text.lines().map(str::trim)) {
            if line.is_empty() || line.starts_with('#') {
                continue;
            }
            let (actor, token) = line.rsplit_once(char::is_whitespace).unwrap_or(("", line));
            self.add(&format!("{}, line {number}", file.display()), actor, token)?;
        }
        Ok(())
    }

    /// Adds one token. An error names the `place` that it came from.
    pub fn add(&mut self, place: &str, actor: &str, token: &str) -> Result<(), StartError> {
        let is_sound = (1..=MAX_ACTOR_BYTES).contains(&actor.trim().len())
            && !actor.contains(char::is_control)
            && token.len() >= MIN_TOKEN_BYTES
            && !self.actors.contains_key(&hash(token));
        if !is_sound {
            let place = place.into();
            return Err(StartError::BadToken { place });
        }
        self.actors.insert(hash(token), actor.trim().into());
        Ok(())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.actors.is_empty()
    }

    /// The actor that an `Authorization` header names. A browser cannot send a bearer token, so it
    /// may give the token as the password of basic authentication.
    pub(super) fn actor(&self, authorization: &str) -> Option<&String> {
        let (scheme, given) = authorization.split_once(' ')?;
        let hash = match scheme.to_ascii_lowercase().as_str() {
            "bearer" => hash(given.trim()),
            "basic" => {
                let credentials = BASE64_STANDARD.decode(given.trim()).ok()?;
                let (_, password) = str::from_utf8(&credentials).ok()?.split_once(':')?;
                hash(password)
            }
            _ => return None,
        };
        self.actors.get(&hash)
    }
}
