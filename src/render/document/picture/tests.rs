//! ImageMagick and libtiff write most of these files, so that the reader meets others' work.

use std::process::Command;

use image::ImageEncoder;

use crate::graphics::grey::Grey;
use crate::render::document::tests::{drawn, refusal};

/// Four bands of grey over four others, at a size that fills no byte, tile or strip exactly.
fn bands() -> Grey {
    Grey::from_fn(75, 37, |x, y| [0, 85, 170, 255][(x / 19 + y / 19) % 4])
}

fn two_tone() -> Grey {
    Grey::from_fn(75, 37, |x, y| if bands().get(x, y) < 128 { 0 } else { 255 })
}

/// What a shell command writes to `out`, from an image in `in.pgm`.
fn made(image: &Grey, command: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let header = format!("P5 {} {} 255\n", image.width(), image.height());
    std::fs::write(folder.path().join("in.pgm"), [header.as_bytes(), image.pixels()].concat())
        .unwrap();
    let output = Command::new("sh").args(["-ec", command]).current_dir(&folder).output().unwrap();
    assert!(output.status.success(), "{command}: {}", String::from_utf8_lossy(&output.stderr));
    std::fs::read(folder.path().join("out")).unwrap()
}

fn assert_reads_as(image: &Grey, command: &str) {
    let pages = drawn(&made(image, command)).unwrap_or_else(|error| panic!("{command}: {error}"));
    assert_eq!((pages.len(), pages[0].bounds()), (1, image.bounds()), "{command}");
    let errors =
        pages[0].pixels().iter().zip(image.pixels()).map(|(a, b)| usize::from(a.abs_diff(*b)));
    assert!(errors.sum::<usize>() < 6 * image.pixels().len(), "{command}");
}

#[test]
fn a_tiff_of_any_colour_model_depth_and_arrangement_gives_the_same_page() {
    for how in [
        "-depth 2",
        "-depth 4 -compress RLE",
        "-depth 12",
        "-depth 16 -compress LZW -define tiff:endian=msb",
        "-depth 32 -define quantum:format=floating-point -compress Zip",
        "-negate -define quantum:polarity=min-is-white",
        "-type Palette -compress LZW",
        "-type Palette -depth 4",
        "-type GrayscaleAlpha",
        "-type TrueColor -interlace Plane -compress Zip",
        "-type TrueColor -define tiff:tile-geometry=32x16 -compress LZW",
        "-type TrueColor -compress JPEG -define tiff:rows-per-strip=16",
        "-type TrueColorAlpha -define tiff:alpha=associated",
        "-colorspace sRGB -type TrueColor -colorspace CMYK",
        "-colorspace sRGB -type TrueColor -colorspace CMYK -compress JPEG",
        "-colorspace sRGB -type TrueColor -colorspace Lab",
    ] {
        assert_reads_as(&bands(), &format!("convert in.pgm {how} tiff:out"));
    }
    let rgb = "convert in.pgm -type TrueColor rgb.tif";
    for how in ["tiffcp -8", "tiffcp -c jpeg -r 16", "tiffcp -c jpeg -t -w 32 -l 32"] {
        assert_reads_as(&bands(), &format!("{rgb}; {how} rgb.tif out"));
    }
}

#[test]
fn every_fax_coding_gives_the_same_page() {
    for how in ["g3:1d", "g3:2d", "g3:1d:fill", "g3:2d:fill -f lsb2msb", "g4", "g4 -r 8 -f lsb2msb"]
    {
        let command = format!("convert in.pgm -depth 1 one.tif; tiffcp -c {how} one.tif out");
        assert_reads_as(&two_tone(), &command);
    }
}

/// A little-endian TIFF of one strip, whose tags each hold one or two shorts.
fn tiff(strip: &[u8], tags: &[(u16, &[u16])]) -> Vec<u8> {
    let start = [14 + 12 * (tags.len() as u16 + 1)];
    let entry = |(tag, values): &(u16, &[u16])| {
        [*tag, 3, values.len() as u16, 0, values[0], *values.get(1).unwrap_or(&0)]
    };
    let offset = [(273, &start[..])];
    let entries = tags.iter().chain(&offset).flat_map(entry);
    let words = [0x4949, 42, 8, 0, tags.len() as u16 + 1].into_iter().chain(entries).chain([0, 0]);
    words.flat_map(u16::to_le_bytes).chain(strip.iter().copied()).collect()
}

#[test]
fn pixels_that_share_their_colour_keep_their_own_lightness() {
    let blocks = [0, 10, 40, 50, 128, 128, 20, 30, 60, 70, 128, 128];
    let file = tiff(
        &blocks,
        &[(256, &[4]), (257, &[2]), (258, &[8]), (262, &[6]), (277, &[3]), (530, &[2, 2])],
    );
    assert_eq!(drawn(&file).unwrap(), [Grey::new(4, 2, vec![0, 10, 20, 30, 40, 50, 60, 70])]);
}

