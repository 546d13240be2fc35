//! Printers that are busy, deselected, left inside a command or sparing with their answers.

use super::*;
use crate::link::Level;

const HALF_AN_IMAGE: &[u8] = b"\x1dv0\0\x30\0\xff\0half an image";

fn links() -> [Character; 4] {
    [Character::FAST, Character::NETWORK, Character::BLUETOOTH, serial(115_200, true)]
}

/// Prints two pages, each of which must come out once, and tells how many are unconfirmed.
#[track_caller]
fn print_two(bench: &mut Bench, seed: u64) -> u32 {
    let pages = bench.pages(seed, &[300, 40]);
    let progress = bench.print(&[], &pages).unwrap();
    bench.world().pass(SECOND * 10);
    bench.assert_each_once(&pages);
    progress.unconfirmed
}

#[test]
fn no_padding_goes_to_a_printer_that_is_deselected_busy_or_loses_an_answer() {
    for model in FROM_MANUALS.into_iter().chain(["generic-58"]) {
        for quirk in [Quirk::Deselected, Quirk::Busy, Quirk::LostAnswer] {
            for character in links() {
                let mut bench = Bench::new(model, character, 100.0);
                bench.world().device.adopt(quirk);
                let unconfirmed = print_two(&mut bench, 1);
                assert_eq!((unconfirmed, bench.world().padding), (0, 0), "{model}: {quirk}");
                bench.assert_no_garbage();
            }
        }
    }
}

#[test]
fn a_network_printer_that_serves_another_till_first_is_waited_for() {
    for (model, mute) in [("wtp", false), ("wtp", true), ("cino-mp3200", false)] {
        let mut bench = Bench::new(model, Character::NETWORK, 100.0);
        bench.world().device.adopt(Quirk::Backlog);
        bench.world().mute = mute;
        let pages = bench.pages(2, &[40]);
        assert_eq!(bench.print(&[], &pages).unwrap().unconfirmed, u32::from(mute));
        bench.assert_each_once(&pages);
        assert_eq!(bench.session(|session| session.read_status()).unwrap().answers, !mute);
    }
}

#[test]
fn the_wait_for_a_network_printer_that_neither_answers_nor_closes_has_an_end() {
    let mut bench = Bench::new("wtp", Character::NETWORK, 100.0);
    bench.world().mute = true;
    bench.fault(0, Fault::Stop(Reason::MediaEmpty, SECOND * 3600));
    assert_eq!(bench.print(&[], &bench.pages(3, &[40])).unwrap().unconfirmed, 1);
    assert!((60..62).contains(&bench.world().now.as_secs()));
}

#[test]
fn a_printer_without_gs_r_gets_little_padding_once_or_none() {
    for (model, most) in [("bixolon-srp-q302", 0), ("generic-80", 0), ("generic-58", 4000)] {
        let mut bench = Bench::new(model, Character::NETWORK, 100.0);
        bench.world().device.adopt(Quirk::NoInOrder);
        assert_eq!(print_two(&mut bench, 4), 2);
        let padding = std::mem::take(&mut bench.world().padding);
        assert!(padding <= most, "{model}: {padding}");
        print_two(&mut bench, 5);
        assert_eq!(bench.world().padding, 0);
    }
}

#[test]
fn a_printer_left_inside_a_command_by_a_stranger_is_brought_back_on_any_link() {
    for (model, character) in ["bixolon-srp-q302", "generic-58"]
        .into_iter()
        .flat_map(|model| links().map(|character| (model, character)))
    {
        let mut bench = Bench::new(model, character, 200.0);
        // Having confirmed a job is the evidence that a clone has the request.
        if model == "generic-58" {
            print_two(&mut bench, 6);
        }
        bench.world().device.receive(HALF_AN_IMAGE);
        assert_eq!(print_two(&mut bench, 7), 0);
        bench.assert_no_garbage();
        assert!(bench.world().padding < 48 * 255 + 4096);
    }
}

#[test]
fn a_page_that_a_strangers_command_swallows_is_printed_again() {
    let mut bench = Bench::new("generic-58", Character::NETWORK, 200.0);
    bench.world().device.receive(HALF_AN_IMAGE);
    let pages = bench.pages(8, &[600]);
    assert_eq!(bench.print(&[], &pages).unwrap().unconfirmed, 0);
    bench.assert_each_once(&pages);
}

#[test]
fn one_lost_answer_costs_nothing_wherever_it_falls() {
    for model in ["bixolon-srp-q302", "hprt-pptii-a", "cino-mp3200"] {
        for (at, character) in (0..14_000).step_by(700).zip(links().into_iter().cycle()) {
            let mut bench = Bench::new(model, character, 100.0);
            bench.fault(at, Fault::LoseAnswer);
            assert_eq!(print_two(&mut bench, 9), 0, "{model} at {at}");
        }
    }
}

