//! Reads one part into a file of records by shard, and gives a shard its records from such files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use arrow_array::RecordBatchReader;
use serde::{Deserialize, Serialize};

use super::account::Account;
use super::plan::{Part, Plan};
use super::routed::{Router, read_shard};
use crate::input::gaps::GapFiller;
use crate::input::ingest::known_in;
use crate::input::origin::Origin;
use crate::input::queue::FileQueue;
use crate::input::reader::load_hierarchy;
use crate::input::reading::Reading;
use crate::input::recognise::Chosen;
use crate::input::report::Tally;
use crate::input::settled::Settled;
use crate::input::sighting::position_of;
use crate::input::source::Source;
use crate::input::table::{Batches, FRAME_NAME, file_name};
use crate::input::time::Order;
use crate::input::{Format, InputError, Result};
use crate::{Options, Record, Store};

/// The rows of one part.
pub enum Records {
    /// One of the plan's files.
    File(Part),
    /// A partition of a data frame, with its number.
    Partition(usize, Box<dyn RecordBatchReader + Send>),
}

/// What one reading in order carries from part to part.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Context {
    pub(super) date_order: Option<Order>,
    pub(super) end: Option<Vec<String>>,
    pub(super) bytes_are_text: BTreeMap<String, bool>,
    /// From the other partitions of a data frame. Files settle these things for themselves.
    pub(super) settled: Settled,
}

/// What reading one part has shown.
#[derive(Serialize, Deserialize)]
pub struct Outcome {
    pub(super) name: String,
    /// Whether it met a doubt that other parts may remove.
    pub(super) has_failed: bool,
    pub(super) shown: Context,
    pub(super) account: Account,
}

impl Context {
    pub(super) fn of(format: &Format) -> Self {
        let Format { date_order, end, bytes_are_text, .. } = format.clone();
        Self { date_order, end, bytes_are_text, settled: Settled::default() }
    }

    pub(super) fn put_into(&self, format: Format) -> Format {
        let Self { date_order, end, bytes_are_text, .. } = self.clone();
        Format { date_order, end, bytes_are_text, ..format }
    }
}

/// Reads a part into the new file `target`.
///
/// Without a context from a review, only a fault that no other part can excuse is an error.
pub fn route(
    plan: &Plan,
    part: Records,
    context: Option<&Context>,
    target: &Path,
    options: &Options,
) -> Result<Outcome> {
    let mut reading = begin_reading(plan, context, options)?;
    let count_known = (!plan.existing.is_empty()).then(|| known_in(plan.existing.iter().map(Store::from).collect()));
    let (name, mut queue) = match part {
        Records::File(Part(file)) => {
            (file_name(&file.path), FileQueue::of_files(vec![file], options.memory, count_known))
        }
        Records::Partition(number, reader) => {
            let name = format!("partition {number} of {FRAME_NAME}");
            let origin = Origin::Batches(Batches { name: name.clone(), reader });
            (name, FileQueue::new(origin, &mut reading, options.memory, None)?)
        }
    };
    let mut router = Router::create(target, plan.shards, options.memory)?;
    let mut read = || {
        let Some(mut table) = queue.next_table(&mut reading)? else { return Ok(()) };
        reading.tally.warnings.append(&mut table.head.choices);
        let mut source = Source::new(table, &mut reading, false)?;
        if let Some(context) = context {
            source.assume(&context.settled);
        }
        source.read(&plan.schema(), &mut reading, &mut |sighting| router.push(sighting)).map(drop)
    };
    let has_failed = match read() {
        Ok(()) => router.finish().map(|()| false)?,
        Err(InputError::Doubt(_) | InputError::Unreadable { .. } | InputError::Column { .. }) if context.is_none() => {
            true
        }
        Err(error) => return Err(error),
    };
    let shown = Context { settled: reading.settled.clone(), ..Context::of(&reading.format) };
    Ok(Outcome { name, has_failed, shown, account: Account::of(reading) })
}

fn begin_reading(plan: &Plan, context: Option<&Context>, options: &Options) -> Result<Reading> {
    // What the table of locations has to say is in the plan's account.
    let mut locations = Reading::new(plan.format()?, None);
    load_hierarchy(&mut locations, &mut Chosen::default(), options.memory)?;
    let mut format = match context {
        Some(context) => context.put_into(locations.format),
        None => Format { date_order: None, ..locations.format },
    };
    // A data frame's end is recognised by its first rows, not by those of each partition.
    format.guessed.end &= !plan.is_frame;
    let mut reading = Reading::new(format, locations.hierarchy);
    reading.interrupt = options.interrupt.clone();
    Ok(reading)
}

/// Writes one shard's records from the routed files to the new file `target`, with their gaps filled.
///
/// Says how many records that added. It is a step of its own, since it can refuse records, and must do that before any
/// shard has committed.
pub fn fill_gaps(plan: &Plan, files: &[PathBuf], shard: usize, target: &Path, options: &Options) -> Result<u64> {
    let beside_target = Store::from(target.parent().unwrap_or(target));
    let filler = GapFiller::new(&plan.format()?, &beside_target, options)?;
    let mut filler = filler.ok_or_else(|| InputError::invalid("gaps", "the format leaves them as they are"))?;
    for file in files {
        read_shard(file, shard, &mut |sighting| filler.push(sighting))?;
    }
    let (mut router, mut tally) = (Router::create(target, plan.shards, options.memory)?, Tally::default());
    filler.finish(&plan.schema(), &mut tally, &mut |sighting| router.push(sighting))?;
    router.finish()?;
    Ok(tally.records)
}

/// Gives `sink` one shard's records from routed files, for an index with this schema.
pub fn load(
    files: &[PathBuf],
    shard: usize,
    schema: &crate::Schema,
    mut sink: impl FnMut(&Record<'_>) -> crate::Result<()>,
) -> Result<()> {
    files.iter().try_for_each(|file| {
        read_shard(file, shard, &mut |sighting| {
            let position = position_of(sighting.coordinates, schema).map_err(crate::Error::from)?;
            Ok(sink(&sighting.record.at(position))?)
        })
    })
}
