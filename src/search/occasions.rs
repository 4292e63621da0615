//! Finds those who were with the subject, or at some spot, on enough of a query's occasions.

use std::borrow::Cow;
use std::sync::Arc;

use super::Query;
use super::filters::{Eligible, NumberSet, Seen};
use super::prepared_cache::PreparedCache;
use super::searcher::{Asked, Searcher};
use super::together::{ByCells, ByDistance, Detail, HitSource, InAreas, NoDetail, for_each_entity};
use crate::error::Result;
use crate::model::Span;

impl Searcher<'_> {
    /// Who counts, as far as can be told without a subject.
    pub(super) fn seen(&self) -> Result<Arc<Seen>> {
        self.prepared.seen_or(|| self.find_seen())
    }

    fn find_seen(&self) -> Result<Seen> {
        let filters = self.query.filters.as_deref();
        let (among, except) = filters.map_or((None, &[][..]), |filters| (filters.among.as_deref(), &filters.except));
        let listed = Eligible::new(among, except, self.set, self.reader)?;
        let Some(occasions) = self.query.occasions() else {
            return Ok(Seen { sets: Vec::new(), eligible: listed.into() });
        };
        let mut sets = Vec::new();
        for (window, spot) in &occasions.seen {
            sets.push(self.ask_aside(&self.query.at_spot(*window, spot), |aside| aside.everybody_there())?);
        }
        let needed = occasions.needed()?.saturating_sub(occasions.met.len());
        let eligible = if needed > 0 { listed.in_enough_of(&sets.iter().collect::<Vec<_>>(), needed) } else { listed };
        Ok(Seen { sets, eligible: eligible.into() })
    }

    /// The searcher for a question about this subject. It differs if who counts depends on whom the subject met.
    pub(super) fn about(&self, asked: Asked<'_>) -> Result<Cow<'_, Self>> {
        let Some(occasions) = self.query.occasions().filter(|occasions| !occasions.met.is_empty()) else {
            return Ok(Cow::Borrowed(self));
        };
        let met_in = |&window| self.ask_aside(&self.query.unfiltered(window), |aside| aside.everybody_with(asked));
        let met: Vec<_> = occasions.met.iter().map(met_in).collect::<Result<_>>()?;
        let seen = self.seen()?;
        let sets: Vec<_> = met.iter().chain(&seen.sets).collect();
        let eligible = self.eligible.in_enough_of(&sets, occasions.needed()?).into();
        Ok(Cow::Owned(Self { eligible, ..self.clone() }))
    }

    fn ask_aside<T>(&self, query: &Query, ask: impl FnOnce(&Searcher<'_>) -> Result<T>) -> Result<T> {
        ask(&Searcher::new(self.set, self.schema, self.reader, query, &PreparedCache::default(), self.settings)?)
    }

    fn everybody_there(&self) -> Result<NumberSet> {
        match self.query.areas() {
            Some(_) => self.everybody_hit(&mut InAreas::new(self)),
            None => self.everybody_in(&ByCells::anywhere(self)?),
        }
    }

    fn everybody_with(&self, asked: Asked<'_>) -> Result<NumberSet> {
        let window = self.checked.window;
        let Some(radius) = self.checked.radius else {
            let cells = self.named_cells(asked, window)?;
            return self.everybody_in(&ByCells::at_level(self, &cells, self.checked.contact_level)?);
        };
        let fixes = self.fixes(asked, window)?;
        self.everybody_hit(&mut ByDistance::<NoDetail>::new(self, &fixes, radius, self.candidates_by_distance()))
    }

    fn everybody_in(&self, cells: &ByCells<'_>) -> Result<NumberSet> {
        let mut numbers = NumberSet::new(self.set.striping);
        cells.for_each_stay(
            Span::ALL,
            |_| true,
            |_, _, number, _| {
                numbers.insert(number);
                Ok(())
            },
        )?;
        Ok(numbers)
    }

    fn everybody_hit<D: Detail>(&self, source: &mut dyn HitSource<Detail = D>) -> Result<NumberSet> {
        let mut numbers = NumberSet::new(self.set.striping);
        for_each_entity(self, source, [None; 2], |hits| {
            numbers.insert(hits[0].number);
            Ok(())
        })?;
        Ok(numbers)
    }
}
