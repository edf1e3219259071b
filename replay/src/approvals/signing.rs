//! The text that an approver signs, and signatures on it in OpenSSH's SSHSIG format.

use super::Waiting;
use crate::{Reader, Result, Unapproved};
use ixl_domain::Text;
use ixl_domain::approvals::{Act, Approver};
use ssh_key::{HashAlg, LineEnding, PublicKey, SshSig};

/// The SSHSIG namespace of approvals. It keeps a signature made for another purpose from counting
/// here, and ours from counting anywhere else.
pub const NAMESPACE: &str = "index-ledger-approval";

impl Reader {
    /// The text that an approver signs. The hash of the proposal's commit covers the proposal, its
    /// impact, its author and all the log before it; the other lines show a person the same.
    ///
    /// `verify` makes this text again, so none of it may ever change.
    pub fn statement(&self, waiting: &Waiting) -> Result<String> {
        let commit = self.log.block(waiting.commit.leaves.end - 1)?;
        let mut lines = vec![
            "index-ledger approval 1".to_owned(),
            format!("ledger {}", self.log.id()),
            format!("proposal {}", waiting.position),
            format!("commit {}", hex::encode(commit.hash)),
            format!("proposer {}", waiting.commit.commit.actor),
        ];
        let impact = &waiting.proposal.impact;
        match &waiting.proposal.act {
            Act::Settlement { outcome, .. } => lines.extend(
                impact
                    .cases
                    .iter()
                    .map(|case| format!("settle {case} {outcome}")),
            ),
            Act::Overrides { overrides } => {
                for one in overrides {
                    lines.extend(one.weights.iter().map(|line| {
                        format!(
                            "override {} {} {} {}",
                            one.index, one.day, line.symbol, line.weight
                        )
                    }));
                }
            }
            Act::Retirement { index, day } => lines.push(format!("retire {index} {day}")),
            Act::Void { target } => lines.push(format!("void {target}")),
            Act::Policy { policy } => {
                lines.push(format!("policy window {}", policy.window));
                lines.push(format!("policy threshold_bp {}", policy.threshold_bp));
                lines.extend(
                    policy
                        .hold_percent
                        .map(|percent| format!("policy hold_percent {percent}")),
                );
                lines.extend(
                    policy
                        .approvers
                        .iter()
                        .map(|one| format!("policy approver {} {}", one.name, one.key)),
                );
            }
        }
        for of_index in &impact.indexes {
            let size = of_index.size_bp.map(|size| format!(" {size:.4} bp"));
            lines.push(format!(
                "impact {} {}{}",
                of_index.index,
                of_index.day,
                size.unwrap_or_default()
            ));
        }
        Ok(lines.join("\n") + "\n")
    }
}

/// The approver who has signed `statement`, and the signature as OpenSSH would write it.
pub fn signer(
    approvers: &[Approver],
    statement: &str,
    signature: &str,
) -> Result<(Text, String), Unapproved> {
    let signature =
        SshSig::from_pem(signature.trim()).map_err(|_| Unapproved::UnreadableSignature)?;
    if signature.namespace() != NAMESPACE {
        return Err(Unapproved::OtherNamespace);
    }
    let mut keys = approvers
        .iter()
        .filter_map(|approver| Some((approver, PublicKey::from_openssh(&approver.key).ok()?)));
    let (approver, key) = keys
        .find(|(_, key)| key.key_data() == signature.public_key())
        .ok_or(Unapproved::UnknownSigner)?;
    let checked = key.verify(NAMESPACE, statement.as_bytes(), &signature);
    let written = checked.and_then(|()| signature.to_pem(LineEnding::LF));
    Ok((
        approver.name.clone(),
        written.map_err(|_| Unapproved::BadSignature)?,
    ))
}

/// An approver's own key.
pub struct PrivateKey {
    key: ssh_key::PrivateKey,
}

impl PrivateKey {
    /// Reads the text of a key file. `passphrase` is called only if the key is encrypted.
    pub fn read(text: &str, passphrase: impl FnOnce() -> String) -> Result<Self> {
        let mut key = ssh_key::PrivateKey::from_openssh(text)
            .map_err(|_| Unapproved::UnreadablePrivateKey)?;
        if key.is_encrypted() {
            key = key
                .decrypt(passphrase())
                .map_err(|_| Unapproved::WrongPassphrase)?;
        }
        Ok(Self { key })
    }

    /// The signature on a statement.
    pub fn sign(&self, statement: &str) -> Result<String> {
        let signature = self
            .key
            .sign(NAMESPACE, HashAlg::Sha512, statement.as_bytes());
        let written = signature.and_then(|signature| signature.to_pem(LineEnding::LF));
        Ok(written.map_err(|_| Unapproved::UnknownSigner)?)
    }
}
