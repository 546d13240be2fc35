//! Codes of every kind, at sizes that are no whole number of dots, scanned by outside decoders.

mod awkward;
mod source;
mod sweep;

use crate::support::Scratch;
use crate::support::paper::Paper;
use crate::support::pdf::{self, Modules, Page};

/// zint's name, the data, what a scanner reads, and a module's width and height in millimetres.
const KINDS: [(&str, &str, &str, [f64; 2]); 11] = [
    ("CODE128", "Till-0042", "Till-0042", [0.19, 9.0]),
    ("EANX", "400638133393", "4006381333931", [0.29, 9.0]),
    ("UPCA", "03600029145", "036000291452", [0.21, 9.0]),
    ("CODE39", "TILL 39", "TILL 39", [0.2, 9.0]),
    ("C25INTER", "30712345000010", "30712345000010", [0.18, 9.0]),
    ("CODE93", "TILL+93", "TILL+93", [0.22, 9.0]),
    ("CODABAR", "A40156B", "A40156B", [0.23, 9.0]),
    ("AZTEC", "seat 14C, coach 7", "seat 14C, coach 7", [0.33, 0.33]),
    ("QRCODE", "https://example.com/q", "https://example.com/q", [0.3, 0.3]),
    ("DATAMATRIX", "lot 2048 of 4096", "lot 2048 of 4096", [0.31, 0.31]),
    ("PDF417", "boarding pass 417", "boarding pass 417", [0.22, 0.66]),
];

fn printed(page: &Page, model: &str) -> Paper {
    let scratch = Scratch::new();
    scratch.write("code.pdf", pdf::document(std::slice::from_ref(page)));
    scratch.preview("code.pdf", model, "")
}

fn assert_scans(paper: &Paper, symbology: &str, text: &str, case: &str) {
    let read = match symbology {
        "DATAMATRIX" => paper.data_matrix(),
        "AZTEC" => paper.aztec(),
        "PDF417" => paper.pdf417(),
        _ => paper.codes().concat(),
    };
    assert!(read.contains(text), "{symbology} {case}: read {read:?}");
}

/// Whether the paper's ink is exactly the code, at a whole number of dots a module.
fn is_whole_dots(paper: &Paper, code: &Modules) -> bool {
    let [left, top, width, height] = paper.ink();
    let (columns, rows) = (code.0[0].len() as u32, code.0.len() as u32);
    let is_right = |(x, y): (u32, u32)| {
        (paper.0[(left + x, top + y)].0 == [0])
            == code.0[(y * rows / height) as usize][(x * columns / width) as usize]
    };
    width % columns == 0
        && height % rows == 0
        && width >= 2 * columns
        && (0..height).flat_map(|y| (0..width).map(move |x| (x, y))).all(is_right)
}

fn check_every_kind(turned: bool, pictured: bool, model: &str) {
    for (symbology, data, text, [wide, high]) in KINDS {
        let upright = Modules::of(symbology, data);
        let (code, module) =
            if turned { (upright.turned(), [high, wide]) } else { (upright, [wide, high]) };
        let mut page = Page::new(80.0, 90.0);
        let draw = if pictured { Page::pictured_code } else { Page::drawn_code };
        let paper = printed(draw(&mut page, &code, [17.3, 20.1], module), model);
        let case = format!("turned {turned}, pictured {pictured}");
        assert!(is_whole_dots(&paper, &code), "{symbology} {case}: {paper:?}");
        assert_scans(&paper, symbology, text, &case);
    }
}

#[test]
fn drawn_codes_come_out_in_whole_dots_and_scan() {
    check_every_kind(false, false, "bixolon-srp-q302");
    check_every_kind(true, false, "bixolon-srp-q300");
}

#[test]
fn pictured_codes_come_out_in_whole_dots_and_scan() {
    check_every_kind(false, true, "bixolon-srp-q300");
    check_every_kind(true, true, "bixolon-srp-q302");
}

