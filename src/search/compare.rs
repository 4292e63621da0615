//! Compares whole traces with the query: all of them for a scan, or those of the leaves that the tree reaches.
//!
//! The segments take turns. An entity is compared in the first turn whose segment has it, with its traces in that
//! segment and in those of all later turns.

use super::context::Context;
use super::overlap::OverlapCounter;
use crate::error::Result;
use crate::model::{Counts, EntityNumber};
use crate::segment::LeafPosition;

struct Turn<'a> {
    view: usize,
    counter: OverlapCounter<'a>,
}

pub(super) struct Comparer<'a> {
    turns: Vec<Turn<'a>>,
}

impl<'a> Comparer<'a> {
    /// Takes all the views in which the query has cells, in the order of their turns.
    pub fn new(context: &Context<'a>, views: &[usize]) -> Self {
        let all_views = context.views;
        let turn = |&view: &usize| Turn { view, counter: OverlapCounter::new(&all_views[view]) };
        Self { turns: views.iter().map(turn).collect() }
    }

    /// Offers the entity at a position of one turn's segment for the answer, unless an earlier turn has it.
    #[inline]
    pub fn check(&self, context: &mut Context<'_>, turn: usize, position: LeafPosition) -> Result<()> {
        let number = context.segments[self.turns[turn].view].traces.number_at(position)?;
        if !self.is_to_be_compared(context, turn, number)? {
            return Ok(());
        }
        context.entities_checked += 1;
        let mut overlap = Counts::default();
        self.turns[turn].add_overlap(context, position, &mut overlap)?;
        add_overlaps(&self.turns[turn + 1..], context, number, &mut overlap)?;
        if overlap[0] > 0 {
            context.offer_overlap(number, &overlap)?;
        }
        Ok(())
    }

    /// Whether this is the first turn that has the entity, and the entity is live and may be in the answer.
    #[inline]
    fn is_to_be_compared(&self, context: &mut Context<'_>, turn: usize, number: EntityNumber) -> Result<bool> {
        for earlier in &self.turns[..turn] {
            if context.segments[earlier.view].rows.contains(number)? {
                return Ok(false);
            }
        }
        let may_be_dead = context.views[self.turns[turn].view].segment.entry.dead_entities > 0;
        if may_be_dead && context.ids.live(number)?.is_none() {
            return Ok(false);
        }
        Ok(!context.is_excluded(number))
    }
}

impl Turn<'_> {
    #[inline]
    fn add_overlap(&self, context: &mut Context<'_>, position: LeafPosition, overlap: &mut Counts) -> Result<()> {
        let until = context.views[self.view].cells.slots.end;
        context.segments[self.view].traces.for_each_piece(position, until, |piece| self.counter.add(piece, overlap))
    }
}

/// The scan strategy. The segment with the most entities goes first, so most traces are read in the order they lie in.
pub(super) fn scan(context: &mut Context<'_>) -> Result<()> {
    let views = context.views_with_cells();
    let comparer = Comparer::new(context, &views);
    for (turn, &view) in views.iter().enumerate() {
        if turn == 0 {
            context.segments[view].traces.read_in_order();
        }
        for position in 0..context.views[view].segment.entities() {
            comparer.check(context, turn, LeafPosition(position))?;
        }
    }
    Ok(())
}

/// Gives the best entities their overlaps at every level, after a search that counted only some.
pub(super) fn complete_overlaps(context: &mut Context<'_>) -> Result<()> {
    let numbers = context.best.numbers(&mut context.ids)?;
    if numbers.is_empty() {
        return Ok(());
    }
    let comparer = Comparer::new(context, &context.views_with_cells());
    for (nth, number) in numbers.into_iter().enumerate() {
        let mut overlap = Counts::default();
        add_overlaps(&comparer.turns, context, number, &mut overlap)?;
        context.entities_checked += 1;
        context.best.set_overlap(nth, &overlap);
    }
    Ok(())
}

/// Adds the overlap of an entity's traces in the segments of some turns.
#[inline]
fn add_overlaps(
    turns: &[Turn<'_>],
    context: &mut Context<'_>,
    number: EntityNumber,
    overlap: &mut Counts,
) -> Result<()> {
    for turn in turns {
        let slots = context.views[turn.view].cells.slots;
        if let Some(row) = context.segments[turn.view].row_reaching(number, slots)? {
            turn.add_overlap(context, row.position, overlap)?;
        }
    }
    Ok(())
}
