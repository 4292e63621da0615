//! The time of an update, by how many of its entities are there already (the paper's section 6.8).

use std::path::Path;
use std::time::Instant;
use std::{fs, io};

use super::{HASHES_AXIS, K};
use crate::error::{Error, Result};
use crate::experiment::context::Context;
use crate::experiment::report::{Axis, Panel, Report, Table, row};
use crate::experiment::workload::Workload;
use crate::{Index, Measure, Writer};

const EXISTING_SHARES: [f64; 3] = [1.0, 0.7, 0.4];
/// The fastest counts, since a sync can take as long as a small update.
const REPEATS: usize = 5;

pub(super) fn run(context: &Context) -> Result<Report> {
    let mut table = Table::new("hashes,existing_share,ms,entities_updated,bytes_written");
    let dataset = context.dataset()?;
    let options = &context.settings.options;
    let sample = &dataset.sample;
    let updated = sample.len().div_ceil(10);
    // Every update must end with these traces.
    let workload =
        Workload::new(&context.build_sample(sample, 1, options)?.index, &dataset.queries, Measure::default(), K)?;

    for hashes in context.hash_counts() {
        for share in EXISTING_SHARES {
            context.report_step(format_args!("{hashes} hash functions, {}% there already", share * 100.0));
            let before = context.build(sample.schema.clone().with_hashes(hashes), options, |take| {
                for entity in 0..(share * updated as f64).round() as usize {
                    sample.feed_first(entity, sample.stays(entity).len().div_ceil(2), take)?;
                }
                sample.feed(updated..sample.len(), take)
            })?;
            let mut ms = f64::INFINITY;
            let mut bytes_written = 0;
            for repeat in 0..REPEATS {
                let folder = context.new_folder()?;
                copy_files(before.folder.path(), folder.path())
                    .map_err(|cause| Error::io("copy an index to", folder.path().display().to_string(), cause))?;
                let started = Instant::now();
                let mut writer = Writer::open(folder.path(), options)?;
                sample.feed(0..updated, &mut |record| writer.add(record))?;
                bytes_written = writer.commit()?.bytes_written;
                ms = ms.min(started.elapsed().as_secs_f64() * 1e3);
                if repeat == 0 {
                    workload.check(&Index::open_with(folder.path(), options)?, K)?;
                }
            }
            table.push(row![hashes, share, ms, updated, bytes_written]);
        }
    }

    let line = |share| table.only("existing_share", share).series(format!("{}% there", share * 100.0), "hashes", "ms");
    let time = Axis::from_zero("time to update (ms)");
    let panels =
        vec![Panel::new(format!("Updating {updated} entities"), HASHES_AXIS, time, EXISTING_SHARES.map(line).into())];
    let notes = vec![
        dataset.description,
        format!(
            "One commit adds all the records of {updated} entities to an index of the others. It is the same in each \
             case; those that are there already have had the first half of their records. Each time is the least of \
             {REPEATS}, syncs included."
        ),
    ];
    Ok(Report { table, panels, notes })
}

/// Syncs the copies, so that the update is not charged for writing them.
fn copy_files(from: &Path, to: &Path) -> io::Result<()> {
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let mut copy = fs::File::create(to.join(entry.file_name()))?;
        io::copy(&mut fs::File::open(entry.path())?, &mut copy)?;
        copy.sync_all()?;
    }
    Ok(())
}
