//! Stops, lost links, cancels and jobs that go on after another process.

use super::*;

#[test]
fn each_fault_is_reported_by_its_name_and_then_cleared() {
    use Reason::{CoverOpen, CutterJam, MediaEmpty, MediaJam, TooHot};
    for (model, errors) in [
        ("bixolon-spp-r200ii", &[][..]),
        ("bixolon-srp-q302", &[CutterJam]),
        ("hprt-pptii-a", &[]),
        ("wtp", &[CutterJam, TooHot]),
        ("generic-58", &[MediaJam, CutterJam, TooHot]),
    ] {
        for &reason in [MediaEmpty, CoverOpen].iter().chain(errors) {
            for at in [0, 5000] {
                let mut bench = Bench::new(model, Character::FAST, 100.0);
                bench.fault(at, Fault::Stop(reason, SECOND * 3));
                bench.print(&[], &bench.pages(1, &[600])).unwrap();
                assert!(bench.saw(reason), "{model}: {reason} at {at}");
                assert_eq!(bench.saw(TooHot), reason == TooHot, "{model}: {reason} at {at}");
                assert_eq!(bench.witness.statuses.last().unwrap().reasons, Reasons::new());
            }
        }
    }
}

#[test]
fn an_hour_without_paper_overruns_no_buffer_and_the_refill_is_noticed() {
    for (model, at) in [("wtp", 0), ("wtp", 3000), ("cino-mp3200", 3000)] {
        let mut bench = Bench::new(model, serial(9600, false), 50.0);
        bench.fault(at, Fault::Stop(Reason::MediaEmpty, SECOND * 3400));
        let pages = bench.pages(2, &[400]);
        bench.print(&[], &pages).unwrap();
        bench.assert_no_garbage();
        assert_eq!(times_whole(&bench.paper(), &pages[0]), 1);
    }
}

#[test]
fn a_printer_that_is_switched_on_again_after_hours_is_noticed() {
    for (model, hours) in [("wtp", 2), ("cino-mp3200", 12)] {
        let mut bench = Bench::new(model, serial(9600, false), 50.0);
        bench.patience = Some(SECOND * 3600 * (hours + 1));
        bench.fault(3000, Fault::SilentRestart(SECOND * 3600 * hours));
        let pages = bench.pages(2, &[400]);
        bench.print(&[], &pages).unwrap();
        bench.assert_each_once(&pages);
    }
}

#[test]
fn a_printer_with_no_status_is_refilled_the_next_morning() {
    let mut bench = Bench::new("cino-mp3200", serial(9600, false), 50.0);
    bench.fault(3000, Fault::Stop(Reason::MediaEmpty, SECOND * 3600 * 14));
    let pages = bench.pages(2, &[400]);
    bench.print(&[], &pages).unwrap();
    bench.assert_each_once(&pages);
    assert_eq!(bench.world().device.printer.text_bytes(), 0);
}

#[test]
fn a_serial_printer_that_only_answers_polls_is_waited_for_while_it_is_off() {
    let mut bench = Bench::new("generic-58", serial(9600, false), 50.0);
    bench.port.uri.status = StatusMode::RealTime;
    bench.fault(0, Fault::SilentRestart(SECOND * 300));
    bench.world().pass(SECOND);
    let pages = bench.pages(2, &[40]);
    bench.print(&[], &pages).unwrap();
    bench.assert_each_once(&pages);
}

#[test]
fn copies_that_the_printer_repeats_go_on_after_the_first() {
    let mut bench = Bench::new("bixolon-spp-r200ii", Character::FAST, 50.0);
    let pages = bench.pages(16, &[40]);
    let stream = encoded(&bench.profile, &[("copies", "3")], &pages);
    bench.resume(&stream, Progress { held: Some(0), ..Progress::default() }).unwrap();
    assert_eq!(times_whole(&bench.paper(), &pages[0]), 2);
}

#[test]
fn a_serial_printer_that_confirmed_before_and_is_now_silent_is_waited_for() {
    let mut bench = Bench::new("wtp", serial(9600, false), 50.0);
    let pages = bench.pages(2, &[40]);
    bench.print(&[], &pages).unwrap();
    (bench.world().mute, bench.patience) = (true, Some(SECOND * 3));
    assert!(matches!(bench.print(&[], &pages), Err(DeliveryError::TimedOut { .. })));
    assert_eq!(times_whole(&bench.paper(), &pages[0]), 1);
}

