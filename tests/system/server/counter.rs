//! Pausing, cancelling all, reprinting and defaults, below the web page.

use std::fs;

use super::{codes_printed, configure, documents_kept, numbered, serving};
use crate::support::server::*;
use crate::support::{Run, Scratch, in_project, until};

#[test]
fn a_paused_printer_holds_its_jobs_even_over_a_restart() {
    let (scratch, printer, server) = serving("", "");
    printer.take_paper_out();
    server.print("till", &numbered([1]));
    until("the job to stop", || server.job("till", 1).get("job-state") == "6");
    server.ask(&Request::new(PAUSE_PRINTER, "till"), &[]).ok();
    until("the job to be put back", || server.job("till", 1).get("job-state") == "3");
    printer.refill();
    drop(server);

    let server = Server::start(&scratch, "");
    server.print("till", &numbered([2]));
    let described = server.describe("till");
    assert_eq!(
        ["printer-state", "printer-state-reasons"].map(|n| described.get(n)),
        ["5", "paused"]
    );
    assert_eq!(printer.count(), 0);
    server.ask(&Request::new(RESUME_PRINTER, "till"), &[]).ok();
    server.await_end("till", 2);
    assert_eq!(codes_printed(&printer), ["000001", "000002"]);
}

#[test]
fn everyones_jobs_are_cancelled_at_once() {
    let (_scratch, printer, server) = serving("", "");
    printer.take_paper_out();
    for user in ["waiter", "cook", "waiter"] {
        server
            .ask(&Request::new(PRINT_JOB, "till").name("requesting-user-name", user), b"tea")
            .ok();
    }
    server.ask(&Request::new(CANCEL_JOBS, "till"), &[]).ok();
    assert_eq!([1, 2, 3].map(|id| server.await_end("till", id).get("job-state")), ["7"; 3]);
    printer.refill();
    server.await_end("till", server.print("till", &numbered([4])));
    assert_eq!((printer.count(), codes_printed(&printer).concat()), (1, "000004".into()));
}

#[test]
fn a_document_is_kept_only_if_the_owner_asks_and_within_the_size_and_time() {
    let (scratch, printer, server) = serving("", "");
    let reprint =
        |server: &Server, id| server.post_form(&format!("/printers/till/jobs/{id}/reprint"), "");
    server.await_end("till", server.print("till", &numbered([1])));
    assert_eq!((documents_kept(&scratch), reprint(&server, 1)), (0, 404));

    configure(&scratch, &printer, "reprint_minutes = 5\n[server.limits]\nreprint_mb = 1");
    server.reload();
    for number in 2..=4 {
        let padded = [numbered([number]), vec![b'\n'; 400_000]].concat();
        server.await_end("till", server.print("till", &padded));
    }
    until("the oldest to go", || documents_kept(&scratch) == 2);
    assert_eq!(reprint(&server, 2), 404);

    drop(server);
    let record = scratch.path("state/printers/till/jobs/3.json");
    let mut job: serde_json::Value = serde_json::from_slice(&fs::read(&record).unwrap()).unwrap();
    job["ended_at"] = (job["ended_at"].as_i64().unwrap() - 301).into();
    fs::write(record, job.to_string()).unwrap();
    let server = Server::start(&scratch, "");
    until("the expired one to go", || documents_kept(&scratch) == 1);
    assert_eq!([3, 4].map(|id| reprint(&server, id)), [404, 303]);
    assert_eq!(printer.receipt(5).codes(), ["000004"]);

    server.await_end("till", 5);
    configure(&scratch, &printer, "");
    server.reload();
    until("all to go", || documents_kept(&scratch) == 0);
}

#[test]
fn defaults_that_the_first_format_stored_outlast_a_save_of_others() {
    let scratch = Scratch::new();
    scratch.command("cp").arg("-r").arg(in_project("tests/stored/format-1/.")).arg(".").succeeds();
    let server = Server::start(&scratch, "");
    assert_eq!(server.post_form("/printers/till/settings", "Halftone=Ordered&Layout=Auto"), 303);
    let record: serde_json::Value =
        serde_json::from_slice(&scratch.read("state/printers/till/printer.json")).unwrap();
    assert_eq!(record["defaults"], serde_json::json!({ "Feed": "10", "Halftone": "Ordered" }));
}
