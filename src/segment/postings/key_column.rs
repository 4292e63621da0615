//! The keys of a page of postings: one row for each entry, or one for each run of entries with the same key.

use std::ops::Range;

use zerocopy::FromBytes;
use zerocopy::little_endian::{U16, U32, U64};

use crate::vector::{Key, WINDOW, prefetch};

/// Keys of up to so many bytes are searched at once. Of more, only samples are read at first.
const SHORT_COLUMN_BYTES: usize = 256;
const SAMPLES: usize = 8;

/// Distances from the page's first key. They run on into the rest of the page, so that a window can start at any row.
#[derive(Clone, Copy)]
enum Distances<'a> {
    One(&'a [u8]),
    Two(&'a [U16]),
    Four(&'a [U32]),
    Eight(&'a [U64]),
}

macro_rules! with_distances {
    ($column:expr, $distances:ident => $work:expr) => {
        match $column.distances {
            Distances::One($distances) => $work,
            Distances::Two($distances) => $work,
            Distances::Four($distances) => $work,
            Distances::Eight($distances) => $work,
        }
    };
}

pub(crate) struct KeyColumn<'a> {
    first_key: u64,
    distances: Distances<'a>,
    /// The same rows as bytes, and no others.
    bytes: &'a [u8],
    width: usize,
    rows: usize,
    entries: usize,
    /// Where each run starts, and where the last one ends. Empty if each entry has its own row.
    run_starts: &'a [U16],
}

impl<'a> KeyColumn<'a> {
    /// Takes the column off the front of `rest`. `runs` is 0 if each entry has its own row. `None` means damage.
    #[inline(always)]
    pub(super) fn parse(
        rest: &mut &'a [u8],
        first_key: u64,
        width: usize,
        entries: usize,
        runs: usize,
    ) -> Option<Self> {
        let distances = match width {
            1 => Distances::One(rest),
            2 => Distances::Two(FromBytes::ref_from_prefix(rest).ok()?.0),
            4 => Distances::Four(FromBytes::ref_from_prefix(rest).ok()?.0),
            8 => Distances::Eight(FromBytes::ref_from_prefix(rest).ok()?.0),
            _ => return None,
        };
        let (rows, starts) = if runs == 0 { (entries, 0) } else { (runs, runs + 1) };
        let bytes = rest.split_off(..rows * width)?;
        let run_starts = FromBytes::ref_from_bytes(rest.split_off(..starts * size_of::<U16>())?).ok()?;
        Some(Self { first_key, distances, bytes, width, rows, entries, run_starts })
    }

    pub fn all_rows(&self) -> Range<usize> {
        0..self.rows
    }

    #[cfg(any(test, fuzzing))]
    pub fn has_runs(&self) -> bool {
        !self.run_starts.is_empty()
    }

    /// Whether the runs cover all entries, in order, and none is empty.
    pub(super) fn has_sound_runs(&self) -> bool {
        let starts = || self.run_starts.iter().map(|start| usize::from(start.get()));
        starts().next().is_none_or(|first| first == 0)
            && starts().is_sorted_by(|earlier, later| earlier < later)
            && starts().next_back().is_none_or(|end| end == self.entries)
    }

    #[inline(always)]
    pub fn key(&self, row: usize) -> u64 {
        self.first_key.saturating_add(with_distances!(self, distances => distances[row].into()))
    }

    /// The entries of some rows. They lie within the page, however damaged it is.
    #[inline(always)]
    pub fn entries_of(&self, rows: Range<usize>) -> Range<usize> {
        let start_of = |row| self.run_starts.get(row).map_or(row, |start: &U16| start.get().into());
        let end = start_of(rows.end).min(self.entries);
        start_of(rows.start).min(end)..end
    }

    /// The rows with these keys, among those `within`.
    #[inline(always)]
    pub fn find(&self, keys: &Range<u64>, within: Range<usize>) -> Range<usize> {
        let limits = [keys.start, keys.end].map(|key| key.saturating_sub(self.first_key));
        let [first, end] =
            with_distances!(self, distances => count_below(&distances[within.start..], within.len(), limits));
        within.start + first..within.start + end.max(first)
    }

    /// Rows that hold all of these keys, and few others. It reads little of a long column.
    #[inline(always)]
    pub fn find_roughly(&self, keys: &Range<u64>) -> Range<usize> {
        if self.bytes.len() <= SHORT_COLUMN_BYTES {
            return self.find(keys, self.all_rows());
        }
        let (mut before_start, mut before_end) = (0, 0);
        for sample in 1..SAMPLES {
            let key = self.key(self.row_of_sample(sample));
            before_start += usize::from(key < keys.start);
            before_end += usize::from(key < keys.end);
        }
        self.row_of_sample(before_start)..self.row_of_sample(before_end.max(before_start) + 1)
    }

    /// Asks for what [`find_roughly`](Self::find_roughly) will read.
    #[inline(always)]
    pub fn prefetch_for_rough_search(&self) {
        if self.bytes.len() <= SHORT_COLUMN_BYTES {
            prefetch(self.bytes);
        } else {
            (1..SAMPLES).for_each(|sample| prefetch(&self.bytes[self.row_of_sample(sample) * self.width..][..1]));
        }
        prefetch(zerocopy::IntoBytes::as_bytes(self.run_starts));
    }

    #[inline(always)]
    pub fn prefetch_rows(&self, rows: Range<usize>) {
        prefetch(&self.bytes[rows.start * self.width..rows.end * self.width]);
    }

    #[inline(always)]
    fn row_of_sample(&self, sample: usize) -> usize {
        self.rows * sample / SAMPLES
    }
}

/// How many of the first `size` keys are below each limit. The two searches go in step and without branches, so that
/// each runs in the other's shadow.
#[inline(always)]
fn count_below<K: Key>(keys: &[K], mut size: usize, limits: [u64; 2]) -> [usize; 2] {
    let mut counts = [0; 2];
    while size > WINDOW {
        let half = size.div_ceil(2);
        for (count, limit) in counts.iter_mut().zip(limits) {
            let is_below = keys[*count + half - 1].into() < limit;
            *count = std::hint::select_unpredictable(is_below, *count + half, *count);
        }
        size -= half;
    }
    for (count, limit) in counts.iter_mut().zip(limits) {
        let left = &keys[*count..];
        *count += match left.first_chunk::<WINDOW>() {
            Some(window) => K::count_below(window, size, limit),
            None => left[..size].partition_point(|&key| key.into() < limit),
        };
    }
    counts
}
