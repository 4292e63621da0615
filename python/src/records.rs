//! Lets the library take in what Python gives as records.

use std::path::PathBuf;

use minsigtree::input::{Format, Ingest};
use minsigtree::request::settings::Settings;
use pyo3::prelude::*;
use pyo3::types::PyIterator;

use crate::call::on_another_thread;
use crate::failure::{Failure, Result};
use crate::frames;

#[derive(FromPyObject)]
pub enum Records {
    /// The Arrow streams that make one data frame.
    Frame(Py<PyIterator>),
    Paths(Vec<PathBuf>),
}

impl Records {
    /// `work` gets an ingest with the settings' format and resources, and that format.
    pub fn ingest<T: Send>(
        self,
        py: Python<'_>,
        settings: &Settings,
        work: impl FnOnce(Ingest<'_>, &Format) -> Result<T> + Send,
    ) -> PyResult<T> {
        let (format, options) = (settings.format().map_err(Failure::from)?, settings.options().map_err(Failure::from)?);
        let (paths, server, client) = match self {
            Self::Frame(streams) => {
                let (server, client) = frames::connect(streams);
                (Vec::new(), Some(server), Some(client))
            }
            Self::Paths(paths) => (paths, None, None),
        };
        on_another_thread(py, server, |watch| {
            let options = watch.over(options);
            let ingest = match client {
                Some(client) => Ingest::of_batches(client.open(watch)?, &format, &options),
                None => Ingest::new(&paths, &format, &options),
            };
            work(ingest.listen(|event| watch.hear(event)), &format)
        })
    }
}
