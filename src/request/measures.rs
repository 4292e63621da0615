//! The measure that some settings ask for, and its description.

use super::settings::Settings;
use super::settings::questions::{LEVEL, LEVEL_EXPONENT, MEASURE, OVERLAP_EXPONENT, WEIGHTS, WITHIN};
use crate::input::{InputError, Result};
use crate::{Measure, Schema};

pub fn measure(settings: &Settings) -> Result<Measure> {
    let (similarity, _) = similarity(settings)?;
    Ok(match settings.list(&WEIGHTS)? {
        Some(weights) => similarity.weights(weights),
        None => similarity.level_exponent(settings.get(&LEVEL_EXPONENT)?.unwrap_or(1.0)),
    })
}

/// The names of the levels at which an answer gives overlaps: the index's, or `within` alone.
pub fn scored_levels(settings: &Settings, schema: &Schema) -> Vec<String> {
    if settings.has(&WITHIN) { vec!["within".into()] } else { schema.levels().to_vec() }
}

/// The measure in words, for somebody who has not seen the settings.
pub fn describe(settings: &Settings) -> Result<String> {
    let formula = match (similarity(settings)?, settings.get(&OVERLAP_EXPONENT)?) {
        (_, Some(v)) if v != 1.0 => format!("adm: (2o / (a + b))^{v}"),
        ((_, formula), _) => formula.into(),
    };
    if settings.has(&WITHIN) {
        return Ok(format!("{formula}, where the two have a position in a and b slots, and are together in o."));
    }
    let levels = match (settings.get(&LEVEL)?, settings.list(&WEIGHTS)?, settings.get(&LEVEL_EXPONENT)?) {
        (Some(level), ..) => format!("that of the level {level} alone"),
        (_, Some(weights), _) => {
            let weights: Vec<_> = weights.iter().map(f64::to_string).collect();
            format!("the mean over the levels, with the weights {}", weights.join(", "))
        }
        (_, _, Some(u)) if u != 1.0 => format!("the mean over the levels, with the nth level weighing n^{u}"),
        _ => "the mean over the levels, with the nth level weighing n".into(),
    };
    Ok(format!("{formula} at each level, where the two have a and b cells and share o. The score is {levels}."))
}

/// The measure before it is given weights, and its formula.
fn similarity(settings: &Settings) -> Result<(Measure, &'static str)> {
    Ok(match (settings.get(&MEASURE)?.unwrap_or("adm"), settings.get(&OVERLAP_EXPONENT)?) {
        ("adm", exponent) => (Measure::adm(exponent.unwrap_or(1.0)), "adm: 2o / (a + b)"),
        (_, Some(_)) => return Err(InputError::invalid("--overlap-exponent", "it goes with --measure[adm] only")),
        ("dice", _) => (Measure::dice(), "dice: 2o / (a + b)"),
        ("jaccard", _) => (Measure::jaccard(), "jaccard: o / (a + b - o)"),
        ("cosine", _) => (Measure::cosine(), "cosine: o / sqrt(a · b)"),
        ("share", _) => (Measure::share(), "share: o / a"),
        ("sri", _) => {
            (Measure::sri(), "sri, the simple ratio index: the slots together over those in which either is seen")
        }
        ("crowd", _) => {
            (Measure::crowd(), "crowd: o / a, with each of the o divided among all who shared it with the first")
        }
        ("hwi", _) => {
            (Measure::hwi(), "hwi, the half-weight index: twice the slots together over the sum of each one's")
        }
        ("routine", _) => (Measure::routine(), "routine: the mean of o / a over the first's places"),
        (other, _) => unreachable!("the table of settings offers {other}, which is no measure"),
    })
}
