//! Where the virtual printer's paper goes: numbered PNG files in a folder.

use std::fs;
use std::path::{Path, PathBuf};

use super::Paper;
use crate::process::failure::{Cannot, Failure};

pub struct Tray {
    folder: PathBuf,
}

impl Tray {
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.to_owned() }
    }

    pub fn path(&self, number: u32) -> PathBuf {
        self.folder.join(format!("receipt-{number:04}.png"))
    }

    /// The numbers of the receipts in it, oldest first.
    pub fn numbers(&self) -> Vec<u32> {
        let names = fs::read_dir(&self.folder)
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.file_name());
        let number = |name: &str| name.strip_prefix("receipt-")?.strip_suffix(".png")?.parse().ok();
        let mut numbers: Vec<u32> = names.filter_map(|name| number(name.to_str()?)).collect();
        numbers.sort_unstable();
        numbers
    }

    /// Saves under the next number. The file appears whole, and never replaces another.
    pub fn put(&self, paper: &Paper, marks: bool) -> Result<PathBuf, Failure> {
        let save = || {
            fs::create_dir_all(&self.folder)?;
            let readable = std::os::unix::fs::PermissionsExt::from_mode(0o644);
            let mut file =
                tempfile::Builder::new().permissions(readable).tempfile_in(&self.folder)?;
            paper.picture(marks).write_png(paper.dpi(), &mut file)?;
            loop {
                let path =
                    self.path(self.numbers().last().map_or(1, |last| last.saturating_add(1)));
                match file.persist_noclobber(&path) {
                    Ok(_) => return Ok(path),
                    Err(taken) if path.exists() && self.numbers().last() != Some(&u32::MAX) => {
                        file = taken.file
                    }
                    Err(failed) => return Err(failed.error),
                }
            }
        };
        save().cannot(format_args!("save the paper in {}", self.folder.display()))
    }
}
