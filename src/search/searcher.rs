//! One question's hold on an open index. The kinds of question add their methods in their own files.

use std::sync::Arc;

use super::checked_query::CheckedQuery;
use super::filters::Eligible;
use super::prepared::Prepared;
use super::prepared_cache::PreparedCache;
use super::settings::SearchSettings;
use super::team::Team;
use super::{Query, Strategy};
use crate::error::Result;
use crate::model::{EntityNumber, Schema, Trace};
use crate::segment::{IdLookup, SegmentSet};
use crate::storage::{Reader, Scratch};

/// Starting a thread and preparing the query again costs less than a tenth of searching so many stripes.
const STRIPES_PER_THREAD: u64 = 3;

/// Whom a question is about.
#[derive(Clone, Copy)]
pub(crate) enum Asked<'a> {
    Entity(EntityNumber),
    Outside(&'a Trace),
}

#[derive(Clone)]
pub(crate) struct Searcher<'a> {
    pub(super) set: &'a SegmentSet,
    pub(super) schema: &'a Schema,
    pub(super) reader: &'a Reader<'a>,
    pub(super) query: &'a Query,
    pub(super) checked: CheckedQuery<'a>,
    pub(super) prepared: Arc<Prepared>,
    pub(super) eligible: Arc<Eligible>,
    pub(super) settings: SearchSettings<'a>,
    /// For a search of the top k on several threads: their team, and this one's number in it.
    pub(super) team: Option<(&'a Team, usize)>,
}

impl<'a> Searcher<'a> {
    /// Fails if the query does not suit the index.
    pub fn new(
        set: &'a SegmentSet,
        schema: &'a Schema,
        reader: &'a Reader<'a>,
        query: &'a Query,
        cache: &PreparedCache,
        settings: SearchSettings<'a>,
    ) -> Result<Self> {
        let checked = query.check(schema)?;
        let prepared = cache.get(checked.window, query.filters.as_ref(), set, schema, reader)?;
        let eligible = Eligible::everybody(set.striping).into();
        let searcher = Self { set, schema, reader, query, checked, prepared, eligible, settings, team: None };
        searcher.check_periods()?;
        Ok(Self { eligible: searcher.seen()?.eligible.clone(), ..searcher })
    }

    /// Makes it one member of a team. The first is the leader.
    pub fn in_team(self, team: &'a Team, member: usize) -> Self {
        Self { team: Some((team, member)), ..self }
    }

    /// Says that at least so many searches with this window and these filters are to come.
    pub fn expect_queries(&self, count: u64) {
        self.prepared.tables_for(self.checked.measure.needs()).expect_queries(count);
    }

    #[cfg(test)]
    pub fn has_size_table(&self, stripe: u32) -> bool {
        let sizes = self.prepared.tables_for(self.checked.measure.needs()).get(stripe);
        matches!(sizes, super::size_tables::StripeSizes::InTable(_))
    }

    #[cfg(test)]
    pub fn prepared_for_test(&self) -> Arc<dyn std::any::Any> {
        self.prepared.clone()
    }

    pub fn ids(&self) -> Result<IdLookup<'a>> {
        IdLookup::new(&self.set.id_tables, self.reader)
    }

    pub(super) fn scratch(&self) -> Scratch {
        Scratch::in_system_folder().interrupted_by(self.reader.interrupt())
    }

    /// The distance of a question by distance.
    #[cfg(feature = "input")]
    pub fn radius(&self) -> Option<crate::model::Radius> {
        self.checked.radius
    }

    /// The entities that are nobody's match and in no crowd: the one asked about, and one that the query names.
    pub(super) fn excluded(&self, asked: Option<Asked<'_>>) -> Result<[Option<EntityNumber>; 2]> {
        let own = match asked {
            Some(Asked::Entity(number)) => Some(number),
            _ => None,
        };
        let named = match &self.query.excluded {
            Some(id) => self.ids()?.find(id)?.map(|entity| entity.number),
            None => None,
        };
        Ok([own, named])
    }

    /// How many threads a search of the top k can keep busy.
    pub fn useful_threads(&self) -> usize {
        let shares_work =
            self.checked.radius.is_none() && matches!(self.query.strategy, Strategy::Auto | Strategy::Postings);
        let (entities, stripe_length) = (self.set.entity_count(), u64::from(self.set.striping.length()));
        // A thread that waits for the disk takes so long over one stripe that any other is worth a thread of its own.
        let threads = if self.reader.is_cold() {
            entities.div_ceil(stripe_length)
        } else {
            entities / stripe_length / STRIPES_PER_THREAD
        };
        if shares_work && self.uses_postings() { threads.max(1) as usize } else { 1 }
    }

    /// Whether entities are found through the index, and not by reading everybody's traces.
    pub(super) fn uses_postings(&self) -> bool {
        self.schema.has_postings() && self.query.strategy != Strategy::Scan
    }
}
