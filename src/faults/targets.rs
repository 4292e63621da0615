//! The fuzz targets. In each, the low bit of the first byte says whether checksums are repaired.

use std::sync::LazyLock;

use super::edit::Script;
use super::exercise::{Sequel, exercise};
use super::image::{Image, Spot};
use super::specimen::{CROWD, LARGE, SPARSE, Specimen};
use crate::storage::{Manifest, PAGE_BYTES, names};

/// More edits than this only ensure that the first check fails.
const MAX_EDITS: usize = 12;
const SMALL: [&LazyLock<Specimen>; 2] = [&CROWD, &SPARSE];
/// The kinds of page that are different in a large index.
const LARGE_KINDS: [&str; 2] = ["upper tier of keys", "stripes"];

/// Edits one page. After the mode come its kind, which page of that kind, and the edits.
pub fn pages(input: &[u8]) {
    let mut script = Script(input);
    let repair = script.byte() & 1 == 1;
    let small = SMALL.iter().flat_map(|&specimen| specimen.pages.keys().map(move |kind| (specimen, kind.as_str())));
    let kinds: Vec<_> = small.chain(LARGE_KINDS.map(|kind| (&LARGE, kind))).collect();
    let &(specimen, kind) = script.pick(&kinds);
    let (mut image, spot) = (specimen.image.clone(), script.pick(&specimen.pages[kind]));
    let page = image.page(spot).expect("the page is there");
    repeat(&mut script, |script| script.edit_page(page));
    // Verifying the large index costs as much as a hundred other runs.
    let is_affordable = !std::ptr::eq(specimen, &LARGE) || crc32fast::hash(input).is_multiple_of(128);
    exercise(specimen, image, repair, if is_affordable { Sequel::Verify } else { Sequel::Nothing });
}

/// Edits the manifest, or with the second bit of the mode puts the rest of the input in its place.
pub fn manifest(input: &[u8]) {
    let mut script = Script(input);
    let (mode, specimen, sequel) = (script.byte(), *script.pick(&SMALL), sequel(&mut script));
    let mut image = specimen.image.clone();
    let bytes = image.file(names::MANIFEST).expect("there is a manifest");
    match mode & 2 {
        0 => repeat(&mut script, |script| script.edit_stream(bytes)),
        _ => *bytes = script.0.to_vec(),
    }
    let mut repaired = image.clone();
    repaired.repair(&specimen.image);
    if let Ok(manifest) = Manifest::decode(&repaired.0[names::MANIFEST], String::new()) {
        assert_eq!(Manifest::decode(&manifest.encode(), String::new()).ok(), Some(manifest));
    }
    exercise(specimen, image, mode & 1 == 1, sequel);
}

/// Edits, moves and cuts off any pages and files of an index, and then also changes it through a writer.
pub fn index(input: &[u8]) {
    let mut script = Script(input);
    let (mode, specimen, sequel) = (script.byte(), *script.pick(&SMALL), sequel(&mut script));
    let (mut image, kinds) = (specimen.image.clone(), specimen.pages.values().collect::<Vec<_>>());
    repeat(&mut script, |script| _ = edit_index(script, &kinds, &mut image));
    exercise(specimen, image, mode & 1 == 1, sequel);
}

/// `None` if an earlier edit has taken away what this one is aimed at.
fn edit_index(script: &mut Script<'_>, kinds: &[&Vec<Spot>], image: &mut Image) -> Option<()> {
    let pick = |script: &mut Script<'_>| {
        let spots = script.pick(kinds);
        script.pick(spots)
    };
    let (operation, spot) = (script.byte(), pick(script));
    match operation % 32 {
        0 => script.edit_stream(image.file(names::MANIFEST)?),
        1 => _ = image.0.remove(&spot.file),
        2 => image.file(&spot.file)?.resize(spot.page * PAGE_BYTES + script.below(3 * PAGE_BYTES), 0),
        3 | 4 => {
            let other = pick(script);
            let mut bytes = image.page(other)?.to_vec();
            image.page(spot)?.swap_with_slice(&mut bytes);
            if operation % 32 == 4 {
                image.page(other)?.copy_from_slice(&bytes);
            }
        }
        _ => script.edit_page(image.page(spot)?),
    }
    Some(())
}

fn sequel(script: &mut Script<'_>) -> Sequel {
    *script.pick(&[Sequel::Compact, Sequel::Add, Sequel::Remove])
}

fn repeat(script: &mut Script<'_>, mut edit: impl FnMut(&mut Script<'_>)) {
    for _ in 0..MAX_EDITS {
        if !script.is_over() {
            edit(script);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    #[test]
    fn the_specimens_have_every_kind_of_page() {
        let kinds: Vec<_> = SMALL.iter().flat_map(|specimen| specimen.pages.keys()).collect();
        let expected = "units|labels|long names|ids|long ids|traces|locations|sizes|stripes|tree|last keys|dense keys|\
            dense groups|bitmaps|tombstones|footer|: single slots|: masks|: spans|: long spans|1-byte keys|2-byte keys|\
            4-byte keys|8-byte keys|shared levels";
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
        let targets = [("pages", pages as fn(&[u8])), ("manifest", manifest), ("index", index)];
        for (name, target) in targets.into_iter().filter(|_| fuzz.exists()) {
            for file in fuzz.join("corpus").join(name).read_dir().unwrap() {
                let path = file.unwrap().path();
                println!("{}", path.display());
                target(&std::fs::read(path).unwrap());
            }
        }
    }
}
