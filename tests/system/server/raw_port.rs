//! Port 9100, as tills use it.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};

use nix::sys::signal::Signal;

use super::{codes_printed, drawer_openings, serving, till_receipt};
use crate::support::server::*;
use crate::support::{Run, until};

const OPEN: &str = "raw_port = 0";
const PULSE: &[u8] = b"\x1bp\0\x19\x19";

struct Till(TcpStream);

impl Till {
    fn at(server: &Server) -> Self {
        let stream = TcpStream::connect(server.raw_address("till")).unwrap();
        stream.set_read_timeout(Some(std::time::Duration::from_secs(90))).unwrap();
        Self(stream)
    }

    fn send(&mut self, bytes: &[u8]) {
        self.0.write_all(bytes).unwrap();
    }

    fn hear<const N: usize>(&mut self) -> [u8; N] {
        let mut answer = [0; N];
        self.0.read_exact(&mut answer).unwrap();
        answer
    }

    fn ask<const N: usize>(&mut self, request: &[u8]) -> [u8; N] {
        self.send(request);
        self.hear()
    }

    /// Gives what was left to hear, or nothing if the server broke the connection off.
    fn finish(mut self, bytes: &[u8]) -> Option<Vec<u8>> {
        self.0.write_all(bytes).and_then(|()| self.0.shutdown(Shutdown::Write)).ok()?;
        let mut rest = Vec::new();
        self.0.read_to_end(&mut rest).ok().map(|_| rest)
    }
}

fn job_count(server: &Server) -> usize {
    server
        .ask(&Request::new(GET_JOBS, "till").keyword("which-jobs", "all"), &[])
        .all("job-id")
        .len()
}

#[test]
fn python_escpos_prints_two_receipts_on_one_socket_and_reads_the_status() {
    let (scratch, printer, server) = serving("", &format!("{OPEN}\nallow_drawer = true"));
    let till = |script: &str| {
        let connect = "import sys\nfrom escpos.printer import Network\n\
            host, port = sys.argv[1].split(':')\ntill = Network(host, int(port), timeout=90)\n";
        let mut python = scratch.command("python3");
        python.args(["-c", &format!("{connect}{script}"), &server.raw_address("till")]).succeeds()
    };
    let said = till(
        "print(till.is_online(), till.paper_status())\n\
         till.text('Two teas\\n'); till.qr('first', size=6, native=True); till.cut()\n\
         till.cashdraw(2)\n\
         print(till.query_status(b'\\x1dr\\x01'))\n\
         till.text('One bun\\n'); till.qr('second', size=6); till.cut()\n\
         print(till.query_status(b'\\x1dr\\x01'))",
    );
    assert!(said.starts_with("True 2\nb'\\x00'\n") && said.ends_with("b'\\x00'\n"), "{said}");
    printer.receipt(2);
    assert_eq!(codes_printed(&printer), ["first", "second"]);
    assert_eq!(drawer_openings(&printer), 1);

    printer.take_paper_out();
    until("the paper to be out", || {
        till("print(till.is_online(), till.paper_status())") == "False 0\n"
    });
}

#[test]
fn requests_are_answered_from_the_printers_state() {
    let (_scratch, printer, server) = serving("", &format!("{OPEN}\nallow_drawer = true"));
    let mut till = Till::at(&server);
    let all = b"\x10\x04\x01\x10\x04\x02\x10\x04\x03\x10\x04\x04\x1dr\x01\x1dr\x02";
    assert_eq!(till.ask(all), [0x16, 0x12, 0x12, 0x12, 0x00, 0x01]);
    assert_eq!(&till.ask(b"\x1dI\x02\x1dIC"), b"\x02_SRP-Q302\0");
    till.send(PULSE);
    until("the drawer", || till.ask(b"\x1dr\x02") == [0x00]);

    assert_eq!(till.ask::<4>(b"\x1da\xff")[..3], [0x10, 0, 0]);
    printer.take_paper_out();
    let [first, _, paper, _] = till.hear();
    assert_eq!((first & 0x08, paper & 0x0c), (0x08, 0x0c));
    till.send(b"\x1da\0");
    let [online, cause, _, roll, sensor, _] = till.ask(all);
    assert_eq!([online & 0x08, cause, roll & 0x60, sensor & 0x0c], [0x08, 0x32, 0x60, 0x0c]);
    assert_eq!(job_count(&server), 1);
}

