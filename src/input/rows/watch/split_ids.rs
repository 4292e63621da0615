//! Judges whether another column of ids tells apart what the column `id` takes for one entity.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::input::rows::recognise::hints::IdOf;

const MAX_PAIRS: usize = 2048;
/// With fewer rows than these, it is no surprise if no id repeats.
const ROWS_THAT_SHOULD_REPEAT: u64 = 20;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct SplitIds {
    id_of: IdOf,
    /// The checksums of the first distinct pairs of the entity and the other id.
    pairs: BTreeSet<(u32, u32)>,
    /// The rows that those are from.
    rows: u64,
}

impl SplitIds {
    pub fn new(id_of: IdOf) -> Self {
        Self { id_of, pairs: BTreeSet::new(), rows: 0 }
    }

    #[inline]
    pub fn see(&mut self, entity: &str, other: &str) {
        if self.pairs.len() < MAX_PAIRS {
            self.pairs.insert((crc32fast::hash(entity.as_bytes()), crc32fast::hash(other.as_bytes())));
            self.rows += 1;
        }
    }

    #[cfg(feature = "shards")]
    pub fn add(&mut self, later: &Self) {
        if self.pairs.len() < MAX_PAIRS {
            self.pairs.extend(&later.pairs);
            self.rows += later.rows;
        }
    }

    /// The id of a place or of an event goes with many entities, and that of a row never repeats.
    pub fn are_split(&self) -> bool {
        let entities: BTreeSet<_> = self.pairs.iter().map(|(entity, _)| entity).collect();
        let others: BTreeSet<_> = self.pairs.iter().map(|(_, other)| other).collect();
        let has_one_entity_each = others.len() == self.pairs.len();
        let numbers_the_rows = self.rows >= ROWS_THAT_SHOULD_REPEAT && others.len() as u64 == self.rows;
        entities.len() < self.pairs.len() && (self.id_of == IdOf::Entity || (has_one_entity_each && !numbers_the_rows))
    }
}
