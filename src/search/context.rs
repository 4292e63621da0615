//! What the strategies share during one query, and the last step of them all: from an overlap to a score.

use super::best::Best;
use super::filters::Eligible;
use super::lanes::Lanes;
use super::prepared::Prepared;
use super::refine::Refiner;
use super::searcher::Searcher;
use super::size_tables::SizeTables;
use super::subject::{SegmentView, Subject};
use super::team::Team;
use crate::error::Result;
use crate::model::{Counts, EntityNumber, Needs, Scorer, Striping};
use crate::segment::{IdLookup, SegmentReader};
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
    /// If there are none, postings count by level.
    pub lanes: Option<&'a Lanes<'a>>,
    pub prepared: &'a Prepared,
    pub eligible: &'a Eligible,
    /// Where there is one, an overlap is only a bound, and scores come from it.
    pub refiner: Option<Refiner<'a>>,
    /// The entities to leave out: the one asked about, and one that the query names.
    pub excluded: [Option<EntityNumber>; 2],
    pub ids: IdLookup<'a>,
    pub best: Best,
    pub entities_checked: u64,
    /// The entities in the stripes whose postings were counted.
    pub entities_searched: u64,
    pub stripes_searched: u32,
    /// Set if other threads search for the same answer.
    pub team: Option<&'a Team>,
    pub is_leader: bool,
}

impl<'a> Context<'a> {
    pub fn new(
        searcher: &'a Searcher<'a>,
        subject: &'a Subject<'a>,
        scorer: &'a Scorer<'a>,
        refiner: Option<Refiner<'a>>,
        excluded: [Option<EntityNumber>; 2],
    ) -> Result<Self> {
        let Searcher { set, reader, query, prepared, .. } = searcher;
        let segments = subject.views.iter().map(|view| SegmentReader::new(view.segment, reader));
        Ok(Self {
            reader,
            levels: set.levels,
            striping: set.striping,
            subject,
            views: &subject.views,
            segments: segments.collect::<Result<_>>()?,
            scorer,
            lanes: None,
            prepared,
            eligible: &searcher.eligible,
            refiner,
            excluded,
            ids: searcher.ids()?,
            best: Best::new(query.k, query.min_score, set.levels, set),
            entities_checked: 0,
            entities_searched: 0,
            stripes_searched: 0,
            team: searcher.team.map(|(team, _)| team),
            is_leader: searcher.team.is_none_or(|(_, member)| member == 0),
        })
    }

    /// How many overlaps the postings count for each entity.
    pub fn lane_count(&self) -> usize {
        self.lanes.map_or(self.levels, |lanes| lanes.levels.len())
    }

    /// The scorer that bounds those overlaps.
    #[inline]
    pub fn lane_scorer(&self) -> &'a Scorer<'a> {
        self.lanes.map_or(self.scorer, |lanes| &lanes.scorer)
    }

    /// The tables of the sizes that bound the measure.
    pub fn size_tables(&self) -> &'a SizeTables {
        self.prepared.tables_for(self.scorer.needs())
    }

    /// The views in which the query has cells, which are the only ones that can add to an overlap.
    pub fn views_with_cells(&self) -> Vec<usize> {
        (0..self.views.len()).filter(|&view| !self.views[view].cells.is_empty()).collect()
    }

    #[inline]
    pub fn is_excluded(&self, number: EntityNumber) -> bool {
        self.excluded.contains(&Some(number)) || !self.eligible.allows(number)
    }

    /// Whether an entity with this overlap and at least these sizes can be in the answer.
    #[inline]
    pub fn can_reach_answer(&self, overlap: &Counts, least_sizes: &Counts) -> bool {
        self.scorer.upper_bound(overlap, least_sizes) >= self.best.threshold()
    }

    /// Scores an entity that is not excluded, fetching whatever else that takes. Says whether it read a trace.
    #[inline]
    pub fn offer_overlap(&mut self, number: EntityNumber, overlap: &Counts) -> Result<bool> {
        if self.refiner.is_some() {
            return self.offer_refined(number, overlap);
        }
        let mut sizes = Counts::default();
        let mut has_read = false;
        if self.scorer.needs() == Needs::Sizes {
            for (_, segment) in self.views.iter().zip(&mut self.segments).filter(|(view, _)| !view.is_cut()) {
                segment.add_stored_sizes(number, &mut sizes)?;
            }
            if self.views.iter().any(SegmentView::is_cut) && !self.can_reach_answer(overlap, &sizes) {
                return Ok(false);
            }
            for (view, segment) in self.views.iter().zip(&mut self.segments).filter(|(view, _)| view.is_cut()) {
                has_read |= segment.add_sizes_within(number, view.slots, view.kept_slots, &mut sizes)?;
            }
        }
        self.offer(number, self.scorer.score(overlap, &sizes), overlap)?;
        Ok(has_read)
    }

    fn offer_refined(&mut self, number: EntityNumber, most_overlap: &Counts) -> Result<bool> {
        let can_reach = self.can_reach_answer(most_overlap, &Counts::default());
        let Some(refiner) = self.refiner.as_mut().filter(|_| can_reach) else { return Ok(false) };
        let terms = refiner.terms(number)?;
        let overlap = std::array::from_fn(|level| terms.get(level).map_or(0, |terms| terms.overlap));
        let score = self.scorer.score_of_terms(terms);
        self.offer(number, score, &overlap)?;
        Ok(true)
    }

    /// Keeps an entity if it is live and among the best so far.
    #[inline]
    pub fn offer(&mut self, number: EntityNumber, score: f64, overlap: &Counts) -> Result<()> {
        self.best.offer(score, number, overlap, &mut self.ids)
    }
}
