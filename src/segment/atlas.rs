//! Which part of a segment each of its pages holds, so that damage can be aimed at every kind of page.

use zerocopy::{FromBytes, IntoBytes, transmute};

use super::postings::{EntryPage, Tier};
use super::{Entities, STRIPE_ENTITIES, Segment};
use crate::error::Result;
use crate::storage::{PAGE_BYTES, PAYLOAD_BYTES, Reader, Section};

impl Segment {
    /// The kind of each page of the segment's own file.
    pub fn page_kinds(&self, reader: &Reader<'_>) -> Result<Vec<String>> {
        let mut kinds = vec![String::new(); self.entry.file.pages as usize];
        let mut sections = self.named_sections(reader)?;
        sections.retain(|(_, section)| section.rows() > 0);
        sections.sort_by_key(|(_, section)| section.first_page());
        // Each section lasts until the next begins.
        for (name, section) in sections {
            let pages = &mut kinds[section.first_page() as usize..];
            pages.fill(name.to_owned());
            if name.ends_with("keys") {
                pages[section.pages(size_of::<u64>()) as usize..].fill("upper tier of keys".to_owned());
            }
        }
        let mut page = [0; PAGE_BYTES];
        for (number, kind) in (0..).zip(&mut kinds).filter(|(_, kind)| *kind == "postings") {
            self.file.read(number, &mut page)?;
            *kind = EntryPage::parse(&page[..PAYLOAD_BYTES]).map(|page| postings_kind(&page)).unwrap_or_default();
        }
        Ok(kinds)
    }

    fn named_sections(&self, reader: &Reader<'_>) -> Result<Vec<(&'static str, Section)>> {
        let (units, ids): ([Section; 3], [Section; 2]) = (transmute!(self.footer.units), transmute!(self.footer.ids));
        let mut sections =
            vec![("stripes", self.footer.stripes), ("footer", Section::new(self.entry.file.pages - 1, 1))];
        sections.extend(["units", "labels", "long names"].into_iter().zip(units));
        sections.extend(["ids", "long ids"].into_iter().zip(ids));
        sections.extend(self.footer.tree.map(|level| ("tree", level)));
        for stripe in 0..self.entities().div_ceil(STRIPE_ENTITIES as u32) {
            let row = Entities::new(self, reader)?.row(stripe)?;
            let (own, _) = <[Section; 3]>::read_from_prefix(row.as_bytes()).unwrap_or_default();
            let postings: [Section; 5] = transmute!(row.postings);
            sections.extend(["traces", "locations", "sizes"].into_iter().zip(own));
            sections
                .extend(["postings", "last keys", "dense keys", "dense groups", "bitmaps"].into_iter().zip(postings));
        }
        Ok(sections)
    }
}

/// Tells pages of postings apart by their tier and their columns.
fn postings_kind(page: &EntryPage<'_>) -> String {
    let times = match Tier::of_key(page.key(0)) {
        Some(Tier::Masks) if page.masks.is_empty() => "single slots",
        Some(Tier::Masks) => "masks",
        Some(Tier::Spans) => "spans",
        _ => "long spans",
    };
    let key_bytes = ((page.key(page.len() - 1) - page.key(0)).max(1).ilog2() / 8 + 1).next_power_of_two();
    let shared = if page.shared.is_empty() { "" } else { ", shared levels" };
    format!("postings: {times}, {key_bytes}-byte keys{shared}")
}
