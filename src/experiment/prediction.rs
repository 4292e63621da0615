//! The paper's prediction of pruning effectiveness (section 5.3), in a form that can be computed.
//!
//! As printed, its sums run over every hash value and hold binomial coefficients far beyond an `f64`. With hash values
//! scaled to `[0, 1)`, the largest of `n_h` minima over `C` cells is below `x` with probability `(1 - (1 - x)^C)^n_h`.
//! That has an inverse, so the range is cut into parts that hold equally many leaves, not into parts of equal length,
//! of which nearly all would be empty. The binomial terms are taken as logarithms.

use libm::{exp, expm1, lgamma, log};

const PARTS: u32 = 2000;

/// The expected share of leaves that cannot be discarded.
///
/// The query has `cells`, of which an entity must share `needed` to enter the answer (the paper's `n_c`). As in the
/// paper, there is one level, and each leaf holds one stranger with as many cells as the query.
pub(super) fn share_checked(cells: u64, needed: u64, hashes: usize) -> f64 {
    let Some(spare) = cells.checked_sub(needed) else { return 0.0 };
    let kept = (0..PARTS).map(|part| {
        let quantile = (f64::from(part) + 0.5) / f64::from(PARTS);
        // A cell survives a node if its hash is not below the node's value.
        let log_survival = log(-expm1(log(quantile) / hashes as f64)) / cells as f64;
        at_most(spare, cells, log_survival)
    });
    kept.sum::<f64>() / f64::from(PARTS)
}

/// The fewest of the query's cells with which Dice's coefficient, `2r / (cells + r)`, can reach `score`.
pub(super) fn cells_needed(cells: u64, score: f64) -> u64 {
    // The allowance keeps a rounding error from asking for one cell more. A score of zero is no match.
    ((score * cells as f64 / (2.0 - score) - 1e-9).ceil() as u64).max(1)
}

/// The chance that at most `spare` of `cells` are ruled out.
fn at_most(spare: u64, cells: u64, log_survival: f64) -> f64 {
    let all = cells as f64;
    let loss = -expm1(log_survival);
    let log_loss = log(loss);
    let log_orders = lgamma(all + 1.0);
    let mut sum = 0.0;
    for lost in (0..=spare).map(|lost| lost as f64) {
        let log_ways = log_orders - lgamma(lost + 1.0) - lgamma(all - lost + 1.0);
        let term = exp(log_ways + lost * log_loss + (all - lost) * log_survival);
        sum += term;
        // Past the mean, the terms only shrink.
        if lost > all * loss && term < sum * f64::EPSILON {
            break;
        }
    }
    sum.min(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_prediction_matches_a_simulation() {
        let mut random = fastrand::Rng::with_seed(1);
        for (cells, needed, hashes) in [(20, 19, 1), (20, 17, 16), (30, 27, 40), (6, 3, 8)] {
            let trials = 4000;
            let kept = (0..trials).filter(|_| {
                let minima = (0..hashes).map(|_| (0..cells).map(|_| random.f64()).fold(1.0, f64::min));
                let node_value = minima.fold(0.0, f64::max);
                (0..cells).filter(|_| random.f64() >= node_value).count() as u64 >= needed
            });
            let simulated = kept.count() as f64 / f64::from(trials);
            let predicted = share_checked(cells, needed, hashes);
            assert!((0.1..0.9).contains(&simulated), "the case says little: {simulated}");
            assert!((predicted - simulated).abs() < 0.025, "predicted {predicted}, simulated {simulated}");
        }
    }

    #[test]
    fn the_prediction_stays_accurate_for_long_traces() {
        // Nothing is ruled out if, of two equal sets, the query's minimum is the largest of n_h + 1 minima.
        for (cells, hashes) in [(720, 1), (720, 2000), (650_000, 2000)] {
            let predicted = share_checked(cells, cells, hashes);
            assert!((predicted * (hashes + 1) as f64 - 1.0).abs() < 1e-3, "{predicted}");
        }
        assert!((share_checked(650_000, 1, 2000) - 1.0).abs() < 1e-6);
    }

    #[test]
    fn the_cells_needed_are_the_fewest_that_reach_the_score() {
        for shared in 1..=50 {
            assert_eq!(cells_needed(50, 2.0 * shared as f64 / (50 + shared) as f64), shared);
        }
        assert_eq!(cells_needed(50, 0.0), 1);
    }
}
