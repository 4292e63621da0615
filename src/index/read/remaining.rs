//! What would be left of an index after an expiry.

use super::Index;
use crate::error::Result;
use crate::model::{Slot, Span};
use crate::segment::SegmentReader;
use crate::segment::ids::IdsInOrder;

impl Index {
    /// How many entities have a slot from `first` on. It stops counting at `enough`.
    pub(crate) fn count_entities_from(&self, first: Slot, enough: u64) -> Result<u64> {
        let reader = self.pool.reader();
        let mut segments = self.set().readers(&reader)?;
        let mut count = 0;
        for entity in IdsInOrder::all(&self.set().id_tables, &self.pool) {
            if count >= enough {
                break;
            }
            count += u64::from(SegmentReader::any_reaches(&mut segments, entity?.1, Span { first, ..Span::ALL })?);
        }
        Ok(count)
    }

    /// Whether any entity has a slot in the window.
    pub(crate) fn has_slot_in(&self, window: Span) -> Result<bool> {
        let reader = self.pool.reader();
        let mut segments = self.set().readers(&reader)?;
        let mut pieces = Vec::new();
        for entity in IdsInOrder::all(&self.set().id_tables, &self.pool) {
            let (_, number) = entity?;
            segments.iter_mut().try_for_each(|segment| segment.load(number, window, &mut pieces))?;
            if !pieces.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
