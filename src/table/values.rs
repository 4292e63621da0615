//! The values of one column, laid out as Arrow has them.

use std::sync::Arc;
use std::time::Duration;

use super::{Field, Kind};
use crate::Time;

const MICROS_PER_SECOND: i64 = 1_000_000;
const RECENT_PATHS: usize = 8;

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "shards", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Values {
    /// One for each row: a count, seconds, microseconds since 1970, the bits of a float, the end of the row's text in
    /// `text`, or the number of its path in `paths`.
    pub words: Vec<i64>,
    pub text: String,
    /// A row shares the path of an earlier one if that is among the last few.
    pub paths: Vec<Arc<[String]>>,
    /// For each row up to the last empty one.
    pub is_empty: Vec<bool>,
}

impl Values {
    pub fn with_capacity(rows: usize) -> Self {
        Self { words: Vec::with_capacity(rows), ..Self::default() }
    }

    /// Panics unless the field is empty or of this kind.
    #[inline(always)]
    pub fn push(&mut self, kind: Kind, field: Field<'_>) {
        let word = match (kind, field) {
            (Kind::Text, Field::Text(text)) => {
                self.text.push_str(text);
                self.text.len() as i64
            }
            (Kind::Path, Field::Path(names)) => self.number_of_path(names) as i64,
            (Kind::Time, Field::Time(time)) => micros_of(time),
            (Kind::Duration, Field::Duration(duration)) => duration.as_secs().cast_signed(),
            (Kind::Count, Field::Count(count)) => count.cast_signed(),
            (Kind::Metres, Field::Metres(number))
            | (Kind::Number, Field::Number(number))
            | (Kind::Coordinate, Field::Coordinate(number)) => number.to_bits().cast_signed(),
            (_, Field::Empty) => {
                self.is_empty.resize(self.words.len(), false);
                self.is_empty.push(true);
                self.text.len() as i64
            }
            _ => unreachable!("a column of {kind:?} cannot hold {field:?}"),
        };
        self.words.push(word);
    }

    /// Spares the next row a copy of this path.
    pub fn share_path(&mut self, path: &Arc<[String]>) {
        if self.recent_path(|recent| std::ptr::eq(recent, &**path)).is_none() {
            self.paths.push(path.clone());
        }
    }

    fn number_of_path(&mut self, names: &[String]) -> usize {
        let shared = self.recent_path(|recent| std::ptr::eq(recent, names));
        // Paths differ most often in their last names.
        let equal = || self.recent_path(|recent| recent.iter().rev().eq(names.iter().rev()));
        shared.or_else(equal).unwrap_or_else(|| {
            self.paths.push(names.into());
            self.paths.len() - 1
        })
    }

    fn recent_path(&self, is_wanted: impl Fn(&[String]) -> bool) -> Option<usize> {
        (0..self.paths.len()).rev().take(RECENT_PATHS).find(|&number| is_wanted(&self.paths[number]))
    }

    /// In a column of texts, the bytes of a row's and of all that follow.
    #[inline(always)]
    pub fn text_from(&self, row: usize) -> &[u8] {
        &self.text.as_bytes()[self.text_start(row)..]
    }

    #[inline(always)]
    pub fn text_length(&self, row: usize) -> usize {
        self.words[row] as usize - self.text_start(row)
    }

    #[inline(always)]
    fn text_start(&self, row: usize) -> usize {
        if row == 0 { 0 } else { self.words[row - 1] as usize }
    }

    /// Whether a row, which is not the first, surely has the value of the row above. Ids are as quickly written again as
    /// compared, so it does not look at texts.
    #[inline(always)]
    pub fn repeats(&self, kind: Kind, row: usize) -> bool {
        kind != Kind::Text && row > self.is_empty.len() && self.words[row] == self.words[row - 1]
    }

    #[inline(always)]
    pub fn get(&self, kind: Kind, row: usize) -> Field<'_> {
        if self.is_empty.get(row) == Some(&true) {
            return Field::Empty;
        }
        let word = self.words[row];
        let float = f64::from_bits(word.cast_unsigned());
        match kind {
            Kind::Text => Field::Text(&self.text[self.text_start(row)..word as usize]),
            Kind::Path => Field::Path(&self.paths[word as usize]),
            Kind::Time => Field::Time(time_of(word)),
            Kind::Duration => Field::Duration(Duration::from_secs(word.cast_unsigned())),
            Kind::Count => Field::Count(word.cast_unsigned()),
            Kind::Metres => Field::Metres(float),
            Kind::Number => Field::Number(float),
            Kind::Coordinate => Field::Coordinate(float),
        }
    }
}

#[inline]
fn micros_of(time: Time) -> i64 {
    time.unix_seconds() * MICROS_PER_SECOND + i64::from(time.subsec_nanos() / 1000)
}

/// The calendar's last instant has more digits than a column keeps.
#[inline]
fn time_of(micros: i64) -> Time {
    if micros == micros_of(Time::MAX) {
        return Time::MAX;
    }
    Time::from_parts(micros.div_euclid(MICROS_PER_SECOND), 1000 * micros.rem_euclid(MICROS_PER_SECOND) as u32)
}
