//! A crowd makes questions that would take hours, so these tests end only if the server stops those.

use std::io::Read;

use super::{BEARER, Reply, Server, hall_of};

/// It has no row.
const ENDLESS: &str = r#"{"all":true,"min_duration":"2h"}"#;
const SHORT: &str = r#"{"ids":"e0"}"#;

#[test]
fn a_question_stops_when_its_time_is_up() {
    let folder = hall_of(100_000);
    let server = Server::start(&folder, "ix --threads 1 --timeout 1s");
    server.ask("contacts", ENDLESS).fails(504, "timed_out", "1s");
    let with_rows = server.ask("query", r#"{"all":true,"k":2000}"#);
    assert!(with_rows.status == 504 || (with_rows.status == 200 && !with_rows.is_whole));
    server.wait_for("export", SHORT, |reply| reply.status == 200);
}

#[test]
fn the_queue_is_bounded_and_empties_when_its_clients_leave() {
    let folder = hall_of(100_000);
    let server = Server::start(&folder, "ix --threads 1 --timeout 1d");
    let mut waiting: Vec<_> = (0..130).map(|_| server.send("POST /api/v1/contacts", &[BEARER], ENDLESS)).collect();
    waiting.iter().for_each(|stream| stream.set_nonblocking(true).unwrap());
    let mut answered = (0..waiting.len()).cycle().filter(|&at| waiting[at].peek(&mut [0]).is_ok());
    let refused = waiting.swap_remove(answered.next().unwrap());
    refused.set_nonblocking(false).unwrap();
    Reply::from(refused).fails(503, "busy", "waiting");
    assert!(waiting.iter().all(|stream| stream.peek(&mut [0]).is_err()));
    assert_eq!(server.get("healthz").status, 200);
    drop(waiting);
    server.wait_for("export", SHORT, |reply| reply.status == 200);
}

#[test]
fn readers_who_take_nothing_hold_up_nobody_nor_the_end() {
    let folder = hall_of(5000);
    let server = Server::start(&folder, "ix --threads 1 --timeout 1d");
    let mut readers: Vec<_> =
        (0..4).map(|_| server.send("POST /api/v1/contacts", &[BEARER], r#"{"all":true}"#)).collect();
    readers.iter_mut().for_each(|reader| reader.read_exact(&mut [0]).unwrap());
    assert_eq!(server.ask("export", SHORT).status, 200);
    assert_eq!(server.terminate().0, Some(0));
}
