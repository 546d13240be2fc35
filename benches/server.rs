//! The server under load on loopback, and at rest.

use std::fs;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::support::printer::VirtualPrinter;
use crate::support::server::{CANCEL_JOBS, GET_PRINTER_ATTRIBUTES, Request, Server, http};
use crate::support::{Run, Scratch, pdf};
use crate::{Report, milliseconds};

const PRINTERS: usize = 20;
const RECEIPTS_EACH: usize = 50;
/// A tenth of them get stuck.
const MANY_PRINTERS: usize = 200;
const CLIENTS: usize = 4;
const ROUNDS: usize = 3;
const MODEL: &str = "bixolon-srp-q302";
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

fn serve(scratch: &Scratch, count: usize) -> (Vec<VirtualPrinter>, Server) {
    let printers: Vec<_> = (0..count).map(|_| VirtualPrinter::start(scratch, MODEL, "")).collect();
    let flag =
        |(index, printer): (_, &VirtualPrinter)| format!(" --printer p{index}={}", printer.uri);
    let server = Server::start(scratch, &printers.iter().enumerate().map(flag).collect::<String>());
    (printers, server)
}

fn receipts(count: usize) -> Vec<Vec<u8>> {
    let numbered = |number: usize| {
        let mut page = pdf::receipt_page(8);
        page.text(5.0, 130.0, 10.0, &format!("Receipt {number}"));
        pdf::document(&[page])
    };
    (1..=count).map(numbered).collect()
}

/// How many of the receipts are not on each printer's paper, once and in their order.
fn count_wrong(scratch: &Scratch, printers: &[&VirtualPrinter], receipts: &[Vec<u8>]) -> f64 {
    let mut wrong: usize =
        printers.iter().map(|printer| printer.count().abs_diff(receipts.len())).sum();
    for (receipt, number) in receipts.iter().zip(1..) {
        scratch.write("receipt.pdf", receipt);
        let expected =
            scratch.tillroll(&format!("preview receipt.pdf --model {MODEL} --output -")).bytes();
        let papers = printers.iter().map(|printer| fs::read(printer.receipt_path(number)).ok());
        wrong += papers.filter(|paper| paper.as_ref() != Some(&expected)).count();
    }
    wrong as f64
}

/// In milliseconds.
fn centile(times: &mut [Duration], centile: usize) -> f64 {
    times.sort_unstable();
    milliseconds(times[times.len() * centile / 100])
}

/// Times Get-Printer-Attributes on each printer in turn, for as long as `work` takes.
fn while_asking<T>(
    server: &Server,
    printers: usize,
    report: &mut Report,
    work: impl FnOnce() -> T,
) -> T {
    let is_done = AtomicBool::new(false);
    let time_answer = |turn: usize| {
        std::thread::sleep(Duration::from_millis(10));
        let request = Request::new(GET_PRINTER_ATTRIBUTES, &format!("p{}", turn % printers));
        let asked = Instant::now();
        assert_eq!(http(&server.address, &request.head(""), &request.bytes()).0, 200);
        asked.elapsed()
    };
    let ask = || (0..).take_while(|_| !is_done.load(Ordering::Relaxed)).map(time_answer).collect();
    let (result, mut answers): (T, Vec<_>) = std::thread::scope(|scope| {
        let (asker, result) = (scope.spawn(ask), work());
        is_done.store(true, Ordering::Relaxed);
        (result, asker.join().unwrap())
    });
    let detail = format!("median {:.1} ms of {}", centile(&mut answers, 50), answers.len());
    let what = format!("{printers} printers: attributes meanwhile, 99th centile, ms");
    report.figure(&what, centile(&mut answers, 99), 50.0, &detail);
    result
}

