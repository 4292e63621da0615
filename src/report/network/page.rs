//! The page as a whole, and its words.

use std::fmt::{self, Display, Formatter};
use std::path::Path;

use super::layout::{Cluster, clusters};
use super::picture::{LABEL_CHARS, draw};
use super::ties::{MAX_ENTITIES, StrongestTies, Tie};
use crate::Index;
use crate::report::html::{Text, document, name};
use crate::report::settings::Settings;
use crate::request::asking::Asking;
use crate::request::{Result, measures};
use crate::table::text::{count, grouped, score};

const MAX_LISTED: usize = 25;

pub struct NetworkPage<'a> {
    all: StrongestTies,
    /// With the strongest first.
    ties: Vec<Tie>,
    measure: String,
    settings: Settings<'a>,
}

impl<'a> NetworkPage<'a> {
    pub fn new(index: &'a Index, asking: &Asking, mut all: StrongestTies, source: &Path) -> Result<Self> {
        let (ties, measure) = (all.strongest(), measures::describe(&asking.settings)?);
        Ok(Self { all, ties, measure, settings: Settings::of_request(index, asking, Some(source))? })
    }

    /// Such as `45 ties`.
    pub fn finding(&self) -> String {
        count(self.ties.len() as u64, "tie", "ties")
    }

    fn summary(&self, out: &mut Formatter<'_>, clusters: &[Cluster<'_>]) -> fmt::Result {
        let entities = clusters.iter().map(|cluster| cluster.ids.len() as u64).sum();
        let finding = match self.ties.first().zip(self.ties.last()) {
            Some((first, last)) => format!(
                "They join {} in {}, with scores from {} to {}.",
                count(entities, "entity", "entities"),
                count(clusters.len() as u64, "cluster", "clusters"),
                score(last.score),
                score(first.score)
            ),
            None => "Nobody has a match.".into(),
        };
        writeln!(out, "<header>\n<div><h1>The strongest ties</h1>")?;
        writeln!(out, "<p>{finding}<br><span class=\"dim\">{}</span></p></div>", self.settings.scope())?;
        let noun = if self.ties.len() == 1 { "tie" } else { "ties" };
        writeln!(out, "<p class=\"score\"><b>{}</b> {noun}</p>\n</header>", self.ties.len())?;
        writeln!(
            out,
            "<p class=\"caution\"><b>A score shows shared places and times, and does not prove contact.</b> \
             <code>explain</code> gives the evidence for one tie.</p>"
        )
    }

    fn network(&self, out: &mut Formatter<'_>, clusters: &[Cluster<'_>]) -> fmt::Result {
        let Some(strongest) = self.ties.first() else { return Ok(()) };
        write!(
            out,
            "<section>\n<h2>Network</h2>\n<p class=\"note\">A thicker line is a higher score; point at it for the "
        )?;
        write!(out, "figure. The picture is no map.")?;
        if self.all.is_any_left_out {
            let of_each =
                self.all.most_rank.map(|most| format!(" among each entity's {most} best matches")).unwrap_or_default();
            write!(
                out,
                " <b>These are the strongest ties{of_each}, for at most {MAX_ENTITIES} entities; others are not "
            )?;
            write!(out, "drawn.</b> <code>--format csv</code> lists all {} matches.", grouped(self.all.matches))?;
        }
        writeln!(out, " An entity without such a tie is not shown.</p>\n<div class=\"clusters\">")?;
        clusters.iter().try_for_each(|cluster| draw(out, cluster, strongest.score, None, &self.settings))?;
        writeln!(out, "</div>\n</section>")
    }

    fn list(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Some(strongest) = self.ties.first() else { return Ok(()) };
        writeln!(out, "<section>\n<h2>The first {}</h2>\n<table class=\"ties\">", self.ties.len().min(MAX_LISTED))?;
        writeln!(out, "<thead><tr><th>entity<th>and<th>score<th></thead>")?;
        for Tie { ids: [a, b], score: own } in self.ties.iter().take(MAX_LISTED) {
            write!(out, "<tr><td>{}<td>{}<td>{}", name(a), name(b), score(*own))?;
            let percent = 100.0 * own / strongest.score;
            writeln!(out, r#"<td class="bar"><div><div style="width:{percent:.1}%;--fine:0.6"></div></div>"#)?;
        }
        writeln!(out, "</table>\n</section>")
    }
}

impl Display for NetworkPage<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let clusters = clusters(&self.ties, LABEL_CHARS);
        document(out, "The strongest ties", include_str!("network.css"), |out| {
            self.summary(out, &clusters)?;
            self.network(out, &clusters)?;
            self.list(out)?;
            let together = self.settings.query.distance().map(|_| self.settings.together_in_words());
            let rows =
                [("Measure", Text::whole(&self.measure).to_string()), ("Together", together.unwrap_or_default())];
            self.settings.section(out, String::new(), &[&rows[..], &self.settings.who_counts()].concat())
        })
    }
}
