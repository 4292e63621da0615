use std::fs;

use serde_json::{Value, json};

use super::{BEARER, Folder, Server, hall_of};

#[test]
fn every_question_gives_the_rows_of_its_command() {
    let folder = Folder::built();
    let server = Server::start(&folder, "ix");
    for (command, body, flags) in [
        ("query", r#"{"ids":["ann","cyd"],"k":1,"measure":"dice"}"#, " ann cyd -k 1 --measure dice"),
        ("query", r#"{"all":true,"once":true,"k":null,"weights":[1,2.5]}"#, " --all --once -k all --weights 1,2.5"),
        ("contacts", r#"{"ids":"ann","level":"town","until":null}"#, " ann --level town"),
        ("chain", r#"{"ids":["cyd"],"level":"town"}"#, " cyd --level town"),
        ("who", r#"{"place":"market","local_times":true,"tz":"+02:00"}"#, " --place market --local-times --tz +02:00"),
        ("groups", "{}", ""),
        ("convoys", r#"{"min_duration":"1h","min_size":2}"#, " --min-duration 1h --min-size 2"),
        ("export", r#"{"since":"2024-01-01 11:00"}"#, " --from 2024-01-01~11:00"),
    ] {
        let csv = server.call(&format!("POST /api/v1/{command}"), &[BEARER, "Accept: */*;q=0.1, text/csv"], body);
        assert_eq!(csv.text(), folder.run(&format!("{command} ix{flags} --format csv")));
        let rows = server.ask(command, body);
        assert!(rows.text().lines().count() == csv.text().lines().count() - 1 && !rows.body.is_empty(), "{command}");
    }
    assert_eq!(
        server.ask("explain", r#"{"ids":["ann","bob"]}"#).text(),
        folder.run("explain ix ann bob --format json")
    );
    assert_eq!(server.get("api/v1/info").text(), folder.run("info ix --format json"));
    assert_eq!(server.get("api/v1/entities?limit=3").text(), "[\"ann\",\"bob\",\"cyd\"]\n");
    assert_eq!(server.get("api/v1/entities?prefix=b").text(), "[\"bob\"]\n");
}

#[test]
fn a_long_answer_comes_whole() {
    let folder = hall_of(5000);
    let server = Server::start(&folder, "ix");
    for (command, body, flags) in [("export", "{}", ""), ("who", r#"{"place":"hall"}"#, " --place hall")] {
        let csv = server.call(&format!("POST /api/v1/{command}"), &[BEARER, "Accept: text/csv"], body);
        assert!(csv.is_whole && csv.header("transfer-encoding") == "chunked");
        assert_eq!(csv.text(), folder.run(&format!("{command} ix{flags} --format csv")));
    }
}

#[test]
fn a_failure_has_its_status_and_names_the_keyword() {
    let folder = Folder::built();
    let server = Server::start(&folder, "ix");
    for (body, status, kind, words) in [
        ("{", 400, "wrong_request", "JSON"),
        ("{}", 400, "wrong_setting", "ids= or all=True"),
        (r#"{"ids":"ann","mesure":"dice"}"#, 400, "wrong_setting", "measure"),
        (r#"{"ids":"ann","memory":"1GiB"}"#, 400, "wrong_setting", "memory"),
        (r#"{"ids":"ann","k":-1}"#, 400, "wrong_setting", "k="),
        (r#"{"ids":"ann","counts":"yes"}"#, 400, "wrong_setting", "counts=: expected true or false"),
        (r#"{"ids":"ann","since":"soon"}"#, 400, "wrong_setting", "since="),
        (r#"{"ids":"ann","place":[]}"#, 400, "wrong_setting", "place="),
        (r#"{"ids":"ann","within":5}"#, 400, "unsuitable", "positions"),
        (r#"{"ids":["ann","bab"]}"#, 404, "unknown_entity", r#"did you mean "bob"?"#),
        (r#"{"ids":"ann","place":"Hull"}"#, 404, "unknown_place", "Hull"),
    ] {
        server.ask("query", body).fails(status, kind, words);
    }
    server.ask("remove", "{}").fails(404, "unknown_route", "convoys");
    server.get("api/v1/query").fails(405, "wrong_method", "POST");
    server.get("api/v1/entities?limit=10001").fails(400, "wrong_setting", "limit=");
    server.ask("query", &" ".repeat((16 << 20) + 1)).fails(413, "too_large", "16 MiB");
    server.ask("query", &format!(r#"{{"ids":[{}0]}}"#, "0,".repeat(1_000_001))).fails(413, "too_large", "values");
}

#[test]
fn a_warning_is_a_header_in_which_an_id_stays_text() {
    let folder = Folder::built();
    let reply = Server::start(&folder, "ix").ask("query", r#"{"ids":["é%\r\nX: y","ann"],"skip_unknown":true,"k":1}"#);
    assert_eq!(reply.header("minsigtree-warning"), r#"the index does not know "%C3%A9%25\r\nX: y""#);
    assert!(reply.text().contains("bob") && reply.header("x").is_empty());
}

#[test]
fn no_value_is_taken_for_a_file() {
    let folder = Folder::with_file("fixes.csv", "id,time,lon,lat\nann,2024-01-01T10:00Z,1,1\n");
    folder.write_text("square", "POLYGON((0 0,2 0,2 2,0 2,0 0))");
    assert!(folder.run("who fixes.csv --area square").contains("ann"));
    let server = Server::start(&folder, "fixes.csv");
    let circle = r#"{"area":{"type":"Point","coordinates":[1,1]},"radius":10}"#;
    assert!(server.ask("who", circle).text().contains("ann"));
    let replies = || [r#"{"area":"square"}"#, r#"{"seen":"..@square"}"#].map(|body| server.ask("who", body));
    let with_file = replies();
    fs::remove_file(folder.path("square")).unwrap();
    assert_eq!(with_file.each_ref().map(|reply| reply.status), [400, 404]);
    assert_eq!(with_file.map(|reply| reply.body), replies().map(|reply| reply.body));
}

#[test]
fn the_description_has_the_keywords_of_each_question() {
    let folder = Folder::built();
    let description: Value =
        serde_json::from_slice(&Server::start(&folder, "ix").get("api/v1/openapi.json").body).unwrap();
    let keywords = |command: &str| {
        let body = &description["paths"][format!("/api/v1/{command}")]["post"]["requestBody"];
        body["content"]["application/json"]["schema"]["properties"].clone()
    };
    assert_eq!(keywords("query")["counts"]["anyOf"], json!([{"type": "boolean"}, {"type": "null"}]));
    assert!(keywords("chain")["depth"].is_object() && keywords("who")["ids"].is_null());
    assert!(!description.to_string().contains("--") && !description.to_string().contains("standard input"));
}

#[test]
fn it_follows_every_kind_of_change() {
    let folder = Folder::built();
    let server = Server::start(&folder, "ix");
    folder.write_rows("more.csv", "eve,2024-01-02T10:00:00Z,,Leeds,pier\n");
    let holds = |ids: &[&str]| {
        let lists_them = |text: &str| text.lines().map(|row| &row[11..14]).eq(ids.iter().copied());
        server.wait_for("export", "{}", |reply| reply.status == 200 && lists_them(reply.text()));
    };
    folder.run("add ix more.csv");
    holds(&["ann", "bob", "cyd", "dee", "eve"]);
    folder.run("expire ix --before 2024-01-02");
    folder.run("compact ix");
    holds(&["eve"]);
    folder.run("build ix in.csv --levels venue --force");
    holds(&["ann", "bob", "cyd", "dee"]);
    fs::remove_dir_all(folder.path("ix")).unwrap();
    server.wait_for("export", "{}", |reply| reply.status == 500);
    assert_eq!(server.get("healthz").status, 503);
    folder.run("build ix more.csv --levels town");
    holds(&["eve"]);
}

#[test]
fn a_damaged_page_is_an_error_or_cuts_the_answer_short() {
    let folder = hall_of(20_000);
    let files = folder.files("ix").into_iter().map(|name| folder.path(&format!("ix/{name}")));
    let (file, sound) = files.map(|file| (file.clone(), fs::read(file).unwrap())).max_by_key(|it| it.1.len()).unwrap();
    let (mut errors, mut cuts) = (0, 0);
    for at in (1..8).map(|part| sound.len() / 8 * part) {
        fs::write(&file, [&sound[..at], &[!sound[at]], &sound[at + 1..]].concat()).unwrap();
        let server = Server::start(&folder, "ix");
        let reply = server.ask("export", "{}");
        assert!(!reply.is_whole || reply.status == 500 || reply.text().lines().count() == 20_000);
        cuts += usize::from(!reply.is_whole);
        let of_scan = server.ask("query", r#"{"ids":"e0","strategy":"scan"}"#);
        if of_scan.status != 200 {
            of_scan.fails(500, "damaged", "page");
            errors += 1;
            assert!(server.terminate().1.contains("damaged"));
        }
    }
    assert!(errors > 0 && cuts > 0, "{errors} errors and {cuts} cuts");
}
