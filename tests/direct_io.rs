//! Reading past the operating system's cache.

#![cfg(target_os = "linux")]
#![allow(missing_docs, clippy::unwrap_used)]

mod common;

use common::*;
use minsigtree::{Error, Index, Options, Query, Store};

#[test]
fn direct_reads_give_the_same_answers_or_the_file_system_is_named() {
    // The system's temporary folder is often in memory, which has no direct I/O.
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let visits = Shape { entities: 2000, visits: 20_000, ..MIXED }.visits(&mut fastrand::Rng::with_seed(1));
    let buffered = build_in(&Store::from(folder.path()), MIXED.schema(), &visits, &Options::new());

    // The index fits the first budget, and not the second.
    for memory in [64 << 20, 256 << 10] {
        let direct = match Index::open_with(folder.path(), &Options::new().direct_io(true).memory(memory)) {
            Ok(index) => index,
            Err(Error::Io { cause, .. }) => return assert_eq!(cause.to_string(), "its file system has no direct I/O"),
            Err(error) => panic!("{error}"),
        };
        for id in ["e1", "e1234"] {
            let expected = ranking_of(buffered.query(id, &Query::top(20)).unwrap());
            assert_eq!(expected.len(), 20);
            assert_every_strategy_gives(&direct, id, &Query::top(20), &expected, 20);
        }
        direct.verify().unwrap();
    }
}
