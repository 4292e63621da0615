//! One committed state of an index, with all its files open.

use crate::error::Result;
use crate::segment::SegmentSet;
use crate::storage::{Manifest, Store};

pub(crate) struct Snapshot {
    pub manifest: Manifest,
    pub set: SegmentSet,
}

impl Snapshot {
    /// Takes no lock and writes nothing. Files that an `earlier` state has open are shared.
    pub fn open(store: &Store, direct_io: bool, earlier: Option<&SegmentSet>) -> Result<Self> {
        let mut manifest = Manifest::load(store)?;
        loop {
            let failure = match SegmentSet::open(store, &manifest, direct_io, earlier) {
                Ok(set) => return Ok(Self { manifest, set }),
                Err(failure) => failure,
            };
            // A writer removes files only after it has replaced the manifest that names them.
            let latest = Manifest::load(store)?;
            if latest == manifest {
                return Err(failure);
            }
            manifest = latest;
        }
    }
}
