//! The time, size and I/O of a build (the paper's section 6.8 and appendix B).

use std::time::Instant;

use super::{HASHES_AXIS, K, mebibytes};
use crate::Measure;
use crate::error::Result;
use crate::experiment::context::Context;
use crate::experiment::report::{Axis, Panel, Report, Table, row};
use crate::experiment::workload::Workload;
use crate::storage::PAGE_BYTES;

/// The least that a writer takes, so that even a sample is sorted on disk.
const BUDGET: u64 = 4 << 20;
/// Entity, place, start and end in four bytes each. The paper does not say how its records are stored.
const RECORD_BYTES: u64 = 16;

pub(super) fn run(context: &Context) -> Result<Report> {
    let mut table = Table::new(
        "hashes,seconds,tree_mib,trace_mib,postings_mib,index_mib,input_pages,temporary_pages,index_pages,io_pages,io_bound",
    );
    let dataset = context.dataset()?;
    let options = context.settings.options.clone().memory(BUDGET);
    let pages = |bytes: u64| bytes.div_ceil(PAGE_BYTES as u64);
    for hashes in context.hash_counts() {
        context.report_step(format_args!("{hashes} hash functions"));
        let started = Instant::now();
        let built = context.build_sample(&dataset.sample, hashes, &options)?;
        let seconds = started.elapsed().as_secs_f64();
        Workload::new(&built.index, &dataset.queries, Measure::default(), K)?.check(&built.index, K)?;

        let info = built.index.info()?;
        let summary = &built.summary;
        let input = pages(summary.records * RECORD_BYTES);
        // A temporary page is written once and read once.
        let temporary = 2 * pages(summary.temporary_bytes);
        let written = pages(summary.bytes_written);
        table.push(row![
            hashes,
            seconds,
            mebibytes(info.tree_bytes),
            mebibytes(info.trace_bytes),
            mebibytes(info.postings_bytes),
            mebibytes(info.bytes),
            input,
            temporary,
            written,
            input + temporary + written,
            io_bound(input, pages(BUDGET)),
        ]);
    }

    let sizes = [("index", "index_mib"), ("postings", "postings_mib"), ("traces", "trace_mib"), ("tree", "tree_mib")];
    let io = [("all", "io_pages"), ("temporary files", "temporary_pages"), ("the paper's bound", "io_bound")];
    let panels = vec![
        Panel::new(
            "Time",
            HASHES_AXIS,
            Axis::from_zero("time to build (s)"),
            vec![table.series("build", "hashes", "seconds")],
        ),
        Panel::new("Size", HASHES_AXIS, Axis::from_zero("size (MiB)"), table.named_series("hashes", &sizes)),
        Panel::new("I/O", HASHES_AXIS, Axis::from_zero("pages read and written"), table.named_series("hashes", &io)),
    ];
    let notes = vec![
        dataset.description,
        format!(
            "Builds run on {} threads under a budget of {} MiB. All I/O is the input, taken as {RECORD_BYTES} bytes a \
             record, the temporary files, written and read, and the index, in pages of {} KiB. The paper's bound is \
             for sorting that input by entity and reading it once more; it has no postings and writes no index.",
            options.thread_count(),
            BUDGET >> 20,
            PAGE_BYTES >> 10
        ),
    ];
    Ok(Report { table, panels, notes })
}

/// `2 n_p (1 + ⌈log_{n_b} ⌈n_p / n_b⌉⌉) + n_p`, for `n_p` pages of input and `n_b` of buffer.
fn io_bound(input: u64, buffer: u64) -> u64 {
    let (mut runs, mut passes) = (input.div_ceil(buffer), 1);
    while runs > 1 {
        runs = runs.div_ceil(buffer);
        passes += 1;
    }
    2 * input * passes + input
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bound_counts_a_pass_for_each_round_of_merging() {
        assert_eq!([10, 11, 100, 101].map(|input| io_bound(input, 10)), [30, 55, 500, 707]);
    }
}
