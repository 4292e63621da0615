//! What a hit says beside its slots, and how the details of one contact's hits make that of the contact.

use crate::model::Point;

pub(in crate::search) trait Detail: Copy + Ord {
    /// The detail of one hit in place of two of one entity with the same slots. `None` if both have to be kept.
    fn merge(self, other: Self) -> Option<Self> {
        Some(self.with_simultaneous(other))
    }

    /// The detail of a contact, once it has taken another hit that starts in its first slot.
    fn with_simultaneous(self, other: Self) -> Self {
        self.min(other)
    }

    /// The detail of a contact, once it has taken a hit that starts after its first slot.
    fn with_later(self, later: Self) -> Self {
        self.min(later)
    }
}

/// For questions that need only the slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::search) struct NoDetail;

impl Detail for NoDetail {}

/// The index of the query's unit in which a hit lies. The units are in order of their paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::search) struct AtUnit(pub usize);

impl Detail for AtUnit {
    fn merge(self, other: Self) -> Option<Self> {
        (self == other).then_some(self)
    }

    /// A contact's place is one of those in its first slot.
    fn with_later(self, _: Self) -> Self {
        self
    }
}

/// How far apart two positions are. It holds the bits of the metres, which order as the metres do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::search) struct Apart(u64);

impl Apart {
    pub fn by(metres: f64) -> Self {
        Self(metres.to_bits())
    }

    pub fn metres(self) -> f64 {
        f64::from_bits(self.0)
    }
}

impl Detail for Apart {}

/// How near another came to the query, and the least of the query's positions at which that was near enough.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::search) struct Encounter {
    pub apart: Apart,
    pub at: Point,
}

impl Detail for Encounter {
    fn with_simultaneous(self, other: Self) -> Self {
        Self { apart: self.apart.min(other.apart), at: self.at.min(other.at) }
    }

    /// A contact's position is one of those in its first slot.
    fn with_later(self, later: Self) -> Self {
        Self { apart: self.apart.min(later.apart), ..self }
    }
}
