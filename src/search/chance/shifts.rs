//! Counts the slots in which two traces meet, as they are and after one is moved in time.

use super::Chance;
use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::model::{Slot, Span, count_slots};

/// Some slots at one unit or position.
#[derive(Clone, Copy)]
pub(super) struct Visit<W> {
    pub span: Span,
    pub at: W,
}

/// The visits of two traces, each sorted by first slot. Those that meet none of the other's may be left out.
pub(super) struct Visits<W, F> {
    own: Vec<Visit<W>>,
    other: Vec<Visit<W>>,
    are_together: F,
    /// The slots together so far, in the other's time.
    together: Vec<Span>,
    /// The other's visits that were under way when the latest own one began.
    under_way: Vec<Visit<W>>,
}

impl<W: Copy, F: Fn(W, W) -> bool> Visits<W, F> {
    pub fn new(own: Vec<Visit<W>>, other: Vec<Visit<W>>, are_together: F) -> Self {
        Self { own, other, are_together, together: Vec::new(), under_way: Vec::new() }
    }

    /// The slots in which the two meet after the other is moved later by any of these shifts.
    pub fn slots_together(&mut self, shifts: &[Slot]) -> u64 {
        self.together.clear();
        shifts.iter().for_each(|&shift| self.add_meetings(shift));
        count_slots(&mut self.together)
    }

    /// `common` is from the later of the two first slots to the earlier of the two last.
    pub fn chance(mut self, common: Span, period: Slot, interrupt: &Interrupt) -> Result<Chance> {
        let periods = common.len() / period as u64;
        if periods < 2 {
            return Ok(Chance { periods, ..Chance::default() });
        }
        let length = periods as Slot * period;
        for visits in [&mut self.own, &mut self.other] {
            visits.retain_mut(|visit| {
                visit.span = visit.span.intersect(Span { end: common.first + length, ..common });
                !visit.span.is_empty()
            });
        }
        let mut together = Vec::new();
        for moved_periods in self.moves_worth_trying(periods as Slot, period) {
            interrupt.check()?;
            let shift = moved_periods * period;
            together.push(self.slots_together(&[shift, shift - length]));
        }
        let mut shifted = vec![(0, periods - 1 - together.len() as u64)];
        together.sort_unstable();
        for slots in together {
            match shifted.last_mut() {
                Some((last, shifts)) if *last == slots => *shifts += 1,
                _ => shifted.push((slots, 1)),
            }
        }
        shifted.retain(|&(_, shifts)| shifts > 0);
        Ok(Chance { periods, observed: self.slots_together(&[0]), shifted })
    }

    /// By how many periods the other has to be moved. All other moves, but that by none, give no slot together.
    fn moves_worth_trying(&self, periods: Slot, period: Slot) -> Vec<Slot> {
        let (own_count, other_count) = (self.own.len() as u64, self.other.len() as u64);
        if own_count * other_count > periods as u64 * (own_count + other_count) / 2 {
            return (1..periods).collect();
        }
        // The visits are few, so their differences in time tell which moves bring any two together.
        let mut is_worth_trying = vec![false; periods as usize];
        for own in &self.own {
            for other in self.other.iter().filter(|other| (self.are_together)(own.at, other.at)) {
                let least = (own.span.first - other.span.end).div_euclid(period) + 1;
                let most = (own.span.end - other.span.first - 1).div_euclid(period);
                (least..=most).for_each(|moved| is_worth_trying[moved.rem_euclid(periods) as usize] = true);
            }
        }
        (1..periods).filter(|&moved| is_worth_trying[moved as usize]).collect()
    }

    fn add_meetings(&mut self, shift: Slot) {
        let Some(other_first) = self.other.first().map(|visit| visit.span.first) else { return };
        let mut to_come = &self.other[..];
        self.under_way.clear();
        for own in self.own.iter().skip_while(|own| own.span.end - shift <= other_first) {
            let wanted = own.span.moved(-shift);
            self.under_way.retain(|other| other.span.end > wanted.first);
            while let Some(next) = to_come.first().filter(|next| next.span.first <= wanted.first) {
                self.under_way.extend((next.span.end > wanted.first).then_some(*next));
                to_come = &to_come[1..];
            }
            if self.under_way.is_empty() && to_come.is_empty() {
                return;
            }
            for other in self.under_way.iter().chain(to_come.iter().take_while(|it| it.span.first < wanted.end)) {
                let span = other.span.intersect(wanted);
                let is_known = self.together.last().is_some_and(|last| last.intersect(span) == span);
                if !is_known && (self.are_together)(own.at, other.at) {
                    self.together.push(span);
                }
            }
        }
    }
}
