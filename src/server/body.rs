//! Reading the body of a request, within limits of size and time.

use super::rejection::Rejection;
use axum::body::{self, Bytes};
use axum::extract::Request;
use axum::http::{StatusCode, header};
use std::time::Duration;
use tokio::time::timeout;

const BODY_PATIENCE: Duration = Duration::from_secs(30);
pub const MAX_BODY_BYTES: usize = 32 << 20;

pub async fn body_of(request: Request, limit: usize) -> Result<Bytes, Rejection> {
    let too_large = || {
        let limit = limit >> 20;
        Rejection::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            format!("the body is cut short, or larger than the limit of {limit} MiB"),
            "send it in smaller parts",
        )
    };
    let length = request.headers().get(header::CONTENT_LENGTH);
    let length = length.and_then(|length| length.to_str().ok()?.parse::<u64>().ok());
    if length > Some(limit as u64) {
        return Err(too_large());
    }
    match timeout(BODY_PATIENCE, body::to_bytes(request.into_body(), limit)).await {
        Ok(bytes) => bytes.map_err(|_| too_large()),
        Err(_) => Err(Rejection::new(
            StatusCode::REQUEST_TIMEOUT,
            "the body took more than 30 seconds",
            "send it again",
        )),
    }
}

/// Rejects a large body of JSON. Parsed JSON takes many times its size in memory, and several
/// requests are read at one time.
pub fn within_limit(body: &[u8]) -> Result<&[u8], Rejection> {
    const MAX_JSON_BYTES: usize = 4 << 20;
    let is_json = matches!(body.trim_ascii_start().first(), Some(b'[' | b'{'));
    if is_json && body.len() > MAX_JSON_BYTES {
        let cause = format!("JSON is limited to {} MiB", MAX_JSON_BYTES >> 20);
        return Err(Rejection::bad_request(
            cause,
            "send less at a time, or send CSV",
        ));
    }
    Ok(body)
}
