//! Line charts in a grid, as SVG. Text is left to the viewer's sans-serif font.

use std::io;

use plotters::coord::Shift;
use plotters::prelude::*;

use super::Axis;

const PANEL_WIDTH: u32 = 400;
const PANEL_HEIGHT: u32 = 330;
const LEGEND_WIDTH: usize = PANEL_WIDTH as usize - 70;
const LEGEND_LINE_HEIGHT: i32 = 16;
const FONT: &str = "sans-serif";
/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

pub(crate) struct Series {
    pub name: String,
    pub points: Vec<(f64, f64)>,
}

/// One chart.
pub(crate) struct Panel {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
}

impl Panel {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis, series: Vec<Series>) -> Self {
        Self { title: title.into(), x, y, series }
    }

    fn shows(&self, point: &(f64, f64)) -> bool {
        self.x.shows(point.0) && self.y.shows(point.1)
    }

    fn legend_columns(&self) -> usize {
        let longest = self.series.iter().map(|series| series.name.chars().count()).max().unwrap_or(0);
        // An entry takes 34 pixels for its line and its gaps, and about 6 for each letter.
        (LEGEND_WIDTH / (34 + 6 * longest)).max(1)
    }

    fn legend_height(&self) -> u32 {
        self.series.len().div_ceil(self.legend_columns()) as u32 * LEGEND_LINE_HEIGHT as u32
    }
}

pub(super) fn draw(panels: &[Panel]) -> io::Result<String> {
    let columns = if panels.len() == 4 { 2 } else { panels.len().clamp(1, 3) };
    let rows = panels.len().div_ceil(columns).max(1);
    let legend = panels.iter().map(Panel::legend_height).max().unwrap_or(0);
    let mut svg = String::new();
    {
        let size = (PANEL_WIDTH * columns as u32, (PANEL_HEIGHT + legend) * rows as u32);
        let sheet = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        sheet.fill(&WHITE).map_err(io::Error::other)?;
        for (panel, area) in panels.iter().zip(sheet.split_evenly((rows, columns))) {
            draw_panel(panel, &area).map_err(io::Error::other)?;
        }
        sheet.present().map_err(io::Error::other)?;
    }
    Ok(svg)
}

fn draw_panel(panel: &Panel, area: &DrawingArea<SVGBackend, Shift>) -> Result<(), DrawingAreaErrorKind<io::Error>> {
    // The legend has a strip of its own, where it hides no data.
    let (plot, legend) = area.split_vertically(PANEL_HEIGHT - 10);
    let points = || panel.series.iter().flat_map(|series| &series.points).filter(|point| panel.shows(point));
    let mut chart = ChartBuilder::on(&plot)
        .caption(&panel.title, (FONT, 17))
        .margin(8)
        .margin_right(16)
        .x_label_area_size(40)
        .y_label_area_size(62)
        .build_cartesian_2d(panel.x.fit(points().map(|point| point.0)), panel.y.fit(points().map(|point| point.1)))?;
    chart
        .configure_mesh()
        .x_desc(panel.x.label)
        .y_desc(panel.y.label)
        .x_labels(7)
        .y_labels(7)
        .max_light_lines(0)
        .light_line_style(TRANSPARENT)
        .bold_line_style(RGBColor(228, 228, 228))
        .label_style((FONT, 14))
        .axis_desc_style((FONT, 15))
        .draw()?;

    let columns = panel.legend_columns();
    for (number, series) in panel.series.iter().enumerate() {
        let colour = COLOURS[number % COLOURS.len()];
        // Dots shrink from one series to the next, so that lines which coincide can all be seen.
        let radius = 2 + (panel.series.len() - 1 - number).min(4) as i32;
        for stretch in series.points.split(|point| !panel.shows(point)).filter(|stretch| !stretch.is_empty()) {
            chart.draw_series(LineSeries::new(stretch.iter().copied(), colour.stroke_width(2)))?;
            chart.draw_series(stretch.iter().map(|&point| Circle::new(point, radius, colour.filled())))?;
        }

        let x = 64 + (number % columns * LEGEND_WIDTH / columns) as i32;
        let y = (number / columns) as i32 * LEGEND_LINE_HEIGHT + 6;
        legend.draw(&PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2)))?;
        legend.draw(&Circle::new((x + 9, y), radius, colour.filled()))?;
        legend.draw(&Text::new(series.name.as_str(), (x + 23, y - 5), (FONT, 14)))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panel_is_drawn_with_its_labels_whatever_its_points() {
        let scales = [Axis::linear, Axis::whole, Axis::from_zero, Axis::share, Axis::log];
        for points in [vec![], vec![(0.0, 0.0)], vec![(1.0, 1.0); 2], vec![(1e-30, 0.5), (1.0, 1e-9)]] {
            for scale in scales {
                let series = vec![Series { name: "a < b".into(), points: points.clone() }];
                let svg = draw(&[Panel::new("title", scale("across"), scale("up"), series)]).unwrap();
                assert!(["title", "across", "up", "a &lt; b"].iter().all(|label| svg.contains(label)));
            }
        }
    }
}
