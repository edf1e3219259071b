//! What a key has signed, so that it never vouches for two histories of one ledger.

use super::note::{Checkpoint, origin};
use crate::LogView;
use crate::store::files;
use crate::{Error, Result};
use std::collections::BTreeMap;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

/// The file beside a key. It has a line for each ledger: the origin, size and root last signed.
pub struct SignedHistory {
    path: PathBuf,
    /// The last checkpoint that the key has signed, for each origin.
    latest: BTreeMap<String, Checkpoint>,
}

fn parse(line: &str) -> Option<Checkpoint> {
    let mut words = line.split(' ');
    Some(Checkpoint {
        origin: words.next()?.into(),
        size: words.next()?.parse().ok()?,
        root: hex::decode(words.next()?).ok()?.try_into().ok()?,
    })
}

impl SignedHistory {
    /// Reads the history of the key in `key_file`. It is empty until the key has signed.
    pub fn of_key(key_file: &Path) -> Result<Self> {
        let mut path = key_file.as_os_str().to_owned();
        path.push(".signed");
        let path = PathBuf::from(path);
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
            read => read.map_err(Error::io(&path))?,
        };
        let mut latest = BTreeMap::new();
        for line in String::from_utf8_lossy(&bytes).lines() {
            let malformed = || Error::MalformedSignedHistory(path.clone());
            let checkpoint = parse(line).ok_or_else(malformed)?;
            latest.insert(checkpoint.origin.clone(), checkpoint);
        }
        Ok(Self { path, latest })
    }

    /// Refuses a log that does not start with the one that was last signed.
    pub fn check(&self, log: &LogView) -> Result<()> {
        match self.latest.get(&origin(log.id())) {
            Some(signed)
                if log.whole()?.truncated(signed.size as usize)?.head()?.root != signed.root =>
            {
                let signed = signed.size;
                Err(Error::SecondHistory { signed })
            }
            _ => Ok(()),
        }
    }

    /// Notes that `log` is signed. Signing an earlier position of the same history changes nothing.
    pub fn remember(&mut self, log: &LogView) -> Result<()> {
        let head = log.head()?;
        let origin = origin(head.id);
        let signed = self.latest.get(&origin);
        if signed.is_some_and(|signed| signed.size >= head.size) && self.check(log).is_ok() {
            return Ok(());
        }
        let checkpoint = Checkpoint {
            origin: origin.clone(),
            size: head.size,
            root: head.root,
        };
        self.latest.insert(origin, checkpoint);
        let mut text = String::new();
        for Checkpoint { origin, size, root } in self.latest.values() {
            text += &format!("{origin} {size} {}\n", hex::encode(root));
        }
        files::replace_with(&self.path, false, text.as_bytes())
    }
}
