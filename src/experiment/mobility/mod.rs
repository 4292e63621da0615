//! The paper's hierarchical individual mobility model: its parameters, and its output as records or CSV.

mod csv;
mod curve;
mod map;
mod walk;

use std::fmt::Display;
use std::io::Write;
use std::ops::{Range, RangeInclusive};

use fastrand::Rng;

use crate::error::{Error, Result};
use crate::model::{MAX_LEVELS, Record, Schema, Time};
use walk::World;

/// 2024-01-01T00:00:00Z.
const PERIOD_START: i64 = 1_704_067_200;
const MAX_DAYS: u32 = 10_000;
const MAX_LOCATIONS: u32 = 4_000_000;
const MAX_EXPONENT: f64 = 10.0;
const MAX_THREADS: usize = 64;

/// Synthetic traces from the hierarchical individual mobility model of the paper's section 5.
///
/// Entities `e0`, `e1`, .. move on a square grid of locations, in whole hours from the start of 2024. After each stay
/// one either explores, by a jump to a location that is new to it, or returns to one that it knows. The defaults are
/// the paper's, but for the size: 10,000 entities and 14,400 locations, where it has 100 million and 250,000.
///
/// An entity's records depend on the seed and on its number, and not on how many others there are. Parameters are
/// checked when records are asked for; exponents may be from 0 to 10.
///
/// ```
/// use minsigtree::experiment::Mobility;
///
/// let mut hours = 0;
/// Mobility::new().entities(3).days(2).seed(7).for_each_record(|record| {
///     hours += record.end.map_or(0, |end| end.unix_seconds() - record.start.unix_seconds()) / 3600;
///     Ok(())
/// })?;
/// assert_eq!(hours, 3 * 48);
/// # Ok::<(), minsigtree::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Mobility {
    pub(super) entities: u64,
    pub(super) hours: u32,
    pub(super) seed: u64,
    pub(super) alpha: f64,
    pub(super) beta: f64,
    pub(super) gamma: f64,
    pub(super) zeta: f64,
    pub(super) rho: f64,
    pub(super) width_exponent: f64,
    pub(super) size_exponent: f64,
    pub(super) levels: usize,
    pub(super) trees: u32,
    pub(super) locations: u32,
    pub(super) plantings: Vec<Planting>,
}

/// Groups of a leader and its companions, which have consecutive numbers.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Planting {
    groups: u64,
    companions: u64,
    closeness: f64,
}

impl Planting {
    fn group_size(&self) -> u64 {
        self.companions.saturating_add(1)
    }

    fn entities(&self) -> u64 {
        self.groups.saturating_mul(self.group_size())
    }
}

impl Default for Mobility {
    fn default() -> Self {
        Self {
            entities: 10_000,
            hours: 30 * 24,
            seed: 1,
            alpha: 0.6,
            beta: 0.8,
            gamma: 0.2,
            zeta: 1.2,
            rho: 0.6,
            width_exponent: 2.0,
            size_exponent: 2.0,
            levels: 4,
            trees: 9,
            locations: 14_400,
            plantings: Vec::new(),
        }
    }
}

impl Mobility {
    /// The model with its defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number of entities.
    pub fn entities(self, entities: u64) -> Self {
        Self { entities, ..self }
    }

    /// Sets the length of the period, from 1 to 10,000 days. The default is 30.
    pub fn days(self, days: u32) -> Self {
        Self { hours: days.saturating_mul(24), ..self }
    }

    /// Sets the seed of all random choices. The default is 1.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Jump lengths `r` have a density of `r^(-1-alpha)`, up to half the grid's side. The default is 0.6.
    pub fn alpha(self, alpha: f64) -> Self {
        Self { alpha, ..self }
    }

    /// A stay lasts at least `t` hours with probability `t^-beta`. The default is 0.8.
    pub fn beta(self, beta: f64) -> Self {
        Self { beta, ..self }
    }

    /// An entity that knows `S` locations explores with probability `rho · S^-gamma`. The default is 0.2.
    pub fn gamma(self, gamma: f64) -> Self {
        Self { gamma, ..self }
    }

    /// A return goes to the `y`-th most visited location in proportion to `y^-zeta`. The default is 1.2.
    ///
    /// The paper also has returns in proportion to earlier visits, which would fix `zeta` at `1 + gamma`. Drawing by
    /// rank leaves it free, and the two rules agree in the long run, as the visits come to follow the ranks' weights.
    pub fn zeta(self, zeta: f64) -> Self {
        Self { zeta, ..self }
    }

    /// Sets the chance, from 0 to 1, that the first move explores; see [`gamma`](Self::gamma). The default is 0.6.
    pub fn rho(self, rho: f64) -> Self {
        Self { rho, ..self }
    }

    /// The paper's `a`: level `l` of `m` has `(l / m)^a` units for each location. The default is 2.
    pub fn width_exponent(self, width_exponent: f64) -> Self {
        Self { width_exponent, ..self }
    }

    /// The paper's `b`: the size of a level's `i`-th unit follows `i^b`, as nearly as whole children allow. The
    /// default is 2.
    pub fn size_exponent(self, size_exponent: f64) -> Self {
        Self { size_exponent, ..self }
    }

    /// The paper's `m`: the number of levels, from 1 to 16. The default is 4.
    pub fn levels(self, levels: usize) -> Self {
        Self { levels, ..self }
    }

    /// Cuts the grid into this many equal regions, each with a hierarchy of its own. The default is 9.
    pub fn trees(self, trees: u32) -> Self {
        Self { trees, ..self }
    }

    /// Sets the number of locations in all trees together, up to four million.
    pub fn locations(self, locations: u32) -> Self {
        Self { locations, ..self }
    }

