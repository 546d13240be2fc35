//! `tillroll printer`, on the virtual printer.

use std::process::Command;

use crate::support::printer::VirtualPrinter;
use crate::support::{Run, Scratch, pdf};

struct Bench(Scratch, VirtualPrinter);

impl Bench {
    fn new(model: &str) -> Self {
        let scratch = Scratch::new();
        let printer = VirtualPrinter::start(&scratch, model, "");
        scratch.write(
            "tillroll.toml",
            format!("format = 1\n[printers.till]\nuri = {:?}\n", printer.uri),
        );
        Self(scratch, printer)
    }

    fn printer(&self, arguments: &str) -> Command {
        self.0.tillroll(&format!("printer {arguments}"))
    }

    /// Standard output with its columns closed up.
    fn says(&self, arguments: &str) -> String {
        self.printer(arguments).succeeds().split_whitespace().collect::<Vec<_>>().join(" ")
    }
}

#[test]
fn it_tells_its_identity_and_counts_the_cuts_that_it_is_told_to_make() {
    let bench = Bench::new("bixolon-srp-q302");
    assert!(bench.says("info").contains("Maker: BIXOLON Model: SRP-Q302 Firmware: virtual"));
    for task in ["cut", "cut --full", "drawer --pin 5", "feed 25"] {
        bench.says(task);
    }
    assert_eq!(bench.1.receipt(3).0.height(), 200);
    assert!(bench.says("counters").starts_with("Cuts: 2 "));
    assert_eq!(bench.1.log(), "tillroll: the drawer opens\n");
}

#[test]
fn a_task_that_the_model_lacks_is_refused() {
    let bench = Bench::new("wtp");
    for (task, lack) in [
        ("battery", "battery"),
        ("counters", "counters"),
        ("calibrate", "label sensor"),
        ("cut --full", "full cut"),
        ("settings", "stored settings"),
    ] {
        assert!(
            bench.printer(task).fails().contains(&format!("the NEXY WTP has no {lack}")),
            "{task}"
        );
    }
}

#[test]
fn flash_is_written_only_with_consent_and_only_for_a_new_value() {
    let bench = Bench::new("bixolon-srp-q302");
    let refusal = bench.printer("set power-saving=60").fails();
    assert!(
        refusal.contains("flash memory") && refusal.contains("nothing was written"),
        "{refusal}"
    );
    assert!(bench.says("settings").starts_with("power-saving 20 "));
    bench.printer("set power-saving=60").stdin(bench.0.answers("y\n")).succeeds();
    assert_eq!(bench.says("set power-saving=60 --yes"), "power-saving: 60 already, so not written");
}

#[test]
fn memory_switches_and_the_serial_line_are_stored_and_read_back() {
    let bench = Bench::new("bixolon-spp-r200ii");
    assert_eq!(bench.says("battery"), "Battery: about 100%");
    assert_eq!(
        bench.says("set density=110 speed=90 baud=19200 --yes"),
        "density: 110 speed: 90 already, so not written baud: 19200"
    );
    let settings = bench.says("settings");
    assert!(
        ["density 110 ", "speed 90 ", "baud 19200 ", "mark-size ? "]
            .iter()
            .all(|row| settings.contains(row)),
        "{settings}"
    );
}

#[test]
fn a_setting_that_cannot_be_read_shows_on_the_self_test() {
    let bench = Bench::new("cino-mp3200");
    bench.says("set power-off=45 --yes");
    bench.says("self-test");
    assert!(bench.1.receipt(1).text().contains("45"));
}

#[test]
fn calibration_feeds_labels() {
    let bench = Bench::new("bixolon-spp-r200ii");
    bench.says("calibrate --yes");
    assert_eq!(bench.1.receipt(1).0.height(), 3 * 16);
}

#[test]
fn logos_that_a_store_would_erase_are_named_first() {
    let bench = Bench::new("bixolon-srp-q300");
    bench.0.write("1.pdf", pdf::document(&[pdf::numbered_page(1)]));
    bench.says("logo store 1.pdf --yes");
    assert!(bench.printer("logo store 1.pdf --number 2").fails().contains("this erases logo 1"));
    assert_eq!(bench.says("logo list"), "1");
    bench.says("logo store 1.pdf --number 2 --yes");
    assert_eq!(bench.says("logo list"), "2");
}

