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
            find_tiles(parts_of(place, bitmap_bytes), copies, tiles);
            tiles[..TILES_AHEAD].iter().for_each(|tile| prefetch(*tile));
        }
        prefetch_edges(later_batches.next().unwrap_or_default(), bitmap_bytes);
        (*visit)(&batch);
    }
}

/// The bytes that a bitmap has on each of its pages.
#[inline(always)]
fn parts_of<'p>((pages, start): BitmapPlace<'p>, bitmap_bytes: usize) -> [&'p [u8]; MAX_PAGES] {
    let mut parts = [&[][..]; MAX_PAGES];
    let mut bytes_left = bitmap_bytes;
    for (at, (part, page)) in parts.iter_mut().zip(pages).enumerate() {
        let rest_of_page = if at == 0 { &page[start..] } else { page };
        *part = &rest_of_page[..rest_of_page.len().min(bytes_left)];
        bytes_left -= part.len();
    }
    parts
}

/// A tile that is cut by the end of a page or of the bitmap is put together in one of the `copies`.
#[inline(always)]
fn find_tiles<'t>(parts: [&'t [u8]; MAX_PAGES], copies: &'t mut [Tile; MAX_PAGES], tiles: &mut [&'t Tile; MAX_TILES]) {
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
fn prefetch_edges(bitmaps: &[BitmapPlace<'_>], bitmap_bytes: usize) {
    for part in bitmaps.iter().flat_map(|&place| parts_of(place, bitmap_bytes)) {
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
