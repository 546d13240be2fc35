//! The 8-bit image that `document` draws and `halftone` turns into dots.

mod resample;

use fast_image_resize::images::{TypedImage, TypedImageRef};
use fast_image_resize::pixels::U8;
use fast_image_resize::{FilterType, ResizeAlg, ResizeOptions, Resizer};

pub use resample::{Axis, Enlarge};

use super::geometry::{Rect, Size};

pub const WHITE: u8 = 255;
/// From here up, an area is paper and not a tint.
pub const NEAR_WHITE: u8 = 232;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Grey {
    width: usize,
    height: usize,
    pixels: Vec<u8>,
}

/// A window on a page that is drawn at `scale` times its true size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    pub scale: f64,
    /// The window's corner on the scaled page.
    pub left: f64,
    pub top: f64,
    pub width: usize,
    pub height: usize,
}

/// How light a colour looks, in the same gamma.
pub fn luma(red: u8, green: u8, blue: u8) -> u8 {
    ((77 * u16::from(red) + 150 * u16::from(green) + 29 * u16::from(blue)) >> 8) as u8
}

/// The product of two levels, where 255 stands for one.
pub fn times(a: u8, b: u8) -> u8 {
    let product = u16::from(a) * u16::from(b) + 128;
    ((product + (product >> 8)) >> 8) as u8
}

pub fn multiply(levels: &mut [u8], by: &[u8]) {
    levels.iter_mut().zip(by).for_each(|(level, &by)| *level = times(*level, by));
}

/// A pixel as it shows over white paper.
pub fn on_white(grey: u8, alpha: u8) -> u8 {
    WHITE - times(WHITE - grey, alpha)
}

impl Grey {
    pub fn white(width: usize, height: usize) -> Self {
        Self::new(width, height, vec![WHITE; width * height])
    }

    pub fn new(width: usize, height: usize, pixels: Vec<u8>) -> Self {
        debug_assert_eq!(pixels.len(), width * height);
        Self { width, height, pixels }
    }

