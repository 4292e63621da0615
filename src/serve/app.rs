//! What all the requests to one server share.

use std::path::PathBuf;
use std::sync::Arc;

use tokio::sync::Semaphore;

use super::guard::Guard;
use super::latest::Latest;
use super::workers::Workers;
use crate::report::site::Basemap;
use crate::request::settings::Settings;

/// Where the served index has come from. The explorer's commands name it.
pub struct Source {
    /// A temporary index has none to show.
    pub path: Option<PathBuf>,
    /// If it is a file of records, the settings by which that was indexed. It then has no later commits.
    pub reading: Option<Settings>,
}

pub struct App {
    pub source: Source,
    pub latest: Arc<Latest>,
    pub guard: Guard,
    pub workers: Workers,
    /// A large body needs one of these while it is in memory.
    pub large_bodies: Arc<Semaphore>,
    pub basemap: Arc<Basemap>,
}