fn in_parallel<T: Send>(count: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let work = &work;
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..count).map(|index| scope.spawn(move || work(index))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

fn rest(server: &Server, case: &str, most_megabytes: f64, most_ticks: f64, report: &mut Report) {
    std::thread::sleep(REST);
    let (_, ticks_before) = usage(server);
    std::thread::sleep(REST);
    let (resident, ticks) = usage(server);
    report.figure(&format!("{case}: resident at rest, MB"), resident, most_megabytes, "");
    let what = format!("{case}: processor ticks in 15 s");
    report.figure(&what, (ticks - ticks_before) as f64, most_ticks, "");
}

/// Every printer gets all its receipts at once.
fn burst(report: &mut Report) {
    let scratch = Scratch::new();
    let ((printers, server), receipts) = (serve(&scratch, PRINTERS), receipts(RECEIPTS_EACH));
    let client = |index: usize| {
        let name = format!("p{index}");
        let last = receipts.iter().fold(0, |_, receipt| server.print(&name, receipt));
        while server.job(&name, last).get("job-state") != "9" {
            std::thread::sleep(Duration::from_millis(250));
        }
    };
    let started = Instant::now();
    while_asking(&server, PRINTERS, report, || in_parallel(PRINTERS, client));
    let detail = format!("all printed in {:.1} s", started.elapsed().as_secs_f64());
    let what = format!("receipts lost, doubled or out of order, of {}", PRINTERS * RECEIPTS_EACH);
    report.figure(
        &what,
        count_wrong(&scratch, &Vec::from_iter(&printers), &receipts),
        0.0,
        &detail,
    );
    rest(&server, &format!("{PRINTERS} printers"), 20.0, 0.0, report);
}

/// The same receipts are timed before and after a tenth of the printers get stuck, each with a job.
fn crowd(report: &mut Report) {
    let scratch = Scratch::new();
    let (mut sound, server) = serve(&scratch, MANY_PRINTERS);
    let mut stuck = sound.split_off(MANY_PRINTERS * 9 / 10);
    let receipts = receipts(2 * ROUNDS);
    let time_receipts = |receipts: &[Vec<u8>]| {
        let time = |(receipt, index): (&Vec<u8>, usize)| {
            let (name, sent_at) = (format!("p{index}"), Instant::now());
            server.await_end(&name, server.print(&name, receipt));
            sent_at.elapsed()
        };
        let client = |first: usize| {
            let own = || (first..sound.len()).step_by(CLIENTS);
            let jobs = receipts.iter().flat_map(|receipt| own().map(move |index| (receipt, index)));
            jobs.map(time).collect::<Vec<_>>()
        };
        in_parallel(CLIENTS, client).concat()
    };
    println!("With all {MANY_PRINTERS} printers sound:");
    let mut before =
        while_asking(&server, MANY_PRINTERS, report, || time_receipts(&receipts[..ROUNDS]));

    println!("With {} of them switched off or out of paper:", stuck.len());
    stuck.truncate(stuck.len() / 2);
    stuck.iter().for_each(VirtualPrinter::take_paper_out);
    let stuck_names = || (sound.len()..MANY_PRINTERS).map(|index| format!("p{index}"));
    for name in stuck_names() {
        server.print(&name, &receipts[0]);
    }
    let mut after =
        while_asking(&server, MANY_PRINTERS, report, || time_receipts(&receipts[ROUNDS..]));
    let (before, after) = (centile(&mut before, 99), centile(&mut after, 99));
    let detail = format!("{after:.0} ms against {before:.0} ms");
    report.figure("a receipt's time over that before, 99th centile", after / before, 1.5, &detail);
    rest(&server, "with their jobs waiting", 40.0, 15.0, report);

    stuck.iter().for_each(VirtualPrinter::refill);
    stuck_names().take(stuck.len()).for_each(|name| drop(server.await_end(&name, 1)));
    let wrong = count_wrong(&scratch, &Vec::from_iter(&sound), &receipts)
        + count_wrong(&scratch, &Vec::from_iter(&stuck), &receipts[..1]);
    let sent = sound.len() * receipts.len() + stuck.len();
    report.figure(&format!("receipts lost, doubled or out of order, of {sent}"), wrong, 0.0, "");
    stuck_names().for_each(|name| drop(server.ask(&Request::new(CANCEL_JOBS, &name), &[])));
    rest(&server, "with no job waiting", 40.0, 0.0, report);
}

pub fn run(report: &mut Report) {
    burst(report);
    crowd(report);
}
