//! Reads documents and draws their pages in grey.
//!
//! [`open`] tells a [`Source`]'s format by its content. A till's own commands come back as they
//! are; anything else is a [`Document`], whose [`Pages`] can be drawn in part and at any scale.

mod foreign;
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

pub use foreign::Foreign;
use pixels::PixelPages;
pub use source::Source;
pub use text::{Line, Text};

use crate::command::{Kind, classify, starts_with_command};
use crate::graphics::geometry::{Edges, Size};
use crate::graphics::grey::{Grey, View};
use crate::model::{Dialect, Profile};
use crate::options::{Format, JobOptions};
use crate::process::failure::Advice;
use crate::text::charset::{self, Charset};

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
    Pixels(PixelPages),
    Text(PixelPages<Text>),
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

    /// The page's own text, where the format keeps it apart from the ink.
    fn text(&mut self, _page: usize) -> Vec<TextRun> {
        Vec::new()
    }
}

/// Characters that follow one another on a line. Lengths are in dots at true size.
#[derive(Clone, Debug, PartialEq)]
pub struct TextRun {
    pub text: String,
    pub edges: Edges,
    /// The em.
    pub size: f64,
    /// How far it is turned, in quarters anticlockwise.
    pub quarters: u8,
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
    #[error("page {0} of the PDF has {1}, which cannot be drawn without Poppler")]
    NeedsPoppler(usize, &'static str),
    #[error("the PDF is protected by a password")]
    Password,
    #[error("this is not a format that Tillroll prints")]
    Unknown,
    #[error("Tillroll does not print {0} itself")]
    NeedsConverting(Foreign),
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
            Self::NeedsConverting(foreign) => return Some(foreign.hint()),
            Self::NeedsPoppler(..) => "install poppler-utils",
            Self::Unsupported(..) => "save it again in a plainer form, or as PNG",
            _ => return None,
        };
        Some(hint.to_owned())
    }
}

pub fn open(mut source: Source, setting: Setting<'_>) -> Result<Content, DocumentError> {
    let (start, dpi, reading) = (source.start()?, setting.profile.dpi(), &setting.options.reading);
    let pixels = |pages| Ok(Content::Document(Document::Pixels(PixelPages::new(pages))));
    if start.is_empty() {
        return Err(DocumentError::Empty);
    } else if reading.format == Format::Commands {
        return Ok(Content::Commands(source.into_bytes()?));
    } else if raster::is_raster(&start) {
        return pixels(Box::new(raster::Raster::open(source, dpi)?));
    }

    let bytes = source.into_bytes()?;
    let foreign = Foreign::of(&bytes);
    if foreign.is_none() && starts_with_command(setting.dialect, &start) {
        Ok(Content::Commands(bytes))
    } else if pdf::is_pdf(&start) {
        Ok(Content::Document(Document::Pdf(pdf::Pdf::open(bytes, dpi)?)))
    } else if let Some(format) = picture::format(&bytes) {
        pixels(Box::new(picture::Picture::open(bytes, format, dpi)?))
    } else if let Some(foreign) = foreign.filter(|it| !it.is_text || reading.format != Format::Text)
    {
        Err(DocumentError::NeedsConverting(foreign))
    } else {
        open_text(bytes, foreign, setting)
    }
}

/// A till's stream is mostly text, so it is told from text last.
fn open_text(
    mut bytes: Vec<u8>,
    foreign: Option<Foreign>,
    setting: Setting<'_>,
) -> Result<Content, DocumentError> {
    let is_surely_text =
        foreign.is_some() || matches!(bytes[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..]);
    let kind = if is_surely_text { Kind::Text } else { classify(setting.dialect, &bytes) };
    if kind == Kind::Commands {
        return Ok(Content::Commands(bytes));
    }
    // In UTF-16, half of a character may look like a command.
    let has_commands = kind == Kind::TextWithCommands && charset::unicode(&bytes) == Charset::UTF_8;
    if has_commands {
        bytes = text::without_commands(setting.dialect, &bytes);
    }
    let text =
        Text::new(&text::read(&bytes, &setting.options.reading, foreign.is_some())?, setting)?;
    if has_commands {
        log::warn!("the text holds printer commands, which are left out; -o raw sends it as it is");
    }
    Ok(Content::Document(Document::Text(PixelPages::new(Box::new(text)))))
}

impl Document {
    /// Runs `work` on the pages. They borrow from the document, and hold its caches.
    pub fn with_pages<T>(&mut self, work: impl FnOnce(&mut dyn Pages) -> T) -> T {
        match self {
            Self::Pdf(pdf) => work(&mut pdf.pages()),
            Self::Pixels(pages) => work(pages),
            Self::Text(pages) => work(pages),
        }
    }

    /// The copies that a raster's first page asks for; `None` for other documents.
    pub fn raster_copies(&self) -> Option<u32> {
        match self {
            Self::Pixels(pages) => pages.decoder.raster_copies(),
            Self::Pdf(_) | Self::Text(_) => None,
        }
    }

    pub fn text(&mut self) -> Option<&mut Text> {
        match self {
            Self::Text(pages) => Some(&mut pages.decoder),
            Self::Pdf(_) | Self::Pixels(_) => None,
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
