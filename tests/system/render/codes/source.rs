//! Pictures of codes as tills, scanners and cameras make them.

use std::fmt::Write;

use image::codecs::jpeg::JpegEncoder;
use image::{GrayImage, Luma, imageops};

use crate::support::pdf::{Modules, Page};

/// How a code becomes pixels.
#[derive(Clone, Copy, Debug)]
pub struct Rendering {
    /// A module's width, in pixels.
    pub module: f64,
    /// A row's height, in modules.
    pub row: f64,
    /// Each pixel is black or white, by what lies at its centre.
    pub is_aliased: bool,
    /// The radius, in modules.
    pub blur: f64,
    pub jpeg_quality: Option<u8>,
    pub degrees: f64,
}

impl Rendering {
    pub fn sharp(module: f64, row: f64) -> Self {
        Self { module, row, is_aliased: false, blur: 0.0, jpeg_quality: None, degrees: 0.0 }
    }

    /// With a quiet zone all around.
    pub fn of(self, code: &Modules) -> GrayImage {
        let (columns, rows) = (code.0[0].len() as f64, code.0.len() as f64 * self.row);
        let (sin, cos) = self.degrees.to_radians().sin_cos();
        let quiet = if code.0.len() == 1 { 24.3 } else { 10.3 };
        let side = |along: f64, across: f64| {
            ((along * cos.abs() + across * sin.abs() + quiet) * self.module).ceil()
        };
        let (width, height) = (side(columns, rows), side(rows, columns));
        let is_dark = |x: f64, y: f64| {
            let (x, y) = ((x - width / 2.0) / self.module, (y - height / 2.0) / self.module);
            let (x, y) = (x * cos + y * sin + columns / 2.0, y * cos - x * sin + rows / 2.0);
            (0.0..columns).contains(&x)
                && (0.0..rows).contains(&y)
                && code.0[(y / self.row) as usize][x as usize]
        };
        let samples: u32 = if self.is_aliased { 1 } else { 8 };
        let mut picture = GrayImage::from_fn(width as u32, height as u32, |x, y| {
            let offset = |step: u32| (f64::from(step % samples) + 0.5) / f64::from(samples);
            let is_light =
                |&at: &u32| !is_dark(f64::from(x) + offset(at), f64::from(y) + offset(at * 3));
            Luma([((0..samples).filter(is_light).count() as u32 * 255 / samples) as u8])
        });
        if self.blur > 0.0 {
            picture = imageops::blur(&picture, (self.blur * self.module) as f32);
        }
        if let Some(quality) = self.jpeg_quality {
            let mut jpeg = Vec::new();
            JpegEncoder::new_with_quality(&mut jpeg, quality).encode_image(&picture).unwrap();
            picture = image::load_from_memory(&jpeg).unwrap().into_luma8();
        }
        picture
    }
}

/// Puts a picture on a page. A pixel is `pixel` millimetres wide.
pub fn place(page: &mut Page, picture: &GrayImage, left: f64, top: f64, pixel: f64) {
    let mut packed = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut packed, picture).unwrap();
    let mut hex = String::new();
    packed.finish().unwrap().iter().for_each(|byte| write!(hex, "{byte:02x}").unwrap());
    let (columns, rows) = picture.dimensions();
    let (width, height) = (f64::from(columns) * pixel, f64::from(rows) * pixel);
    page.raw(&format!(
        "q {width} 0 0 -{height} {left} {} cm \
         BI /W {columns} /H {rows} /CS /G /BPC 8 /F [/AHx /Fl] ID {hex}> EI Q",
        top + height
    ));
}

/// A PNG that states its resolution.
pub fn png(picture: &GrayImage, pixel: f64) -> Vec<u8> {
    let (mut file, per_metre) = (Vec::new(), (1000.0 / pixel).round() as u32);
    let mut encoder = png::Encoder::new(&mut file, picture.width(), picture.height());
    let unit = png::Unit::Meter;
    encoder.set_pixel_dims(Some(png::PixelDimensions { xppu: per_metre, yppu: per_metre, unit }));
    encoder.set_compression(png::Compression::Fast);
    encoder.write_header().unwrap().write_image_data(picture).unwrap();
    file
}
