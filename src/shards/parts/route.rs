//! Reads one part into a file of records by shard.

use std::path::Path;

use arrow_array::RecordBatchReader;

use super::account::Account;
use super::outcome::{Context, Outcome};
use super::plan::{Part, Plan};
use super::routed::Router;
use crate::input::pipeline::files_or_batches::FilesOrBatches;
use crate::input::pipeline::opening::load_hierarchy;
use crate::input::pipeline::queue::FileQueue;
use crate::input::pipeline::target::count_known_in;
use crate::input::rows::reading::Reading;
use crate::input::rows::recognise::Chosen;
use crate::input::rows::record_reader::RecordReader;
use crate::input::table::{Batches, FRAME_NAME, file_name};
use crate::input::{Format, InputError, Result};
use crate::{Options, Schema, Store};

/// The rows of one part.
pub enum Records {
    /// One of the plan's files.
    File(Part),
    /// A partition of a data frame, with its number.
    Partition(usize, Box<dyn RecordBatchReader + Send>),
}

/// Reads a part into the new file `target`.
///
/// `context` is `None` the first time. An error that other parts may remove is then only noted in the outcome, and a
/// review has the part read again.
pub fn route(
    plan: &Plan,
    part: Records,
    context: Option<&Context>,
    target: &Path,
    options: &Options,
) -> Result<Outcome> {
    let mut reading = begin_reading(plan, context, options)?;
    let count_known =
        (!plan.existing.is_empty()).then(|| count_known_in(plan.existing.iter().map(Store::from).collect()));
    let (name, mut queue) = match part {
        Records::File(Part(file)) => {
            (file_name(&file.path), FileQueue::of_files(vec![file], options.memory, count_known))
        }
        Records::Partition(number, reader) => {
            let name = format!("partition {number} of {FRAME_NAME}");
            let origin = FilesOrBatches::Batches(Batches { name: name.clone(), reader });
            (name, FileQueue::new(origin, &mut reading, options.memory, None)?)
        }
    };
    let mut router = Router::create(target, plan.shards, options.memory)?;
    let has_failed = match read_rows(&mut queue, context, &plan.schema(), &mut reading, &mut router) {
        Ok(()) => {
            router.finish()?;
            false
        }
        Err(error) if context.is_none() && may_depend_on_other_parts(&error) => true,
        Err(error) => return Err(error),
    };
    let shown = Context { settled: reading.settled.clone(), ..Context::of(&reading.format) };
    Ok(Outcome { name, has_failed, shown, account: Account::of(reading) })
}

fn read_rows(
    queue: &mut FileQueue,
    context: Option<&Context>,
    schema: &Schema,
    reading: &mut Reading,
    router: &mut Router,
) -> Result<()> {
    let Some(mut table) = queue.next_table(reading)? else { return Ok(()) };
    reading.tally.warnings.append(&mut table.head.choices);
    // Whether some part has each optional column is checked at the conclusion, so no part counts as the last.
    let mut source = RecordReader::new(table, reading, false)?;
    if let Some(context) = context {
        source.assume(&context.settled);
    }
    source.read(schema, reading, &mut |sighting| router.push(sighting))?;
    Ok(())
}

fn may_depend_on_other_parts(error: &InputError) -> bool {
    matches!(error, InputError::Doubt(_) | InputError::Unreadable { .. } | InputError::Column { .. })
}

fn begin_reading(plan: &Plan, context: Option<&Context>, options: &Options) -> Result<Reading> {
    // The messages and counts from the table of locations are dropped here, since the plan's account has them.
    let mut locations = Reading::new(plan.format()?, None);
    load_hierarchy(&mut locations, &mut Chosen::default(), options.memory)?;
    let mut format = match context {
        Some(context) => context.put_into(locations.format),
        // The parts before this one may change the order of day and month, so only a review can give it.
        None => Format { date_order: None, ..locations.format },
    };
    // A data frame's end is recognised by its first rows, not by those of each partition.
    format.guessed.end &= !plan.is_frame;
    let mut reading = Reading::new(format, locations.hierarchy);
    reading.watch.purpose = plan.account.watch.purpose;
    reading.interrupt = options.interrupt.clone();
    Ok(reading)
}
