//! One trace as bytes: a short header, then a record of equal width for each piece.
//!
//! Each trace chooses the fewest bits that hold its own gaps, lengths and units. Equal widths let a scan decode with
//! shifts and masks, and no branch that depends on the data.

use crate::model::{Piece, Slot, Span};
use crate::storage::varint;

/// The decoder loads this many bytes at each record, so a trace is followed by as many.
pub(in crate::segment) const PADDING: usize = 16;
/// A flag in the header's third width. It says that each record ends in a byte of `shared` and `depth`. Without it,
/// pieces count at every level.
const HAS_LEVELS: u8 = 0x80;
const MAX_SLOT_BITS: u8 = 41;

/// Appends the pieces, which are sorted by first slot. An entity that has only new positions has none, and no bytes.
pub(crate) fn encode_trace(pieces: &[Piece], levels: usize, out: &mut Vec<u8>) {
    let Some(start) = pieces.first().map(|piece| piece.span.first) else { return };
    let least_unit = pieces.iter().map(|piece| piece.unit).min().unwrap_or(0);
    let fields = || {
        let previous_firsts = std::iter::once(start).chain(pieces.iter().map(|piece| piece.span.first));
        pieces.iter().zip(previous_firsts).map(move |(piece, previous_first)| {
            let gap = piece.span.first - previous_first;
            [gap as u64, piece.span.len() - 1, u64::from(piece.unit - least_unit)]
        })
    };
    let all_bits = fields().fold([0; 3], |all, fields| std::array::from_fn(|at| all[at] | fields[at]));
    let [gap_bits, length_bits, unit_bits] = all_bits.map(|bits| (u64::BITS - bits.leading_zeros()) as u8);
    let has_levels = pieces.iter().any(|piece| (piece.shared, usize::from(piece.depth)) != (0, levels));
    varint::put_signed(out, start);
    varint::put(out, least_unit.into());
    out.extend([gap_bits, length_bits, if has_levels { unit_bits | HAS_LEVELS } else { unit_bits }]);
    let record_bytes = record_bytes(gap_bits + length_bits + unit_bits, has_levels);
    for (piece, [gap, length, unit]) in pieces.iter().zip(fields()) {
        let levels_byte = if has_levels { piece.shared | (piece.depth - 1) << 4 } else { 0 };
        // The gap ends up in the lowest bits.
        let mut record = u128::from(levels_byte);
        record = record << unit_bits | u128::from(unit);
        record = record << length_bits | u128::from(length);
        record = record << gap_bits | u128::from(gap);
        // Appending all sixteen bytes and cutting some off again is quicker than a copy of varying length.
        out.extend_from_slice(&record.to_le_bytes());
        out.truncate(out.len() - (size_of::<u128>() - record_bytes));
    }
}

fn record_bytes(field_bits: u8, has_levels: bool) -> usize {
    usize::from(field_bits.div_ceil(8) + u8::from(has_levels)).max(1)
}

/// What a segment's pieces must keep to.
#[derive(Clone, Copy)]
pub(in crate::segment) struct TraceLimits {
    pub levels: u8,
    pub units: u32,
    pub slots: Span,
}

