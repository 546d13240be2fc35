//! Tills on the raw port and on ePOS-Print, over loopback.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use base64::Engine;

use crate::support::Scratch;
use crate::support::paper::Paper;
use crate::support::printer::VirtualPrinter;
use crate::support::server::Server;
use crate::{Report, milliseconds};

const MODEL: &str = "bixolon-srp-q302";
const PRINTERS: usize = 4;
/// Half of them use each door.
const TILLS: usize = 20;
const RECEIPTS_EACH: usize = 50;
const TIMED_RECEIPTS: usize = 100;
/// Of an image as wide as the head, in bytes.
const STRIDE: usize = 72;
const STAMP_ROWS: u8 = 16;
const NUMBER_BITS: usize = 16;
const LINE: &str = "1 x Green tea, large pot            3.40\n";

/// A band that spells a number, one bit to four bytes, between a black byte at each end.
fn stamp(number: usize) -> Vec<u8> {
    let mut row = [0; STRIDE];
    (row[0], row[STRIDE - 1]) = (0xff, 0xff);
    (0..NUMBER_BITS).filter(|bit| number >> bit & 1 == 1).for_each(|bit| row[4 + 4 * bit] = 0xff);
    row.repeat(STAMP_ROWS.into())
}

/// The number in each row that is part of a stamp.
fn stamps_on(Paper(paper): &Paper) -> Vec<usize> {
    let is_black = |byte: usize, y| paper[(byte as u32 * 8 + 4, y)].0 == [0];
    let rows = (0..paper.height()).filter(|y| is_black(0, *y) && is_black(STRIDE - 1, *y));
    rows.map(|y| (0..NUMBER_BITS).map(|bit| usize::from(is_black(4 + 4 * bit, y)) << bit).sum())
        .collect()
}

/// Twelve lines between two stamps, in the pieces that a till writes one by one. The cut is last.
fn raw_receipt(number: usize) -> Vec<Vec<u8>> {
    let image = [&b"\x1dv0\0"[..], &[STRIDE as u8, 0, STAMP_ROWS, 0], &stamp(number)].concat();
    let lines = std::iter::repeat_n(LINE.into(), 12);
    [b"\x1b@".to_vec(), image.clone()]
        .into_iter()
        .chain(lines)
        .chain([image, b"\x1dVB\0".to_vec()])
        .collect()
}

