//! A page of postings: a header, then one column each of keys, entities, times and shared levels.
//!
//! Each page takes the narrowest columns that hold its own entries, and the header says which.

use std::ops::Range;

use zerocopy::little_endian::{U16, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::Tier;
use super::key_column::KeyColumn;
use crate::model::{Slot, Span};
use crate::storage::PAYLOAD_BYTES;
use crate::vector::{Columns, prefetch};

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
    /// The number of different keys, if each is stored once; otherwise 0.
    runs: U16,
    reserved: u8,
}

impl Header {
    /// What the keys take, with the starts of their runs.
    fn bytes_of_keys(self) -> usize {
        let key_bytes = usize::from(self.key_bytes);
        match usize::from(self.runs.get()) {
            0 => usize::from(self.count.get()) * key_bytes,
            runs => runs * key_bytes + (runs + 1) * size_of::<U16>(),
        }
    }

    fn fits(self) -> bool {
        let entry_bytes = size_of::<U16>() + usize::from(self.times_bytes + self.shared_bytes);
        size_of::<Self>() + self.bytes_of_keys() + usize::from(self.count.get()) * entry_bytes <= PAYLOAD_BYTES
    }

    /// With each key stored once, or one for each entry, whichever is shorter.
    fn with_shortest_keys(self) -> Self {
        let without_runs = Self { runs: U16::ZERO, ..self };
        if self.bytes_of_keys() < without_runs.bytes_of_keys() { self } else { without_runs }
    }
}

/// Fills one page with entries that arrive in order.
#[derive(Default)]
pub(super) struct PageBuilder {
    /// As it would be with each key stored once.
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
        header.runs += u16::from(self.entries.last().is_none_or(|last| last.key != entry.key));
        header.key_bytes = match entry.key - header.first_key.get() {
            ..0x100 => 1,
            0x100..0x1_0000 => 2,
            0x1_0000..0x1_0000_0000 => 4,
            _ => 8,
        };
        let times_bytes = if tier != Some(Tier::Masks) { 4 } else { 2 * u8::from(entry.times != 1) };
        header.times_bytes = header.times_bytes.max(times_bytes);
        header.shared_bytes |= u8::from(entry.shared != 0);
        let belongs = header.with_shortest_keys().fits() && tier == Tier::of_key(header.first_key.get());
        if belongs {
            self.header = header;
            self.entries.push(entry);
        }
        belongs
    }

    /// Lays out the page and starts the next. Returns its last key, or `None` if it has no entries.
    pub fn take(&mut self, page: &mut Vec<u8>) -> Option<u64> {
        let last_key = self.entries.last()?.key;
        let header = self.header.with_shortest_keys();
        page.clear();
        page.extend_from_slice(header.as_bytes());
        self.put_keys(header, page);
        put_column(page, size_of::<U16>(), self.entries.iter().map(|entry| entry.entity.into()));
        put_column(page, header.times_bytes.into(), self.entries.iter().map(|entry| entry.times.into()));
        put_column(page, header.shared_bytes.into(), self.entries.iter().map(|entry| entry.shared.into()));
        page.resize(PAYLOAD_BYTES, 0);
        self.entries.clear();
        Some(last_key)
    }

    fn put_keys(&self, header: Header, page: &mut Vec<u8>) {
        let distance = |entry: &Entry| entry.key - header.first_key.get();
        if header.runs == 0 {
            return put_column(page, header.key_bytes.into(), self.entries.iter().map(distance));
        }
        let runs = || self.entries.chunk_by(|a, b| a.key == b.key);
        put_column(page, header.key_bytes.into(), runs().map(|run| distance(&run[0])));
        let ends = runs().scan(0, |end, run| {
            *end += run.len() as u64;
            Some(*end)
        });
        put_column(page, size_of::<U16>(), std::iter::once(0).chain(ends));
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

/// A view of a page's columns. One that the page leaves out is empty.
pub(crate) struct EntryPage<'a> {
    pub keys: KeyColumn<'a>,
    pub entities: &'a [U16],
    pub masks: &'a [U16],
    spans: &'a [U32],
    pub shared: &'a [u8],
}

