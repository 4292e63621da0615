//! Finds the stripes that have any entity at some places.

use std::ops::Range;

use super::MaximaReader;
use crate::error::Result;
use crate::model::UnitId;
use crate::segment::{Segment, StripeDirectory, UnitReader};
use crate::storage::Reader;

pub(crate) struct Visitors<'a> {
    segment: &'a Segment,
    maxima: Option<(MaximaReader<'a>, UnitReader<'a>)>,
    stripes: StripeDirectory<'a>,
}

impl<'a> Visitors<'a> {
    pub fn new(segment: &'a Segment, reader: &'a Reader<'a>) -> Result<Self> {
        let maxima = match MaximaReader::new(segment, reader)? {
            Some(maxima) => Some((maxima, UnitReader::new(segment, reader)?)),
            None => None,
        };
        Ok(Self { segment, maxima, stripes: StripeDirectory::new(segment, reader)? })
    }

    /// The numbers of the stripes that may have pieces at these units, in order.
    pub fn stripes_at(&mut self, mut wanted: Range<UnitId>) -> Result<Vec<u32>> {
        let segment = self.segment;
        let Some((maxima, units)) = self.maxima.as_mut().filter(|_| wanted != (0..segment.units())) else {
            return self.stripes.numbers();
        };
        let mut found = Vec::new();
        while !wanted.is_empty() && found.len() < segment.stripes() as usize {
            maxima.for_each_band(wanted.start, |band, _| found.push(segment.striping.stripe_of_band(band)))?;
            found.sort();
            found.dedup();
            wanted.start = units.subtree(wanted.start)?.end;
        }
        Ok(found)
    }
}