#[test]
fn a_slow_head_without_flow_control_is_never_overrun_even_when_mute() {
    for (model, mute) in FROM_MANUALS.into_iter().flat_map(|model| [(model, false), (model, true)])
    {
        let mut bench = Bench::new(model, serial(115_200, false), 20.0);
        bench.world().mute = mute;
        let pages = bench.pages(3, &[1500, 300]);
        let progress = bench.print(&[], &pages).unwrap();
        bench.assert_no_garbage();
        assert_eq!(progress.unconfirmed, if mute { 2 } else { 0 });
        assert!(pages.iter().all(|page| times_whole(&bench.paper(), page) == 1), "{model}");
    }
}

#[test]
fn a_restart_is_survived_though_the_line_hides_it_or_comes_back_first() {
    let hidden = [0, 2, 40].map(|seconds| Fault::SilentRestart(SECOND * seconds));
    for model in ["bixolon-srp-q302", "wtp", "cino-mp3200"] {
        for fault in hidden.into_iter().chain([Fault::SlowStart(SECOND * 4)]) {
            let mut bench = Bench::new(model, serial(115_200, true), 100.0);
            let pages = bench.pages(4, &[30]);
            bench.fault(600, fault);
            assert_eq!(bench.print(&[], &pages).unwrap().unconfirmed, 0);
            assert_eq!(times_whole(&bench.witness.papers[0], &pages[0]), 1, "{model} {fault:?}");
        }
    }
}

#[test]
fn an_answer_on_a_later_link_confirms_no_earlier_page() {
    let mut bench = Bench::new("wtp", Character::FAST, 100.0);
    let stream = encoded(&bench.profile, &[("Cut", "Page")], &bench.pages(10, &[30, 30]));
    let progress = bench
        .resume(&stream, Progress { sheets: 1, pages: 1, unconfirmed: 1, ..Progress::default() });
    assert_eq!(progress.map(|progress| (progress.pages, progress.unconfirmed)).unwrap(), (2, 1));
}

#[test]
fn a_printer_that_cannot_confirm_still_fails_a_job_for_want_of_paper() {
    let mut bench = Bench::new("hprt-pptii-a", serial(115_200, true), 100.0);
    bench.patience = Some(SECOND * 5);
    bench.world().device.adopt(Quirk::NoInOrder);
    bench.fault(4500, Fault::Stop(Reason::MediaEmpty, SECOND * 60));
    let error = bench.print(&[], &bench.pages(11, &[60])).unwrap_err();
    assert_eq!(error.to_string(), "gave up after 5 s: the paper is out");
}

#[test]
fn giving_up_names_the_reason_and_the_next_job_clears_up() {
    for character in [Character::FAST, serial(115_200, true)] {
        let mut bench = Bench::new("wtp", character, 30.0);
        bench.patience = Some(SECOND * 5);
        bench.fault(2000, Fault::Stop(Reason::MediaEmpty, SECOND * 12));
        let pages = bench.pages(6, &[1200, 100]);
        assert_eq!(
            bench.print(&[], &pages[..1]).unwrap_err().to_string(),
            "gave up after 5 s: the paper is out"
        );

        bench.patience = None;
        bench.print(&[], &pages[1..]).unwrap();
        bench.assert_no_garbage();
        assert_eq!(times_whole(&bench.witness.papers[0], &pages[1]), 1);
        assert_eq!(bench.world().device.printer.paper().cuts().len(), 2);
    }
}

#[test]
fn a_cancel_stops_early_cuts_off_and_leaves_the_printer_clean() {
    for character in [Character::FAST, serial(9600, true)] {
        let mut bench = Bench::new("bixolon-srp-q302", character, 100.0);
        bench.witness.cancel_at = 3000;
        let pages = bench.pages(7, &[4000, 100]);
        assert!(matches!(
            bench.print(&[("Drawer", "After")], &pages[..1]),
            Err(DeliveryError::Cancelled)
        ));
        assert!(bench.paper().height() < 2000);
        {
            let world = bench.world();
            let printer = &world.device.printer;
            assert_eq!(
                (printer.paper().cuts().len(), printer.drawer_pulses(), world.trace),
                (1, 0, world.trace.cleared())
            );
        }
        bench.witness.cancel_at = usize::MAX;
        bench.print(&[], &pages[1..]).unwrap();
        bench.assert_no_garbage();
        assert_eq!(times_whole(&bench.paper(), &pages[1]), 1);
    }
}

