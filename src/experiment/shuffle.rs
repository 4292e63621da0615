//! Takes an index's traces out of leaf order, to measure what that order buys.

use std::fs::OpenOptions;
use std::io::Write;
use std::path::Path;

use crate::Index;
use crate::error::{Error, Result};
use crate::segment::Segment;
use crate::storage::{PAGE_BYTES, PAYLOAD_BYTES, PackedReader, Reader, Section, names, seal};

/// Rewrites the files in place, so the index must be one that nothing else is using. Its answers stay the same.
pub(super) fn shuffle_traces(folder: &Path) -> Result<()> {
    let index = Index::open(folder)?;
    for segment in &index.set().segments {
        let mut file = vec![0; segment.file.bytes() as usize];
        segment.file.read(0, &mut file)?;
        shuffle_in(&mut file, segment, &index.pool.reader())?;
        let path = folder.join(names::segment(segment.entry.file.number));
        let written = OpenOptions::new().write(true).open(&path).and_then(|mut out| out.write_all(&file));
        written.map_err(|cause| Error::io("write", path.display().to_string(), cause))?;
    }
    Ok(())
}

fn shuffle_in(file: &mut [u8], segment: &Segment, reader: &Reader<'_>) -> Result<()> {
    let tables = segment.footer.traces;
    let mut stored = PackedReader::new(reader, &segment.file, tables.locations)?;
    let mut locations = (0..tables.locations.rows()).map(|row| stored.get(row)).collect::<Result<Vec<[u64; 3]>>>()?;
    let stream: Vec<u8> =
        pages_of(file, tables.stream, 1).flat_map(|(_, page)| &page[..PAYLOAD_BYTES]).copied().collect();

    let mut order: Vec<usize> = (0..locations.len()).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut order);
    let mut shuffled = Vec::new();
    for position in order {
        let [start, length, _] = &mut locations[position];
        let trace = &stream[*start as usize..][..*length as usize];
        *start = shuffled.len() as u64;
        shuffled.extend_from_slice(trace);
    }

    let mut row = Vec::new();
    let mut rows = Vec::new();
    for location in &locations {
        tables.locations.widths.pack(location, &mut row);
        rows.extend_from_slice(&row);
    }
    let row_bytes = tables.locations.widths.row_bytes();
    for (section, row_bytes, bytes) in [(tables.stream, 1, shuffled), (tables.locations.section, row_bytes, rows)] {
        let payloads = bytes.chunks(PAYLOAD_BYTES / row_bytes * row_bytes);
        for ((number, page), payload) in pages_of(file, section, row_bytes).zip(payloads) {
            page[..payload.len()].copy_from_slice(payload);
            seal(page, segment.entry.file.salt, number);
        }
    }
    Ok(())
}

/// The pages of a section, with their numbers.
fn pages_of(file: &mut [u8], section: Section, row_bytes: usize) -> impl Iterator<Item = (u64, &mut [u8])> {
    let pages = (0..).zip(file.chunks_exact_mut(PAGE_BYTES));
    pages.skip(section.first_page() as usize).take(section.pages(row_bytes) as usize)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Options, Query, Record, Schema, Strategy, Time, Writer};

    #[test]
    fn shuffled_traces_give_the_same_answers_from_more_pages() {
        let folder = tempfile::tempdir().unwrap();
        let mut random = fastrand::Rng::with_seed(1);
        let mut writer = Writer::create(folder.path(), Schema::new(["place"]), &Options::new()).unwrap();
        for record in 0..40_000 {
            let (id, place) = ((record % 2000).to_string(), random.u8(..20).to_string());
            writer.add(&Record::new(&id, &[&place], Time::from_unix_seconds(3600 * random.i64(0..500)))).unwrap();
        }
        writer.commit().unwrap();
        let scan = || {
            let index = Index::open_with(folder.path(), &Options::new().memory(32 << 10)).unwrap();
            index.query("7", &Query::all().strategy(Strategy::Scan)).unwrap()
        };
        let in_leaf_order = scan();
        shuffle_traces(folder.path()).unwrap();
        let shuffled = scan();
        assert_eq!(shuffled.matches, in_leaf_order.matches);
        assert!(shuffled.stats.pages_read > 2 * in_leaf_order.stats.pages_read);
    }
}
