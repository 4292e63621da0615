//! The measures that a query can choose from.

use std::fmt;
use std::sync::Arc;

use super::scorer::{Counts, Scorer, Similarity};
use crate::error::{Error, Result};

#[derive(Clone, Debug)]
enum Weights {
    LevelExponent(f64),
    Given(Vec<f64>),
}

impl Weights {
    /// One weight for each level. None is negative, and their sum is finite and above zero.
    fn of_levels(&self, levels: usize) -> Result<Vec<f64>> {
        let (setting, weights): (_, Vec<f64>) = match self {
            Self::LevelExponent(u) if !u.is_finite() => {
                return Err(Error::invalid("level exponent", format!("expected a finite number, got {u}")));
            }
            Self::LevelExponent(u) => ("level exponent", (1..=levels).map(|l| libm::pow(l as f64, *u)).collect()),
            Self::Given(weights) => ("weights", weights.clone()),
        };
        if weights.len() != levels {
            let problem = format!("expected one for each of the index's {levels} levels, got {}", weights.len());
            return Err(Error::invalid(setting, problem));
        }
        if weights.iter().any(|weight| *weight < 0.0) {
            return Err(Error::invalid(setting, "a weight is negative"));
        }
        let total: f64 = weights.iter().sum();
        if !(total.is_finite() && total > 0.0) {
            let problem = format!("the weights must add up to a finite number above 0, and add up to {total}");
            return Err(Error::invalid(setting, problem));
        }
        Ok(weights)
    }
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

    /// `2o / (a + b)`. It counts cells, where [`hwi`](Self::hwi) counts slots.
    pub fn dice() -> Self {
        Self::of(Similarity::Dice)
    }

    /// `o / (a + b - o)`.
    pub fn jaccard() -> Self {
        Self::of(Similarity::Jaccard)
    }

    /// `o / sqrt(a · b)`.
    pub fn cosine() -> Self {
        Self::of(Similarity::Cosine)
    }

    /// `o / a`, the share of the query's cells. It ranks by time together.
    pub fn share() -> Self {
        Self::of(Similarity::Share)
    }

    /// The simple ratio index: the slots in which the two share a cell, over the slots in which either has one.
    ///
    /// Together once and apart once is 0.5 by this index, and 0.33 by [`jaccard`](Self::jaccard).
    pub fn sri() -> Self {
        Self::of(Similarity::SimpleRatio)
    }

    /// The half-weight index: twice the slots in which the two share a cell, over the sum of the slots in which each
    /// has one.
    pub fn hwi() -> Self {
        Self::of(Similarity::HalfWeight)
    }

    /// Each of the query's places counts the same, however long it was there. So its home and its desk count for
    /// little, and a companion on rare outings ranks above a neighbour. It does not go with a distance.
    ///
    /// A cell at a place where the query has `n` weighs `floor(2³² / n) / 2³²`, over the number of its places.
    pub fn routine() -> Self {
        Self::of(Similarity::Routine)
    }

    /// As [`share`](Self::share), but each of the query's cells is divided among the other entities that have it. So an
    /// hour in a stadium counts for little, and an hour alone with somebody counts in full.
    ///
    /// A cell that `c` entities have weighs `floor(2³² / c) / 2³²`. [`Crowd`](crate::Crowd) counts across indexes.
    pub fn crowd() -> Self {
        Self::of(Similarity::Crowd)
    }

    /// A similarity of your own, `s(o, a, b)`, called with `1 ≤ o ≤ min(a, b)`. Results are held to `0..=1`.
    ///
    /// Every strategy is exact for it if it meets the paper's conditions:
    ///
    /// - it does not fall as `o` grows;
    /// - it does not rise as `b` grows;
    /// - `s(o, a, o)` does not fall as `o` grows.
    ///
    /// For any other function, use [`Strategy::Scan`](crate::Strategy::Scan).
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

    pub(crate) fn needs(&self) -> super::Needs {
        self.similarity.needs()
    }

    pub(crate) fn is_routine(&self) -> bool {
        matches!(self.similarity, Similarity::Routine)
    }

    /// Checks the measure against the number of levels, and fixes the query's sizes.
    pub(crate) fn scorer(&self, levels: usize, sizes: Counts) -> Result<Scorer<'_>> {
        if let Similarity::Adm { exponent } = self.similarity
            && !(exponent.is_finite() && exponent >= 0.0)
        {
            return Err(Error::invalid("overlap exponent", format!("expected a number from 0 up, got {exponent}")));
        }
        let mut weights = self.weights.of_levels(levels)?;
        let total: f64 = weights.iter().sum();
        // Tiny weights would round their products far more coarsely than the bounds allow for. Scaling by a power of
        // two changes no other score.
        let scale = |weight| libm::scalbn(weight, -libm::ilogb(total).min(0));
        for weight in &mut weights {
            *weight = scale(*weight);
        }
        Ok(Scorer::new(&self.similarity, weights, scale(total), sizes))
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
            Similarity::Share => write!(out, "share"),
            Similarity::SimpleRatio => write!(out, "sri"),
            Similarity::HalfWeight => write!(out, "hwi"),
            Similarity::Routine => write!(out, "routine"),
            Similarity::Crowd => write!(out, "crowd"),
            Similarity::Custom(_) => write!(out, "custom"),
        }?;
        write!(out, " with {:?}", self.weights)
    }
}
