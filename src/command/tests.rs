use proptest::prelude::*;

use super::reply::{Due, Reader, Reply};
use super::*;
use crate::model::samples::profile;
use crate::testing::seeded;

const DIALECTS: [Dialect; 4] = [Dialect::Epson, Dialect::Bixolon, Dialect::Hprt, Dialect::Jcl];

/// One example of each shape of command in the manuals, with arguments that look like text.
#[rustfmt::skip]
const FROM_THE_MANUALS: &[(Dialect, &[&[u8]])] = &[
    (Dialect::Epson, &[
        b"\t", b"\n", b"\x0c", b"\r", b"\x18", b"\x10\x04\x01", b"\x10\x05\x02", b"\x10\x14\x01\x00\x01",
        b"\x1b\x0c", b"\x1b A", b"\x1b!A", b"\x1b$AA", b"\x1b%A", b"\x1b&\x03AB\x01AAA\x02AAAAAA",
        b"\x1b*\x00\x02\x00AA", b"\x1b*\x21\x01\x00AAA", b"\x1b-A", b"\x1b2", b"\x1b3A", b"\x1b=A",
        b"\x1b?A", b"\x1b@", b"\x1bDAB\0", b"\x1bEA", b"\x1bGA", b"\x1bJA", b"\x1bL", b"\x1bMA", b"\x1bRA",
        b"\x1bS", b"\x1bTA", b"\x1bVA", b"\x1bWAAAAAAAA", b"\x1b\\AA", b"\x1baA", b"\x1bc3A", b"\x1bc4A",
        b"\x1bc5A", b"\x1bdA", b"\x1bi", b"\x1bm", b"\x1bpAAA", b"\x1btA", b"\x1bv", b"\x1b{A", b"\x1cpAA",
        b"\x1cq\x02\x01\0\x01\0AAAAAAAA\x01\0\x01\0AAAAAAAA", b"\x1d!A", b"\x1d$AA", b"\x1d*\x01\x01AAAAAAAA",
        b"\x1d/A", b"\x1d:", b"\x1dBA", b"\x1dHA", b"\x1dIA", b"\x1dLAA", b"\x1dPAA", b"\x1dV1", b"\x1dVBA",
        b"\x1dWAA", b"\x1d\\AA", b"\x1d^AAA", b"\x1daA", b"\x1dbA", b"\x1dfA", b"\x1dhA", b"\x1dk\x04AB\0",
        b"\x1dkI\x03{BA", b"\x1drA", b"\x1dv0\0\x02\0\x02\0AAAA", b"\x1dwA", b"\x1d(k\x03\x001CA",
    ]),
    (Dialect::Bixolon, &[
        b"\x04\x01", b"\x10\x1dr1", b"\x10\x1dIb", b"\x1c&", b"\x1c.", b"\x1dTA", b"\x1d(F\x05\0pAAAA",
        b"\x1d8L\x02\0\0\x0002", b"\x08LA", b"\x08M\0A", b"\x08MS\x02\x001A", b"\x08V1", b"\x08VBA",
        b"\x08^P0AA", b"\x08^P1", b"\x08\x0eS#\x1e\x01c",
    ]),
    (Dialect::Hprt, &[
        b"\x1bc0A", b"\x1blAAAAAAAAA", b"\x1bmAAAAAAAA", b"\x1boAAAAAA", b"\x1d\x0c", b"\x1dxA", b"\x1diA",
        b"\x1c!A", b"\x1c-A", b"\x1cSAA", b"\x1cWA",
    ]),
    (Dialect::Jcl, &[
        b"\x1eGA", b"\x1esAA", b"\x1eWAAAAAAAA", b"\x1eb", b"\x1emA", b"\x1epA", b"\x1dC0AA",
        b"\x1dC1AAAAAA", b"\x1dC2AA", b"\x1dc", b"\x1b\x1b\0;0,0096,8,N,1,R,00,00,00", b"\x1b\x1b\x04A",
        b"\x1b\x1b\x05AA", b"\x1b\x1b\x07+A", b"\x1b\x1b\x08AA", b"\x1b\x1b\x09A", b"\x1b\x1b\x0eA",
        b"\x1b\x1bD",
    ]),
];

