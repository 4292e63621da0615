//! How counts of cells become a score.

use std::fmt;
use std::sync::Arc;

use super::MAX_LEVELS;
use crate::error::{Error, Result};

/// One count for each level, coarsest first; zero past the last level.
pub(crate) type Counts = [u64; MAX_LEVELS];

/// Adds the counts of some levels. The sums wrap, which only damaged pages can bring about.
#[inline]
pub(crate) fn add_counts(total: &mut Counts, more: &[u64]) {
    for (total, more) in total.iter_mut().zip(more) {
        *total = total.wrapping_add(*more);
    }
}

/// Rounding can leave a bound a few units in the last place below a score that it covers. This lifts it clear.
const BOUND_MARGIN: f64 = 1.0 + 1e-12;

#[derive(Clone)]
enum Similarity {
    Adm { exponent: f64 },
    Dice,
    Jaccard,
    Cosine,
    Custom(Arc<dyn Fn(u64, u64, u64) -> f64 + Send + Sync>),
}

#[derive(Clone, Debug)]
enum Weights {
    LevelExponent(f64),
    Given(Vec<f64>),
}

/// How alike two traces are: a similarity at each level, and a weighted mean of those.
///
/// At a level, `a` is the number of cells of the query, `b` that of the other entity, and `o` how many they share.
/// A level with `o = 0` scores 0. The default is [`dice`](Self::dice), with level `l` weighing `l`.
///
/// ```
/// use minsigtree::Measure;
///
/// let finest_only = Measure::jaccard().weights([0.0, 0.0, 1.0]);
/// let share_of_the_query = Measure::custom(|o, a, _b| o as f64 / a as f64);
/// ```
#[derive(Clone)]
pub struct Measure {
    similarity: Similarity,
    weights: Weights,
}

impl Measure {
    fn of(similarity: Similarity) -> Self {
        Self { similarity, weights: Weights::LevelExponent(1.0) }
    }

    /// The paper's association degree measure, `(2o / (a + b))^v`, where `v` is not negative.
    pub fn adm(overlap_exponent: f64) -> Self {
        Self::of(if overlap_exponent == 1.0 {
            Similarity::Dice
        } else {
            Similarity::Adm { exponent: overlap_exponent }
        })
    }

    /// `2o / (a + b)`, the half-weight index.
    pub fn dice() -> Self {
        Self::of(Similarity::Dice)
    }

    /// `o / (a + b - o)`, the simple ratio index.
    pub fn jaccard() -> Self {
        Self::of(Similarity::Jaccard)
    }

    /// `o / sqrt(a · b)`.
    pub fn cosine() -> Self {
        Self::of(Similarity::Cosine)
    }

    /// A similarity of your own, `s(o, a, b)`, called with `1 ≤ o ≤ min(a, b)`. Results are held to `0..=1`.
    ///
    /// Every strategy is exact for it if it meets the paper's conditions:
    ///
    /// - it does not fall as `o` grows;
    /// - it does not rise as `b` grows;
    /// - `s(o, a, o)` does not fall as `o` grows.
    pub fn custom(similarity: impl Fn(u64, u64, u64) -> f64 + Send + Sync + 'static) -> Self {
        Self::of(Similarity::Custom(Arc::new(similarity)))
    }

    /// Gives level `l`, counted from 1, the weight `l^u`.
    #[must_use]
    pub fn level_exponent(self, u: f64) -> Self {
        Self { weights: Weights::LevelExponent(u), ..self }
    }

    /// Gives each level its weight, coarsest first. None may be negative, and not all zero.
    #[must_use]
    pub fn weights(self, weights: impl IntoIterator<Item = f64>) -> Self {
        Self { weights: Weights::Given(weights.into_iter().collect()), ..self }
    }

