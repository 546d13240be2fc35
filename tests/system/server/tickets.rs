//! What a job's attributes come to on paper, and what the job says of itself.

use super::{MODEL, codes_printed, configure, numbered, serving};
use crate::support::printer::VirtualPrinter;
use crate::support::server::*;
use crate::support::{Run, Scratch, pdf};

const CARD: &str = "om_card_54x86mm";

fn job() -> Request {
    Request::new(PRINT_JOB, "till").job_attributes()
}

#[test]
fn androids_card_is_ready_on_a_roll_and_never_replaces_a_label() {
    let scratch = Scratch::new();
    let model = "bixolon-spp-r200ii";
    let printer = VirtualPrinter::start(&scratch, model, "");
    configure(&scratch, &printer, "");
    let server = Server::start(&scratch, "");
    let described = server.describe("till");
    assert!(described.get("media-ready").contains(CARD) && described.get("media-default") != CARD);
    assert!(described.get("media-col-ready").contains("8600"), "{described:?}");
    server.ask(&job().keyword("media", CARD), b"tea").ok();
    assert_eq!(server.await_end("till", 1).get("media"), CARD);

    configure(&scratch, &printer, "options = { MediaType = \"Gap\", media = \"50x25mm\" }");
    server.reload();
    assert!(!server.describe("till").get("media-supported").contains(CARD));
    server.ask(&job().keyword("media", CARD), b"tea").ok();
    assert_eq!(server.await_end("till", 2).get("media"), "om_label-50x25mm_50x25mm");
}

#[test]
fn a_phones_scaling_to_a4_is_no_choice_and_a_layout_or_an_offset_is() {
    let (scratch, printer, server) = serving("", "");
    scratch.write("a.pdf", pdf::invoice());
    let phones = job().keyword("media", "iso_a4_210x297mm").keyword("print-scaling", "fit");
    let chosen = job().keyword("tillroll-layout", "page").keyword("tillroll-offset", "2");
    for (id, request, options) in [(1, phones, ""), (2, chosen, "-o Layout=Page -o Offset=2")] {
        server.ask(&request, &pdf::invoice()).ok();
        let message = server.await_end("till", id).all("job-state-message").concat();
        assert_eq!(printer.receipt(id as usize), scratch.preview("a.pdf", MODEL, options));
        assert_eq!(message.contains("hard to read"), id == 2, "{message}");
    }
}

#[test]
fn a_printer_that_is_mounted_upside_down_stays_so_for_a_phone() {
    let (scratch, printer, server) = serving("", "options.orientation-requested = 6");
    scratch.write("a.pdf", pdf::receipt());
    scratch
        .command("gs")
        .args(["-q", "-sDEVICE=pwgraster", "-r203", "-o", "a.pwg", "a.pdf"])
        .succeeds();
    let portrait = job().field(0x23, "orientation-requested", 3_i32.to_be_bytes());
    for (number, file) in [(1, "a.pdf"), (2, "a.pwg")] {
        server.ask(&portrait, &scratch.read(file)).ok();
        let turned = scratch.preview(file, MODEL, "-o orientation-requested=6");
        assert_eq!(printer.receipt(number), turned);
        assert_ne!(turned, scratch.preview(file, MODEL, ""));
    }
    let turned_by_client = job().field(0x23, "orientation-requested", 6_i32.to_be_bytes());
    server.ask(&turned_by_client, &scratch.read("a.pwg")).ok();
    assert_eq!(printer.receipt(3), scratch.preview("a.pwg", MODEL, ""));
}

#[test]
fn a_texts_encoding_comes_from_the_job_its_language_or_the_printers_default() {
    let (scratch, printer, server) = serving("", "");
    let paper_of = |text: &str| {
        scratch.write("expected.txt", text);
        scratch.preview("expected.txt", MODEL, "")
    };
    let in_language =
        |tag| Request::new(PRINT_JOB, "till").field(0x48, "document-natural-language", tag);
    server.ask(&in_language("en-gb"), b"\xa3 14").ok();
    server.ask(&in_language("el"), b"\xf3\xf5\xed").ok();
    assert_eq!([1, 2].map(|number| printer.receipt(number)), ["£ 14", "συν"].map(paper_of));

    configure(&scratch, &printer, "options.document-charset = \"cp866\"");
    server.reload();
    server.print("till", b"\xa3 14");
    let named = Request::new(PRINT_JOB, "till").field(0x47, "document-charset", "windows-1250");
    server.ask(&named, b"\xa3 14").ok();
    assert_eq!([3, 4].map(|number| printer.receipt(number)), ["г 14", "Ł 14"].map(paper_of));
}

#[test]
fn a_cut_may_be_asked_for_by_its_template() {
    let (_scratch, printer, server) = serving("", "");
    let described = server.describe("till");
    for name in ["finishing-template-supported", "finishings-col-database", "finishings-col-ready"]
    {
        assert!(described.get(name).contains("trim-after-pages"), "{name}");
    }
    assert!(described.get("finishings-col-default").contains("trim-after-copies"));
    let by_template = job()
        .field(0x34, "finishings-col", "")
        .field(0x4a, "", "finishing-template")
        .keyword("", "trim-after-pages")
        .field(0x37, "", "");
    server.ask(&by_template, &numbered([1, 2])).ok();
    server.await_end("till", 1);
    assert_eq!((printer.count(), codes_printed(&printer).concat()), (2, "000001000002".into()));
}

#[test]
fn a_job_tells_how_it_prints_and_at_its_end_how_many_pages_it_had() {
    let (_scratch, printer, server) = serving("", "");
    printer.take_paper_out();
    server.ask(&job().keyword("print-color-mode", "bi-level"), &numbered([1, 2])).ok();
    let waiting = server.job("till", 1);
    assert_eq!(
        ["media", "sides", "print-color-mode", "print-quality"].map(|name| waiting.get(name)),
        [&*server.describe("till").get("media-default"), "one-sided", "bi-level", "4"]
    );
    assert!(waiting.get("printer-resolution").starts_with("203x203"), "{waiting:?}");
    assert!(matches!(&waiting.all("job-impressions")[..], [none] if none.parse::<u32>().is_err()));
    printer.refill();
    assert_eq!(server.await_end("till", 1).get("job-impressions"), "2");
}
