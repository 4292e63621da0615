//! Checks a segment's pages of positions, and the boxes above them, against its tracks.

use super::digest::Digest;
use crate::error::Result;
use crate::model::Bounds;
use crate::segment::Segment;
use crate::segment::positions::{BoxTree, FAN_OUT};
use crate::storage::Reader;

/// `expected` is the digest of all tracks' fixes.
pub(super) fn verify_positions(segment: &Segment, reader: &Reader<'_>, expected: Digest) -> Result<()> {
    let mut tree = BoxTree::new(segment, reader)?;
    let mut found = Digest::default();
    for page in 0..tree.width(0) {
        let bounds = page_bounds(&mut tree, page, &mut found)?;
        if tree.bounds(0, page)? != bounds {
            return Err(tree.damaged_box(0, "a box is not that of its page"));
        }
    }
    for layer in 1..=tree.top_layer() {
        for row in 0..tree.width(layer) {
            let mut below = tree.bounds(layer - 1, row * FAN_OUT)?;
            for child in tree.children(layer - 1, row) {
                below = below.cover(tree.bounds(layer - 1, child)?);
            }
            if tree.bounds(layer, row)? != below {
                return Err(tree.damaged_box(layer, "a box is not that of the boxes below it"));
            }
        }
    }
    if found == expected {
        Ok(())
    } else {
        let first_page = segment.footer.positions.pages.first_page();
        Err(segment.file.damaged(Some(first_page), "the positions that start here disagree with the tracks"))
    }
}

/// Checks that each group's box is that of its fixes, and adds them to the digest.
fn page_bounds(tree: &mut BoxTree<'_>, number: u64, digest: &mut Digest) -> Result<Bounds> {
    let mut is_sound = true;
    let mut page_bounds = None;
    for group in tree.pages(&[number])?.iter().flat_map(|page| page.groups()) {
        let mut fixes_bounds: Option<Bounds> = None;
        let decoded = group.for_each_fix(|entity, fix| {
            digest.add_fix(entity, fix);
            fixes_bounds = Some(fixes_bounds.map_or(Bounds::of(fix), |others| others.cover(Bounds::of(fix))));
        });
        is_sound &= decoded.is_some() && fixes_bounds == Some(group.bounds());
        page_bounds = Some(page_bounds.map_or(group.bounds(), |others: Bounds| others.cover(group.bounds())));
    }
    page_bounds.filter(|_| is_sound).ok_or_else(|| tree.damaged_page(number))
}
