//! The changes that get interrupted, and the judge of what an interruption leaves.

use std::collections::{BTreeMap, BTreeSet};

use super::disk::{Disk, Faults, Log, State};
use super::image::Image;
use crate::storage::{Manifest, names};
use crate::{Error, Index, Options, Position, Record, Result, Schema, Store, Summary, Surface, Time, Writer};

/// Enough entities that a small change does not have their segment merged.
const BYSTANDERS: u64 = 3000;

/// The entities that a scenario changes, as `id@hour` in order, and the number of others. `None` is no index.
type Contents = Option<(String, u64)>;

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
    /// Gives the segment a floor, and kills an entity.
    Expire,
    /// Adds a third day, which merges with the first two.
    MergeDays,
    /// Removes an entity from an index in format 1.
    Migrate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Expect {
    Old,
    Either,
    New,
    /// The new state, and no file of the old.
    OnlyNew,
}

pub(super) struct Scenario {
    change: Change,
    pub start: State,
    old: Contents,
    new: Contents,
    /// What is known of the images so far.
    contents_of: BTreeMap<Image, Contents>,
    had_leftovers: BTreeMap<Image, bool>,
}

pub(super) fn options() -> Options {
    Options::new().threads(1)
}

pub(super) fn schema() -> Schema {
    Schema::new(["place"]).with_hashes(2).with_positions(Surface::Plane)
}

pub(super) fn add(writer: &mut Writer, visits: &str) -> Result<()> {
    visits.split(' ').filter_map(|visit| visit.split_once('@')).try_for_each(|(id, hour)| {
        let start = Time::from_unix_seconds(hour.parse::<i64>().unwrap() * 3600);
        // One entity has positions, which is enough to put their pages into most segments.
        writer.add(&Record::new(id, &["here"], start).at(Position::xy(1.0, 2.0).ok().filter(|_| id == "a")))
    })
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
        options
    }
}

impl Scenario {
    pub fn new(change: Change) -> Self {
        if change == Change::Migrate {
            return Self::migration();
        }
        let (disk, bystanders) = (Disk::new(State::default(), Faults::default()), change == Change::AddToLarge);
        let bystanders = if bystanders { BYSTANDERS } else { 0 };
        if change != Change::Build {
            let mut writer = Writer::create(disk.store(), schema(), &options()).unwrap();
            add(&mut writer, "a@1 b@2 c@3 d@4 e@5 f@6 gone@7").unwrap();
            (0..bystanders).for_each(|number| add(&mut writer, &format!("z{number}@{}", 100 + number)).unwrap());
            writer.commit().unwrap();
            let mut writer = Writer::open(disk.store(), &change.options()).unwrap();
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
            Change::Compact | Change::Migrate => old,
            Change::Expire => "b@2 c@3 d@4 e@5 f@6",
            Change::MergeDays => "a@1 a@11 a@21 b@2 b@12 b@22 c@3 c@13 c@23 d@4 d@14 d@24 e@5 e@15 e@25 f@6 f@16 f@26",
        };
        let (old, new) = ((change != Change::Build).then(|| (old.into(), bystanders)), Some((new.into(), bystanders)));
        Self { change, start: disk.log().now, old, new, contents_of: BTreeMap::new(), had_leftovers: BTreeMap::new() }
    }

    fn migration() -> Self {
        let (disk, image) = (Disk::new(State::default(), Faults::default()), Image::in_format_1("bare"));
        let store = disk.store();
        store.backend.establish().and_then(|_| store.backend.sync_parent()).unwrap();
        image.copy_into(&store);
        store.backend.sync().unwrap();
        let (visits, others) = read(&Index::open(&store).unwrap()).unwrap();
        let removed = format!("{}@", first_id_in_format_1());
        let (start, last) = (visits.find(&removed).unwrap(), visits.rfind(&removed).unwrap());
        let (_, rest) = visits[last + removed.len()..].split_once(' ').unwrap();
        let new = Some((visits[..start].to_owned() + rest, others));
        Self {
            change: Change::Migrate,
            start: disk.log().now,
            old: Some((visits, others)),
            new,
            contents_of: BTreeMap::new(),
            had_leftovers: BTreeMap::new(),
        }
    }

