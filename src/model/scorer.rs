//! How counts of cells become a score, and how a score is bounded before all counts are known.

use std::sync::Arc;

use super::MAX_LEVELS;

/// One count for each level, coarsest first; zero past the last level.
pub(crate) type Counts = [u64; MAX_LEVELS];

/// Adds the counts of some levels. The sums wrap, which only damaged pages can bring about.
#[inline]
pub(crate) fn add_counts(total: &mut Counts, more: &[u64]) {
    for (total, more) in total.iter_mut().zip(more) {
        *total = total.wrapping_add(*more);
    }
}

/// The weight of a cell that one other entity has, under the measure `crowd`.
pub(crate) const FULL_WEIGHT: u64 = 1 << 32;
/// Rounding can leave a bound a few units in the last place below a score that it covers. This lifts it clear.
const BOUND_MARGIN: f64 = 1.0 + 1e-12;

#[derive(Clone)]
pub(super) enum Similarity {
    Adm { exponent: f64 },
    Dice,
    Jaccard,
    Cosine,
    Share,
    SimpleRatio,
    HalfWeight,
    Crowd,
    Routine,
    Custom(Arc<dyn Fn(u64, u64, u64) -> f64 + Send + Sync>),
}

/// What a measure has to know of another entity, beside the overlap.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Needs {
    Nothing,
    Sizes,
    Slots,
    Weights,
}

impl Similarity {
    pub fn needs(&self) -> Needs {
        match self {
            Self::Share => Needs::Nothing,
            Self::SimpleRatio | Self::HalfWeight => Needs::Slots,
            Self::Crowd | Self::Routine => Needs::Weights,
            Self::Adm { .. } | Self::Dice | Self::Jaccard | Self::Cosine | Self::Custom(_) => Needs::Sizes,
        }
    }
}

/// All that any measure may have to know of another entity at one level.
#[derive(Clone, Copy, Default)]
pub(crate) struct LevelTerms {
    pub overlap: u64,
    pub size: u64,
    /// The slots in which the two share a cell, those in which both have one, and those in which the other has.
    pub slots_together: u64,
    pub slots_of_both: u64,
    pub slots: u64,
    /// The sum of the shared cells' weights.
    pub shared_weight: u128,
}

/// Some of one level's cells of the query, all of one weight.
#[derive(Clone, Copy)]
pub(crate) struct WeightClass {
    pub weight: u64,
    /// The number of the cells that weigh more, and their weight together.
    pub heavier_cells: u64,
    pub heavier_weight: u128,
}

/// A measure bound to one query. Every reported score is a [`mean`](Self::mean) of similarities, and `libm` stands in
/// for the platform's `pow`, so scores agree bit for bit across strategies and machines.
pub(crate) struct Scorer<'a> {
    similarity: &'a Similarity,
    weights: Vec<f64>,
    total: f64,
    sizes: Counts,
    /// Under [`Needs::Slots`], the slots in which the query has a cell.
    pub query_slots: Counts,
    /// Under [`Needs::Weights`], each level's classes, heaviest first.
    pub weight_classes: Vec<Vec<WeightClass>>,
    /// Under [`Needs::Weights`], how many full weights make a similarity of 1.
    pub full_weights: Counts,
}

impl<'a> Scorer<'a> {
    pub(super) fn new(similarity: &'a Similarity, weights: Vec<f64>, total: f64, sizes: Counts) -> Self {
        Self { similarity, weights, total, sizes, query_slots: sizes, weight_classes: Vec::new(), full_weights: sizes }
    }

    /// For overlaps that are counted in several lanes for each level. Takes each lane's level, and its classes.
    pub fn by_lanes(&self, levels: &[usize], weight_classes: Vec<Vec<WeightClass>>) -> Self {
        let of_lanes = |counts: &Counts| std::array::from_fn(|lane| levels.get(lane).map_or(0, |&level| counts[level]));
        Self {
            weights: levels.iter().map(|&level| self.weights[level]).collect(),
            sizes: of_lanes(&self.sizes),
            full_weights: of_lanes(&self.full_weights),
            weight_classes,
            ..*self
        }
    }

    pub fn needs(&self) -> Needs {
        self.similarity.needs()
    }

    /// The query's own number of cells at a level.
    pub fn query_size(&self, level: usize) -> u64 {
        self.sizes[level]
    }

