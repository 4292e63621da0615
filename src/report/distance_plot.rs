//! The distance between the two entities over time, on a scale of powers of ten.

use std::fmt::{self, Formatter};

use super::chart::chart;
use super::evidence::Evidence;
use super::html::seconds;
use crate::table::text::distance;

/// The plot's height in its own units.
const HEIGHT: f64 = 200.0;
/// Shorter distances are drawn as this.
const LEAST_METRES: f64 = 1.0;

pub fn plot(out: &mut Formatter<'_>, evidence: &Evidence<'_>) -> fmt::Result {
    let Some(tracks) = &evidence.tracks else { return Ok(()) };
    write!(out, "<section class=\"whole\">\n<h2>Distance</h2>\n<p class=\"note\">")?;
    let Some(closest) = &tracks.closest else {
        return writeln!(out, "They have positions in no slot in common.</p>\n</section>");
    };
    let when = evidence.settings.time(closest.period.start);
    write!(out, "The closest they came is <b>{}</b>, in the slot from {when}. ", distance(closest.metres))?;
    write!(out, "The line is the least distance in each {}, ", seconds(tracks.scale.width))?;
    write!(out, "with a gap where they have positions in no slot in common.")?;
    if let Some(metres) = evidence.within() {
        write!(out, " The dashed line is {metres} m.")?;
    }
    writeln!(out, "</p>")?;
    let powers = Powers::around(tracks.least_distances.iter().flatten().copied().chain(evidence.within()));
    chart(out, &tracks.scale, &evidence.settings.zone, |out| {
        write!(out, r#"<div class="plot">"#)?;
        for power in powers.least..=powers.greatest {
            let metres = 10_f64.powi(power);
            let bound = if metres == LEAST_METRES { "≤ " } else { "" };
            let top = 100.0 * powers.down(metres) / HEIGHT;
            write!(out, r#"<div style="top:{top:.1}%"><span>{bound}{}</span></div>"#, distance(metres))?;
        }
        let columns = tracks.least_distances.len();
        write!(out, r#"<svg viewBox="0 0 {columns} {HEIGHT}" preserveAspectRatio="none" aria-hidden="true">"#)?;
        if let Some(metres) = evidence.within() {
            write!(out, r#"<path class="limit" d="M0 {:.0}h{columns}"/>"#, powers.down(metres))?;
        }
        write!(out, r#"<path class="apart" d=""#)?;
        steps(out, &tracks.least_distances, &powers)?;
        writeln!(out, r#""/></svg></div>"#)
    })?;
    writeln!(out, "</section>")
}

/// A level stroke across each column that has a distance, joined to that of the column before.
fn steps(out: &mut Formatter<'_>, distances: &[Option<f64>], powers: &Powers) -> fmt::Result {
    let mut is_joined = false;
    for (column, metres) in distances.iter().enumerate() {
        match metres.map(|metres| powers.down(metres)) {
            Some(down) if is_joined => write!(out, "V{down:.0}h1")?,
            Some(down) => write!(out, "M{column} {down:.0}h1")?,
            None => {}
        }
        is_joined = metres.is_some();
    }
    Ok(())
}

/// The powers of ten at the bottom and at the top.
struct Powers {
    least: i32,
    greatest: i32,
}

impl Powers {
    fn around(distances: impl Iterator<Item = f64> + Clone) -> Self {
        let exponents = distances.map(exponent);
        let least = exponents.clone().fold(f64::INFINITY, f64::min).floor() as i32;
        Self { least, greatest: (exponents.fold(0.0, f64::max).ceil() as i32).max(least + 1) }
    }

    /// How far below the top a distance lies.
    fn down(&self, metres: f64) -> f64 {
        HEIGHT * (f64::from(self.greatest) - exponent(metres)) / f64::from(self.greatest - self.least)
    }
}

fn exponent(metres: f64) -> f64 {
    /// No two positions are further apart, though a question's distance may be.
    const GREATEST_METRES: f64 = 1e13;
    metres.clamp(LEAST_METRES, GREATEST_METRES).log10()
}
