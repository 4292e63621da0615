//! Makes the engine's areas of the shapes in some settings, and checks that those are in the index's coordinates.

use std::sync::Arc;

use super::extent::Extent;
use super::known::Known;
use super::settings::Settings;
use super::settings::questions::{AREA, NOT_AREA, RADIUS};
use crate::input::messages::error::quoted;
use crate::input::messages::message::{Argument, message};
use crate::input::rows::place::coordinate_system::unless_degrees;
use crate::input::shapes::{Drawing, Figure};
use crate::input::{InputError, Message, Result};
use crate::model::{Areas, Point, Polygon, Position, Radius, Shape, Shapes, Surface};
use crate::{Error, Index};

const TURN: f64 = 360.0;
/// A corner, its edge and their boxes take about so many bytes.
const CORNER_BYTES: usize = 128;

type Pair = [f64; 2];

/// Turns the texts of shapes into areas for one index.
pub struct AreaMaker<'a> {
    known: &'a Known,
    surface: Surface,
    radius: Option<Radius>,
    corners: usize,
    warn: &'a mut dyn FnMut(Message),
}

impl<'a> AreaMaker<'a> {
    pub fn new(settings: &Settings, known: &'a Known, index: &Index, warn: &'a mut dyn FnMut(Message)) -> Result<Self> {
        let surface = index.schema().positions().ok_or(Error::NoPositions)?;
        let radius = settings.get(&RADIUS)?.map(|metres| Radius::new(surface, metres));
        Ok(Self { known, surface, radius, corners: 0, warn })
    }

    pub fn of_flags(mut self, settings: &Settings) -> Result<Arc<Areas>> {
        let kept = self.region("--area", settings.texts(&AREA).unwrap_or_default())?;
        let dropped = self.region("--not-area", settings.texts(&NOT_AREA).unwrap_or_default())?;
        Ok(Areas { kept, dropped, bytes: self.corners * CORNER_BYTES }.into())
    }

    pub fn of_occasion(mut self, shape: String) -> Result<Arc<Areas>> {
        let kept = self.region("--seen", &[shape])?;
        Ok(Areas { kept, dropped: None, bytes: self.corners * CORNER_BYTES }.into())
    }

    fn region(&mut self, flag: &'static str, texts: &[String]) -> Result<Option<Shapes>> {
        let mut shapes = Vec::new();
        for text in texts {
            let file = self.known.shape_files.get(text);
            let name = if file.is_some() { format!("{}: ", quoted(text)) } else { String::new() };
            let wrong = |problem: Message| InputError::invalid(flag, message!("{}{}", &name, problem));
            let drawing = Drawing::parse(file.unwrap_or(text)).map_err(|problem| wrong(problem.into_message()))?;
            self.check_coordinates(&drawing).map_err(wrong)?;
            for figure in &drawing.figures {
                self.add_shapes(figure, &mut shapes).map_err(wrong)?;
            }
            if let Some(doubt) = self.lies_elsewhere(&drawing) {
                (self.warn)(message!("{}: {}{}", flag, &name, doubt));
            }
        }
        Ok((!texts.is_empty()).then(|| Shapes::new(shapes)))
    }

    fn check_coordinates(&self, drawing: &Drawing) -> Result<(), Message> {
        let fits_degrees = |&[x, y]: &Pair| x.abs() <= TURN && y.abs() <= TURN / 4.0;
        let projected = drawing.systems.iter().find_map(|system| unless_degrees(system));
        let problem = match (self.surface, projected, corners(drawing).find(|pair| !fits_degrees(pair))) {
            (Surface::Sphere, Some(system), _) => format!("it is in the coordinates of {system}"),
            (Surface::Sphere, _, Some(&[x, y])) if fits_degrees(&[y, x]) => {
                format!("{x} {y} seems to have the latitude first")
            }
            (Surface::Sphere, _, Some([x, y])) => format!("{x} {y} is not in degrees"),
            (Surface::Plane, None, None) if self.is_far_from_zero() => {
                let problem = "it seems to be in degrees, and the index has x and y in metres; project it likewise";
                return Err(problem.into_message());
            }
            _ => return Ok(()),
        };
        Err(message!("{}, and the index takes a longitude and then a latitude", problem))
    }

    /// Whether no position of the index could be taken for degrees.
    fn is_far_from_zero(&self) -> bool {
        let near_zero = Extent { low: [-10.0 * TURN; 2], high: [10.0 * TURN; 2] };
        self.known.extent.is_some_and(|extent| !extent.meets(near_zero))
    }

