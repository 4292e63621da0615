//! Many of the query's fixes from about the same slots, under a k-d tree, so that another's fix is compared with few.

use super::details::{Apart, Detail, Encounter};
use crate::model::{Chords, Fix, Point, Radius, Span, Spot, may_be_nearer, squared_chord};

/// Fewer fixes are quicker to compare one by one.
pub(in crate::search) const LEAST_CLOUD_FIXES: usize = 16;

pub(in crate::search) struct Cloud {
    chords: Chords,
    root: Node,
}

/// One fix, or the box around several.
struct Node {
    low: Spot,
    high: Spot,
    span: Span,
    least_point: Point,
    halves: Option<Box<[Node; 2]>>,
}

/// What a pass through the tree looks for. Each goes first where that is likeliest, and so rules out the rest.
#[derive(Clone, Copy)]
enum Goal {
    Any,
    Nearest,
    LeastPoint,
}

struct Search<'a, F> {
    chords: &'a Chords,
    point: Point,
    spot: Spot,
    slots: Span,
    /// The best so far of the near fixes that have all the slots.
    throughout: Option<Encounter>,
    report: F,
}

impl Cloud {
    /// Takes at least one fix.
    pub fn new(fixes: impl Iterator<Item = Fix>, radius: Radius) -> Self {
        let chords = Chords::new(radius);
        let mut placed: Vec<_> = fixes.map(|fix| (chords.spot_of(fix.point), fix)).collect();
        Self { chords, root: Node::of(&mut placed) }
    }

    /// Reports when, in some slots, a point is near one of the fixes. With `needs_details`, each slot also gets its least
    /// distance and its least near point from some report.
    pub fn search(&self, point: Point, slots: Span, needs_details: bool, report: impl FnMut(Span, Encounter)) {
        let (spot, slots) = (self.chords.spot_of(point), slots.intersect(self.root.span));
        let mut search = Search { chords: &self.chords, point, spot, slots, throughout: None, report };
        for &goal in if needs_details { &[Goal::Nearest, Goal::LeastPoint][..] } else { &[Goal::Any] } {
            search.visit(&self.root, goal);
        }
        if let Some(encounter) = search.throughout {
            (search.report)(slots, encounter);
        }
    }

    /// Whether a point is near any of the fixes, whatever their slots.
    pub fn reaches(&self, point: Point) -> bool {
        let mut is_near = false;
        self.search(point, Span::ALL, false, |_, _| is_near = true);
        is_near
    }
}

impl Node {
    fn of(fixes: &mut [(Spot, Fix)]) -> Self {
        let (spot, fix) = fixes[0];
        let mut node = Self { low: spot, high: spot, span: fix.span, least_point: fix.point, halves: None };
        for (spot, fix) in &*fixes {
            node.low = std::array::from_fn(|axis| node.low[axis].min(spot[axis]));
            node.high = std::array::from_fn(|axis| node.high[axis].max(spot[axis]));
            node.span = node.span.cover(fix.span);
            node.least_point = node.least_point.min(fix.point);
        }
        if fixes.len() > 1 {
            let width = |axis: &usize| node.high[*axis] - node.low[*axis];
            let (axis, middle) = ((0..3).max_by(|a, b| width(a).total_cmp(&width(b))).unwrap_or(0), fixes.len() / 2);
            fixes.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
            node.halves = Some(Box::new(<[_; 2]>::from(fixes.split_at_mut(middle)).map(Self::of)));
        }
        node
    }

    /// The square of the shortest chord from a spot into the box.
    fn squared_gap(&self, spot: &Spot) -> f64 {
        squared_chord(spot, &std::array::from_fn(|axis| spot[axis].max(self.low[axis]).min(self.high[axis])))
    }
}

impl<F: FnMut(Span, Encounter)> Search<'_, F> {
    fn visit(&mut self, node: &Node, goal: Goal) {
        #[cfg(test)]
        tests::NODES_VISITED.set(tests::NODES_VISITED.get() + 1);
        let (span, squared_gap) = (node.span.intersect(self.slots), node.squared_gap(&self.spot));
        let may_be_better = self.throughout.is_none_or(|best| match goal {
            Goal::Any => false,
            Goal::Nearest => may_be_nearer(squared_gap, best.apart.metres()),
            Goal::LeastPoint => node.least_point < best.at,
        });
        if span.is_empty() || !may_be_better || squared_gap > self.chords.possible * self.chords.possible {
            return;
        }
        let Some([one, other]) = node.halves.as_deref() else { return self.compare(node.least_point, span) };
        let is_other_likelier = match goal {
            Goal::LeastPoint => other.least_point < one.least_point,
            Goal::Any | Goal::Nearest => other.squared_gap(&self.spot) < one.squared_gap(&self.spot),
        };
        for half in if is_other_likelier { [other, one] } else { [one, other] } {
            self.visit(half, goal);
        }
    }

    fn compare(&mut self, at: Point, span: Span) {
        let Some(metres) = self.chords.radius.distance_within(at, self.point) else { return };
        let encounter = Encounter { apart: Apart::by(metres), at };
        if span == self.slots {
            self.throughout = Some(self.throughout.map_or(encounter, |best| best.with_simultaneous(encounter)));
        } else {
            (self.report)(span, encounter);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Surface;

    thread_local! {
        pub static NODES_VISITED: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
    }

    #[test]
    fn a_point_is_compared_with_few_of_many_fixes() {
        let (mut random, span) = (fastrand::Rng::with_seed(1), Span { first: 0, end: 1 });
        let mut any_point = || Point { x: random.i64(0..100_000), y: random.i64(0..100_000) };
        let cloud =
            Cloud::new((0..10_000).map(|_| Fix { span, point: any_point() }), Radius::new(Surface::Plane, 500.0));
        for point in (0..100).map(|_| any_point()) {
            let mut reports = 0;
            cloud.search(point, Span::ALL, true, |_, _| reports += 1);
            assert_eq!(reports, 1);
        }
        assert!(NODES_VISITED.get() < 100 * 200, "{}", NODES_VISITED.get());
    }
}
