//! Writes a segment's fixes by time and space: the pages, and then the tree of their boxes.

use zerocopy::{FromBytes, IntoBytes};

use super::page::{EncodedGroup, GROUP_FIXES, PageBuilder, StoredBounds};
use super::{FAN_OUT, OrderedFix};
use crate::error::{Error, Result};
use crate::model::Bounds;
use crate::storage::{Merge, PAYLOAD_BYTES, PageWriter, Scratch, Section, Spool};

/// Returns the section of the pages, which the layers of the tree follow.
pub(in crate::segment) fn write_positions(
    file: &mut PageWriter,
    mut fixes: Merge<OrderedFix>,
    scratch: &Scratch,
) -> Result<Section> {
    let mut pages =
        PagesWriter { builder: PageBuilder::default(), bytes: Vec::new(), boxes: scratch.spool(), count: 0 };
    let mut group = Vec::new();
    file.begin(PAYLOAD_BYTES);
    while let Some(class) = fixes.peek().map(OrderedFix::class) {
        while let Some(next) = fixes.peek().filter(|next| next.class() == class && group.len() < GROUP_FIXES) {
            group.push((next.number(), next.fix()));
            fixes.advance()?;
        }
        pages.push(file, &EncodedGroup::new(&group).ok_or_else(Error::temporary_file)?)?;
        group.clear();
    }
    pages.finish_page(file)?;
    let section = file.end()?;
    let (mut layer, mut count) = (pages.boxes, pages.count);
    loop {
        let above = write_layer(file, layer, scratch)?;
        if count <= FAN_OUT {
            return Ok(section);
        }
        layer = above;
        count = count.div_ceil(FAN_OUT);
    }
}

struct PagesWriter {
    builder: PageBuilder,
    bytes: Vec<u8>,
    /// The box of each page, as an item.
    boxes: Spool,
    count: u64,
}

impl PagesWriter {
    fn push(&mut self, file: &mut PageWriter, group: &EncodedGroup) -> Result<()> {
        if !self.builder.has_room_for(group) {
            self.finish_page(file)?;
        }
        self.builder.push(group);
        Ok(())
    }

    fn finish_page(&mut self, file: &mut PageWriter) -> Result<()> {
        let Some(bounds) = self.builder.take(&mut self.bytes) else { return Ok(()) };
        self.count += 1;
        self.boxes.put_item(StoredBounds::of(bounds).as_bytes(), &[])?;
        file.put(&self.bytes)
    }
}

/// Writes one layer of boxes, and returns those of the layer above it.
fn write_layer(file: &mut PageWriter, boxes: Spool, scratch: &Scratch) -> Result<Spool> {
    let mut above = scratch.spool();
    let mut siblings = Vec::new();
    let mut put_parent = |siblings: &mut Vec<Bounds>| match siblings.drain(..).reduce(Bounds::cover) {
        Some(parent) => above.put_item(StoredBounds::of(parent).as_bytes(), &[]),
        None => Ok(()),
    };
    file.begin(size_of::<StoredBounds>());
    boxes.drain_items(|item| {
        file.put(item)?;
        siblings.push(StoredBounds::read_from_bytes(item).map_err(|_| Error::temporary_file())?.get());
        if siblings.len() as u64 == FAN_OUT { put_parent(&mut siblings) } else { Ok(()) }
    })?;
    put_parent(&mut siblings)?;
    file.end()?;
    Ok(above)
}
