//! From a cold disk, reads all of a stripe's rows of sizes together once a few entities have needed theirs.

use crate::error::Result;
use crate::search::context::Context;
use crate::segment::footer::StripeRow;

const FETCHES_BEFORE_READING_AHEAD: u32 = 2;
/// After so many stripes, the threshold rules out so much that few rows are needed.
const COLD_STRIPES: u32 = 4;

#[derive(Default)]
pub(super) struct RowReadAhead {
    fetches: u32,
}

impl RowReadAhead {
    /// To be called before one entity's sizes are fetched. `rows` has each view's part of the stripe.
    #[inline]
    pub fn before_fetch(&mut self, context: &Context<'_>, rows: &[Option<StripeRow>]) -> Result<()> {
        self.fetches += 1;
        let is_due = self.fetches == FETCHES_BEFORE_READING_AHEAD && context.stripes_searched < COLD_STRIPES;
        if is_due && context.reader.is_cold() {
            for (segment, row) in context.segments.iter().zip(rows) {
                row.iter().try_for_each(|row| segment.rows.read_ahead(row))?;
            }
        }
        Ok(())
    }
}
