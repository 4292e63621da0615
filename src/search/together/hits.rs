//! Hits, and the loop that collects them in bounded memory.

use super::Detail;
use crate::error::Result;
use crate::model::{EntityNumber, Slot, Span};
use crate::search::searcher::Searcher;

/// Some slots in which an entity is together with the query. One entity's hits may overlap and repeat.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::search) struct Hit<D> {
    pub number: EntityNumber,
    pub span: Span,
    pub detail: D,
}

impl<D: Detail> Hit<D> {
    /// Stands for the other hit too, if that adds nothing but its detail. Says whether it does.
    #[inline]
    fn absorb(&mut self, other: &Self) -> bool {
        let has_same_slots = (self.number, self.span) == (other.number, other.span);
        let merged = if has_same_slots { self.detail.merge(other.detail) } else { None };
        merged.inspect(|&detail| self.detail = detail).is_some()
    }
}

pub(in crate::search) trait HitSource {
    type Detail: Detail;

    /// No hit lies outside these.
    fn slots(&self) -> Span;

    /// Finds the hits in a stretch of time, cut to it. It may stop once they are full. It passes over the entities that
    /// [`Hits::is_excluded`] names, and does so before any costly test of them.
    fn find(&mut self, stretch: Span, hits: &mut Hits<Self::Detail>) -> Result<()>;
}

/// The hits of one stretch of time.
pub(in crate::search) struct Hits<D> {
    list: Vec<Hit<D>>,
    /// When the list gets this long, its repeats are dropped. If more than half of it is left, it is full.
    limit: usize,
    pub excluded: [Option<EntityNumber>; 2],
    /// Once it is full, hits are lost, and the search starts again with a shorter stretch.
    is_full: bool,
}

impl<D: Detail> Hits<D> {
    #[inline]
    pub fn push(&mut self, hit: Hit<D>) {
        debug_assert!(!self.is_excluded(hit.number));
        let is_repeat = self.list.last_mut().is_some_and(|last| last.absorb(&hit));
        if !is_repeat && !self.is_full {
            self.list.push(hit);
            if self.list.len() >= self.limit {
                self.drop_repeats();
                self.is_full = self.list.len() > self.limit / 2;
            }
        }
    }

    #[inline]
    pub fn is_excluded(&self, number: EntityNumber) -> bool {
        self.excluded.contains(&Some(number))
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.is_full
    }

    /// Leaves the hits sorted by entity and then by first slot.
    fn drop_repeats(&mut self) {
        self.list.sort_unstable();
        self.list.dedup_by(|next, kept| kept.absorb(next));
    }

    /// A slot before which a quarter of the hits start, or fewer.
    fn early_start(&mut self) -> Slot {
        let quarter = self.list.len() / 4;
        self.list.select_nth_unstable_by_key(quarter, |hit| hit.span.first).1.span.first
    }
}

/// Hands over the hits of each live entity that is not excluded, sorted by first slot. An entity comes once for each
/// stretch of time in which it has hits, and the stretches come in order.
pub(in crate::search) fn for_each_entity<D: Detail>(
    searcher: &Searcher<'_>,
    source: &mut dyn HitSource<Detail = D>,
    excluded: [Option<EntityNumber>; 2],
    mut visit: impl FnMut(&mut [Hit<D>]) -> Result<()>,
) -> Result<()> {
    let mut ids = searcher.ids()?;
    let may_be_dead = searcher.set.has_dead_traces();
    let mut hits = Hits { list: Vec::new(), limit: searcher.settings.max_hits, excluded, is_full: false };
    let mut remaining = source.slots();
    let mut stretch_length = remaining.len() as Slot;
    while !remaining.is_empty() {
        let stretch = Span { end: remaining.end.min(remaining.first + stretch_length), ..remaining };
        hits.list.clear();
        hits.is_full = false;
        source.find(stretch, &mut hits)?;
        if hits.is_full {
            match hits.early_start() - stretch.first {
                // The first slot alone has too many hits, so no shorter stretch would help.
                0 => hits.limit *= 2,
                shorter => stretch_length = shorter,
            }
            continue;
        }
        if hits.list.len() < hits.limit / 5 {
            stretch_length = (2 * stretch_length).min(remaining.len() as Slot);
        }
        remaining.first = stretch.end;
        hits.drop_repeats();
        for of_one_entity in hits.list.chunk_by_mut(|a, b| a.number == b.number) {
            searcher.reader.count_step()?;
            let number = of_one_entity[0].number;
            if !may_be_dead || ids.live(number)?.is_some() {
                visit(of_one_entity)?;
            }
        }
    }
    Ok(())
}

/// As [`for_each_entity`], but only for the entities that pass the query's lists of ids and its occasions.
pub(in crate::search) fn for_each_eligible_entity<D: Detail>(
    searcher: &Searcher<'_>,
    source: &mut dyn HitSource<Detail = D>,
    excluded: [Option<EntityNumber>; 2],
    mut visit: impl FnMut(&[Hit<D>]) -> Result<()>,
) -> Result<()> {
    let eligible = &searcher.eligible;
    for_each_entity(
        searcher,
        source,
        excluded,
        |hits| if eligible.allows(hits[0].number) { visit(hits) } else { Ok(()) },
    )
}
