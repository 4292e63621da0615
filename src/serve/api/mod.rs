//! The routes under `/api/v1`.

mod body;
mod forms;
mod handlers;
mod keywords;
mod openapi;
mod route;

pub use body::MAX_LARGE_BODIES;
pub use handlers::respond;
pub use route::Route;

/// For the fuzz target.
#[cfg(fuzzing)]
pub fn request_in_body(body: &[u8], ask: crate::request::Ask) -> Option<crate::request::Request> {
    keywords::request_in(body, ask).ok()
}
