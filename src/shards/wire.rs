//! The bytes in which values travel between processes of one version.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::Result;
use crate::model::{Slot, Span};
use crate::request::{Failure, FailureKind};
use crate::{Schema, Surface, Time};

pub fn encode(value: &impl Serialize) -> Result<Vec<u8>> {
    postcard::to_stdvec(value).map_err(|error| Failure::new(FailureKind::Other, format!("cannot send a step: {error}")))
}

pub fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T> {
    postcard::from_bytes(bytes).map_err(|_| garbled())
}

pub(super) fn garbled() -> Failure {
    let problem = "a step did not arrive as it was sent; do all workers have the same minsigtree?";
    Failure::new(FailureKind::Unsuitable, problem)
}

/// Carries a path that need not be Unicode.
pub(super) mod any_path {
    use std::ffi::OsString;
    use std::path::{Path, PathBuf};

    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
        path.as_os_str().serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<PathBuf, D::Error> {
        OsString::deserialize(deserializer).map(PathBuf::from)
    }
}

/// A schema without its note. This keeps serde out of the engine.
#[derive(Serialize, Deserialize)]
pub(super) struct SentSchema {
    levels: Vec<String>,
    slot: Duration,
    origin_seconds: i64,
    dwell: Duration,
    hashes: usize,
    has_postings: bool,
    /// If it keeps positions, whether they are on the sphere.
    is_sphere: Option<bool>,
}

impl SentSchema {
    pub fn of(schema: &Schema) -> Self {
        Self {
            levels: schema.levels().to_vec(),
            slot: schema.slot(),
            origin_seconds: schema.origin().unix_seconds(),
            dwell: schema.dwell(),
            hashes: schema.hashes(),
            has_postings: schema.has_postings(),
            is_sphere: schema.positions().map(|surface| surface == Surface::Sphere),
        }
    }

    pub fn received(&self) -> Schema {
        Schema::new(&self.levels)
            .with_slot(self.slot)
            .with_origin(Time::from_unix_seconds(self.origin_seconds))
            .with_dwell(self.dwell)
            .with_hashes(self.hashes)
            .with_postings(self.has_postings)
            .with_positions(self.is_sphere.map(|is_sphere| if is_sphere { Surface::Sphere } else { Surface::Plane }))
    }
}

/// A span as its first slot and its length.
pub(super) type SentSpan = (Slot, u64);

pub(super) fn sent(span: Span) -> SentSpan {
    (span.first, span.len())
}

pub(super) fn received((first, length): SentSpan) -> Span {
    Span { first, end: first.saturating_add_unsigned(length) }
}
