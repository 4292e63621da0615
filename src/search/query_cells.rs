//! The query's trace, spelled out at every level: a tree of its units, each with the slots spent there.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::model::{Counts, Forest, MAX_LEVELS, NO_UNIT, Run, Slot, Span, UnitId, join_spans};
use crate::segment::UnitReader;

/// The parent of a query unit at level 0.
pub(super) const NO_PARENT: u32 = u32::MAX;
/// It is quicker to go through so many runs than to search them.
const FEW_RUNS: usize = 8;

/// A unit in which the query has cells.
pub(super) struct QueryUnit {
    /// The unit and those below it, in the numbering that the runs came in.
    pub subtree: Range<UnitId>,
    /// An index into [`QueryCells::units`].
    pub parent: u32,
    pub level: u8,
    runs: Range<u32>,
    /// The cells of the units before it.
    first_cell: u64,
}

#[derive(Clone, Copy, Default)]
struct CountedRun {
    span: Span,
    /// The cells of the unit's earlier runs.
    cells_before: u64,
}

#[derive(Default)]
pub(super) struct QueryCells {
    /// In preorder.
    pub units: Vec<QueryUnit>,
    /// Unit by unit. One unit's runs are disjoint and in order of time.
    runs: Vec<CountedRun>,
    pub sizes: Counts,
    /// From its first slot to its last.
    pub slots: Span,
}

impl QueryCells {
    /// Takes runs in a segment's units. They may overlap, and none is empty.
    pub fn in_segment(runs: Vec<Run>, units: &mut UnitReader<'_>) -> Result<Self> {
        let levels = units.levels();
        units.read_ahead(runs.iter().map(|run| run.unit))?;
        Self::new(runs, levels, |unit| units.family(unit))?.ok_or_else(|| units.too_deep())
    }

    /// The same for runs in a forest's units.
    pub fn in_forest(runs: Vec<Run>, forest: &Forest) -> Result<Self> {
        let family = |unit| Ok((forest.unit(unit).parent, forest.unit(unit).end));
        let too_deep = || Error::Record(crate::error::RecordError::TooDeep { levels: MAX_LEVELS });
        Self::new(runs, MAX_LEVELS, family)?.ok_or_else(too_deep)
    }

    /// `family` gives a unit's parent and the end of its subtree. `None` means that a unit lies below the last level.
    fn new(
        mut runs: Vec<Run>,
        levels: usize,
        family: impl FnMut(UnitId) -> Result<(UnitId, UnitId)>,
    ) -> Result<Option<Self>> {
        runs.sort_by_key(|run| run.span.first);
        let Some(mut units) = find_units(&mut runs, levels, family)? else { return Ok(None) };
        let counted_runs = spread_runs(&runs, &mut units);
        let mut sizes = Counts::default();
        let mut all_cells = 0;
        for unit in &mut units {
            let last = counted_runs[unit.runs.end as usize - 1];
            unit.first_cell = all_cells;
            all_cells += last.cells_before + last.span.len();
            sizes[usize::from(unit.level)] += last.cells_before + last.span.len();
        }
        let slots = runs.iter().fold(Span::default(), |slots, run| slots.cover(run.span));
        Ok(Some(Self { units, runs: counted_runs, sizes, slots }))
    }

    pub fn is_empty(&self) -> bool {
        self.units.is_empty()
    }

    /// The query's units at level 0.
    pub fn roots(&self) -> impl Iterator<Item = &QueryUnit> {
        self.units.iter().filter(|unit| unit.level == 0)
    }

    /// The unit's runs in order of time, cut to a span.
    #[inline]
    pub fn spans(&self, unit: &QueryUnit, within: Span) -> impl Iterator<Item = Span> {
        let runs = self.runs_of(unit);
        let is_before = |run: &CountedRun| run.span.end <= within.first;
        let start = if within.first <= self.slots.first { 0 } else { runs.partition_point(is_before) };
        let spans = runs[start..].iter().map(move |run| run.span.intersect(within));
        spans.take_while(|span| !span.is_empty())
    }

    /// How many of these slots the query spent at the unit.
    #[inline]
    pub fn overlap(&self, unit: &QueryUnit, span: Span) -> u64 {
        let runs = self.runs_of(unit);
        if runs.len() <= FEW_RUNS {
            return runs.iter().map(|run| run.span.intersect(span).len()).sum();
        }
        cells_before(runs, span.end).saturating_sub(cells_before(runs, span.first))
    }

    /// The numbers of the unit's cells in a span, where all cells are numbered unit by unit and then by slot.
    #[inline]
    pub fn cell_numbers(&self, unit: &QueryUnit, span: Span) -> Range<u64> {
        let runs = self.runs_of(unit);
        unit.first_cell + cells_before(runs, span.first)..unit.first_cell + cells_before(runs, span.end)
    }

    /// [`cell_numbers`](Self::cell_numbers) and [`spans`](Self::spans) at once, for spans that come in order of first
    /// slot. `passed_runs` starts at 0, and saves most of the search. `None` if the unit has none of the slots.
    #[inline]
    pub fn shared_in_order(
        &self,
        unit: &QueryUnit,
        span: Span,
        passed_runs: &mut usize,
    ) -> Option<(Range<u64>, impl Iterator<Item = Span> + use<'_>)> {
        let runs = self.runs_of(unit);
        *passed_runs += count_leading(&runs[*passed_runs..], |run| run.span.end <= span.first);
        let later = &runs[*passed_runs..];
        let met = &later[..count_leading(later, |run| run.span.first < span.end)];
        let number_at = |run: &CountedRun, slot: Slot| {
            unit.first_cell + run.cells_before + slot.clamp(run.span.first, run.span.end).abs_diff(run.span.first)
        };
        let numbers = number_at(met.first()?, span.first)..number_at(met.last()?, span.end);
        Some((numbers, met.iter().map(move |run| run.span.intersect(span))))
    }

