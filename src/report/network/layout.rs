//! Places the entities of a network, so that their distances on the page follow their distances along ties.

use std::f64::consts::PI;

use foldhash::HashMap;

use super::ties::Tie;
use crate::report::projection::bounding_box;

/// The length of the strongest tie in pixels. The weakest is twice as long.
const TIE_LENGTH: f64 = 56.0;
const ROUNDS: u32 = 60;
/// An entity's box has its dot and its label, of which each character takes about so many pixels.
const CHAR_WIDTH: f64 = 6.5;
const BOX_HEIGHT: f64 = 30.0;
const MARGIN: f64 = 14.0;
/// The turn from one point of a sunflower to the next.
const GOLDEN_ANGLE: f64 = PI * 0.763_932;

/// Entities that ties connect.
pub struct Cluster<'a> {
    pub ids: Vec<&'a str>,
    /// Across and down, for each entity.
    pub points: Vec<[f64; 2]>,
    /// Each with the indexes of its entities.
    pub ties: Vec<(&'a Tie, [usize; 2])>,
    pub size: [f64; 2],
}

/// Takes ties with the strongest first, and gives the largest cluster first. A label has at most so many characters.
pub fn clusters(ties: &[Tie], most_chars: usize) -> Vec<Cluster<'_>> {
    let mut left: Vec<&Tie> = ties.iter().collect();
    let mut clusters = Vec::new();
    while !left.is_empty() {
        let mut cluster = take_cluster(&mut left);
        cluster.follow_distances(ties[0].score);
        let widths: Vec<_> =
            cluster.ids.iter().map(|id| CHAR_WIDTH * (id.chars().count().min(most_chars) + 2) as f64).collect();
        cluster.part_labels(&widths);
        cluster.move_into_view(&widths);
        clusters.push(cluster);
    }
    clusters.sort_by_key(|cluster| std::cmp::Reverse(cluster.ids.len()));
    clusters
}

/// Takes the ties that are connected to the first.
fn take_cluster<'a>(ties: &mut Vec<&'a Tie>) -> Cluster<'a> {
    let mut cluster = Cluster { ids: vec![&ties[0].ids[0]], points: Vec::new(), ties: Vec::new(), size: [0.0; 2] };
    let mut index_of = HashMap::from_iter([(cluster.ids[0], 0)]);
    let mut next = 0;
    while let Some(&id) = cluster.ids.get(next) {
        for tie in ties.extract_if(.., |tie| tie.ids.iter().any(|own| own == id)) {
            let indexes = tie.ids.each_ref().map(|id| {
                *index_of.entry(id).or_insert_with(|| {
                    cluster.ids.push(id);
                    cluster.ids.len() - 1
                })
            });
            cluster.ties.push((tie, indexes));
        }
        next += 1;
    }
    cluster
}

impl Cluster<'_> {
    /// The shortest ways along ties, by Floyd and Warshall.
    fn distances(&self, best_score: f64) -> Vec<Vec<f64>> {
        let count = self.ids.len();
        let mut distances = vec![vec![f64::INFINITY; count]; count];
        for &(tie, [a, b]) in &self.ties {
            distances[a][b] = TIE_LENGTH * (2.0 - tie.score / best_score);
            distances[b][a] = distances[a][b];
        }
        for via in 0..count {
            let from_via = distances[via].clone();
            for row in &mut distances {
                let to_via = row[via];
                row.iter_mut().zip(&from_via).for_each(|(direct, onward)| *direct = direct.min(to_via + onward));
            }
        }
        distances
    }

    /// Moves each pair toward its distance, near pairs most, in ever smaller steps.
    fn follow_distances(&mut self, best_score: f64) {
        let distances = self.distances(best_score);
        let in_sunflower = |at: usize| {
            let (down, across) = (at as f64 * GOLDEN_ANGLE).sin_cos();
            [across, down].map(|part| part * TIE_LENGTH * (at as f64).sqrt())
        };
        self.points = (0..self.ids.len()).map(in_sunflower).collect();
        let longest = distances.iter().flatten().copied().fold(TIE_LENGTH, f64::max);
        let (first_step, last_step) = (longest * longest, 0.02 * TIE_LENGTH * TIE_LENGTH);
        for round in 0..ROUNDS {
            let step = first_step * (last_step / first_step).powf(f64::from(round) / f64::from(ROUNDS - 1));
            for (a, b) in pairs(self.ids.len()) {
                let (wanted, [across, down]) = (distances[a][b], self.offset(a, b));
                let length = across.hypot(down).max(0.01);
                let share = (step / (wanted * wanted)).min(1.0) * (wanted - length) / length;
                self.push_apart(a, b, [across * share, down * share]);
            }
        }
    }

    /// Of two boxes that overlap, each gives way where that takes the least.
    fn part_labels(&mut self, widths: &[f64]) {
        for _ in 0..4 * ROUNDS {
            let mut has_moved = false;
            for (a, b) in pairs(self.ids.len()) {
                let [across, down] = self.offset(a, b);
                let [sideways, upright] = [widths[a].midpoint(widths[b]) - across.abs(), BOX_HEIGHT - down.abs()];
                if sideways > 0.5 && upright > 0.5 {
                    let push = if sideways < upright {
                        [sideways.copysign(across), 0.0]
                    } else {
                        [0.0, upright.copysign(down)]
                    };
                    self.push_apart(a, b, push);
                    has_moved = true;
                }
            }
            if !has_moved {
                return;
            }
        }
    }

    fn move_into_view(&mut self, widths: &[f64]) {
        let corners = self.points.iter().zip(widths).flat_map(|(&[x, y], width)| {
            [[x - width / 2.0 - MARGIN, y - MARGIN], [x + width / 2.0 + MARGIN, y + BOX_HEIGHT]]
        });
        let [low, high] = bounding_box(corners).unwrap_or_default();
        self.points.iter_mut().for_each(|point| *point = [point[0] - low[0], point[1] - low[1]]);
        self.size = [high[0] - low[0], high[1] - low[1]];
    }

    /// From the first entity to the second.
    fn offset(&self, a: usize, b: usize) -> [f64; 2] {
        [0, 1].map(|axis| self.points[b][axis] - self.points[a][axis])
    }

    /// Adds to their offset, by moving each half of the way.
    fn push_apart(&mut self, a: usize, b: usize, by: [f64; 2]) {
        for (axis, by) in by.into_iter().enumerate() {
            self.points[a][axis] -= by / 2.0;
            self.points[b][axis] += by / 2.0;
        }
    }
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (1..count).flat_map(move |apart| (0..count - apart).map(move |first| (first, first + apart)))
}
