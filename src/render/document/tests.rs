use image::ImageFormat;
use proptest::prelude::*;

use super::*;
use crate::model::samples::profile;
use crate::testing::seeded;

/// Every page at true size.
pub(super) fn drawn(bytes: &[u8]) -> Result<Vec<Grey>, DocumentError> {
    let profile = profile("bixolon-srp-q302");
    let options = JobOptions::new(&profile);
    let setting = Setting::new(&profile, &options);
    let Content::Document(mut document) = open(Source::from_bytes(bytes.to_vec()), setting)? else {
        return Ok(Vec::new());
    };
    document.with_pages(|pages| {
        let count = pages.count();
        let draw = |page| {
            let Size { width, height } = pages.size(page)?;
            let [width, height] = [width, height].map(|side| (side.round() as usize).min(3000));
            pages.draw(page, View { scale: 1.0, left: 0.0, top: 0.0, width, height })
        };
        (0..count).map(draw).collect()
    })
}

pub(super) fn refusal(bytes: &[u8]) -> String {
    drawn(bytes).map(drop).unwrap_err().to_string()
}

/// Black on the left and white on the right, then the other way round.
fn checks() -> Grey {
    Grey::from_fn(16, 2, |x, y| if (x < 8) == (y == 0) { 0 } else { 255 })
}

/// A raster of [`checks`]. `black` and `white` are eight pixels each.
fn raster(magic: &[u8; 4], space: u32, colour_bits: u32, black: &[u8], white: &[u8]) -> Vec<u8> {
    let pixel_bits = black.len() as u32;
    let mut header = vec![0; if magic.contains(&b't') { 420 } else { 1796 }];
    for (at, value) in [
        (276, 203),
        (280, 203),
        (372, 16),
        (376, 2),
        (384, colour_bits),
        (388, pixel_bits),
        (392, 2 * pixel_bits),
        (400, space),
    ] {
        header[at..at + 4].copy_from_slice(&if magic[0] == b'R' {
            u32::to_be_bytes(value)
        } else {
            value.to_le_bytes()
        });
    }
    let unit = pixel_bits.div_ceil(8) as usize;
    let line = |first: &[u8], second: &[u8]| match (magic.contains(&b'2'), first.len() / unit) {
        (false, _) => [first, second].concat(),
        (true, 1) => [&[0, 0], first, &[0], second].concat(),
        // One repeated pixel, then literal ones.
        (true, count) => {
            [&[0, count as u8 - 1], &first[..unit], &[(257 - count) as u8], second].concat()
        }
    };
    [&magic[..], &header, &line(black, white), &line(white, black)].concat()
}

fn apple_raster() -> Vec<u8> {
    let header = [
        &[24, 1, 0, 0][..],
        &[0; 8],
        &16u32.to_be_bytes(),
        &2u32.to_be_bytes(),
        &203u32.to_be_bytes(),
        &[0; 8],
    ]
    .concat();
    [&b"UNIRAST\0\0\0\0\x01"[..], &header, b"\0\x07\0\0\0\x80", b"\0\x07\xff\xff\xff\x07\0\0\0"]
        .concat()
}

