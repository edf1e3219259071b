//! Making each decision of the other nodes again.

use super::Node;
use super::peers::HEARTBEAT;
use crate::server::Server;
use ixl_replay::Result;
use ixl_replay::verify::Verifier;
use std::convert::Infallible;
use std::thread;

/// Goes on until a commit does not pass, and then raises the alarm.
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
        // If the commits are its own, the reader may not have them all yet.
        while verifier.position() >= checked && verifier.check_next(&log)? {
            let mut state = node.state();
            state.bookmark.checked = state.bookmark.checked.max(verifier.position());
        }
        thread::sleep(HEARTBEAT);
    }
}
