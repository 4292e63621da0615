//! What a sweep finds, and which of it counts.

use std::ops::RangeInclusive;

use foldhash::HashSet;

use crate::error::Error;
use crate::model::{EntityNumber, Point, Span};

/// The same entities, and nobody else, together for some slots. It is as long as it can be within its stretch.
#[derive(Clone, Copy)]
pub(crate) struct Gathering<'a> {
    pub span: Span,
    /// In rising order.
    pub members: &'a [EntityNumber],
    pub site: Site<'a>,
}

/// Where a gathering is.
#[derive(Clone, Copy)]
pub(crate) enum Site<'a> {
    /// The path of its unit, in [`sortable`](super::sortable) form.
    Unit(&'a [u8]),
    /// For each member, the least of its points in the first slot.
    Points(&'a [Point]),
    /// A convoy is at no one place.
    Anywhere,
}

/// Which gatherings count.
pub(crate) struct GatheringRule {
    pub sizes: RangeInclusive<usize>,
    /// Shorter ones are left out, unless they may go on in another stretch.
    pub min_slots: u64,
    /// If there are any, a gathering needs one of them.
    pub wanted: Option<HashSet<EntityNumber>>,
}

impl GatheringRule {
    /// All that can be told without a list of the members.
    #[inline]
    pub fn may_count(&self, size: usize, span: Span, stretch: Span) -> bool {
        self.sizes.contains(&size) && (span.len() >= self.min_slots || !is_inside(span, stretch))
    }

    pub fn is_wanted(&self, members: &[EntityNumber]) -> bool {
        self.wanted.as_ref().is_none_or(|wanted| members.iter().any(|member| wanted.contains(member)))
    }
}

impl Gathering<'_> {
    /// Whether it cannot be a part of a longer one that the edge of this stretch has cut.
    pub fn is_whole(&self, stretch: Span) -> bool {
        is_inside(self.span, stretch)
    }
}

fn is_inside(span: Span, stretch: Span) -> bool {
    stretch.first < span.first && span.end < stretch.end
}

/// Why the sweep of a stretch has ended early.
pub(crate) enum Stop {
    Failed(Error),
    /// It has found more than its taker will hold.
    TooMuch,
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl Stop {
    /// Makes `None` of too much.
    pub fn or_none<T>(outcome: Result<T, Self>) -> Result<Option<T>, Error> {
        match outcome {
            Ok(value) => Ok(Some(value)),
            Err(Self::TooMuch) => Ok(None),
            Err(Self::Failed(error)) => Err(error),
        }
    }
}

/// Takes the gatherings of a stretch, in no order.
pub(crate) type Sink<'a> = dyn FnMut(Gathering<'_>) -> Result<(), Stop> + 'a;
