//! Keeps the entries of a list that pass a test, side by side and without a branch for each.
//!
//! Compilers do not vectorize that by themselves, so each instruction set has its own code.

use zerocopy::little_endian::U16;

use super::kernel::{InstructionSet, Kernel};

/// A kernel may write so many entries past the last one that it keeps.
pub(crate) const SPARE_ENTRIES: usize = 32;

/// Some entries, column by column. `masks` and `shared` are as long as `entities`, or empty.
#[derive(Clone, Copy)]
pub(crate) struct Columns<'a> {
    pub entities: &'a [U16],
    /// If empty, every mask is 1.
    pub masks: &'a [U16],
    /// If empty, all are 0.
    pub shared: &'a [u8],
}

/// An entry passes if its mask has one of these bits, and it shares no more than `level` levels.
#[derive(Clone, Copy)]
pub(crate) struct Sieve {
    pub mask: u16,
    pub level: u8,
}

/// An entity in the low half, and in the high half the bits that its mask has in common with the sieve's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, zerocopy::FromBytes, zerocopy::IntoBytes)]
#[repr(transparent)]
pub(crate) struct Sieved(u32);

impl Sieved {
    #[inline(always)]
    pub fn new(entity: u16, bits: u16) -> Self {
        Self(u32::from(bits) << u16::BITS | u32::from(entity))
    }

    #[inline(always)]
    pub fn entity(self) -> u16 {
        self.0 as u16
    }

    #[inline(always)]
    pub fn bit_count(self) -> u8 {
        (self.0 >> u16::BITS).count_ones() as u8
    }
}

impl Sieve {
    /// Puts the entries that pass at the start of `sieved`, in order, and returns their number. `sieved` has room for all
    /// entries and [`SPARE_ENTRIES`] more.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn keep(self, kernel: Kernel, columns: &Columns<'_>, sieved: &mut [Sieved]) -> usize {
        match kernel.instruction_set() {
            InstructionSet::Portable => self.keep_one_by_one(columns, sieved),
            // SAFETY: there is such a kernel only if the processor has every feature that the function enables.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => unsafe { super::sieve_x86::keep_with_avx2(self, columns, sieved) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => unsafe { super::sieve_x86::keep_with_avx512(self, columns, sieved) },
        }
    }

    #[inline(always)]
    pub(super) fn keep_one_by_one(self, columns: &Columns<'_>, sieved: &mut [Sieved]) -> usize {
        let mut kept = 0;
        for (at, entity) in columns.entities.iter().enumerate() {
            let bits = columns.masks.get(at).map_or(1, |mask| mask.get()) & self.mask;
            let counts_at_level = columns.shared.get(at).is_none_or(|&shared| shared <= self.level);
            sieved[kept] = Sieved::new(entity.get(), bits);
            kept += usize::from((bits != 0) & counts_at_level);
        }
        kept
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kernel_keeps_what_a_filter_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in 0..70 {
            let entities: Vec<_> = (0..length).map(|_| U16::new(random.u16(..))).collect();
            let masks: Vec<_> = (0..length).map(|_| U16::new(1 << random.u8(..16) | 1 << random.u8(..16))).collect();
            let shared: Vec<_> = (0..length).map(|_| [0, 1, 2, 200][random.usize(..4)]).collect();
            let sieve = Sieve { mask: random.u16(..), level: 1 };
            for (masks, shared) in [(&[][..], &[][..]), (&masks, &[]), (&[], &shared), (&masks, &shared)] {
                let bits = |at: usize| sieve.mask & masks.get(at).map_or(1, |mask| mask.get());
                let passing = (0..length).filter(|&at| bits(at) != 0 && shared.get(at).is_none_or(|&it| it <= 1));
                let expected: Vec<_> = passing.map(|at| Sieved::new(entities[at].get(), bits(at))).collect();
                for kernel in Kernel::available() {
                    let mut sieved = vec![Sieved::default(); length + SPARE_ENTRIES];
                    let kept = sieve.keep(kernel, &Columns { entities: &entities, masks, shared }, &mut sieved);
                    assert_eq!(sieved[..kept], expected, "{kernel:?}");
                }
            }
        }
    }
}
