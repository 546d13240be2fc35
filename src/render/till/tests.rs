use proptest::prelude::*;

use crate::command::{Command, commands};
use crate::emulator::Printer;
use crate::graphics::bitmap::Bitmap;
use crate::model::samples::profile;
use crate::options::JobOptions;
use crate::render::document::Content;
use crate::render::job;
use crate::testing::{command_like_bytes, seeded};

fn rendered(model: &str, settings: &[(&str, &str)], stream: &[u8]) -> Vec<u8> {
    let profile = profile(model);
    let options = JobOptions::with(&profile, settings.iter().copied()).unwrap();
    job::render_to_bytes(Content::Commands(stream.to_vec()), &profile, &options).unwrap()
}

/// The model after it has printed the redrawn stream, which has to be all images.
fn redrawn(model: &str, settings: &[(&str, &str)], stream: &[u8]) -> Printer {
    let mut printer = Printer::new(profile(model));
    printer.take(&rendered(model, &[settings, &[("Commands", "Redraw")]].concat(), stream));
    assert_eq!((printer.complaints(), printer.text_bytes()), (vec![], 0), "{model}");
    printer
}

/// All the ink, without the paper around it.
fn ink(printer: &Printer) -> Bitmap {
    let paper = printer.paper().picture(false);
    let rows = paper.inked_rows().unwrap();
    let is_inked = |&x: &usize| rows.clone().any(|y| paper.get(x, y));
    let left = (0..paper.width()).find(is_inked).unwrap();
    let right = (0..paper.width()).rfind(is_inked).unwrap();
    Bitmap::from_fn(right + 1 - left, rows.len(), |x, y| paper.get(left + x, rows.start + y))
}

fn raster(image: &Bitmap) -> Vec<u8> {
    Command::Raster { mode: 0, stride: image.stride() as u16, data: image.bytes() }.to_bytes()
}

/// Reversed spaces, which show their cells exactly.
fn black_line(columns: usize) -> Vec<u8> {
    [b"\x1dB\x01", &b" ".repeat(columns)[..], b"\n\x1dB\0"].concat()
}

#[test]
fn a_passed_stream_gains_nothing_but_the_beep() {
    let stream = b"Soup\n\x1dV\0";
    assert_eq!(rendered("generic-80", &[("Drawer", "After")], stream), stream);
    assert_eq!(rendered("generic-80", &[("Beep", "After")], stream), b"Soup\n\x1dV\0\x1bB\x02\x02");
    assert_eq!(rendered("generic-80", &[("Beep", "After")], b"\x1b@"), b"\x1b@");
}

#[test]
fn a_wide_layout_is_shrunk_to_the_head_and_a_narrow_one_is_not() {
    for (columns, size) in [(32, (384, 24)), (20, (240, 24)), (42, (378, 20)), (48, (384, 20))] {
        let line = ink(&redrawn("generic-58", &[], &black_line(columns)));
        assert_eq!((line.width(), line.height()), size, "{columns}");
    }
}

#[test]
fn a_passed_streams_last_line_is_printed() {
    assert_eq!(rendered("generic-80", &[], b"\x1b@Total"), b"\x1b@Total\n");
}

#[test]
fn a_narrow_layout_shrinks_only_as_far_as_an_offset_needs() {
    assert_eq!(ink(&redrawn("generic-58", &[("Offset", "1")], &black_line(32))).width(), 368);
}

#[test]
fn a_wide_picture_of_white_on_black_stays_so() {
    let is_letter =
        |x: usize, y: usize| (40..540).contains(&x) && x % 20 < 12 && y % 60 >= 20 && y % 60 < 38;
    let shrunk = ink(&redrawn(
        "generic-58",
        &[],
        &raster(&Bitmap::from_fn(576, 400, |x, y| !is_letter(x, y))),
    ));
    assert!(shrunk.inked() * 2 > shrunk.width() * shrunk.height());
}

#[test]
fn a_long_sentence_is_wrapped_rather_than_shrunk() {
    let sentence = b"\x1dB\x01Thank you, and please come again very soon\n";
    assert_eq!(ink(&redrawn("generic-58", &[], sentence)).height(), 30 + 24);
}

#[test]
fn a_picture_keeps_its_dots_if_it_fits_even_in_a_wide_layout() {
    let checks = Bitmap::from_fn(320, 90, |x, y| (x / 3 + y / 3) % 2 == 0);
    let stream = [&b"\x1ba\x01"[..], &raster(&checks), &b" ".repeat(48), b"\n"].concat();
    assert_eq!(ink(&redrawn("generic-58", &[], &stream)), checks);

    let frame = Bitmap::from_fn(576, 300, |x, y| !(9..567).contains(&x) || !(9..291).contains(&y));
    let shrunk = ink(&redrawn("generic-58", &[], &raster(&frame)));
    assert!(shrunk.width().abs_diff(384) <= 4 && shrunk.height().abs_diff(200) <= 4);
}

#[test]
fn a_bar_code_keeps_modules_of_two_dots_by_turning_if_it_has_to() {
    let code = |data: &[u8]| {
        let stream = [b"\x1dh\x32\x1dw\x03", &Command::Barcode { kind: 73, data }.to_bytes()[..]];
        let code = ink(&redrawn("generic-58", &[], &stream.concat()));
        (code.width(), code.height())
    };
    // A character takes 11 modules, and the start, the check and the stop 35.
    assert_eq!(code(b"{BABCDEFGH"), (3 * 123, 50));
    assert_eq!(code(b"{BABCDEFGHIJKL"), (2 * 167, 50));
    assert_eq!(code(b"{BABCDEFGHIJKLMNOP"), (50, 2 * 211));
}

