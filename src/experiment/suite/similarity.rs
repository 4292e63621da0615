//! How closely the paper's measure follows Dice, Jaccard and cosine (its appendix D).

use super::{K, KS};
use crate::error::Result;
use crate::experiment::kendall;
use crate::experiment::lab::{Draw, Lab};
use crate::experiment::report::{Axis, Panel, Report, Table, row};
use crate::experiment::workload::{Workload, mean};
use crate::{Match, Measure, Strategy};

const OVERLAP_EXPONENTS: [f64; 5] = [0.5, 1.0, 1.2, 1.5, 2.0];

/// A measure, and what the paper's table says of it for k = 1, 10 and 50.
struct Rival {
    name: &'static str,
    measure: fn() -> Measure,
    /// The exponent with which the paper's measure is said to come closest.
    v: f64,
    distances: [f64; 3],
    differences: [f64; 3],
}

const RIVALS: [Rival; 3] = [
    Rival { name: "dice", measure: Measure::dice, v: 1.0, distances: [0.0; 3], differences: [0.0; 3] },
    Rival {
        name: "jaccard",
        measure: Measure::jaccard,
        v: 1.2,
        distances: [0.0; 3],
        differences: [1.1e-2, 6.7e-3, 5e-3],
    },
    Rival {
        name: "cosine",
        measure: Measure::cosine,
        v: 1.0,
        distances: [2e-3, 6.7e-3, 1.1e-2],
        differences: [3.2e-5, 4e-5, 5.5e-5],
    },
];

pub(super) fn run(lab: &Lab) -> Result<Report> {
    let mut table = Table::new("measure,v,k,kendall,score_difference,paper_kendall,paper_score_difference");
    let (index, _) = lab.whole()?;
    // Rankings seldom differ, so it takes more queries to see how often.
    let ids = lab.pick(index, 5 * lab.settings.queries, Draw::Queries)?;
    let answers = |measure: Measure| {
        lab.step(format_args!("{measure:?}"));
        let workload = Workload::new(index, &ids, measure, KS[2])?;
        workload.count(index, KS[2], Strategy::Auto).map(|_| workload)
    };
    let adm = OVERLAP_EXPONENTS.iter().map(|&v| answers(Measure::adm(v))).collect::<Result<Vec<_>>>()?;
    for rival in &RIVALS {
        let theirs = answers((rival.measure)())?;
        for (v, ours) in OVERLAP_EXPONENTS.into_iter().zip(&adm) {
            for (at, k) in KS.into_iter().enumerate() {
                let pairs = || (0..ids.len()).map(|query| (ours.truth(query, k), theirs.truth(query, k)));
                let distance = mean(pairs().map(|(a, b)| kendall::distance(&entities(a), &entities(b))));
                let gaps =
                    |(a, b): (&[Match], &[Match])| a.iter().zip(b).map(|(a, b)| (a.score - b.score).abs()).sum::<f64>();
                let difference = mean(pairs().map(gaps)) / k as f64;
                let paper = |figures: [f64; 3]| (v == rival.v).then_some(figures[at]);
                table.push(row![
                    rival.name,
                    v,
                    k,
                    distance,
                    difference,
                    paper(rival.distances),
                    paper(rival.differences)
                ]);
            }
        }
    }

    let beside_paper = |ours, papers| {
        let lines = |rival: &Rival| {
            let rows = table.only("measure", rival.name).only("v", rival.v);
            [rows.series(rival.name, "k", ours), rows.series(format!("{}, paper", rival.name), "k", papers)]
        };
        RIVALS.iter().flat_map(lines).collect()
    };
    let by_v = |y| table.only("k", K).series_by("measure", "v", y);
    let (k, v) = (Axis::log("k, size of the answer"), Axis::linear("v, exponent of the overlap"));
    let (distance, difference) =
        (Axis::from_zero("Kendall's distance (share of pairs)"), Axis::from_zero("mean score difference"));
    let panels = vec![
        Panel::new("Rankings, at the paper's v", k, distance, beside_paper("kendall", "paper_kendall")),
        Panel::new(
            "Scores, at the paper's v",
            k,
            difference,
            beside_paper("score_difference", "paper_score_difference"),
        ),
        Panel::new(format!("Rankings against v, k = {K}"), v, distance, by_v("kendall")),
        Panel::new(format!("Scores against v, k = {K}"), v, difference, by_v("score_difference")),
    ];
    let notes = vec![
        lab.describe_whole()?,
        format!(
            "Means of {} queries, with u = 1. The paper takes v = 1.2 against Jaccard and v = 1 against the others, and \
             does not say which data its table is from. Where all traces have one size, as the model's do, cosine \
             equals Dice.",
            ids.len()
        ),
    ];
    Ok(Report { table, panels, notes })
}

fn entities(matches: &[Match]) -> Vec<&str> {
    matches.iter().map(|found| found.entity.as_str()).collect()
}
