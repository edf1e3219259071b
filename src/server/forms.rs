//! What a page's form sends: some short fields and one file.

use super::body::{MAX_BODY_BYTES, body_of, within_limit};
use super::rejection::Rejection;
use axum::extract::Request;
use axum::http::header;
use futures_util::stream;
use ixl_library::requests::{Parameters, Upload};
use multer::{Constraints, Multipart, SizeLimit};
use std::convert::Infallible;

const FILE: &str = "file";
const FIELDS: [&str; 3] = [FILE, "series", "tolerance"];
const MAX_FIELD_BYTES: u64 = 200;

/// The parameters of the address and of the form, and the form's file.
pub async fn read(request: Request) -> Result<(Parameters, Option<Upload>), Rejection> {
    let unreadable = |error: multer::Error| {
        Rejection::bad_request(
            format!("the form cannot be read: {error}"),
            "send it from its page",
        )
    };
    let mut parameters = Parameters::of_address(request.uri().query());
    let media_type = request.headers().get(header::CONTENT_TYPE);
    let media_type = media_type.and_then(|value| value.to_str().ok());
    let boundary = multer::parse_boundary(media_type.unwrap_or("")).map_err(unreadable)?;
    let body = body_of(request, MAX_BODY_BYTES).await?;
    let sizes = SizeLimit::new()
        .per_field(MAX_FIELD_BYTES)
        .for_field(FILE, MAX_BODY_BYTES as u64);
    let limits = Constraints::new()
        .allowed_fields(FIELDS.to_vec())
        .size_limit(sizes);
    let whole = stream::iter([Ok::<_, Infallible>(body)]);
    let mut form = Multipart::with_constraints(whole, boundary, limits);
    let mut upload = None;
    for _ in FIELDS {
        let Some(field) = form.next_field().await.map_err(unreadable)? else {
            break;
        };
        let key = field.name().unwrap_or_default().to_owned();
        if key == FILE {
            let name = format!("{:.200}", field.file_name().unwrap_or("the text"));
            let bytes = within_limit(&field.bytes().await.map_err(unreadable)?)?.to_vec();
            upload = Some(Upload::new(&name, bytes));
        } else {
            let value = field.text().await.map_err(unreadable)?;
            if !value.trim().is_empty() {
                parameters = parameters.with(&key, value.trim());
            }
        }
    }
    Ok((parameters, upload))
}