#[test]
fn cuts_and_pulses_are_the_tills_and_copies_open_the_drawer_once() {
    let stream = b"One\n\x1bd\x09\x1dV\0\x1dV\0\x1bp\0\x19\x19Two\x1dVB\0\n\n";
    let printer = redrawn("bixolon-srp-q302", &[("copies", "2"), ("Drawer", "After")], stream);
    let cuts: Vec<_> = printer.paper().cuts().iter().map(|cut| cut.full).collect();
    assert_eq!((cuts, printer.drawer_pulses()), (vec![true, false, true, false], 1));
    assert!(printer.paper().length().0 < 4.0 * 16.0, "the till's feeds to its blade are dropped");

    let lone_pulse = redrawn("wtp", &[], b"\x1b@\x1bp\x01\x19\x19");
    assert_eq!((lone_pulse.drawer_pulses(), lone_pulse.paper().is_unused()), (1, true));
    assert!(redrawn("wtp", &[], b"Goes on\n").paper().cuts().is_empty());
}

#[test]
fn a_feed_to_the_next_label_ends_a_label_or_on_a_roll_a_line() {
    let settings = [("Commands", "Redraw"), ("MediaType", "Gap")];
    for stream in [
        &b"A\x1d\x0cB\x1d\x0c"[..],
        b"A\x0cB\n",
        b"\x1bLA\x0c\x1bLB\x0c",
        b"\x1bLA\x0cB\x1d\x0cC\n",
    ] {
        let sent = rendered("bixolon-spp-r200ii", &settings, stream);
        let sent = commands(profile("bixolon-spp-r200ii").dialect, &sent);
        assert_eq!(sent.filter(|framed| framed.command == Command::FormFeed).count(), 2);
    }
    assert_eq!(ink(&redrawn("wtp", &[], b"A\x1d\x0cB\n")), ink(&redrawn("wtp", &[], b"A\nB\n")));
}

#[test]
fn a_beep_becomes_the_models_own() {
    let beep = |model| rendered(model, &[("Commands", "Redraw")], b"\x1bB\x01\x01");
    assert_eq!(beep("epson-tm-t88v"), b"\x1b(A\x03\0\x61\x01\x01");
    assert_eq!(beep("wtp"), b"");
}

#[test]
fn the_jobs_charset_reads_text_that_names_none() {
    let paper =
        |charset, stream: &[u8]| ink(&redrawn("wtp", &[("document-charset", charset)], stream));
    assert_eq!(
        paper("utf-8", "Итого\n".as_bytes()),
        paper("utf-8", b"\x1bt\x11\x88\xe2\xae\xa3\xae\n")
    );
    assert_eq!(paper("big5", b"\xa4\xa4\n"), paper("gbk", b"\x1c&\xd6\xd0\n"));
}

/// Commands that draw and place things, with arguments that are often out of range.
fn jumbled_receipt() -> impl Strategy<Value = Vec<u8>> {
    #[rustfmt::skip]
    const STARTS: &[(&[u8], usize)] = &[
        (b"Ab  c", 0), (b"\n", 0), (b"\t", 0), (b"\x0c", 0), (b"\x1bL", 0), (b"\x1b\x0c", 0),
        (b"\x1bT", 1), (b"\x1bW", 8), (b"\x1b$", 2), (b"\x1b\\", 2), (b"\x1d$", 2), (b"\x1d\\", 2),
        (b"\x1dL", 2), (b"\x1dW", 2), (b"\x1d!", 1), (b"\x1b ", 1), (b"\x1bV", 1), (b"\x1b{", 1),
        (b"\x1ba", 1), (b"\x1bM", 1), (b"\x1dH", 1), (b"\x1dw", 1), (b"\x1dV", 1), (b"\x1d:", 0),
        (b"\x1d^\x02\0\0", 0), (b"\x1b%\x01\x1b&\x03AA\x01", 3), (b"\x1b*\x21\x01\0", 3),
        (b"\x1dv0\0\x02\0\x02\0", 4), (b"\x1d*\0\0\x1d/", 1), (b"\x1dkI\x04{C", 2),
        (b"\x1dkE\x02AB", 0), (b"\x1d(k\x04\x001P0A\x1d(k\x03\x001Q0", 0),
        (b"\x1d(k\x04\x000P0A\x1d(k\x03\x000Q0", 0),
    ];
    let argument = prop_oneof![6 => 0u8..3, 1 => any::<u8>()];
    let command = (proptest::sample::select(STARTS), proptest::collection::vec(argument, 8))
        .prop_map(|((start, count), arguments)| [start, &arguments[..count]].concat());
    let jumble = proptest::collection::vec(command, 0..40).prop_map(|commands| commands.concat());
    prop_oneof![3 => jumble, 1 => command_like_bytes()]
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_stream_is_redrawn_as_images_that_the_model_takes(stream in jumbled_receipt()) {
        for model in ["cino-mp3200", "wtp"] {
            let sent = rendered(model, &[("Commands", "Redraw")], &stream);
            let mut printer = Printer::new(profile(model));
            printer.take(&sent);
            prop_assert_eq!((printer.complaints(), printer.text_bytes()), (vec![], 0));
            prop_assert!(!commands(profile(model).dialect, &sent).any(|framed| framed.command.deafens()));
        }
    }
}
