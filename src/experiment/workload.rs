//! Queries whose right answers are known from the scan, and the means of what they cost.

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::{Answer, Index, Match, Measure, Query, Strategy};

pub(super) struct Workload {
    measure: Measure,
    entities: u64,
    /// Each query's entity, and its answer by the scan.
    pub truths: Vec<(String, Vec<Match>)>,
}

/// Means over the queries of a workload.
pub(super) struct Cost {
    /// The paper's pruning effectiveness.
    pub pe: f64,
    pub ms: f64,
    pub pages_read: f64,
    pub kth_score: f64,
}

impl Workload {
    /// Scans for the best `largest_k` of each entity. They serve any index of the same traces.
    pub fn new(index: &Index, ids: &[String], measure: Measure, largest_k: usize) -> Result<Self> {
        let query = Query::top(largest_k).measure(measure.clone()).strategy(Strategy::Scan);
        let truths = ids.par_iter().map(|id| Ok((id.clone(), index.query(id, &query)?.matches)));
        Ok(Self { truths: truths.collect::<Result<_>>()?, measure, entities: index.entity_count() })
    }

    /// Asks the queries one after another, so that their times mean something.
    pub fn time(&self, index: &Index, k: usize, strategy: Strategy) -> Result<Cost> {
        let answers = (0..self.truths.len()).map(|query| self.ask(index, query, k, strategy));
        Ok(self.cost(&answers.collect::<Result<Vec<_>>>()?, k))
    }

    /// Asks the queries on all threads, where only counts matter.
    pub fn count(&self, index: &Index, k: usize, strategy: Strategy) -> Result<Cost> {
        let answers = (0..self.truths.len()).into_par_iter().map(|query| self.ask(index, query, k, strategy));
        Ok(self.cost(&answers.collect::<Result<Vec<_>>>()?, k))
    }

    /// Fails unless the tree and the planner's choice give the scan's answers.
    pub fn check(&self, index: &Index, k: usize) -> Result<()> {
        [Strategy::Tree, Strategy::Auto].into_iter().try_for_each(|strategy| self.count(index, k, strategy).map(drop))
    }

    /// A query's best `k` by the scan.
    pub fn truth(&self, query: usize, k: usize) -> &[Match] {
        let matches = &self.truths[query].1;
        &matches[..k.min(matches.len())]
    }

    /// The score that an entity must reach to enter the answer: 0 if that is not full.
    pub fn kth_score(&self, query: usize, k: usize) -> f64 {
        self.truths[query].1.get(k - 1).map_or(0.0, |last| last.score)
    }

    /// The share of the entities that were checked and are not in the answer.
    pub fn pe(&self, query: usize, k: usize, entities_checked: u64) -> f64 {
        entities_checked.saturating_sub(self.truth(query, k).len() as u64) as f64 / self.entities as f64
    }

    /// Fails unless `method` has found what the scan found.
    pub fn require(&self, is_right: bool, method: &str, query: usize, k: usize) -> Result<()> {
        let id = &self.truths[query].0;
        let problem =
            || format!("{method} and the scan disagree on the best {k} of {id:?}; this is a bug in minsigtree");
        if is_right { Ok(()) } else { Err(Error::invalid("experiment", problem())) }
    }

    fn ask(&self, index: &Index, query: usize, k: usize, strategy: Strategy) -> Result<Answer> {
        let answer =
            index.query(&self.truths[query].0, &Query::top(k).measure(self.measure.clone()).strategy(strategy))?;
        self.require(answer.matches == self.truth(query, k), &strategy.to_string(), query, k).map(|()| answer)
    }

    fn cost(&self, answers: &[Answer], k: usize) -> Cost {
        let stats = || answers.iter().map(|answer| answer.stats);
        Cost {
            pe: mean(stats().enumerate().map(|(query, stats)| self.pe(query, k, stats.entities_checked))),
            ms: mean(stats().map(|stats| stats.elapsed.as_secs_f64() * 1e3)),
            pages_read: mean(stats().map(|stats| stats.pages_read as f64)),
            kth_score: mean((0..answers.len()).map(|query| self.kth_score(query, k))),
        }
    }
}

/// Not a number if there are no values, which a table shows as an empty field.
pub(super) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Options, Record, Schema, Store, Time, Writer};

    fn index_of(rooms: [&str; 4]) -> Index {
        let store = Store::memory();
        let mut writer = Writer::create(&store, Schema::new(["room"]), &Options::new()).unwrap();
        for (id, room) in ["a", "b", "c", "d"].into_iter().zip(rooms) {
            writer.add(&Record::new(id, &[room], Time::default())).unwrap();
        }
        writer.commit().unwrap();
        Index::open(&store).unwrap()
    }

    #[test]
    fn an_answer_that_differs_from_the_scan_is_an_error() {
        let index = index_of(["lab", "lab", "hall", "hall"]);
        let workload = Workload::new(&index, &["a".to_owned()], Measure::dice(), 3).unwrap();
        let cost = workload.time(&index, 1, Strategy::Scan).unwrap();
        assert_eq!((cost.pe, cost.kth_score), ((3.0 - 1.0) / 4.0, 1.0));
        let error = workload.check(&index_of(["lab", "hall", "lab", "hall"]), 1).unwrap_err();
        assert!(error.to_string().contains("tree and the scan disagree"), "{error}");
    }
}
