use proptest::prelude::*;

use super::*;
use crate::graphics::bitmap::Bitmap;
use crate::model::samples::{FROM_MANUALS, profile};
use crate::testing::{command_like_bytes, seeded};

fn after(model: &str, stream: &[u8]) -> Printer {
    let mut printer = Printer::new(profile(model));
    printer.take(stream);
    printer
}

fn inked_columns(printer: &Printer) -> (usize, usize) {
    let paper = printer.paper().picture(false);
    let inked = |&x: &usize| (0..paper.height()).any(|y| paper.get(x, y));
    ((0..paper.width()).find(inked).unwrap(), (0..paper.width()).rfind(inked).unwrap() + 1)
}

#[test]
fn text_takes_twelve_dots_a_character_and_wraps_at_the_edge() {
    // Reversed spaces show their cells exactly.
    assert_eq!(inked_columns(&after("generic-58", b"\x1dB\x01\x1ba\x01    \n")), (168, 216));
    assert_eq!(inked_columns(&after("generic-58", b"\x1dB\x01\x1d!\x10  \n")), (0, 48));
    let wrapped = after("generic-58", &[&[b'M'; 33][..], b"\n"].concat());
    assert_eq!(wrapped.paper().picture(false).height(), 60);
}

#[test]
fn a_tills_own_bar_code_has_its_modules() {
    let printer = after("generic-80", b"\x1dw\x02\x1dh\x28\x1dk\x02400638133393\0");
    assert_eq!(inked_columns(&printer), (0, 95 * 2));
    assert_eq!(printer.paper().picture(false).height(), 40);
}

#[test]
fn esc_m_cuts_on_one_model_and_takes_eight_bytes_on_another() {
    assert_eq!(after("wtp", b"\x1bm").paper().cuts().len(), 1);
    let hprt = after("hprt-pptii-a", b"\x1bmABCDEFGH");
    assert_eq!((hprt.paper().cuts().len(), hprt.text_bytes()), (0, 0));
}

#[test]
fn a_command_that_the_model_lacks_is_named_and_not_executed() {
    let mut printer = after("cino-mp3200", b"\x1bp\0\x19\x19");
    assert_eq!(printer.complaints(), [r"\x1bp\x00: this model has no such command"]);
    assert_eq!(printer.drawer_pulses(), 0);
}

#[test]
fn a_deselected_printer_discards_all_but_real_time_requests() {
    let mut printer = after("wtp", b"\x1b=\0\x1b@Lost\n\x1dr\x01\x1dv0\0\xff\0\xff\0\x1b");
    printer.overhear(b"\x10\x04\x01");
    assert_eq!((printer.take_answers().len(), printer.paper().is_unused()), (1, true));
    printer.take(b"=\x01Kept\n");
    assert_eq!(printer.text_bytes(), 4);
}

#[test]
fn a_form_feed_seeks_a_label_in_page_mode_only() {
    let labels = |stream| after("bixolon-spp-r200ii", stream).paper().label_ends().len();
    assert_eq!((labels(b"\x08LL\x0c"), labels(b"\x08LL\x1bL\x0c")), (0, 1));
}

fn paper(model: &str, stream: &[u8]) -> Bitmap {
    let mut printer = after(model, stream);
    assert_eq!(printer.complaints(), [""; 0], "{}", stream.escape_ascii());
    printer.paper().picture(false)
}

fn as_utf8(text: &str) -> Bitmap {
    paper("epson-tm-t20ii", &[b"\x1c(C\x02\x000\x02", text.as_bytes(), b"\n"].concat())
}

/// The top left corner of the paper.
fn corner(paper: &Bitmap, width: usize, height: usize) -> Bitmap {
    Bitmap::from_fn(width, height, |x, y| paper.get(x, y))
}

#[test]
fn bytes_are_the_characters_that_each_models_tables_give() {
    let cases: [(&str, &[u8], &str); 10] = [
        ("bixolon-srp-q302", b"\x1bt\x13\xd5\x1bt\x18\xd3\x1bt\x1c\xdf", "€ΣЯ"),
        ("hprt-pptii-a", b"\x1bt\x10\x80\x1bt\x2f\xd3\x1bt\x2e\xdf", "€ΣЯ"),
        ("wtp", b"\x9c\xe1\x1bt\x01\xb1", "£ßｱ"),
        ("wtp", b"\x1bR\x02[~\x1bR\x03#\x1b@\x1bR\x01{#", "é#"),
        ("hprt-pptii-a", b"\x1c&\xbb\xb6\xd3\xad 1\x1c.\x9c", "欢迎 1£"),
        ("cino-mp3200", b"\x1c&\xc5\x77\xaa\xef", "歡迎"),
        ("epson-tm-t20ii", b"\x1bR\x0d\x1c&\xc7\xd1", "한"),
        ("epson-tm-t20ii", b"\x1bR\x08\x1cC1\x89\x7e\xb1\\", "円ｱ¥"),
        ("epson-tm-t20ii", b"\x1bR\x08\x1c&\x31\x5f", "円"),
        ("epson-tm-t20ii", b"\x1bt\x34e\xec", "e\u{301}"),
    ];
    for (model, bytes, text) in cases {
        let [drawn, wanted] = [paper(model, &[bytes, b"\n"].concat()), as_utf8(text)];
        assert!(corner(&drawn, 200, 24) == corner(&wanted, 200, 24), "{text}");
    }
    assert_ne!(as_utf8("欢"), as_utf8("迎"));
}

