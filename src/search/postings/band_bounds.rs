//! Bounds the scores of whole bands of entities, from the maxima at the query's units.
//!
//! At one unit of one segment, nobody shares more slots than the query has there, nor more than the band's maximum. An
//! overlap is a sum over units and segments. Windows, floors and tombstones only take from it.

use foldhash::HashMap;

use crate::error::Result;
use crate::model::{Counts, MAX_STRIPE_BANDS, Scorer, Span, UnitId};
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
    stripes: Vec<StripeBounds>,
    /// Where the stripe of each number is among those.
    positions: HashMap<u32, usize>,
}

impl BandBounds {
    /// For the views that have maxima.
    pub fn new(context: &Context<'_>, slopes: &[f32]) -> Self {
        let mut terms = Vec::with_capacity(context.views.iter().map(|view| view.cells.units.len()).sum());
        for (at, view) in context.views.iter().enumerate().filter(|(_, view)| view.segment.has_maxima()) {
            for (query_unit, unit) in view.cells.units.iter().enumerate() {
                if context.scorer.counts(unit.level.into()) {
                    let lane = usize::from(view.lane_of(query_unit));
                    let slots = view.cells.overlap(unit, Span::ALL);
                    let weight = slots as f64 * f64::from(slopes[lane]);
                    terms.push(Term { view: at, unit: unit.subtree.start, lane, slots, weight });
                }
            }
        }
        Self { terms, lanes: context.lane_count(), stripes: Vec::new(), positions: HashMap::default() }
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
                // A stripe's bands come together.
                let (mut last_stripe, mut at) = (None, 0);
                maxima.for_each_band(term.unit, |band, most| {
                    let stripe = context.striping.stripe_of_band(band);
                    if last_stripe.replace(stripe) != Some(stripe) {
                        at = self.position_of(stripe);
                    }
                    let overlap = &mut self.stripes[at].by_lane[term.lane][band as usize % MAX_STRIPE_BANDS];
                    *overlap = overlap.saturating_add(most.min(term.slots));
                })?;
            }
        }
        Ok(())
    }

    fn position_of(&mut self, number: u32) -> usize {
        *self.positions.entry(number).or_insert_with(|| {
            let by_lane = vec![[0; MAX_STRIPE_BANDS]; self.lanes];
            self.stripes.push(StripeBounds { number, by_lane });
            self.stripes.len() - 1
        })
    }

    /// The stripes that have been at the units so far. Each keeps its position.
    pub fn stripes(&self) -> &[StripeBounds] {
        &self.stripes
    }
}

pub(super) struct StripeBounds {
    pub number: u32,
    /// The most overlap of each band.
    by_lane: Vec<[u64; MAX_STRIPE_BANDS]>,
}

impl StripeBounds {
    /// One bound for all its bands, whatever the sizes of their entities.
    pub fn most_score(&self, scorer: &Scorer<'_>) -> f64 {
        let overlap = self.overlap(scorer, |of_bands| of_bands.iter().fold(0, |most, &overlap| most.max(overlap)));
        scorer.upper_bound(&overlap, &Counts::default())
    }

    pub fn has_band_that_reaches(&self, threshold: f64, scorer: &Scorer<'_>, least_sizes: &Counts) -> bool {
        let most_score = |band| scorer.upper_bound(&self.overlap(scorer, |of_bands| of_bands[band]), least_sizes);
        (0..MAX_STRIPE_BANDS).any(|band| most_score(band) >= threshold)
    }

    fn overlap(&self, scorer: &Scorer<'_>, pick: impl Fn(&[u64; MAX_STRIPE_BANDS]) -> u64) -> Counts {
        let mut overlap = Counts::default();
        for (lane, of_bands) in self.by_lane.iter().enumerate() {
            overlap[lane] = pick(of_bands).min(scorer.query_size(lane));
        }
        overlap
    }
}