    fn add_shapes(&mut self, figure: &Figure, shapes: &mut Vec<Shape>) -> Result<(), Message> {
        let rings = match figure {
            &Figure::Point(centre) => {
                let lacks_radius = || message!("a point stands for a circle; say how large, such as --radius[500m]");
                shapes.push(Shape::Circle(self.point(centre)?, self.radius.ok_or_else(lacks_radius)?));
                self.corners += 1;
                return Ok(());
            }
            Figure::Line(_) => return Err(message!("it has a line, which has no inside; give a polygon, or points")),
            Figure::Polygon(rings) => rings,
        };
        rings.iter().try_for_each(|ring| self.check_ring(ring))?;
        self.corners += rings.iter().map(Vec::len).sum::<usize>();
        shapes.push(Shape::Polygon(Polygon::new(self.surface, rings)));
        // What reaches past the date line comes round on its other side.
        for side in [-1.0, 1.0].into_iter().filter(|_| self.surface == Surface::Sphere) {
            if rings.iter().flatten().any(|[x, _]| x * side >= TURN / 2.0) {
                let turned = |ring: &Vec<Pair>| ring.iter().map(|&[x, y]| [x - side * TURN, y]).collect();
                shapes.push(Shape::Polygon(Polygon::new(self.surface, &rings.iter().map(turned).collect::<Vec<_>>())));
            }
        }
        Ok(())
    }

    fn check_ring(&self, ring: &[Pair]) -> Result<(), Message> {
        ring.iter().try_for_each(|&corner| self.point(corner).map(drop))?;
        let goes_round = |ends: &&[Pair]| {
            let (from, to) = (ends[0][0], ends[1][0]);
            // An edge all the way round is the rim of a cap or a belt.
            self.surface == Surface::Sphere && (from - to).abs() > TURN / 2.0 && (from - to).abs() < TURN
        };
        let problem = match (ring, ring.windows(2).find(goes_round)) {
            ([[x, y], .., last], _) if [*x, *y] != *last => {
                format!("a ring is open: it must end where it begins, at {x} {y}")
            }
            _ if ring.len() < 4 => "a ring has fewer than three corners".into(),
            (_, Some([[from, _], [to, _]])) => format!(
                "the edge from longitude {from} to {to} goes the long way round the globe; to cross the date line, go \
                 on past 180, as from 170 to 190, and to take the long way, add a corner on it"
            ),
            _ => return Ok(()),
        };
        Err(problem.into_message())
    }

    fn point(&self, [x, y]: Pair) -> Result<Point, Message> {
        let position = match self.surface {
            Surface::Sphere => Position::lon_lat(if x < -TURN / 2.0 { x + TURN } else { x }, y),
            Surface::Plane => Position::xy(x, y),
        };
        position.map(|it| it.point).map_err(|_| format!("{x} {y} is out of range").into_message())
    }

    /// Words for a drawing that is nowhere near any position.
    fn lies_elsewhere(&self, drawing: &Drawing) -> Option<Message> {
        let positions = self.known.extent?;
        let drawn = Extent::around(corners(drawing).copied())?;
        let metres_per_unit = if self.surface == Surface::Sphere { 100_000.0 } else { 1.0 };
        let reach = self.radius.map_or(0.0, |radius| radius.metres()) / metres_per_unit;
        // A drawing just beside the positions is no mistake.
        let near = positions.widened(positions.longer_side() + 10.0 * reach);
        let wraps = self.surface == Surface::Sphere && (drawn.low[0] <= -TURN / 2.0 || drawn.high[0] >= TURN / 2.0);
        if wraps || drawn.meets(near) {
            return None;
        }
        let cause = match self.surface {
            Surface::Sphere if drawn.swapped().meets(near) => "the longitude has to come first",
            Surface::Plane if drawn.swapped().meets(near) => "x has to come first",
            _ => "it may be in other coordinates",
        };
        let Extent { low, high } = positions;
        let extent = format!("{} {} to {} {}", low[0], low[1], high[0], high[1]);
        Some(message!("it lies far from the index's positions, which reach from {}; {}", extent, cause))
    }
}

fn corners(drawing: &Drawing) -> impl Iterator<Item = &Pair> {
    drawing.figures.iter().flat_map(Figure::outlines).flatten()
}
