//! `add`, `remove` and `doctor`.

use crate::support::cupsd::Cupsd;
use crate::support::pdf::{self, RECEIPT_CODES};
use crate::support::printer::VirtualPrinter;
use crate::support::{Run, Scratch};

fn configuration(scratch: &Scratch) -> String {
    String::from_utf8(scratch.read("tillroll.toml")).unwrap()
}

#[test]
fn add_identifies_makes_the_queue_and_prints_a_test_and_remove_undoes_it() {
    let scratch = Scratch::new();
    let (cupsd, printer) =
        (Cupsd::start(&scratch), VirtualPrinter::start(&scratch, "bixolon-srp-q300", ""));
    let before =
        "format = 1\n\n# Ask before changing this.\n[server]\nhost_names = [\"till.example\"]\n";
    scratch.write("tillroll.toml", before);
    let said = cupsd
        .tillroll(&format!(
            "add receipt {} --yes -o Feed=7 -o Drawer=After",
            printer.uri_without_model()
        ))
        .succeeds();
    assert!(said.contains("Bixolon SRP-Q300"), "{said}");
    let test = printer.receipt(1);
    assert_eq!(
        (test.codes(), test.ink()[0], test.ink()[2]),
        (vec!["TILLROLL".to_owned(), "tillroll:bixolon-srp-q300".to_owned()], 0, 512)
    );

    scratch.write("receipt.pdf", pdf::receipt());
    cupsd.command("lp -d receipt receipt.pdf").succeeds();
    assert_eq!(printer.receipt(2).codes(), RECEIPT_CODES);
    assert_eq!(printer.receipt(2), scratch.preview("receipt.pdf", "bixolon-srp-q300", "-o Feed=7"));
    cupsd.await_idle();
    assert_eq!(printer.log().matches("the drawer opens").count(), 2);
    assert!(!cupsd.tillroll("doctor").succeeds().contains("FAULT"));

    cupsd.tillroll("add receipt --share --no-test").succeeds();
    assert!(
        ["share = true", "Feed = \"7\"", "# Ask before"]
            .iter()
            .all(|kept| configuration(&scratch).contains(kept))
    );
    cupsd.tillroll("remove receipt").succeeds();
    assert_eq!(configuration(&scratch), before);
    cupsd.command("lpstat -v receipt").fails();
}

#[test]
fn adding_again_keeps_comments_and_what_was_set_in_cups() {
    let scratch = Scratch::new();
    let (cupsd, printer) = (Cupsd::start(&scratch), VirtualPrinter::start(&scratch, "wtp", ""));
    let entry = format!("[printers.bar]\nuri = \"{}\" # door\n", printer.uri);
    scratch.write("tillroll.toml", entry + "[printers.bar.options]\n# Tearing\nFeed = 7 # mm\n");
    cupsd.tillroll("add bar --no-test").succeeds();
    cupsd.command("lpadmin -p bar -o Drawer=After -L Cellar").succeeds();
    cupsd.tillroll("add bar --no-test -o Feed=5 -o Font=Printer").succeeds();
    let ppd = String::from_utf8(scratch.read("cups/etc/ppd/bar.ppd")).unwrap();
    assert!(ppd.contains("*DefaultTextFont: Printer"));
    let text = configuration(&scratch);
    assert!(
        ["\" # door", "# Tearing\nFeed = \"5\" # mm"].iter().all(|kept| text.contains(kept)),
        "{text}"
    );
    assert!(cupsd.details("bar").contains("Cellar"));

    scratch.write("receipt.pdf", pdf::receipt());
    cupsd.command("lp -d bar receipt.pdf").succeeds();
    assert_eq!(printer.receipt(1), scratch.preview("receipt.pdf", "wtp", "-o Feed=5"));
    printer.await_log("the drawer opens");
    assert!(cupsd.tillroll("remove BAR").fails().contains("is the printer \"bar\""));

    cupsd.tillroll(&format!("add spare {} --no-test --no-queue", printer.uri)).succeeds();
    cupsd.await_idle();
    assert!(!cupsd.tillroll("doctor").succeeds().contains("FAULT"));
}

