//! `verify` against damage that checksums do not show.

use super::image::{Image, PageAddress};
use super::questions::Finding;
use super::sound_index::{CROWD, LARGE, SPARSE, SoundIndex, options};
use crate::storage::{PAGE_BYTES, PAYLOAD_BYTES, names};
use crate::{Error, Index};

/// The file and the page that `verify` names, or `None` if it passes.
fn verdict(image: &Image) -> Option<(String, Option<usize>)> {
    match Index::open_with(image.store(), &options()).and_then(|index| index.verify()) {
        Ok(()) => None,
        Err(Error::Damaged { file, page, .. }) => {
            Some((file.trim_end_matches(" in the in-memory store").to_owned(), page.map(|page| page as usize)))
        }
        Err(error) => panic!("damage was reported as: {error}"),
    }
}

fn forge(sound: &SoundIndex, address: &PageAddress, edit: impl FnOnce(&mut [u8])) -> Image {
    let mut image = sound.image.clone();
    edit(&mut image.page(address).unwrap()[..PAYLOAD_BYTES]);
    assert!(image != sound.image, "the edit to {address:?} changes nothing");
    image.repair(&sound.image);
    image
}

fn in_use(page: &[u8]) -> usize {
    page[..PAYLOAD_BYTES].iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)
}

fn find(page: &[u8], text: &str) -> usize {
    page.windows(text.len()).position(|window| window == text.as_bytes()).unwrap()
}

/// Forges the first page of a kind, and expects `verify` to name it.
#[track_caller]
fn assert_named(sound: &SoundIndex, kind: &str, edit: impl FnOnce(&mut [u8])) {
    let found = sound.pages.iter().find(|(name, _)| name.starts_with(kind));
    let address = &found.unwrap_or_else(|| panic!("no {kind} among {:?}", sound.pages.keys())).1[0];
    assert_eq!(verdict(&forge(sound, address, edit)), Some((address.file.clone(), Some(address.page))), "{kind}");
}

#[test]
fn a_changed_byte_is_named_on_every_page() {
    for (number, address) in CROWD.pages.values().flatten().enumerate() {
        let mut image = CROWD.image.clone();
        image.page(address).unwrap()[[0, 2000, PAYLOAD_BYTES - 1, PAYLOAD_BYTES, PAGE_BYTES - 1][number % 5]] ^= 1;
        assert_eq!(verdict(&image), Some((address.file.clone(), Some(address.page))));
    }
}

#[test]
fn a_sound_page_in_the_wrong_place_is_named() {
    let [first, second] = &CROWD.pages["traces"][..] else { panic!("two segments have a page of traces each") };
    let same_number_elsewhere = PageAddress { file: second.file.clone(), ..first.clone() };
    for source in [&CROWD.pages["rows"][0], &same_number_elsewhere] {
        let mut image = CROWD.image.clone();
        let bytes = image.page(source).unwrap().to_vec();
        image.page(first).unwrap().copy_from_slice(&bytes);
        assert_eq!(verdict(&image), Some((first.file.clone(), Some(first.page))));
    }
}

#[test]
fn a_wrong_node_is_named() {
    // A node is a routing index of two bytes, a value of four and a first child of four.
    assert_named(&CROWD, "tree", |page| page[2] ^= 1);
    assert_named(&SPARSE, "tree", |page| page[2..6].fill(0));
    assert_named(&CROWD, "tree", |page| page[2..6].fill(0xFF));
    assert_named(&CROWD, "tree", |page| page[16] += 1);
    assert_named(&CROWD, "tree", |page| (0..6).for_each(|at| page.swap(at, 10 + at)));
}

#[test]
fn entities_out_of_leaf_order_are_caught_though_every_table_agrees() {
    // The first and the last entity change places in the locations, and their rows follow them.
    let (entities, mut image) = (72, CROWD.image.clone());
    let page = image.page(&CROWD.pages["locations"][0]).unwrap();
    let width = in_use(page).div_ceil(entities);
    (0..width).for_each(|at| page.swap(at, (entities - 1) * width + at));
    let page = image.page(&CROWD.pages["rows"][0]).unwrap();
    let width = in_use(page).div_ceil(entities);
    for row in page.chunks_mut(width).take(entities) {
        if [0, entities - 1].contains(&row[0].into()) {
            row[0] = entities as u8 - 1 - row[0];
        }
    }
    image.repair(&CROWD.image);
    let (file, page) = verdict(&image).unwrap();
    assert!(
        CROWD.pages["tree"].iter().any(|address| (&address.file, Some(address.page)) == (&file, page)),
        "{file} {page:?}"
    );
}

