//! What each page of an index holds, so that damage can be aimed at every kind of page.

use std::collections::BTreeMap;

use zerocopy::transmute;

use super::image::PageAddress;
use crate::Index;
use crate::error::Result;
use crate::segment::ids::IdFooter;
use crate::segment::postings::{EntryPage, Tier};
use crate::segment::{IdTable, Segment, StripeDirectory};
use crate::storage::{PAGE_BYTES, PAYLOAD_BYTES, PagedFile, Reader, Section, names};

type NamedSections = Vec<(&'static str, Section)>;

/// A page that belongs to no known section has the empty kind.
pub(super) fn pages_by_kind(index: &Index) -> Result<BTreeMap<String, Vec<PageAddress>>> {
    let mut files = Vec::new();
    for segment in &index.set().segments {
        let kinds = match segment.format_1 {
            Some(_) => vec!["format 1".to_owned(); segment.entry.file.pages as usize],
            None => kinds_of_pages(&segment.file, segment_sections(segment, &index.pool.reader())?)?,
        };
        files.push((names::segment(segment.entry.file.number), kinds));
    }
    for table in &index.set().id_tables {
        if index.snapshot.manifest.version > 1 {
            files.push((names::ids(table.entry.file.number), kinds_of_pages(&table.file, id_sections(table)?)?));
        }
        if let Some(file) = table.entry.tombstones {
            files.push((names::tombstones(file.number), vec!["tombstones".to_owned()]));
        }
    }
    let mut pages = BTreeMap::<_, Vec<_>>::new();
    for (file, kinds) in files {
        for (page, kind) in kinds.into_iter().enumerate() {
            pages.entry(kind).or_default().push(PageAddress { file: file.clone(), page });
        }
    }
    Ok(pages)
}

fn kinds_of_pages(file: &PagedFile, mut sections: NamedSections) -> Result<Vec<String>> {
    let mut kinds = vec![String::new(); file.reference.pages as usize];
    sections.retain(|(_, section)| section.rows() > 0);
    sections.sort_by_key(|(_, section)| section.first_page());
    // Each section lasts until the next begins.
    for (name, section) in sections {
        let pages = &mut kinds[section.first_page() as usize..];
        pages.fill(name.to_owned());
        if name.ends_with("keys") {
            pages[section.pages(size_of::<u64>()) as usize..].fill("upper keys".to_owned());
        }
    }
    let mut page = [0; PAGE_BYTES];
    for (number, kind) in (0..).zip(&mut kinds).filter(|(_, kind)| *kind == "postings") {
        file.read(number, &mut page)?;
        *kind = EntryPage::parse(&page[..PAYLOAD_BYTES]).map(|page| postings_kind(&page)).unwrap_or_default();
    }
    Ok(kinds)
}

fn segment_sections(segment: &Segment, reader: &Reader<'_>) -> Result<NamedSections> {
    let footer = &segment.footer;
    let positions = footer.positions.pages;
    let mut sections = vec![
        ("units", footer.units.rows.section),
        ("names", footer.units.names),
        ("buckets", footer.units.buckets.section),
        ("traces", footer.traces.stream),
        ("locations", footer.traces.locations.section),
        ("stripes", footer.stripes),
        ("maxima", footer.maxima.rows.section),
        ("ends of maxima", footer.maxima.ends.section),
        ("tracks", footer.positions.tracks),
        ("positions", positions),
        ("boxes", Section::new(positions.first_page() + positions.rows(), positions.rows())),
        ("footer", Section::new(segment.entry.file.pages - 1, 1)),
    ];
    sections.extend(footer.tree.map(|level| ("tree", level)));
    let mut stripes = StripeDirectory::new(segment, reader)?;
    for index in 0..segment.stripes() {
        let stripe = stripes.nth(index)?;
        let postings: [Section; 5] = transmute!(stripe.postings);
        sections.extend([("members", stripe.members), ("rows", stripe.entities.section)]);
        sections.extend(["postings", "last keys", "dense keys", "dense groups", "bitmaps"].into_iter().zip(postings));
    }
    Ok(sections)
}

fn id_sections(table: &IdTable) -> Result<NamedSections> {
    let footer: IdFooter = table.file.footer()?;
    let last_page = Section::new(table.entry.file.pages - 1, 1);
    Ok(vec![("ids", footer.rows), ("long ids", footer.long_ids), ("rank keys", footer.ranks), ("id footer", last_page)])
}

/// Tells pages of postings apart by their tier and their columns.
fn postings_kind(page: &EntryPage<'_>) -> String {
    let times = match Tier::of_key(page.keys.key(0)) {
        Some(Tier::Masks) if page.masks.is_empty() => "single slots",
        Some(Tier::Masks) => "masks",
        Some(Tier::Spans) => "spans",
        _ => "long spans",
    };
    let key_range = page.keys.key(page.keys.all_rows().end - 1) - page.keys.key(0);
    let key_bytes = (key_range.max(1).ilog2() / 8 + 1).next_power_of_two();
    let shared = if page.shared.is_empty() { "" } else { ", shared levels" };
    let runs = if page.keys.has_runs() { ", in runs" } else { "" };
    format!("postings: {times}, {key_bytes}-byte keys{shared}{runs}")
}
