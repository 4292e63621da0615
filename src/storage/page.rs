//! A checksummed page, and the ways to refer to pages.
//!
//! A page ends in a stamp and a CRC-32 of all before it. The stamp is the file's random salt plus the page's number, so
//! a sound page in the wrong place, or from another file, is caught too.

use std::sync::Arc;

use byteorder::{ByteOrder, LittleEndian};
use zerocopy::little_endian::U64;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

pub(crate) const PAGE_BYTES: usize = 4096;
pub(crate) const PAYLOAD_BYTES: usize = PAGE_BYTES - 8;
const CRC_AT: usize = PAGE_BYTES - 4;

/// A checked page in memory. It stays valid in the hands of a cursor after the pool has let it go.
pub(super) type Page = Arc<[u8; PAGE_BYTES]>;
/// An open file's id and a page's number.
pub(super) type PageKey = (u64, u64);

/// What the manifest knows of a paged file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FileRef {
    pub number: u64,
    pub salt: u32,
    pub pages: u64,
}

/// Where an array lies in its file, as it is stored. Its pages are consecutive.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct Section {
    first_page: U64,
    rows: U64,
}

impl Section {
    pub fn new(first_page: u64, rows: u64) -> Self {
        Self { first_page: first_page.into(), rows: rows.into() }
    }

    pub fn first_page(self) -> u64 {
        self.first_page.get()
    }

    pub fn rows(self) -> u64 {
        self.rows.get()
    }

    pub fn pages(self, row_bytes: usize) -> u64 {
        self.rows().div_ceil((PAYLOAD_BYTES / row_bytes) as u64)
    }
}

fn stamp(salt: u32, number: u64) -> u32 {
    salt.wrapping_add(number as u32)
}

/// Writes a page's trailer.
pub(crate) fn seal(page: &mut [u8], salt: u32, number: u64) {
    LittleEndian::write_u32(&mut page[PAYLOAD_BYTES..], stamp(salt, number));
    let crc = crc32fast::hash(&page[..CRC_AT]);
    LittleEndian::write_u32(&mut page[CRC_AT..], crc);
}

/// Holds a page against its trailer, and says what is wrong with it.
#[inline]
pub(super) fn check(page: &[u8], salt: u32, number: u64) -> Result<(), &'static str> {
    if LittleEndian::read_u32(&page[CRC_AT..]) != crc32fast::hash(&page[..CRC_AT]) {
        return Err("its checksum does not match");
    }
    if LittleEndian::read_u32(&page[PAYLOAD_BYTES..]) != stamp(salt, number) {
        return Err("the page belongs somewhere else");
    }
    Ok(())
}