    /// Whether a level has any weight.
    pub fn counts(&self, level: usize) -> bool {
        self.weights[level] > 0.0
    }

    /// Whether [`slope`](Self::slope) is one formula, and not a loop over the possible overlaps.
    pub fn has_quick_slopes(&self) -> bool {
        !matches!(self.similarity, Similarity::Adm { exponent: ..1.0 } | Similarity::Custom(_))
    }

    /// A level's share of the total weight.
    pub fn weight(&self, level: usize) -> f64 {
        self.weights[level] / self.total
    }

    /// The score from overlaps and sizes alone. It is exact only for a measure that needs no more than those.
    #[inline]
    pub fn score(&self, overlap: &Counts, sizes: &Counts) -> f64 {
        self.mean(|level| self.similarity_of_sizes(level, overlap[level], sizes[level]))
    }

    /// The exact score under any measure.
    #[inline]
    pub fn score_of_terms(&self, terms: &[LevelTerms]) -> f64 {
        self.mean(|level| self.similarity(level, terms[level]))
    }

    #[inline]
    pub fn similarity(&self, level: usize, terms: LevelTerms) -> f64 {
        match self.needs() {
            _ if terms.overlap == 0 => 0.0,
            Needs::Slots => {
                let (together, sum) = (terms.slots_together as f64, self.query_slots[level] + terms.slots);
                match self.similarity {
                    Similarity::HalfWeight => 2.0 * together / sum as f64,
                    _ => together / (sum - terms.slots_of_both) as f64,
                }
            }
            Needs::Weights => self.share_of_weight(level, terms.shared_weight),
            Needs::Nothing | Needs::Sizes => self.similarity_of_sizes(level, terms.overlap, terms.size),
        }
    }

    /// No entity scores above this if it shares at most `overlap` cells and has at least `least_sizes`.
    ///
    /// Under [`Needs::Slots`] a size counts slots and not cells, here and for a slope.
    #[inline]
    pub fn upper_bound(&self, overlap: &Counts, least_sizes: &Counts) -> f64 {
        self.mean(|level| self.best_similarity(level, overlap[level], least_sizes[level])) * BOUND_MARGIN
    }

    /// A slope `c` such that the level adds at most `c · o` to the score of an entity with at least `least_size` cells.
    #[inline(always)]
    pub fn slope(&self, level: usize, least_size: u64) -> f64 {
        let (a, b) = (self.sizes[level].max(1) as f64, least_size.max(1) as f64);
        let for_one_cell = match self.similarity {
            _ if !self.counts(level) || self.sizes[level] == 0 => 0.0,
            Similarity::Dice => 2.0 / (a + b),
            Similarity::Adm { exponent } if *exponent >= 1.0 => 2.0 / (a + b),
            Similarity::Jaccard => 1.0 / a.max(b),
            Similarity::Cosine => 1.0 / (a * b).sqrt(),
            Similarity::SimpleRatio | Similarity::HalfWeight => self.best_similarity(level, 1, least_size),
            Similarity::Share | Similarity::Crowd | Similarity::Routine => self.best_similarity(level, 1, 1),
            Similarity::Adm { .. } | Similarity::Custom(_) => self.steepest_step(level, least_size),
        };
        for_one_cell * self.weight(level)
    }

    /// The slope of a similarity of which nothing is known but the paper's conditions.
    fn steepest_step(&self, level: usize, least_size: u64) -> f64 {
        let (mut low, mut slope) = (1, 0.0_f64);
        while low <= self.sizes[level] {
            // The best similarity rises with the overlap, so the top of each step covers the whole step.
            let high = (low + low / 16).min(self.sizes[level]);
            slope = slope.max(self.best_similarity(level, high, least_size) / low as f64);
            low = high + 1;
        }
        slope
    }

    /// For a measure that needs more than sizes, this is only an upper bound.
    #[inline]
    fn similarity_of_sizes(&self, level: usize, overlap: u64, size: u64) -> f64 {
        if overlap == 0 {
            return 0.0;
        }
        let (o, a, b) = (overlap as f64, self.sizes[level] as f64, size as f64);
        match self.similarity {
            Similarity::Dice => 2.0 * o / (a + b),
            Similarity::Adm { exponent } => libm::pow(2.0 * o / (a + b), *exponent),
            Similarity::Jaccard => o / (a + b - o),
            Similarity::Cosine => o / (a * b).sqrt(),
            Similarity::Share => o / a,
            Similarity::SimpleRatio => (o / b.max(self.query_slots[level] as f64)).min(1.0),
            Similarity::HalfWeight => (2.0 * o / (b + self.query_slots[level] as f64)).min(1.0),
            Similarity::Crowd | Similarity::Routine => self.share_of_weight(level, self.heaviest(level, overlap)),
            Similarity::Custom(similarity) => match similarity(overlap, self.sizes[level], size) {
                value if value > 0.0 => value.min(1.0),
                _ => 0.0,
            },
        }
    }