#[test]
fn a_printer_that_waits_after_a_refill_is_resumed_even_the_next_morning() {
    let links = [Character::FAST, Character::BLUETOOTH, serial(9600, false)];
    for (character, confirms) in links.into_iter().flat_map(|link| [(link, true), (link, false)]) {
        let mut bench = Bench::new("hprt-pptii-a", character, 50.0);
        if !confirms {
            bench.world().device.adopt(Quirk::NoInOrder);
        }
        // Behind flow control, an hour's polls fill the buffer.
        let empty_for = if character.has_flow_control { 1800 } else { 14 * 3600 };
        bench.fault(6000, Fault::Stop(Reason::MediaEmpty, SECOND * empty_for));
        let pages = bench.pages(14, &[500]);
        bench.print(&[], &pages).unwrap();
        bench.assert_each_once(&pages);
        assert_eq!(bench.world().device.printer.text_bytes(), 0);
    }
}

#[test]
fn a_look_resumes_a_printer_that_was_refilled_between_jobs() {
    let mut bench = Bench::new("hprt-pptii-a", Character::FAST, 50.0);
    bench.fault(0, Fault::Stop(Reason::MediaEmpty, SECOND));
    bench.world().pass(SECOND / 10);
    bench.world().pass(SECOND * 2);
    assert_eq!(*bench.world().device.printer.reasons(), Reasons::from([Reason::Offline]));
    assert_eq!(bench.session(|session| session.read_status()).unwrap().obstacle(), None);
}

/// Ends a job in a paper-out without clearing up, as a kill does, and gives its stream and pages.
fn kill_without_paper(bench: &mut Bench, at: usize) -> (Vec<u8>, Vec<Bitmap>) {
    let pages = bench.pages(15, &[40, 40, 40]);
    let stream = encoded(&bench.profile, &[("Drawer", "Before")], &pages);
    bench.patience = Some(SECOND * 2);
    bench.fault(at, Fault::Stop(Reason::MediaEmpty, SECOND * 30));
    assert!(matches!(bench.deliver(&stream), Err(DeliveryError::TimedOut { .. })));
    bench.patience = None;
    (stream, pages)
}

#[test]
fn a_page_that_the_printer_finishes_after_a_kill_is_not_printed_again() {
    for model in ["bixolon-srp-q302", "hprt-pptii-a", "generic-58"] {
        for at in (100..4000).step_by(300) {
            let mut bench = Bench::new(model, serial(115_200, true), 100.0);
            let (stream, pages) = kill_without_paper(&mut bench, at);
            let progress = bench.resume(&stream, bench.witness.progress).unwrap();
            assert_eq!((progress.pages, progress.unconfirmed), (3, 0));
            bench.assert_each_once(&pages);
            assert_eq!(bench.world().device.printer.drawer_pulses(), 1);
        }
    }
}

#[test]
fn a_job_that_was_killed_on_an_empty_printer_with_no_status_waits_for_its_paper() {
    let mut bench = Bench::new("cino-mp3200", serial(115_200, false), 100.0);
    let pages = bench.pages(15, &[400, 400, 400]);
    let stream = encoded(&bench.profile, &[], &pages);
    bench.patience = Some(SECOND * 2);
    bench.fault(3000, Fault::Stop(Reason::MediaEmpty, SECOND * 600));
    assert!(matches!(bench.deliver(&stream), Err(DeliveryError::TimedOut { .. })));
    bench.patience = None;
    assert_eq!(bench.resume(&stream, bench.witness.progress).unwrap().unconfirmed, 0);
    bench.assert_each_once(&pages);
}

#[test]
fn a_held_page_that_a_power_cut_took_is_printed_again() {
    let mut bench = Bench::new("bixolon-srp-q302", Character::NETWORK, 100.0);
    let (stream, pages) = kill_without_paper(&mut bench, 2500);
    assert!(bench.witness.progress.held.is_some());
    bench.fault(0, Fault::PowerCycle);
    bench.world().pass(SECOND);
    bench.resume(&stream, bench.witness.progress).unwrap();
    bench.assert_each_once(&pages);
}