    /// The slots in which the query has a cell of a level, as sorted and disjoint spans.
    pub fn slots_at(&self, level: usize) -> Vec<Span> {
        let units = self.units.iter().filter(|unit| usize::from(unit.level) == level);
        let mut spans = units.flat_map(|unit| self.spans(unit, Span::ALL)).collect();
        join_spans(&mut spans);
        spans
    }

    /// About how many blocks of `1 << shift` slots the unit's runs touch within a span. Zero only if none.
    pub fn blocks(&self, unit: &QueryUnit, span: Span, shift: u8) -> u64 {
        let runs = self.runs_of(unit);
        let starts_before = |slot| runs.partition_point(|run| run.span.first < slot);
        let starts_within = starts_before(span.end).saturating_sub(starts_before(span.first));
        self.overlap(unit, span).div_ceil(1 << shift) + starts_within as u64
    }

    #[inline]
    fn runs_of(&self, unit: &QueryUnit) -> &[CountedRun] {
        &self.runs[unit.runs.start as usize..unit.runs.end as usize]
    }
}

/// As `partition_point`, and quicker if the answer is small.
#[inline]
fn count_leading(runs: &[CountedRun], is_leading: impl Fn(&CountedRun) -> bool) -> usize {
    let among_first = runs.iter().take(FEW_RUNS).position(|run| !is_leading(run));
    among_first.unwrap_or_else(|| runs.partition_point(is_leading))
}

/// How many cells of one unit's runs lie before a slot.
#[inline]
fn cells_before(runs: &[CountedRun], slot: Slot) -> u64 {
    let started = runs.partition_point(|run| run.span.first < slot);
    match runs[..started].last() {
        None => 0,
        Some(last) => last.cells_before + (slot.min(last.span.end) - last.span.first) as u64,
    }
}

/// Lists each run's unit and its ancestors, and replaces the run's unit with its index in that list.
fn find_units(
    runs: &mut [Run],
    levels: usize,
    mut family: impl FnMut(UnitId) -> Result<(UnitId, UnitId)>,
) -> Result<Option<Vec<QueryUnit>>> {
    // A unit and the index of its run as one number, which sorts faster than a pair.
    let mut by_unit: Vec<u64> = (0..).zip(&*runs).map(|(at, run): (u64, _)| u64::from(run.unit) << 32 | at).collect();
    by_unit.sort_unstable();
    let mut units = Vec::<QueryUnit>::new();
    let mut path = Vec::<u32>::with_capacity(levels);
    let mut missing = Vec::with_capacity(levels);
    for packed in by_unit {
        let run = &mut runs[packed as u32 as usize];
        while path.last().is_some_and(|&last| units[last as usize].subtree.end <= run.unit) {
            path.pop();
        }
        let deepest_listed = path.last().map_or(NO_UNIT, |&last| units[last as usize].subtree.start);
        let mut ancestor = run.unit;
        while ancestor != deepest_listed {
            if path.len() + missing.len() == levels || ancestor == NO_UNIT {
                return Ok(None);
            }
            let (parent, end) = family(ancestor)?;
            missing.push(ancestor..end);
            ancestor = parent;
        }
        while let Some(subtree) = missing.pop() {
            let parent = path.last().copied().unwrap_or(NO_PARENT);
            units.push(QueryUnit { subtree, parent, level: path.len() as u8, runs: 0..0, first_cell: 0 });
            path.push(units.len() as u32 - 1);
        }
        run.unit = path.last().copied().unwrap_or(NO_PARENT);
    }
    Ok(Some(units))
}

/// Gives each unit the union of its own runs and those of the units below it.
fn spread_runs(runs: &[Run], units: &mut [QueryUnit]) -> Vec<CountedRun> {
    let mut counts = vec![0; units.len()];
    for_each_growth(runs, units, |unit, is_new_run, _| counts[unit] += u32::from(is_new_run));
    let mut total = 0;
    for (unit, count) in units.iter_mut().zip(counts) {
        unit.runs = total..total + count;
        total += count;
    }
    let mut counted = vec![CountedRun::default(); total as usize];
    let mut filled_to: Vec<usize> = units.iter().map(|unit| unit.runs.start as usize).collect();
    for_each_growth(runs, units, |unit, is_new_run, span| {
        if is_new_run {
            counted[filled_to[unit]].span.first = span.first;
            filled_to[unit] += 1;
        }
        counted[filled_to[unit] - 1].span.end = span.end;
    });
    for unit in units {
        let mut cells = 0;
        for run in &mut counted[unit.runs.start as usize..unit.runs.end as usize] {
            run.cells_before = cells;
            cells += run.span.len();
        }
    }
    counted
}

/// Reports each time that a span starts a new run at a unit, or else lengthens the unit's last run.
fn for_each_growth(runs: &[Run], units: &[QueryUnit], mut report: impl FnMut(usize, bool, Span)) {
    let mut reached = vec![Slot::MIN; units.len()];
    for run in runs {
        let mut at = run.unit as usize;
        while at < units.len() && run.span.end > reached[at] {
            report(at, run.span.first > reached[at], run.span);
            reached[at] = run.span.end;
            at = units[at].parent as usize;
        }
    }
}
