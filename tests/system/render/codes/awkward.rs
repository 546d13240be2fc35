//! Codes that are coarse, damaged, crowded or printed over, and what is said of those that fail.

use super::source::{self, Rendering};
use super::{assert_scans, is_whole_dots, printed};
use crate::support::paper::Paper;
use crate::support::pdf::{self, Modules, Page};
use crate::support::{Run, Scratch};

const LINK: &str = "https://example.com/tickets/2048-4096";

/// The paper, and the warnings.
fn printed_whole(page: &Page, model: &str) -> (Paper, String) {
    let scratch = Scratch::new();
    scratch.write("code.pdf", pdf::document(std::slice::from_ref(page)));
    let verb = format!("preview code.pdf --model {model} -o Layout=Page --output paper.png");
    let said = String::from_utf8(scratch.tillroll(&verb).run().stderr).unwrap();
    (Paper::open(&scratch.path("paper.png")), said)
}

fn pictured(code: &Modules, rendering: Rendering, dpi: f64) -> Page {
    let mut page = Page::new(80.0, 70.0);
    source::place(&mut page, &rendering.of(code), 4.0, 4.0, 25.4 / dpi);
    page
}

#[test]
fn a_web_tills_coarse_picture_comes_out_module_for_module() {
    let code = Modules::of("CODE128", "POS 70412");
    for module in [1.3, 1.45, 1.62, 1.87] {
        for is_aliased in [false, true] {
            let rendering = Rendering { is_aliased, ..Rendering::sharp(module, 25.0) };
            let paper = printed(&pictured(&code, rendering, 114.0), "generic-80");
            assert!(is_whole_dots(&paper, &code), "{rendering:?}: {paper:?}");
        }
    }
}

#[test]
fn no_speck_of_a_jpeg_stays_around_a_redrawn_code() {
    for (symbology, data, row) in [("QRCODE", LINK, 1.0), ("CODE128", "Till-0042", 30.0)] {
        let code = Modules::of(symbology, data);
        let rendering = Rendering { jpeg_quality: Some(30), ..Rendering::sharp(2.4, row) };
        let paper = printed(&pictured(&code, rendering, 150.0), "generic-80");
        assert!(is_whole_dots(&paper, &code), "{symbology}: {paper:?}");
    }
}

#[test]
fn wrong_modules_are_mended() {
    let long = LINK.repeat(5);
    let kinds = ["QRCODE", "DATAMATRIX", "AZTEC", "PDF417", "PDF417COMP"];
    for (symbology, data) in kinds.into_iter().flat_map(|kind| [(kind, LINK), (kind, &long)]) {
        let (code, mut damaged) = (Modules::of(symbology, data), Modules::of(symbology, data));
        let (columns, rows) = (code.0[0].len(), code.0.len());
        damaged.0[rows - 3][columns / 2] ^= true;
        damaged.0[2][columns / 2 + 1] ^= true;
        let module = if symbology.starts_with("PDF") { [0.27, 0.81] } else { [0.42; 2] };
        let paper =
            printed(Page::new(80.0, 60.0).drawn_code(&damaged, [12.0, 9.0], module), "generic-80");
        assert!(is_whole_dots(&paper, &code), "{symbology} of {}: {paper:?}", data.len());
    }
}

#[test]
fn codes_are_found_against_rules_and_in_frames() {
    for (symbology, module) in
        [("PDF417", [0.22, 0.66]), ("DATAMATRIX", [0.3; 2]), ("QRCODE", [0.3; 2])]
    {
        for gap in [0.0, 0.2, 0.6] {
            let mut page = Page::new(130.0, 70.0);
            page.raw(&format!("0.3 w 2 2 126 66 re S 2 {} 126 0.3 re f", 19.7 - gap));
            page.text(30.0, 18.0, 9.0, "Sorting centre 12, bay 4");
            page.drawn_code(&Modules::of(symbology, LINK), [30.0, 20.0], module);
            let (paper, _) = printed_whole(&page, "generic-58");
            assert_scans(&paper, symbology, LINK, &format!("{gap} mm from a rule"));
        }
    }
}

