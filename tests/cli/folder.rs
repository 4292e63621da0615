//! A temporary folder in which the binary runs.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

use super::binary::BINARY;

pub const HEADER: &str = "entity,start,end,town,venue\n";
/// ann and bob share two hours at the library; cyd is in their town for one of them; dee is elsewhere.
pub const ROWS: &str = "\
ann,2024-01-01T10:00:00Z,2024-01-01T12:00:00Z,Leeds,library
bob,2024-01-01T10:00:00Z,2024-01-01T12:00:00Z,Leeds,library
cyd,2024-01-01T11:30:00Z,,Leeds,market
dee,2024-01-01T11:00:00Z,,York,library
";

pub struct Folder(pub TempDir);

impl Folder {
    /// With `in.csv`, built as `ix`.
    pub fn built() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write_rows("in.csv", ROWS);
        folder.run("build ix in.csv --levels town,venue");
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file with these rows under [`HEADER`].
    pub fn write_rows(&self, name: &str, rows: &str) {
        self.write_text(name, &format!("{HEADER}{rows}"));
    }

    pub fn with_file(name: &str, text: &str) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write_text(name, text);
        folder
    }

    pub fn write_text(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    /// Spaces part the arguments, and a `~` is a space inside one.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(line.split(' ').map(|word| word.replace('~', " ")));
        command.current_dir(self.0.path()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Status, standard output and standard error.
    pub fn call(&self, line: &str) -> (i32, String, String) {
        let output = self.command(line).output().unwrap();
        let [out, error] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        (output.status.code().unwrap(), out, error)
    }

    /// The command must succeed. Returns its standard output.
    #[track_caller]
    pub fn run(&self, line: &str) -> String {
        let (status, out, error) = self.call(line);
        assert_eq!(status, 0, "{line}: {error}");
        out
    }

    /// The command must succeed. Returns its standard error.
    #[track_caller]
    pub fn remarks(&self, line: &str) -> String {
        let (status, _, error) = self.call(line);
        assert_eq!(status, 0, "{line}: {error}");
        error
    }

    /// The command must end with this status, and have these words in its standard error.
    #[track_caller]
    pub fn refuses(&self, line: &str, status: i32, words: &[&str]) {
        let (got, _, error) = self.call(line);
        assert!(got == status && words.iter().all(|word| error.contains(word)), "{line}: status {got}, {error}");
    }

    /// The command must succeed, with these words on standard error.
    #[track_caller]
    pub fn says(&self, line: &str, words: &[&str]) {
        let (status, _, error) = self.call(line);
        assert!(status == 0 && words.iter().all(|word| error.contains(word)), "{line}: status {status}, {error}");
    }

    /// The command must succeed, with these words in its warnings. Returns its standard output.
    #[track_caller]
    pub fn warns(&self, line: &str, words: &[&str]) -> String {
        let (status, out, error) = self.call(line);
        let warnings: String = error.lines().filter(|line| line.starts_with("warning")).collect();
        assert!(status == 0 && words.iter().all(|word| warnings.contains(word)), "{line}: status {status}, {error}");
        out
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Vec<Value> {
        self.run(&format!("{line} --format json")).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    #[track_caller]
    pub fn matches(&self, line: &str) -> Vec<String> {
        let answer: Value = serde_json::from_str(&self.run(&format!("query {line} --format json"))).unwrap();
        answer["matches"].as_array().unwrap().iter().map(|found| found["entity"].as_str().unwrap().into()).collect()
    }

    pub fn files(&self, name: &str) -> Vec<String> {
        let mut names: Vec<_> =
            self.path(name).read_dir().unwrap().map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }
}
