//! Looks for texts among an index's ids and the names of its places.

use std::collections::BTreeSet;

use super::Index;
use crate::error::Result;
use crate::segment::UnitReader;

impl Index {
    /// How many of the texts are an id, or the name of a unit at any level. It reads the name of every unit.
    pub(crate) fn count_known_names(&self, texts: &BTreeSet<String>) -> Result<usize> {
        let mut known = BTreeSet::new();
        for text in texts {
            if self.contains(text)? {
                known.insert(text);
            }
        }
        let reader = self.pool.reader();
        for segment in &self.set().segments {
            let mut units = UnitReader::new(segment, &reader)?;
            for unit in 0..segment.units() {
                known.extend(texts.get(units.name(unit)?));
            }
        }
        Ok(known.len())
    }
}