#[test]
fn fonts_sizes_spacing_and_tabs_give_their_cells() {
    let cases: [(&str, &[u8], _); 7] = [
        ("bixolon-srp-q302", b"\x1bM\x01 ", (0, 9, 17)),
        ("bixolon-srp-q302", b"\x08M\0C ", (0, 9, 24)),
        ("hprt-pptii-a", b"\x1bM\x02 ", (0, 8, 16)),
        ("hprt-pptii-a", b"\x1d!\x77 ", (0, 12, 24)),
        ("wtp", b"\x1b \x02\x1d!\x21 ", (0, 42, 48)),
        ("wtp", b"\x1bV\x01 ", (0, 24, 12)),
        ("wtp", b"\x1bD\x03\x05\0\t\t ", (60, 72, 24)),
    ];
    for (model, bytes, cell) in cases {
        let printer = after(model, &[b"\x1dB\x01", bytes, b"\n"].concat());
        let (left, right) = inked_columns(&printer);
        let rows = printer.paper().picture(false).inked_rows().unwrap().len();
        assert_eq!((left, right, rows), cell, "{}", bytes.escape_ascii());
    }
}

#[test]
fn a_line_keeps_the_alignment_that_it_began_with() {
    assert_eq!(inked_columns(&after("wtp", b"\x1dB\x01\x1ba\x02 \x1ba\0\n")), (500, 512));
}

#[test]
fn upside_down_lines_and_turned_pages_are_the_upright_ones_turned() {
    let turned = |paper: &Bitmap, width, height, quarters| {
        Canvas::from(corner(paper, width, height)).turned(quarters).ink
    };
    let upright = paper("cino-mp3200", b"Fig 1\n");
    let flipped = paper("cino-mp3200", b"\x1b{\x01Fig 1\n");
    assert!(turned(&flipped, 384, 24, 2) == corner(&upright, 384, 24));
    for direction in 0..4 {
        let area = b"\x1bL\x1bW\0\0\0\0\x64\0\x64\0\x1bT";
        let page = paper("cino-mp3200", &[area, &[direction][..], b"Fig 1\x0c"].concat());
        assert!(corner(&turned(&page, 100, 100, direction), 100, 24) == corner(&upright, 100, 24));
    }
}

#[test]
fn own_glyphs_and_downloaded_images_last_as_long_as_the_manual_says() {
    let glyph = [&b"\x1b&\x03AA\x0c"[..], &[0xff; 36]].concat();
    let image = [&b"\x1d*\x01\x01"[..], &[0xff; 8]].concat();
    let black = |width, height| Bitmap::from_fn(width, height, |_, _| true);
    let used = |model, reset: &[u8]| paper(model, &[&glyph, reset, b"\x1b%\x01AA\n"].concat());
    assert_eq!(corner(&used("wtp", b""), 24, 24), black(24, 24));
    assert_eq!(corner(&used("hprt-pptii-a", b"\x1b@"), 24, 24), black(24, 24));
    assert_eq!(used("wtp", b"\x1b@"), paper("wtp", b"AA\n"));
    let doubled = paper("wtp", &[&image[..], b"\x1d/\x03"].concat());
    assert_eq!(corner(&doubled, 16, doubled.height()), black(16, 16));
}

#[test]
fn a_macro_prints_as_it_is_defined_and_each_time_that_it_runs() {
    assert_eq!(
        paper("cino-mp3200", b"\x1d:A\n\x1d:\x1d^\x02\0\0"),
        paper("cino-mp3200", b"A\nA\nA\n")
    );
}

#[test]
fn what_cannot_be_drawn_is_named() {
    let cases: [(&[u8], &str); 6] = [
        (b"\x1bt\x1f\xb5\n", "code page 31 cannot be drawn"),
        (b"\x1bt\x13\xd5\n", "code page 19 is not known for this model"),
        (b"\x1be\x01", r"\x1be\x01: this command cannot be drawn"),
        (b"\x1b~", r"\x1b~: this command is unknown"),
        (b"\x1cp\x01\0", "a logo from the printer's memory"),
        (b"Total", "the last line has no line feed"),
    ];
    for (stream, complaint) in cases {
        let mut printer = after("wtp", stream);
        printer.end_stream();
        assert!(printer.complaints().concat().starts_with(complaint), "{complaint}");
    }
}

#[test]
fn a_mark_setting_needs_label_mode() {
    let complaints = |stream: &[u8]| after("bixolon-spp-r200ii", stream).complaints().len();
    assert_eq!(complaints(b"\x1d(F\x04\0\x02\0\x50\0"), 1);
    assert_eq!(complaints(b"\x08LL\x1d(F\x04\0\x02\0\x50\0"), 0);
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn any_stream_gives_the_same_paper_however_it_is_split(stream in command_like_bytes(), step in 1usize..9) {
        for model in FROM_MANUALS {
            let mut piecemeal = Printer::new(profile(model));
            stream.chunks(step).for_each(|bytes| piecemeal.take(bytes));
            prop_assert!(piecemeal.paper() == after(model, &stream).paper());
        }
    }
}
