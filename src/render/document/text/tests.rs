use super::line::Style;
use super::*;
use crate::model::samples::profile;
use crate::options::JobOptions;
use crate::render::document::tests::drawn;

const NARROW: &str = "generic-58";
const WIDE: &str = "generic-80";

fn set(text: &str, model: &str, settings: &[(&str, &str)]) -> Text {
    let profile = profile(model);
    let options = JobOptions::with(&profile, settings.iter().copied()).unwrap();
    Text::new(text, Setting::new(&profile, &options)).unwrap()
}

fn lines(text: &Text) -> Vec<String> {
    text.pages.iter().flatten().map(|line| line.characters().collect()).collect()
}

/// The first and last inked column of each line, in cells.
fn inked_cells(text: &mut Text, columns: std::ops::Range<usize>) -> Vec<Option<(usize, usize)>> {
    let (cell, lines) = (text.painter.pitch.cell.width, text.lines(0));
    let span = |line: &Line| {
        let image = text.draw_line(line);
        let is_inked = |x: &usize| (0..image.height()).any(|y| image.get(*x, y) < 128);
        let mut inked =
            (columns.start * cell..columns.end * cell).filter(is_inked).map(|x| x / cell);
        let first = inked.next()?;
        Some((first, inked.next_back().unwrap_or(first)))
    };
    lines.iter().map(span).collect()
}

fn report(width: usize) -> String {
    let row =
        |name: &str, count: &str, sum: &str| format!("{name:<0$}{count:>4}{sum:>10}\n", width - 14);
    format!("{:^width$}\n{}\n", "Z REPORT", "=".repeat(width))
        + &row("Item", "Qty", "Amount")
        + &row("Flat white", "12", "42.00")
        + &row("Cheese scone", "3", "1 209.75")
}

#[test]
fn line_ends_escapes_and_padding_leave_no_trace() {
    let clean = drawn(b"Tea     2.50\nBun     1.20\n").unwrap();
    for variant in [
        &b"Tea\t2.50\r\nBun\t1.20\r\n\x1a"[..],
        b"Tea\t2.50\rBun     1.20",
        b"Tea\x1b[9G2.50\nBun\x1b[5C1.20\n",
        b"Tea    \x1b[C2.50\nBun\x1b[2;9H1.20\n",
        b"\x1bPTea\t2.50\nBun\x07\t1.20\x08/\n",
        b"Tea\t2.50\r\r\nBun\t1.20\r\r\n",
        b"Tea\t2.50\n\rBun\t1.20\n\r",
        b"Tea     2.50\nBun     1.20\n\0",
        b"Tea     2.50\0\nBun     1.20\0\n\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0",
        b"Tea\t\x1b[1m2.50\x1b(B\x1b[m\nBun\x07\t1.20\n\x0c\r\n",
        b"\x1b]0;A title\x07Tea\t2.50\x1b[K\x1b[?25l\nB\x1b7un\x1b[3~\t1.20\x1b[2 q\n",
        b"Tea\t\x1b]8;;https://shop.example\x1b\\2.50\x1b]8;;\x1b\\\nBun\x1bP1$r\x1b\\\t1.20\x1b[38:5:1m\n",
    ] {
        assert!(drawn(variant).unwrap() == clean, "{}", variant.escape_ascii());
    }
    assert_eq!(drawn(b"one\x0ctwo").unwrap().len(), 2);
}

#[test]
fn overstrike_is_bold_or_underline() {
    let (bold, underline) =
        (Style { bold: true, underline: false }, Style { bold: false, underline: true });
    for (typed, text, style) in [
        ("O\x08OK\x08K\n", "OK", bold),
        ("OK\rOK\n", "OK", bold),
        ("茶\x08茶碗\x08\x08碗\n", "茶碗", bold),
        ("_\x08O_\x08K\n", "OK", underline),
        ("OK\x08\x08__\n", "OK", underline),
        ("OK\r__\r\n", "OK", underline),
    ] {
        let lines = set(typed, WIDE, &[]).lines(0);
        let spans: Vec<_> =
            lines.iter().flat_map(Line::spans).map(|span| (&*span.text, span.style)).collect();
        assert_eq!(spans, [(text, style)], "{typed:?}");
    }
    let ink = |bytes: &[u8]| {
        drawn(bytes).unwrap()[0].pixels().iter().filter(|level| **level < 128).count()
    };
    assert!(ink(b"H\x08H") > ink(b"H") * 5 / 4 && ink(b"_\x08H") > ink(b"H") + 12);
    // An old Mac's lines are not typed over one another.
    assert_eq!(lines(&set("Tea\rTea\rBun\n", WIDE, &[])), ["Tea", "Tea", "Bun"]);
}

#[test]
fn a_reports_rows_stay_whole_on_any_paper() {
    for (model, width) in
        [(NARROW, 40), (NARROW, 42), (NARROW, 48), (NARROW, 80), (WIDE, 80), (WIDE, 132)]
    {
        let text = set(&report(width), model, &[]);
        let lines = lines(&text);
        assert_eq!(lines.len(), 5, "{width} on {model}");
        assert!(lines[1..].iter().all(|line| line.len() == text.columns()), "{lines:#?}");
        assert!(lines[0].len().abs_diff(text.columns() / 2 + 4) <= 1, "{lines:#?}");
        assert!(lines[4].starts_with("Cheese scone  ") && lines[4].ends_with(" 3  1 209.75"));
        assert_eq!(text.painter.pitch.cell.width, 9);
    }
    assert_eq!(set(&report(48), WIDE, &[]).painter.pitch.cell.width, 12);
}

