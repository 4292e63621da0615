//! The explorer without a browser. The Python tests drive it in one.

use std::collections::BTreeSet;
use std::process::Command;

use super::{Folder, Server, hall_of};

const AWKWARD: [&str; 6] = ["<script>\"'&", "-x $(y) `z`", "..", "a\u{1b}[2J\tb", "=1+1 #?%41", "Zoë\u{202e}1"];

fn unescaped(html: &str) -> String {
    html.replace("&quot;", "\"").replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&")
}

/// Each text between a start and the next end.
fn all_between(page: &str, start: &str, end: &str) -> Vec<String> {
    page.split(start).skip(1).map(|rest| unescaped(rest.split(end).next().unwrap())).collect()
}

#[test]
fn every_link_leads_to_a_page_whose_command_gives_its_csv() {
    let row = |id: &str| format!("\"{}\",2024-01-01 10:00,2024-01-01 14:00,<b>,x > y,1,1\n", id.replace('"', "\"\""));
    let folder =
        Folder::with_file("in.csv", &format!("entity,start,end,town,venue,lon,lat\n{}", AWKWARD.map(row).concat()));
    let server = Server::start(&folder, "in.csv --levels town,venue --lon lon --lat lat --tz Asia/Kolkata");
    let binary = std::path::Path::new(crate::BINARY);
    let path = format!("{}:{}", binary.parent().unwrap().display(), std::env::var("PATH").unwrap());
    let (mut seen, mut to_visit) =
        (BTreeSet::new(), vec![String::new(), "entity?id=..&exclude=-x+%24%28y%29+%60z%60".into()]);
    while let Some(address) = to_visit.pop() {
        let reply = server.get(address.trim_start_matches("./"));
        let page = reply.text();
        assert!(reply.status == 200 && !page.contains("id=\"mark\""), "{address}: {page}");
        assert!(!page.contains("<script>") && !page.contains(['\u{1b}', '\u{202e}']), "{address}");
        let links = all_between(page, "<a href=\"", "\"").into_iter().filter(|link| !link.contains("exclude="));
        to_visit.extend(links.filter(|link| seen.insert(link.clone())));
        let Some(csv) = all_between(page, "id=\"csv\" href=\"", "\"").pop() else { continue };
        let command = all_between(page, "<code id=\"command\">", "</code>").pop().unwrap();
        let _ = std::fs::remove_dir_all(folder.path("index"));
        let output = Command::new("bash")
            .args(["-c", &command])
            .env("PATH", &path)
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        assert!(output.status.success(), "{command}: {}", String::from_utf8_lossy(&output.stderr));
        let rows = server.get(csv.trim_start_matches("./"));
        assert!(address.starts_with("evidence") || rows.body == output.stdout, "{command}");
    }
    let pages: BTreeSet<_> = seen.iter().filter_map(|address| address.split('?').next()).collect();
    let all = ["chain", "contacts", "convoys", "entity", "evidence", "groups", "place", "places", "records", "search"];
    assert!(all.iter().all(|page| pages.contains(page)), "{pages:?}");
}

#[test]
fn a_wrong_value_is_marked_at_its_control_and_an_empty_answer_says_why() {
    let folder = Folder::built();
    let server = Server::start(&folder, "ix");
    for (settings, control) in [
        ("since=soon", "since"),
        ("since=2024-01-02&until=2024-01-01", "since"),
        ("tolerance=10m", "tolerance"),
        ("level=room", "level"),
        ("within=5m", "within"),
        ("place=Hull", "place"),
        ("hours=25", "hours"),
        ("at_least=2", "at_least"),
    ] {
        let reply = server.get(&format!("entity?id=ann&{settings}"));
        let marked = all_between(reply.text(), "class=\"field wrong\"><label for=\"", "\"");
        assert_eq!(marked, [control], "{settings}");
    }
    assert!(server.get("entity?id=dee").text().contains("nobody was in the same place in the same slot"));
    assert!(server.get("entity?id=ann&mesure=dice").text().contains("<bdi>mesure</bdi> was not understood"));
    let unknown = server.get("entity?id=bab");
    assert!(unknown.status == 404 && unknown.text().contains("entity?id=bob"));
}

#[test]
fn a_form_leads_to_a_plain_address() {
    let folder = Folder::built();
    let server = Server::start(&folder, "ix");
    let sent =
        |fields: &str| server.get(&format!("apply?view=entity%3Fid%3Dann%26level%3Dtown%26place%3DYork&{fields}"));
    for (fields, settings) in [
        ("level=&place=&since=", "place=York"),
        ("place=Leeds", "level=town&place=York&place=Leeds"),
        ("picked=1704105000+1704107000", "since=2024-01-01+10%3A00&until=2024-01-01+12%3A00&level=town&place=York"),
        ("occasion_until=2024-01-02", "level=town&place=York&met=..2024-01-02"),
        ("occasion_at=market", "level=town&place=York&seen=..%40market"),
    ] {
        assert_eq!(sent(fields).header("location"), format!("entity?id=ann&{settings}"));
    }
    assert_eq!(server.get("search?q=market&level=town").header("location"), "place?at=Leeds+%3E+market&level=town");
    assert_eq!(
        all_between(server.get("completions?q=LIB").text(), "\"text\":\"", "\""),
        ["Leeds › library", "York › library"]
    );
}

#[test]
fn the_pages_of_a_long_list_have_each_row_once() {
    let folder = hall_of(230);
    let server = Server::start(&folder, "ix");
    for (address, expected) in
        [("contacts?id=e0", 229), ("entity?id=e0", 229), ("place?at=hall", 230), ("search?q=", 230)]
    {
        let mut ids = Vec::new();
        for page in 1.. {
            let reply = server.get(&format!("{address}&page={page}"));
            let list = reply.text().split("id=\"rows\"").nth(1).unwrap().split("</section>").next().unwrap();
            ids.extend(all_between(
                list.rsplit("<tbody>").next().unwrap().split("<nav").next().unwrap(),
                "href=\"entity?id=",
                "\"",
            ));
            if !list.contains(">Next<") {
                break;
            }
        }
        assert_eq!((ids.len(), BTreeSet::from_iter(&ids).len()), (expected, expected), "{address}");
    }
}

#[test]
fn a_line_of_the_network_leads_to_the_evidence_for_its_own_score() {
    let folder = Folder::built();
    let server = Server::start(&folder, "ix");
    let reply = server.get("entity?id=cyd&measure=share");
    let lines = all_between(reply.text().split("<h2>Network").nth(1).unwrap(), "<a href=\"evidence", "</title>");
    assert!(!lines.is_empty());
    for line in lines {
        let (query, score) = (line.split('"').next().unwrap(), line.rsplit(' ').next().unwrap());
        assert!(server.get(&format!("evidence{query}")).text().contains(&format!("<b>{score}</b>")), "{line}");
    }
}

#[test]
fn an_address_with_very_many_settings_is_refused() {
    let folder = Folder::built();
    let server = Server::start(&folder, "ix");
    let status_with = |ids: usize| {
        let settings: String = (0..ids).map(|id| format!("&exclude={id}")).collect();
        server.get(&format!("entity?id=ann{settings}")).status
    };
    assert_eq!([50, 500, 4000].map(status_with), [200, 414, 414]);
}
