//! The manifest's file: its header and checksum, and the steps that replace it.

use std::io::{self, ErrorKind};

use byteorder::{ByteOrder, LittleEndian};

use super::fields::{put_fields, take_fields};
use super::{FORMAT_VERSION, Manifest};
use crate::error::{Error, Result};
use crate::storage::{Store, names};

const MAGIC: &[u8; 8] = b"MINSIGTR";
const HEADER_BYTES: usize = MAGIC.len() + 4;
const MAX_BYTES: u64 = 1 << 22;

impl Manifest {
    pub fn load(store: &Store) -> Result<Self> {
        let source = match store.backend.open(names::MANIFEST, false) {
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
                return Err(Error::NoIndex { location: store.backend.location() });
            }
            source => source.map_err(store.file_error("open", names::MANIFEST))?,
        };
        // Of a file that is too long, the part read fails its checksum.
        let mut bytes = vec![0; source.len().min(MAX_BYTES) as usize];
        source.read_at(0, &mut bytes).map_err(store.file_error("read", names::MANIFEST))?;
        Self::decode(&bytes, store.backend.describe(names::MANIFEST))
    }

    /// Writes the manifest under its temporary name, and makes it and every file before it durable.
    pub fn stage(&self, store: &Store) -> Result<()> {
        let write = || -> io::Result<()> {
            let mut sink = store.backend.create(names::NEW_MANIFEST)?;
            sink.append(&self.encode())?;
            sink.finish()
        };
        write().map_err(store.file_error("write", names::NEW_MANIFEST))?;
        store.backend.sync().map_err(store.error("sync"))
    }

    /// Puts the staged manifest in force. It is durable once the store is synced.
    pub fn switch(store: &Store) -> Result<()> {
        store.backend.rename(names::NEW_MANIFEST, names::MANIFEST).map_err(store.file_error("replace", names::MANIFEST))
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut out = [&MAGIC[..], &self.version.to_le_bytes()].concat();
        put_fields(&mut out, self);
        let crc = crc32fast::hash(&out);
        out.extend(crc.to_le_bytes());
        out
    }

    pub fn decode(bytes: &[u8], file: String) -> Result<Self> {
        let Some((body, crc)) = bytes.split_last_chunk().filter(|(body, _)| body.len() >= HEADER_BYTES) else {
            return Err(Error::damaged(file, None, "it is too short"));
        };
        if !body.starts_with(MAGIC) {
            return Err(Error::damaged(file, None, "it does not start as a manifest does"));
        }
        let found = LittleEndian::read_u32(&body[MAGIC.len()..]);
        match (crc32fast::hash(body) == u32::from_le_bytes(*crc), found > FORMAT_VERSION) {
            (true, true) => Err(Error::NewerFormat { file, found, supported: FORMAT_VERSION }),
            (false, true) => {
                let problem = format!("its checksum does not match, and it claims a newer format version, {found}");
                Err(Error::damaged(file, None, problem))
            }
            (false, false) => Err(Error::damaged(file, None, "its checksum does not match")),
            (true, false) => take_fields(&body[HEADER_BYTES..], found)
                .filter(Self::is_consistent)
                .ok_or_else(|| Error::damaged(file, None, "its fields make no sense")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Schema, Striping, Time};
    use crate::storage::{FileRef, IdTableEntry, SegmentEntry};

    fn sample() -> Manifest {
        let file = |number| FileRef { number, salt: u32::MAX, pages: 300 };
        let schema = Schema::new(["city", "straße"]).with_origin(Time::from_unix_seconds(-5)).with_note("note");
        Manifest {
            next_file_number: 6,
            next_entity_number: 70_000,
            expires: true,
            id_tables: vec![
                IdTableEntry { file: file(1), dead_entities: 2, tombstones: Some(file(3)) },
                IdTableEntry { file: file(2), dead_entities: 0, tombstones: None },
            ],
            segments: vec![
                SegmentEntry { file: file(5), dead_entities: 2, dead_trace_bytes: 40, floor: -7, is_late: false },
                SegmentEntry::new(file(4), true),
            ],
            ..Manifest::empty(schema, Striping::LARGEST)
        }
    }

    #[test]
    fn a_manifest_reads_back_and_any_change_to_it_is_damage() {
        let bytes = sample().encode();
        assert_eq!(Manifest::decode(&bytes, String::new()).unwrap(), sample());
        for at in 0..bytes.len() {
            let mut flipped = bytes.clone();
            flipped[at] ^= 4;
            for damaged in [&flipped, &bytes[..at]] {
                assert!(matches!(Manifest::decode(damaged, String::new()), Err(Error::Damaged { .. })), "byte {at}");
            }
        }
    }

    #[test]
    fn a_newer_format_is_refused_as_such() {
        let mut bytes = b"MINSIGTR\x04\0\0\0whatever comes next".to_vec();
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        let error = Manifest::decode(&bytes, String::new()).unwrap_err();
        assert!(matches!(error, Error::NewerFormat { found: 4, supported: 3, .. }), "{error}");
    }
}