#[test]
fn every_command_in_the_manuals_is_framed_whole() {
    for &(dialect, examples) in FROM_THE_MANUALS {
        for &example in examples {
            let stream = [example, b"Z"].concat();
            let frames: Vec<_> = commands(dialect, &stream).map(|framed| framed.bytes).collect();
            assert_eq!(frames, [example, b"Z"], "{}", example.escape_ascii());
            let cut_off = &example[..example.len() - 1];
            assert_eq!(commands(dialect, cut_off).count(), 0, "{}", example.escape_ascii());
        }
    }
}

#[test]
fn commands_have_the_bytes_that_the_manuals_give() {
    let cases: [(Command<'_>, &[u8]); 6] = [
        (Command::Raster { mode: 0, stride: 1, data: &[7, 8] }, b"\x1dv0\0\x01\0\x02\0\x07\x08"),
        (Command::Stripe { mode: 33, data: &[1, 2, 3] }, b"\x1b*\x21\x01\0\x01\x02\x03"),
        (
            Command::StoreGraphic { scale: [1, 1], width: 9, data: &[1, 0] },
            b"\x1d(L\x0c\0\x30\x70\x30\x01\x01\x31\x09\0\x01\0\x01\0",
        ),
        (Command::FeedAndCut { how: CutCommand::BixolonFull, beyond: 5 }, b"\x08VB\x05"),
        (Command::PageArea([0, 0, 384, 1662]), b"\x1bW\0\0\0\0\x80\x01\x7e\x06"),
        (Command::Density(12), b"\x1d(K\x02\0\x31\x0c"),
    ];
    for (command, bytes) in cases {
        assert_eq!(command.to_bytes(), bytes);
        assert_eq!(commands(Dialect::Bixolon, bytes).next().unwrap().command, command);
    }
}

fn replies(model: &str, due: Option<Due>, bytes: &[u8]) -> Vec<Reply> {
    let mut reader = Reader::new(&profile(model));
    bytes.iter().filter_map(|&byte| reader.read(byte, due)).collect()
}

#[test]
fn answers_are_told_apart_with_flow_control_among_them() {
    assert_eq!(
        replies("wtp", Some(Due::Sensor), b"\x12\x18\x13\x00\x11\x0c\x0f\x03\xff\x41\x72"),
        [
            Reply::RealTime(0x12),
            Reply::Automatic([0x18, 0, 0x0c, 0x0f]),
            Reply::Byte(3),
            Reply::RealTime(0x72)
        ]
    );
}

#[test]
fn card_data_is_never_an_answer() {
    for swipe in [
        &b"\x02A11\x1c%B4000123456780002^DOE^2812?\x03\r\n"[..],
        b"START2 4000123456780002=2812 END2\r\n",
        b"Paid:4000123456780002\r\n",
    ] {
        for due in [None, Some(Due::Sensor), Some(Due::Block(0))] {
            let heard = replies("bixolon-spp-r200ii", due, &[swipe, b"\x12"].concat());
            assert_eq!(heard, [Reply::RealTime(0x12)]);
        }
    }
}

proptest! {
    #![proptest_config(seeded(512))]

    #[test]
    fn framing_any_bytes_loses_none(stream in crate::testing::command_like_bytes()) {
        for dialect in DIALECTS {
            let mut frames = commands(dialect, &stream);
            let mut joined: Vec<u8> = frames.by_ref().flat_map(|framed| framed.bytes).copied().collect();
            joined.extend(frames.rest());
            prop_assert_eq!(&joined, &stream);
        }
    }

    #[test]
    fn no_bytes_give_more_answers_than_bytes(bytes: Vec<u8>) {
        for model in ["bixolon-spp-r200ii", "cino-mp3200", "wtp"] {
            for due in [None, Some(Due::Sensor), Some(Due::Byte), Some(Due::Block(3))] {
                prop_assert!(replies(model, due, &bytes).len() <= bytes.len());
            }
        }
    }
}
