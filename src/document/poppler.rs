//! Draws PDF pages with Poppler's `pdftoppm`, for the files that hayro cannot.

use std::fs::File;
use std::io::{Seek, Write};
use std::process::Command;

use super::MAX_PAGES;
use crate::grey::{Grey, View};

pub struct Poppler {
    /// It has no name, so that no copy of the document outlives a killed process.
    file: File,
    /// Each page's width and height in points, as it is shown.
    sizes: Vec<[f64; 2]>,
}

impl Poppler {
    /// `None` if Poppler is not installed or cannot read the file either.
    pub fn open(bytes: &[u8]) -> Option<Self> {
        let mut file = tempfile::tempfile().ok()?;
        file.write_all(bytes).ok()?;
        let last = (MAX_PAGES + 1).to_string();
        let info = output(Command::new("pdfinfo").args(["-f", "1", "-l", &last]), &file)?;

        let mut sizes: Vec<[f64; 2]> = Vec::new();
        for line in String::from_utf8_lossy(&info).lines() {
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                // The document's title comes first, and could say anything.
                ["Pages:", _] => sizes.clear(),
                ["Page", _, "size:", width, "x", height, ..] => {
                    sizes.push([width.parse().ok()?, height.parse().ok()?])
                }
                ["Page", _, "rot:", "90" | "270"] => sizes.last_mut()?.reverse(),
                _ => {}
            }
        }
        log::debug!("Poppler draws this PDF");
        Some(Self { file, sizes }).filter(|poppler| poppler.count() > 0)
    }

    pub fn count(&self) -> usize {
        self.sizes.len()
    }

    pub fn size(&self, page: usize) -> Option<[f64; 2]> {
        self.sizes.get(page).copied()
    }

    pub fn draw(&self, page: usize, dpi: f64, view: View) -> Option<Grey> {
        // It draws only what is on the page, from a whole pixel.
        let (left, top) = (view.left.round().max(0.0), view.top.round().max(0.0));
        let number = (page + 1) as f64;
        let mut command = Command::new("pdftoppm");
        for (flag, value) in [
            ("-r", dpi),
            ("-f", number),
            ("-l", number),
            ("-x", left),
            ("-y", top),
            ("-W", view.width as f64),
            ("-H", view.height as f64),
        ] {
            command.arg(flag).arg(value.to_string());
        }
        let part = read_pgm(&output(command.args(["-gray", "-cropbox"]), &self.file)?)?;
        let mut grey = Grey::white(view.width, view.height);
        grey.paste(&part, (left - view.left.round()) as isize, (top - view.top.round()) as isize);
        Some(grey)
    }
}

fn output(command: &mut Command, mut pdf: &File) -> Option<Vec<u8>> {
    pdf.rewind().ok()?;
    let output = command.arg("-").env("LC_ALL", "C").stdin(pdf.try_clone().ok()?).output().ok()?;
    output.status.success().then_some(output.stdout)
}

fn read_pgm(bytes: &[u8]) -> Option<Grey> {
    let fields: Vec<&[u8]> = bytes.splitn(5, u8::is_ascii_whitespace).collect();
    let [b"P5", width, height, b"255", pixels] = fields[..] else { return None };
    let number = |digits| str::from_utf8(digits).ok()?.parse::<usize>().ok();
    let (width, height) = (number(width)?, number(height)?);
    (pixels.len() == width.checked_mul(height)?).then(|| Grey::new(width, height, pixels.to_vec()))
}
