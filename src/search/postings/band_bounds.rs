//! Bounds the scores of whole bands of entities, from the maxima at the query's units.
//!
//! At one unit of one segment, nobody shares more slots than the query has there, nor more than the band's maximum. An
//! overlap is a sum over units and segments. Windows, floors and tombstones only take from it.

use foldhash::HashMap;

use crate::error::Result;
use crate::model::{Counts, Span, UnitId};
use crate::search::context::Context;
use crate::segment::MaximaReader;

/// One of the query's units in one view.
struct Term {
    view: usize,
    unit: UnitId,
    lane: usize,
    slots: u64,
    /// The most that it adds to a score, roughly.
    weight: f64,
}

pub(super) struct BandBounds {
    /// Those that have not been added yet.
    terms: Vec<Term>,
    lanes: usize,
    /// Where each band starts in `overlaps`, which has an item for each lane.
    starts: HashMap<u32, usize>,
    overlaps: Vec<u64>,
}

impl BandBounds {
    /// Takes views that have maxima.
    pub fn new(context: &Context<'_>, views: &[usize], slopes: &[f32]) -> Self {
        let mut terms = Vec::new();
        for &at in views {
            let view = &context.views[at];
            for (query_unit, unit) in view.cells.units.iter().enumerate() {
                if context.scorer.counts(unit.level.into()) {
                    let lane = usize::from(view.lane_of(query_unit));
                    let slots = view.cells.overlap(unit, Span::ALL);
                    let weight = slots as f64 * f64::from(slopes[lane]);
                    terms.push(Term { view: at, unit: unit.subtree.start, lane, slots, weight });
                }
            }
        }
        Self { terms, lanes: context.lane_count(), starts: HashMap::default(), overlaps: Vec::new() }
    }

    /// Until then the bounds are too low.
    pub fn are_complete(&self) -> bool {
        self.terms.is_empty()
    }

    /// Adds up to so many more of the query's units.
    pub fn add_heaviest(&mut self, count: usize, context: &Context<'_>) -> Result<()> {
        let first = self.terms.len().saturating_sub(count);
        if first > 0 {
            self.terms.select_nth_unstable_by(first, |a, b| a.weight.total_cmp(&b.weight));
        }
        let mut terms = self.terms.split_off(first);
        terms.sort_unstable_by_key(|term| (term.view, term.unit));
        for of_view in terms.chunk_by(|a, b| a.view == b.view) {
            let segment = context.views[of_view[0].view].segment;
            let Some(mut maxima) = MaximaReader::new(segment, context.reader)? else { continue };
            maxima.read_ahead(of_view.iter().map(|term| term.unit))?;
            for term in of_view {
                maxima.for_each_band(term.unit, |band, most| self.add(band, term.lane, most.min(term.slots)))?;
            }
        }
        Ok(())
    }

    #[inline]
    fn add(&mut self, band: u32, lane: usize, slots: u64) {
        let start = *self.starts.entry(band).or_insert_with(|| {
            self.overlaps.resize(self.overlaps.len() + self.lanes, 0);
            self.overlaps.len() - self.lanes
        });
        self.overlaps[start + lane] = self.overlaps[start + lane].saturating_add(slots);
    }

    /// The bands that have been at the units so far.
    pub fn bands(&self) -> impl Iterator<Item = u32> {
        self.starts.keys().copied()
    }

    /// The highest score in one of those bands, if none of its entities is smaller than these sizes.
    pub fn most_score(&self, band: u32, least_sizes: &Counts, context: &Context<'_>) -> f64 {
        let scorer = context.lane_scorer();
        let mut overlap = Counts::default();
        for (lane, &slots) in self.overlaps[self.starts[&band]..][..self.lanes].iter().enumerate() {
            overlap[lane] = slots.min(scorer.query_size(lane));
        }
        scorer.upper_bound(&overlap, least_sizes)
    }
}
