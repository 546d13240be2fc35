//! Jobs that wait for paper while CUPS times them out, restarts or pauses.

use crate::support::cupsd::Cupsd;
use crate::support::printer::VirtualPrinter;
use crate::support::{Run, Scratch, pdf, until};

const PAGES: [&str; 4] = ["000001", "000002", "000003", "000004"];

/// Sends four receipts and a pulse, and waits until the paper has run out in the third.
fn run_out(scratch: &Scratch, cupsd: &Cupsd<'_>) -> VirtualPrinter {
    scratch.write("four.pdf", pdf::document(&[1, 2, 3, 4].map(pdf::numbered_page)));
    let length = scratch.preview("four.pdf", "wtp", "-o page-ranges=1").0.height() / 8;
    let printer = VirtualPrinter::start(scratch, "wtp", &format!("--paper {}", length * 2 + 7));
    cupsd.tillroll(&format!("add receipt {} --no-test", printer.uri)).succeeds();
    cupsd.command("lp -d receipt -o Cut=Page -o Drawer=Before four.pdf").succeeds();
    until("media-empty", || cupsd.details("receipt").contains("media-empty"));
    assert_eq!(printer.count(), 2);
    printer
}

/// The pages on the paper, and the drawer's pulses.
fn printed(printer: &VirtualPrinter) -> (Vec<String>, usize) {
    let pages = (1..=printer.count()).flat_map(|number| printer.receipt(number).codes());
    (pages.collect(), printer.log().matches("the drawer opens").count())
}

/// Waits for the job's second backend to find the printer still empty.
fn await_second_attempt(cupsd: &Cupsd<'_>) {
    until("a second backend", || {
        let log = cupsd.log();
        log.split("Started backend")
            .nth(2)
            .is_some_and(|since| since.contains("STATE: +media-empty"))
    });
}

#[test]
fn a_job_outlasts_max_job_time_on_a_queue_that_add_made() {
    let scratch = Scratch::new();
    let cupsd = Cupsd::start_with(&scratch, "MaxJobTime 1", "");
    let printer = run_out(&scratch, &cupsd);

    // A later job on a queue made by hand shows that the time has passed.
    let other = VirtualPrinter::start(&scratch, "wtp", "--paper 1");
    cupsd.add("other", &other.uri, "wtp");
    cupsd.command("lp -d other four.pdf").succeeds();
    until("a cancel", || cupsd.command("lpstat -o other").succeeds().is_empty());
    assert!(cupsd.log().contains("[Job 2] Canceling stuck job"));
    let report = String::from_utf8(cupsd.tillroll("doctor --to other").run().stdout).unwrap();
    assert!(report.contains("CUPS cancels a job that has waited 1 s"), "{report}");

    printer.refill();
    cupsd.await_idle();
    assert_eq!(printed(&printer), (PAGES.map(String::from).into(), 1));
}

#[test]
fn after_a_restart_of_cupsd_every_page_prints_once() {
    let scratch = Scratch::new();
    let mut cupsd = Cupsd::start(&scratch);
    let printer = run_out(&scratch, &cupsd);
    cupsd.stop();
    cupsd.start_again();
    await_second_attempt(&cupsd);
    printer.refill();
    cupsd.await_idle();
    assert_eq!(printed(&printer), (PAGES.map(String::from).into(), 1));
    assert_eq!(scratch.path("cups/cache/tillroll").read_dir().unwrap().count(), 0);

    cupsd.command("lp -i receipt-1 -H restart").succeeds();
    cupsd.await_idle();
    assert_eq!(printed(&printer), ([PAGES; 2].concat().into_iter().map(String::from).collect(), 2));
}

#[test]
fn after_a_pause_of_the_queue_every_page_prints_once() {
    let scratch = Scratch::new();
    let cupsd = Cupsd::start(&scratch);
    let printer = run_out(&scratch, &cupsd);
    cupsd.command("cupsdisable receipt").succeeds();
    cupsd.await_log("the job was stopped");
    cupsd.command("cupsenable receipt").succeeds();
    await_second_attempt(&cupsd);
    printer.refill();
    cupsd.await_idle();
    assert_eq!(printed(&printer), (PAGES.map(String::from).into(), 1));
}

#[test]
fn a_reprint_of_a_cancelled_job_prints_whole() {
    let scratch = Scratch::new();
    let cupsd = Cupsd::start(&scratch);
    let printer = run_out(&scratch, &cupsd);
    cupsd.command("cancel receipt-1").succeeds();
    cupsd.await_idle();
    printer.refill();
    cupsd.command("lp -i receipt-1 -H restart").succeeds();
    cupsd.await_idle();
    let (pages, _) = printed(&printer);
    assert!(pages.len() >= 6 && pages.ends_with(&PAGES.map(String::from)), "{pages:?}");
}
