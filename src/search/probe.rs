//! The query's trace, spelled out at every level: a tree of its units, each with the slots spent there.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::model::{Counts, NO_UNIT, Piece, Slot, Span, UnitId};

pub(super) const NO_SITE: u32 = u32::MAX;

/// One of the query's units. Sites are in preorder.
pub(super) struct Site {
    /// Its subtree, in the numbering that the pieces came in.
    pub units: Range<UnitId>,
    pub parent: u32,
    pub level: u8,
    runs: Range<u32>,
}

#[derive(Clone, Copy, Default)]
struct Run {
    first: Slot,
    /// The cells of all runs before this one. The next run's count gives this one's length.
    cells_before: u64,
}

pub(super) struct Probe {
    pub sites: Vec<Site>,
    /// Site by site, disjoint and in order of time, and then one more to end the last.
    runs: Vec<Run>,
    pub sizes: Counts,
    /// From its first slot to its last.
    pub slots: Span,
}

impl Probe {
    /// Takes runs sorted by first slot, which may overlap. `family` gives a unit's parent and the end of its subtree.
    pub fn new(
        mut pieces: Vec<Piece>,
        window: Span,
        levels: usize,
        family: impl FnMut(UnitId) -> Result<(UnitId, UnitId)>,
        too_deep: impl Fn() -> Error,
    ) -> Result<Self> {
        pieces.retain_mut(|piece| {
            piece.span = piece.span.intersect(window);
            !piece.span.is_empty()
        });
        let mut sites = find_sites(&mut pieces, levels, family, too_deep)?;
        // One pass counts each site's runs, and a second puts them in place, holding lengths for now.
        merge_runs(&pieces, &mut sites, |site, is_new, _| site.runs.end += u32::from(is_new));
        let mut total = 0;
        for site in &mut sites {
            total += std::mem::replace(&mut site.runs, total..total).end;
        }
        let mut runs = vec![Run::default(); total as usize + 1];
        merge_runs(&pieces, &mut sites, |site, is_new, span| {
            site.runs.end += u32::from(is_new);
            let run = &mut runs[site.runs.end as usize - 1];
            run.first = if is_new { span.first } else { run.first };
            run.cells_before = (span.end - run.first) as u64;
        });
        let mut cells = 0_u64;
        for run in &mut runs {
            cells = cells.wrapping_add(std::mem::replace(&mut run.cells_before, cells));
        }
        let mut sizes = Counts::default();
        for site in &sites {
            let [before, after] = [site.runs.start, site.runs.end].map(|run| runs[run as usize].cells_before);
            sizes[usize::from(site.level)] += after - before;
        }
        let slots = pieces.iter().fold(Span::default(), |slots, piece| slots.cover(piece.span));
        Ok(Self { sites, runs, sizes, slots })
    }

    /// The site's runs in order of time, from the one that holds or follows `from`.
    #[inline]
    pub fn spans(&self, site: &Site, from: Slot) -> impl Iterator<Item = Span> {
        let runs = &self.runs[site.runs.start as usize..=site.runs.end as usize];
        let start = runs[..runs.len() - 1].partition_point(|run| run.first <= from).saturating_sub(1);
        runs[start..].windows(2).map(|pair| Span {
            first: pair[0].first,
            end: pair[0].first + (pair[1].cells_before - pair[0].cells_before) as Slot,
        })
    }

    /// How many of these slots the query spent at the site.
    #[inline]
    pub fn overlap(&self, site: &Site, span: Span) -> u64 {
        let runs = &self.runs[site.runs.start as usize..=site.runs.end as usize];
        let cells_before = |slot: Slot| match runs[..runs.len() - 1].partition_point(|run| run.first < slot) {
            0 => runs[0].cells_before,
            next => (runs[next - 1].cells_before + (slot - runs[next - 1].first) as u64).min(runs[next].cells_before),
        };
        cells_before(span.end).saturating_sub(cells_before(span.first))
    }

    /// About how many blocks of `1 << shift` slots the site's runs touch within a span. Zero only if none.
    pub fn blocks(&self, site: &Site, span: Span, shift: u8) -> u64 {
        let runs = &self.runs[site.runs.start as usize..site.runs.end as usize];
        let [before, by_end] = [span.first, span.end].map(|slot| runs.partition_point(|run| run.first < slot));
        self.overlap(site, span).div_ceil(1 << shift) + by_end.saturating_sub(before) as u64
    }
}

/// Makes a site of each piece's unit and of its ancestors, and renumbers the pieces' units as sites.
fn find_sites(
    pieces: &mut [Piece],
    levels: usize,
    mut family: impl FnMut(UnitId) -> Result<(UnitId, UnitId)>,
    too_deep: impl Fn() -> Error,
) -> Result<Vec<Site>> {
    let mut by_unit: Vec<_> =
        (0..).zip(&*pieces).map(|(at, piece): (u64, _)| u64::from(piece.unit) << 32 | at).collect();
    by_unit.sort_unstable();
    let (mut sites, mut open, mut missing) = (Vec::<Site>::new(), Vec::<u32>::new(), Vec::new());
    for packed in by_unit {
        let mut unit = (packed >> 32) as UnitId;
        while open.pop_if(|site| sites[*site as usize].units.end <= unit).is_some() {}
        let known = open.last().map_or(NO_UNIT, |&site| sites[site as usize].units.start);
        while unit != known {
            if open.len() + missing.len() == levels {
                return Err(too_deep());
            }
            let (parent, end) = family(unit)?;
            missing.push(unit..end);
            unit = parent;
        }
        while let Some(units) = missing.pop() {
            sites.push(Site {
                units,
                parent: open.last().copied().unwrap_or(NO_SITE),
                level: open.len() as u8,
                runs: 0..0,
            });
            open.push(sites.len() as u32 - 1);
        }
        pieces[packed as u32 as usize].unit = open.last().copied().unwrap_or(NO_SITE);
    }
    Ok(sites)
}

/// Reports each time that a piece starts a new run at a site, or lengthens the last.
fn merge_runs(pieces: &[Piece], sites: &mut [Site], mut report: impl FnMut(&mut Site, bool, Span)) {
    let mut reached = vec![Slot::MIN; sites.len()];
    for piece in pieces {
        let mut at = piece.unit as usize;
        while let Some(site) = sites.get_mut(at).filter(|_| piece.span.end > reached[at]) {
            report(site, piece.span.first > reached[at], piece.span);
            reached[at] = piece.span.end;
            at = site.parent as usize;
        }
    }
}
