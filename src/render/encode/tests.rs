use proptest::prelude::*;

use super::*;
use crate::command::{Command, commands};
use crate::emulator::Printer;
use crate::model::samples::{FROM_MANUALS, profile, profiles};
use crate::render::document::Source;
use crate::render::job;
use crate::testing::{encoded, seeded};

fn printed(profile: &Profile, stream: &[u8]) -> Printer {
    let mut printer = Printer::new(profile.clone());
    printer.take(stream);
    assert_eq!(printer.complaints(), [""; 0], "{}", profile.id);
    printer
}

fn block(profile: &Profile, rows: usize) -> Bitmap {
    Bitmap::from_fn(profile.dots().0, rows, |x, y| x < 64 && (x + y) % 3 > 0)
}

/// Patches of blank, of noise and of the bytes that real-time sequences are made of.
fn patchwork(width: usize, height: usize, seed: u64) -> Bitmap {
    const RISKY: &[u8] = b"\x10\x10\x10\x04\x04\x05\x14\x01\x02\x1b\x3d\x1d\x72\x49";
    let mut random = fastrand::Rng::with_seed(seed);
    let mut page = Bitmap::new(width, height);
    for _ in 0..random.usize(1..12) {
        let (across, along) = (random.usize(1..=width / 8), random.usize(1..=height.min(300)));
        let data: Vec<u8> = match random.bool() {
            true => (0..across * along).map(|_| random.u8(..)).collect(),
            false => (0..across * along).map(|_| RISKY[random.usize(..RISKY.len())]).collect(),
        };
        let patch = match random.bool() {
            true => Bitmap::from_rows(across * 8, &data),
            false => Bitmap::from_columns(3, &data[..data.len().min(width * 3)]),
        };
        page.draw(&patch, random.usize(..width / 8) * 8, random.usize(..height));
    }
    page
}

/// Where the manuals say that a printer would act, whatever command the bytes stand in.
fn real_time_sequences(stream: &[u8]) -> usize {
    let acts = |bytes: &&[u8]| {
        matches!(
            bytes,
            [0x10, 0x04, 1..=4]
                | [0x10, 0x05, 1 | 2]
                | [0x10, 0x14, 1]
                | [0x10, 0x1d, 0x72 | 0x49]
                | [0x1b, 0x3d, _]
        )
    };
    [stream, &[0]].concat().windows(3).filter(acts).count()
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn any_bitmap_comes_back_from_any_printer(seed: u64, height in 1usize..1400) {
        for profile in profiles() {
            let page = patchwork(profile.dots().0, height, seed);
            let sequences: usize = (0..height).map(|y| page.row(y).windows(2).filter(|pair| {
                matches!(pair, [0x10, 0x04 | 0x05 | 0x14 | 0x1d] | [0x1b, 0x3d])
            }).count()).sum();
            let mut papers = Vec::new();
            let page_modes = if profile.page_mode.is_some() { &["Auto", "On"][..] } else { &["Auto"] };
            for encoding in ["Smooth", "Compact"] {
                for page_mode in page_modes {
                    let settings = [("Encoding", encoding), ("PageMode", page_mode)];
                    let stream = encoded(&profile, &settings, std::slice::from_ref(&page));
                    prop_assert_eq!(real_time_sequences(&stream), 0, "{} {:?}", profile.id, settings);
                    papers.push(printed(&profile, &stream).paper().picture(false));
                }
            }
            prop_assert!(papers.iter().all(|paper| *paper == papers[0]), "{}", profile.id);

            let pairs = || page.bytes().iter().zip(papers[0].bytes());
            prop_assert!(pairs().all(|(sent, back)| sent & !back == 0), "{} lost a dot", profile.id);
            let added: u32 = pairs().map(|(sent, back)| (sent ^ back).count_ones()).sum();
            prop_assert!(added as usize <= sequences, "{}", profile.id);
            prop_assert!(papers[0].inked_rows().is_none_or(|rows| rows.end <= height));
        }
    }
}

fn in_printers_font(model: &str, text: &str) -> Vec<u8> {
    let profile = profile(model);
    let options = JobOptions::with(&profile, [("Font", "Printer")]).unwrap();
    let content = job::open(Source::from_bytes(text.into()), &profile, &options).unwrap();
    job::render_to_bytes(content, &profile, &options).unwrap()
}

fn holds(stream: &[u8], part: &[u8]) -> bool {
    memchr::memmem::find(stream, part).is_some()
}

#[test]
fn a_job_in_the_printers_font_leaves_no_table_in_force() {
    assert!(in_printers_font("generic-80", "£5").ends_with(b"\x1b@"));
}

