//! A page of positions: the headers of some groups of fixes, each with its box, and then the groups' rows.

use zerocopy::little_endian::{I64, U16};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::model::{Bounds, EntityNumber, Fix, Point, Slot, Span};
use crate::storage::{PAYLOAD_BYTES, Widths, unpack};
use crate::vector::prefetch;

/// The most fixes in a group.
pub(super) const GROUP_FIXES: usize = 32;
/// The first slot, x and y, each from the low corner of the box; the number of slots less one; the entity's number.
const COLUMNS: usize = 5;

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct StoredBounds([I64; 6]);

impl StoredBounds {
    pub fn of(Bounds { span, low, high }: Bounds) -> Self {
        Self([span.first, span.end, low.x, high.x, low.y, high.y].map(I64::new))
    }

    #[inline(always)]
    pub fn get(&self) -> Bounds {
        let [first, end, low_x, high_x, low_y, high_y] = self.0.map(I64::get);
        Bounds { span: Span { first, end }, low: Point { x: low_x, y: low_y }, high: Point { x: high_x, y: high_y } }
    }
}

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct GroupHeader {
    bounds: StoredBounds,
    /// Where its rows start, counted from the end of the headers.
    rows_at: U16,
    fixes: u8,
    widths: [u8; COLUMNS],
}

/// A group that is ready for a page.
pub(super) struct EncodedGroup {
    header: GroupHeader,
    rows: Vec<u8>,
}

impl EncodedGroup {
    /// `None` if there are no fixes.
    pub fn new(fixes: &[(EntityNumber, Fix)]) -> Option<Self> {
        let bounds = fixes.iter().map(|&(_, fix)| Bounds::of(fix)).reduce(Bounds::cover)?;
        let columns = |&(number, Fix { span, point }): &(EntityNumber, Fix)| {
            let from_corner = [span.first - bounds.span.first, point.x - bounds.low.x, point.y - bounds.low.y];
            let [first, x, y] = from_corner.map(|distance| distance as u64);
            [first, x, y, span.len() - 1, number.0.into()]
        };
        let all_bits =
            fixes.iter().map(columns).fold([0; COLUMNS], |all, row| std::array::from_fn(|at| all[at] | row[at]));
        let widths = Widths::holding(&all_bits);
        let (mut rows, mut row) = (Vec::with_capacity(fixes.len() * widths.row_bytes()), Vec::new());
        for fix in fixes {
            widths.pack(&columns(fix), &mut row);
            rows.extend_from_slice(&row);
        }
        let header = GroupHeader {
            bounds: StoredBounds::of(bounds),
            rows_at: 0.into(),
            fixes: fixes.len() as u8,
            widths: std::array::from_fn(|at| widths.0[at]),
        };
        Some(Self { header, rows })
    }
}

#[derive(Default)]
pub(super) struct PageBuilder {
    headers: Vec<GroupHeader>,
    rows: Vec<u8>,
}

impl PageBuilder {
    pub fn has_room_for(&self, group: &EncodedGroup) -> bool {
        let headers = (self.headers.len() + 1) * size_of::<GroupHeader>();
        size_of::<U16>() + headers + self.rows.len() + group.rows.len() <= PAYLOAD_BYTES
    }

    pub fn push(&mut self, group: &EncodedGroup) {
        self.headers.push(GroupHeader { rows_at: (self.rows.len() as u16).into(), ..group.header });
        self.rows.extend_from_slice(&group.rows);
    }

    /// Lays out the page and starts the next. Returns its box, or `None` if it has no groups.
    pub fn take(&mut self, page: &mut Vec<u8>) -> Option<Bounds> {
        let bounds = self.headers.iter().map(|header| header.bounds.get()).reduce(Bounds::cover)?;
        page.clear();
        page.extend((self.headers.len() as u16).to_le_bytes());
        page.extend_from_slice(self.headers.as_bytes());
        page.append(&mut self.rows);
        page.resize(PAYLOAD_BYTES, 0);
        self.headers.clear();
        Some(bounds)
    }
}

pub(crate) struct PositionPage<'a> {
    headers: &'a [GroupHeader],
    rows: &'a [u8],
}

impl<'a> PositionPage<'a> {
    /// `None` means damage.
    #[inline]
    pub fn parse(payload: &'a [u8]) -> Option<Self> {
        let (groups, rest) = U16::read_from_prefix(payload).ok()?;
        let (headers, rows) = <[GroupHeader]>::ref_from_prefix_with_elems(rest, groups.get().into()).ok()?;
        prefetch(headers.as_bytes());
        Some(Self { headers, rows })
    }

    pub fn groups(&self) -> impl Iterator<Item = Group<'a>> {
        self.headers.iter().map(|header| Group { header, page_rows: self.rows })
    }
}

pub(crate) struct Group<'a> {
    header: &'a GroupHeader,
    page_rows: &'a [u8],
}

impl Group<'_> {
    #[inline(always)]
    pub fn bounds(&self) -> Bounds {
        self.header.bounds.get()
    }

    /// `None` means damage. Sums wrap, so a damaged group can give any fix; none is used before it has met a query's box.
    #[inline(always)]
    pub fn for_each_fix(&self, mut visit: impl FnMut(EntityNumber, Fix)) -> Option<()> {
        let GroupHeader { rows_at, fixes, widths, .. } = *self.header;
        let row_bytes: usize = widths.iter().map(|&width| usize::from(width)).sum();
        let rows = self.page_rows.get(usize::from(rows_at.get())..)?;
        prefetch(rows.get(..usize::from(fixes) * row_bytes)?);
        if widths.iter().any(|&width| width > 8) {
            return None;
        }
        let bounds = self.bounds();
        let mut at = 0;
        for _ in 0..fixes {
            let mut values = [0; COLUMNS];
            for (value, width) in values.iter_mut().zip(widths) {
                *value = unpack(&rows[at..], width);
                at += usize::from(width);
            }
            let [from_first, from_x, from_y, more_slots, number] = values;
            let first = bounds.span.first.wrapping_add_unsigned(from_first);
            let span = Span { first, end: first.wrapping_add(Slot::from(more_slots as u32) + 1) };
            let point =
                Point { x: bounds.low.x.wrapping_add_unsigned(from_x), y: bounds.low.y.wrapping_add_unsigned(from_y) };
            visit(EntityNumber(number as u32), Fix { span, point });
        }
        Some(())
    }
}
