//! Writes the sample of GPS fixes that the README and the docs use: a morning of six made-up boats.
//!
//! ```sh
//! cargo run --example make_boats > examples/boats.csv
//! ```
//!
//! It is made to show what the edges of cells do. For an hour `tern` lies alongside `skua`, with the edge of an H3 cell
//! between them, while `gull` fishes in the same cell as `tern` and never comes close. Later `skua` meets `puffin`.

use std::io::{self, Write};

use fastrand::Rng;

/// Minutes since 06:00 on 9 March 2024, and metres east and north of `ORIGIN`.
type Waypoint = (u32, f64, f64);

/// Longitude and latitude of a point on an edge between H3 cells, at resolutions 7 and 9.
const ORIGIN: (f64, f64) = (0.296_395, 54.600_501);
const METRES_PER_DEGREE: f64 = 111_195.0;
const MINUTES: u32 = 240;
const MINUTES_BETWEEN_FIXES: usize = 2;
/// A fix is off by up to so many metres in each direction.
const ERROR: f64 = 4.0;

const ROUTES: [(&str, &[Waypoint]); 6] = [
    (
        "tern",
        &[
            (0, -3000.0, 2600.0),
            (35, -600.0, 1500.0),
            (60, 6.0, 14.0),
            (120, 6.0, 14.0),
            (170, 1900.0, 1300.0),
            (240, 2600.0, 4300.0),
        ],
    ),
    (
        "skua",
        &[
            (0, 1200.0, -4200.0),
            (60, -6.0, -14.0),
            (120, -6.0, -14.0),
            (170, -2400.0, -1500.0),
            (200, -2400.0, -1500.0),
            (240, -4600.0, -900.0),
        ],
    ),
    ("gull", &[(0, 2500.0, 900.0), (40, 60.0, 230.0), (150, 130.0, 200.0), (240, 3600.0, -700.0)]),
    (
        "puffin",
        &[
            (0, -5200.0, 1800.0),
            (100, -4300.0, -2600.0),
            (176, -2420.0, -1520.0),
            (198, -2420.0, -1520.0),
            (240, -2100.0, -4400.0),
        ],
    ),
    ("eider", &[(0, -4000.0, -4000.0), (240, 4500.0, 1500.0)]),
    ("petrel", &[(0, -2130.0, -4410.0), (240, -2130.0, -4410.0)]),
];

fn main() -> io::Result<()> {
    let (mut out, mut random) = (io::stdout().lock(), Rng::with_seed(1));
    writeln!(out, "entity,time,lat,lon")?;
    for minute in (0..=MINUTES).step_by(MINUTES_BETWEEN_FIXES) {
        for (boat, route) in ROUTES {
            let [east, north] = position(route, minute).map(|metres| metres + ERROR * (2.0 * random.f64() - 1.0));
            let lon = ORIGIN.0 + east / METRES_PER_DEGREE / ORIGIN.1.to_radians().cos();
            let lat = ORIGIN.1 + north / METRES_PER_DEGREE;
            writeln!(out, "{boat},2024-03-09T{:02}:{:02}:00Z,{lat:.6},{lon:.6}", 6 + minute / 60, minute % 60)?;
        }
    }
    Ok(())
}

/// East and north, on the straight line between two waypoints.
fn position(route: &[Waypoint], minute: u32) -> [f64; 2] {
    let next = route.partition_point(|waypoint| waypoint.0 < minute).max(1);
    let (from, to) = (route[next - 1], route[next]);
    let share = f64::from(minute - from.0) / f64::from(to.0 - from.0);
    [from.1 + share * (to.1 - from.1), from.2 + share * (to.2 - from.2)]
}
