use std::time::Duration;

use proptest::prelude::*;

use super::simulation::{Fault, Simulation, serial};
use super::*;
use crate::bitmap::Bitmap;
use crate::command::real_time;
use crate::link::Character;
use crate::model::Profile;
use crate::model::samples::{FROM_MANUALS, profile};
use crate::testing::{command_like_bytes, encoded, seeded};

const SECOND: Duration = Duration::from_secs(1);

/// Keeps what a session reports, and cancels it at a chosen byte.
struct Witness {
    world: Simulation,
    cancel_at: usize,
    statuses: Vec<Status>,
    answers: Vec<u8>,
    /// The paper at each moment that one more page was called printed.
    papers: Vec<Bitmap>,
}

impl Observer for Witness {
    fn is_cancelled(&self) -> bool {
        self.world.0.borrow().executed >= self.cancel_at
    }

    fn notice(&mut self, event: Event<'_>) {
        match event {
            Event::Status(status) => self.statuses.push(status.clone()),
            Event::Answer(bytes) => self.answers.extend(bytes),
            Event::Progress(progress)
                if (progress.pages - progress.unconfirmed) as usize > self.papers.len() =>
            {
                self.papers.push(self.world.0.borrow().device.printer.paper().picture(false));
            }
            _ => {}
        }
    }
}

struct Bench {
    profile: Profile,
    world: Simulation,
    witness: Witness,
    patience: Option<Duration>,
}

impl Bench {
    fn new(model: &str, character: Character, speed: f32) -> Self {
        let profile = profile(model);
        let world = Simulation::new(&profile, character, speed);
        let witness = Witness {
            world: world.clone(),
            cancel_at: usize::MAX,
            statuses: vec![],
            answers: vec![],
            papers: vec![],
        };
        Self { profile, world, witness, patience: None }
    }

    fn fault(&self, at: usize, fault: Fault) {
        self.world.0.borrow_mut().faults.push_back((at, fault));
    }

    /// Pages of noise, so that each can be told from any other and from any part of itself.
    fn pages(&self, seed: u64, heights: &[usize]) -> Vec<Bitmap> {
        let mut random = fastrand::Rng::with_seed(seed);
        let page = |&height: &usize| {
            let mut page = Bitmap::new(self.profile.dots().0, height);
            for y in (0..height).filter(|y| y % 50 < 40 || y + 1 == height) {
                page.row_mut(y)[2..40].fill_with(|| random.u8(..));
                real_time::break_up(page.row_mut(y));
            }
            page
        };
        heights.iter().map(page).collect()
    }

    fn resume(&mut self, stream: &[u8], resume: Progress) -> Result<Progress, DeliveryError> {
        let mut port = self.world.clone();
        let outcome = Session::new(&self.profile, &mut port, &mut self.witness, self.patience)
            .deliver(sheets(&self.profile, stream), resume);
        self.world.0.borrow_mut().pass(SECOND / 10);
        outcome
    }

    fn deliver(&mut self, stream: &[u8]) -> Result<Progress, DeliveryError> {
        self.resume(stream, Progress::default())
    }

    fn print(
        &mut self,
        settings: &[(&str, &str)],
        pages: &[Bitmap],
    ) -> Result<Progress, DeliveryError> {
        self.deliver(&encoded(&self.profile, settings, pages))
    }

    fn paper(&self) -> Bitmap {
        self.world.0.borrow().device.printer.paper().picture(false)
    }

    fn assert_no_garbage(&self) {
        let world = self.world.0.borrow();
        assert_eq!((world.device.printer.text_bytes(), world.overrun), (0, 0));
    }

    fn saw(&self, reason: Reason) -> bool {
        self.witness.statuses.iter().any(|status| status.reasons.contains(&reason))
    }
}

fn times_whole(paper: &Bitmap, page: &Bitmap) -> usize {
    let starts = (0..(paper.height() + 1).saturating_sub(page.height()))
        .filter(|&top| paper.row(top) == page.row(0));
    starts.filter(|&top| paper.rows(top..top + page.height()) == *page).count()
}

