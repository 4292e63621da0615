//! Indexes in format 2 open, whole, and take changes. Nothing regenerates those in `tests/format-2`, and a change that
//! makes this fail has broken every index in use.
//!
//! - `eras` has three segments, one with a floor; a removed and an expired entity; positions; keys for its ranks; both
//!   widths of block; bitmaps; all tiers of postings; and keys of every width, in runs and not.
//! - `large` has two stripes.
//! - `sharded` has two shards, and has taken one change. The Python package's tests ask it.
//!
//! The expected answers were computed from the files by a decoder written from `storage-format.md` alone.

#![allow(missing_docs, clippy::unwrap_used)]

#[cfg(feature = "cli")]
#[path = "common/binary.rs"]
mod binary;
mod common;

use common::frozen::{LONG_ID, assert_best, copy_of};
use minsigtree::{Index, Options, Query, Record, Time, Writer};

/// 2023-12-31T23:50:00Z. Earlier slots have expired.
const FLOOR: i64 = 1_704_066_600;

fn assert_eras_answers(index: &Index) {
    let bob = ("bob", 0.424_407_434_909_185_25, [1092, 1092, 0]);
    let cyd = ("cyd", 0.020_066_907_576_867_254, [15; 3]);
    assert_best(index, "ann", 1075, &[bob, (LONG_ID, 0.114_649_774_495_351_24, [90; 3]), cyd]);
    assert_best(index, "dee", 80, &[("eve", 1.0, [51; 3]), ("p0050", 0.117_647_058_823_529_4, [6; 3])]);
    assert_best(index, "abe", 1373, &["p0589", "p0709"].map(|id| (id, 0.061_538_461_538_461_54, [4; 3])));
    assert_best(index, "p0050", 651, &[("p0890", 0.800_000_000_000_000_2, [40; 3])]);

    // Bob is exactly 50 m away.
    let near = index.query("ann", &Query::all().within(50.0)).unwrap().matches;
    let slots_near: Vec<_> = near.iter().map(|found| (found.entity.as_str(), found.overlap[0])).collect();
    assert_eq!(slots_near, [("bob", 1090), (LONG_ID, 90), ("cyd", 5), ("abe", 2)]);

    let first_start = index.trace("ann").unwrap().stays().map(|stay| stay.start).min();
    assert_eq!(first_start, Some(Time::from_unix_seconds(FLOOR)));
    assert!(!index.contains("gone").unwrap() && !index.contains("old").unwrap());
    index.verify().unwrap();
}

#[test]
fn an_index_of_several_eras_answers_and_takes_changes() {
    let folder = copy_of("format-2/eras");
    let mut index = Index::open(folder.path()).unwrap();
    let info = index.info().unwrap();
    assert_eq!((info.format_version, info.entities, info.segments, info.dead_traces), (2, 1507, 3, 2));
    assert_eq!(index.schema().levels(), ["town", "street", "door"]);
    assert_eras_answers(&index);

    for compact in [false, true] {
        let mut writer = Writer::open(folder.path(), &Options::new()).unwrap();
        for id in ["fay", "gus"] {
            writer.add(&Record::new(id, &["Ely", "lane", "inn"], Time::from_unix_seconds(FLOOR))).unwrap();
        }
        if compact {
            writer.compact_on_commit();
        }
        writer.commit().unwrap();
        index.refresh().unwrap();
        assert_best(&index, "fay", 1, &[("gus", 1.0, [1; 3])]);
        assert_eras_answers(&index);
    }
}

#[test]
fn an_index_of_two_stripes_answers() {
    let folder = copy_of("format-2/large");
    let index = Index::open(folder.path()).unwrap();
    assert_eq!(index.entity_count(), 65_600);
    assert_best(&index, "00997", 32, &[("02991", 1.0, [1]), ("04985", 1.0, [1])]);
    assert_best(&index, "65599", 16_383, &[("00003", 1.0, [1]), ("00007", 1.0, [1])]);
    index.verify().unwrap();
}

#[test]
fn a_change_leaves_its_segment_as_it_is_and_a_compaction_puts_neighbours_together() {
    let folder = copy_of("format-2/large");
    let files = || std::fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap().path());
    let largest = files().max_by_key(|file| file.metadata().unwrap().len()).unwrap();
    let bytes = std::fs::read(&largest).unwrap();
    let mut shares_passed_over = Vec::new();
    for compact in [false, true] {
        let mut writer = Writer::open(folder.path(), &Options::new()).unwrap();
        writer.add(&Record::new("fay", &["Ely"], Time::from_unix_seconds(FLOOR))).unwrap();
        if compact {
            writer.compact_on_commit();
        }
        writer.commit().unwrap();
        assert_eq!(std::fs::read(&largest).is_ok_and(|now| now == bytes), !compact);
        let index = Index::open(folder.path()).unwrap();
        index.verify().unwrap();
        assert_best(&index, "00997", 32, &[("02991", 1.0, [1]), ("04985", 1.0, [1])]);
        shares_passed_over.push(index.query("00003", &Query::top(1)).unwrap().stats.passed_over());
    }
    assert!(shares_passed_over[0] < shares_passed_over[1], "{shares_passed_over:?}");
}

#[cfg(feature = "cli")]
#[test]
fn the_command_line_still_reads_files_as_the_build_did() {
    let folder = copy_of("format-2/eras");
    let rows = format!("y,x,door,street,town,end,start,entity\n20.5,-510,,,Ely,,{FLOOR},fay\n");
    binary::add_file(folder.path(), &rows);
    let near = Index::open(folder.path()).unwrap().query("fay", &Query::all().within(10.0)).unwrap().matches;
    assert_eq!(near.iter().map(|found| &found.entity).collect::<Vec<_>>(), ["ann"]);
}
