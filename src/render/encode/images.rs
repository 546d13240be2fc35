//! Writes a bitmap as image and feed commands, in standard mode or into a page area.

use std::ops::Range;

use super::plan::{self, Means, Piece};
use crate::command::{Command, STRIPE_MODE, STRIPE_ROWS, real_time};
use crate::graphics::bitmap::Bitmap;
use crate::model::{BandCommand, Profile};

/// A cancel waits for the end of a band, and recovery has to pad one out, so none is higher.
/// It also keeps a real-time sequence out of the header.
const HIGHEST_BAND: usize = 512;

/// How images go to one printer for one job.
#[derive(Clone, Copy)]
pub struct ImageWriter<'a> {
    profile: &'a Profile,
    means: Means,
    compact: bool,
}

impl<'a> ImageWriter<'a> {
    /// `compact` is the choice between the encodings. It also lifts a profile's caution.
    pub fn new(profile: &'a Profile, compact: bool) -> Self {
        let trusted = compact || !profile.images.cautious;
        let feeds = trusted && profile.head.units_per_row.is_some();
        let band_rows = profile.images.max_rows.min(HIGHEST_BAND);
        let stripes = feeds && profile.images.stripes;
        Self { profile, means: Means { band_rows, margins: trusted, stripes, feeds }, compact }
    }

    fn plan(&self, page: &Bitmap) -> Vec<Piece> {
        if self.compact { plan::compact(page, self.means) } else { plan::smooth(page, self.means) }
    }

    fn units(&self, rows: usize) -> usize {
        rows * self.profile.head.units_per_row.unwrap_or(1)
    }

    /// Prints the bitmap in standard mode and leaves the paper just below it.
    pub fn print(&self, page: &Bitmap, out: &mut Vec<u8>) {
        let mut margin = 0;
        let mut set_margin = |dots: usize, out: &mut Vec<u8>| {
            if std::mem::replace(&mut margin, dots) != dots {
                Command::LeftMargin(dots as u16).write(out);
            }
        };
        // The feed that prints a stripe also takes in the blank rows after it.
        let mut owed = 0;
        for piece in self.plan(page) {
            match piece {
                Piece::Blank(rows) => owed += rows,
                Piece::Band { rows, bytes } => {
                    self.feed(std::mem::take(&mut owed), out);
                    set_margin(bytes.start * 8, out);
                    self.bands(&cropped(page, rows, &bytes), bytes.len(), out, |_, _| {});
                }
                Piece::Stripe(rows) => {
                    self.feed(std::mem::replace(&mut owed, STRIPE_ROWS), out);
                    set_margin(0, out);
                    stripe(page, rows, out);
                }
            }
        }
        self.feed(owed, out);
        set_margin(0, out);
    }

    /// Sets a page area of the bitmap's size.
    pub fn set_area(&self, page: &Bitmap, out: &mut Vec<u8>) {
        Command::PageArea([0, 0, page.width() as u16, self.units(page.height()) as u16]).write(out);
    }

    /// Draws the bitmap into the page area, where an image stands on the vertical position.
    pub fn draw(&self, page: &Bitmap, out: &mut Vec<u8>) {
        let takes_bands = self.profile.page_mode.is_some_and(|area| area.bands);
        let pieces = if takes_bands { self.plan(page) } else { plan::stripes(page) };
        let stand_on = |row: usize| Command::MoveDownTo(self.units(row) as u16);
        for piece in pieces {
            match piece {
                Piece::Blank(_) => {}
                Piece::Band { rows, bytes } => {
                    let data = cropped(page, rows.clone(), &bytes);
                    self.bands(&data, bytes.len(), out, |bottom, out| {
                        stand_on(rows.start + bottom).write(out);
                        Command::MoveTo(bytes.start as u16 * 8).write(out);
                    });
                }
                Piece::Stripe(rows) => {
                    stand_on(rows.end).write(out);
                    stripe(page, rows, out);
                }
            }
        }
    }

    /// Moves the paper by exactly so many rows.
    pub fn feed(&self, rows: usize, out: &mut Vec<u8>) {
        if !self.means.feeds {
            return self.bands(&vec![0; rows], 1, out, |_, _| {});
        }
        let step = usize::from(u8::MAX) / self.units(1);
        for done in (0..rows).step_by(step) {
            Command::Feed(self.units(step.min(rows - done)) as u8).write(out);
        }
    }

    /// Sends rows as one band, or as several where the printer needs that. `place` is told where
    /// each band ends.
    fn bands(
        &self,
        data: &[u8],
        stride: usize,
        out: &mut Vec<u8>,
        place: impl Fn(usize, &mut Vec<u8>),
    ) {
        let mut bottom = 0;
        for band in split_band(self.profile, data, stride, self.means.band_rows) {
            bottom += band.len() / stride;
            place(bottom, out);
            match self.profile.images.bands {
                BandCommand::Raster => {
                    Command::Raster { mode: 0, stride: stride as u16, data: band }.write(out);
                }
                BandCommand::Graphics => {
                    let width = stride as u16 * 8;
                    Command::StoreGraphic { scale: [1, 1], width, data: band }.write(out);
                    Command::PrintGraphic.write(out);
                }
            }
        }
    }
}

/// Splits rows into bands of at most `most_rows` that the printer accepts. A band also ends where
/// a real-time sequence would run from one row into the next.
pub fn split_band<'d>(
    profile: &Profile,
    mut data: &'d [u8],
    stride: usize,
    most_rows: usize,
) -> impl Iterator<Item = &'d [u8]> + use<'d> {
    let avoided = profile.images.avoid_row_multiple;
    std::iter::from_fn(move || {
        let most = (data.len() / stride).min(most_rows.max(1));
        let sequence = real_time::find(&data[..most * stride]);
        let mut rows = sequence.map_or(most, |found| found.start / stride + 1);
        if rows > 0 && avoided.is_some_and(|multiple| rows.is_multiple_of(multiple)) {
            rows -= 1;
        }
        data.split_off(..rows * stride).filter(|band| !band.is_empty())
    })
}

fn cropped(page: &Bitmap, rows: Range<usize>, bytes: &Range<usize>) -> Vec<u8> {
    rows.map(|y| &page.row(y)[bytes.clone()]).collect::<Vec<_>>().concat()
}

/// Writes rows as `ESC *` segments. Fewer than a stripe's rows go at its bottom.
fn stripe(page: &Bitmap, rows: Range<usize>, out: &mut Vec<u8>) {
    const DEPTH: usize = STRIPE_ROWS / 8;
    let mut padded = Bitmap::new(page.width(), STRIPE_ROWS);
    padded.draw(&page.rows(rows.clone()), 0, STRIPE_ROWS - rows.len());
    let mut columns = padded.columns(DEPTH);
    let mut put = |x: usize, data: &[u8]| {
        Command::MoveTo(x as u16).write(out);
        Command::Stripe { mode: STRIPE_MODE, data }.write(out);
    };

    // A dot that would complete a real-time sequence is left out, then overprinted.
    let mut left_out = Vec::new();
    for segment in plan::segments(page, rows) {
        let data = &mut columns[segment.start * DEPTH..segment.end * DEPTH];
        while let Some(Range { start, .. }) = real_time::find(data) {
            let mut column = [0; DEPTH];
            column[start % DEPTH] = 1 << data[start].trailing_zeros();
            data[start] ^= column[start % DEPTH];
            left_out.push((segment.start + start / DEPTH, column));
        }
        put(segment.start, data);
    }
    left_out.iter().for_each(|(x, column)| put(*x, column));
}
