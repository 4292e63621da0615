//! What the strategies share while one segment is searched.

use std::ops::Range;

use super::Subject;
use super::best::Best;
use super::probe::Probe;
use crate::error::Result;
use crate::model::{Counts, Scorer, Span, UnitId, add_sizes};
use crate::segment::{Entities, Position, Segment};
use crate::storage::Reader;

pub(super) struct Context<'a> {
    pub segment: &'a Segment,
    pub reader: &'a Reader<'a>,
    pub subject: &'a Subject<'a>,
    pub probe: &'a Probe,
    /// Each site's subtree in this segment; empty where the segment lacks the place.
    pub units: &'a [Range<UnitId>],
    pub scorer: &'a Scorer<'a>,
    /// `None` if it cuts nothing off this segment, so that the stored sizes hold.
    pub window: Option<Span>,
    /// The entities to leave out: the one asked about, and one that the query names.
    pub excluded: [Option<Position>; 2],
    pub entities: Entities<'a>,
    pub best: &'a mut Best,
    pub entities_checked: u64,
}

impl Context<'_> {
    #[inline]
    pub fn is_eligible(&mut self, position: Position) -> Result<bool> {
        Ok(!self.excluded.contains(&Some(position)) && !self.entities.is_dead(position)?)
    }

    /// Scores an eligible entity. `sizes_in_window` is needed if there is a window.
    #[inline]
    pub fn offer(&mut self, position: Position, overlap: &Counts, sizes_in_window: Option<&Counts>) -> Result<()> {
        let (rank, sizes) = self.entities.sizes(position)?;
        let score = self.scorer.score(overlap, sizes_in_window.unwrap_or(&sizes));
        if score >= self.best.threshold() {
            self.best.offer(score, rank, &overlap[..self.segment.levels]);
        }
        Ok(())
    }

    /// Scores an entity whose overlap is known. Only a window makes it necessary to read the trace.
    #[inline]
    pub fn offer_overlap(&mut self, position: Position, overlap: &Counts) -> Result<()> {
        if !self.is_eligible(position)? {
            return Ok(());
        }
        let Some(window) = self.window else { return self.offer(position, overlap, None) };
        let mut sizes = Counts::default();
        self.entities.for_each_piece(position, window.end, |piece| {
            if piece.span.end > window.first {
                add_sizes(&mut sizes, piece, window);
            }
        })?;
        self.entities_checked += 1;
        self.offer(position, overlap, Some(&sizes))
    }
}
