//! The routes.

use super::rejection::{Rejection, SEE_DESCRIPTION, as_json, status_of};
use super::reply::{Reply, reading};
use super::{Server, cluster, forms, guard, monitoring, openapi, reads, stream, writes};
use axum::extract::{Request, State};
use axum::http::{StatusCode, Uri, header};
use axum::response::IntoResponse;
use axum::routing::{get, post};
use axum::{Router, middleware};
use ixl_library::requests::{Parameters, Upload};
use ixl_log::Severity;
use std::sync::Arc;

/// Every route, behind the guard.
pub fn router(server: Arc<Server>) -> Router {
    let description = async || as_json(openapi::description());
    let wrong_method = async || {
        let cause = "that method is not for this address";
        Rejection::new(StatusCode::METHOD_NOT_ALLOWED, cause, SEE_DESCRIPTION)
    };
    let mut router = Router::new();
    for command in reads::offered().filter(|command| !command.is_plain_read()) {
        let path = format!("/api/v1/{}", command.declaration.name);
        let read = move |server, request| reads::read_with_body(server, command, request);
        router = router.route(&path, post(read));
    }
    router
        .route(guard::HEALTH, get(monitoring::health))
        .route("/metrics", get(monitoring::metrics))
        .route("/api/v1/openapi.json", get(description))
        .route("/api/v1/stream", get(stream::events))
        .route("/api/v1/live", get(stream::live))
        .route("/api/v1/cluster", get(cluster::route))
        .route("/api/v1/ticks", post(writes::ticks))
        .route("/api/v1/facts", post(writes::facts))
        .route("/api/v1/{command}", get(reads::read))
        .route("/try", get(page).post(posted_page))
        .route("/reconcile", get(page).post(posted_page))
        .method_not_allowed_fallback(wrong_method)
        .fallback(get(page))
        .layer(middleware::from_fn_with_state(server.clone(), guard::pass))
        .with_state(server)
}

async fn page(State(server): State<Arc<Server>>, uri: Uri) -> Reply {
    if uri.path().starts_with("/api/") {
        return Err(Rejection::no_such_route());
    }
    let parameters = Parameters::of_address(uri.query());
    show(server, uri, parameters, None).await
}

async fn posted_page(State(server): State<Arc<Server>>, request: Request) -> Reply {
    let uri = request.uri().clone();
    let _permit = server.uploading.acquire().await;
    let (parameters, upload) = forms::read(request).await?;
    show(server.clone(), uri, parameters, upload).await
}

async fn show(
    server: Arc<Server>,
    uri: Uri,
    parameters: Parameters,
    upload: Option<Upload>,
) -> Reply {
    reading(server, move |server| {
        let page = (server.hooks.page)(server, uri.path(), parameters, upload.as_ref());
        let status = match page.failure {
            None => StatusCode::OK,
            Some(Severity::Input) => StatusCode::NOT_FOUND,
            Some(severity) => status_of(severity),
        };
        let headers = [(header::CONTENT_TYPE, page.media_type)];
        Ok((status, headers, page.body).into_response())
    })
    .await
}