    /// Turns the first entities into `groups` groups, each of a leader and `companions` others. A companion is with its
    /// leader for the share `closeness` of the hours, and goes its own way for the rest, in one stretch.
    ///
    /// Each call plants further groups, after those of the calls before.
    pub fn plant(mut self, groups: u64, companions: u64, closeness: f64) -> Self {
        self.plantings.push(Planting { groups, companions, closeness });
        self
    }

    /// The ids of each planted pair: the leader, then the companion.
    pub fn companions(&self) -> Result<impl Iterator<Item = (String, String)>> {
        self.validate()?;
        Ok((0..self.planted()).filter_map(|entity| Some((id_of(self.leader_of(entity)?.0), id_of(entity)))))
    }

    /// A schema for the records, with the levels `l1`, `l2`, .. and slots of an hour.
    pub fn schema(&self) -> Schema {
        // One level too many is enough to have the schema refused.
        Schema::new((1..=self.levels.min(MAX_LEVELS + 1)).map(|level| format!("l{level}")))
    }

    /// Hands every record to `take`, entity by entity and in order of time, and stops at its first error.
    pub fn for_each_record(&self, take: impl FnMut(&Record<'_>) -> Result<()>) -> Result<()> {
        self.records_of(0..self.entities, take)
    }

    /// Writes the records as CSV with the columns `entity,start,end,l1,..`. The bytes do not depend on `threads`.
    pub fn write_csv(&self, mut out: impl Write, threads: usize) -> Result<()> {
        csv::write(self, &self.world()?, threads.clamp(1, MAX_THREADS), &mut out)
            .map_err(|cause| Error::io("write", "the records", cause))
    }

    pub(super) fn records_of(&self, entities: Range<u64>, mut take: impl FnMut(&Record) -> Result<()>) -> Result<()> {
        let world = self.world()?;
        let mut walker = world.walker();
        let mut place = Vec::new();
        for entity in entities {
            let id = id_of(entity);
            for stay in walker.stays(entity) {
                place.clear();
                place.extend(world.map.path(stay.location).split(','));
                take(&Record::new(&id, &place, time_of(stay.start)).until(time_of(stay.end)))?;
            }
        }
        Ok(())
    }

    /// The parameters, in the paper's letters.
    pub(super) fn describe(&self) -> String {
        let Self { hours, seed, alpha, beta, gamma, zeta, rho, width_exponent, size_exponent, .. } = self;
        format!(
            "{hours} hours, {} locations in {} trees, m = {}, a = {width_exponent}, b = {size_exponent}, α = {alpha}, \
             β = {beta}, γ = {gamma}, ζ = {zeta}, ρ = {rho}, seed {seed}",
            self.locations, self.trees, self.levels
        )
    }

    pub(super) fn world(&self) -> Result<World<'_>> {
        self.validate()?;
        Ok(World::new(self))
    }

    pub(super) fn validate(&self) -> Result<()> {
        if !(1..=MAX_DAYS * 24).contains(&self.hours) {
            return Err(Error::invalid("days", format!("expected 1 to {MAX_DAYS}")));
        }
        require_within("levels", self.levels, 1..=MAX_LEVELS)?;
        require_within("locations", self.locations, 1..=MAX_LOCATIONS)?;
        require_within("trees", self.trees, 1..=self.locations)?;
        require_within("alpha", self.alpha, 0.0..=MAX_EXPONENT)?;
        require_within("beta", self.beta, 0.0..=MAX_EXPONENT)?;
        require_within("gamma", self.gamma, 0.0..=MAX_EXPONENT)?;
        require_within("zeta", self.zeta, 0.0..=MAX_EXPONENT)?;
        require_within("rho", self.rho, 0.0..=1.0)?;
        require_within("width exponent", self.width_exponent, 0.0..=MAX_EXPONENT)?;
        require_within("size exponent", self.size_exponent, 0.0..=MAX_EXPONENT)?;
        self.plantings.iter().try_for_each(|planting| require_within("closeness", planting.closeness, 0.0..=1.0))?;
        let (planted, entities) = (self.planted(), self.entities);
        if planted > entities {
            return Err(Error::invalid(
                "groups",
                format!("they take {planted} entities, and there are only {entities}"),
            ));
        }
        Ok(())
    }

    /// The generator of one `stream`. The seeds are scrambled, so that neighbouring streams are unrelated.
    pub(super) fn random(&self, stream: u64) -> Rng {
        let scramble = |value| Rng::with_seed(value).u64(..);
        Rng::with_seed(scramble(scramble(self.seed) ^ stream))
    }

    fn planted(&self) -> u64 {
        self.plantings.iter().map(Planting::entities).fold(0, u64::saturating_add)
    }

    /// The leader of a companion, and how closely it is followed. `None` for any other entity.
    fn leader_of(&self, entity: u64) -> Option<(u64, f64)> {
        let mut offset = entity;
        for planting in &self.plantings {
            if offset < planting.entities() {
                let behind = offset % planting.group_size();
                return (behind > 0).then_some((entity - behind, planting.closeness));
            }
            offset -= planting.entities();
        }
        None
    }
}

pub(super) fn id_of(entity: u64) -> String {
    format!("e{entity}")
}

fn time_of(hour: u32) -> Time {
    Time::from_unix_seconds(PERIOD_START + i64::from(hour) * 3600)
}

/// Fails, and names the setting, unless its value lies in the range.
pub(super) fn require_within<T: PartialOrd + Display>(
    setting: &'static str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<()> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(Error::invalid(setting, format!("expected {} to {}, got {value}", range.start(), range.end())))
}
