//! A node's role and health, for its operator and its readers.

use super::Node;
use crate::server::Server;
use crate::server::rejection::{Rejection, as_json};
use crate::server::reply::Reply;
use axum::extract::State;
use axum::http::StatusCode;
use ixl_domain::Position;
use ixl_domain::wording::counted;
use serde_json::json;
use std::fmt;
use std::sync::Arc;

/// What one node knows of its own place in the cluster.
pub struct Report {
    pub is_writer: bool,
    pub is_in_touch: bool,
    /// How many events this node is behind the writer, or `None` if it hears of no writer.
    pub behind: Option<u64>,
    /// This node has made or checked every decision up to this position.
    pub checked: Position,
    pub alarm: Option<String>,
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.alarm, self.behind) {
            (Some(alarm), _) => write!(f, "This node has an alarm: {alarm}."),
            (_, None) => write!(f, "This node hears of no writer, and may be behind."),
            _ if self.is_writer => write!(f, "This node is the cluster's writer."),
            (_, Some(behind)) => write!(
                f,
                "This node follows, {} behind.",
                counted(behind as usize, "event")
            ),
        }
    }
}

impl Node {
    /// Returns this node's role and health at this moment.
    pub fn report(&self) -> Report {
        let state = self.state();
        let writer = state
            .peers
            .writer()
            .and_then(|writer| state.peers.of(writer));
        Report {
            is_writer: state.own_term.is_some(),
            is_in_touch: state.peers.is_in_touch(),
            behind: writer.map(|writer| writer.position.0.saturating_sub(state.position.0)),
            checked: state.bookmark.checked,
            alarm: state.alarm().cloned(),
        }
    }
}

fn role(is_writer: bool) -> &'static str {
    if is_writer { "writer" } else { "follower" }
}

/// Answers `/api/v1/cluster`.
pub async fn route(State(server): State<Arc<Server>>) -> Reply {
    let alone = || {
        Rejection::new(
            StatusCode::NOT_FOUND,
            "this server is in no cluster",
            "start it with --cluster",
        )
    };
    let node = server.node.as_ref().ok_or_else(alone)?;
    let report = node.report();
    let state = node.state();
    let nodes = state.peers.living().map(|other| {
        json!({
            "address": other.address,
            "role": role(other.is_writer),
            "position": other.position.0,
            "shard": other.shard.map(|shard| shard.to_string()),
            "is_out": other.is_out,
        })
    });
    Ok(as_json(json!({
        "role": role(report.is_writer),
        "term": state.peers.term,
        "connected": report.is_in_touch,
        "position": state.position.0,
        "root": hex::encode(state.head.root),
        "behind": report.behind,
        "checked": report.checked.0,
        "alarm": report.alarm,
        "nodes": Vec::from_iter(nodes),
    })))
}
