//! The k entities that score highest.

use std::sync::Arc;

use super::context::Context;
use super::crowd::{CellWeights, Crowd};
use super::lanes::Lanes;
use super::named_cells::NamedCells;
use super::near::NearQuery;
use super::planner::run_cheapest;
use super::postings::Workspace;
use super::refine::Refiner;
use super::searcher::{Asked, Searcher};
use super::subject::Subject;
use super::{Answer, Stats};
use crate::error::Result;
use crate::model::{Counts, EntityNumber, Needs, Scorer};

impl Searcher<'_> {
    /// Leaves the counts of pages and the time in the stats for the caller to fill in.
    pub fn top_k(&self, asked: Asked<'_>, workspace: &mut Workspace) -> Result<Answer> {
        self.about(asked)?.top_k_of_eligible(asked, workspace)
    }

    fn top_k_of_eligible(&self, asked: Asked<'_>, workspace: &mut Workspace) -> Result<Answer> {
        if let Some(radius) = self.checked.radius {
            return NearQuery::new(self, asked, radius)?.answer();
        }
        let (window, excluded) = (self.checked.window, self.excluded(Some(asked))?);
        let needs_traces = matches!(self.checked.measure.needs(), Needs::Slots | Needs::Weights);
        let refines = needs_traces || self.prepared.place_filter().is_some();
        let changes_subject = self.checked.lag.is_some() || self.query.week().is_some();
        if let (Asked::Entity(number), false) = (asked, refines || changes_subject) {
            let subject = Subject::indexed(self, number)?;
            let scorer = self.checked.measure.scorer(self.set.levels, subject.sizes)?;
            return self.search(Context::new(self, &subject, &scorer, None, excluded)?, workspace);
        }
        let named = self.subject_cells(asked, window)?;
        let mut subject = Subject::named(self, &named)?;
        let (scorer, weights) = self.scorer_for(&named, excluded)?;
        let refiner = refines.then(|| Refiner::new(self, &named, weights.as_deref())).transpose()?;
        let refiner = if weights.is_some() { refiner.map(Refiner::for_shared_cells_only) } else { refiner };
        let lanes = weights.as_ref().map(|it| Lanes::new(self, &named, it, &scorer, &mut subject)).transpose()?;
        let context = Context::new(self, &subject, &scorer, refiner, excluded)?;
        self.search(Context { lanes: lanes.as_ref(), ..context }, workspace)
    }

    /// How many of this index's entities have each of a trace's cells.
    pub fn crowd(&self, asked: Asked<'_>) -> Result<Crowd> {
        match self.checked.radius {
            Some(radius) => NearQuery::new(self, asked, radius)?.crowd(),
            None => self.crowd_of_cells(&self.subject_cells(asked, self.checked.window)?, self.excluded(Some(asked))?),
        }
    }

    /// A scorer for any measure, and the weights of the query's cells if it needs them.
    pub(super) fn scorer_for(
        &self,
        query: &NamedCells,
        excluded: [Option<EntityNumber>; 2],
    ) -> Result<(Scorer<'_>, Option<Arc<CellWeights>>)> {
        let levels = self.set.levels;
        let mut scorer = self.checked.measure.scorer(levels, query.cells.sizes)?;
        let mut weights = None::<Arc<CellWeights>>;
        match scorer.needs() {
            Needs::Slots => {
                for (level, slots) in scorer.query_slots[..levels].iter_mut().enumerate() {
                    *slots = query.cells.slots_at(level).iter().map(|span| span.len()).sum();
                }
            }
            Needs::Weights if self.checked.measure.is_routine() => {
                scorer.full_weights = Counts::default();
                query.cells.units.iter().for_each(|unit| scorer.full_weights[usize::from(unit.level)] += 1);
                weights = Some(CellWeights::by_unit(&query.cells).into());
            }
            Needs::Weights => {
                let count = || self.crowd_weights(query, || self.crowd_of_cells(query, excluded));
                weights = Some(match self.team {
                    Some((team, _)) => team.crowd_weights(count)?,
                    None => count()?.into(),
                });
            }
            Needs::Nothing | Needs::Sizes => {}
        }
        if let Some(weights) = &weights {
            scorer.weight_classes =
                weights.classes(&query.cells, levels, |at| Some(query.cells.units[at].level.into()));
        }
        Ok((scorer, weights))
    }

    fn search(&self, mut context: Context<'_>, workspace: &mut Workspace) -> Result<Answer> {
        let strategy = run_cheapest(self, &mut context, workspace)?;
        let entities_searched = context.entities_searched.max(context.entities_checked);
        Ok(Answer {
            matches: context.best.into_matches(&mut context.ids)?,
            sizes: context.subject.sizes[..self.set.levels].to_vec(),
            stats: Stats {
                strategy,
                entities_checked: context.entities_checked,
                entities_searched,
                ..Stats::default()
            },
        })
    }
}
