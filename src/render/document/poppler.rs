//! Draws PDF pages with Poppler's `pdftoppm`, for the files that hayro cannot.

use std::fs::File;
use std::io::{Seek, Write};
use std::process::{Command, Output};

use super::MAX_PAGES;
use crate::graphics::geometry::Size;
use crate::graphics::grey::Grey;

pub struct Poppler {
    /// It has no name, so that no copy of the document outlives a killed process.
    file: File,
    /// In points, as each page is shown.
    sizes: Vec<Size>,
    /// What it says of the file as a whole, such as that it had to find the objects itself.
    remarks: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Annotations {
    Shown,
    Hidden,
}

impl Poppler {
    /// `None` if Poppler is not installed or cannot read the file either.
    pub fn open(bytes: &[u8]) -> Option<Self> {
        let mut file = tempfile::tempfile().ok()?;
        file.write_all(bytes).ok()?;
        let last = (MAX_PAGES + 1).to_string();
        let info = output(Command::new("pdfinfo").args(["-f", "1", "-l", &last]), &file)?;

        let mut sizes: Vec<Size> = Vec::new();
        for line in String::from_utf8_lossy(&info.stdout).lines() {
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                // The document's title comes first, and could say anything.
                ["Pages:", _] => sizes.clear(),
                ["Page", _, "size:", width, "x", height, ..] => {
                    sizes.push(Size::new(width.parse().ok()?, height.parse().ok()?))
                }
                ["Page", _, "rot:", "90" | "270"] => *sizes.last_mut()? = sizes.last()?.turned(),
                _ => {}
            }
        }
        log::debug!("Poppler draws this PDF");
        let remarks = String::from_utf8_lossy(&info.stderr).into_owned();
        Some(Self { file, sizes, remarks }).filter(|poppler| poppler.count() > 0)
    }

    pub fn count(&self) -> usize {
        self.sizes.len()
    }

    pub fn size(&self, page: usize) -> Option<Size> {
        self.sizes.get(page).copied()
    }

    /// The whole page, and the errors that Poppler met on it.
    pub fn draw(
        &self,
        page: usize,
        dpi: f64,
        annotations: Annotations,
    ) -> Option<(Grey, Vec<String>)> {
        let (number, dpi) = ((page + 1).to_string(), dpi.to_string());
        let mut command = Command::new("pdftoppm");
        command.args(["-gray", "-cropbox", "-r", &dpi, "-f", &number, "-l", &number]);
        command.args((annotations == Annotations::Hidden).then_some("-hide-annotations"));
        let Output { stdout, stderr, .. } = output(&mut command, &self.file)?;
        let said = String::from_utf8_lossy(&stderr);
        let errors =
            said.lines().filter(|line| line.contains("Error") && !self.remarks.contains(line));
        // It gives up the rest of a stream at an operator that lacks operands.
        if said.contains("Too few") {
            return None;
        }
        // When it has no memory for the page, it gives one white pixel.
        let grey = read_pgm(stdout).filter(|grey| grey.pixels().len() > 1)?;
        Some((grey, errors.map(str::to_owned).collect()))
    }
}

fn output(command: &mut Command, mut pdf: &File) -> Option<Output> {
    pdf.rewind().ok()?;
    let output = command.arg("-").env("LC_ALL", "C").stdin(pdf.try_clone().ok()?).output().ok()?;
    output.status.success().then_some(output)
}

fn read_pgm(mut bytes: Vec<u8>) -> Option<Grey> {
    let fields: Vec<&[u8]> = bytes.splitn(5, u8::is_ascii_whitespace).collect();
    let [b"P5", width, height, b"255", pixels] = fields[..] else { return None };
    let number = |digits| str::from_utf8(digits).ok()?.parse::<usize>().ok();
    let (width, height, header) = (number(width)?, number(height)?, bytes.len() - pixels.len());
    bytes.drain(..header);
    (bytes.len() == width.checked_mul(height)?).then(|| Grey::new(width, height, bytes))
}
