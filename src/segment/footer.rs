//! The stored rows that locate everything in a segment: its footer, and a row for each stripe.

use zerocopy::little_endian::{I64, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::model::MAX_LEVELS;
use crate::storage::{PackedTable, Section};

/// How many quantiles describe the times of a segment's pieces.
pub(crate) const QUANTILES: usize = 32;

#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct Footer {
    pub totals: Totals,
    /// The length of all the units' names.
    pub name_bytes: U64,
    pub units: UnitTables,
    pub traces: TraceTables,
    pub first_stripe: U32,
    pub stripes: Section,
    pub tree: [Section; MAX_LEVELS],
    /// Evenly spaced quantiles of the slots at which pieces end. They guide merges and sweeps, and change no answer.
    pub piece_ends: [I64; QUANTILES],
    pub positions: PositionTables,
    /// 1 if its groups of bitmaps say which offsets they cover. From here on, a footer of format 2 has zeros.
    pub has_cropped_bitmaps: u8,
    pub maxima: MaximaTables,
    /// 1 only if every piece is at a unit of the last level.
    pub has_only_finest_pieces: u8,
}

/// Both empty in a segment without postings, or of one stripe.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct MaximaTables {
    /// Unit by unit: a band that has entities there, and the most slots that any one of them has.
    pub rows: PackedTable,
    /// For each unit, where its rows end.
    pub ends: PackedTable,
}

/// All empty in an index without positions.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct PositionTables {
    /// How many fixes all tracks have.
    pub fixes: U64,
    /// The pages that tracks, positions and boxes take.
    pub all_pages: U64,
    /// A stream of the tracks, by entity number.
    pub tracks: Section,
    /// Each row is a whole page. The layers of boxes follow.
    pub pages: Section,
}

/// The start of the footer, in every format.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct Totals {
    pub first_slot: I64,
    pub end_slot: I64,
    pub pieces: U64,
    pub trace_bytes: U64,
    pub postings_pages: U64,
    pub block_shift: u8,
    /// Bit t is set if some stripe has postings of tier t.
    pub tiers: u8,
    pub units_per_level: [U32; MAX_LEVELS],
}

#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct UnitTables {
    /// In preorder: the distance back to the parent, the size of the subtree, and where the name ends.
    pub rows: PackedTable,
    pub names: Section,
    /// A hash table: the unit plus one, and the low byte of its hash.
    pub buckets: PackedTable,
}

#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct TraceTables {
    pub stream: Section,
    /// In leaf order: where a trace starts in the stream, its length, and its entity's number.
    pub locations: PackedTable,
}

#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct StripeRow {
    pub number: U32,
    /// One past the highest offset of an entity that the segment has in this stripe.
    pub extent: U32,
    /// Which offsets those are. Empty if they are all below the extent.
    pub members: Section,
    /// For each member: its leaf position, the slots from its trace's end to the segment's, its sizes, and then
    /// the start and the length of its track and the slots that the track counts.
    pub entities: PackedTable,
    pub postings: PostingSections,
    /// No member has fewer cells than this.
    pub least_sizes: [U64; MAX_LEVELS],
}

#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct PostingSections {
    /// Each row is a whole page.
    pub pages: Section,
    /// The last key on each of those pages.
    pub last_keys: Section,
    /// The keys of crowded units, and for each where its group of bitmaps is.
    pub dense_keys: Section,
    pub dense_groups: Section,
    pub bitmaps: Section,
}

impl StripeRow {
    /// Whether the segment has every entity below the extent.
    pub fn has_no_gaps(&self) -> bool {
        self.members.rows() == 0
    }
}
