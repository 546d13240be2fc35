//! Virtual paper, read by outside programs.

use std::path::Path;
use std::process::Command;

use image::{GrayImage, Luma, imageops};

use super::Run;

#[derive(PartialEq)]
pub struct Paper(pub GrayImage);

impl std::fmt::Debug for Paper {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "paper of {:?} dots with ink at {:?}", self.0.dimensions(), self.ink())
    }
}

impl Paper {
    pub fn open(path: &Path) -> Self {
        Self(image::open(path).unwrap().into_luma8())
    }

    /// Left, top, width and height.
    pub fn ink(&self) -> [u32; 4] {
        let dots = self.0.enumerate_pixels().filter(|(_, _, pixel)| pixel.0 == [0]);
        let bounds = dots.map(|(x, y, _)| [x, y, x + 1, y + 1]);
        let all =
            bounds.reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])]);
        all.map_or([0; 4], |[left, top, right, bottom]| [left, top, right - left, bottom - top])
    }

    /// The part that has ink, less so many dots on each side.
    pub fn inked(&self, less: u32) -> Self {
        let [left, top, width, height] = self.ink();
        let [width, height] = [width, height].map(|side| side.saturating_sub(2 * less));
        Self(imageops::crop_imm(&self.0, left + less, top + less, width, height).to_image())
    }

    /// As a scanner sees it: with its margins, and softened by heat.
    pub fn heated(&self) -> GrayImage {
        let mut sheet =
            GrayImage::from_pixel(self.0.width() + 64, self.0.height() + 64, Luma([255]));
        imageops::replace(&mut sheet, &self.0, 32, 32);
        let doubled =
            GrayImage::from_fn(sheet.width() * 2, sheet.height() * 2, |x, y| sheet[(x / 2, y / 2)]);
        imageops::blur(&doubled, 0.7)
    }

    fn read_with(&self, program: &str, before: &[&str], after: &[&str]) -> String {
        let file = tempfile::Builder::new().suffix(".png").tempfile().unwrap();
        self.heated().save(file.path()).unwrap();
        let output = Command::new(program)
            .env("OMP_THREAD_LIMIT", "1")
            .args(before)
            .arg(file.path())
            .args(after)
            .run();
        String::from_utf8_lossy(&output.stdout).into_owned()
    }

    /// Bar and QR codes, sorted.
    pub fn codes(&self) -> Vec<String> {
        let mut codes: Vec<_> = self
            .read_with("zbarimg", &["-q", "--raw", "--nodbus"], &[])
            .lines()
            .map(str::to_owned)
            .collect();
        codes.sort();
        codes
    }

    pub fn data_matrix(&self) -> String {
        self.read_with("dmtxread", &["--stop-after=1"], &[])
    }

    pub fn pdf417(&self) -> String {
        self.read_with("ZXingReader", &["-format", "PDF417"], &[])
    }

    /// ZXing looks for an Aztec code only in the middle of a picture, so it is shown the longest
    /// stretch of ink alone.
    pub fn aztec(&self) -> String {
        let rows: Vec<&[u8]> = self.0.chunks(self.0.width() as usize).collect();
        let stretches = rows.chunk_by(|a, b| a.contains(&0) && b.contains(&0));
        let longest = stretches.max_by_key(|rows| rows.len()).unwrap();
        let alone = GrayImage::from_raw(self.0.width(), longest.len() as u32, longest.concat());
        Self(alone.unwrap()).inked(0).read_with("ZXingReader", &["-format", "Aztec"], &[])
    }

    pub fn text(&self) -> String {
        self.read_with("tesseract", &[], &["-", "--psm", "6", "--dpi", "400"])
    }
}
