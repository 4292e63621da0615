//! The sound indexes that get damaged. Between them they have every kind of page.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use super::exercise::{Finding, Questions};
use super::image::{Image, Spot};
use crate::model::mix;
use crate::segment::{STRIPE_ENTITIES, Segment};
use crate::storage::{Pool, names};
use crate::{Index, Options, Record, Schema, Store, Time, Writer};

pub(super) struct Specimen {
    pub image: Image,
    /// The pages of each kind.
    pub pages: BTreeMap<String, Vec<Spot>>,
    pub questions: Questions,
    /// What the sound index answers.
    pub findings: Vec<Finding>,
}

/// Two segments, one with tombstones. Its stays are dense, of all lengths, and some overlap.
pub(super) static CROWD: LazyLock<Specimen> = LazyLock::new(|| {
    let store = build(3, |add| {
        for (entity, slot) in (0..72).flat_map(|entity| (0..16).map(move |slot| (entity, slot))) {
            add(entity, &["north", "hall", &format!("room {}", (entity + slot) % 16)], slot.into(), 1);
        }
        for entity in 0..12 {
            let start = i64::from(entity) * 7;
            add(entity, &["north", "a wing with a long name"], start + 16, 5);
            add(entity, &["north", "hall", "room 3"], start + 18, 2);
            add(entity, &["south"], start - 40, 1 + start / 4);
        }
        for entity in 0..3 {
            add(entity, &["south", "yard", "shed"], 300 + i64::from(entity), 70);
            add(entity, &["south", "yard"], 1020 - i64::from(entity), 1030);
        }
    });
    let mut writer = Writer::open(&store, &options()).expect("the store is free");
    for entity in [4, 9, 70] {
        writer.remove(&id(entity)).expect("an entity is removed");
    }
    writer.commit().expect("memory takes a commit");
    let later = build(3, |add| {
        for entity in [4, 100, 101, 102] {
            add(entity, &["north", "hall", "room 3"], (entity % 5).into(), 20);
            add(entity, &["east", "gate"], 30, 2);
        }
    });
    Specimen::new(join(Image::of(&store), &Image::of(&later)), [1, 101], false)
});

/// Single sightings, ever further apart, so that pages of postings need ever wider keys.
pub(super) static SPARSE: LazyLock<Specimen> = LazyLock::new(|| {
    let store = build(2, |add| {
        let mut slot = -5000;
        for (sightings, gap) in [(270, 16), (120, 1 << 14), (20, 1 << 30)] {
            for sighting in 0..sightings {
                slot += gap;
                let place = ["west", ["pier", "quay", "dock"][mix(sighting) as usize % 3]];
                (0..4).for_each(|member| add((mix(sighting) % 16 + member * 3) % 16, &place, slot, 1));
            }
        }
    });
    Specimen::new(Image::of(&store), [1, 5], false)
});

/// Two stripes, and so many pages of postings that their keys have an upper tier.
pub(super) static LARGE: LazyLock<Specimen> = LazyLock::new(|| {
    let store = build(1, |add| {
        let names: Vec<_> = (0..500).map(|place| place.to_string()).collect();
        for entity in 0..STRIPE_ENTITIES as u32 + 40 {
            for draw in (0..4).map(|sighting| mix(entity / 2 * 4 + sighting)) {
                add(entity, &[&names[draw as usize % names.len()]], i64::from(draw) * 32, 1);
            }
        }
    });
    Specimen::new(Image::of(&store), [1, 60_000], true)
});

/// Short ids stand in their rows, and long ones do not.
pub(super) fn id(entity: u32) -> String {
    if entity % 64 == 5 { format!("a long id, number {entity}") } else { format!("e{entity}") }
}

/// A pool of a few pages, so that eviction is part of every test.
pub(super) fn options() -> Options {
    Options::new().memory(128 << 10).threads(1)
}

/// `fill` is given a function of entity, place, first slot and length.
fn build(levels: usize, fill: impl FnOnce(&mut dyn FnMut(u32, &[&str], i64, i64))) -> Store {
    let schema = Schema::new(["area", "building", "room"].into_iter().take(levels));
    let (store, schema) = (Store::memory(), schema.with_slot(Duration::from_secs(1)).with_hashes(4).with_note("note"));
    let mut writer = Writer::create(&store, schema, &Options::new().threads(1)).expect("the store is empty");
    fill(&mut |entity, place, first, slots| {
        let [start, end] = [first, first + slots].map(Time::from_unix_seconds);
        writer.add(&Record::new(&id(entity), place, start).until(end)).expect("the record is valid");
    });
    writer.commit().expect("memory takes a commit");
    store
}

/// One index of the segments of two. A writer would merge segments as small as these.
fn join(mut image: Image, other: &Image) -> Image {
    let (mut manifest, mut entry) = (image.manifest(), other.manifest().segments.remove(0));
    let bytes = other.0[&names::segment(entry.file.number)].clone();
    entry.file.number = manifest.next_file_number;
    image.0.insert(names::segment(entry.file.number), bytes);
    manifest.next_file_number += 1;
    manifest.segments.push(entry);
    image.0.insert(names::MANIFEST.to_owned(), Arc::new(manifest.encode()));
    image
}

impl Specimen {
    fn new(image: Image, subjects: [u32; 2], is_large: bool) -> Self {
        let (store, manifest, pool) = (image.store(), image.manifest(), Pool::new(1 << 20, 1));
        let mut pages = BTreeMap::<_, Vec<_>>::new();
        for entry in &manifest.segments {
            let segment = Segment::open(&store, &manifest.schema, entry, false, &[]).expect("the segment is sound");
            for (page, kind) in segment.page_kinds(&pool.reader()).expect("it can be read").into_iter().enumerate() {
                pages.entry(kind).or_default().push(Spot { file: names::segment(entry.file.number), page });
            }
            if let Some(file) = entry.tombstones {
                let spot = Spot { file: names::tombstones(file.number), page: 0 };
                pages.entry("tombstones".to_owned()).or_default().push(spot);
            }
        }
        let index = Index::open(&store).expect("the index is sound");
        let questions = Questions::new(&index, subjects.map(id), is_large);
        let findings = questions.ask(&index).into_iter().collect::<Result<_, _>>().expect("a sound index answers");
        Self { image, pages, questions, findings }
    }
}
