//! An upper bound on a score, in a form that vector instructions compare freely.

/// A sum of slopes times overlaps, as the bits of an `f32`. Floats that are not negative order as their bits do.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub(super) struct Bound(u32);

impl Bound {
    pub const LEAST_ABOVE_ZERO: Self = Self(1);

    #[inline(always)]
    pub fn of(sum: f32) -> Self {
        Self(sum.to_bits())
    }

    /// Zero unless the lowest bit of `bits` is set. It takes no branch.
    #[inline(always)]
    pub fn if_lowest_bit(self, bits: u32) -> Self {
        Self(if bits & 1 == 1 { self.0 } else { 0 })
    }
}
