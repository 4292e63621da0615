//! Scores the entities of one stripe whose overlaps are known, which takes their sizes.
//!
//! In a segment that the window cuts, sizes come from traces. When many entities tie, that would read all their
//! traces, however short the window. So once traces have cost as much as the window's postings would, those are used.

use super::window_sizes::WindowSizes;
use crate::error::Result;
use crate::model::{Counts, EntityNumber, add_counts};
use crate::search::context::Context;
use crate::search::costs;
use crate::segment::footer::StripeRow;

/// The postings' cost is looked up only after this many traces.
const TRACES_BEFORE_COMPARING: u64 = 32;

pub(super) struct StripeScorer {
    number: u32,
    /// Each view's part of the stripe, if it has one.
    pub rows: Vec<Option<StripeRow>>,
    /// No view in which the query has cells has an entity at this offset or a later one.
    pub extent: usize,
    /// Every entity below the extent has at least these sizes.
    pub least_sizes: Counts,
    is_cut: bool,
    traces_read: u64,
    traces_allowed: u64,
    window_sizes: Option<WindowSizes>,
}

impl StripeScorer {
    pub fn new(context: &mut Context<'_>, number: u32) -> Result<Self> {
        let rows = context.segments.iter_mut().map(|segment| segment.rows.stripes.find(number));
        let rows = rows.collect::<Result<Vec<_>>>()?;
        let parts = || context.views.iter().zip(&rows).filter_map(|(view, row)| Some((view, row.as_ref()?)));
        let extents = parts().filter(|(view, _)| !view.cells.is_empty()).map(|(_, row)| row.extent.get());
        let extent = extents.max().unwrap_or(0);
        let mut least_sizes = Counts::default();
        for (view, row) in parts() {
            if !view.is_cut() && row.has_no_gaps() && row.extent.get() >= extent {
                add_counts(&mut least_sizes, &row.least_sizes.map(|size| size.get()));
            }
        }
        let is_cut = parts().any(|(view, _)| view.is_cut());
        Ok(Self {
            number,
            rows,
            extent: extent as usize,
            least_sizes,
            is_cut,
            traces_read: 0,
            traces_allowed: TRACES_BEFORE_COMPARING,
            window_sizes: None,
        })
    }

    #[inline]
    pub fn offer(&mut self, context: &mut Context<'_>, offset: usize, overlap: &Counts) -> Result<()> {
        // Only damaged postings name an entity past the extent.
        if offset >= self.extent || !context.can_reach_answer(overlap, &self.least_sizes) {
            return Ok(());
        }
        let number = context.striping.number(self.number, offset);
        if context.is_excluded(number) {
            return Ok(());
        }
        let mut sizes = context.stored_sizes(number)?;
        if self.is_cut {
            if !context.can_reach_answer(overlap, &sizes) {
                return Ok(());
            }
            self.add_cut_sizes(context, number, offset, &mut sizes)?;
        }
        context.offer(number, overlap, &sizes)
    }

    fn add_cut_sizes(
        &mut self,
        context: &mut Context<'_>,
        number: EntityNumber,
        offset: usize,
        sizes: &mut Counts,
    ) -> Result<()> {
        if self.window_sizes.is_none() && self.traces_read >= self.traces_allowed {
            self.traces_allowed = self.traces_worth_the_postings(context)?;
            if self.traces_read >= self.traces_allowed {
                self.window_sizes = Some(WindowSizes::count(context, &self.rows, self.extent)?);
            }
        }
        if let Some(window_sizes) = &self.window_sizes {
            add_counts(sizes, window_sizes.of(offset));
        } else if context.add_sizes_from_traces(number, sizes)? {
            self.traces_read += 1;
            context.entities_checked += 1;
        }
        Ok(())
    }

    /// For how many entities the traces can be read at the cost of the window's postings.
    fn traces_worth_the_postings(&self, context: &Context<'_>) -> Result<u64> {
        let cut_views = context.views.iter().filter(|view| view.is_cut());
        let trace_cost: f64 = cut_views.map(|view| costs::one_trace(view.segment)).sum();
        let pages = WindowSizes::pages(context, &self.rows)?;
        Ok((pages as f64 * costs::POSTINGS_PAGE / trace_cost) as u64)
    }
}