    /// Makes the change on a disk in this state.
    pub fn run(&self, state: &State, faults: Faults) -> (Result<Summary>, Log) {
        let disk = Disk::new(state.clone(), faults);
        let writer = match self.change {
            Change::Build if !state.visible().0.contains_key(names::MANIFEST) => {
                Writer::create(disk.store(), schema(), &options())
            }
            Change::Build | Change::Rebuild => Writer::recreate(disk.store(), schema(), &options()),
            _ => Writer::open(disk.store(), &self.change.options()),
        };
        let outcome = writer.and_then(|mut writer| {
            match self.change {
                Change::Build | Change::Rebuild => add(&mut writer, "p@1 q@2")?,
                Change::Add | Change::AddToLarge => add(&mut writer, "a@-9000 n@9")?,
                Change::Remove => _ = writer.remove("b")?,
                Change::Compact => writer.compact_on_commit(),
                Change::Expire => writer.expire_before(Time::from_unix_seconds(2 * 3600))?,
                Change::MergeDays => add(&mut writer, "a@21 b@22 c@23 d@24 e@25 f@26")?,
                Change::Migrate => _ = writer.remove(&first_id_in_format_1())?,
            }
            writer.commit()
        });
        (outcome, disk.log())
    }

    /// Cuts the power at every moment of a run, and after its end.
    pub fn judge_run(&mut self, log: &Log, at_end: Expect) -> Result<(), String> {
        for (call, state) in &log.history {
            self.judge_cut(state, Expect::Either).map_err(|fault| format!("after {call}: {fault}"))?;
        }
        self.judge_cut(&log.now, at_end).map_err(|fault| format!("at the end: {fault}"))
    }

    pub fn judge_cut(&mut self, state: &State, expect: Expect) -> Result<(), String> {
        state.after_power_cut().into_iter().try_for_each(|image| self.judge(image, expect))
    }

    fn judge(&mut self, image: Image, expect: Expect) -> Result<(), String> {
        let files = format!("{:?} with {:?}", self.change, image.0.keys());
        let in_use = files_in_use(&image);
        if !self.contents_of.contains_key(&in_use) {
            let contents = read_if_there(&image.store()).map_err(|error| format!("{files}: {error}"))?;
            self.contents_of.insert(in_use.clone(), contents);
        }
        let contents = &self.contents_of[&in_use];
        if !self.had_leftovers.contains_key(&image) {
            let found = clear_up(&image.store(), contents).map_err(|error| format!("{files}: {error}"))?;
            self.had_leftovers.insert(image.clone(), found);
        }
        let had_leftovers = self.had_leftovers[&image];
        let is_right = match expect {
            Expect::Old => *contents == self.old,
            Expect::Either => *contents == self.old || *contents == self.new,
            Expect::New => *contents == self.new,
            Expect::OnlyNew => *contents == self.new && !had_leftovers,
        };
        if is_right { Ok(()) } else { Err(format!("{files}: expected {expect:?}, found {contents:?}")) }
    }
}

/// The manifest and those of its files that are there, which is all that a reader looks at.
fn files_in_use(image: &Image) -> Image {
    let manifest = image.0.get(names::MANIFEST).and_then(|bytes| Manifest::decode(bytes, String::new()).ok());
    let named: Vec<String> = manifest.iter().flat_map(Manifest::file_names).collect();
    let mut in_use = image.clone();
    in_use.0.retain(|name, _| name == names::MANIFEST || named.contains(name));
    in_use
}

fn read_if_there(store: &Store) -> Result<Contents> {
    match Index::open(store) {
        Err(Error::NoIndex { .. }) => Ok(None),
        index => read(&index?).map(Some),
    }
}

/// Has the next writer clear up, and says whether there was anything to clear.
fn clear_up(store: &Store, contents: &Contents) -> Result<bool> {
    let had_leftovers = has_leftovers(store);
    match contents {
        Some(_) => drop(Writer::open(store, &options())?),
        None => drop(Writer::create(store, schema(), &options())?),
    }
    assert!(!has_leftovers(store), "the next writer left {:?}", store.backend.list());
    Ok(had_leftovers)
}

fn read(index: &Index) -> Result<(String, u64)> {
    index.verify()?;
    let (mut visits, mut others) = (Vec::new(), index.entity_count());
    for id in index.entities().take_while(|id| !id.as_ref().is_ok_and(|id| id.starts_with('z'))) {
        let id = id?;
        visits.extend(index.trace(&id)?.stays().map(|stay| format!("{id}@{}", stay.start.unix_seconds() / 3600)));
        others -= 1;
    }
    Ok((visits.join(" "), others))
}

/// Whether the files are other than those that the manifest names.
pub(super) fn has_leftovers(store: &Store) -> bool {
    let in_use = Manifest::load(store).map(|manifest| manifest.file_names().chain([names::MANIFEST.into()]).collect());
    BTreeSet::from_iter(store.backend.list().unwrap()) != in_use.unwrap_or_default()
}
