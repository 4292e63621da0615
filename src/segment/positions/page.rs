//! A page of positions: the headers of some groups of fixes, each with its box, and then the groups' rows.

use zerocopy::little_endian::{I64, U16};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::bits::set_bits;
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

    pub fn groups(&self) -> impl Iterator<Item = Group<'a>> + use<'a> {
        let page_rows = self.rows;
        self.headers.iter().map(move |header| Group { header, page_rows })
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

    #[inline(always)]
    pub fn prefetch(&self) {
        let rows = self.page_rows.get(usize::from(self.header.rows_at.get())..).unwrap_or_default();
        prefetch(rows.get(..usize::from(self.header.fixes) * self.row_bytes()).unwrap_or_default());
    }

    #[inline(always)]
    fn row_bytes(&self) -> usize {
        self.header.widths.iter().map(|&width| usize::from(width)).sum()
    }

    /// `None` means damage.
    pub fn for_each_fix(&self, visit: impl FnMut(EntityNumber, Fix)) -> Option<()> {
        self.for_each_fix_during(Span { first: Slot::MIN, end: Slot::MAX }, visit)
    }

    /// The same for the fixes that have any of some slots.
    #[inline(always)]
    pub fn for_each_fix_during(&self, wanted: Span, visit: impl FnMut(EntityNumber, Fix)) -> Option<()> {
        let rows = self.rows()?;
        let all_rows = (1 << self.header.fixes) - 1;
        let is_inside = wanted.intersect(rows.bounds.span) == rows.bounds.span;
        rows.visit(if is_inside { all_rows } else { rows.during(all_rows, wanted) }, visit);
        Some(())
    }

    /// The same for the fixes that meet a box.
    #[inline(always)]
    pub fn for_each_fix_in(&self, wanted: &Bounds, visit: impl FnMut(EntityNumber, Fix)) -> Option<()> {
        let rows = self.rows()?;
        // Most fixes of a group lie elsewhere. They are passed over without a branch, which could not be predicted.
        let is_between = |number: i64, low: i64, high: i64| (low <= number) & (number <= high);
        let mut in_the_area = 0;
        for row in 0..usize::from(self.header.fixes) {
            let Point { x, y } = rows.point(row);
            let in_x = RowSet::from(is_between(x, wanted.low.x, wanted.high.x));
            in_the_area |= (in_x & RowSet::from(is_between(y, wanted.low.y, wanted.high.y))) << row;
        }
        rows.visit(rows.during(in_the_area, wanted.span), visit);
        Some(())
    }

    #[inline(always)]
    fn rows(&self) -> Option<Rows<'_>> {
        let GroupHeader { rows_at, fixes, widths, .. } = *self.header;
        let row_bytes = self.row_bytes();
        let bytes = self.page_rows.get(usize::from(rows_at.get())..)?;
        let is_cut_short = bytes.len() < usize::from(fixes) * row_bytes;
        if is_cut_short || usize::from(fixes) > GROUP_FIXES || widths.iter().any(|&width| width > 8) {
            return None;
        }
        let mut starts = [0; COLUMNS];
        for column in 1..COLUMNS {
            starts[column] = starts[column - 1] + usize::from(widths[column - 1]);
        }
        Some(Rows { bounds: self.bounds(), bytes, row_bytes, starts, widths })
    }
}

/// Bit n is set if row n of a group is in the set.
type RowSet = u64;

/// The rows of a group. Sums wrap, so a damaged group can give any fix.
struct Rows<'a> {
    bounds: Bounds,
    bytes: &'a [u8],
    row_bytes: usize,
    /// Where each column starts in a row.
    starts: [usize; COLUMNS],
    widths: [u8; COLUMNS],
}

impl Rows<'_> {
    #[inline(always)]
    fn value(&self, row: usize, column: usize) -> u64 {
        unpack(&self.bytes[row * self.row_bytes + self.starts[column]..], self.widths[column])
    }

    #[inline(always)]
    fn span(&self, row: usize) -> Span {
        let first = self.bounds.span.first.wrapping_add_unsigned(self.value(row, 0));
        Span { first, end: first.wrapping_add(Slot::from(self.value(row, 3) as u32) + 1) }
    }

    #[inline(always)]
    fn point(&self, row: usize) -> Point {
        let Point { x, y } = self.bounds.low;
        Point { x: x.wrapping_add_unsigned(self.value(row, 1)), y: y.wrapping_add_unsigned(self.value(row, 2)) }
    }

    /// Those of some rows that have any of some slots.
    #[inline(always)]
    fn during(&self, rows: RowSet, wanted: Span) -> RowSet {
        set_bits(rows).fold(0, |during, row| {
            let span = self.span(row);
            during | (RowSet::from(span.first < wanted.end) & RowSet::from(wanted.first < span.end)) << row
        })
    }

    #[inline(always)]
    fn visit(&self, rows: RowSet, mut visit: impl FnMut(EntityNumber, Fix)) {
        for row in set_bits(rows) {
            visit(EntityNumber(self.value(row, 4) as u32), Fix { span: self.span(row), point: self.point(row) });
        }
    }
}
