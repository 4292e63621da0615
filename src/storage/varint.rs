//! Integers in as few bytes as they need: seven bits to a byte, lowest first, the top bit set on all but the last.

use byteorder::ReadBytesExt;

#[inline]
pub(crate) fn put(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// Interleaves negative and positive numbers, so that both stay short near zero.
#[inline]
pub(crate) fn put_signed(out: &mut Vec<u8>, value: i64) {
    put(out, ((value << 1) ^ (value >> 63)) as u64);
}

/// Appends bytes behind their length.
pub(crate) fn put_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    put(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

pub(crate) fn take_bytes<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = usize::try_from(take(bytes)?).ok()?;
    bytes.split_off(..length)
}

/// `None` if the bytes end too early, or the number does not fit 64 bits.
#[inline]
pub(crate) fn take(bytes: &mut &[u8]) -> Option<u64> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let byte = bytes.read_u8().ok()?;
        value |= u64::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            // The tenth byte has room for only one bit.
            return (shift < 63 || byte <= 1).then_some(value);
        }
    }
    None
}

#[inline]
pub(crate) fn take_signed(bytes: &mut &[u8]) -> Option<i64> {
    take(bytes).map(|value| (value >> 1) as i64 ^ -((value & 1) as i64))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_of_more_than_64_bits_is_refused() {
        let take_with_last_byte = |last: u8| take(&mut &[&[0xFF; 9][..], &[last]].concat()[..]);
        assert_eq!(take_with_last_byte(0), Some(u64::MAX >> 1));
        assert_eq!(take_with_last_byte(1), Some(u64::MAX));
        assert_eq!(take_with_last_byte(2), None);
        assert_eq!(take_with_last_byte(0x81), None);
    }
}
