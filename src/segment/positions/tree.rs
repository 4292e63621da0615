//! Reads the tree of boxes over a segment's pages of positions.
//!
//! Layer 0 has the box of each page. Each further layer has one box for every [`FAN_OUT`] of the layer below.

use std::ops::Range;

use super::PositionPage;
use super::page::StoredBounds;
use crate::error::{Error, Result};
use crate::model::Bounds;
use crate::segment::Segment;
use crate::storage::{Cursor, PAYLOAD_BYTES, Reader, Section};

pub(crate) const FAN_OUT: u64 = 8;

pub(crate) struct BoxTree<'a> {
    segment: &'a Segment,
    pages: Cursor<'a>,
    layers: Vec<Cursor<'a>>,
}

impl<'a> BoxTree<'a> {
    pub fn new(segment: &'a Segment, reader: &'a Reader<'a>) -> Result<Self> {
        let section = segment.footer.positions.pages;
        let pages = Cursor::new(reader, &segment.file, section, PAYLOAD_BYTES)?;
        let mut layer = Section::new(section.first_page() + section.rows(), section.rows());
        let mut layers = vec![segment.cursor::<StoredBounds>(reader, layer)?];
        while layer.rows() > FAN_OUT {
            let next_page = layer.first_page() + layer.pages(size_of::<StoredBounds>());
            layer = Section::new(next_page, layer.rows().div_ceil(FAN_OUT));
            layers.push(segment.cursor::<StoredBounds>(reader, layer)?);
        }
        Ok(Self { segment, pages, layers })
    }

    /// The highest layer. Its boxes are the children of a root that is not stored, which counts as row 0.
    pub fn top_layer(&self) -> usize {
        self.layers.len() - 1
    }

    pub fn width(&self, layer: usize) -> u64 {
        self.layers[layer].rows()
    }

    /// The rows of a layer that lie under one row of the layer above.
    #[inline]
    pub fn children(&self, layer: usize, parent: u64) -> Range<u64> {
        parent * FAN_OUT..((parent + 1) * FAN_OUT).min(self.width(layer))
    }

    #[inline(always)]
    pub fn bounds(&mut self, layer: usize, row: u64) -> Result<Bounds> {
        Ok(self.layers[layer].get::<StoredBounds>(row)?.get())
    }

    /// The most pages that [`pages`](Self::pages) takes.
    pub fn pages_per_fetch(&self) -> usize {
        self.pages.pages_per_fetch()
    }

    /// One or more pages, fetched together.
    pub fn pages(&mut self, numbers: &[u64]) -> Result<Vec<PositionPage<'_>>> {
        let segment = self.segment;
        let payloads = self.pages.payloads(numbers)?.into_iter().zip(numbers);
        payloads
            .map(|(payload, &number)| PositionPage::parse(payload).ok_or_else(|| malformed(segment, number)))
            .collect()
    }

    pub fn damaged_page(&self, number: u64) -> Error {
        malformed(self.segment, number)
    }

    /// An error that names the page of the box last read in a layer.
    pub fn damaged_box(&self, layer: usize, problem: &str) -> Error {
        self.layers[layer].damaged(problem)
    }
}

#[cold]
fn malformed(segment: &Segment, page: u64) -> Error {
    segment.file.damaged(Some(segment.footer.positions.pages.first_page() + page), "a page of positions is malformed")
}
