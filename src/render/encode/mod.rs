//! Turns 1-bit pages into a printer's commands. Nothing here touches a device.
//!
//! An [`Encoder`] orders pages, copies, cuts and the drawer. `page` writes one page's commands,
//! `images` its bitmap, and `plan` chooses how that is split. A [`TextWriter`] makes pages in the
//! printer's own font instead. Every page starts with a reset, so
//! `delivery` can send any one again.

mod images;
mod page;
mod plan;
#[cfg(test)]
mod tests;
mod text;

pub use images::split_band;
pub use page::PageWriter;
pub use text::TextWriter;

use crate::command::real_time;
use crate::graphics::bitmap::Bitmap;
use crate::model::Profile;
use crate::options::{Cut, JobOptions, MediaType};
use crate::process::failure::Failure;

/// Takes whole commands, and the number of pages that they print.
pub type Output<'a> = dyn FnMut(&[u8], u32) -> Result<(), Failure> + 'a;

pub struct Encoder<'a, 'o> {
    options: &'a JobOptions,
    writer: PageWriter<'a>,
    output: &'a mut Output<'o>,
    single_page: bool,
    /// The first copy's images, when more copies have to follow it.
    first_copy: Vec<Vec<u8>>,
    started: bool,
    inside_receipt: bool,
}

impl<'a, 'o> Encoder<'a, 'o> {
    /// `pages` is how many pages one copy has.
    pub fn new(
        profile: &'a Profile,
        options: &'a JobOptions,
        pages: usize,
        output: &'a mut Output<'o>,
    ) -> Self {
        Self {
            options,
            writer: PageWriter::new(profile, options),
            output,
            single_page: pages == 1,
            first_copy: Vec::new(),
            started: false,
            inside_receipt: false,
        }
    }

    /// Takes the next page of the first copy.
    pub fn page(&mut self, mut page: Bitmap) -> Result<(), Failure> {
        // Done before any plan is made, so that every encoding gives the same paper.
        (0..page.height()).for_each(|y| real_time::break_up(page.row_mut(y)));

        let copies = self.copies_at_once();
        let stands_alone =
            self.single_page || self.options.cut == Cut::Page || self.options.on_labels();
        let mut commands = Vec::new();
        if copies > 1
            && stands_alone
            && self.options.logo.is_none()
            && self.writer.repeat(&page, copies, &mut commands)
        {
            let start = self.start_page();
            return (self.output)(&[start, commands].concat(), copies);
        }

        self.writer.image(&page, &mut commands);
        self.written_page(commands)
    }

    /// Takes the next page as the commands that print it.
    pub fn written_page(&mut self, commands: Vec<u8>) -> Result<(), Failure> {
        let copies = self.copies_at_once();
        (0..copies).try_for_each(|_| self.print(&commands))?;
        if copies < self.options.copies {
            self.first_copy.push(commands);
        }
        Ok(())
    }

    fn copies_at_once(&self) -> u32 {
        if self.single_page || !self.options.collate { self.options.copies } else { 1 }
    }

    /// Prints the other copies and ends the job.
    pub fn finish(mut self) -> Result<(), Failure> {
        let first_copy = std::mem::take(&mut self.first_copy);
        for _ in 1..self.options.copies {
            self.end_receipt()?;
            first_copy.iter().try_for_each(|image| self.print(image))?;
        }
        self.end_receipt()?;
        let mut out = Vec::new();
        // A blank job is how a till opens the drawer without a sale.
        if !self.started {
            self.writer.signal_before(&mut out);
        }
        self.writer.signal_after(&mut out);
        self.send(&out, 0)
    }

    fn start_page(&mut self) -> Vec<u8> {
        let mut out = Vec::new();
        self.writer.set_up(!self.started, &mut out);
        if !self.started {
            self.writer.signal_before(&mut out);
        }
        self.started = true;
        out
    }

    fn print(&mut self, image: &[u8]) -> Result<(), Failure> {
        let mut out = self.start_page();
        if let Some(logo) = self.options.logo
            && !self.inside_receipt
            && !self.options.on_labels()
        {
            self.writer.logo(logo, &mut out);
        }
        self.inside_receipt = true;
        out.extend_from_slice(image);
        (self.output)(&out, 1)?;
        if self.single_page || self.options.cut == Cut::Page {
            self.end_receipt()?;
        }
        Ok(())
    }

    fn end_receipt(&mut self) -> Result<(), Failure> {
        let mut out = Vec::new();
        if std::mem::take(&mut self.inside_receipt) {
            self.writer.end_receipt(&mut out);
        }
        self.send(&out, 0)
    }

    fn send(&mut self, commands: &[u8], pages: u32) -> Result<(), Failure> {
        if commands.is_empty() { Ok(()) } else { (self.output)(commands, pages) }
    }
}

/// The commands that clear a broken-off page out of the printer and cut it off.
pub fn abandon(profile: &Profile, on_labels: bool) -> Vec<u8> {
    let mut options = JobOptions::new(profile);
    if on_labels {
        options.media_type = MediaType::Gap;
    }
    let mut out = Vec::new();
    PageWriter::new(profile, &options).abandon(&mut out);
    out
}