    pub fn from_fn(width: usize, height: usize, pixel: impl Fn(usize, usize) -> u8) -> Self {
        let mut pixels = Vec::with_capacity(width * height);
        (0..height).for_each(|y| pixels.extend((0..width).map(|x| pixel(x, y))));
        Self::new(width, height, pixels)
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn height(&self) -> usize {
        self.height
    }

    pub fn bounds(&self) -> Rect {
        Rect::at(0, 0, self.width, self.height)
    }

    pub fn pixels(&self) -> &[u8] {
        &self.pixels
    }

    pub fn pixels_mut(&mut self) -> &mut [u8] {
        &mut self.pixels
    }

    pub fn row(&self, y: usize) -> &[u8] {
        &self.pixels[y * self.width..][..self.width]
    }

    pub fn row_mut(&mut self, y: usize) -> &mut [u8] {
        &mut self.pixels[y * self.width..][..self.width]
    }

    pub fn get(&self, x: usize, y: usize) -> u8 {
        self.pixels[y * self.width + x]
    }

    /// White outside the image.
    pub fn at(&self, x: isize, y: isize) -> u8 {
        let inside = (x as usize) < self.width && (y as usize) < self.height;
        if inside { self.get(x as usize, y as usize) } else { WHITE }
    }

    /// The darkest and the lightest pixel of the part of `area` that is inside the image.
    pub fn extremes(&self, area: Rect) -> (u8, u8) {
        let area = area.within(self.bounds());
        let pixels = area.rows().flat_map(|y| &self.row(y)[area.columns()]);
        pixels.fold((WHITE, 0), |(darkest, lightest), &pixel| {
            (darkest.min(pixel), lightest.max(pixel))
        })
    }

    /// Whether a pixel lies on a line that is thin and faint, but even and on clean paper.
    pub fn is_hairline(&self, x: isize, y: isize) -> bool {
        let here = self.at(x, y);
        let runs = |(dx, dy): (isize, isize)| {
            let beside = [-2, 2].map(|step| self.at(x + step * dy, y + step * dx));
            let along = |step: isize| self.at(x + step * dx, y + step * dy).abs_diff(here) <= 2;
            beside.iter().all(|&side| side >= here.saturating_add(6))
                && beside[0].abs_diff(beside[1]) <= 1
                && ((1..=8).all(along) || (-8..0).all(along))
        };
        here <= WHITE - 6 && [(1, 0), (0, 1)].into_iter().any(runs)
    }

    pub fn fill(&mut self, area: Rect, level: u8) {
        let area = area.within(self.bounds());
        area.rows().for_each(|y| self.row_mut(y)[area.columns()].fill(level));
    }

    /// Copies another image in, with its corner at `left`, `top`.
    pub fn paste(&mut self, other: &Self, left: isize, top: isize) {
        let area = Rect::at(left, top, other.width, other.height).within(self.bounds());
        for y in area.rows().filter(|_| !area.is_empty()) {
            let source = &other.row((y as isize - top) as usize)[(area.left - left) as usize..];
            self.row_mut(y)[area.columns()].copy_from_slice(&source[..area.width()]);
        }
    }

    pub fn crop(&self, area: Rect) -> Self {
        let mut part = Self::white(area.width(), area.height());
        part.paste(self, -area.left, -area.top);
        part
    }

    /// Like [`Grey::crop`], but a part that lies inside the image needs no new memory.
    pub fn into_cropped(mut self, area: Rect) -> Self {
        if !self.bounds().contains(area) {
            return self.crop(area);
        }
        for (row, y) in area.rows().enumerate() {
            let start = y * self.width + area.columns().start;
            self.pixels.copy_within(start..start + area.width(), row * area.width());
        }
        self.pixels.truncate(area.width() * area.height());
        Self::new(area.width(), area.height(), self.pixels)
    }

    /// Turned anticlockwise.
    pub fn turned(mut self, quarters: u8) -> Self {
        /// Rows that are read side by side, and so stay in the processor's cache.
        const STRIP: usize = 32;
        if quarters % 4 >= 2 {
            self.pixels.reverse();
        }
        if quarters.is_multiple_of(2) {
            return self;
        }
        let (width, height) = (self.width, self.height);
        let mut turned = Self::new(height, width, vec![0; self.pixels.len()]);
        for (strip, top) in self.pixels.chunks(width.max(1) * STRIP).zip((0..).step_by(STRIP)) {
            for x in 0..width {
                let column = strip[x..].iter().step_by(width);
                turned.row_mut(width - 1 - x)[top..]
                    .iter_mut()
                    .zip(column)
                    .for_each(|(to, from)| *to = *from);
            }
        }
        turned
    }

    /// Draws a view of this image, whose pixels have this size in dots at true size.
    pub fn view(&self, pixel: Size, view: View) -> Self {
        let scale = pixel.scaled(view.scale);
        if scale == Size::ONE {
            return self.crop(Rect::at(
                view.left.round() as isize,
                view.top.round() as isize,
                view.width,
                view.height,
            ));
        }
        // The window's pixels that the image touches, and the part of the image behind them.
        let span = |corner: f64, window: usize, size: usize, scale: f64| {
            let first = (-corner).floor().max(0.0);
            let end = (size as f64 * scale - corner - 1e-6).ceil().min(window as f64).max(first);
            let source = |at: f64| ((at + corner) / scale).clamp(0.0, size as f64);
            (first as isize, (end - first) as u32, source(first), source(end) - source(first))
        };
        let (left, width, source_left, source_width) =
            span(view.left, view.width, self.width, scale.width);
        let (top, height, source_top, source_height) =
            span(view.top, view.height, self.height, scale.height);
        let options =
            ResizeOptions::new().resize_alg(ResizeAlg::Convolution(FilterType::CatmullRom)).crop(
                source_left,
                source_top,
                source_width * (1.0 - 1e-12),
                source_height * (1.0 - 1e-12),
            );

        let mut part = Self::white(width as usize, height as usize);
        let source =
            TypedImageRef::<U8>::from_buffer(self.width as u32, self.height as u32, &self.pixels);
        if let (Ok(source), Ok(mut target)) =
            (source, TypedImage::from_buffer(width, height, &mut part.pixels))
        {
            // It refuses only an empty part, and then there is nothing to draw.
            let _ = Resizer::new().resize_typed(&source, &mut target, &options);
        }
        part.into_cropped(Rect::at(-left, -top, view.width, view.height))
    }
}
