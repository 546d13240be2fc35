//! A document's bytes, from a file or a pipe, in a form that can be read more than once.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek};
use std::path::Path;

use super::DocumentError;

pub const MAX_BYTES: u64 = 1 << 30;
/// More than this from a pipe goes to a temporary file.
const IN_MEMORY: usize = 8 << 20;
/// Enough to tell a format by.
const START: u64 = 1024;

pub trait Seekable: Read + Seek + Send {}
impl<T: Read + Seek + Send> Seekable for T {}

pub struct Source {
    reader: BufReader<Box<dyn Seekable>>,
    length: u64,
}

impl Source {
    pub fn open(path: &Path) -> Result<Self, DocumentError> {
        let file = File::open(path)?;
        match file.metadata()? {
            regular if regular.is_file() => Self::new(file, regular.len()),
            _ => Self::spool(file),
        }
    }

    pub fn spool(reader: impl Read) -> Result<Self, DocumentError> {
        let mut spool = tempfile::spooled_tempfile(IN_MEMORY);
        let length = io::copy(
            &mut BufReader::with_capacity(1 << 16, reader.take(MAX_BYTES + 1)),
            &mut spool,
        )?;
        spool.rewind()?;
        Self::new(spool, length)
    }

    pub fn from_bytes(bytes: Vec<u8>) -> Self {
        let length = bytes.len() as u64;
        Self { reader: BufReader::new(Box::new(Cursor::new(bytes))), length }
    }

    fn new(reader: impl Seekable + 'static, length: u64) -> Result<Self, DocumentError> {
        if length > MAX_BYTES {
            return Err(DocumentError::TooLarge(format!(
                "it has more than {} MB",
                MAX_BYTES >> 20
            )));
        }
        Ok(Self { reader: BufReader::with_capacity(1 << 16, Box::new(reader)), length })
    }

    pub(super) fn length(&self) -> u64 {
        self.length
    }

    pub(super) fn reader(&mut self) -> &mut BufReader<Box<dyn Seekable>> {
        &mut self.reader
    }

    pub(super) fn start(&mut self) -> io::Result<Vec<u8>> {
        let mut start = Vec::new();
        self.reader.by_ref().take(START).read_to_end(&mut start)?;
        self.reader.rewind()?;
        Ok(start)
    }

    pub(super) fn into_bytes(self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(self.length as usize);
        self.reader.take(self.length).read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}
