//! Answers the subjects of a batch with neighbours one after another, and gives the answers in the order asked for.
//!
//! Neighbours have neighbouring numbers, and their queries read many of the same pages. In the order of their ids, a
//! pool that is smaller than the index would have lost those pages again before the next of them came.

use super::Result;
use super::part::Parts;
use super::subjects::Subject;
use crate::Index;

/// The answers to one handful wait in memory, and have about so many rows.
const ROWS_PER_HANDFUL: usize = 1 << 15;
/// What an answer takes beside its rows, in rows.
const LEAST_ROWS: usize = 8;
/// The first answers come at once, for whoever only wants to see them.
const FIRST_HANDFUL: usize = 16;

/// How many subjects one thread takes at a time. `at_hand` is how many can be taken without waiting for a pipe.
pub fn handful_size(index: &Index, k: usize, at_hand: u64, threads: usize) -> usize {
    let for_each_thread = usize::try_from(at_hand).unwrap_or(usize::MAX).div_ceil(threads);
    let with_room = ROWS_PER_HANDFUL / k.saturating_add(LEAST_ROWS);
    if index.fits_its_pool() { 1 } else { for_each_thread.min(with_room).max(1) }
}

/// A failure comes after the subjects before it.
pub fn handfuls(
    subjects: impl Iterator<Item = Result<Subject>>,
    size: usize,
) -> impl Iterator<Item = Result<Vec<Subject>>> {
    let (mut subjects, mut next_size) = (subjects.peekable(), size.min(FIRST_HANDFUL));
    std::iter::from_fn(move || {
        let first = subjects.next()?;
        let more = std::iter::from_fn(|| subjects.next_if(Result::is_ok));
        let more_count = if first.is_ok() { std::mem::replace(&mut next_size, size) - 1 } else { 0 };
        Some(std::iter::once(first).chain(more.take(more_count)).collect())
    })
}

pub fn answer_in_turn(
    index: &Index,
    subjects: &[Subject],
    answer: impl Fn(&Subject) -> Result<Parts>,
) -> Result<Parts> {
    if let [only] = subjects {
        return answer(only);
    }
    let mut turns: Vec<_> = {
        let reader = index.pool.reader();
        let mut ids = index.ids(&reader)?;
        let mut number_of = |subject: &Subject| ids.find(subject.name()).map(|found| found.map(|it| it.number));
        subjects.iter().zip(0..).map(|(subject, at)| Ok((number_of(subject)?, at))).collect::<crate::Result<_>>()?
    };
    turns.sort_unstable();
    let mut answers: Vec<(usize, _)> = turns.into_iter().map(|(_, at)| (at, answer(&subjects[at]))).collect();
    answers.sort_unstable_by_key(|&(at, _)| at);
    Ok(Parts::chained(answers.into_iter().map(|(_, parts)| parts).collect()))
}
