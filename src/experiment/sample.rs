//! The records of some entities, in memory, from which indexes with other settings are built.

use std::ops::Range;

use super::Mobility;
use crate::Index;
use crate::error::{Error, Result};
use crate::model::{Places, Record, Schema, Span};

/// Takes records one by one.
pub(super) type RecordSink<'a> = &'a mut dyn FnMut(&Record) -> Result<()>;

/// Memory follows the number of cells, so a sample may have this many for each entity that is asked for.
const CELLS_PER_ENTITY: u64 = 2000;
const LEAST_CELL_BUDGET: u64 = 10_000_000;
/// The most cells of one trace, since pruned sets take a bit for each cell of the query and each leaf. It is enough for
/// the longest trace of the model.
const LONGEST_TRACE: u64 = 250_000;

pub(super) struct Sample {
    pub schema: Schema,
    places: Places,
    /// Ids, with the place and slots of each stay.
    entities: Vec<(String, Vec<(u32, Span)>)>,
    cells_left: u64,
    /// How many entities were passed over because their traces did not fit.
    pub left_out: u64,
}

impl Sample {
    /// The model's first entities.
    pub fn generate(model: &Mobility, count: u64) -> Result<Self> {
        let mut sample = Self::new(model.schema(), count);
        let fitting = count.min(sample.cells_left / u64::from(model.hours));
        sample.left_out = count - fitting;
        model.records_of(0..fitting, |record| sample.add(record))?;
        Ok(sample)
    }

    /// These entities of an index, as far as they fit.
    pub fn copy(index: &Index, ids: &[String]) -> Result<Self> {
        let mut sample = Self::new(index.schema().clone().with_postings(true), ids.len() as u64);
        for id in ids {
            let trace = index.trace(id)?;
            let spans = trace.stays.iter().map(|&(_, start, end)| sample.schema.span(start, end).map(Span::len));
            let cells = spans.sum::<Result<u64, _>>()?;
            if cells > sample.cells_left.min(LONGEST_TRACE) {
                sample.left_out += 1;
                continue;
            }
            sample.cells_left -= cells;
            trace.stays().try_for_each(|stay| sample.add(&Record::new(id, &stay.place, stay.start).until(stay.end)))?;
        }
        if sample.len() < 2 {
            let problem = format!("fewer than two of its entities have traces of at most {LONGEST_TRACE} cells");
            return Err(Error::invalid("index", problem + "; build it with a longer slot"));
        }
        Ok(sample)
    }

    fn new(schema: Schema, count: u64) -> Self {
        let cells_left = (count * CELLS_PER_ENTITY).max(LEAST_CELL_BUDGET);
        Self { schema, places: Places::default(), entities: Vec::new(), cells_left, left_out: 0 }
    }

    /// The records of one entity must be added one after another.
    fn add(&mut self, record: &Record) -> Result<()> {
        let checked = self.schema.check(record)?;
        let stay = (self.places.intern(checked.path), checked.span);
        match self.entities.last_mut() {
            Some((id, stays)) if id == checked.id => stays.push(stay),
            _ => self.entities.push((checked.id.to_owned(), vec![stay])),
        }
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.entities.len()
    }

    pub fn id(&self, entity: usize) -> &str {
        &self.entities[entity].0
    }

    pub fn places(&self) -> &Places {
        &self.places
    }

    pub fn stays(&self, entity: usize) -> &[(u32, Span)] {
        &self.entities[entity].1
    }

    /// Hands over all records of some entities.
    pub fn feed(&self, entities: Range<usize>, take: RecordSink) -> Result<()> {
        entities.into_iter().try_for_each(|entity| self.feed_first(entity, usize::MAX, take))
    }

    /// Hands over an entity's first `count` records.
    pub fn feed_first(&self, entity: usize, count: usize, take: RecordSink) -> Result<()> {
        self.stays(entity).iter().take(count).try_for_each(|&(place, span)| {
            let (start, end) = (self.schema.start_of(span.first), self.schema.start_of(span.end));
            take(&Record::new(self.id(entity), &self.places.path(place), start).until(end))
        })
    }
}

#[cfg(test)]
impl Sample {
    pub fn of(schema: Schema, source: impl FnOnce(RecordSink) -> Result<()>) -> Result<Self> {
        let mut sample = Self::new(schema, 0);
        source(&mut |record| sample.add(record))?;
        Ok(sample)
    }
}
