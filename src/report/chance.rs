//! The counts of slots, and the test against chance with a histogram of its shifts.

use std::fmt::{self, Formatter};

use super::evidence::Evidence;
use super::html::{label, seconds};
use crate::table::text::{chance_in_words, count, grouped, score};
use crate::{Chance, SlotCounts};

const MAX_BARS: u64 = 40;
const WIDTH: f64 = 560.0;
/// Where the tallest bar ends, and where all stand.
const TOP: f64 = 24.0;
const BASE: f64 = 130.0;
const SIDE: f64 = 40.0;

pub fn section(out: &mut Formatter<'_>, evidence: &Evidence<'_>) -> fmt::Result {
    let ([a, b], together) = (evidence.ids.map(label), evidence.settings.together_in_words());
    if let Some(SlotCounts { together: met, both, query, entity }) = evidence.explanation.slots {
        let [both, query, entity] = [both, query, entity].map(grouped);
        writeln!(out, "<section class=\"whole\">\n<h2>Slots</h2>")?;
        write!(out, "<p>They were together, {together}, in {}. ", count(met, "slot", "slots"))?;
        writeln!(out, "Both were seen in {both}, {a} in {query}, and {b} in {entity}.</p>\n</section>")?;
    }
    let Some((chance, period)) = evidence.explanation.chance.as_ref().zip(evidence.settings.query.chance_period) else {
        return Ok(());
    };
    writeln!(out, "<section class=\"whole\">\n<h2>Against chance</h2>\n<p>Result: {}.</p>", chance_in_words(chance))?;
    if let Some(observed) = chance.observed() {
        let (period, least) = (seconds(period.as_secs()), score(1.0 / chance.periods() as f64));
        histogram(out, chance, observed)?;
        write!(out, "<p class=\"note\">The records of {b} were moved by one period of {period} after another, which ")?;
        write!(out, "keeps a routine of that length and mismatches the rest. Together means {together}. ")?;
        writeln!(out, "No p can be less than {least}, and a small one does not say why the two met.</p>")?;
    }
    writeln!(out, "</section>")
}

fn histogram(out: &mut Formatter<'_>, chance: &Chance, observed: u64) -> fmt::Result {
    let most = chance.shifted.last().map_or(0, |&(slots, _)| slots).max(observed);
    let slots_per_bar = (most + 1).div_ceil(MAX_BARS);
    let mut bars = vec![0; (most / slots_per_bar + 1) as usize];
    chance.shifted.iter().for_each(|&(slots, shifts)| bars[(slots / slots_per_bar) as usize] += shifts);
    let tallest = bars.iter().copied().max().unwrap_or(1);
    let step = (WIDTH - 2.0 * SIDE) / bars.len() as f64;
    let across = |slots: u64| SIDE + step * (slots as f64 + 0.5) / slots_per_bar as f64;

    let description = "A histogram of the slots together after each shift";
    write!(out, r#"<figure><svg class="shifts" viewBox="0 0 {WIDTH} 165" role="img" aria-label="{description}">"#)?;
    for (at, &shifts) in bars.iter().enumerate().filter(|(_, shifts)| **shifts > 0) {
        let height = ((BASE - TOP) * shifts as f64 / tallest as f64).max(1.0);
        let (left, top, width) = (SIDE + step * (at as f64 + 0.05), BASE - height, 0.9 * step);
        write!(out, r#"<rect x="{left:.1}" y="{top:.1}" width="{width:.1}" height="{height:.1}"/>"#)?;
    }
    let (mark, anchor) = (across(observed), if 2 * observed > most { "end" } else { "start" });
    write!(out, r#"<path d="M{SIDE} {BASE}H{}"/><path class="observed" d="M{mark:.1} 16V{BASE}"/>"#, WIDTH - SIDE)?;
    write!(out, r#"<text x="{mark:.1}" y="12" text-anchor="{anchor}">observed: {}</text>"#, grouped(observed))?;
    write!(out, r#"<text x="{}" y="{}" text-anchor="end">{}</text>"#, SIDE - 4.0, TOP + 8.0, grouped(tallest))?;
    for slots in [0, most] {
        write!(out, r#"<text x="{:.1}" y="144" text-anchor="middle">{}</text>"#, across(slots), grouped(slots))?;
    }
    write!(out, r#"<text x="{}" y="160" text-anchor="middle">slots together</text></svg>"#, WIDTH / 2.0)?;
    writeln!(
        out,
        "<figcaption>How many of the {} gave each.</figcaption></figure>",
        count(chance.periods() - 1, "shift", "shifts")
    )
}
