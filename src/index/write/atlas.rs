//! All the places of one change, cut into regions that each fit in memory.
//!
//! A region is a stretch of the places in order of their paths, and becomes a segment of its own. So a town is in one
//! segment, however the records were ordered, and a query finds at its first name that the others lack it.

use std::ops::Range;

use zerocopy::{FromBytes, IntoBytes};

use super::resources::Resources;
use crate::error::{Error, Result};
use crate::model::{NO_UNIT, Places, UnitId};
use crate::storage::{PairSorter, Scratch, Spool};

pub(super) enum Atlas {
    /// One region, which is in memory.
    Whole(Places),
    /// A place's number is its position in the preorder of them all.
    Regions(Vec<Region>),
}

pub(super) struct Region {
    numbers: Range<u32>,
    /// Its first place has so many ancestors. They come first among its places, though earlier regions own them.
    ancestors: u32,
    name_bytes: u64,
    /// Each place's parent and name.
    places: Spool,
}

impl Atlas {
    pub fn places(&self) -> u32 {
        match self {
            Self::Whole(places) => places.len() as u32,
            Self::Regions(regions) => regions.last().map_or(0, |last| last.numbers.end),
        }
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Whole(places) => places.bytes(),
            Self::Regions(_) => 0,
        }
    }

    /// Each place's position in preorder, unless that is its number.
    pub fn positions_in_preorder(&self) -> Option<Vec<UnitId>> {
        match self {
            Self::Whole(places) => Some(places.in_preorder().1),
            Self::Regions(_) => None,
        }
    }

    /// How many places each region has.
    pub fn region_sizes(&self) -> Vec<u32> {
        match self {
            Self::Whole(_) => vec![self.places()],
            Self::Regions(regions) => regions.iter().map(Region::len).collect(),
        }
    }

    /// A place's region, and its number there. What is at no place belongs to the first region.
    #[inline]
    pub fn locate(&self, place: u32) -> (usize, u32) {
        match self {
            Self::Regions(regions) if place != NO_UNIT => {
                let at = regions.partition_point(|region| region.numbers.end <= place);
                (at, place - regions[at].numbers.start + regions[at].ancestors)
            }
            _ => (0, place),
        }
    }

    /// Only one region has its places in memory at a time.
    pub fn for_each_region(self, mut visit: impl FnMut(&Places) -> Result<()>) -> Result<()> {
        match self {
            Self::Whole(places) => visit(&places),
            Self::Regions(regions) => regions.into_iter().try_for_each(|region| visit(&region.load()?)),
        }
    }
}

impl Region {
    fn starting_at(first: u32, scratch: &Scratch) -> Self {
        Self { numbers: first..first, ancestors: 0, name_bytes: 0, places: scratch.spool() }
    }

    fn len(&self) -> u32 {
        self.ancestors + self.numbers.len() as u32
    }

    /// It leaves room for the table of names, which may be half empty, and for what is kept for each unit.
    fn is_full(&self, resources: &Resources) -> bool {
        let bytes = Places::bytes_for(self.len().into(), self.name_bytes);
        !self.numbers.is_empty() && bytes > resources.places_budget() as u64 / 4 * 3
    }

    /// Adds the place with this path. `above` has the numbers here of the place before it and its ancestors.
    fn push(&mut self, path: &[u8], above: &mut Vec<u32>) -> Result<()> {
        let depth = names_of(path).count();
        above.truncate(if self.numbers.is_empty() { 0 } else { depth - 1 });
        for shifted in names_of(path).skip(above.len()) {
            let name: Vec<u8> = shifted.iter().map(|byte| byte - 1).collect();
            self.places.put_item(&above.last().unwrap_or(&NO_UNIT).to_le_bytes(), &name)?;
            self.name_bytes += name.len() as u64;
            above.push(self.len());
            if above.len() < depth { self.ancestors += 1 } else { self.numbers.end += 1 }
        }
        Ok(())
    }

