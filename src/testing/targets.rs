//! The fuzz targets. The first byte of each one's input is its mode, and the rest is a [`Script`].

use std::sync::LazyLock;

use super::edit::Script;
use super::exercise::{NextStep, exercise};
use super::image::{Image, PageAddress};
use super::sound_index::{DENSE, FORMAT_1, LARGE, SPARSE, SoundIndex};
use crate::storage::{Manifest, PAGE_BYTES, names};

/// The bit of the mode that has the checksums repaired after the edits.
const REPAIRS_CHECKSUMS: u8 = 1;
/// The bit of the mode that has the target `manifest` take the rest of the input as the whole manifest.
const REPLACES_MANIFEST: u8 = 2;
/// With more edits than this, an index would nearly always fail the first check, and the later ones would not run.
const MAX_EDITS: usize = 12;
const SMALL: [&LazyLock<SoundIndex>; 2] = [&DENSE, &SPARSE];
/// The kinds of page that are different in a large index.
const LARGE_KINDS: [&str; 4] = ["upper keys", "stripes", "maxima", "ends of maxima"];

/// Edits one page. After the mode come its kind, which page of that kind, and the edits.
pub fn pages(input: &[u8]) {
    let mut script = Script(input);
    let mode = script.byte();
    let small = SMALL.iter().flat_map(|&sound| sound.pages.keys().map(move |kind| (sound, kind.as_str())));
    let kinds: Vec<_> = small.chain(LARGE_KINDS.map(|kind| (&LARGE, kind))).chain([(&FORMAT_1, "format 1")]).collect();
    let &(sound, kind) = script.pick(&kinds);
    let address = script.pick(&sound.pages[kind]);
    let mut image = sound.image.clone();
    let page = image.page(address).expect("the page is there");
    make_edits(&mut script, |script| script.edit_page(page));
    // Verifying a large index costs as much as a hundred other runs, so only one input in 128 has that done.
    let is_small = SMALL.iter().any(|&small| std::ptr::eq(small, sound));
    let verifies = is_small || crc32fast::hash(input).is_multiple_of(128);
    exercise(sound, image, mode & REPAIRS_CHECKSUMS != 0, if verifies { NextStep::Verify } else { NextStep::Nothing });
}

/// Edits the manifest, or puts the rest of the input in its place.
pub fn manifest(input: &[u8]) {
    let mut script = Script(input);
    let mode = script.byte();
    let sound = *script.pick(&SMALL);
    let next_step = next_step(&mut script);
    let mut image = sound.image.clone();
    let bytes = image.file(names::MANIFEST).expect("there is a manifest");
    if mode & REPLACES_MANIFEST != 0 {
        *bytes = script.0.to_vec();
    } else {
        make_edits(&mut script, |script| script.edit_stream(bytes));
    }
    let mut repaired = image.clone();
    repaired.repair_checksums(&sound.image);
    if let Ok(manifest) = Manifest::decode(&repaired.0[names::MANIFEST], String::new()) {
        assert_eq!(Manifest::decode(&manifest.encode(), String::new()).ok(), Some(manifest));
    }
    exercise(sound, image, mode & REPAIRS_CHECKSUMS != 0, next_step);
}

/// Edits, moves and cuts off any pages and files of an index, and then also changes it through a writer.
pub fn index(input: &[u8]) {
    let mut script = Script(input);
    let mode = script.byte();
    let sound = *script.pick(&SMALL);
    let next_step = next_step(&mut script);
    let mut image = sound.image.clone();
    let kinds = sound.pages.values().collect::<Vec<_>>();
    make_edits(&mut script, |script| _ = edit_index(script, &kinds, &mut image));
    exercise(sound, image, mode & REPAIRS_CHECKSUMS != 0, next_step);
}

/// `None` if an earlier edit has taken away what this one is aimed at.
fn edit_index(script: &mut Script<'_>, kinds: &[&Vec<PageAddress>], image: &mut Image) -> Option<()> {
    let pick = |script: &mut Script<'_>| {
        let addresses = script.pick(kinds);
        script.pick(addresses)
    };
    let operation = script.byte();
    let address = pick(script);
    match operation % 32 {
        0 => script.edit_stream(image.file(names::MANIFEST)?),
        1 => _ = image.0.remove(&address.file),
        2 => image.file(&address.file)?.resize(address.page * PAGE_BYTES + script.below(3 * PAGE_BYTES), 0),
        3 => {
            let bytes = image.page(pick(script))?.to_vec();
            image.page(address)?.copy_from_slice(&bytes);
        }
        4 => {
            let other = pick(script);
            let mut bytes = image.page(other)?.to_vec();
            image.page(address)?.swap_with_slice(&mut bytes);
            image.page(other)?.copy_from_slice(&bytes);
        }
        _ => script.edit_page(image.page(address)?),
    }
    Some(())
}

fn next_step(script: &mut Script<'_>) -> NextStep {
    *script.pick(&[NextStep::Compact, NextStep::Add, NextStep::Remove, NextStep::Expire])
}

fn make_edits(script: &mut Script<'_>, mut edit: impl FnMut(&mut Script<'_>)) {
    for _ in 0..MAX_EDITS {
        if script.is_over() {
            break;
        }
        edit(script);
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    #[test]
    fn the_sound_indexes_have_every_kind_of_page() {
        let kinds: Vec<_> = SMALL.iter().flat_map(|sound| sound.pages.keys()).collect();
        let expected = "units|names|buckets|ids|long ids|rank keys|id footer|traces|locations|members|rows|\
            stripes|tree|last keys|dense keys|tracks|positions|boxes|\
            dense groups|bitmaps|tombstones|footer|: single slots|: masks|: spans|: long spans|1-byte keys|2-byte keys|\
            4-byte keys|8-byte keys|shared levels|in runs";
        for part in expected.split('|') {
            assert!(kinds.iter().any(|kind| kind.contains(part)), "no {part} among {kinds:?}");
        }
        assert!(kinds.iter().all(|kind| !kind.is_empty()), "a page is of no known kind");
        assert!(LARGE_KINDS.iter().all(|&kind| LARGE.pages.contains_key(kind)));
    }

    #[test]
    fn the_corpus_passes() {
        // The published crate leaves out `fuzz/`.
        let fuzz = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz");
        if !fuzz.exists() {
            return;
        }
        for (name, target) in [("pages", pages as fn(&[u8])), ("manifest", manifest), ("index", index)] {
            for file in fuzz.join("corpus").join(name).read_dir().unwrap() {
                let path = file.unwrap().path();
                println!("{}", path.display());
                target(&std::fs::read(path).unwrap());
            }
        }
    }
}
