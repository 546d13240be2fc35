use super::*;
use crate::graphics::font::Typesetter;
use crate::graphics::geometry::Rect;

const METHODS: [Halftone; 3] = [Halftone::Auto, Halftone::Diffusion, Halftone::Ordered];

fn automatic(page: &Grey) -> Bitmap {
    halftone(page, Halftone::Auto, Darkness(0))
}

fn ink(dots: &Bitmap, area: Rect) -> usize {
    area.rows().map(|y| area.columns().filter(|&x| dots.get(x, y)).count()).sum()
}

/// A line of text in one level on a box of another, with white paper around the box.
fn lettering(letters: u8, ground: u8) -> (Grey, Bitmap) {
    let text = Typesetter::new(14).set("Total 12.80 EUR", 15);
    let mut page = Grey::white(320, 100);
    page.fill(Rect::at(20, 14, 280, 72), ground);
    let mix = |level: u8| {
        ((u32::from(level) * u32::from(ground) + u32::from(255 - level) * u32::from(letters)) / 255)
            as u8
    };
    page.paste(&Grey::from_fn(text.width(), text.height(), |x, y| mix(text.get(x, y))), 50, 36);
    (page, Bitmap::from_fn(320, 100, |x, y| text.at(x as isize - 50, y as isize - 36) < 128))
}

#[test]
fn a_ramps_tones_stay_in_order() {
    let ramp = Grey::from_fn(512, 128, |x, _| (x / 2) as u8);
    let steps = Grey::from_fn(512, 128, |x, _| (x / 32 * 15) as u8);
    for (method, page) in METHODS.into_iter().flat_map(|method| [(method, &ramp), (method, &steps)])
    {
        let dots = halftone(page, method, Darkness(0));
        let tones: Vec<usize> =
            (0..16).map(|step| ink(&dots, Rect::at(step * 32, 0, 32, 128))).collect();
        assert!(tones.is_sorted_by(|darker, lighter| darker > lighter), "{method}: {tones:?}");
        // Dots spread, so mid-grey takes well under half of them.
        assert!((1200..1800).contains(&tones[8]), "{method}: {tones:?}");
    }
}

#[test]
fn darkness_adds_ink_step_by_step() {
    let page = Grey::from_fn(256, 64, |x, _| x as u8);
    for method in METHODS.into_iter().chain([Halftone::Threshold]) {
        let inks: Vec<_> = (-3..=3)
            .map(|step| ink(&halftone(&page, method, Darkness(step)), page.bounds()))
            .collect();
        assert!(inks.is_sorted_by(|lighter, darker| lighter < darker), "{method}: {inks:?}");
    }
}

#[test]
fn black_and_white_pass_through_every_method_unchanged() {
    let pattern = Bitmap::from_fn(101, 77, |x, y| (x * x + y * 3) % 7 < 3);
    let page = Grey::from_fn(101, 77, |x, y| if pattern.get(x, y) { 0 } else { WHITE });
    for method in METHODS.into_iter().chain([Halftone::Threshold]) {
        assert_eq!(halftone(&page, method, Darkness(1)), pattern, "{method}");
    }
}

#[test]
fn text_keeps_its_shape_in_any_grey_and_on_any_ground() {
    for (letters, ground) in [
        (0, 255),
        (130, 255),
        (200, 255),
        (0, 244),
        (0, 200),
        (40, 150),
        (255, 0),
        (255, 70),
        (255, 120),
    ] {
        let (page, shape) = lettering(letters, ground);
        let dots = automatic(&page);
        // The letters, and the dots right beside them.
        let near =
            |x: usize, y: usize| ink(&shape, Rect::at(x as isize - 2, y as isize - 2, 5, 5)) > 0;
        let places: Vec<_> = (30..70)
            .flat_map(|y| (44..266).map(move |x| (x, y)))
            .filter(|&(x, y)| near(x, y))
            .collect();
        let wrong = places
            .iter()
            .filter(|&&(x, y)| dots.get(x, y) != (shape.get(x, y) == (letters < ground)))
            .count();
        assert!(
            wrong * 100 < places.len() * 7,
            "{letters} on {ground}: {wrong} of {} dots are wrong",
            places.len()
        );
    }
}

