//! `print`, `render`, `preview` and `models`.

mod links;
mod set_up;
mod upkeep;

use std::fs::{self, File};

use crate::support::paper::Paper;
use crate::support::pdf::{self, Page, RECEIPT_CODES};
use crate::support::{Run, Scratch, in_project};

#[test]
fn the_sample_receipt_is_the_one_that_the_tests_print() {
    let path = in_project("samples/receipt.pdf");
    if std::env::var_os("TILLROLL_REGENERATE").is_some() {
        fs::write(&path, pdf::receipt()).unwrap();
    }
    assert!(fs::read(path).unwrap() == pdf::receipt(), "run `TILLROLL_REGENERATE=1 cargo test`");
}

#[test]
fn with_no_printer_set_up_a_document_prints_to_a_picture_that_is_named() {
    let scratch = Scratch::new();
    let said = scratch
        .tillroll("print -")
        .stdin(File::open(in_project("samples/receipt.pdf")).unwrap())
        .succeeds();
    let paper = Paper::open(&scratch.path(said.split_whitespace().last().unwrap()));
    assert_eq!(paper.codes(), RECEIPT_CODES);
    let text = paper.text();
    for words in ["Tillroll Grocery", "Open every day", "Espresso beans 8.90", "come again"] {
        assert!(text.contains(words), "{words:?} is not in {text}");
    }
}

#[test]
fn a_saved_stream_previews_as_its_document_and_renders_unchanged() {
    let scratch = Scratch::new();
    scratch.write("receipt.pdf", pdf::receipt());
    scratch.tillroll("render receipt.pdf --model wtp --output job.bin").succeeds();
    assert_eq!(scratch.preview("job.bin", "wtp", ""), scratch.preview("receipt.pdf", "wtp", ""));
    assert!(
        scratch.tillroll("render job.bin --model wtp --output -").bytes()
            == scratch.read("job.bin")
    );
}

#[test]
fn a_receipt_in_the_corner_of_a4_prints_at_true_size() {
    let scratch = Scratch::new();
    scratch.write("roll.pdf", pdf::receipt());
    scratch.write("a4.pdf", pdf::document(&[pdf::receipt_on(Page::new(210.0, 297.0), 8)]));
    let [roll, a4] =
        ["roll.pdf", "a4.pdf"].map(|file| scratch.preview(file, "generic-80", "").ink());
    assert!(roll.iter().zip(a4).all(|(roll, a4)| roll.abs_diff(a4) <= 1), "{roll:?} {a4:?}");
    assert!(roll[2].abs_diff(560) <= 1, "70 mm are 560 dots, not {}", roll[2]);
}

#[test]
fn page_ranges_choose_the_pages() {
    let scratch = Scratch::new();
    scratch.write("five.pdf", pdf::document(&(1..=5).map(pdf::numbered_page).collect::<Vec<_>>()));
    assert_eq!(
        scratch.preview("five.pdf", "wtp", "-o page-ranges=2,4-").codes(),
        ["000002", "000004", "000005"]
    );
    assert!(
        scratch
            .tillroll("render five.pdf --model wtp --output - -o page-ranges=9")
            .fails()
            .contains("the document has 5")
    );
}

#[test]
fn commands_inside_a_text_never_reach_the_printer() {
    let scratch = Scratch::new();
    scratch.write("note.txt", b"Dear till, please \x1bp\x00\x19\x19 open the drawer and \x10\x14\x01\x00\x01 keep it open.\n");
    let stream = scratch.tillroll("render note.txt --model generic-80 --output -").bytes();
    assert!(!stream.windows(3).any(|bytes| bytes == b"\x1bp\0" || bytes == b"\x10\x14\x01"));
    assert!(scratch.preview("note.txt", "generic-80", "").text().contains("drawer"));
}

