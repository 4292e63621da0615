//! Records that wait to have their ids and places numbered.
//!
//! A look-up in a large dictionary is mostly a wait for memory. Done one record at a time, the waits follow each
//! other; done for one field of many records in a tight loop, they overlap.

use super::chunk::Chunk;
use crate::model::{Checked, NO_UNIT, Places, Point, Span, trim};

const RECORDS: usize = 256;

struct Waiting {
    /// Its id's place among the texts. Its names follow.
    first_text: usize,
    depth: usize,
    span: Span,
    point: Option<Point>,
    replaces: bool,
    entity: u32,
    place: u32,
}

#[derive(Default)]
pub(super) struct InternBuffer {
    records: Vec<Waiting>,
    text: String,
    text_ends: Vec<usize>,
}

impl InternBuffer {
    #[inline]
    pub fn push(&mut self, record: &Checked<'_>, replaces: bool) {
        let (first_text, depth) = (self.text_ends.len(), record.path.len());
        self.records.push(Waiting {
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
        self.records.len() >= RECORDS
    }

    pub fn empty_into(&mut self, chunk: &mut Chunk, places: &mut Places) {
        let Self { records, text, text_ends } = self;
        let text_at = |at: usize| &text[at.checked_sub(1).map_or(0, |before| text_ends[before])..text_ends[at]];
        for record in &mut *records {
            record.entity = chunk.entity(text_at(record.first_text));
        }
        for level in 0..records.iter().map(|record| record.depth).max().unwrap_or(0) {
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
