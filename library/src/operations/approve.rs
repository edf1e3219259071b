//! Signing a proposal.

use super::governed::{Governed, lost_days};
use crate::Result;
use crate::queries::proposals::Proposed;
use crate::session::{Grounds, Session};
use ixl_import::SmallFile;
use ixl_replay::approvals::{Effect, PrivateKey};
use std::path::{Path, PathBuf};

const USAGE: &str = "\
With neither --key nor --signature it shows the proposal, and records nothing.

Examples:
  ixl approve 5120
  ixl approve 5120 --key ~/.ssh/id_ed25519
  ixl approve 5120 --print | ssh-keygen -Y sign -n index-ledger-approval -f KEY > 5120.sig
  ixl approve 5120 --signature 5120.sig";

crate::command! {
    /// Sign a proposal with an SSH key, so that it takes effect
    #[command("approve", Commits, USAGE)]
    pub struct Request {
        /// The proposal's position or id [default: the only one that waits]
        event: Option<String> = by_place(), of_event();
        /// Your private key. It asks for the passphrase, if there is one
        key: Option<PathBuf> = excludes(&["signature", "print"]);
        /// The key's passphrase
        passphrase: Option<String> = needs(&["key"]), for_programs();
        /// A signature that ssh-keygen has made, as with an agent or a hardware key
        signature: Option<PathBuf> = excludes(&["print"]);
        /// Write the statement that is to be signed
        print: bool;
    }
}

impl Request {
    pub fn carry_out(self, session: &mut Session<'_>) -> Result<Governed> {
        let proposed = Proposed::named(&session.reader()?, self.event.as_deref())?;
        if self.key.is_none() && self.signature.is_none() && !self.print {
            return Ok(Governed::Proposed(proposed.into()));
        }
        let proposed = proposed.unless_lapsed()?;
        let signature = match (&self.key, &self.signature) {
            (Some(key), _) => self.sign(key, &proposed, session)?,
            (None, Some(file)) => session.read_small(file, SmallFile::MAX_BYTES)?.text,
            (None, None) => return Ok(Governed::Statement(proposed.statement)),
        };
        let mut warnings = Vec::new();
        let governed = session.write(&Grounds::default(), |ledger, author| {
            match ledger.approve(proposed.event, &signature, author.time())? {
                Effect::Settled(restated) => {
                    warnings = lost_days(&restated);
                    Governed::told(ledger, restated.settlement)
                }
                Effect::Retired(event) => Governed::told(ledger, event),
                Effect::Recorded(admission) => Ok(Governed::Admitted(admission)),
            }
        });
        session.warnings.append(&mut warnings);
        if let Ok(Governed::Admitted(admission)) = &governed {
            session.warn_of(admission);
        }
        governed
    }

    fn sign(&self, key: &Path, proposed: &Proposed, session: &mut Session<'_>) -> Result<String> {
        let terminal = session.terminal;
        // The signer sees what it is before being asked for a passphrase.
        let what = format!("proposal {}: {}", proposed.event, proposed.what);
        (terminal.tell)("signing", &what);
        let passphrase = || match &self.passphrase {
            Some(given) => given.clone(),
            None => (terminal.passphrase)(key),
        };
        let file = session.read_small(key, SmallFile::MAX_BYTES)?;
        Ok(PrivateKey::read(&file.text, passphrase)?.sign(&proposed.statement)?)
    }
}
