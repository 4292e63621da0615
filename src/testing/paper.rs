//! The paper's worked examples with its own hash table, and its theorems on trees that the engine has built.

use std::sync::Arc;

use crate::model::{Measure, Piece, Places, Record, Schema, Slot, Span, Time, Trace, unit_hash};
use crate::search::{Query, Strategy, bounds_for_pair};
use crate::segment::{LeafPosition, RowReader, TreeReader};
use crate::signature::{HashFamily, Route, Signature};
use crate::vector::Kernel;
use crate::{Index, Options, Store, Writer};

/// The columns of the paper's table are T1L1, T2L1, T1L2, T2L2 and so on. L5 and L6 follow, each the least of its
/// children.
struct PaperHashes;

const TABLE: [[u32; 12]; 2] = [[2, 8, 5, 1, 4, 6, 7, 3, 2, 1, 4, 3], [8, 3, 6, 5, 4, 1, 2, 7, 6, 3, 2, 1]];
const PATHS: [&[&str]; 6] = [&["L5", "L1"], &["L5", "L2"], &["L6", "L3"], &["L6", "L4"], &["L5"], &["L6"]];
/// The base units of each entity at T1 and T2.
const EXAMPLE: [(&str, &[usize]); 4] = [("a", &[2, 1]), ("b", &[1, 2]), ("c", &[3, 1]), ("d", &[4, 4])];

impl HashFamily for PaperHashes {
    fn count(&self) -> usize {
        2
    }

    fn cell_key(&self, hash: u32, slot: Slot) -> u32 {
        let hash_of = |path: &&[&str]| path.iter().fold(0, |parent, name| unit_hash(parent, name.as_bytes()));
        2 * PATHS.iter().position(|path| hash_of(path) == hash).unwrap() as u32 + slot as u32
    }

    fn draw(&self, index: usize, cell_key: u32) -> u32 {
        TABLE[index][cell_key as usize]
    }
}

fn build<'a>(schema: Schema, options: &Options, records: impl Iterator<Item = (String, Vec<&'a str>, i64)>) -> Index {
    let store = Store::memory();
    let mut writer = Writer::create(&store, schema, options).unwrap();
    for (id, path, slot) in records {
        writer.add(&Record::new(&id, &path, Time::from_unix_seconds(3600 * slot))).unwrap();
    }
    writer.commit().unwrap();
    Index::open_with(&store, options).unwrap()
}

fn paper_index(entities: &[(&str, &[usize])]) -> Index {
    let records = entities
        .iter()
        .flat_map(|(id, units)| (0..).zip(*units).map(|(slot, unit)| (id.to_string(), PATHS[unit - 1].to_vec(), slot)));
    let mut options = Options::new();
    options.tuning.hashes = Some(Arc::new(PaperHashes));
    build(Schema::new(["district", "venue"]).with_hashes(2), &options, records)
}

/// The bounds on the way to `other`'s leaf, in a search for `id`.
fn bounds(index: &Index, id: &str, other: &str, measure: &Measure) -> Vec<f64> {
    let reader = index.pool.reader();
    let own = index.ids(&reader).unwrap().require(id).unwrap().number;
    let query = Query::all().measure(measure.clone());
    bounds_for_pair(&index.searcher(&reader, &query).unwrap(), own, leaf_position(index, other)).unwrap()
}

fn leaf_position(index: &Index, id: &str) -> LeafPosition {
    let reader = index.pool.reader();
    let number = index.ids(&reader).unwrap().require(id).unwrap().number;
    RowReader::new(&index.set().segments[0], &reader).unwrap().get(number).unwrap().unwrap().position
}

#[test]
fn the_signatures_are_those_of_the_example() {
    // The paper prints <3,7> for d at level 2; h2(T1L4) = 2 makes it <3,2>.
    let expected = [[[1, 3], [5, 3]], [[1, 3], [1, 5]], [[1, 2], [4, 3]], [[3, 1], [3, 2]]];
    let mut places = Places::default();
    let numbers = PATHS.map(|path| places.intern(path));
    let ((forest, unit_of), mut signature) = (places.in_preorder(), Signature::new(2, 2));
    for ((_, units), expected) in EXAMPLE.into_iter().zip(expected) {
        let run = |(first, unit): (Slot, &usize)| {
            Piece::run(&forest, unit_of[numbers[unit - 1] as usize], Span { first, end: first + 1 })
        };
        PaperHashes.sign(&(0..).zip(units).map(run).collect::<Vec<_>>(), &forest, &mut signature);
        assert_eq!([0, 1].map(|level| signature.values(level).collect::<Vec<_>>()), expected);
    }
}

