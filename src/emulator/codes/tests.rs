//! Every code is read back by rxing or compared with zint's, which share nothing with its encoder.

use std::process::Command as Program;

use rxing::{BarcodeFormat, DecodeHints};

use crate::command::Command;
use crate::emulator::Printer;
use crate::graphics::bitmap::Bitmap;
use crate::model::samples::profile;

const EPSON: &str = "epson-tm-t20ii";

fn printed(model: &str, stream: &[u8]) -> (Bitmap, Vec<String>) {
    let mut printer = Printer::new(profile(model));
    printer.take(stream);
    (printer.paper().picture(false), printer.complaints())
}

fn ink(model: &str, stream: &[u8]) -> Bitmap {
    let (paper, complaints) = printed(model, stream);
    assert_eq!(complaints, [""; 0], "{}", stream.escape_ascii());
    let rows = paper.inked_rows().unwrap();
    let right = (0..paper.width()).rfind(|&x| rows.clone().any(|y| paper.get(x, y))).unwrap();
    Bitmap::from_fn(right + 1, rows.len(), |x, y| paper.get(x, rows.start + y))
}

fn bar_code(kind: u8, data: &[u8]) -> Vec<u8> {
    [Command::BarWidth(2), Command::Barcode { kind, data }].map(Command::to_bytes).concat()
}

fn symbol(kind: u8, settings: &[(u8, &[u8])], data: &[u8]) -> Vec<u8> {
    let data = [b"0", data].concat();
    let steps = [settings, &[(80, &data), (81, b"0")]].concat().into_iter();
    steps.flat_map(|(function, data)| Command::Symbol { kind, function, data }.to_bytes()).collect()
}

fn scanned(code: &Bitmap, format: BarcodeFormat) -> String {
    let mut page = Bitmap::new(code.width() + 80, code.height() + 80);
    page.draw(code, 40, 40);
    let grey = |at: usize| if page.get(at % page.width(), at / page.width()) { 0 } else { 255 };
    let pixels = (0..page.width() * page.height()).map(grey).collect();
    let is_pure = format == BarcodeFormat::MAXICODE;
    let mut hints = DecodeHints { PureBarcode: Some(is_pure), ..DecodeHints::default() };
    let (width, height) = (page.width() as u32, page.height() as u32);
    rxing::helpers::detect_in_luma_with_hints(pixels, width, height, Some(format), &mut hints)
        .unwrap_or_else(|error| panic!("{format}: {error}"))
        .getText()
        .to_owned()
}

/// The different rows of modules, without the blanks at their ends.
fn rows_of(code: &Bitmap, module: usize) -> Vec<String> {
    let bit = |x, y| if code.get(x, y) { '1' } else { '0' };
    let row = |y| (0..code.width()).step_by(module).map(|x| bit(x, y)).collect::<String>();
    let mut rows: Vec<_> =
        (0..code.height()).map(|y| row(y).trim_matches('0').to_owned()).collect();
    rows.dedup();
    rows
}

fn zint(arguments: &str) -> Vec<String> {
    let output = Program::new("zint").arg("--dump").args(arguments.split(' ')).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let bits = |line: &str| {
        let digits = line.chars().filter_map(|digit| digit.to_digit(16));
        digits.map(|digit| format!("{digit:04b}")).collect::<String>().trim_matches('0').to_owned()
    };
    String::from_utf8(output.stdout).unwrap().lines().map(bits).collect()
}

#[test]
fn every_bar_code_scans() {
    let cases: [(u8, &[u8], _, &str); 11] = [
        (65, b"03600029145", BarcodeFormat::UPC_A, "036000291452"),
        (66, b"04210000526", BarcodeFormat::UPC_E, "04252614"),
        (67, b"4006381333931", BarcodeFormat::EAN_13, "4006381333931"),
        (68, b"9638507", BarcodeFormat::EAN_8, "96385074"),
        (69, b"*TILL-47*", BarcodeFormat::CODE_39, "TILL-47"),
        (70, b"12345678", BarcodeFormat::ITF, "12345678"),
        (71, b"a40156b", BarcodeFormat::CODABAR, "40156"),
        (72, b"Till 47", BarcodeFormat::CODE_93, "Till 47"),
        (73, b"{BNo.{{{C\x0c\x22{AX{Sy", BarcodeFormat::CODE_128, "No.{1234Xy"),
        (75, b"0950110153000", BarcodeFormat::RSS_14, "09501101530003"),
        (79, b"Order 123456", BarcodeFormat::CODE_128, "Order 123456"),
    ];
    for (kind, data, format, text) in cases {
        assert_eq!(scanned(&ink(EPSON, &bar_code(kind, data)), format), text);
    }
}

