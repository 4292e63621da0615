//! Answers a query over a list of segments: three exact strategies, and a planner that picks among them.

mod answer;
mod best;
mod compare;
mod context;
mod explain;
mod planner;
mod postings;
mod probe;
mod pruning;
mod query;
mod subject;
mod tree;

pub use answer::{Answer, Match, Stats};
pub(crate) use explain::explain;
pub use explain::{Explanation, LevelScore, Meeting};
pub(crate) use planner::Searcher;
pub(crate) use postings::Workspace;
pub use query::{Query, Strategy};
pub(crate) use subject::{Address, Subject};
#[cfg(test)]
pub(crate) use tree::bounds_for_pair;
