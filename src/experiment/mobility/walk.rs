//! One entity's stays: exploration and preferential return (the paper's section 5.1).
//!
//! Every entity draws from a generator of its own, so its stays depend on nothing but the model and its number.

use fastrand::Rng;

use super::Mobility;
use super::map::{Location, Map};

/// After this many jumps that find no new location, an entity returns to a known one instead.
const JUMP_ATTEMPTS: usize = 32;

/// The hours `start..end` of the period, spent in one location.
#[derive(Clone, Copy)]
pub(crate) struct Stay {
    pub location: Location,
    pub start: u32,
    pub end: u32,
}

/// A discrete distribution, as the running sums of its weights.
struct Weights(Vec<f64>);

impl Weights {
    fn new(weights: impl Iterator<Item = f64>) -> Self {
        let running = weights.scan(0.0, |sum, weight| {
            *sum += weight;
            Some(*sum)
        });
        Self(running.collect())
    }

    /// Draws one of the first `count` outcomes.
    #[inline]
    fn draw(&self, count: usize, random: &mut Rng) -> usize {
        let target = random.f64() * self.0[count - 1];
        self.0[..count - 1].partition_point(|&sum| sum <= target)
    }
}

/// The map and the model's laws as tables, shared by all walkers.
pub(crate) struct World<'a> {
    model: &'a Mobility,
    pub map: Map,
    /// Outcome `n` is a stay of `n + 1` hours. The last stands for all that outlast the period.
    stay_lengths: Weights,
    jump_offsets: Vec<(u32, u32)>,
    jumps: Weights,
    return_ranks: Weights,
    /// The chance of exploring, by the number of locations known, less one.
    exploration: Vec<f64>,
}

impl<'a> World<'a> {
    /// `model` has been validated.
    pub(super) fn new(model: &'a Mobility) -> Self {
        let map = Map::new(model);
        let power = |base: u32, exponent: f64| libm::pow(f64::from(base), exponent);
        let at_least = |hours: u32| if hours > model.hours { 0.0 } else { power(hours, -model.beta) };

        // About 2πr cells lie at distance r, so a weight of r^(-2-α) each makes lengths follow r^(-1-α).
        let side = map.side();
        let squared_reach = side.div_ceil(2).pow(2);
        let offsets = (0..side).flat_map(|x| (0..side).map(move |y| (x, y)));
        let jump_offsets: Vec<_> =
            offsets.filter(|&to| (1..=squared_reach).contains(&map.squared_length(to))).collect();
        let jump_weights = jump_offsets.iter().map(|&to| power(map.squared_length(to), -1.0 - model.alpha / 2.0));

        let known = 1..=model.hours.min(model.locations);
        Self {
            model,
            stay_lengths: Weights::new((1..=model.hours).map(|hours| at_least(hours) - at_least(hours + 1))),
            jumps: Weights::new(jump_weights),
            return_ranks: Weights::new(known.clone().map(|rank| power(rank, -model.zeta))),
            exploration: known.map(|count| model.rho * power(count, -model.gamma)).collect(),
            jump_offsets,
            map,
        }
    }

    pub fn walker(&self) -> Walker<'_> {
        Walker { world: self, is_known: vec![false; self.map.locations() as usize], ranking: Vec::new() }
    }
}

/// Scratch space for walking one entity after another.
pub(crate) struct Walker<'a> {
    world: &'a World<'a>,
    is_known: Vec<bool>,
    /// The known locations and their visits, most visited first.
    ranking: Vec<(Location, u32)>,
}

impl Walker<'_> {
    /// An entity's stays, in order and without gaps.
    pub fn stays(&mut self, entity: u64) -> Vec<Stay> {
        let model = self.world.model;
        let mut random = model.random(entity);
        let own = self.walk(&mut random);
        let Some((leader, closeness)) = model.leader_of(entity) else { return own };

        let leader_stays = self.walk(&mut model.random(leader));
        let apart = ((1.0 - closeness) * f64::from(model.hours)).round() as u32;
        let leaves = random.u32(0..=model.hours - apart);
        let parts =
            [(&leader_stays, 0, leaves), (&own, leaves, leaves + apart), (&leader_stays, leaves + apart, model.hours)];
        let cut = parts.into_iter().flat_map(|(stays, from, to)| {
            stays.iter().map(move |stay| Stay { start: stay.start.max(from), end: stay.end.min(to), ..*stay })
        });
        cut.filter(|stay| stay.start < stay.end).collect()
    }

    fn walk(&mut self, random: &mut Rng) -> Vec<Stay> {
        let world = self.world;
        let hours = world.model.hours;
        for (location, _) in self.ranking.drain(..) {
            self.is_known[location as usize] = false;
        }
        let mut stays = Vec::with_capacity(128);
        let mut location = self.discover(random.u32(..world.map.locations()));
        let mut start = 0;
        loop {
            let end = hours.min(start + 1 + world.stay_lengths.draw(hours as usize, random) as u32);
            stays.push(Stay { location, start, end });
            if end == hours {
                return stays;
            }
            start = end;
            let explores = random.f64() < world.exploration[self.ranking.len() - 1];
            let found = if explores { self.explore(location, random) } else { None };
            location = found.unwrap_or_else(|| self.go_back(random));
        }
    }

    fn explore(&mut self, from: Location, random: &mut Rng) -> Option<Location> {
        let World { map, jumps, jump_offsets, .. } = self.world;
        if self.ranking.len() == self.is_known.len() {
            return None;
        }
        let landing = (0..JUMP_ATTEMPTS)
            .filter_map(|_| map.jump(from, jump_offsets[jumps.draw(jump_offsets.len(), random)]))
            .find(|&landing| !self.is_known[landing as usize])?;
        Some(self.discover(landing))
    }

    fn discover(&mut self, location: Location) -> Location {
        self.is_known[location as usize] = true;
        self.ranking.push((location, 1));
        location
    }

    fn go_back(&mut self, random: &mut Rng) -> Location {
        let rank = self.world.return_ranks.draw(self.ranking.len(), random);
        let (location, visits) = self.ranking[rank];
        // Changing places with the first of its equals keeps the ranking sorted.
        let first_equal = self.ranking[..rank].partition_point(|&(_, others)| others > visits);
        self.ranking[rank] = self.ranking[first_equal];
        self.ranking[first_equal] = (location, visits + 1);
        location
    }
}
