//! The grid of labelled times behind everything that is drawn against time.

use std::fmt::{self, Formatter};

use super::Zone;
use super::axis::ticks;
use super::strip::Scale;

/// A label that starts further across than this would run off the page.
const LAST_LABEL_PERCENT: f64 = 89.0;
const LAST_NARROW_LABEL_PERCENT: f64 = 78.0;

/// Lanes in front of a grid of labelled times.
pub fn chart(
    out: &mut Formatter<'_>,
    scale: &Scale,
    zone: &Zone,
    lanes: impl FnOnce(&mut Formatter<'_>) -> fmt::Result,
) -> fmt::Result {
    write!(out, r#"<div class="chart">"#)?;
    axis(out, scale, zone)?;
    lanes(out)?;
    writeln!(out, "</div>")
}

fn axis(out: &mut Formatter<'_>, scale: &Scale, zone: &Zone) -> fmt::Result {
    write!(out, r#"<div class="axis" data-period="{} {}">"#, scale.period.start, scale.period.end)?;
    let ticks = ticks(&scale.period, zone);
    // A narrow screen drops every other label, and keeps the dates rather than the hours between them.
    let kept = ticks.iter().position(|(_, text)| !text.contains(':')).unwrap_or(0) % 2;
    for (at, (second, text)) in ticks.iter().enumerate() {
        let percent = scale.percent(*second);
        let text = if percent > LAST_LABEL_PERCENT { "" } else { text };
        let class = if at % 2 == kept && percent < LAST_NARROW_LABEL_PERCENT { "major" } else { "minor" };
        write!(out, r#"<div style="left:{percent:.2}%"><span class="{class}">{text}</span></div>"#)?;
    }
    writeln!(out, "</div>")
}