#[test]
fn every_2d_code_scans() {
    let text = "Café 4,20 €";
    let qr = ink(EPSON, &symbol(49, &[(67, &[4]), (69, b"3")], text.as_bytes()));
    assert_eq!((scanned(&qr, BarcodeFormat::QR_CODE), qr.width()), (text.to_owned(), 25 * 4));

    let text = "Order 70412";
    for (model, kind, settings, format) in [
        (EPSON, 48, &[][..], BarcodeFormat::PDF_417),
        (EPSON, 48, &[(65, &[2][..]), (70, &[1])], BarcodeFormat::PDF_417),
        (EPSON, 50, &[(65, b"4")], BarcodeFormat::MAXICODE),
        (EPSON, 53, &[], BarcodeFormat::AZTEC),
        (EPSON, 54, &[], BarcodeFormat::DATA_MATRIX),
        ("bixolon-spp-r200ii", 51, &[], BarcodeFormat::DATA_MATRIX),
        ("bixolon-srp-q302", 61, &[], BarcodeFormat::DATA_MATRIX),
    ] {
        assert_eq!(scanned(&ink(model, &symbol(kind, settings, text.as_bytes())), format), text);
    }

    let parcel = "[)>\x1e01\x1d96152382802\x1d840\x1d001\x1d1Z00004951\x1dUPSN\x1e\x04";
    let maxicode = ink("bixolon-spp-r200ii", &symbol(50, &[], parcel.as_bytes()));
    assert_eq!(scanned(&maxicode, BarcodeFormat::MAXICODE), parcel);
}

#[test]
fn the_rarer_codes_have_zints_modules() {
    let (q302, item) = ("bixolon-srp-q302", "0950110153000");
    let paged = |symbol: Vec<u8>| [b"\x1bL", &symbol[..], b"\x0c"].concat();
    let cases = [
        (q302, bar_code(74, b"(01)0950110153000*(10)12"), "-b 16 -d [01]09501101530003[10]12"),
        (q302, bar_code(77, item.as_bytes()), "-b 30 -d 0950110153000"),
        (EPSON, bar_code(78, b"(10)A1{1(21)7"), "-b 31 -d [10]A1[21]7"),
        (q302, symbol(51, &[], format!("H{item}").as_bytes()), "-b 79 -d 0950110153000"),
        (q302, symbol(51, &[], format!("I{item}").as_bytes()), "-b 80 -d 0950110153000"),
        (
            "cino-mp3200",
            paged(symbol(49, &[(65, b"3\0")], b"01234567")),
            "-b 97 --secure 1 -d 01234567",
        ),
    ];
    for (model, stream, arguments) in cases {
        assert_eq!(rows_of(&ink(model, &stream), 2), zint(arguments), "{arguments}");
    }
    let mut code_49 = rows_of(&ink("cino-mp3200", &paged(symbol(57, &[], b"TILL-47"))), 2);
    code_49.retain(|row| row.contains('0'));
    assert_eq!(code_49, zint("-b 24 -d TILL-47"));
}

#[test]
fn in_a_page_a_2d_code_hangs_from_the_position_unless_only_standing_fits() {
    for (row, rows) in [(20, 20..83), (100, 100..163), (180, 117..180)] {
        let start =
            [Command::EnterPageMode, Command::PageArea([0, 0, 576, 200]), Command::MoveDownTo(row)];
        let stream = [start.map(Command::to_bytes).concat(), symbol(49, &[], b"A"), vec![0x0c]];
        assert_eq!(printed("generic-80", &stream.concat()).0.inked_rows(), Some(rows));
    }
}

#[test]
fn a_code_that_does_not_print_is_named() {
    let cases = [
        (EPSON, bar_code(67, b"12"), "EAN-13 cannot hold its data"),
        (EPSON, bar_code(69, &[b'A'; 40]), "wider than the paper"),
        ("wtp", bar_code(75, b"0950110153000"), "this model has no DataBar"),
        ("hprt-pptii-a", symbol(48, &[], b"A"), "this model has no 2D code of kind 48"),
        ("cino-mp3200", symbol(49, &[], b"A"), "in page mode only"),
        ("bixolon-srp-q302", symbol(52, &[], b"0A1"), "composite code is left out"),
    ];
    for (model, stream, reason) in cases {
        let (paper, complaints) = printed(model, &stream);
        assert!(paper.inked_rows().is_none() && complaints[0].contains(reason), "{complaints:?}");
    }
}
