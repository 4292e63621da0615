//! Indexes in format 1 open, whole, and take changes. Nothing regenerates those in `tests/format-1`, and a change that
//! makes this fail has broken every index in use.
//!
//! - `small` has three segments, a removed and a superseded entity, long names, both widths of block, bitmaps, all tiers
//!   of postings and every width of their columns.
//! - `bare` has no postings, and its own slot, origin and number of hashes.
//! - `large` has two stripes and a key array of two tiers. Its segment is stored gzipped.
//!
//! The expected answers were computed from the files by a decoder written from `storage-format.md` alone.

#![allow(missing_docs, clippy::unwrap_used)]

#[cfg(feature = "cli")]
#[path = "common/binary.rs"]
mod binary;
mod common;

use std::time::Duration;

use common::assert_every_strategy_gives;
use common::frozen::{LONG_ID, assert_best, copy_of};
use minsigtree::{Index, Options, Query, Record, Time, Writer};

fn assert_small_answers(index: &Index) {
    let bob = ("bob", 0.264_021_228_968_829_74, [1054, 1004, 4]);
    let cyd = ("cyd", 0.009_942_145_181_377_036, [11, 10, 10]);
    assert_best(index, "ann", 2004, &[bob, (LONG_ID, 0.015_972_131_276_356_112, [84, 4, 4]), cyd]);
    assert_best(index, "dee", 454, &[("eve", 2.0 / 7.0, [1, 1, 1]), ("p0002", 1.0 / 27.0, [1, 0, 0])]);
    assert_best(index, "s0007", 1552, &[("s0000", 1.0, [1, 1, 1]), ("s0001", 1.0, [1, 1, 1])]);
    assert_best(index, "q3", 84, &[("q2", 0.998_888_888_888_889, [1798; 3]), ("q4", 0.998_888_888_888_889, [1798; 3])]);
    assert!(!index.contains("gone").unwrap());
    index.verify().unwrap();
}

#[test]
fn an_index_of_several_segments_answers_and_takes_changes() {
    let folder = copy_of("format-1/small");
    let mut index = Index::open(folder.path()).unwrap();
    let info = index.info().unwrap();
    assert_eq!((info.format_version, info.entities, info.segments, info.dead_traces), (1, 2717, 3, 2));
    assert_eq!(index.schema().levels(), ["town", "street", "door"]);
    assert_eq!(index.schema().dwell(), Duration::from_secs(7200));
    assert_small_answers(&index);

    for compact in [false, true] {
        let mut writer = Writer::open(folder.path(), &Options::new()).unwrap();
        for id in ["p0000", "fay"] {
            writer.add(&Record::new(id, &["Ely"], Time::default())).unwrap();
        }
        if compact {
            writer.compact_on_commit();
        }
        writer.commit().unwrap();
        index.refresh().unwrap();
        // Two hours of dwell against p0000's five, at the level that weighs a sixth.
        assert_best(&index, "fay", 1, &[("p0000", 4.0 / 7.0 / 6.0, [2, 0, 0])]);
        assert_small_answers(&index);
    }
}

#[test]
fn an_index_without_postings_answers() {
    let folder = copy_of("format-1/bare");
    let index = Index::open(folder.path()).unwrap();
    let schema = index.schema();
    assert_eq!((schema.slot().as_secs(), schema.origin().unix_seconds(), schema.hashes()), (5400, -1800, 40));
    let best = [("bob", 0.264_281_062_081_199, [704, 670, 3]), (LONG_ID, 0.017_971_137_333_328_127, [58, 4, 4])];
    assert_best(&index, "ann", 4, &best);
    index.verify().unwrap();
}

#[test]
fn an_index_of_two_stripes_answers() {
    let folder = copy_of("format-1/large");
    let index = Index::open(folder.path()).unwrap();
    assert_eq!(index.entity_count(), 66_171);
    assert_best(&index, "7", 95, &[("10507", 0.5, [1, 1, 0]), ("11207", 0.5, [1, 1, 0])]);
    let last = Query::top(1).since(Time::from_unix_seconds(1_704_067_200 + 65 * 999 * 3600));
    assert_every_strategy_gives(&index, "v99", &last, &vec![("v0".into(), 1.0 / 6.0, vec![64, 0, 0])], 1);
}

#[cfg(feature = "cli")]
#[test]
fn the_command_line_still_reads_files_as_the_build_did() {
    let folder = copy_of("format-1/small");
    binary::add_file(folder.path(), "door,street,town,end,start,entity\n,,Ely,,2024-07-01 12:00,fay\n");
    let trace = Index::open(folder.path()).unwrap().trace("fay").unwrap();
    // It was built with --tz Europe/London.
    assert_eq!(trace.stays().next().unwrap().start.to_string(), "2024-07-01T11:00:00Z");
}
