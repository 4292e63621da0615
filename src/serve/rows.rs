//! Sends the rows of a request as fast as its client takes them. While the client waits, no thread does.

use std::io::{self, Read, Seek, Write};
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use http_body_util::{BodyExt, StreamBody};
use hyper::body::Frame;
use hyper::header::HeaderName;
use hyper::{StatusCode, Version};
use tempfile::SpooledTempFile;

use super::problem::{Problem, ProblemKind};
use super::response::{Response, whole, with_body, with_header};
use super::workers::Job;
use crate::Index;
use crate::input::Message;
use crate::request::settings::questions::SKIP_UNKNOWN;
use crate::request::settings::spelled_as_keywords;
use crate::request::subjects::Subjects;
use crate::request::{Request, Run};
use crate::sync::lock;
use crate::table::{TableFormat, TableWriter};

/// The media type of each format, with the default first.
pub const FORMATS: [(&str, TableFormat); 3] = [
    ("application/x-ndjson", TableFormat::JsonLines),
    ("text/csv; charset=utf-8", TableFormat::Csv),
    ("application/vnd.apache.arrow.stream", TableFormat::ArrowStream),
];
pub const WARNING: HeaderName = HeaderName::from_static("minsigtree-warning");
const MAX_WARNINGS: usize = 5;
const MAX_WARNING_CHARS: usize = 300;
/// A question gives up its thread after so many rows, unless it has more in hand.
const ROWS_PER_TURN: usize = 1024;
/// What one turn writes beyond this waits in a temporary file.
const BYTES_IN_MEMORY: usize = 128 << 10;
const BYTES_PER_CHUNK: u64 = 32 << 10;

/// `request` is called on the job's thread.
pub async fn respond(
    mut job: Job,
    index: &Index,
    (format, version): (TableFormat, Version),
    request: impl FnOnce() -> Result<Request, Problem> + Send + 'static,
) -> Result<Response, Problem> {
    let index = job.watching(index);
    let first_turn = move || {
        let mut warnings = Vec::new();
        let run = begin(request()?, &index, &mut |warning| warnings.push(warning))?;
        let buffer = SharedBuffer::default();
        let writer = TableWriter::new(buffer.clone(), format, &run.no_rows())?;
        Ok((Encoder { run, writer, buffer }.take_turn()?, warnings))
    };
    let (mut turn, warnings) = job.work(first_turn).await?;
    let media_type = FORMATS.iter().find(|(_, own)| *own == format).unwrap_or(&FORMATS[0]).0;
    let response = if turn.rest.is_none() && !turn.bytes.is_rolled() {
        let mut bytes = Vec::new();
        turn.bytes.read_to_end(&mut bytes)?;
        whole(StatusCode::OK, media_type, bytes)
    } else if version == Version::HTTP_10 {
        let problem = "a long answer needs HTTP/1.1, in which a client can tell whether it was cut short";
        return Err(Problem::new(ProblemKind::WrongRequest, problem));
    } else {
        job.begin_stream()?;
        let chunks = futures_util::stream::try_unfold((job, turn), |(job, turn)| next_chunk(job, turn));
        with_body(StatusCode::OK, media_type, StreamBody::new(chunks).boxed_unsync())
    };
    Ok(with_warnings(response, &warnings))
}

pub fn with_warnings(response: Response, warnings: &[Message]) -> Response {
    warnings.iter().take(MAX_WARNINGS).fold(response, |response, warning| {
        let text: String = spelled_as_keywords(warning).chars().take(MAX_WARNING_CHARS).collect();
        with_header(response, WARNING, &text.replace('%', "%25"))
    })
}

/// Looks for unknown ids at once, since the status and the warnings go before the first row.
fn begin(request: Request, index: &Index, warn: &mut dyn FnMut(Message)) -> Result<Run, Problem> {
    let (asking, subjects) = request.without_files().prepare(index, warn)?;
    let ids = subjects.ids.as_slice();
    let skips_unknown = asking.settings.has(&SKIP_UNKNOWN);
    if ids.len() > 1 || skips_unknown {
        Subjects::check_known(ids, index, skips_unknown)?.into_iter().for_each(warn);
    }
    Ok(asking.run(index, subjects)?)
}

/// An error here makes the connection end without the last chunk, so the answer cannot be taken for a whole one.
async fn next_chunk(mut job: Job, mut turn: Turn) -> io::Result<Option<(Frame<Bytes>, (Job, Turn))>> {
    loop {
        let mut chunk = Vec::new();
        if (&mut turn.bytes).take(BYTES_PER_CHUNK).read_to_end(&mut chunk)? > 0 {
            return Ok(Some((Frame::data(chunk.into()), (job, turn))));
        }
        let Some(rest) = turn.rest else { return Ok(None) };
        turn = job.work(move || rest.take_turn()).await.map_err(|it| io::Error::other(it.message.to_string()))?;
    }
}

struct Encoder {
    run: Run,
    writer: TableWriter<SharedBuffer>,
    buffer: SharedBuffer,
}

/// What one turn on a thread has written, and what writes the rest.
struct Turn {
    bytes: SpooledTempFile,
    rest: Option<Encoder>,
}

impl Encoder {
    fn take_turn(mut self) -> Result<Turn, Problem> {
        let mut next = self.run.next_rows(ROWS_PER_TURN)?;
        while let Some(rows) = next {
            self.writer.write(&rows)?;
            // A long list that was found as a whole must not stay in memory for as long as a reader likes.
            next = self.run.rows_in_hand(ROWS_PER_TURN);
        }
        if self.run.has_ended() {
            self.writer.finish()?;
            return Ok(Turn { bytes: self.buffer.take()?, rest: None });
        }
        self.writer.flush()?;
        Ok(Turn { bytes: self.buffer.take()?, rest: Some(self) })
    }
}

/// Takes what a writer writes, and can be emptied while the writer goes on.
#[derive(Clone)]
struct SharedBuffer(Arc<Mutex<SpooledTempFile>>);

impl Default for SharedBuffer {
    fn default() -> Self {
        Self(Mutex::new(SpooledTempFile::new(BYTES_IN_MEMORY)).into())
    }
}

impl SharedBuffer {
    fn take(&self) -> io::Result<SpooledTempFile> {
        let mut written = std::mem::replace(&mut *lock(&self.0), SpooledTempFile::new(BYTES_IN_MEMORY));
        written.rewind()?;
        Ok(written)
    }
}

impl Write for SharedBuffer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        lock(&self.0).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
