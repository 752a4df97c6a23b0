//! A refusal as an HTTP response.

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use tenon_proto::requests::{Refusal, RefusalKind};

pub(crate) struct HttpError(pub Refusal);

impl From<Refusal> for HttpError {
    fn from(refusal: Refusal) -> Self {
        HttpError(refusal)
    }
}

impl IntoResponse for HttpError {
    fn into_response(self) -> Response {
        let HttpError(refusal) = self;
        let status = match refusal.kind {
            RefusalKind::Invalid | RefusalKind::Conflict => StatusCode::BAD_REQUEST,
            RefusalKind::NotFound => StatusCode::NOT_FOUND,
            RefusalKind::OverLimit => StatusCode::PAYLOAD_TOO_LARGE,
            RefusalKind::Unauthenticated => StatusCode::UNAUTHORIZED,
            RefusalKind::Forbidden => StatusCode::FORBIDDEN,
            RefusalKind::Unavailable | RefusalKind::InDoubt => StatusCode::SERVICE_UNAVAILABLE,
        };
        (status, refusal.message).into_response()
    }
}
