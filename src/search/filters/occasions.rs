//! Lets only those count who were with the subject, or at some spot, on enough of some occasions.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Eligible, NumberSet};
use crate::error::{Error, Result};
use crate::model::{Areas, Span, Time};
use crate::search::Query;
use crate::search::prepared_cache::PreparedCache;
use crate::search::searcher::{Asked, Searcher};
use crate::search::together::{ByCells, ByDistance, Detail, HitSource, InAreas, NoDetail, for_each_entity};

/// A start and an end, either of which may be left open.
pub(crate) type Window = [Option<Time>; 2];

#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "input"), allow(dead_code))]
pub(crate) enum Spot {
    Place(Vec<String>),
    Area(Arc<Areas>),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::search) struct Occasions {
    pub met: Vec<Window>,
    pub seen: Vec<(Window, Spot)>,
    /// With none, all must hold.
    pub at_least: Option<usize>,
}

/// What follows from the occasions that are the same for every subject.
pub(in crate::search) struct Seen {
    /// Who was there, for each of them.
    sets: Vec<NumberSet>,
    /// Who counts, as far as can be told without a subject.
    pub eligible: Arc<Eligible>,
}

impl Occasions {
    pub fn areas(&self) -> impl Iterator<Item = &Arc<Areas>> {
        self.seen.iter().filter_map(|(_, spot)| if let Spot::Area(areas) = spot { Some(areas) } else { None })
    }

    /// How many of them must hold.
    pub fn needed(&self) -> Result<usize> {
        let count = self.met.len() + self.seen.len();
        match self.at_least {
            Some(needed) if needed == 0 || needed > count => {
                let problem = format!("expected a number from 1 to that of the occasions, {count}, got {needed}");
                Err(Error::invalid("at least", problem))
            }
            needed => Ok(needed.unwrap_or(count)),
        }
    }
}

impl Searcher<'_> {
    /// Takes those who pass the lists of ids.
    pub(in crate::search) fn find_seen(&self, listed: Eligible) -> Result<Seen> {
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
    pub(in crate::search) fn about(&self, asked: Asked<'_>) -> Result<Cow<'_, Self>> {
        let Some(occasions) = self.query.occasions().filter(|occasions| !occasions.met.is_empty()) else {
            return Ok(Cow::Borrowed(self));
        };
        let met_in = |&window| self.ask_aside(&self.query.unfiltered(window), |aside| aside.everybody_with(asked));
        let met: Vec<_> = occasions.met.iter().map(met_in).collect::<Result<_>>()?;
        let seen = self.prepared.seen(self)?;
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