#[test]
fn a_wrong_size_id_unit_bitmap_or_key_is_named() {
    assert_named(&CROWD, "rows", |page| page[4] += 1);
    assert_named(&CROWD, "ids", |page| page[find(page, "e20")] = b'a');
    assert_named(&CROWD, "ids", |page| page[find(page, "e21") + 2] = b'0');
    assert_named(&CROWD, "ids", |page| page[12] ^= 1);
    assert_named(&CROWD, "buckets", |page| page[in_use(page) - 1] ^= 1);
    assert_named(&CROWD, "units", |page| page[12] += 1);
    assert_named(&CROWD, "bitmaps", |page| page[3] ^= 1);
    assert_named(&CROWD, "boxes", |page| page[16] ^= 1);
    assert_named(&CROWD, "positions", |page| page[18] ^= 1);
    assert_named(&LARGE, "upper keys", |page| page[0] ^= 1);
}

#[test]
fn a_posting_that_no_trace_accounts_for_is_named() {
    // The last bytes in use are an entity or its slots.
    for kind in ["postings: spans", "postings: long spans", "postings: masks, 1-byte keys, shared"] {
        assert_named(&CROWD, kind, |page| page[in_use(page) - 1] ^= 1);
    }
    for kind in ["postings: single slots, 2", "postings: single slots, 4"] {
        assert_named(&SPARSE, kind, |page| page[(in_use(page) - 101) & !1] ^= 1);
    }
}

#[test]
fn an_id_that_no_lookup_could_find_is_named() {
    assert_named(&CROWD, "ids", |page| page[find(page, "e20") + 2] = b' ');
}

#[test]
fn a_bucket_of_no_unit_is_named() {
    assert_named(&SPARSE, "buckets", |page| {
        let taken = page.chunks_exact(2).find(|row| row[0] != 0).unwrap().to_vec();
        page.chunks_exact_mut(2).find(|row| row[0] == 0).unwrap().copy_from_slice(&taken);
    });
}

#[test]
fn a_tombstone_of_no_entity_is_named() {
    let store = SPARSE.image.store();
    for id in ["e1", "e2"] {
        // The first is compacted away, which leaves 15 entities and a spare bit.
        let mut writer = crate::Writer::open(&store, &options()).unwrap();
        writer.remove(id).unwrap();
        if id == "e1" {
            writer.compact_on_commit();
        }
        writer.commit().unwrap();
    }
    let sound = Image::of(&store);
    let (mut image, mut manifest) = (sound.clone(), sound.manifest());
    let address = PageAddress { file: names::tombstones(manifest.id_tables[0].tombstones.unwrap().number), page: 0 };
    image.page(&address).unwrap()[1] |= 0x80;
    manifest.id_tables[0].dead_entities += 1;
    *image.file(names::MANIFEST).unwrap() = manifest.encode();
    image.repair(&sound);
    assert_eq!(verdict(&image), Some((address.file, Some(0))));
}

#[test]
fn an_open_index_verifies_the_manifest_as_it_is_now() {
    let store = SPARSE.image.store();
    let (index, mut bytes) = (Index::open(&store).unwrap(), SPARSE.image.0[names::MANIFEST].to_vec());
    bytes[20] ^= 1;
    let mut sink = store.backend.remove(names::MANIFEST).and_then(|()| store.backend.create(names::MANIFEST)).unwrap();
    sink.append(&bytes).and_then(|()| sink.finish()).unwrap();
    assert!(matches!(index.verify(), Err(Error::Damaged { file, .. }) if file.starts_with(names::MANIFEST)));
}

/// Ids are left out: another id in the same place in their order is simply another index.
#[test]
fn a_forged_bit_that_verify_passes_changes_no_answer() {
    let (mut random, mut missed) = (fastrand::Rng::with_seed(1), Vec::new());
    for (kind, addresses) in CROWD.pages.iter().filter(|(kind, _)| !kind.ends_with("ids")) {
        for _ in 0..12 {
            let (address, mut at) = (&addresses[random.usize(..addresses.len())], 0);
            let image = forge(&CROWD, address, |page| {
                at = random.usize(..in_use(page).max(1));
                page[at] ^= 1 << random.u8(..8);
            });
            let is_harmless = || {
                let findings = CROWD.questions.ask(&Index::open(image.store()).unwrap());
                findings.into_iter().collect::<Result<Vec<Finding>, _>>().is_ok_and(|found| found == CROWD.findings)
            };
            match verdict(&image) {
                Some((file, Some(_))) if file == address.file => {}
                // A wrong range of numbers shows only in that the tables of the manifest no longer fit together.
                Some((file, None)) if kind == "id footer" && file == names::MANIFEST => {}
                None if is_harmless() => {}
                verdict => missed.push(format!("{kind}, byte {at}: {verdict:?}")),
            }
        }
    }
    assert!(missed.is_empty(), "{missed:#?}");
}
