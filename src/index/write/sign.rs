//! Turns the runs of some entities into their traces and signatures. One task is one thread's work at a time.

use super::entity_runs::read_runs;
use super::resources::{Resources, too_many_runs};
use crate::error::{Error, Result};
use crate::model::{EntityNumber, HeldCells, NO_UNIT, Piece, Run, Span, join_pieces, normalize};
use crate::segment::{Segment, SegmentPlan, SegmentReader, SignedTraces, TraceTotals, UnitImporter, encode_trace};
use crate::signature::{Route, Signature};
use crate::storage::{Merge, Pair, Reader, varint};

/// Where runs come from, which decides how they become a trace.
#[derive(Clone, Copy)]
pub(super) enum RunSource<'a> {
    /// Records, which may overlap and repeat each other, and the cells that these segments hold.
    Records { held_in: &'a [Segment] },
    /// The pieces of segments that are being merged, which count each cell once already.
    Segments,
}

/// Some entities by rising number.
#[derive(Default)]
pub(super) struct Task {
    /// Each entity's number, and how many values of runs it has.
    entities: Vec<(EntityNumber, usize)>,
    /// All values, each behind its length.
    values: Vec<u8>,
    run_bytes: u64,
    /// The entities that have new cells.
    signed: Vec<EntityNumber>,
    /// For each of those, one route for each level.
    routes: Vec<Route>,
    /// For each of those, its trace behind its length.
    traces: Vec<u8>,
    totals: TraceTotals,
}

impl Task {
    /// Takes whole entities until it has this many bytes.
    pub fn read(values: &mut Merge<Pair>, bytes: usize) -> Result<Self> {
        let mut task = Self::default();
        while let Some(pair) = values.peek() {
            let key = pair.key().try_into().map_err(|_| Error::temporary_file())?;
            let number = EntityNumber(u32::from_be_bytes(key));
            match task.entities.last_mut() {
                Some((last, count)) if *last == number => *count += 1,
                _ if task.values.len() >= bytes => break,
                _ => task.entities.push((number, 1)),
            }
            varint::put_bytes(&mut task.values, pair.value());
            task.run_bytes += pair.value().len() as u64;
            values.advance()?;
        }
        Ok(task)
    }

    pub fn run_bytes(&self) -> u64 {
        self.run_bytes
    }

    /// Hands over what [`Signer::sign`] has made of it.
    pub fn store(&self, levels: usize, out: &mut SignedTraces) -> Result<()> {
        let mut traces = &self.traces[..];
        for (&number, routes) in self.signed.iter().zip(self.routes.chunks(levels)) {
            out.push(number, routes, varint::take_bytes(&mut traces).ok_or_else(Error::temporary_file)?)?;
        }
        out.totals.merge(self.totals);
        Ok(())
    }
}

pub(super) struct Signer<'a> {
    pub plan: &'a SegmentPlan<'a>,
    pub resources: &'a Resources,
    pub source: RunSource<'a>,
}

impl Signer<'_> {
    pub fn sign(&self, task: &mut Task) -> Result<()> {
        let (forest, hashes) = (self.plan.forest, &*self.resources.hashes);
        let levels = self.plan.schema.levels().len();
        let reader = self.resources.pool.reader();
        let mut held = match self.source {
            RunSource::Records { held_in } => Some(HeldReader::new(held_in, &reader, self.plan)?),
            RunSource::Segments => None,
        };
        let mut signature = Signature::new(levels, hashes.count());
        let (mut runs, mut pieces, mut trace) = (Vec::new(), Vec::new(), Vec::new());
        let mut values = &task.values[..];
        for &(number, value_count) in &task.entities {
            self.read_entity(&mut values, value_count, &mut runs)?;
            if let Some(held) = &mut held {
                normalize(&mut runs, forest, &mut pieces);
                held.subtract_from(number, &mut pieces)?;
            } else {
                std::mem::swap(&mut runs, &mut pieces);
                join_pieces(&mut pieces);
            }
            if pieces.is_empty() {
                continue;
            }
            hashes.sign_for_storage(&pieces, forest, &mut signature);
            task.totals.count(&pieces);
            task.signed.push(number);
            task.routes.extend((0..levels).map(|level| signature.route(level)));
            trace.clear();
            encode_trace(&pieces, levels, &mut trace);
            varint::put_bytes(&mut task.traces, &trace);
        }
        Ok(())
    }

    /// Replaces `runs` with those of the next values.
    fn read_entity(&self, values: &mut &[u8], value_count: usize, runs: &mut Vec<Piece>) -> Result<()> {
        let max_runs = self.resources.max_runs(self.plan.places);
        runs.clear();
        for _ in 0..value_count {
            for run in read_runs(varint::take_bytes(values).ok_or_else(Error::temporary_file)?) {
                if runs.len() == max_runs {
                    return Err(too_many_runs("one entity", max_runs));
                }
                let piece = Piece::run(self.plan.forest, self.plan.unit_of[run.place as usize], run.span);
                runs.push(Piece { shared: run.shared, ..piece });
            }
        }
        Ok(())
    }
}

/// Finds the cells that an entity has in the index already, at the places of the new segment.
struct HeldReader<'a> {
    segments: Vec<(SegmentReader<'a>, UnitImporter<'a>)>,
    plan: &'a SegmentPlan<'a>,
    stored: Vec<Piece>,
    runs: Vec<Run>,
}

impl<'a> HeldReader<'a> {
    fn new(segments: &'a [Segment], reader: &'a Reader<'a>, plan: &'a SegmentPlan<'a>) -> Result<Self> {
        let open = |segment| Ok((SegmentReader::new(segment, reader)?, UnitImporter::new(segment, reader)?));
        let segments = segments.iter().map(open).collect::<Result<_>>()?;
        Ok(Self { segments, plan, stored: Vec::new(), runs: Vec::new() })
    }

    fn subtract_from(&mut self, number: EntityNumber, pieces: &mut Vec<Piece>) -> Result<()> {
        if self.segments.is_empty() {
            return Ok(());
        }
        let SegmentPlan { places, forest, unit_of, .. } = *self.plan;
        let has_unit = |&place: &u32| unit_of[place as usize] != NO_UNIT;
        let child = |parent, name: &str| places.find_child(parent, name).filter(has_unit);
        let slots = pieces.iter().fold(Span::default(), |slots, piece| slots.cover(piece.span));
        self.runs.clear();
        for (segment, importer) in &mut self.segments {
            segment.load(number, slots, &mut self.stored)?;
            for piece in self.stored.drain(..) {
                if let Some(place) = importer.deepest_known(piece.unit, child)? {
                    self.runs.push(Run { unit: unit_of[place as usize], span: piece.span });
                }
            }
        }
        if !self.runs.is_empty() {
            HeldCells::new(&self.runs, forest).subtract_from(pieces, forest);
        }
        Ok(())
    }
}
