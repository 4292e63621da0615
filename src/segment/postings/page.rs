//! A page of postings: a header, then one column each of keys, entities, times and shared levels.
//!
//! Each page takes the narrowest columns that hold its own entries, and the header says which.

use std::ops::Range;

use zerocopy::little_endian::{U16, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::Tier;
use crate::model::{Slot, Span};
use crate::storage::PAYLOAD_BYTES;
use crate::vector::prefetch;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    pub key: u64,
    /// The entity's offset in its stripe.
    pub entity: u16,
    /// It counts at this level and the finer ones.
    pub shared: u8,
    /// A mask of slots; or in the tiers of spans, the first slot and (in the high half) the last.
    pub times: u32,
}

impl Entry {
    /// In the tiers of spans, the entry's slots, given the first slot of its block.
    #[inline]
    pub fn span_from(self, block_start: Slot) -> Span {
        let (first, last) = (Slot::from(self.times as u16), Slot::from(self.times >> 16));
        Span { first: block_start + first, end: block_start + last + 1 }
    }
}

#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Header {
    /// Keys are stored as their distance from this one.
    first_key: U64,
    count: U16,
    /// 1, 2, 4 or 8.
    key_bytes: u8,
    /// 2 for masks and 4 for spans; 0 where every mask is 1.
    times_bytes: u8,
    /// 1, or 0 where no entry shares a level.
    shared_bytes: u8,
    reserved: [u8; 3],
}

impl Header {
    fn column_bytes(self) -> [usize; 4] {
        [self.key_bytes, 2, self.times_bytes, self.shared_bytes].map(usize::from)
    }

    fn fits(self) -> bool {
        size_of::<Self>() + usize::from(self.count.get()) * self.column_bytes().iter().sum::<usize>() <= PAYLOAD_BYTES
    }
}

/// Fills one page with entries that arrive in order.
#[derive(Default)]
pub(super) struct PageBuilder {
    header: Header,
    entries: Vec<Entry>,
}

impl PageBuilder {
    /// False if the entry belongs on the next page.
    #[inline]
    pub fn try_push(&mut self, entry: Entry) -> bool {
        let mut header = self.header;
        if self.entries.is_empty() {
            header = Header { first_key: entry.key.into(), ..Header::default() };
        }
        let tier = Tier::of_key(entry.key);
        header.count += 1;
        header.key_bytes = match entry.key - header.first_key.get() {
            ..0x100 => 1,
            0x100..0x1_0000 => 2,
            0x1_0000..0x1_0000_0000 => 4,
            _ => 8,
        };
        let times_bytes = if tier != Some(Tier::Masks) { 4 } else { 2 * u8::from(entry.times != 1) };
        header.times_bytes = header.times_bytes.max(times_bytes);
        header.shared_bytes |= u8::from(entry.shared != 0);
        let belongs = header.fits() && tier == Tier::of_key(header.first_key.get());
        if belongs {
            self.header = header;
            self.entries.push(entry);
        }
        belongs
    }

    /// Lays out the page and starts the next. Returns its last key, or `None` if it has no entries.
    pub fn take(&mut self, page: &mut Vec<u8>) -> Option<u64> {
        let last_key = self.entries.last()?.key;
        let (first_key, [key_bytes, entity_bytes, times_bytes, shared_bytes]) =
            (self.header.first_key.get(), self.header.column_bytes());
        page.clear();
        page.extend_from_slice(self.header.as_bytes());
        put_column(page, key_bytes, self.entries.iter().map(|entry| entry.key - first_key));
        put_column(page, entity_bytes, self.entries.iter().map(|entry| entry.entity.into()));
        put_column(page, times_bytes, self.entries.iter().map(|entry| entry.times.into()));
        put_column(page, shared_bytes, self.entries.iter().map(|entry| entry.shared.into()));
        page.resize(PAYLOAD_BYTES, 0);
        self.entries.clear();
        Some(last_key)
    }
}

fn put_column(page: &mut Vec<u8>, width: usize, values: impl Iterator<Item = u64>) {
    match width {
        0 => {}
        1 => page.extend(values.map(|value| value as u8)),
        2 => page.extend(values.flat_map(|value| (value as u16).to_le_bytes())),
        4 => page.extend(values.flat_map(|value| (value as u32).to_le_bytes())),
        _ => page.extend(values.flat_map(u64::to_le_bytes)),
    }
}

