//! Which entities of a stripe a segment has: a bitmap with running counts, which turns an offset into a row.

use zerocopy::little_endian::{U16, U64};
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::error::Result;
use crate::storage::{Cursor, PageWriter, Section};

/// Sixty-four offsets.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct MemberGroup {
    bits: U64,
    members_before: U16,
}

/// Takes offsets in rising order. Writes nothing if they have no gaps.
pub(super) fn write_members(file: &mut PageWriter, offsets: &[u16]) -> Result<Section> {
    let extent = offsets.last().map_or(0, |&last| usize::from(last) + 1);
    if offsets.len() == extent {
        return Ok(Section::default());
    }
    let mut groups = vec![MemberGroup::new_zeroed(); extent.div_ceil(64)];
    for &offset in offsets {
        groups[usize::from(offset / 64)].bits |= 1 << (offset % 64);
    }
    let mut members = 0;
    for group in &mut groups {
        group.members_before = (members as u16).into();
        members += group.bits.get().count_ones();
    }
    file.section(size_of::<MemberGroup>(), groups.as_bytes())
}

/// The row of the entity at an offset below the stripe's extent, if it is a member.
#[inline]
pub(super) fn row_of(groups: &mut Cursor<'_>, offset: u16) -> Result<Option<u64>> {
    if groups.rows() == 0 {
        return Ok(Some(offset.into()));
    }
    let group: MemberGroup = groups.get((offset / 64).into())?;
    let bit = 1 << (offset % 64);
    let earlier_in_group = (group.bits.get() & (bit - 1)).count_ones();
    let row = u64::from(group.members_before.get()) + u64::from(earlier_in_group);
    Ok((group.bits.get() & bit != 0).then_some(row))
}
