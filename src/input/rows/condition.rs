//! The conditions that a row must meet to be read at all.

use std::cmp::Ordering;

use super::columns::Columns;
use super::finder::Finder;
use super::number::Numbers;
use crate::input::messages::error::quoted;
use crate::input::messages::message::{Message, message};
use crate::input::table::Row;
use crate::input::{Cause, Format, InputError, Result};

pub(crate) struct Condition {
    pub column: String,
    test: Test,
}

enum Test {
    Text { text: String, must_equal: bool },
    Number(Comparison),
}

struct Comparison {
    /// How the field may compare with the number.
    accepted: &'static [Ordering],
    number: f64,
    /// The number if it is an integer, since a float does not tell long ones apart.
    integer: Option<i128>,
}

impl Condition {
    /// Parses all the conditions of a format.
    pub fn all_of(format: &Format) -> Result<Vec<Self>> {
        let mut all = Self::of("--where", &format.conditions)?;
        all.extend(Self::of("--only-while", &format.while_conditions)?);
        Ok(all)
    }

    /// Parses those of one flag. An empty text is no condition.
    fn of(flag: &'static str, texts: &Option<Vec<String>>) -> Result<Vec<Self>> {
        texts.iter().flatten().filter(|text| !text.is_empty()).map(|text| Self::parse(flag, text)).collect()
    }

    fn parse(flag: &'static str, text: &str) -> Result<Self> {
        use Ordering::{Equal, Greater, Less};
        let invalid = |problem: &str| InputError::invalid(flag, format!("{} {problem}", quoted(text)));
        // Of operators that start at the same place, the first here is taken.
        let operators = ["!=", "<=", ">=", "=", "<", ">"].into_iter();
        let found = operators.filter_map(|operator| Some((text.find(operator)?, operator))).min_by_key(|found| found.0);
        let Some((at, operator)) = found.filter(|&(at, _)| !text[..at].trim().is_empty()) else {
            return Err(invalid("is not a column, then =, !=, <, <=, > or >=, then a value, such as 'kind=phone'"));
        };
        let value = text[at + operator.len()..].trim();
        let compare = |accepted| match value.parse::<f64>() {
            Ok(number) if number.is_finite() => {
                Ok(Test::Number(Comparison { accepted, number, integer: value.parse().ok() }))
            }
            _ => Err(invalid("compares numbers, and needs one at its end, such as -75 or 2.5")),
        };
        let test = match operator {
            "<" => compare(&[Less])?,
            "<=" => compare(&[Less, Equal])?,
            ">" => compare(&[Greater])?,
            ">=" => compare(&[Greater, Equal])?,
            _ => Test::Text { text: value.into(), must_equal: operator == "=" },
        };
        Ok(Self { column: text[..at].trim().into(), test })
    }
}

impl Comparison {
    fn holds(&self, field: &str, value: f64) -> bool {
        let ordering = match (value.partial_cmp(&self.number), self.integer) {
            (Some(Ordering::Equal), Some(integer)) => {
                field.parse().map_or(Ordering::Equal, |own: i128| own.cmp(&integer))
            }
            (ordering, _) => ordering.unwrap_or(Ordering::Equal),
        };
        self.accepted.contains(&ordering)
    }
}

/// The conditions of one flag on the rows of one file, each with its column.
#[derive(Default)]
pub(crate) struct RowFilter {
    flag: &'static str,
    texts: Vec<TextCondition>,
    numbers: Vec<NumberCondition>,
}

struct TextCondition {
    column: usize,
    text: String,
    must_equal: bool,
}

struct NumberCondition {
    column: usize,
    comparison: Comparison,
    numbers: Numbers,
}

impl RowFilter {
    /// `None` if there are no conditions.
    pub fn new(
        flag: &'static str,
        texts: &Option<Vec<String>>,
        format: &Format,
        finder: &mut Finder<'_>,
    ) -> Result<Option<Self>> {
        let mut filter = Self { flag, ..Self::default() };
        for condition in Condition::of(flag, texts)? {
            let column = finder.perhaps_omitted(flag, &condition.column)?;
            match condition.test {
                Test::Text { text, must_equal } => filter.texts.push(TextCondition { column, text, must_equal }),
                Test::Number(comparison) => {
                    let numbers = Numbers::lengths(format, finder.head);
                    filter.numbers.push(NumberCondition { column, comparison, numbers });
                }
            }
        }
        let has_conditions = !filter.texts.is_empty() || !filter.numbers.is_empty();
        Ok(has_conditions.then_some(filter))
    }

    #[cfg(feature = "shards")]
    pub fn numbers(&mut self) -> impl Iterator<Item = &mut Numbers> {
        self.numbers.iter_mut().map(|condition| &mut condition.numbers)
    }

    /// A field that is no number makes a bad row only if no other condition leaves the row out.
    pub fn keeps(&mut self, columns: &Columns, row: &Row<'_>) -> Result<bool> {
        for TextCondition { column, text, must_equal } in &self.texts {
            let field = row.get(*column);
            let is_equal = field == text || (text.is_empty() && columns.is_missing(field));
            if is_equal != *must_equal {
                return Ok(false);
            }
        }
        let mut first_unreadable = None;
        for NumberCondition { column, comparison, numbers } in &mut self.numbers {
            let field = row.get(*column);
            if field.is_empty() || columns.is_missing(field) {
                return Ok(false);
            }
            match numbers.read(field) {
                Ok(value) if comparison.holds(field, value) => {}
                Ok(_) => return Ok(false),
                Err(problem) if problem.doubt => {
                    return Err(columns.head.refuse(row, &[*column], Cause::Condition, problem));
                }
                Err(_) => first_unreadable = first_unreadable.or(Some(*column)),
            }
        }
        let Some(column) = first_unreadable else { return Ok(true) };
        let problem = message!("it is not a number, as {} needs; --missing can make it an empty field", self.flag);
        Err(columns.head.refuse(row, &[column], Cause::Condition, problem))
    }

    /// Whether a row that is left out may be a header: one of its fields is the name of a condition's column.
    pub fn may_be_header(&self, columns: &Columns, row: &Row<'_>) -> bool {
        let column = self.texts.first().map(|first| first.column).or(self.numbers.first().map(|first| first.column));
        column.is_some_and(|column| row.fields().any(|field| field.eq_ignore_ascii_case(&columns.head.names[column])))
    }

    /// After the last row: warnings about the numbers, or an error if they can be read in two ways.
    pub fn finish(&self, file: &str) -> Result<Vec<Message>> {
        self.numbers.iter().filter_map(|condition| condition.numbers.finish(file).transpose()).collect()
    }
}
