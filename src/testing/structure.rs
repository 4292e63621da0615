//! `verify` against damage that checksums do not show.

use super::image::{Image, PageAddress, bytes_in_use};
use super::questions::Finding;
use super::sound_index::{DENSE, LARGE, SPARSE, SoundIndex, options};
use crate::storage::{PAGE_BYTES, PAYLOAD_BYTES, names};
use crate::{Error, Index, Writer};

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

/// A copy of a sound index in which one page's payload is edited, and has the right checksum.
fn forge(sound: &SoundIndex, address: &PageAddress, edit: impl FnOnce(&mut [u8])) -> Image {
    let mut image = sound.image.clone();
    edit(&mut image.page(address).unwrap()[..PAYLOAD_BYTES]);
    assert!(image != sound.image, "the edit to {address:?} changes nothing");
    image.repair_checksums(&sound.image);
    image
}

fn find(page: &[u8], text: &str) -> usize {
    page.windows(text.len()).position(|window| window == text.as_bytes()).unwrap()
}

/// Forges the first page of a kind, and expects `verify` to name it.
#[track_caller]
fn assert_named(sound: &SoundIndex, kind: &str, edit: impl FnOnce(&mut [u8])) {
    let found = sound.pages.iter().find(|(name, _)| name.starts_with(kind));
    let Some((_, addresses)) = found else { panic!("no {kind} among {:?}", sound.pages.keys()) };
    let address = &addresses[0];
    assert_eq!(verdict(&forge(sound, address, edit)), Some((address.file.clone(), Some(address.page))), "{kind}");
}

#[test]
fn a_changed_byte_is_named_on_every_page() {
    for (number, address) in DENSE.pages.values().flatten().enumerate() {
        let mut image = DENSE.image.clone();
        let byte = [0, 2000, PAYLOAD_BYTES - 1, PAYLOAD_BYTES, PAGE_BYTES - 1][number % 5];
        image.page(address).unwrap()[byte] ^= 1;
        assert_eq!(verdict(&image), Some((address.file.clone(), Some(address.page))));
    }
}

#[test]
fn a_sound_page_in_the_wrong_place_is_named() {
    let [first, second] = &DENSE.pages["traces"][..] else { panic!("two segments have a page of traces each") };
    let same_number_elsewhere = PageAddress { file: second.file.clone(), ..first.clone() };
    for source in [&DENSE.pages["rows"][0], &same_number_elsewhere] {
        let mut image = DENSE.image.clone();
        let bytes = image.page(source).unwrap().to_vec();
        image.page(first).unwrap().copy_from_slice(&bytes);
        assert_eq!(verdict(&image), Some((first.file.clone(), Some(first.page))));
    }
}

#[test]
fn a_wrong_node_is_named() {
    // A node is a routing index of two bytes, a value of four and a first child of four.
    assert_named(&DENSE, "tree", |page| page[2] ^= 1);
    assert_named(&SPARSE, "tree", |page| page[2..6].fill(0));
    assert_named(&DENSE, "tree", |page| page[2..6].fill(0xFF));
    assert_named(&DENSE, "tree", |page| page[16] += 1);
    assert_named(&DENSE, "tree", |page| (0..6).for_each(|at| page.swap(at, 10 + at)));
}

#[test]
fn a_footer_that_denies_its_coarse_pieces_is_named() {
    let flag = std::mem::offset_of!(crate::segment::footer::Footer, has_only_finest_pieces);
    assert_eq!(flag, 927, "as storage-format.md says");
    assert_named(&DENSE, "footer", |page| page[flag] = 1);
}

#[test]
fn entities_out_of_leaf_order_are_caught_though_every_table_agrees() {
    // The first and the last entity change places in the locations, and their rows follow them.
    let (entities, mut image) = (72, DENSE.image.clone());
    let locations = image.page(&DENSE.pages["locations"][0]).unwrap();
    let location_bytes = bytes_in_use(locations).div_ceil(entities);
    for at in 0..location_bytes {
        locations.swap(at, (entities - 1) * location_bytes + at);
    }
    let rows = image.page(&DENSE.pages["rows"][0]).unwrap();
    let row_bytes = bytes_in_use(rows).div_ceil(entities);
    for row in rows.chunks_mut(row_bytes).take(entities) {
        // A row starts with the entity's position in leaf order.
        if [0, entities - 1].contains(&row[0].into()) {
            row[0] = entities as u8 - 1 - row[0];
        }
    }
    image.repair_checksums(&DENSE.image);
    let (file, page) = verdict(&image).unwrap();
    assert!(
        DENSE.pages["tree"].iter().any(|address| (&address.file, Some(address.page)) == (&file, page)),
        "{file} {page:?}"
    );
}