#[test]
fn a_job_in_the_printers_font_has_the_same_longest_copy() {
    let profile = profile("generic-80");
    let options = JobOptions::with(&profile, [("Font", "Printer")]).unwrap();
    let text = ("Tea\n".repeat(60) + "\x0c").repeat(1000);
    let content = job::open(Source::from_bytes(text.into()), &profile, &options).unwrap();
    let refusal = job::render_to_bytes(content, &profile, &options).unwrap_err();
    assert!(refusal.to_string().contains("200 m"), "{refusal}");
}

#[test]
fn the_printers_font_switches_tables_by_the_models_own_numbers() {
    let cases: [(&str, &str, &[u8]); 6] = [
        ("bixolon-srp-q302", "é 4 € Да", b"\x1bt\x10\xe9 4 \x80 \x1bt\x11\x84\xa0\n"),
        ("bixolon-srp-q302", "#1 Ω", b"\x1bR\0#1 \x1bt\0\xea\n"),
        ("bixolon-srp-q302", "Σύνολο", b"\x1bt\x18\xd3\xfd\xed\xef\xeb\xef\n"),
        ("hprt-pptii-a", "Σύνολο", b"\x1c.\x1bt\x0e\x91\xe7\xa4\xa6\xa2\xa6\n"),
        // Their units may take high bytes in pairs.
        ("hprt-pptii-a", "Café {1}", b"Caf\x1bR\x01{ \x1bR\0{1}\n"),
        ("cino-mp3200", "Müsli", b"M\x1bR\x02}sli\n"),
    ];
    for (model, text, bytes) in cases {
        let stream = in_printers_font(model, text);
        assert!(holds(&stream, bytes), "{model}: {}", stream.escape_ascii());
    }
}

#[test]
fn the_printers_font_leaves_only_what_it_cannot_spell_to_images() {
    for (model, unspelt) in [("wtp", "4 €"), ("cino-mp3200", "Да"), ("generic-58", "שלום")]
    {
        let stream =
            in_printers_font(model, &format!("First line\n{unspelt}\nLast\x1bp022 line\n"));
        let printer = printed(&profile(model), &stream);
        assert!(holds(&stream, b"First line\n") && holds(&stream, b" line\n"), "{model}");
        assert!(printer.text_bytes() <= "First lineLastp022 line".len(), "{model}");
        assert!(printer.paper().picture(false).rows(30..60).inked_rows().is_some(), "{model}");
        assert_eq!(printer.drawer_pulses(), 0);
    }
}

#[test]
fn a_table_that_is_too_wide_for_font_a_takes_font_b_and_few_bytes() {
    let table = format!("{:<36}{:>6}\n", "Crème brûlée", "14.50")
        + &format!("{:<36}{:>6}\n", "Soup", "6.00").repeat(12);
    for profile in FROM_MANUALS.map(profile) {
        let stream = in_printers_font(&profile.id, &table);
        assert!(stream.len() < table.len() * 5 / 2, "{}: {}", profile.id, stream.len());
        assert!(holds(&stream, &[0x1b, b'M', u8::from(profile.dots().0 < 42 * 12)]));
        printed(&profile, &stream);
    }
}

#[test]
fn half_dot_printers_feed_two_units_a_row() {
    let wtp = profile("wtp");
    let page = Bitmap::from_fn(512, 202, |x, y| x == 0 && (y == 0 || y == 201));
    let stream = encoded(&wtp, &[("Feed", "0")], &[page]);
    let feeds = commands(wtp.dialect, &stream).filter_map(|framed| match framed.command {
        Command::Feed(units) => Some(units),
        _ => None,
    });
    assert_eq!(feeds.collect::<Vec<_>>(), [254, 146]);
}

#[test]
fn generic_printers_get_nothing_but_bands_even_on_a_slow_link() {
    let generic = profile("generic-58");
    let options = JobOptions { slow_link: true, ..JobOptions::new(&generic) };
    let mut stream = Vec::new();
    PageWriter::new(&generic, &options).image(&patchwork(384, 900, 5), &mut stream);
    assert!(
        commands(generic.dialect, &stream)
            .all(|framed| matches!(framed.command, Command::Raster { .. }))
    );
}