#[test]
fn receipts_on_a_connection_each_keep_their_order_while_the_queue_is_full() {
    let (_scratch, printer, server) = serving("", &format!("{OPEN}\n[server.limits]\nqueue = 2"));
    printer.take_paper_out();
    for number in 1..=6 {
        let mut till = Till::at(&server);
        till.ask::<1>(b"\x10\x04\x01");
        till.send(&till_receipt(number));
    }
    server.await_log("has to wait");
    printer.refill();
    printer.receipt(6);
    assert_eq!(
        codes_printed(&printer),
        Vec::from_iter((1..=6).map(|number| format!("{number:06}")))
    );
}

#[test]
fn a_job_ends_at_a_cut_a_pause_or_the_close_and_is_mixed_with_no_other() {
    let (_scratch, printer, server) = serving("", OPEN);
    let (mut slow, mut quick) = (Till::at(&server), Till::at(&server));
    // Its bar code is broken off in the middle, while the other till prints.
    let first = till_receipt(1);
    slow.send(&first[..13]);
    quick.send(&till_receipt(2));
    assert_eq!(printer.receipt(1).codes(), ["000002"]);
    slow.send(&first[13..first.len() - 1]);
    assert_eq!(printer.receipt(2).codes(), ["000001"]);

    quick.send(b"No cut\n");
    until("the pause", || job_count(&server) == 3);
    assert_eq!(quick.finish(b"Nor here"), Some(Vec::new()));
    assert_eq!((slow.finish(b"\x1b@"), job_count(&server)), (Some(Vec::new()), 4));
}

#[test]
fn a_kill_loses_no_job_that_had_ended() {
    let (scratch, printer, mut server) = serving("", OPEN);
    printer.take_paper_out();
    let mut open = Till::at(&server);
    open.ask::<1>(&[&till_receipt(1), &till_receipt(2), &b"\x10\x04\x01"[..]].concat());
    Till::at(&server).finish(&till_receipt(3)).unwrap();
    server.process.signal(Signal::SIGKILL);
    server.process.wait();

    printer.refill();
    Server::start(&scratch, "").await_end("till", 3);
    assert_eq!(codes_printed(&printer), ["000001", "000002", "000003"]);
}

#[test]
fn a_stop_keeps_what_a_till_has_sent() {
    let (scratch, _printer, mut server) = serving("", OPEN);
    server.ask(&Request::new(PAUSE_PRINTER, "till"), &[]).ok();
    let mut till = Till::at(&server);
    till.ask::<1>(b"Total 12\x10\x04\x01");
    server.process.signal(Signal::SIGTERM);
    assert!(server.process.wait().success());
    assert_eq!(job_count(&Server::start(&scratch, "")), 1);
}

