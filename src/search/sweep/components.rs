//! Parts some sightings into the sets that chains of near neighbours connect, whatever their slots.

use std::ops::Range;

use foldhash::HashMap;

use super::grid::floor;
use super::{Grid, Sighting};
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::model::{Chords, EntityNumber, Spot, squared_chord};

/// With more spots than this in a spot's square, it is cheaper to connect huddles than to go through all pairs.
const MOST_CROWDING_FOR_PAIRS: usize = 24;
/// Rounding could blur a huddle that is narrower than so many millimetres.
const LEAST_HUDDLE_WIDTH: f64 = 4.0;

pub(super) struct Components {
    chords: Chords,
    spots: Vec<Spot>,
    grid: Grid,
    sets: DisjointSets,
    /// Each entity's first sighting: at the low bits of its number, or in the map if another has taken that place.
    first_by_low_bits: Vec<Option<(EntityNumber, u32)>>,
    first_of_entity: HashMap<EntityNumber, u32>,
}

impl Components {
    pub fn new(chords: Chords) -> Self {
        let (spots, grid, sets, first_by_low_bits, first_of_entity) = Default::default();
        Self { chords, spots, grid, sets, first_by_low_bits, first_of_entity }
    }

    /// Replaces `members` with the sightings of the components that have at least `least`, each as its component and
    /// its own index. Those of one component come together. All of an entity's sightings are in one component.
    pub fn find(
        &mut self,
        sightings: &[Sighting],
        least: usize,
        interrupt: &Interrupt,
        members: &mut Vec<(u32, u32)>,
    ) -> Result<()> {
        self.sets.restart(sightings.len());
        self.chords.place(sightings.iter().map(|sighting| sighting.point), &mut self.spots);
        self.grid.arrange(&self.spots, self.chords.possible);
        if self.grid.crowding() > MOST_CROWDING_FOR_PAIRS {
            self.connect_huddles(sightings, interrupt)?;
        } else {
            self.connect_pairs(sightings, interrupt)?;
        }
        self.connect_each_entity(sightings);
        self.sets.list(least, members);
        Ok(())
    }

    fn connect_pairs(&mut self, sightings: &[Sighting], interrupt: &Interrupt) -> Result<()> {
        let Self { chords, grid, sets, .. } = self;
        grid.for_each_batch(&mut |pairs| {
            for pair in pairs {
                let [a, b] = pair.indexes;
                if chords.is_within(pair.squared_chord, || [a, b].map(|index| sightings[index as usize].point)) {
                    sets.unite(a, b);
                }
            }
            interrupt.check()
        })
    }

    fn connect_each_entity(&mut self, sightings: &[Sighting]) {
        let Self { first_by_low_bits, first_of_entity, sets, .. } = self;
        first_by_low_bits.clear();
        first_by_low_bits.resize(sightings.len().next_power_of_two(), None);
        first_of_entity.clear();
        let low_bits = first_by_low_bits.len() - 1;
        for (index, &Sighting { number, .. }) in (0..).zip(sightings) {
            let first = match *first_by_low_bits[number.0 as usize & low_bits].get_or_insert((number, index)) {
                (holder, first) if holder == number => first,
                _ => *first_of_entity.entry(number).or_insert(index),
            };
            if first != index {
                sets.unite(first, index);
            }
        }
    }

