//! Undoes gzip and zstd, with errors that say which of them failed and why.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

const BUFFER_BYTES: usize = 32 << 10;

pub(super) fn damaged(kind: &str, error: io::Error) -> io::Error {
    // Neither an error of the system nor the long window of an outer layer of zstd means that this data is damaged.
    if error.raw_os_error().is_some() || error.get_ref().is_some_and(|inner| inner.is::<LongWindow>()) {
        return error;
    }
    io::Error::new(error.kind(), format!("its {kind} data is cut short or damaged ({error})"))
}

/// Reads every member of a gzip file, and passes over the zeros with which tapes and some loggers fill a block.
pub(super) struct Gzip<R> {
    /// The member that is being read. `None` after the last one.
    member: Option<GzDecoder<BufReader<R>>>,
}

impl<R: Read> Gzip<R> {
    pub fn new(source: R) -> Self {
        Self { member: Some(GzDecoder::new(BufReader::with_capacity(BUFFER_BYTES, source))) }
    }

    fn read_members(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let read = member.read(buffer)?;
            if read > 0 || buffer.is_empty() {
                return Ok(read);
            }
            self.member = if skip_zeros(member.get_mut())? {
                self.member.take().map(|ended| GzDecoder::new(ended.into_inner()))
            } else {
                None
            };
        }
        Ok(0)
    }
}

impl<R: Read> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.read_members(buffer).map_err(|error| damaged("gzip", error))
    }
}

/// Consumes zero bytes, and says whether anything follows them.
fn skip_zeros(source: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = source.fill_buf()?;
        let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
        if zeros == 0 {
            return Ok(!bytes.is_empty());
        }
        source.consume(zeros);
    }
}

/// A zstd frame needs a larger window than is allowed. The number is the limit, in bytes.
#[derive(Debug, thiserror::Error)]
#[error("its zstd window is larger than {} MiB", .0 >> 20)]
pub(super) struct LongWindow(pub u64);

#[cfg(feature = "zstd")]
pub(super) struct Zstd<R: Read> {
    decoder: zstd::Decoder<'static, BufReader<R>>,
    window_log: u32,
}

#[cfg(feature = "zstd")]
impl<R: Read> Zstd<R> {
    /// What zstd itself allows unless it is told otherwise: 128 MiB.
    const USUAL_WINDOW_LOG: u32 = 27;
    const MAX_WINDOW_LOG: u32 = if usize::BITS > 32 { 31 } else { 30 };

    /// The window may be as large as `memory`, rounded down to a power of two.
    pub fn new(source: R, memory: u64) -> io::Result<Self> {
        let window_log = memory.max(1).ilog2().clamp(Self::USUAL_WINDOW_LOG, Self::MAX_WINDOW_LOG);
        let mut decoder = zstd::Decoder::new(source)?;
        decoder.window_log_max(window_log)?;
        Ok(Self { decoder, window_log })
    }
}

#[cfg(feature = "zstd")]
impl<R: Read> Read for Zstd<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|error| {
            // The crate gives only the text of zstd's error code.
            if error.to_string() == "Frame requires too much memory for decoding" {
                io::Error::other(LongWindow(1 << self.window_log))
            } else {
                damaged("zstd", error)
            }
        })
    }
}
