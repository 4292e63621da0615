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
