//! What is asked.

use std::fmt;

use crate::error::{Error, Result};
use crate::model::{Counts, Measure, Schema, Span, Time};

/// How an answer is found. Every strategy gives the same answer, bit for bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// Whichever of the others is estimated to be cheapest.
    #[default]
    Auto,
    /// Best-first search of the MinSigTree. It prunes when the k-th score is close to 1.
    Tree,
    /// Counts overlaps from the lists of who was where, without reading traces.
    Postings,
    /// Compares every trace.
    Scan,
}

/// The name in lower case.
impl fmt::Display for Strategy {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Auto => "auto",
            Self::Tree => "tree",
            Self::Postings => "postings",
            Self::Scan => "scan",
        })
    }
}

/// How many matches are wanted, by which measure, over which time. One query can be asked about many entities.
///
/// ```
/// use minsigtree::{Measure, Query, Time};
///
/// let new_year = Time::from_unix_seconds(1_704_067_200);
/// let query = Query::top(5).measure(Measure::jaccard()).min_score(0.1).since(new_year);
/// ```
#[derive(Clone, Debug)]
pub struct Query {
    pub(crate) k: usize,
    pub(crate) measure: Measure,
    pub(crate) min_score: f64,
    pub(crate) strategy: Strategy,
    pub(crate) excluded: Option<String>,
    from: Option<Time>,
    to: Option<Time>,
}

impl Query {
    /// The `k` best matches.
    pub fn top(k: usize) -> Self {
        let (measure, strategy) = (Measure::default(), Strategy::Auto);
        Self { k, measure, min_score: 0.0, strategy, excluded: None, from: None, to: None }
    }

    /// Every match. An answer is held in memory, so this usually goes with [`min_score`](Self::min_score).
    pub fn all() -> Self {
        Self::top(usize::MAX)
    }

    /// Sets how traces are scored.
    #[must_use]
    pub fn measure(self, measure: Measure) -> Self {
        Self { measure, ..self }
    }

    /// Keeps only matches that score at least this, from 0 to 1.
    #[must_use]
    pub fn min_score(self, min_score: f64) -> Self {
        Self { min_score, ..self }
    }

    /// Overrules the planner.
    #[must_use]
    pub fn strategy(self, strategy: Strategy) -> Self {
        Self { strategy, ..self }
    }

    /// Cuts both traces down to the slots that reach past this time.
    #[must_use]
    pub fn since(self, from: impl Into<Option<Time>>) -> Self {
        Self { from: from.into(), ..self }
    }

    /// Cuts both traces down to the slots that start before this time.
    #[must_use]
    pub fn until(self, to: impl Into<Option<Time>>) -> Self {
        Self { to: to.into(), ..self }
    }

    /// Leaves one entity out of the answer, if the index has it: the owner of a [`Trace`](crate::Trace), for one.
    #[must_use]
    pub fn excluding(self, id: impl Into<String>) -> Self {
        Self { excluded: Some(id.into()), ..self }
    }

    /// Checks the query against an index, and returns its window.
    pub(crate) fn check(&self, schema: &Schema) -> Result<Span> {
        if !(0.0..=1.0).contains(&self.min_score) {
            return Err(Error::invalid("min score", format!("expected a number from 0 to 1, got {}", self.min_score)));
        }
        if self.strategy == Strategy::Postings && !schema.has_postings() {
            return Err(Error::invalid("strategy", "this index was built without postings; use auto, tree or scan"));
        }
        self.measure.scorer(schema.levels().len(), Counts::default())?;
        schema.window(self.from, self.to)
    }
}

/// The ten best matches.
impl Default for Query {
    fn default() -> Self {
        Self::top(10)
    }
}
