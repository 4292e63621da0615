//! Lets only those count who were with the subject, or at some spot, on enough of some occasions.

use std::sync::Arc;

use super::{Eligible, NumberSet};
use crate::error::{Error, Result};
use crate::model::{Areas, Time};

/// A start and an end, either of which may be left open.
pub(crate) type Window = [Option<Time>; 2];

#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "input"), allow(dead_code))]
pub(crate) enum PlaceOrArea {
    Place(Vec<String>),
    Area(Arc<Areas>),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::search) struct Occasions {
    pub met: Vec<Window>,
    pub seen: Vec<(Window, PlaceOrArea)>,
    /// With none, all must hold.
    pub at_least: Option<usize>,
}

/// What follows from the occasions that are the same for every subject.
pub(in crate::search) struct Seen {
    /// Who was there, for each of them.
    pub sets: Vec<NumberSet>,
    /// Who counts, as far as can be told without a subject.
    pub eligible: Arc<Eligible>,
}

impl Occasions {
    pub fn areas(&self) -> impl Iterator<Item = &Arc<Areas>> {
        self.seen.iter().filter_map(|(_, spot)| if let PlaceOrArea::Area(areas) = spot { Some(areas) } else { None })
    }

    /// How many of them must hold.
    pub fn needed(&self) -> Result<usize> {
        let count = self.met.len() + self.seen.len();
        match self.at_least {
            Some(needed) if needed == 0 || needed > count => {
                let problem = format!("expected a number from 1 to that of the occasions, {count}, got {needed}");
                Err(Error::invalid("at least", problem))
            }
            needed => Ok(needed.unwrap_or(count)),
        }
    }
}
