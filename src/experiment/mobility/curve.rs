//! A Hilbert curve for a square of any side. Every stretch of it is a connected and fairly compact region.

type Point = (i32, i32);

/// The cells of a square grid, in an order in which each shares an edge with the next.
pub(super) fn fill_square(side: u32) -> Vec<(u32, u32)> {
    let mut cells = Vec::with_capacity((side * side) as usize);
    fill((0, 0), (side as i32, 0), (0, side as i32), &mut cells);
    cells
}

/// Walks the rectangle spanned by the axis-parallel vectors `along` and `across`, from `corner` to the far end of
/// `along`. Halves are made even where they can be, since a walk across an odd part could not end in its corner.
fn fill(corner: Point, along: Point, across: Point, cells: &mut Vec<(u32, u32)>) {
    let (width, height) = (length(along), length(across));
    let (forward, sideways) = (direction(along), direction(across));
    let at = |x: i32, y: i32| (corner.0 + x * forward.0 + y * sideways.0, corner.1 + x * forward.1 + y * sideways.1);
    let even_half = |whole: i32| whole / 2 + i32::from(whole > 2 && whole / 2 % 2 == 1);

    if width == 1 || height == 1 {
        let line = (0..width).flat_map(|x| (0..height).map(move |y| at(x, y)));
        cells.extend(line.map(|(x, y)| (x as u32, y as u32)));
    } else if 2 * width > 3 * height {
        let left = even_half(width);
        fill(corner, scaled(forward, left), across, cells);
        fill(at(left, 0), scaled(forward, width - left), across, cells);
    } else {
        let (left, low) = (width / 2, even_half(height));
        fill(corner, scaled(sideways, low), scaled(forward, left), cells);
        fill(at(0, low), along, scaled(sideways, height - low), cells);
        fill(at(width - 1, low - 1), scaled(sideways, -low), scaled(forward, left - width), cells);
    }
}

fn length(vector: Point) -> i32 {
    (vector.0 + vector.1).abs()
}

fn direction(vector: Point) -> Point {
    (vector.0.signum(), vector.1.signum())
}

fn scaled(vector: Point, factor: i32) -> Point {
    (vector.0 * factor, vector.1 * factor)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_curve_visits_every_cell_once_by_steps_to_a_neighbour() {
        for side in (1..=70).chain([120, 333, 500]) {
            let mut cells = fill_square(side);
            let steps_are_short = cells.windows(2).all(|w| w[0].0.abs_diff(w[1].0) + w[0].1.abs_diff(w[1].1) == 1);
            assert!(steps_are_short, "side {side}");
            cells.sort_unstable();
            assert!(cells.into_iter().eq((0..side).flat_map(|x| (0..side).map(move |y| (x, y)))), "side {side}");
        }
    }
}
