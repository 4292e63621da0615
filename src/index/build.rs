//! Makes a segment of a batch: traces and signatures on all threads, a sort into leaf order, and then the writing.

use rayon::prelude::*;

use super::gather::{flag, read_lot};
use super::old::Batch;
use super::{Options, Stage};
use crate::error::{Error, Result};
use crate::model::{Forest, Piece, Schema, Span, UnitId, normalize};
use crate::segment::postings::BlockCensus;
use crate::segment::{Outline, Rank, SegmentWriter, encode_trace};
use crate::signature::{HashFamily, Route, Signature};
use crate::storage::{FileRef, Merge, PageWriter, Pair, PairSorter, Scratch, varint};

/// The lots that one task takes.
const TASK_BYTES: usize = 64 << 10;
/// What a run costs while its trace is made: its share of a lot, itself, and up to a few pieces.
const BYTES_PER_RUN: usize = 64;
/// Any budget allows an entity this many runs.
const MIN_RUNS: usize = 1 << 21;

pub(super) struct Build<'a> {
    pub schema: &'a Schema,
    pub options: &'a Options,
    pub scratch: &'a Scratch,
    /// The memory for sorting.
    pub budget: usize,
}

/// Some entities in order of id, and what becomes of them.
#[derive(Default)]
struct Task {
    /// Each entity's id and lots, every one behind its length; a length of zero ends the entity.
    input: Vec<u8>,
    first_rank: u32,
    lot_bytes: u64,
    /// Each entity's key in leaf order and its value, likewise.
    output: Vec<u8>,
    slots: Span,
    census: BlockCensus,
}

fn put_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    varint::put(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

fn take_bytes<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = varint::take(bytes)?;
    bytes.split_off(..length as usize)
}

impl Build<'_> {
    /// Writes the segment into the file that `create` makes, unless the batch leaves no entity. Also returns how many
    /// it has.
    pub fn run(&self, batch: Batch, create: impl FnOnce() -> Result<PageWriter>) -> Result<Option<(FileRef, u64)>> {
        let (schema, levels) = (self.schema, self.schema.levels().len());
        let mut lots = Lots { merge: batch.lots.finish()?, entities: 0 };
        let (forest, unit_of) = batch.places.in_preorder();
        let max_runs = MIN_RUNS.max(self.budget / BYTES_PER_RUN);
        let signer =
            Signer { forest: &forest, unit_of: &unit_of, hashes: &*self.options.hash_family(schema), levels, max_runs };
        let mut leaves = PairSorter::new(self.scratch, self.budget / 2);
        let (mut slots, mut census) = (Span::default(), BlockCensus::default());
        let mut meter = self.options.meter(Stage::Signing, batch.lot_bytes);
        let round_tasks = (8 * rayon::current_num_threads()).min(self.budget / (8 * TASK_BYTES)).max(1);
        let (mut ready, mut done) = (lots.next_tasks(round_tasks)?, Vec::<Task>::new());
        while !(ready.is_empty() && done.is_empty()) {
            // While one round is signed, the last is stored and the next is read.
            let store_and_read = || {
                for task in done.drain(..) {
                    let mut output = &task.output[..];
                    while let Some((key, value)) = take_bytes(&mut output).zip(take_bytes(&mut output)) {
                        leaves.push(key, value)?;
                    }
                    slots = slots.cover(task.slots);
                    census.merge(task.census);
                    meter.advance(task.lot_bytes);
                }
                lots.next_tasks(round_tasks)
            };
            let (next, signed) =
                rayon::join(store_and_read, || ready.par_iter_mut().try_for_each(|task| signer.sign(task)));
            signed?;
            done = std::mem::replace(&mut ready, next?);
        }
        if lots.entities == 0 {
            return Ok(None);
        }
        let entities = u64::from(lots.entities);
        let mut meter = self.options.meter(Stage::Writing, entities);
        drop(lots);
        let mut leaves = leaves.finish()?;
        let (block_shift, shuffle_traces) = (census.block_shift(), self.options.shuffle_traces);
        let outline = Outline {
            schema,
            places: &batch.places,
            forest: &forest,
            unit_of: &unit_of,
            slots,
            block_shift,
            shuffle_traces,
        };
        let mut writer = SegmentWriter::new(create()?, &outline, self.scratch, self.budget)?;
        let mut routes = Vec::new();
        while let Some(leaf) = leaves.peek() {
            let (id, rank, trace) = read_leaf(leaf, levels, &mut routes)
                .ok_or_else(|| Error::damaged("a temporary file", None, "an entity is cut short"))?;
            writer.push(id, rank, &routes, trace)?;
            leaves.advance()?;
            meter.advance(1);
        }
        Ok(Some((writer.finish()?, entities)))
    }
}