#[test]
fn answers_that_stop_on_a_link_that_stays_leave_the_job_unconfirmed() {
    let faults = [
        &[Fault::Become(Quirk::NoInOrder)][..],
        &[Fault::OneWay],
        &[Fault::FallSilent],
        &[Fault::LoseAnswer; 3],
    ];
    for (faults, unconfirmed) in faults.into_iter().zip([2, 2, 2, 1]) {
        for model in ["wtp", "generic-58"] {
            let mut bench = Bench::new(model, Character::FAST, 100.0);
            faults.iter().for_each(|fault| bench.fault(3000, *fault));
            assert_eq!(print_two(&mut bench, 10), unconfirmed, "{model}: {faults:?}");
            assert!(bench.world().padding < 4096);
        }
    }
}

#[test]
fn a_bluetooth_printer_that_cannot_confirm_is_paced_and_left_to_finish() {
    for mode in [StatusMode::Auto, StatusMode::RealTime, StatusMode::None] {
        for page_mode in ["Off", "On"] {
            let mut bench = Bench::new("bixolon-spp-r200ii", Character::BLUETOOTH, 20.0);
            (bench.port.uri.status, bench.world().mute) = (mode, mode == StatusMode::Auto);
            let pages = bench.pages(11, &[900, 200]);
            assert_eq!(bench.print(&[("PageMode", page_mode)], &pages).unwrap().unconfirmed, 2);
            bench.assert_no_garbage();
            bench.assert_each_once(&pages);
        }
    }
}

#[test]
fn a_uri_limits_what_the_printer_is_asked() {
    let requests: [&[u8]; 3] = [b"\x10\x04\x01", b"\x1dr", b"\x1da"];
    for (mode, expected) in [
        (StatusMode::Auto, [true; 3]),
        (StatusMode::RealTime, [true, false, false]),
        (StatusMode::None, [false; 3]),
    ] {
        let mut bench = Bench::new("wtp", Character::NETWORK, 100.0);
        bench.port.uri.status = mode;
        bench.deliver(b"\x1b@Total\n\x1dVB\0").unwrap();
        bench.session(|session| session.read_status()).unwrap();
        let was_sent = |request| memchr::memmem::find(&bench.world().written, request).is_some();
        assert_eq!(requests.map(was_sent), expected, "{mode}");
    }
}

#[test]
fn nonsense_stops_a_job_with_a_hint_unless_the_uri_says_not_to_ask() {
    let mut bench = Bench::new("generic-58", Character::NETWORK, 100.0);
    bench.world().device.adopt(Quirk::SameStatus);
    bench.patience = Some(SECOND * 2);
    let failure = crate::process::failure::Failure::from(bench.deliver(b"Total\n").unwrap_err());
    assert!(failure.hint.unwrap().contains("status=none"));
    bench.port.uri.status = StatusMode::None;
    assert_eq!(print_two(&mut bench, 12), 2);
}

#[test]
fn sounding_out_names_only_what_is_sure() {
    let sound_out = |model, character, quirk: Option<Quirk>, mute| {
        let mut bench = Bench::new(model, character, 100.0);
        quirk.into_iter().for_each(|quirk| bench.world().device.adopt(quirk));
        (bench.world().mute, bench.patience) = (mute, Some(SECOND * 3));
        bench.session(|session| session.sound_out()).unwrap()
    };
    for model in ["generic-58", "wtp"] {
        let network = |quirk, mute| sound_out(model, Character::NETWORK, quirk, mute);
        for quirk in [Quirk::Busy, Quirk::Backlog, Quirk::Deselected] {
            assert_eq!(network(Some(quirk), false), Some(Answers::InOrder), "{model}: {quirk}");
        }
        assert_eq!(network(Some(Quirk::NoInOrder), false), Some(Answers::RealTimeOnly));
        assert_eq!(network(Some(Quirk::SameStatus), false), Some(Answers::Nonsense));
        assert_eq!(network(None, true), Some(Answers::Never));
        assert_eq!(sound_out(model, serial(9600, true), None, true), None);
    }
}

#[test]
fn the_drawer_is_open_from_its_pulse_until_it_is_shut() {
    let drawer = |bench: &mut Bench| bench.session(|it| it.read_status()).unwrap().drawer_open;
    let mut bench = Bench::new("wtp", Character::FAST, 100.0);
    assert_eq!(drawer(&mut bench), Some(false));
    bench.deliver(b"\x1bp\0\x19\xfa").unwrap();
    assert_eq!(drawer(&mut bench), Some(true));
    bench.port.uri.drawer = Level::High;
    assert_eq!(drawer(&mut bench), Some(false));
    assert_eq!(drawer(&mut Bench::new("bixolon-spp-r200ii", Character::FAST, 100.0)), None);
}

#[test]
fn a_held_feed_button_confirms_no_page() {
    let mut bench = Bench::new("bixolon-spp-r200ii", serial(115_200, true), 20.0);
    bench.world().chatter = vec![0x50, 0, 0, 0x0f];
    let pages = bench.pages(13, &[300]);
    bench.print(&[], &pages).unwrap();
    assert_eq!(times_whole(&bench.witness.papers[0], &pages[0]), 1);
}
