//! Wide pages, which are taken apart.

use super::sheet::{LEFT, LINE, RIGHT, Sheet};
use super::*;
use crate::graphics::geometry::Edges;
use crate::render::layout::arrangement::Arrangement;

fn arranged(model: &str, settings: &[(&str, &str)], pages: Vec<Grey>) -> Vec<Arrangement> {
    let mut job = Job::new(model, &[settings, &[("Halftone", "Threshold")]].concat(), pages);
    job.plan().unwrap().unwrap().planned.into_iter().map(|(_, page)| page).collect()
}

fn on_80_mm(sheet: &Sheet) -> Arrangement {
    arranged("generic-80", &[], vec![sheet.drawing()]).remove(0)
}

/// Where a word prints, which must be in one place only, and uncut.
fn place(page: &Arrangement, word: Rect) -> Edges {
    let mut places = Vec::new();
    for part in
        page.parts.iter().filter(|part| !part.hidden.iter().any(|hidden| hidden.contains(word)))
    {
        let drawn = part.in_drawing(word.into());
        let core = drawn.pixels().grown(-1, -1);
        for piece in part.pieces.iter().filter(|piece| piece.from.meets(core)) {
            assert!(piece.from.contains(core), "{word:?} is cut");
            places.push(drawn.moved(
                (piece.to.left - piece.from.left) as f64,
                (piece.to.top - piece.from.top) as f64,
            ));
        }
    }
    assert_eq!(places.len(), 1, "{word:?} is not placed once");
    places[0]
}

fn follows(before: Edges, after: Edges, is_rightwards: bool) -> bool {
    let is_further =
        if is_rightwards { after.left >= before.right } else { after.right <= before.left };
    after.top >= before.bottom || ((after.bottom - before.bottom).abs() <= 1.5 && is_further)
}

fn made_up(seed: u64) -> Sheet {
    let mut sheet = Sheet::new(seed);
    for _ in 0..3 {
        match sheet.rng.u8(..4) {
            0 => sheet.paragraph(LEFT, RIGHT, 3),
            1 => {
                let start = sheet.rng.isize(LEFT..1000);
                sheet.paragraph(start, start + 400, 2);
            }
            _ => sheet.table(),
        }
        sheet.y += sheet.rng.isize(LINE..300);
    }
    sheet.table();
    sheet
}

#[test]
fn made_up_pages_lose_nothing_and_keep_their_rows_columns_and_order() {
    for seed in 0..60 {
        println!("seed {seed}");
        let (sheet, (model, head)) =
            (made_up(seed), [("generic-80", 576), ("generic-58", 384)][seed as usize % 2]);
        let mut job = Job::new(model, &[("Halftone", "Threshold")], vec![sheet.drawing()]);
        let mut layout = job.plan().unwrap().unwrap();
        let page = layout.planned[0].1.clone();
        let paper = layout.next_page().unwrap().unwrap().image;
        let place = |word: &Rect| place(&page, *word);

        let cores: Vec<Rect> =
            sheet.words.iter().map(|word| place(word).pixels().grown(-1, -1)).collect();
        for (index, core) in cores.iter().enumerate() {
            assert!(Rect::at(0, 0, head, page.length).contains(*core), "{core:?} is clipped");
            assert!(
                !cores[..index].iter().any(|other| other.meets(*core)),
                "{core:?} overlaps another"
            );
            // The feet of its first and last letters are really there.
            for x in [core.left, core.right - 3] {
                let foot = Rect::at(x, core.bottom - 2, 3, 3);
                assert!(paper.extremes(foot).0 < 100, "{core:?} is painted over");
            }
        }
        for pair in sheet.rows.iter().flat_map(|row| row.windows(2)) {
            let (left, right) = (place(&pair[0]), place(&pair[1]));
            assert!(
                (left.bottom - right.bottom).abs() <= 1.5 && left.right < right.left,
                "{pair:?} are no row"
            );
        }
        for pair in sheet.columns.iter().flat_map(|column| column.windows(2)) {
            let (above, below) = (place(&pair[0]), place(&pair[1]));
            assert!(
                (above.right - below.right).abs() <= 1.0 && above.bottom < below.top,
                "{pair:?} are no column"
            );
            assert!((above.height() - below.height()).abs() < 0.01, "{pair:?} differ in size");
        }
        for pair in sheet.texts.iter().flat_map(|text| text.windows(2)) {
            assert!(follows(place(&pair[0]), place(&pair[1]), true), "{pair:?} are out of order");
        }
        let sizes = sheet.words.iter().map(|word| place(word).width() / word.wide());
        assert!(measure::median(sizes).unwrap() >= 0.7 * head as f64 / 576.0);
    }
}

