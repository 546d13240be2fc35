//! The state folder. Every file in it is replaced whole, so a crash leaves the old one or the new.
//!
//! ```text
//! state.json                     the format's version
//! certificate.pem, key.pem
//! printers/NAME/printer.json     its UUID, its defaults, its learnt model, and whether it is paused
//! printers/NAME/jobs/7.json      a job, and 7.document until that is over or no longer kept
//! printers/NAME/paper/           a virtual printer's receipts
//! ```

use std::collections::BTreeMap;
use std::fs::{self, DirBuilder, File};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tempfile::NamedTempFile;
use uuid::Uuid;

use super::job::{Job, now};
use crate::process::failure::{Cannot, Failure};

const FORMAT: u32 = 1;
const UNFINISHED: &str = ".unfinished-";

/// Held for as long as the server runs.
pub struct StateFolder {
    pub path: PathBuf,
    _lock: File,
}

#[derive(Deserialize, Serialize)]
struct Version {
    format: u32,
}

#[derive(Clone, Default, PartialEq, Deserialize, Serialize)]
pub struct PrinterRecord {
    pub uuid: Uuid,
    /// Set on the web page. They stand over those in the configuration.
    pub defaults: BTreeMap<String, String>,
    pub learnt: Option<Learnt>,
    #[serde(default)]
    pub is_paused: bool,
}

/// The model that was last found at a device URI.
#[derive(Clone, PartialEq, Deserialize, Serialize)]
pub struct Learnt {
    pub uri: String,
    pub model: String,
}

/// One printer's part of the state folder.
pub struct Spool {
    folder: PathBuf,
}

fn make_private(folder: &Path) -> Result<(), Failure> {
    DirBuilder::new()
        .recursive(true)
        .mode(0o700)
        .create(folder)
        .cannot(format_args!("make {}", folder.display()))
}

fn unfinished_in(folder: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().prefix(UNFINISHED).tempfile_in(folder)
}

/// When this returns, the file is on the disk under its name.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let folder = path.parent().unwrap_or(path);
    let mut file = unfinished_in(folder)?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    File::open(folder)?.sync_all()
}

fn save(path: &Path, record: &impl Serialize) -> io::Result<()> {
    replace(path, &serde_json::to_vec_pretty(record)?)
}

fn load<T: DeserializeOwned>(path: &Path) -> io::Result<T> {
    Ok(serde_json::from_slice(&fs::read(path)?)?)
}

fn load_or_create<T: DeserializeOwned + Serialize>(path: &Path, new: T) -> Result<T, Failure> {
    match load(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            save(path, &new).map(|()| new).cannot(format_args!("write {}", path.display()))
        }
        loaded => loaded.cannot(format_args!("read {}", path.display())),
    }
}

impl StateFolder {
    pub fn open(path: &Path) -> Result<Self, Failure> {
        make_private(path)?;
        let lock = File::open(path).cannot(format_args!("open {}", path.display()))?;
        lock.try_lock().map_err(|_| {
            Failure::new("another server is using this state folder").about(path.display())
        })?;
        let Version { format } =
            load_or_create(&path.join("state.json"), Version { format: FORMAT })?;
        if format > FORMAT {
            let newer = Failure::new(format!(
                "format {format} is newer than this Tillroll reads ({FORMAT})"
            ));
            return Err(newer.about(path.display()).with_hint("upgrade Tillroll"));
        }
        Ok(Self { path: path.to_owned(), _lock: lock })
    }

    pub fn spool(&self, printer: &str) -> Result<Spool, Failure> {
        let spool = Spool { folder: printer_folder(&self.path, printer) };
        make_private(&spool.jobs()).map(|()| spool)
    }
}

pub fn printer_folder(state: &Path, printer: &str) -> PathBuf {
    state.join("printers").join(printer)
}

impl Spool {
    fn jobs(&self) -> PathBuf {
        self.folder.join("jobs")
    }

    fn record(&self, id: u32) -> PathBuf {
        self.jobs().join(format!("{id}.json"))
    }

    pub fn document(&self, id: u32) -> PathBuf {
        self.jobs().join(format!("{id}.document"))
    }

    pub fn paper(&self) -> PathBuf {
        self.folder.join("paper")
    }

    /// As by `tillroll remove`.
    pub fn is_deleted(&self) -> bool {
        self.folder.join("printer.json").try_exists().is_ok_and(|exists| !exists)
    }

    pub fn load_printer(&self) -> Result<PrinterRecord, Failure> {
        load_or_create(
            &self.folder.join("printer.json"),
            PrinterRecord { uuid: Uuid::new_v4(), ..PrinterRecord::default() },
        )
    }

    pub fn save_printer(&self, record: &PrinterRecord) -> io::Result<()> {
        save(&self.folder.join("printer.json"), record)
    }

    /// Gives the jobs and the highest number in use. Uploads that were never acknowledged go.
    pub fn load_jobs(&self) -> Result<(BTreeMap<u32, Job>, u32), Failure> {
        let (mut jobs, mut highest) = (BTreeMap::new(), 0);
        for entry in fs::read_dir(self.jobs())
            .cannot(format_args!("read {}", self.jobs().display()))?
            .flatten()
        {
            let name = entry.file_name().to_string_lossy().into_owned();
            let id = name.split('.').next().and_then(|digits| digits.parse::<u32>().ok());
            match id.filter(|id| self.record(*id).exists()) {
                Some(id) if name.ends_with(".json") => {
                    highest = highest.max(id);
                    match load::<Job>(&entry.path()) {
                        Ok(job) => drop(jobs.insert(id, Job { id, ..job })),
                        // It stays, with its document, for someone to look at.
                        Err(error) => {
                            log::error!("cannot read {}: {error}", entry.path().display())
                        }
                    }
                }
                None if id.is_some() || name.starts_with(UNFINISHED) => {
                    drop(fs::remove_file(entry.path()))
                }
                _ => {}
            }
        }
        for job in jobs.values_mut() {
            // Its till has seen the request fail, and offers to send it again.
            if std::mem::take(&mut job.is_awaited) && !job.state.is_over() {
                job.abort("the server stopped before it could answer the till");
                job.ended_at = Some(now());
                let _ = self.save_job(job);
            }
            job.is_kept = job.state.is_over() && self.document(job.id).exists();
        }
        Ok((jobs, highest))
    }

    pub fn new_document(&self) -> io::Result<NamedTempFile> {
        unfinished_in(&self.jobs())
    }

    /// Also makes a document's name last, since it is in the same folder.
    pub fn save_job(&self, job: &Job) -> io::Result<()> {
        save(&self.record(job.id), job)
    }

    pub fn remove_document(&self, id: u32) {
        let _ = fs::remove_file(self.document(id));
    }

    pub fn remove_job(&self, id: u32) {
        self.remove_document(id);
        let _ = fs::remove_file(self.record(id));
    }
}
