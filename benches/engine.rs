//! Signatures, page decoding, the pool, and each strategy.
//!
//! The first three are not public, so their modules are compiled into this program a second time.

#![allow(missing_docs, dead_code, unused_imports, clippy::unwrap_used)]

#[path = "../src/bits.rs"]
mod bits;
#[path = "../src/error/mod.rs"]
mod error;
#[path = "../src/interrupt.rs"]
mod interrupt;
#[path = "../src/limits.rs"]
mod limits;
#[path = "../src/model/mod.rs"]
mod model;
#[path = "../src/path_text.rs"]
mod path_text;
#[path = "../src/segment/mod.rs"]
mod segment;
#[path = "../src/signature/mod.rs"]
mod signature;
#[path = "../src/storage/mod.rs"]
mod storage;
#[path = "../src/sync.rs"]
mod sync;
#[path = "../src/vector/mod.rs"]
mod vector;

use std::hint::black_box;
use std::path::Path;

use criterion::{BatchSize, Criterion, Throughput, criterion_group, criterion_main};
use minsigtree::{Index, Options, Query, Record, Schema, Strategy, Time, Writer};

use self::model::{EntityNumber, Slot, Span};
use self::segment::postings::PostingsReader;
use self::segment::{LeafPosition, Segment, SegmentReader, SegmentSet, StripeDirectory, TraceReader, UnitReader};
use self::signature::{HashFamily, SeededHashes, Signature};
use self::storage::{Cursor, Manifest, PAGE_BYTES, PAYLOAD_BYTES, Pool, Section, Store};
use self::vector::Kernel;

const ENTITIES: u32 = 20_000;
const LEVELS: usize = 3;

/// Ten days of stays, mostly near home.
fn build(folder: &Path) {
    let mut random = fastrand::Rng::with_seed(1);
    let mut writer = Writer::create(folder, Schema::new(["town", "street", "door"]), &Options::new()).unwrap();
    for entity in (0..ENTITIES).map(|entity| entity.to_string()) {
        let home = random.u32(..16_384);
        let mut hour = 0;
        while hour < 240 {
            // Mostly only the low bits change, and those are the finer levels.
            let door = home ^ (random.u32(..16_384) >> random.u32(..14));
            let end = hour + random.i64(1..8);
            let names = [door >> 8, door >> 4, door].map(|name| name.to_string());
            let [start, until] = [hour, end].map(|hour| Time::from_unix_seconds(3600 * hour));
            writer.add(&Record::new(&entity, &names.each_ref().map(String::as_str), start).until(until)).unwrap();
            hour = end;
        }
    }
    writer.commit().unwrap();
}

fn signatures(criterion: &mut Criterion, segment: &Segment, pool: &Pool) {
    let reader = pool.reader();
    let mut pieces = Vec::new();
    let forest = UnitReader::new(segment, &reader).unwrap().load().unwrap();
    SegmentReader::new(segment, &reader).unwrap().load(EntityNumber(0), Span::ALL, &mut pieces).unwrap();
    let mut group = criterion.benchmark_group("signature");
    for hashes in [16, 256] {
        let cells: u64 = pieces.iter().map(|piece| piece.span.len()).sum();
        group.throughput(Throughput::Elements(cells * (LEVELS * hashes) as u64));
        for kernel in Kernel::available() {
            let family = SeededHashes::with_kernel(hashes, kernel);
            let mut signature = Signature::new(LEVELS, hashes);
            group.bench_function(format!("{hashes} hashes, {kernel:?}"), |bencher| {
                bencher.iter(|| family.sign(black_box(&pieces), &forest, &mut signature));
            });
        }
    }
}

fn decoding(criterion: &mut Criterion, segment: &Segment, pool: &Pool) {
    let reader = pool.reader();
    let mut traces = TraceReader::new(segment, &reader).unwrap();
    let mut group = criterion.benchmark_group("decode");
    group.throughput(Throughput::Elements(segment.pieces())).bench_function("traces", |bencher| {
        bencher.iter(|| {
            let mut cells = 0;
            for position in (0..ENTITIES).map(LeafPosition) {
                traces.for_each_piece(position, Slot::MAX, |piece| cells += piece.span.len()).unwrap();
            }
            cells
        });
    });
    let stripe = StripeDirectory::new(segment, &reader).unwrap().nth(0).unwrap();
    let mut postings = PostingsReader::new(segment, &reader, &stripe).unwrap();
    let page = postings.page(0).unwrap();
    let rows = page.keys.all_rows().len();
    let keys = page.keys.key(rows / 3)..page.keys.key(rows / 2);
    group.throughput(Throughput::Elements(1)).bench_function("find keys on a page of postings", |bencher| {
        bencher.iter(|| {
            let page = postings.page(black_box(0)).unwrap();
            page.find(black_box(&keys))
        });
    });
}

fn pool(criterion: &mut Criterion, segment: &Segment) {
    let file = &segment.file;
    let pages = file.reference.pages;
    let mut random = fastrand::Rng::with_seed(1);
    let mut group = criterion.benchmark_group("pool");
    for (name, budget) in [("hit", u64::MAX), ("miss, with read and checksum", 16 * PAGE_BYTES as u64)] {
        let pool = Pool::new(budget, 1);
        let reader = pool.reader();
        let mut cursor = Cursor::new(&reader, file, Section::new(0, pages), PAYLOAD_BYTES).unwrap();
        group.bench_function(name, |bencher| bencher.iter(|| cursor.get::<u8>(random.u64(..pages)).unwrap()));
    }
}

fn strategies(criterion: &mut Criterion, folder: &Path) {
    let index = Index::open(folder).unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    let mut group = criterion.benchmark_group("top 10");
    for strategy in [Strategy::Auto, Strategy::Postings, Strategy::Tree, Strategy::Scan] {
        let query = Query::top(10).strategy(strategy);
        group.bench_function(strategy.to_string(), |bencher| {
            let id = || random.u32(..ENTITIES).to_string();
            bencher.iter_batched(id, |id| index.query(&id, &query).unwrap(), BatchSize::SmallInput);
        });
    }
}

fn engine(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().unwrap();
    build(folder.path());
    let store = Store::from(folder.path());
    let warm = Pool::new(u64::MAX, 1);
    let manifest = Manifest::load(&store).unwrap();
    let segment = SegmentSet::open(&store, &manifest, false, None).unwrap().segments.remove(0);
    signatures(criterion, &segment, &warm);
    decoding(criterion, &segment, &warm);
    pool(criterion, &segment);
    strategies(criterion, folder.path());
}

criterion_group!(benches, engine);
criterion_main!(benches);
