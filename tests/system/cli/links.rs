//! `print` and `status` over TCP and a pseudo-terminal.

use std::net::TcpListener;
use std::process::Stdio;

use nix::sys::signal::Signal;
use nix::sys::termios::{BaudRate, ControlFlags, InputFlags, cfgetospeed, tcgetattr};
use serde_json::{Value, json};

use crate::support::printer::VirtualPrinter;
use crate::support::{Run, Scratch, pdf};

fn with_printer(model: &str, flags: &str) -> (Scratch, VirtualPrinter) {
    let scratch = Scratch::new();
    scratch.write("receipt.pdf", pdf::receipt());
    let printer = VirtualPrinter::start(&scratch, model, flags);
    (scratch, printer)
}

#[test]
fn the_model_is_learnt_from_the_printer_over_ipv4_ipv6_and_by_name() {
    for (listen, host) in
        [("127.0.0.1:0", "127.0.0.1"), ("[::1]:0", "[::1]"), ("127.0.0.1:0", "localhost")]
    {
        let (scratch, printer) = with_printer("bixolon-srp-q300", &format!("--listen {listen}"));
        let port = printer.address().rsplit(':').next().unwrap();
        let said = scratch
            .tillroll(&format!("print receipt.pdf --to tillroll://tcp/{host}:{port}"))
            .succeeds();
        assert!(said.starts_with("Printed 1 page"), "{said}");
        assert_eq!(printer.receipt(1), scratch.preview("receipt.pdf", "bixolon-srp-q300", ""));
    }
}

#[test]
fn a_printer_that_cannot_name_itself_needs_a_model_and_prints_no_garbage() {
    let (scratch, printer) = with_printer("hprt-pptii-a", "");
    let said = scratch
        .tillroll(&format!("print receipt.pdf --to {}", printer.uri_without_model()))
        .fails();
    assert!(said.contains("does not say what it is") && said.contains("--model"), "{said}");
    assert_eq!(printer.count(), 0);
}

#[test]
fn a_serial_line_is_set_as_the_uri_says_and_otherwise_as_the_profile_does() {
    let (scratch, printer) = with_printer("wtp", "");
    let port = printer.serial_port();
    let print = |query: &str| {
        scratch
            .tillroll(&format!("print receipt.pdf --to {}?model=wtp{query}", port.uri))
            .succeeds();
        tcgetattr(&port.slave).unwrap()
    };
    assert_eq!(cfgetospeed(&print("")), BaudRate::B9600);
    let line = print("&baud=57600&flow=rtscts&stop=2");
    assert_eq!(cfgetospeed(&line), BaudRate::B57600);
    assert!(line.control_flags.contains(ControlFlags::CRTSCTS | ControlFlags::CSTOPB));
    assert!(print("&baud=250000&flow=xonxoff").input_flags.contains(InputFlags::IXON));
    let expected = scratch.preview("receipt.pdf", "wtp", "");
    assert!((1..=3).all(|number| printer.receipt(number) == expected));
}

#[test]
fn a_serial_link_opens_nothing_but_a_serial_port() {
    let (scratch, _printer) = with_printer("wtp", "");
    let precious = scratch.write("precious", "keep me");
    for path in [precious.to_str().unwrap(), "/dev/null"] {
        let said = scratch
            .tillroll(&format!("print receipt.pdf --model wtp --to tillroll://serial{path}"))
            .fails();
        assert!(said.contains("is not a serial port"), "{said}");
    }
    assert_eq!(scratch.read("precious"), b"keep me");
}

#[test]
fn status_follows_the_paper_and_the_battery() {
    let (scratch, printer) = with_printer("bixolon-spp-r200ii", "");
    scratch
        .write("tillroll.toml", format!("format = 1\n[printers.van]\nuri = {:?}\n", printer.uri));
    let status =
        || serde_json::from_str::<Value>(&scratch.tillroll("status --json").succeeds()).unwrap();
    assert_eq!(
        status(),
        json!({ "printer": "van", "model": "bixolon-spp-r200ii", "state": "ready", "reasons": [], "battery": 100, "drawer": null })
    );
    printer.take_paper_out();
    assert_eq!(
        (&status()["state"], &status()["reasons"]),
        (&json!("stopped"), &json!(["media-empty"]))
    );
    assert!(scratch.tillroll("status --to van").succeeds().contains("the paper is out"));
}

