//! Queries whose right answers are known from the scan, and the means of what they cost.

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::{Answer, Index, Match, Measure, Query, Strategy};

pub(super) struct Workload {
    measure: Measure,
    entities: u64,
    /// The entity of each query.
    pub ids: Vec<String>,
    /// The scan's answer to each query.
    expected: Vec<Vec<Match>>,
}

/// Means over the queries of a workload.
pub(super) struct Cost {
    pub pruning_effectiveness: f64,
    pub passed_over: f64,
    pub ms: f64,
    pub pages_read: f64,
    pub kth_score: f64,
}

impl Workload {
    /// Scans for the best `largest_k` of each entity. Those answers hold for any index of the same traces.
    pub fn new(index: &Index, ids: &[String], measure: Measure, largest_k: usize) -> Result<Self> {
        let query = Query::top(largest_k).measure(measure.clone()).strategy(Strategy::Scan);
        let expected = ids.par_iter().map(|id| Ok(index.query(id, &query)?.matches)).collect::<Result<_>>()?;
        Ok(Self { measure, entities: index.entity_count(), ids: ids.to_vec(), expected })
    }

    /// Asks the queries one after another, so that their times mean something.
    pub fn time(&self, index: &Index, k: usize, strategy: Strategy) -> Result<Cost> {
        let answers = (0..self.ids.len()).map(|query| self.ask(index, query, k, strategy));
        Ok(self.cost(&answers.collect::<Result<Vec<_>>>()?, k))
    }

    /// Asks the queries on all threads. The counts are the same as with [`time`](Self::time), but not the times.
    pub fn count(&self, index: &Index, k: usize, strategy: Strategy) -> Result<Cost> {
        let answers = (0..self.ids.len()).into_par_iter().map(|query| self.ask(index, query, k, strategy));
        Ok(self.cost(&answers.collect::<Result<Vec<_>>>()?, k))
    }

    /// Fails unless the tree and the planner's choice give the scan's answers.
    pub fn check(&self, index: &Index, k: usize) -> Result<()> {
        [Strategy::Tree, Strategy::Auto].into_iter().try_for_each(|strategy| self.count(index, k, strategy).map(drop))
    }

    /// A query's best `k` by the scan.
    pub fn expected(&self, query: usize, k: usize) -> &[Match] {
        let matches = &self.expected[query];
        &matches[..k.min(matches.len())]
    }

    /// The score that an entity must reach to enter the answer: 0 if that is not full.
    pub fn kth_score(&self, query: usize, k: usize) -> f64 {
        self.expected[query].get(k - 1).map_or(0.0, |last| last.score)
    }

    /// The share of the entities that were checked and are not in the answer.
    pub fn pruning_effectiveness(&self, query: usize, k: usize, entities_checked: u64) -> f64 {
        entities_checked.saturating_sub(self.expected(query, k).len() as u64) as f64 / self.entities as f64
    }

    /// The error for a `method` that has not found what the scan found.
    pub fn disagreement(&self, method: &str, query: usize, k: usize) -> Error {
        let id = &self.ids[query];
        let problem = format!("{method} and the scan disagree on the best {k} of {id:?}; this is a bug in minsigtree");
        Error::invalid("experiment", problem)
    }

    fn ask(&self, index: &Index, query: usize, k: usize, strategy: Strategy) -> Result<Answer> {
        let answer = index.query(&self.ids[query], &Query::top(k).measure(self.measure.clone()).strategy(strategy))?;
        if answer.matches != self.expected(query, k) {
            return Err(self.disagreement(&strategy.to_string(), query, k));
        }
        Ok(answer)
    }

    fn cost(&self, answers: &[Answer], k: usize) -> Cost {
        let stats = || answers.iter().map(|answer| answer.stats);
        Cost {
            pruning_effectiveness: mean(
                stats().enumerate().map(|(query, stats)| self.pruning_effectiveness(query, k, stats.entities_checked)),
            ),
            passed_over: mean(stats().map(|stats| stats.passed_over())),
            ms: mean(stats().map(|stats| stats.elapsed.as_secs_f64() * 1e3)),
            pages_read: mean(stats().map(|stats| stats.pages_read as f64)),
            kth_score: mean((0..answers.len()).map(|query| self.kth_score(query, k))),
        }
    }
}

/// The mean of no values is NaN, which a table shows as an empty field.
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
        assert_eq!((cost.pruning_effectiveness, cost.kth_score), ((3.0 - 1.0) / 4.0, 1.0));
        let error = workload.check(&index_of(["lab", "hall", "lab", "hall"]), 1).unwrap_err();
        assert!(error.to_string().contains("tree and the scan disagree"), "{error}");
    }
}
