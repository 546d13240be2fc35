//! Pages that stay in one piece.

use super::*;

/// A page of a size in dots, with black boxes as left, top, width and height.
fn page(width: usize, height: usize, boxes: &[(isize, isize, usize, usize)]) -> Grey {
    let mut page = Grey::white(width, height);
    boxes
        .iter()
        .for_each(|&(left, top, width, height)| page.fill(Rect::at(left, top, width, height), 0));
    page
}

/// Each printed page's length, and its ink as left, top, width and height.
fn placed(model: &str, settings: &[(&str, &str)], pages: Vec<Grey>) -> Vec<(usize, [usize; 4])> {
    let measure = |dots: Bitmap| {
        let rows = dots.inked_rows().unwrap_or(0..0);
        let columns: Vec<usize> =
            (0..dots.width()).filter(|&x| rows.clone().any(|y| dots.get(x, y))).collect();
        let (left, right) =
            (columns.first().map_or(0, |x| *x), columns.last().map_or(0, |x| x + 1));
        (dots.height(), [left, rows.start, right - left, rows.len()])
    };
    Job::new(model, settings, pages).papers().into_iter().map(measure).collect()
}

fn on_80_mm(settings: &[(&str, &str)], pages: Vec<Grey>) -> Vec<(usize, [usize; 4])> {
    placed("generic-80", settings, pages)
}

#[test]
fn ink_that_fits_keeps_its_size_and_loses_its_blank_ends() {
    assert_eq!(
        on_80_mm(&[], vec![page(640, 900, &[(60, 200, 300, 100)])]),
        [(100, [28, 0, 300, 100])]
    );
    assert_eq!(
        on_80_mm(&[], vec![page(1678, 2374, &[(50, 50, 500, 300)])]),
        [(300, [38, 0, 500, 300])]
    );
}

#[test]
fn ink_in_the_heads_margin_is_moved_in_and_not_clipped() {
    assert_eq!(on_80_mm(&[], vec![page(640, 100, &[(0, 0, 570, 10)])]), [(10, [0, 0, 570, 10])]);
}

#[test]
fn a_short_page_is_not_turned_and_a_long_one_is_not_shrunk() {
    assert_eq!(
        on_80_mm(&[], vec![page(640, 200, &[(32, 0, 576, 200)])]),
        [(200, [0, 0, 576, 200])]
    );
    assert_eq!(on_80_mm(&[], vec![page(640, 30_000, &[(32, 0, 576, 30_000)])])[0].0, 30_000);
}

#[test]
fn the_widest_ink_sets_one_scale_for_all_pages() {
    let pages =
        vec![page(1678, 500, &[(200, 0, 400, 200)]), page(1678, 500, &[(200, 0, 1152, 200)])];
    assert_eq!(
        on_80_mm(&[("Cut", "Page"), ("Layout", "Page")], pages),
        [(100, [0, 0, 200, 100]), (100, [0, 0, 576, 100])]
    );
}

#[test]
fn pages_of_one_receipt_keep_a_little_of_the_gap_between_them() {
    let spaced = || page(576, 300, &[(0, 100, 10, 100)]);
    assert_eq!(
        on_80_mm(&[], vec![spaced(), page(576, 300, &[]), spaced()]),
        [(112, [0, 0, 10, 100]), (112, [0, 12, 10, 100])]
    );
    let full = || page(576, 300, &[(0, 0, 10, 300)]);
    assert_eq!(on_80_mm(&[], vec![full(), full()]), [(300, [0, 0, 10, 300]); 2]);
}

#[test]
fn trim_chooses_which_ends_go() {
    for (trim, length, top) in [("Top", 250, 0), ("Bottom", 150, 50), ("None", 300, 50)] {
        assert_eq!(
            on_80_mm(&[("Trim", trim)], vec![page(576, 300, &[(0, 50, 10, 100)])]),
            [(length, [0, top, 10, 100])]
        );
    }
    assert_eq!(on_80_mm(&[("Trim", "None")], vec![page(576, 300, &[])]), []);
}

#[test]
fn orientation_turns_the_page_the_way_that_ipp_says() {
    for (orientation, ink) in
        [("4", [0, 566, 40, 10]), ("5", [536, 0, 40, 10]), ("6", [566, 536, 10, 40])]
    {
        let settings = [("orientation-requested", orientation), ("Trim", "None")];
        assert_eq!(on_80_mm(&settings, vec![page(576, 576, &[(0, 0, 10, 40)])]), [(576, ink)]);
    }
}

