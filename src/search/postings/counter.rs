//! The counters that hold each entity's overlap.

use crate::model::MAX_STRIPE_ENTITIES;
use crate::vector::Sieved;

/// The entities whose bounds are computed together, one for each bit of a word.
pub(super) const GROUP: usize = 64;
pub(super) const GROUPS: usize = MAX_STRIPE_ENTITIES / GROUP;

/// A number that can hold any overlap of one query.
pub(super) trait Counter: Copy + Default + Into<u64> {
    /// Wraps, which only damaged postings can bring about.
    fn add(&mut self, cells: u64);

    fn as_f32(self) -> f32;
}

impl Counter for u16 {
    #[inline(always)]
    fn add(&mut self, cells: u64) {
        *self = self.wrapping_add(cells as u16);
    }

    #[inline(always)]
    fn as_f32(self) -> f32 {
        self.into()
    }
}

impl Counter for u64 {
    #[inline(always)]
    fn add(&mut self, cells: u64) {
        *self = self.wrapping_add(cells);
    }

    #[inline(always)]
    fn as_f32(self) -> f32 {
        self as f32
    }
}

/// Aligned, so that a group is one line of the cache.
#[repr(align(64))]
struct LowBytes([u8; MAX_STRIPE_ENTITIES]);

/// One level's overlaps with the entities of a stripe. Any entity that a page can name is in bounds.
///
/// Entries add to entities at random, which is quick only while the counters stay in the processor's cache. So they add
/// to a byte for each entity, and the little that does not fit there goes to a second array.
pub(super) struct Counters<C> {
    low: Box<LowBytes>,
    rest: Vec<[C; GROUP]>,
    /// For each group, whether `rest` may be other than zero.
    has_rest: Box<[bool; GROUPS]>,
}

impl<C: Counter> Counters<C> {
    pub fn new() -> Self {
        Self { low: Box::new(LowBytes([0; _])), rest: Vec::new(), has_rest: Box::new([false; _]) }
    }

    /// Adds a cell for each bit of each entry.
    #[inline(always)]
    pub fn add_sieved(&mut self, sieved: &[Sieved]) {
        let Self { low, rest, has_rest } = self;
        let low = &mut low.0;
        for entry in sieved {
            let offset = usize::from(entry.entity());
            let (sum, has_wrapped) = low[offset].overflowing_add(entry.bit_count());
            low[offset] = sum;
            if has_wrapped {
                add_to_rest(rest, has_rest, offset, 1 << u8::BITS);
            }
        }
    }

    #[inline(always)]
    pub fn add(&mut self, offset: u16, cells: u64) {
        let sum = u64::from(self.low.0[usize::from(offset)]).wrapping_add(cells);
        self.low.0[usize::from(offset)] = sum as u8;
        if sum > u8::MAX.into() {
            add_to_rest(&mut self.rest, &mut self.has_rest, offset.into(), sum >> u8::BITS << u8::BITS);
        }
    }

    /// Adds one byte of a number to each counter of a group. Byte 0 is the lowest.
    #[inline(always)]
    pub fn add_to_group(&mut self, group: usize, values: &[u8; GROUP], byte: usize) {
        if byte > 0 {
            return self.add_to_rest_of_group(group, values, byte);
        }
        let low = &mut self.low.0.as_chunks_mut::<GROUP>().0[group];
        let mut carries = [0; GROUP];
        for lane in 0..GROUP {
            low[lane] = low[lane].wrapping_add(values[lane]);
            carries[lane] = u8::from(low[lane] < values[lane]);
        }
        self.add_to_rest_of_group(group, &carries, 1);
    }

    #[inline(always)]
    fn add_to_rest_of_group(&mut self, group: usize, values: &[u8; GROUP], byte: usize) {
        if values.iter().fold(0, |any, value| any | value) != 0 {
            self.rest.resize(GROUPS, [C::default(); GROUP]);
            self.has_rest[group] = true;
            for (counter, &value) in self.rest[group].iter_mut().zip(values) {
                counter.add(u64::from(value) << (8 * byte));
            }
        }
    }

    #[inline(always)]
    pub fn get(&self, offset: u16) -> u64 {
        let offset = usize::from(offset);
        let rest = if self.has_rest[offset / GROUP] { self.rest[offset / GROUP][offset % GROUP].into() } else { 0 };
        rest.wrapping_add(self.low.0[offset].into())
    }

    #[inline(always)]
    pub fn clear(&mut self, offset: u16) {
        let offset = usize::from(offset);
        self.low.0[offset] = 0;
        if self.has_rest[offset / GROUP] {
            self.rest[offset / GROUP][offset % GROUP] = C::default();
        }
    }

    /// Clears the entries' entities up to the first whose offset and overlap pass a test. Returns the entries from there.
    #[inline(always)]
    pub fn clear_until<'e>(&mut self, entries: &'e [Sieved], is_wanted: impl Fn(u16, u64) -> bool) -> &'e [Sieved] {
        let (low, has_rest) = (&mut self.low.0, &*self.has_rest);
        for (at, entry) in entries.iter().enumerate() {
            let offset = usize::from(entry.entity());
            // An overlap past a byte is rare, and is left to the caller.
            if has_rest[offset / GROUP] || is_wanted(entry.entity(), low[offset].into()) {
                return &entries[at..];
            }
            low[offset] = 0;
        }
        &[]
    }

    /// Adds the overlaps of one group, times a slope.
    #[inline(always)]
    pub fn add_to_bounds(&self, group: usize, slope: f32, bounds: &mut [f32; GROUP]) {
        let low = &self.low.0.as_chunks::<GROUP>().0[group];
        if self.has_rest[group] {
            let mut overlaps = self.rest[group];
            for lane in 0..GROUP {
                overlaps[lane].add(low[lane].into());
                bounds[lane] += slope * overlaps[lane].as_f32();
            }
        } else {
            for lane in 0..GROUP {
                bounds[lane] += slope * f32::from(low[lane]);
            }
        }
    }

    /// For each group, whether any of its overlaps may not fit a byte.
    #[inline(always)]
    pub fn exceeds_bytes(&self) -> &[bool; GROUPS] {
        &self.has_rest
    }

    /// The lowest byte of each overlap.
    #[inline(always)]
    pub fn low_bytes(&self) -> &[[u8; GROUP]; GROUPS] {
        zerocopy::transmute_ref!(&self.low.0)
    }

    /// Clears the first so many groups.
    #[inline(always)]
    pub fn clear_groups(&mut self, count: usize) {
        self.low.0[..count * GROUP].fill(0);
        for (rest, has_rest) in self.rest.iter_mut().zip(&mut self.has_rest[..count]) {
            if std::mem::take(has_rest) {
                *rest = [C::default(); GROUP];
            }
        }
    }
}

#[cold]
#[inline(never)]
fn add_to_rest<C: Counter>(rest: &mut Vec<[C; GROUP]>, has_rest: &mut [bool; GROUPS], offset: usize, cells: u64) {
    rest.resize(GROUPS, [C::default(); GROUP]);
    has_rest[offset / GROUP] = true;
    rest[offset / GROUP][offset % GROUP].add(cells);
}
