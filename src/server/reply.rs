//! What a route comes to, and the threads on which that is worked out.

use super::Server;
use super::rejection::Rejection;
use axum::response::Response;
use std::sync::Arc;

/// What a route comes to.
pub type Reply = Result<Response, Rejection>;

/// Does work that blocks away from the threads that serve connections.
pub async fn blocking(work: impl FnOnce() -> Reply + Send + 'static) -> Reply {
    tokio::task::spawn_blocking(work)
        .await
        .unwrap_or_else(|_| Err(Rejection::bug()))
}

/// The same for a read, which waits its turn. The turn lasts as long as the work, even if the
/// client has left.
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
