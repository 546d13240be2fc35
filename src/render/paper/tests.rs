use super::*;
use crate::graphics::font::Typesetter;
use crate::graphics::geometry::{Rect, Size};
use crate::graphics::grey::WHITE;

fn whole(page: &Grey) -> View {
    View { scale: 1.0, left: 0.0, top: 0.0, width: page.width(), height: page.height() }
}

fn cleaned(page: &Grey) -> (Paper, Grey) {
    let (paper, mut image) = (Paper::of(page, whole(page)), page.clone());
    paper.clean(&mut image, whole(page));
    (paper, image)
}

/// Black on white, with the text between rows 100 and 500.
fn print() -> Grey {
    let (mut page, mut typesetter) = (Grey::white(600, 800), Typesetter::new(12));
    for line in 0..10 {
        let text = typesetter.set(&format!("Wood screw {line}  4 x 1{line}.50"), 24);
        page.paste(&text, 150, 100 + 40 * line);
    }
    page
}

/// The share of the print's pixels that are wrong, and the ink that is nowhere near any.
fn differences(image: &Grey, print: &Grey) -> (f32, usize) {
    let pairs = || image.pixels().iter().zip(print.pixels());
    let wrong = pairs().filter(|&(&got, &wanted)| got.abs_diff(wanted) > 128).count();
    let stray = pairs().filter(|&(&got, &wanted)| got < 200 && wanted == WHITE).count();
    (wrong as f32 / print.pixels().iter().filter(|&&pixel| pixel < 128).count() as f32, stray)
}

/// The print on a sheet that lies askew on a table, in light that falls off, with a hard shadow.
fn photographed(print: &Grey, table: u8, seed: u64) -> Grey {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut photo = Grey::from_fn(600, 800, |x, y| {
        let is_sheet = (70 + y / 20..500 + y / 20).contains(&x) && (40..740).contains(&y);
        let shade = if is_sheet { 70.0 + f32::from(print.get(x, y)) * 0.65 } else { table.into() };
        let shadow = if x + y / 2 > 620 { 0.7 } else { 1.0 };
        (shade * (1.0 - y as f32 / 3000.0) * shadow) as u8
    });
    photo.pixels_mut().iter_mut().for_each(|pixel| *pixel += random.u8(0..7));
    photo
}

#[test]
fn photographed_paper_is_clean_print_on_white_on_any_table() {
    for (table, seed) in [(20, 1), (110, 2), (245, 3)] {
        let (_, image) = cleaned(&photographed(&print(), table, seed));
        let (wrong, stray) = differences(&image, &print());
        assert!(wrong < 0.05 && stray < 100, "{table}: {wrong} {stray}");
    }
}

#[test]
fn a_logo_on_photographed_paper_is_not_hollowed() {
    let (mut print, logo) = (print(), Rect::at(220, 560, 120, 90));
    print.fill(logo, 0);
    let (_, image) = cleaned(&photographed(&print, 40, 4));
    assert!(image.extremes(logo.grown(-2, -2)).1 < 128);
}

#[test]
fn any_view_is_cleaned_like_the_whole() {
    let photo = photographed(&print(), 20, 5);
    let view = View { scale: 2.0, left: 100.0, top: 150.0, width: 900, height: 700 };
    let [mut part, print] = [&photo, &print()].map(|page| page.view(Size::ONE, view));
    let paper = Paper::of(&photo, whole(&photo));
    paper.clean(&mut part, view);
    assert!(paper.is_photographed() && differences(&part, &print).0 < 0.05);
}

#[test]
fn a_photo_of_anything_else_stays_as_it_is() {
    let mut random = fastrand::Rng::with_seed(6);
    let mut sky = Grey::from_fn(600, 800, |x, y| (230 - y / 8 - x / 30) as u8);
    for _ in 0..60 {
        let bird = Rect::at(random.isize(0..590), random.isize(0..790), random.usize(5..14), 4);
        sky.fill(bird, 40);
    }
    sky.pixels_mut().iter_mut().for_each(|pixel| *pixel += random.u8(0..5));
    let night = Grey::from_fn(600, 800, |x, y| if x * y % 997 == 1 { 240 } else { 12 });
    for photo in [sky, night] {
        assert!(cleaned(&photo).1 == photo);
    }
}

#[test]
fn a_designed_page_keeps_its_white_heading_beside_a_shaded_ground() {
    let (print, heading) = (print(), Typesetter::new(20).set("SUMMER FAIR TICKET", 18));
    let mut page = Grey::from_fn(600, 800, |x, y| print.get(x, y).min((240 - y / 10) as u8));
    page.fill(Rect::at(0, 680, 600, 120), 30);
    let light =
        Grey::from_fn(heading.width(), heading.height(), |x, y| (!heading.get(x, y)).max(30));
    page.paste(&light, 100, 720);
    assert!(!cleaned(&page).0.is_photographed());
}

fn dark_screen() -> Grey {
    let print = print();
    Grey::from_fn(600, 800, |x, y| (!print.get(x, y)).max(if y < 60 { 45 } else { 18 }))
}

#[test]
fn a_dark_screen_prints_dark_on_white_with_its_code_and_picture_as_they_were() {
    let bars = |x: usize| if (20..240).contains(&x) && x * x % 7 < 2 { 0 } else { WHITE };
    let card = Grey::from_fn(260, 100, |x, y| if (10..90).contains(&y) { bars(x) } else { WHITE });
    let bare = Grey::from_fn(260, 100, |x, _| bars(x));
    let picture =
        Grey::from_fn(120, 120, |x, y| (x.min(y) / 8 + x.abs_diff(60) + y.abs_diff(60) + 45) as u8);
    let mut screen = dark_screen();
    let islands = [(&card, 20, 540), (&bare, 20, 670), (&picture, 400, 560)];
    islands.iter().for_each(|&(island, left, top)| screen.paste(island, left, top));

    let (_, mut image) = cleaned(&screen);
    for (island, left, top) in islands {
        let area = Rect::at(left, top, island.width(), island.height());
        assert!(image.crop(area.grown(-2, -2)) == screen.crop(area.grown(-2, -2)), "{area:?}");
        image.fill(area, WHITE);
    }
    assert_eq!(differences(&image, &print()), (0.0, 0));
}

#[test]
fn a_dark_screen_on_a_white_page_leaves_the_margins_white() {
    let (mut page, mut wanted) = (Grey::white(900, 1000), Grey::white(900, 1000));
    page.paste(&dark_screen(), 150, 100);
    wanted.paste(&print(), 150, 100);
    assert_eq!(differences(&cleaned(&page).1, &wanted), (0.0, 0));
}

#[test]
fn a_small_black_label_prints_as_it_was_designed() {
    let label = dark_screen().crop(Rect::at(130, 90, 380, 230));
    assert!(cleaned(&label).1 == label);
}
