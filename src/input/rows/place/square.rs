//! Finds a coordinate's square by the decimal numbers that were written, not by the floats nearest to them.

/// Up to here, a quotient of floats is nearer than one half to the true one.
const MAX_SQUARES: f64 = 1e15;
/// Below this, a float that is whole is the integer that was written.
const MAX_EXACT_INTEGER: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// `floor(coordinate / size)`, or `None` if that is too large.
#[inline]
pub(super) fn square_of(coordinate: f64, size: f64) -> Option<i64> {
    let quotient = coordinate / size;
    if quotient.abs() >= MAX_SQUARES {
        return None;
    }
    let nearest_edge = (quotient + 0.5_f64.copysign(quotient)) as i64;
    let past_edge = quotient - nearest_edge as f64;
    // The two numbers and their quotient have each been rounded once.
    let is_below_edge = if past_edge.abs() > 4.0 * f64::EPSILON * quotient.abs() {
        past_edge < 0.0
    } else {
        is_exactly_below(coordinate, nearest_edge, size)
    };
    Some(nearest_edge - i64::from(is_below_edge))
}

/// Whether `coordinate < edge * size`, where the two sides are about equal.
fn is_exactly_below(coordinate: f64, edge: i64, size: f64) -> bool {
    let is_integer = |number: f64| number.abs() < MAX_EXACT_INTEGER && number as i64 as f64 == number;
    if edge == 0 {
        return coordinate < 0.0;
    }
    if is_integer(coordinate) && is_integer(size) {
        return (coordinate as i128) < i128::from(edge) * size as i128;
    }
    let ((digits, exponent), (size_digits, size_exponent)) = (decimal(coordinate), decimal(size));
    // Before the shift neither side has more than 32 digits, and the shift only makes one as long as the other.
    let least = exponent.min(size_exponent);
    let shifted = |digits: i128, exponent: i32| digits * 10_i128.pow(exponent.abs_diff(least));
    shifted(digits, exponent) < shifted(i128::from(edge) * size_digits, size_exponent)
}

/// The shortest decimal that leads to a float, as digits and the power of ten that they are multiplied by.
fn decimal(number: f64) -> (i128, i32) {
    let text = format!("{number:e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let decimals = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
    (mantissa.replace('.', "").parse().unwrap_or(0), exponent.parse().unwrap_or(0) - decimals)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn squares_are_those_of_integer_division_at_any_scale() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let (size, decimals) = (random.i64(1..1000), random.u32(..10));
            let edges = 10_i64.pow(random.u32(..12));
            let coordinate = random.i64(-edges..=edges) * size + random.i64(-1..=1);
            let written = |number: i64| format!("{number}e-{decimals}").parse::<f64>().unwrap();
            let square = square_of(written(coordinate), written(size));
            assert_eq!(square, Some(coordinate.div_euclid(size)), "{coordinate} / {size}, with {decimals} decimals");
        }
    }

    #[test]
    fn the_float_next_to_an_edge_lies_on_its_own_side() {
        assert_eq!([0.3_f64.next_down(), 0.3, 0.3_f64.next_up()].map(|x| square_of(x, 0.1)), [2, 3, 3].map(Some));
        assert_eq!([-f64::from_bits(1), -0.0, 0.0].map(|x| square_of(x, 1e9)), [-1, 0, 0].map(Some));
        assert_eq!(square_of(1e300, 1e-9), None);
    }
}
