//! The places seen so far, numbered as they come.

use super::record::trim;
use super::{Dictionary, Forest, NO_UNIT, Unit, UnitId};

/// A growing forest of named places. A parent always has a lower number than its children.
#[derive(Clone, Debug, Default)]
pub(crate) struct Places {
    /// A name's scope is its parent's number plus one. [`NO_UNIT`] wraps round to zero, so that roots sort first.
    names: Dictionary,
}

impl Places {
    /// The number of the place with this parent and name, which is added if it is new. A root's parent is [`NO_UNIT`].
    #[inline(always)]
    pub fn child(&mut self, parent: u32, name: &str) -> u32 {
        self.names.intern(parent.wrapping_add(1), name)
    }

    /// The number of the place with this parent and name, if there is one.
    pub fn find_child(&self, parent: u32, name: &str) -> Option<u32> {
        self.names.find(parent.wrapping_add(1), name)
    }

    /// The number of the place with this path, if there is one.
    pub fn find(&self, path: &[impl AsRef<str>]) -> Option<u32> {
        let place = path.iter().try_fold(NO_UNIT, |parent, name| self.find_child(parent, name.as_ref()))?;
        (place != NO_UNIT).then_some(place)
    }

    /// The number of the place with this path, which has no empty name. The places that are new are added.
    #[inline]
    pub fn intern(&mut self, path: &[&str]) -> u32 {
        path.iter().fold(NO_UNIT, |parent, name| self.child(parent, trim(name)))
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }

    pub fn name(&self, place: u32) -> &str {
        self.names.text(place)
    }

    pub fn parent(&self, place: u32) -> u32 {
        self.names.scope(place).checked_sub(1).unwrap_or(NO_UNIT)
    }

    /// The place and its ancestors, finest first.
    pub fn ancestry(&self, place: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(place), |&place| Some(self.parent(place)).filter(|&parent| parent != NO_UNIT))
    }

    /// The number of names in its path.
    pub fn depth(&self, place: u32) -> usize {
        self.ancestry(place).count()
    }

    /// The names from the root down.
    pub fn path(&self, mut place: u32) -> Vec<&str> {
        let mut path = Vec::new();
        while place != NO_UNIT {
            path.push(self.name(place));
            place = self.parent(place);
        }
        path.reverse();
        path
    }

    /// The memory in use, and what [`in_preorder`](Self::in_preorder) adds to it.
    pub fn bytes(&self) -> usize {
        self.names.bytes() + self.len() * 12
    }

    /// About what [`bytes`](Self::bytes) comes to for so many places, whose names are this long in all.
    pub fn bytes_for(places: u64, name_bytes: u64) -> u64 {
        places * 70 + name_bytes
    }

    /// Numbers the places depth first, siblings by name. Also returns each place's unit.
    pub fn in_preorder(&self) -> (Forest, Vec<UnitId>) {
        self.in_preorder_of(|_| true)
    }

    /// The same for some of the places and their ancestors. The unit of any other place is [`NO_UNIT`].
    pub fn in_preorder_of(&self, is_wanted: impl Fn(u32) -> bool) -> (Forest, Vec<UnitId>) {
        let order = self.names.sorted();
        let subtree_sizes = self.subtree_sizes(is_wanted);
        let mut units = vec![Unit::default(); subtree_sizes.iter().filter(|&&size| size > 0).count()];
        let mut unit_of = vec![NO_UNIT; self.len()];
        let mut previous_parent = NO_UNIT;
        let mut next = 0;
        // Siblings come together, in the order of their parents' numbers, so a parent is placed before its children.
        for place in order.into_iter().filter(|&place| subtree_sizes[place as usize] > 0) {
            let (parent, above) = match self.parent(place) {
                NO_UNIT => (NO_UNIT, Unit::default()),
                parent_place => {
                    let parent = unit_of[parent_place as usize];
                    (parent, units[parent as usize])
                }
            };
            if parent != previous_parent {
                previous_parent = parent;
                next = parent + 1;
            }
            let end = next + subtree_sizes[place as usize];
            let hash = unit_hash(above.hash, self.name(place).as_bytes());
            units[next as usize] = Unit { parent, end, hash, depth: above.depth + 1 };
            unit_of[place as usize] = next;
            next = end;
        }
        (Forest::new(units), unit_of)
    }

    /// For each place, how many units its subtree will have, itself included.
    fn subtree_sizes(&self, is_wanted: impl Fn(u32) -> bool) -> Vec<u32> {
        let mut sizes = vec![0; self.len()];
        for place in (0..self.len() as u32).rev() {
            if sizes[place as usize] > 0 || is_wanted(place) {
                sizes[place as usize] += 1;
            }
            if self.parent(place) != NO_UNIT {
                sizes[self.parent(place) as usize] += sizes[place as usize];
            }
        }
        sizes
    }
}

/// A unit's hash follows from its path alone, so every segment and every index agrees on it. A root's parent has 0.
pub(crate) fn unit_hash(parent_hash: u32, name: &[u8]) -> u32 {
    let mut crc = crc32fast::Hasher::new_with_initial(parent_hash);
    crc.update(name);
    mix(crc.finalize())
}

/// The 32-bit finalizer of MurmurHash3: every input bit reaches every output bit.
#[inline(always)]
pub(crate) fn mix(value: u32) -> u32 {
    let value = (value ^ (value >> 16)).wrapping_mul(0x85EB_CA6B);
    let value = (value ^ (value >> 13)).wrapping_mul(0xC2B2_AE35);
    value ^ (value >> 16)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_subtree_is_a_range_of_units() {
        let mut places = Places::default();
        let paths: [&[&str]; 4] = [&["york", "main"], &["bath", "main", "9"], &["bath", "high"], &["york"]];
        let numbers = paths.map(|path| places.intern(path));
        let (forest, unit_of) = places.in_preorder();
        // bath, bath/high, bath/main, bath/main/9, york, york/main
        assert_eq!(numbers.map(|place| unit_of[place as usize]), [5, 3, 1, 4]);
        assert_eq!(forest.units().iter().map(|unit| unit.end).collect::<Vec<_>>(), [4, 2, 4, 4, 6, 6]);
        assert_eq!(forest.units().iter().map(|unit| unit.depth).collect::<Vec<_>>(), [1, 2, 2, 3, 1, 2]);
        assert_ne!(forest.unit(2).hash, forest.unit(5).hash, "two streets of one name are two units");
    }
}
