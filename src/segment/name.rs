//! An id, or in format 1 a unit's name, in a row of fixed width. A short text stands in the row itself, and a long one
//! in a stream beside the rows.

use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::error::Result;
use crate::model::MAX_TEXT_BYTES;
use crate::storage::{Cursor, Spool};

const INLINE_BYTES: usize = 11;
const ELSEWHERE: u8 = 0xFF;

#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct Name {
    /// The length of an inline text, or [`ELSEWHERE`].
    tag: u8,
    /// The text; or its offset in the stream (8 bytes) and its length (2 bytes).
    body: [u8; INLINE_BYTES],
}

impl Name {
    pub fn store(text: &[u8], long_texts: &mut Spool) -> Result<Self> {
        let mut name = Self { tag: text.len() as u8, body: [0; INLINE_BYTES] };
        if text.len() <= INLINE_BYTES {
            name.body[..text.len()].copy_from_slice(text);
        } else {
            name.tag = ELSEWHERE;
            name.body[..8].copy_from_slice(&long_texts.len().to_le_bytes());
            name.body[8..10].copy_from_slice(&(text.len() as u16).to_le_bytes());
            long_texts.put(text)?;
        }
        Ok(name)
    }

    pub fn is_empty(self) -> bool {
        self.tag == 0
    }
}

/// Turns [`Name`]s back into text.
pub(super) struct NameReader<'a> {
    long_texts: Cursor<'a>,
    buffer: Vec<u8>,
}

impl<'a> NameReader<'a> {
    pub fn new(long_texts: Cursor<'a>) -> Self {
        Self { long_texts, buffer: Vec::new() }
    }

    #[inline]
    pub fn bytes<'s>(&'s mut self, name: &'s Name) -> Result<&'s [u8]> {
        if let Some(text) = name.body.get(..usize::from(name.tag)) {
            return Ok(text);
        }
        let [offset @ .., low, high, _] = name.body;
        let length = u16::from_le_bytes([low, high]);
        if name.tag != ELSEWHERE || usize::from(length) > MAX_TEXT_BYTES {
            return Err(self.long_texts.damaged("a name has an impossible length"));
        }
        self.buffer.clear();
        self.long_texts.copy(u64::from_le_bytes(offset), length.into(), &mut self.buffer)?;
        Ok(&self.buffer)
    }

    /// `row` is the cursor that the name came from.
    pub fn text<'s>(&'s mut self, name: &'s Name, row: &Cursor<'_>) -> Result<&'s str> {
        str::from_utf8(self.bytes(name)?).map_err(|_| row.damaged("a name is not UTF-8"))
    }
}
