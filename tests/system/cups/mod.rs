//! The filters and the PPDs, alone and under a real cupsd.

mod applications;
mod backend;
mod browsers;
mod routing;
mod upgrade;
mod waiting;
mod warnings;

use std::fs;
use std::io::Read;
use std::process::Stdio;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::support::cupsd::{self, Cupsd};
use crate::support::pdf::{self, RECEIPT_CODES};
use crate::support::printer::VirtualPrinter;
use crate::support::{DOCUMENT_FILTER, Run, Scratch, in_project, ppd, until};

pub const FROM_MANUALS: [&str; 6] = [
    "bixolon-spp-r200ii",
    "bixolon-srp-q300",
    "bixolon-srp-q302",
    "cino-mp3200",
    "hprt-pptii-a",
    "wtp",
];

/// As the first release installed it.
const FIRST_PPD: &str = "tests/system/cups/wtp-0.1.0.ppd";

fn queue<'a>(scratch: &'a Scratch, model: &str, flags: &str) -> (Cupsd<'a>, VirtualPrinter) {
    let (cupsd, printer) = (Cupsd::start(scratch), VirtualPrinter::start(scratch, model, flags));
    cupsd.add("receipt", printer.uri_without_model(), model);
    scratch.write("receipt.pdf", pdf::receipt());
    (cupsd, printer)
}

#[test]
fn every_ppd_passes_cupstestppd() {
    let scratch = Scratch::new();
    cupsd::install(&scratch);
    let ppds: Vec<_> =
        fs::read_dir(in_project("ppd")).unwrap().map(|entry| entry.unwrap().path()).collect();
    let report = scratch
        .command("cupstestppd")
        .env("CUPS_SERVERBIN", scratch.path("cups/bin"))
        .args(&ppds)
        .succeeds();
    assert_eq!(report.matches(": PASS").count(), ppds.len());
}

#[test]
fn lp_prints_a_pdf_on_every_printer_in_the_manuals() {
    let scratch = Scratch::new();
    let cupsd = Cupsd::start(&scratch);
    scratch.write("receipt.pdf", pdf::receipt());
    for model in FROM_MANUALS {
        let printer = VirtualPrinter::start(&scratch, model, "");
        cupsd.add(model, printer.uri_without_model(), model);
        cupsd.command(&format!("lp -d {model} receipt.pdf")).succeeds();
        assert_eq!(printer.receipt(1).codes(), RECEIPT_CODES, "{model}");
        assert_eq!(printer.receipt(1), scratch.preview("receipt.pdf", model, ""), "{model}");
        cupsd.await_idle();
        assert_eq!(printer.log(), "");
    }
}

#[test]
fn lp_prints_the_rasters_that_cupss_own_filters_make() {
    let scratch = Scratch::new();
    let cupsd = Cupsd::start(&scratch);
    scratch.write("receipt.pdf", pdf::document(&[pdf::numbered_page(58)]));
    let kinds = ["application/vnd.cups-raster", "image/pwg-raster", "image/urf"];
    for (model, kind) in FROM_MANUALS.into_iter().zip(kinds.iter().cycle()) {
        let printer = VirtualPrinter::start(&scratch, model, "");
        cupsd.add(model, printer.uri_without_model(), model);
        let raster = cupsd
            .command(&format!("cupsfilter -m {kind} -p"))
            .arg(ppd(model))
            .arg("receipt.pdf")
            .bytes();
        assert!(matches!(&raster[..4], b"3SaR" | b"RaS3" | b"RaS2" | b"UNIR"), "{kind}");
        scratch.write("receipt.raster", raster);
        cupsd.command(&format!("lp -d {model} receipt.raster")).succeeds();
        assert_eq!(printer.receipt(1).codes(), ["000058"], "{model} {kind}");
    }
    let log = cupsd.log();
    assert!(kinds.iter().all(|kind| log.contains(&format!("rastertotillroll ({kind} to"))));
}