    fn load(self) -> Result<Places> {
        let mut places = Places::default();
        self.places.drain_items(|item| {
            let (parent, name) = item.split_first_chunk().ok_or_else(Error::temporary_file)?;
            places.child(u32::from_le_bytes(*parent), str::from_utf8(name).map_err(|_| Error::temporary_file())?);
            Ok(())
        })?;
        Ok(places)
    }
}

/// In a path, each name ends in this byte, and has its own bytes raised by one. UTF-8 has room for that, and paths then
/// sort in preorder.
const END_OF_NAME: u8 = 0;

fn names_of(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    path[..path.len() - 1].split(|&byte| byte == END_OF_NAME)
}

/// Sorts the places of several parts by their paths, which brings together those that are the same.
pub(super) struct PathSorter {
    /// The value is the part and the place's number there.
    paths: PairSorter,
    part_sizes: Vec<usize>,
}

/// The numbers that one part's places have in the atlas.
pub(super) struct Renumbering {
    places: usize,
    /// Each place's old number and its new one.
    pairs: Spool,
}

impl PathSorter {
    pub fn new(scratch: &Scratch) -> Self {
        Self { paths: PairSorter::new(scratch, 0), part_sizes: Vec::new() }
    }

    pub fn push_part(&mut self, places: &Places) -> Result<()> {
        let part = self.part_sizes.len() as u32;
        self.part_sizes.push(places.len());
        let (forest, unit_of) = places.in_preorder();
        let mut place_of = vec![0; places.len()];
        (0..).zip(unit_of).for_each(|(place, unit)| place_of[unit as usize] = place);
        self.paths.push_sorted(|file| {
            let (mut path, mut name_starts) = (Vec::new(), vec![0]);
            for (unit, place) in forest.units().iter().zip(place_of) {
                name_starts.truncate(unit.depth.into());
                path.truncate(name_starts[name_starts.len() - 1]);
                path.extend(places.name(place).bytes().map(|byte| byte + 1));
                path.push(END_OF_NAME);
                name_starts.push(path.len());
                file.put(&path, [part, place].as_bytes())?;
            }
            Ok(())
        })
    }

    pub fn finish(self, resources: &Resources) -> Result<(Atlas, Vec<Renumbering>)> {
        let scratch = &resources.scratch;
        let renumbering = |places| Renumbering { places, pairs: scratch.spool() };
        let mut renumberings: Vec<_> = self.part_sizes.into_iter().map(renumbering).collect();
        let mut paths = self.paths.finish()?;
        let (mut regions, mut region) = (Vec::new(), Region::starting_at(0, scratch));
        let (mut last_path, mut above) = (Vec::new(), Vec::new());
        while let Some(pair) = paths.peek() {
            if pair.key() != last_path {
                if region.numbers.end == NO_UNIT - 1 {
                    return Err(Error::invalid("records", "one change holds fewer than 2^32 places"));
                }
                if region.is_full(resources) {
                    let next = Region::starting_at(region.numbers.end, scratch);
                    regions.push(std::mem::replace(&mut region, next));
                }
                region.push(pair.key(), &mut above)?;
                pair.key().clone_into(&mut last_path);
            }
            let [part, place] = <[u32; 2]>::read_from_bytes(pair.value()).map_err(|_| Error::temporary_file())?;
            renumberings[part as usize].pairs.put_item([place, region.numbers.end - 1].as_bytes(), &[])?;
            paths.advance()?;
        }
        regions.push(region);
        Ok((Atlas::Regions(regions), renumberings))
    }
}

impl Renumbering {
    pub fn load(self) -> Result<Vec<u32>> {
        let mut new_numbers = vec![NO_UNIT; self.places];
        self.pairs.drain_items(|item| {
            let [old, new] = <[u32; 2]>::read_from_bytes(item).map_err(|_| Error::temporary_file())?;
            new_numbers[old as usize] = new;
            Ok(())
        })?;
        Ok(new_numbers)
    }
}
