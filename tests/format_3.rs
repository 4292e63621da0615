//! Indexes in format 3 open, whole, and take changes. Nothing regenerates those in `tests/format-3`, and a change that
//! makes this fail has broken every index in use.
//!
//! - `towns` has two stripes, numbered by home; two segments, each with maxima; bitmaps that start past offset 0 and
//!   leave some entities out; keys for its ranks; two id tables; and tombstones.
//! - `eras` has four segments, one with a floor and one of late records; a removed and an expired entity; positions on
//!   the sphere; slots before the origin; bitmaps for blocks of 16 slots; all tiers of postings; and normalized ids.
//! - `mixed` is `format-2/eras` after one change. Two of its three segments are of format 2.
//! - `finest` has three stays, and a footer which says that all its pieces are at the last level.
//!
//! The expected answers of the first three were computed from the files by a decoder written from `storage-format.md`
//! alone.

#![allow(missing_docs, clippy::unwrap_used)]

#[cfg(feature = "cli")]
#[path = "common/binary.rs"]
mod binary;
mod common;

use std::path::Path;

use common::frozen::{LONG_ID, assert_best, copy_of};
use minsigtree::{Index, Options, Query, Record, Time, Writer};

/// 2023-12-31T23:50:00Z. In `eras` and `mixed`, earlier slots have expired.
const FLOOR: i64 = 1_704_066_600;

/// Asserts the answers as the index is, after a change, and after a compaction.
fn assert_answers_last<const LEVELS: usize>(folder: &Path, new_place: [&str; LEVELS], assert_answers: fn(&Index)) {
    let mut index = Index::open(folder).unwrap();
    index.verify().unwrap();
    assert_answers(&index);
    for compact in [false, true] {
        let mut writer = Writer::open(folder, &Options::new()).unwrap();
        for id in ["fay", "gus"] {
            writer.add(&Record::new(id, &new_place, Time::from_unix_seconds(FLOOR))).unwrap();
        }
        if compact {
            writer.compact_on_commit();
        }
        writer.commit().unwrap();
        index.refresh().unwrap();
        index.verify().unwrap();
        assert_best(&index, "fay", 1, &[("gus", 1.0, [1; LEVELS])]);
        assert_answers(&index);
    }
}

#[track_caller]
fn assert_slots_near(index: &Index, id: &str, metres: f64, expected: &[(&str, u64)]) {
    let near = index.query(id, &Query::all().within(metres)).unwrap().matches;
    let slots_near: Vec<_> = near.iter().map(|found| (found.entity.as_str(), found.overlap[0])).collect();
    assert_eq!(slots_near, expected);
}

fn assert_towns_answers(index: &Index) {
    let (bob, cyd) = (("bob", 0.844_444_444_444_444_4, [19; 2]), ("cyd", 0.509_803_921_568_627_4, [9; 2]));
    assert_best(index, "ann", 18, &[bob, cyd, ("new", 0.214_285_714_285_714_27, [3; 2])]);
    let eve = ("eve", 0.296_296_296_296_296_3, [80, 0]);
    assert_best(index, "dee", 19_650, &[eve, ("19960", 0.075_485_262_401_150_25, [4; 2])]);
    assert_best(index, "00499", 26_189, &[("18962", 1.0, [4; 2]), ("28942", 0.75, [3; 2])]);
    assert_best(index, "01497", 8192, &[("24950", 0.75, [3; 2]), ("46407", 0.571_428_571_428_571_4, [2; 2])]);
    // This one's town lies in both stripes.
    assert_best(index, "66000", 1199, &["65400", "65402"].map(|id| (id, 1.0, [2; 2])));
    assert!(!index.contains("gone").unwrap() && !index.contains("00020").unwrap());
}

#[test]
fn an_index_of_several_towns_answers_and_takes_changes() {
    let folder = copy_of("format-3/towns");
    let info = Index::open(folder.path()).unwrap().info().unwrap();
    assert_eq!((info.format_version, info.entities, info.segments, info.dead_traces), (3, 66_605, 2, 2));
    assert_answers_last(folder.path(), ["Wye", "lane"], assert_towns_answers);
}

#[test]
fn its_maxima_let_a_query_pass_over_far_towns() {
    let folder = copy_of("format-3/towns");
    let index = Index::open_with(folder.path(), &Options::new().threads(1)).unwrap();
    assert!(index.query("ann", &Query::top(2)).unwrap().stats.passed_over() > 0.0);
}

