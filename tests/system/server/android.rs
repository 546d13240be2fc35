//! Android's print service, replayed from its source: `ippstatus_monitor.c` and `lib_wprint.c`.

use super::{numbered, serving};
use crate::support::server::*;
use crate::support::{pdf, until};

const USER: &str = "Android";

/// What the phone knows while it waits for a job.
#[derive(Default)]
struct Phone {
    job: Option<i32>,
    was_busy: bool,
    /// Without this it waits 45 s.
    saw_start: bool,
    /// What it tells its user.
    end: Option<&'static str>,
}

fn as_user(operation: u16) -> Request {
    Request::new(operation, "till").name("requesting-user-name", USER)
}

impl Phone {
    fn poll_printer(&mut self, server: &Server) {
        let request = Request::new(GET_PRINTER_ATTRIBUTES, "till").requesting("printer-state");
        let is_busy = server.ask(&request, &[]).get("printer-state") == "4";
        self.saw_start |= is_busy && self.job.is_none();
        if std::mem::replace(&mut self.was_busy, is_busy) && !is_busy {
            self.end.get_or_insert("success");
        }
    }

    fn poll_job(&mut self, server: &Server) {
        let mine = as_user(GET_JOBS).field(0x22, "my-jobs", [1]).requesting("job-id");
        self.job = self.job.or_else(|| server.ask(&mine, &[]).all("job-id").first()?.parse().ok());
        let Some(id) = self.job else { return };
        let state = server.ask(&as_user(GET_JOB_ATTRIBUTES).integer("job-id", id), &[]);
        let (is_start, end) = match &*state.get("job-state") {
            "5" => (true, None),
            "7" => (true, Some("cancelled")),
            "8" => (true, Some("failure")),
            "9" => (false, Some("success")),
            _ => (false, None),
        };
        self.saw_start |= is_start;
        self.end = self.end.or(end);
    }

    /// It polls once a second, so two polls take less than 3 s.
    fn outcome_of_two_polls(mut self, server: &Server) -> Option<&'static str> {
        for _ in 0..2 {
            self.poll_printer(server);
            self.poll_job(server);
        }
        self.end.filter(|_| self.saw_start)
    }
}

/// Prints, and waits for the job's end without asking about it.
fn print_unwatched(server: &Server, document: &[u8]) -> i32 {
    let id = server.ask(&as_user(PRINT_JOB), document).ok().get("job-id");
    let ended = Request::new(GET_JOBS, "till").keyword("which-jobs", "completed");
    until("the job to end", || server.ask(&ended, &[]).all("job-id").contains(&id));
    id.parse().unwrap()
}

#[test]
fn a_job_that_is_over_between_two_polls_is_seen_to_start_and_how_it_ended() {
    let (_scratch, printer, server) = serving("", "");
    for (document, end) in [
        (&numbered([1])[..], "success"),
        (&pdf::receipt()[..300], "failure"),
        (&numbered([2])[..], "success"),
    ] {
        let mut phone = Phone::default();
        phone.poll_printer(&server);
        phone.poll_job(&server);
        print_unwatched(&server, document);
        assert_eq!(phone.outcome_of_two_polls(&server), Some(end));
    }
    assert_eq!(printer.count(), 2);
}

#[test]
fn a_job_that_the_printer_does_not_confirm_ends_too() {
    let (_scratch, _printer, server) = serving("--mute", "");
    let id = print_unwatched(&server, &numbered([1]));
    assert_eq!(Phone::default().outcome_of_two_polls(&server), Some("success"));
    assert!(server.job("till", id).get("job-state-message").contains("does not confirm"));
}

#[test]
fn a_job_that_comes_in_the_middle_of_a_poll_is_seen_to_start() {
    let (_scratch, _printer, server) = serving("", "");
    let mut phone = Phone::default();
    phone.poll_printer(&server);
    print_unwatched(&server, &numbered([1]));
    phone.poll_job(&server);
    assert_eq!(phone.outcome_of_two_polls(&server), Some("success"));
}

#[test]
fn an_older_version_that_asks_only_about_the_printer_sees_it_busy_and_then_idle() {
    let (_scratch, _printer, server) = serving("", "");
    print_unwatched(&server, &numbered([1]));
    let mut phone = Phone::default();
    (0..2).for_each(|_| phone.poll_printer(&server));
    assert_eq!((phone.saw_start, phone.end), (true, Some("success")));
}

#[test]
fn a_client_that_asks_by_number_hears_the_end_at_once() {
    let (_scratch, _printer, server) = serving("", "");
    let id = print_unwatched(&server, &numbered([1]));
    assert_eq!(server.job("till", id).get("job-state"), "9");
    assert_eq!(server.describe("till").get("printer-state"), "3");
    assert_eq!(server.ask(&as_user(GET_JOBS).field(0x22, "my-jobs", [1]), &[]).get("job-id"), "");
}