#[derive(Clone, Copy)]
enum Keys<'a> {
    One(&'a [u8]),
    Two(&'a [U16]),
    Four(&'a [U32]),
    Eight(&'a [U64]),
}

/// A view of a page's columns. One that the page leaves out is empty.
pub(crate) struct EntryPage<'a> {
    first_key: u64,
    keys: Keys<'a>,
    pub entities: &'a [U16],
    pub masks: &'a [U16],
    spans: &'a [U32],
    pub shared: &'a [u8],
}

impl<'a> EntryPage<'a> {
    /// `None` means damage.
    #[inline]
    pub fn parse(payload: &'a [u8]) -> Option<Self> {
        let (header, mut rest) = Header::read_from_prefix(payload).ok()?;
        let count = usize::from(header.count.get());
        let [keys, entities, times, shared] = header.column_bytes().map(|width| rest.split_off(..count * width));
        let keys = match header.key_bytes {
            1 => Keys::One(keys?),
            2 => Keys::Two(FromBytes::ref_from_bytes(keys?).ok()?),
            4 => Keys::Four(FromBytes::ref_from_bytes(keys?).ok()?),
            8 => Keys::Eight(FromBytes::ref_from_bytes(keys?).ok()?),
            _ => return None,
        };
        let (masks, spans) = match (Tier::of_key(header.first_key.get())?, header.times_bytes) {
            (Tier::Masks, 0 | 2) => (FromBytes::ref_from_bytes(times?).ok()?, &[][..]),
            (Tier::Spans | Tier::LongSpans, 4) => (&[][..], FromBytes::ref_from_bytes(times?).ok()?),
            _ => return None,
        };
        let (entities, shared) = (FromBytes::ref_from_bytes(entities?).ok()?, shared?);
        let first_key = header.first_key.get();
        (count > 0 && header.shared_bytes <= 1).then_some(Self { first_key, keys, entities, masks, spans, shared })
    }

    pub fn len(&self) -> usize {
        self.entities.len()
    }

    /// Asks for what [`find`](Self::find) will read.
    #[inline(always)]
    pub fn prefetch_keys(&self) {
        prefetch(match self.keys {
            Keys::One(keys) => keys,
            Keys::Two(keys) => keys.as_bytes(),
            Keys::Four(keys) => keys.as_bytes(),
            Keys::Eight(keys) => keys.as_bytes(),
        });
    }

    /// Asks for the entities and masks of some entries.
    #[inline(always)]
    pub fn prefetch_entries(&self, entries: &Range<usize>) {
        for column in [self.entities, self.masks] {
            prefetch(column.get(entries.clone()).unwrap_or_default().as_bytes());
        }
    }

    /// The entries with these keys, among those `within`.
    #[inline(always)]
    pub fn find(&self, keys: &Range<u64>, within: Range<usize>) -> Range<usize> {
        let distances = [keys.start, keys.end].map(|key| key.saturating_sub(self.first_key));
        let start = within.start;
        let [first, end] = match self.keys {
            Keys::One(keys) => count_below(&keys[within], distances),
            Keys::Two(keys) => count_below(&keys[within], distances),
            Keys::Four(keys) => count_below(&keys[within], distances),
            Keys::Eight(keys) => count_below(&keys[within], distances),
        };
        start + first..start + end.max(first)
    }

    #[inline]
    pub fn key(&self, at: usize) -> u64 {
        self.first_key.saturating_add(match self.keys {
            Keys::One(keys) => keys[at].into(),
            Keys::Two(keys) => keys[at].get().into(),
            Keys::Four(keys) => keys[at].get().into(),
            Keys::Eight(keys) => keys[at].get(),
        })
    }

    #[inline]
    pub fn entry(&self, at: usize) -> Entry {
        let mask = self.masks.get(at).map_or(1, |mask| mask.get().into());
        Entry {
            key: self.key(at),
            entity: self.entities[at].get(),
            shared: self.shared.get(at).copied().unwrap_or(0),
            times: self.spans.get(at).map_or(mask, |span| span.get()),
        }
    }

    /// The slots that an entry of a tier of spans counts at a level. There are none if another entry counts them.
    #[inline(always)]
    pub fn span_at(&self, at: usize, level: u8, block_start: Slot) -> Span {
        let times = self.spans.get(at).map_or(0, |span| span.get());
        let span = Entry { key: 0, entity: 0, shared: 0, times }.span_from(block_start);
        let counts = self.shared.get(at).is_none_or(|&shared| shared <= level);
        Span { end: if counts { span.end } else { span.first }, ..span }
    }
}

/// Two binary searches in step, without branches, so that each runs in the other's shadow.
#[inline(always)]
fn count_below<K: Copy + Into<u64>>(keys: &[K], limits: [u64; 2]) -> [usize; 2] {
    let (mut counts, mut size) = ([0; 2], keys.len());
    while size > 0 {
        let half = size.div_ceil(2);
        for (count, limit) in counts.iter_mut().zip(limits) {
            *count = std::hint::select_unpredictable(keys[*count + half - 1].into() < limit, *count + half, *count);
        }
        size -= half;
    }
    counts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_read_back_under_every_choice_of_columns() {
        let mut random = fastrand::Rng::with_seed(1);
        for (tier, most_times) in [(0, 1), (0, 0xFFFF), (1, u32::MAX), (2, u32::MAX)] {
            for (step, most_shared) in [(0, 0), (1, 15), (200, 0), (1 << 20, 3), (1 << 40, 0)] {
                let (mut builder, mut entries, mut key) = (PageBuilder::default(), Vec::new(), tier << 62);
                loop {
                    key += random.u64(..=step);
                    let (shared, times) = (random.u8(..=most_shared), random.u32(1..=most_times));
                    let entry = Entry { key, entity: random.u16(..), shared, times };
                    if !builder.try_push(entry) {
                        break;
                    }
                    entries.push(entry);
                }
                let mut bytes = Vec::new();
                assert_eq!(builder.take(&mut bytes), entries.last().map(|entry| entry.key));
                let page = EntryPage::parse(&bytes).unwrap();
                assert_eq!((0..page.len()).map(|at| page.entry(at)).collect::<Vec<_>>(), entries);
                let keys = entries[40].key..entries[200].key + 1;
                let expected: Vec<_> = (0..entries.len()).filter(|&at| keys.contains(&entries[at].key)).collect();
                assert_eq!(page.find(&keys, 0..page.len()).collect::<Vec<_>>(), expected);
            }
        }
    }
}
