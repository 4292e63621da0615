//! Decides when a stripe gets a table of sizes: once single fetches of sizes cost as much as the table would.

use std::sync::Arc;

use super::size_table::{cost_of_size_table, make_size_table};
use crate::error::Result;
use crate::search::context::Context;
use crate::search::size_tables::{Outlay, SizeTable};
use crate::segment::footer::StripeRow;

/// What a table would cost is looked up only once single fetches have cost this much.
const LEAST_TABLE_COST: f64 = 10_000.0;

/// One query's account for one stripe that has no table yet.
pub(super) struct TableAccount {
    stripe: u32,
    outlay: Outlay,
    spent: f64,
    /// What a table would cost, at the least.
    table_cost: f64,
}

impl TableAccount {
    pub fn new(stripe: u32, outlay: Outlay) -> Self {
        Self { stripe, outlay, spent: 0.0, table_cost: LEAST_TABLE_COST }
    }

    /// Books the cost of a fetch, and makes the table if that is now due. `rows` has each view's part of the stripe.
    #[inline]
    pub fn spend(
        &mut self,
        cost: f64,
        context: &mut Context<'_>,
        rows: &[Option<StripeRow>],
    ) -> Result<Option<Arc<SizeTable>>> {
        self.spent += cost;
        if self.is_table_due() { self.make_table_if_still_due(context, rows) } else { Ok(None) }
    }

    /// Tells later queries what this one has spent.
    pub fn close(self, context: &Context<'_>) {
        if self.spent > 0.0 {
            context.size_tables().add_cost(self.stripe, self.spent);
        }
    }

    fn is_table_due(&self) -> bool {
        (self.outlay.by_earlier_queries + self.spent) * self.outlay.times_to_come >= self.table_cost
    }

    #[cold]
    fn make_table_if_still_due(
        &mut self,
        context: &mut Context<'_>,
        rows: &[Option<StripeRow>],
    ) -> Result<Option<Arc<SizeTable>>> {
        self.table_cost = cost_of_size_table(context, rows)?;
        if !self.is_table_due() {
            return Ok(None);
        }
        let table = Arc::new(make_size_table(context, self.stripe, rows)?);
        context.size_tables().keep(self.stripe, &table, context.reader.pool());
        Ok(Some(table))
    }
}
