//! Checking the other nodes' commits, by making their decisions again.

use super::Node;
use super::peers::HEARTBEAT;
use crate::server::Server;
use ixl_replay::Result;
use ixl_replay::verify::Verifier;
use std::convert::Infallible;
use std::thread;

/// Checks each new commit until one fails, and then raises the alarm.
pub fn check(node: &Node, server: &Server) {
    let Err(error) = check_each(node, server);
    node.change(|state| state.difference = Some(error.to_string()));
    node.stand_down("it has an alarm");
    (server.hooks.complain)(error.into());
}

fn check_each(node: &Node, server: &Server) -> Result<Infallible> {
    let checked = node.state().bookmark.checked;
    let mut verifier = Verifier::after(&server.reader(), checked)?;
    loop {
        let log = server.reader().log;
        let checked = node.state().bookmark.checked;
        verifier.skip_to(&log, checked)?;
        // This node's own commits count as checked at once, so `checked` can be ahead of the
        // reader. Nothing is checked until the verifier has skipped that far.
        while verifier.position() >= checked && verifier.check_next(&log)? {
            let mut state = node.state();
            state.bookmark.checked = state.bookmark.checked.max(verifier.position());
        }
        thread::sleep(HEARTBEAT);
    }
}
