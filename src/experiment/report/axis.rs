//! The axes of a chart: their scales, their ranges and their marks.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

use super::Value;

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
pub(crate) struct Axis {
    pub(super) label: &'static str,
    scale: Scale,
}

impl Axis {
    pub const fn linear(label: &'static str) -> Self {
        Self { label, scale: Scale::Linear }
    }

    /// With marks at whole numbers only.
    pub const fn whole(label: &'static str) -> Self {
        Self { label, scale: Scale::Whole }
    }

    pub const fn from_zero(label: &'static str) -> Self {
        Self { label, scale: Scale::FromZero }
    }

    /// Always the whole of 0 to 1, so that a flat line looks flat.
    pub const fn share(label: &'static str) -> Self {
        Self { label, scale: Scale::Share }
    }

    /// Points at zero are left out, and a line has a gap there.
    pub const fn log(label: &'static str) -> Self {
        Self { label, scale: Scale::Log }
    }

    pub(super) fn shows(self, value: f64) -> bool {
        self.scale != Scale::Log || value > 0.0
    }

    pub(super) fn fit(self, values: impl Iterator<Item = f64>) -> FittedAxis {
        let bounds = values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (least, most) = bounds.unwrap_or((1.0, 1.0));
        let (low, high) = match self.scale {
            Scale::Linear | Scale::Whole if least < most => (least, most),
            Scale::Linear | Scale::Whole => (least - 1.0, most + 1.0),
            Scale::FromZero => (0.0, if most > 0.0 { most } else { 1.0 }),
            Scale::Share => (0.0, 1.0),
            // At least one decade, so that there are marks to read.
            Scale::Log => (least.log10().min(most.log10() - 1.0), most.log10()),
        };
        let margin = (high - low) * 0.04;
        FittedAxis { scale: self.scale, low: low - margin, high: high + margin }
    }
}

/// An axis fitted to its values. On a logarithmic one, `low` and `high` are exponents.
pub(super) struct FittedAxis {
    scale: Scale,
    low: f64,
    high: f64,
}

impl Ranged for FittedAxis {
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

impl ValueFormatter<f64> for FittedAxis {
    fn format(value: &f64) -> String {
        Value::Number((value * 1e9).round() / 1e9).to_string()
    }
}