#[test]
fn a_tint_is_dotted_but_a_near_white_one_stays_white() {
    let below_text = Rect::at(24, 76, 200, 8);
    assert_eq!(ink(&automatic(&lettering(0, 240).0), below_text), 0);
    assert!((100..400).contains(&ink(&automatic(&lettering(0, 200).0), below_text)));
}

#[test]
fn a_hairline_never_vanishes_and_is_never_dotted() {
    for levels in [[180, 255], [225, 225], [238, 255], [246, 243]] {
        let page =
            Grey::from_fn(200, 40, |_, y| levels.get(y.wrapping_sub(20)).copied().unwrap_or(WHITE));
        for page in [page.clone(), page.turned(1)] {
            assert!((200..=400).contains(&ink(&automatic(&page), page.bounds())), "{levels:?}");
        }
    }
}

#[test]
fn the_light_end_of_a_noisy_shade_is_no_blot() {
    let mut random = fastrand::Rng::with_seed(1);
    let levels = (0..256 * 400).map(|at| (243 - at / 256 / 10) as u8 + random.u8(0..8));
    let dots = automatic(&Grey::new(256, 400, levels.collect()));
    for top in (0..400).step_by(8) {
        assert!(ink(&dots, Rect::at(0, top, 256, 8)) < 256 * 8 / 5, "at row {top}");
    }
}

#[test]
fn a_tinted_box_has_no_dots_on_the_line_of_its_text_and_no_border_of_its_own() {
    let beside_text = Rect::at(266, 42, 24, 14);
    let dark_on_light = automatic(&lettering(0, 180).0);
    assert_eq!(ink(&dark_on_light, beside_text), 0);
    assert!((14..22).all(|y| ink(&dark_on_light, Rect::at(20, y, 280, 1)) < 140));
    assert_eq!(ink(&automatic(&lettering(255, 100).0), beside_text), 24 * 14);
}

/// Text in one level, on white.
fn letters(text: &str, cell: usize, level: u8) -> Grey {
    let text = Typesetter::new(cell).set(text, text.len());
    let shade = |x, y| level + (u32::from(text.get(x, y)) * u32::from(!level) / 255) as u8;
    Grey::from_fn(text.width(), text.height(), shade)
}

fn overprint(page: &mut Grey, text: &Grey, left: isize, top: isize) {
    let below = page.crop(Rect::at(left, top, text.width(), text.height()));
    let both = |x, y| (u32::from(text.get(x, y)) * u32::from(below.get(x, y)) / 255) as u8;
    page.paste(&Grey::from_fn(text.width(), text.height(), both), left, top);
}

/// The share of ink among the pixels that `is_meant` picks.
fn coverage(dots: &Bitmap, is_meant: impl Fn(usize, usize) -> bool) -> f32 {
    let places = (0..dots.height()).flat_map(|y| (0..dots.width()).map(move |x| (x, y)));
    let meant: Vec<bool> =
        places.filter(|&(x, y)| is_meant(x, y)).map(|(x, y)| dots.get(x, y)).collect();
    meant.iter().filter(|&&dot| dot).count() as f32 / meant.len() as f32
}

#[test]
fn black_and_white_stay_so_within_photos_and_tints() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut page =
        Grey::from_fn(256, 256, |x, y| if y < 128 { (40 + x / 2 + y / 3) as u8 } else { 150 });
    for _ in 0..300 {
        let level = if random.bool() { 0 } else { WHITE };
        page.fill(Rect::at(random.isize(0..256), random.isize(0..256), 2, 3), level);
    }
    let dots = automatic(&page);
    assert_eq!(coverage(&dots, |x, y| page.get(x, y) == 0), 1.0);
    assert_eq!(coverage(&dots, |x, y| page.get(x, y) == WHITE), 0.0);
}

