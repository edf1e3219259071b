//! Checkpoints: C2SP signed notes that state the log's size and root, under Ed25519.

use crate::merkle::Hash;
use crate::store::{Head, files};
use crate::{Error, Refusal, Result};
use base64::prelude::{BASE64_STANDARD as BASE64, Engine};
use ed25519_dalek::{Signature, Signer, SigningKey, VerifyingKey};
use sha2::{Digest, Sha256};
use std::path::Path;

/// The signature type of Ed25519 in a signed note.
const ED25519: u8 = 1;
const SECRET_PREFIX: &str = "PRIVATE+KEY+";
const MAX_SIGNATURES: usize = 100;

/// The first line of a ledger's checkpoints, and the name of the key that is made for it.
pub fn origin(ledger: uuid::Uuid) -> String {
    format!("index-ledger/{ledger}")
}

/// Reads `name+id+base64(type and key)`.
fn split_key(text: &str) -> Option<(&str, &str, [u8; 32])> {
    let [name, id, key] = text
        .trim()
        .splitn(3, '+')
        .collect::<Vec<_>>()
        .try_into()
        .ok()?;
    let sound = !name.is_empty() && !name.contains(|c: char| c.is_whitespace() || c.is_control());
    Some((
        name,
        id,
        BASE64
            .decode(key)
            .ok()?
            .strip_prefix(&[ED25519])?
            .try_into()
            .ok()?,
    ))
    .filter(|_| sound)
}

/// The key with which an auditor checks signatures.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PublicKey {
    name: String,
    key: VerifyingKey,
}

impl PublicKey {
    fn id(&self) -> [u8; 4] {
        let hash = Sha256::new()
            .chain_update(&self.name)
            .chain_update([b'\n', ED25519])
            .chain_update(self.key.as_bytes())
            .finalize();
        [hash[0], hash[1], hash[2], hash[3]]
    }

    fn encode(&self, key: &[u8; 32]) -> String {
        format!(
            "{}+{}+{}",
            self.name,
            hex::encode(self.id()),
            BASE64.encode([&[ED25519][..], key].concat())
        )
    }
}

impl std::fmt::Display for PublicKey {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.encode(self.key.as_bytes()))
    }
}

impl std::str::FromStr for PublicKey {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let key = split_key(text).and_then(|(name, id, key)| {
            Some(Self {
                name: name.into(),
                key: VerifyingKey::from_bytes(&key).ok()?,
            })
            .filter(|key| hex::encode(key.id()) == id)
        });
        key.ok_or_else(|| Error::Refused(Refusal::MalformedPublicKey))
    }
}

/// The key that signs checkpoints.
pub struct SecretKey {
    pub public: PublicKey,
    key: SigningKey,
}

impl SecretKey {
    fn new(name: &str, seed: &[u8; 32]) -> Self {
        let key = SigningKey::from_bytes(seed);
        Self {
            public: PublicKey {
                name: name.into(),
                key: key.verifying_key(),
            },
            key,
        }
    }

    fn parse(text: &str) -> Option<Self> {
        let (name, id, seed) = split_key(text.strip_prefix(SECRET_PREFIX)?)?;
        Some(Self::new(name, &seed)).filter(|key| hex::encode(key.public.id()) == id)
    }

    /// The key in the file `path`. If there is none it is made, readable by its owner only.
    pub fn open(path: &Path, ledger: uuid::Uuid) -> Result<Self> {
        if !path.exists() {
            let (seed, name) = (files::random_bytes()?, origin(ledger));
            files::replace_with(
                path,
                true,
                format!(
                    "{SECRET_PREFIX}{}\n",
                    Self::new(&name, &seed).public.encode(&seed)
                )
                .as_bytes(),
            )?;
        }
        let mut text = String::new();
        let read = std::fs::File::open(path)
            .map_err(Error::io(path))
            .map(|file| {
                std::io::Read::read_to_string(&mut std::io::Read::take(file, 4096), &mut text)
            })?;
        let key = read.ok().and_then(|_| Self::parse(&text));
        key.ok_or_else(|| Error::Refused(Refusal::MalformedSigningKey(path.into())))
    }

    fn sign(&self, text: &str) -> String {
        let signature = [
            &self.public.id()[..],
            &self.key.sign(text.as_bytes()).to_bytes(),
        ]
        .concat();
        format!(
            "{text}\n\u{2014} {} {}\n",
            self.public.name,
            BASE64.encode(signature)
        )
    }

    pub fn checkpoint(&self, head: &Head) -> String {
        self.sign(&format!(
            "{}\n{}\n{}\n",
            origin(head.id),
            head.size,
            BASE64.encode(head.root)
        ))
    }
}

/// What a checkpoint states.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Checkpoint {
    pub origin: String,
    pub size: u64,
    pub root: Hash,
}

/// The text of a note that `key` has signed. Signatures of other keys, such as witnesses', are passed over.
fn open_note<'a>(note: &'a str, key: &PublicKey) -> Result<&'a str> {
    let split = note
        .rfind("\n\n")
        .map(|end| (&note[..=end], &note[end + 2..]));
    let (text, signatures) =
        split.ok_or_else(|| Error::Unproven("the checkpoint is not a signed note".into()))?;
    let signed = signatures.lines().take(MAX_SIGNATURES).any(|line| {
        let signature = || {
            let bytes = BASE64
                .decode(
                    line.strip_prefix("\u{2014} ")?
                        .strip_prefix(key.name.as_str())?
                        .strip_prefix(' ')?,
                )
                .ok()?;
            Signature::from_slice(bytes.strip_prefix(&key.id())?).ok()
        };
        signature()
            .is_some_and(|signature| key.key.verify_strict(text.as_bytes(), &signature).is_ok())
    });
    if signed {
        Ok(text)
    } else {
        Err(Error::Unproven(
            "the checkpoint has no valid signature by that key".into(),
        ))
    }
}

impl Checkpoint {
    pub fn open(note: &str, key: &PublicKey) -> Result<Self> {
        let mut lines = open_note(note, key)?.lines();
        let mut read = || {
            Some(Self {
                origin: lines.next()?.into(),
                size: lines.next()?.parse().ok()?,
                root: BASE64.decode(lines.next()?).ok()?.try_into().ok()?,
            })
        };
        read().ok_or_else(|| Error::Unproven("the signed note is not a checkpoint".into()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The example of Go's `golang.org/x/mod/sumdb/note`, from which the C2SP format is drawn.
    #[test]
    fn the_published_example_note_is_signed_and_opened_the_same() {
        let key = SecretKey::parse(
            "PRIVATE+KEY+PeterNeumann+c74f20a3+AYEKFALVFGyNhPJEMzD1QIDr+Y7hfZx09iUvxdXHKDFz",
        )
        .unwrap();
        assert_eq!(
            key.public.to_string(),
            "PeterNeumann+c74f20a3+ARpc2QcUPDhMQegwxbzhKqiBfsVkmqq/LDE4izWy10TW"
        );
        let text = "If you think cryptography is the answer to your problem,\nthen you don't know what your problem is.\n";
        let note = key.sign(text);
        assert!(note.ends_with("PeterNeumann x08go/ZJkuBS9UG/SffcvIAQxVBtiFupLLr8pAcElZInNIuGUgYN1FFYC2pZSNXgKvqfqdngotpRZb6KE6RyyBwJnAM=\n"));
        assert_eq!(open_note(&note, &key.public).unwrap(), text);
        assert!(open_note(&note.replace("answer", "Answer"), &key.public).is_err());
    }
}
