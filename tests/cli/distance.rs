//! Positions from files, and questions by distance.

use std::fmt::Write;

use serde_json::json;

use super::Folder;

/// ann and bob are 5 m apart across the edge of a square, and then 13 m. cyd is in ann's square, and far from her.
const FIXES: &str = "\
id,time,x,y
ann,2024-01-01T10:00Z,998,10
bob,2024-01-01T10:00Z,1001,14
cyd,2024-01-01T10:00Z,100,10
ann,2024-01-01T11:00Z,995,10
bob,2024-01-01T11:00Z,1000,22
bob,2024-01-01T12:00Z,1500,22
";

fn built() -> Folder {
    let folder = Folder::with_file("in.csv", FIXES);
    folder.run("build ix in.csv --grid 1000 --positions");
    folder
}

#[test]
fn a_distance_finds_who_cells_miss() {
    let folder = built();
    assert_eq!(folder.matches("ix ann"), ["cyd"]);
    assert_eq!(folder.matches("in.csv ann --grid 1000 --within 1km"), ["bob", "cyd"]);
    let says_slot =
        |flags: &str| folder.remarks(&format!("query in.csv ann --grid 9 --within 5{flags}")).contains("up to 1h");
    assert!(says_slot("") && !says_slot(" --slot 1h"));
    let csv = "query,rank,entity,score,overlap_within\nann,1,bob,0.4,1\n";
    assert_eq!(folder.run("query ix ann --within 5m --format csv"), csv);
    let csv = "query,entity,start,end,seconds,distance\nann,bob,2024-01-01T10:00:00Z,2024-01-01T12:00:00Z,7200,5.0\n";
    assert_eq!(folder.run("contacts ix ann --within 13 --format csv"), csv);
    assert_eq!(
        folder.json("explain ix ann bob --within 13 --from 2024-01-01T11:00Z")[0]["meetings"],
        json!([{"path": [], "start": "2024-01-01T11:00:00Z", "end": "2024-01-01T12:00:00Z", "distance": 13.0}])
    );
    let info = &folder.json("info ix")[0];
    assert_eq!((&info["surface"], &info["positions"]), (&json!("plane"), &json!(6)));
}

#[test]
fn later_files_and_traces_have_positions_as_the_build_had() {
    let folder = built();
    folder.write_text("more.csv", "id,time,x,y\ndee,2024-01-01T12:00Z,1500,20\n");
    assert_eq!(folder.matches("ix --trace more.csv --within 2"), ["bob"]);
    folder.run("add ix more.csv --threads 1");
    assert_eq!(folder.matches("ix dee --within 2"), ["bob"]);

    folder.write_text("named.csv", "id,time,grid_1000\neve,2024-01-01T12:00Z,x1y0\n");
    folder.refuses("query ix --trace named.csv --levels grid_1000 --within 2", 2, &["need coordinates"]);
    folder.warns("add ix named.csv --levels grid_1000", &["without coordinates"]);
    folder.says("query ix eve --within 9km", &["it has no positions"]);
    folder.write_text("degrees.csv", "id,time,lat,lon\nfay,2024-01-01T12:00Z,50,1\n");
    folder.refuses("add ix degrees.csv --lat lat --lon lon --h3 9", 2, &["--x and --y"]);
}

#[test]
fn filled_gaps_and_tables_of_locations_give_positions() {
    let fixes =
        "id,time,lat,lon\na,2024-01-01T10:00Z,10,179.9\na,2024-01-01T12:00Z,10,-179.9\nb,2024-01-01T11:00Z,10,180\n";
    let folder = Folder::with_file("in.csv", fixes);
    assert!(folder.matches("in.csv a --within 1").is_empty());
    assert_eq!(folder.matches("in.csv a --within 1 --interpolate 2h"), ["b"]);
    // A tenth of a degree of longitude is 10,951 m at this latitude.
    assert_eq!(
        folder.json("contacts in.csv a --within 11km --until-next 2h")[0]["distance"].as_f64().unwrap().round(),
        10_951.0
    );

    folder.write_text("visits.csv", "id,time,venue\na,2024-01-01,inn\nb,2024-01-01,pier\n");
    folder.write_text("venues.csv", "venue,town,x,y\ninn,Elmby,1000,0\npier,Saltwick,1030,40\n");
    let flags = "--hierarchy venues.csv --levels town --x x --y y";
    assert_eq!(folder.json(&format!("contacts visits.csv a {flags} --within 50"))[0]["distance"], 50.0);
    folder.write_text("venues.csv", "venue,town,x,y\ninn,Elmby,1000,0\npier,Saltwick,1030,40\ninn,Elmby,1001,0\n");
    folder.refuses(&format!("build ix visits.csv {flags} --positions"), 1, &["\"inn\"", "line 4", "line 2"]);
}

