//! Text, pictures, other formats and sizes, as people send them, on the command line and with `lp`.

use crate::support::cupsd::Cupsd;
use crate::support::pdf::{self, Page};
use crate::support::printer::VirtualPrinter;
use crate::support::{Run, Scratch};

const REPORT: &str = "                Z REPORT
========================================
Item                       Qty    Amount
Flat white                  12     42.00
Cheese scone                 3    209.75
";
const CZECH: &str = "Pekařství Dvořák\nChléb   32,00\nČaj   8,00\nCelkem   40,00 Kč\nDěkujeme\n";
/// Its one field has a value, and no appearance.
const FORM: &str = "%PDF-1.4
1 0 obj<</Type/Catalog/Pages 2 0 R/AcroForm<</Fields[4 0 R]/NeedAppearances true>>>>endobj
2 0 obj<</Type/Pages/Kids[3 0 R]/Count 1>>endobj
3 0 obj<</Type/Page/Parent 2 0 R/MediaBox[0 0 136 40]/Annots[4 0 R]>>endobj
4 0 obj<</Type/Annot/Subtype/Widget/FT/Tx/T(sum)/V(Paid 149.90)/F 4/Rect[5 10 130 30]/DA(/Helv 12 Tf)>>endobj
trailer<</Root 1 0 R>>
%%EOF
";
/// Slovene in windows-1250, or French in windows-1252.
const TOSS_UP: &[u8] = b"Pe\xe8a 3.50\n";

/// What a job that succeeds says.
fn notices(scratch: &Scratch, arguments: &str) -> String {
    let output = scratch.tillroll(&format!("render {arguments} --output job.bin")).run();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8_lossy(&output.stderr).into_owned()
}

#[test]
fn lp_prints_a_form_a_report_and_a_legacy_text() {
    let scratch = Scratch::new();
    let (cupsd, printer) =
        (Cupsd::start(&scratch), VirtualPrinter::start(&scratch, "generic-58", ""));
    cupsd.add("receipt", printer.uri_without_model(), "generic-58");
    scratch.write("report.txt", REPORT);
    scratch.write("legacy.txt", encoding_rs::WINDOWS_1250.encode(CZECH).0);
    scratch.write("twin.txt", CZECH);

    cupsd.command("lp -d receipt report.txt").succeeds();
    let read = printer.receipt(1).text();
    assert!(
        read.lines().any(|line| line.contains("Flat white") && line.contains("42.00")),
        "{read}"
    );
    cupsd.command("lp -d receipt legacy.txt").succeeds();
    assert_eq!(printer.receipt(2), scratch.preview("twin.txt", "generic-58", ""));
    scratch.write("form.pdf", FORM);
    cupsd.command("lp -d receipt form.pdf").succeeds();
    assert!(printer.receipt(3).text().contains("Paid 149.90"));
}

#[test]
fn lp_reads_a_bare_size_as_millimetres_and_a_decimal_comma_whole() {
    let (scratch, model) = (Scratch::new(), "hprt-pptii-a");
    let (cupsd, printer) = (Cupsd::start(&scratch), VirtualPrinter::start(&scratch, model, ""));
    cupsd.add("labels", printer.uri_without_model(), model);
    scratch.write("label.txt", "Soup");
    for (number, (typed, meant)) in (1..).zip([("45x30", "45x30mm"), ("37,5x20,5", "37.5x20.5mm")])
    {
        let options = "-o MediaType=Gap -o fit-to-page -o media";
        cupsd.command(&format!("lp -d labels {options}={typed} label.txt")).succeeds();
        let wanted = scratch.preview("label.txt", model, &format!("{options}={meant}"));
        assert_eq!(printer.receipt(number).ink(), wanted.ink(), "{typed}");
    }
}

#[test]
fn a_toss_up_warns_unless_the_locale_or_the_job_settles_it() {
    let scratch = Scratch::new();
    scratch.write("legacy.txt", TOSS_UP);
    scratch.write("twin.txt", "Peča 3.50\n");
    let said = notices(&scratch, "legacy.txt --model wtp");
    assert!(said.contains("but may be") && said.contains("document-charset"), "{said}");

    let render =
        |arguments: &str| scratch.tillroll(&format!("render {arguments} --model wtp --output -"));
    let twin = render("twin.txt").bytes();
    assert_eq!(render("legacy.txt").env("LC_ALL", "sl_SI.UTF-8").bytes(), twin);
    assert_eq!(render("legacy.txt -o document-natural-language=hr").bytes(), twin);
    assert_eq!(render("legacy.txt -o document-charset=latin-2").bytes(), twin);
}

#[test]
fn another_printers_language_is_refused_but_may_be_sent_raw_or_as_text() {
    let (scratch, label) = (Scratch::new(), "^XA\n^FO50,50^FDShip to Ann^FS\n^XZ\n");
    scratch.write("label", label);
    let said = scratch.tillroll("render label --model wtp --output -").fails();
    assert!(said.contains("ZPL") && said.contains("document-format=text/plain"), "{said}");
    assert_eq!(scratch.tillroll("render label --model wtp --output - -o raw").succeeds(), label);
    assert!(
        scratch.preview("label", "wtp", "-o document-format=text/plain").text().contains("to Ann")
    );
}

#[test]
fn commands_amid_text_are_left_out_with_a_warning_that_names_raw() {
    let scratch = Scratch::new();
    scratch.write("order", b"Soup\x1bd\x01\x1bE1NO NUTS\x1bE\0 \x1b! 12\x1b!\0 of them\n");
    scratch.write("plain", b"Soup\nNO NUTS 12 of them\n");
    assert!(notices(&scratch, "order --model wtp").contains("-o raw"));
    assert_eq!(scratch.preview("order", "wtp", ""), scratch.preview("plain", "wtp", ""));
}

#[test]
fn landscape_text_runs_along_the_roll_in_its_usual_size() {
    let scratch = Scratch::new();
    scratch.write("report.txt", REPORT);
    let [.., width, height] = scratch.preview("report.txt", "generic-80", "").ink();
    let [.., across, along] = scratch.preview("report.txt", "generic-58", "-o landscape").ink();
    assert_eq!((across, along), (height, width));
}

#[test]
fn a_preview_of_too_many_copies_is_refused_in_little_memory() {
    let scratch = Scratch::new();
    let mut page = Page::new(72.0, 1000.0);
    page.text(5.0, 10.0, 10.0, "Top").text(5.0, 990.0, 10.0, "Bottom");
    scratch.write("long.pdf", pdf::document(&[page]));
    let stripe = [&b"\x1dv0\0\x30\0\xf0\0"[..], &[0x55; 48 * 240]].concat();
    scratch.write("long.bin", stripe.repeat(300));
    for file in ["long.pdf -o Trim=None", "long.bin"] {
        let arguments =
            format!("preview {file} --model generic-80 -o copies=999 --output paper.png");
        let mut capped = scratch.command("prlimit");
        capped.args(["--as=1000000000", crate::support::TILLROLL]).args(arguments.split(' '));
        assert!(capped.fails().contains("the limit is"), "{file}");
    }
}
