//! The same index in a folder and in a sled tree: building, a small commit, and queries with a warm and an empty pool.
//!
//! `cargo bench --bench backends --no-default-features --features sled`

use std::error::Error;
use std::path::Path;
use std::time::Duration;

use criterion::{BatchSize, Criterion};
use minsigtree::{Index, Options, Query, Record, Schema, Store, Time, Writer};
use tempfile::TempDir;

const ENTITIES: u32 = 20_000;
const STAYS: u32 = 50;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// The folder is under `target/`, because the system's temporary one may be held in memory.
fn new_store(backend: &str) -> Outcome<(Store, TempDir)> {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let store = match backend {
        "sled" => Store::sled(sled::open(folder.path())?.open_tree("index")?),
        _ => folder.path().into(),
    };
    Ok((store, folder))
}

/// Stays of up to three hours in a month, in 20 districts of 100 venues each.
fn add_stays(writer: &mut Writer, entity: u32, stays: u32, random: &mut fastrand::Rng) -> Outcome<()> {
    let id = entity.to_string();
    for _ in 0..stays {
        let district = random.u32(..20).to_string();
        let venue = random.u32(..100).to_string();
        let hour = random.i64(0..720);
        let [start, end] = [hour, hour + random.i64(1..=3)].map(|hour| Time::from_unix_seconds(hour * 3600));
        writer.add(&Record::new(&id, &[&district, &venue], start).until(end))?;
    }
    Ok(())
}

fn build(store: &Store) -> Outcome<()> {
    let mut writer = Writer::create(store, Schema::new(["district", "venue"]), &Options::new())?;
    let mut random = fastrand::Rng::with_seed(1);
    (0..ENTITIES).try_for_each(|entity| add_stays(&mut writer, entity, STAYS, &mut random))?;
    Ok(writer.commit().map(drop)?)
}

fn small_commit(store: &Store, random: &mut fastrand::Rng) -> Outcome<()> {
    let mut writer = Writer::open(store, &Options::new())?;
    (0..100).try_for_each(|entity| add_stays(&mut writer, entity, 1, random))?;
    Ok(writer.commit().map(drop)?)
}

fn bytes_under(folder: &Path) -> Outcome<u64> {
    let bytes = |path: &Path| if path.is_dir() { bytes_under(path) } else { Ok(path.metadata()?.len()) };
    folder.read_dir()?.map(|entry| bytes(&entry?.path())).sum()
}

fn main() -> Outcome<()> {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_secs(1))
        .measurement_time(Duration::from_secs(3))
        .configure_from_args();
    for backend in ["folder", "sled"] {
        let mut group = criterion.benchmark_group(backend);
        group.bench_function("build", |bencher| {
            let setup = || new_store(backend).expect("an empty store");
            bencher.iter_batched_ref(setup, |(store, _)| build(store).expect("a build"), BatchSize::PerIteration);
        });
        let (store, folder) = new_store(backend)?;
        build(&store)?;
        println!("{backend}: {:.1} MiB on disk", bytes_under(folder.path())? as f64 / f64::from(1 << 20));
        let mut random = fastrand::Rng::with_seed(2);
        for (name, memory) in [("query, 256 MiB pool", 256 << 20), ("query, 256 KiB pool", 256 << 10)] {
            let index = Index::open_with(&store, &Options::new().memory(memory))?;
            group.bench_function(name, |bencher| {
                bencher.iter(|| index.query(&random.u32(..ENTITIES).to_string(), &Query::top(10)).expect("an answer"));
            });
        }
        group.bench_function("commit of 100 records", |bencher| {
            bencher.iter(|| small_commit(&store, &mut random).expect("a commit"));
        });
        group.finish();
    }
    criterion.final_summary();
    Ok(())
}