fn assert_eras_answers(index: &Index) {
    const MAC: &str = "3c:22:fb:0a:0b:0c";
    let bob = ("bob", 0.480_256_101_097_753_1, [1100, 1100, 10]);
    let cyd = ("cyd", 0.216_708_187_248_285_44, [310, 310, 20]);
    assert_best(index, "ann", 1505, &[bob, cyd, (LONG_ID, 0.136_795_887_807_506_32, [90; 3])]);
    let stranger = ("p0278", 0.059_701_492_537_313_43, [12, 0, 0]);
    assert_best(index, "dee", 74, &[(MAC, 0.666_666_666_666_666_6, [8; 3]), stranger]);
    // Abe met Ida long before the floor, in records that came after the expiry.
    let ida = ("ida", 0.454_545_454_545_454_53, [5; 3]);
    assert_best(index, "abe", 2, &[ida, ("ann", 0.001_615_746_085_111_187, [1; 3])]);
    let best = [("p0042", 0.690_647_482_014_388_5, [48; 3]), ("p0222", 0.640_082_300_494_782_8, [47; 3])];
    assert_best(index, "p0050", 1502, &best);

    assert_slots_near(index, "ann", 50.0, &[("bob", 1100), (LONG_ID, 90), ("cyd", 20), ("eve", 5), ("abe", 1)]);
    // The date line runs between these two.
    assert_slots_near(index, "dee", 25.0, &[(MAC, 8)]);

    let first_start = index.trace("ann").unwrap().stays().map(|stay| stay.start).min();
    assert_eq!(first_start, Some(Time::from_unix_seconds(FLOOR)));
    assert!(!index.contains("gone").unwrap() && !index.contains("old").unwrap());
}

#[test]
fn an_index_of_several_eras_answers_and_takes_changes() {
    let folder = copy_of("format-3/eras");
    let info = Index::open(folder.path()).unwrap().info().unwrap();
    assert_eq!((info.format_version, info.entities, info.segments, info.dead_traces), (3, 1558, 4, 2));
    assert_answers_last(folder.path(), ["Wye", "lane", "inn"], assert_eras_answers);
}

fn assert_mixed_answers(index: &Index) {
    let bob = ("bob", 0.416_317_315_118_973_4, [1092, 1092, 0]);
    let hal = ("hal", 0.049_079_791_523_730_43, [40; 3]);
    assert_best(index, "ann", 1077, &[bob, (LONG_ID, 0.111_111_195_734_378_05, [90; 3]), hal]);
    let eve = ("eve", 0.886_363_636_363_636_4, [51; 3]);
    assert_best(index, "dee", 82, &[eve, ("p0050", 0.104_278_074_866_310_15, [6; 3])]);
    assert_best(index, "hal", 2, &[("dee", 0.055_248_618_784_530_384, [10, 10, 0])]);
    assert_best(index, "p0050", 651, &[("p0890", 0.800_000_000_000_000_2, [40; 3])]);
    assert_slots_near(index, "ann", 50.0, &[("bob", 1090), ("hal", 100), (LONG_ID, 90), ("cyd", 5), ("abe", 2)]);
    assert!(!index.contains("gone").unwrap() && !index.contains("old").unwrap());
}

#[test]
fn an_index_with_segments_of_format_2_answers_and_takes_changes() {
    let folder = copy_of("format-3/mixed");
    let info = Index::open(folder.path()).unwrap().info().unwrap();
    assert_eq!((info.format_version, info.entities, info.segments, info.dead_traces), (3, 1508, 3, 2));
    assert_answers_last(folder.path(), ["Wye", "lane", "inn"], assert_mixed_answers);
}

#[test]
fn an_index_without_coarse_records_answers_and_takes_changes() {
    // Of ann's four hours, cyd has two in her town and none in her street: (1 · 1/2 + 2 · 0) / 3.
    let assert_answers =
        |index: &Index| assert_best(index, "ann", 2, &[("bob", 1.0, [4; 2]), ("cyd", 1.0 / 6.0, [2, 0])]);
    assert_answers_last(copy_of("format-3/finest").path(), ["Wye", "lane"], assert_answers);
}

#[cfg(feature = "cli")]
#[test]
fn the_command_line_still_reads_files_and_ids_as_the_build_did() {
    let folder = copy_of("format-3/eras");
    let rows = format!("lat,lon,door,street,town,end,start,entity\n51.5,-0.12,,,Wye,,{FLOOR},FAY\n");
    binary::add_file(folder.path(), &rows);
    assert_slots_near(&Index::open(folder.path()).unwrap(), "fay", 10.0, &[("ann", 1)]);
}