#[test]
fn letters_of_one_colour_are_solid_at_every_size() {
    for level in [70, 120, 170, 205] {
        let (mut page, mut top) = (Grey::white(800, 1000), 0);
        for cell in [16, 40, 70, 110, 150] {
            let line = letters("B1l4.", cell, level);
            page.paste(&line, 10, top);
            top += line.height() as isize;
        }
        let solid = coverage(&automatic(&page), |x, y| page.get(x, y) == level);
        assert!(solid > 0.995, "{level}: {solid}");
    }
}

#[test]
fn the_bars_of_a_chart_keep_their_shades() {
    let mut page = Grey::white(300, 200);
    let bars = [(20, 90), (110, 140), (200, 190)];
    bars.iter().for_each(|&(left, level)| page.fill(Rect::at(left, 20, 40, 160), level));
    let dots = automatic(&page);
    let inks = bars.map(|(left, _)| ink(&dots, Rect::at(left, 20, 40, 160)));
    assert!(inks.is_sorted_by(|a, b| a > b) && inks[0] < 40 * 160 * 2 / 3, "{inks:?}");
}

/// Checks that text printed over `behind` has its own dots, and that `behind` is a light tint.
fn assert_stays_behind(behind: &Grey) {
    let (mut page, mut text) = (behind.clone(), Grey::white(behind.width(), behind.height()));
    for page in [&mut page, &mut text] {
        for top in [90, 150, 210] {
            overprint(page, &letters("Carriage paid 14.20 EUR", 14, 0), 120, top);
        }
    }
    let (dots, alone) = (automatic(&page), automatic(&text));
    let is_near =
        |x: usize, y: usize| text.extremes(Rect::at(x as isize - 2, y as isize - 2, 5, 5)).0 < 100;
    let differing =
        Bitmap::from_fn(page.width(), page.height(), |x, y| dots.get(x, y) != alone.get(x, y));
    assert!(coverage(&differing, is_near) < 0.04, "{}", coverage(&differing, is_near));
    let tint = coverage(&dots, |x, y| behind.get(x, y) < 215 && !is_near(x, y));
    assert!((0.06..0.15).contains(&tint), "{tint}");
}

#[test]
fn a_watermark_is_one_light_tint_and_the_text_over_it_is_clean() {
    for (cell, level) in [(130, 200), (130, 150), (90, 190)] {
        let mut page = Grey::white(576, 360);
        page.paste(&letters("VOID", cell, level), 30, 60);
        assert_stays_behind(&page);
    }
}

#[test]
fn a_security_pattern_never_strikes_the_text_out() {
    let mut page = Grey::white(576, 360);
    for (line, x) in (0..40).flat_map(|line| (20..556).map(move |x| (line, x))) {
        let y = 50.0 + 6.0 * line as f32 + 9.0 * (x as f32 / 40.0).sin();
        page.row_mut(y as usize)[x] = 255 - (100.0 * (1.0 - y.fract())) as u8;
        page.row_mut(y as usize + 1)[x] = 255 - (100.0 * y.fract()) as u8;
    }
    assert_stays_behind(&page);
}

#[test]
fn a_pattern_that_its_text_nearly_fills_is_known_by_its_ends() {
    let mut page = Grey::white(300, 100);
    for (line, x) in (0..11).flat_map(|line| (30..250).map(move |x| (line, x))) {
        page.row_mut(30 + 3 * line + x / 90)[x] = 160;
    }
    (48..232).step_by(8).for_each(|x| page.fill(Rect::at(x, 39, 3, 14), 0));
    let dots = automatic(&page);
    assert!((48..224).step_by(8).all(|x| ink(&dots, Rect::at(x + 3, 39, 5, 14)) == 0));
}