    /// A huddle is the spots of a cube so small that they are all within the distance of each other. Two huddles are
    /// connected by any one pair.
    fn connect_huddles(&mut self, sightings: &[Sighting], interrupt: &Interrupt) -> Result<()> {
        let Self { chords, spots, grid, sets, .. } = self;
        let width = chords.sure / 2.0;
        let cube = |index: u32| match width < LEAST_HUDDLE_WIDTH {
            true => [sightings[index as usize].point.x, sightings[index as usize].point.y, 0],
            false => spots[index as usize].map(|coordinate| floor(coordinate / width)),
        };
        let mut by_cube: Vec<_> = (0..sightings.len() as u32).map(|index| (cube(index), index)).collect();
        by_cube.sort_unstable_by_key(|&(cube, _)| cube);
        let indexes: Vec<u32> = by_cube.iter().map(|&(_, index)| index).collect();
        let mut huddles = Vec::<Huddle>::new();
        for of_cube in by_cube.chunk_by(|a, b| a.0 == b.0) {
            let start = huddles.last().map_or(0, |last| last.members.end);
            of_cube.iter().for_each(|&(_, index)| sets.unite(indexes[start], index));
            huddles.push(Huddle::new(start..start + of_cube.len(), &indexes, spots));
        }

        // The low corners of two huddles are at most a diagonal farther apart than any of their spots.
        let corners: Vec<Spot> = huddles.iter().map(|huddle| huddle.low).collect();
        grid.arrange(&corners, chords.possible + 2.0 * width);
        let is_possible = |squared_chord: f64| squared_chord <= chords.possible * chords.possible;
        let facing = |own: &Huddle, other: &Huddle| -> Vec<usize> {
            let members = indexes[own.members.clone()].iter().map(|&index| index as usize);
            members.filter(|&index| is_possible(other.squared_chord_to(&spots[index]))).collect()
        };
        let is_near = |a: usize, b: usize| {
            let squared_chord = squared_chord(&spots[a], &spots[b]);
            is_possible(squared_chord) && chords.is_within(squared_chord, || [sightings[a].point, sightings[b].point])
        };
        grid.for_each_batch(&mut |pairs| {
            for pair in pairs {
                let [one, other] = pair.indexes.map(|index| &huddles[index as usize]);
                let [a, b] = [one, other].map(|huddle| indexes[huddle.members.start]);
                if sets.root(a) == sets.root(b) {
                    continue;
                }
                let others = facing(other, one);
                for own in facing(one, other) {
                    interrupt.check()?;
                    if others.iter().any(|&other| is_near(own, other)) {
                        sets.unite(a, b);
                        break;
                    }
                }
            }
            interrupt.check()
        })
    }
}

/// Some neighbours in a list of indexes, and the box around their spots.
struct Huddle {
    members: Range<usize>,
    low: Spot,
    high: Spot,
}

impl Huddle {
    fn new(members: Range<usize>, indexes: &[u32], spots: &[Spot]) -> Self {
        let along = |axis: usize| indexes[members.clone()].iter().map(move |&index| spots[index as usize][axis]);
        let low = [0, 1, 2].map(|axis| along(axis).fold(f64::INFINITY, f64::min));
        let high = [0, 1, 2].map(|axis| along(axis).fold(f64::NEG_INFINITY, f64::max));
        Self { members, low, high }
    }

    /// None of its spots is nearer than this.
    fn squared_chord_to(&self, spot: &Spot) -> f64 {
        squared_chord(spot, &[0, 1, 2].map(|axis| spot[axis].clamp(self.low[axis], self.high[axis])))
    }
}

/// Each set is a tree of indexes, and is known by its least.
#[derive(Default)]
struct DisjointSets {
    parents: Vec<u32>,
    /// The size of each root's set, while they are listed.
    sizes: Vec<u32>,
}

impl DisjointSets {
    fn restart(&mut self, indexes: usize) {
        self.parents.clear();
        self.parents.extend(0..indexes as u32);
    }

    #[inline]
    fn root(&mut self, mut index: u32) -> u32 {
        while self.parents[index as usize] != index {
            let grandparent = self.parents[self.parents[index as usize] as usize];
            self.parents[index as usize] = grandparent;
            index = grandparent;
        }
        index
    }

    #[inline]
    fn unite(&mut self, a: u32, b: u32) {
        let (a, b) = (self.root(a), self.root(b));
        self.parents[a.max(b) as usize] = a.min(b);
    }

    /// The root and the index of each member of a set of at least `least`, sorted by root.
    fn list(&mut self, least: usize, members: &mut Vec<(u32, u32)>) {
        let Self { parents, sizes } = self;
        sizes.clear();
        sizes.resize(parents.len(), 0);
        // A parent comes before its children, so it points at its root by the time that they look.
        for index in 0..parents.len() {
            parents[index] = parents[parents[index] as usize];
            sizes[parents[index] as usize] += 1;
        }
        members.clear();
        members.extend(parents.iter().copied().zip(0..).filter(|&(root, _)| sizes[root as usize] as usize >= least));
        members.sort_unstable_by_key(|&(root, _)| root);
    }
}
