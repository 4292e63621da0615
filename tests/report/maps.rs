//! The maps and the plot of distance.

use std::fmt::Write;

use super::{Folder, assert_says};

/// The path data of each element with this class.
fn paths<'a>(page: &'a str, class: &str) -> Vec<&'a str> {
    page.split(&format!(r#"<path class="{class}" d=""#)).skip(1).map(|rest| rest.split('"').next().unwrap()).collect()
}

fn points(path: &str) -> Vec<[f64; 2]> {
    let point =
        |dot: &str| dot.trim_end_matches("h0").split_once(' ').map(|(x, y)| [x, y].map(|it| it.parse().unwrap()));
    path.split('M').filter_map(point).collect()
}

/// The metres that the first map's scale bar gives to one of its units.
fn metres_per_unit(page: &str) -> f64 {
    let units: f64 = paths(page, "scale")[0].split(['h', 'v']).nth(2).unwrap().parse().unwrap();
    let label = page.split("</text>").next().unwrap().rsplit('>').next().unwrap();
    let (number, unit) = label.split_once(' ').unwrap();
    number.parse::<f64>().unwrap() * if unit == "km" { 1000.0 } else { 1.0 } / units
}

#[test]
fn the_scale_bar_measures_the_map_in_the_plane_across_the_date_line_and_over_a_pole() {
    // A fiftieth of a degree of a great circle is 2,224 m.
    let degrees = &["--lon", "a", "--lat", "b"][..];
    let plane = &["--x", "a", "--y", "b", "--grid", "100"][..];
    for (one, other, flags) in
        [("0,500", "2224,500", plane), ("179.99,0", "-179.99,0", degrees), ("20,-89.99", "-160,-89.99", degrees)]
    {
        let records = format!("id,time,a,b\nann,2024-01-01,{one}\nbob,2024-01-01,{other}\n");
        let page = Folder::with(&records, &[flags, &["--positions"]].concat()).page(&["ann", "bob"]);
        let [[ax, ay], [bx, by]] = [0, 1].map(|who| points(paths(&page, "dots")[who])[0]);
        let metres = (ax - bx).hypot(ay - by) * metres_per_unit(&page);
        assert!((metres - 2224.0).abs() < 15.0, "{metres} m from {one} to {other}");
        assert_says(&page, &["The closest they came is 2.22 km"]);
    }
}

#[test]
fn meetings_are_marked_and_the_plot_has_gaps_where_one_has_no_position() {
    let records = "id,time,x,y\n\
        ann,2024-01-01T00:00Z,0,0\nann,2024-01-01T01:00Z,500,0\nann,2024-01-01T02:00Z,700,0\nann,2024-01-01T03:00Z,900,0\n\
        bob,2024-01-01T00:00Z,0,1000\nbob,2024-01-01T01:00Z,500,10\nbob,2024-01-01T03:00Z,900,100\n";
    let folder = Folder::with(records, &["--grid", "50", "--positions"]);
    let page = folder.page(&["ann", "bob", "--within", "20m"]);
    assert_says(&page, &["1 meeting within 20 m , lasting 1h", "within 1 4 3", "2024-01-01 02:00 1h 10 m"]);
    let marks = points(paths(&page, "mark")[0]);
    let dots_of_ann = points(paths(&page, "dots")[0]);
    assert!(marks.contains(&dots_of_ann[1]) && marks.iter().all(|mark| mark[0] == dots_of_ann[1][0]), "{marks:?}");
    // 1 km is at the top, 10 m at the bottom, and 100 m half way.
    assert_eq!(paths(&page, "apart"), ["M0 0h1V200h1M3 100h1"]);
    assert_eq!(paths(&page, "limit"), ["M0 170h4"]);

    assert_eq!(paths(&folder.page(&["ann", "bob"]), "mark"), paths(&page, "mark"));
    let later = folder.page(&["ann", "bob", "--within", "20m", "--from", "2024-01-01T02:00Z"]);
    assert_says(&later, &["never within 20 m", "The closest they came is 100 m"]);
    assert_eq!(points(paths(&later, "dots")[0]).len(), 2);
    assert!(!Folder::with(records, &["--grid", "50"]).page(&["ann", "bob"]).contains("<figure>"));
}

#[test]
fn a_page_of_long_tangled_tracks_stays_small() {
    let mut records = "id,time,x,y\n".to_owned();
    let mut random = fastrand::Rng::with_seed(2);
    for step in 0..30_000 {
        let (id, time) = (["ann", "bob"][step % 2], 1_700_000_000 + 600 * step);
        writeln!(records, "{id},{time},{},{}", random.u32(..40_000), random.u32(..30_000)).unwrap();
    }
    let page = Folder::with(&records, &["--grid", "50000", "--positions"]).page(&["ann", "bob", "--within", "5km"]);
    assert_says(&page, &["drawn as dots alone", "the 200 longest of"]);
    assert!(page.len() < 200_000, "{} bytes", page.len());
}
