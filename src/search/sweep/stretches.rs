//! Cuts a window into stretches of time that have about equally many records. No answer depends on where it cuts.

use crate::error::Result;
use crate::model::{Slot, Span};
use crate::search::searcher::Searcher;
use crate::segment::Segment;
use crate::segment::footer::QUANTILES;
use crate::segment::positions::BoxTree;

/// Postings and positions lie on their pages in blocks of so many slots. A block that is cut is read twice.
const BLOCK_SLOTS: Slot = 16;
/// So many boxes of a segment's positions tell well enough how they lie in time.
const MOST_BOXES: u64 = 256;

/// How much a sweep takes on at a time.
#[derive(Clone, Copy)]
pub(crate) struct SweepSizes {
    /// About how many records a stretch has.
    pub stretch_records: u64,
    /// The memory of each thread.
    pub bytes: usize,
}

/// About how the records lie in time: some spans, each with the records that are spread evenly over it.
#[derive(Default)]
pub(crate) struct Spread(pub Vec<(Span, f64)>);

impl Searcher<'_> {
    /// The spread of the fixes or the stays that a sweep reads.
    pub fn spread(&self) -> Result<Spread> {
        self.spread_in(self.checked.window)
    }

    pub(super) fn spread_in(&self, window: Span) -> Result<Spread> {
        let mut parts = Vec::new();
        for segment in self.set.segments.iter().filter(|segment| segment.live_slots().overlaps(window)) {
            let (spans, records) = match self.checked.radius {
                Some(_) if segment.fixes() == 0 => continue,
                Some(_) => (spans_of_fixes(&mut BoxTree::new(segment, self.reader)?)?, segment.fixes()),
                None => (spans_of_stays(segment), segment.pieces()),
            };
            let wanted = segment.live_slots().intersect(window);
            for span in spans.iter().filter(|span| span.overlaps(wanted)) {
                let kept = span.intersect(wanted);
                let share = kept.len() as f64 / span.end.abs_diff(span.first) as f64 / spans.len() as f64;
                parts.push((kept, records as f64 * share));
            }
        }
        Ok(Spread(parts))
    }
}

/// They cover the segment's fixes, and about equally many lie in each.
fn spans_of_fixes(tree: &mut BoxTree<'_>) -> Result<Vec<Span>> {
    let layer = (0..tree.top_layer()).find(|&layer| tree.width(layer) <= MOST_BOXES).unwrap_or(tree.top_layer());
    (0..tree.width(layer)).map(|row| Ok(tree.bounds(layer, row)?.span)).collect()
}

/// They cover the segment's slots, and about equally many stays end in each.
fn spans_of_stays(segment: &Segment) -> Vec<Span> {
    let ends = (0..QUANTILES).map(|quantile| segment.piece_end(quantile)).chain([segment.slots().end]);
    let mut first = segment.slots().first;
    ends.map(|end| Span { first: std::mem::replace(&mut first, end).min(end - 1), end }).collect()
}

impl Spread {
    pub fn records(&self) -> u64 {
        self.records_before(Span::ALL.end) as u64
    }

    /// In order of time. They have no gaps between them, and cover all the spans.
    pub fn stretches(&self, records_in_each: u64) -> Vec<Span> {
        let mut left = self.0.iter().fold(Span::default(), |all, &(span, _)| all.cover(span));
        let mut stretches = Vec::new();
        while !left.is_empty() {
            let end = self.end_with(self.records_before(left.first) + records_in_each as f64, left);
            let end = if end == left.end { end } else { whole_blocks(Span { end, ..left }).end };
            stretches.push(Span { end, ..left });
            left.first = end;
        }
        stretches
    }

    fn records_before(&self, slot: Slot) -> f64 {
        let share = |span: Span| Span { end: span.end.min(slot), ..span }.len() as f64 / span.len() as f64;
        self.0.iter().map(|&(span, records)| records * share(span)).sum()
    }

    /// The earliest end of a slot of `within` by which there have been so many records, or else the last.
    fn end_with(&self, records: f64, within: Span) -> Slot {
        let (mut too_early, mut end) = (within.first, within.end);
        while end - too_early > 1 {
            let middle = too_early.midpoint(end);
            if self.records_before(middle) < records { too_early = middle } else { end = middle }
        }
        end
    }
}

/// Ends a span at the edge of a block, if it has such an edge inside it.
pub(super) fn whole_blocks(span: Span) -> Span {
    let end = span.end - span.end.rem_euclid(BLOCK_SLOTS);
    if end > span.first { Span { end, ..span } } else { span }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stretches_are_short_where_records_are_dense_and_cover_the_gaps() {
        let span = |first, end| Span { first, end };
        let spread = Spread(vec![(span(-32, 0), 200.0), (span(1000, 1003), 300.0), (span(1003, 1600), 10.0)]);
        let edges: Vec<Slot> = spread.stretches(100).iter().map(|stretch| stretch.end).collect();
        assert_eq!(edges, [-16, 0, 992, 1001, 1002, 1003, 1600]);
        assert!(Spread::default().stretches(1).is_empty());
    }
}
