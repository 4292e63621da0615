//! The committed indexes, which nothing regenerates.

use std::fs::{self, File};
use std::path::Path;

use minsigtree::{Index, Query};
use tempfile::TempDir;

use super::{Ranking, assert_every_strategy_gives};

pub const LONG_ID: &str = "an id too long to stand in its row";

/// Takes a folder under `tests`. Files that are stored gzipped get unpacked.
pub fn copy_of(name: &str) -> TempDir {
    let copy = tempfile::tempdir().unwrap();
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(name).read_dir().unwrap() {
        let path = entry.unwrap().path();
        let file_name = path.file_name().unwrap().to_str().unwrap();
        if let Some(unpacked_name) = file_name.strip_suffix(".gz") {
            let mut unpacked = flate2::read::GzDecoder::new(File::open(&path).unwrap());
            std::io::copy(&mut unpacked, &mut File::create(copy.path().join(unpacked_name)).unwrap()).unwrap();
        } else {
            fs::write(copy.path().join(file_name), fs::read(&path).unwrap()).unwrap();
        }
    }
    copy
}

/// Asserts how many matches an entity has, and which are its best.
#[track_caller]
pub fn assert_best<const LEVELS: usize>(index: &Index, id: &str, matches: usize, best: &[(&str, f64, [u64; LEVELS])]) {
    let ranking: Ranking = best.iter().map(|&(id, score, overlap)| (id.into(), score, overlap.into())).collect();
    assert_every_strategy_gives(index, id, &Query::top(best.len()), &ranking, best.len());
    assert_eq!(index.query(id, &Query::all()).unwrap().matches.len(), matches, "{id}");
}
