use proptest::prelude::*;

use super::*;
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

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_stream_gives_the_same_paper_however_it_is_split(stream in command_like_bytes(), step in 1usize..9) {
        for model in FROM_MANUALS {
            let mut piecemeal = Printer::new(profile(model));
            stream.chunks(step).for_each(|bytes| piecemeal.take(bytes));
            prop_assert!(piecemeal.paper() == after(model, &stream).paper());
        }
    }
}
