//! Finds who has a position that the query's areas keep.

use super::NoDetail;
use super::hits::{Hit, HitSource, Hits};
use crate::error::Result;
use crate::model::Span;
use crate::search::searcher::Searcher;
use crate::search::sweep::Sighting;

pub(in crate::search) struct InAreas<'a> {
    searcher: &'a Searcher<'a>,
    sightings: Vec<Sighting>,
}

impl<'a> InAreas<'a> {
    pub fn new(searcher: &'a Searcher<'a>) -> Self {
        Self { searcher, sightings: Vec::new() }
    }
}

impl HitSource for InAreas<'_> {
    type Detail = NoDetail;

    fn slots(&self) -> Span {
        self.searcher.set.live_slots().intersect(self.searcher.checked.window)
    }

    fn find(&mut self, stretch: Span, hits: &mut Hits<NoDetail>) -> Result<()> {
        let Self { searcher, sightings } = self;
        let excluded = hits.excluded;
        let counts = |number| searcher.eligible.allows(number) && !excluded.contains(&Some(number));
        let mut left = stretch;
        while !left.is_empty() && !hits.is_full() {
            left.first = searcher.load_sightings(left, searcher.settings.max_hits, &counts, sightings)?.end;
            sightings.iter().for_each(|it| hits.push(Hit { number: it.number, span: it.span, detail: NoDetail }));
        }
        Ok(())
    }
}
