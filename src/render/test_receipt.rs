//! A receipt on which a wrong profile is plain to see.

use image::{ExtendedColorType, ImageEncoder};
use rxing::BarcodeFormat;

use crate::graphics::font::Typesetter;
use crate::graphics::geometry::Rect;
use crate::graphics::grey::{Grey, WHITE};
use crate::graphics::units::Mm;
use crate::model::{Profile, Roll};
use crate::process::failure::{Cannot, Failure};
use crate::render::codes::generate;

const GAP: usize = 12;
const SIDE_BAR: usize = 4;
const RAMP_STEPS: usize = 12;

/// A PNG exactly as wide as the head, to be printed like any other document.
pub fn png(profile: &Profile, roll: Roll) -> Result<Vec<u8>, Failure> {
    let (width, dpi) = (roll.dots.0, profile.dpi());
    let cell = (width / 32).min(12);
    let mut typesetter = Typesetter::new(cell);
    let mut text = |text: &str| {
        typesetter.set(text, text.lines().map(str::len).max().unwrap_or(1).min(width / cell - 2))
    };
    let code =
        |format, data: &str, module: [usize; 2]| {
            let dots =
                generate(format, data.as_bytes()).map(|code| code.enlarged(module[0], module[1]));
            dots.map_or_else(
                || Grey::white(0, 0),
                |dots| {
                    Grey::from_fn(dots.width(), dots.height(), |x, y| {
                        if dots.get(x, y) { 0 } else { WHITE }
                    })
                },
            )
        };

    let side = dpi.dots(Mm(20.0)).0;
    let mut square = Grey::new(side, side, vec![0; side * side]);
    square.fill(square.bounds().grown(-2, -2), WHITE);
    let mut ruler = Grey::white(width, 24);
    for millimetre in (0..=dpi.mm(roll.dots).0 as usize).step_by(2) {
        let length = if millimetre % 10 == 0 { 24 } else { 10 };
        ruler.fill(Rect::at(dpi.dots(Mm(millimetre as f32)).0 as isize, 0, 2, length), 0);
    }
    let ramp_width = (width - 32) / RAMP_STEPS * RAMP_STEPS;
    let ramp = Grey::from_fn(ramp_width, 56, |x, _| {
        (x * RAMP_STEPS / ramp_width * 228 / (RAMP_STEPS - 1)) as u8
    });

    let parts = [
        ruler,
        text("Tillroll test receipt"),
        text(&profile.title()),
        text(&format!("{} mm, {width} dots, {} dpi", roll.width_mm, dpi.0)),
        text("A bar runs down each edge, and\nthis square is 20 mm a side."),
        square,
        text("Twelve greys, dark to light:"),
        ramp,
        text("Both codes should scan."),
        code(BarcodeFormat::CODE_128, "TILLROLL", [2, 64]),
        Grey::white(0, GAP),
        code(BarcodeFormat::QR_CODE, &format!("tillroll:{}", profile.id), [4, 4]),
        Grey::white(0, GAP),
    ];
    let mut page = Grey::white(width, parts.iter().map(|part| part.height() + GAP).sum());
    let mut top = 0;
    for part in &parts {
        page.paste(part, (width as isize - part.width() as isize) / 2, top);
        top += (part.height() + GAP) as isize;
    }
    for left in [0, width - SIDE_BAR] {
        page.fill(Rect::at(left as isize, 0, SIDE_BAR, page.height()), 0);
    }

    let mut png = Vec::new();
    image::codecs::png::PngEncoder::new(&mut png)
        .write_image(page.pixels(), width as u32, page.height() as u32, ExtendedColorType::L8)
        .cannot("draw the test receipt")?;
    Ok(png)
}
