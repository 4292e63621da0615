//! A polygon with holes, and the exact test of whether a point belongs to it.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::{Point, Surface};

/// Corners are kept so many times finer than positions, so that an edge stays where it was drawn.
const PARTS_OF_A_STEP: i64 = 1000;
/// It is quicker to go through so many edges than to search them.
const FEW_EDGES: usize = 32;

/// A box in steps, with the index of what it is around.
pub(super) type IndexedBox = GeomWithData<Rectangle<[f64; 2]>, usize>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Corner {
    x: i64,
    y: i64,
}

#[derive(Debug)]
pub(crate) struct Polygon {
    /// Each ends where it began.
    rings: Vec<Vec<Corner>>,
    edges: Vec<[Corner; 2]>,
    /// Only if the edges are many.
    edge_tree: Option<RTree<IndexedBox>>,
}

impl Polygon {
    /// Takes closed rings in degrees or metres. No coordinate is further than 10¹² metres or 720 degrees from zero.
    pub fn new(surface: Surface, rings: &[Vec<[f64; 2]>]) -> Self {
        let parts = |value: f64| (value * surface.steps_per_unit() * PARTS_OF_A_STEP as f64).round() as i64;
        let corner = |&[x, y]: &[f64; 2]| Corner { x: parts(x), y: parts(y) };
        let rings: Vec<Vec<Corner>> = rings.iter().map(|ring| ring.iter().map(corner).collect()).collect();
        let edges: Vec<_> = rings.iter().flat_map(|ring| ring.windows(2)).map(|ends| [ends[0], ends[1]]).collect();
        let boxes = edges.iter().enumerate().map(|(at, edge)| IndexedBox::new(box_around(edge), at));
        let edge_tree = (edges.len() > FEW_EDGES).then(|| RTree::bulk_load(boxes.collect()));
        Self { rings, edges, edge_tree }
    }

    pub(super) fn bounds(&self) -> Rectangle<[f64; 2]> {
        box_around(self.edges.as_flattened())
    }

    /// Its rings, with their corners moved to the nearest steps.
    #[cfg(feature = "report")]
    pub fn rings(&self) -> impl Iterator<Item = impl Iterator<Item = Point>> {
        let in_steps = |corner: &Corner| Point { x: corner.x / PARTS_OF_A_STEP, y: corner.y / PARTS_OF_A_STEP };
        self.rings.iter().map(move |ring| ring.iter().map(in_steps))
    }

    /// The edges belong to it, those of holes too.
    pub fn contains(&self, point: Point) -> bool {
        let corner = Corner { x: point.x * PARTS_OF_A_STEP, y: point.y * PARTS_OF_A_STEP };
        let Some(tree) = &self.edge_tree else { return is_enclosed(corner, self.edges.iter()) };
        let eastward = AABB::from_corners([point.x as f64, point.y as f64], [f64::MAX, point.y as f64]);
        is_enclosed(corner, tree.locate_in_envelope_intersecting(eastward).map(|it| &self.edges[it.data]))
    }
}

impl PartialEq for Polygon {
    fn eq(&self, other: &Self) -> bool {
        self.rings == other.rings
    }
}

/// Whether a point lies on an edge, or a ray from it to the east crosses an odd number of them.
fn is_enclosed<'a>(point: Corner, edges: impl Iterator<Item = &'a [Corner; 2]>) -> bool {
    let mut is_inside = false;
    for &[a, b] in edges {
        let (low, high) = if a.y <= b.y { (a, b) } else { (b, a) };
        if point.y < low.y || point.y > high.y {
            continue;
        }
        let times = |one: i64, other: i64| i128::from(one) * i128::from(other);
        let to_the_west = times(high.x - low.x, point.y - low.y) - times(high.y - low.y, point.x - low.x);
        if to_the_west == 0 && (a.x.min(b.x)..=a.x.max(b.x)).contains(&point.x) {
            return true;
        }
        // An edge is crossed at its lower end and not at its upper, so that a ray through a corner counts once.
        is_inside ^= to_the_west > 0 && point.y < high.y;
    }
    is_inside
}

/// In steps, and a little larger than it need be.
fn box_around(corners: &[Corner]) -> Rectangle<[f64; 2]> {
    let (mut low, mut high) = ([f64::MAX; 2], [f64::MIN; 2]);
    for corner in corners {
        for (axis, parts) in [corner.x, corner.y].into_iter().enumerate() {
            let steps = (parts / PARTS_OF_A_STEP) as f64;
            low[axis] = low[axis].min(steps - 1.0);
            high[axis] = high[axis].max(steps + 1.0);
        }
    }
    Rectangle::from_corners(low, high)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A ring through these corners, in millimetres, with each edge cut into so many.
    fn ring(corners: &[[i64; 2]], parts: i64) -> Vec<[f64; 2]> {
        let mut ring = Vec::new();
        for (from, to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            let along = |part| [0, 1].map(|axis| (from[axis] + (to[axis] - from[axis]) * part / parts) as f64 / 1000.0);
            ring.extend((0..parts).map(along));
        }
        ring.push(ring[0]);
        ring
    }

    #[test]
    fn edges_and_corners_belong_to_a_polygon_and_its_holes_do_not() {
        for parts in [1, 10] {
            let diamond = ring(&[[30, 0], [0, 30], [-30, 0], [0, -30]], parts);
            let square = ring(&[[-10, -10], [10, -10], [10, 10], [-10, 10]], parts);
            let polygon = Polygon::new(Surface::Plane, &[diamond, square]);
            assert_eq!(polygon.edge_tree.is_some(), parts == 10);
            for x in -35..=35_i64 {
                for y in -35..=35_i64 {
                    let belongs = x.abs() + y.abs() <= 30 && x.abs().max(y.abs()) >= 10;
                    assert_eq!(polygon.contains(Point { x, y }), belongs, "{x}, {y}");
                }
            }
        }
    }
}