#[test]
fn codes_survive_a_page_that_shrinks_to_a_third() {
    for (symbology, data, text, [wide, high]) in KINDS {
        let mut page = Page::new(210.0, 297.0);
        page.raw("5 10 200 0.5 re f").drawn_code(
            &Modules::of(symbology, data),
            [80.0, 50.0],
            [wide * 1.5, high * 1.5],
        );
        assert_scans(&printed(&page, "generic-80"), symbology, text, "on A4");
    }
}

#[test]
fn a_fine_code_is_found_after_a_long_list_of_square_letters() {
    let mut page = Page::new(80.0, 500.0);
    for line in 0..100 {
        page.text(5.0, 40.0 + 4.5 * f64::from(line), 9.0, "Melon  Mustard  BREAD  HM");
    }
    page.drawn_code(&Modules::of("CODE128", "Till-0042"), [17.3, 10.1], [0.14, 9.0]);
    assert_eq!(printed(&page, "generic-80").codes(), ["Till-0042"]);
}

#[test]
fn a_code_does_not_grow_over_the_ink_around_it() {
    let mut frame = Page::new(80.0, 60.0);
    frame.raw("0.3 w 28.5 18.5 13.5 13.5 re S").text(43.0, 26.0, 9.0, "Scan me");
    let mut both = frame.clone();
    both.drawn_code(&Modules::of("QRCODE", "https://example.com/q"), [30.0, 20.0], [0.42, 0.42]);
    let [frame, both] = [frame, both].map(|page| printed(&page, "generic-80"));
    let [left, ..] = frame.ink();
    let inside = |x: u32, y: u32| (left + 4..left + 107).contains(&x) && (4..107).contains(&y);
    let changed =
        frame.0.enumerate_pixels().find(|&(x, y, dot)| !inside(x, y) && both.0[(x, y)] != *dot);
    assert_eq!(changed, None, "{frame:?}, {both:?}");
    assert_eq!(both.codes(), ["https://example.com/q"]);
}

#[test]
fn stripes_that_decode_to_nothing_are_left_as_they_are() {
    let mut damaged = Modules::of("CODE128", "Till-0042");
    damaged.0[0].swap(34, 36);
    damaged.0[0][40..50].reverse();
    let mut page = Page::new(80.0, 40.0);
    let paper = printed(page.drawn_code(&damaged, [10.0, 10.0], [0.31, 9.0]), "generic-80");
    let true_width = damaged.0[0].len() as f64 * 0.31 * 203.0 / 25.4;
    assert!(paper.ink()[2].abs_diff(true_width as u32) <= 1, "{paper:?}");
}

#[test]
fn a_skewed_code_is_not_redrawn_in_slices() {
    let mut page = Page::new(80.0, 40.0);
    page.raw("1 0 0.02 1 0 0 cm");
    page.drawn_code(&Modules::of("CODE128", "Till-0042"), [10.0, 10.0], [0.31, 16.0]);
    let paper = printed(&page, "generic-80");
    let first_dot =
        |row: &mut dyn Iterator<Item = [u8; 1]>| row.take_while(|dot| *dot != [0]).count();
    let starts: Vec<usize> = paper
        .0
        .rows()
        .map(|row| first_dot(&mut row.map(|dot| dot.0)))
        .filter(|start| *start < 576)
        .collect();
    assert!(starts.windows(2).all(|pair| pair[0].abs_diff(pair[1]) <= 1), "{starts:?}");
    assert_eq!(paper.codes(), ["Till-0042"]);
}

#[test]
fn the_bearer_bars_of_a_code_keep_their_height() {
    let mut bearers = Page::new(80.0, 40.0);
    bearers.raw("10 8 60 2 re 10 22 60 2 re f");
    let mut both = bearers.clone();
    both.drawn_code(&Modules::of("C25INTER", "30712345000010"), [20.0, 10.0], [0.29, 12.0]);
    let solid_rows = |page: &Page| {
        let rows = printed(page, "generic-80").0;
        rows.rows().filter(|row| row.clone().filter(|dot| dot.0 == [0]).count() > 470).count()
    };
    assert!(solid_rows(&bearers) >= 30);
    assert!(solid_rows(&both) >= solid_rows(&bearers));
}
