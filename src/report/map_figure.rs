//! What every map has under and around its contents.

use std::fmt::{self, Formatter};

use super::approaches::Group;
use super::frame::Frame;
use super::map_shapes::{self, HEIGHT, WIDTH};
use super::settings::Settings;
use super::{map_areas, map_base};

/// A map whose contents are being drawn.
pub struct MapFigure<'a> {
    frame: &'a Frame,
    /// What the caption has to say of the parts that were left out.
    remarks: Vec<&'static str>,
}

impl<'a> MapFigure<'a> {
    /// Opens the picture, and draws the base map and the question's areas.
    pub fn begin(
        out: &mut Formatter<'_>,
        frame: &'a Frame,
        description: &str,
        settings: &Settings<'_>,
    ) -> Result<Self, fmt::Error> {
        write!(
            out,
            r#"<figure><svg class="map" viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="{description}""#
        )?;
        let mut remarks = Vec::new();
        match &settings.site {
            Some(site) => {
                write!(out, "{}>", frame.attributes())?;
                let is_whole = map_base::draw(out, &site.basemap, frame)?;
                remarks.extend((!is_whole).then_some(" The base map has too much detail to be drawn in full."));
            }
            None => write!(out, ">")?,
        }
        if let Some((areas, surface)) = settings.query.areas().zip(settings.schema.positions()) {
            let is_whole = map_areas::draw(out, areas, frame, surface)?;
            remarks.extend((!is_whole).then_some(" The areas are too many to be drawn in full."));
        }
        Ok(Self { frame, remarks })
    }

    /// Draws one entity's positions as dots and a line.
    pub fn track(&mut self, out: &mut Formatter<'_>, groups: &[&Group], class: &str) -> fmt::Result {
        const NO_LINE: &str = " A track with too many lines to tell apart is drawn as dots alone.";
        // An index does not keep the order of the positions that begin in one slot, so the line takes one of them.
        let one_a_slot = groups.chunk_by(|x, y| x.period.start == y.period.start);
        let corners: Vec<_> = one_a_slot.map(|same_start| self.frame.pixel(same_start[0].positions[0])).collect();
        let line = map_shapes::line(&corners);
        if line.is_none() && !self.remarks.contains(&NO_LINE) {
            self.remarks.push(NO_LINE);
        }
        let all: Vec<_> = groups.iter().flat_map(|group| &group.positions).map(|&it| self.frame.pixel(it)).collect();
        write!(out, r#"<g class="{class}"><path class="line" d="{}"/>"#, line.unwrap_or_default())?;
        write!(out, r#"<path class="dots" d="{}"/></g>"#, map_shapes::dots(&all))
    }

    /// The caption is HTML.
    pub fn end(self, out: &mut Formatter<'_>, caption: &str) -> fmt::Result {
        self.frame.scale_bar(out)?;
        let (whereabouts, remarks) = (self.frame.describe(), self.remarks.concat());
        writeln!(out, "</svg><figcaption>{caption} {whereabouts}{remarks}</figcaption></figure>")
    }
}
