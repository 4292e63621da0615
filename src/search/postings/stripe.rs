//! Scores the entities of one stripe whose overlaps are known, which takes their sizes.

use std::collections::BinaryHeap;
use std::sync::Arc;

use super::counter::GROUP;
use super::row_read_ahead::RowReadAhead;
use super::table_account::TableAccount;
use crate::error::Result;
use crate::model::{Counts, Needs, add_counts};
use crate::search::context::Context;
use crate::search::costs;
use crate::search::size_tables::{SizeTable, StripeSizes};
use crate::search::subject::SegmentView;
use crate::segment::footer::StripeRow;

/// So many entities wait for their traces to be read. The most promising go first, and rule out most of the others.
const MAX_WAITING: usize = 256;

/// An entity whose overlap is only a bound.
struct Waiting {
    most_score: f64,
    offset: usize,
    most_overlap: Counts,
}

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
    /// There is none if the stripe has its table, or if one would be of no use.
    account: Option<TableAccount>,
    /// What reading one entity's traces costs, in the views where its stored sizes do not hold.
    trace_cost: f64,
    read_ahead: RowReadAhead,
    waiting: Vec<Waiting>,
}

impl StripeScorer {
    pub fn new(context: &mut Context<'_>, number: u32) -> Result<Self> {
        let rows = rows_of(context, number)?;
        let extent = extent(context, &rows);
        let cut_views = parts(context, &rows).filter(|(view, _)| view.is_cut());

        let mut candidates = vec![u64::MAX; (extent as usize).div_ceil(GROUP)];
        context.eligible.restrict(number, &mut candidates);
        let mut stripe = Self {
            number,
            extent: extent as usize,
            least_sizes: least_sizes(context, &rows, extent),
            candidates,
            table: None,
            account: None,
            trace_cost: cut_views
                .map(|(view, _)| costs::one_trace(view.segment) + costs::missed_page(view.segment))
                .sum(),
            read_ahead: RowReadAhead::default(),
            waiting: Vec::new(),
            rows,
        };
        let cuts_places = context.prepared.place_filter().is_some();
        let has_use_for_table = cuts_places || matches!(context.scorer.needs(), Needs::Sizes | Needs::Slots);
        match context.size_tables().get(number) {
            // Tables are by level, and a measure with lanes has no use for sizes.
            _ if context.lanes.is_some() => {}
            StripeSizes::InTable(table) => stripe.use_table(table),
            StripeSizes::Fetched(outlay) => {
                stripe.account = has_use_for_table.then(|| TableAccount::new(number, outlay))
            }
        }
        Ok(stripe)
    }

    #[inline(always)]
    pub fn table(&self) -> Option<&SizeTable> {
        self.table.as_deref()
    }

    #[inline]
    pub fn offer(&mut self, context: &mut Context<'_>, offset: usize, overlap: &Counts) -> Result<()> {
        let number = context.striping.number(self.number, offset);
        if !self.is_candidate(offset) || context.excluded.contains(&Some(number)) {
            return Ok(());
        }
        let (least_sizes, are_exact) = self.table().map_or((self.least_sizes, false), |table| table.sizes(offset));
        if are_exact && context.refiner.is_none() {
            return context.offer(number, context.scorer.score(overlap, &least_sizes), overlap);
        }
        let most_score = context.lane_scorer().upper_bound(overlap, &least_sizes);
        if most_score < context.best.threshold() {
            return Ok(());
        }
        if context.refiner.is_none() {
            return self.fetch_and_offer(context, offset, overlap);
        }
        let most_overlap = context.lanes.map_or(*overlap, |lanes| lanes.by_level(overlap));
        self.waiting.push(Waiting { most_score, offset, most_overlap });
        if self.waiting.len() == MAX_WAITING { self.refine_waiting(context) } else { Ok(()) }
    }