#[test]
fn text_gives_the_same_paper_however_it_was_saved() {
    let scratch = Scratch::new();
    let text = "Café crème\t3,50 €\nMüsli “maison”\t4,20 €\n";
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    let windows = text.replace('\n', "\r\n");
    scratch.write("clean.txt", text);
    let clean = scratch.preview("clean.txt", "generic-58", "");
    for saved in [
        format!("\u{feff}{windows}").into_bytes(),
        text.replace('\n', "\r").replace('é', "e\u{301}").into_bytes(),
        utf16(&format!("\u{feff}{windows}"), u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(&windows).0.into_owned(),
    ] {
        scratch.write("saved.txt", &saved);
        assert_eq!(
            scratch.preview("saved.txt", "generic-58", ""),
            clean,
            "{}",
            saved.escape_ascii()
        );
    }
}

#[test]
fn bad_input_gets_one_message_and_leaves_no_output() {
    let scratch = Scratch::new();
    let whole = pdf::receipt();
    scratch.write("whole.pdf", &whole);
    scratch.write("empty.pdf", "");
    scratch.write("cut.pdf", &whole[..whole.len() - 200]);
    scratch.write("noise.bin", (0..4000u32).map(|at| (at * at / 7) as u8).collect::<Vec<_>>());
    scratch.write("endless.pdf", pdf::document(&[Page::new(80.0, 25_000.0)]));
    scratch
        .command("qpdf")
        .args(["--encrypt", "secret", "secret", "256", "--", "whole.pdf", "locked.pdf"])
        .succeeds();
    for (arguments, message) in [
        ("empty.pdf", "empty.pdf: the document is empty"),
        ("cut.pdf", "cut.pdf: the PDF is cut off before its end"),
        ("locked.pdf", "locked.pdf: the PDF is protected by a password"),
        ("noise.bin", "noise.bin: this is not a format that Tillroll prints"),
        ("endless.pdf", "endless.pdf: the document is too large: page 1 is longer than 20 m"),
        ("absent.pdf", "absent.pdf: cannot read the document: No such file"),
        ("whole.pdf -o copies=1000", r#"copies cannot be "1000": it takes 1 to 999"#),
        ("whole.pdf -o Cut=Page", "Cut=Page is not possible: the Generic POS-58 has no cutter"),
    ] {
        let said = scratch
            .tillroll(&format!("render {arguments} --model generic-58 --output job.bin"))
            .fails();
        assert!(
            said.starts_with(&format!("tillroll: {message}"))
                && said.matches("tillroll:").count() == 1,
            "{said}"
        );
        assert!(!scratch.path("job.bin").exists());
    }
}

#[test]
fn a_blank_document_uses_no_paper_and_says_so() {
    let scratch = Scratch::new();
    scratch.write("blank.pdf", pdf::document(&[Page::new(80.0, 200.0), Page::new(80.0, 200.0)]));
    scratch.write("blank.txt", " \n\t\n");
    for file in ["blank.pdf", "blank.txt"] {
        let output = scratch.tillroll(&format!("render {file} --model wtp --output -")).run();
        assert!(output.status.success() && output.stdout.is_empty());
        assert!(String::from_utf8_lossy(&output.stderr).contains("blank, so no paper is used"));
    }
}

#[test]
fn a_new_model_is_one_file() {
    let scratch = Scratch::new();
    scratch.folder("models");
    let profile = fs::read_to_string(in_project("models/generic-80.toml")).unwrap();
    scratch.write(
        "models/wide-clone.toml",
        profile.replace("dots = 576", "dots = 640").replace("width_mm = 80", "width_mm = 83"),
    );
    scratch.write("receipt.pdf", pdf::receipt());
    assert!(scratch.tillroll("models").succeeds().contains("wide-clone"));
    assert_eq!(scratch.preview("receipt.pdf", "wide-clone", "").0.width(), 640);
}

#[test]
fn a_full_cut_that_the_first_release_offered_is_a_warning() {
    let scratch = Scratch::new();
    scratch.write("note.txt", "Table 4");
    let render = |options| {
        scratch
            .tillroll(&format!("render note.txt --model epson-tm-t20iii --output - {options}"))
            .run()
    };
    let (asked, usual) = (render("-o CutType=Full"), render(""));
    assert!(asked.status.success() && asked.stdout == usual.stdout);
    assert!(String::from_utf8_lossy(&asked.stderr).contains("has no full cut"));
}

#[test]
fn an_empty_raw_job_opens_the_drawer_and_feeds_nothing() {
    let job =
        Scratch::new().tillroll("render - --model wtp --output - -o raw -o Drawer=After").bytes();
    assert_eq!(job, b"\x1bp\0\x32\xfa");
}
