//! What a job's message says when it is over.

use super::queue;
use crate::support::{Run, Scratch, pdf, until};

const MESSAGE: &str = "job-printer-state-message";

#[test]
fn a_filters_warnings_outlast_the_backends_progress_and_a_refill() {
    let scratch = Scratch::new();
    let (cupsd, printer) = queue(&scratch, "cino-mp3200", "--paper 10");
    scratch.write("label.pdf", pdf::document(&[pdf::numbered_page(1)]));
    cupsd.command("lp -d receipt -o PageSize=50x30mm -o number-up=2 label.pdf").succeeds();
    printer.await_log("the paper is out");
    printer.refill();
    cupsd.await_idle();
    let message = cupsd.job_attribute(1, MESSAGE);
    assert!(message.contains("MediaType is a roll") && message.contains("number-up"), "{message}");

    cupsd.command("lp -d receipt -o PageSize=50x30mm -o MediaType=Gap label.pdf").succeeds();
    cupsd.await_idle();
    assert!(!cupsd.job_attribute(2, MESSAGE).contains("is a roll"));
}

#[test]
fn paper_that_was_out_is_no_message_of_the_finished_job() {
    let scratch = Scratch::new();
    let (cupsd, printer) = queue(&scratch, "wtp", "--paper 10");
    cupsd.command("lp -d receipt receipt.pdf").succeeds();
    until("the message", || cupsd.job_attribute(1, MESSAGE) == "the paper is out");
    printer.refill();
    cupsd.await_idle();
    assert_eq!(cupsd.job_attribute(1, MESSAGE), "");
}

#[test]
fn a_warning_of_the_backend_keeps_the_filters() {
    let scratch = Scratch::new();
    let (cupsd, _printer) = queue(&scratch, "wtp", "--mute");
    cupsd.command("lp -d receipt -o number-up=2 receipt.pdf").succeeds();
    cupsd.await_idle();
    let message = cupsd.job_attribute(1, MESSAGE);
    assert!(message.contains("unconfirmed") && message.contains("number-up"), "{message}");
}

#[test]
fn layout_and_offset_reach_the_paper_and_small_text_the_jobs_message() {
    let scratch = Scratch::new();
    let (cupsd, printer) = queue(&scratch, "wtp", "");
    scratch.write("a.pdf", pdf::invoice());
    for (job, options) in [(1, "-o Offset=2"), (2, "-o Layout=Page")] {
        cupsd.command(&format!("lp -d receipt {options} a.pdf")).succeeds();
        cupsd.await_idle();
        assert_eq!(printer.receipt(job as usize), scratch.preview("a.pdf", "wtp", options));
        assert_eq!(cupsd.job_attribute(job, MESSAGE).contains("hard to read"), job == 2);
    }
}
