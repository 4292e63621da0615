//! How closely the paper's measure follows Dice, Jaccard and cosine (its appendix D).

use super::{K, K_AXIS, KS, LARGEST_K, V_AXIS};
use crate::error::Result;
use crate::experiment::context::{Context, Stream};
use crate::experiment::kendall;
use crate::experiment::report::{Axis, Panel, Report, Table, row};
use crate::experiment::workload::{Workload, mean};
use crate::{Match, Measure, Strategy};

const OVERLAP_EXPONENTS: [f64; 5] = [0.5, 1.0, 1.2, 1.5, 2.0];

/// A measure, and what the paper's table says of it for k = 1, 10 and 50.
struct Reference {
    name: &'static str,
    measure: fn() -> Measure,
    /// The exponent with which the paper's measure is said to come closest.
    v: f64,
    distances: [f64; 3],
    differences: [f64; 3],
}

const REFERENCES: [Reference; 3] = [
    Reference { name: "dice", measure: Measure::dice, v: 1.0, distances: [0.0; 3], differences: [0.0; 3] },
    Reference {
        name: "jaccard",
        measure: Measure::jaccard,
        v: 1.2,
        distances: [0.0; 3],
        differences: [1.1e-2, 6.7e-3, 5e-3],
    },
    Reference {
        name: "cosine",
        measure: Measure::cosine,
        v: 1.0,
        distances: [2e-3, 6.7e-3, 1.1e-2],
        differences: [3.2e-5, 4e-5, 5.5e-5],
    },
];

pub(super) fn run(context: &Context) -> Result<Report> {
    let mut table = Table::new("measure,v,k,kendall,score_difference,paper_kendall,paper_score_difference");
    let (index, _) = context.whole_index()?;
    // Rankings seldom differ, so it takes more queries to see how often.
    let ids = context.choose_ids(index, 5 * context.settings.queries, Stream::Queries)?;
    let answers = |measure: Measure| {
        context.report_step(format_args!("{measure:?}"));
        let workload = Workload::new(index, &ids, measure, LARGEST_K)?;
        workload.count(index, LARGEST_K, Strategy::Auto).map(|_| workload)
    };
    let adm = OVERLAP_EXPONENTS.iter().map(|&v| answers(Measure::adm(v))).collect::<Result<Vec<_>>>()?;
    for reference in &REFERENCES {
        let theirs = answers((reference.measure)())?;
        for (v, ours) in OVERLAP_EXPONENTS.into_iter().zip(&adm) {
            for (at, k) in KS.into_iter().enumerate() {
                let pairs = || (0..ids.len()).map(|query| (ours.expected(query, k), theirs.expected(query, k)));
                let distance = mean(pairs().map(|(a, b)| kendall::distance(&entities(a), &entities(b))));
                let difference = mean(pairs().map(|(a, b)| total_score_difference(a, b))) / k as f64;
                let paper = |figures: [f64; 3]| (v == reference.v).then_some(figures[at]);
                table.push(row![
                    reference.name,
                    v,
                    k,
                    distance,
                    difference,
                    paper(reference.distances),
                    paper(reference.differences)
                ]);
            }
        }
    }

    let beside_paper = |ours, papers| {
        let lines = |reference: &Reference| {
            let rows = table.only("measure", reference.name).only("v", reference.v);
            [rows.series(reference.name, "k", ours), rows.series(format!("{}, paper", reference.name), "k", papers)]
        };
        REFERENCES.iter().flat_map(lines).collect()
    };
    let by_v = |y| table.only("k", K).series_by("measure", "v", y);
    let distance = Axis::from_zero("Kendall's distance (share of pairs)");
    let difference = Axis::from_zero("mean score difference");
    let panels = vec![
        Panel::new("Rankings, at the paper's v", K_AXIS, distance, beside_paper("kendall", "paper_kendall")),
        Panel::new(
            "Scores, at the paper's v",
            K_AXIS,
            difference,
            beside_paper("score_difference", "paper_score_difference"),
        ),
        Panel::new(format!("Rankings against v, k = {K}"), V_AXIS, distance, by_v("kendall")),
        Panel::new(format!("Scores against v, k = {K}"), V_AXIS, difference, by_v("score_difference")),
    ];
    let notes = vec![
        context.describe_whole_index()?,
        format!(
            "Means of {} queries, with u = 1. The paper takes v = 1.2 against Jaccard and v = 1 against the others, and \
             does not say which data its table is from. Where all traces have one size, as the model's do, cosine \
             equals Dice.",
            ids.len()
        ),
    ];
    Ok(Report { table, panels, notes })
}

/// The differences between the scores of equal rank, added up.
fn total_score_difference(ours: &[Match], theirs: &[Match]) -> f64 {
    ours.iter().zip(theirs).map(|(a, b)| (a.score - b.score).abs()).sum()
}

fn entities(matches: &[Match]) -> Vec<&str> {
    matches.iter().map(|found| found.entity.as_str()).collect()
}
