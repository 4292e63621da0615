//! Traces held in memory, for the methods that the engine does not have: the baseline and full pruned sets.

use super::sample::Sample;
use crate::error::{Error, Result};
use crate::model::{Counts, Forest, Piece, Slot, Span, UnitId, normalize};

/// A unit in a slot.
pub(super) type Cell = (UnitId, Slot);

/// One entity's trace.
pub(super) struct EntityTrace {
    pub id: String,
    pub pieces: Vec<Piece>,
    pub sizes: Counts,
    /// For each level, disjoint runs sorted by unit and then by time.
    runs: Vec<Vec<(UnitId, Span)>>,
}

impl EntityTrace {
    fn new(id: String, pieces: Vec<Piece>, forest: &Forest, levels: usize) -> Self {
        let mut runs = vec![Vec::new(); levels];
        let mut sizes = Counts::default();
        for piece in &pieces {
            for (number, unit) in forest.ancestry(piece.unit).take_while(|(_, unit)| unit.depth > piece.shared) {
                let level = usize::from(unit.depth) - 1;
                runs[level].push((number, piece.span));
                sizes[level] += piece.span.len();
            }
        }
        runs.iter_mut().for_each(|runs| runs.sort_unstable());
        Self { id, pieces, sizes, runs }
    }

    /// The cells of a level, sorted by unit and then by time.
    pub fn cells(&self, level: usize) -> impl Iterator<Item = Cell> {
        self.runs[level].iter().flat_map(|&(unit, span)| (span.first..span.end).map(move |slot| (unit, slot)))
    }

    /// How many cells the two share at each level.
    pub fn overlap(&self, other: &Self) -> Counts {
        let mut overlap = Counts::default();
        for (shared, (ours, theirs)) in overlap.iter_mut().zip(self.runs.iter().zip(&other.runs)) {
            *shared = shared_cells(ours, theirs);
        }
        overlap
    }
}

/// How many cells lie in both lists of runs. Each list is disjoint, and sorted by unit and then by time.
fn shared_cells(mut ours: &[(UnitId, Span)], mut theirs: &[(UnitId, Span)]) -> u64 {
    let mut shared = 0;
    while let (Some(&(our_unit, our_span)), Some(&(their_unit, their_span))) = (ours.first(), theirs.first()) {
        if our_unit == their_unit {
            shared += our_span.intersect(their_span).len();
        }
        if (our_unit, our_span.end) <= (their_unit, their_span.end) {
            ours = &ours[1..];
        } else {
            theirs = &theirs[1..];
        }
    }
    shared
}

/// Some entities' traces over one forest of places.
pub(super) struct Traces {
    pub levels: usize,
    pub forest: Forest,
    /// Sorted by id, so that positions break ties as ids do.
    pub entities: Vec<EntityTrace>,
}

impl Traces {
    pub fn new(sample: &Sample) -> Self {
        let levels = sample.schema.levels().len();
        let (forest, unit_of) = sample.places().in_preorder();
        let trace = |entity| {
            let run = |&(place, span): &(u32, Span)| Piece::run(&forest, unit_of[place as usize], span);
            let mut pieces = Vec::new();
            normalize(&mut sample.stays(entity).iter().map(run).collect::<Vec<_>>(), &forest, &mut pieces);
            EntityTrace::new(sample.id(entity).to_owned(), pieces, &forest, levels)
        };
        let mut entities: Vec<_> = (0..sample.len()).map(trace).collect();
        entities.sort_unstable_by(|a, b| a.id.cmp(&b.id));
        Self { levels, forest, entities }
    }

    pub fn position(&self, id: &str) -> Result<usize> {
        let found = self.entities.binary_search_by(|trace| trace.id.as_str().cmp(id));
        found.map_err(|_| Error::UnknownEntity { id: id.to_owned() })
    }
}

#[cfg(test)]
pub(super) mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::model::{Record, Schema, Time};

    /// An entity's cells at each of three levels, by the definition.
    pub type Sets = [BTreeSet<(Vec<&'static str>, i64)>; 3];

    /// Forty entities with short paths, overlapping stays and many ties.
    pub fn random_traces(seed: u64) -> (Traces, Vec<Sets>) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut sets = vec![Sets::default(); 40];
        let sample = Sample::of(Schema::new(["a", "b", "c"]), |take| {
            for (entity, sets) in sets.iter_mut().enumerate() {
                for _ in 0..random.usize(1..6) {
                    let path: Vec<_> = (0..random.usize(1..=3)).map(|_| ["x", "y"][random.usize(..2)]).collect();
                    let first = random.i64(-5..15);
                    let end = first + random.i64(1..5);
                    for (level, set) in sets[..path.len()].iter_mut().enumerate() {
                        set.extend((first..end).map(|slot| (path[..=level].to_vec(), slot)));
                    }
                    let time = |slot| Time::from_unix_seconds(slot * 3600);
                    take(&Record::new(&format!("{entity:02}"), &path, time(first)).until(time(end)))?;
                }
            }
            Ok(())
        });
        (Traces::new(&sample.unwrap()), sets)
    }

    #[test]
    fn overlaps_are_those_of_the_sets_of_cells() {
        let (traces, sets) = random_traces(1);
        for (a, sets_a) in traces.entities.iter().zip(&sets) {
            assert_eq!(a.sizes[..3], sets_a.each_ref().map(|set| set.len() as u64));
            for (b, sets_b) in traces.entities.iter().zip(&sets) {
                assert_eq!(a.overlap(b)[..3], [0, 1, 2].map(|l| sets_a[l].intersection(&sets_b[l]).count() as u64));
            }
        }
    }
}