    /// Checks the measure against the number of levels, and fixes the query's sizes.
    pub(crate) fn scorer(&self, levels: usize, sizes: Counts) -> Result<Scorer<'_>> {
        if let Similarity::Adm { exponent } = self.similarity
            && !(exponent.is_finite() && exponent >= 0.0)
        {
            return Err(Error::invalid("overlap exponent", format!("expected a number from 0 up, got {exponent}")));
        }
        let (setting, mut weights): (_, Vec<f64>) = match &self.weights {
            Weights::LevelExponent(u) if !u.is_finite() => {
                return Err(Error::invalid("level exponent", format!("expected a finite number, got {u}")));
            }
            Weights::LevelExponent(u) => ("level exponent", (1..=levels).map(|l| libm::pow(l as f64, *u)).collect()),
            Weights::Given(weights) => ("weights", weights.clone()),
        };
        let total: f64 = weights.iter().sum();
        let problem = if weights.len() != levels {
            format!("expected one for each of the index's {levels} levels, got {}", weights.len())
        } else if weights.iter().any(|weight| *weight < 0.0) {
            "a weight is negative".to_owned()
        } else if !(total.is_finite() && total > 0.0) {
            format!("the weights must add up to a finite number above 0, and add up to {total}")
        } else {
            // Tiny weights would round their products far more coarsely than the bounds allow for. Scaling by a power
            // of two changes no other score.
            let scale = |weight| libm::scalbn(weight, -libm::ilogb(total).min(0));
            weights.iter_mut().for_each(|weight| *weight = scale(*weight));
            return Ok(Scorer { similarity: &self.similarity, weights, total: scale(total), sizes });
        };
        Err(Error::invalid(setting, problem))
    }
}

impl Default for Measure {
    fn default() -> Self {
        Self::dice()
    }
}

impl fmt::Debug for Measure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.similarity {
            Similarity::Adm { exponent } => write!(out, "adm({exponent})"),
            Similarity::Dice => write!(out, "dice"),
            Similarity::Jaccard => write!(out, "jaccard"),
            Similarity::Cosine => write!(out, "cosine"),
            Similarity::Custom(_) => write!(out, "custom"),
        }?;
        write!(out, " with {:?}", self.weights)
    }
}

/// A measure bound to one query. Every reported score comes from [`score`](Self::score), and `libm` stands in for the
/// platform's `pow`, so scores agree bit for bit across strategies and machines.
pub(crate) struct Scorer<'a> {
    similarity: &'a Similarity,
    weights: Vec<f64>,
    total: f64,
    sizes: Counts,
}

impl Scorer<'_> {
    #[inline]
    pub fn similarity(&self, level: usize, overlap: u64, size: u64) -> f64 {
        if overlap == 0 {
            return 0.0;
        }
        let (o, a, b) = (overlap as f64, self.sizes[level] as f64, size as f64);
        match self.similarity {
            Similarity::Dice => 2.0 * o / (a + b),
            Similarity::Adm { exponent } => libm::pow(2.0 * o / (a + b), *exponent),
            Similarity::Jaccard => o / (a + b - o),
            Similarity::Cosine => o / (a * b).sqrt(),
            Similarity::Custom(similarity) => match similarity(overlap, self.sizes[level], size) {
                value if value > 0.0 => value.min(1.0),
                _ => 0.0,
            },
        }
    }

    /// A level's share of the total weight.
    pub fn weight(&self, level: usize) -> f64 {
        self.weights[level] / self.total
    }

    #[inline]
    pub fn score(&self, overlap: &Counts, sizes: &Counts) -> f64 {
        self.mean(|level| self.similarity(level, overlap[level], sizes[level]))
    }

    /// No entity scores above this if it shares at most `overlap` cells and has at least `least_sizes`.
    #[inline]
    pub fn upper_bound(&self, overlap: &Counts, least_sizes: &Counts) -> f64 {
        self.mean(|level| self.similarity(level, overlap[level], overlap[level].max(least_sizes[level]))) * BOUND_MARGIN
    }

    /// A slope `c` such that the level adds at most `c · o` to the score of an entity with at least `least_size` cells.
    pub fn slope(&self, level: usize, least_size: u64) -> f64 {
        let (mut low, mut slope) = (1, 0.0_f64);
        while low <= self.sizes[level] {
            // The best similarity rises with the overlap, so the top of each step covers the whole step.
            let high = (low + low / 16).min(self.sizes[level]);
            slope = slope.max(self.similarity(level, high, high.max(least_size)) / low as f64);
            low = high + 1;
        }
        slope * self.weight(level)
    }

    #[inline]
    fn mean(&self, similarity: impl Fn(usize) -> f64) -> f64 {
        (0..).zip(&self.weights).fold(0.0, |sum, (level, weight)| sum + weight * similarity(level)) / self.total
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
