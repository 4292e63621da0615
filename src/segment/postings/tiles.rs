//! Cuts bitmaps into tiles of one vector each, which are read where they lie in their pages.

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
/// The pages that a bitmap lies on, and where it starts in the first.
type BitmapPlace<'p> = (&'p [&'p [u8]], usize);

/// Some bitmaps of one length. Zeros fill up their last tiles, and stand for the bitmaps that a batch lacks.
pub(crate) struct Batch<'t> {
    tiles: [[&'t Tile; MAX_TILES]; BITMAPS_PER_BATCH],
    pub tiles_per_bitmap: usize,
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

/// Hands over some bitmaps of `bitmap_bytes` each, a batch at a time.
#[inline(always)]
pub(crate) fn for_each_batch(bitmaps: &[BitmapPlace<'_>], bitmap_bytes: usize, visit: &mut impl FnMut(&Batch<'_>)) {
    let mut later_batches = bitmaps.chunks(BITMAPS_PER_BATCH);
    prefetch_edges(later_batches.next().unwrap_or_default(), bitmap_bytes);
    for bitmaps in bitmaps.chunks(BITMAPS_PER_BATCH) {
        let mut copies = [[[0; TILE_BYTES]; MAX_PAGES]; BITMAPS_PER_BATCH];
        let tiles_per_bitmap = bitmap_bytes.div_ceil(TILE_BYTES);
        let mut batch = Batch { tiles: [[&[0; TILE_BYTES]; MAX_TILES]; BITMAPS_PER_BATCH], tiles_per_bitmap };
        for ((&place, copies), tiles) in bitmaps.iter().zip(&mut copies).zip(&mut batch.tiles) {
            find_tiles(place, bitmap_bytes, copies, tiles);
            tiles[..TILES_AHEAD].iter().for_each(|tile| prefetch(*tile));
        }
        prefetch_edges(later_batches.next().unwrap_or_default(), bitmap_bytes);
        (*visit)(&batch);
    }
}

/// A tile that is cut by the end of a page or of the bitmap is put together in one of the `copies`.
#[inline(always)]
fn find_tiles<'t>(
    (pages, mut start): BitmapPlace<'t>,
    mut bytes_left: usize,
    copies: &'t mut [Tile; MAX_PAGES],
    tiles: &mut [&'t Tile; MAX_TILES],
) {
    let mut found = 0;
    for ((at, page), copy) in pages.iter().enumerate().zip(copies) {
        let (whole, part) = page[start..page.len().min(start + bytes_left)].as_chunks::<TILE_BYTES>();
        for (place, tile) in tiles[found..].iter_mut().zip(whole) {
            *place = tile;
        }
        found += whole.len();
        bytes_left -= whole.len() * TILE_BYTES;
        start = 0;
        if !part.is_empty() {
            let length = bytes_left.min(TILE_BYTES);
            start = length - part.len();
            copy[..part.len()].copy_from_slice(part);
            copy[part.len()..length].copy_from_slice(pages.get(at + 1).map_or(&[], |next| &next[..start]));
            tiles[found] = copy;
            found += 1;
            bytes_left -= length;
        }
    }
}

/// Asks for the start and the end of each bitmap's part of a page, which are read first.
#[inline(always)]
fn prefetch_edges(bitmaps: &[BitmapPlace<'_>], bitmap_bytes: usize) {
    for &(pages, mut start) in bitmaps {
        let mut left = bitmap_bytes;
        for page in pages {
            let part = &page[start..page.len().min(start + left)];
            for at in [0, part.len().saturating_sub(TILE_BYTES), part.len().saturating_sub(1)] {
                prefetch(part.get(at..=at).unwrap_or_default());
            }
            (start, left) = (0, left - part.len());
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
            let bitmaps = starts.map(|start: usize| (&pages[..(start + bytes).div_ceil(PAYLOAD_BYTES)], start));
            let mut found = Vec::<Vec<u8>>::new();
            for_each_batch(&bitmaps, bytes, &mut |batch| {
                let bitmap =
                    |bitmap: usize| (0..batch.tiles_per_bitmap).flat_map(|at| *batch.tiles(at)[bitmap]).collect();
                found.extend((0..BITMAPS_PER_BATCH).map(bitmap));
            });
            assert_eq!(found.len(), 2 * BITMAPS_PER_BATCH);
            for (at, bitmap) in found.iter().enumerate() {
                let mut expected = starts.get(at).map_or(Vec::new(), |&start| stream[start..start + bytes].to_vec());
                expected.resize(bytes.next_multiple_of(TILE_BYTES), 0);
                assert_eq!(*bitmap, expected, "{bytes} bytes, bitmap {at}");
            }
        }
    }
}
