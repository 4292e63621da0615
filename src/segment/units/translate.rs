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

/// The units that some places were imported from, which need not be looked up again by their names.
#[derive(Default)]
pub(crate) struct KnownUnits {
    /// The number of a segment's file, and places with their units there.
    by_segment: Vec<(u64, Vec<(u32, UnitId)>)>,
}

impl KnownUnits {
    pub fn add(&mut self, segment: &Segment, importer: &UnitImporter<'_>) {
        let units = importer.remembered.iter().map(|(&unit, (followed, _))| (followed.deepest, unit));
        self.by_segment.push((segment.entry.file.number, units.collect()));
    }

    fn in_segment(&self, segment: &Segment) -> &[(u32, UnitId)] {
        let found = self.by_segment.iter().find(|(number, _)| *number == segment.entry.file.number);
        found.map_or(&[], |(_, units)| units)
    }
}

/// From places to a segment's units.
pub(crate) struct UnitFinder<'a> {
    places: &'a Places,
    /// For each place that has been looked up, where its path led.
    remembered: Vec<Option<Followed>>,
}

impl<'a> UnitFinder<'a> {
    pub fn new(places: &'a Places, known: &KnownUnits, segment: &Segment) -> Self {
        let mut remembered = vec![None; places.len()];
        for &(place, unit) in known.in_segment(segment) {
            remembered[place as usize] = Some(Followed { deepest: unit, is_whole: true });
        }
        Self { places, remembered }
    }

    /// The deepest of the place and its ancestors that the segment has.
    pub fn deepest_unit(&mut self, place: u32, units: &mut UnitReader<'_>) -> Result<Option<UnitId>> {
        Ok(self.follow(place, units)?.deepest())
    }

    /// The place itself, if the segment has it.
    pub fn unit(&mut self, place: u32, units: &mut UnitReader<'_>) -> Result<Option<UnitId>> {
        let followed = self.follow(place, units)?;
        Ok(followed.deepest().filter(|_| followed.is_whole))
    }

    fn follow(&mut self, place: u32, units: &mut UnitReader<'_>) -> Result<Followed> {
        if place == NO_UNIT {
            return Ok(Followed::EMPTY_PATH);
        }
        if let Some(remembered) = self.remembered[place as usize] {
            return Ok(remembered);
        }
        let mut followed = self.follow(self.places.parent(place), units)?;
        if followed.is_whole {
            followed = followed.then(units.find(followed.deepest, self.hash_of(place), self.places.name(place))?);
        }
        self.remembered[place as usize] = Some(followed);
        Ok(followed)
    }

    fn hash_of(&self, place: u32) -> u32 {
        match place {
            NO_UNIT => 0,
            _ => unit_hash(self.hash_of(self.places.parent(place)), self.places.name(place).as_bytes()),
        }
    }
}
