//! Line charts in a grid, as SVG. Text is left to the viewer's sans-serif font.

use std::io;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use super::Value;

const PANEL: (u32, u32) = (400, 330);
const LEGEND_LINE: i32 = 16;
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

#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Linear,
    Whole,
    FromZero,
    Share,
    Log,
}

/// An axis's label, with its unit, and how values are spread along it.
#[derive(Clone, Copy)]
pub(crate) struct Axis(&'static str, Scale);

impl Axis {
    pub const fn linear(label: &'static str) -> Self {
        Self(label, Scale::Linear)
    }

    /// With marks at whole numbers only.
    pub const fn whole(label: &'static str) -> Self {
        Self(label, Scale::Whole)
    }

    pub const fn from_zero(label: &'static str) -> Self {
        Self(label, Scale::FromZero)
    }

    /// Always the whole of 0 to 1, so that a flat line looks flat.
    pub const fn share(label: &'static str) -> Self {
        Self(label, Scale::Share)
    }

    /// Points at zero are left out, and a line has a gap there.
    pub const fn log(label: &'static str) -> Self {
        Self(label, Scale::Log)
    }

    fn shows(self, value: f64) -> bool {
        self.1 != Scale::Log || value > 0.0
    }

    fn fit(self, values: impl Iterator<Item = f64>) -> Ruler {
        let bounds = values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = bounds.unwrap_or((1.0, 1.0));
        let (low, high) = match self.1 {
            Scale::Linear | Scale::Whole if low < high => (low, high),
            Scale::Linear | Scale::Whole => (low - 1.0, high + 1.0),
            Scale::FromZero => (0.0, if high > 0.0 { high } else { 1.0 }),
            Scale::Share => (0.0, 1.0),
            // At least one decade, so that there are marks to read.
            Scale::Log => (low.log10().min(high.log10() - 1.0), high.log10()),
        };
        let margin = (high - low) * 0.04;
        Ruler { scale: self.1, low: low - margin, high: high + margin }
    }
}

/// An axis fitted to its values. On a logarithmic one, `low` and `high` are exponents.
struct Ruler {
    scale: Scale,
    low: f64,
    high: f64,
}

impl Ranged for Ruler {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let position = if self.scale == Scale::Log { value.log10() } else { *value };
        first + (f64::from(last - first) * (position - self.low) / (self.high - self.low)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if self.scale != Scale::Log {
            let mut marks = RangedCoordf64::from(self.range()).key_points(hint);
            marks.retain(|mark| self.scale != Scale::Whole || (mark - mark.round()).abs() < 1e-6);
            return marks;
        }
        let decades = self.high - self.low;
        let steps: &[f64] = if decades < 2.5 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let exponents = (self.low.floor() as i32..=self.high as i32).step_by(1 + decades as usize / 8);
        let marks = exponents.flat_map(|exponent| steps.iter().map(move |step| step * 10_f64.powi(exponent)));
        marks.filter(|mark| self.range().contains(mark)).collect()
    }

    fn range(&self) -> Range<f64> {
        if self.scale == Scale::Log { 10_f64.powf(self.low)..10_f64.powf(self.high) } else { self.low..self.high }
    }
}

impl ValueFormatter<f64> for Ruler {
    fn format(value: &f64) -> String {
        Value::Number((value * 1e9).round() / 1e9).to_string()
    }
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
        ((PANEL.0 as usize - 70) / (34 + 6 * longest)).max(1)
    }

    fn legend_height(&self) -> u32 {
        self.series.len().div_ceil(self.legend_columns()) as u32 * LEGEND_LINE as u32
    }
}

pub(super) fn draw(panels: &[Panel]) -> io::Result<String> {
    let columns = if panels.len() == 4 { 2 } else { panels.len().clamp(1, 3) };
    let rows = panels.len().div_ceil(columns).max(1);
    let legend = panels.iter().map(Panel::legend_height).max().unwrap_or(0);
    let mut svg = String::new();
    {
        let size = (PANEL.0 * columns as u32, (PANEL.1 + legend) * rows as u32);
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
    let (plot, legend) = area.split_vertically(PANEL.1 - 10);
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
        .x_desc(panel.x.0)
        .y_desc(panel.y.0)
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

        let x = 64 + (number % columns * (PANEL.0 as usize - 70) / columns) as i32;
        let y = (number / columns) as i32 * LEGEND_LINE + 6;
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
