//! `serve`, through a client that sends exactly the bytes that it is given.

mod api;
mod explorer;
mod guards;
mod load;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Child;
use std::time::Duration;

use serde_json::Value;

use super::Folder;

const TOKEN: &str = "a+secret/token";
const BEARER: &str = "Authorization: Bearer a+secret/token";

struct Server {
    process: Child,
    first_line: String,
    host: String,
}

struct Reply {
    status: u16,
    head: String,
    body: Vec<u8>,
    is_whole: bool,
}

impl Server {
    fn start(folder: &Folder, line: &str) -> Self {
        let mut process =
            folder.command(&format!("serve {line} --port 0")).env("MINSIGTREE_TOKEN", TOKEN).spawn().unwrap();
        let mut first_line = String::new();
        BufReader::new(process.stdout.as_mut().unwrap()).read_line(&mut first_line).unwrap();
        let host = first_line.split('/').nth(2).expect("an address is printed").to_owned();
        Self { process, first_line, host }
    }

    /// `target` is a method and a path. A `Host` is added unless the headers have one.
    fn send(&self, target: &str, headers: &[&str], body: &str) -> TcpStream {
        let mut head = format!("{target} HTTP/1.1\r\nConnection: close\r\nContent-Length: {}\r\n", body.len());
        if !headers.iter().any(|header| header.starts_with("Host:")) {
            head += &format!("Host: {}\r\n", self.host);
        }
        head.extend(headers.iter().flat_map(|header| [header, "\r\n"]));
        let mut stream = TcpStream::connect(&self.host).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(120))).unwrap();
        stream.write_all(format!("{head}\r\n{body}").as_bytes()).unwrap();
        stream
    }

    fn call(&self, target: &str, headers: &[&str], body: &str) -> Reply {
        Reply::from(self.send(target, headers, body))
    }

    fn get(&self, path: &str) -> Reply {
        self.call(&format!("GET /{path}"), &[BEARER], "")
    }

    fn ask(&self, question: &str, body: &str) -> Reply {
        self.call(&format!("POST /api/v1/{question}"), &[BEARER], body)
    }

    /// Asks again and again until the reply passes a test.
    #[track_caller]
    fn wait_for(&self, question: &str, body: &str, passes: impl Fn(&Reply) -> bool) {
        for _ in 0..1200 {
            if passes(&self.ask(question, body)) {
                return;
            }
            std::thread::sleep(Duration::from_millis(50));
        }
        panic!("the reply is still {}", self.ask(question, body).text());
    }

    /// Sends SIGTERM, and gives the exit status and standard error.
    fn terminate(mut self) -> (Option<i32>, String) {
        assert!(std::process::Command::new("kill").arg(self.process.id().to_string()).status().unwrap().success());
        let mut log = String::new();
        self.process.stderr.take().unwrap().read_to_string(&mut log).unwrap();
        (self.process.wait().unwrap().code(), log)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

impl Reply {
    fn from(mut stream: TcpStream) -> Self {
        let mut bytes = Vec::new();
        let has_ended = stream.read_to_end(&mut bytes).is_ok();
        let split = bytes.windows(4).position(|it| it == b"\r\n\r\n").expect("a reply has a head") + 4;
        let head = String::from_utf8(bytes[..split].into()).unwrap();
        let (body, is_whole) = match head.contains("transfer-encoding: chunked") {
            true => without_chunks(&bytes[split..]),
            false => (bytes[split..].into(), has_ended),
        };
        Self { status: head[9..12].parse().unwrap(), head, body, is_whole }
    }

    fn text(&self) -> &str {
        std::str::from_utf8(&self.body).unwrap()
    }

    fn header(&self, name: &str) -> &str {
        self.head.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).unwrap_or_default()
    }

    #[track_caller]
    fn fails(&self, status: u16, kind: &str, words: &str) {
        let error = &serde_json::from_slice::<Value>(&self.body).unwrap()["error"];
        let is_right = error["kind"] == kind && error["message"].as_str().unwrap().contains(words);
        assert!(self.status == status && is_right, "{} {error}", self.status);
    }
}

/// Also says whether the last chunk has come.
fn without_chunks(mut bytes: &[u8]) -> (Vec<u8>, bool) {
    let mut body = Vec::new();
    while let Some(line_end) = bytes.windows(2).position(|it| it == b"\r\n") {
        let size = usize::from_str_radix(std::str::from_utf8(&bytes[..line_end]).unwrap(), 16).unwrap();
        let Some((chunk, rest)) = bytes[line_end + 2..].split_at_checked(size + 2) else { break };
        if size == 0 {
            return (body, true);
        }
        body.extend(&chunk[..size]);
        bytes = rest;
    }
    (body, false)
}

/// An index in which so many people are in one hall together.
fn hall_of(people: usize) -> Folder {
    let folder = Folder::built();
    folder.write_rows(
        "hall.csv",
        &(0..people).map(|at| format!("e{at},2024-01-01T10:00:00Z,,Leeds,hall\n")).collect::<String>(),
    );
    folder.run("build ix hall.csv --levels town,venue --force");
    folder
}
