//! The brute force for contacts and chains.

use std::collections::BTreeMap;

use super::BruteForce;

/// For each other entity, the hours together, and in each the first unit shared or the least distance.
pub type Together<T> = BTreeMap<String, BTreeMap<i64, T>>;

/// One entity's contact with another, in the hours `first..end`.
pub struct Contact<T> {
    pub entity: String,
    pub first: i64,
    pub end: i64,
    /// What was found in each of the hours together.
    pub each_hour: Vec<T>,
}

/// What makes a contact, in hours.
#[derive(Clone, Copy)]
pub struct Rule {
    pub min_duration: usize,
    pub max_gap: i64,
}

impl BruteForce {
    /// `depth` is the number of names of the level.
    pub fn together(&self, id: &str, depth: usize) -> Together<Vec<&'static str>> {
        let mut together = Together::new();
        for (other, cells) in self.traces.iter().filter(|(other, _)| *other != id) {
            for (hour, path) in cells.intersection(&self.traces[id]).filter(|cell| cell.1.len() == depth) {
                together.entry(other.clone()).or_default().entry(*hour).or_insert_with(|| path.clone());
            }
        }
        together
    }
}

impl Rule {
    pub fn apply(self, query: minsigtree::Query) -> minsigtree::Query {
        let hours = |hours| std::time::Duration::from_secs(3600 * hours);
        query.min_duration(hours(self.min_duration as u64)).max_gap(hours(self.max_gap as u64))
    }

    /// The hours of each contact that is long enough.
    fn runs(self, hours: impl Iterator<Item = i64>) -> Vec<Vec<i64>> {
        let hours: Vec<i64> = hours.collect();
        let runs = hours.chunk_by(|a, b| b - a - 1 <= self.max_gap);
        runs.filter(|run| run.len() >= self.min_duration).map(<[i64]>::to_vec).collect()
    }

    /// The contacts by start, and then by id.
    pub fn contacts<T: Clone>(self, together: &Together<T>) -> Vec<Contact<T>> {
        let mut contacts = Vec::new();
        for (other, hours) in together {
            for run in self.runs(hours.keys().copied()) {
                let each_hour = run.iter().map(|hour| hours[hour].clone()).collect();
                contacts.push(Contact { entity: other.clone(), first: run[0], end: run[run.len() - 1] + 1, each_hour });
            }
        }
        contacts.sort_by_key(|contact| (contact.first, contact.entity.clone()));
        contacts
    }

    /// Each link's hour, entity, depth and the entity that it came by.
    pub fn chain<T>(
        self,
        seeds: &[&str],
        depth: usize,
        together: impl Fn(&str) -> Together<T>,
    ) -> Vec<(i64, String, usize, String)> {
        // For each entity that has been reached: the hour, the step and the entity that it came by.
        let mut reached: BTreeMap<_, _> =
            seeds.iter().map(|id| (id.to_string(), (i64::MIN, 0, String::new()))).collect();
        let mut together_with = BTreeMap::new();
        for step in 1..=depth {
            for (source, (since, ..)) in reached.clone() {
                let others = &*together_with.entry(source.clone()).or_insert_with(|| together(&source));
                for (other, hours) in others {
                    let runs = self.runs(hours.keys().copied().filter(|&hour| hour >= since));
                    let Some(run) = runs.first() else { continue };
                    let time = run[self.min_duration.max(1) - 1] + 1;
                    if reached.get(other).is_none_or(|earlier| time < earlier.0) {
                        reached.insert(other.clone(), (time, step, source.clone()));
                    }
                }
            }
        }
        let links = reached.into_iter().filter(|(_, how)| how.1 > 0);
        let mut links: Vec<_> = links.map(|(id, (time, step, via))| (time, id, step, via)).collect();
        links.sort();
        links
    }
}
