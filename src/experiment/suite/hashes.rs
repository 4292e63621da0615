//! Pruning against the number of hash functions, measured and predicted (the paper's section 6.3).

use rayon::prelude::*;

use super::{HASHES_LABEL, K, PRUNING_AXIS};
use crate::error::Result;
use crate::experiment::context::{Context, Dataset};
use crate::experiment::prediction::{cells_needed, share_checked};
use crate::experiment::pruned_sets::Signatures;
use crate::experiment::report::{Axis, Panel, Report, Table, row};
use crate::experiment::traces::Traces;
use crate::experiment::workload::{Workload, mean};
use crate::model::Counts;
use crate::{Measure, Strategy};

/// The queries whose pruned sets are in memory at a time.
const BATCH: usize = 32;
const LOG_HASHES_AXIS: Axis = Axis::log(HASHES_LABEL);

pub(super) fn run(context: &Context) -> Result<Report> {
    let mut table =
        Table::new("hashes,data,pe_partial,pe_full,pe_predicted,kth_score,cells,cells_out_partial,cells_out_full");
    let mut panels = Vec::new();
    let mut notes = Vec::new();
    for dataset in context.datasets()? {
        add_rows(context, &dataset, &mut table)?;
        let rows = table.only("data", dataset.name);
        let pruning = rows.named_series(
            "hashes",
            &[("partial sets", "pe_partial"), ("full sets", "pe_full"), ("predicted", "pe_predicted")],
        );
        let cells = rows.named_series(
            "hashes",
            &[("partial sets", "cells_out_partial"), ("full sets", "cells_out_full"), ("all cells", "cells")],
        );
        panels.push(Panel::new(format!("Pruning, k = {K}: {}", dataset.name), LOG_HASHES_AXIS, PRUNING_AXIS, pruning));
        let ruled_out = Axis::log("finest cells of the query");
        panels.push(Panel::new(
            format!("Cells that a leaf rules out: {}", dataset.name),
            LOG_HASHES_AXIS,
            ruled_out,
            cells,
        ));
        notes.push(dataset.description);
    }
    notes.push(format!(
        "Means of up to {} queries. Partial pruned sets are the engine's, where a node keeps one hash value. Full ones \
         come from the same tree in memory, where a node keeps all n_h. The prediction is that of the paper's section \
         5.3, given each query's size and its measured k-th score; it counts the cells that one node rules out.",
        context.settings.queries
    ));
    Ok(Report { table, panels, notes })
}

fn add_rows(context: &Context, dataset: &Dataset, table: &mut Table) -> Result<()> {
    context.report_step(format_args!("signatures ({})", dataset.name));
    let traces = Traces::new(&dataset.sample);
    let measure = Measure::default();
    let signatures = Signatures::new(&traces, context.settings.hashes);
    let queries = dataset.queries.iter().map(|id| traces.position(id)).collect::<Result<Vec<_>>>()?;
    let sizes = |query: usize| traces.entities[queries[query]].sizes;
    let finest = |query: usize| sizes(query).iter().rposition(|&size| size > 0).unwrap_or(0);
    let cells = |query: usize| sizes(query)[finest(query)];

    for hashes in context.hash_counts() {
        context.report_step(format_args!("{hashes} hash functions ({})", dataset.name));
        let built = context.build_sample(&dataset.sample, hashes, &context.settings.options)?;
        let workload = Workload::new(&built.index, &dataset.queries, measure.clone(), K)?;
        let partial = workload.count(&built.index, K, Strategy::Tree)?;

        let mut full = Vec::new();
        let mut out_partial = Vec::new();
        let mut out_full = Vec::new();
        for (query, left) in queries.chunks(BATCH).flat_map(|batch| signatures.cells_left(hashes, batch)).enumerate() {
            let scorer = measure.scorer(traces.levels, sizes(query))?;
            let bound = |entity: usize| scorer.upper_bound(&left.full[entity], &Counts::default());
            for found in workload.expected(query, K) {
                if bound(traces.position(&found.entity)?) < found.score {
                    return Err(workload.disagreement("full pruned sets", query, K));
                }
            }
            let others = || (0..traces.entities.len()).filter(|&entity| entity != queries[query]);
            let checked = others().map(bound).filter(|&bound| bound > 0.0 && bound >= workload.kth_score(query, K));
            full.push(workload.pruning_effectiveness(query, K, checked.count() as u64));
            let ruled_out =
                |left: &[Counts]| mean(others().map(|other| (cells(query) - left[other][finest(query)]) as f64));
            out_partial.push(ruled_out(&left.partial));
            out_full.push(ruled_out(&left.full));
        }

        let predict =
            |query| share_checked(cells(query), cells_needed(cells(query), workload.kth_score(query, K)), hashes);
        let predicted: Vec<_> = (0..queries.len()).into_par_iter().map(predict).collect();
        table.push(row![
            hashes,
            dataset.name,
            partial.pruning_effectiveness,
            mean(full),
            mean(predicted),
            partial.kth_score,
            mean((0..queries.len()).map(|query| cells(query) as f64)),
            mean(out_partial),
            mean(out_full),
        ]);
    }
    Ok(())
}
