//! Takes passers-by out of gatherings, before they multiply the candidates for convoys.
//!
//! A member of a convoy is in some gathering for all of the least duration. So gatherings are held back for that long,
//! and lose the members whose time in gatherings has ended too soon. That changes no convoy.

use std::collections::VecDeque;

use foldhash::HashMap;

use crate::model::{EntityNumber, Slot, Span};

/// Past so many waiting members, gatherings go on with less than the least duration looked at.
const MAX_WAITING_MEMBERS: usize = 1 << 21;
/// What a waiting gathering costs beside its members, in members.
const GATHERING_WEIGHT: usize = 16;
const NEVER: Slot = Span::ALL.end + 1;

pub(super) struct Lookahead {
    min_slots: u64,
    /// In order of first slot.
    waiting: VecDeque<(Span, Vec<EntityNumber>)>,
    waiting_members: usize,
    /// The runs of slots in which each entity is in some gathering, from that of its first waiting one on.
    runs: HashMap<EntityNumber, VecDeque<Span>>,
    /// When there are runs of so many entities, those that have ended are dropped.
    tidy_at: usize,
    /// All the gatherings that begin before this slot have come.
    known_until: Slot,
}

impl Lookahead {
    pub fn new(min_slots: u64) -> Self {
        Self {
            min_slots,
            waiting: VecDeque::new(),
            waiting_members: 0,
            runs: HashMap::default(),
            tidy_at: 0,
            known_until: Span::ALL.first,
        }
    }

    /// Takes gatherings in order of first slot.
    pub fn push(&mut self, span: Span, members: Vec<EntityNumber>) {
        self.known_until = span.first;
        for &member in &members {
            let runs = self.runs.entry(member).or_default();
            if !runs.back_mut().is_some_and(|last| last.try_join(span)) {
                runs.push_back(span);
            }
        }
        self.waiting_members += members.len() + GATHERING_WEIGHT;
        self.waiting.push_back((span, members));
    }

    /// Says that no more gatherings will come.
    pub fn close(&mut self) {
        self.known_until = NEVER;
    }

    /// The first gathering, without its passers-by, if it has waited long enough.
    pub fn pop(&mut self) -> Option<(Span, Vec<EntityNumber>)> {
        let looked_ahead = Span { first: self.waiting.front()?.0.first, end: self.known_until };
        let has_seen_enough = looked_ahead.len() >= self.min_slots || self.known_until == NEVER;
        if !has_seen_enough && self.waiting_members <= MAX_WAITING_MEMBERS {
            return None;
        }
        let (span, mut members) = self.waiting.pop_front()?;
        self.waiting_members -= members.len() + GATHERING_WEIGHT;
        members.retain(|member| {
            let Some(runs) = self.runs.get_mut(member) else { return true };
            runs.drain(..runs.partition_point(|run| run.end <= span.first));
            runs.front().is_none_or(|run| run.len() >= self.min_slots || run.end >= self.known_until)
        });
        if self.runs.len() >= self.tidy_at {
            self.runs.retain(|_, runs| runs.back().is_some_and(|last| last.end >= span.first));
            self.tidy_at = 2 * self.runs.len() + 1024;
        }
        Some((span, members))
    }
}
