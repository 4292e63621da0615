//! A MinSigTree that keeps whole signatures, to compare partial pruned sets with full ones (the paper's section 4.1).
//!
//! Nothing is searched. Bounds only fall along a path, so a best-first search checks exactly the entities whose leaf's
//! bound reaches the k-th score, and it is enough to know what each leaf leaves of the query.

use std::cmp::Reverse;
use std::collections::HashMap;

use rayon::prelude::*;

use super::traces::Traces;
use crate::model::Counts;
use crate::signature::{HashFamily, SeededHashes, Signature};

/// For each entity, how many of a query's cells its leaf does not rule out at each level.
pub(super) struct CellsLeft {
    /// By the one value that each node on the path has at its routing index.
    pub partial: Vec<Counts>,
    /// By all the values of those nodes.
    pub full: Vec<Counts>,
}

/// Everybody's signatures. Function `i` is the same in a family of any size, so these serve all smaller ones too.
pub(super) struct Signatures<'a> {
    traces: &'a Traces,
    family: SeededHashes,
    signatures: Vec<Signature>,
}

/// The nodes of one level of the tree.
struct Nodes {
    /// Each entity's node.
    node_of: Vec<usize>,
    /// For each node, the routing index and value of its ancestors and then its own.
    paths: Vec<Vec<(usize, u32)>>,
    /// Group signatures: for each function, the value of each node.
    values: Vec<Vec<u32>>,
}

impl<'a> Signatures<'a> {
    pub fn new(traces: &'a Traces, hashes: usize) -> Self {
        let family = SeededHashes::new(hashes);
        let signatures = traces.members.par_iter().map(|member| {
            let mut signature = Signature::new(traces.levels, hashes);
            family.sign(&member.pieces, &traces.forest, &mut signature);
            signature
        });
        Self { traces, signatures: signatures.collect(), family }
    }

    /// What the tree over the first `hashes` functions leaves of each of the queries.
    pub fn cells_left(&self, hashes: usize, queries: &[usize]) -> Vec<CellsLeft> {
        let none = vec![Counts::default(); self.signatures.len()];
        let mut left: Vec<_> =
            queries.iter().map(|_| CellsLeft { partial: none.clone(), full: none.clone() }).collect();
        let mut nodes = Nodes { node_of: vec![0; none.len()], paths: vec![Vec::new()], values: Vec::new() };
        for level in 0..self.traces.levels {
            nodes = self.split(&nodes, level, hashes);
            left.par_iter_mut().zip(queries).for_each(|(left, &query)| {
                let [partial, full] = self.survivors(&nodes, level, query);
                for (entity, &node) in nodes.node_of.iter().enumerate() {
                    (left.partial[entity][level], left.full[entity][level]) = (partial[node], full[node]);
                }
            });
        }
        left
    }

    /// One round of the paper's Algorithm 1.
    fn split(&self, parents: &Nodes, level: usize, hashes: usize) -> Nodes {
        let (mut numbers, mut paths, mut node_of) = (HashMap::new(), Vec::new(), Vec::new());
        for (signature, &parent) in self.signatures.iter().zip(&parents.node_of) {
            let values = signature.values(level).take(hashes).enumerate();
            let routing_index = values.min_by_key(|&(_, value)| Reverse(value)).map_or(0, |(index, _)| index);
            node_of.push(*numbers.entry((parent, routing_index)).or_insert_with(|| {
                paths.push([&parents.paths[parent][..], &[(routing_index, 0)]].concat());
                paths.len() - 1
            }));
        }
        let mut values = vec![vec![u32::MAX; paths.len()]; hashes];
        for (signature, &node) in self.signatures.iter().zip(&node_of) {
            for (values, value) in values.iter_mut().zip(signature.values(level)) {
                values[node] = values[node].min(value);
            }
        }
        for (node, path) in paths.iter_mut().enumerate() {
            path[level].1 = values[path[level].0][node];
        }
        Nodes { node_of, paths, values }
    }

    /// For each node, the number of the query's cells at its level that survive its partial and its full pruned set.
    /// A node's signature is nowhere below its ancestors', so its full set holds theirs.
    fn survivors(&self, nodes: &Nodes, level: usize, query: usize) -> [Vec<u64>; 2] {
        let member = &self.traces.members[query];
        // The keys of the cells, then of their parents, and so on.
        let mut keys = vec![Vec::new(); level + 1];
        for (unit, slot) in member.cells(level) {
            for (keys, (_, unit)) in keys.iter_mut().zip(self.traces.forest.ancestry(unit)) {
                keys.push(self.family.cell_key(unit.hash, slot));
            }
        }
        let mut routed_at = vec![Vec::new(); nodes.values.len()];
        for (node, path) in nodes.paths.iter().enumerate() {
            path.iter().for_each(|&(index, value)| routed_at[index].push((node, value)));
        }

        let words = keys[0].len().div_ceil(64).max(1);
        let [mut partial, mut full] = [(); 2].map(|()| vec![0_u64; words * nodes.paths.len()]);
        let (mut draws, mut hashes) = (Vec::new(), Vec::new());
        for (index, (values, routed)) in nodes.values.iter().zip(routed_at).enumerate() {
            hashes.clear();
            hashes.extend((0..keys[0].len() as u32).map(|cell| (0, cell)));
            for keys in &keys {
                self.family.draw_all(index, keys, &mut draws);
                hashes.iter_mut().zip(&draws).for_each(|((hash, _), &draw)| *hash = draw.max(*hash));
            }
            let largest = values.iter().copied().max().unwrap_or(0);
            hashes.retain(|&(hash, _)| hash < largest);
            hashes.sort_unstable();
            let rule_out = |sets: &mut [u64], (node, value): (usize, u32)| {
                for &(_, cell) in hashes.iter().take_while(|&&(hash, _)| hash < value) {
                    sets[node * words + cell as usize / 64] |= 1 << (cell % 64);
                }
            };
            routed.into_iter().for_each(|node| rule_out(&mut partial, node));
            values.iter().copied().enumerate().for_each(|node| rule_out(&mut full, node));
        }
        let left = |set: &[u64]| member.sizes[level] - set.iter().map(|word| u64::from(word.count_ones())).sum::<u64>();
        [partial, full].map(|sets| sets.chunks_exact(words).map(left).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::super::traces::tests::tangled;
    use super::*;

    #[test]
    fn no_shared_cell_is_ruled_out_and_enough_functions_rule_out_nearly_all_others() {
        let (traces, sets) = tangled(2);
        let (signatures, queries) = (Signatures::new(&traces, 300), Vec::from_iter(0..sets.len()));
        for hashes in [1, 7, 300] {
            let (mut unshared, mut missed_by_full, mut missed_by_partial) = (0, 0, 0);
            for (query, left) in sets.iter().zip(signatures.cells_left(hashes, &queries)) {
                for (entity, level) in (0..sets.len()).flat_map(|entity| [0, 1, 2].map(|level| (entity, level))) {
                    let shared = query[level].intersection(&sets[entity][level]).count() as u64;
                    let counts =
                        [shared, left.full[entity][level], left.partial[entity][level], query[level].len() as u64];
                    assert!(counts.is_sorted(), "{counts:?}");
                    unshared += counts[3] - shared;
                    missed_by_full += counts[1] - shared;
                    missed_by_partial += counts[2] - shared;
                }
            }
            assert_eq!(missed_by_partial == unshared, hashes == 1, "one function puts the query in everybody's leaf");
            assert_eq!(missed_by_full == missed_by_partial, hashes == 1, "with one function the two are the same");
            assert_eq!(missed_by_full * 10 < unshared, hashes == 300);
        }
    }
}