#[test]
fn rows_without_gaps_shrink_to_eighty_columns_and_wrap_beyond() {
    let count = |width: usize| {
        let row = format!("{}  12.50\n", "x".repeat(width - 7));
        lines(&set(&row.repeat(2), NARROW, &[])).len()
    };
    assert_eq!((count(80), count(100)), (2, 6));
}

#[test]
fn prose_keeps_its_size_and_wraps_between_words() {
    let prose = "  Please leave the parcel with a neighbour.  We are away until Monday.\n";
    let text = set(&format!("{prose}{}\n{prose}", "-".repeat(72)), NARROW, &[]);
    let wrapped =
        ["  Please leave the parcel with a", "  neighbour.  We are away until", "  Monday."];
    assert_eq!(lines(&text), [&wrapped[..], &[&"-".repeat(32)], &wrapped].concat());
    let count = |length| lines(&set(&"M".repeat(length), WIDE, &[])).len();
    assert_eq!((count(48), count(49)), (1, 2));
}

#[test]
fn wide_characters_take_two_cells() {
    let mut text =
        set("Rye loaf  41.10\n欢迎光临  52.20\nおにぎり  63.30\n차 ☕     74.40\n", WIDE, &[]);
    assert_eq!(inked_cells(&mut text, 8..48), [Some((10, 14)); 4]);
    assert_eq!(inked_cells(&mut text, 0..9)[1], Some((0, 7)));
    assert_eq!(lines(&set(&"茶".repeat(25), WIDE, &[])), ["茶".repeat(24), "茶".to_owned()]);
}

#[test]
fn a_right_to_left_receipt_has_one_direction_and_one_column_of_prices() {
    let rows = "Tea         3.50\nעוגת גבינה  8.00\n2 x עוגה    8.00\nعصير برتقال 9.00\n";
    let mut text = set(rows, WIDE, &[]);
    assert_eq!(inked_cells(&mut text, 0..37), [Some((32, 35)); 4]);
    assert!(
        inked_cells(&mut text, 37..48).iter().all(|name| name.is_some_and(|(_, end)| end == 47))
    );

    let mut text = set(&format!("{rows}Thank you, and please call again soon"), WIDE, &[]);
    assert_eq!(inked_cells(&mut text, 11..48)[..4], [Some((12, 15)); 4]);
}

#[test]
fn a_masked_card_number_keeps_its_order_on_a_right_to_left_receipt() {
    let fields = |text| line::fields(&Vec::from_iter(line::Cell::all_of(text, Style::default())));
    assert_eq!(fields("VISA 4580****1234").len(), 1);
    assert_eq!(fields("Total******12.50").len(), 3);
}

#[test]
fn hebrew_that_was_stored_backwards_is_not_turned_again() {
    let backwards: String = "לחם חם עם מים".chars().rev().collect();
    assert_eq!(set(&backwards, WIDE, &[]).painter.direction, Direction::Visual);
}

#[test]
fn a_script_that_the_built_in_font_lacks_comes_from_the_system() {
    // Two boxes for missing glyphs would be alike.
    assert_ne!(drawn("क".as_bytes()).unwrap(), drawn("ख".as_bytes()).unwrap());
}

#[test]
fn box_drawing_joins_up_at_any_line_spacing() {
    for settings in [&[][..], &[("lpi", "4")], &[("cpi", "22")]] {
        let page = set("│\n│\n│", WIDE, settings).decode(0).unwrap().image;
        assert!((0..page.height()).all(|y| page.row(y).iter().any(|level| *level < 128)));
    }
}

#[test]
fn cpi_lpi_and_fit_to_page_set_the_size() {
    let pitch = |settings: &[_]| {
        let Pitch { cell, line, columns } = set("Order 18", WIDE, settings).painter.pitch;
        (cell.width, line, columns)
    };
    assert_eq!(pitch(&[]), (12, 24, 48));
    assert_eq!(pitch(&[("cpi", "10"), ("lpi", "6")]), (20, 34, 28));
    assert_eq!(pitch(&[("fit-to-page", "true")]), (72, 144, 8));
}

#[test]
fn landscape_text_has_long_lines_and_pages_as_high_as_the_head() {
    let text = set(&report(80).repeat(4), NARROW, &[("landscape", "true")]);
    assert_eq!(lines(&text)[..5], *report(80).lines().map(str::trim_end).collect::<Vec<_>>());
    assert_eq!((text.count(), text.size(0)), (2, Some(Size::new(80.0 * 12.0, 384.0))));
}

#[test]
fn text_on_a_label_is_set_to_the_labels_width() {
    let text = set("Soup of the day, made on Monday", "hprt-pptii-a", &[("media", "30x20,Gap")]);
    assert_eq!(lines(&text), ["Soup of the day,", "made on Monday"]);
}

proptest::proptest! {
    #![proptest_config(crate::testing::seeded(150))]

    #[test]
    fn no_line_is_too_wide_and_no_letter_is_lost(
        typed in "([a-c1.]{1,9}| {1,30}|[-=│]{1,30}|[\t\n茶ש]|\n){0,40}",
        cpi in proptest::option::of("[1-9]"),
    ) {
        let settings: Vec<_> = cpi.iter().map(|cpi| ("cpi", cpi.as_str())).collect();
        let text = set(&typed, NARROW, &settings);
        let letters = |text: &str| text.replace(|c: char| !c.is_alphanumeric(), "");
        proptest::prop_assert_eq!(letters(&lines(&text).concat()), letters(&typed));
        proptest::prop_assert!(text.pages.iter().flatten().all(|line| line.width() <= text.columns()));
    }
}
