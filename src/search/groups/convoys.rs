//! Finds convoys among gatherings that come in order of time.
//!
//! Each gathering of the moment has **candidates**: the sets of its members that have been in one gathering in every slot
//! since some time, and that no larger or older such set contains. A new gathering gets its candidates by intersecting
//! those of the slot before. When a gathering ends, each of its candidates that no other takes over is a convoy.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use foldhash::{HashMap, HashSet};

use super::GroupRule;
use super::lookahead::Lookahead;
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::limits::MAX_CANDIDATE_MEMBERS;
use crate::model::{EntityNumber, Schema, Slot, Span};
use crate::search::sweep::{Gathering, Site};

/// Beyond the limit, the candidates of a gathering may have so many members for each of its own.
const SPARE_PER_MEMBER: usize = 10;

pub(crate) type ConvoyTaker<'a> = dyn FnMut(Gathering<'_>) -> Result<()> + 'a;

#[derive(PartialEq)]
struct Candidate {
    first: Slot,
    /// In rising order.
    members: Vec<EntityNumber>,
}

impl Candidate {
    fn covers(&self, other: &Self) -> bool {
        self.first <= other.first && contains_all(&self.members, &other.members)
    }
}

/// A gathering of the moment.
struct Host {
    end: Slot,
    members: Vec<EntityNumber>,
    candidates: Vec<Candidate>,
}

/// Hosts are numbered as they come.
type HostNumber = u64;

pub(crate) struct ConvoyFinder {
    least: usize,
    min_slots: u64,
    /// If there are any, a convoy needs one of them.
    wanted: Option<HashSet<EntityNumber>>,
    schema: Schema,
    interrupt: Interrupt,
    lookahead: Lookahead,
    /// The gatherings that begin at `now`, each with its end. More may come.
    beginning: Vec<(Slot, Vec<EntityNumber>)>,
    now: Slot,
    hosts: HashMap<HostNumber, Host>,
    next_host: HostNumber,
    /// By cells, an entity can be in several gatherings at once.
    hosts_of: HashMap<EntityNumber, Vec<HostNumber>>,
    /// A host that has gone on is listed for its earlier end too.
    ends: BinaryHeap<Reverse<(Slot, HostNumber)>>,
}

impl ConvoyFinder {
    pub fn new(
        rule: &GroupRule,
        wanted: Option<HashSet<EntityNumber>>,
        schema: &Schema,
        interrupt: &Interrupt,
    ) -> Self {
        Self {
            least: *rule.sizes.start(),
            min_slots: rule.min_slots,
            wanted,
            schema: schema.clone(),
            interrupt: interrupt.clone(),
            lookahead: Lookahead::new(rule.min_slots),
            beginning: Vec::new(),
            now: Span::ALL.first,
            hosts: HashMap::default(),
            next_host: 0,
            hosts_of: HashMap::default(),
            ends: BinaryHeap::new(),
        }
    }

    /// Takes gatherings in order of first slot, with their members in rising order.
    pub fn push(&mut self, span: Span, members: Vec<EntityNumber>, take: &mut ConvoyTaker<'_>) -> Result<()> {
        self.lookahead.push(span, members);
        self.follow_lookahead(take)
    }

    pub fn finish(mut self, take: &mut ConvoyTaker<'_>) -> Result<()> {
        self.lookahead.close();
        self.follow_lookahead(take)?;
        self.go_on_to(Slot::MAX, take)
    }

    fn follow_lookahead(&mut self, take: &mut ConvoyTaker<'_>) -> Result<()> {
        while let Some((span, members)) = self.lookahead.pop() {
            if span.first > self.now {
                self.go_on_to(span.first, take)?;
            }
            if self.can_be_convoy(&members) {
                self.beginning.push((span.end, members));
            }
        }
        Ok(())
    }

    fn can_be_convoy(&self, members: &[EntityNumber]) -> bool {
        let has_one_of = |wanted: &HashSet<_>| members.iter().any(|member| wanted.contains(member));
        members.len() >= self.least && self.wanted.as_ref().is_none_or(has_one_of)
    }

    /// Has all the gatherings begin and end that do so before a slot.
    fn go_on_to(&mut self, slot: Slot, take: &mut ConvoyTaker<'_>) -> Result<()> {
        self.begin_gatherings()?;
        while let Some(&Reverse((end, _))) = self.ends.peek().filter(|next| next.0.0 < slot) {
            let mut ending = Vec::new();
            while let Some(next) = self.ends.peek_mut().filter(|next| next.0.0 == end) {
                let Reverse((_, number)) = PeekMut::pop(next);
                ending.extend(self.hosts.get(&number).filter(|host| host.end == end).map(|_| number));
            }
            ending.iter().try_for_each(|&number| self.take_convoys(number, take))?;
            ending.into_iter().for_each(|number| self.remove_host(number));
        }
        self.now = slot;
        Ok(())
    }

    /// The hosts are still those of the slot before.
    fn begin_gatherings(&mut self) -> Result<()> {
        self.interrupt.check()?;
        let mut beginning = std::mem::take(&mut self.beginning);
        beginning.retain(|(end, members)| !self.lengthen_host(members, *end));
        let inherited = self.intersect_candidates(&beginning)?;
        for ((end, members), mut candidates) in beginning.into_iter().zip(inherited) {
            candidates.push(Candidate { first: self.now, members: members.clone() });
            let candidates = self.without_covered(candidates, &members)?;
            let number = self.next_host;
            self.next_host += 1;
            members.iter().for_each(|&member| self.hosts_of.entry(member).or_default().push(number));
            self.ends.push(Reverse((end, number)));
            self.hosts.insert(number, Host { end, members, candidates });
        }
        Ok(())
    }

