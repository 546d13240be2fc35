//! SIGHUP, and what the server remembers of a printer.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

use super::{MODEL, codes_printed, configure, documents_kept, numbered, serving, till_receipt};
use crate::support::printer::VirtualPrinter;
use crate::support::server::*;
use crate::support::{Scratch, until};

#[test]
fn printers_come_change_and_go_while_a_job_prints_undisturbed() {
    // The paper ends within the third page.
    let (scratch, printer, server) = serving("--paper 60", "options.Cut = \"Page\"");
    server.print("till", &numbered(1..=4));
    printer.await_log("the paper is out");
    let bar = "[printers.bar]\nuri = \"tillroll://virtual/\"";
    configure(&scratch, &printer, &format!("location = \"Upstairs\"\n{bar}"));
    server.reload();
    assert_eq!(server.describe("till").get("printer-location"), "Upstairs");
    assert_eq!(server.await_end("bar", server.print("bar", b"tea")).get("job-state"), "9");

    configure(&scratch, &printer, "");
    server.reload();
    assert_eq!(server.ask(&Request::new(PRINT_JOB, "bar"), b"tea").status, 0x0406);
    printer.refill();
    server.await_end("till", 1);
    assert_eq!(codes_printed(&printer), ["000001", "000002", "000003", "000004"]);

    configure(&scratch, &printer, bar);
    server.reload();
    assert_eq!(server.await_end("bar", server.print("bar", b"tea")).get("job-id"), "2");
}

#[test]
fn a_bad_file_leaves_the_old_one_in_force() {
    let (scratch, printer, server) = serving("", "location = \"Bar\"");
    configure(&scratch, &printer, "location = \"Attic\"\nshared = true");
    server.reload();
    assert!(server.log().contains("tillroll.toml, line 5: unknown field `shared`"));
    assert_eq!(server.describe("till").get("printer-location"), "Bar");

    std::fs::remove_file(scratch.path("tillroll.toml")).unwrap();
    server.reload();
    assert_eq!(server.describe("till").get("printer-location"), "Bar");
}

#[test]
fn jobs_wait_while_their_printers_profile_has_a_mistake() {
    let (scratch, printer, server) = serving("", "");
    scratch.folder("models");
    let profile = scratch.write(&format!("models/{MODEL}.toml"), "oops =");
    server.print("till", &numbered([1]));
    server.await_log(&format!("{MODEL}.toml, line 1"));
    std::fs::remove_file(profile).unwrap();
    assert_eq!(server.await_end("till", 1).get("job-state"), "9");
    assert_eq!(codes_printed(&printer), ["000001"]);
}

#[test]
fn the_kept_documents_of_a_removed_printer_are_deleted() {
    let (scratch, _printer, server) = serving("", "reprint_minutes = 5");
    server.await_end("till", server.print("till", b"tea"));
    assert_eq!(documents_kept(&scratch), 1);
    scratch.write("tillroll.toml", "[printers.bar]\nuri = \"tillroll://virtual/\"");
    server.reload();
    until("the document to go", || documents_kept(&scratch) == 0);
}

#[test]
fn a_job_for_a_stopped_printer_of_unknown_model_is_rendered_once_that_is_learnt() {
    let scratch = Scratch::new();
    let printer = VirtualPrinter::start(&scratch, "bixolon-spp-r200ii", "");
    printer.take_paper_out();
    let server = Server::start(&scratch, &format!("--printer van={}", printer.uri_without_model()));
    server.print("van", b"tea");
    until("the job to stop", || server.job("van", 1).get("job-state") == "6");
    printer.refill();
    server.await_end("van", 1);
    assert_eq!(server.describe("van").get("printer-make-and-model"), "Bixolon SPP-R200II");
    assert!(!printer.log().contains("no such command"), "{}", printer.log());
}

#[test]
fn a_waiting_job_moves_to_the_printer_that_replaces_its_own() {
    let (scratch, broken, server) = serving("", "");
    broken.take_paper_out();
    server.print("till", &numbered([1]));
    until("the job to stop", || server.job("till", 1).get("job-state") == "6");
    let spare = VirtualPrinter::start(&scratch, "generic-58", "");
    configure(&scratch, &spare, "");
    server.reload();
    server.await_end("till", 1);
    assert_eq!((spare.receipt(1).0.width(), broken.count()), (384, 0));
}

#[test]
fn a_removed_printer_finishes_its_job() {
    let (scratch, printer, server) = serving("--speed 40", "options.Cut = \"Page\"");
    server.print("till", &numbered(1..=3));
    printer.receipt(1);
    scratch.write("tillroll.toml", "[printers.bar]\nuri = \"tillroll://virtual/\"");
    server.reload();
    printer.receipt(3);
    assert_eq!(codes_printed(&printer), ["000001", "000002", "000003"]);
}

#[test]
fn a_printer_whose_folder_was_deleted_starts_afresh_without_its_jobs() {
    let (scratch, printer, server) = serving("", "raw_port = 0");
    let uuid = server.describe("till").get("printer-uuid");
    printer.take_paper_out();
    server.print("till", &numbered([1]));
    until("the job to stop", || server.job("till", 1).get("job-state") == "6");
    std::fs::remove_dir_all(scratch.path("state/printers/till")).unwrap();
    server.reload();
    assert_ne!(server.describe("till").get("printer-uuid"), uuid);

    printer.refill();
    TcpStream::connect(server.raw_address("till")).unwrap().write_all(&till_receipt(2)).unwrap();
    assert_eq!(printer.receipt(1).codes(), ["000002"]);
    assert_eq!(server.await_end("till", 1).get("job-originating-user-name"), "raw port");
}

#[test]
fn a_raw_port_opens_and_shuts_and_one_that_is_taken_stops_nothing_else() {
    let (scratch, printer, server) = serving("", "");
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    configure(&scratch, &printer, &format!("raw_port = {}", taken.local_addr().unwrap().port()));
    server.reload();
    assert!(server.log().contains("its raw port is shut: cannot listen on 127.0.0.1:"));
    assert!(server.page("/printers/till").1.contains("could not be opened"));

    configure(&scratch, &printer, "raw_port = 0");
    server.reload();
    let mut till = TcpStream::connect(server.raw_address("till")).unwrap();
    configure(&scratch, &printer, "");
    server.reload();
    assert_eq!(till.read(&mut [0]).unwrap_or(0), 0);
}

#[test]
fn a_learnt_model_outlasts_a_restart_while_the_printer_is_off() {
    let scratch = Scratch::new();
    let printer = VirtualPrinter::start(&scratch, "bixolon-spp-r200ii", "");
    let flags = format!("--printer van={}", printer.uri_without_model());
    let model = |server: &Server| server.describe("van").get("printer-make-and-model");
    let server = Server::start(&scratch, &flags);
    until("the model", || model(&server) == "Bixolon SPP-R200II");
    let address = printer.address().to_owned();
    drop((server, printer));

    let server = Server::start(&scratch, &flags);
    assert_eq!(model(&server), "Bixolon SPP-R200II");
    assert!(server.describe("van").get("media-default").ends_with("58x297mm"));
    let other = VirtualPrinter::start(&scratch, MODEL, &format!("--listen {address}"));
    server.print("van", b"tea");
    assert_eq!((other.receipt(1).0.width(), &*model(&server)), (576, "Bixolon SRP-Q302"));
}
