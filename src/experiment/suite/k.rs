//! Pruning and time against the size of the answer, beside the paper's baseline (its section 6.7).

use std::time::Instant;

use super::{K_AXIS, PRUNING_AXIS, TIME_AXIS};
use crate::error::Result;
use crate::experiment::baseline::Baseline;
use crate::experiment::context::Context;
use crate::experiment::report::{Panel, Report, Table, row};
use crate::experiment::traces::Traces;
use crate::experiment::workload::{Workload, mean};
use crate::{Measure, Strategy};

/// More sizes than the other experiments have, and larger ones.
const KS: [usize; 7] = [1, 2, 5, 10, 20, 50, 100];
const LARGEST_K: usize = KS[KS.len() - 1];
/// The paper does not say how many clusters it used, so there is a small bitmap and a large one.
const BASELINES: [(&str, usize); 2] = [("baseline_64", 64), ("baseline_2048", 2048)];

pub(super) fn run(context: &Context) -> Result<Report> {
    let mut table = Table::new("k,method,data,pe,ms");
    let mut panels = Vec::new();
    let mut notes = Vec::new();
    for dataset in context.datasets()? {
        context.report_step(format_args!("indexing ({})", dataset.name));
        let built = context.build_sample(&dataset.sample, context.settings.hashes, &context.settings.options)?;
        let workload = Workload::new(&built.index, &dataset.queries, Measure::default(), LARGEST_K)?;
        workload.check(&built.index, LARGEST_K)?;
        for strategy in [Strategy::Tree, Strategy::Scan, Strategy::Postings] {
            context.report_step(format_args!("{strategy} ({})", dataset.name));
            for k in KS {
                let cost = workload.time(&built.index, k, strategy)?;
                table.push(row![k, strategy, dataset.name, cost.pruning_effectiveness, cost.ms]);
            }
        }
        let traces = Traces::new(&dataset.sample);
        for (name, bits) in BASELINES {
            context.report_step(format_args!("baseline with {bits} clusters ({})", dataset.name));
            let baseline = Baseline::build(&traces, bits);
            for k in KS {
                let (pe, ms) = time_baseline(&baseline, &traces, &workload, k)?;
                table.push(row![k, name, dataset.name, pe, ms]);
            }
        }
        let by_method = |y| table.only("data", dataset.name).series_by("method", "k", y);
        panels.push(Panel::new(format!("Pruning: {}", dataset.name), K_AXIS, PRUNING_AXIS, by_method("pe")));
        panels.push(Panel::new(format!("Time: {}", dataset.name), K_AXIS, TIME_AXIS, by_method("ms")));
        notes.push(dataset.description);
    }
    notes.push(format!(
        "Means of up to {} queries, with {} hash functions and a warm pool. Postings count overlaps without fetching \
         traces, so their PE says nothing of their work: see the time. The baseline clusters cells by frequent pairs, \
         and has 64 or 2,048 bits for each entity and level. It keeps those and the traces in memory, unpaged, which \
         favours its times.",
        context.settings.queries, context.settings.hashes
    ));
    Ok(Report { table, panels, notes })
}

/// The mean pruning effectiveness and milliseconds.
fn time_baseline(baseline: &Baseline, traces: &Traces, workload: &Workload, k: usize) -> Result<(f64, f64)> {
    let (mut pe, mut ms) = (Vec::new(), Vec::new());
    for (query, id) in workload.ids.iter().enumerate() {
        let started = Instant::now();
        let found = baseline.search(traces.position(id)?, k, &Measure::default())?;
        ms.push(started.elapsed().as_secs_f64() * 1e3);
        pe.push(workload.pruning_effectiveness(query, k, found.entities_checked));
        let answer = found.best.iter().map(|&(entity, score)| (&traces.entities[entity].id, score));
        let expected = workload.expected(query, k).iter().map(|found| (&found.entity, found.score));
        if !answer.eq(expected) {
            return Err(workload.disagreement("the baseline", query, k));
        }
    }
    Ok((mean(pe), mean(ms)))
}
