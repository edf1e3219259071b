//! Whether a stream keeps what it acknowledges.

use super::ClusterError;
use super::connection::{Access, REQUEST_PATIENCE};
use async_nats::jetstream::stream::{Info, RetentionPolicy, StorageType};
use futures_util::StreamExt;
use serde_json::Value;
use std::collections::BTreeSet;
use tokio::time::timeout;

/// The fewest copies of a stream that outlive the loss of a server.
pub const REPLICAS: usize = 3;

/// Refuses a stream that drops old records or is not a ledger's, even in a trial.
pub fn check_keeps_all(info: &Info) -> Result<(), ClusterError> {
    let config = &info.config;
    let has_limit = !config.max_age.is_zero()
        || [
            config.max_messages,
            config.max_messages_per_subject,
            config.max_bytes,
        ]
        .iter()
        .any(|limit| *limit > 0);
    let has_one_subject =
        matches!(&config.subjects[..], [subject] if !subject.contains(['*', '>']));
    if has_limit || !has_one_subject || config.retention != RetentionPolicy::Limits {
        return Err(ClusterError::UnfitStream(config.name.clone()));
    }
    Ok(())
}

/// Refuses a stream that has too few replicas, or whose servers do not sync each write. NATS tells
/// only the `system` account how a server syncs. A minority of the servers may fail to answer.
pub async fn check(info: &Info, system: Option<&Access>) -> Result<(), ClusterError> {
    let unsafe_because = |why: String| Err(ClusterError::NotDurable(why));
    let replicas = info.config.num_replicas;
    if replicas < REPLICAS {
        return unsafe_because(format!(
            "it has {replicas} of the {REPLICAS} replicas that it needs"
        ));
    }
    if info.config.storage != StorageType::File {
        return unsafe_because("it is kept in memory".into());
    }
    let client = system
        .ok_or(ClusterError::SyncUnknown)?
        .connect(false)
        .await?;
    let mut unheard = BTreeSet::new();
    if let Some(cluster) = &info.cluster {
        unheard.extend(cluster.leader.clone());
        unheard.extend(cluster.replicas.iter().map(|peer| peer.name.clone()));
    }
    let inbox = client.new_inbox();
    let mut replies = client
        .subscribe(inbox.clone())
        .await
        .map_err(ClusterError::silent)?;
    let asked = client.publish_with_reply("$SYS.REQ.SERVER.PING.JSZ", inbox, "".into());
    asked.await.map_err(ClusterError::silent)?;
    let mut syncing = 0;
    while !unheard.is_empty()
        && let Ok(Some(reply)) = timeout(REQUEST_PATIENCE, replies.next()).await
    {
        let Ok(reply) = serde_json::from_slice::<Value>(&reply.payload) else {
            return Err(ClusterError::SyncUnknown);
        };
        let name = reply["server"]["name"].as_str().unwrap_or_default();
        if unheard.remove(name) {
            if reply["data"]["config"]["sync_always"] != true {
                return unsafe_because(format!("the server {name} does not sync each write"));
            }
            syncing += 1;
        }
    }
    if 2 * syncing <= replicas {
        return Err(ClusterError::silent("too few servers say how they sync"));
    }
    Ok(())
}