/// Visits the pieces that start before `until`. `padded` is a trace and then [`PADDING`] bytes. `None` means damage;
/// no piece outside the limits is ever visited.
#[inline]
pub(in crate::segment) fn decode_trace(
    padded: &[u8],
    limits: TraceLimits,
    until: Slot,
    mut visit: impl FnMut(Piece),
) -> Option<()> {
    if padded.len() == PADDING {
        return Some(());
    }
    let mut rest = padded;
    let mut first =
        varint::take_signed(&mut rest).filter(|start| (limits.slots.first..limits.slots.end).contains(start))?;
    let least_unit = u64::from(u32::try_from(varint::take(&mut rest)?).ok()?);
    let (&[gap_bits, length_bits, flagged], records) = rest.split_first_chunk()?;
    let (unit_bits, has_levels) = (flagged & !HAS_LEVELS, flagged & HAS_LEVELS != 0);
    if gap_bits.max(length_bits) > MAX_SLOT_BITS || unit_bits > 32 {
        return None;
    }
    let width = record_bytes(gap_bits + length_bits + unit_bits, has_levels);
    let length = records.len().checked_sub(PADDING).filter(|&length| length > 0 && length.is_multiple_of(width))?;
    let mask = |bits: u8| (1_u64 << bits) - 1;
    let (gap_mask, length_mask, unit_mask) = (mask(gap_bits), mask(length_bits), mask(unit_bits));
    let (unit_at, levels_at) = (gap_bits + length_bits, gap_bits + length_bits + unit_bits);
    for at in (0..length).step_by(width) {
        let bytes: &[u8; PADDING] = records[at..].first_chunk()?;
        let record = u128::from_le_bytes(*bytes);
        // Nearly every record fits one register, where shifts are much cheaper.
        let field = |bit: u8| if width < 8 { record as u64 >> bit } else { (record >> bit) as u64 };
        first += (record as u64 & gap_mask) as Slot;
        if first >= until {
            break;
        }
        let span = Span { first, end: first + 1 + (field(gap_bits) & length_mask) as Slot };
        let unit = least_unit + (field(unit_at) & unit_mask);
        let (shared, depth) = match has_levels {
            true => (field(levels_at) as u8 & 15, (field(levels_at) as u8 >> 4) + 1),
            false => (0, limits.levels),
        };
        if span.end > limits.slots.end || unit >= limits.units.into() || shared >= depth || depth > limits.levels {
            return None;
        }
        visit(Piece { span, unit: unit as u32, shared, depth });
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    const LIMITS: TraceLimits = TraceLimits { levels: 16, units: u32::MAX, slots: Span::ALL };

    fn decode(bytes: &[u8], limits: TraceLimits) -> Option<Vec<Piece>> {
        let mut pieces = Vec::new();
        decode_trace(&[bytes, &[0xFF; PADDING]].concat(), limits, Slot::MAX, |piece| pieces.push(piece))?;
        Some(pieces)
    }

    #[test]
    fn pieces_of_every_magnitude_read_back() {
        for seed in 0..500 {
            let mut random = fastrand::Rng::with_seed(seed);
            let [times, lengths, units] = [39, 39, 31].map(|most| 1_i64 << random.u32(..=most));
            let mut pieces: Vec<_> = (0..random.usize(1..20))
                .map(|_| {
                    let (first, depth) =
                        (random.i64(-times..times), if seed % 2 == 0 { 16 } else { random.u8(1..=16) });
                    let span = Span { first, end: first + random.i64(1..=lengths) };
                    let shared = if seed % 2 == 0 { 0 } else { random.u8(..depth) };
                    Piece { span, unit: random.i64(0..units) as u32, shared, depth }
                })
                .collect();
            pieces.sort_by_key(|piece| piece.span.first);
            let mut bytes = Vec::new();
            encode_trace(&pieces, 16, &mut bytes);
            assert_eq!(decode(&bytes, LIMITS), Some(pieces), "seed {seed}");
        }
    }

    #[test]
    fn the_layout_is_the_documented_one() {
        // Start -1, least unit 5, widths 2, 1 and 3; then (gap 0, length 2, unit 5) and (gap 3, length 1, unit 9).
        let bytes = [1, 5, 2, 1, 3, 0b000_100, 0b100_011];
        let piece = |first, end, unit| Piece { span: Span { first, end }, unit, shared: 0, depth: 16 };
        assert_eq!(decode(&bytes, LIMITS), Some(vec![piece(-1, 1, 5), piece(2, 3, 9)]));
        assert_eq!(decode(&bytes, TraceLimits { units: 9, ..LIMITS }), None);
        assert_eq!(decode(&bytes[..5], LIMITS), None);
    }
}
