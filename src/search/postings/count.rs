//! Adds one stripe's postings into a counter for each entity and level.

use std::ops::Range;

use super::counter::{Counter, Counters};
use super::planes::Planes;
use super::sieved::SievedEntries;
use super::slot_ranks::SlotRanks;
use super::steps::Step;
use crate::bits::set_bits;
use crate::error::Result;
use crate::model::{MAX_LEVELS, Slot, Span};
use crate::search::subject::SegmentView;
use crate::segment::postings::{Bitmap, DenseGroup, EntryPage, PostingsReader, Tier};
use crate::vector::{Columns, Kernel, Sieve, prefetch};

/// The visits by which one stage of reading a page runs ahead of the next.
const LEAD: usize = 6;
/// Room for the visits that are between their first stage and their last.
const VISITS_UNDER_WAY: usize = (2 * LEAD + 1).next_power_of_two();
/// The headers of so many pages are asked for in a row. Finding where a page lies in memory holds up the processor, but
/// it can do that for several at once.
const HEADERS_TOGETHER: usize = 16;
/// So many lists of entries are found before any is sieved, which spares the sieve the wait for their lengths.
const LISTS_SIEVED_TOGETHER: usize = 16;

/// What the steps of one tier have to read.
struct Reads<'s> {
    /// The lane that a bitmap counts in, and the bitmap.
    bitmaps: Vec<(u8, Bitmap)>,
    /// The groups of bitmaps that leave out some entities, each with its step.
    outliers: Vec<(DenseGroup, &'s Step)>,
    /// The number of a page, and a step with the steps inside it. The inner steps' entries are among the outer one's,
    /// so one visit to a page serves the whole family.
    pages: Vec<(u64, &'s [Step])>,
}

/// One family of steps on one page that is fetched and not yet looked at.
struct PlannedVisit<'v> {
    family: &'v [Step],
    payload: &'v [u8],
    page_number: u64,
}

/// A lane, and some entries with the sieve that they have to pass to count in it.
type ToSieve<'p> = (usize, Sieve, Columns<'p>);

/// The number of a page that cannot be parsed.
struct MalformedPage(u64);

/// A planned visit once its page is parsed.
struct Visit<'v> {
    family: &'v [Step],
    page: EntryPage<'v>,
    /// Rows of the page's keys that hold all of the family's, once they are found.
    rows: Range<usize>,
}

/// Where the cells of one stripe are counted. The slices have an item for each level, or for each lane.
pub(super) struct StripeCounts<'t, C> {
    pub kernel: Kernel,
    pub counters: &'t mut [Counters<C>],
    pub planes: &'t mut [Planes],
    pub sieved: &'t mut SievedEntries,
}

