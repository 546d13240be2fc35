//! What delivery adds to the time that the bytes need, on the virtual printer.

use crate::support::printer::VirtualPrinter;
use crate::support::{Run, Scratch, pdf};
use crate::{Report, milliseconds, time};

const MODEL: &str = "bixolon-srp-q302";

pub fn run(report: &mut Report) {
    let scratch = Scratch::new();
    scratch.write("receipt.pdf", pdf::receipt());
    let print = |uri: &str| {
        time(&mut scratch.tillroll(&format!("print receipt.pdf --model {MODEL} --to {uri}")))
    };
    let over_serial = |baud: u32, flags: &str| {
        let printer = VirtualPrinter::start(&scratch, MODEL, &format!("--baud {baud} {flags}"));
        let port = printer.serial_port();
        let took = print(&format!("{}?baud={baud}", port.uri)).as_secs_f64();
        assert_eq!(printer.receipt(1).codes(), pdf::RECEIPT_CODES);
        took
    };

    let bytes = scratch
        .tillroll(&format!("render receipt.pdf --model {MODEL} -o Encoding=Compact --output -"))
        .bytes()
        .len();
    for baud in [9600, 115_200] {
        let (wire, took) = (bytes as f64 * 10.0 / f64::from(baud), over_serial(baud, ""));
        report.figure(
            &format!("a receipt at {baud} baud, s"),
            took,
            wire * 1.05 + 0.3,
            &format!("{bytes} bytes need {wire:.2} s"),
        );
    }
    report.figure(
        "what a mute printer adds at 115200 baud, s",
        over_serial(115_200, "--mute") - over_serial(115_200, ""),
        1.0,
        "",
    );
    let [talking, mute] = ["", "--mute"].map(|flags| VirtualPrinter::start(&scratch, MODEL, flags));
    report.figure(
        "what a mute printer adds over TCP, s",
        print(&mute.uri).as_secs_f64() - print(&talking.uri).as_secs_f64(),
        1.0,
        "",
    );

    let hundred: std::time::Duration = (0..100).map(|_| print(&talking.uri)).sum();
    assert_eq!(talking.count(), 101);
    report.figure(
        "each of 100 receipts in a row, all told, ms",
        milliseconds(hundred) / 100.0,
        50.0,
        "one process each, from PDF to paper",
    );
}
