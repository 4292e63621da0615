//! Numbers texts in the order they are first seen, compactly: millions of them may have to fit a memory budget.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// A text up to this long is its own key.
const SHORT_BYTES: usize = 7;

/// All that a look-up needs, so that for a short text it misses the cache only once.
#[derive(Clone, Copy, Debug)]
struct Bucket {
    /// A short text and its length; or the hash of a long one, with all bits set in place of the length.
    key: u64,
    scope: u32,
    number: u32,
}

/// A set of (scope, text) pairs, with less than 4 GiB of text. The scope of a place's name is its parent.
#[derive(Clone, Debug, Default)]
pub(crate) struct Dictionary {
    table: HashTable<Bucket>,
    /// Each pair's scope, and where its text ends.
    entries: Vec<(u32, u32)>,
    text: String,
    hasher: RandomState,
}

impl Dictionary {
    /// The pair's number. A new pair gets the next one.
    #[inline(always)]
    pub fn intern(&mut self, scope: u32, text: &str) -> u32 {
        match self.look_up(scope, text) {
            Ok(number) => number,
            Err(key) => self.insert(Bucket { key, scope, number: self.entries.len() as u32 }, text),
        }
    }

    /// The pair's number, if it has one.
    pub fn find(&self, scope: u32, text: &str) -> Option<u32> {
        self.look_up(scope, text).ok()
    }

    /// The pair's number, or else the key that its bucket would have.
    #[inline(always)]
    fn look_up(&self, scope: u32, text: &str) -> Result<u32, u64> {
        let is_short = text.len() <= SHORT_BYTES;
        let key =
            if is_short { head_of(text.as_bytes()) | text.len() as u64 } else { self.hasher.hash_one(text) | 0xFF };
        let hash = self.hasher.hash_one((key, scope));
        let is_match = |bucket: &Bucket| {
            (bucket.key, bucket.scope) == (key, scope) && (is_short || self.text(bucket.number) == text)
        };
        self.table.find(hash, is_match).map(|bucket| bucket.number).ok_or(key)
    }

    #[inline(never)]
    fn insert(&mut self, bucket: Bucket, text: &str) -> u32 {
        let hash = self.hasher.hash_one((bucket.key, bucket.scope));
        self.text.push_str(text);
        self.entries.push((bucket.scope, self.text.len() as u32));
        self.table.insert_unique(hash, bucket, |bucket| self.hasher.hash_one((bucket.key, bucket.scope)));
        bucket.number
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn text(&self, number: u32) -> &str {
        let start = number.checked_sub(1).map_or(0, |before| self.entries[before as usize].1);
        &self.text[start as usize..self.entries[number as usize].1 as usize]
    }

    pub fn scope(&self, number: u32) -> u32 {
        self.entries[number as usize].0
    }

    /// Every number, by scope and then bytewise by text.
    pub fn sorted(&self) -> Vec<u32> {
        /// Most comparisons are settled by the head of the text, without a look at the text itself.
        struct SortKey {
            scope: u32,
            head: u64,
            number: u32,
        }
        let key = |number| SortKey { scope: self.scope(number), head: head_of(self.text(number).as_bytes()), number };
        let mut keys: Vec<_> = (0..self.len() as u32).map(key).collect();
        keys.sort_unstable_by(|a, b| {
            (a.scope, a.head).cmp(&(b.scope, b.head)).then_with(|| self.text(a.number).cmp(self.text(b.number)))
        });
        keys.iter().map(|key| key.number).collect()
    }

    /// The memory in use, and what [`sorted`](Self::sorted) adds to it.
    #[inline]
    pub fn bytes(&self) -> usize {
        self.entries.len() * (8 + 20) + self.text.len() + self.table.capacity() * 20
    }
}

/// The first eight bytes, big-endian and padded with zeros.
#[inline]
fn head_of(bytes: &[u8]) -> u64 {
    let Some(last) = bytes.len().checked_sub(1) else { return 0 };
    match (bytes.first_chunk(), bytes.first_chunk(), bytes.last_chunk()) {
        (Some(&eight), _, _) => u64::from_be_bytes(eight),
        // Two loads that may overlap, in place of a loop whose length the processor cannot predict.
        (_, Some(&front), Some(&back)) => {
            u64::from(u32::from_be_bytes(front)) << 32 | u64::from(u32::from_be_bytes(back)) << (56 - 8 * last)
        }
        // Of up to three bytes, the first, the middle and the last are all.
        _ => [0, bytes.len() / 2, last].iter().fold(0, |head, &at| head | u64::from(bytes[at]) << (56 - 8 * at)),
    }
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
