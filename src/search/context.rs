//! What the strategies share during one query, and the last step of them all: from an overlap to a score.

use super::best::Best;
use super::subject::{SegmentView, Subject};
use crate::error::Result;
use crate::model::{Counts, EntityNumber, Scorer, Striping};
use crate::segment::{IdLookup, SegmentReader, SegmentSet};
use crate::storage::Reader;

pub(super) struct Context<'a> {
    pub reader: &'a Reader<'a>,
    pub levels: usize,
    pub striping: Striping,
    pub subject: &'a Subject<'a>,
    /// The subject's views.
    pub views: &'a [SegmentView<'a>],
    /// One for each view.
    pub segments: Vec<SegmentReader<'a>>,
    pub scorer: &'a Scorer<'a>,
    /// The entities to leave out: the one asked about, and one that the query names.
    pub excluded: [Option<EntityNumber>; 2],
    pub ids: IdLookup<'a>,
    pub best: Best,
    pub entities_checked: u64,
}

impl<'a> Context<'a> {
    pub fn new(
        set: &'a SegmentSet,
        reader: &'a Reader<'a>,
        subject: &'a Subject<'a>,
        scorer: &'a Scorer<'a>,
        best: Best,
        excluded: [Option<EntityNumber>; 2],
    ) -> Result<Self> {
        let segments = subject.views.iter().map(|view| SegmentReader::new(view.segment, reader));
        Ok(Self {
            reader,
            levels: set.levels,
            striping: set.striping,
            subject,
            views: &subject.views,
            segments: segments.collect::<Result<_>>()?,
            scorer,
            excluded,
            ids: IdLookup::new(&set.id_tables, reader)?,
            best,
            entities_checked: 0,
        })
    }

    /// The views in which the query has cells, which are the only ones that can add to an overlap.
    pub fn views_with_cells(&self) -> Vec<usize> {
        (0..self.views.len()).filter(|&view| !self.views[view].cells.is_empty()).collect()
    }

    #[inline]
    pub fn is_excluded(&self, number: EntityNumber) -> bool {
        self.excluded.contains(&Some(number))
    }

    /// Whether an entity with this overlap and at least these sizes can be in the answer.
    #[inline]
    pub fn can_reach_answer(&self, overlap: &Counts, least_sizes: &Counts) -> bool {
        self.scorer.upper_bound(overlap, least_sizes) >= self.best.threshold()
    }

    /// An entity's cells in the views that are not cut.
    #[inline]
    pub fn stored_sizes(&mut self, number: EntityNumber) -> Result<Counts> {
        let mut sizes = Counts::default();
        for (view, segment) in self.views.iter().zip(&mut self.segments) {
            if !view.is_cut() {
                segment.add_stored_sizes(number, &mut sizes)?;
            }
        }
        Ok(sizes)
    }

    /// Adds an entity's cells in the views that are cut, from its traces. Says whether it had any traces there.
    #[inline]
    pub fn add_sizes_from_traces(&mut self, number: EntityNumber, sizes: &mut Counts) -> Result<bool> {
        let mut has_read = false;
        for (view, segment) in self.views.iter().zip(&mut self.segments) {
            if view.is_cut() {
                has_read |= segment.add_sizes_within(number, view.slots, sizes)?;
            }
        }
        Ok(has_read)
    }

    /// Scores an entity that is not excluded, and keeps it if it is live and among the best so far.
    #[inline]
    pub fn offer(&mut self, number: EntityNumber, overlap: &Counts, sizes: &Counts) -> Result<()> {
        let score = self.scorer.score(overlap, sizes);
        if score >= self.best.threshold()
            && let Some(entity) = self.ids.live(number)?
        {
            self.best.offer(score, entity, &overlap[..self.levels]);
        }
        Ok(())
    }
}