fn run_schedule(seed: u64) {
    let mut random = fastrand::Rng::with_seed(seed);
    let model = [&FROM_MANUALS[..], &["generic-58", "generic-80"]].concat()[seed as usize % 8];
    let character =
        [Character::FAST, Character::FAST, serial(115_200, true), serial(115_200, false)]
            [random.usize(..4)];
    let mut bench = Bench::new(model, character, [40.0, 200.0][random.usize(..2)]);
    let mut settings = vec![
        ("Encoding", ["Smooth", "Compact"][random.usize(..2)]),
        ("PageMode", ["Auto", "Auto", "On"][random.usize(..3)]),
    ];
    settings
        .extend(bench.profile.drawer.then(|| ("Drawer", ["Before", "After"][random.usize(..2)])));
    settings.extend((bench.profile.cutter.is_some() && random.bool()).then_some(("Cut", "Page")));
    settings.extend(
        (bench.profile.labels.is_some() && random.u8(..4) == 0).then_some(("MediaType", "Gap")),
    );
    let pages =
        bench.pages(seed, &[random.usize(20..200), random.usize(20..200), random.usize(20..60)]);
    let stream = encoded(&bench.profile, &settings, &pages);

    // The first bytes are the greeting's, which few random offsets would hit.
    let mut offsets: Vec<usize> = (0..random.usize(1..=3))
        .map(
            |_| if random.u8(..8) == 0 { random.usize(..40) } else { random.usize(..stream.len()) },
        )
        .collect();
    offsets.sort_unstable();
    let mut faults = Vec::new();
    for at in offsets {
        let stop = |reason| {
            Fault::Stop(
                reason,
                Duration::from_millis(fastrand::Rng::with_seed(at as u64).u64(100..20_000)),
            )
        };
        let fault = [
            stop(Reason::MediaEmpty),
            stop(Reason::CoverOpen),
            stop(Reason::CutterJam),
            Fault::Drop,
            Fault::PowerCycle,
        ][random.usize(..5)];
        // A model that cannot report, and is stopped before its first word, is as good as mute.
        let at = if bench.profile.status.real_time { at } else { at + 2 };
        bench.fault(at, fault);
        faults.push((at, fault));
    }
    let case = format!("seed {seed}: {model}, {character:?}, {settings:?}, {faults:?}");

    let progress = bench.deliver(&stream).unwrap_or_else(|error| panic!("{case}: {error}"));
    assert_eq!((progress.pages, progress.unconfirmed), (3, 0), "{case}");
    let losses = faults.iter().filter(|(_, fault)| !matches!(fault, Fault::Stop(..))).count();
    let paper = bench.paper();
    for (page, when_confirmed) in pages.iter().zip(&bench.witness.papers) {
        let times = times_whole(when_confirmed, page);
        assert!((1..=1 + losses).contains(&times), "{case}: {times} times when confirmed");
        assert_eq!(
            times_whole(&paper, page),
            times,
            "{case}: printed again after it was confirmed"
        );
    }
    let world = bench.world.0.borrow();
    let pulses = world.device.printer.drawer_pulses();
    assert!(
        pulses <= 1 && (losses > 0 || pulses == usize::from(bench.profile.drawer)),
        "{case}: {pulses} pulses"
    );
    assert_eq!((world.device.printer.text_bytes(), world.overrun), (0, 0), "{case}");
    assert_eq!(bench.witness.statuses.last().unwrap().obstacle(), None, "{case}");
}

#[test]
fn every_page_survives_a_thousand_fault_schedules() {
    (0..1000).for_each(run_schedule);
}

#[test]
fn every_page_survives_a_second_thousand() {
    (1000..2000).for_each(run_schedule);
}