#[test]
fn a_wide_logo_is_shrunk_and_not_turned() {
    let bench = Bench::new("bixolon-srp-q302");
    let mut page = pdf::Page::new(150.0, 25.0);
    page.text(2.0, 15.0, 30.0, "Harbour Bakery and Tea Rooms");
    bench.0.write("logo.pdf", pdf::document(&[page]));
    bench.says("logo store logo.pdf --yes");
    bench.says("logo print 1");
    let [_, _, width, height] = bench.1.receipt(1).ink();
    assert!(width > 560 && height < 60, "{width} x {height}");
}

#[test]
fn a_stored_logo_prints_alone_and_on_top_of_a_job_until_it_is_deleted() {
    for (model, delete) in [("bixolon-srp-q302", "2"), ("wtp", "--all")] {
        let bench = Bench::new(model);
        for number in 1..=3 {
            bench.0.write(&format!("{number}.pdf"), pdf::document(&[pdf::numbered_page(number)]));
        }
        bench.says("logo store 1.pdf 2.pdf --yes");
        bench.says("logo print 1");
        let print = || bench.0.tillroll("print 3.pdf -o Logo=2").succeeds();
        print();
        bench.says(&format!("logo delete {delete} --yes"));
        print();
        assert_eq!(
            [1, 2, 3].map(|number| bench.1.receipt(number).codes().join(" ")),
            ["000001", "000002 000003", "000003"],
            "{model}"
        );
        if delete == "2" {
            assert_eq!(bench.says("logo list"), "1");
            assert!(bench.printer("logo delete 2 --yes").fails().contains("there is no logo 2"));
        }
    }
}

/// The report on a printer, with its columns closed up, and whether the command succeeded.
fn report(scratch: &Scratch, uri: &str) -> (String, bool) {
    let output =
        scratch.tillroll(&format!("printer report --wait 1 --output out --to {uri}")).run();
    let text = String::from_utf8(scratch.read("out")).unwrap();
    assert!(!text.contains("127.0.0.1") && !text.contains("/dev"), "{text}");
    (text.split_whitespace().collect::<Vec<_>>().join(" "), output.status.success())
}

#[test]
fn a_report_has_the_printers_own_answers_and_no_address() {
    let bench = Bench::new("bixolon-srp-q302");
    let port = bench.1.serial_port();
    let (text, succeeded) = report(&bench.0, &format!("{}?baud=460800", port.uri));
    for fact in [
        "Link: serial",
        "460800 baud, flow dtrdsr",
        "Profile: bixolon-srp-q302 ",
        "DLE EOT 1: 16, after",
        "GS a: 14 00 00 0f,",
        "GS r 1: 00,",
        "GS I 67: \"SRP-Q302\"",
        " s, confirmed",
    ] {
        assert!(succeeded && text.contains(fact), "{fact}: {text}");
    }
    assert!(!bench.1.receipt(1).codes().is_empty());
}

#[test]
fn a_report_is_written_on_a_nameless_mute_printer_and_on_one_that_is_away() {
    let scratch = Scratch::new();
    let printer = VirtualPrinter::start(&scratch, "generic-80", "--mute");
    let (text, succeeded) = report(&scratch, printer.uri_without_model());
    for fact in ["generic-80, a guess", "Device id: none", "GS r 1: no answer", "unconfirmed"] {
        assert!(succeeded && text.contains(fact), "{fact}: {text}");
    }
    assert!(!printer.receipt(1).codes().is_empty());

    let uri = printer.uri.clone();
    drop(printer);
    for (uri, cause) in
        [(&*uri, "connection refused"), ("tillroll://serial/dev/null", "wrong kind")]
    {
        let (text, succeeded) = report(&scratch, uri);
        assert!(!succeeded && text.ends_with(cause), "{text}");
    }
}
