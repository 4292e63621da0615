//! Carries places between a segment's own unit numbers and a set of [`Places`], by their names.

use foldhash::HashMap;

use super::UnitReader;
use crate::error::Result;
use crate::model::{NO_UNIT, Places, UnitId, unit_hash};
use crate::segment::Segment;
use crate::storage::Reader;

/// An importer forgets its units when it has this many. That bounds its memory, and only costs looking them up again.
const MAX_REMEMBERED: usize = 1 << 18;

/// How far a path could be followed in the other numbering.
#[derive(Clone, Copy)]
struct Followed {
    /// The deepest place or unit of the path that is there, or [`NO_UNIT`].
    deepest: u32,
    /// Whether that is the end of the path.
    is_whole: bool,
}

impl Followed {
    const EMPTY_PATH: Self = Self { deepest: NO_UNIT, is_whole: true };

    /// One name further. `child` is what that name led to, and counts only if the path was whole so far.
    fn then(self, child: Option<u32>) -> Self {
        Self { deepest: child.unwrap_or(self.deepest), is_whole: child.is_some() }
    }

    fn deepest(self) -> Option<u32> {
        (self.deepest != NO_UNIT).then_some(self.deepest)
    }
}

/// From a segment's units to places. Until [`forget`](Self::forget), every call must be given the same places.
pub(crate) struct UnitImporter<'a> {
    units: UnitReader<'a>,
    /// For each unit that has been looked up, where its path led, and its depth.
    remembered: HashMap<UnitId, (Followed, usize)>,
}

impl<'a> UnitImporter<'a> {
    pub fn new(segment: &'a Segment, reader: &'a Reader<'a>) -> Result<Self> {
        Ok(Self { units: UnitReader::new(segment, reader)?, remembered: HashMap::default() })
    }

    pub fn forget(&mut self) {
        self.remembered.clear();
    }

    /// The unit's place, which is added if it is missing.
    #[inline]
    pub fn import(&mut self, unit: UnitId, places: &mut Places) -> Result<u32> {
        match self.remembered.get(&unit) {
            Some((followed, _)) => Ok(followed.deepest),
            None => Ok(self.follow(unit, |parent, name| Some(places.child(parent, name)))?.deepest),
        }
    }

    /// The deepest of the unit and its ancestors that `child` finds. Not to be mixed with [`import`](Self::import).
    pub fn deepest_known(&mut self, unit: UnitId, child: impl Fn(u32, &str) -> Option<u32>) -> Result<Option<u32>> {
        Ok(self.follow(unit, child)?.deepest())
    }

    fn follow(&mut self, unit: UnitId, mut child: impl FnMut(u32, &str) -> Option<u32>) -> Result<Followed> {
        if self.remembered.len() >= MAX_REMEMBERED {
            self.forget();
        }
        let mut missing = Vec::new();
        let mut ancestor = unit;
        while ancestor != NO_UNIT && !self.remembered.contains_key(&ancestor) && missing.len() <= self.units.levels() {
            missing.push(ancestor);
            ancestor = self.units.family(ancestor)?.0;
        }
        let (mut followed, mut depth) = self.remembered.get(&ancestor).copied().unwrap_or((Followed::EMPTY_PATH, 0));
        if depth + missing.len() > self.units.levels() {
            return Err(self.units.too_deep());
        }
        for step in missing.into_iter().rev() {
            if followed.is_whole {
                followed = followed.then(child(followed.deepest, self.units.name(step)?));
            }
            depth += 1;
            self.remembered.insert(step, (followed, depth));
        }
        Ok(followed)
    }
}

/// From places to a segment's units.
pub(crate) struct UnitFinder<'a> {
    places: &'a Places,
    /// For each place that has been looked up, where its path led, and the hash of that path.
    remembered: Vec<Option<(Followed, u32)>>,
}

impl<'a> UnitFinder<'a> {
    pub fn new(places: &'a Places) -> Self {
        Self { places, remembered: vec![None; places.len()] }
    }

    /// The deepest of the place and its ancestors that the segment has. Every call must be given the same segment.
    pub fn deepest_unit(&mut self, place: u32, units: &mut UnitReader<'_>) -> Result<Option<UnitId>> {
        Ok(self.follow(place, units)?.0.deepest())
    }

    /// The place itself, if the segment has it.
    pub fn unit(&mut self, place: u32, units: &mut UnitReader<'_>) -> Result<Option<UnitId>> {
        let (followed, _) = self.follow(place, units)?;
        Ok(followed.deepest().filter(|_| followed.is_whole))
    }

    fn follow(&mut self, place: u32, units: &mut UnitReader<'_>) -> Result<(Followed, u32)> {
        if place == NO_UNIT {
            return Ok((Followed::EMPTY_PATH, 0));
        }
        if let Some(remembered) = self.remembered[place as usize] {
            return Ok(remembered);
        }
        let (mut followed, parent_hash) = self.follow(self.places.parent(place), units)?;
        let name = self.places.name(place);
        let hash = unit_hash(parent_hash, name.as_bytes());
        if followed.is_whole {
            followed = followed.then(units.find(followed.deepest, hash, name)?);
        }
        self.remembered[place as usize] = Some((followed, hash));
        Ok((followed, hash))
    }
}
