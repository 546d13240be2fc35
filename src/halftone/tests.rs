use super::*;
use crate::font::Typesetter;
use crate::grey::Rect;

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
