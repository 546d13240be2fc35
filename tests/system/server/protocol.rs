//! IPP, as ipptool and cupsd speak it.

use std::io::{BufReader, Write};
use std::net::TcpStream;
use std::process::Command;

use super::{MODEL, numbered, serving};
use crate::support::cupsd::Cupsd;
use crate::support::pdf::{self, Page, RECEIPT_CODES};
use crate::support::printer::VirtualPrinter;
use crate::support::server::*;
use crate::support::{Run, Scratch, in_project, until};

fn ipptool(scratch: &Scratch) -> Command {
    let mut command = scratch.command("timeout");
    command.args(["-s", "KILL", "120", "ipptool", "-t", "-T", "30"]).env("HOME", scratch.path(""));
    command
}

fn passes_the_standard_tests(scheme: &str, flags: &[&str], model: &str) {
    let scratch = Scratch::new();
    let server =
        Server::start(&scratch, &format!("--printer till=tillroll://virtual/?model={model}"));
    scratch.write("page.pdf", numbered([1]));
    // It includes ipp-2.0.test, which includes ipp-1.1.test. Debian ships no sample rasters.
    let test = std::fs::read_to_string("/usr/share/cups/ipptool/ipp-everywhere.test").unwrap();
    let before_samples = &test[..test[..test.find("SKIP-IF-MISSING").unwrap()].rfind('{').unwrap()];
    scratch.write("everywhere.test", before_samples.replace("\"ipp-2.0.test\"", "<ipp-2.0.test>"));
    let report = ipptool(&scratch)
        .args(flags)
        .args([
            "-i",
            "0.05",
            "-n",
            "1",
            "-f",
            "page.pdf",
            &server.uri(scheme, "till"),
            "everywhere.test",
        ])
        .succeeds();
    assert!(
        !report.contains("[FAIL]")
            && report.contains("PWG 5100.14")
            && report.matches("[PASS]").count() >= 25,
        "{report}"
    );
}

#[test]
fn the_standard_tests_pass_in_the_clear() {
    passes_the_standard_tests("ipp", &[], MODEL);
}

#[test]
fn the_standard_tests_pass_over_tls() {
    passes_the_standard_tests("ipps", &[], "bixolon-spp-r200ii");
}

#[test]
fn a_plain_connection_can_be_upgraded_to_tls() {
    let (scratch, _printer, server) = serving("", "");
    let report = ipptool(&scratch)
        .args(["-E", "-v", &server.uri("ipp", "till"), "get-printer-attributes.test"])
        .succeeds();
    assert!(report.contains("printer-icons (1setOf uri) = https://"), "{report}");
}

#[test]
fn every_format_prints_at_203_dpi_at_300_dpi_and_on_a4() {
    let (scratch, printer, server) = serving("", "");
    scratch.write("roll.pdf", pdf::receipt());
    scratch.write("a4.pdf", pdf::document(&[pdf::receipt_on(Page::new(210.0, 297.0), 8)]));
    let print = |file: &str, format: &str, width: u32| {
        let variables = ["-d", &format!("format={format}"), "-d", &format!("width={width}")];
        ipptool(&scratch)
            .args(variables)
            .args(["-f", file, &server.uri("ipp", "till")])
            .arg(in_project("tests/ipptool/print.test"))
            .succeeds();
        printer.receipt(printer.count())
    };
    for (page, dpi, width) in
        [("roll.pdf", 203, 8000), ("roll.pdf", 300, 8000), ("a4.pdf", 300, 21_000)]
    {
        assert_eq!(print(page, "application/pdf", width).codes(), RECEIPT_CODES);
        for (device, format) in [
            ("pwgraster", "image/pwg-raster"),
            ("appleraster", "image/urf"),
            ("pnggray", "image/png"),
            ("jpeg", "image/jpeg"),
        ] {
            let convert = format!(
                "-q -dNOPAUSE -dBATCH -dGraphicsAlphaBits=4 -dcupsColorSpace=18 -dcupsBitsPerColor=8 -sDEVICE={device} -r{dpi} -o converted {page}"
            );
            scratch.command("gs").args(convert.split(' ')).succeeds();
            assert_eq!(
                print("converted", format, width).codes(),
                RECEIPT_CODES,
                "{format} of {page} at {dpi} dpi"
            );
        }
    }
    scratch.write("note.txt", "Two flat whites\n");
    assert_eq!(print("note.txt", "text/plain", 8000), scratch.preview("note.txt", MODEL, ""));
}

#[test]
fn a_driverless_cups_queue_prints_at_the_right_width_cuts_and_shows_paper_out() {
    let (scratch, printer, server) = serving("", "");
    let cupsd = Cupsd::start(&scratch);
    cupsd
        .command(&format!("lpadmin -p far -E -v {} -m everywhere", server.uri("ipp", "till")))
        .succeeds();
    until("the queue's PPD", || scratch.path("cups/etc/ppd/far.ppd").exists());
    scratch.write("receipt.pdf", pdf::document(&[pdf::receipt_on(Page::new(80.0, 297.0), 8)]));
    printer.take_paper_out();
    cupsd.command("lp -d far receipt.pdf").succeeds();
    until("media-empty", || cupsd.details("far").contains("media-empty"));
    printer.refill();

    let (paper, expected) = (printer.receipt(1), scratch.preview("receipt.pdf", MODEL, ""));
    assert_eq!(paper.codes(), RECEIPT_CODES);
    assert!(paper.ink()[2].abs_diff(expected.ink()[2]) <= 2, "{paper:?}, not {expected:?}");
    // A cut feeds 12 mm past the last ink; tearing off would take 17.
    assert!(paper.0.height().abs_diff(expected.0.height()) <= 4, "{paper:?}, not {expected:?}");

    scratch.write("two.pdf", numbered([1, 2]));
    cupsd.command("lp -d far -o CutMedia=EndOfPage two.pdf").succeeds();
    assert_eq!([2, 3].map(|number| printer.receipt(number).codes()), [["000001"], ["000002"]]);
}

