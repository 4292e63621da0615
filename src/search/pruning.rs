//! Which of the query's cells a node of the tree rules out.
//!
//! A node at level l says that no entity below it has a level-l cell whose hash, under the node's routing index, is
//! less than the node's value. Such a cell of the query is ruled out, and with it the cells that lie inside it. Coarser
//! cells are not: the paper drops them too, and that is what makes its Theorem 4 unsound.

use std::ops::Range;

use super::query_cells::QueryCells;
use crate::error::Result;
use crate::model::{Counts, Slot, Span, unit_hash};
use crate::segment::UnitReader;
use crate::signature::{HashFamily, Route};

// Ruling out fewer cells only loosens a bound, so these two limits cap memory and change no answer.

/// The most cells of the query that are hashed. A node rules out about ln(n_h) cells, which tells nothing about a
/// query that is longer than this.
const MAX_CELLS: u64 = 1 << 16;
/// The most cells in all the lists of [`LowestCells`] together.
const MAX_LISTED: usize = 1 << 20;

#[derive(Clone, Copy)]
struct Cell {
    /// Its parent's index among the cells of the level above.
    parent: u32,
    /// Its index in `levels_in_preorder`.
    preorder: u32,
}

#[derive(Default)]
struct Level {
    cells: Vec<Cell>,
    keys: Vec<u32>,
}

/// The cells of one level that hash below `limit` under one function.
#[derive(Clone, Default)]
struct LowestCells {
    limit: u32,
    /// The hash and the index in preorder of each, by rising hash.
    cells: Box<[(u32, u32)]>,
}

pub(super) struct Pruner<'a> {
    hashes: &'a dyn HashFamily,
    levels: Vec<Level>,
    /// The level of every cell, slot by slot and depth first, so that the cells inside one follow it.
    levels_in_preorder: Vec<u8>,
    /// By level and function, made when a node first needs them.
    lowest: Vec<LowestCells>,
    /// For each cell, the last round in which a path ruled it out.
    ruled_out_in: Vec<u64>,
    /// Each new path starts a round, which saves clearing the marks of the path before.
    round: u64,
    sizes: Counts,
    /// The cells that the current path leaves.
    left: Counts,
}

impl<'a> Pruner<'a> {
    pub fn new(query: &QueryCells, units: &mut UnitReader<'_>, hashes: &'a dyn HashFamily) -> Result<Self> {
        let hashed_slots = Span { end: end_of_hashed_slots(query), ..query.slots };
        let mut unit_hashes = Vec::new();
        let mut cells = Vec::new();
        for (at, unit) in query.units.iter().enumerate() {
            let parent_hash = unit_hashes.get(unit.parent as usize).copied().unwrap_or(0);
            unit_hashes.push(unit_hash(parent_hash, units.name(unit.subtree.start)?.as_bytes()));
            for span in query.spans(unit, hashed_slots) {
                cells.extend((span.first..span.end).map(|slot| (slot, at)));
            }
        }
        cells.sort_unstable();
        let mut levels: Vec<_> = (0..units.levels()).map(|_| Level::default()).collect();
        for (preorder, &(slot, at)) in (0..).zip(&cells) {
            let level = usize::from(query.units[at].level);
            let parent = level.checked_sub(1).map_or(0, |above| levels[above].cells.len() as u32 - 1);
            levels[level].cells.push(Cell { parent, preorder });
            levels[level].keys.push(hashes.cell_key(unit_hashes[at], slot));
        }
        Ok(Self {
            hashes,
            lowest: vec![LowestCells::default(); levels.len() * hashes.count()],
            levels,
            levels_in_preorder: cells.iter().map(|&(_, at)| query.units[at].level).collect(),
            ruled_out_in: vec![0; cells.len()],
            round: 1,
            sizes: query.sizes,
            left: query.sizes,
        })
    }

    /// Makes these nodes, from level 0 down, the current path. What they rule out adds up.
    pub fn follow(&mut self, path: &[Route]) {
        self.round += 1;
        self.left = self.sizes;
        for (level, &route) in path.iter().enumerate() {
            self.left = self.rule_out::<true>(level, route);
        }
    }

    /// How many cells of each level are left below a child of the current path's last node.
    #[inline]
    pub fn left_below(&mut self, level: usize, route: Route) -> Counts {
        self.rule_out::<false>(level, route)
    }

    /// The cells that the current path leaves.
    pub fn left(&self) -> &Counts {
        &self.left
    }

    /// The cells that are left once a node is added to the current path. With `REMEMBER`, the cells that the node rules
    /// out are marked, so that the nodes below it do not count them again.
    #[inline]
    fn rule_out<const REMEMBER: bool>(&mut self, level: usize, route: Route) -> Counts {
        let list = level * self.hashes.count() + usize::from(route.routing_index);
        if self.lowest[list].limit < route.value {
            self.lowest[list] = self.list_lowest(level, route);
        }
        let mut left = self.left;
        let below = self.lowest[list].cells.iter().take_while(|&&(hash, _)| hash < route.value);
        if level + 1 == self.levels.len() && !REMEMBER {
            // Most nodes are leaves, and nothing lies inside their cells.
            left[level] -= below.filter(|cell| self.ruled_out_in[cell.1 as usize] != self.round).count() as u64;
            return left;
        }
        for &(_, cell) in below {
            if self.ruled_out_in[cell as usize] != self.round {
                for inside in subtree(&self.levels_in_preorder, cell as usize) {
                    left[usize::from(self.levels_in_preorder[inside])] -= 1;
                    if REMEMBER {
                        self.ruled_out_in[inside] = self.round;
                    }
                }
            }
        }
        left
    }

    /// Lists the cells that hash below four times the node's value, so that the list seldom has to be made again.
    fn list_lowest(&self, level: usize, route: Route) -> LowestCells {
        let (mut hashes, mut above) = (Vec::new(), Vec::<u32>::new());
        for cells in &self.levels[..=level] {
            std::mem::swap(&mut hashes, &mut above);
            self.hashes.draw_all(route.routing_index.into(), &cells.keys, &mut hashes);
            for (hash, cell) in hashes.iter_mut().zip(&cells.cells) {
                *hash = above.get(cell.parent as usize).map_or(*hash, |&parent| parent.max(*hash));
            }
        }
        let limit = route.value.saturating_mul(4);
        let hashed = hashes.into_iter().zip(&self.levels[level].cells).map(|(hash, cell)| (hash, cell.preorder));
        let mut cells: Vec<_> = hashed.filter(|&(hash, _)| hash < limit).collect();
        cells.sort_unstable();
        cells.truncate(MAX_LISTED / self.lowest.len());
        LowestCells { limit, cells: cells.into() }
    }
}

/// A cell and those inside it.
#[inline]
fn subtree(levels_in_preorder: &[u8], cell: usize) -> Range<usize> {
    let following = &levels_in_preorder[cell + 1..];
    let inside = following.iter().take_while(|&&level| level > levels_in_preorder[cell]).count();
    cell..cell + 1 + inside
}

/// The latest slot before which the query has no more than [`MAX_CELLS`].
fn end_of_hashed_slots(query: &QueryCells) -> Slot {
    let fits = |end| {
        let cells = query.units.iter().map(|unit| query.overlap(unit, Span { end, ..query.slots }));
        cells.fold(0, u64::saturating_add) <= MAX_CELLS
    };
    let (mut low, mut high) = (query.slots.first, query.slots.end);
    if fits(high) {
        return high;
    }
    while high - low > 1 {
        let middle = low + (high - low) / 2;
        if fits(middle) { low = middle } else { high = middle }
    }
    low
}
