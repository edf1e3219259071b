//! Checkpoints: C2SP signed notes that state the log's size and root, under Ed25519.

use crate::merkle::{self, Hash};
use crate::store::{Head, files};
use crate::{Error, Result};
use base64::prelude::{BASE64_STANDARD as BASE64, Engine};
use ed25519_dalek::{Signature, Signer, SigningKey, VerifyingKey};
use sha2::{Digest, Sha256};
use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::str::FromStr;
use uuid::Uuid;

/// The signature type of Ed25519 in a signed note.
const ED25519: u8 = 1;
const SECRET_PREFIX: &str = "PRIVATE+KEY+";
const MAX_SIGNATURES: usize = 100;
/// A key file has about a hundred bytes, so no more than this is read.
const MAX_KEY_BYTES: u64 = 4096;

/// The first line of a ledger's checkpoints, and the name of the key that is made for it.
pub fn origin(ledger: Uuid) -> String {
    format!("index-ledger/{ledger}")
}

/// A key as it is written: `name+id+base64(type and key)`.
struct WrittenKey<'a> {
    name: &'a str,
    id: &'a str,
    bytes: [u8; 32],
}

impl<'a> WrittenKey<'a> {
    fn parse(text: &'a str) -> Option<Self> {
        let (name, rest) = text.trim().split_once('+')?;
        let (id, encoded) = rest.split_once('+')?;
        if name.is_empty() || name.contains(|c: char| c.is_whitespace() || c.is_control()) {
            return None;
        }
        let typed = BASE64.decode(encoded).ok()?;
        let bytes = typed.strip_prefix(&[ED25519])?.try_into().ok()?;
        Some(Self { name, id, bytes })
    }
}

/// The key with which an auditor checks signatures.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PublicKey {
    name: String,
    key: VerifyingKey,
}

impl PublicKey {
    /// The key's name, which is the origin of the ledger for which it was made.
    pub fn name(&self) -> &str {
        &self.name
    }

    fn id(&self) -> [u8; 4] {
        let hash = Sha256::new()
            .chain_update(&self.name)
            .chain_update([b'\n', ED25519])
            .chain_update(self.key.as_bytes())
            .finalize();
        [hash[0], hash[1], hash[2], hash[3]]
    }

    fn encode(&self, key: &[u8; 32]) -> String {
        let id = hex::encode(self.id());
        let typed = BASE64.encode([&[ED25519][..], key].concat());
        format!("{}+{id}+{typed}", self.name)
    }

    fn parse(text: &str) -> Option<Self> {
        let written = WrittenKey::parse(text)?;
        let key = Self {
            name: written.name.into(),
            key: VerifyingKey::from_bytes(&written.bytes).ok()?,
        };
        (hex::encode(key.id()) == written.id).then_some(key)
    }

    /// The signature on a line of a note, if the line names this key.
    fn signature_on(&self, line: &str) -> Option<Signature> {
        let named = line.strip_prefix("\u{2014} ")?;
        let encoded = named.strip_prefix(self.name.as_str())?.strip_prefix(' ')?;
        let bytes = BASE64.decode(encoded).ok()?;
        Signature::from_slice(bytes.strip_prefix(&self.id())?).ok()
    }
}

impl fmt::Display for PublicKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.encode(self.key.as_bytes()))
    }
}

impl FromStr for PublicKey {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text).ok_or(Error::MalformedPublicKey)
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
        let written = WrittenKey::parse(text.strip_prefix(SECRET_PREFIX)?)?;
        let key = Self::new(written.name, &written.bytes);
        (hex::encode(key.public.id()) == written.id).then_some(key)
    }

    /// The key in the file `path`. If there is none it is made, readable by its owner only.
    pub fn open(path: &Path, ledger: Uuid) -> Result<Self> {
        if !path.exists() {
            let seed = files::random_bytes()?;
            let key = Self::new(&origin(ledger), &seed);
            let text = format!("{SECRET_PREFIX}{}\n", key.public.encode(&seed));
            files::replace_with(path, true, text.as_bytes())?;
        }
        let file = File::open(path).map_err(Error::io(path))?;
        let mut text = String::new();
        let read = file.take(MAX_KEY_BYTES).read_to_string(&mut text);
        let key = read.ok().and_then(|_| Self::parse(&text));
        key.ok_or_else(|| Error::MalformedSigningKey(path.into()))
    }

    fn sign(&self, text: &str) -> String {
        let mut signature = self.public.id().to_vec();
        signature.extend(self.key.sign(text.as_bytes()).to_bytes());
        let signature = BASE64.encode(signature);
        format!("{text}\n\u{2014} {} {signature}\n", self.public.name)
    }

    /// A signed note that states `head`.
    pub fn checkpoint(&self, head: &Head) -> String {
        let root = BASE64.encode(head.root);
        self.sign(&format!("{}\n{}\n{root}\n", origin(head.id), head.size))
    }
}

/// What a checkpoint states.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Checkpoint {
    pub origin: String,
    pub size: u64,
    pub root: Hash,
}

/// The text of a note that `key` has signed. Signatures of other keys, such as witnesses', are
/// passed over.
fn open_note<'a>(note: &'a str, key: &PublicKey) -> Result<&'a str> {
    let Some(end) = note.rfind("\n\n") else {
        return Err(Error::Unproven(
            "the checkpoint is not a signed note".into(),
        ));
    };
    let text = &note[..=end];
    for line in note[end + 2..].lines().take(MAX_SIGNATURES) {
        if let Some(signature) = key.signature_on(line)
            && key.key.verify_strict(text.as_bytes(), &signature).is_ok()
        {
            return Ok(text);
        }
    }
    let why = "the checkpoint has no valid signature by that key";
    Err(Error::Unproven(why.into()))
}

impl Checkpoint {
    /// Whether an audit path leads from a leaf to the checkpoint's root.
    pub(super) fn includes(&self, hash: Hash, leaf: u64, path: &[Hash]) -> bool {
        merkle::root_from_path(hash, leaf, self.size, path) == Some(self.root)
    }

    /// What a note states, if `key` has signed it.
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
        let text = "If you think cryptography is the answer to your problem,\n\
                    then you don't know what your problem is.\n";
        let note = key.sign(text);
        assert!(note.ends_with(
            "PeterNeumann x08go/ZJkuBS9UG/SffcvIAQxVBtiFupLLr8pAcElZInNIuGUgYN1FFYC2pZSNXg\
             KvqfqdngotpRZb6KE6RyyBwJnAM=\n"
        ));
        assert_eq!(open_note(&note, &key.public).unwrap(), text);
        assert!(open_note(&note.replace("answer", "Answer"), &key.public).is_err());
    }
}
