//! Follows the first fixes of a few entities, to see how often they come and how fast the entities move.
//!
//! The entities are those with the least hashes and the fixes are the earliest, so the order of the rows plays no part.

use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use serde::{Deserialize, Serialize};

use crate::input::messages::message::{Message, message};
use crate::input::rows::sighting::{Coordinates, metres_between};
use crate::input::settings::quantity::{duration_text, round_seconds};
use crate::{Schema, Surface, Time};

const FOLLOWED_ENTITIES: usize = 16;
const KEPT_FIXES: usize = 128;
/// Fewer gaps than these show no rhythm.
const LEAST_GAPS: usize = 8;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Rhythm {
    /// In order of their hashes.
    followed: Vec<Followed>,
}

#[derive(Serialize, Deserialize)]
struct Followed {
    hash: u32,
    /// Epoch milliseconds with their coordinates, in no order.
    fixes: Vec<(i64, Coordinates)>,
    /// Later fixes are known not to be among the earliest.
    latest_wanted: i64,
}

/// The median. The numbers are put in order.
pub(crate) fn median(numbers: &mut [f64]) -> Option<f64> {
    numbers.sort_unstable_by(f64::total_cmp);
    let upper = numbers.get(numbers.len() / 2)?;
    Some(f64::midpoint(numbers[(numbers.len() - 1) / 2], *upper))
}

/// The median of some gaps, if at least half of them are within a tenth of it. The others may be fixes that failed.
pub(crate) fn regular_interval(gaps: &mut [f64]) -> Option<f64> {
    let usual = median(gaps)?;
    let near = gaps.iter().filter(|&&gap| (gap - usual).abs() <= usual / 10.0).count();
    (gaps.len() >= LEAST_GAPS && near * 2 >= gaps.len()).then_some(usual)
}

impl Rhythm {
    #[inline]
    pub fn see(&mut self, entity: &str, start: Time, coordinates: Coordinates) {
        let hash = FixedState::default().hash_one(entity) as u32;
        if self.followed.get(FOLLOWED_ENTITIES - 1).is_none_or(|last| hash <= last.hash) {
            let millis = start.unix_seconds() * 1000 + i64::from(start.subsec_nanos() / 1_000_000);
            self.follow(hash, (millis, coordinates));
        }
    }

    fn follow(&mut self, hash: u32, fix: (i64, Coordinates)) {
        let position = self.followed.partition_point(|followed| followed.hash < hash);
        if self.followed.get(position).is_none_or(|followed| followed.hash != hash) {
            self.followed.insert(position, Followed { hash, fixes: Vec::new(), latest_wanted: i64::MAX });
            self.followed.truncate(FOLLOWED_ENTITIES);
        }
        let Some(followed) = self.followed.get_mut(position).filter(|it| fix.0 <= it.latest_wanted) else { return };
        followed.fixes.push(fix);
        if followed.fixes.len() == 2 * KEPT_FIXES {
            followed.fixes = followed.earliest_fixes();
            followed.latest_wanted = followed.fixes.get(KEPT_FIXES - 1).map_or(i64::MAX, |last| last.0);
        }
    }

    #[cfg(feature = "shards")]
    pub fn add(&mut self, other: &Self) {
        for followed in &other.followed {
            for &fix in &followed.fixes {
                self.follow(followed.hash, fix);
            }
        }
    }

    /// The seconds between successive fixes, with the coordinates of both.
    fn steps(&self) -> Vec<(f64, [Coordinates; 2])> {
        let mut steps = Vec::new();
        for fixes in self.followed.iter().map(Followed::earliest_fixes) {
            steps.extend(fixes.windows(2).map(|two| ((two[1].0 - two[0].0) as f64 / 1000.0, [two[0].1, two[1].1])));
        }
        steps
    }

    pub fn usual_speed(&self, surface: Surface) -> Option<f64> {
        let speed = |(seconds, ends): (f64, _)| Some(metres_between(ends, surface)? / seconds);
        let mut speeds: Vec<_> = self.steps().into_iter().filter_map(speed).collect();
        median(&mut speeds).filter(|_| speeds.len() >= LEAST_GAPS)
    }

    pub fn warning(&self, schema: &Schema) -> Option<Message> {
        let interval = regular_interval(&mut self.steps().iter().map(|(seconds, _)| *seconds).collect::<Vec<_>>())?;
        let covered = schema.slot().max(schema.dwell()).as_secs();
        let interval = round_seconds(interval);
        (2 * interval >= 3 * covered).then(|| {
            message!(
                "fixes come every {}, and each covers only {}, so time together falls into pieces, each a contact of \
                 its own; give --slot[{}], or bridge the gaps with --dwell or --interpolate",
                duration_text(interval),
                duration_text(covered),
                duration_text(interval)
            )
        })
    }
}

impl Followed {
    /// In order, and one for each time.
    fn earliest_fixes(&self) -> Vec<(i64, Coordinates)> {
        let mut fixes = self.fixes.clone();
        fixes.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        fixes.dedup_by_key(|fix| fix.0);
        fixes.truncate(KEPT_FIXES);
        fixes
    }
}
