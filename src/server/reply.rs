//! The result of a route, and the threads on which it is worked out.

use super::Server;
use super::rejection::Rejection;
use axum::response::Response;
use std::sync::Arc;

/// The result of a route: its response, or a rejection.
pub type Reply = Result<Response, Rejection>;

/// Runs blocking work on a thread that serves no connection. A panic becomes a 500.
pub async fn blocking(work: impl FnOnce() -> Reply + Send + 'static) -> Reply {
    tokio::task::spawn_blocking(work)
        .await
        .unwrap_or_else(|_| Err(Rejection::bug()))
}

/// Runs a read as [`blocking`] does, once it has its turn. The turn lasts as long as the work, even
/// if the client has left, so abandoned reads cannot pile up.
pub async fn reading(
    server: Arc<Server>,
    work: impl FnOnce(&Server) -> Reply + Send + 'static,
) -> Reply {
    let turn = server.reading.clone().acquire_owned().await;
    blocking(move || {
        let _turn = turn;
        work(&server)
    })
    .await
}