#[test]
fn add_asks_a_clones_paper_width_and_never_guesses_it() {
    let scratch = Scratch::new();
    let (cupsd, printer) =
        (Cupsd::start(&scratch), VirtualPrinter::start(&scratch, "generic-58", ""));
    let add =
        |flags: &str| cupsd.tillroll(&format!("add bar {} {flags}", printer.uri_without_model()));
    assert!(add("--yes").fails().contains("--model generic-58"));
    assert!(!scratch.path("tillroll.toml").exists());
    add("").stdin(scratch.answers("2\nn\n")).succeeds();
    assert!(configuration(&scratch).contains("model = \"generic-58\""));
    assert_eq!(printer.count(), 0);
}

#[test]
fn add_and_remove_leave_another_drivers_queue_alone() {
    let scratch = Scratch::new();
    let cupsd = Cupsd::start(&scratch);
    cupsd.command("lpadmin -p office -v ipp://127.0.0.1:1/ipp").succeeds();
    assert!(
        cupsd
            .tillroll("add office tillroll://tcp/127.0.0.1:1 --model wtp --yes")
            .fails()
            .contains("has a queue \"office\" already")
    );
    cupsd.tillroll("remove office").fails();
    assert!(cupsd.command("lpstat -v office").succeeds().contains("ipp://127.0.0.1:1/ipp"));
}

#[test]
fn doctor_names_each_fault_and_its_cure() {
    let scratch = Scratch::new();
    let (cupsd, printer) = (Cupsd::start(&scratch), VirtualPrinter::start(&scratch, "wtp", ""));
    cupsd.tillroll(&format!("add bar {} --no-test", printer.uri)).succeeds();
    cupsd.command("cupsdisable bar").succeeds();
    printer.take_paper_out();
    let others = "[server]\nlisten = \"127.0.0.1:1\"\n[printers.van]\nuri = \"tillroll://bluetooth/00:11:22:33:44:55\"\nshare = true\n\
        [printers.old]\nuri = \"tillroll://serial/dev/ttyNone\"\nmodel = \"wtp\"\n";
    scratch.write("tillroll.toml", configuration(&scratch) + others);
    std::fs::remove_file(scratch.path("cups/bin/filter/pdftotillroll")).unwrap();

    let output = cupsd
        .tillroll("doctor")
        .env("DBUS_SYSTEM_BUS_ADDRESS", format!("unix:path={}", scratch.path("no-bus").display()))
        .run();
    let report = String::from_utf8(output.stdout).unwrap();
    for (fault, cure) in [
        ("pdftotillroll is missing", "install the Tillroll package again"),
        ("the paper is out", "see to the printer"),
        ("its CUPS queue is paused", "cupsenable bar"),
        ("cannot open /dev/ttyNone", "plugged in"),
        ("it has no CUPS queue", "tillroll add old"),
        ("BlueZ is not running", "bluetooth"),
        ("the server is not running", "enable --now tillroll"),
        ("Avahi is not running", "avahi-daemon"),
    ] {
        let next_line = report
            .lines()
            .skip_while(|line| !(line.contains("FAULT") && line.contains(fault)))
            .nth(1);
        assert!(next_line.is_some_and(|line| line.contains(cure)), "{fault}\n{report}");
    }
    assert_eq!(output.status.code(), Some(1));
}

#[test]
fn a_wrong_baud_rate_is_found_by_doctor_and_by_add() {
    let scratch = Scratch::new();
    let (cupsd, printer) = (Cupsd::start(&scratch), VirtualPrinter::start(&scratch, "wtp", ""));
    let port = printer.serial_port_at(Some(nix::sys::termios::BaudRate::B19200));
    let report = String::from_utf8(
        cupsd.tillroll(&format!("doctor --to {}?model=wtp", port.uri)).run().stdout,
    )
    .unwrap();
    assert!(
        report.contains("does not answer at 9600 baud") && report.contains("baud=19200"),
        "{report}"
    );
    assert!(
        cupsd
            .tillroll(&format!("add bar {} --no-test", port.uri))
            .succeeds()
            .contains("baud=19200&model=wtp")
    );
}

