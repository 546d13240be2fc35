//! Nothing is lost, and nothing half-sent prints.

use std::fs;
use std::io::Write;
use std::net::TcpStream;
use std::process::Stdio;

use nix::sys::signal::Signal;

use super::{MODEL, codes_printed, configure, documents_kept, numbered, serving};
use crate::support::namespace::Namespace;
use crate::support::printer::VirtualPrinter;
use crate::support::server::*;
use crate::support::{Run, Scratch, TILLROLL, in_project, pdf, until};

#[test]
fn after_a_kill_the_queue_goes_on_in_order_and_repeats_no_confirmed_page() {
    // The paper ends within the third page.
    let (scratch, printer, mut server) = serving(
        "--paper 60",
        "options.Cut = \"Page\"\noptions.Drawer = \"Before\"\nallow_drawer = true",
    );
    let uuid = server.describe("till").get("printer-uuid");
    let certificate = scratch.read("state/certificate.pem");
    for document in [numbered(1..=4), numbered([5]), numbered([6])] {
        server.print("till", &document);
    }
    until("two confirmed pages", || server.job("till", 1).get("job-impressions-completed") == "2");
    printer.await_log("the paper is out");
    server.process.signal(Signal::SIGKILL);
    server.process.wait();

    let server = Server::start(&scratch, "");
    printer.refill();
    assert_eq!(server.await_end("till", 3).get("job-state"), "9");
    let mut codes = codes_printed(&printer);
    // The third was in the printer's buffer, unconfirmed, so it may come twice.
    codes.dedup_by(|a, b| a == b && a == "000003");
    assert_eq!(codes, (1..=6).map(|number| format!("{number:06}")).collect::<Vec<_>>());
    assert_eq!(printer.log().matches("the drawer opens").count(), 3);
    assert_eq!(
        (server.describe("till").get("printer-uuid"), scratch.read("state/certificate.pem")),
        (uuid, certificate)
    );
    assert_eq!((documents_kept(&scratch), server.print("till", &numbered([7]))), (0, 4));
}

#[test]
fn sigterm_stops_it_cleanly_and_a_waiting_job_prints_after_the_restart() {
    let (scratch, printer, mut server) = serving("", "");
    printer.take_paper_out();
    server.print("till", &numbered([1]));
    until("the job to stop", || server.job("till", 1).get("job-state") == "6");
    server.process.signal(Signal::SIGTERM);
    assert!(server.process.wait().success());
    printer.refill();
    Server::start(&scratch, "").await_end("till", 1);
    assert_eq!(codes_printed(&printer), ["000001"]);
}

#[test]
fn an_upload_that_is_cut_off_never_prints() {
    let (scratch, printer, server) = serving("", "");
    let request = Request::new(PRINT_JOB, "till");
    // Text, since any part of it would be a document too.
    let body = [request.bytes(), b"Table 4 owes 120".to_vec()].concat();
    for framing in [
        format!("Content-Length: {}\r\n\r\n", body.len() + 1),
        format!("Transfer-Encoding: chunked\r\n\r\n{:x}\r\n", body.len()),
    ] {
        let mut stream = TcpStream::connect(&server.address).unwrap();
        stream.write_all(&[request.head(&framing).as_bytes(), &body].concat()).unwrap();
        until("the upload to start", || documents_kept(&scratch) == 1);
        drop(stream);
        until("the upload to be thrown away", || documents_kept(&scratch) == 0);
    }
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    packed.write_all(b"Table 4 owes 120.00").unwrap();
    assert_eq!(
        server.ask(&request.keyword("compression", "gzip"), &packed.finish().unwrap()[..28]).status,
        0x0410
    );

    assert_eq!(server.print("till", &numbered([1])), 1);
    server.await_end("till", 1);
    assert_eq!((printer.count(), codes_printed(&printer)), (1, vec!["000001".to_owned()]));
}

#[test]
fn a_full_disk_gives_a_clear_refusal_and_the_next_job_prints() {
    let scratch = Scratch::new();
    let printer = VirtualPrinter::start(&scratch, MODEL, "");
    configure(&scratch, &printer, "");
    let disk = Namespace::small_disk(&scratch, "state", 200);
    let server = Server::start_with(&scratch, disk.command(TILLROLL), "--listen 127.0.0.1:0");
    let refusal = server.ask(&Request::new(PRINT_JOB, "till"), &b"tea\n".repeat(100_000));
    assert!(
        refusal.status == 0x0505 && refusal.get("status-message").contains("No space left"),
        "{refusal:?}"
    );
    server.print("till", &numbered([1]));
    assert_eq!(printer.receipt(1).codes(), ["000001"]);
}

