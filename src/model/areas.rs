//! The parts of the ground in which positions count.

use rstar::primitives::Rectangle;
use rstar::{AABB, RTree};

use super::polygon::IndexedBox;
use super::{Bounds, Fix, Point, Polygon, Radius, Span};

#[derive(Debug, PartialEq)]
pub(crate) enum Shape {
    Polygon(Polygon),
    Circle(Point, Radius),
}

/// All that belongs to any of some shapes.
#[derive(Debug)]
pub(crate) struct Shapes {
    pub shapes: Vec<Shape>,
    tree: RTree<IndexedBox>,
}

impl Shapes {
    pub fn new(shapes: Vec<Shape>) -> Self {
        let mut boxes = Vec::with_capacity(shapes.len());
        for (at, shape) in shapes.iter().enumerate() {
            match shape {
                Shape::Polygon(polygon) => boxes.push(IndexedBox::new(polygon.bounds(), at)),
                Shape::Circle(centre, radius) => {
                    let around = radius.boxes(Fix { span: Span::ALL, point: *centre });
                    boxes.extend(around.map(|bounds| IndexedBox::new(Rectangle::from_aabb(in_floats(&bounds)), at)));
                }
            }
        }
        Self { shapes, tree: RTree::bulk_load(boxes) }
    }

    pub fn contains(&self, point: Point) -> bool {
        let here = AABB::from_point([point.x as f64, point.y as f64]);
        self.tree.locate_in_envelope_intersecting(here).any(|around| match &self.shapes[around.data] {
            Shape::Polygon(polygon) => polygon.contains(point),
            Shape::Circle(centre, radius) => radius.distance_within(*centre, point).is_some(),
        })
    }

    /// If not, no point in the box belongs to it.
    pub fn may_meet(&self, bounds: &Bounds) -> bool {
        self.tree.locate_in_envelope_intersecting(in_floats(bounds)).next().is_some()
    }
}

impl PartialEq for Shapes {
    fn eq(&self, other: &Self) -> bool {
        self.shapes == other.shapes
    }
}

/// A radius is never NaN.
impl Eq for Shapes {}

/// Keeps the positions that are in one region and not in another.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Areas {
    /// With none, everywhere is kept.
    pub kept: Option<Shapes>,
    pub dropped: Option<Shapes>,
    /// About what they take in memory.
    pub bytes: usize,
}

impl Areas {
    pub fn keep(&self, point: Point) -> bool {
        self.kept.as_ref().is_none_or(|kept| kept.contains(point))
            && !self.dropped.as_ref().is_some_and(|dropped| dropped.contains(point))
    }

    pub fn may_keep_any_in(&self, bounds: &Bounds) -> bool {
        self.kept.as_ref().is_none_or(|kept| kept.may_meet(bounds))
    }
}

/// Steps are small enough to be exact in floats.
fn in_floats(bounds: &Bounds) -> AABB<[f64; 2]> {
    let [low, high] = [bounds.low, bounds.high].map(|corner| [corner.x as f64, corner.y as f64]);
    AABB::from_corners(low, high)
}
