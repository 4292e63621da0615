//! The changes that the tests of crashes interrupt, and the checks of what an interruption leaves.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use super::disk::{Disk, Faults, Log, State};
use super::image::Image;
use crate::storage::{Manifest, names};
use crate::{Error, Index, Options, Position, Record, Result, Schema, Store, Summary, Surface, Time, Writer};

/// The number of entities that no change touches in a large index. With so many, a small change merges no segment.
const BYSTANDERS: u64 = 3000;

/// What an index holds.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Contents {
    /// The id and the hour of each stay, in order, for the entities other than the bystanders.
    visits: Vec<(String, i64)>,
    /// The number of entities from the first id that starts with `z` on.
    bystanders: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Change {
    Build,
    Rebuild,
    /// Writes a segment, and merges it with the old one.
    Add,
    /// Writes a segment of late records and one of later ones, and keeps the old segment.
    AddToLarge,
    Remove,
    Compact,
    /// Gives the segment a floor, which leaves one entity with nothing.
    Expire,
    /// Adds a third day, which merges with the first two.
    MergeDays,
    /// Removes an entity from an index in format 1.
    Migrate,
}

/// The state in which a power cut must leave the index: that before the change, or that after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Expect {
    Old,
    Either,
    New,
    /// The new state, and no file of the old.
    OnlyNew,
}

/// A change, the disk that it starts from, and the contents of the index before and after it.
pub(super) struct Scenario {
    change: Change,
    pub start: State,
    /// `None` stands for no index.
    old: Option<Contents>,
    new: Option<Contents>,
    // Many power cuts leave the same files, so what was found in an image is kept.
    contents_of: BTreeMap<Image, Option<Contents>>,
    had_leftovers: BTreeMap<Image, bool>,
}

pub(super) fn options() -> Options {
    Options::new().threads(1)
}

pub(super) fn schema() -> Schema {
    Schema::new(["place"]).with_hashes(2).with_positions(Surface::Plane)
}

/// Reads visits that are written as `id@hour`, with spaces between them.
fn parse_visits(visits: &str) -> Vec<(String, i64)> {
    let parse = |visit: &str| {
        let (id, hour) = visit.split_once('@').unwrap();
        (id.to_owned(), hour.parse().unwrap())
    };
    visits.split(' ').map(parse).collect()
}

/// Adds visits in the notation of [`parse_visits`].
pub(super) fn add(writer: &mut Writer, visits: &str) -> Result<()> {
    for (id, hour) in parse_visits(visits) {
        // One entity has positions, which is enough to put their pages into most segments.
        let position = (id == "a").then(|| Position::xy(1.0, 2.0).unwrap());
        writer.add(&Record::new(&id, &["here"], Time::from_unix_seconds(hour * 3600)).at(position))?;
    }
    Ok(())
}

fn first_id_in_format_1() -> String {
    Index::open(Image::in_format_1("bare").store()).unwrap().entities().next().unwrap().unwrap()
}

impl Change {
    fn options(self) -> Options {
        let mut options = options();
        if self == Self::MergeDays {
            options.tuning.small_bytes = 0;
        }
        if self == Self::Build {
            // Only a segment of several stripes has maxima.
            options.tuning.striping = crate::model::Striping::new(0).unwrap();
        }
        options
    }

    fn open_writer(self, store: Store, has_index: bool) -> Result<Writer> {
        match self {
            Self::Build if !has_index => Writer::create(store, schema(), &self.options()),
            Self::Build | Self::Rebuild => Writer::recreate(store, schema(), &self.options()),
            _ => Writer::open(store, &self.options()),
        }
    }

    fn commit(self, mut writer: Writer) -> Result<Summary> {
        match self {
            Self::Build | Self::Rebuild => add(&mut writer, "p@1 q@2")?,
            Self::Add | Self::AddToLarge => add(&mut writer, "a@-9000 n@9")?,
            Self::Remove => _ = writer.remove("b")?,
            Self::Compact => writer.compact_on_commit(),
            Self::Expire => writer.expire_before(Time::from_unix_seconds(2 * 3600))?,
            Self::MergeDays => add(&mut writer, "a@21 b@22 c@23 d@24 e@25 f@26")?,
            Self::Migrate => _ = writer.remove(&first_id_in_format_1())?,
        }
        writer.commit()
    }
}