/// The batch's lots, in order of id.
struct Lots {
    merge: Merge<Pair>,
    entities: u32,
}

impl Lots {
    fn next_tasks(&mut self, most: usize) -> Result<Vec<Task>> {
        let (mut tasks, mut bytes) = (Vec::new(), 0);
        while bytes < most * TASK_BYTES && self.merge.peek().is_some() {
            let mut task = Task { first_rank: self.entities, ..Task::default() };
            while task.input.len() < TASK_BYTES && self.next_entity(&mut task)? {}
            bytes += task.input.len();
            tasks.push(task);
        }
        Ok(tasks)
    }

    /// Appends the next entity with the lots that it keeps, unless it keeps none. False at the end.
    fn next_entity(&mut self, task: &mut Task) -> Result<bool> {
        let out = &mut task.input;
        let (Some(first), start) = (self.merge.peek(), out.len()) else { return Ok(false) };
        put_bytes(out, first.key());
        let id = out.len() - first.key().len()..out.len();
        let (mut committed, mut all_flags) = (Vec::new(), 0);
        while let Some(([flags], runs)) = self
            .merge
            .peek()
            .filter(|lot| *lot.key() == out[id.clone()])
            .and_then(|lot| lot.value().split_first_chunk())
        {
            all_flags |= flags;
            task.lot_bytes += 1 + runs.len() as u64;
            if flags & flag::FORGET_EARLIER != 0 {
                out.truncate(id.end);
            }
            if !runs.is_empty() {
                put_bytes(if flags & flag::COMMITTED != 0 { &mut committed } else { out }, runs);
            }
            self.merge.advance()?;
        }
        if all_flags & flag::FORGET_COMMITTED == 0 {
            out.extend(committed);
        }
        if out.len() == id.end {
            out.truncate(start);
        } else if self.entities < u32::MAX - 1 {
            out.push(0);
            self.entities += 1;
        } else {
            return Err(Error::invalid("records", "an index holds fewer than 2^32 entities"));
        }
        Ok(true)
    }
}

struct Signer<'a> {
    forest: &'a Forest,
    unit_of: &'a [UnitId],
    hashes: &'a dyn HashFamily,
    levels: usize,
    max_runs: usize,
}

impl Signer<'_> {
    fn sign(&self, task: &mut Task) -> Result<()> {
        let mut signature = Signature::new(self.levels, self.hashes.count());
        let (mut runs, mut pieces, mut key, mut value) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let (mut input, mut rank) = (&task.input[..], task.first_rank);
        while let Some(id) = take_bytes(&mut input) {
            runs.clear();
            while let Some(lot @ [_, ..]) = take_bytes(&mut input) {
                let run = |(place, span)| Piece::run(self.forest, self.unit_of[place as usize], span);
                runs.extend(read_lot(lot).map(run).take(self.max_runs + 1 - runs.len()));
            }
            if runs.len() > self.max_runs {
                let what =
                    format!("the stays of {:?}, more than {} of them,", String::from_utf8_lossy(id), self.max_runs);
                return Err(Error::OverBudget { what, allowed: (self.max_runs * BYTES_PER_RUN) as u64 });
            }
            normalize(&mut runs, self.forest, &mut pieces);
            self.hashes.sign(&pieces, self.forest, &mut signature);
            task.slots = pieces.iter().fold(task.slots, |slots, piece| slots.cover(piece.span));
            task.census.count(&pieces);
            // Leaf order is the order of the routing indexes, and within a leaf that of the ids.
            key.clear();
            value.clear();
            for route in (0..self.levels).map(|level| signature.route(level)) {
                key.extend(route.routing_index.to_be_bytes());
                value.extend(route.value.to_le_bytes());
            }
            key.extend(rank.to_be_bytes());
            put_bytes(&mut value, id);
            encode_trace(&pieces, self.levels, &mut value);
            put_bytes(&mut task.output, &key);
            put_bytes(&mut task.output, &value);
            rank += 1;
        }
        Ok(())
    }
}

/// The id, rank and trace of what [`Signer::sign`] wrote.
fn read_leaf<'a>(leaf: &'a Pair, levels: usize, routes: &mut Vec<Route>) -> Option<(&'a [u8], Rank, &'a [u8])> {
    let (indexes, rank) = leaf.key().split_last_chunk()?;
    let (values, mut rest) = leaf.value().split_at_checked(4 * levels)?;
    let route = |(&index, &value)| Route { routing_index: u16::from_be_bytes(index), value: u32::from_le_bytes(value) };
    routes.clear();
    routes.extend(indexes.as_chunks().0.iter().zip(values.as_chunks().0).map(route));
    Some((take_bytes(&mut rest)?, Rank(u32::from_be_bytes(*rank)), rest))
}
