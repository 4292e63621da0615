//! Rewrites segments and id tables, so that there are few of them and little in them is dead.

use std::collections::BTreeSet;
use std::ops::Range;

use super::append::append;
use super::atlas::Atlas;
use super::carry_over::carry_over;
use super::dealing::{Dealer, Dealt, ticket_in};
use super::draft::{Draft, id_table_bytes, segment_bytes, write_id_table};
use super::entity_runs::{KeyedBy, read_runs};
use super::homes::Numbers;
use super::parts::RunSorter;
use super::policy::{self, Circumstances, IdTableShape, SegmentShape};
use super::resources::Resources;
use super::segment_builder::SegmentBuilder;
use super::sign::RunSource;
use super::stay_limit::{Overfull, find_overfull};
use super::transaction::Transaction;
use crate::error::{Error, Result};
use crate::model::Span;
use crate::segment::ids::{IdTableWriter, IdsInOrder};
use crate::segment::{IdTable, Segment, StripeDirectory};
use crate::storage::{Merge, Pair};

/// Writes the whole index anew, together with the records in `by_id`. Entities are numbered from zero.
pub(super) fn rebuild(
    draft: &mut Draft,
    mut by_id: RunSorter,
    transaction: &mut Transaction,
    resources: &Resources,
) -> Result<()> {
    let segments: Vec<_> = draft.set.segments.iter().collect();
    carry_over(&segments, &draft.set.id_tables, &mut by_id, resources)?;
    draft.clear();
    append(draft, by_id, transaction, resources)
}

/// Makes the merges that the policy asks for. None of them changes an answer.
///
/// Where one entity's stays are too many for a merge, the segment with most of them stays apart, and the result says so.
pub(super) fn merge_as_due(
    draft: &mut Draft,
    only_expires: bool,
    transaction: &mut Transaction,
    resources: &Resources,
) -> Result<Option<Error>> {
    let mut refusal = None;
    if !only_expires && is_due_for_renumbering(draft, resources)? {
        match find_overfull(&draft.set.segments.iter().collect::<Vec<_>>(), &draft.set.id_tables, resources)? {
            Some(overfull) => refusal = Some(overfull.error),
            None => {
                return rebuild(draft, RunSorter::new(KeyedBy::Id, resources), transaction, resources).map(|()| None);
            }
        }
    }
    let small_bytes = resources.options.tuning.small_bytes;
    let circumstances = Circumstances { small_bytes, expires: draft.manifest.expires, only_expires };
    let mut shapes: Vec<_> = draft.set.segments.iter().map(|segment| shape_of(segment, resources)).collect();
    let mut groups = policy::segments_to_merge(&shapes, circumstances);
    while let Some(overfull) = overfull_in(&groups, draft, resources)? {
        shapes[overfull.segment].has_too_many_stays = true;
        refusal = Some(overfull.error);
        groups = policy::segments_to_merge(&shapes, circumstances);
    }
    merge_segments(draft, &groups, transaction, resources)?;
    let table_shapes: Vec<_> = draft.set.id_tables.iter().map(table_shape_of).collect();
    // A merge moves the tables behind it, so the last range goes first.
    for tables in policy::id_tables_to_merge(&table_shapes, circumstances).into_iter().rev() {
        merge_id_tables(draft, tables, transaction, resources)?;
    }
    Ok(refusal)
}

/// Its segment is an index into the draft's.
fn overfull_in(groups: &[Vec<usize>], draft: &Draft, resources: &Resources) -> Result<Option<Overfull>> {
    for group in groups.iter().filter(|group| group.len() > 1) {
        let members: Vec<_> = group.iter().map(|&at| &draft.set.segments[at]).collect();
        if let Some(overfull) = find_overfull(&members, &draft.set.id_tables, resources)? {
            return Ok(Some(Overfull { segment: group[overfull.segment], ..overfull }));
        }
    }
    Ok(None)
}

fn is_due_for_renumbering(draft: &Draft, resources: &Resources) -> Result<bool> {
    let Draft { manifest, set } = draft;
    let (entities, stripes) = (set.entity_count(), stripes_in_use(draft, resources)?);
    let live_pieces = set.segments.iter().map(|it| it.pieces() as f64 * (1.0 - it.wasted_share())).sum();
    Ok(policy::has_wasted_numbers(entities, stripes, manifest.next_entity_number, manifest.striping)
        || policy::has_drifted(manifest.drift, live_pieces))
}

