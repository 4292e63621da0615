//! Guesses that look wrong.

use super::*;

#[test]
fn a_guessed_entity_that_never_repeats_in_twenty_rows_is_pointed_out() {
    let numbered =
        |rows: usize| (0..rows).fold("id,time,place\n".to_owned(), |text, n| text + &format!("{n},2024-01-01,x\n"));
    mentions(&warnings_of_build(&numbered(20), &Format::new()), &["\"id\"", "20 rows", "--entity"]);
    assert_eq!(warnings_of_build(&numbered(19), &Format::new()), "");
    assert_eq!(warnings_of_build(&(numbered(500) + "7,2024-01-02,x\n"), &Format::new()), "");
    assert_eq!(warnings_of_build(&numbered(20), &Format::new().entity("id")), "");
}

#[test]
fn dates_that_are_read_without_their_time_of_day_are_pointed_out() {
    let with_date = |date: &str| format!("id,Scan Date,Scan Time,room\nann,{date},17:42,lab\n");
    let date_only = Format::new().time(["Scan Date"]);
    for date in ["2024-03-06", "26/03/2024", "2024-03-06 00:00:00"] {
        mentions(&read(with_date(date), &date_only).warnings, &["midnight", "--time \"Scan Date,Scan Time\""]);
    }
    assert_eq!(read(with_date("2024-03-06 17:42"), &date_only).warnings, "");
    assert_eq!(read(with_date("2024-03-06"), &Format::new().time(["Scan Date", "Scan Time"])).warnings, "");
}

#[test]
fn a_device_beside_another_id_may_be_the_receiver() {
    let table = |first: &str, second: &str| format!("{first},{second},time,place\n1,2,2024-01-01,x\n");
    for (device, other) in [("deviceID", "motusTagID"), ("device", "tag"), ("device_id", "client_mac_address")] {
        mentions(&read(table(other, device), &Format::new()).warnings, &[device, &format!("--entity {other}")]);
        assert_eq!(read(table(other, device), &Format::new().entity(device)).warnings, "");
    }
    for (first, second) in [("device", "runID"), ("device", "id"), ("user", "motusTagID")] {
        assert_eq!(read(table(first, second), &Format::new()).warnings, "");
    }
}

#[test]
fn degrees_on_a_grid_of_metres_are_pointed_out() {
    let table = |points: &[&str]| {
        points.iter().fold("entity,time,X,Y\n".to_owned(), |text, point| text + "a,2024-01-01," + point + "\n")
    };
    let cities = table(&["10.75,59.91", "-122.4,37.8"]);
    refuses(&cities, &Format::new(), &["--grid", "--lon"]);
    refuses(&cities, &Format::new().x_y("X", "Y"), &["--grid", "--lon"]);
    let grid = Format::new().grid([5000.0, 50.0]);
    mentions(&read(&cities, &grid).warnings, &["degrees", "only 2", "--lon"]);
    assert_eq!(try_files(&[cities, table(&["715851,5505339"])], &grid).unwrap().warnings, "");
    assert_eq!(read(table(&["1,1", "2,1", "3,1", "4,1", "5,1"]), &Format::new().grid([1.0])).warnings, "");
}

#[test]
fn a_time_of_day_beside_bare_dates_is_pointed_out_whatever_it_is_called() {
    let warnings = read("id,date,uhrzeit,room\nann,2024-03-06,17:42,lab\n", &Format::new()).warnings;
    mentions(&warnings, &["midnight", "--time date,uhrzeit"]);
    assert!(!warnings.contains("--end"), "{warnings}");
}

#[test]
fn what_is_said_of_many_files_is_said_once() {
    let files: Vec<_> = (0..30).map(|number| format!("entity,time,place\nNA,2024-01-01,r{number}\n")).collect();
    let warnings = try_files(&files, &Format::new()).unwrap().warnings;
    mentions(&warnings, &["0.txt", "--missing", "29 more"]);
    assert_eq!(warnings.lines().count(), 1);
}
