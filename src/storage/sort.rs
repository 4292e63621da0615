//! External sorts: fill a buffer of a given size, write it as a sorted file, merge the files.

use std::cmp::Ordering;
use std::io::{self, Read};

use byteorder::{LittleEndian, ReadBytesExt};
use rayon::slice::ParallelSliceMut;

use super::scratch::read_length;
use super::sorted_files::{Item, Merge, SortedFiles};
use super::{Scratch, Spool};
use crate::error::Result;

/// A key with a value, ordered by the key's bytes.
#[derive(Default)]
pub(crate) struct Pair {
    prefix: u64,
    key_length: usize,
    bytes: Vec<u8>,
}

impl Pair {
    pub fn key(&self) -> &[u8] {
        &self.bytes[..self.key_length]
    }

    pub fn value(&self) -> &[u8] {
        &self.bytes[self.key_length..]
    }
}

/// A key's first eight bytes as a number. Comparing these orders most keys without a look at the rest.
fn prefix_of(key: &[u8]) -> u64 {
    u64::from_be_bytes(std::array::from_fn(|at| key.get(at).copied().unwrap_or(0)))
}

/// A pair is stored behind the lengths of its key and its value.
fn write_pair(spool: &mut Spool, key: &[u8], value: &[u8]) -> Result<()> {
    spool.put_length(key.len())?;
    spool.put_length(value.len())?;
    spool.put(key)?;
    spool.put(value)
}

impl Item for Pair {
    fn write(&self, spool: &mut Spool) -> Result<()> {
        write_pair(spool, self.key(), self.value())
    }

    fn read(&mut self, input: &mut impl Read) -> io::Result<()> {
        self.key_length = read_length(input)?;
        let value_length = read_length(input)?;
        self.bytes.resize(self.key_length + value_length, 0);
        input.read_exact(&mut self.bytes)?;
        self.prefix = prefix_of(self.key());
        Ok(())
    }
}

impl Ord for Pair {
    fn cmp(&self, other: &Self) -> Ordering {
        self.prefix.cmp(&other.prefix).then_with(|| self.key().cmp(other.key()))
    }
}

impl PartialOrd for Pair {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Pair {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Pair {}

/// Where a pair lies in the buffer of a [`PairSorter`].
struct Buffered {
    prefix: u64,
    start: usize,
    key_end: usize,
    end: usize,
}

/// A file of pairs that are in order already.
pub(crate) struct SortedPairs<'a> {
    spool: &'a mut Spool,
    pairs: u64,
}

impl SortedPairs<'_> {
    pub fn put(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        self.pairs += 1;
        write_pair(self.spool, key, value)
    }
}

/// Sorts pairs of any length.
pub(crate) struct PairSorter {
    bytes: Vec<u8>,
    pairs: Vec<Buffered>,
    budget: usize,
    files: SortedFiles<Pair>,
}

impl PairSorter {
    pub fn new(scratch: &Scratch, budget: usize) -> Self {
        Self { bytes: Vec::new(), pairs: Vec::new(), budget, files: SortedFiles::new(scratch) }
    }

    pub fn push(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        let start = self.bytes.len();
        self.bytes.extend_from_slice(key);
        self.bytes.extend_from_slice(value);
        self.pairs.push(Buffered { prefix: prefix_of(key), start, key_end: start + key.len(), end: self.bytes.len() });
        if self.bytes.len() + size_of_val(&self.pairs[..]) >= self.budget { self.spill() } else { Ok(()) }
    }

    /// Adds pairs that `write` puts in order. Where keys are equal, the pairs of such files come back in the order they
    /// were added.
    pub fn push_sorted(&mut self, write: impl FnOnce(&mut SortedPairs<'_>) -> Result<()>) -> Result<()> {
        self.files.add(|spool| {
            let mut file = SortedPairs { spool, pairs: 0 };
            write(&mut file).map(|()| file.pairs)
        })
    }

    /// Takes all the pairs of another sorter.
    pub fn absorb(&mut self, mut other: Self) -> Result<()> {
        other.spill()?;
        self.files.absorb(other.files);
        Ok(())
    }

    /// Sorts the pairs that it holds in memory, and puts them in a file.
    pub fn spill(&mut self) -> Result<()> {
        let Self { bytes, pairs, files, .. } = self;
        if pairs.is_empty() {
            return Ok(());
        }
        let key = |pair: &Buffered| &bytes[pair.start..pair.key_end];
        pairs.sort_unstable_by(|a, b| a.prefix.cmp(&b.prefix).then_with(|| key(a).cmp(key(b))));
        files.add(|spool| {
            pairs.iter().try_for_each(|pair| write_pair(spool, key(pair), &bytes[pair.key_end..pair.end]))?;
            Ok(pairs.len() as u64)
        })?;
        bytes.clear();
        pairs.clear();
        Ok(())
    }

    /// Frees the buffer, so that whatever reads the merge has the memory.
    pub fn finish(mut self) -> Result<Merge<Pair>> {
        self.spill()?;
        self.files.merge()
    }
}

impl Item for u128 {
    #[inline]
    fn write(&self, spool: &mut Spool) -> Result<()> {
        spool.put(&self.to_le_bytes())
    }