    /// Scores those that still wait.
    pub fn finish(mut self, context: &mut Context<'_>) -> Result<()> {
        self.refine_waiting(context)?;
        if let Some(account) = self.account {
            account.close(context);
        }
        Ok(())
    }

    #[inline]
    fn is_candidate(&self, offset: usize) -> bool {
        // Only damaged postings name an entity past the extent.
        offset < self.extent && self.candidates[offset / GROUP] >> (offset % GROUP) & 1 == 1
    }

    fn refine_waiting(&mut self, context: &mut Context<'_>) -> Result<()> {
        // Scores are not negative, so their bits order as they do.
        let mut best_first: BinaryHeap<_> = self.waiting.iter().map(|it| it.most_score.to_bits()).zip(0..).collect();
        while let Some((_, at)) = best_first.pop() {
            let Waiting { most_score, offset, most_overlap } = self.waiting[at];
            if most_score < context.best.threshold() {
                break;
            }
            self.fetch_and_offer(context, offset, &most_overlap)?;
        }
        self.waiting.clear();
        Ok(())
    }

    fn fetch_and_offer(&mut self, context: &mut Context<'_>, offset: usize, overlap: &Counts) -> Result<()> {
        self.read_ahead.before_fetch(context, &self.rows)?;
        let mut cost = self.rows.len() as f64 * costs::ROW_AT_RANDOM;
        let has_read_trace = context.offer_overlap(context.striping.number(self.number, offset), overlap)?;
        if has_read_trace {
            context.entities_checked += 1;
            cost += context.refiner.as_ref().map_or(self.trace_cost, |it| costs::refining(it.pieces_read() as f64));
        }
        if let Some(account) = &mut self.account
            && let Some(table) = account.spend(cost, context, &self.rows)?
        {
            self.use_table(table);
        }
        Ok(())
    }

    fn use_table(&mut self, table: Arc<SizeTable>) {
        for (candidates, present) in self.candidates.iter_mut().zip(table.present.iter().flatten()) {
            *candidates &= present;
        }
        self.table = Some(table);
        self.account = None;
    }
}

/// No entity of a stripe that shares a cell with the query is smaller.
pub(super) fn least_sizes_in(context: &mut Context<'_>, stripe: u32) -> Result<Counts> {
    let rows = rows_of(context, stripe)?;
    Ok(least_sizes(context, &rows, extent(context, &rows)))
}

fn rows_of(context: &mut Context<'_>, stripe: u32) -> Result<Vec<Option<StripeRow>>> {
    context.segments.iter_mut().map(|segment| segment.rows.stripes.find(stripe)).collect()
}

fn extent(context: &Context<'_>, rows: &[Option<StripeRow>]) -> u32 {
    let with_cells = parts(context, rows).filter(|(view, _)| !view.cells.is_empty());
    with_cells.map(|(_, row)| row.extent.get()).max().unwrap_or(0)
}

/// The views that have entities in the stripe, each with its part.
fn parts<'a, 'r>(
    context: &Context<'a>,
    rows: &'r [Option<StripeRow>],
) -> impl Iterator<Item = (&'a SegmentView<'a>, &'r StripeRow)> + use<'a, 'r> {
    context.views.iter().zip(rows).filter_map(|(view, row)| Some((view, row.as_ref()?)))
}

/// Adds up the least sizes of the views whose stored sizes hold, and which have every entity below the extent.
fn least_sizes(context: &Context<'_>, rows: &[Option<StripeRow>], extent: u32) -> Counts {
    let mut sizes = Counts::default();
    if context.prepared.place_filter().is_some() || matches!(context.scorer.needs(), Needs::Slots | Needs::Weights) {
        return sizes;
    }
    for (view, row) in parts(context, rows) {
        if !view.is_cut() && row.has_no_gaps() && row.extent.get() >= extent {
            add_counts(&mut sizes, &row.least_sizes.map(|size| size.get()));
        }
    }
    sizes
}
