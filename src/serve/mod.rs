//! The server: an API over [`Request`](crate::request::Request), and the explorer's pages. It never changes the index.
//!
//! It serves the shell and the Python package of the same version, and may change in any release.

#![allow(missing_docs, reason = "it is no part of the public API")]

mod api;
mod app;
mod basemap;
mod connections;
mod explorer;
mod guard;
mod latest;
mod problem;
mod response;
mod routing;
mod rows;
mod server;
mod workers;

#[cfg(fuzzing)]
pub use api::request_in_body;
pub use app::Source;
pub use server::Server;
