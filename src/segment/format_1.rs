//! The footer and the stripes of format 1, put in the terms of format 2 so that the same code reads both.
//!
//! A segment of format 1 holds whole traces and its own ids, and names an entity by its leaf position. So each such
//! segment is given stripes of its own, and an entity's number is the segment's first number plus its leaf position.

use zerocopy::little_endian::U64;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::footer::{self, PostingSections, Totals, TraceTables};
use crate::model::{MAX_LEVELS, MAX_STRIPE_ENTITIES};
use crate::storage::{PackedTable, Section, Widths};

#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct Footer {
    pub totals: Totals,
    pub units: Section,
    pub labels: Section,
    pub long_names: Section,
    pub ids: Section,
    pub long_ids: Section,
    pub stripes: Section,
    pub tree: [Section; MAX_LEVELS],
}

impl Footer {
    /// Leaves empty the tables whose layout differs.
    pub fn in_format_2(&self, first_stripe: u32) -> footer::Footer {
        let Self { totals, stripes, tree, .. } = *self;
        footer::Footer { totals, first_stripe: first_stripe.into(), stripes, tree, ..footer::Footer::default() }
    }

    /// Every stripe but the last is full.
    pub fn has_its_stripes(&self) -> bool {
        self.stripes.rows() == self.ids.rows().div_ceil(MAX_STRIPE_ENTITIES as u64)
    }
}

#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct StripeRow {
    pub traces: Section,
    pub locations: Section,
    /// The rank of the entity's id in four bytes, then a size of `size_bytes` for each level.
    pub sizes: Section,
    pub postings: PostingSections,
    size_bytes: u8,
    least_sizes: [U64; MAX_LEVELS],
}

impl StripeRow {
    /// The first column of the entities holds the rank, where format 2 has the leaf position.
    pub fn in_format_2(&self, number: u32, extent: u32, levels: usize) -> footer::StripeRow {
        footer::StripeRow {
            number: number.into(),
            extent: extent.into(),
            members: Section::default(),
            entities: self.entities(levels),
            postings: self.postings,
            least_sizes: self.least_sizes,
        }
    }

    pub fn entities(&self, levels: usize) -> PackedTable {
        let mut widths = Widths::default();
        widths.0[0] = 4;
        widths.0[2..2 + levels].fill(self.size_bytes);
        PackedTable { section: self.sizes, widths }
    }

    /// The locations have no column of entity numbers.
    pub fn trace_tables(&self) -> TraceTables {
        let mut widths = Widths::default();
        widths.0[..2].copy_from_slice(&[8, 4]);
        TraceTables { stream: self.traces, locations: PackedTable { section: self.locations, widths } }
    }
}
