//! Adds one stripe's postings into a counter for each entity and level.

use std::ops::Range;

use super::counter::{Counter, Counters};
use super::planes::Planes;
use super::slot_ranks::SlotRanks;
use super::steps::Step;
use super::touched::Touched;
use crate::bits::set_bits;
use crate::error::Result;
use crate::model::{MAX_LEVELS, Slot, Span};
use crate::search::subject::SegmentView;
use crate::segment::postings::{EntryPage, PostingsReader, Tier};

/// The visits by which one stage of reading a page runs ahead of the next.
const LEAD: usize = 3;

/// What the steps of one tier have to read.
struct Reads<'s> {
    /// The number of a bitmap, and the level that it counts at.
    bitmaps: Vec<(u64, u8)>,
    /// The number of a page, and a step with the steps inside it. The inner steps' entries are among the outer one's,
    /// so one visit to a page serves the whole family.
    pages: Vec<(u64, &'s [Step])>,
}

/// One family of steps on one page.
struct Visit<'v> {
    family: &'v [Step],
    page: &'v EntryPage<'v>,
    /// The page's entries of the family's first step, once they are found.
    entries: Range<usize>,
}

#[inline(always)]
pub(super) fn count<C: Counter>(
    view: &SegmentView<'_>,
    postings: &mut PostingsReader<'_>,
    tier: Tier,
    steps: &[Step],
    counters: &mut [Counters<C>],
    planes: &mut [Planes],
    touched: &mut Touched,
) -> Result<()> {
    // Everything is located before anything is read, so that many pages can be fetched at once.
    let reads = locate(postings, steps)?;
    for &(number, _) in &reads.bitmaps {
        touched.give_up();
        postings.expect_bitmap(number);
    }
    for (number, level) in reads.bitmaps {
        let planes = &mut planes[usize::from(level)];
        postings.bitmap(number, planes.incoming())?;
        planes.add_incoming();
    }
    for fetch in reads.pages.chunks(postings.pages_per_fetch()) {
        let mut numbers: Vec<u64> = fetch.iter().map(|&(number, _)| number).collect();
        numbers.dedup();
        let pages = postings.pages(&numbers)?;
        let mut visits = Vec::with_capacity(fetch.len());
        for (on_one_page, page) in fetch.chunk_by(|a, b| a.0 == b.0).zip(&pages) {
            visits.extend(on_one_page.iter().map(|&(_, family)| Visit { family, page, entries: 0..0 }));
        }
        add_visits(view, tier, &mut visits, counters, touched);
    }
    Ok(())
}

#[inline(always)]
fn locate<'s>(postings: &mut PostingsReader<'_>, mut steps: &'s [Step]) -> Result<Reads<'s>> {
    let mut reads = Reads { bitmaps: Vec::new(), pages: Vec::with_capacity(steps.len()) };
    postings.read_keys_ahead(steps.iter().map(|step| step.keys.start))?;
    let has_bitmaps = postings.has_bitmaps();
    while let Some((top, rest)) = steps.split_first() {
        if has_bitmaps && let Some(first_bitmap) = postings.first_bitmap(top.keys.start)? {
            reads.bitmaps.extend(set_bits(top.mask.into()).map(|slot| (first_bitmap + slot as u64, top.level)));
            steps = rest;
        } else {
            let inner_steps = rest.iter().take_while(|step| step.keys.start < top.keys.end).count();
            let family = &steps[..=inner_steps];
            reads.pages.extend(postings.locate(&top.keys)?.map(|number| (number, family)));
            steps = &rest[inner_steps..];
        }
    }
    reads.bitmaps.sort_unstable();
    Ok(reads)
}

