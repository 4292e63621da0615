//! Which segments and id tables a commit rewrites. Nothing here does I/O.
//!
//! The newest segments merge once three or more of them are about equally large. So sizes grow in powers of three,
//! there are few segments, two commits in three merge nothing, and a record is written again a logarithmic number of
//! times. Late records merge among themselves, so that the other segments keep to their own stretches of time.

use std::ops::Range;

use crate::model::Striping;
use crate::storage::Drift;

/// Segments merge when the largest is no more than this share of them all: a third, with room for uneven days.
const LARGEST_SHARE: f64 = 0.36;
/// Where old slots expire, a merge makes no segment larger than this share of the index. The oldest segment is then
/// dropped whole before much of it is waste. Very small segments, and a large share of late records, merge regardless.
const EXPIRING_SHARE: f64 = 1.0 / 3.0;
/// A segment is worth rewriting when its waste is this share of what the index holds.
const WASTE_SHARE: f64 = 1.0 / 4.0;
/// The lower share for a commit that merges anyway. It takes on the rewriting, so that most commits stay quick.
const WASTE_SHARE_BESIDE_MERGE: f64 = 1.0 / 8.0;
/// A segment that holds no more than this share of the index is cheap to rewrite.
const CHEAP_SHARE: f64 = 1.0 / 4.0;
/// Numbers are out of order once their scatter is so many points above the least since they were given.
const DRIFT_POINTS: u8 = 25;
/// They are given anew only after this share of the index has been added, which bounds what that costs a record.
const SHARE_BETWEEN_RENUMBERINGS: f64 = 1.0 / 3.0;

/// What the policy knows of a segment.
#[derive(Clone, Copy, Default)]
pub(super) struct SegmentShape {
    /// About how many pieces and fixes are neither dead nor expired.
    pub live: f64,
    /// About how many are dead or expired.
    pub wasted: f64,
    pub bytes: u64,
    /// Whether half its entities are dead.
    pub is_half_dead: bool,
    pub is_late: bool,
    /// Whether its places leave no room in memory for those of another segment.
    pub is_full_of_places: bool,
    /// Whether it has so many stays of one entity that it cannot merge with the segments that it should.
    pub has_too_many_stays: bool,
}

impl SegmentShape {
    fn is_mostly_waste(&self) -> bool {
        self.wasted > 0.0 && self.wasted >= self.live
    }

    fn can_merge(&self) -> bool {
        !self.is_full_of_places && !self.has_too_many_stays
    }
}

