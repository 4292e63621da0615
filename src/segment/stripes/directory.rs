//! The list of the stripes in which a segment has entities.

use std::cmp::Ordering;

use crate::error::{Error, Result};
use crate::segment::footer::StripeRow;
use crate::segment::{Segment, format_1};
use crate::storage::{Cursor, Reader};

pub(crate) struct StripeDirectory<'a> {
    segment: &'a Segment,
    rows: Cursor<'a>,
}

impl<'a> StripeDirectory<'a> {
    pub fn new(segment: &'a Segment, reader: &'a Reader<'a>) -> Result<Self> {
        let rows = match segment.format_1 {
            Some(_) => segment.cursor::<format_1::StripeRow>(reader, segment.footer.stripes)?,
            None => segment.cursor::<StripeRow>(reader, segment.footer.stripes)?,
        };
        Ok(Self { segment, rows })
    }

    /// The segment's n-th stripe.
    pub fn nth(&mut self, index: u32) -> Result<StripeRow> {
        let segment = self.segment;
        let length = segment.striping.length();
        let row = if segment.format_1.is_some() {
            let stored: format_1::StripeRow = self.rows.get(index.into())?;
            let extent = (segment.entities() - index * length).min(length);
            stored.in_format_2(segment.footer.first_stripe.get() + index, extent, segment.levels)
        } else {
            self.rows.get(index.into())?
        };
        let is_sound = (1..=length).contains(&row.extent.get())
            && row.number.get() <= u32::MAX >> segment.striping.shift()
            && row.entities.rows() <= row.extent.get().into();
        if is_sound { Ok(row) } else { Err(self.damaged("a stripe is malformed")) }
    }

    /// The stripe with this number, if the segment has entities in it.
    pub fn find(&mut self, stripe: u32) -> Result<Option<StripeRow>> {
        let Some(distance) = stripe.checked_sub(self.segment.footer.first_stripe.get()) else { return Ok(None) };
        // Stripes mostly follow each other without gaps, and then the first look finds it.
        let mut candidates = 0..distance.saturating_add(1).min(self.segment.stripes());
        let mut index = candidates.end - 1;
        while !candidates.is_empty() {
            let row = self.nth(index)?;
            match row.number.get().cmp(&stripe) {
                Ordering::Equal => return Ok(Some(row)),
                Ordering::Less => candidates.start = index + 1,
                Ordering::Greater => candidates.end = index,
            }
            index = candidates.start.midpoint(candidates.end);
        }
        Ok(None)
    }

    /// The numbers of all the segment's stripes, in order.
    pub fn numbers(&mut self) -> Result<Vec<u32>> {
        (0..self.segment.stripes()).map(|index| Ok(self.nth(index)?.number.get())).collect()
    }

    /// An error that names the page last read.
    pub fn damaged(&self, problem: &str) -> Error {
        self.rows.damaged(problem)
    }
}
