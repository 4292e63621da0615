//! The brute force for place filters and for the measures that need more than three counts.

use std::collections::BTreeSet;

use super::{BruteForce, Cells, Ranking, sort_best_first};

pub const MEASURES: [&str; 6] = ["dice", "share", "sri", "crowd", "hwi", "routine"];
/// All but `routine`.
pub const MEASURES_BY_DISTANCE: &[&str] = MEASURES.split_at(5).0;

pub fn measure_named(name: &str) -> minsigtree::Measure {
    match name {
        "share" => minsigtree::Measure::share(),
        "sri" => minsigtree::Measure::sri(),
        "crowd" => minsigtree::Measure::crowd(),
        "hwi" => minsigtree::Measure::hwi(),
        "routine" => minsigtree::Measure::routine(),
        "dice" => minsigtree::Measure::dice(),
        _ => panic!("no measure is called {name}"),
    }
}

impl BruteForce {
    /// The same entities, cut down to their deepest cells under some `kept` path and under no `dropped` one.
    pub fn at_places(&self, kept: &[&[&str]], dropped: &[&[&str]]) -> Self {
        let mut cut = self.clone();
        for cells in cut.traces.values_mut() {
            let parents: Cells = cells.iter().map(|(hour, path)| (*hour, path[..path.len() - 1].to_vec())).collect();
            let is_under = |path: &[&str], tops: &[&[&str]]| tops.iter().any(|top| path.starts_with(top));
            let deepest = cells.difference(&parents);
            let left =
                deepest.filter(|(_, path)| (kept.is_empty() || is_under(path, kept)) && !is_under(path, dropped));
            *cells =
                left.flat_map(|(hour, path)| (1..=path.len()).map(|depth| (*hour, path[..depth].to_vec()))).collect();
        }
        cut
    }

    /// Every match of one entity, best first, with level `l` weighing `l`.
    pub fn rank_by(&self, id: &str, measure: &str, levels: usize) -> Ranking {
        let of_level = |cells: &Cells, level| cells.iter().filter(|cell| cell.1.len() == level).cloned().collect();
        let split = |cells: &Cells| (1..=levels).map(|level| of_level(cells, level)).collect::<Vec<Cells>>();
        let own = split(&self.traces[id]);
        let others = || self.traces.iter().filter(|(other, _)| *other != id);
        let mut crowd = std::collections::BTreeMap::new();
        for cell in others().flat_map(|(_, cells)| cells.intersection(&self.traces[id])) {
            *crowd.entry(cell).or_insert(0_u64) += 1;
        }
        let mut ranking = Ranking::new();
        for (other, cells) in others() {
            let (mut sum, mut overlaps) = (0.0, Vec::new());
            for (level, (a, b)) in own.iter().zip(split(cells)).enumerate() {
                let shared: Vec<_> = a.intersection(&b).collect();
                let hours = |cells: &mut dyn Iterator<Item = i64>| cells.collect::<BTreeSet<_>>().len() as f64;
                let similarity = match measure {
                    _ if shared.is_empty() => 0.0,
                    "share" => shared.len() as f64 / a.len() as f64,
                    "sri" => hours(&mut shared.iter().map(|it| it.0)) / hours(&mut a.union(&b).map(|it| it.0)),
                    "crowd" => {
                        let weight: u64 = shared.iter().map(|cell| (1 << 32) / crowd[cell]).sum();
                        weight as f64 / 4_294_967_296.0 / a.len() as f64
                    }
                    "hwi" => {
                        let [of_a, of_b] = [a, &b].map(|cells| hours(&mut cells.iter().map(|it| it.0)));
                        2.0 * hours(&mut shared.iter().map(|it| it.0)) / (of_a + of_b)
                    }
                    "routine" => {
                        let cells_at = |path| a.iter().filter(|cell| cell.1 == path).count() as u64;
                        let weight: u64 = shared.iter().map(|cell| (1 << 32) / cells_at(cell.1.clone())).sum();
                        weight as f64 / 4_294_967_296.0 / a.iter().map(|it| &it.1).collect::<BTreeSet<_>>().len() as f64
                    }
                    "dice" => 2.0 * shared.len() as f64 / (a.len() + b.len()) as f64,
                    _ => panic!("no measure is called {measure}"),
                };
                sum += (level + 1) as f64 * similarity;
                overlaps.push(shared.len() as u64);
            }
            if sum > 0.0 {
                ranking.push((other.clone(), sum / (levels * (levels + 1) / 2) as f64, overlaps));
            }
        }
        sort_best_first(&mut ranking);
        ranking
    }
}
