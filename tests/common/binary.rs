//! The binary under test.

#![allow(dead_code, clippy::unwrap_used)]

use std::path::Path;
use std::process::Command;

/// Under an emulator, the variable names a script that starts the binary in it.
pub const BINARY: &str = match option_env!("MINSIGTREE_EMULATED_BINARY") {
    Some(script) => script,
    None => env!("CARGO_BIN_EXE_minsigtree"),
};

/// Adds a file with this text to an index, and gives no flags.
#[track_caller]
pub fn add_file(index: &Path, text: &str) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let output = Command::new(BINARY).arg("add").args([index, file.path()]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}