#[test]
fn a_code_with_a_word_across_it_stays_one_piece() {
    let code = Modules::of("CODE128", "Till-0042");
    for colour in ["0 g", "1 g"] {
        let mut page = Page::new(80.0, 40.0);
        page.drawn_code(&code, [17.0, 10.0], [0.31, 20.0])
            .raw(colour)
            .text(21.0, 24.0, 32.0, "*COPY");
        let paper = printed(&page, "generic-80");
        let [left, top, width, height] = paper.ink();
        let row =
            |y: u32| (left..left + width).map(|x| paper.0[(x, top + y)].0).collect::<Vec<_>>();
        assert_eq!(width % code.0[0].len() as u32, 0, "{paper:?}");
        assert_eq!(row(0), row(height - 1));
        assert_ne!(row(0), row(height / 2), "the word is gone");
        assert_eq!(paper.codes(), ["Till-0042"]);
    }
}

#[test]
fn a_logo_grows_with_its_code() {
    let code = Modules::of("QRCODE --secure=4", LINK);
    let (side, module) = (code.0.len() as f64, 0.22);
    let middle = 20.0 + side * module / 2.0;
    let mut page = Page::new(80.0, 50.0);
    page.drawn_code(&code, [20.0, 20.0], [module; 2]);
    page.raw(&format!("{0} {0} 2 2 re f", middle - 1.0));
    let paper = printed(&page, "generic-80");
    let [left, top, width, height] = paper.ink();
    assert_eq!([width, height], [3 * side as u32; 2]);
    let is_dark = |step: u32| {
        paper.0[(left + width / 2 - 11 + step % 22, top + height / 2 - 11 + step / 22)].0 == [0]
    };
    assert!((0..22 * 22).all(is_dark), "the logo is not solid");
    assert_eq!(paper.codes(), [LINK]);
}

#[test]
fn an_add_on_stays_with_its_code() {
    let code = Modules::of("EANX", "978020137962+51995");
    let paper =
        printed(Page::new(80.0, 40.0).drawn_code(&code, [15.0, 9.0], [0.3, 15.0]), "generic-80");
    assert!(is_whole_dots(&paper, &code), "{paper:?}");
}

#[test]
fn a_grey_code_that_cannot_be_read_is_not_dithered() {
    let code = Modules::of("MSI_PLESSEY", "80523417");
    let mut page = Page::new(80.0, 40.0);
    page.raw("0.8 g 5 5 70 25 re f 0.3 g").drawn_code(&code, [15.0, 10.0], [0.41, 15.0]);
    let (paper, said) = printed_whole(&page, "generic-80");
    let [left, top, ..] = paper.ink();
    let row = |y: u32| (left + 84..left + 400).map(|x| paper.0[(x, top + y)].0).collect::<Vec<_>>();
    assert!((44..156).all(|y| row(y) == row(100)), "{paper:?}");
    assert!(row(100).chunk_by(|a, b| a == b).count() > 50);
    assert!(!said.contains("scan"), "{said}");
}

#[test]
fn the_user_is_told_which_code_may_not_scan_and_what_would_help() {
    let long = Modules::of("CODE128", &"Wrenfield".repeat(5));
    let mut page = Page::new(210.0, 90.0);
    page.raw("0.3 w 5 5 200 80 re S").drawn_code(&long, [20.0, 66.0], [0.32, 12.0]);
    page.drawn_code(&Modules::of("QRCODE", LINK), [20.0, 15.0], [1.0; 2]);
    let (paper, said) = printed_whole(&page, "generic-58");
    assert_eq!(paper.codes(), [LINK]);
    assert!(said.contains("the Code 128 bar code at the bottom of page 1 may not scan"), "{said}");
    assert!(said.contains("wider paper") && !said.contains("QR"), "{said}");
}

#[test]
fn lettering_and_patterns_are_not_warned_of() {
    let mut page = Page::new(210.0, 160.0);
    for line in 0..12 {
        let text = "*HMBE Illinois mill 1111 fill IIII minimum HEBREW MEMBER 80808 #### WWMM";
        page.text(5.0, 10.0 + 3.2 * f64::from(line), 9.0, text);
    }
    for step in 0..60 {
        page.raw(&format!("{} 60 0.5 20 re f", 5.0 + f64::from(step)));
    }
    for square in (0..900).filter(|square| (square / 30 + square % 30) % 2 == 0) {
        page.raw(&format!("{} {} 1 1 re f", 160 + square % 30, 100 + square / 30));
    }
    let (_, said) = printed_whole(&page, "generic-58");
    assert!(!said.contains("scan"), "{said}");
}
