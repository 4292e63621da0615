//! What queries with the same window and filters have in common on one snapshot. It is worked out once for them all.

use std::sync::{Arc, Mutex};

use super::filters::{Filters, KeptUnits, NumberSet, PlaceCutter, Seen};
use super::size_tables::SizeTables;
use crate::error::{Error, Result};
use crate::model::{KeptSlots, Needs, Schema, Span};
use crate::segment::{IdLookup, RowReader, SegmentSet};
use crate::storage::Reader;
use crate::sync::lock;

pub(super) struct Prepared {
    places: Option<PlaceCutter>,
    /// The slots of the window that count, if not all hours and days do.
    pub kept_slots: Option<KeptSlots>,
    seen: Mutex<Option<Arc<Seen>>>,
    /// For each segment, if the query cuts traces by place.
    kept_units: Vec<KeptUnits>,
    size_tables: SizeTables,
    /// The same for sizes that count slots and not cells.
    slot_tables: SizeTables,
    dead: Mutex<Option<Arc<NumberSet>>>,
}

impl Prepared {
    pub fn new(
        filters: &Filters,
        window: Span,
        set: &SegmentSet,
        schema: &Schema,
        reader: &Reader<'_>,
    ) -> Result<Self> {
        for path in filters.places.kept.iter().filter(|_| !filters.allows_unknown_places) {
            if !set.has_place(reader, path)? {
                return Err(Error::UnknownPlace { path: path.clone() });
            }
        }
        let segments = set.segments.iter().filter(|_| !filters.places.is_empty());
        let slots = set.live_slots().intersect(window);
        Ok(Self {
            places: (!filters.places.is_empty()).then(|| PlaceCutter::new(&filters.places)),
            kept_slots: filters.week.as_ref().map(|week| week.kept_slots(slots, schema)).transpose()?,
            seen: Mutex::default(),
            kept_units: segments.map(|it| KeptUnits::new(&filters.places, it, reader)).collect::<Result<_>>()?,
            size_tables: SizeTables::default(),
            slot_tables: SizeTables::default(),
            dead: Mutex::default(),
        })
    }

    /// Who counts. The first searcher that asks works it out.
    pub fn seen_or(&self, find: impl FnOnce() -> Result<Seen>) -> Result<Arc<Seen>> {
        let mut known = lock(&self.seen);
        if let Some(seen) = &*known {
            return Ok(seen.clone());
        }
        Ok(known.insert(find()?.into()).clone())
    }

    pub fn tables_for(&self, needs: Needs) -> &SizeTables {
        if needs == Needs::Slots { &self.slot_tables } else { &self.size_tables }
    }

    pub fn place_filter(&self) -> Option<&PlaceCutter> {
        self.places.as_ref()
    }

    /// The place filter in the n-th segment of the set.
    pub fn kept_units(&self, segment: usize) -> Option<&KeptUnits> {
        self.kept_units.get(segment)
    }

    /// The entities that have traces and are gone.
    pub fn dead(&self, set: &SegmentSet, reader: &Reader<'_>) -> Result<Arc<NumberSet>> {
        let mut known = lock(&self.dead);
        if let Some(dead) = &*known {
            return Ok(dead.clone());
        }
        let mut dead = NumberSet::new(set.striping);
        let mut ids = IdLookup::new(&set.id_tables, reader)?;
        for segment in set.segments.iter().filter(|segment| segment.entry.dead_entities > 0) {
            let mut rows = RowReader::new(segment, reader)?;
            for stripe in 0..segment.stripes() {
                for (number, _) in rows.nth_stripe(stripe)? {
                    if ids.live(number)?.is_none() {
                        dead.insert(number);
                    }
                }
            }
        }
        Ok(known.insert(Arc::new(dead)).clone())
    }
}
