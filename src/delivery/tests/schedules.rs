//! Seeded schedules of faults and quirks, each on a job of three pages.

use std::panic::catch_unwind;

use fastrand::Rng;

use super::*;
use crate::text::keyword::Keyword;

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

fn settings(random: &mut Rng, profile: &Profile) -> Vec<(&'static str, &'static str)> {
    let mut settings = vec![
        ("Encoding", pick(random, &["Smooth", "Compact"])),
        ("PageMode", pick(random, &["Auto", "Auto", "On"])),
    ];
    settings.extend(profile.drawer.then(|| ("Drawer", pick(random, &["Before", "After"]))));
    settings.extend((profile.cutter.is_some() && random.bool()).then_some(("Cut", "Page")));
    settings
        .extend((profile.labels.is_some() && random.u8(..4) == 0).then_some(("MediaType", "Gap")));
    settings
}

/// Half of the printers have one, if it can happen to them.
fn quirk(random: &mut Rng, profile: &Profile, character: Character) -> Option<Quirk> {
    let status = &profile.status;
    random.bool().then(|| pick(random, Quirk::ALL)).filter(|quirk| match quirk {
        Quirk::Backlog => character.is_shared,
        Quirk::ReservedBits => !status.card_reader,
        Quirk::NoInOrder | Quirk::SameStatus => status.real_time,
        Quirk::Deselected | Quirk::Busy | Quirk::LostAnswer => true,
    })
}

fn faults(random: &mut Rng, profile: &Profile, bytes: usize) -> Vec<(usize, Fault)> {
    let mut faults: Vec<_> = (0..random.usize(1..=3))
        .map(|_| {
            // The first bytes are the greeting's, which few random offsets would hit.
            let at = if random.u8(..8) == 0 { random.usize(..40) } else { random.usize(..bytes) };
            let time = Duration::from_millis(random.u64(100..20_000));
            let kinds = [
                Fault::Stop(Reason::MediaEmpty, time),
                Fault::Stop(Reason::CoverOpen, time),
                Fault::Stop(Reason::CutterJam, time),
                Fault::Drop,
                Fault::PowerCycle,
                Fault::LoseAnswer,
            ];
            // A model that cannot report, and is stopped before its first word, is as good as mute.
            (if profile.status.real_time { at } else { at + 6 }, pick(random, &kinds))
        })
        .collect();
    faults.sort_by_key(|(at, _)| *at);
    faults
}

