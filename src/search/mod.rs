//! Answers questions over all segments.
//!
//! Every question takes the same steps: cut the traces to a window and to places, and choose who counts (`filters`);
//! find the slots together (`together`, or for the top k by cells the three strategies); and reduce them to scores,
//! contacts or the steps of a chain. Questions about everybody find who is together in one `sweep`, and reduce that to
//! `groups` or to a `join`.

mod answer;
mod best;
mod chain;
mod chance;
mod checked_query;
mod compare;
mod contact_runs;
mod contacts;
mod context;
mod costs;
mod crowd;
mod cutting;
mod explain;
mod filters;
pub(crate) mod groups;
// Only requests ask for joins.
#[cfg_attr(not(feature = "input"), allow(dead_code, unused_imports))]
pub(crate) mod join;
mod lanes;
mod named_cells;
mod near;
mod occasions;
mod overlap;
mod planner;
mod postings;
mod prepared;
mod prepared_cache;
mod pruning;
mod query;
mod query_cells;
mod refine;
mod searcher;
mod settings;
mod size_tables;
mod slot_counter;
mod strategy;
mod subject;
mod suggest;
pub(crate) mod sweep;
mod team;
mod terms;
mod together;
mod top_k;
mod tree;
mod unit_owners;
mod who;

pub use answer::{Answer, Match, Stats};
pub use chain::Link;
pub(crate) use chain::{ChainRounds, Exhausted, Passed};
pub use chance::{Chance, SlotCounts};
pub use contacts::{Contact, Contacts};
pub use crowd::Crowd;
pub use explain::{Explanation, LevelScore, Meeting};
#[cfg(any(test, feature = "input"))]
pub(crate) use filters::PlaceOrArea;
pub use groups::{Group, Groups};
pub(crate) use postings::Workspace;
pub(crate) use prepared_cache::PreparedCache;
pub use query::Query;
pub(crate) use searcher::{Asked, Searcher};
pub(crate) use settings::{MAX_FRONTIER, MAX_HITS, SearchSettings};
pub use strategy::Strategy;
pub(crate) use suggest::{MAX_SUGGESTIONS, closest_texts, in_usual_cases};
pub(crate) use team::Team;
#[cfg(test)]
pub(crate) use tree::bounds_for_pair;
pub use who::Presence;