    /// A gathering with the very members of a host has the same candidates. Says whether there is such a host.
    fn lengthen_host(&mut self, members: &[EntityNumber], end: Slot) -> bool {
        let mut numbers = self.hosts_of.get(&members[0]).into_iter().flatten();
        let Some(&number) = numbers.find(|number| self.hosts[number].members == members) else { return false };
        if let Some(host) = self.hosts.get_mut(&number).filter(|host| host.end < end) {
            host.end = end;
            self.ends.push(Reverse((end, number)));
        }
        true
    }

    /// For each gathering, its parts of the hosts' candidates.
    fn intersect_candidates(&self, beginning: &[(Slot, Vec<EntityNumber>)]) -> Result<Vec<Vec<Candidate>>> {
        // For each host, its members that enter a gathering, and which one.
        let mut moves = Vec::<(HostNumber, usize, EntityNumber)>::new();
        for (gathering, (_, members)) in beginning.iter().enumerate() {
            for member in members {
                moves.extend(self.hosts_of.get(member).into_iter().flatten().map(|&host| (host, gathering, *member)));
            }
        }
        moves.sort_unstable();
        let mut inherited: Vec<Vec<Candidate>> = beginning.iter().map(|_| Vec::new()).collect();
        for shared in moves.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).filter(|shared| shared.len() >= self.least) {
            self.interrupt.check()?;
            let (host, gathering, _) = shared[0];
            let shared: Vec<EntityNumber> = shared.iter().map(|&(.., member)| member).collect();
            for Candidate { first, members } in &self.hosts[&host].candidates {
                let members = common(members, &shared);
                if self.can_be_convoy(&members) {
                    inherited[gathering].push(Candidate { first: *first, members });
                }
            }
        }
        Ok(inherited)
    }

    /// Keeps the candidates of a gathering that no other covers. Fails if they are past the limit.
    fn without_covered(&self, mut candidates: Vec<Candidate>, members: &[EntityNumber]) -> Result<Vec<Candidate>> {
        // Only an earlier one in this order can cover another.
        candidates.sort_unstable_by_key(|candidate| (candidate.first, Reverse(candidate.members.len())));
        let mut kept = Vec::<Candidate>::new();
        let mut room = MAX_CANDIDATE_MEMBERS + SPARE_PER_MEMBER * members.len();
        for candidate in candidates {
            if !kept.iter().any(|earlier| earlier.covers(&candidate)) {
                let too_many =
                    || Error::TooManyConvoys { size: members.len(), time: self.schema.start_of(self.now).to_string() };
                room = room.checked_sub(candidate.members.len()).ok_or_else(too_many)?;
                kept.push(candidate);
            }
        }
        Ok(kept)
    }

    /// Of a host that ends. Those that begin at its end are hosts already, and the others that end then still are.
    fn take_convoys(&self, number: HostNumber, take: &mut ConvoyTaker<'_>) -> Result<()> {
        let Host { end, candidates, .. } = &self.hosts[&number];
        for candidate in candidates {
            let span = Span { first: candidate.first, end: *end };
            let mut others = self.hosts_of[&candidate.members[0]].iter().filter(|&&other| other != number);
            let is_taken_over = |&other: &HostNumber| match &self.hosts[&other] {
                host if host.end > *end => contains_all(&host.members, &candidate.members),
                // Of two equal candidates, that of the later host is the convoy.
                host => host.candidates.iter().any(|its| its.covers(candidate) && (other > number || its != candidate)),
            };
            if span.len() >= self.min_slots && !others.any(is_taken_over) {
                take(Gathering { span, members: &candidate.members, site: Site::Anywhere })?;
            }
        }
        Ok(())
    }

    fn remove_host(&mut self, number: HostNumber) {
        for member in self.hosts.remove(&number).into_iter().flat_map(|host| host.members) {
            let others = self.hosts_of.entry(member).or_default();
            others.retain(|&other| other != number);
            if others.is_empty() {
                self.hosts_of.remove(&member);
            }
        }
    }
}

/// Both lists are in rising order.
fn contains_all(mut list: &[EntityNumber], wanted: &[EntityNumber]) -> bool {
    wanted.len() <= list.len() && wanted.iter().all(|&member| skip_to(&mut list, member))
}

/// The members of both lists, which are in rising order.
fn common(one: &[EntityNumber], other: &[EntityNumber]) -> Vec<EntityNumber> {
    let (shorter, mut longer) = if one.len() <= other.len() { (one, other) } else { (other, one) };
    shorter.iter().copied().filter(|&member| skip_to(&mut longer, member)).collect()
}

/// Drops the start of a list in rising order, up to a member and with it. Says whether the member was there.
#[inline]
fn skip_to(list: &mut &[EntityNumber], member: EntityNumber) -> bool {
    let mut reach = 1;
    while reach < list.len() && list[reach - 1] < member {
        reach *= 2;
    }
    let found = list[..reach.min(list.len())].binary_search(&member);
    *list = &list[found.map_or_else(|next| next, |at| at + 1)..];
    found.is_ok()
}
