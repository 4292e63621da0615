//! The manifest: the schema and the list of live files. Replacing it is what commits a change.

use std::io::{self, ErrorKind};
use std::time::Duration;

use byteorder::{ByteOrder, LittleEndian};

use super::{FileRef, Store, names, varint};
use crate::error::{Error, Result};
use crate::model::{Schema, Time};

pub(crate) const FORMAT_VERSION: u32 = 1;
const MAGIC: &[u8; 8] = b"MINSIGTR";
const HEADER_BYTES: usize = MAGIC.len() + 4;
const MAX_BYTES: u64 = 1 << 20;
/// Far beyond any real count, and far from overflow.
pub(crate) const MAX_FILE_NUMBER: u64 = 1 << 62;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SegmentEntry {
    pub file: FileRef,
    pub dead_entities: u64,
    pub dead_trace_bytes: u64,
    /// Present exactly when some entity is dead.
    pub tombstones: Option<FileRef>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Manifest {
    pub schema: Schema,
    /// A committed file's number is never used again, so a name never changes its meaning under a reader.
    pub next_file_number: u64,
    pub segments: Vec<SegmentEntry>,
}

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

    /// The names of the paged files in use.
    pub fn file_names(&self) -> impl Iterator<Item = String> {
        self.segments.iter().flat_map(|segment| {
            let tombstones = segment.tombstones.map(|file| names::tombstones(file.number));
            std::iter::once(names::segment(segment.file.number)).chain(tombstones)
        })
    }

    pub fn encode(&self) -> Vec<u8> {
        let schema = &self.schema;
        let mut out = [&MAGIC[..], &FORMAT_VERSION.to_le_bytes()].concat();
        varint::put_signed(&mut out, schema.origin().unix_seconds());
        let (slot, dwell) = (schema.slot().as_secs(), schema.dwell().as_secs());
        let numbers = [slot, dwell, schema.hashes() as u64, schema.has_postings().into(), schema.levels().len() as u64];
        numbers.into_iter().for_each(|number| varint::put(&mut out, number));
        for text in schema.levels().iter().map(String::as_str).chain([schema.note()]) {
            varint::put(&mut out, text.len() as u64);
            out.extend_from_slice(text.as_bytes());
        }
        let file = |file: FileRef| [file.number, file.salt.into(), file.pages];
        let mut numbers = vec![self.next_file_number, self.segments.len() as u64];
        for segment in &self.segments {
            numbers.extend(file(segment.file));
            numbers.extend([segment.dead_entities, segment.dead_trace_bytes]);
            numbers.extend(segment.tombstones.into_iter().flat_map(file));
        }
        numbers.into_iter().for_each(|number| varint::put(&mut out, number));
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
            (true, false) => decode_fields(&mut &body[HEADER_BYTES..])
                .filter(|manifest| found == FORMAT_VERSION && manifest.is_consistent())
                .ok_or_else(|| Error::damaged(file, None, "its fields make no sense")),
        }
    }

    pub fn is_consistent(&self) -> bool {
        let numbers = || self.segments.iter().flat_map(|s| [Some(s.file), s.tombstones]).flatten().map(|f| f.number);
        self.schema.validate().is_ok()
            && self.next_file_number < MAX_FILE_NUMBER
            && numbers().all(|number| number < self.next_file_number)
            && self.segments.is_sorted_by(|a, b| a.file.number < b.file.number)
    }
}

fn decode_fields(bytes: &mut &[u8]) -> Option<Manifest> {
    let origin = Time::from_unix_seconds(varint::take_signed(bytes)?);
    let (slot, dwell) = (Duration::from_secs(varint::take(bytes)?), Duration::from_secs(varint::take(bytes)?));
    let (hashes, postings) =
        (varint::take(bytes)?.try_into().ok()?, varint::take(bytes).filter(|&flag| flag <= 1)? == 1);
    let levels = (0..varint::take(bytes)?).map(|_| take_text(bytes)).collect::<Option<Vec<_>>>()?;
    let schema = Schema::new(levels).with_origin(origin).with_slot(slot).with_dwell(dwell).with_hashes(hashes);
    let schema = schema.with_postings(postings).with_note(take_text(bytes)?);
    let next_file_number = varint::take(bytes)?;
    let segments = (0..varint::take(bytes)?).map(|_| {
        let (file, dead_entities, dead_trace_bytes) = (take_file(bytes)?, varint::take(bytes)?, varint::take(bytes)?);
        let tombstones = if dead_entities > 0 { Some(take_file(bytes)?) } else { None };
        Some(SegmentEntry { file, dead_entities, dead_trace_bytes, tombstones })
    });
    let segments = segments.collect::<Option<_>>()?;
    bytes.is_empty().then_some(Manifest { schema, next_file_number, segments })
}

fn take_text<'a>(bytes: &mut &'a [u8]) -> Option<&'a str> {
    let length = usize::try_from(varint::take(bytes)?).ok()?;
    str::from_utf8(bytes.split_off(..length)?).ok()
}

fn take_file(bytes: &mut &[u8]) -> Option<FileRef> {
    Some(FileRef {
        number: varint::take(bytes)?,
        salt: varint::take(bytes)?.try_into().ok()?,
        pages: varint::take(bytes)?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample() -> Manifest {
        let file = |number| FileRef { number, salt: u32::MAX, pages: 300 };
        let schema = Schema::new(["city", "straße"]).with_origin(Time::from_unix_seconds(-5)).with_note("note");
        let segments = vec![
            SegmentEntry { file: file(1), dead_entities: 2, dead_trace_bytes: 40, tombstones: Some(file(3)) },
            SegmentEntry { file: file(2), dead_entities: 0, dead_trace_bytes: 0, tombstones: None },
        ];
        Manifest { schema, next_file_number: 4, segments }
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
        let mut bytes = b"MINSIGTR\x02\0\0\0whatever comes next".to_vec();
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        let error = Manifest::decode(&bytes, String::new()).unwrap_err();
        assert!(matches!(error, Error::NewerFormat { found: 2, supported: 1, .. }), "{error}");
    }
}
