//! A MinSigTree that keeps whole signatures, to compare partial pruned sets with full ones (the paper's section 4.1).
//!
//! Nothing is searched. Bounds only fall along a path, so a best-first search checks exactly the entities whose leaf's
//! bound reaches the k-th score, and it is enough to know what each leaf leaves of the query.

use std::cmp::Reverse;
use std::collections::HashMap;

use rayon::prelude::*;

use super::traces::{EntityTrace, Traces};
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
        let signatures = traces.entities.par_iter().map(|trace| {
            let mut signature = Signature::new(traces.levels, hashes);
            family.sign(&trace.pieces, &traces.forest, &mut signature);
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
                    left.partial[entity][level] = partial[node];
                    left.full[entity][level] = full[node];
                }
            });
        }
        left
    }

    /// One round of the paper's Algorithm 1.
    fn split(&self, parents: &Nodes, level: usize, hashes: usize) -> Nodes {
        let mut numbers = HashMap::new();
        let mut paths = Vec::new();
        let mut node_of = Vec::new();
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
            let (routing_index, value) = &mut path[level];
            *value = values[*routing_index][node];
        }
        Nodes { node_of, paths, values }
    }

    /// For each node, the number of the query's cells at its level that survive its partial and its full pruned set.
    /// A node's signature is nowhere below its ancestors', so its full set holds theirs.
    fn survivors(&self, nodes: &Nodes, level: usize, query: usize) -> [Vec<u64>; 2] {
        let trace = &self.traces.entities[query];
        let keys = self.keys_with_ancestors(trace, level);
        // For each function, the nodes whose path has it as a routing index, with the value that is stored there.
        let mut routed_at = vec![Vec::new(); nodes.values.len()];
        for (node, path) in nodes.paths.iter().enumerate() {
            for &(routing_index, value) in path {
                routed_at[routing_index].push((node, value));
            }
        }

        // Each node's pruned set has a bit for each cell of the query.
        let words = keys[0].len().div_ceil(64).max(1);
        let mut partial = vec![0_u64; words * nodes.paths.len()];
        let mut full = partial.clone();
        for (function, (values, routed)) in nodes.values.iter().zip(routed_at).enumerate() {
            let largest = values.iter().copied().max().unwrap_or(0);
            let hashes = self.hashes_below(largest, function, &keys);
            let rule_out = |sets: &mut [u64], node: usize, value: u32| {
                for &(_, cell) in hashes.iter().take_while(|&&(hash, _)| hash < value) {
                    sets[node * words + cell / 64] |= 1 << (cell % 64);
                }
            };
            for (node, value) in routed {
                rule_out(&mut partial, node, value);
            }
            for (node, &value) in values.iter().enumerate() {
                rule_out(&mut full, node, value);
            }
        }
        let left = |set: &[u64]| trace.sizes[level] - set.iter().map(|word| u64::from(word.count_ones())).sum::<u64>();
        [partial, full].map(|sets| sets.chunks_exact(words).map(left).collect())
    }

    /// The keys of a trace's cells at a level, then the keys of their parents, and so on.
    fn keys_with_ancestors(&self, trace: &EntityTrace, level: usize) -> Vec<Vec<u32>> {
        let mut keys = vec![Vec::new(); level + 1];
        for (unit, slot) in trace.cells(level) {
            for (generation, (_, ancestor)) in keys.iter_mut().zip(self.traces.forest.ancestry(unit)) {
                generation.push(self.family.cell_key(ancestor.hash, slot));
            }
        }
        keys
    }

    /// The hashes under one function that are below `limit`, in order, each with the number of its cell. A cell's hash
    /// is the largest of its own draw and those of its ancestors.
    fn hashes_below(&self, limit: u32, function: usize, keys: &[Vec<u32>]) -> Vec<(u32, usize)> {
        let mut hashes: Vec<_> = (0..keys[0].len()).map(|cell| (0, cell)).collect();
        let mut draws = Vec::new();
        for generation in keys {
            self.family.draw_all(function, generation, &mut draws);
            for ((hash, _), &draw) in hashes.iter_mut().zip(&draws) {
                *hash = draw.max(*hash);
            }
        }
        hashes.retain(|&(hash, _)| hash < limit);
        hashes.sort_unstable();
        hashes
    }
}

#[cfg(test)]
mod tests {
    use super::super::traces::tests::random_traces;
    use super::*;

    #[test]
    fn no_shared_cell_is_ruled_out_and_enough_functions_rule_out_nearly_all_others() {
        let (traces, sets) = random_traces(2);
        let signatures = Signatures::new(&traces, 300);
        let queries = Vec::from_iter(0..sets.len());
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
