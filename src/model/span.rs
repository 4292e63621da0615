//! Slots of time, and stretches of them.

/// The number of a time slot, counted from the index's origin.
pub(crate) type Slot = i64;

/// The slots `first..end`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span {
    pub first: Slot,
    pub end: Slot,
}

impl Span {
    /// Holds every slot that a record can touch, with room to spare for arithmetic.
    pub const ALL: Self = Self { first: -(1 << 40), end: 1 << 40 };

    pub fn len(self) -> u64 {
        (self.end - self.first).max(0) as u64
    }

    pub fn is_empty(self) -> bool {
        self.end <= self.first
    }

    /// The slots in both. May be empty.
    pub fn intersect(self, other: Self) -> Self {
        Self { first: self.first.max(other.first), end: self.end.min(other.end) }
    }

    /// Whether some slot is in both.
    pub fn overlaps(self, other: Self) -> bool {
        !self.intersect(other).is_empty()
    }

    /// Lengthens this span over `next` if the two overlap or touch, and says whether they do. `next` starts no earlier.
    #[inline]
    pub fn try_join(&mut self, next: Self) -> bool {
        let joins = next.first <= self.end;
        if joins {
            self.end = self.end.max(next.end);
        }
        joins
    }

    /// So many slots later.
    pub fn moved(self, slots: Slot) -> Self {
        Self { first: self.first + slots, end: self.end + slots }
    }

    /// The shortest span that holds both.
    pub fn cover(self, other: Self) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => Self { first: self.first.min(other.first), end: self.end.max(other.end) },
        }
    }
}

/// From so many slots later to so many, with both ends.
#[derive(Clone, Copy)]
pub(crate) struct Lag {
    pub least: Slot,
    pub most: Slot,
}

impl Lag {
    /// All the slots that lie so much later than some slot of a span.
    pub fn spread(self, span: Span) -> Span {
        Span { first: span.first + self.least, end: span.end + self.most }
    }
}

/// Sorts spans, and joins those that overlap or touch.
pub(crate) fn join_spans(spans: &mut Vec<Span>) {
    spans.sort_unstable();
    spans.dedup_by(|next, kept| kept.try_join(*next));
}

/// What is left of sorted, disjoint spans. The holes may come in any order, and overlap.
pub(crate) fn subtract_spans(spans: &[Span], mut holes: Vec<Span>) -> Vec<Span> {
    join_spans(&mut holes);
    let mut left = Vec::new();
    for span in spans {
        let mut first = span.first;
        let start = holes.partition_point(|hole| hole.end <= span.first);
        for hole in holes[start..].iter().take_while(|hole| hole.first < span.end) {
            left.push(Span { first, end: hole.first });
            first = hole.end;
        }
        left.push(Span { first, end: span.end });
    }
    left.retain(|span| !span.is_empty());
    left
}

/// How many slots are in any of the spans. Leaves them joined.
pub(crate) fn count_slots(spans: &mut Vec<Span>) -> u64 {
    join_spans(spans);
    spans.iter().map(|span| span.len()).sum()
}

/// How many slots are in both lists. The spans of each are sorted and disjoint.
pub(crate) fn count_common_slots(mut one: &[Span], mut other: &[Span]) -> u64 {
    let mut slots = 0;
    while let (Some(a), Some(b)) = (one.first(), other.first()) {
        slots += a.intersect(*b).len();
        if a.end <= b.end { one = &one[1..] } else { other = &other[1..] }
    }
    slots
}
