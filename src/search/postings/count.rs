//! Adds one stripe's postings into a counter for each entity and level.

use std::ops::Range;

use super::planes::Planes;
use super::steps::Step;
use crate::error::Result;
use crate::model::{MAX_LEVELS, Span};
use crate::search::context::Context;
use crate::segment::STRIPE_ENTITIES;
use crate::segment::postings::{EntryPage, PostingsReader, Tier};

/// The visits by which one stage of reading a page runs ahead of the next.
const LEAD: usize = 2;

/// An entity's overlap at one level. Narrow counters halve the cache that a query needs.
pub(super) trait Counter: Copy + Default + Into<u64> {
    /// Wraps, which only damaged postings can bring about.
    fn add(&mut self, cells: u64);

    fn as_f32(self) -> f32;
}

impl Counter for u16 {
    #[inline(always)]
    fn add(&mut self, cells: u64) {
        *self = self.wrapping_add(cells as u16);
    }

    #[inline(always)]
    fn as_f32(self) -> f32 {
        self.into()
    }
}

impl Counter for u64 {
    #[inline(always)]
    fn add(&mut self, cells: u64) {
        *self = self.wrapping_add(cells);
    }

    #[inline(always)]
    fn as_f32(self) -> f32 {
        self as f32
    }
}

/// One level's counters. Any entity that a page can name is in bounds.
pub(super) type Counters<C> = [C; STRIPE_ENTITIES];

#[inline(always)]
pub(super) fn count<C: Counter>(
    context: &Context<'_>,
    postings: &mut PostingsReader<'_>,
    tier: Tier,
    mut steps: &[Step],
    counters: &mut [Counters<C>],
    planes: &mut [Planes],
) -> Result<()> {
    // First find everything that is to be read, so that its pages can be fetched in batches.
    let (mut bitmaps, mut visits) = (Vec::new(), Vec::new());
    while let Some((top, rest)) = steps.split_first() {
        if let Some(first) = postings.first_bitmap(top.keys.start)? {
            bitmaps.extend((0..16).filter(|slot| top.mask >> slot & 1 == 1).map(|slot| (first + slot, top.level)));
            steps = rest;
        } else {
            // The entries of the steps inside this one are among its own, so one visit to a page serves them all.
            let family;
            (family, steps) = steps.split_at(1 + rest.iter().take_while(|step| step.keys.start < top.keys.end).count());
            visits.extend(postings.locate(&top.keys)?.map(|number| (family, number)));
        }
    }
    bitmaps.sort_unstable();
    bitmaps.iter().for_each(|&(number, _)| postings.expect_bitmap(number));
    for (number, level) in bitmaps {
        let planes = &mut planes[usize::from(level)];
        postings.bitmap(number, planes.incoming())?;
        planes.add_incoming();
    }
    for visits in visits.chunks(postings.batch_pages()) {
        let mut numbers: Vec<_> = visits.iter().map(|&(_, number)| number).collect();
        numbers.dedup();
        let pages = postings.pages(&numbers)?;
        let visits = visits.chunk_by(|a, b| a.1 == b.1).zip(&pages);
        let mut visits: Vec<_> =
            visits.flat_map(|(same, page)| same.iter().map(move |visit| (visit.0, page, 0..0))).collect();
        // Three stages, each some visits ahead of the next, so that memory arrives while other entries are counted.
        for turn in 0..visits.len() + 2 * LEAD {
            if let Some((_, page, _)) = visits.get(turn) {
                page.prefetch_keys();
            }
            if let Some((family, page, found)) = visits.get_mut(turn.wrapping_sub(LEAD)) {
                *found = page.find(&family[0].keys, 0..page.len());
                page.prefetch_entries(found);
            }
            if let Some((family, page, found)) = visits.get(turn.wrapping_sub(2 * LEAD)) {
                add_family(context, tier, page, found.clone(), family, counters);
            }
        }
    }
    Ok(())
}

/// `found` are the page's entries of the family's first step.
#[inline(always)]
fn add_family<C: Counter>(
    context: &Context<'_>,
    tier: Tier,
    page: &EntryPage<'_>,
    found: Range<usize>,
    family: &[Step],
    counters: &mut [Counters<C>],
) {
    // For each level, the entries of the step above it.
    let mut within = [(found.start as u16, found.end as u16); MAX_LEVELS + 1];
    for (at, step) in family.iter().enumerate() {
        let level = usize::from(step.level);
        let above = within[level].0.into()..within[level].1.into();
        let found = if at == 0 { above } else { page.find(&step.keys, above) };
        within[level + 1] = (found.start as u16, found.end as u16);
        match tier {
            _ if found.is_empty() => {}
            Tier::Masks => add_masks(page, found, step, &mut counters[level]),
            _ => add_spans(context, tier, page, found, step, &mut counters[level]),
        }
    }
}

/// Adds nothing where the masks miss, which is cheaper than to ask whether they do.
#[inline(always)]
fn add_masks<C: Counter>(page: &EntryPage<'_>, found: Range<usize>, step: &Step, counters: &mut Counters<C>) {
    let entities = page.entities[found.clone()].iter().map(|entity| usize::from(entity.get()));
    let (own_mask, level) = (u32::from(step.mask), step.level);
    let cells = |mask: u16| u64::from((u32::from(mask) & own_mask).count_ones());
    let counts = |shared: u8| u64::from(shared <= level);
    match (page.masks.get(found.clone()), page.shared.get(found)) {
        (None, None) => {
            for entity in entities {
                counters[entity].add(cells(1));
            }
        }
        (None, Some(shared)) => {
            for (entity, &shared) in entities.zip(shared) {
                counters[entity].add(cells(1) * counts(shared));
            }
        }
        (Some(masks), None) => {
            for (entity, mask) in entities.zip(masks) {
                counters[entity].add(cells(mask.get()));
            }
        }
        (Some(masks), Some(shared)) => {
            for ((entity, mask), &shared) in entities.zip(masks).zip(shared) {
                counters[entity].add(cells(mask.get()) * counts(shared));
            }
        }
    }
}

fn add_spans<C: Counter>(
    context: &Context<'_>,
    tier: Tier,
    page: &EntryPage<'_>,
    found: Range<usize>,
    step: &Step,
    counters: &mut Counters<C>,
) {
    let (site, start) =
        (&context.probe.sites[step.site as usize], context.segment.key_space.split(tier, step.keys.start).0);
    for entry in found.map(|at| page.entry(at)).filter(|entry| entry.shared <= step.level) {
        let span = Span { first: start + entry.span().start, end: start + entry.span().end };
        counters[usize::from(entry.entity)].add(context.probe.overlap(site, span));
    }
}
