use super::*;
use crate::model::samples::profile;

fn replies(model: &str, due: Due, bytes: &[u8]) -> Vec<Reply> {
    let mut reader = Reader::new(&profile(model));
    bytes.iter().filter_map(|&byte| reader.read(byte, Some(due))).collect()
}

fn polled(model: &str, answers: [u8; 4]) -> Condition {
    Condition::of_real_time(&profile(model).status.real_time_bits, answers)
}

#[test]
fn an_automatic_status_that_starts_like_card_data_confirms_nothing() {
    let swipe = &b"\x02B11\x1c;4000123456780002=2812?\x03\r\n"[..];
    for first in [0x30, 0x38, 0x50, 0x58, 0x70, 0x78] {
        for status in [[first, 0, 0, 0x0f], [first, 0x40, 0x0c, 0x0f]] {
            for before in [&b""[..], swipe, b"4000", b"P ", b"\x02A0 \x03\r\n"] {
                let bytes = [before, &status, swipe, b"\0"].concat();
                assert_eq!(
                    replies("bixolon-spp-r200ii", Due::Sensor, &bytes),
                    [Reply::Automatic(status), Reply::Byte(0)]
                );
            }
        }
    }
}

#[test]
fn a_stored_17_or_19_is_a_value_and_flow_control_beside_it_is_not() {
    for (sent, block) in [
        (&b"_\x01\x11\0"[..], b"_\x01\x11"),
        (b"_\x01\x13\0", b"_\x01\x13"),
        (b"\x11_\x13\x01\x11\0", b"_\x01\x11"),
        (b"_\x11\0\x14\x13\0", b"_\0\x14"),
    ] {
        assert_eq!(replies("bixolon-srp-q302", Due::Block(3), sent), [Reply::Block(block.into())]);
    }
    assert_eq!(replies("wtp", Due::Block(1), b"_W\x13T\x11P\0"), [Reply::Block(b"_WTP".into())]);
}

#[test]
fn reserved_bits_stop_nothing_and_defined_ones_do() {
    let reserved = [0x5a, 0x3a, 0x7e, 0x1e];
    assert_eq!(polled("hprt-pptii-a", reserved), Condition::default());
    assert!(polled("hprt-pptii-a", [0x5a, 0x3a, 0x7e, 0x7e]).has(Reason::MediaEmpty));
    let refilled = polled("hprt-pptii-a", [0x32, 0x12, 0x12, 0x12]);
    assert!(refilled.is_stopped() && refilled.awaits_resume);
    assert_eq!(polled("wtp", [0x72, 0x12, 0x16, 0x12]), Condition::default());
}

#[test]
fn a_cover_that_opens_while_printing_is_not_a_hot_head() {
    let cover = Reasons::from([Reason::CoverOpen, Reason::Offline]);
    assert_eq!(polled("wtp", [0x1a, 0x56, 0x52, 0x12]).reasons, cover);
    let defined = profile("wtp").status.automatic_bits;
    assert_eq!(Condition::of_automatic(&defined, [0x38, 0x40, 0, 0]).reasons, cover);
    assert!(polled("wtp", [0x1a, 0x52, 0x52, 0x12]).has(Reason::TooHot));
}

#[test]
fn one_byte_for_every_question_makes_no_sense_unless_it_says_that_all_is_well() {
    for model in ["generic-58", "hprt-pptii-a"] {
        let defined = profile(model).status.real_time_bits;
        assert!(!makes_sense(&defined, [0x16; 4]));
        assert!(!makes_sense(&defined, [0x12, 0x12, 0x12, 0x32]));
        assert!(
            makes_sense(&defined, [0x12; 4]) && makes_sense(&defined, [0x1e, 0x32, 0x12, 0x7e])
        );
    }
}
