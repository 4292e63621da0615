//! A file that holds sightings by shard, so that each shard reads only its own.
//!
//! It is a sequence of chunks, and then their directory. A chunk has the sightings of one shard: the length of its
//! text, the text of all ids and names, and then the numbers. The numbers of a sighting are a byte with twice the count
//! of its names, plus one if it has coordinates, plus 64 times its standing; the lengths of its id and its names; its
//! start and end; and the coordinates.
//!
//! An entry of the directory is a chunk's shard, offset, length and checksum. The file ends with the length and the
//! checksum of the directory.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use zerocopy::little_endian::U64;
use zerocopy::{FromBytes, IntoBytes};

use crate::input::Result;
use crate::input::rows::sighting::{Emit, Sighting, Standing};
use crate::model::{MAX_LEVELS, trim, unit_hash};
use crate::shards::time_bytes::{put_period, take_period};
use crate::storage::varint;
use crate::{Error, Record, Time};

const LEAST_CHUNK_BYTES: u64 = 4 << 10;
const MOST_CHUNK_BYTES: u64 = 1 << 20;

/// A chunk's shard, offset, length and checksum.
type Entry = [U64; 4];
/// The directory's length and checksum.
type Footer = [U64; 2];

/// The shard that holds an entity. Indexes depend on it, so it can never change.
pub fn shard_of(id: &str, shards: usize) -> usize {
    ((u64::from(unit_hash(0, trim(id).as_bytes())) * shards as u64) >> 32) as usize
}

#[derive(Clone, Default)]
struct Chunk {
    text: String,
    numbers: Vec<u8>,
    previous_start: Time,
}

/// Writes a file of sightings by shard.
pub(super) struct Router {
    path: PathBuf,
    file: File,
    length: u64,
    chunks: Vec<Chunk>,
    chunk_bytes: usize,
    directory: Vec<Entry>,
}

impl Router {
    /// Its buffers take about a quarter of the budget.
    pub fn create(path: &Path, shards: usize, memory: u64) -> Result<Self> {
        let file = File::create_new(path).map_err(failed("create", path))?;
        let chunk_bytes = (memory / 4 / shards as u64).clamp(LEAST_CHUNK_BYTES, MOST_CHUNK_BYTES) as usize;
        let chunks = vec![Chunk::default(); shards];
        Ok(Self { path: path.into(), file, length: 0, chunks, chunk_bytes, directory: Vec::new() })
    }

    pub fn push(&mut self, sighting: &Sighting<'_>) -> Result<()> {
        let record = &sighting.record;
        let shard = shard_of(record.entity, self.chunks.len());
        let Chunk { text, numbers, previous_start } = &mut self.chunks[shard];
        let shape = record.place.len() as u8 * 2 + u8::from(sighting.coordinates.is_some());
        numbers.push(sighting.standing as u8 * 64 + shape);
        for name in std::iter::once(&record.entity).chain(record.place) {
            varint::put(numbers, name.len() as u64);
            text.push_str(name);
        }
        put_period(numbers, record.start, record.end, previous_start);
        for coordinate in sighting.coordinates.iter().flatten() {
            numbers.extend(coordinate.to_le_bytes());
        }
        if text.len() + numbers.len() >= self.chunk_bytes {
            self.write_chunk(shard).map_err(failed("write", &self.path))?;
        }
        Ok(())
    }

    /// The file is durable when this returns, since a change that has begun cannot be completed without it.
    pub fn finish(mut self) -> Result<()> {
        Ok(self.write_rest().map_err(failed("write", &self.path))?)
    }

    fn write_rest(&mut self) -> io::Result<()> {
        for shard in 0..self.chunks.len() {
            if !self.chunks[shard].numbers.is_empty() {
                self.write_chunk(shard)?;
            }
        }
        let directory = self.directory.as_bytes();
        let footer: Footer = [directory.len() as u64, crc32fast::hash(directory).into()].map(U64::new);
        self.file.write_all(&[directory, footer.as_bytes()].concat())?;
        self.file.sync_data()
    }

    fn write_chunk(&mut self, shard: usize) -> io::Result<()> {
        let chunk = &mut self.chunks[shard];
        let mut bytes = Vec::with_capacity(chunk.text.len() + chunk.numbers.len() + 8);
        varint::put_bytes(&mut bytes, chunk.text.as_bytes());
        bytes.append(&mut chunk.numbers);
        chunk.text.clear();
        chunk.previous_start = Time::default();
        self.file.write_all(&bytes)?;
        let entry = [shard as u64, self.length, bytes.len() as u64, crc32fast::hash(&bytes).into()];
        self.directory.push(entry.map(U64::new));
        self.length += bytes.len() as u64;
        Ok(())
    }
}

/// Gives one shard's sightings. Their records have no positions yet.
pub(super) fn read_shard(path: &Path, shard: usize, emit: &mut Emit<'_>) -> Result<()> {
    let mut file = RoutedFile::open(path)?;
    let directory = file.read_directory()?;
    for &[owner, offset, length, checksum] in <[Entry]>::ref_from_bytes(&directory).map_err(|_| damaged(path))? {
        if owner.get() != shard as u64 {
            continue;
        }
        let bytes = file.read_checked(offset.get(), length.get(), checksum.get())?;
        let mut chunk = ChunkReader::new(&bytes).ok_or_else(|| damaged(path))?;
        let mut names = [""; MAX_LEVELS + 1];
        while !chunk.numbers.is_empty() {
            emit(&chunk.next(&mut names).ok_or_else(|| damaged(path))?)?;
        }
    }
    Ok(())
}

/// A file that a [`Router`] has written, open for reading.
struct RoutedFile<'a> {
    path: &'a Path,
    file: File,
    length: u64,
}

