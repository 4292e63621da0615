//! An experiment's figures. Plots are drawn from the table, so they cannot show what the CSV lacks.

use std::fmt;

use super::Series;
use crate::Strategy;

/// Text is `'static`: no data can reach it, so CSV needs neither quotes nor a guard against formulas.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Value {
    Empty,
    Text(&'static str),
    Strategy(Strategy),
    Number(f64),
}

impl From<&'static str> for Value {
    fn from(text: &'static str) -> Self {
        Self::Text(text)
    }
}

impl From<Strategy> for Value {
    fn from(strategy: Strategy) -> Self {
        Self::Strategy(strategy)
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        if number.is_finite() { Self::Number(number) } else { Self::Empty }
    }
}

impl From<u64> for Value {
    fn from(count: u64) -> Self {
        Self::Number(count as f64)
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Self {
        Self::Number(count as f64)
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

/// Numbers keep five significant digits, and all of their whole part.
impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Empty => Ok(()),
            Self::Text(text) => out.write_str(text),
            Self::Strategy(strategy) => write!(out, "{strategy}"),
            // Adding zero turns -0 into 0.
            Self::Number(number) if number.abs() >= 1e4 || number == 0.0 => write!(out, "{:.0}", number + 0.0),
            Self::Number(number) if number.abs() < 1e-6 => write!(out, "{number:.4e}"),
            Self::Number(number) => write!(out, "{}", format!("{number:.4e}").parse().unwrap_or(number)),
        }
    }
}

/// The values of a row, of mixed types.
macro_rules! row {
    ($($value:expr),+ $(,)?) => { vec![$($crate::experiment::report::Value::from($value)),+] };
}
pub(crate) use row;

pub(crate) struct Table {
    pub(super) columns: Vec<&'static str>,
    pub(super) rows: Vec<Vec<Value>>,
}

impl Table {
    /// `header` names the columns, with commas between them.
    pub fn new(header: &'static str) -> Self {
        Self { columns: header.split(',').collect(), rows: Vec::new() }
    }

    pub fn push(&mut self, row: Vec<Value>) {
        debug_assert_eq!(row.len(), self.columns.len());
        self.rows.push(row);
    }

    /// The rows that have `value` in `column`.
    pub fn only(&self, column: &str, value: impl Into<Value>) -> Self {
        let value = value.into();
        let rows = self.rows.iter().filter(|row| self.get(row, column) == value).cloned().collect();
        Self { columns: self.columns.clone(), rows }
    }

    /// Column `y` against column `x`, over the rows that have a number in both.
    pub fn series(&self, name: impl Into<String>, x: &str, y: &str) -> Series {
        let points = self.rows.iter().filter_map(|row| match (self.get(row, x), self.get(row, y)) {
            (Value::Number(x), Value::Number(y)) => Some((x, y)),
            _ => None,
        });
        Series { name: name.into(), points: points.collect() }
    }

    /// One series for each pair of a name and a column `y`.
    pub fn named_series(&self, x: &str, lines: &[(&str, &str)]) -> Vec<Series> {
        lines.iter().map(|&(name, y)| self.series(name, x, y)).collect()
    }

    /// One series for each value in the column `by`, in the order of their first rows.
    pub fn series_by(&self, by: &str, x: &str, y: &str) -> Vec<Series> {
        let name = |value| match value {
            Value::Number(_) => format!("{by} = {value}"),
            _ => value.to_string(),
        };
        self.distinct(by).into_iter().map(|value| self.only(by, value).series(name(value), x, y)).collect()
    }

    /// The values in a column, in the order of their first rows.
    pub fn distinct(&self, column: &str) -> Vec<Value> {
        let mut values = Vec::new();
        for value in self.rows.iter().map(|row| self.get(row, column)) {
            if !values.contains(&value) {
                values.push(value);
            }
        }
        values
    }

    pub(super) fn to_csv(&self) -> String {
        let lines = self.rows.iter().map(|row| row.iter().map(Value::to_string).collect::<Vec<_>>().join(",") + "\n");
        self.columns.join(",") + "\n" + &lines.collect::<String>()
    }

    fn get(&self, row: &[Value], column: &str) -> Value {
        let position = self.columns.iter().position(|name| *name == column);
        debug_assert!(position.is_some(), "no column {column}");
        position.map_or(Value::Empty, |position| row[position])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_rounded_and_missing_ones_left_empty() {
        let mut table = Table::new("name,a,b,c");
        table.push(row!["x", 0.1 + 0.2, 123_456_789_u64, None::<f64>]);
        table.push(row!["y", 2.0 / 3e9, f64::NAN, -0.0]);
        assert_eq!(table.to_csv(), "name,a,b,c\nx,0.3,123456789,\ny,6.6667e-10,,0\n");
    }

    #[test]
    fn series_are_split_by_a_column_and_skip_gaps() {
        let mut table = Table::new("k,x,y");
        for (k, x, y) in [(10.0, 1.0, Some(5.0)), (1.0, 1.0, Some(6.0)), (10.0, 2.0, None), (10.0, 3.0, Some(7.0))] {
            table.push(row![k, x, y]);
        }
        let series: Vec<_> = table.series_by("k", "x", "y").into_iter().map(|s| (s.name, s.points)).collect();
        assert_eq!(series, [("k = 10".into(), vec![(1.0, 5.0), (3.0, 7.0)]), ("k = 1".into(), vec![(1.0, 6.0)])]);
    }
}
