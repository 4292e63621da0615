//! Turns the runs of entities into their traces and signatures. The work is cut into tasks, each for one thread.

use std::ops::Range;

use super::dealing::SegmentRuns;
use super::entity_runs::{append_runs, read_runs};
use super::held::HeldReader;
use super::resources::Resources;
use crate::error::{Error, Result};
use crate::model::{EntityNumber, Fix, NO_UNIT, Piece, Track, join_pieces, normalize};
use crate::segment::positions::{OrderedFix, encode_track};
use crate::segment::{Segment, SegmentPlan, SignedEntity, SignedTraces, TraceTotals, encode_trace};
use crate::signature::{Route, Signature};
use crate::storage::varint;

/// Where runs come from, which decides how they become a trace.
#[derive(Clone, Copy)]
pub(super) enum RunSource<'a> {
    /// Records, which may overlap each other, and may repeat cells that the segments `held_in` have already.
    Records { held_in: &'a [Segment] },
    /// The pieces of segments that are being merged, which count each cell once already.
    Segments,
}

/// The runs of some entities by rising number, and then what [`Signer::sign`] has made of them.
#[derive(Default)]
pub(super) struct Task {
    /// Each entity's number, and where its runs lie in `runs`.
    entities: Vec<(EntityNumber, Range<usize>)>,
    runs: Vec<u8>,
    run_bytes: u64,
    /// The entities that have new cells or positions.
    signed: Vec<SignedEntity>,
    /// For each of those, one route for each level.
    routes: Vec<Route>,
    /// For each of those, its trace behind its length.
    traces: Vec<u8>,
    /// For each of those, its encoded track.
    tracks: Vec<u8>,
    /// The fixes of all those tracks.
    fixes: Vec<OrderedFix>,
    totals: TraceTotals,
}

impl Task {
    /// Takes whole entities until it has this many bytes.
    pub fn read(runs: &mut SegmentRuns<'_>, bytes: usize) -> Result<Self> {
        let mut task = Self::default();
        while let Some((number, value)) = runs.peek()? {
            let start = match task.entities.pop_if(|(last, _)| *last == number) {
                Some((_, so_far)) => so_far.start,
                None if task.runs.len() >= bytes => break,
                None => task.runs.len(),
            };
            append_runs(&mut task.runs, value);
            task.entities.push((number, start..task.runs.len()));
            task.run_bytes += value.len() as u64;
            runs.advance()?;
        }
        Ok(task)
    }

    pub fn run_bytes(&self) -> u64 {
        self.run_bytes
    }

    /// Hands over what [`Signer::sign`] has made of it.
    pub fn store(&self, levels: usize, out: &mut SignedTraces) -> Result<()> {
        let mut traces = &self.traces[..];
        for (&entity, routes) in self.signed.iter().zip(self.routes.chunks(levels)) {
            out.push(entity, routes, varint::take_bytes(&mut traces).ok_or_else(Error::temporary_file)?)?;
        }
        out.totals.merge(self.totals);
        out.push_tracks(&self.tracks, &self.fixes)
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
        let mut runs = Vec::new();
        let mut pieces = Vec::new();
        let mut trace = Vec::new();
        let mut track = Track::default();
        for (number, own_bytes) in task.entities.iter().cloned() {
            self.decode(&task.runs[own_bytes], &mut runs, &mut track);
            if let Some(held) = &mut held {
                normalize(&mut runs, forest, &mut pieces);
                held.subtract_cells(number, &mut pieces)?;
                held.subtract_positions(number, &mut track)?;
            } else {
                std::mem::swap(&mut runs, &mut pieces);
                join_pieces(&mut pieces);
                track.normalize();
            }
            if pieces.is_empty() && track.is_empty() {
                continue;
            }
            if self.resources.options.tuning.signs_every_cell {
                hashes.sign(&pieces, forest, &mut signature);
            } else {
                hashes.sign_for_storage(&pieces, forest, &mut signature);
            }
            task.totals.count(&pieces, &track);
            let tracks_before = task.tracks.len();
            encode_track(&track, &mut task.tracks);
            task.signed.push(SignedEntity::new(number, &track, task.tracks.len() - tracks_before));
            if let Some(surface) = self.plan.schema.positions() {
                task.fixes.extend(track.fixes.iter().flat_map(|&fix| OrderedFix::of(number, fix, surface)));
            }
            task.routes.extend((0..levels).map(|level| signature.route(level)));
            trace.clear();
            encode_trace(&pieces, levels, &mut trace);
            varint::put_bytes(&mut task.traces, &trace);
        }
        Ok(())
    }

    /// Replaces `runs` and `track` with those of one entity.
    fn decode(&self, encoded: &[u8], runs: &mut Vec<Piece>, track: &mut Track) {
        runs.clear();
        track.clear();
        for run in read_runs(encoded) {
            if run.place != NO_UNIT {
                let piece = Piece::run(self.plan.forest, self.plan.unit_of[run.place as usize], run.span);
                runs.push(Piece { shared: run.shared, ..piece });
            }
            match run.point {
                Some(point) => track.fixes.push(Fix { span: run.span, point }),
                None if run.place == NO_UNIT => track.counted_slots.push(run.span),
                None => {}
            }
        }
    }
}