#[test]
fn only_fit_and_fill_enlarge() {
    for (scaling, width) in [("auto", 144), ("none", 144), ("fit", 288), ("fill", 576)] {
        assert_eq!(
            on_80_mm(&[("print-scaling", scaling)], vec![page(288, 100, &[(72, 0, 144, 20)])])[0].1
                [2],
            width
        );
    }
}

#[test]
fn a_label_keeps_its_position_and_a_larger_page_fits_it() {
    let label = [("MediaType", "Gap"), ("media", "40x30mm")];
    assert_eq!(
        placed("hprt-pptii-a", &label, vec![page(320, 240, &[(20, 100, 50, 60)])]),
        [(160, [52, 100, 50, 60])]
    );
    assert_eq!(
        placed("hprt-pptii-a", &label, vec![page(640, 480, &[(40, 200, 100, 120)])]),
        [(160, [52, 100, 50, 60])]
    );
    let [(length, [_, _, width, height])] =
        placed("hprt-pptii-a", &label, vec![page(1678, 2374, &[(99, 99, 400, 480)])])[..]
    else {
        panic!()
    };
    assert_eq!((length, width, height), (240, 288, 240), "it is a fifth larger on its side");
}

#[test]
fn a_tinted_sheet_is_paper_and_not_ink() {
    let mut tinted = Grey::new(1678, 2374, vec![220; 1678 * 2374]);
    tinted.fill(Rect::at(50, 50, 500, 300), 0);
    assert_eq!(on_80_mm(&[], vec![tinted]), [(300, [38, 0, 500, 300])]);
}

#[test]
fn a_long_blank_run_closes_unless_the_page_is_to_be_kept() {
    let length = |settings: &[(&str, &str)], blank: isize| {
        on_80_mm(
            settings,
            vec![page(576, 120 + blank as usize, &[(0, 0, 90, 60), (0, 60 + blank, 90, 60)])],
        )[0]
        .0
    };
    assert_eq!(length(&[], 232), 120 + 232, "29 mm is room to sign");
    assert_eq!(length(&[], 800), 120 + 80);
    assert_eq!(length(&[("Trim", "None")], 800), 120 + 800);
    assert_eq!(length(&[("Layout", "Page")], 800), 120 + 800);
}

#[test]
fn specks_and_crop_marks_set_neither_the_scale_nor_the_length() {
    let strays = [(20, 20, 3, 3), (1500, 900, 4, 3), (0, 100, 60, 2), (1400, 0, 2, 60)];
    let sheet = page(1678, 1000, &[&strays[..], &[(600, 300, 400, 200)]].concat());
    let [(length, [_, _, width, height])] = on_80_mm(&[], vec![sheet])[..] else { panic!() };
    assert_eq!((length, width, height), (200, 400, 200));
}

#[test]
fn upside_down_the_last_page_of_a_receipt_comes_first() {
    let widths = |cut| {
        let pages = [100, 200].map(|width| page(576, 50, &[(0, 0, width, 50)])).to_vec();
        let printed = on_80_mm(&[("orientation-requested", "6"), ("Cut", cut)], pages);
        printed.iter().map(|(_, ink)| ink[2]).collect::<Vec<_>>()
    };
    assert_eq!(widths("Job"), [200, 100]);
    assert_eq!(widths("Page"), [100, 200]);
}

#[test]
fn an_offset_moves_the_print_and_shrinks_what_it_would_clip() {
    let ink = |offset, left, width| {
        on_80_mm(&[("Offset", offset)], vec![page(576, 90, &[(left, 0, width, 90)])])[0].1
    };
    assert_eq!(ink("2", 100, 200), [116, 0, 200, 90]);
    assert_eq!(ink("-2", 100, 200), [84, 0, 200, 90]);
    assert_eq!(ink("2", 0, 576), [32, 0, 544, 85]);
}

#[test]
fn a_page_turns_to_suit_its_label() {
    let label = [("MediaType", "Gap"), ("media", "30x60mm")];
    let [(_, [_, _, width, height])] =
        placed("hprt-pptii-a", &label, vec![page(480, 240, &[(20, 20, 440, 200)])])[..]
    else {
        panic!()
    };
    assert_eq!((width, height), (200, 440));
}
