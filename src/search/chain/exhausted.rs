//! The cells in which everybody has been reached already, so that a hall is not searched again for each person in it.
//!
//! A slot can help to reach an entity earlier only if that is not reached by its end, and has been about for long enough
//! before it is. Where nobody is left so, no later source can change a link. Forgetting a cell costs only time.

use std::collections::BTreeMap;
use std::sync::Mutex;

use foldhash::HashMap;

use super::outings::Outings;
use crate::error::Result;
use crate::model::{EntityNumber, Slot, Span, join_spans, subtract_spans};
use crate::search::searcher::Searcher;
use crate::sync::lock;

/// Past so many spans, all are forgotten.
const MAX_SPANS: usize = 1 << 17;

/// The path of a unit, or the coordinates of a point, as bytes.
pub(super) type SiteKey = Vec<u8>;

/// What the search from one source has found.
#[derive(Default)]
pub(crate) struct Passed {
    /// Each with the end of the slot by which its first contact has lasted long enough.
    pub entities: Vec<(EntityNumber, Slot)>,
    /// Where and when the search has looked, if that is worth remembering.
    pub(super) searched: Vec<(SiteKey, Span)>,
    /// The hits of each entity up to the slot in which this source reaches it.
    pub(super) before_passing: Vec<(EntityNumber, Span)>,
}

impl Passed {
    /// How many items it holds.
    pub fn weight(&self) -> usize {
        self.entities.len() + self.searched.len() + self.before_passing.len()
    }
}

#[derive(Default)]
pub(crate) struct Exhausted {
    sites: Mutex<Sites>,
    outings: Mutex<Outings>,
}

#[derive(Default)]
struct Sites {
    /// The end of each span, by its first slot. One site's spans are disjoint.
    spans: HashMap<SiteKey, BTreeMap<Slot, Slot>>,
    count: usize,
}

impl Exhausted {
    /// Takes a source whose offers have been made, and all those that come before it. `reached` gives the slot from which
    /// an entity can pass on, as far as that is known.
    pub fn add(
        &self,
        searcher: &Searcher<'_>,
        passed: Passed,
        reached: impl Fn(EntityNumber) -> Option<Slot>,
    ) -> Result<()> {
        let open = self.still_open(searcher, passed.before_passing, reached)?;
        let mut sites = lock(&self.sites);
        if sites.count > MAX_SPANS {
            *sites = Sites::default();
        }
        for (site, searched) in passed.searched {
            let later = &open[open.partition_point(|span| span.end <= searched.first)..];
            let holes = later.iter().copied().take_while(|span| span.first < searched.end).collect();
            for span in subtract_spans(&[searched], holes) {
                for new in sites.left_of(&site, span) {
                    sites.spans.entry(site.clone()).or_default().insert(new.first, new.end);
                    sites.count += 1;
                }
            }
        }
        Ok(())
    }

    /// The slots of some hits that can still help to reach their entity earlier, sorted and disjoint.
    fn still_open(
        &self,
        searcher: &Searcher<'_>,
        mut hits: Vec<(EntityNumber, Span)>,
        reached: impl Fn(EntityNumber) -> Option<Slot>,
    ) -> Result<Vec<Span>> {
        hits.sort_unstable_by_key(|&(_, span)| span.first);
        let mut outings = lock(&self.outings);
        let mut open = Vec::<Span>::new();
        for (number, hit) in hits {
            let reached_at = reached(number).unwrap_or(Slot::MAX);
            let span = Span { end: hit.end.min(reached_at - 1), ..hit };
            // This saves reading the traces of most of a crowd whose cells stay open.
            if span.is_empty() || open.last().is_some_and(|last| span.end <= last.end) {
                continue;
            }
            if outings.earliest_passing(searcher, number, span.first)?.is_some_and(|slot| slot < reached_at) {
                open.push(span);
            }
        }
        join_spans(&mut open);
        Ok(open)
    }

    pub(super) fn is_empty(&self) -> bool {
        lock(&self.sites).count == 0
    }

    /// The parts of a span that are still worth a search.
    pub(super) fn left_of(&self, site: &SiteKey, span: Span) -> Vec<Span> {
        lock(&self.sites).left_of(site, span)
    }
}

impl Sites {
    fn left_of(&self, site: &SiteKey, span: Span) -> Vec<Span> {
        let before_its_end = self.spans.get(site).into_iter().flat_map(|spans| spans.range(..span.end).rev());
        let holes = before_its_end.map(|(&first, &end)| Span { first, end }).take_while(|hole| hole.end > span.first);
        subtract_spans(&[span], holes.collect())
    }
}
