//! One entity's track as bytes: its counted slots and then its fixes, each as differences from the one before.

use crate::model::{Fix, Point, Slot, Span, Surface, Track};
use crate::storage::varint;

/// Appends nothing for an empty track.
pub(crate) fn encode_track(track: &Track, out: &mut Vec<u8>) {
    if track.is_empty() {
        return;
    }
    varint::put(out, track.counted_slots.len() as u64);
    let mut previous_end = 0;
    for span in &track.counted_slots {
        varint::put_signed(out, span.first - previous_end);
        varint::put(out, span.len() - 1);
        previous_end = span.end;
    }
    let mut previous = Fix::default();
    for &fix in &track.fixes {
        varint::put_signed(out, fix.span.first - previous.span.first);
        varint::put(out, fix.span.len() - 1);
        varint::put_signed(out, fix.point.x - previous.point.x);
        varint::put_signed(out, fix.point.y - previous.point.y);
        previous = fix;
    }
}

/// What a segment's tracks must keep to.
#[derive(Clone, Copy)]
pub(crate) struct TrackLimits {
    pub surface: Surface,
    pub slots: Span,
}

/// Appends what lies in a window, cut to it. `None` means damage; nothing outside the limits is ever appended.
pub(in crate::segment) fn decode_track(
    mut bytes: &[u8],
    limits: TrackLimits,
    window: Span,
    track: &mut Track,
) -> Option<()> {
    if bytes.is_empty() {
        return Some(());
    }
    let bytes = &mut bytes;
    let mut previous_end = 0;
    for at in 0..varint::take(bytes)? {
        let span = take_span(bytes, previous_end, limits.slots).filter(|span| at == 0 || span.first >= previous_end)?;
        if span.overlaps(window) {
            track.counted_slots.push(span.intersect(window));
        }
        previous_end = span.end;
    }
    let mut previous: Option<Fix> = None;
    while !bytes.is_empty() {
        let base = previous.unwrap_or_default();
        let span = take_span(bytes, base.span.first, limits.slots)?;
        let x = base.point.x.checked_add(varint::take_signed(bytes)?)?;
        let y = base.point.y.checked_add(varint::take_signed(bytes)?)?;
        let point = Point { x, y };
        if !limits.surface.holds(point) || (previous.is_some() && span.first < base.span.first) {
            return None;
        }
        if span.first >= window.end {
            break;
        }
        if span.end > window.first {
            track.fixes.push(Fix { span: span.intersect(window), point });
        }
        previous = Some(Fix { span, point });
    }
    Some(())
}

#[inline]
fn take_span(bytes: &mut &[u8], base: Slot, slots: Span) -> Option<Span> {
    let first = base.checked_add(varint::take_signed(bytes)?)?;
    let last = first.checked_add_unsigned(varint::take(bytes)?)?;
    (slots.first <= first && last < slots.end).then(|| Span { first, end: last + 1 })
}
