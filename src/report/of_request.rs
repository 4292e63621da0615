//! The evidence page of a request, beside its figures.

use std::path::Path;

use super::Page;
use crate::input::Message;
use crate::request::asking::Asking;
use crate::request::asks::explain;
use crate::request::settings::set;
use crate::request::{Request, Result, measures};
use crate::table::Table;
use crate::{Explanation, Index, Schema, Trace};

/// What a page says of the index: its settings, the number of its entities, and its folder unless that is temporary.
pub type AboutIndex<'a> = (&'a Schema, u64, Option<&'a Path>);

/// The evidence for one score.
#[cfg_attr(feature = "shards", derive(serde::Serialize, serde::Deserialize))]
#[allow(missing_docs, reason = "it is no part of the public API")]
pub struct Explained {
    pub score: f64,
    pub levels: Table,
    pub meetings: Table,
    /// One row with the counts and the test against chance, as far as those were asked for.
    pub evidence: Table,
    pub page: String,
}

impl Explained {
    /// Answers a request for an explanation.
    pub fn new(request: Request, index: &Index, source: Option<&Path>, mut warn: impl FnMut(Message)) -> Result<Self> {
        let (asking, subjects) = request.prepare(index, &mut warn)?;
        let ids = explain::two_ids(subjects.ids.as_slice())?;
        Self::of_entities(&asking, index, source, ids, &explain::explanation(&asking, index, ids)?)
    }

    pub(crate) fn of_entities(
        asking: &Asking,
        index: &Index,
        source: Option<&Path>,
        ids: [&str; 2],
        explanation: &Explanation,
    ) -> Result<Self> {
        let traces = [index.trace(ids[0])?, index.trace(ids[1])?];
        Self::of_traces(asking, (index.schema(), index.entity_count(), source), ids, &traces, explanation)
    }

    pub(crate) fn of_traces(
        asking: &Asking,
        (schema, entities, source): AboutIndex<'_>,
        ids: [&str; 2],
        traces: &[Trace; 2],
        explanation: &Explanation,
    ) -> Result<Self> {
        let page = Page::of_traces(schema, entities, ids, traces, &asking.query, explanation)?;
        let page = page.measure(measures::describe(&asking.settings)?).zone(asking.layout.zone.clone());
        Ok(Self {
            score: explanation.score,
            levels: explain::levels(explanation),
            meetings: explain::meetings(asking, explanation),
            evidence: explain::evidence(explanation),
            page: set(page, source, Page::source).to_string(),
        })
    }
}