/// Works in three stages, each some visits ahead of the next, so that memory arrives while other entries are counted.
#[inline(always)]
fn add_visits<C: Counter>(
    view: &SegmentView<'_>,
    tier: Tier,
    visits: &mut [Visit<'_>],
    counters: &mut [Counters<C>],
    touched: &mut Touched,
) {
    for turn in 0..visits.len() + 2 * LEAD {
        if let Some(visit) = visits.get(turn) {
            visit.page.prefetch_keys();
        }
        if turn >= LEAD
            && let Some(visit) = visits.get_mut(turn - LEAD)
        {
            visit.entries = visit.page.find(&visit.family[0].keys, 0..visit.page.len());
            visit.page.prefetch_entries(&visit.entries);
        }
        if turn >= 2 * LEAD {
            add_family(view, tier, &visits[turn - 2 * LEAD], counters, touched);
        }
    }
}

#[inline(always)]
fn add_family<C: Counter>(
    view: &SegmentView<'_>,
    tier: Tier,
    visit: &Visit<'_>,
    counters: &mut [Counters<C>],
    touched: &mut Touched,
) {
    let page = visit.page;
    // For each nesting, the start and end of the entries of the step above it.
    let mut entries_above = [(visit.entries.start as u16, visit.entries.end as u16); MAX_LEVELS + 1];
    for (at, step) in visit.family.iter().enumerate() {
        let level = usize::from(step.level);
        let (start, end) = entries_above[usize::from(step.nesting)];
        let within = usize::from(start)..usize::from(end);
        let found = if at == 0 { within } else { page.find(&step.keys, within) };
        entries_above[usize::from(step.nesting) + 1] = (found.start as u16, found.end as u16);
        touched.add(level, &page.entities[found.clone()]);
        match tier {
            _ if found.is_empty() => {}
            Tier::Masks => add_masks(page, found, step, &mut counters[level]),
            _ => add_spans(view, tier, page, found, step, &mut counters[level]),
        }
    }
}

/// Adds nothing where the masks miss, which is cheaper than to ask whether they do.
#[inline(always)]
fn add_masks<C: Counter>(page: &EntryPage<'_>, found: Range<usize>, step: &Step, counters: &mut Counters<C>) {
    let entities = page.entities[found.clone()].iter().map(|entity| entity.get());
    let (own_mask, level) = (u32::from(step.mask), step.level);
    let cells = |mask: u16| (u32::from(mask) & own_mask).count_ones() as u8;
    let counts = |shared: u8| u8::from(shared <= level);
    match (page.masks.get(found.clone()), page.shared.get(found)) {
        (None, None) => counters.add_each(entities.map(|entity| (entity, cells(1)))),
        (None, Some(shared)) => counters.add_each(entities.zip(shared.iter().map(|&it| cells(1) * counts(it)))),
        (Some(masks), None) => counters.add_each(entities.zip(masks.iter().map(|mask| cells(mask.get())))),
        (Some(masks), Some(shared)) => {
            let counted = masks.iter().zip(shared).map(|(mask, &shared)| cells(mask.get()) * counts(shared));
            counters.add_each(entities.zip(counted));
        }
    }
}

#[inline(always)]
fn add_spans<C: Counter>(
    view: &SegmentView<'_>,
    tier: Tier,
    page: &EntryPage<'_>,
    found: Range<usize>,
    step: &Step,
    counters: &mut Counters<C>,
) {
    let unit = &view.cells.units[step.query_unit as usize];
    let (block_start, _) = view.segment.key_space.split(tier, step.keys.start);
    // A span starts in its block, and its slots are counted from there in 16 bits.
    let reach = view.cells.slots.intersect(Span { first: block_start, end: block_start + Slot::from(u16::MAX) + 1 });
    let spans = found.clone().map(|at| (page.entities[at].get(), page.span_at(at, step.level, block_start)));
    if !reach.is_empty() && SlotRanks::pays(reach, found.len()) {
        let ranks = SlotRanks::new(reach, view.cells.spans(unit, reach));
        for (entity, span) in spans {
            counters.add(entity, ranks.overlap(span));
        }
    } else {
        spans.for_each(|(entity, span)| counters.add(entity, view.cells.overlap(unit, span)));
    }
}