impl<'a> EntryPage<'a> {
    /// `None` means damage.
    #[inline(always)]
    pub fn parse(payload: &'a [u8]) -> Option<Self> {
        let (header, mut rest) = Header::read_from_prefix(payload).ok()?;
        let (first_key, count) = (header.first_key.get(), usize::from(header.count.get()));
        let keys = KeyColumn::parse(&mut rest, first_key, header.key_bytes.into(), count, header.runs.get().into())?;
        let entities = FromBytes::ref_from_bytes(rest.split_off(..count * size_of::<U16>())?).ok()?;
        let times = rest.split_off(..count * usize::from(header.times_bytes))?;
        let shared = rest.split_off(..count * usize::from(header.shared_bytes))?;
        let (masks, spans) = match (Tier::of_key(first_key)?, header.times_bytes) {
            (Tier::Masks, 0 | 2) => (FromBytes::ref_from_bytes(times).ok()?, &[][..]),
            (Tier::Spans | Tier::LongSpans, 4) => (&[][..], FromBytes::ref_from_bytes(times).ok()?),
            _ => return None,
        };
        (count > 0 && header.shared_bytes <= 1).then_some(Self { keys, entities, masks, spans, shared })
    }

    /// The entries with these keys.
    #[inline(always)]
    pub fn find(&self, keys: &Range<u64>) -> Range<usize> {
        self.keys.entries_of(self.rows_with(keys))
    }

    /// The rows of the key column with these keys.
    #[inline(always)]
    pub fn rows_with(&self, keys: &Range<u64>) -> Range<usize> {
        self.keys.find(keys, self.keys.all_rows())
    }

    /// The entries of some rows of the key column.
    #[inline(always)]
    pub fn entries(&self, rows: Range<usize>) -> impl Iterator<Item = Entry> {
        rows.flat_map(move |row| {
            let key = self.keys.key(row);
            self.keys.entries_of(row..row + 1).map(move |at| self.entry(key, at))
        })
    }

    #[inline(always)]
    pub(super) fn entry(&self, key: u64, at: usize) -> Entry {
        let mask = self.masks.get(at).map_or(1, |mask| mask.get().into());
        Entry {
            key,
            entity: self.entities[at].get(),
            shared: self.shared.get(at).copied().unwrap_or(0),
            times: self.spans.get(at).map_or(mask, |span| span.get()),
        }
    }

    /// Some entries of the tier of masks.
    #[inline(always)]
    pub fn columns(&self, entries: Range<usize>) -> Columns<'a> {
        Columns {
            entities: &self.entities[entries.clone()],
            masks: self.masks.get(entries.clone()).unwrap_or_default(),
            shared: self.shared.get(entries).unwrap_or_default(),
        }
    }

    /// Asks for some rows of the key column, and for their entries in the tier of masks.
    #[inline(always)]
    pub fn prefetch_rows(&self, rows: Range<usize>) {
        self.keys.prefetch_rows(rows.clone());
        let columns = self.columns(self.keys.entries_of(rows));
        prefetch(columns.entities.as_bytes());
        prefetch(columns.masks.as_bytes());
        prefetch(columns.shared);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_read_back_under_every_choice_of_columns() {
        let mut random = fastrand::Rng::with_seed(1);
        for (tier, most_times) in [(0, 1), (0, 0xFFFF), (1, u32::MAX), (2, u32::MAX)] {
            let steps = [(0, 0), (1, 15), (200, 0), (1 << 20, 3), (1 << 40, 0)];
            for ((step, most_shared), run_length) in steps.into_iter().flat_map(|step| [(step, 1), (step, 9)]) {
                let (mut builder, mut entries, mut key) = (PageBuilder::default(), Vec::new(), tier << 62);
                loop {
                    key += random.u64(..=step) * u64::from(random.u8(..run_length) == 0);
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
                assert!(page.keys.has_runs() || run_length == 1);
                assert!(!page.keys.has_runs() || run_length > 1 || step <= 1);
                assert!(page.keys.has_sound_runs());
                assert_eq!(page.entries(page.keys.all_rows()).collect::<Vec<_>>(), entries);
                for _ in 0..20 {
                    let [a, b] = [0, 1].map(|_| entries[random.usize(..entries.len())].key + random.u64(..2));
                    let keys = a.min(b)..a.max(b);
                    let expected: Vec<_> = (0..entries.len()).filter(|&at| keys.contains(&entries[at].key)).collect();
                    assert_eq!(page.find(&keys).collect::<Vec<_>>(), expected);
                    let rows = page.keys.find(&keys, page.keys.find_roughly(&keys));
                    assert_eq!(page.keys.entries_of(rows).collect::<Vec<_>>(), expected);
                }
            }
        }
    }
}
