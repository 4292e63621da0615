//! Scores the entities of one stripe whose overlaps are known, which takes their sizes.

use std::collections::BinaryHeap;
use std::sync::Arc;

use super::counter::GROUP;
use super::size_table::{cost_of_size_table, make_size_table};
use crate::error::Result;
use crate::model::{Counts, Needs, add_counts};
use crate::search::context::Context;
use crate::search::costs;
use crate::search::size_tables::SizeTable;
use crate::segment::footer::StripeRow;

/// From a cold disk, all of a stripe's rows are read together once so many entities have needed theirs.
const FETCHES_BEFORE_READING_AHEAD: u32 = 2;
/// That is done for the first so many stripes of a query.
const COLD_STRIPES: u32 = 4;
/// What a table of sizes would cost is looked up only once single fetches have cost this much.
const LEAST_TABLE_COST: f64 = 10_000.0;
/// So many entities wait for their traces to be read. The most promising go first, and rule out most of the others.
const MAX_WAITING: usize = 256;

pub(super) struct StripeScorer {
    number: u32,
    /// Each view's part of the stripe, if it has one.
    pub rows: Vec<Option<StripeRow>>,
    /// No view in which the query has cells has an entity at this offset or a later one.
    pub extent: usize,
    /// Every entity below the extent has at least these sizes.
    pub least_sizes: Counts,
    /// A bit for each entity that may be in the answer, as far as filters tell.
    pub candidates: Vec<u64>,
    table: Option<Arc<SizeTable>>,
    /// What single fetches of sizes have cost in earlier queries, and in this one.
    spent_before: f64,
    spent: f64,
    /// What a table would cost, at the least. Infinite if one would be of no use.
    table_cost: f64,
    trace_cost: f64,
    fetches: u32,
    /// The entities that wait to be refined: the bits of each one's bound, its offset, and its overlap.
    waiting: Vec<(u64, usize, Counts)>,
}

impl StripeScorer {
    pub fn new(context: &mut Context<'_>, number: u32) -> Result<Self> {
        let rows = context.segments.iter_mut().map(|segment| segment.rows.stripes.find(number));
        let rows = rows.collect::<Result<Vec<_>>>()?;
        let parts = || context.views.iter().zip(&rows).filter_map(|(view, row)| Some((view, row.as_ref()?)));
        let extents = parts().filter(|(view, _)| !view.cells.is_empty()).map(|(_, row)| row.extent.get());
        let extent = extents.max().unwrap_or(0);
        let cuts_places = context.prepared.place_filter().is_some();
        let has_stored_sizes = !cuts_places && context.scorer.needs() != Needs::Slots;
        let mut least_sizes = Counts::default();
        for (view, row) in parts() {
            if has_stored_sizes && !view.is_cut() && row.has_no_gaps() && row.extent.get() >= extent {
                add_counts(&mut least_sizes, &row.least_sizes.map(|size| size.get()));
            }
        }
        let read_for_sizes = parts().filter(|(view, _)| view.is_cut());
        let trace_cost = read_for_sizes.map(|(view, _)| costs::one_trace(view.segment)).sum();
        let (table, spent_before) = context.size_tables().get(number);
        let has_use_for_table = cuts_places || matches!(context.scorer.needs(), Needs::Sizes | Needs::Slots);
        let mut candidates = vec![u64::MAX; (extent as usize).div_ceil(GROUP)];
        context.prepared.eligible.restrict(number, &mut candidates);
        let mut stripe = Self {
            number,
            rows,
            extent: extent as usize,
            least_sizes,
            candidates,
            table: None,
            spent_before: spent_before.max(0.0),
            spent: 0.0,
            table_cost: if has_use_for_table { LEAST_TABLE_COST } else { f64::INFINITY },
            trace_cost,
            fetches: 0,
            waiting: Vec::new(),
        };
        table.into_iter().for_each(|table| stripe.use_table(table));
        Ok(stripe)
    }