/// What the policy knows of an id table.
#[derive(Clone, Copy)]
pub(super) struct IdTableShape {
    /// The bytes of its live entities.
    pub bytes: u64,
    pub is_half_dead: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Circumstances {
    /// Files that together are no larger than this always merge.
    pub small_bytes: u64,
    /// Whether slots of this index have ever expired.
    pub expires: bool,
    /// Whether this commit does nothing but expire slots, which must not rewrite much.
    pub only_expires: bool,
}

/// The size of a segment or an id table.
struct FileSize {
    /// What is live in it, in a unit that the files which are compared have in common.
    live: f64,
    bytes: u64,
}

/// Groups of indexes, each in rising order. Every group becomes one segment.
pub(super) fn segments_to_merge(segments: &[SegmentShape], circumstances: Circumstances) -> Vec<Vec<usize>> {
    let index_live: f64 = segments.iter().map(|segment| segment.live).sum();
    let mut groups =
        if circumstances.only_expires { Vec::new() } else { newest_to_merge(segments, index_live, circumstances) };
    let much_waste = index_live * if groups.is_empty() { WASTE_SHARE } else { WASTE_SHARE_BESIDE_MERGE };
    let is_merged = |groups: &[Vec<usize>], at: usize| groups.iter().any(|group| group.contains(&at));
    for is_late in [false, true] {
        let class = (0..segments.len()).filter(|&at| segments[at].is_late == is_late && !is_merged(&groups, at));
        groups.extend(remnants_to_merge(segments, &class.collect::<Vec<_>>(), index_live, much_waste));
    }
    for (at, segment) in segments.iter().enumerate() {
        if !is_merged(&groups, at) && is_worth_rewriting(segment, index_live, much_waste, circumstances) {
            groups.push(vec![at]);
        }
    }
    groups
}

/// A few long stays keep a segment whose other slots have expired. Such remnants merge once their waste adds up to much.
/// They take along the segments before them, which earlier remnants have become, as far as all that is cheap.
fn remnants_to_merge(
    segments: &[SegmentShape],
    class: &[usize],
    index_live: f64,
    much_waste: f64,
) -> Option<Vec<usize>> {
    let is_remnant = |at: usize| segments[at].is_mostly_waste() && !segments[at].has_too_many_stays;
    let last = class.iter().rposition(|&at| is_remnant(at))?;
    let mut group = class[..=last].to_vec();
    group.retain(|&at| is_remnant(at) || segments[at].can_merge());
    group.sort_by(|&a, &b| is_remnant(b).cmp(&is_remnant(a)).then(segments[a].live.total_cmp(&segments[b].live)));
    let mut room = index_live * CHEAP_SHARE;
    group.retain(|&at| {
        let fits = segments[at].live <= room;
        room -= if fits { segments[at].live } else { 0.0 };
        fits
    });
    group.sort_unstable();
    let waste: f64 = group.iter().map(|&at| segments[at].wasted).sum();
    (waste > 0.0 && waste >= much_waste).then_some(group)
}

fn newest_to_merge(segments: &[SegmentShape], index_live: f64, circumstances: Circumstances) -> Vec<Vec<usize>> {
    let mergeable: Vec<usize> = (0..segments.len()).filter(|&at| segments[at].can_merge()).collect();
    let (late, on_time): (Vec<usize>, Vec<usize>) = mergeable.iter().partition(|&&at| segments[at].is_late);
    let late_live: f64 = late.iter().map(|&at| segments[at].live).sum();
    // Once late records are a third of the index, they merge with all the others.
    if !late.is_empty() && !on_time.is_empty() && 3.0 * late_live >= index_live {
        return vec![mergeable];
    }
    let most_live = if circumstances.expires { index_live * EXPIRING_SHARE } else { f64::INFINITY };
    let mut groups = Vec::new();
    for class in [late, on_time] {
        let sizes: Vec<_> =
            class.iter().map(|&at| FileSize { live: segments[at].live, bytes: segments[at].bytes }).collect();
        if let Some(start) = start_of_merge(&sizes, most_live, circumstances.small_bytes) {
            groups.push(class[start..].to_vec());
        }
    }
    groups
}

/// Takes the size of each file, oldest first. The file at the index returned merges with all that follow it.
fn start_of_merge(sizes: &[FileSize], most_live: f64, small_bytes: u64) -> Option<usize> {
    let (mut total, mut largest, mut total_bytes) = (0.0, 0.0_f64, 0);
    let mut start = None;
    for (at, &FileSize { live, bytes }) in sizes.iter().enumerate().rev() {
        total += live;
        largest = largest.max(live);
        total_bytes += bytes;
        let is_balanced = largest <= LARGEST_SHARE * total && total <= most_live;
        if at + 1 < sizes.len() && (is_balanced || total_bytes <= small_bytes) {
            start = Some(at);
        }
    }
    start
}

fn is_worth_rewriting(segment: &SegmentShape, index_live: f64, much_waste: f64, circumstances: Circumstances) -> bool {
    let wastes_much = segment.wasted > 0.0 && segment.wasted >= much_waste;
    let is_cheap = segment.live <= index_live * CHEAP_SHARE;
    let is_mostly_waste = segment.is_half_dead || (wastes_much && segment.is_mostly_waste());
    (wastes_much && is_cheap) || (is_mostly_waste && !circumstances.only_expires)
}

/// Ranges of neighbouring tables, in rising order. Every range becomes one table.
pub(super) fn id_tables_to_merge(tables: &[IdTableShape], circumstances: Circumstances) -> Vec<Range<usize>> {
    if circumstances.only_expires {
        return Vec::new();
    }
    let sizes: Vec<_> = tables.iter().map(|table| FileSize { live: table.bytes as f64, bytes: table.bytes }).collect();
    let start = start_of_merge(&sizes, f64::INFINITY, circumstances.small_bytes);
    let older = 0..start.unwrap_or(tables.len());
    let half_dead = older.filter(|&at| tables[at].is_half_dead).map(|at| at..at + 1);
    half_dead.chain(start.map(|start| start..tables.len())).collect()
}

/// Whether so many people have come or moved that neighbours should be given neighbouring numbers again.
pub(super) fn has_drifted(drift: Drift, live_pieces: f64) -> bool {
    drift.scatter >= drift.least_scatter + DRIFT_POINTS
        && drift.pieces_added as f64 >= live_pieces * SHARE_BETWEEN_RENUMBERINGS
}

/// Whether ids have come and gone so much that the live entities should be numbered from zero again. A query pays for
/// each stripe that is in use, however few of its entities are live.
pub(super) fn has_wasted_numbers(entities: u64, stripes_in_use: u64, numbers_used: u32, striping: Striping) -> bool {
    let stripes_needed = entities.div_ceil(striping.length().into());
    let runs_out_of_numbers = numbers_used > 1 << 31 && entities < u64::from(numbers_used / 2);
    stripes_in_use > 2 * stripes_needed + 1 || runs_out_of_numbers
}

#[cfg(test)]
mod tests {
    use super::*;

