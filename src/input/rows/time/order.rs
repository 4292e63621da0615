//! Whether the day or the month comes first in a date.

use serde::{Deserialize, Serialize};

/// Which comes first in a date such as 03/04/2024.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Order {
    DayFirst,
    MonthFirst,
}

impl Order {
    pub fn name(self) -> &'static str {
        match self {
            Self::DayFirst => "day first",
            Self::MonthFirst => "month first",
        }
    }
}

/// The order that earlier files pass on to one whose own dates leave it open.
pub(crate) struct OrderOfFiles {
    order: Option<Order>,
    /// Once two files have had different orders, none is passed on.
    have_differed: bool,
}

impl OrderOfFiles {
    /// Starts from the order that the index remembers, if any.
    pub fn new(order: Option<Order>) -> Self {
        Self { order, have_differed: false }
    }

    /// Takes the order that one more file has settled, if it has, and gives the order for the next file.
    pub fn add(&mut self, settled: Option<Order>) -> Option<Order> {
        if let Some(order) = settled {
            self.have_differed |= self.order.is_some_and(|earlier| earlier != order);
            self.order = if self.have_differed { None } else { Some(order) };
        }
        self.order
    }
}