#[test]
fn add_finds_the_rate_of_a_printer_that_only_gives_its_name() {
    let scratch = Scratch::new();
    let printer = VirtualPrinter::start(&scratch, "cino-mp3200", "");
    let port = printer.serial_port_at(Some(nix::sys::termios::BaudRate::B19200));
    let said = scratch.tillroll(&format!("add van {} --no-test --no-queue", port.uri)).succeeds();
    assert!(said.contains("baud=19200&model=cino-mp3200"), "{said}");
}

#[test]
fn add_opens_the_doors_for_tills_and_says_what_to_type() {
    let scratch = Scratch::new();
    let printer = VirtualPrinter::start(&scratch, "wtp", "");
    let add = |flags: &str| {
        scratch
            .tillroll(&format!("add bar {} --no-test --no-queue {flags}", printer.uri))
            .succeeds()
    };
    let said = add("--raw-port 9101");
    assert!(
        said.contains("address 127.0.0.1, port 9101") && said.contains("add --share"),
        "{said}"
    );
    let said = add("--share --epos");
    assert!(
        said.contains("port 9101") && said.contains(":8631/cgi-bin/epos/service.cgi?devid=bar"),
        "{said}"
    );
    assert!(
        ["raw_port = 9101", "epos = true"]
            .iter()
            .all(|line| configuration(&scratch).contains(line))
    );
}

#[test]
fn add_suggests_the_printers_font_on_a_slow_line_only() {
    let scratch = Scratch::new();
    let printer = VirtualPrinter::start(&scratch, "wtp", "");
    let suggests = |uri: &str| {
        scratch
            .tillroll(&format!("add bar {uri} --no-test --no-queue"))
            .succeeds()
            .contains("Font=Printer")
    };
    assert!(!suggests(&printer.uri));
    let port = printer.serial_port();
    assert!(suggests(&format!("{}?baud=9600&model=wtp", port.uri)));
    assert!(!suggests("-o Font=Builtin"));
}

#[test]
fn doctor_suggests_and_add_records_a_status_mode_for_answers_that_make_no_sense() {
    let scratch = Scratch::new();
    let (cupsd, printer) = (
        Cupsd::start(&scratch),
        VirtualPrinter::start(&scratch, "generic-80", "--quirk same-status"),
    );
    let report = cupsd.tillroll(&format!("doctor --to {}", printer.uri)).run();
    let report = String::from_utf8(report.stdout).unwrap();
    assert!(
        report.contains("FAULT  its answers make no sense") && report.contains("status=none"),
        "{report}"
    );

    cupsd.tillroll(&format!("add bar {} --no-test", printer.uri)).succeeds();
    assert!(configuration(&scratch).contains("status=none"));
    scratch.write("receipt.pdf", pdf::receipt());
    cupsd.command("lp -d bar receipt.pdf").succeeds();
    assert_eq!(printer.receipt(1).codes(), RECEIPT_CODES);
    cupsd.await_idle();
    cupsd.tillroll("doctor").succeeds();
}

#[test]
fn add_records_that_a_printer_cannot_confirm_but_not_for_one_that_is_only_empty() {
    let scratch = Scratch::new();
    let add = |name: &str, printer: &VirtualPrinter| {
        scratch.tillroll(&format!("add {name} {} --no-test --no-queue", printer.uri)).succeeds()
    };
    let said = add("clone", &VirtualPrinter::start(&scratch, "generic-80", "--quirk no-in-order"));
    assert!(said.contains("status=realtime"), "{said}");
    let empty = VirtualPrinter::start(&scratch, "generic-80", "");
    empty.take_paper_out();
    assert!(!add("empty", &empty).contains("status="));
}
