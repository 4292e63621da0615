//! Any text as a shape, on the sphere and in the plane. Each position must be either inside it or outside.

#![no_main]

mod lattice;

use std::sync::LazyLock;

use minsigtree::request::{Ask, Request};
use minsigtree::table::Table;
use minsigtree::{Index, Surface};

static INDEXES: LazyLock<[Index; 2]> = LazyLock::new(|| [Surface::Sphere, Surface::Plane].map(lattice::index));

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let shape = String::from_utf8_lossy(input);
    let asked = || Request::new(Ask::Who).set("radius", ["100m"]);
    for index in &*INDEXES {
        let count = |request| Some(lattice::answer(request, index)?.iter().map(Table::len).sum::<usize>());
        let Some(inside) = count(asked().set("area", [&shape])) else { continue };
        let everywhere = "POLYGON((-180 -90, 180 -90, 180 90, -180 90, -180 -90))";
        let outside = count(asked().set("area", [everywhere]).set("not_area", [&shape]));
        assert_eq!(outside, Some(lattice::ENTITIES - inside));
    }
});
