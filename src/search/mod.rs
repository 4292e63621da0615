//! Answers a query over all segments: three exact strategies, and a planner that picks among them.

mod answer;
mod best;
mod compare;
mod context;
mod costs;
mod explain;
mod overlap;
mod planner;
mod postings;
mod pruning;
mod query;
mod query_cells;
mod subject;
mod tree;

pub use answer::{Answer, Match, Stats};
pub(crate) use explain::explain;
pub use explain::{Explanation, LevelScore, Meeting};
pub(crate) use planner::Searcher;
pub(crate) use postings::Workspace;
pub use query::{Query, Strategy};
pub(crate) use subject::Subject;
pub(crate) use tree::MAX_FRONTIER;
#[cfg(test)]
pub(crate) use tree::bounds_for_pair;