#[test]
fn text_that_runs_from_the_right_wraps_that_way() {
    // Hebrew hangs from its top line, as these letters do when they are upside down.
    let mut sheet = Sheet::new(1);
    for _ in 0..3 {
        sheet.line(LEFT, RIGHT);
        sheet.y += LINE;
    }
    let page = sheet.drawing().turned(2);
    let (width, height) = (page.width() as isize, page.height() as isize);
    let turned = |word: &Rect| Turn::Half.rect(*word).shifted(width, height);
    let page = arranged("generic-80", &[], vec![page]).remove(0);
    assert!(page.parts.iter().all(|part| part.scale >= 0.85));
    for pair in sheet.words.windows(2).filter(|pair| pair[0].bottom == pair[1].bottom) {
        let [first, second] = [0, 1].map(|word| place(&page, turned(&pair[word])));
        assert!(follows(first, second, false), "{pair:?} are out of order");
    }
}

#[test]
fn two_columns_of_running_text_go_one_under_the_other() {
    let mut sheet = Sheet::new(2);
    sheet.paragraph(LEFT, 770, 6);
    sheet.y -= 6 * LINE;
    sheet.paragraph(850, RIGHT + 20, 6);
    let page = on_80_mm(&sheet);
    for pair in sheet.texts.concat().windows(2) {
        assert!(
            follows(place(&page, pair[0]), place(&page, pair[1]), true),
            "{pair:?} are out of order"
        );
    }
}

#[test]
fn justified_columns_under_a_title_are_read_one_after_the_other() {
    for seed in 0..10 {
        let mut sheet = Sheet::new(seed);
        let title = sheet.word(700, 1, 14, false);
        sheet.texts.push(vec![title]);
        let top = sheet.y + LINE + 10;
        for (start, end) in [(LEFT, 785), (815, RIGHT)] {
            sheet.y = top;
            sheet.justified(start, end, 14);
        }
        let page = on_80_mm(&sheet);
        assert!(page.parts.iter().all(|part| part.scale >= 0.8), "seed {seed}");
        for pair in sheet.texts.concat().windows(2) {
            assert!(follows(place(&page, pair[0]), place(&page, pair[1]), true), "seed {seed}");
        }
    }
}

#[test]
fn two_price_lists_side_by_side_go_one_under_the_other() {
    let mut sheet = Sheet::new(12);
    for (start, end) in [(LEFT, 770), (830, RIGHT)] {
        sheet.y = 60;
        let title = sheet.line(start, start + 300);
        sheet.texts.push(title);
        sheet.y += LINE;
        for _ in 0..8 {
            let mut item = sheet.line(start, start + 500);
            item.push(sheet.word(end, -1, 2, true));
            sheet.texts.push(item);
            sheet.y += LINE;
        }
    }
    let page = on_80_mm(&sheet);
    for pair in sheet.texts.concat().windows(2) {
        assert!(follows(place(&page, pair[0]), place(&page, pair[1]), true), "{pair:?}");
    }
}

