//! What every web request must pass, and the headers of every response.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::header::{self, HeaderMap, HeaderValue};
use axum::http::uri::Authority;
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, Engine};
use tenon_proto::requests::{Refusal, RefusalKind};

use super::routes::Refused;
use crate::serve::Tokens;

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; \
    form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

pub(super) struct Guard {
    pub tokens: Arc<Tokens>,
    pub hosts: Vec<String>,
    pub scheme: &'static str,
}

impl Guard {
    /// A foreign site can point its own name at this machine, but it cannot make a browser send another name.
    fn is_own(&self, host: &str) -> bool {
        let Ok(authority) = host.parse::<Authority>() else {
            return false;
        };
        let name = authority.host();
        name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
            || self
                .hosts
                .iter()
                .map(String::as_str)
                .chain(["localhost"])
                .any(|own| own.eq_ignore_ascii_case(name))
    }

    fn admit(&self, path: &str, headers: &HeaderMap) -> Result<(), Refusal> {
        let text = |name| {
            headers
                .get(name)
                .map(|value| value.to_str().unwrap_or_default())
        };
        let host = text(header::HOST).unwrap_or_default();
        if !self.is_own(host) {
            return Err(RefusalKind::Forbidden.because(
                "the dashboard does not answer to this host name; allow it with --web-host",
            ));
        }
        // A link from elsewhere may lead to the page. An image tag there has no `Origin`, but has this.
        let site = headers.get("sec-fetch-site").filter(|_| path != "/");
        if site.is_some_and(|site| site != "same-origin" && site != "none")
            || text(header::ORIGIN).is_some_and(|origin| {
                !origin.eq_ignore_ascii_case(&format!("{}://{host}", self.scheme))
            })
        {
            return Err(RefusalKind::Forbidden
                .because("the dashboard takes no request from another site's page"));
        }
        self.tokens
            .identify(text(header::AUTHORIZATION).and_then(token).as_deref())?
            .is_client()
    }
}

/// A program sends `Bearer TOKEN`. A browser asks its user, and sends the token as a password.
fn token(authorization: &str) -> Option<String> {
    match authorization.split_once(' ')? {
        ("Bearer", token) => Some(token.to_owned()),
        ("Basic", pair) => Some(
            String::from_utf8(BASE64_STANDARD.decode(pair).ok()?)
                .ok()?
                .split_once(':')?
                .1
                .to_owned(),
        ),
        _ => None,
    }
}

pub(super) async fn check(
    State(guard): State<Arc<Guard>>,
    request: Request,
    next: Next,
) -> Response {
    let mut response = match guard.admit(request.uri().path(), request.headers()) {
        Ok(()) => next.run(request).await,
        Err(Refusal {
            kind: kind @ RefusalKind::Unauthenticated,
            ..
        }) => {
            let refusal =
                kind.because("give a client's token, as the password or as a bearer token");
            (
                [(header::WWW_AUTHENTICATE, "Basic realm=\"Tenon\"")],
                Refused(refusal),
            )
                .into_response()
        }
        Err(refusal) => Refused(refusal).into_response(),
    };
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response
            .headers_mut()
            .insert(name, HeaderValue::from_static(value));
    }
    response
}
