//! Turns a picture's colours into grey, as they look on white paper.

use image::DynamicImage;
use lcms2::{ColorSpaceSignature, Intent, PixelFormat, Profile, Transform};

use crate::graphics::grey::{luma, on_white};

pub fn grey_pixels(image: DynamicImage, icc: Option<&[u8]>) -> Vec<u8> {
    let profile = icc.and_then(|icc| Profile::new_icc(icc).ok());
    let srgb = Profile::new_srgb();
    let profile = |space| profile.as_ref().filter(|profile| profile.color_space() == space);
    if !image.color().has_color() {
        let mut levels: [u8; 256] = std::array::from_fn(|level| level as u8);
        if let Some(profile) = profile(ColorSpaceSignature::GrayData)
            && let Ok(transform) = Transform::new(
                profile,
                PixelFormat::GRAY_8,
                &srgb,
                PixelFormat::RGB_8,
                Intent::Perceptual,
            )
        {
            let mut colours = [[0u8; 3]; 256];
            transform.transform_pixels(&levels, &mut colours);
            levels = colours.map(|[red, green, blue]| luma(red, green, blue));
        }
        let pixels = image.into_luma_alpha8();
        return pixels
            .as_chunks()
            .0
            .iter()
            .map(|&[level, alpha]| on_white(levels[usize::from(level)], alpha))
            .collect();
    }

    let mut pixels = image.into_rgba8().into_raw();
    let pixels = pixels.as_chunks_mut::<4>().0;
    if let Some(profile) = profile(ColorSpaceSignature::RgbData)
        && let Ok(transform) = Transform::new(
            profile,
            PixelFormat::RGBA_8,
            &srgb,
            PixelFormat::RGBA_8,
            Intent::Perceptual,
        )
    {
        transform.transform_in_place(pixels);
    }
    pixels
        .iter()
        .map(|&[red, green, blue, alpha]| on_white(luma(red, green, blue), alpha))
        .collect()
}
