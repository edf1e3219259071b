//! The options of `ixl serve` that make it a node of a cluster.

use crate::commands::read_small;
use crate::server::cluster::{Access, ClusterError, ClusterSettings};
use async_nats::ServerAddr;
use ixl_replay::live::Shard;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(next_help_heading = "In a cluster")]
pub struct Options {
    /// Keep the ledger with other nodes, through these NATS servers
    #[arg(long, value_name = "nats://HOST,...")]
    cluster: Option<String>,
    /// The name of the cluster's stream, and the start of its subjects
    #[arg(
        long,
        value_name = "NAME",
        default_value = "ixl",
        requires = "cluster",
        value_parser = name
    )]
    cluster_name: String,
    /// Calculate this share of the indexes each second [default: all]
    #[arg(long, value_name = "K/N", requires = "cluster")]
    shard: Option<Shard>,
    /// A .creds file, or one line with an NKey's seed, a token or USER:PASSWORD
    #[arg(long, value_name = "FILE", requires = "cluster")]
    cluster_credentials: Option<PathBuf>,
    /// The same for NATS's system account, which is only asked how the servers sync
    #[arg(long, value_name = "FILE", requires = "cluster")]
    cluster_system: Option<PathBuf>,
    /// Require TLS, and trust these certificates
    #[arg(long, value_name = "FILE", requires = "cluster")]
    cluster_ca: Option<PathBuf>,
    /// This node's TLS certificate
    #[arg(long, value_name = "FILE", requires_all = ["cluster", "cluster_key"])]
    cluster_cert: Option<PathBuf>,
    /// The key of that certificate
    #[arg(long, value_name = "FILE", requires = "cluster_cert")]
    cluster_key: Option<PathBuf>,
    /// Accept a stream that could lose a commit: one with few replicas, or that does not sync
    #[arg(long, requires = "cluster")]
    trial: bool,
}

fn name(text: &str) -> Result<String, &'static str> {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_".contains(&byte);
    let is_name = (1..=32).contains(&text.len()) && text.bytes().all(is_plain);
    is_name
        .then(|| text.into())
        .ok_or("expected up to 32 letters, digits, `-` and `_`")
}

/// Reads a list of NATS addresses. An address may contain a password, so an error gives its number
/// in the list and never its text.
fn servers(list: &str) -> Result<Vec<ServerAddr>, ClusterError> {
    let read = |(number, address): (usize, &str)| {
        let unreadable = |_| {
            ClusterError::CannotConnect(format!("address {number} is not like nats://HOST:4222"))
        };
        address.trim().parse().map_err(unreadable)
    };
    (1..).zip(list.split(',')).map(read).collect()
}

impl Options {
    /// Returns the settings of a node, or `None` without `--cluster`.
    pub fn settings(self) -> super::Result<Option<ClusterSettings>> {
        let Some(list) = self.cluster else {
            return Ok(None);
        };
        let read = |file: Option<PathBuf>| file.as_deref().map(read_small).transpose();
        Ok(Some(ClusterSettings {
            name: self.cluster_name,
            access: Access {
                servers: servers(&list).map_err(crate::server::StartError::from)?,
                credentials: read(self.cluster_credentials)?,
                authority: self.cluster_ca,
                identity: self.cluster_cert.zip(self.cluster_key),
            },
            system_credentials: read(self.cluster_system)?,
            is_trial: self.trial,
            shard: self.shard,
        }))
    }
}