#[test]
fn a_wrong_size_id_unit_bitmap_or_key_is_named() {
    assert_named(&DENSE, "rows", |page| page[4] += 1);
    assert_named(&DENSE, "ids", |page| page[find(page, "e20")] = b'a');
    assert_named(&DENSE, "ids", |page| page[find(page, "e21") + 2] = b'0');
    assert_named(&DENSE, "ids", |page| page[12] ^= 1);
    assert_named(&DENSE, "buckets", |page| page[bytes_in_use(page) - 1] ^= 1);
    assert_named(&DENSE, "units", |page| page[12] += 1);
    assert_named(&DENSE, "bitmaps", |page| page[3] ^= 1);
    assert_named(&DENSE, "boxes", |page| page[16] ^= 1);
    assert_named(&DENSE, "positions", |page| page[18] ^= 1);
    assert_named(&LARGE, "upper keys", |page| page[0] ^= 1);
}

#[test]
fn a_wrong_maximum_is_caught_in_its_file() {
    for (kind, byte) in [("maxima", 0), ("maxima", 1), ("ends of maxima", 0)] {
        let address = &LARGE.pages[kind][0];
        let (file, _) = verdict(&forge(&LARGE, address, |page| page[byte] ^= 1)).unwrap();
        assert_eq!(file, address.file, "{kind}");
    }
}

#[test]
fn a_posting_that_no_trace_accounts_for_is_named() {
    // The last bytes in use are an entity or its slots.
    for kind in ["postings: spans", "postings: long spans", "postings: masks, 1-byte keys, shared"] {
        assert_named(&DENSE, kind, |page| page[bytes_in_use(page) - 1] ^= 1);
    }
    for kind in ["postings: single slots, 2", "postings: single slots, 4"] {
        assert_named(&SPARSE, kind, |page| page[(bytes_in_use(page) - 101) & !1] ^= 1);
    }
}

#[test]
fn an_id_that_no_lookup_could_find_is_named() {
    assert_named(&DENSE, "ids", |page| page[find(page, "e20") + 2] = b' ');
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
    // The first removal is compacted away, which leaves 15 entities and so a spare bit among the tombstones.
    let mut writer = Writer::open(&store, &options()).unwrap();
    writer.remove("e1").unwrap();
    writer.compact_on_commit();
    writer.commit().unwrap();
    let mut writer = Writer::open(&store, &options()).unwrap();
    writer.remove("e2").unwrap();
    writer.commit().unwrap();
    let sound = Image::of(&store);
    let (mut image, mut manifest) = (sound.clone(), sound.manifest());
    let address = PageAddress { file: names::tombstones(manifest.id_tables[0].tombstones.unwrap().number), page: 0 };
    image.page(&address).unwrap()[1] |= 0x80;
    manifest.id_tables[0].dead_entities += 1;
    *image.file(names::MANIFEST).unwrap() = manifest.encode();
    image.repair_checksums(&sound);
    assert_eq!(verdict(&image), Some((address.file, Some(0))));
}

#[test]
fn an_open_index_verifies_the_manifest_as_it_is_now() {
    let store = SPARSE.image.store();
    let index = Index::open(&store).unwrap();
    let mut bytes = SPARSE.image.0[names::MANIFEST].to_vec();
    bytes[20] ^= 1;
    store.backend.remove(names::MANIFEST).unwrap();
    let mut sink = store.backend.create(names::MANIFEST).unwrap();
    sink.append(&bytes).and_then(|()| sink.finish()).unwrap();
    assert!(matches!(index.verify(), Err(Error::Damaged { file, .. }) if file.starts_with(names::MANIFEST)));
}

/// Ids are left out: another id in the same place in their order is simply another index.
#[test]
fn a_forged_bit_that_verify_passes_changes_no_answer() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut missed = Vec::new();
    for (kind, addresses) in DENSE.pages.iter().filter(|(kind, _)| !kind.ends_with("ids")) {
        for _ in 0..12 {
            let address = &addresses[random.usize(..addresses.len())];
            let mut at = 0;
            let image = forge(&DENSE, address, |page| {
                at = random.usize(..bytes_in_use(page).max(1));
                page[at] ^= 1 << random.u8(..8);
            });
            let is_harmless = || {
                let findings = DENSE.questions.ask(&Index::open(image.store()).unwrap());
                findings.into_iter().collect::<Result<Vec<Finding>, _>>().is_ok_and(|found| found == DENSE.findings)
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
