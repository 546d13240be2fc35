//! Reads documents and draws their pages in grey.
//!
//! [`open`] tells a [`Source`]'s format by its content. A till's own commands come back as they
//! are; anything else is a [`Document`], whose [`Pages`] can be drawn in part and at any scale.

mod pdf;
mod picture;
mod pixels;
mod poppler;
mod raster;
mod source;
#[cfg(test)]
mod tests;
mod text;

use std::io;

pub use source::Source;

use crate::command::{commands, starts_with_command};
use crate::failure::Advice;
use crate::geometry::Size;
use crate::grey::{Grey, View};
use crate::model::{Dialect, Profile};
use crate::options::{Format, JobOptions};

pub const MAX_PAGES: usize = 2000;
pub const MAX_PIXELS: u64 = 200_000_000;

/// What reading a document needs to know about the job.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub profile: &'a Profile,
    pub options: &'a JobOptions,
    /// The language that printer commands are expected in.
    pub dialect: Dialect,
}

impl<'a> Setting<'a> {
    pub fn new(profile: &'a Profile, options: &'a JobOptions) -> Self {
        Self { profile, options, dialect: profile.dialect }
    }
}

pub enum Content {
    Commands(Vec<u8>),
    Document(Document),
}

pub enum Document {
    Pdf(pdf::Pdf),
    Pixels(pixels::PixelPages),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PageKind {
    Pdf,
    Picture,
    Raster,
    /// Plain text, which is set to the paper's width already.
    Text,
}

pub trait Pages {
    fn count(&self) -> usize;

    fn kind(&self) -> PageKind {
        PageKind::Pdf
    }

    /// The true size, in dots of the head.
    fn size(&mut self, page: usize) -> Result<Size, DocumentError>;

    fn draw(&mut self, page: usize, view: View) -> Result<Grey, DocumentError>;
}

#[derive(Debug, thiserror::Error)]
pub enum DocumentError {
    #[error("cannot read the document: {0}")]
    Read(#[from] io::Error),
    #[error("the document is empty")]
    Empty,
    #[error("the {0} is cut off before its end")]
    CutOff(&'static str),
    #[error("the {0} is damaged: {1}")]
    Damaged(&'static str, String),
    #[error("the {0} uses {1}, which Tillroll does not read")]
    Unsupported(&'static str, String),
    #[error("the PDF is protected by a password")]
    Password,
    #[error("this is not a format that Tillroll prints")]
    Unknown,
    #[error("Tillroll does not print {0} itself")]
    NeedsConverting(&'static str),
    #[error("the document is too large: {0}")]
    TooLarge(String),
}

impl Advice for DocumentError {
    fn hint(&self) -> Option<String> {
        let hint = match self {
            Self::CutOff(_) => "save or download it again",
            Self::Password => "save a copy without the password, and print that",
            Self::Unknown => {
                "it prints PDF, text, PNG, JPEG, GIF, BMP, WebP, TIFF, rasters and ESC/POS"
            }
            Self::NeedsConverting(_) => "print it from a program that opens it, or save it as PDF",
            _ => return None,
        };
        Some(hint.to_owned())
    }
}

pub fn open(mut source: Source, setting: Setting<'_>) -> Result<Content, DocumentError> {
    let (dialect, dpi) = (setting.dialect, setting.profile.dpi());
    let format = setting.options.reading.format;
    let start = source.start()?;
    let pixels = |pages| Content::Document(Document::Pixels(pixels::PixelPages::new(pages)));
    let content = if start.is_empty() {
        return Err(DocumentError::Empty);
    } else if format == Format::Commands {
        Content::Commands(source.into_bytes()?)
    } else if starts_with_command(dialect, &start) {
        let bytes = source.into_bytes()?;
        let mut frames = commands(dialect, &bytes);
        frames.by_ref().for_each(drop);
        if !frames.rest().is_empty() {
            return Err(DocumentError::CutOff("stream of printer commands"));
        }
        Content::Commands(bytes)
    } else if pdf::is_pdf(&start) {
        Content::Document(Document::Pdf(pdf::Pdf::open(source.into_bytes()?, dpi)?))
    } else if raster::is_raster(&start) {
        pixels(Box::new(raster::Raster::open(source, dpi)?))
    } else if let Some(format) = picture::format(&start) {
        pixels(Box::new(picture::Picture::open(source.into_bytes()?, format)?))
    } else if let Some(name) = other_format(&start).filter(|_| format != Format::Text) {
        return Err(DocumentError::NeedsConverting(name));
    } else {
        pixels(Box::new(text::Text::open(source, setting)?))
    };
    Ok(content)
}

/// Formats that would otherwise print as metres of source code, or be called unknown.
fn other_format(start: &[u8]) -> Option<&'static str> {
    let lower = start.trim_ascii_start().to_ascii_lowercase();
    let signatures: [(&[u8], _); 7] = [
        (b"%!ps", "PostScript"),
        (b"{\\rtf", "RTF"),
        (b"<!doctype html", "HTML"),
        (b"<html", "HTML"),
        (b"<svg", "SVG"),
        (b"pk\x03\x04", "office documents or archives"),
        (b"\x1b%-12345x", "jobs made for a laser printer"),
    ];
    signatures.into_iter().find(|(signature, _)| lower.starts_with(signature)).map(|(_, name)| name)
}

impl Document {
    /// Runs `work` on the pages. They borrow from the document, and hold its caches.
    pub fn with_pages<T>(&mut self, work: impl FnOnce(&mut dyn Pages) -> T) -> T {
        match self {
            Self::Pdf(pdf) => work(&mut pdf.pages()),
            Self::Pixels(pages) => work(pages),
        }
    }

    /// The copies that a raster's first page asks for; `None` for other documents.
    pub fn raster_copies(&self) -> Option<u32> {
        match self {
            Self::Pdf(_) => None,
            Self::Pixels(pages) => pages.raster_copies(),
        }
    }
}

fn check_pages(count: usize) -> Result<(), DocumentError> {
    match count {
        0 => Err(DocumentError::Empty),
        1..=MAX_PAGES => Ok(()),
        _ => Err(DocumentError::TooLarge(format!("it has more than {MAX_PAGES} pages"))),
    }
}

fn check_pixels(width: u32, height: u32) -> Result<(), DocumentError> {
    if u64::from(width) * u64::from(height) > MAX_PIXELS {
        let most = MAX_PIXELS / 1_000_000;
        return Err(DocumentError::TooLarge(format!(
            "{width} x {height} pixels is more than {most} million"
        )));
    }
    Ok(())
}
