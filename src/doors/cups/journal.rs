//! How far a job has come, kept for the backend that cupsd starts after a restart or a pause.
//!
//! That one is given the whole job again. Each [`Entry`] holds a checksum of what had been printed,
//! so nothing is skipped if the pages have changed meanwhile, or the job has moved to another printer.

use std::cell::{Cell, RefCell};
use std::fs::{self, DirBuilder, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use flate2::Crc;
use serde::{Deserialize, Serialize};

use super::invocation::Invocation;
use crate::delivery::{Progress, Sheet};
use crate::process::failure::Failure;

/// How long CUPS lets a job wait on our queues. It has no value for "never": 0 cancels at once, and
/// a much larger one overflows a 32-bit clock.
pub const LONGEST_WAIT: Duration = Duration::from_secs(365 * 24 * 3600);

/// A place in the stream, between two sheets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
struct Mark {
    bytes: u64,
    checksum: u32,
}

/// One line of the file. A line that a kill has cut short is passed over.
#[derive(Deserialize, Serialize)]
struct Entry {
    mark: Mark,
    /// The end of the next sheet, if the printer holds it.
    held: Option<Mark>,
    progress: Progress,
}

#[derive(Default)]
pub struct Journal {
    /// `None` where cupsd did not start the backend.
    path: Option<PathBuf>,
    /// One before each sheet that has been read, and one after the last.
    marks: RefCell<Vec<Mark>>,
    pulses: Cell<u32>,
    has_failed: Cell<bool>,
}

impl Journal {
    /// `cache` is cupsd's folder for such things.
    pub fn of(invocation: &Invocation, cache: Option<&Path>) -> Self {
        // Only a job that has ended has this time, and a reprint keeps it. So a reprint starts a
        // journal of its own, whatever a cancel has left.
        let ended = invocation.option("time-at-completed").unwrap_or("0");
        let path = cache.zip(invocation.option("job-uuid")).map(|(cache, uuid)| {
            let name =
                format!("{}-{ended}-{}", invocation.job, uuid.trim_start_matches("urn:uuid:"));
            let name = name.chars().filter(|c| c.is_ascii_alphanumeric() || *c == '-');
            cache.join("tillroll").join(name.take(100).collect::<String>())
        });
        Self { path, ..Self::default() }
    }

    /// Gives back all the sheets, and how far `device` has come with them.
    pub fn resume(
        &self,
        device: String,
        sheets: impl Iterator<Item = Result<Sheet, Failure>>,
    ) -> (impl Iterator<Item = Result<Sheet, Failure>>, Progress) {
        let (mut crc, mut bytes) = (Crc::new(), 0);
        crc.update(device.as_bytes());
        self.marks.replace(vec![Mark { bytes, checksum: crc.sum() }]);
        let marked = sheets.inspect(move |sheet| {
            let Ok(sheet) = sheet else { return };
            crc.update(&sheet.bytes);
            bytes += sheet.bytes.len() as u64;
            self.marks.borrow_mut().push(Mark { bytes, checksum: crc.sum() });
        });

        let entries = self.entries();
        let furthest =
            entries.iter().map(|entry| entry.held.unwrap_or(entry.mark).bytes).max().unwrap_or(0);
        let (mut sheets, mut read) = (marked.fuse(), Vec::new());
        while self.marks.borrow().last().is_some_and(|mark| mark.bytes < furthest)
            && let Some(sheet) = sheets.next()
        {
            read.push(sheet);
        }

        // A pause in the filter's output also ends a sheet, so their count may differ this time.
        let marks = self.marks.borrow();
        let reached = |entry: &Entry| {
            let sheets = marks.iter().position(|mark| *mark == entry.mark)?;
            let held = entry.progress.held.filter(|_| marks.get(sheets + 1) == entry.held.as_ref());
            Some(Progress { sheets: sheets as u32, held, ..entry.progress })
        };
        let progress = entries.iter().filter_map(reached).max_by_key(|progress| progress.sheets);
        let pulses = entries.iter().map(|entry| entry.progress.pulses).max().unwrap_or(0);
        self.pulses.set(pulses);
        (read.into_iter().chain(sheets), Progress { pulses, ..progress.unwrap_or_default() })
    }

    fn entries(&self) -> Vec<Entry> {
        let text = self.path.as_ref().and_then(|path| fs::read(path).ok()).unwrap_or_default();
        let lines = text.split(|byte| *byte == b'\n');
        lines.filter_map(|line| serde_json::from_slice(line).ok()).collect()
    }

    pub fn note(&self, progress: Progress) {
        let mark = |sheets: u32| self.marks.borrow().get(sheets as usize).copied();
        let held = progress.held.and_then(|_| mark(progress.sheets + 1));
        if let Some((path, mark)) = self.path.as_ref().zip(mark(progress.sheets))
            && let Err(error) = self.append(path, &Entry { mark, held, progress })
            && !self.has_failed.replace(true)
        {
            log::warn!(
                "a restart would print the job again: cannot write {}: {error}",
                path.display()
            );
        }
    }

    fn append(&self, path: &Path, entry: &Entry) -> io::Result<()> {
        DirBuilder::new().recursive(true).mode(0o700).create(path.parent().unwrap_or(path))?;
        let mut file = OpenOptions::new().create(true).append(true).open(path)?;
        file.write_all(format!("\n{}", serde_json::to_string(entry)?).as_bytes())?;
        // A power cut may cost a page twice, but must not open the drawer twice.
        if self.pulses.replace(entry.progress.pulses) < entry.progress.pulses {
            file.sync_all()?;
        }
        Ok(())
    }

    /// The job is over. A cancel looks like a pause, so the journals of those go when they are old.
    pub fn close(&self) {
        let Some(path) = &self.path else { return };
        let _ = fs::remove_file(path);
        for other in path
            .parent()
            .and_then(|folder| fs::read_dir(folder).ok())
            .into_iter()
            .flatten()
            .flatten()
        {
            let age = other.metadata().ok().and_then(|file| file.modified().ok()?.elapsed().ok());
            if age > Some(LONGEST_WAIT) {
                let _ = fs::remove_file(other.path());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::doors::cups::invocation::parse_options;

    const JOB: &str = "job-uuid=urn:uuid:7";

    /// Starts a backend for these sheets, and gives where it would go on.
    fn start(cache: &Path, options: &str, device: &str, pages: &[&str]) -> (Journal, Progress) {
        let invocation = Invocation { options: parse_options(options), ..Invocation::default() };
        let journal = Journal::of(&invocation, Some(cache));
        let sheet = |page: &&str| Ok(Sheet { bytes: page.as_bytes().to_vec(), ..Sheet::default() });
        let (sheets, progress) = journal.resume(device.to_owned(), pages.iter().map(sheet));
        assert_eq!(
            sheets.flat_map(|sheet| sheet.unwrap().bytes).collect::<Vec<_>>(),
            pages.concat().as_bytes()
        );
        (journal, progress)
    }

    /// A job of three sheets that was ended after two, and a pulse.
    fn interrupted() -> tempfile::TempDir {
        let cache = tempfile::tempdir().unwrap();
        let (journal, _) = start(cache.path(), JOB, "till", &["one", "two", "three"]);
        for sheets in 0..=2 {
            journal.note(Progress { sheets, pages: sheets, pulses: 1, ..Progress::default() });
        }
        cache
    }

    #[test]
    fn only_what_is_still_the_same_is_skipped_and_no_pulse_comes_again() {
        let cache = interrupted();
        for (device, pages, skipped) in [
            ("till", &["one", "two", "three"][..], 2),
            ("till", &["o", "ne", "two", "three"], 3),
            ("till", &["one", "2wo", "three"], 1),
            ("till", &["one"], 1),
            ("till", &["1ne", "two", "three"], 0),
            ("kitchen", &["one", "two", "three"], 0),
        ] {
            let (_, progress) = start(cache.path(), JOB, device, pages);
            assert_eq!((progress.sheets, progress.pulses), (skipped, 1), "{device} {pages:?}");
        }
    }

    #[test]
    fn the_page_that_the_printer_holds_is_claimed_only_if_it_is_the_same() {
        let cache = interrupted();
        let start = |last| start(cache.path(), JOB, "till", &["one", "two", last]);
        let (journal, progress) = start("three");
        journal.note(Progress { held: Some(3), ..progress });
        assert_eq!(["three", "3hree"].map(|last| start(last).1.held), [Some(3), None]);
    }

    #[test]
    fn a_reprint_another_job_and_a_finished_one_start_afresh() {
        let cache = interrupted();
        let start = |options: &str| start(cache.path(), options, "till", &["one", "two", "three"]);
        assert_eq!(start(&format!("{JOB} time-at-completed=1700000000")).1, Progress::default());
        assert_eq!(start("job-uuid=urn:uuid:8").1, Progress::default());
        start(JOB).0.close();
        assert_eq!(start(JOB).1, Progress::default());
    }

    #[test]
    fn a_line_that_was_cut_short_spoils_no_other() {
        let cache = interrupted();
        let start = || start(cache.path(), JOB, "till", &["one", "two", "three"]);
        let file = OpenOptions::new().append(true).open(start().0.path.unwrap());
        file.unwrap().write_all(b"\n{\"mark\":{\"by").unwrap();
        let (journal, progress) = start();
        assert_eq!(progress.sheets, 2);
        journal.note(Progress { sheets: 3, ..progress });
        assert_eq!(start().1.sheets, 3);
    }
}
