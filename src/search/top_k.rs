//! The k entities that score highest.

use std::sync::Arc;

use super::context::Context;
use super::crowd::{Crowd, CrowdWeights};
use super::named_cells::NamedCells;
use super::near::NearQuery;
use super::planner::run_cheapest;
use super::postings::Workspace;
use super::refine::Refiner;
use super::searcher::{Asked, Searcher};
use super::subject::Subject;
use super::{Answer, Stats};
use crate::error::Result;
use crate::model::{EntityNumber, Needs, Scorer};

impl Searcher<'_> {
    /// Leaves the counts of pages and the time in the stats for the caller to fill in.
    pub fn top_k(&self, asked: Asked<'_>, workspace: &mut Workspace) -> Result<Answer> {
        if let Some(radius) = self.checked.radius {
            return NearQuery::new(self, asked, radius)?.answer();
        }
        let (window, excluded) = (self.checked.window, self.excluded(Some(asked))?);
        let needs_traces = matches!(self.checked.measure.needs(), Needs::Slots | Needs::CrowdWeights);
        let refines = needs_traces || self.prepared.place_filter().is_some();
        if let (Asked::Entity(number), false) = (asked, refines) {
            let subject = Subject::indexed(self.set, self.reader, number, window)?;
            let scorer = self.checked.measure.scorer(self.set.levels, subject.sizes)?;
            return self.search(Context::new(self, &subject, &scorer, None, excluded)?, workspace);
        }
        let named = self.named_cells(asked, window)?;
        let subject = Subject::named(self.set, self.reader, &named, window)?;
        let (scorer, crowd) = self.scorer_for(&named, excluded)?;
        let refiner = refines.then(|| Refiner::new(self, &named, crowd.as_deref())).transpose()?;
        self.search(Context::new(self, &subject, &scorer, refiner, excluded)?, workspace)
    }

    /// How many of this index's entities have each of a trace's cells.
    pub fn crowd(&self, asked: Asked<'_>) -> Result<Crowd> {
        match self.checked.radius {
            Some(radius) => NearQuery::new(self, asked, radius)?.crowd(),
            None => self.crowd_of_cells(&self.named_cells(asked, self.checked.window)?, self.excluded(Some(asked))?),
        }
    }

    /// A scorer for any measure, and the weights of the query's cells if it needs them.
    pub(super) fn scorer_for(
        &self,
        query: &NamedCells,
        excluded: [Option<EntityNumber>; 2],
    ) -> Result<(Scorer<'_>, Option<Arc<CrowdWeights>>)> {
        let levels = self.set.levels;
        let mut scorer = self.checked.measure.scorer(levels, query.cells.sizes)?;
        let mut crowd = None;
        match scorer.needs() {
            Needs::Slots => {
                for (level, slots) in scorer.query_slots[..levels].iter_mut().enumerate() {
                    *slots = query.cells.slots_at(level).iter().map(|span| span.len()).sum();
                }
            }
            Needs::CrowdWeights => {
                let count = || self.crowd_weights(query, || self.crowd_of_cells(query, excluded));
                let weights = crowd.insert(match self.team {
                    Some((team, _)) => team.crowd_weights(count)?,
                    None => count()?.into(),
                });
                scorer.weight_classes = weights.classes(&query.cells, levels);
            }
            Needs::Nothing | Needs::Sizes => {}
        }
        Ok((scorer, crowd))
    }

    fn search(&self, mut context: Context<'_>, workspace: &mut Workspace) -> Result<Answer> {
        let strategy = run_cheapest(self, &mut context, workspace)?;
        Ok(Answer {
            matches: context.best.into_matches(&mut context.ids)?,
            sizes: context.subject.sizes[..self.set.levels].to_vec(),
            stats: Stats { strategy, entities_checked: context.entities_checked, ..Stats::default() },
        })
    }
}