fn epos_receipt(number: usize) -> String {
    let dots = base64::engine::general_purpose::STANDARD.encode(stamp(number));
    let image = format!(r#"<image width="{}" height="{STAMP_ROWS}">{dots}</image>"#, STRIDE * 8);
    format!("{image}<text>{}</text>{image}<cut/>", LINE.repeat(12))
}

fn serve(scratch: &Scratch, uris: &[String]) -> Server {
    let section =
        |(index, uri)| format!("[printers.p{index}]\nuri = {uri:?}\nraw_port = 0\nepos = true\n");
    scratch.write("tillroll.toml", uris.iter().enumerate().map(section).collect::<String>());
    Server::start(scratch, "")
}

fn connect(server: &Server, printer: &str) -> TcpStream {
    let till = TcpStream::connect(server.raw_address(printer)).unwrap();
    till.set_nodelay(true).map(|()| till).unwrap()
}

/// `GS r` is answered when all before it has printed.
fn await_paper(till: &mut TcpStream) {
    till.write_all(b"\x1dr\x01").and_then(|()| till.read_exact(&mut [0])).unwrap();
}

fn load(report: &mut Report) {
    let scratch = Scratch::new();
    let printers = [(); PRINTERS].map(|()| VirtualPrinter::start(&scratch, MODEL, ""));
    let server = serve(&scratch, &printers.each_ref().map(|printer| printer.uri.clone()));
    let printer_of = |till: usize| till / 2 % PRINTERS;
    let numbers_of = |till: usize| till * RECEIPTS_EACH..(till + 1) * RECEIPTS_EACH;
    let run_till = |till: usize| {
        let name = format!("p{}", printer_of(till));
        if till.is_multiple_of(2) {
            let mut socket = connect(&server, &name);
            numbers_of(till)
                .flat_map(raw_receipt)
                .for_each(|piece| socket.write_all(&piece).unwrap());
            return await_paper(&mut socket);
        }
        numbers_of(till).for_each(|n| assert_eq!(server.epos(&name, &epos_receipt(n)).code, ""));
    };
    let started = Instant::now();
    std::thread::scope(|scope| {
        (0..TILLS).for_each(|till| drop(scope.spawn(move || run_till(till))))
    });
    let took = started.elapsed();

    let mut wrong = 0;
    for (index, printer) in printers.iter().enumerate() {
        let papers = (1..=printer.count()).map(|number| stamps_on(&printer.receipt(number)));
        let is_whole = |stamps: &Vec<usize>| {
            stamps.len() == 2 * usize::from(STAMP_ROWS) && stamps.iter().all(|n| *n == stamps[0])
        };
        let whole: Vec<usize> = papers.filter(is_whole).map(|stamps| stamps[0]).collect();
        let tills = || (0..TILLS).filter(|till| printer_of(*till) == index);
        wrong += printer.count().abs_diff(tills().count() * RECEIPTS_EACH);
        for sent in tills().map(numbers_of) {
            let mut printed = whole.iter().copied().filter(|number| sent.contains(number));
            wrong += sent.clone().filter(|number| printed.next() != Some(*number)).count();
        }
    }
    let what = format!("tills' receipts lost, doubled or mixed, of {}", TILLS * RECEIPTS_EACH);
    report.figure(&what, wrong as f64, 0.0, &format!("all printed in {:.1} s", took.as_secs_f64()));
}

/// Stands before a printer, and tells when each job's opening reset passes. Gives its own URI.
fn tap(printer: &VirtualPrinter) -> (String, Receiver<Instant>) {
    let (listener, target) =
        (TcpListener::bind("127.0.0.1:0").unwrap(), printer.address().to_owned());
    let uri = format!("tillroll://tcp/{}?model={MODEL}", listener.local_addr().unwrap());
    let (tell, times) = channel();
    std::thread::spawn(move || {
        for server in listener.incoming().flatten() {
            let printer = TcpStream::connect(&target).unwrap();
            let mut has_told = false;
            std::thread::scope(|scope| {
                scope.spawn(|| relay(&printer, &server, |_| {}));
                relay(&server, &printer, |bytes| {
                    if !has_told && bytes.windows(2).any(|pair| pair == b"\x1b@") {
                        has_told = tell.send(Instant::now()).is_ok();
                    }
                });
            });
        }
    });
    (uri, times)
}

fn relay(mut from: &TcpStream, mut to: &TcpStream, mut overhear: impl FnMut(&[u8])) {
    let mut block = [0; 16 << 10];
    to.set_nodelay(true).unwrap();
    while let Ok(count @ 1..) = from.read(&mut block) {
        overhear(&block[..count]);
        let _ = to.write_all(&block[..count]);
    }
    let _ = to.shutdown(Shutdown::Write);
}

fn delay(report: &mut Report) {
    let scratch = Scratch::new();
    let printer = VirtualPrinter::start(&scratch, MODEL, "");
    let (uri, first_bytes) = tap(&printer);
    let server = serve(&scratch, &[uri]);
    let mut socket = connect(&server, "p0");
    let raw = |number| {
        raw_receipt(number).iter().for_each(|piece| socket.write_all(piece).unwrap());
        let cut_at = Instant::now();
        let delay = first_bytes.recv().unwrap() - cut_at;
        await_paper(&mut socket);
        delay
    };
    let epos = |number| {
        let (elements, sent_at) = (epos_receipt(number), Instant::now());
        assert_eq!(server.epos("p0", &elements).code, "");
        first_bytes.recv().unwrap() - sent_at
    };
    let doors: [(_, Vec<Duration>); 2] = [
        ("raw port", (0..TIMED_RECEIPTS).map(raw).collect()),
        ("ePOS-Print", (0..TIMED_RECEIPTS).map(epos).collect()),
    ];
    for (door, mut delays) in doors {
        delays.sort_unstable();
        let [median, late, worst] =
            [50, 95, 100].map(|at| milliseconds(delays[(delays.len() - 1) * at / 100]));
        let what = format!("{door}: cut to first byte, 95th centile, ms");
        report.figure(&what, late, 100.0, &format!("median {median:.0} ms, worst {worst:.0} ms"));
    }
}

pub fn run(report: &mut Report) {
    delay(report);
    load(report);
}
