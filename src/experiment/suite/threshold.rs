//! Where the tree prunes: planted companions set the k-th score, and the period sets the length of traces.

use super::PRUNING_AXIS;
use crate::error::Result;
use crate::experiment::context::{COMPANIONS, Context};
use crate::experiment::report::{Axis, Panel, Report, Table, row};
use crate::experiment::workload::Workload;
use crate::{Measure, Strategy};

const SHORTER_PERIODS: [u32; 3] = [8, 24, 168];
/// The hours for which companions are elsewhere, as far as they fit in three quarters of the period.
const HOURS_APART: [u32; 12] = [0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 48, 240];

pub(super) fn run(context: &Context) -> Result<Report> {
    let mut table = Table::new("cells,hours_apart,kth_score,pe");
    let longest = context.settings.model.hours;
    let groups = context.settings.queries.div_ceil(2);
    for hours in SHORTER_PERIODS.into_iter().filter(|&hours| hours < longest).chain([longest]) {
        context.report_step(format_args!("traces of {hours} cells"));
        let apart: Vec<_> = HOURS_APART.into_iter().filter(|apart| 4 * apart <= 3 * hours).collect();
        let closeness: Vec<_> = apart.iter().map(|&apart| 1.0 - f64::from(apart) / f64::from(hours)).collect();
        let (model, leaders) = context.with_companions(hours, groups, &closeness);
        let built = context.build_model(&model, model.entities)?;
        for (apart, leaders) in apart.into_iter().zip(leaders) {
            let workload = Workload::new(&built.index, &leaders, Measure::default(), COMPANIONS)?;
            let cost = workload.count(&built.index, COMPANIONS, Strategy::Tree)?;
            table.push(row![u64::from(hours), u64::from(apart), cost.kth_score, cost.pruning_effectiveness]);
        }
    }
    let panel = |title, axis, x| Panel::new(title, axis, PRUNING_AXIS, table.series_by("cells", x, "pe"));
    let panels = vec![
        panel("Pruning against the k-th score", Axis::linear("k-th score"), "kth_score"),
        panel("The same against the cells not shared", Axis::log("hours that companions are apart"), "hours_apart"),
    ];
    let notes = vec![
        format!("Data: at least {} entities of {}, and of shorter periods.", context.sample_size(), context.origin()),
        format!(
            "Each point is the mean of {groups} queries to the tree, with k = {COMPANIONS} and {} hash functions. A \
             query has {COMPANIONS} planted companions, which are with it for all but some hours. A trace has one cell \
             for each hour and level.",
            context.settings.hashes
        ),
    ];
    Ok(Report { table, panels, notes })
}
