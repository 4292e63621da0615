//! A sum of slopes times overlaps bounds any measure from above. The slopes are lower for entities with more cells.

use super::bound::Bound;
use crate::model::{Counts, MAX_LEVELS, Scorer};
use crate::search::size_tables::{SIZE_CLASSES, least_size_of_class};

/// Far more than f32 can lose in a sum of sixteen products.
const MARGIN: f64 = 1e-4;
/// Where a slope is costly to work out, so many neighbouring classes share that of their least size.
const CLASSES_PER_COSTLY_SLOPE: u8 = 4;

/// Slopes are kept relative to the largest, so that none of weight is lost to the range of f32.
pub(super) struct Slopes<'a> {
    scorer: &'a Scorer<'a>,
    levels: usize,
    scale: f64,
    /// The threshold last asked about, and its cutoff.
    last_cutoff: (f64, Bound),
    /// For each level and class of size. Empty until they are needed.
    by_class: Vec<[f32; SIZE_CLASSES]>,
    pub for_any_size: [f32; MAX_LEVELS],
}

impl<'a> Slopes<'a> {
    pub fn new(scorer: &'a Scorer<'a>, levels: usize) -> Self {
        let scale = (0..levels).map(|level| scorer.slope(level, 0)).fold(1e-200, f64::max);
        let last_cutoff = (f64::NAN, Bound::default());
        let slopes = Self { scorer, levels, scale, last_cutoff, by_class: Vec::new(), for_any_size: [0.0; MAX_LEVELS] };
        Self { for_any_size: slopes.for_sizes(&Counts::default()), ..slopes }
    }

    /// For entities with at least these sizes.
    pub fn for_sizes(&self, least_sizes: &Counts) -> [f32; MAX_LEVELS] {
        std::array::from_fn(|level| if level < self.levels { self.relative(level, least_sizes[level]) } else { 0.0 })
    }

    /// Does nothing the second time.
    #[inline]
    pub fn work_out_classes(&mut self) {
        for level in self.by_class.len()..self.levels {
            let (mut slopes, mut slope) = ([0.0; SIZE_CLASSES], 0.0);
            for (class, of_class) in (0..).zip(&mut slopes) {
                if self.scorer.has_quick_slopes() || class % CLASSES_PER_COSTLY_SLOPE == 0 {
                    slope = self.relative(level, least_size_of_class(class));
                }
                *of_class = slope;
            }
            self.by_class.push(slopes);
        }
    }

    /// `None` before [`work_out_classes`](Self::work_out_classes).
    #[inline(always)]
    pub fn by_class(&self) -> Option<&[[f32; SIZE_CLASSES]]> {
        Some(&self.by_class[..]).filter(|slopes| !slopes.is_empty())
    }

    /// What a bound must reach.
    #[inline(always)]
    pub fn cutoff(&mut self, threshold: f64) -> Bound {
        if threshold != self.last_cutoff.0 {
            let cutoff = Bound::of((threshold / self.scale * (1.0 - MARGIN)) as f32);
            self.last_cutoff = (threshold, cutoff.max(Bound::LEAST_ABOVE_ZERO));
        }
        self.last_cutoff.1
    }

    /// Raising a slope keeps it a bound, and the floor keeps it clear of underflow.
    #[inline(always)]
    fn relative(&self, level: usize, least_size: u64) -> f32 {
        if self.scorer.counts(level) {
            (self.scorer.slope(level, least_size) / self.scale).max(1e-30) as f32
        } else {
            0.0
        }
    }
}

/// Slopes rounded up to whole numbers of a unit. They are so small that a sum of them times bytes fits 16 bits.
pub(super) struct WholeSlopes {
    pub in_units: [u16; MAX_LEVELS],
    pub unit: f32,
}

impl WholeSlopes {
    pub fn above(slopes: &[f32; MAX_LEVELS]) -> Self {
        // Rounding adds up to one unit for each level.
        let units = u16::MAX / u16::from(u8::MAX) - 1 - MAX_LEVELS as u16;
        let unit = slopes.iter().sum::<f32>() / f32::from(units);
        Self { in_units: slopes.map(|slope| (slope / unit).ceil() as u16), unit }
    }
}
