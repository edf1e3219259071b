//! Requests that are not carried out, with remedies in the terms of the API.

use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use ixl_library::output::harmless;
use ixl_library::{Error, ParameterError};
use ixl_log::Severity;
use ixl_replay::{Error as LedgerError, Refusal as LedgerRefusal};
use serde_json::json;

/// The remedy for an address, a method or a parameter that the API does not have.
pub const SEE_DESCRIPTION: &str = "see /api/v1/openapi.json";

/// A request that is not carried out.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{cause}")]
pub struct Rejection {
    pub(super) status: StatusCode,
    cause: String,
    pub remedy: String,
}

impl Rejection {
    pub(super) fn new(
        status: StatusCode,
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self {
            status,
            cause: cause.into(),
            remedy: remedy.into(),
        }
    }

    pub(super) fn bad_request(cause: impl Into<String>, remedy: &str) -> Self {
        Self::new(StatusCode::BAD_REQUEST, cause, remedy)
    }

    pub(super) fn no_such_route() -> Self {
        let cause = "the API has no such route";
        Self::new(StatusCode::NOT_FOUND, cause, SEE_DESCRIPTION)
    }

    pub(super) fn unauthorised() -> Self {
        Self::new(
            StatusCode::UNAUTHORIZED,
            "this needs a valid token",
            "send `Authorization: Bearer TOKEN`, with a token from the server's --tokens file",
        )
    }

    pub(super) fn unavailable(cause: &str) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, cause, "try again shortly")
    }

    pub(super) fn bug() -> Self {
        Self::new(
            StatusCode::INTERNAL_SERVER_ERROR,
            "ixl has a bug",
            "report the request that met it",
        )
    }

    pub(super) fn stopping() -> Self {
        Self::unavailable("the server is stopping")
    }

    pub(super) fn key_taken() -> Self {
        Self::new(
            StatusCode::UNPROCESSABLE_ENTITY,
            "that Idempotency-Key was used for another request",
            "give each request its own key",
        )
    }

    /// Returns the severity that the rejection's HTTP status stands for.
    pub fn severity(&self) -> Severity {
        match self.status {
            StatusCode::CONFLICT => Severity::Difference,
            StatusCode::SERVICE_UNAVAILABLE => Severity::Ledger,
            _ => Severity::Input,
        }
    }
}

/// Returns the HTTP status of an error for which only the severity matters.
pub fn status_of(severity: Severity) -> StatusCode {
    match severity {
        Severity::Difference => StatusCode::CONFLICT,
        Severity::Input => StatusCode::BAD_REQUEST,
        Severity::Ledger => StatusCode::SERVICE_UNAVAILABLE,
    }
}

/// Returns an error's remedy in terms of the API's parameters, or the library's own remedy if no
/// parameter helps.
fn remedy(error: &Error) -> String {
    let fixed = match error {
        Error::Parameter(ParameterError::Missing(_)) => "add it to the address",
        Error::Parameter(ParameterError::Unknown(_)) => SEE_DESCRIPTION,
        Error::ReversedPeriod { .. } => "swap `from` and `to`",
        Error::StartsAtClose { .. } => "leave out `at=open`",
        Error::NotARestatement(_) => "/api/v1/log?type=restatement lists them",
        Error::Ledger(LedgerError::Conflict {
            in_ledger: true, ..
        }) => "if the new value is right, send it with `correct=true` and a `reason`",
        Error::Ledger(LedgerError::Refused(refusal)) => match refusal {
            LedgerRefusal::NeedsReason(_) => "add the parameter `reason`",
            LedgerRefusal::NeedsApprover(_) => "add the parameter `approved-by`",
            _ => return error.remedy(),
        },
        _ => return error.remedy(),
    };
    fixed.into()
}

impl From<Error> for Rejection {
    fn from(error: Error) -> Self {
        let status = match &error {
            Error::Parameter(ParameterError::UnknownCommand(_)) => return Self::no_such_route(),
            Error::RequestNameTaken => return Self::key_taken(),
            Error::Ledger(LedgerError::UnknownIndex { .. }) => StatusCode::NOT_FOUND,
            Error::Ledger(LedgerError::Conflict { .. }) => StatusCode::CONFLICT,
            _ => status_of(error.severity()),
        };
        Self::new(status, error.to_string(), remedy(&error))
    }
}

impl From<LedgerError> for Rejection {
    fn from(error: LedgerError) -> Self {
        Error::from(error).into()
    }
}

impl From<ixl_log::Error> for Rejection {
    fn from(error: ixl_log::Error) -> Self {
        Error::from(error).into()
    }
}

impl IntoResponse for Rejection {
    fn into_response(self) -> Response {
        let cause = harmless(&self.cause);
        tracing::debug!(status = self.status.as_u16(), "refused: {cause}");
        let body = json!({ "error": self.cause, "remedy": self.remedy });
        (self.status, as_json(body)).into_response()
    }
}

/// A response whose body is this JSON.
pub fn as_json(json: impl ToString) -> Response {
    let headers = [(header::CONTENT_TYPE, "application/json")];
    (headers, json.to_string()).into_response()
}
