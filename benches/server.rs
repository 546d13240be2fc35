//! The server under load on loopback, and at rest.

use std::fs;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::support::printer::VirtualPrinter;
use crate::support::server::{GET_PRINTER_ATTRIBUTES, Request, Server, http};
use crate::support::{Run, Scratch, pdf};
use crate::{Report, milliseconds};

const PRINTERS: usize = 20;
const RECEIPTS_EACH: usize = 50;
const REST: Duration = Duration::from_secs(15);

/// Resident memory in MB, and the processor time used so far in clock ticks.
fn usage(server: &Server) -> (f64, u64) {
    let read =
        |file| fs::read_to_string(format!("/proc/{}/{file}", server.process.0.id())).unwrap();
    let status = read("status");
    let kilobytes = status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:")?.trim().strip_suffix(" kB"))
        .unwrap();
    let ticks =
        read("stat").split(' ').skip(13).take(2).map(|ticks| ticks.parse::<u64>().unwrap()).sum();
    (kilobytes.parse::<f64>().unwrap() / 1024.0, ticks)
}

pub fn run(report: &mut Report) {
    let scratch = Scratch::new();
    let printers: Vec<_> =
        (0..PRINTERS).map(|_| VirtualPrinter::start(&scratch, "bixolon-srp-q302", "")).collect();
    let flags: String = printers
        .iter()
        .enumerate()
        .map(|(index, printer)| format!(" --printer p{index}={}", printer.uri))
        .collect();
    let server = Server::start(&scratch, &flags);
    let numbered = |number: usize| {
        let mut page = pdf::receipt_page(8);
        page.text(5.0, 130.0, 10.0, &format!("Receipt {number}"));
        pdf::document(&[page])
    };
    let receipts: Vec<Vec<u8>> = (1..=RECEIPTS_EACH).map(numbered).collect();

    let (is_done, started) = (AtomicBool::new(false), Instant::now());
    let mut answers = std::thread::scope(|scope| {
        let asker = scope.spawn(|| {
            let time_answer = |turn: usize| {
                std::thread::sleep(Duration::from_millis(10));
                let (request, asked) = (
                    Request::new(GET_PRINTER_ATTRIBUTES, &format!("p{}", turn % PRINTERS)),
                    Instant::now(),
                );
                assert_eq!(http(&server.address, &request.head(""), &request.bytes()).0, 200);
                asked.elapsed()
            };
            (0..)
                .take_while(|_| !is_done.load(Ordering::Relaxed))
                .map(time_answer)
                .collect::<Vec<_>>()
        });
        let client = |index: usize| {
            let (name, server, receipts) = (format!("p{index}"), &server, &receipts);
            scope.spawn(move || {
                let last = receipts.iter().fold(0, |_, receipt| server.print(&name, receipt));
                while server.job(&name, last).get("job-state") != "9" {
                    std::thread::sleep(Duration::from_millis(250));
                }
            })
        };
        (0..PRINTERS)
            .map(client)
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|client| client.join().unwrap());
        is_done.store(true, Ordering::Relaxed);
        asker.join().unwrap()
    });
    let took = started.elapsed();

    let mut wrong: usize =
        printers.iter().map(|printer| printer.count().abs_diff(RECEIPTS_EACH)).sum();
    for (receipt, number) in receipts.iter().zip(1..) {
        scratch.write("receipt.pdf", receipt);
        let expected =
            scratch.tillroll("preview receipt.pdf --model bixolon-srp-q302 --output -").bytes();
        wrong += printers
            .iter()
            .filter(|printer| {
                fs::read(printer.receipt_path(number)).ok().as_ref() != Some(&expected)
            })
            .count();
    }
    report.figure(
        "receipts lost, doubled or out of order, of 1000",
        wrong as f64,
        0.0,
        &format!("all printed in {:.1} s", took.as_secs_f64()),
    );
    answers.sort_unstable();
    let detail =
        format!("median {:.1} ms of {}", milliseconds(answers[answers.len() / 2]), answers.len());
    report.figure(
        "Get-Printer-Attributes meanwhile, 99th centile, ms",
        milliseconds(answers[answers.len() * 99 / 100]),
        50.0,
        &detail,
    );

    std::thread::sleep(REST);
    let (_, ticks_before) = usage(&server);
    std::thread::sleep(REST);
    let (resident, ticks) = usage(&server);
    report.figure("resident memory at rest afterwards, MB", resident, 20.0, "");
    report.figure("processor ticks in 15 s at rest", (ticks - ticks_before) as f64, 0.0, "");
}