#[test]
fn cuts_follow_the_option_and_the_drawer_opens_once() {
    let q302 = profile("bixolon-srp-q302");
    let pages = [block(&q302, 30), block(&q302, 50)];
    for (cut, cuts) in [("Job", 3), ("Page", 6), ("None", 0)] {
        let settings = [("copies", "3"), ("Cut", cut), ("CutType", "Full"), ("Drawer", "After")];
        let printer = printed(&q302, &encoded(&q302, &settings, &pages));
        assert_eq!(printer.paper().cuts().iter().filter(|cut| cut.full).count(), cuts);
        assert_eq!(printer.drawer_pulses(), 1);
    }
    assert_eq!(printed(&q302, &encoded(&q302, &[], &pages)).drawer_pulses(), 0);
}

#[test]
fn a_beep_sounds_once_and_a_blank_job_still_opens_the_drawer() {
    let generic = profile("generic-80");
    let beeps = |settings: &[(&str, &str)]| {
        let stream = encoded(&generic, settings, &[block(&generic, 30), block(&generic, 30)]);
        commands(generic.dialect, &stream).filter(|framed| framed.command.beeps()).count()
    };
    assert_eq!(beeps(&[]), 0);
    for when in ["Before", "After"] {
        assert_eq!(beeps(&[("Beep", when), ("copies", "2")]), 1);
        assert_eq!(encoded(&generic, &[("Drawer", when)], &[]), b"\x1bp\0\x32\xfa");
    }
}

#[test]
fn copies_are_collated_unless_told_otherwise() {
    let q302 = profile("bixolon-srp-q302");
    let pages = [block(&q302, 30), block(&q302, 50)];
    for (collate, order) in [("true", [30, 50, 30, 50]), ("false", [30, 30, 50, 50])] {
        let stream = encoded(&q302, &[("copies", "2"), ("collate", collate)], &pages);
        let heights = commands(q302.dialect, &stream).filter_map(|framed| match framed.command {
            Command::Raster { stride, data, .. } => Some(data.len() / usize::from(stride)),
            _ => None,
        });
        assert_eq!(heights.collect::<Vec<_>>(), order);
    }
}

#[test]
fn the_printers_own_repeat_gives_the_same_paper_for_fewer_bytes() {
    for model in ["bixolon-spp-r200ii", "cino-mp3200", "hprt-pptii-a", "wtp"] {
        let profile = profile(model);
        let page = [block(&profile, 200)];
        let repeated = encoded(&profile, &[("copies", "5")], &page);
        let resent = encoded(&profile, &[("copies", "5"), ("PageMode", "Off")], &page);
        assert!(repeated.len() * 3 < resent.len(), "{model}");
        let [repeated, resent] =
            [repeated, resent].map(|stream| printed(&profile, &stream).paper().picture(true));
        assert!(repeated == resent, "{model}");
    }
}

#[test]
fn each_page_takes_one_label_however_long_it_is() {
    for profile in FROM_MANUALS.map(profile).iter().filter(|profile| profile.labels.is_some()) {
        for page_mode in ["Auto", "Off"] {
            let settings = [("MediaType", "Gap"), ("PageMode", page_mode), ("copies", "12")];
            for pages in [vec![block(profile, 200)], vec![block(profile, 2500), block(profile, 10)]]
            {
                let printer = printed(profile, &encoded(profile, &settings, &pages));
                assert_eq!(printer.paper().label_ends().len(), pages.len() * 12, "{}", profile.id);
                let ink = |bitmap: &Bitmap| {
                    bitmap.bytes().iter().map(|byte| byte.count_ones()).sum::<u32>()
                };
                assert_eq!(
                    ink(&printer.paper().picture(false)),
                    pages.iter().map(ink).sum::<u32>() * 12
                );
            }
        }
    }
}

#[test]
fn a_roll_job_undoes_the_label_mode_that_another_left_behind() {
    for profile in ["bixolon-spp-r200ii", "hprt-pptii-a"].map(profile) {
        let page = [block(&profile, 40)];
        let jobs =
            [encoded(&profile, &[("MediaType", "Gap")], &page), encoded(&profile, &[], &page)];
        let printer = printed(&profile, &[&jobs[0][..], &jobs[1], b"\x1bL\x0c"].concat());
        assert_eq!(printer.paper().label_ends().len(), 1);
    }
}

#[test]
fn darkness_uses_the_density_command_only_where_that_spares_the_flash() {
    for profile in FROM_MANUALS.map(profile) {
        let stream = encoded(&profile, &[("Darkness", "2")], &[block(&profile, 8)]);
        let sets_density = stream.windows(7).any(|bytes| bytes == b"\x1d(K\x02\0\x31\x0c");
        assert_eq!(sets_density, profile.id == "cino-mp3200");
        assert!(!commands(profile.dialect, &stream).any(|framed| framed.command.writes_flash()));
    }
}