fn shape_of(segment: &Segment, resources: &Resources) -> SegmentShape {
    let pieces_and_fixes = (segment.pieces() + segment.fixes()) as f64;
    let places_bytes = segment.places_bytes();
    SegmentShape {
        live: pieces_and_fixes * (1.0 - segment.wasted_share()),
        wasted: pieces_and_fixes * segment.wasted_share(),
        bytes: segment_bytes(segment),
        is_half_dead: 2 * segment.entry.dead_entities >= segment.entities().into(),
        is_late: segment.entry.is_late,
        is_full_of_places: places_bytes > resources.places_budget() as u64 / 2,
        has_too_many_stays: false,
    }
}

fn table_shape_of(table: &IdTable) -> IdTableShape {
    IdTableShape { bytes: id_table_bytes(table), is_half_dead: table.entry.dead_entities >= table.live_entities() }
}

fn stripes_in_use(draft: &Draft, resources: &Resources) -> Result<u64> {
    let reader = resources.pool.reader();
    let mut stripes = BTreeSet::new();
    for segment in &draft.set.segments {
        stripes.extend(StripeDirectory::new(segment, &reader)?.numbers()?);
    }
    Ok(stripes.len() as u64)
}

/// Each group lists segments by index. The merged segment takes the place of the group's first member.
fn merge_segments(
    draft: &mut Draft,
    groups: &[Vec<usize>],
    transaction: &mut Transaction,
    resources: &Resources,
) -> Result<()> {
    let mut segments = Vec::new();
    let mut absorbs_late_records = false;
    for (at, segment) in draft.set.segments.iter().enumerate() {
        match groups.iter().find(|group| group.contains(&at)) {
            None => segments.push(segment.clone()),
            Some(group) if group[0] == at => {
                let members: Vec<_> = group.iter().map(|&member| &draft.set.segments[member]).collect();
                let late_members = members.iter().filter(|member| member.entry.is_late).count();
                let is_late = late_members == members.len();
                absorbs_late_records |= late_members > 0 && !is_late;
                segments.extend(merge_group(draft, &members, is_late, transaction, resources)?);
            }
            Some(_) => {}
        }
    }
    draft.set.segments = segments;
    if absorbs_late_records {
        // So many records were late that `late_before` is probably wrong. The next change sets it anew.
        draft.manifest.late_before = Span::ALL.first;
    }
    Ok(())
}

/// Gives one segment, unless the places of all members do not fit in memory together.
fn merge_group(
    draft: &Draft,
    members: &[&Segment],
    is_late: bool,
    transaction: &mut Transaction,
    resources: &Resources,
) -> Result<Vec<Segment>> {
    let mut by_number = RunSorter::new(KeyedBy::Number, resources);
    let bytes = carry_over(members, &draft.set.id_tables, &mut by_number, resources)?;
    let (atlas, values) = by_number.finish(resources)?;
    let dealt = match atlas {
        Atlas::Whole(_) => Dealt::to_one_segment(values, bytes, atlas.places()),
        Atlas::Regions(_) => deal_to_regions(values, &atlas, resources)?,
    };
    let mut merged = Vec::new();
    dealt.for_each_segment(atlas, |places, runs| {
        let builder = SegmentBuilder { draft, resources, places, source: RunSource::Segments, is_late };
        merged.extend(builder.build(runs, transaction)?);
        Ok(())
    })?;
    Ok(merged)
}

fn deal_to_regions(mut by_number: Merge<Pair>, atlas: &Atlas, resources: &Resources) -> Result<Dealt> {
    let mut dealer = Dealer::new(atlas, Span::ALL.first, &resources.scratch, resources.carrying_budget());
    while let Some(pair) = by_number.peek() {
        dealer.deal(ticket_in(pair.key())?, pair.value(), read_runs(pair.value()).map(Into::into))?;
        by_number.advance()?;
    }
    dealer.finish(Numbers::NONE_NEW)
}

fn merge_id_tables(
    draft: &mut Draft,
    tables: Range<usize>,
    transaction: &mut Transaction,
    resources: &Resources,
) -> Result<()> {
    let mut ids = IdTableWriter::new(&resources.scratch, resources.carrying_budget());
    for entity in IdsInOrder::all(&draft.set.id_tables[tables.clone()], &resources.pool) {
        let (id, number) = entity?;
        ids.push(id.as_bytes(), number)?;
    }
    let merged = if ids.is_empty() { None } else { Some(write_id_table(ids, transaction, resources)?) };
    draft.set.id_tables.splice(tables, merged);
    Ok(())
}