#[test]
fn a_thumbnail_is_no_page() {
    let three = "convert in.pgm \\( in.pgm -resize 25% \\) in.pgm tiff:out";
    let pages = drawn(&made(&bands(), &format!("{three}; tiffset -d 1 -s 254 1 out"))).unwrap();
    assert!(pages == [bands(), bands()]);
}

#[test]
fn a_tiff_that_is_cut_off_anywhere_is_refused() {
    let whole = made(&two_tone(), "convert in.pgm -compress Group4 tiff:out");
    for length in 4..whole.len() {
        assert_eq!(refusal(&whole[..length]), "the picture is cut off before its end");
    }
}

#[test]
fn what_is_valid_but_unsupported_is_not_called_damaged() {
    assert_eq!(
        refusal(&tiff(&[0], &[(256, &[1]), (257, &[1]), (259, &[34712])])),
        "the picture uses JPEG 2000 compression, which Tillroll does not read"
    );
    let mut jpeg = made(&bands(), "convert in.pgm jpeg:out");
    let frame = memchr::memmem::find(&jpeg, b"\xff\xc0").unwrap();
    jpeg[frame + 1] = 0xc9;
    assert!(refusal(&jpeg).starts_with("the picture uses arithmetic coding"));
    assert!(refusal(&tiff(&[0; 3], &[(256, &[8]), (257, &[4])])).ends_with("rows are missing"));
}

#[test]
fn only_a_resolution_that_was_chosen_gives_the_size() {
    let image = Grey::white(300, 150);
    for (how, size) in [
        ("-density 300 png:out", (203, 101)),
        ("-density 150 png:out", (406, 203)),
        ("-density 600 jpeg:out", (102, 51)),
        ("-density 300 bmp:out", (203, 101)),
        ("-density 300 tiff:out", (203, 102)),
        ("-density 204x98 tiff:out", (300, 311)),
        ("-density 204x98 -orient RightTop tiff:out", (311, 300)),
        ("-density 200 png:out", (300, 150)),
        ("-density 72 jpeg:out", (300, 150)),
        ("-density 96 png:out", (300, 150)),
        ("-density 144 png:out", (300, 150)),
        ("-density 30000 tiff:out", (300, 150)),
    ] {
        let page = &drawn(&made(&image, &format!("convert in.pgm -units PixelsPerInch {how}")))
            .unwrap()[0];
        assert!(page.width().abs_diff(size.0) <= 1 && page.height().abs_diff(size.1) <= 1, "{how}");
    }
}

#[test]
fn netpbm_is_a_picture_but_a_note_that_starts_like_it_is_text() {
    for how in ["pbm:out", "-compress None pbm:out", "-compress None pgm:out", "-depth 16 ppm:out"]
    {
        assert_reads_as(&two_tone(), &format!("convert in.pgm {how}"));
    }
    assert_reads_as(&bands(), "convert in.pgm -depth 8 pam:out");
    assert!(refusal(b"P2\n4 4\n255\n0 0 0").contains("cut off"));
    for note in ["P4 level 2\n", "P1 12 30\nPark here\n", "P5 2 2 9\nsee you at the lift\n"] {
        assert_eq!(drawn(note.as_bytes()).unwrap()[0].width(), 576);
    }
}

fn png(
    pixels: &[u8],
    colour: image::ColorType,
    exif: Option<&[u8]>,
    icc: Option<Vec<u8>>,
) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = image::codecs::png::PngEncoder::new(&mut bytes);
    exif.into_iter().for_each(|exif| encoder.set_exif_metadata(exif.to_vec()).unwrap());
    icc.into_iter().for_each(|icc| encoder.set_icc_profile(icc).unwrap());
    encoder
        .write_image(
            pixels,
            pixels.len() as u32 / u32::from(colour.bytes_per_pixel()),
            1,
            colour.into(),
        )
        .unwrap();
    bytes
}

#[test]
fn a_picture_is_turned_upright_and_laid_on_white() {
    let turn_right = b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    let bytes = png(&[0, 255, 0, 0, 0, 128], image::ColorType::La8, Some(turn_right), None);
    assert_eq!(drawn(&bytes).unwrap(), [Grey::new(1, 3, vec![0, 255, 127])]);
}

#[test]
fn an_embedded_profile_sets_what_a_level_means() {
    let linear = lcms2::Profile::new_gray(lcms2::CIExyY::d50(), &lcms2::ToneCurve::new(1.0))
        .unwrap()
        .icc()
        .unwrap();
    // Half of the light is level 188 in sRGB.
    assert!(
        drawn(&png(&[128], image::ColorType::L8, None, Some(linear))).unwrap()[0]
            .get(0, 0)
            .abs_diff(188)
            <= 2
    );
}