#[test]
fn the_command_line_gives_up_with_the_reason_and_nothing_half_printed() {
    let (scratch, printer) = with_printer("wtp", "");
    printer.take_paper_out();
    let print = |uri: &str| {
        scratch.tillroll(&format!("print receipt.pdf --model wtp --wait 0.3 --to {uri}"))
    };
    assert!(
        print(&printer.uri).fails().ends_with("tillroll: gave up after 0.3 s: the paper is out\n")
    );
    let closed = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    assert!(print(&format!("tillroll://tcp/{closed}")).fails().contains("connection refused"));

    printer.refill();
    scratch.tillroll(&format!("print receipt.pdf --to {}", printer.uri)).succeeds();
    assert_eq!(
        (printer.count(), printer.receipt(1)),
        (1, scratch.preview("receipt.pdf", "wtp", ""))
    );
}

#[test]
fn a_mute_printer_gets_the_whole_job_which_is_not_called_printed() {
    for model in ["wtp", "cino-mp3200"] {
        let (scratch, printer) = with_printer(model, "--mute");
        let output = scratch.tillroll(&format!("print receipt.pdf --to {}", printer.uri)).run();
        assert!(output.status.success() && output.stdout.starts_with(b"Sent 1 page"));
        assert!(String::from_utf8_lossy(&output.stderr).contains("unconfirmed"));
        assert_eq!(printer.receipt(1), scratch.preview("receipt.pdf", model, ""));
    }
}

#[test]
fn jobs_from_several_processes_never_mix_on_one_port() {
    let (scratch, printer) = with_printer("wtp", "--baud 921600");
    let port = printer.serial_port();
    let print = || {
        scratch
            .tillroll(&format!("print receipt.pdf --to {}?model=wtp", port.uri))
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .start()
    };
    for mut job in [print(), print(), print(), print()] {
        assert!(job.wait().success());
    }
    let expected = scratch.preview("receipt.pdf", "wtp", "");
    assert!((1..=4).all(|number| printer.receipt(number) == expected));
}

#[test]
fn the_job_after_a_killed_one_comes_out_clean() {
    let (scratch, printer) = with_printer("bixolon-srp-q302", "--paper 30");
    scratch.write("long.pdf", pdf::document(&[pdf::receipt_page(250)]));
    let mut killed = scratch
        .tillroll(&format!("print long.pdf --to {}", printer.uri))
        .stderr(Stdio::null())
        .start();
    printer.await_log("the paper is out");
    killed.signal(Signal::SIGKILL);
    killed.wait();
    printer.refill();
    scratch.tillroll(&format!("print receipt.pdf --to {}", printer.uri)).succeeds();
    assert_eq!(
        printer.receipt(printer.count()),
        scratch.preview("receipt.pdf", "bixolon-srp-q302", "")
    );
}

#[test]
fn an_awkward_printer_is_identified_and_prints_its_receipt_once() {
    for quirk in ["deselected", "backlog", "busy", "no-in-order", "lost-answer", "reserved-bits"] {
        let (scratch, printer) = with_printer("bixolon-srp-q302", &format!("--quirk {quirk}"));
        let uri = if quirk == "no-in-order" { &printer.uri } else { printer.uri_without_model() };
        let said = scratch.tillroll(&format!("print receipt.pdf --to {uri}")).succeeds();
        assert_eq!(said.starts_with("Printed"), quirk != "no-in-order", "{quirk}: {said}");
        assert_eq!(printer.receipt(1), scratch.preview("receipt.pdf", "bixolon-srp-q302", ""));
        assert_eq!(printer.count(), 1, "{quirk}");
    }
}

#[test]
fn a_printer_whose_answers_make_no_sense_prints_once_it_is_not_asked() {
    let (scratch, printer) = with_printer("generic-58", "--quirk same-status");
    let print = |query| scratch.tillroll(&format!("print receipt.pdf --to {}{query}", printer.uri));
    assert!(print(" --wait 0").fails().contains("add status=none"));
    assert!(print("&status=none").succeeds().starts_with("Sent 1 page"));
    assert_eq!(printer.receipt(1), scratch.preview("receipt.pdf", "generic-58", ""));
}

#[test]
fn a_pptii_a_goes_on_after_a_refill() {
    let (scratch, printer) = with_printer("hprt-pptii-a", "--paper 20 --refill 1");
    let said = scratch.tillroll(&format!("print receipt.pdf --to {}", printer.uri)).succeeds();
    assert!(said.starts_with("Printed 1 page") && printer.log().contains("the paper is out"));
}

#[test]
fn status_says_whether_the_drawer_is_open() {
    let (scratch, printer) = with_printer("wtp", "");
    let status =
        |flags| scratch.tillroll(&format!("status --to {}{flags}", printer.uri)).succeeds();
    assert!(status("").contains("drawer: closed"));
    scratch.tillroll(&format!("print receipt.pdf -o Drawer=After --to {}", printer.uri)).succeeds();
    assert_eq!(serde_json::from_str::<Value>(&status(" --json")).unwrap()["drawer"], "open");
}
