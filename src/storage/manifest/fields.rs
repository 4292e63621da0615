//! The fields of a manifest as bytes, in every format.

use std::time::Duration;

use super::{Drift, IdTableEntry, Manifest, SegmentEntry};
use crate::model::{Schema, Striping, Surface, Time};
use crate::storage::{FileRef, varint};

pub(super) fn put_fields(out: &mut Vec<u8>, manifest: &Manifest) {
    put_schema(out, &manifest.schema);
    varint::put(out, manifest.next_file_number);
    if manifest.version == 1 {
        put_files_of_format_1(out, manifest)
    } else {
        put_files(out, manifest)
    }
    if manifest.version >= 3 {
        put_drift(out, manifest.drift);
    }
}

/// `None` means damage.
pub(super) fn take_fields(mut bytes: &[u8], version: u32) -> Option<Manifest> {
    let bytes = &mut bytes;
    let mut manifest = Manifest::empty(take_schema(bytes)?, Striping::LARGEST);
    manifest.version = version;
    manifest.next_file_number = varint::take(bytes)?;
    match version {
        1 => take_files_of_format_1(bytes, &mut manifest)?,
        2 | 3 => take_files(bytes, &mut manifest)?,
        _ => return None,
    }
    if version >= 3 {
        manifest.drift = take_drift(bytes)?;
    }
    bytes.is_empty().then_some(manifest)
}

fn put_schema(out: &mut Vec<u8>, schema: &Schema) {
    varint::put_signed(out, schema.origin().unix_seconds());
    varint::put(out, schema.slot().as_secs());
    varint::put(out, schema.dwell().as_secs());
    varint::put(out, schema.hashes() as u64);
    varint::put(out, schema.has_postings().into());
    varint::put(out, schema.levels().len() as u64);
    for level in schema.levels() {
        varint::put_bytes(out, level.as_bytes());
    }
    varint::put_bytes(out, schema.note().as_bytes());
}

fn take_schema(bytes: &mut &[u8]) -> Option<Schema> {
    let origin = Time::from_unix_seconds(varint::take_signed(bytes)?);
    let slot = Duration::from_secs(varint::take(bytes)?);
    let dwell = Duration::from_secs(varint::take(bytes)?);
    let hashes = varint::take(bytes)?.try_into().ok()?;
    let postings = take_flag(bytes)?;
    let levels = (0..varint::take(bytes)?).map(|_| take_text(bytes)).collect::<Option<Vec<_>>>()?;
    let times = Schema::new(levels).with_origin(origin).with_slot(slot).with_dwell(dwell);
    Some(times.with_hashes(hashes).with_postings(postings).with_note(take_text(bytes)?))
}

/// The surface of the positions, by the number that stands for it.
const SURFACES: [Option<Surface>; 3] = [None, Some(Surface::Sphere), Some(Surface::Plane)];

fn put_files(out: &mut Vec<u8>, manifest: &Manifest) {
    varint::put(out, SURFACES.iter().position(|&it| it == manifest.schema.positions()).unwrap_or(0) as u64);
    varint::put(out, manifest.striping.shift().into());
    varint::put(out, manifest.next_entity_number.into());
    varint::put(out, manifest.expires.into());
    varint::put_signed(out, manifest.late_before);
    varint::put(out, manifest.id_tables.len() as u64);
    for table in &manifest.id_tables {
        put_file(out, table.file);
        varint::put(out, table.dead_entities);
        if let Some(file) = table.tombstones {
            put_file(out, file);
        }
    }
    varint::put(out, manifest.segments.len() as u64);
    for segment in &manifest.segments {
        put_segment(out, segment);
        varint::put_signed(out, segment.floor);
        varint::put(out, segment.is_late.into());
    }
}

