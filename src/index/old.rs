//! A writer's dealings with committed segments: it marks entities dead there, and carries their traces over.

use super::gather::{LotWriter, Met, flag};
use super::options::Meter;
use crate::error::Result;
use crate::model::{Piece, Places};
use crate::segment::{Entities, IdReader, Position, Segment, Tombstones, UnitImporter};
use crate::storage::{PairSorter, Reader, SegmentEntry};

/// Where carried traces go: into the batch, as lots with their places numbered as the batch numbers them.
pub(super) struct Batch {
    pub places: Places,
    pub lots: PairSorter,
    pub lot_bytes: u64,
    /// The most that `places` may take.
    pub places_budget: usize,
}

impl Batch {
    #[inline]
    pub fn check_places(&self) -> Result<()> {
        if self.places.bytes() <= self.places_budget {
            return Ok(());
        }
        let what = format!("the distinct places ({} so far)", self.places.len());
        Err(crate::Error::OverBudget { what, allowed: self.places_budget as u64 })
    }
}

pub(super) struct OldSegment {
    pub segment: Segment,
    /// Loaded when the first entity dies.
    pub tombstones: Option<Tombstones>,
}

impl OldSegment {
    /// Its entry, with the deaths of this batch.
    pub fn entry(&self) -> &SegmentEntry {
        self.tombstones.as_ref().map_or(&self.segment.entry, |tombstones| &tombstones.entry)
    }

    /// Marks dead those of a chunk's entities that are live here, and carries over the traces that they keep.
    pub fn supersede(&mut self, met: &Met, reader: &Reader<'_>, batch: &mut Batch) -> Result<()> {
        let (mut ids, mut carrier) = (IdReader::new(&self.segment, reader)?, Carrier::new(&self.segment, reader)?);
        for (id, keeps_trace) in met.iter() {
            let Some(position) = ids.find(id)? else { continue };
            if carrier.is_dead(position, self.tombstones.as_ref())? {
                continue;
            }
            let tombstones = match &mut self.tombstones {
                Some(tombstones) => tombstones,
                unloaded => unloaded.insert(Tombstones::load(&self.segment, reader)?),
            };
            tombstones.bury(position, carrier.entities.trace_bytes(position)?);
            if keeps_trace {
                carrier.carry(id, position, batch)?;
            }
        }
        Ok(())
    }

    /// Carries over every live entity, so that the segment can be dropped.
    pub fn absorb(&self, reader: &Reader<'_>, batch: &mut Batch, meter: &mut Meter<'_>) -> Result<()> {
        let (mut ids, mut carrier) = (IdReader::new(&self.segment, reader)?, Carrier::new(&self.segment, reader)?);
        carrier.entities.read_in_order();
        for position in (0..self.segment.entities()).map(Position) {
            if !carrier.is_dead(position, self.tombstones.as_ref())? {
                let (id, _) = ids.get(carrier.entities.sizes(position)?.0)?;
                carrier.carry(&id, position, batch)?;
            }
            meter.advance(1);
        }
        Ok(())
    }
}

struct Carrier<'a> {
    entities: Entities<'a>,
    units: UnitImporter<'a>,
    pieces: Vec<Piece>,
    lot: Vec<u8>,
}

impl<'a> Carrier<'a> {
    fn new(segment: &'a Segment, reader: &'a Reader<'a>) -> Result<Self> {
        let (entities, units) = (Entities::new(segment, reader)?, UnitImporter::new(segment, reader)?);
        Ok(Self { entities, units, pieces: Vec::new(), lot: Vec::new() })
    }

    fn is_dead(&mut self, position: Position, changed: Option<&Tombstones>) -> Result<bool> {
        changed.map_or_else(|| self.entities.is_dead(position), |tombstones| Ok(tombstones.is_dead(position)))
    }

    fn carry(&mut self, id: &str, position: Position, batch: &mut Batch) -> Result<()> {
        self.entities.load(position, &mut self.pieces)?;
        self.lot.clear();
        let mut lot = LotWriter::new(&mut self.lot, flag::COMMITTED);
        for piece in &self.pieces {
            lot.push(self.units.import(piece.unit, &mut batch.places)?, piece.span);
        }
        lot.finish();
        batch.check_places()?;
        batch.lot_bytes += self.lot.len() as u64;
        batch.lots.push(id.as_bytes(), &self.lot)
    }
}
