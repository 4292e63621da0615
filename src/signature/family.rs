//! What a family of hash functions has to provide, and the signatures it gives.

use crate::model::{Forest, Piece, Slot};

/// The hash values that one vector instruction works on.
pub(super) const LANES: usize = 16;
pub(super) type Block = [u32; LANES];

/// A longer piece is not hashed slot by slot. It has so many cells that its least hash would rule out only a small share.
const MAX_HASHED_SLOTS: u64 = 256;

/// Hash functions over cells.
///
/// A cell's hash is the larger of its own draw and its parent cell's hash. So it never falls toward finer levels,
/// which is all that the paper's Theorem 1 needs, and it does not change when a place is added.
pub(crate) trait HashFamily: Send + Sync {
    /// The number of functions, the paper's n_h.
    fn count(&self) -> usize;

    /// All that the functions need to know of a cell.
    fn cell_key(&self, unit_hash: u32, slot: Slot) -> u32;

    /// The cell's own draw under one function.
    fn draw(&self, index: usize, cell_key: u32) -> u32;

    /// [`draw`](Self::draw) for many cells, in one dynamic call.
    fn draw_all(&self, index: usize, cell_keys: &[u32], draws: &mut Vec<u32>) {
        draws.clear();
        draws.extend(cell_keys.iter().map(|&key| self.draw(index, key)));
    }

    /// The signature that a segment stores, at a cost that does not grow with the length of a stay.
    ///
    /// At each level at which the trace has a very long piece, all values are zero, which rules nothing out.
    fn sign_for_storage(&self, pieces: &[Piece], forest: &Forest, signature: &mut Signature) {
        let is_long = |piece: &Piece| piece.span.len() > MAX_HASHED_SLOTS;
        let Some(depth) = pieces.iter().filter(|piece| is_long(piece)).map(|piece| piece.depth).max() else {
            return self.sign(pieces, forest, signature);
        };
        let deeper: Vec<_> = pieces.iter().filter(|piece| piece.depth > depth).copied().collect();
        self.sign(&deeper, forest, signature);
        for levels in signature.blocks.chunks_exact_mut(signature.levels) {
            levels[..usize::from(depth)].fill([0; LANES]);
        }
    }

    /// Computes a trace's signature.
    fn sign(&self, pieces: &[Piece], forest: &Forest, signature: &mut Signature) {
        sign_by_definition(self, pieces, forest, signature);
    }
}

/// One cell and one function at a time: the scalar twin of the vector kernels.
pub(super) fn sign_by_definition<F: HashFamily + ?Sized>(
    family: &F,
    pieces: &[Piece],
    forest: &Forest,
    signature: &mut Signature,
) {
    signature.clear();
    for piece in pieces {
        let path: Vec<_> = forest.ancestry(piece.unit).map(|(_, unit)| unit.hash).collect();
        for slot in piece.span.first..piece.span.end {
            for index in 0..family.count() {
                let mut hash = 0;
                for (level, &unit_hash) in path.iter().rev().enumerate() {
                    hash = family.draw(index, family.cell_key(unit_hash, slot)).max(hash);
                    let least = &mut signature.blocks[index / LANES * signature.levels + level][index % LANES];
                    *least = hash.min(*least);
                }
            }
        }
    }
}

/// Where an entity goes at one level of the tree: the position of its largest hash value, and that value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Route {
    pub routing_index: u16,
    pub value: u32,
}

/// For each level and function, the least hash of a trace's cells. A level with no cells has the largest value.
pub(crate) struct Signature {
    /// For each block of functions, one entry per level.
    pub(super) blocks: Vec<Block>,
    pub(super) levels: usize,
    hashes: usize,
}

impl Signature {
    pub fn new(levels: usize, hashes: usize) -> Self {
        Self { blocks: vec![[u32::MAX; LANES]; hashes.div_ceil(LANES) * levels], levels, hashes }
    }

    pub(super) fn clear(&mut self) {
        self.blocks.fill([u32::MAX; LANES]);
    }

    /// The values at one level, by function.
    pub fn values(&self, level: usize) -> impl Iterator<Item = u32> {
        (0..self.hashes).map(move |index| self.blocks[index / LANES * self.levels + level][index % LANES])
    }

    /// Ties go to the lowest index.
    pub fn route(&self, level: usize) -> Route {
        // The value and the inverted index make one number, whose greatest is found without a branch.
        let packed = |(index, value): (u16, u32)| u64::from(value) << 16 | u64::from(!index);
        let best = (0..).zip(self.values(level)).map(packed).max().unwrap_or(0);
        Route { routing_index: !(best as u16), value: (best >> 16) as u32 }
    }
}