#[test]
fn the_tree_is_that_of_the_example() {
    let index = paper_index(&EXAMPLE);
    let reader = index.pool.reader();
    let mut tree = TreeReader::new(&index.set().segments[0], &reader, 2).unwrap();
    let mut level = |level| {
        let nodes = (0..tree.width(level)).map(|row| tree.node(level, row).unwrap());
        nodes.map(|node| (node.route.routing_index + 1, node.route.value, node.children)).collect::<Vec<_>>()
    };
    // N1 = {d} and N2 = {a, b, c}; then N11 = {d}, N21 = {a, c} and N22 = {b}.
    assert_eq!(level(0), [(1, 3, 0..1), (2, 2, 1..3)]);
    assert_eq!(level(1), [(1, 3, 0..1), (1, 4, 1..3), (2, 5, 3..4)]);
    let positions = ["d", "a", "c", "b"].map(|id| leaf_position(&index, id).0);
    assert_eq!(positions, [0, 1, 2, 3]);
    index.verify().unwrap();
}

#[test]
fn the_search_of_the_example_finds_a_and_never_fetches_b() {
    let index = paper_index(&EXAMPLE);
    let measure = Measure::dice().weights([0.1, 0.9]);
    assert!((bounds(&index, "c", "b", &measure)[1] - 0.1).abs() < 1e-9, "the bound of N22");
    let answer = index.query("c", &Query::top(1).measure(measure).strategy(Strategy::Tree)).unwrap();
    assert_eq!((answer.matches[0].entity.as_str(), answer.matches[0].score), ("a", 0.5));
    assert_eq!(answer.stats.entities_checked, 2);
}

#[test]
fn the_counterexample_to_theorem_4_keeps_its_match() {
    // b's leaf stores h2 = 8, and h2(T1L2) = 6, so the printed bound is 0. Yet the two share T1L5.
    let (index, mut q) = (paper_index(&[("b", &[1])]), Trace::new());
    let reader = index.pool.reader();
    let leaf = TreeReader::new(&index.set().segments[0], &reader, 2).unwrap().node(1, 0).unwrap();
    assert_eq!(leaf.route, Route { routing_index: 1, value: 8 });
    q.add(PATHS[1], Time::default(), None).unwrap();
    let answer = index.query_trace(&q, &Query::top(1).strategy(Strategy::Tree)).unwrap();
    assert_eq!((answer.matches[0].entity.as_str(), answer.matches[0].score), ("b", 1.0 / 3.0));
}

fn random_index(seed: u64, hashes: usize, options: &Options) -> Index {
    let mut random = fastrand::Rng::with_seed(seed);
    let records = (0..150).map(|number| {
        let path = (0..random.usize(1..=3)).map(|_| ["x", "y"][random.usize(..2)]).collect();
        ((number % 30).to_string(), path, random.i64(0..6))
    });
    build(Schema::new(["l1", "l2", "l3"]).with_hashes(hashes), options, records)
}

#[test]
fn bounds_never_rise_along_a_path_and_cover_every_score_below() {
    let mut tight = 0;
    for (seed, hashes) in (0..6).zip([1, 4, 64].into_iter().cycle()) {
        let index = random_index(seed, hashes, &Options::new());
        for measure in [Measure::dice(), Measure::jaccard(), Measure::cosine().weights([5.0, 0.0, 1.0])] {
            for other in (1..30).map(|other| other.to_string()) {
                let score = index.explain("0", &other, &Query::all().measure(measure.clone())).unwrap().score;
                let bounds = bounds(&index, "0", &other, &measure);
                assert!(bounds.is_sorted_by(|above, below| above >= below), "Theorem 3, seed {seed}: {bounds:?}");
                assert!(bounds[2] >= score, "seed {seed}: {bounds:?} over {score}");
                tight += usize::from(bounds[2] < 0.8);
            }
        }
    }
    assert!(tight > 100, "bounds that rule nothing out would prove nothing: {tight}");
}

#[test]
fn every_kernel_gives_the_answers_of_a_portable_scan() {
    let answers = |kernel, strategy| {
        let mut options = Options::new();
        options.tuning.kernel = kernel;
        let index = random_index(1, 16, &options);
        let query = Query::top(4).strategy(strategy);
        (0..30).map(|id| index.query(&id.to_string(), &query).unwrap().matches).collect::<Vec<_>>()
    };
    let expected = answers(Kernel::available().next().unwrap(), Strategy::Scan);
    for kernel in Kernel::available() {
        for strategy in [Strategy::Postings, Strategy::Tree, Strategy::Scan] {
            assert_eq!(answers(kernel, strategy), expected, "{kernel:?}");
        }
    }
}