#[test]
fn lp_takes_what_cups_does_not_recognise_and_what_it_converts() {
    let scratch = Scratch::new();
    let (cupsd, printer) = queue(&scratch, "generic-80", "");
    scratch.write(
        "note.txt",
        "\u{feff}Café 3,50 €\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    scratch.preview("receipt.pdf", "generic-80", "").0.save(scratch.path("picture.webp")).unwrap();
    scratch.command("pdftops").args(["-origpagesizes", "receipt.pdf", "receipt.ps"]).succeeds();
    for file in ["note.txt", "picture.webp", "receipt.ps"] {
        cupsd.command(&format!("lp -d receipt {file}")).succeeds();
    }
    assert_eq!(printer.receipt(1), scratch.preview("note.txt", "generic-80", ""));
    assert_eq!([2, 3].map(|number| printer.receipt(number).codes()), [RECEIPT_CODES; 2]);
}

#[test]
fn a_queues_defaults_apply_unless_the_job_says_otherwise() {
    let scratch = Scratch::new();
    let (cupsd, printer) = queue(&scratch, "bixolon-srp-q302", "");
    scratch.write("three.pdf", pdf::document(&(1..=3).map(pdf::numbered_page).collect::<Vec<_>>()));
    cupsd.command("lpadmin -p receipt -o Cut=Page -o Drawer=After").succeeds();
    cupsd.command("lp -d receipt -P 2-3 three.pdf").succeeds();
    cupsd.command("lp -d receipt -n 2 -P 1-2 -o Cut=Job -o Drawer=None three.pdf").succeeds();
    let receipts = [1, 2, 3, 4].map(|number| printer.receipt(number).codes().join(" "));
    assert_eq!(receipts, ["000002", "000003", "000001 000002", "000001 000002"]);
    cupsd.await_idle();
    assert_eq!((printer.count(), printer.log().matches("the drawer opens").count()), (4, 1));
}

#[test]
fn lpstat_shows_that_the_paper_is_out_until_the_job_goes_on() {
    for model in ["bixolon-srp-q302", "hprt-pptii-a"] {
        let scratch = Scratch::new();
        let (cupsd, printer) = queue(&scratch, model, "--paper 40");
        cupsd.command("lp -d receipt receipt.pdf").succeeds();
        until("media-empty", || cupsd.details("receipt").contains("media-empty"));
        assert!(cupsd.command("lpstat -o").succeeds().contains("receipt-1"));
        printer.refill();
        cupsd.await_idle();
        assert!(cupsd.details("receipt").contains("Alerts: none"), "{}", cupsd.details("receipt"));
        assert_eq!(printer.receipt(1), scratch.preview("receipt.pdf", model, ""));
        assert_eq!(printer.count(), 1);
    }
}

#[test]
fn a_cancel_in_the_middle_of_an_image_leaves_the_next_job_clean() {
    let scratch = Scratch::new();
    let (cupsd, printer) = queue(&scratch, "bixolon-srp-q302", "--paper 30");
    scratch.write("long.pdf", pdf::document(&[pdf::receipt_page(250)]));
    cupsd.command("lp -d receipt long.pdf").succeeds();
    printer.await_log("the paper is out");
    cupsd.command("cancel receipt-1").succeeds();
    printer.refill();
    cupsd.command("lp -d receipt receipt.pdf").succeeds();
    cupsd.await_idle();
    assert!(printer.receipt(1).0.height() < 2500, "{:?}", printer.receipt(1));
    assert_eq!(
        printer.receipt(printer.count()),
        scratch.preview("receipt.pdf", "bixolon-srp-q302", "")
    );
    assert!(!printer.log().contains("warning"), "{}", printer.log());
}

#[test]
fn a_job_whose_backend_is_ended_from_outside_is_kept() {
    let scratch = Scratch::new();
    let (cupsd, printer) = queue(&scratch, "wtp", "--paper 30");
    cupsd.command("lpadmin -p receipt -o printer-error-policy=stop-printer").succeeds();
    cupsd.command("lp -d receipt receipt.pdf").succeeds();
    printer.await_log("the paper is out");
    let log = cupsd.log();
    let started = log.lines().find(|line| line.contains("Started backend")).unwrap();
    let backend = started.rsplit([' ', ')']).nth(1).unwrap().parse().unwrap();
    kill(Pid::from_raw(backend), Signal::SIGTERM).unwrap();
    until("the queue to pause", || cupsd.details("receipt").contains("disabled"));

    printer.refill();
    cupsd.command("cupsenable receipt").succeeds();
    cupsd.await_idle();
    assert_eq!(printer.receipt(printer.count()), scratch.preview("receipt.pdf", "wtp", ""));
}

#[test]
fn a_bad_document_is_reported_and_holds_up_no_other() {
    let scratch = Scratch::new();
    let (cupsd, printer) = queue(&scratch, "wtp", "");
    scratch.write("cut.pdf", &pdf::receipt()[..900]);
    cupsd.command("lp -d receipt cut.pdf").succeeds();
    cupsd.command("lp -d receipt receipt.pdf").succeeds();
    assert_eq!(printer.receipt(1).codes(), RECEIPT_CODES);
    assert!(
        cupsd
            .log()
            .lines()
            .any(|line| line.starts_with('E') && line.contains("the PDF is cut off"))
    );
}

#[test]
fn maintenance_commands_report_levels_and_print_the_self_test() {
    let scratch = Scratch::new();
    let (cupsd, printer) = queue(&scratch, "bixolon-spp-r200ii", "");
    for command in ["ReportLevels", "ReportStatus", "PrintSelfTestPage"] {
        scratch.write("command", format!("#CUPS-COMMAND\n{command}\n"));
        cupsd.command("lp -d receipt command").succeeds();
        cupsd.await_idle();
        let attributes = cupsd.command("lpoptions -p receipt").succeeds();
        assert!(
            attributes.contains("marker-levels=-3,100")
                && attributes.contains("marker-names=Paper,Battery"),
            "{attributes}"
        );
    }
    assert!(printer.receipt(1).text().contains("SELF-TEST"));
}

#[test]
fn a_filter_that_is_told_to_stop_ends_at_a_command_and_cuts() {
    let scratch = Scratch::new();
    scratch.write("long.pdf", pdf::document(&[pdf::receipt_page(250)]));
    let mut command = scratch.command(DOCUMENT_FILTER);
    command.args(["1", "user", "title", "5", "", "long.pdf"]).env("PPD", ppd("wtp"));
    let mut filter = command.stdout(Stdio::piped()).stderr(Stdio::null()).start();
    let (mut output, mut stream) = (filter.0.stdout.take().unwrap(), vec![0; 1000]);
    output.read_exact(&mut stream).unwrap();
    filter.signal(Signal::SIGTERM);
    output.read_to_end(&mut stream).unwrap();
    assert!(filter.wait().success());
    assert!(stream.len() < 150_000 && stream.ends_with(b"\x1dVB\0"), "{} bytes", stream.len());
    // A stream that ends inside a command is refused.
    scratch.write("stopped.bin", stream);
    assert!(scratch.preview("stopped.bin", "wtp", "").ink()[3] > 0);
}

#[test]
fn a_filter_speaks_in_cupss_prefixes() {
    let scratch = Scratch::new();
    scratch.write("two.pdf", pdf::document(&[1, 2].map(pdf::numbered_page)));
    let filter = |options| {
        let mut command = scratch.command(DOCUMENT_FILTER);
        command.args(["1", "user", "title", "1", options, "two.pdf"]).env("PPD", ppd("wtp"));
        command
    };
    let said = String::from_utf8(filter("").run().stderr).unwrap();
    assert_eq!(
        said.lines().filter(|line| !line.starts_with("DEBUG: ")).collect::<Vec<_>>(),
        ["PAGE: 1 1", "PAGE: 2 1", "INFO: rendered"]
    );
    let said = filter("Cut='x\nSTATE: +media-jam'").fails();
    assert!(said.starts_with("ERROR: Cut cannot be") && said.lines().count() == 1, "{said}");
}