impl<'a> RoutedFile<'a> {
    fn open(path: &'a Path) -> crate::Result<Self> {
        let file = File::open(path).map_err(failed("open", path))?;
        let length = file.metadata().map_err(failed("read", path))?.len();
        Ok(Self { path, file, length })
    }

    fn read_directory(&mut self) -> crate::Result<Vec<u8>> {
        let footer_length = size_of::<Footer>() as u64;
        let footer_offset = self.length.checked_sub(footer_length).ok_or_else(|| damaged(self.path))?;
        let footer = self.read(footer_offset, footer_length)?;
        let [length, checksum] = Footer::read_from_bytes(&footer).map_err(|_| damaged(self.path))?;
        let offset = footer_offset.checked_sub(length.get()).ok_or_else(|| damaged(self.path))?;
        self.read_checked(offset, length.get(), checksum.get())
    }

    fn read_checked(&mut self, offset: u64, length: u64, checksum: u64) -> crate::Result<Vec<u8>> {
        let bytes = self.read(offset, length)?;
        if u64::from(crc32fast::hash(&bytes)) == checksum { Ok(bytes) } else { Err(damaged(self.path)) }
    }

    fn read(&mut self, offset: u64, length: u64) -> crate::Result<Vec<u8>> {
        if offset.saturating_add(length) > self.length {
            return Err(damaged(self.path));
        }
        let mut bytes = vec![0; length as usize];
        self.file.seek(SeekFrom::Start(offset)).map_err(failed("read", self.path))?;
        self.file.read_exact(&mut bytes).map_err(failed("read", self.path))?;
        Ok(bytes)
    }
}

struct ChunkReader<'a> {
    text: &'a str,
    numbers: &'a [u8],
    previous_start: Time,
}

impl<'a> ChunkReader<'a> {
    fn new(mut bytes: &'a [u8]) -> Option<Self> {
        let text = str::from_utf8(varint::take_bytes(&mut bytes)?).ok()?;
        Some(Self { text, numbers: bytes, previous_start: Time::default() })
    }

    /// `names` gets the id and then the place.
    fn next<'n>(&mut self, names: &'n mut [&'a str]) -> Option<Sighting<'n>> {
        let first_byte = *self.numbers.split_off_first()?;
        let (standing, shape) = (Standing::from_byte(first_byte / 64)?, first_byte % 64);
        let (depth, has_coordinates) = (usize::from(shape / 2), shape % 2 == 1);
        let names = names.get_mut(..=depth)?;
        for name in names.iter_mut() {
            (*name, self.text) = self.text.split_at_checked(varint::take(&mut self.numbers)? as usize)?;
        }
        let (start, end) = take_period(&mut self.numbers, &mut self.previous_start)?;
        let mut coordinate = || Some(f64::from_le_bytes(self.numbers.split_off(..8)?.try_into().ok()?));
        let coordinates = if has_coordinates { Some([coordinate()?, coordinate()?]) } else { None };
        Some(Sighting { standing, ..Sighting::of(Record::new(names[0], &names[1..], start).until(end), coordinates) })
    }
}

fn damaged(path: &Path) -> Error {
    Error::damaged(path.display().to_string(), None, "it does not read back as it was written")
}

fn failed(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |cause| Error::io(action, path.display().to_string(), cause)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What a file holds for each of three shards, as text.
    fn read_back(path: &Path) -> Result<Vec<String>> {
        let mut lines = Vec::new();
        for shard in 0..3 {
            read_shard(path, shard, &mut |sighting| {
                assert_eq!(shard_of(sighting.record.entity, 3), shard);
                lines.push(format!("{:?} {:?}", sighting.record, sighting.coordinates));
                Ok(())
            })?;
        }
        lines.sort();
        Ok(lines)
    }

    fn write_some(path: &Path, count: usize) -> Result<Vec<String>> {
        let mut random = fastrand::Rng::with_seed(3);
        let mut router = Router::create(path, 3, 0)?;
        let mut lines = Vec::new();
        for _ in 0..count {
            let id = format!("é{}", random.u32(..50));
            let start = Time::from_unix_nanos(random.i128(-9..9) * 999_999_999_999_500_000);
            let end = random.bool().then_some(Time::MAX);
            let record = Record::new(&id, &["Leeds", "", "café"][..random.usize(1..=3)], start).until(end);
            let coordinates = random.bool().then(|| [random.f64(), -random.f64()]);
            router.push(&Sighting::of(record, coordinates))?;
            lines.push(format!("{record:?} {coordinates:?}"));
        }
        router.finish()?;
        lines.sort();
        Ok(lines)
    }

    #[test]
    fn the_shard_of_an_id_never_changes() {
        // Worked out with zlib's CRC-32 and the finalizer of MurmurHash3.
        for (id, of_eight, of_a_thousand) in [("ann", 0, 34), (" bob ", 6, 866), ("007", 4, 560), ("Zoë", 4, 505)] {
            assert_eq!([1, 8, 1000].map(|shards| shard_of(id, shards)), [0, of_eight, of_a_thousand], "{id}");
        }
    }

    #[test]
    fn each_shard_reads_back_its_own_sightings() -> Result<(), Box<dyn std::error::Error>> {
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("routed");
        assert_eq!(write_some(&path, 2000)?, read_back(&path)?);
        Ok(())
    }

    #[test]
    fn any_changed_byte_is_noticed() -> Result<(), Box<dyn std::error::Error>> {
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("routed");
        write_some(&path, 5)?;
        let whole = std::fs::read(&path)?;
        for at in 0..whole.len() {
            let mut changed = whole.clone();
            changed[at] ^= 0x10;
            std::fs::write(&path, changed)?;
            assert!(read_back(&path).is_err(), "byte {at}");
        }
        Ok(())
    }
}