#[test]
fn a_stuck_printer_delays_no_other_and_a_bad_document_no_later_job() {
    let scratch = Scratch::new();
    let [stuck, sound] = [(); 2].map(|()| VirtualPrinter::start(&scratch, MODEL, ""));
    stuck.take_paper_out();
    let server = Server::start(
        &scratch,
        &format!("--printer stuck={} --printer sound={}", stuck.uri, sound.uri),
    );
    server.print("stuck", &numbered([1]));
    server.print("sound", &pdf::receipt()[..900]);
    server.print("sound", &numbered([2]));
    assert_eq!(sound.receipt(1).codes(), ["000002"]);
    assert_eq!(
        server.job("sound", 1).get("job-state-message"),
        "the PDF is cut off before its end"
    );

    server.ask(&Request::new(CANCEL_JOB, "stuck").integer("job-id", 1), &[]).ok();
    assert_eq!((server.await_end("stuck", 1).get("job-state"), stuck.count()), ("7".to_owned(), 0));
}

#[test]
fn a_printer_that_a_killed_job_left_inside_a_command_is_seen_to_be_ready() {
    let scratch = Scratch::new();
    let printer = VirtualPrinter::start(&scratch, MODEL, "");
    configure(&scratch, &printer, "");
    let lock = format!("locks/tillroll-tcp-{}", printer.address().replace(':', "-"));
    scratch.write(&lock, r#"{"device": 0, "trace": {"padding": 4000}}"#);
    let server = Server::start(&scratch, "");
    until("the command to be ended", || !scratch.path(&lock).exists());
    assert_eq!(server.describe("till").get("printer-state"), "3");
}

#[test]
fn a_printer_that_is_switched_on_late_is_identified_and_loses_no_job() {
    let scratch = Scratch::new();
    let network = Namespace::network(&scratch);
    let flags = "--no-advertise --printer till=tillroll://tcp/127.0.0.1 --printer bar=tillroll://tcp/127.0.0.2";
    let _server = Server::start_with(&scratch, network.command(TILLROLL), flags);
    let ask = |request: Request, document: &[u8]| {
        scratch.write("request", [&request.bytes(), document].concat());
        let arguments = ["--noproxy", "*", "-sH", "Content-Type: application/ipp", "--data-binary"];
        let url = "http://127.0.0.1:8631/ipp/print";
        Response::parse(network.command("curl").args(arguments).args(["@request", url]).bytes())
    };
    // It will turn out to have no cutter.
    let cut = Request::new(PRINT_JOB, "till").job_attributes().keyword("tillroll-cut", "page");
    ask(cut, b"tea").ok();
    let _printers = ["127.0.0.1:9100", "127.0.0.2:9100"].map(|address| {
        let mut emulate = network.command(TILLROLL);
        emulate.args(["emulate", "--model", "bixolon-spp-r200ii", "--listen", address]);
        emulate.args(["--out", address]).stdout(Stdio::null()).stderr(Stdio::null()).start()
    });
    let job = || Request::new(GET_JOB_ATTRIBUTES, "till").integer("job-id", 1);
    until("the job to print", || ask(job(), &[]).get("job-state") == "9");
    until("the idle printer's model", || {
        let described = ask(Request::new(GET_PRINTER_ATTRIBUTES, "bar"), &[]);
        described.get("printer-make-and-model").contains("SPP-R200II")
    });
}

#[test]
fn the_history_is_bounded() {
    let (scratch, _printer, server) = serving("", "[server.limits]\nhistory = 2");
    (1..=5).for_each(|_| drop(server.await_end("till", server.print("till", b"tea"))));
    assert_eq!(
        server.ask(&Request::new(GET_JOBS, "till").keyword("which-jobs", "all"), &[]).all("job-id"),
        ["5", "4"]
    );
    until("the old jobs to go", || {
        scratch.path("state/printers/till/jobs").read_dir().unwrap().count() == 2
    });
}

#[test]
fn what_the_first_format_stored_opens_whole() {
    let scratch = Scratch::new();
    scratch.command("cp").arg("-r").arg(in_project("tests/stored/format-1/.")).arg(".").succeeds();
    let server = Server::start(&scratch, "");
    assert_eq!(
        server.describe("till").get("printer-uuid"),
        "urn:uuid:6f1c0b52-8f0e-4a55-9d3b-0c5f3a1e7b11"
    );
    assert_eq!(server.describe("till").get("tillroll-feed-default"), "10");
    // One of its three pages had been confirmed.
    assert_eq!(server.await_end("till", 2).get("job-impressions-completed"), "3");
    until("two more pages", || {
        scratch.path("state/printers/till/paper").read_dir().is_ok_and(|paper| paper.count() == 2)
    });
    assert_eq!(server.job("till", 1).get("job-name"), "Yesterday");
}

#[test]
fn it_refuses_to_start_on_what_it_cannot_use_and_says_why() {
    let (scratch, _printer, server) = serving("", "");
    let serve = || {
        scratch
            .tillroll("serve --listen 127.0.0.1:0 --state state")
            .env("JOURNAL_STREAM", "0:0")
            .fails()
    };
    assert!(serve().contains("another server is using this state folder"));
    drop(server);
    fs::write(scratch.path("state/state.json"), r#"{"format": 2}"#).unwrap();
    assert!(serve().contains("format 2 is newer"));
    scratch.write("tillroll.toml", "format = 1\n[server]\nlisten = 631\n");
    assert!(serve().contains("tillroll.toml, line 3: invalid type"));
}
