//! What every web request must pass, and the headers of every response.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::header::{self, HeaderMap, HeaderName, HeaderValue};
use axum::http::uri::Authority;
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, Engine};
use tenon_proto::requests::{Refusal, RefusalKind};
use tenon_registry::serve::Tokens;

use crate::error::HttpError;

const CONTENT_SECURITY_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; \
    connect-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

pub(crate) struct Guard {
    pub tokens: Tokens,
    pub hosts: Vec<String>,
    pub scheme: &'static str,
}

impl Guard {
    fn admit(&self, path: &str, headers: &HeaderMap) -> Result<(), Refusal> {
        let host = text(headers, header::HOST).unwrap_or_default();
        if !self.is_own_host(host) {
            return Err(RefusalKind::Forbidden.because(
                "the dashboard does not answer to this host name; allow it with --web-host",
            ));
        }
        if self.is_cross_site(host, path, headers) {
            return Err(RefusalKind::Forbidden
                .because("the dashboard takes no request from another site's page"));
        }

        let token = text(headers, header::AUTHORIZATION).and_then(token);
        self.tokens.identify(token.as_deref())?.require_client()
    }

    /// A foreign site can point its own name at this machine, but it cannot make a browser send another name.
    fn is_own_host(&self, host: &str) -> bool {
        let Ok(authority) = host.parse::<Authority>() else {
            return false;
        };
        let name = authority.host();
        let is_address = name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok();

        is_address
            || name.eq_ignore_ascii_case("localhost")
            || self.hosts.iter().any(|own| own.eq_ignore_ascii_case(name))
    }

    fn is_cross_site(&self, host: &str, path: &str, headers: &HeaderMap) -> bool {
        let own_origin = format!("{}://{host}", self.scheme);
        if let Some(origin) = text(headers, header::ORIGIN)
            && !origin.eq_ignore_ascii_case(&own_origin)
        {
            return true;
        }

        // A link from elsewhere may lead to the page. An image tag there has no `Origin`, but has this.
        let site = headers.get("sec-fetch-site");
        path != "/" && site.is_some_and(|site| site != "same-origin" && site != "none")
    }
}

/// A header that is not text reads as empty and not as absent, so that it fails the check that it is for.
fn text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    let value = headers.get(name)?;
    Some(value.to_str().unwrap_or_default())
}

/// A program sends `Bearer TOKEN`. A browser asks its user, and sends the token as a password.
fn token(authorization: &str) -> Option<String> {
    match authorization.split_once(' ')? {
        ("Bearer", token) => Some(token.to_owned()),
        ("Basic", encoded) => {
            let credentials = String::from_utf8(BASE64_STANDARD.decode(encoded).ok()?).ok()?;
            let (_user, password) = credentials.split_once(':')?;
            Some(password.to_owned())
        }
        _ => None,
    }
}

/// The middleware around every route.
pub(crate) async fn check(
    State(guard): State<Arc<Guard>>,
    request: Request,
    next: Next,
) -> Response {
    let mut response = match guard.admit(request.uri().path(), request.headers()) {
        Ok(()) => next.run(request).await,
        Err(refusal) if refusal.kind == RefusalKind::Unauthenticated => ask_for_token(),
        Err(refusal) => HttpError(refusal).into_response(),
    };

    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, CONTENT_SECURITY_POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response
            .headers_mut()
            .insert(name, HeaderValue::from_static(value));
    }
    response
}

/// The registry's own refusal speaks of the command's flags, which are no help in a browser.
fn ask_for_token() -> Response {
    let refusal = RefusalKind::Unauthenticated
        .because("give a client's token, as the password or as a bearer token");
    let challenge = [(header::WWW_AUTHENTICATE, "Basic realm=\"Tenon\"")];
    (challenge, HttpError(refusal)).into_response()
}
