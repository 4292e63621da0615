//! The number that stands for an entity in every segment, and how those numbers are cut into stripes.

/// A posting names its entity in two bytes, which sets the largest stripe.
pub(crate) const MAX_STRIPE_ENTITIES: usize = 1 << 16;
/// A stripe has 2 to this power of bands, unless it has fewer numbers.
const BAND_BITS: u8 = 4;
pub(crate) const MAX_STRIPE_BANDS: usize = 1 << BAND_BITS;

/// An entity keeps its number until it is removed, replaced or expired, or the whole index is rewritten.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct EntityNumber(pub u32);

/// Cuts the entity numbers into stripes of equal length.
///
/// A query counts overlaps for one stripe at a time, so its counters stay in cache however large the index is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Striping {
    shift: u8,
}

impl Striping {
    pub const LARGEST: Self = Self { shift: MAX_STRIPE_ENTITIES.ilog2() as u8 };

    /// Stripes of `1 << shift` numbers, unless that is too many.
    pub fn new(shift: u8) -> Option<Self> {
        (shift <= Self::LARGEST.shift).then_some(Self { shift })
    }

    pub fn shift(self) -> u8 {
        self.shift
    }

    /// How many numbers a stripe has.
    pub fn length(self) -> u32 {
        1 << self.shift
    }

    #[inline]
    pub fn stripe_of(self, number: EntityNumber) -> u32 {
        number.0 >> self.shift
    }

    /// A band is a part of a stripe, for which overlaps are bounded together.
    #[inline]
    pub fn band_of(self, number: EntityNumber) -> u32 {
        number.0 >> self.shift.saturating_sub(BAND_BITS)
    }

    #[inline]
    pub fn stripe_of_band(self, band: u32) -> u32 {
        band >> self.shift.min(BAND_BITS)
    }

    #[inline]
    pub fn offset_of(self, number: EntityNumber) -> u16 {
        (number.0 & (self.length() - 1)) as u16
    }

    #[inline]
    pub fn number(self, stripe: u32, offset: usize) -> EntityNumber {
        EntityNumber(stripe << self.shift | offset as u32)
    }
}