fn picture(format: ImageFormat) -> Vec<u8> {
    let image = image::RgbImage::from_fn(16, 2, |x, y| {
        image::Rgb([checks().get(x as usize, y as usize); 3])
    });
    let mut bytes = std::io::Cursor::new(Vec::new());
    image.write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

const PICTURES: [ImageFormat; 5] =
    [ImageFormat::Png, ImageFormat::Jpeg, ImageFormat::Gif, ImageFormat::Bmp, ImageFormat::WebP];

fn pdf(page: &str, content: &str) -> Vec<u8> {
    let length = content.len();
    format!(
        "%PDF-1.4\n1 0 obj<</Type/Catalog/Pages 2 0 R>>endobj\n2 0 obj<</Type/Pages/Kids[3 0 R]/Count 1>>endobj\n\
         3 0 obj<</Type/Page/Parent 2 0 R/Contents 4 0 R{page}>>endobj\n\
         4 0 obj<</Length {length}>>stream\n{content}\nendstream endobj\ntrailer<</Root 1 0 R>>\n%%EOF\n"
    )
    .into_bytes()
}

#[test]
fn every_kind_of_raster_gives_the_same_page() {
    let key = [0, 0, 0, 255].repeat(8);
    let kinds: [(u32, u32, &[u8], &[u8]); 9] = [
        (3, 1, &[0xff], &[0]),
        (18, 1, &[0], &[0xff]),
        (0, 8, &[0; 8], &[0xff; 8]),
        (3, 8, &[0xff; 8], &[0; 8]),
        (18, 16, &[0; 16], &[0xff; 16]),
        (1, 1, &[0; 4], &[0x77; 4]),
        (19, 8, &[0; 24], &[0xff; 24]),
        (19, 16, &[0; 48], &[0xff; 48]),
        (6, 8, &key, &[0; 32]),
    ];
    for magic in [b"RaSt", b"tSaR", b"RaS2", b"2SaR", b"RaS3", b"3SaR"] {
        for (space, bits, black, white) in kinds {
            assert_eq!(
                drawn(&raster(magic, space, bits, black, white)).unwrap(),
                [checks()],
                "{magic:?} {space} {bits}"
            );
        }
    }
    assert_eq!(drawn(&apple_raster()).unwrap(), [checks()]);
}

#[test]
fn sixteen_bit_samples_follow_the_files_byte_order() {
    let levels = |magic| {
        drawn(&raster(magic, 18, 16, &[0x10, 0xe0].repeat(8), &[0xff; 16])).unwrap()[0].get(0, 0)
    };
    assert_eq!((levels(b"RaS3"), levels(b"3SaR")), (0x10, 0xe0));
}

#[test]
fn a_raster_that_claims_a_huge_page_is_refused_unread() {
    let mut bytes = raster(b"RaS2", 18, 8, &[0; 8], &[0xff; 8]);
    bytes[4 + 376..4 + 380].copy_from_slice(&u32::MAX.to_be_bytes());
    assert!(refusal(&bytes).starts_with("the document is too large"));
}

#[test]
fn every_picture_format_is_told_by_its_content() {
    for format in PICTURES {
        let page = &drawn(&picture(format)).unwrap()[0];
        assert!(
            page.pixels()
                .iter()
                .zip(checks().pixels())
                .all(|(read, drawn)| read.abs_diff(*drawn) < 100),
            "{format:?}"
        );
    }
}

#[test]
fn a_bad_file_is_refused_with_its_cause() {
    assert_eq!(refusal(b""), "the document is empty");
    assert_eq!(
        refusal(&[0x7f, b'E', b'L', b'F', 2, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 3]),
        "this is not a format that Tillroll prints"
    );
    assert_eq!(refusal(b"%!PS-Adobe-3.0\n"), "Tillroll does not print PostScript itself");
    for whole in samples() {
        assert!(drawn(&whole[..whole.len() * 3 / 4]).is_err(), "{}", whole[..4].escape_ascii());
    }
}

fn samples() -> Vec<Vec<u8>> {
    let rasters = [b"RaS2", b"3SaR"].map(|magic| raster(magic, 19, 8, &[0; 24], &[0xff; 24]));
    PICTURES
        .map(picture)
        .into_iter()
        .chain(rasters)
        .chain([apple_raster(), pdf("/MediaBox[0 0 50 50]", "9 9 9 9 re f")])
        .collect()
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn no_damage_to_a_file_causes_a_panic(damage in proptest::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..6)) {
        for mut bytes in samples() {
            // Most of a raster's header means nothing, so its fields get damage of their own.
            for (place, byte) in &damage {
                let (anywhere, in_fields) = (place.index(bytes.len()), 376 + place.index(32));
                bytes[anywhere] = *byte;
                bytes.get_mut(in_fields).filter(|_| byte % 2 == 0).into_iter().for_each(|field| *field = byte % 33);
            }
            prop_assert!(drawn(&bytes).map_or_else(|error| !error.to_string().is_empty(), |pages| pages.len() <= MAX_PAGES));
        }
    }

    #[test]
    fn any_bytes_are_printed_or_refused(bytes: Vec<u8>) {
        prop_assert!(drawn(&bytes).map_or_else(|error| !error.to_string().is_empty(), |pages| pages.iter().all(|page| page.width() == 576)));
    }
}
