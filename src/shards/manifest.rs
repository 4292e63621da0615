//! The file that says which shards make the index, and which change they have all taken.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Result;
use super::files::{cannot, shown, sync_folder};
use crate::Error;
use crate::request::{Failure, FailureKind};

pub const MANIFEST: &str = "SHARDS";
pub(super) const NEW_MANIFEST: &str = "SHARDS.new";
const VERSION_KEY: &str = "minsigtree_shards";
const VERSION: u64 = 1;

/// All that is needed to make a change, or to complete it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Change {
    /// Tells it from any other change, and names its folder.
    pub token: String,
    /// The method, for messages.
    pub name: String,
    /// Routed files in its folder.
    pub files: Vec<String>,
    pub replaces: bool,
    pub removes: Vec<String>,
    /// In seconds since 1970.
    pub expires_before: Option<i64>,
    pub compacts: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Manifest {
    #[serde(rename = "minsigtree_shards")]
    version: u64,
    /// The token of the build.
    pub build: String,
    pub shards: usize,
    /// How many changes all shards have taken since the build.
    pub changes: u64,
    /// The token of the last of those.
    pub last: String,
    pub entities: u64,
    /// A change that some shards may have taken.
    pub pending: Option<Change>,
}

/// A manifest, and the folder that it is in.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct State {
    #[serde(with = "super::wire::any_path")]
    pub path: PathBuf,
    pub manifest: Manifest,
}

/// A build's folder holds its shards. A change's folder holds its records until all shards have them.
pub fn work_folder(path: &Path, token: &str) -> PathBuf {
    path.join(format!("data-{token}"))
}

pub(super) fn why_overtaken(path: &Path) -> String {
    format!("another writer has changed {} meanwhile; try again", shown(path))
}

impl State {
    /// That of a build which has no entities yet.
    pub fn of_build(path: PathBuf, token: &str, shards: usize) -> Self {
        let (build, last) = (token.into(), token.into());
        Self {
            path,
            manifest: Manifest { version: VERSION, build, shards, changes: 0, last, entities: 0, pending: None },
        }
    }

    pub fn read(path: &Path) -> Result<Self> {
        let file = path.join(MANIFEST);
        let bytes = match fs::read(&file) {
            Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {
                let hint = if path.is_dir() { "; minsigtree.open opens an index that is not sharded" } else { "" };
                let problem = format!("there is no sharded index at {}{hint}", shown(path));
                return Err(Failure::new(FailureKind::NotFound, problem));
            }
            outcome => outcome.map_err(cannot("read", &file))?,
        };
        Ok(Self { path: path.into(), manifest: decode(&bytes, &file)? })
    }

    /// Replaces the manifest durably, and all at once. The caller holds the lock.
    pub(super) fn write(&self) -> Result<()> {
        let new = self.path.join(NEW_MANIFEST);
        let write_new = || {
            let mut line = Vec::new();
            self.manifest.serialize(&mut serde_json::Serializer::with_formatter(&mut line, Spaced))?;
            let mut file = File::create(&new)?;
            file.write_all(&with_checksum(&line))?;
            file.sync_all()
        };
        write_new().map_err(cannot("write", &new))?;
        fs::rename(&new, self.path.join(MANIFEST)).map_err(cannot("rename", &new))?;
        sync_folder(&self.path);
        Ok(())
    }

    pub fn folder_of(&self, shard: usize) -> PathBuf {
        work_folder(&self.path, &self.manifest.build).join(format!("shard-{shard}"))
    }

    /// Why questions are refused, if a change is pending.
    pub fn describe_pending(&self) -> Option<String> {
        let (name, path) = (&self.manifest.pending.as_ref()?.name, shown(&self.path));
        Some(format!(
            "a call of {name}() on {path} has not reached every shard, so questions are refused; \
             if it is no longer running, call it again, or make any other change, to complete it"
        ))
    }

    pub fn require_whole(&self) -> Result<()> {
        self.describe_pending().map_or(Ok(()), |why| Err(Failure::new(FailureKind::UnfinishedChange, why)))
    }
}

fn decode(bytes: &[u8], file: &Path) -> Result<Manifest> {
    let damaged = |problem: &str| Failure::from(Error::damaged(shown(file), None, problem));
    let line = bytes.split(|&byte| byte == b'\n').next().unwrap_or_default();
    if bytes != with_checksum(line) {
        return Err(damaged("its checksum is wrong"));
    }
    let fields: serde_json::Value = serde_json::from_slice(line).map_err(|_| damaged("it is not JSON"))?;
    if fields[VERSION_KEY] != VERSION {
        let problem = format!("{} is in a newer format; upgrade minsigtree to open it", shown(file));
        return Err(Failure::new(FailureKind::Other, problem));
    }
    let manifest = Manifest::deserialize(fields).map_err(|error| damaged(&error.to_string()))?;
    if manifest.shards == 0 { Err(damaged("it names no shard")) } else { Ok(manifest) }
}

fn with_checksum(line: &[u8]) -> Vec<u8> {
    [line, format!("\n{:08x}\n", crc32fast::hash(line)).as_bytes()].concat()
}

/// JSON with a space after each colon and comma of an object, as every release has written the manifest.
struct Spaced;

impl serde_json::ser::Formatter for Spaced {
    fn begin_object_key<W: ?Sized + Write>(&mut self, out: &mut W, is_first: bool) -> io::Result<()> {
        out.write_all(if is_first { b"" } else { b", " })
    }

    fn begin_object_value<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b": ")
    }
}
