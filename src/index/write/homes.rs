//! Numbers new entities by where they live, so that those who meet are in the same stripe.

use super::atlas::Atlas;
use super::entity_runs::Sighting;
use crate::error::{Error, Result};
use crate::model::{EntityNumber, NO_UNIT, Striping, UnitId};

/// Past so many places, neighbouring places count as one home.
const MAX_HOMES: u32 = 1 << 20;
/// Scatter is measured in so many stretches of homes for each stripe that the entities need.
const NEIGHBOURHOODS_PER_STRIPE: u64 = 16;
/// Fewer pairs of neighbours give no measure of scatter.
const MIN_PAIRS: u64 = 256;

/// A position in the order of a change's places, in which everything below a unit lies together.
#[derive(Clone, Copy, Default)]
pub(super) struct Home(u32);

pub(super) struct HomeFinder {
    positions: Option<Vec<UnitId>>,
    places_per_home: u32,
    homes: u32,
    /// Those of one entity.
    times: Vec<TimeAtPlace>,
}

impl HomeFinder {
    pub fn new(atlas: &Atlas) -> Self {
        let places_per_home = atlas.places().div_ceil(MAX_HOMES).max(1);
        let homes = atlas.places() / places_per_home + 1;
        Self { positions: atlas.positions_in_preorder(), places_per_home, homes, times: Vec::new() }
    }

    /// The median of an entity's slots, in the order of their places. It lies in every unit that has most of them.
    pub fn home_of(&mut self, sightings: &[Sighting]) -> Home {
        let position = |place: u32| self.positions.as_ref().map_or(place, |positions| positions[place as usize]);
        self.times.clear();
        let at_places = sightings.iter().filter(|sighting| sighting.place != NO_UNIT);
        self.times.extend(at_places.map(|sighting| TimeAtPlace::new(position(sighting.place), sighting.slots)));
        weighted_median(&mut self.times).map_or(Home::default(), |position| Home(position / self.places_per_home))
    }
}

/// A position and the slots spent there, in one number, since those sort fastest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct TimeAtPlace(u64);

impl TimeAtPlace {
    fn new(position: UnitId, slots: u32) -> Self {
        Self(u64::from(position) << u32::BITS | u64::from(slots))
    }

    fn position(self) -> UnitId {
        (self.0 >> u32::BITS) as UnitId
    }

    fn slots(self) -> u64 {
        (self.0 as u32).into()
    }
}

/// The least position by which half of the slots are counted.
fn weighted_median(times: &mut [TimeAtPlace]) -> Option<UnitId> {
    times.sort_unstable();
    let all_slots: u64 = times.iter().map(|time| time.slots()).sum();
    let mut counted = 0;
    let median = times.iter().find(|time| {
        counted += time.slots();
        2 * counted >= all_slots
    });
    median.map(|time| time.position())
}

/// Stands for an entity's number until all new entities are known. Tickets order as their numbers will.
#[derive(Clone, Copy)]
pub(super) struct Ticket {
    /// The number of an entity that has one. For a new entity, the first new number plus its home.
    pub queue: u64,
    /// How many new entities with the same home came before it.
    pub turn: u32,
}

impl From<EntityNumber> for Ticket {
    fn from(number: EntityNumber) -> Self {
        Self { queue: number.0.into(), turn: 0 }
    }
}

/// Gives out the tickets of new entities.
pub(super) struct Newcomers {
    first_number: u32,
    next_number: u32,
    /// How many have each home.
    residents: Vec<u32>,
}

impl Newcomers {
    pub fn new(first_number: u32, finder: &HomeFinder) -> Self {
        Self { first_number, next_number: first_number, residents: vec![0; finder.homes as usize] }
    }

    /// The first number that none of them will have.
    pub fn next_number(&self) -> u32 {
        self.next_number
    }

    pub fn admit(&mut self, Home(home): Home) -> Result<Ticket> {
        if self.next_number >= u32::MAX - 1 {
            return Err(Error::invalid("records", "an index holds fewer than 2^32 entities"));
        }
        self.next_number += 1;
        let turn = self.residents[home as usize];
        self.residents[home as usize] += 1;
        Ok(Ticket { queue: u64::from(self.first_number) + u64::from(home), turn })
    }

    pub fn into_numbers(self) -> Numbers {
        let mut next = self.first_number;
        let take_numbers = |residents| {
            next += residents;
            next - residents
        };
        Numbers { first_new: self.first_number, first_of_home: self.residents.into_iter().map(take_numbers).collect() }
    }
}

/// Turns tickets into numbers.
pub(super) struct Numbers {
    first_new: u32,
    first_of_home: Vec<u32>,
}

impl Numbers {
    pub const NONE_NEW: Self = Self { first_new: u32::MAX, first_of_home: Vec::new() };

    pub fn of(&self, ticket: Ticket) -> EntityNumber {
        EntityNumber(match ticket.queue.checked_sub(self.first_new.into()) {
            Some(home) => self.first_of_home[home as usize] + ticket.turn,
            None => ticket.queue as u32,
        })
    }
}

/// Measures how far the numbers have fallen out of the order of homes, as people move and ids come and go.
pub(super) struct Scatter {
    striping: Striping,
    homes_per_neighbourhood: u32,
    /// For each neighbourhood, the stripe of the last entity that lives there.
    last_stripes: Vec<Option<u32>>,
    pairs: u64,
    pairs_apart: u64,
}

impl Scatter {
    pub fn new(entities: u64, striping: Striping, finder: &HomeFinder) -> Self {
        let stripes = entities.div_ceil(striping.length().into()).max(1);
        let homes_per_neighbourhood = u64::from(finder.homes).div_ceil(stripes * NEIGHBOURHOODS_PER_STRIPE) as u32;
        let last_stripes = vec![None; finder.homes.div_ceil(homes_per_neighbourhood) as usize];
        Self { striping, homes_per_neighbourhood, last_stripes, pairs: 0, pairs_apart: 0 }
    }

    pub fn count(&mut self, Home(home): Home, number: EntityNumber) {
        let stripe = self.striping.stripe_of(number);
        if let Some(other) = self.last_stripes[(home / self.homes_per_neighbourhood) as usize].replace(stripe) {
            self.pairs += 1;
            self.pairs_apart += u64::from(stripe.abs_diff(other) > 1);
        }
    }

    /// Of pairs of neighbours, the percentage that are neither in one stripe nor in two that adjoin.
    pub fn percent(&self) -> Option<u8> {
        (self.pairs >= MIN_PAIRS).then(|| (100 * self.pairs_apart / self.pairs) as u8)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weighted_median_is_that_of_the_slots_one_by_one() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in 0..60 {
            let mut times: Vec<_> = (0..count).map(|_| TimeAtPlace::new(random.u32(..20), random.u32(1..9))).collect();
            let mut slots: Vec<_> =
                times.iter().flat_map(|time| vec![time.position(); time.slots() as usize]).collect();
            slots.sort_unstable();
            assert_eq!(weighted_median(&mut times), slots.get(slots.len().saturating_sub(1) / 2).copied());
        }
    }
}
