//! Slots of time, and stretches of them.

/// The number of a time slot, counted from the index's origin.
pub(crate) type Slot = i64;

/// The slots `first..end`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span {
    pub first: Slot,
    pub end: Slot,
}

impl Span {
    /// Holds every slot that a record can touch, with room to spare for arithmetic.
    pub const ALL: Self = Self { first: -(1 << 40), end: 1 << 40 };

    pub fn len(self) -> u64 {
        (self.end - self.first).max(0) as u64
    }

    pub fn is_empty(self) -> bool {
        self.end <= self.first
    }

    /// The slots in both. May be empty.
    pub fn intersect(self, other: Self) -> Self {
        Self { first: self.first.max(other.first), end: self.end.min(other.end) }
    }

    /// Whether some slot is in both.
    pub fn overlaps(self, other: Self) -> bool {
        !self.intersect(other).is_empty()
    }

    /// The shortest span that holds both.
    pub fn cover(self, other: Self) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => Self { first: self.first.min(other.first), end: self.end.max(other.end) },
        }
    }
}
