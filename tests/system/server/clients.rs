//! What Windows, Home Assistant and the PWG's suite expect of a printer.

use std::time::Instant;

use super::{configure, serving};
use crate::support::server::*;
use crate::support::{Run, Scratch, until};

#[test]
fn a_name_matches_in_any_case_with_a_last_slash_and_under_printers() {
    let scratch = Scratch::new();
    let flags = "--printer Bar=tillroll://virtual/ --printer Front-Desk=tillroll://virtual/";
    let server = Server::start(&scratch, flags);
    for path in ["/ipp/print/front-desk", "/ipp/print/FRONT-DESK/", "/printers/front-desk/"] {
        let request = Request::at(GET_PRINTER_ATTRIBUTES, path);
        assert_eq!(server.ask(&request, &[]).ok().get("printer-name"), "Front-Desk", "{path}");
        assert_eq!(server.page(path).0, 200, "{path}");
    }
    let unknown = Request::at(GET_PRINTER_ATTRIBUTES, "/printers/back-desk");
    assert_eq!(server.ask(&unknown, &[]).status, 0x0406);
}

#[test]
fn mopria_is_claimed_only_if_the_owner_says_so() {
    let (scratch, printer, server) = serving("", "");
    let names = ["mopria-certified", "document-format-preferred", "document-password-supported"];
    let described = server.describe("till");
    assert_eq!(names.map(|name| described.get(name)), ["", "application/pdf", "0"]);
    configure(&scratch, &printer, "[server]\nannounce_mopria = true");
    server.reload();
    assert_eq!(server.describe("till").get("mopria-certified"), "1.3");
}

#[test]
fn times_count_from_the_servers_start() {
    let before = Instant::now();
    let (_scratch, _printer, server) = serving("", "");
    let job = server.await_end("till", server.print("till", b"tea"));
    let up_time = server.describe("till").get("printer-up-time");
    let times = [job.get("time-at-creation"), job.get("time-at-completed"), up_time];
    let times = times.map(|time| time.parse::<u64>().unwrap());
    assert!(times.is_sorted() && times[0] >= 1, "{times:?}");
    assert!(times[2] <= before.elapsed().as_secs() + 2, "{times:?}");
}

#[test]
fn paper_is_needed_while_a_job_waits_for_it() {
    let (_scratch, printer, server) = serving("", "");
    let reasons = || server.describe("till").get("printer-state-reasons");
    printer.take_paper_out();
    server.print("till", b"tea");
    until("the need", || reasons().contains("media-needed") && reasons().contains("media-empty"));
    printer.refill();
    server.await_end("till", 1);
    assert_eq!(reasons(), "none");
}

#[test]
fn the_web_page_has_one_address_on_every_connection() {
    let (scratch, _printer, server) = serving("", "");
    scratch.write("request", Request::new(GET_PRINTER_ATTRIBUTES, "till").bytes());
    let pages = ["http", "https"].map(|scheme| {
        let mut curl = scratch.command("curl");
        curl.args(["--noproxy", "*", "-sk", "-H", "Content-Type: application/ipp"]);
        curl.args(["--data-binary", "@request", &format!("{scheme}://{}/", server.address)]);
        Response::parse(curl.bytes()).get("printer-more-info")
    });
    assert_eq!(pages, [(); 2].map(|()| format!("http://{}/printers/till", server.address)));
}
