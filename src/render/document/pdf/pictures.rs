//! Decodes a PDF's pictures to grey, once for as long as any scene shows them.

use std::sync::{Arc, Weak};

use hayro_interpret::hayro_syntax::Filter;
use hayro_interpret::hayro_syntax::object::dict::keys::{
    COLORSPACE, DECODE, DECODE_PARMS, INTERPOLATE, MASK, SMASK,
};
use hayro_interpret::hayro_syntax::object::{Array, Name, Object, Stream};
use hayro_interpret::{CacheKey, Image, ImageData, LumaData, Paint, RasterImage, StencilImage};
use rustc_hash::FxHashMap;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::scene::{OPAQUE, Picture};
use super::streams::{Soundness, soundness};
use super::trouble::{Trouble, Troubles};
use crate::graphics::grey::{Enlarge, Grey, luma, multiply};
use crate::process::cores;
use crate::process::failure::contain_panic;
use crate::render::document::MAX_PIXELS;

/// Some programs leave a picture's last row out; more than that is lost.
const SPARE_ROWS: u32 = 2;
const PICTURE_GONE: Trouble = Trouble::Lost("has lost part of a picture");
/// From this many pixels, a picture is checked on the other core while it is decoded.
const WORTH_A_THREAD: u64 = 1 << 18;

#[derive(Default)]
pub struct Pictures {
    shown: FxHashMap<u128, Weak<Picture>>,
}

impl Pictures {
    /// The picture, and for a stencil its paint.
    pub fn get<'a>(
        &mut self,
        image: &Image<'a, '_>,
        troubles: &mut Troubles,
    ) -> Result<(Arc<Picture>, Option<Paint<'a>>), Trouble> {
        let pixels = u64::from(image.width()) * u64::from(image.height());
        if pixels > MAX_PIXELS {
            return Err(Trouble::Beyond("a huge picture"));
        }
        let key = image.cache_key();
        let (decoded, paint, soundness) =
            match (image, self.shown.get(&key).and_then(Weak::upgrade)) {
                (Image::Raster(_), Some(known)) => return Ok((known, None)),
                (Image::Raster(raster), None) => {
                    let decode = || grey_jpeg(raster).map_or_else(|| decode(raster), Ok);
                    let (decoded, soundness) = while_checking(raster.stream(), pixels, decode);
                    (decoded, None, soundness)
                }
                // Only decoding it tells its paint.
                (Image::Stencil(stencil), known) => {
                    let (data, paint) = decode_stencil(stencil).ok_or(Trouble::Undecoded)?;
                    if let Some(known) = known {
                        return Ok((known, Some(paint)));
                    }
                    let enlarge = enlarge(data.interpolate);
                    let picture = |shades| Picture { shades, alphas: None, enlarge };
                    (
                        plane(data, image.height()).map(picture),
                        Some(paint),
                        soundness(stencil.stream()),
                    )
                }
            };
        let picture = Arc::new(decoded?);
        if soundness != Soundness::Whole {
            troubles.suspect("a picture does not end as it should");
        }
        self.shown.insert(key, Arc::downgrade(&picture));
        Ok((picture, paint))
    }
}

fn while_checking<T>(
    stream: &Stream<'_>,
    pixels: u64,
    decode: impl FnOnce() -> T,
) -> (T, Soundness) {
    let check = || contain_panic(|| soundness(stream)).unwrap_or(Soundness::Broken);
    if pixels < WORTH_A_THREAD {
        return (decode(), check());
    }
    let (soundness, decoded) = cores::both(check, decode);
    (decoded, soundness)
}

fn decode_stencil<'a>(stencil: &StencilImage<'a, '_>) -> Option<(LumaData, Paint<'a>)> {
    let mut decoded = None;
    stencil.with_stencil(|data, paint| decoded = Some((data, paint.clone())), None);
    decoded
}

fn enlarge(interpolate: bool) -> Enlarge {
    if interpolate { Enlarge::Smoothly } else { Enlarge::Squares }
}

/// `rows` is how many the PDF promises.
fn plane(data: LumaData, rows: u32) -> Result<Grey, Trouble> {
    if data.height as f32 * data.scale_factors.1 + (SPARE_ROWS as f32) < rows as f32 {
        return Err(PICTURE_GONE);
    }
    let (width, height) = (data.width as usize, data.height as usize);
    match data.data.len() == width * height {
        true => Ok(Grey::new(width, height, data.data)),
        false => Err(Trouble::Undecoded),
    }
}

