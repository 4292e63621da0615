//! Checks a whole state of an index.

use super::cells::verify_cells;
use super::ids::verify_id_table;
use super::segment::SegmentCheck;
use crate::error::{Error, Result};
use crate::model::Span;
use crate::segment::ids::IdsInOrder;
use crate::segment::{IdLookup, SegmentReader, SegmentSet};
use crate::signature::HashFamily;
use crate::storage::Pool;

impl SegmentSet {
    /// Checks every page and then the structure. `advance` is called for each trace.
    ///
    /// `manifest` is the file that is blamed where sound files do not belong together.
    pub fn verify(
        &self,
        pool: &Pool,
        hashes: &dyn HashFamily,
        has_postings: bool,
        manifest: &str,
        advance: &mut dyn FnMut(),
    ) -> Result<()> {
        let reader = &pool.reader();
        self.files().try_for_each(|file| file.verify(|| pool.interrupt().check()))?;
        self.id_tables.iter().try_for_each(|table| verify_id_table(table, reader))?;
        let mut ids = IdLookup::new(&self.id_tables, reader)?;
        for segment in &self.segments {
            SegmentCheck { segment, reader, hashes, has_postings }.verify(&mut ids, advance)?;
        }
        verify_cells(self, reader)?;
        self.verify_live_entities(pool, manifest)
    }

    /// Each live id is live once, and has a slot that has not expired.
    fn verify_live_entities(&self, pool: &Pool, manifest: &str) -> Result<()> {
        let reader = pool.reader();
        let mut segments = self.readers(&reader)?;
        let mut previous = String::new();
        for entity in IdsInOrder::all(&self.id_tables, pool) {
            let (id, number) = entity?;
            if id == previous {
                return Err(Error::damaged(manifest, None, format!("{id:?} is live twice")));
            }
            if !SegmentReader::any_reaches(&mut segments, number, Span::ALL)? {
                return Err(Error::damaged(manifest, None, format!("{id:?} is live, and has no trace")));
            }
            previous = id;
        }
        Ok(())
    }
}