#[test]
fn a_table_whose_halves_are_alike_keeps_its_rows() {
    let mut sheet = Sheet::new(14);
    for _ in 0..9 {
        let halves = [(LEFT, 770), (830, RIGHT)];
        let row = halves
            .map(|(start, end)| [sheet.line(start, start + 500)[0], sheet.word(end, -1, 2, true)]);
        sheet.rows.push(row.concat());
        sheet.y += LINE;
    }
    let page = on_80_mm(&sheet);
    for pair in sheet.rows.iter().flat_map(|row| row.windows(2)) {
        assert!((place(&page, pair[0]).bottom - place(&page, pair[1]).bottom).abs() <= 1.5);
    }
}

#[test]
fn a_long_line_that_ends_in_its_price_does_not_run_on_into_the_next() {
    let mut sheet = Sheet::new(13);
    for item in 0..4 {
        let mut words = sheet.line(LEFT, RIGHT - 150 - item * 9);
        let whole = sheet.word(words[words.len() - 1].right + 13, 1, 2, true);
        sheet.fill(Rect::at(whole.right + 3, whole.bottom - 4, 4, 4), 0);
        words.push(whole.union(sheet.word(whole.right + 10, 1, 2, true)));
        sheet.texts.push(words);
        sheet.y += LINE;
    }
    let page = on_80_mm(&sheet);
    for pair in sheet.texts.windows(2) {
        assert!(place(&page, pair[1][0]).top >= place(&page, pair[0][pair[0].len() - 1]).bottom);
    }
}

#[test]
fn an_amount_midway_down_a_long_name_stays_beside_it() {
    let mut sheet = Sheet::new(3);
    let mut items = Vec::new();
    for _ in 0..3 {
        sheet.paragraph(LEFT, 1100, 2);
        sheet.y -= LINE * 3 / 2;
        items.push(sheet.word(RIGHT, -1, 5, true));
        sheet.y += LINE * 2;
    }
    let page = on_80_mm(&sheet);
    for (amount, name) in items.iter().zip(&sheet.texts) {
        let [amount, first, last] =
            [*amount, name[0], name[name.len() - 1]].map(|word| place(&page, word));
        assert!(
            first.top <= amount.top && amount.bottom <= last.bottom && first.right < amount.left
        );
    }
}

#[test]
fn what_is_centred_or_flush_right_stays_so() {
    let mut sheet = Sheet::new(4);
    let title = sheet.word(LEFT.midpoint(RIGHT) - 73, 1, 10, false);
    sheet.y += 4 * LINE;
    sheet.paragraph(LEFT, RIGHT, 3);
    sheet.y += 4 * LINE;
    let date = sheet.word(RIGHT, -1, 8, false);
    let page = on_80_mm(&sheet);
    assert!((place(&page, title).centre().x - 288.0).abs() <= 4.0);
    assert!(place(&page, date).right >= 570.0);
}

#[test]
fn a_table_keeps_its_columns_from_page_to_page() {
    let [short, long] = [300, 900].map(|end| {
        let mut sheet = Sheet::new(5);
        for _ in 0..3 {
            sheet.line(LEFT, end);
            let cells = vec![sheet.word(1200, -1, 2, true), sheet.word(RIGHT, -1, 5, true)];
            sheet.rows.push(cells);
            sheet.y += LINE;
        }
        sheet
    });
    let pages = arranged("generic-80", &[], vec![short.drawing(), long.drawing()]);
    for column in 0..2 {
        let (first, second) =
            (place(&pages[0], short.rows[0][column]), place(&pages[1], long.rows[0][column]));
        assert!(
            (first.right - second.right).abs() <= 1.0
                && (first.width() - second.width()).abs() < 0.01
        );
    }
}

#[test]
fn a_page_on_its_side_turns_upright_whichever_way_it_lies() {
    for lying in [Turn::Left, Turn::Right] {
        let page = arranged("generic-80", &[], vec![made_up(6).drawing().turned(lying.quarters())]);
        assert!(page[0].parts.iter().all(|part| part.turn == lying.back()));
    }
}

