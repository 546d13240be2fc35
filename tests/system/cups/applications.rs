//! What real programs print, through `lp`.

use crate::support::cupsd::Cupsd;
use crate::support::pdf::Modules;
use crate::support::printer::VirtualPrinter;
use crate::support::{Run, Scratch};

const LINES: [&str; 5] =
    ["Harbour Bakery", "Rye bread 3.80", "Almond tart 4.50", "Total 8.30", "Thank you for coming"];

fn with_queue(scratch: &Scratch) -> (Cupsd<'_>, VirtualPrinter) {
    let (cupsd, printer) =
        (Cupsd::start(scratch), VirtualPrinter::start(scratch, "bixolon-srp-q302", ""));
    cupsd.add("receipt", &printer.uri, "bixolon-srp-q302");
    (cupsd, printer)
}

fn assert_reads(printer: &VirtualPrinter, number: usize) {
    let text = printer.receipt(number).text();
    assert!(LINES.iter().all(|line| text.contains(line)), "{text}");
}

#[test]
fn a_web_tills_receipt_from_chromium_is_whole_on_any_page_size() {
    let scratch = Scratch::new();
    let (cupsd, printer) = with_queue(&scratch);
    let dark = Modules::of("QRCODE", "order 77")
        .0
        .into_iter()
        .enumerate()
        .flat_map(|(y, row)| row.into_iter().enumerate().map(move |(x, dark)| (x, y, dark)));
    let squares: String =
        dark.filter(|(.., dark)| *dark).map(|(x, y, _)| format!("M{x} {y}h1v1h-1z")).collect();
    let [shop, first, second, total, thanks] = LINES;
    for (number, size) in [(1, "80mm 120mm"), (2, "letter")] {
        let style = format!(
            "@page {{ size: {size}; margin: 4mm }} body {{ width: 70mm; margin: 0; font: 14px sans-serif; color: #555; print-color-adjust: exact }}"
        );
        let body = format!(
            "<h2>{shop}</h2><p>{first}<p>{second}<p style='background: #f2f2f2; color: black; padding: 3mm'><b>{total}</b>\
             <p><svg width='70' viewBox='0 0 21 21'><path d='{squares}'/></svg><p style='color: #c33'>{thanks}"
        );
        let page =
            scratch.write("receipt.html", format!("<!DOCTYPE html><style>{style}</style>{body}"));
        let mut chromium = scratch.command("chromium");
        chromium.env("HOME", scratch.path("")).args(crate::support::chromium_flags());
        chromium
            .args(["--no-pdf-header-footer", "--print-to-pdf=receipt.pdf"])
            .arg(page)
            .succeeds();
        cupsd.command("lp -d receipt receipt.pdf").succeeds();
        assert_reads(&printer, number);
        assert_eq!(printer.receipt(number).codes(), ["order 77"]);
    }
}

#[test]
fn a_document_from_libreoffice_is_whole_and_readable() {
    let scratch = Scratch::new();
    let (cupsd, printer) = with_queue(&scratch);
    scratch.write(
        "note.rtf",
        format!(
            r"{{\rtf1\ansi{{\fonttbl{{\f0 Liberation Serif;}}}}\f0\fs24 {}}}",
            LINES.join(r"\par ")
        ),
    );
    let office = |arguments: &str| {
        cupsd
            .command(&format!("soffice --headless {arguments} note.rtf"))
            .env("HOME", scratch.path(""))
            .succeeds()
    };
    office("--convert-to pdf");
    cupsd.command("lp -d receipt note.pdf").succeeds();
    assert_reads(&printer, 1);
    // Its own print command goes to the queue directly.
    office("--pt receipt");
    assert_reads(&printer, 2);
}
