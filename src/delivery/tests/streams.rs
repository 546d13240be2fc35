//! Streams of every shape, a till's among them.

use proptest::prelude::*;

use super::*;
use crate::delivery::parcel::{Packing, parcels};
use crate::testing::{command_like_bytes, seeded};

#[test]
fn a_pulse_that_text_follows_is_not_repeated() {
    let mut bench = Bench::new("wtp", Character::FAST, 100.0);
    bench.fault(200, Fault::Drop);
    bench.deliver(&[&b"\x1b@\x1bp\0\x19\xfa"[..], &b"Total\n".repeat(90)].concat()).unwrap();
    assert_eq!(bench.world().device.printer.drawer_pulses(), 1);
}

#[test]
fn an_answer_that_the_profile_does_not_expect_confirms_nothing() {
    let mut bench = Bench::new("hprt-pptii-a", Character::FAST, 20.0);
    bench.profile.status.paper_sensor = false;
    let pages = bench.pages(12, &[100]);
    bench.deliver(&[&b"\x1b@\x1bv"[..], &encoded(&bench.profile, &[], &pages)].concat()).unwrap();
    assert_eq!(times_whole(&bench.witness.papers[0], &pages[0]), 1);
}

#[test]
fn repeated_copies_are_confirmed_one_by_one_and_can_be_resumed() {
    for model in ["wtp", "hprt-pptii-a"] {
        let mut bench = Bench::new(model, Character::FAST, 100.0);
        let pages = bench.pages(8, &[100]);
        let stream = encoded(&bench.profile, &[("copies", "5"), ("Drawer", "Before")], &pages);
        let progress = bench
            .resume(&stream, Progress { sheets: 2, pages: 2, pulses: 1, ..Progress::default() })
            .unwrap();
        assert_eq!((progress.pages, times_whole(&bench.paper(), &pages[0])), (5, 3), "{model}");
        assert_eq!(bench.world().device.printer.drawer_pulses(), 0);
    }
}

#[test]
fn a_tills_second_receipt_is_sent_again_with_the_settings_of_its_first() {
    let stream = [&b"\x1b@\x1ba\x02one\n\x1dVB\0"[..], &b"two\n".repeat(20), b"\x1dVB\0"].concat();
    let mut calm = Bench::new("wtp", Character::FAST, 100.0);
    calm.deliver(&stream).unwrap();
    let second = calm.paper().rows(calm.witness.papers[0].height()..calm.paper().height());
    let second = second.rows(second.inked_rows().unwrap());

    let mut bench = Bench::new("wtp", Character::FAST, 100.0);
    bench.fault(80, Fault::PowerCycle);
    assert_eq!(bench.deliver(&stream).unwrap().pages, 2);
    assert_eq!(times_whole(&bench.paper(), &second), 1);
}

#[test]
fn a_job_gets_the_answers_to_its_own_requests_and_never_card_data() {
    let mut bench = Bench::new("bixolon-spp-r200ii", Character::FAST, 100.0);
    bench.world().chatter = b"\x02B11\x1c;4000123456780002=2812?\x03\r\n".to_vec();
    assert_eq!(bench.deliver(b"\x1b@hello\n\x1dIC\x1dr\x01").unwrap().unconfirmed, 0);
    assert_eq!(bench.witness.answers, b"_SPP-R200II\0\0");
    assert!(bench.witness.statuses.iter().all(|status| status.reasons.is_empty()));
    assert_eq!(bench.witness.statuses.last().unwrap().battery, Some(100));
}

#[test]
fn a_stream_that_starts_with_text_and_ends_in_a_short_cut_prints_and_cuts() {
    let mut bench = Bench::new("wtp", Character::NETWORK, 100.0);
    let progress = bench.deliver(b"TEN NUTS\n\x1bp\0\x19\xfaThanks\n\x1dVA").unwrap();
    assert_eq!((progress.pages, progress.unconfirmed), (1, 0));
    let world = bench.world();
    let printer = &world.device.printer;
    assert_eq!((printer.text_bytes(), printer.drawer_pulses()), (14, 1));
    assert_eq!(printer.paper().cuts().len(), 1);
}

#[test]
fn the_paper_type_is_written_only_when_it_changes() {
    let mut bench = Bench::new("hprt-pptii-a", Character::FAST, 100.0);
    let jobs = [("Continuous", 1), ("Continuous", 1), ("Gap", 2), ("Gap", 2), ("Continuous", 3)];
    for (seed, (media, writes)) in (0..).zip(jobs) {
        let pages = bench.pages(seed, &[40, 40]);
        bench.print(&[("MediaType", media)], &pages).unwrap();
        bench.assert_each_once(&pages);
        assert_eq!(bench.world().device.printer.flash_writes(), writes, "{media}");
    }
    assert_eq!(bench.world().device.printer.paper().label_ends().len(), 4);

    // As a calibration does.
    bench.session(|session| session.open().and_then(|()| session.tell(b"\x1bc0\x01"))).unwrap();
    let pages = bench.pages(9, &[40, 40]);
    bench.print(&[], &pages).unwrap();
    bench.assert_each_once(&pages);
    assert_eq!(bench.world().device.printer.flash_writes(), 5);
}

#[test]
fn a_job_that_is_withdrawn_before_its_first_byte_leaves_no_trace_on_paper() {
    let mut bench = Bench::new("wtp", Character::NETWORK, 100.0);
    bench.fault(0, Fault::Stop(Reason::MediaEmpty, SECOND * 5));
    bench.witness.withdraws = true;
    let outcome = bench.print(&[("Drawer", "Before")], &bench.pages(13, &[40]));
    assert!(matches!(outcome, Err(DeliveryError::Cancelled)));
    assert_eq!((bench.paper().height(), bench.witness.progress), (0, Progress::default()));
    assert_eq!(bench.world().device.printer.drawer_pulses(), 0);
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn sheets_and_parcels_account_for_every_byte(stream in command_like_bytes()) {
        let packing = Packing { size: 4, splits_bands: true, reports: true };
        for profile in FROM_MANUALS.map(profile) {
            let mut frames = crate::command::commands(profile.dialect, &stream);
            let stream: Vec<u8> = frames.by_ref().flat_map(|framed| framed.bytes).copied().collect();
            let sheets: Vec<Sheet> = sheets(&profile, &stream[..]).map(Result::unwrap).collect();
            prop_assert_eq!(&sheets.iter().flat_map(|sheet| sheet.bytes.clone()).collect::<Vec<u8>>(), &stream);
            let parcels = sheets.iter().flat_map(|sheet| parcels(&profile, &sheet.bytes, packing));
            prop_assert_eq!(parcels.map(|parcel| parcel.source_bytes).sum::<usize>(), stream.len());
        }
    }
}