    #[inline]
    fn read(&mut self, input: &mut impl Read) -> io::Result<()> {
        *self = input.read_u128::<LittleEndian>()?;
        Ok(())
    }
}

pub(crate) type NumberSorter = FixedSorter<u128>;

/// Sorts items of a fixed size, on the threads of the current rayon pool.
pub(crate) struct FixedSorter<T> {
    items: Vec<T>,
    capacity: usize,
    files: SortedFiles<T>,
}

impl<T: Item + Copy + Send> FixedSorter<T> {
    pub fn new(scratch: &Scratch, budget: usize) -> Self {
        Self { items: Vec::new(), capacity: budget / size_of::<T>(), files: SortedFiles::new(scratch) }
    }

    #[inline]
    pub fn push(&mut self, item: T) -> Result<()> {
        self.items.push(item);
        if self.items.len() >= self.capacity { self.spill() } else { Ok(()) }
    }

    fn spill(&mut self) -> Result<()> {
        self.items.par_sort_unstable();
        self.files.add(|spool| {
            self.items.iter().try_for_each(|item| item.write(spool))?;
            Ok(self.items.len() as u64)
        })?;
        self.items.clear();
        Ok(())
    }

    /// Frees the buffer, and gives the items in order for as long as they are asked for.
    pub fn finish(mut self) -> Result<Merge<T>> {
        self.spill()?;
        self.files.merge()
    }

    /// Hands over every item in order, and leaves the sorter ready for more.
    pub fn drain(&mut self, mut visit: impl FnMut(T) -> Result<()>) -> Result<()> {
        if self.files.is_empty() {
            self.items.par_sort_unstable();
            return self.items.drain(..).try_for_each(visit);
        }
        self.spill()?;
        let mut merge = self.files.merge()?;
        while let Some(&item) = merge.peek() {
            visit(item)?;
            merge.advance()?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::storage::Store;

    #[test]
    fn numbers_come_back_in_order_whatever_the_budget() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut numbers: Vec<_> = (0..20_000).map(|_| random.u128(..5000) << random.u32(..100)).collect();
        let unsorted = numbers.clone();
        numbers.sort_unstable();
        for budget in [48, 100_000, 1 << 20] {
            let mut sorter = NumberSorter::new(&Scratch::new(&Store::memory()), budget);
            unsorted.iter().for_each(|&number| sorter.push(number).unwrap());
            let mut sorted = Vec::new();
            let collect = |number| {
                sorted.push(number);
                Ok(())
            };
            sorter.drain(collect).unwrap();
            assert!(sorted == numbers, "budget {budget}");
        }
    }

    #[test]
    fn pairs_sort_bytewise_and_sorted_files_keep_their_order() {
        let mut sorter = PairSorter::new(&Scratch::new(&Store::memory()), 100);
        let keys: [&[u8]; 4] = [b"long-key-a", b"long-key-b", b"x", b"x\0"];
        for file in 0..200 {
            sorter.push_sorted(|sorted| keys.iter().try_for_each(|key| sorted.put(key, &[file]))).unwrap();
        }
        sorter.push(b"y", &[1]).unwrap();
        sorter.push(b"", &[2]).unwrap();
        let mut merge = sorter.finish().unwrap();
        let files = keys.into_iter().flat_map(|key| (0..200).map(move |file| (key, file)));
        for (key, value) in [(&b""[..], 2)].into_iter().chain(files).chain([(&b"y"[..], 1)]) {
            assert_eq!(merge.peek().map(|pair| (pair.key(), pair.value())), Some((key, &[value][..])));
            merge.advance().unwrap();
        }
        assert!(merge.peek().is_none());
    }
}
