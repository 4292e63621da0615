//! Responses, and the headers that all of them have.

use std::io;

use bytes::Bytes;
use http_body_util::combinators::UnsyncBoxBody;
use http_body_util::{BodyExt, Full};
use hyper::StatusCode;
use hyper::header::{self, HeaderName, HeaderValue};

pub type Body = UnsyncBoxBody<Bytes, io::Error>;
pub type Response = hyper::Response<Body>;

pub const JSON: &str = "application/json";
pub const HTML: &str = "text/html; charset=utf-8";
pub const TEXT: &str = "text/plain; charset=utf-8";

/// The pictures are sized by `style` attributes, which can neither run nor load anything under this policy.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; style-src-attr 'unsafe-inline'; \
    img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

const GUARDS: [(HeaderName, &str); 6] = [
    (header::CONTENT_SECURITY_POLICY, POLICY),
    (header::X_FRAME_OPTIONS, "DENY"),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "same-origin"),
    (header::CACHE_CONTROL, "no-store"),
    (HeaderName::from_static("cross-origin-resource-policy"), "same-origin"),
];

pub fn with_body(status: StatusCode, media_type: &'static str, body: Body) -> Response {
    let mut response = Response::new(body);
    *response.status_mut() = status;
    response.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static(media_type));
    response.headers_mut().extend(GUARDS.map(|(name, value)| (name, HeaderValue::from_static(value))));
    let advice = match status {
        StatusCode::UNAUTHORIZED => Some((header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"))),
        StatusCode::SERVICE_UNAVAILABLE => Some((header::RETRY_AFTER, HeaderValue::from_static("1"))),
        _ => None,
    };
    response.headers_mut().extend(advice);
    response
}

pub fn whole(status: StatusCode, media_type: &'static str, bytes: impl Into<Bytes>) -> Response {
    with_body(status, media_type, Full::new(bytes.into()).map_err(|never| match never {}).boxed_unsync())
}

/// The address is relative, so that it holds behind a proxy too.
pub fn see_other(address: &str) -> Response {
    with_header(whole(StatusCode::SEE_OTHER, TEXT, ""), header::LOCATION, address)
}

/// Whatever in the value is not printable ASCII is percent-encoded.
pub fn with_header(mut response: Response, name: HeaderName, value: &str) -> Response {
    let printable = percent_encoding::utf8_percent_encode(value, percent_encoding::CONTROLS).to_string();
    if let Ok(value) = HeaderValue::try_from(printable) {
        response.headers_mut().append(name, value);
    }
    response
}