#[test]
fn the_drawer_and_flash_writes_are_taken_out_unless_allowed() {
    let in_image = b"\x1dv0\0\x05\0\x01\0\x10\x14\x01\0\x01";
    let delete_logos = b"\x1d(L\x05\x000ACLR";
    let stream = [PULSE, in_image, delete_logos, &till_receipt(1)].concat();
    for (permissions, openings, lacks) in [
        ("", 0, [true, true]),
        ("allow_raw = true", 0, [true, false]),
        ("allow_drawer = true\nallow_raw = true", 1, [false, false]),
    ] {
        let (_scratch, printer, server) = serving("", &format!("{OPEN}\n{permissions}"));
        Till::at(&server).finish(&stream).unwrap();
        let message = server.await_end("till", 1).get("job-state-message");
        assert_eq!(
            ["allow_drawer", "allow_raw"].map(|key| message.contains(key)),
            lacks,
            "{message}"
        );
        assert!(server.log().contains(&message));
        assert_eq!(codes_printed(&printer), ["000001"]);
        // The image is the first row, and its five dots no longer spell a pulse once there are six.
        let paper = printer.receipt(1);
        let dots = (0..40).filter(|x| paper.0[(*x, paper.ink()[1])].0 == [0]).count();
        assert_eq!((dots, server.log().contains("a dot is added")), (6 - openings, openings == 0));
        assert_eq!(drawer_openings(&printer), openings, "{permissions}");
    }
}

#[test]
fn http_is_refused_and_text_that_begins_like_it_is_not() {
    let (_scratch, _printer, server) = serving("", OPEN);
    let address = server.raw_address("till");
    let (status, why) = http(&address, "POST / HTTP/1.1\r\nHost: localhost\r\n", &till_receipt(1));
    assert_eq!((status, &why[..]), (400, &b"This port takes printer commands, not HTTP.\n"[..]));
    assert_eq!(job_count(&server), 0);
    for text in ["POST OFFICE\n", "GET"] {
        assert_eq!(Till::at(&server).finish(text.as_bytes()), Some(Vec::new()));
    }
    assert_eq!(job_count(&server), 2);
}

#[test]
fn a_job_is_limited_in_size_and_paper() {
    let limits = "[server.limits]\ntill_job_mb = 1\npaper_mm = 300";
    let (_scratch, printer, server) = serving("", &format!("{OPEN}\n{limits}"));
    let vast = [&b"\x1dv0\0\x48\0\xff\xff"[..], &vec![0x55; 3 << 20]].concat();
    assert_eq!(Till::at(&server).finish(&vast), None);
    until("the failure to be listed", || job_count(&server) == 1);
    Till::at(&server).finish(&b"\x1bd\xff".repeat(10)).unwrap();
    let messages = [1, 2].map(|id| server.await_end("till", id).get("job-state-message"));
    assert!(messages[0] == "it has more than 1 MB" && messages[1].ends_with("limit is 300 mm"));
    assert_eq!(printer.count(), 0);
}

#[test]
fn a_full_queue_keeps_the_till_waiting_and_loses_nothing() {
    let (_scratch, printer, server) = serving("", &format!("{OPEN}\n[server.limits]\nqueue = 1"));
    printer.take_paper_out();
    let mut till = Till::at(&server);
    till.send(&[1, 2, 3].map(till_receipt).concat());
    server.await_log("has to wait: the queue is full");
    printer.refill();
    printer.receipt(3);
    assert_eq!(codes_printed(&printer), ["000001", "000002", "000003"]);
}

#[test]
fn connections_are_limited_and_only_one_that_stalls_in_an_image_is_dropped() {
    let limits = "[server.limits]\nconnections = 4\nidle_seconds = 1";
    let (_scratch, printer, server) = serving("", &format!("{OPEN}\n{limits}"));
    let address = server.raw_address("till");
    let connect = || Till(TcpStream::connect(&address).unwrap());
    let mut tills = [(); 4].map(|()| connect());
    assert_eq!(tills.each_mut().map(|till| till.ask(b"\x10\x04\x03")), [[0x12]; 4]);
    let extra = TcpStream::connect(&address).ok();
    assert_eq!(extra.and_then(|extra| Till(extra).finish(&till_receipt(1))), None);

    let [mut stalled, mut quiet, ..] = tills;
    stalled.send(b"\x1dv0\0\x48\0\x10\0\xff");
    assert_eq!(stalled.0.read(&mut [0]).unwrap_or(0), 0);
    quiet.send(&till_receipt(2));
    assert_eq!(printer.receipt(1).codes(), ["000002"]);
}
