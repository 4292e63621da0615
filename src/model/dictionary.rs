//! Numbers texts in the order they are first seen, compactly: millions of them may have to fit a memory budget.

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;
use hashbrown::HashTable;

const HEAD_BYTES: usize = 8;

#[derive(Clone, Copy, Debug)]
struct Entry {
    /// The first bytes, big-endian and padded with zeros, which settle most comparisons without a visit to `text`.
    head: u64,
    start: usize,
    length: u32,
    scope: u32,
}

/// A set of (scope, text) pairs. The scope of a place's name is its parent.
#[derive(Clone, Debug, Default)]
pub(crate) struct Dictionary {
    table: HashTable<u32>,
    entries: Vec<Entry>,
    text: String,
    hasher: RandomState,
}

impl Dictionary {
    /// The pair's number. A new pair gets the next one.
    #[inline]
    pub fn intern(&mut self, scope: u32, text: &str) -> u32 {
        let head = head_of(text.as_bytes());
        let hash = hash_of(&self.hasher, scope, head, text);
        let found = self.table.find(hash, |&number| {
            let entry = &self.entries[number as usize];
            (entry.head, entry.scope, entry.length as usize) == (head, scope, text.len())
                && (text.len() <= HEAD_BYTES || self.text(number) == text)
        });
        match found {
            Some(&number) => number,
            None => self.insert(hash, Entry { head, start: self.text.len(), length: text.len() as u32, scope }, text),
        }
    }

    fn insert(&mut self, hash: u64, entry: Entry, new: &str) -> u32 {
        let Self { table, entries, text, hasher } = self;
        let number = entries.len() as u32;
        entries.push(entry);
        text.push_str(new);
        table.insert_unique(hash, number, |&number| {
            let entry = &entries[number as usize];
            hash_of(hasher, entry.scope, entry.head, &text[entry.start..][..entry.length as usize])
        });
        number
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn text(&self, number: u32) -> &str {
        let entry = &self.entries[number as usize];
        &self.text[entry.start..][..entry.length as usize]
    }

    pub fn scope(&self, number: u32) -> u32 {
        self.entries[number as usize].scope
    }

    /// Every number, by scope and then bytewise by text.
    pub fn sorted(&self) -> Vec<u32> {
        let mut keys: Vec<_> = (0..).zip(&self.entries).map(|(number, e)| (e.scope, e.head, number)).collect();
        keys.sort_unstable_by(|a, b| match (a.0, a.1).cmp(&(b.0, b.1)) {
            Ordering::Equal => self.text(a.2).cmp(self.text(b.2)),
            order => order,
        });
        keys.iter().map(|key| key.2).collect()
    }

    /// The memory in use, and what [`sorted`](Self::sorted) adds to it.
    pub fn bytes(&self) -> usize {
        self.entries.len() * (size_of::<Entry>() + 20) + self.text.len() + self.table.capacity() * 6
    }
}

#[inline]
fn head_of(bytes: &[u8]) -> u64 {
    let last = bytes.len().wrapping_sub(1);
    match (bytes.first_chunk(), bytes.first_chunk(), bytes.last_chunk()) {
        (Some(&eight), _, _) => u64::from_be_bytes(eight),
        // Two loads that may overlap, in place of a loop whose length the processor cannot predict.
        (_, Some(&front), Some(&back)) => {
            u64::from(u32::from_be_bytes(front)) << 32 | u64::from(u32::from_be_bytes(back)) << (56 - 8 * last)
        }
        _ if bytes.is_empty() => 0,
        _ => [0, bytes.len() / 2, last].iter().fold(0, |head, &at| head | u64::from(bytes[at]) << (56 - 8 * at)),
    }
}

#[inline]
fn hash_of(hasher: &RandomState, scope: u32, head: u64, text: &str) -> u64 {
    let mut state = hasher.build_hasher();
    state.write_u64(head);
    state.write_u32(scope);
    if text.len() > HEAD_BYTES {
        state.write(&text.as_bytes()[HEAD_BYTES..]);
    }
    state.finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn texts_that_share_a_head_stay_apart_and_sort_bytewise() {
        let mut texts =
            ["abcdefghz", "a\0", "abcdefgh", "é", "abcde", "a", "abcdefghi", "ab", "abcd", "abc", "abcdefg"];
        let mut dictionary = Dictionary::default();
        for _ in 0..2 {
            for (number, text) in (0..).zip(texts) {
                assert_eq!(dictionary.intern(7, text), number);
            }
        }
        texts.sort_unstable();
        assert_eq!(dictionary.sorted().iter().map(|&number| dictionary.text(number)).collect::<Vec<_>>(), texts);
        assert_eq!(dictionary.intern(8, "a") as usize, texts.len());
    }
}