fn decode(raster: &RasterImage<'_>) -> Result<Picture, Trouble> {
    let mut decoded = None;
    raster.with_rgba(|colours, alphas| decoded = Some((colours, alphas)), None);
    let (colours, alphas) = decoded.ok_or(Trouble::Undecoded)?;
    let enlarge = enlarge(colours.interpolate());
    let data = match colours {
        ImageData::Luma(data) => data,
        ImageData::Rgb(rgb) => LumaData {
            data: greys(&rgb.data),
            width: rgb.width,
            height: rgb.height,
            interpolate: rgb.interpolate,
            scale_factors: rgb.scale_factors,
        },
    };
    let mut shades = plane(data, raster.height())?;
    let alphas = alphas.filter(|alphas| !is_all(&alphas.data, OPAQUE));
    let dict = raster.stream().dict();
    if dict.get_ref(SMASK).is_some() && dict.get::<Object<'_>>(SMASK).is_none() {
        return Err(PICTURE_GONE);
    }
    let mask = [SMASK, MASK].into_iter().find_map(|key| dict.get::<Stream<'_>>(key));
    let rows = mask.and_then(|mask| mask.dict().get("Height")).unwrap_or(0);
    let alphas = alphas.map(|alphas| plane(alphas, rows)).transpose()?;
    // Or the colours of clear pixels would run into their neighbours.
    if let Some(alphas) = alphas.as_ref().filter(|alphas| alphas.bounds() == shades.bounds()) {
        multiply(shades.pixels_mut(), alphas.pixels());
    }
    Ok(Picture { shades, alphas, enlarge })
}

fn is_all(bytes: &[u8], value: u8) -> bool {
    bytes
        .chunks(64)
        .all(|block| block.iter().fold(0, |differs, byte| differs | (byte ^ value)) == 0)
}

/// Most of a label is white, which is quicker to recognise than to convert.
fn greys(rgb: &[u8]) -> Vec<u8> {
    let convert = |&[red, green, blue]: &[u8; 3]| luma(red, green, blue);
    let mut greys = Vec::with_capacity(rgb.len() / 3);
    let (blocks, rest) = rgb.as_chunks::<48>();
    for block in blocks {
        match block.iter().fold(0, |differs, byte| differs | (byte ^ block[0])) {
            0 => greys.extend_from_slice(&[block[0]; 16]),
            _ => greys.extend(block.as_chunks().0.iter().map(convert)),
        }
    }
    greys.extend(rest.as_chunks().0.iter().map(convert));
    greys
}

/// An ordinary colour JPEG holds its greys apart, and they decode in half the time.
fn grey_jpeg(raster: &RasterImage<'_>) -> Option<Picture> {
    let (stream, dict) = (raster.stream(), raster.stream().dict());
    if stream.filters()[..] != [Filter::DctDecode]
        || [DECODE, DECODE_PARMS, MASK, SMASK].iter().any(|key| dict.contains_key(key))
        || !is_rgb(stream)
    {
        return None;
    }
    let (width, height) = (raster.width() as usize, raster.height() as usize);
    let options = DecoderOptions::default()
        .set_max_width(width)
        .set_max_height(height)
        .jpeg_set_out_colorspace(ColorSpace::Luma);
    let bytes = stream.raw_data();
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(&*bytes), options);
    decoder.decode_headers().ok()?;
    if decoder.input_colorspace()? != ColorSpace::YCbCr || decoder.dimensions()? != (width, height)
    {
        return None;
    }
    let pixels = decoder.decode().ok().filter(|pixels| pixels.len() == width * height)?;
    let enlarge = enlarge(dict.get(INTERPOLATE) == Some(true));
    Some(Picture { shades: Grey::new(width, height, pixels), alphas: None, enlarge })
}

fn is_rgb(picture: &Stream<'_>) -> bool {
    let dict = picture.dict();
    let family = dict
        .get::<Name<'_>>(COLORSPACE)
        .or_else(|| dict.get::<Array<'_>>(COLORSPACE)?.iter().next());
    matches!(family.as_deref(), Some(b"DeviceRGB" | b"ICCBased"))
}
