//! Each way of painting, beside Poppler's drawing of the same page.

use super::*;
use crate::graphics::geometry::Rect;
use crate::render::document::poppler::{Annotations, Poppler};

const RAMP: &str = "<</FunctionType 2/Domain[0 1]/C0[0]/C1[1]/N 1>>";
/// Four by two pixels, no two alike.
const PICTURE: &str = "BI /W 4 /H 2 /CS /G /BPC 8 /F /AHx ID 00204060 80a0c0e0> EI";

/// Calls `check` with a name and a page for each.
fn each_sample(check: impl Fn(&str, Sample<'_>)) {
    let page = |name: &str, content: &str, resources: &str, more: &[&str]| {
        check(name, Sample { content, resources, more, ..Sample::default() })
    };
    page(
        "paths",
        "0.5 g 10 10 80 80 re 30 30 40 40 re f* 6 w 1 J [12 14] 0 d 110 20 m 190 60 120 120 180 180 c S \
         [] 0 d 0 j 20 110 m 50 180 l 80 110 l s",
        "",
        &[],
    );
    page(
        "clips",
        &format!(
            "q 20 20 m 180 40 l 100 190 l W n q 0 60 200 60 re W n 0.6 g 0 0 200 200 re f Q \
             BT /F 30 Tf 10 30 Td (MMMMMMM) Tj ET 200 0 0 50 0 130 cm {PICTURE} Q 0 0 15 15 re f"
        ),
        "",
        &[],
    );
    page(
        "text",
        "BT /F 14 Tf 10 180 Td (Sourdough 4.20) Tj 0 1 -1 0 30 20 Tm (Sideways) Tj \
         0.8 0.6 -0.6 0.8 50 20 Tm (Slanted) Tj 0.5 g /F 120 Tf 1 0 0 1 110 20 Tm (L) Tj \
         1 Tr /F 50 Tf 1 0 0 1 40 120 Tm (Ox) Tj ET",
        "",
        &[],
    );
    let placings = [
        "40 0 0 40 5 5",
        "-40 0 0 40 95 5",
        "40 0 0 -40 105 45",
        "-40 0 0 -40 195 45",
        "0 40 40 0 5 55",
        "0 40 -40 0 95 55",
        "0 -40 40 0 105 95",
        "0 -40 -40 0 195 95",
        "60 30 -25 50 80 110",
    ];
    page("pictures", &placings.map(|at| format!("q {at} cm {PICTURE} Q ")).concat(), "", &[]);
    let picture = |entries: &str, levels: &str| {
        stream(&format!("/Subtype/Image/Filter/ASCIIHexDecode/Height 1{entries}"), levels)
    };
    let grey = "/ColorSpace/DeviceGray/BitsPerComponent 8";
    page(
        "masked pictures",
        "0.5 g 0 90 200 20 re f q 200 0 0 45 0 150 cm /A Do Q q 200 0 0 60 0 70 cm /B Do Q \
         0.3 g 200 0 0 45 0 5 cm /C Do",
        "/XObject<</A 5 0 R/B 6 0 R/C 7 0 R>>",
        &[
            &picture(&format!("/Width 2{grey}/SMask 8 0 R"), "0040>"),
            &picture(&format!("/Width 1{grey}/Mask 7 0 R"), "20>"),
            &picture("/Width 4/ImageMask true", "50>"),
            &picture(&format!("/Width 2{grey}"), "80ff>"),
        ],
    );
    let shading = |kind: &str| format!("<</ColorSpace/DeviceGray/Function{RAMP}{kind}>>");
    let axial = shading("/ShadingType 2/Coords[40 0 160 0]/Extend[true false]");
    page(
        "shadings",
        "q 10 110 180 80 re W n /A sh Q /Pattern cs /R scn 10 10 180 90 re f",
        &format!(
            "/Shading<</A{axial}>>/Pattern<</R<</PatternType 2/Shading{}>>>>",
            shading("/ShadingType 3/Coords[100 50 0 100 50 60]")
        ),
        &[],
    );
    let tiles = |step: u32| {
        let entries = format!(
            "/PatternType 1/PaintType 1/TilingType 1/BBox[0 0 {step} {step}]/XStep {step}/YStep {step}/Resources<<>>"
        );
        stream(&entries, &format!("0.3 g 0 0 {0} {0} re f", step / 2))
    };
    page(
        "tiles",
        "/Pattern cs /S scn 10 110 180 80 re f /L scn 10 10 180 80 re f",
        "/Pattern<</S 5 0 R/L 6 0 R>>",
        &[&tiles(20), &tiles(120)],
    );
    let group = "/Subtype/Form/BBox[0 0 200 200]/Group<</S/Transparency/CS/DeviceGray>>";
    page(
        "transparency",
        "0.6 g 80 0 40 200 re f 0 g q /Half gs /G Do Q q /Soft gs 10 60 180 40 re f Q \
         0.7 g /Times gs 10 110 180 30 re f /Apart gs 10 150 180 30 re f",
        "/XObject<</G 5 0 R>>/ExtGState<</Half<</ca 0.5>>/Times<</BM/Multiply>>\
         /Apart<</BM/Difference>>/Soft<</SMask<</S/Luminosity/G 6 0 R>>>>>>",
        &[
            &stream(group, "10 10 120 30 re f 60 20 120 30 re f"),
            &stream(&format!("{group}/Resources<</Shading<</A{axial}>>>>"), "/A sh"),
        ],
    );
    page(
        "drawn glyphs",
        "/X Do",
        "/XObject<</X 5 0 R>>",
        &[
            &stream(
                "/Subtype/Form/BBox[0 0 200 200]/Resources<</Font<</T 6 0 R>>>>",
                "0.2 g BT /T 30 Tf 10 100 Td (abcabc) Tj ET",
            ),
            "<</Type/Font/Subtype/Type3/FontBBox[0 0 10 10]/FontMatrix[0.1 0 0 0.1 0 0]/FirstChar 97\
             /LastChar 99/Widths[10 10 10]/Encoding<</Differences[97/a/b/c]>>\
             /CharProcs<</a 7 0 R/b 8 0 R/c 9 0 R>>>>",
            &stream("", "10 0 0 0 9 9 d1 0 0 m 9 0 l 4 9 l f"),
            &stream("", "10 0 0 0 8 8 d1 8 0 0 8 0 0 cm BI /W 2 /H 2 /IM true /F /AHx ID 4080> EI"),
            &stream("", "10 0 d0 0.7 g 0 0 8 4 re f 0 g 0 5 8 4 re f"),
        ],
    );
}

/// The largest difference between the means of like squares. Edges may lie a dot apart.
fn distance(a: &Grey, b: &Grey) -> u32 {
    const SIDE: usize = 20;
    let mean = |page: &Grey, x: usize, y: usize| {
        let square = page.crop(Rect::at(x as isize, y as isize, SIDE, SIDE));
        square.pixels().iter().map(|&level| u32::from(level)).sum::<u32>() / (SIDE * SIDE) as u32
    };
    let corners = || (0..WHOLE.width).step_by(SIDE);
    let squares = corners().flat_map(|x| corners().map(move |y| (x, y)));
    squares.map(|(x, y)| mean(a, x, y).abs_diff(mean(b, x, y))).max().unwrap()
}

#[test]
fn every_way_of_painting_agrees_with_poppler() {
    each_sample(|name, sample| {
        let poppler = Poppler::open(&sample.bytes()).expect("poppler-utils is installed");
        let (theirs, _) = poppler.draw(0, DPI.0.into(), Annotations::Shown).unwrap();
        let ours = sample.drawn();
        assert!(!is_blank(&ours), "{name}");
        assert!(distance(&ours, &theirs) <= 30, "{name}: {}", distance(&ours, &theirs));
    });
}

#[test]
fn a_small_view_shows_what_the_whole_page_does_there() {
    each_sample(|name, sample| {
        let pdf = sample.open();
        let mut pages = pdf.pages();
        // This is several bands.
        let large = View { scale: 2.5, width: 1000, height: 1000, ..WHOLE };
        let whole = pages.draw(0, large).unwrap();
        for (left, top) in [(-30, -20), (333, 222), (150, 700), (800, 480)] {
            let view =
                View { left: left.into(), top: top.into(), width: 260, height: 170, ..large };
            let part = pages.draw(0, view).unwrap();
            let there = whole.crop(Rect::at(left as isize, top as isize, view.width, view.height));
            assert!(distance(&part, &there) <= 1, "{name} at {left}, {top}");
        }
    });
}

#[test]
fn a_picture_at_the_heads_resolution_goes_dot_for_dot_from_any_corner() {
    let content = format!("2 0 0 1 10.3 188.6 cm {PICTURE}");
    let page = Sample { content: &content, ..Sample::default() }.drawn();
    let levels = [0, 0x20, 0x40, 0x60, 0x80, 0xa0, 0xc0, 0xe0];
    assert_eq!(page.crop(Rect::at(21, 21, 4, 2)).pixels(), levels);
}

#[test]
fn strips_of_a_picture_meet_without_a_seam() {
    let strip = "BI /W 1 /H 8 /CS /G /BPC 8 /F /AHx ID 0000000000000000> EI";
    let placed = |index| format!("q 100 0 0 3.3 0 {} cm {strip} Q ", f64::from(index) * 3.3);
    let content: String = (0..30).map(placed).collect();
    let page = Sample { content: &content, ..Sample::default() }.drawn();
    assert_eq!(page.extremes(Rect::at(0, 204, 200, 196)), (0, 0));
}

#[test]
fn a_hairline_is_a_whole_dot_wide_and_lighter_for_it() {
    let content = "0 w 0 189.75 m 200 189.75 l S 0.4 w 0 179.75 m 200 179.75 l S";
    let page = Sample { content, ..Sample::default() }.drawn();
    assert_eq!([19, 20, 21, 40].map(|y| page.get(100, y)), [255, 153, 255, 51]);
}

#[test]
fn a_view_may_be_wider_than_sixteen_bits_can_count() {
    let sample = Sample { content: "199 0 1 200 re f", ..Sample::default() };
    let view = View { scale: 200.0, width: 80_000, height: 2, ..WHOLE };
    let drawn = sample.open().pages().draw(0, view).unwrap();
    assert_eq!([14_200, 79_599, 79_600].map(|x| drawn.get(x, 1)), [255, 255, 0]);
}
