//! The brute force for questions by distance, with its own formulas.

use std::collections::{BTreeMap, BTreeSet};

use minsigtree::{Position, Surface};

use super::contacts::Together;
use super::{Ranking, sort_best_first};

/// For each entity, its positions in each hour.
#[derive(Clone, Default)]
pub struct Tracks(pub BTreeMap<String, BTreeMap<i64, Vec<Position>>>);

/// On the sphere by way of the chord between two vectors, and not by the haversine.
pub fn metres(a: Position, b: Position) -> f64 {
    if a.surface() == Surface::Plane {
        return (a.x() - b.x()).hypot(a.y() - b.y());
    }
    let vector = |at: Position| {
        let (lon, lat) = (at.x().to_radians(), at.y().to_radians());
        [lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()]
    };
    let chord = vector(a).iter().zip(vector(b)).map(|(p, q)| (p - q) * (p - q)).sum::<f64>().sqrt();
    2.0 * 6_371_008.8 * (chord / 2.0).asin()
}

impl Tracks {
    pub fn add(&mut self, id: &str, position: Position, hours: std::ops::Range<i64>) {
        let track = self.0.entry(id.to_owned()).or_default();
        hours.for_each(|hour| track.entry(hour).or_default().push(position));
    }

    pub fn during(&self, hours: std::ops::Range<i64>) -> Self {
        let mut cut = self.clone();
        cut.0.values_mut().for_each(|track| track.retain(|hour, _| hours.contains(hour)));
        cut
    }

    pub fn together(&self, id: &str, distance: f64) -> Together<f64> {
        let mut together = Together::new();
        for (other, track) in self.0.iter().filter(|(other, _)| *other != id) {
            for (hour, own) in &self.0[id] {
                let pairs = track.get(hour).into_iter().flatten().flat_map(|&b| own.iter().map(move |&a| metres(a, b)));
                let least = pairs.fold(f64::INFINITY, f64::min);
                if least <= distance {
                    together.entry(other.clone()).or_default().insert(*hour, least);
                }
            }
        }
        together
    }

    pub fn rank_by(&self, id: &str, distance: f64, measure: &str) -> Ranking {
        let (together, own) = (self.together(id, distance), &self.0[id]);
        let crowd = |hour| together.values().filter(|hours| hours.contains_key(hour)).count() as u64;
        let mut ranking = Ranking::new();
        for (other, hours) in &together {
            let o = hours.len() as f64;
            let a = own.len() as f64;
            let b = self.0[other].len() as f64;
            let score = match measure {
                "share" => o / a,
                "sri" => o / own.keys().chain(self.0[other].keys()).collect::<BTreeSet<_>>().len() as f64,
                "crowd" => hours.keys().map(|hour| (1 << 32) / crowd(hour)).sum::<u64>() as f64 / 4_294_967_296.0 / a,
                "dice" | "hwi" => 2.0 * o / (a + b),
                _ => panic!("no measure is called {measure}"),
            };
            ranking.push((other.clone(), score, vec![hours.len() as u64]));
        }
        sort_best_first(&mut ranking);
        ranking
    }
}
