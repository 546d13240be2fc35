//! Wide pages on the roll.

use std::fs;

use crate::support::paper::Paper;
use crate::support::pdf::{self, INVOICE_ROWS, Modules, Page};
use crate::support::{Run, Scratch, in_project};

const MODEL: &str = "generic-80";

fn printed(page: &Page, options: &str) -> Paper {
    let scratch = Scratch::new();
    scratch.write("page.pdf", pdf::document(std::slice::from_ref(page)));
    scratch.preview("page.pdf", MODEL, options)
}

fn assert_has_rows(paper: &Paper, rows: &[&[&str]]) {
    let text = paper.text();
    for row in rows {
        let has_all = |line: &str| row.iter().all(|cell| line.contains(cell));
        assert!(text.lines().any(has_all), "{row:?} in\n{text}");
    }
}

#[test]
fn the_sample_invoice_is_the_one_that_the_tests_print() {
    let path = in_project("samples/invoice.pdf");
    if std::env::var_os("TILLROLL_REGENERATE").is_some() {
        fs::write(&path, pdf::invoice()).unwrap();
    }
    assert!(fs::read(path).unwrap() == pdf::invoice(), "run `TILLROLL_REGENERATE=1 cargo test`");
}

#[test]
fn an_invoice_keeps_its_rows_as_a_pdf_a_picture_and_a_raster() {
    let scratch = Scratch::new();
    scratch.write("a.pdf", pdf::invoice());
    let ghostscript = |device: &str, file: &str| {
        let flags = format!(
            "-q -r300 -dTextAlphaBits=4 -dcupsColorSpace=18 -dcupsBitsPerColor=8 -sDEVICE={device} -o {file} a.pdf"
        );
        scratch.command("gs").args(flags.split(' ')).succeeds();
    };
    ghostscript("pnggray", "a.png");
    ghostscript("pwgraster", "a.pwg");
    for file in ["a.pdf", "a.png", "a.pwg"] {
        let paper = scratch.preview(file, MODEL, "");
        let rows = INVOICE_ROWS.map(|[name, .., amount]| [name, amount]);
        assert_has_rows(&paper, &rows.each_ref().map(|row| &row[..]));
        assert_eq!(paper.codes(), [pdf::INVOICE_CODE], "{file}");
    }
}

#[test]
fn the_bar_code_of_a_form_that_shrinks_follows_it_and_scans() {
    let key = "35261204817730000156550010000004211093382716";
    let mut form = Page::new(210.0, 297.0);
    for (row, column) in (1..12).flat_map(|row| (0..8).map(move |column| (row, column))) {
        let (left, top) = (9.0 + 24.0 * f64::from(column), 20.0 + 10.0 * f64::from(row));
        form.raw(&format!("0.2 w {left} {top} 24 10 re S"));
        form.text(left + 1.0, top + 6.0, 8.0, "1234567890123");
    }
    form.raw("9 10 192 20 re S").text(12.0, 20.0, 10.0, "Access key");
    form.drawn_code(&Modules::of("CODE128", key), [120.0, 14.0], [0.26, 12.0]);
    assert_eq!(printed(&form, "").codes(), [key]);
}

#[test]
fn small_text_is_warned_of_once_with_its_size() {
    let scratch = Scratch::new();
    scratch.write("a.pdf", [pdf::invoice(), pdf::invoice()].concat());
    let said = |options: &str| {
        let command = format!("render a.pdf --model {MODEL} --output a.bin {options}");
        String::from_utf8(scratch.tillroll(&command).run().stderr).unwrap()
    };
    assert!(!said("").contains("warning"));
    let warning = said("-o Layout=Page");
    assert_eq!(warning.matches("hard to read").count(), 1, "{warning}");
    assert!(warning.contains("prints at 4.") && warning.contains("Layout=Auto"), "{warning}");
}

