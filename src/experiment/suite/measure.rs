//! Pruning against the exponents of the association degree measure (the paper's section 6.5).

use super::{K, PRUNING_AXIS, PRUNING_LABEL, V_AXIS};
use crate::error::Result;
use crate::experiment::context::Context;
use crate::experiment::report::{Axis, Panel, Report, Table, row};
use crate::experiment::workload::Workload;
use crate::{Measure, Strategy};

const EXPONENTS: [f64; 4] = [0.5, 1.0, 1.5, 2.0];
const U_AXIS: Axis = Axis::linear("u, exponent of a level's weight");

pub(super) fn run(context: &Context) -> Result<Report> {
    let mut table = Table::new("u,v,data,pe,kth_score");
    let mut panels = Vec::new();
    let mut notes = Vec::new();
    for dataset in context.datasets()? {
        let built = context.build_sample(&dataset.sample, context.settings.hashes, &context.settings.options)?;
        for (u, v) in EXPONENTS.into_iter().flat_map(|u| EXPONENTS.map(|v| (u, v))) {
            context.report_step(format_args!("u = {u}, v = {v} ({})", dataset.name));
            let workload = Workload::new(&built.index, &dataset.queries, Measure::adm(v).level_exponent(u), K)?;
            let cost = workload.count(&built.index, K, Strategy::Tree)?;
            table.push(row![u, v, dataset.name, cost.pruning_effectiveness, cost.kth_score]);
        }
        let rows = table.only("data", dataset.name);
        // Where the tree prunes, all figures are too small to tell apart on the full scale.
        let y_axis = if dataset.name == "companions" { Axis::from_zero(PRUNING_LABEL) } else { PRUNING_AXIS };
        panels.push(Panel::new(
            format!("Pruning against u: {}", dataset.name),
            U_AXIS,
            y_axis,
            rows.series_by("v", "u", "pe"),
        ));
        panels.push(Panel::new(
            format!("Pruning against v: {}", dataset.name),
            V_AXIS,
            y_axis,
            rows.series_by("u", "v", "pe"),
        ));
        notes.push(dataset.description);
    }
    let (queries, hashes) = (context.settings.queries, context.settings.hashes);
    notes.push(format!("Means of up to {queries} queries to the tree, with k = {K} and {hashes} hash functions."));
    Ok(Report { table, panels, notes })
}