fn run_schedule(seed: u64, profile: &Profile) {
    let random = &mut Rng::with_seed(seed);
    let links = [
        Character::FAST,
        Character::NETWORK,
        Character::BLUETOOTH,
        serial(115_200, true),
        serial(115_200, false),
    ];
    let character = pick(random, &links);
    let mut bench = Bench::of(profile.clone(), character, pick(random, &[40.0, 200.0]));
    let (settings, quirk) = (settings(random, profile), quirk(random, profile, character));
    let pages =
        bench.pages(seed, &[random.usize(20..200), random.usize(20..200), random.usize(20..60)]);
    let stream = encoded(profile, &settings, &pages);
    let mut faults = faults(random, profile, stream.len());

    let is_loss = |fault: &Fault| matches!(fault, Fault::Drop | Fault::PowerCycle);
    let never_confirms = matches!(quirk, Some(Quirk::NoInOrder | Quirk::SameStatus));
    let starts_blind =
        quirk == Some(Quirk::Backlog) || (quirk == Some(Quirk::Busy) && !profile.status.real_time);
    if quirk == Some(Quirk::SameStatus) {
        bench.port.uri.status = StatusMode::None;
    }
    // Nothing can make up for what befalls a printer while it tells nothing.
    faults.retain(|(_, fault)| match fault {
        Fault::Stop(..) if quirk == Some(Quirk::SameStatus) => {
            character.has_flow_control
                && !character.is_shared
                && !profile.status.waits_after_refill()
        }
        Fault::Stop(..) if starts_blind => {
            character.has_flow_control && !profile.status.waits_after_refill()
        }
        _ => !(is_loss(fault) && (never_confirms || starts_blind)),
    });
    quirk.into_iter().for_each(|quirk| bench.world().device.adopt(quirk));
    faults.iter().for_each(|(at, fault)| bench.fault(*at, *fault));
    let case =
        format!("seed {seed}: {}, {character:?}, {settings:?}, {quirk:?}, {faults:?}", profile.id);

    let progress = bench.deliver(&stream).unwrap_or_else(|error| panic!("{case}: {error}"));
    bench.world().pass(SECOND * 70);
    let count =
        |is_kind: &dyn Fn(&Fault) -> bool| faults.iter().filter(|it| is_kind(&it.1)).count();
    let lost_answers =
        count(&|fault| *fault == Fault::LoseAnswer) + usize::from(quirk == Some(Quirk::LostAnswer));
    let losses = count(&is_loss);
    // On a serial line, two lost answers look like a restart.
    let may_repeat = losses
        + if character.is_serial() || starts_blind { lost_answers.saturating_sub(1) } else { 0 };
    assert_eq!(progress.pages, 3, "{case}");
    if never_confirms {
        assert_eq!(progress.unconfirmed, 3, "{case}");
    } else if lost_answers <= 1 && !starts_blind {
        assert_eq!(progress.unconfirmed, 0, "{case}");
    }

    let paper = bench.paper();
    for (index, page) in pages.iter().enumerate() {
        let times = times_whole(&paper, page);
        assert!((1..=1 + may_repeat).contains(&times), "{case}: page {index} {times} times");
        if progress.unconfirmed == 0 {
            let when_confirmed =
                times_whole(bench.witness.papers.get(index).unwrap_or(&paper), page);
            assert_eq!(when_confirmed, times, "{case}: page {index} was confirmed too early");
        }
    }
    let world = bench.world();
    let (pulses, text) = (world.device.printer.drawer_pulses(), world.device.printer.text_bytes());
    assert!(
        pulses <= 1 && (losses > 0 || pulses == usize::from(profile.drawer)),
        "{case}: {pulses} pulses"
    );
    // An unfinished image may end inside the request between two steps of padding.
    assert!(text <= losses && world.overrun == 0, "{case}: {text} as text, {} lost", world.overrun);
    assert!(losses > 0 || world.padding < 4096, "{case}: {} of padding", world.padding);
    if !never_confirms && !starts_blind {
        assert_eq!(bench.witness.statuses.last().unwrap().obstacle(), None, "{case}");
    }
}

fn run_schedules(seeds: impl Iterator<Item = u64>) {
    let models = FROM_MANUALS.into_iter().chain(["generic-58", "generic-80"]);
    let profiles: Vec<Profile> = models.map(profile).collect();
    let fails = |seed: &u64| {
        catch_unwind(|| run_schedule(*seed, &profiles[*seed as usize % profiles.len()])).is_err()
    };
    // A few failures together show a pattern that one does not.
    assert_eq!(seeds.filter(fails).take(10).collect::<Vec<_>>(), [0; 0]);
}

#[test]
fn every_page_survives_a_thousand_fault_schedules() {
    run_schedules(0..1000);
}

#[test]
fn every_page_survives_a_second_thousand() {
    run_schedules(1000..2000);
}

/// Each of these has found a fault that the first two thousand do not.
#[test]
fn every_page_survives_the_rarer_schedules() {
    let seeds = [12_079, 12_309, 21_789, 28_482, 31_422, 37_889, 40_573, 41_896, 49_760, 50_410];
    run_schedules(seeds.into_iter());
}

#[test]
#[ignore = "takes over a minute"]
fn every_page_survives_a_hundred_thousand_fault_schedules() {
    run_schedules(0..100_000);
}
