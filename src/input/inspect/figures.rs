//! Measures the records: how many entities they have, and what lies between one record of an entity and its next.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;

use super::texts::SpooledTexts;
use crate::input::pipeline::gaps::sorter::{Direction, SightingSorter};
use crate::input::pipeline::spellings::{Doubles, Scope};
use crate::input::rows::sighting::{Coordinates, Sighting, Standing, metres_between};
use crate::input::rows::watch::rhythm::{median, regular_interval};
use crate::input::{Format, Result};
use crate::storage::Scratch;
use crate::{Options, Record, Store, Surface, Time};

/// A smaller budget would only make more temporary files, and coarser medians.
const LEAST_BYTES: u64 = 8 << 20;

#[derive(Debug)]
pub(crate) struct Figures {
    pub records: u64,
    pub entities: u64,
    /// The earliest and the latest start.
    pub starts: [Time; 2],
    /// Whether most rows have an end.
    pub have_ends: bool,
    pub median_stay_seconds: Option<f64>,
    pub median_gap_seconds: Option<f64>,
    /// Whether most gaps are about as long as that.
    pub are_gaps_regular: bool,
    pub median_distance_metres: Option<f64>,
    /// Whether the medians are those of a sample. The counts never are.
    pub is_sampled: bool,
}

/// Takes the records as the rows have them.
pub(super) struct Survey {
    sorter: SightingSorter,
    surface: Option<Surface>,
    texts: SpooledTexts,
    stays: Sample,
    rows: u64,
    /// An eighth of the budget. The sort takes two, and the filling of gaps may take four.
    share: usize,
}

/// Some of a run of numbers, each with the same chance, and the same ones each time.
struct Sample {
    numbers: Vec<f64>,
    capacity: usize,
    seen: u64,
}

impl Survey {
    pub fn new(format: &Format, store: &Store, options: &Options) -> Self {
        let share = usize::try_from(options.memory.max(LEAST_BYTES) / 8).unwrap_or(usize::MAX / 2);
        let scratch = Scratch::new(store).interrupted_by(&options.interrupt);
        let texts = SpooledTexts::new(Scope::of(format), &scratch, share);
        let sorter = SightingSorter::new(&scratch, 2 * share, Direction::Forward);
        Self { sorter, surface: format.place.surface(), texts, stays: Sample::new(share), rows: 0, share }
    }

    pub fn push(&mut self, sighting: &Sighting<'_>) -> Result<()> {
        if sighting.standing != Standing::Kept {
            return Ok(());
        }
        let record = &sighting.record;
        self.rows += 1;
        self.texts.add_path(record.place)?;
        if let Some(end) = record.end.filter(|&end| end > record.start) {
            self.stays.add(seconds_between(record.start, end));
        }
        self.sorter.push(&Sighting::of(Record::new(record.entity, &[], record.start), sighting.coordinates))
    }

    /// `records` counts those that were interpolated too.
    pub fn finish(self, records: u64) -> Result<(Figures, Doubles)> {
        let Self { sorter, surface, mut texts, mut stays, rows, share } = self;
        let (mut gaps, mut distances) = (Sample::new(share), Sample::new(share));
        let (mut entities, mut starts) = (0, [Time::MAX, Time::MIN]);
        let mut previous: Option<(Time, Option<Coordinates>)> = None;
        sorter.for_each(|Sighting { record, coordinates, .. }, is_first| {
            starts = [starts[0].min(record.start), starts[1].max(record.start)];
            if is_first {
                entities += 1;
                texts.add_id(record.entity)?;
            }
            let earlier = previous.replace((record.start, coordinates)).filter(|_| !is_first);
            if let Some((start, from)) = earlier.filter(|(start, _)| *start < record.start) {
                gaps.add(seconds_between(start, record.start));
                let step = from.zip(coordinates).zip(surface);
                if let Some(metres) = step.and_then(|(ends, surface)| metres_between(ends.into(), surface)) {
                    distances.add(metres);
                }
            }
            Ok(())
        })?;
        let figures = Figures {
            records,
            entities,
            starts,
            have_ends: stays.seen * 2 > rows,
            is_sampled: [&stays, &gaps, &distances].iter().any(|sample| sample.seen > sample.numbers.len() as u64),
            median_stay_seconds: median(&mut stays.numbers),
            median_gap_seconds: median(&mut gaps.numbers),
            are_gaps_regular: regular_interval(&mut gaps.numbers).is_some(),
            median_distance_metres: median(&mut distances.numbers),
        };
        Ok((figures, texts.doubles(4 * share as u64)?))
    }
}

fn seconds_between(from: Time, to: Time) -> f64 {
    (to.unix_nanos() - from.unix_nanos()) as f64 / 1e9
}

impl Sample {
    fn new(bytes: usize) -> Self {
        Self { numbers: Vec::new(), capacity: bytes / size_of::<f64>(), seen: 0 }
    }

    fn add(&mut self, number: f64) {
        self.seen += 1;
        if self.numbers.len() < self.capacity {
            self.numbers.push(number);
        } else if let Some(kept) =
            self.numbers.get_mut((FixedState::default().hash_one(self.seen) % self.seen) as usize)
        {
            *kept = number;
        }
    }
}
