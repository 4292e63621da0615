//! Times as text, kept because rows repeat the edges of a few slots.

use foldhash::HashMap;

use super::Zone;
use crate::Time;

const MAX_KEPT: usize = 16_384;

#[derive(Debug, Default)]
pub struct TimeTexts {
    zone: Zone,
    kept: HashMap<Time, String>,
}

impl TimeTexts {
    pub fn new(zone: Zone) -> Self {
        Self { zone, kept: HashMap::default() }
    }

    pub fn get(&mut self, time: Time) -> &str {
        if self.kept.len() >= MAX_KEPT {
            self.kept.clear();
        }
        self.kept.entry(time).or_insert_with(|| self.zone.show(time))
    }
}