impl Scenario {
    pub fn new(change: Change) -> Self {
        let disk = Disk::new(State::default(), Faults::default());
        let (old, new) = match change {
            Change::Migrate => prepare_format_1(&disk.store()),
            _ => prepare(change, &disk.store()),
        };
        let start = disk.log().now;
        Self { change, start, old, new: Some(new), contents_of: BTreeMap::new(), had_leftovers: BTreeMap::new() }
    }

    /// Makes the change on a disk in this state.
    pub fn run_from(&self, state: &State, faults: Faults) -> (Result<Summary>, Log) {
        let disk = Disk::new(state.clone(), faults);
        let has_index = state.visible().0.contains_key(names::MANIFEST);
        let outcome = self.change.open_writer(disk.store(), has_index).and_then(|writer| self.change.commit(writer));
        (outcome, disk.log())
    }

    /// Makes the change on the disk that the scenario starts from.
    pub fn run(&self, faults: Faults) -> (Result<Summary>, Log) {
        self.run_from(&self.start, faults)
    }

    pub fn run_without_faults(&self) -> Log {
        let (outcome, log) = self.run(Faults::default());
        outcome.unwrap();
        log
    }

    /// Checks a power cut at every moment of a run, and after its end.
    pub fn check_cuts_during(&mut self, log: &Log, at_end: Expect) -> Result<(), String> {
        for (call, state) in &log.history {
            self.check_cut(state, Expect::Either).map_err(|fault| format!("after {call}: {fault}"))?;
        }
        self.check_cut(&log.now, at_end).map_err(|fault| format!("at the end: {fault}"))
    }

    /// Checks all that a power cut in this state may leave.
    pub fn check_cut(&mut self, state: &State, expect: Expect) -> Result<(), String> {
        for image in state.after_power_cut() {
            let context = format!("{:?} with {:?}", self.change, image.0.keys());
            let (contents, had_leftovers) = self.examine(image).map_err(|error| format!("{context}: {error}"))?;
            let is_right = match expect {
                Expect::Old => contents == self.old,
                Expect::Either => contents == self.old || contents == self.new,
                Expect::New => contents == self.new,
                Expect::OnlyNew => contents == self.new && !had_leftovers,
            };
            if !is_right {
                return Err(format!("{context}: expected {expect:?}, found {contents:?}"));
            }
        }
        Ok(())
    }

    /// What a reader finds in an image, and whether the next writer has leftovers to remove.
    fn examine(&mut self, image: Image) -> Result<(Option<Contents>, bool)> {
        let contents = match self.contents_of.entry(files_in_use(&image)) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(unknown) => unknown.insert(read_if_there(&image.store())?).clone(),
        };
        let had_leftovers = match self.had_leftovers.entry(image) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(unknown) => {
                let had_leftovers = clear_up(&unknown.key().store(), contents.is_some())?;
                *unknown.insert(had_leftovers)
            }
        };
        Ok((contents, had_leftovers))
    }
}

