//! Takes a document in, within the limits on its size and on the time it may take.

use std::io::{self, ErrorKind, Read, Write};
use std::time::{Duration, Instant};

use axum::body::{Body, Bytes};
use flate2::read::{DeflateDecoder, MultiGzDecoder};
use http_body_util::BodyExt;
use tempfile::NamedTempFile;
use tokio::runtime::Handle;

use crate::config::Limits;

/// A whole upload may take this many times the idle limit, so that a trickle ends too.
const LONGEST_UPLOAD: u32 = 20;
/// How long a refused request's remaining bytes are awaited, so that its connection can go on.
const DISCARD_TIME: Duration = Duration::from_millis(500);
/// Room for IPP's attributes, or a form's headers.
const BESIDE_DOCUMENT: u64 = 64 << 10;
const START: usize = 16;

#[derive(Debug, thiserror::Error)]
pub enum UploadError {
    #[error("the server cannot store the document: {0}")]
    Disk(#[from] io::Error),
    #[error("the document has more than {0} MB")]
    TooLarge(u32),
    #[error("the document unpacks to more than {0} MB")]
    UnpacksTooLarge(u32),
    #[error("the upload was cut off: {0}")]
    CutOff(io::Error),
    #[error("the document cannot be unpacked: {0}")]
    BadCompression(io::Error),
}

#[derive(Clone, Copy)]
pub enum Packing {
    None,
    Gzip,
    Deflate,
}

/// A whole document on the disk, not yet part of a job.
pub struct Upload {
    pub file: NamedTempFile,
    pub bytes: u64,
    /// Enough to tell printer commands by.
    pub start: Vec<u8>,
}

impl Upload {
    pub fn is_empty(&self) -> bool {
        self.bytes == 0
    }
}

/// Bytes that arrive on the runtime, for code on a blocking thread.
pub struct BodyReader {
    body: Body,
    chunk: Bytes,
    runtime: Handle,
    idle: Duration,
    end: Instant,
    bytes_left: u64,
}

pub fn largest_body(limits: &Limits) -> u64 {
    (u64::from(limits.document_mb) << 20) + BESIDE_DOCUMENT
}

impl BodyReader {
    pub fn new(body: Body, limits: &Limits) -> Self {
        let idle = limits.idle();
        let end = Instant::now() + idle * LONGEST_UPLOAD;
        Self {
            body,
            chunk: Bytes::new(),
            runtime: Handle::current(),
            idle,
            end,
            bytes_left: largest_body(limits),
        }
    }

    /// Lowers the limit on its size.
    pub fn at_most(self, bytes: u64) -> Self {
        Self { bytes_left: self.bytes_left.min(bytes), ..self }
    }

    pub fn discard_rest(&mut self) {
        self.end = Instant::now() + DISCARD_TIME;
        let _ = io::copy(self, &mut io::sink());
    }
}

impl Read for BodyReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.chunk.is_empty() {
            let patience = self
                .end
                .checked_duration_since(Instant::now())
                .ok_or(ErrorKind::TimedOut)?
                .min(self.idle);
            let Some(frame) = self
                .runtime
                .block_on(async { tokio::time::timeout(patience, self.body.frame()).await })?
            else {
                return Ok(0);
            };
            self.chunk = frame
                .map_err(|error| io::Error::new(ErrorKind::ConnectionAborted, error))?
                .into_data()
                .unwrap_or_default();
            self.bytes_left = self
                .bytes_left
                .checked_sub(self.chunk.len() as u64)
                .ok_or(ErrorKind::FileTooLarge)?;
        }
        let part = self.chunk.split_to(buffer.len().min(self.chunk.len()));
        buffer[..part.len()].copy_from_slice(&part);
        Ok(part.len())
    }
}

pub fn store(
    mut file: NamedTempFile,
    packing: Packing,
    input: &mut dyn Read,
    limits: &Limits,
) -> Result<Upload, UploadError> {
    let mut input: Box<dyn Read> = match packing {
        Packing::None => Box::new(input),
        Packing::Gzip => Box::new(MultiGzDecoder::new(input)),
        Packing::Deflate => Box::new(DeflateDecoder::new(input)),
    };
    let (mut block, mut bytes, mut start) = (vec![0; 32 << 10], 0, Vec::new());
    loop {
        let count = input.read(&mut block).map_err(|error| match error.kind() {
            ErrorKind::FileTooLarge => UploadError::TooLarge(limits.document_mb),
            ErrorKind::InvalidInput | ErrorKind::InvalidData | ErrorKind::UnexpectedEof => {
                UploadError::BadCompression(error)
            }
            _ => UploadError::CutOff(error),
        })?;
        if count == 0 {
            file.as_file().sync_all()?;
            return Ok(Upload { file, bytes, start });
        }
        bytes += count as u64;
        if bytes > u64::from(limits.unpacked_mb) << 20 {
            return Err(UploadError::UnpacksTooLarge(limits.unpacked_mb));
        }
        start.extend(block[..count].iter().take(START.saturating_sub(start.len())));
        file.as_file_mut().write_all(&block[..count])?;
    }
}