impl<C: Counter> StripeCounts<'_, C> {
    #[inline(always)]
    pub fn add(
        &mut self,
        view: &SegmentView<'_>,
        postings: &mut PostingsReader<'_>,
        tier: Tier,
        steps: &[Step],
    ) -> Result<()> {
        // Everything is located before anything is read, so that many pages can be fetched at once.
        let reads = locate(postings, steps)?;
        for of_level in reads.bitmaps.chunk_by(|a, b| a.0 == b.0) {
            let planes = &mut self.planes[usize::from(of_level[0].0)];
            let bitmaps: Vec<_> = of_level.iter().map(|&(_, bitmap)| bitmap).collect();
            postings.bitmaps.for_each_batch(
                &bitmaps,
                #[inline(always)]
                |batch| planes.add(batch),
            )?;
            self.sieved.stop_keeping();
        }
        reads.outliers.iter().for_each(|&(group, _)| postings.bitmaps.expect_outliers(group));
        for (group, step) in reads.outliers {
            let (lane, sieve) = (usize::from(step.lane), Sieve { mask: step.mask, level: step.level });
            self.sieved.add(lane, self.kernel, sieve, &postings.bitmaps.outliers(group)?, &mut self.counters[lane]);
        }
        for fetch in reads.pages.chunks(postings.pages_per_fetch()) {
            let mut numbers: Vec<u64> = fetch.iter().map(|&(number, _)| number).collect();
            numbers.dedup();
            let mut visits = Vec::with_capacity(fetch.len());
            for (on_one_page, payload) in fetch.chunk_by(|a, b| a.0 == b.0).zip(postings.payloads(&numbers)?) {
                visits.extend(on_one_page.iter().map(|&(page_number, family)| PlannedVisit {
                    family,
                    payload,
                    page_number,
                }));
            }
            if let Err(MalformedPage(number)) = self.add_visits(view, tier, &visits) {
                return Err(postings.malformed(number));
            }
        }
        Ok(())
    }

    /// Brings the counters of these levels up to date.
    #[inline(always)]
    pub fn finish(self, levels: &[usize]) {
        for &level in levels {
            self.sieved.count(level, &mut self.counters[level]);
            if !self.planes[level].is_empty() {
                self.planes[level].drain_into(&mut self.counters[level]);
            }
        }
    }

    /// A visit has three stages: parse the page, find its rows, count them. Each stage asks for the memory that the next
    /// needs, and runs some visits ahead of it, so that this memory arrives while other entries are counted.
    #[inline(always)]
    fn add_visits(
        &mut self,
        view: &SegmentView<'_>,
        tier: Tier,
        planned: &[PlannedVisit<'_>],
    ) -> Result<(), MalformedPage> {
        let mut visits: [Option<Visit<'_>>; VISITS_UNDER_WAY] = Default::default();
        let behind = |turn: usize, lead: usize| turn.checked_sub(lead).filter(|&at| at < planned.len());
        let mut to_sieve = Vec::with_capacity(2 * LISTS_SIEVED_TOGETHER);
        let mut headers = planned.chunks(HEADERS_TOGETHER);
        prefetch_headers(headers.next());
        for turn in 0..planned.len() + 2 * LEAD {
            if turn % HEADERS_TOGETHER == 0 {
                prefetch_headers(headers.next());
            }
            if let Some(&PlannedVisit { family, payload, page_number }) = planned.get(turn) {
                let page = EntryPage::parse(payload).ok_or(MalformedPage(page_number))?;
                page.keys.prefetch_for_rough_search();
                visits[turn % VISITS_UNDER_WAY] = Some(Visit { family, page, rows: 0..0 });
            }
            if let Some(visit) = behind(turn, LEAD).and_then(|at| visits[at % VISITS_UNDER_WAY].as_mut()) {
                visit.rows = visit.page.keys.find_roughly(&visit.family[0].keys);
                visit.page.prefetch_rows(visit.rows.clone());
            }
            if let Some(visit) = behind(turn, 2 * LEAD).and_then(|at| visits[at % VISITS_UNDER_WAY].as_ref()) {
                self.add_family(view, tier, visit, &mut to_sieve);
            }
            if to_sieve.len() >= LISTS_SIEVED_TOGETHER {
                self.sieve(&mut to_sieve);
            }
        }
        self.sieve(&mut to_sieve);
        Ok(())
    }

    /// Finds each step's entries. Spans are counted at once, and masks are left in `to_sieve`.
    #[inline(always)]
    fn add_family<'p>(
        &mut self,
        view: &SegmentView<'_>,
        tier: Tier,
        visit: &Visit<'p>,
        to_sieve: &mut Vec<ToSieve<'p>>,
    ) {
        let page = &visit.page;
        // For each nesting, the start and end of the rows of the step above it.
        let mut rows_above = [(visit.rows.start as u16, visit.rows.end as u16); MAX_LEVELS + 1];
        for step in visit.family {
            let (start, end) = rows_above[usize::from(step.nesting)];
            let rows = page.keys.find(&step.keys, start.into()..end.into());
            rows_above[usize::from(step.nesting) + 1] = (rows.start as u16, rows.end as u16);
            let found = page.keys.entries_of(rows);
            if tier == Tier::Masks {
                to_sieve.push((step.lane.into(), Sieve { mask: step.mask, level: step.level }, page.columns(found)));
            } else if !found.is_empty() {
                let counters = &mut self.counters[usize::from(step.lane)];
                self.sieved.add_counted(step.lane.into(), &page.entities[found.clone()], counters);
                add_spans(view, tier, page, found, step, counters);
            }
        }
    }

    #[inline(always)]
    fn sieve(&mut self, lists: &mut Vec<ToSieve<'_>>) {
        for (lane, sieve, columns) in &*lists {
            self.sieved.add(*lane, self.kernel, *sieve, columns, &mut self.counters[*lane]);
        }
        lists.clear();
    }
}

#[inline(always)]
fn prefetch_headers(planned: Option<&[PlannedVisit<'_>]>) {
    for visit in planned.unwrap_or_default() {
        prefetch(&visit.payload[..1]);
    }
}

#[inline(always)]
fn locate<'s>(postings: &mut PostingsReader<'_>, mut steps: &'s [Step]) -> Result<Reads<'s>> {
    let mut reads = Reads { bitmaps: Vec::new(), outliers: Vec::new(), pages: Vec::with_capacity(steps.len()) };
    postings.read_keys_ahead(steps.iter().map(|step| step.keys.start))?;
    let has_bitmaps = !postings.bitmaps.is_empty();
    let mut families = Vec::with_capacity(steps.len());
    while let Some((top, rest)) = steps.split_first() {
        if has_bitmaps && let Some(group) = postings.bitmaps.group(top.keys.start)? {
            reads.bitmaps.extend(set_bits(top.mask.into()).map(|slot| (top.lane, group.bitmap(slot))));
            reads.outliers.extend(group.has_outliers().then_some((group, top)));
            steps = rest;
        } else {
            let inner_steps = rest.iter().take_while(|step| step.keys.start < top.keys.end).count();
            families.push(&steps[..=inner_steps]);
            steps = &rest[inner_steps..];
        }
    }
    for (&family, pages) in families.iter().zip(postings.locate_each(families.iter().map(|it| it[0].keys.clone()))?) {
        reads.pages.extend(pages.map(|number| (number, family)));
    }
    reads.bitmaps.sort_unstable();
    reads.outliers.sort_unstable_by_key(|(group, _)| group.bitmap(0));
    Ok(reads)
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
