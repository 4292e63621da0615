//! Sorts sightings by entity, time and coordinates, on disk where they outgrow the budget.

use std::io;

use crate::input::rows::sighting::{Coordinates, Sighting, Standing};
use crate::input::{InputError, Result};
use crate::model::MAX_LEVELS;
use crate::storage::{PairSorter, Scratch};
use crate::{Record, Time};

/// Ends an id or a name. This byte never occurs in UTF-8.
const END_OF_TEXT: u8 = 0xff;
const SIGN_BIT: u64 = 1 << 63;

/// In which order an entity's times come.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

/// A key is the id, the start, perhaps the coordinates, and the standing. A value is whether there is an end, the end,
/// and the names.
pub(crate) struct SightingSorter {
    pairs: PairSorter,
    direction: Direction,
    key: Vec<u8>,
    value: Vec<u8>,
}

impl SightingSorter {
    pub fn new(scratch: &Scratch, budget: usize, direction: Direction) -> Self {
        Self { pairs: PairSorter::new(scratch, budget), direction, key: Vec::new(), value: Vec::new() }
    }

    pub fn push(&mut self, sighting: &Sighting<'_>) -> Result<()> {
        let record = &sighting.record;
        self.key.clear();
        self.key.extend_from_slice(record.entity.as_bytes());
        self.key.push(END_OF_TEXT);
        self.key.extend_from_slice(&directed(time_bytes(record.start), self.direction));
        for &number in sighting.coordinates.iter().flatten() {
            self.key.extend_from_slice(&number_bytes(number));
        }
        self.key.push(sighting.standing as u8);
        self.value.clear();
        self.value.push(record.end.is_some().into());
        self.value.extend(record.end.into_iter().flat_map(time_bytes));
        for name in record.place {
            self.value.extend_from_slice(name.as_bytes());
            self.value.push(END_OF_TEXT);
        }
        Ok(self.pairs.push(&self.key, &self.value)?)
    }

    /// Gives each sighting in order, and says whether it is its entity's first.
    pub fn for_each(self, mut visit: impl FnMut(Sighting<'_>, bool) -> Result<()>) -> Result<()> {
        let mut merge = self.pairs.finish()?;
        let mut entity = String::new();
        while let Some(pair) = merge.peek() {
            let mut names = [""; MAX_LEVELS];
            let sighting = decode(pair.key(), pair.value(), self.direction, &mut names)
                .ok_or_else(|| InputError::io("the sorted records", io::ErrorKind::InvalidData.into()))?;
            let is_first = sighting.record.entity != entity;
            if is_first {
                sighting.record.entity.clone_into(&mut entity);
            }
            visit(sighting, is_first)?;
            merge.advance()?;
        }
        Ok(())
    }
}

fn decode<'a, 'b: 'a>(
    key: &'b [u8],
    value: &'b [u8],
    direction: Direction,
    names: &'a mut [&'b str; MAX_LEVELS],
) -> Option<Sighting<'a>> {
    let (&standing, key) = key.split_last()?;
    let (entity, after_entity) = key.split_at(memchr::memchr(END_OF_TEXT, key)?);
    let (&start, numbers) = after_entity[1..].split_first_chunk()?;
    let coordinates: Option<Coordinates> = match numbers.as_chunks().0 {
        &[first, second] => Some([first, second].map(number_of)),
        _ => None,
    };
    let (end, name_bytes) = match value.split_first()? {
        (0, rest) => (None, rest),
        (_, rest) => rest.split_first_chunk().map(|(&end, rest)| (Some(time_of(end)), rest))?,
    };
    let mut depth = 0;
    for name in name_bytes.split_inclusive(|&byte| byte == END_OF_TEXT) {
        *names.get_mut(depth)? = str::from_utf8(&name[..name.len() - 1]).ok()?;
        depth += 1;
    }
    let record = Record::new(str::from_utf8(entity).ok()?, &names[..depth], time_of(directed(start, direction)));
    Some(Sighting { standing: Standing::from_byte(standing)?, ..Sighting::of(record.until(end), coordinates) })
}

/// Encodes a time so that the bytes sort as the times do.
fn time_bytes(time: Time) -> [u8; 12] {
    let mut bytes = [0; 12];
    bytes[..8].copy_from_slice(&(time.unix_seconds().cast_unsigned() ^ SIGN_BIT).to_be_bytes());
    bytes[8..].copy_from_slice(&time.subsec_nanos().to_be_bytes());
    bytes
}

fn time_of(bytes: [u8; 12]) -> Time {
    let [seconds @ .., a, b, c, d] = bytes;
    Time::from_parts((u64::from_be_bytes(seconds) ^ SIGN_BIT).cast_signed(), u32::from_be_bytes([a, b, c, d]))
}

/// Turns the order of a time's bytes round, or back again, if the direction asks for that.
fn directed(bytes: [u8; 12], direction: Direction) -> [u8; 12] {
    if direction == Direction::Backward { bytes.map(|byte| !byte) } else { bytes }
}

/// Encodes a number so that the bytes sort as the numbers do.
fn number_bytes(number: f64) -> [u8; 8] {
    // Adding zero turns -0 into 0, so that the two sort alike.
    let bits = (number + 0.0).to_bits();
    (if bits & SIGN_BIT == 0 { bits | SIGN_BIT } else { !bits }).to_be_bytes()
}

fn number_of(bytes: [u8; 8]) -> f64 {
    let bits = u64::from_be_bytes(bytes);
    f64::from_bits(if bits & SIGN_BIT == 0 { !bits } else { bits ^ SIGN_BIT })
}
