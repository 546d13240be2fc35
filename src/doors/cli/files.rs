//! The files that commands read and write, where `-` is standard input or output.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use super::Outcome;
use crate::process::failure::{Cannot, Failure};
use crate::render::document::Source;

fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn open_source(file: &Path) -> Result<Source, Failure> {
    let source = if is_dash(file) { Source::spool(io::stdin().lock()) } else { Source::open(file) };
    source.map_err(|error| Failure::from(error).about(name_of(file)))
}

pub fn name_of(file: &Path) -> String {
    if is_dash(file) { "standard input".to_owned() } else { file.display().to_string() }
}

/// A file appears only when it is whole, so a failure leaves no part of a job behind.
pub struct OutputFile<'a> {
    path: &'a Path,
    pub writer: Box<dyn Write>,
    unfinished: Option<tempfile::TempPath>,
}

impl<'a> OutputFile<'a> {
    pub fn create(path: &'a Path) -> Result<Self, Failure> {
        let open = || -> io::Result<(Box<dyn Write>, _)> {
            if is_dash(path) {
                return Ok((Box::new(io::BufWriter::new(io::stdout().lock())), None));
            }
            // A device, a pipe or a link is written through, never replaced.
            if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
                return Ok((Box::new(File::create(path)?), None));
            }
            let folder = path
                .parent()
                .filter(|folder| !folder.as_os_str().is_empty())
                .unwrap_or(Path::new("."));
            let (file, name) = tempfile::Builder::new()
                .make_in(folder, |name| File::create_new(name))?
                .into_parts();
            Ok((Box::new(file), Some(name)))
        };
        let (writer, unfinished) = open().cannot(format_args!("write {}", path.display()))?;
        Ok(Self { path, writer, unfinished })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Outcome {
        self.writer.write_all(bytes).cannot(format_args!("write {}", self.path.display()))
    }

    pub fn finish(mut self) -> Outcome {
        let finished = self
            .writer
            .flush()
            .and_then(|()| Ok(self.unfinished.map_or(Ok(()), |name| name.persist(self.path))?));
        finished.cannot(format_args!("write {}", self.path.display()))
    }
}