    const GROWING: Circumstances = Circumstances { small_bytes: 0, expires: false, only_expires: false };

    fn segment(live: f64) -> SegmentShape {
        SegmentShape { live, bytes: 1, ..SegmentShape::default() }
    }

    /// Returns how much was rewritten.
    fn commit(segments: &mut Vec<SegmentShape>, new: SegmentShape) -> f64 {
        segments.push(new);
        let mut rewritten = 0.0;
        for group in segments_to_merge(segments, GROWING) {
            let live = group.iter().map(|&at| segments[at].live).sum();
            let is_late = group.iter().all(|&at| segments[at].is_late);
            for &at in &group {
                segments[at].live = 0.0;
            }
            segments[group[0]] = SegmentShape { is_late, ..segment(live) };
            rewritten += live;
        }
        segments.retain(|segment| segment.live > 0.0);
        rewritten
    }

    #[test]
    fn many_uneven_commits_leave_few_segments_and_rewrite_little() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut segments, mut added, mut rewritten) = (Vec::new(), 0.0, 0.0);
        for _ in 0..10_000 {
            let live = f64::from(random.u32(500..2000));
            added += live;
            rewritten += commit(&mut segments, SegmentShape { is_late: random.u8(..10) == 0, ..segment(live) });
            assert!(segments.len() <= 32, "{}", segments.len());
        }
        assert!(rewritten <= 10.0 * added, "{}", rewritten / added);
    }

    #[test]
    fn a_few_late_records_rewrite_nothing_else() {
        let mut segments = vec![segment(900.0), segment(300.0), segment(100.0)];
        let mut rewritten = 0.0;
        for _ in 0..3 {
            rewritten += commit(&mut segments, SegmentShape { is_late: true, ..segment(1.0) });
        }
        assert_eq!((rewritten, segments.len()), (3.0, 4));
    }

    #[test]
    fn moderate_waste_waits_for_a_commit_that_merges() {
        let expiring = Circumstances { expires: true, ..GROWING };
        let mut segments = vec![SegmentShape { wasted: 5.0, ..segment(4.0) }, segment(9.0), segment(9.0), segment(6.0)];
        segments.extend([segment(1.0); 2]);
        assert!(segments_to_merge(&segments, expiring).is_empty());
        segments.push(segment(1.0));
        assert_eq!(segments_to_merge(&segments, expiring), [vec![4, 5, 6], vec![0]]);
    }

    #[test]
    fn remnants_merge_with_earlier_ones_once_their_waste_adds_up() {
        let expiring = Circumstances { expires: true, only_expires: true, ..GROWING };
        let remnant = SegmentShape { wasted: 10.0, ..segment(0.1) };
        let with_week = |old: &[SegmentShape]| segments_to_merge(&[old, &[segment(10.0); 7]].concat(), expiring);
        assert!(with_week(&[segment(0.5), remnant]).is_empty());
        assert_eq!(with_week(&[segment(0.5), remnant, remnant]), [[0, 1, 2]]);
        assert_eq!(with_week(&[segment(40.0), segment(0.5), remnant, remnant, remnant]), [[1, 2, 3, 4]]);
    }

    #[test]
    fn an_expiry_alone_rewrites_only_a_small_part() {
        let expiring = Circumstances { expires: true, only_expires: true, ..GROWING };
        let cut = |live, wasted| SegmentShape { wasted, ..segment(live) };
        assert!(segments_to_merge(&[cut(40.0, 60.0), segment(60.0)], expiring).is_empty());
        assert_eq!(segments_to_merge(&[cut(10.0, 60.0), segment(90.0)], expiring), [[0]]);
        let adding = Circumstances { only_expires: false, ..expiring };
        assert_eq!(segments_to_merge(&[cut(40.0, 60.0), segment(60.0)], adding), [[0]]);
    }
}