#[test]
fn lines_below_two_staggered_addresses_are_still_rearranged() {
    let mut page = Page::new(210.0, 297.0);
    for line in 0..6 {
        let y = 20.0 + 4.4 * f64::from(line);
        page.text(20.0, y, 10.0, "Quay House").text(140.0, y + 2.2, 10.0, "Ferry Yard");
    }
    for (line, [name, .., amount]) in (0..).zip(INVOICE_ROWS) {
        let y = 50.0 + 5.0 * f64::from(line);
        page.text(20.0, y, 10.0, name).text(180.0, y, 10.0, amount);
    }
    page.text(20.0, 78.0, 10.0, &"The goods stay ours until they are paid for. ".repeat(2));
    let [auto, whole] = ["", "-o Layout=Page"].map(|options| printed(&page, options).ink()[3]);
    assert!(auto > 2 * whole, "{auto} rows against {whole}");
}

#[test]
fn words_that_wrap_on_a_pale_tint_stay_whole_and_leave_no_lines() {
    let mut page = Page::new(210.0, 297.0);
    page.raw("0.935 g 18 20 90 19 re f 0 g");
    for line in 0..3 {
        let y = 25.0 + 6.0 * f64::from(line);
        page.text(20.0, y, 10.0, "*Payable on the date of delivery or before collection");
        page.text(180.0, y, 10.0, "14.50");
    }
    let paper = printed(&page, "");
    let text = paper.text();
    for word in ["Payable", "delivery", "before", "collection"] {
        assert_eq!(text.matches(word).count(), 3, "{text}");
    }
    let runs = paper.0.chunks(576).flat_map(|row| row.split(|&dot| dot != 0));
    assert!(runs.map(<[u8]>::len).max() < Some(40));
}

#[test]
fn a_payment_slip_at_the_foot_of_a_sheet_runs_along_the_roll() {
    let mut page = Page::new(210.0, 297.0);
    page.raw("0 192 210 0.2 re f 62 192 0.2 105 re f");
    for (line, left) in (0..8).flat_map(|line| [(line, 5.0), (line, 120.0)]) {
        page.text(left, 205.0 + 5.0 * f64::from(line), 10.0, "Reference 12_34567_89012_34567");
    }
    page.drawn_code(&Modules::of("QRCODE", "payable 25.90"), [67.0, 205.0], [2.0, 2.0]);
    let paper = printed(&page, "");
    assert!(paper.ink()[3] > 1000, "{paper:?}");
    assert_eq!(paper.codes(), ["payable 25.90"]);
}

#[test]
fn labels_under_a_screened_watermark_are_still_told_apart() {
    let mut page = Page::new(297.0, 210.0);
    for (left, number) in [(25.0, "1000000501"), (173.0, "1000000502")] {
        for line in 0..5 {
            page.text(left, 20.0 + 6.0 * f64::from(line), 11.0, "Quay House, Ferry Yard");
        }
        page.raw(&format!("{left} 50 98 0.4 re f"));
        page.drawn_code(&Modules::of("CODE128", number), [left + 10.0, 140.0], [0.8, 30.0]);
        let dots = (0..6400).map(|dot| (f64::from(dot % 80) * 0.5, f64::from(dot / 80) * 0.5));
        let dots = dots.map(|(x, y)| format!("{} {} 0.2 0.2 re ", left + 30.0 + x, 70.0 + y));
        page.raw(&(dots.collect::<String>() + "f"));
    }
    let paper = printed(&page, "-o Layout=Label");
    assert_eq!(paper.codes(), ["1000000501", "1000000502"]);
}

#[test]
fn an_offset_moves_the_print_and_clips_nothing() {
    let receipt = pdf::receipt_page(3);
    let mut narrow = Page::new(80.0, 30.0);
    narrow.text(30.0, 10.0, 10.0, "Table 4");
    let [plain, moved] = ["", "-o Offset=-2"].map(|options| printed(&narrow, options).ink());
    assert_eq!([moved[0] + 16, moved[2]], [plain[0], plain[2]]);

    let paper = printed(&receipt, "-o Offset=5");
    assert!(paper.ink()[0] >= 80);
    assert_has_rows(&paper, &[&["Oat milk", "1.95"]]);
}
