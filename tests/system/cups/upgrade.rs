//! Queues that the first release made.

use std::fs;

use super::FIRST_PPD;
use crate::support::cupsd::Cupsd;
use crate::support::printer::VirtualPrinter;
use crate::support::{Run, Scratch, in_project, pdf};

const DEFAULTS: &str = "-o Feed=10 -o Trim=None";

fn old_queue(scratch: &Scratch) -> (Cupsd<'_>, VirtualPrinter) {
    let (cupsd, printer) = (Cupsd::start(scratch), VirtualPrinter::start(scratch, "wtp", ""));
    let add = format!("lpadmin -p till -E -v {} -L Cellar -P", printer.uri);
    cupsd.command(&add).arg(in_project(FIRST_PPD)).succeeds();
    cupsd.command(&format!("lpadmin -p till {DEFAULTS} -o PageSize=Custom.70x90mm")).succeeds();
    scratch.write("receipt.pdf", pdf::receipt());
    (cupsd, printer)
}

fn faults(cupsd: &Cupsd<'_>) -> Vec<String> {
    let report = String::from_utf8(cupsd.tillroll("doctor").run().stdout).unwrap();
    let about_queues = report.lines().skip_while(|line| !line.starts_with("Queue "));
    about_queues.filter_map(|line| Some(line.strip_prefix("  FAULT  ")?.to_owned())).collect()
}

fn assert_is_up_to_date(scratch: &Scratch, cupsd: &Cupsd<'_>) {
    assert_eq!(faults(cupsd), [""; 0]);
    let ppd = fs::read_to_string(scratch.path("cups/etc/ppd/till.ppd")).unwrap();
    for default in ["Feed: 10", "Trim: None", "PageSize: Custom.70x90mm", "Layout: Auto"] {
        assert!(ppd.contains(&format!("*Default{default}\n")), "{default}");
    }
    assert!(cupsd.details("till").contains("Cellar"));
    assert_eq!(cupsd.tillroll("update-queues").succeeds(), "");
}

#[test]
fn an_old_queue_prints_is_found_by_doctor_and_is_updated_with_its_defaults_and_jobs() {
    let scratch = Scratch::new();
    let (cupsd, printer) = old_queue(&scratch);
    let paper = scratch.preview("receipt.pdf", "wtp", DEFAULTS);
    cupsd.command("lp -d till receipt.pdf").succeeds();
    assert_eq!(printer.receipt(1), paper);
    assert_eq!(
        faults(&cupsd),
        [
            "its CUPS queue has a PPD that is out of date",
            "CUPS cancels a job that has waited 3 hours for the printer"
        ]
    );

    cupsd.command("lp -d till -H hold receipt.pdf").succeeds();
    assert_eq!(cupsd.tillroll("update-queues").succeeds(), "Brought the queue till up to date.\n");
    assert_is_up_to_date(&scratch, &cupsd);
    assert_eq!(cupsd.job_attribute(2, "job-cancel-after"), "31536000");
    cupsd.command("lp -i till-2 -H resume").succeeds();
    assert_eq!(printer.receipt(2), paper);
}

#[test]
fn queues_are_updated_while_cupsd_is_stopped_too() {
    let scratch = Scratch::new();
    let (mut cupsd, _printer) = old_queue(&scratch);
    cupsd.stop();
    assert_eq!(cupsd.tillroll("update-queues").succeeds(), "Brought the queue till up to date.\n");
    cupsd.start_again();
    assert_is_up_to_date(&scratch, &cupsd);
}

#[test]
fn an_administrators_own_limit_a_pause_and_other_drivers_queues_stay() {
    let scratch = Scratch::new();
    let (cupsd, _printer) = old_queue(&scratch);
    cupsd.command("lpadmin -p till -o job-cancel-after-default=600").succeeds();
    cupsd.command("cupsdisable till").succeeds();
    cupsd.command("lpadmin -p office -v ipp://127.0.0.1:1/ipp").succeeds();
    assert_eq!(cupsd.tillroll("update-queues").succeeds(), "Brought the queue till up to date.\n");
    assert_eq!(
        faults(&cupsd),
        [
            "its CUPS queue is paused",
            "CUPS cancels a job that has waited 10 minutes for the printer"
        ]
    );
}
