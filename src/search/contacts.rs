//! An entity's contacts.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use foldhash::HashMap;
use zerocopy::{FromBytes, IntoBytes};

use super::contact_runs::{ContactRule, ContactRun, OpenRuns, sorted_by_entity};
use super::named_cells::NamedCells;
use super::searcher::{Asked, Searcher};
use super::sweep::sortable;
use super::together::{AtUnit, ByCells, ByDistance, Detail, Encounter, HitSource, for_each_eligible_entity};
use crate::error::{Error, Result};
use crate::model::{Point, Position, Schema, Slot, Time};
use crate::storage::{Merge, Pair, PairSorter};

/// The memory for sorting one entity's contacts. Any more are sorted in parts, which are then merged.
const SORTING_BYTES: usize = 4 << 20;

/// A longest run of slots together, or several with short gaps between them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contact {
    /// The other entity.
    pub entity: String,
    /// The start of its first slot.
    pub start: Time,
    /// The end of its last slot.
    pub end: Time,
    /// The length of its slots together, gaps left out.
    pub duration: Duration,
    /// The first, name by name and bytewise, of the units shared in its first slot. Empty in a question by distance.
    pub place: Arc<[String]>,
    /// In a question by distance, the least, in metres.
    pub distance: Option<f64>,
    /// In a question by distance, a position of the subject that was near enough in the first slot: the least by x,
    /// and then by y.
    pub position: Option<Position>,
}

/// One entity's contacts, by start and then by id. If there are many, they wait in a temporary file.
pub struct Contacts {
    /// The key is the first slot and the id. The value is the length of the span, the slots together and the detail.
    sorted: Merge<Pair>,
    left: u64,
    schema: Schema,
    details: Details,
}

/// What the details of some contacts are.
enum Details {
    Distances,
    /// Units of the query, with their paths so far, which the contacts at one unit share.
    Units {
        query: Box<NamedCells>,
        paths: HashMap<usize, Arc<[String]>>,
    },
}

impl Contacts {
    fn take_next(&mut self) -> Result<Contact> {
        let pair = self.sorted.peek().ok_or_else(Error::temporary_file)?;
        let mut id = pair.key();
        let first = sortable::take_slot(&mut id).ok_or_else(Error::temporary_file)?;
        let (words, point) = <[u64; 3]>::read_from_prefix(pair.value()).map_err(|_| Error::temporary_file())?;
        let [length, slots, detail] = words;
        let point = <[i64; 2]>::read_from_bytes(point).ok().map(|[x, y]| Point { x, y });
        let (place, distance) = match &mut self.details {
            Details::Distances => (Arc::default(), Some(f64::from_bits(detail))),
            Details::Units { query, paths } => {
                let unit = detail as usize;
                (paths.entry(unit).or_insert_with(|| query.path(unit)).clone(), None)
            }
        };
        let contact = Contact {
            entity: String::from_utf8(id.to_vec()).map_err(|_| Error::temporary_file())?,
            start: self.schema.start_of(first),
            end: self.schema.start_of(first + length as Slot),
            duration: self.schema.duration_of(slots),
            place,
            distance,
            position: self.schema.positions().zip(point).map(|(surface, point)| Position { surface, point }),
        };
        self.sorted.advance()?;
        Ok(contact)
    }
}

/// It ends after an error.
impl Iterator for Contacts {
    type Item = Result<Contact>;

    fn next(&mut self) -> Option<Self::Item> {
        self.left = self.left.checked_sub(1)?;
        Some(self.take_next().inspect_err(|_| self.left = 0))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, self.left.try_into().ok())
    }
}

impl fmt::Debug for Contacts {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Contacts").field("left", &self.left).finish_non_exhaustive()
    }
}

/// A detail as it waits in the temporary file.
trait StoredDetail: Detail {
    fn append_to(self, words: &mut Vec<u64>);
}

impl StoredDetail for AtUnit {
    fn append_to(self, words: &mut Vec<u64>) {
        words.push(self.0 as u64);
    }
}

impl StoredDetail for Encounter {
    fn append_to(self, words: &mut Vec<u64>) {
        words.extend([self.apart.metres().to_bits(), self.at.x.cast_unsigned(), self.at.y.cast_unsigned()]);
    }
}

impl Searcher<'_> {
    pub fn contacts(&self, asked: Asked<'_>) -> Result<Contacts> {
        self.about(asked)?.contacts_with_eligible(asked)
    }

    fn contacts_with_eligible(&self, asked: Asked<'_>) -> Result<Contacts> {
        let window = self.checked.window;
        let (sorted, left, details) = match self.checked.radius {
            Some(radius) => {
                let fixes = self.subject_fixes(asked, window)?;
                let mut source = ByDistance::<Encounter>::new(self, &fixes, radius, self.candidates_by_distance());
                let (sorted, count) = self.sorted_contacts(asked, &mut source)?;
                (sorted, count, Details::Distances)
            }
            None => {
                let query = self.subject_cells(asked, window)?;
                let mut source = ByCells::at_level(self, &query, self.checked.contact_level)?;
                let (sorted, count) = self.sorted_contacts(asked, &mut source)?;
                (sorted, count, Details::Units { query: query.into(), paths: HashMap::default() })
            }
        };
        Ok(Contacts { sorted, left, schema: self.schema.clone(), details })
    }

    /// In the form of [`Contacts::sorted`], and their number.
    fn sorted_contacts<D: StoredDetail>(
        &self,
        asked: Asked<'_>,
        source: &mut dyn HitSource<Detail = D>,
    ) -> Result<(Merge<Pair>, u64)> {
        let rule = self.contact_rule();
        let mut ids = self.ids()?;
        let mut sorter = PairSorter::new(&self.scratch(), SORTING_BYTES);
        let mut count = 0;
        let (mut key, mut words) = (Vec::new(), Vec::new());
        let mut store_contact = |number, run: ContactRun<D>| {
            if run.slots < rule.min_slots {
                return Ok(());
            }
            let Some(entity) = ids.live(number)? else { return Ok(()) };
            key.clear();
            sortable::put_slot(&mut key, run.span.first);
            key.extend_from_slice(ids.id(entity.table, entity.rank)?.as_bytes());
            count += 1;
            words.clear();
            words.extend([run.span.len(), run.slots]);
            run.detail.append_to(&mut words);
            sorter.push(&key, words.as_bytes())
        };

        let mut open = OpenRuns::default();
        for_each_eligible_entity(self, source, self.excluded(Some(asked))?, |hits| {
            let run = open.entry(hits[0].number).or_default();
            for hit in hits {
                if let Some(ended) = rule.add(run, hit.span, hit.detail) {
                    store_contact(hit.number, ended)?;
                }
            }
            Ok(())
        })?;
        for (number, run) in sorted_by_entity(open) {
            store_contact(number, run)?;
        }
        Ok((sorter.finish()?, count))
    }

    pub(super) fn contact_rule(&self) -> ContactRule {
        ContactRule::new(self.query.min_duration, self.query.max_gap, self.schema)
    }
}