#[test]
fn an_export_with_positions_builds_an_index_that_answers_the_same() {
    let mut random = fastrand::Rng::with_seed(7);
    for (place_flags, copy_flags) in [
        ("--x a --y b --grid 0.002,0.001", "--levels grid_0.002,grid_0.001 --x x --y y"),
        ("--lon a --lat b --h3 8,10 --location room", "--levels h3_8,h3_10,room --lon lon --lat lat"),
        ("--lon a --lat b --levels room", "--levels room --lon lon --lat lat"),
    ] {
        let mut text = "id,start,end,a,b,room\n".to_owned();
        for _ in 0..300 {
            let id = random.u8(..8);
            let start = 1_700_000_000 + random.u32(..100_000);
            let room = random.u8(..3);
            let [a, b] = [(); 2].map(|()| 1.0 + 0.006 * random.f64());
            let coordinates =
                if place_flags.contains("--levels") && random.bool() { ",".into() } else { format!("{a},{b}") };
            writeln!(text, "e{id},{start},{},{coordinates},r{room}", start + random.u32(..9000)).unwrap();
        }
        let folder = Folder::with_file("in.csv", &text);
        folder.run(&format!("build ix in.csv {place_flags} --positions"));
        folder.write_text("out.csv", &folder.run("export ix --positions --raw"));
        folder.run(&format!("build copy out.csv {copy_flags} --positions"));
        let within = if place_flags.contains("--grid") { 0.002 } else { 200.0 };
        for question in ["export {}".into(), format!("contacts {{}} --all --within {within} --format csv")] {
            let [original, copy] = ["ix", "copy"].map(|index| folder.run(&question.replace("{}", index)));
            assert!(original.lines().count() > 30, "{original}");
            assert_eq!(original, copy, "{question} with {place_flags}");
        }
    }
}

#[test]
fn an_exported_position_stands_beside_its_own_cell() {
    let folder =
        Folder::with_file("in.csv", "id,time,x,y\na,2024-01-01T10:00Z,25.5,-1\na,2024-01-01T10:30Z,5,1.2344\n");
    folder.run("build ix in.csv --grid 10 --positions");
    let when = "a,2024-01-01T10:00:00Z,2024-01-01T11:00:00Z";
    assert_eq!(
        folder.run("export ix --positions"),
        format!("entity,start,end,grid_10,x,y\n{when},x0y0,5,1.234\n{when},x2y-1,25.5,-1\n")
    );
    assert_eq!(folder.run("export ix"), format!("entity,start,end,grid_10\n{when},x0y0\n{when},x2y-1\n"));
}

#[test]
fn what_cannot_be_measured_is_refused() {
    let folder = built();
    for flags in ["--level grid_1000", "--weights 1", "--place x0y0", "--not-place x0y0", "--strategy tree"] {
        folder.refuses(&format!("query ix ann --within 5 {flags}"), 2, &["--within", flags.split(' ').next().unwrap()]);
    }
    for distance in ["-5", "5mi", "NaN"] {
        folder.refuses(&format!("contacts ix ann --within {distance}"), 2, &["50m"]);
    }
    folder.refuses("query ix ann --positions", 2, &["fixed when"]);
    folder.run("build cells in.csv --grid 1000");
    for line in ["query cells ann --within 5", "chain cells ann --within 5", "export cells --positions"] {
        folder.refuses(line, 1, &["--positions"]);
    }
    folder.says("contacts cells bob", &["cells have edges"]);
    folder.refuses("build named in.csv --levels x --positions", 2, &["--positions", "--lat"]);
    folder.refuses("build named in.csv --levels id --x x --y y", 2, &["--positions"]);
    assert!(!folder.path("named").exists());

    folder.write_text("bad.csv", "id,time,room,x,y\na,2024-01-01,r,2e12,95\n");
    folder.refuses("build far bad.csv --grid 1000 --positions", 1, &["line 2", "2e12", "out of range"]);
    folder.refuses("build far bad.csv --levels room --lon y --lat x --positions", 1, &["line 2", "latitude"]);
    folder.write_text("half.csv", "id,time,room,x,y\na,2024-01-01,r,5,\n");
    folder.refuses("build far half.csv --levels room --x x --y y --positions", 1, &["line 2", "\"y\""]);
    folder.write_text("degrees.csv", "id,time,room,x,y\na,2024-01-01,r,8.51,47.3\nb,2024-01-01,r,8.59,47.4\n");
    folder.warns("build far degrees.csv --levels room --x x --y y --positions", &["metres", "--lon"]);
}

#[test]
fn names_and_coordinates_beside_them_are_remembered_apart() {
    let folder = Folder::with_file("in.csv", "id,time,a,b,c,lat,lon\nann,2024-01-01,x,y,z,50,1\n");
    folder.run("build ix in.csv --levels a,b,c --lat lat --lon lon --positions");
    folder.write_text("other_coordinates.csv", "id,time,a,b,c,n,e\nbob,2024-01-01,x,y,z,50,1\n");
    folder.run("add ix other_coordinates.csv --lat n --lon e");
    folder.write_text("other_names.csv", "id,time,d,e,f,lat,lon\ncyd,2024-01-01,x,y,z,50,1\n");
    folder.run("add ix other_names.csv --levels d,e,f");
    for question in ["ix ann --level c", "ix ann --within 1"] {
        assert_eq!(folder.matches(question), ["bob", "cyd"], "{question}");
    }
}