fn take_files(bytes: &mut &[u8], manifest: &mut Manifest) -> Option<()> {
    let surface = *SURFACES.get(usize::try_from(varint::take(bytes)?).ok()?)?;
    manifest.schema = manifest.schema.clone().with_positions(surface);
    manifest.striping = Striping::new(varint::take(bytes)?.try_into().ok()?)?;
    manifest.next_entity_number = varint::take(bytes)?.try_into().ok()?;
    manifest.expires = take_flag(bytes)?;
    manifest.late_before = varint::take_signed(bytes)?;
    for _ in 0..varint::take(bytes)? {
        let file = take_file(bytes)?;
        let dead_entities = varint::take(bytes)?;
        manifest.id_tables.push(take_tombstones(bytes, file, dead_entities)?);
    }
    for _ in 0..varint::take(bytes)? {
        let mut segment = take_segment(bytes)?;
        segment.floor = varint::take_signed(bytes)?;
        segment.is_late = take_flag(bytes)?;
        manifest.segments.push(segment);
    }
    Some(())
}

fn put_drift(out: &mut Vec<u8>, drift: Drift) {
    varint::put(out, drift.scatter.into());
    varint::put(out, drift.least_scatter.into());
    varint::put(out, drift.pieces_added);
}

fn take_drift(bytes: &mut &[u8]) -> Option<Drift> {
    Some(Drift {
        scatter: varint::take(bytes)?.try_into().ok()?,
        least_scatter: varint::take(bytes)?.try_into().ok()?,
        pieces_added: varint::take(bytes)?,
    })
}

/// Needed to put the old manifest back when a migration fails at its last step.
fn put_files_of_format_1(out: &mut Vec<u8>, manifest: &Manifest) {
    varint::put(out, manifest.segments.len() as u64);
    for (segment, table) in manifest.segments.iter().zip(&manifest.id_tables) {
        put_segment(out, segment);
        if let Some(file) = table.tombstones {
            put_file(out, file);
        }
    }
}

fn take_files_of_format_1(bytes: &mut &[u8], manifest: &mut Manifest) -> Option<()> {
    for _ in 0..varint::take(bytes)? {
        let segment = take_segment(bytes)?;
        manifest.id_tables.push(take_tombstones(bytes, segment.file, segment.dead_entities)?);
        manifest.segments.push(segment);
    }
    Some(())
}

/// The fields of a segment that every format has.
fn put_segment(out: &mut Vec<u8>, segment: &SegmentEntry) {
    put_file(out, segment.file);
    varint::put(out, segment.dead_entities);
    varint::put(out, segment.dead_trace_bytes);
}

fn take_segment(bytes: &mut &[u8]) -> Option<SegmentEntry> {
    let mut segment = SegmentEntry::new(take_file(bytes)?, false);
    segment.dead_entities = varint::take(bytes)?;
    segment.dead_trace_bytes = varint::take(bytes)?;
    Some(segment)
}

/// Completes the entry of an id table, which names a file of tombstones only if some entity is dead.
fn take_tombstones(bytes: &mut &[u8], file: FileRef, dead_entities: u64) -> Option<IdTableEntry> {
    let tombstones = if dead_entities > 0 { Some(take_file(bytes)?) } else { None };
    Some(IdTableEntry { file, dead_entities, tombstones })
}

fn put_file(out: &mut Vec<u8>, file: FileRef) {
    varint::put(out, file.number);
    varint::put(out, file.salt.into());
    varint::put(out, file.pages);
}

fn take_file(bytes: &mut &[u8]) -> Option<FileRef> {
    Some(FileRef {
        number: varint::take(bytes)?,
        salt: varint::take(bytes)?.try_into().ok()?,
        pages: varint::take(bytes)?,
    })
}

fn take_text<'a>(bytes: &mut &'a [u8]) -> Option<&'a str> {
    str::from_utf8(varint::take_bytes(bytes)?).ok()
}

fn take_flag(bytes: &mut &[u8]) -> Option<bool> {
    varint::take(bytes).filter(|&flag| flag <= 1).map(|flag| flag == 1)
}