#[test]
fn job_attributes_become_options_and_unknown_ones_are_named() {
    let (_scratch, printer, server) = serving("", "");
    let job = || Request::new(PRINT_JOB, "till").job_attributes();
    let after_pages = job().field(0x23, "finishings", 60i32.to_be_bytes()).field(
        0x33,
        "page-ranges",
        [0, 0, 0, 2, 0, 0, 0, 3],
    );
    server.ask(&after_pages, &numbered(1..=3)).ok();
    let answer = server.ask(
        &job()
            .integer("copies", 2)
            .keyword("sides", "two-sided-long-edge")
            .keyword("tillroll-halftone", "ordered"),
        &numbered([4]),
    );
    assert_eq!((answer.status, answer.get("sides")), (1, "two-sided-long-edge".to_owned()));
    assert_eq!(
        [1, 2, 3, 4].map(|number| printer.receipt(number).codes().concat()),
        ["000002", "000003", "000004", "000004"]
    );

    let strict = Request::new(PRINT_JOB, "till")
        .field(0x22, "ipp-attribute-fidelity", [1])
        .job_attributes()
        .integer("copies", 5000);
    assert_eq!(server.ask(&strict, &numbered([5])).status, 0x040b);
}

#[test]
fn a_job_can_be_built_in_steps_and_cancelled_with_its_users_others() {
    let (_scratch, printer, server) = serving("", "");
    let create = |user| {
        server.ask(&Request::new(CREATE_JOB, "till").name("requesting-user-name", user), &[]).ok()
    };
    ["waiter", "waiter", "cook"].into_iter().for_each(|user| drop(create(user)));
    server.ask(&Request::new(0x39, "till").name("requesting-user-name", "waiter"), &[]).ok();
    assert_eq!([1, 2, 3].map(|id| server.job("till", id).get("job-state")), ["7", "7", "4"]);

    let send = || {
        server.ask(
            &Request::new(SEND_DOCUMENT, "till").integer("job-id", 3).field(
                0x22,
                "last-document",
                [0],
            ),
            &numbered([3]),
        )
    };
    assert_eq!((send().status, send().status), (0, 0x0509));
    server.ask(&Request::new(0x3b, "till").integer("job-id", 3), &[]).ok();
    assert_eq!(printer.receipt(1).codes(), ["000003"]);
}

#[test]
fn a_client_is_told_to_continue_before_it_sends_a_packed_body() {
    let (_scratch, printer, server) = serving("", "");
    let request = Request::new(PRINT_JOB, "till");
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(&[request.bytes(), numbered([7])].concat()).unwrap();
    let packed = packed.finish().unwrap();

    let mut stream = BufReader::new(TcpStream::connect(&server.address).unwrap());
    write!(
        stream.get_mut(),
        "{}\r\n",
        request.head(
            "Expect: 100-continue\r\nContent-Encoding: gzip\r\nTransfer-Encoding: chunked\r\n"
        )
    )
    .unwrap();
    assert_eq!(read_response(&mut stream).0, 100);
    for chunk in packed.chunks(100).chain([&[][..]]) {
        stream
            .get_mut()
            .write_all(&[format!("{:x}\r\n", chunk.len()).as_bytes(), chunk, b"\r\n"].concat())
            .unwrap();
    }
    Response::parse(read_response(&mut stream).1).ok();
    assert_eq!(printer.receipt(1).codes(), ["000007"]);
}

#[test]
fn an_idle_printers_state_follows_its_paper_and_leaves_the_device_free() {
    let (scratch, printer, server) = serving("", "");
    let state =
        || ["printer-state", "printer-state-reasons"].map(|name| server.describe("till").get(name));
    assert_eq!(state(), ["3", "none"]);
    printer.take_paper_out();
    until("the printer to stop", || state() == ["5", "media-empty-error"]);
    printer.refill();
    until("the printer to go on", || state() == ["3", "none"]);
    scratch.write("page.pdf", numbered([1]));
    scratch.tillroll("print page.pdf --to till").succeeds();
}

#[test]
fn a_printer_with_no_model_is_asked_for_it() {
    let scratch = Scratch::new();
    let printer = VirtualPrinter::start(&scratch, "bixolon-spp-r200ii", "");
    let server = Server::start(&scratch, &format!("--printer van={}", printer.uri_without_model()));
    until("the model", || {
        server.describe("van").get("printer-make-and-model") == "Bixolon SPP-R200II"
    });
    until("the battery", || server.describe("van").get("marker-levels").contains("100"));
    assert!(server.describe("van").get("media-default").ends_with("58x297mm"));
}