    #[inline]
    pub fn offer(&mut self, context: &mut Context<'_>, offset: usize, overlap: &Counts) -> Result<()> {
        let number = context.striping.number(self.number, offset);
        // Only damaged postings name an entity past the extent.
        let is_candidate = offset < self.extent && self.candidates[offset / GROUP] >> (offset % GROUP) & 1 == 1;
        if !is_candidate || context.excluded.contains(&Some(number)) {
            return Ok(());
        }
        let (least_sizes, are_exact) = self.sizes(offset);
        if are_exact && context.refiner.is_none() {
            return context.offer(number, context.scorer.score(overlap, &least_sizes), overlap);
        }
        let bound = context.scorer.upper_bound(overlap, &least_sizes);
        if bound < context.best.threshold() {
            return Ok(());
        }
        if context.refiner.is_none() {
            return self.fetch_and_offer(context, offset, overlap);
        }
        self.waiting.push((bound.to_bits(), offset, *overlap));
        if self.waiting.len() == MAX_WAITING { self.refine_waiting(context) } else { Ok(()) }
    }

    /// An entity's least sizes, and whether they are exact.
    #[inline]
    fn sizes(&self, offset: usize) -> (Counts, bool) {
        self.table.as_ref().map_or((self.least_sizes, false), |table| table.sizes(offset))
    }

    fn refine_waiting(&mut self, context: &mut Context<'_>) -> Result<()> {
        let mut by_bound: BinaryHeap<(u64, usize)> = self.waiting.iter().map(|&(bound, ..)| bound).zip(0..).collect();
        while let Some((_, at)) = by_bound.pop().filter(|&(bound, _)| f64::from_bits(bound) >= context.best.threshold())
        {
            let (_, offset, overlap) = self.waiting[at];
            self.fetch_and_offer(context, offset, &overlap)?;
        }
        self.waiting.clear();
        Ok(())
    }

    fn fetch_and_offer(&mut self, context: &mut Context<'_>, offset: usize, overlap: &Counts) -> Result<()> {
        self.fetches += 1;
        if self.fetches == FETCHES_BEFORE_READING_AHEAD && context.reader.is_cold() {
            self.read_rows_ahead(context)?;
        }
        self.spent += self.rows.len() as f64 * costs::ROW_AT_RANDOM;
        if context.offer_overlap(context.striping.number(self.number, offset), overlap)? {
            context.entities_checked += 1;
            self.spent +=
                context.refiner.as_ref().map_or(self.trace_cost, |it| costs::refining(it.pieces_read() as f64));
        }
        if self.spent_before + self.spent >= self.table_cost { self.make_table_if_due(context) } else { Ok(()) }
    }

    #[inline(always)]
    pub fn table(&self) -> Option<&SizeTable> {
        self.table.as_deref()
    }

    /// With many stripes, the threshold soon rules out so much that few rows are needed.
    fn read_rows_ahead(&self, context: &Context<'_>) -> Result<()> {
        let parts = context.segments.iter().zip(&self.rows).filter(|_| context.stripes_searched < COLD_STRIPES);
        parts
            .filter_map(|(segment, row)| Some((segment, row.as_ref()?)))
            .try_for_each(|(it, row)| it.rows.read_ahead(row))
    }

    /// Scores those that still wait, and tells later queries what this one has spent.
    pub fn finish(mut self, context: &mut Context<'_>) -> Result<()> {
        self.refine_waiting(context)?;
        if self.table_cost.is_finite() && self.spent > 0.0 {
            context.size_tables().add_cost(self.number, self.spent);
        }
        Ok(())
    }

    #[cold]
    fn make_table_if_due(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.table_cost = cost_of_size_table(context, &self.rows)?;
        if self.spent_before + self.spent >= self.table_cost {
            let table = Arc::new(make_size_table(context, self.number, &self.rows)?);
            context.size_tables().keep(self.number, &table, context.reader.pool());
            self.use_table(table);
        }
        Ok(())
    }

    fn use_table(&mut self, table: Arc<SizeTable>) {
        for (candidates, present) in self.candidates.iter_mut().zip(table.present.iter().flatten()) {
            *candidates &= present;
        }
        self.table = Some(table);
        self.table_cost = f64::INFINITY;
    }
}