#[test]
fn a_chosen_scaling_or_turn_wins_and_a_dialogs_defaults_do_not() {
    let parts = |settings: &[(&str, &str)]| {
        arranged("generic-80", settings, vec![made_up(7).drawing()])[0].parts.len()
    };
    assert!(parts(&[("orientation-requested", "3"), ("print-scaling", "auto")]) > 1);
    for chosen in [("Layout", "Page"), ("print-scaling", "fit"), ("orientation-requested", "4")] {
        assert_eq!(parts(&[chosen]), 1, "{chosen:?}");
    }
}

#[test]
fn upside_down_a_wide_page_is_fitted_and_then_turned() {
    let paper = |orientation| {
        let settings = [("orientation-requested", orientation), ("Halftone", "Threshold")];
        Job::new("generic-80", &settings, vec![made_up(8).drawing()]).papers().remove(0)
    };
    let (upright, turned) = (paper("3"), paper("6"));
    let (width, height) = (upright.width(), upright.height());
    assert!(
        turned == Bitmap::from_fn(width, height, |x, y| upright.get(width - 1 - x, height - 1 - y))
    );
}

#[test]
fn a_label_stays_whole_and_its_instructions_follow_or_are_left_out() {
    let mut sheet = Sheet::new(9);
    let label = sheet.label(60, 60);
    sheet.y = 400;
    sheet.paragraph(1000, 1600, 4);

    let page = on_80_mm(&sheet);
    let placed = place(&page, label);
    assert!(placed.width() > 570.0);
    assert!(sheet.texts[0].iter().all(|word| place(&page, *word).top > placed.bottom));

    let on_stock = [("MediaType", "Gap"), ("media", "50x80mm")];
    for (model, settings) in
        [("generic-80", &[("Layout", "Label")][..]), ("hprt-pptii-a", &on_stock)]
    {
        let [page] = &arranged(model, settings, vec![sheet.drawing()])[..] else { panic!() };
        assert_eq!(page.parts.len(), 1);
        assert!(place(page, label).width() >= 0.98 * profile(model).dots().0 as f64);
    }
}

#[test]
fn each_label_of_a_sheet_is_cut_off_by_itself() {
    let mut sheet = Sheet::new(10);
    sheet.label(10, 20);
    sheet.label(860, 20);
    let mut job = Job::new("generic-80", &[("Layout", "Label")], vec![sheet.drawing()]);
    let layout = job.plan().unwrap().unwrap();
    assert_eq!((layout.count(), layout.cut()), (2, Cut::Page));
}

#[test]
fn where_no_label_is_found_nothing_prints() {
    let mut job = Job::new("generic-80", &[("Layout", "Label")], vec![made_up(11).drawing()]);
    assert!(job.plan().err().unwrap().message.starts_with("no shipping label is found"));
}

#[test]
fn any_jumble_of_boxes_is_laid_out_within_the_head() {
    for seed in 0..80 {
        let mut sheet = Sheet::new(seed);
        for _ in 0..sheet.rng.usize(1..25) {
            let [width, height] = [0; 2].map(|_| 1 + (sheet.rng.f64().powi(4) * 700.0) as usize);
            let (area, level) = (
                Rect::at(sheet.rng.isize(0..1600), sheet.rng.isize(0..400), width, height / 3 + 1),
                sheet.rng.u8(..230),
            );
            sheet.fill(area, level);
            sheet.y = sheet.rng.isize(30..500);
            let start = sheet.rng.isize(0..1400);
            let end = sheet.rng.isize(start + 1..1600);
            sheet.line(start, end);
        }
        let page = on_80_mm(&sheet);
        let paper = Rect::at(0, 0, 576, page.length);
        assert!(
            page.parts.iter().flat_map(|part| &part.pieces).all(|piece| paper.contains(piece.to)),
            "seed {seed}"
        );
    }
}
