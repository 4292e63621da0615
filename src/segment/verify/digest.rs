//! A fingerprint of cells, by which two forms of the same traces are compared without holding either.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;

use crate::model::{EntityNumber, Fix, Slot, Span, UnitId};

/// A fingerprint of a multiset of cells that does not depend on their order, nor on how they are cut into spans:
/// a span adds the hash of its end and takes away that of its start.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Digest {
    sum: u64,
}

impl Digest {
    pub fn add(&mut self, owner: u16, unit: UnitId, shared: u8, span: Span) {
        let hash = |slot: Slot| FixedState::default().hash_one((owner, unit, shared, slot));
        self.sum = self.sum.wrapping_add(hash(span.end)).wrapping_sub(hash(span.first));
    }

    pub fn add_maximum(&mut self, unit: UnitId, band: u32, slots: u32) {
        self.sum = self.sum.wrapping_add(FixedState::default().hash_one((unit, band, slots)));
    }

    pub fn add_fix(&mut self, owner: EntityNumber, fix: Fix) {
        let hash = |slot: Slot| FixedState::default().hash_one((owner, fix.point, slot));
        self.sum = self.sum.wrapping_add(hash(fix.span.end)).wrapping_sub(hash(fix.span.first));
    }
}
