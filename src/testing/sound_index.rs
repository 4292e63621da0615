//! The sound indexes that get damaged. Between them they have every kind of page.

use std::collections::BTreeMap;
use std::sync::LazyLock;
use std::time::Duration;

use super::image::{Image, PageAddress};
use super::page_kinds::pages_by_kind;
use super::questions::{Finding, Questions};
use crate::model::{MAX_STRIPE_ENTITIES, mix};
use crate::{Index, Options, Position, Record, Schema, Store, Surface, Time, Writer};

pub(super) struct SoundIndex {
    pub image: Image,
    /// The pages of each kind.
    pub pages: BTreeMap<String, Vec<PageAddress>>,
    pub questions: Questions,
    /// What the sound index answers.
    pub findings: Vec<Finding>,
}

/// Two segments that overlap in time, the first with a floor and dead entities. The stays are dense and of all lengths,
/// and some overlap. The index keeps positions.
pub(super) static DENSE: LazyLock<SoundIndex> = LazyLock::new(|| {
    let store = build(3, Some(Surface::Sphere), |add| {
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
    let mut never_merging = options();
    never_merging.tuning.small_bytes = 0;
    let mut writer = Writer::open(&store, &never_merging).expect("the store is free");
    for entity in [4, 9, 70] {
        writer.remove(&id(entity)).expect("an entity is removed");
    }
    add_all(&mut writer, |add| {
        for entity in [1, 4, 100, 101, 102] {
            add(entity, &["north", "hall", "room 3"], (entity % 5).into(), 20);
            add(entity, &["east", "gate"], 30, 2);
        }
    });
    writer.expire_before(Time::from_unix_seconds(-35)).expect("the time is valid");
    writer.commit().expect("memory takes a commit");
    SoundIndex::new(Image::of(&store), [1, 101].map(id), false)
});

/// An index that the first release wrote.
pub(super) static FORMAT_1: LazyLock<SoundIndex> = LazyLock::new(|| {
    let image = Image::in_format_1("small");
    let index = Index::open(image.store()).expect("the index is sound");
    let mut ids = index.entities().map(|id| id.expect("the ids can be read"));
    let subjects = std::array::from_fn(|_| ids.next().expect("there are two entities"));
    SoundIndex::new(image, subjects, true)
});

/// Single sightings, ever further apart, so that pages of postings need ever wider keys.
pub(super) static SPARSE: LazyLock<SoundIndex> = LazyLock::new(|| {
    let store = build(2, None, |add| {
        let mut slot = -5000;
        for (sightings, gap) in [(560, 16), (480, 1 << 14), (20, 1 << 30)] {
            for sighting in 0..sightings {
                slot += gap;
                let place = ["west", ["pier", "quay", "dock"][mix(sighting) as usize % 3]];
                for member in 0..2 {
                    add((mix(sighting) % 16 + member * 3) % 16, &place, slot, 1);
                }
            }
        }
    });
    // An entity comes back with a new number, which the merged id table can only find by its keys.
    let mut writer = Writer::open(&store, &options()).expect("the store is free");
    writer.remove(&id(3)).expect("an entity is removed");
    add_all(&mut writer, |add| add(3, &["west", "pier"], 0, 1));
    writer.commit().expect("memory takes a commit");
    SoundIndex::new(Image::of(&store), [1, 5].map(id), false)
});

/// Two stripes, and so many pages of postings that their keys have keys above them.
pub(super) static LARGE: LazyLock<SoundIndex> = LazyLock::new(|| {
    let store = build(1, None, |add| {
        let names: Vec<_> = (0..500).map(|place| place.to_string()).collect();
        for entity in 0..MAX_STRIPE_ENTITIES as u32 + 40 {
            for draw in (0..5).map(|sighting| mix(entity / 2 * 5 + sighting)) {
                add(entity, &[&names[draw as usize % names.len()]], i64::from(draw) * 32, 1);
            }
        }
    });
    SoundIndex::new(Image::of(&store), [1, 60_000].map(id), true)
});

/// A few of the ids are too long to be stored in their rows of the id table.
pub(super) fn id(entity: u32) -> String {
    if entity % 64 == 5 { format!("a long id, number {entity}") } else { format!("e{entity}") }
}

/// A pool of a few pages, so that eviction is part of every test.
pub(super) fn options() -> Options {
    Options::new().memory(128 << 10).threads(1)
}

/// Takes an entity, a place, a first slot and a length.
type AddStay<'a> = dyn FnMut(u32, &[&str], i64, i64) + 'a;

fn build(levels: usize, surface: Option<Surface>, fill: impl FnOnce(&mut AddStay<'_>)) -> Store {
    let schema = Schema::new(["area", "building", "room"].into_iter().take(levels))
        .with_positions(surface)
        .with_slot(Duration::from_secs(1))
        .with_hashes(4)
        .with_note("note");
    let store = Store::memory();
    let mut writer = Writer::create(&store, schema, &Options::new().threads(1)).expect("the store is empty");
    add_all(&mut writer, fill);
    writer.commit().expect("memory takes a commit");
    store
}

fn add_all(writer: &mut Writer, fill: impl FnOnce(&mut AddStay<'_>)) {
    fill(&mut |entity, place, first, slots| {
        let [start, end] = [first, first + slots].map(Time::from_unix_seconds);
        let position = Position::lon_lat(179.999 + f64::from(mix(entity) % 200) / 1e5, first as f64 / 1e5).ok();
        writer.add(&Record::new(&id(entity), place, start).until(end).at(position)).expect("the record is valid");
    });
}

impl SoundIndex {
    fn new(image: Image, subjects: [String; 2], is_large: bool) -> Self {
        let index = Index::open(image.store()).expect("the index is sound");
        let pages = pages_by_kind(&index).expect("its pages can be read");
        let questions = Questions::new(&index, subjects, is_large);
        let findings = questions.ask(&index).into_iter().collect::<Result<_, _>>().expect("a sound index answers");
        Self { image, pages, questions, findings }
    }
}
