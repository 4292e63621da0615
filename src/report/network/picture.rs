//! Draws the clusters of a network.

use std::fmt::{self, Formatter};

use super::layout::{Cluster, clusters};
use super::ties::Tie;
use crate::report::html::Text;
use crate::report::settings::Settings;
use crate::report::site::Target;
use crate::table::text::score;

pub const LABEL_CHARS: usize = 14;

/// Takes the ties with the strongest first. One entity stands out.
pub fn picture(out: &mut Formatter<'_>, ties: &[Tie], subject: &str, settings: &Settings<'_>) -> fmt::Result {
    write!(out, r#"<div class="clusters">"#)?;
    for cluster in clusters(ties, LABEL_CHARS) {
        draw(out, &cluster, ties[0].score, Some(subject), settings)?;
    }
    writeln!(out, "</div>")
}

pub fn draw(
    out: &mut Formatter<'_>,
    cluster: &Cluster<'_>,
    best_score: f64,
    subject: Option<&str>,
    settings: &Settings<'_>,
) -> fmt::Result {
    let [width, height] = cluster.size;
    // A screen reader would not offer the links inside an image.
    let role = if settings.site.is_some() { "group" } else { "img" };
    write!(out, r#"<svg viewBox="0 0 {width:.0} {height:.0}" style="width:{width:.0}px" "#)?;
    write!(out, r#"role="{role}" aria-label="A cluster">"#)?;
    for (tie, ends) in cluster.ties.iter().rev() {
        let [[x1, y1], [x2, y2]] = ends.map(|end| cluster.points[end]);
        let ids = tie.ids.each_ref().map(String::as_str);
        let [a, b] = ids.map(Text::short);
        let look = format!(r#"d="M{x1:.0} {y1:.0}L{x2:.0} {y2:.0}" style="--fine:{:.2}""#, tie.score / best_score);
        let line = format!("<path {look}><title>{a} and {b}: {}</title></path>", score(tie.score));
        writeln!(out, "{}", settings.link(Target::Evidence(ids), line))?;
    }
    for (id, [x, y]) in cluster.ids.iter().zip(&cluster.points) {
        let dot = format!(r#"<circle cx="{x:.0}" cy="{y:.0}" r="4.5"/>"#);
        let label = format!(r#"<text x="{x:.0}" y="{:.0}">{}</text>"#, y + 17.0, Text::at_most(LABEL_CHARS, id));
        let class = if subject == Some(id) { r#" class="subject""# } else { "" };
        let node = format!("<g{class}><title>{}</title>{dot}{label}</g>", Text::short(id));
        writeln!(out, "{}", settings.link(Target::Entity(id), node))?;
    }
    writeln!(out, "</svg>")
}
