//! Cuts bitmaps into tiles of one vector each, which are read where they lie in their pages.

use std::ops::Range;

use crate::model::MAX_STRIPE_ENTITIES;
use crate::storage::PAYLOAD_BYTES;
use crate::vector::prefetch;

pub(crate) const TILE_BYTES: usize = 64;
pub(crate) const BITMAPS_PER_BATCH: usize = 8;
/// A bitmap of a whole stripe lies on no more pages.
const MAX_PAGES: usize = (MAX_STRIPE_ENTITIES / 8).div_ceil(PAYLOAD_BYTES) + 1;
const MAX_TILES: usize = MAX_STRIPE_ENTITIES / 8 / TILE_BYTES;
/// The tiles of each bitmap are asked for so far ahead. Memory is slow to answer, but can have much under way.
const TILES_AHEAD: usize = 16;

type Tile = [u8; TILE_BYTES];

/// A bitmap in the pages that it lies on.
#[derive(Clone, Copy)]
pub(crate) struct BitmapPlace<'p> {
    pub pages: &'p [&'p [u8]],
    /// Where it starts in the first page.
    pub start: usize,
    pub bytes: usize,
    /// Which of the stripe's tiles it starts with.
    pub first_tile: usize,
}

/// Some bitmaps. Zeros stand for whatever one does not cover, and for the bitmaps that a batch lacks.
pub(crate) struct Batch<'t> {
    tiles: [[&'t Tile; MAX_TILES]; BITMAPS_PER_BATCH],
    /// No bitmap has a bit outside these.
    pub covered_tiles: Range<usize>,
}

impl Batch<'_> {
    /// One tile of each bitmap. It is quickest to take them in order.
    #[inline(always)]
    pub fn tiles(&self, at: usize) -> [&Tile; BITMAPS_PER_BATCH] {
        for bitmap in &self.tiles {
            prefetch(bitmap[(at + TILES_AHEAD).min(MAX_TILES - 1)]);
        }
        self.tiles.each_ref().map(|bitmap| bitmap[at])
    }
}

/// Hands over some bitmaps, a batch at a time.
#[inline(always)]
pub(crate) fn for_each_batch(bitmaps: &[BitmapPlace<'_>], visit: &mut impl FnMut(&Batch<'_>)) {
    let mut later_batches = bitmaps.chunks(BITMAPS_PER_BATCH);
    prefetch_edges(later_batches.next().unwrap_or_default());
    for bitmaps in bitmaps.chunks(BITMAPS_PER_BATCH) {
        let mut copies = [[[0; TILE_BYTES]; MAX_PAGES]; BITMAPS_PER_BATCH];
        let first = bitmaps.iter().map(|place| place.first_tile).min().unwrap_or(0);
        let end = bitmaps.iter().map(|place| place.first_tile + place.bytes.div_ceil(TILE_BYTES)).max().unwrap_or(0);
        let mut batch = Batch { tiles: [[&[0; TILE_BYTES]; MAX_TILES]; BITMAPS_PER_BATCH], covered_tiles: first..end };
        for ((&place, copies), tiles) in bitmaps.iter().zip(&mut copies).zip(&mut batch.tiles) {
            find_tiles(parts_of(place), copies, &mut tiles[place.first_tile..]);
            tiles[first..].iter().take(TILES_AHEAD).for_each(|tile| prefetch(*tile));
        }
        prefetch_edges(later_batches.next().unwrap_or_default());
        (*visit)(&batch);
    }
}

/// The bytes that a bitmap has on each of its pages.
#[inline(always)]
fn parts_of<'p>(BitmapPlace { pages, start, bytes, .. }: BitmapPlace<'p>) -> [&'p [u8]; MAX_PAGES] {
    let mut parts = [&[][..]; MAX_PAGES];
    let mut bytes_left = bytes;
    for (at, (part, page)) in parts.iter_mut().zip(pages).enumerate() {
        let rest_of_page = if at == 0 { &page[start..] } else { page };
        *part = &rest_of_page[..rest_of_page.len().min(bytes_left)];
        bytes_left -= part.len();
    }
    parts
}

/// A tile that is cut by the end of a page or of the bitmap is put together in one of the `copies`.
#[inline(always)]
fn find_tiles<'t>(parts: [&'t [u8]; MAX_PAGES], copies: &'t mut [Tile; MAX_PAGES], tiles: &mut [&'t Tile]) {
    let mut found = 0;
    // The bytes at the start of a part that complete the last tile of the part before.
    let mut given_away = 0;
    for (at, copy) in copies.iter_mut().enumerate() {
        let (whole_tiles, cut_tile) = parts[at][given_away..].as_chunks::<TILE_BYTES>();
        for (place, tile) in tiles[found..].iter_mut().zip(whole_tiles) {
            *place = tile;
        }
        found += whole_tiles.len();
        given_away = 0;
        if !cut_tile.is_empty() {
            let next_part = parts.get(at + 1).copied().unwrap_or_default();
            given_away = next_part.len().min(TILE_BYTES - cut_tile.len());
            copy[..cut_tile.len()].copy_from_slice(cut_tile);
            copy[cut_tile.len()..][..given_away].copy_from_slice(&next_part[..given_away]);
            tiles[found] = copy;
            found += 1;
        }
    }
}

/// Asks for the start and the end of each bitmap's part of a page, which are read first.
#[inline(always)]
fn prefetch_edges(bitmaps: &[BitmapPlace<'_>]) {
    for part in bitmaps.iter().flat_map(|&place| parts_of(place)) {
        for at in [0, part.len().saturating_sub(TILE_BYTES), part.len().saturating_sub(1)] {
            prefetch(part.get(at..=at).unwrap_or_default());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tiles_hold_each_bitmap_wherever_it_starts() {
        let mut random = fastrand::Rng::with_seed(1);
        let stream: Vec<u8> = (0..MAX_PAGES * PAYLOAD_BYTES).map(|_| random.u8(..)).collect();
        let pages: Vec<_> = stream.chunks(PAYLOAD_BYTES).collect();
        let starts = [0, 8, 56, 64, 2000, 4016, 4024, 4032, 4072, 4080];
        for bytes in [8, 64, 72, 4088, 4312, 8184, 8192] {
            let first_tile = |start: usize| start / 8 % (MAX_TILES + 1 - usize::div_ceil(bytes, TILE_BYTES));
            let pages_of = |start: usize| &pages[..(start + bytes).div_ceil(PAYLOAD_BYTES)];
            let place = |start| BitmapPlace { pages: pages_of(start), start, bytes, first_tile: first_tile(start) };
            let mut found = Vec::<Vec<u8>>::new();
            for_each_batch(&starts.map(place), &mut |batch| {
                let is_covered = |at| batch.covered_tiles.contains(&at);
                let tile = |bitmap: usize, at| if is_covered(at) { *batch.tiles(at)[bitmap] } else { [0; _] };
                found.extend((0..BITMAPS_PER_BATCH).map(|it| (0..MAX_TILES).flat_map(|at| tile(it, at)).collect()));
            });
            assert_eq!(found.len(), 2 * BITMAPS_PER_BATCH);
            for (at, bitmap) in found.iter().enumerate() {
                let mut expected = vec![0; MAX_TILES * TILE_BYTES];
                if let Some(&start) = starts.get(at) {
                    expected[first_tile(start) * TILE_BYTES..][..bytes].copy_from_slice(&stream[start..][..bytes]);
                }
                assert_eq!(*bitmap, expected, "{bytes} bytes, bitmap {at}");
            }
        }
    }
}
