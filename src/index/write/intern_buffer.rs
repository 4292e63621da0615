//! Records that wait to have their ids and places numbered.
//!
//! A look-up in a large dictionary is mostly a wait for memory. Done one record at a time, the waits follow each
//! other; done for one field of many records in a tight loop, they overlap.

use super::chunk::Chunk;
use crate::model::{Checked, NO_UNIT, Places, Point, Span, trim};

const MAX_RECORDS: usize = 256;

struct WaitingRecord {
    /// The index of its id among the buffer's texts. The names of its path follow the id.
    first_text: usize,
    depth: usize,
    span: Span,
    point: Option<Point>,
    replaces: bool,
    // These two are filled in when the buffer is emptied.
    entity: u32,
    place: u32,
}

#[derive(Default)]
pub(super) struct InternBuffer {
    records: Vec<WaitingRecord>,
    text: String,
    text_ends: Vec<usize>,
}

impl InternBuffer {
    #[inline(always)]
    pub fn push(&mut self, record: &Checked<'_>, replaces: bool) {
        let (first_text, depth) = (self.text_ends.len(), record.path.len());
        self.records.push(WaitingRecord {
            first_text,
            depth,
            span: record.span,
            point: record.point,
            replaces,
            entity: 0,
            place: NO_UNIT,
        });
        for text in std::iter::once(record.id).chain(record.path.iter().map(|name| trim(name))) {
            self.text.push_str(text);
            self.text_ends.push(self.text.len());
        }
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.records.len() >= MAX_RECORDS
    }

    pub fn empty_into(&mut self, chunk: &mut Chunk, places: &mut Places) {
        let Self { records, text, text_ends } = self;
        let text_at = |at: usize| {
            let start = if at == 0 { 0 } else { text_ends[at - 1] };
            &text[start..text_ends[at]]
        };
        for record in &mut *records {
            record.entity = chunk.entity(text_at(record.first_text));
        }
        let greatest_depth = records.iter().map(|record| record.depth).max().unwrap_or(0);
        for level in 0..greatest_depth {
            for record in records.iter_mut().filter(|record| level < record.depth) {
                record.place = places.child(record.place, text_at(record.first_text + 1 + level));
            }
        }
        for record in records.drain(..) {
            chunk.add(record.entity, record.place, record.span, record.point, record.replaces);
        }
        text.clear();
        text_ends.clear();
    }
}
