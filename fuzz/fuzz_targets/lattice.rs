//! A small index for the targets that ask questions.

use minsigtree::request::{Failure, FailureKind, Request};
use minsigtree::table::Table;
use minsigtree::{Index, Options, Position, Record, Schema, Store, Surface, Time, Writer};

pub const ENTITIES: usize = 25;

/// The entities `e0`, `e1` and so on each stay at one point of a lattice, in the town `t`.
pub fn index(surface: Surface) -> Index {
    let (store, options) = (Store::memory(), Options::new().threads(1));
    let schema = Schema::new(["town", "venue"]).with_positions(Some(surface));
    let mut writer = Writer::create(&store, schema, &options).expect("a new index");
    for number in 0..ENTITIES {
        let (x, y) = ((number % 5) as f64 * 90.0 - 180.0, (number / 5) as f64 * 45.0 - 90.0);
        let position = if surface == Surface::Sphere { Position::lon_lat(x, y) } else { Position::xy(x, y) };
        let [start, end] = [number, 2 * number + 30].map(|hour| Time::from_unix_seconds(3600 * hour as i64));
        let (id, place) = (format!("e{number}"), ["t", ["a", "b", "c"][number % 3]]);
        let record = Record::new(&id, &place, start).until(end).at(position.expect("a valid position"));
        writer.add(&record).expect("a valid record");
    }
    writer.commit().expect("room in memory");
    Index::open_with(&store, &options).expect("a sound index")
}

/// `None` if the request is refused. A refusal must blame the request, and be safe to print.
pub fn answer(request: Request, index: &Index) -> Option<Vec<Table>> {
    let tables = request
        .without_files()
        .run(index, drop)
        .and_then(|mut run| std::iter::from_fn(|| run.next_batch().transpose()).collect::<Result<Vec<_>, Failure>>());
    let check = |failure: &Failure| {
        use FailureKind::{UnknownEntity, UnknownPlace, Unsuitable, WrongSetting};
        assert!(matches!(failure.kind(), WrongSetting | Unsuitable | UnknownEntity | UnknownPlace), "{failure:?}");
        assert!(!failure.to_string().contains(char::is_control), "{failure:?}");
    };
    tables.inspect_err(check).ok()
}