#[test]
fn each_fault_is_reported_by_its_name_and_then_cleared() {
    for model in ["bixolon-spp-r200ii", "bixolon-srp-q302", "hprt-pptii-a", "wtp", "generic-58"] {
        for reason in [
            Reason::MediaEmpty,
            Reason::CoverOpen,
            Reason::MediaJam,
            Reason::CutterJam,
            Reason::TooHot,
        ] {
            for at in [0, 5000] {
                if model == "bixolon-spp-r200ii"
                    && !matches!(reason, Reason::MediaEmpty | Reason::CoverOpen)
                {
                    continue;
                }
                let mut bench = Bench::new(model, Character::FAST, 100.0);
                bench.fault(at, Fault::Stop(reason, SECOND * 3));
                bench.print(&[], &bench.pages(1, &[600])).unwrap();
                assert!(bench.saw(reason), "{model}: {reason} at {at}");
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
fn a_slow_head_without_flow_control_is_never_overrun_even_when_mute() {
    for (model, mute) in FROM_MANUALS.into_iter().flat_map(|model| [(model, false), (model, true)])
    {
        let mut bench = Bench::new(model, serial(115_200, false), 20.0);
        bench.world.0.borrow_mut().mute = mute;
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
fn a_pulse_that_text_follows_is_not_repeated() {
    let mut bench = Bench::new("wtp", Character::FAST, 100.0);
    bench.fault(200, Fault::Drop);
    bench.deliver(&[&b"\x1b@\x1bp\0\x19\xfa"[..], &b"Total\n".repeat(90)].concat()).unwrap();
    assert_eq!(bench.world.0.borrow().device.printer.drawer_pulses(), 1);
}

#[test]
fn an_answer_on_a_later_link_confirms_no_earlier_page() {
    let mut bench = Bench::new("wtp", Character::FAST, 100.0);
    let stream = encoded(&bench.profile, &[("Cut", "Page")], &bench.pages(10, &[30, 30]));
    let progress =
        bench.resume(&stream, Progress { sheets: 1, pages: 1, unconfirmed: 1, pulses: 0 });
    assert_eq!(progress.map(|progress| (progress.pages, progress.unconfirmed)).unwrap(), (2, 1));
}

#[test]
fn a_printer_that_cannot_confirm_still_fails_a_job_for_want_of_paper() {
    let mut bench = Bench::new("hprt-pptii-a", serial(115_200, true), 100.0);
    (bench.patience, bench.world.0.borrow_mut().never_confirms) = (Some(SECOND * 5), true);
    bench.fault(500, Fault::Stop(Reason::MediaEmpty, SECOND * 60));
    let error = bench.print(&[], &bench.pages(11, &[30])).unwrap_err();
    assert_eq!(error.to_string(), "gave up after 5 s: the paper is out");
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
fn a_printer_left_inside_a_command_by_a_stranger_is_brought_back() {
    let mut bench = Bench::new("bixolon-srp-q302", Character::FAST, 200.0);
    bench.world.0.borrow_mut().device.receive(b"\x1dv0\0\x48\0\xff\0half an image");
    let pages = bench.pages(5, &[100]);
    assert_eq!(bench.print(&[], &pages).unwrap().unconfirmed, 0);
    bench.assert_no_garbage();
    assert_eq!(times_whole(&bench.witness.papers[0], &pages[0]), 1);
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
        assert_eq!(bench.world.0.borrow().device.printer.paper().cuts().len(), 2);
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
            let world = bench.world.0.borrow();
            let printer = &world.device.printer;
            assert_eq!(
                (printer.paper().cuts().len(), printer.drawer_pulses(), world.trace),
                (1, 0, Trace::default())
            );
        }
        bench.witness.cancel_at = usize::MAX;
        bench.print(&[], &pages[1..]).unwrap();
        bench.assert_no_garbage();
        assert_eq!(times_whole(&bench.paper(), &pages[1]), 1);
    }
}

#[test]
fn repeated_copies_are_confirmed_one_by_one_and_can_be_resumed() {
    for model in ["wtp", "hprt-pptii-a"] {
        let mut bench = Bench::new(model, Character::FAST, 100.0);
        let pages = bench.pages(8, &[100]);
        let stream = encoded(&bench.profile, &[("copies", "5"), ("Drawer", "Before")], &pages);
        let progress = bench
            .resume(&stream, Progress { sheets: 2, pages: 2, unconfirmed: 0, pulses: 1 })
            .unwrap();
        assert_eq!((progress.pages, times_whole(&bench.paper(), &pages[0])), (5, 3), "{model}");
        assert_eq!(bench.world.0.borrow().device.printer.drawer_pulses(), 0);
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
    bench.world.0.borrow_mut().chatter = b"\x02B11\x1c;4000123456780002=2812?\x03\r\n".to_vec();
    assert_eq!(bench.deliver(b"\x1b@hello\n\x1dIC\x1dr\x01").unwrap().unconfirmed, 0);
    assert_eq!(bench.witness.answers, b"_SPP-R200II\0\0");
    assert!(bench.witness.statuses.iter().all(|status| status.reasons.is_empty()));
    assert_eq!(bench.witness.statuses.last().unwrap().battery, Some(100));
}

#[test]
fn a_stream_that_is_cut_off_prints_none_of_its_last_page() {
    let mut bench = Bench::new("wtp", Character::FAST, 100.0);
    let stream = encoded(&bench.profile, &[], &bench.pages(9, &[100]));
    assert!(matches!(bench.deliver(&stream[..900]), Err(DeliveryError::Input(_))));
    assert_eq!(bench.world.0.borrow().executed, 0);
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn sheets_and_parcels_account_for_every_byte(stream in command_like_bytes()) {
        for profile in FROM_MANUALS.map(profile) {
            let Ok(sheets) = sheets(&profile, &stream[..]).collect::<Result<Vec<_>, _>>() else { continue };
            prop_assert_eq!(&sheets.iter().flat_map(|sheet| sheet.bytes.clone()).collect::<Vec<u8>>(), &stream);
            let parcels = sheets.iter().flat_map(|sheet| parcel::parcels(&profile, &sheet.bytes, 4, true));
            prop_assert_eq!(parcels.map(|parcel| parcel.source_bytes).sum::<usize>(), stream.len());
        }
    }
}