/// Builds the index that a change starts from. Returns its contents before the change and after it.
fn prepare(change: Change, store: &Store) -> (Option<Contents>, Contents) {
    let bystanders = if change == Change::AddToLarge { BYSTANDERS } else { 0 };
    if change != Change::Build {
        let mut writer = Writer::create(store, schema(), &options()).unwrap();
        add(&mut writer, "a@1 b@2 c@3 d@4 e@5 f@6 gone@7").unwrap();
        for number in 0..bystanders {
            add(&mut writer, &format!("z{number}@{}", 100 + number)).unwrap();
        }
        writer.commit().unwrap();
        let mut writer = Writer::open(store, &change.options()).unwrap();
        writer.remove("gone").unwrap();
        if change == Change::MergeDays {
            add(&mut writer, "a@11 b@12 c@13 d@14 e@15 f@16").unwrap();
        }
        writer.commit().unwrap();
    }
    let old = match change {
        Change::MergeDays => "a@1 a@11 b@2 b@12 c@3 c@13 d@4 d@14 e@5 e@15 f@6 f@16",
        _ => "a@1 b@2 c@3 d@4 e@5 f@6",
    };
    let new = match change {
        Change::Build | Change::Rebuild => "p@1 q@2",
        Change::Add | Change::AddToLarge => "a@-9000 a@1 b@2 c@3 d@4 e@5 f@6 n@9",
        Change::Remove => "a@1 c@3 d@4 e@5 f@6",
        Change::Compact => old,
        Change::Expire => "b@2 c@3 d@4 e@5 f@6",
        Change::MergeDays => "a@1 a@11 a@21 b@2 b@12 b@22 c@3 c@13 c@23 d@4 d@14 d@24 e@5 e@15 e@25 f@6 f@16 f@26",
        Change::Migrate => unreachable!("a migration starts from an index in format 1"),
    };
    let contents = |visits| Contents { visits: parse_visits(visits), bystanders };
    ((change != Change::Build).then(|| contents(old)), contents(new))
}

/// As [`prepare`], for [`Change::Migrate`].
fn prepare_format_1(store: &Store) -> (Option<Contents>, Contents) {
    store.backend.establish().unwrap();
    store.backend.sync_parent().unwrap();
    Image::in_format_1("bare").copy_into(store);
    store.backend.sync().unwrap();
    let old = read(&Index::open(store).unwrap()).unwrap();
    let removed = first_id_in_format_1();
    let mut new = old.clone();
    new.visits.retain(|(id, _)| *id != removed);
    assert_ne!(new, old);
    (Some(old), new)
}

/// The manifest and those of its files that are there, which is all that a reader looks at.
fn files_in_use(image: &Image) -> Image {
    let manifest = image.0.get(names::MANIFEST).and_then(|bytes| Manifest::decode(bytes, String::new()).ok());
    let named: Vec<String> = manifest.iter().flat_map(Manifest::file_names).collect();
    let mut in_use = image.clone();
    in_use.0.retain(|name, _| name == names::MANIFEST || named.contains(name));
    in_use
}

fn read_if_there(store: &Store) -> Result<Option<Contents>> {
    match Index::open(store) {
        Err(Error::NoIndex { .. }) => Ok(None),
        index => read(&index?).map(Some),
    }
}

/// Has the next writer clear up, and says whether there was anything to clear.
fn clear_up(store: &Store, has_index: bool) -> Result<bool> {
    let had_leftovers = has_leftovers(store);
    let writer =
        if has_index { Writer::open(store, &options())? } else { Writer::create(store, schema(), &options())? };
    drop(writer);
    assert!(!has_leftovers(store), "the next writer left {:?}", store.backend.list());
    Ok(had_leftovers)
}

fn read(index: &Index) -> Result<Contents> {
    index.verify()?;
    let mut contents = Contents { visits: Vec::new(), bystanders: index.entity_count() };
    for id in index.entities() {
        let id = id?;
        if id.starts_with('z') {
            break;
        }
        let trace = index.trace(&id)?;
        contents.visits.extend(trace.stays().map(|stay| (id.clone(), stay.start.unix_seconds() / 3600)));
        contents.bystanders -= 1;
    }
    Ok(contents)
}

/// Whether the files are other than those that the manifest names.
pub(super) fn has_leftovers(store: &Store) -> bool {
    let in_use: BTreeSet<String> = match Manifest::load(store) {
        Ok(manifest) => manifest.file_names().chain([names::MANIFEST.into()]).collect(),
        Err(_) => BTreeSet::new(),
    };
    BTreeSet::from_iter(store.backend.list().unwrap()) != in_use
}
