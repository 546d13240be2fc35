//! The printer's icon: a receipt with a torn edge, drawn at the size that is asked for.

use axum::extract::Path;
use axum::http::header;
use axum::response::IntoResponse;
use image::{GrayAlphaImage, ImageFormat, LumaA};

use super::visit::{Answer, Problem};

/// The sizes that IPP Everywhere asks for.
pub const ICON_SIZES: [u32; 3] = [48, 128, 512];
const INK: LumaA<u8> = LumaA([40, 255]);
const PAPER: LumaA<u8> = LumaA([255, 255]);
const NOTHING: LumaA<u8> = LumaA([0, 0]);

/// On a grid of 48 by 48.
fn shade(x: f32, y: f32) -> LumaA<u8> {
    let within =
        |left, top, right, bottom| (left..right).contains(&x) && (top..bottom).contains(&y);
    let torn_edge = 41.0 + ((x - 9.0).rem_euclid(6.0) - 3.0).abs();
    let is_text = [(9.0, 28.0), (14.0, 24.0), (19.0, 26.0)].into_iter().any(|(top, right)| {
        within(14.0, top, right, top + 2.0) || within(30.0, top, 34.0, top + 2.0)
    });
    let is_bar = within(14.0, 26.0, 34.0, 35.0)
        && 0b1011_0010_1110_1001_1011 >> (x as u32).saturating_sub(14).min(19) & 1 == 1;
    match (within(9.0, 3.0, 39.0, torn_edge), within(11.0, 5.0, 37.0, torn_edge - 2.8)) {
        (false, _) => NOTHING,
        (true, true) if !is_text && !is_bar => PAPER,
        (true, _) => INK,
    }
}

pub async fn icon(Path(file): Path<String>) -> Answer {
    let size = ICON_SIZES
        .into_iter()
        .find(|size| file == format!("{size}.png"))
        .ok_or_else(Problem::not_found)?;
    let on_grid = |pixel: u32| (pixel as f32 + 0.5) * 48.0 / size as f32;
    let mut png = std::io::Cursor::new(Vec::new());
    GrayAlphaImage::from_fn(size, size, |x, y| shade(on_grid(x), on_grid(y)))
        .write_to(&mut png, ImageFormat::Png)
        .map_err(Problem::bad)?;
    Ok(([(header::CONTENT_TYPE, "image/png")], png.into_inner()).into_response())
}
