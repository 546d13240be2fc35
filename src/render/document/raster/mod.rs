//! CUPS raster (versions 1 to 3), PWG raster and Apple raster.
//!
//! Opening walks the whole file, so a cut-off one is refused before anything prints.

mod header;
mod line;

use std::io::{self, BufRead, ErrorKind, Read, Seek, SeekFrom};

use header::{Flavour, Header};

use super::pixels::{Decoder, PixelPage};
use super::{DocumentError, PageKind, Source, check_pages};
use crate::graphics::geometry::Size;
use crate::graphics::grey::Grey;
use crate::graphics::units::Dpi;

pub struct Raster {
    source: Source,
    /// Each page's header, and where its lines start.
    pages: Vec<(Header, u64)>,
    head: Dpi,
}

pub fn is_raster(start: &[u8]) -> bool {
    Flavour::of(start).is_some()
}

fn explained(error: io::Error) -> DocumentError {
    match error.kind() {
        ErrorKind::UnexpectedEof => DocumentError::CutOff("raster"),
        ErrorKind::InvalidData => DocumentError::Damaged("raster", error.to_string()),
        _ => DocumentError::Read(error),
    }
}

impl Raster {
    pub fn open(mut source: Source, head: Dpi) -> Result<Self, DocumentError> {
        let start = source.start()?;
        let flavour = Flavour::of(&start).ok_or(DocumentError::Unknown)?;
        let length = source.length();
        let reader = source.reader();
        let mut end = reader.seek(SeekFrom::Start(flavour.first_page()))?;
        let mut pages = Vec::new();
        while !reader.fill_buf()?.is_empty() {
            let mut bytes = vec![0; flavour.header_length()];
            reader.read_exact(&mut bytes).map_err(explained)?;
            let header = Header::parse(flavour, &bytes)?;
            pages.push((header, reader.stream_position()?));
            check_pages(pages.len())?;
            if header.compressed {
                line::read_all(&header, reader, |_| {}).map_err(explained)?;
            } else {
                reader.seek_relative((header.line_bytes * header.lines()) as i64)?;
            }
            end = reader.stream_position()?;
        }
        if end > length || pages.len() < flavour.promised_pages(&start) {
            return Err(DocumentError::CutOff("raster"));
        }
        check_pages(pages.len())?;
        Ok(Self { source, pages, head })
    }

    fn pixel(&self, header: &Header) -> Size {
        let [width, height] = header.dpi.map(|dpi| f64::from(self.head.0) / f64::from(dpi));
        Size::new(width, height)
    }
}

impl Decoder for Raster {
    fn count(&self) -> usize {
        self.pages.len()
    }

    fn kind(&self) -> PageKind {
        PageKind::Raster
    }

    fn size(&self, page: usize) -> Option<Size> {
        let (header, _) = &self.pages[page];
        let pixel = self.pixel(header);
        Some(Size::new(header.width as f64 * pixel.width, header.height as f64 * pixel.height))
    }

    fn decode(&mut self, page: usize) -> Result<PixelPage, DocumentError> {
        let (header, start) = self.pages[page];
        let reader = self.source.reader();
        reader.seek(SeekFrom::Start(start))?;
        let mut pixels = Vec::with_capacity(header.width * header.height);
        if header.lines() == header.height {
            line::read_all(&header, reader, |line| line::to_grey(&header, line, &mut pixels))
                .map_err(explained)?;
        } else {
            // One colour's whole plane after another: put each row's bands side by side.
            let mut rows = vec![Vec::new(); header.height];
            let mut order = (0..header.height).cycle();
            line::read_all(&header, reader, |line| {
                rows[order.next().unwrap_or(0)].extend_from_slice(line)
            })
            .map_err(explained)?;
            rows.iter().for_each(|row| line::to_grey(&header, row, &mut pixels));
        }
        let image = Grey::new(header.width, header.height, pixels);
        Ok(PixelPage { image, pixel: self.pixel(&header) })
    }

    fn raster_copies(&self) -> Option<u32> {
        self.pages.first().map(|(header, _)| header.copies.max(1))
    }
}
