//! One committed state of an index, with all its files open.

use crate::error::{Error, Result};
use crate::model::clean_id;
use crate::search::Address;
use crate::segment::{Entities, IdReader, Segment};
use crate::storage::{Manifest, Reader, Store};

pub(super) struct Snapshot {
    pub manifest: Manifest,
    pub segments: Vec<Segment>,
}

impl Snapshot {
    /// Takes no lock and writes nothing. Files that `earlier` segments have open are shared.
    pub fn open(store: &Store, direct_io: bool, earlier: &[Segment]) -> Result<Self> {
        let mut manifest = Manifest::load(store)?;
        loop {
            let open = |entry| Segment::open(store, &manifest.schema, entry, direct_io, earlier);
            let failure = match manifest.segments.iter().map(open).collect() {
                Ok(segments) => return Ok(Self { manifest, segments }),
                Err(failure) => failure,
            };
            // A writer removes files only after it has replaced the manifest that names them.
            if std::mem::replace(&mut manifest, Manifest::load(store)?) == manifest {
                return Err(failure);
            }
        }
    }

    pub fn entity_count(&self) -> u64 {
        self.segments.iter().map(Segment::live_entities).sum()
    }

    /// Where an entity is live.
    pub fn find(&self, id: &str, reader: &Reader<'_>) -> Result<Option<Address>> {
        let Ok(id) = clean_id(id) else { return Ok(None) };
        for (number, segment) in self.segments.iter().enumerate() {
            if let Some(position) = IdReader::new(segment, reader)?.find(id)?
                && !Entities::new(segment, reader)?.is_dead(position)?
            {
                return Ok(Some(Address { segment: number, position }));
            }
        }
        Ok(None)
    }

    pub fn require(&self, id: &str, reader: &Reader<'_>) -> Result<Address> {
        self.find(id, reader)?.ok_or_else(|| Error::UnknownEntity { id: id.to_owned() })
    }
}