#[test]
fn a_tables_faint_rules_are_no_pattern_with_grey_text_between_them() {
    for pitch in [14, 18, 24] {
        let mut page = Grey::white(300, 260);
        let mut bars = Vec::new();
        for top in (0..9).map(|row| 20 + row * pitch) {
            page.fill(Rect::at(20, top, 260, 1), 110);
            for left in (40..200).step_by(7) {
                let middle = top + pitch / 2;
                bars.extend([-3, 0, 3].map(|down| Rect::at(left, middle + down, 4, 1)));
                page.fill(Rect::at(left, middle - 3, 1, 7), 120);
            }
        }
        bars.iter().for_each(|&bar| page.fill(bar, 120));
        let dots = automatic(&page);
        assert!(bars.iter().all(|&bar| ink(&dots, bar) == 4), "rows of {pitch} dots");
    }
}

#[test]
fn the_corner_where_two_pale_boxes_overlap_is_no_decimal_point() {
    let mut page = Grey::white(100, 60);
    page.fill(Rect::at(20, 20, 60, 20), 246);
    page.fill(Rect::at(20, 19, 3, 2), 240);
    page.fill(Rect::at(21, 20, 1, 1), 228);
    assert_eq!(automatic(&page).inked(), 0);
}

#[test]
fn a_rule_beside_or_within_a_tint_stays_straight() {
    for (rule, tint, top) in
        [(0, 200, 41), (90, 150, 42), (150, 215, 40), (190, 225, 43), (215, 242, 41)]
    {
        for below in [WHITE, tint] {
            let mut page = Grey::white(300, 100);
            page.fill(Rect::at(20, 10, 260, top - 10), tint);
            page.fill(Rect::at(20, top as isize, 260, 40), below);
            page.fill(Rect::at(20, top as isize, 260, 1), rule);
            for (page, turns) in [(page.clone(), false), (page.turned(1).turned(2), true)] {
                let dots = automatic(&page);
                let line = |row: usize| match turns {
                    false => Rect::at(30, row as isize, 240, 1),
                    true => Rect::at(99 - row as isize, 30, 1, 240),
                };
                let inks = [top - 1, top, top + 1].map(|row| ink(&dots, line(row)));
                assert_eq!(inks, [0, 240, 0], "{rule} on {tint}, over {below}");
            }
        }
    }
}

#[test]
fn text_in_a_table_of_several_tints_has_the_dots_that_it_has_on_white() {
    let (mut page, mut plain) = (Grey::white(400, 200), Grey::white(400, 200));
    for (top, tint) in [(10, 170), (70, 220), (130, 200)] {
        page.fill(Rect::at(10, top, 380, 60), tint);
        for page in [&mut page, &mut plain] {
            overprint(page, &letters("Total 12.80 EUR", 14, 0), 60, top + 16);
        }
    }
    let (dots, alone) = (automatic(&page), automatic(&plain));
    let is_near = |x: usize, y: usize| {
        plain.extremes(Rect::at(x as isize - 8, y as isize - 6, 17, 13)).0 < 100
    };
    let differing = Bitmap::from_fn(400, 200, |x, y| dots.get(x, y) != alone.get(x, y));
    assert!(coverage(&differing, is_near) < 0.01, "{}", coverage(&differing, is_near));
}

#[test]
fn a_pale_rule_keeps_its_width_beside_text() {
    let (mut page, rule) = (Grey::white(300, 60), Rect::at(0, 10, 300, 3));
    page.fill(rule, 210);
    (0..10).for_each(|stem| page.fill(Rect::at(100 + 9 * stem, 15, 3, 20), 0));
    assert_eq!(ink(&automatic(&page), rule), 900);
}

#[test]
fn a_grey_box_that_ends_softly_at_the_edge_of_the_head_stays_grey() {
    let (mut page, area) = (Grey::white(320, 100), Rect::at(60, 20, 260, 60));
    page.fill(area, 230);
    page.fill(Rect { right: 319, ..area }, 180);
    assert!(ink(&automatic(&page), area) * 3 < area.width() * area.height());
}