    #[inline]
    fn best_similarity(&self, level: usize, overlap: u64, least_size: u64) -> f64 {
        self.similarity_of_sizes(level, overlap, overlap.max(least_size))
    }

    fn share_of_weight(&self, level: usize, weight: u128) -> f64 {
        // Processors convert 64 bits at once, and both ways round alike.
        let weight = i64::try_from(weight).map_or_else(|_| wide_as_f64(weight), |narrow| narrow as f64);
        weight / FULL_WEIGHT as f64 / self.full_weights[level] as f64
    }

    /// The greatest weight that this many of the query's cells can have together.
    fn heaviest(&self, level: usize, cells: u64) -> u128 {
        let classes = self.weight_classes.get(level).map_or(&[][..], Vec::as_slice);
        let classes_reached = classes.partition_point(|class| class.heavier_cells < cells);
        match classes[..classes_reached].last() {
            Some(class) => class.heavier_weight + u128::from(cells - class.heavier_cells) * u128::from(class.weight),
            None => u128::from(cells) * u128::from(FULL_WEIGHT),
        }
    }

    #[inline(always)]
    fn mean(&self, similarity: impl Fn(usize) -> f64) -> f64 {
        (0..).zip(&self.weights).fold(0.0, |sum, (level, weight)| sum + weight * similarity(level)) / self.total
    }
}

#[cold]
fn wide_as_f64(weight: u128) -> f64 {
    weight as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Error;
    use crate::model::Measure;

    fn counts(values: &[u64]) -> Counts {
        std::array::from_fn(|level| values.get(level).copied().unwrap_or(0))
    }

    #[test]
    fn scores_follow_the_formulas() {
        let score = |measure: Measure| {
            measure.scorer(2, counts(&[4, 4])).unwrap().score(&counts(&[2, 0]), &counts(&[16, 16])) * 3.0
        };
        for (measure, expected) in [
            (Measure::dice(), 0.2),
            (Measure::adm(2.0), 0.04),
            (Measure::jaccard(), 1.0 / 9.0),
            (Measure::cosine(), 0.25),
            (Measure::dice().level_exponent(0.0), 0.3),
            (Measure::dice().weights([5.0, 0.0]), 0.6),
            (Measure::dice().weights([5e-324, 0.0]), 0.6),
            (Measure::custom(|_, _, _| f64::NAN), 0.0),
        ] {
            assert!((score(measure.clone()) - expected).abs() < 1e-12, "{measure:?}");
        }
    }

    #[test]
    fn bounds_and_slopes_cover_every_score() {
        let mut random = fastrand::Rng::with_seed(1);
        for measure in [Measure::adm(0.3), Measure::adm(4.0), Measure::dice(), Measure::jaccard(), Measure::cosine()] {
            for _ in 0..500 {
                let (a, b) = (random.u64(1..400), random.u64(1..400));
                let (o, least) = (random.u64(1..=a.min(b)), random.u64(0..=b));
                let scorer = measure.scorer(1, counts(&[a])).unwrap();
                let score = scorer.score(&counts(&[o]), &counts(&[b]));
                assert!(scorer.upper_bound(&counts(&[random.u64(o..=a)]), &counts(&[least])) >= score);
                assert!(scorer.slope(0, least) * o as f64 * BOUND_MARGIN >= score);
            }
        }
    }

    #[test]
    fn unusable_measures_are_refused() {
        let dice = Measure::dice;
        for measure in [
            dice().weights([1.0]),
            dice().weights([0.0, 0.0]),
            dice().weights([2.0, -1.0]),
            dice().weights([1.0, f64::NAN]),
            dice().level_exponent(5000.0),
            Measure::adm(-1.0),
        ] {
            assert!(matches!(measure.scorer(2, Counts::default()), Err(Error::Invalid { .. })), "{measure:?}");
        }
    }
}
