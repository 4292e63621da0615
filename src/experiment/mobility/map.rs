//! The grid of locations and the hierarchy of units over it (the paper's section 5.2).
//!
//! Locations are numbered along a space-filling curve, and every tree and unit is a stretch of that curve. That is
//! what makes units contiguous and nested.

use super::Mobility;
use super::curve::fill_square;

/// A location's position on the curve.
pub(crate) type Location = u32;

const OFF_THE_MAP: Location = Location::MAX;

/// A square grid whose opposite edges are joined.
pub(crate) struct Map {
    side: u32,
    /// The column and the row of each location.
    cells: Vec<(u32, u32)>,
    /// The location of each cell, row by row. Where the number of locations is no square, the end of the curve is left empty.
    grid: Vec<Location>,
    /// The names of each location's path, joined by commas.
    paths: String,
    path_starts: Vec<usize>,
}

impl Map {
    pub(super) fn new(model: &Mobility) -> Self {
        let side = (model.locations - 1).isqrt() + 1;
        let mut cells = fill_square(side);
        cells.truncate(model.locations as usize);
        let mut grid = vec![OFF_THE_MAP; (side * side) as usize];
        for (location, &(x, y)) in cells.iter().enumerate() {
            grid[(y * side + x) as usize] = location as Location;
        }

        let mut paths = String::new();
        let mut path_starts = vec![0];
        let tree_start = |tree: u32| (u64::from(tree) * u64::from(model.locations) / u64::from(model.trees)) as usize;
        for tree in 0..model.trees {
            let tree_cells = &cells[tree_start(tree)..tree_start(tree + 1)];
            let levels = unit_ends(tree_cells.len(), model);
            for (offset, (x, y)) in tree_cells.iter().enumerate() {
                for (level, ends) in levels[..levels.len() - 1].iter().enumerate() {
                    let unit = ends.partition_point(|&end| end <= offset) + 1;
                    paths += &if level == 0 { format!("t{}u{unit},", tree + 1) } else { format!("u{unit},") };
                }
                paths += &format!("x{x}y{y}");
                path_starts.push(paths.len());
            }
        }
        Self { side, cells, grid, paths, path_starts }
    }

    pub(super) fn side(&self) -> u32 {
        self.side
    }

    pub(super) fn locations(&self) -> u32 {
        self.cells.len() as u32
    }

    /// The names of a location's units, coarsest first, joined by commas.
    pub fn path(&self, location: Location) -> &str {
        &self.paths[self.path_starts[location as usize]..self.path_starts[location as usize + 1]]
    }

    /// Where a jump lands. Both parts of `offset` are below the side.
    pub(super) fn jump(&self, from: Location, offset: (u32, u32)) -> Option<Location> {
        let (x, y) = self.cells[from as usize];
        let wrap = |sum: u32| if sum >= self.side { sum - self.side } else { sum };
        let landing = self.grid[(wrap(y + offset.1) * self.side + wrap(x + offset.0)) as usize];
        (landing != OFF_THE_MAP).then_some(landing)
    }

    /// The square of the shortest distance between two locations, in cells.
    pub fn squared_distance(&self, from: Location, to: Location) -> u32 {
        let (from, to) = (self.cells[from as usize], self.cells[to as usize]);
        self.squared_length((from.0.abs_diff(to.0), from.1.abs_diff(to.1)))
    }

    pub(super) fn squared_length(&self, (x, y): (u32, u32)) -> u32 {
        x.min(self.side - x).pow(2) + y.min(self.side - y).pow(2)
    }
}

/// For each level of one tree, coarsest first, the offsets at which its units end.
fn unit_ends(locations: usize, model: &Mobility) -> Vec<Vec<usize>> {
    let mut levels = vec![(1..=locations).collect::<Vec<_>>()];
    for level in (1..model.levels).rev() {
        let share = libm::pow(level as f64 / model.levels as f64, model.width_exponent);
        let width = ((locations as f64 * share).round() as usize).max(1);
        let parents = parent_ends(&levels[0], &ideal_sizes(locations, width, model.size_exponent));
        levels.insert(0, parents);
    }
    levels
}

/// Sizes in proportion to `i^exponent` that add up to `locations`, except that none is below one location.
fn ideal_sizes(locations: usize, width: usize, exponent: f64) -> Vec<f64> {
    let weights: Vec<f64> = (1..=width).map(|i| libm::pow(i as f64 / width as f64, exponent)).collect();
    // Unit by unit from the largest, for as long as the next would still get a whole location.
    let (mut total, mut scale) = (0.0, 0.0);
    for (smaller, weight) in weights.iter().enumerate().rev() {
        total += weight;
        let next_scale = (locations - smaller) as f64 / total;
        if weight * next_scale < 1.0 {
            break;
        }
        scale = next_scale;
    }
    weights.iter().map(|weight| (weight * scale).max(1.0)).collect()
}

/// Gives each parent at least one child, and ends it at the child's end that is nearest to its ideal one.
fn parent_ends(child_ends: &[usize], sizes: &[f64]) -> Vec<usize> {
    let (mut ideal_end, mut first_free) = (0.0, 0);
    let mut ends = Vec::with_capacity(sizes.len());
    for (parent, size) in sizes.iter().enumerate() {
        ideal_end += size;
        let last_allowed = child_ends.len() - (sizes.len() - parent);
        let mut last = first_free;
        while last < last_allowed && ((child_ends[last] + child_ends[last + 1]) as f64) < 2.0 * ideal_end {
            last += 1;
        }
        ends.push(child_ends[last]);
        first_free = last + 1;
    }
    ends
}
