//! Each stated limit, and its refusal.

use std::io::{BufReader, Read, Write};
use std::net::TcpStream;

use super::{documents_kept, numbered, serving};
use crate::support::pdf::{self, Page};
use crate::support::server::*;
use crate::support::until;

fn limit(setting: &str) -> String {
    format!("[server.limits]\n{setting}")
}

#[test]
fn attributes_are_limited_in_length_number_and_depth() {
    let (_scratch, _printer, server) = serving("", "");
    let start = || Request::new(GET_PRINTER_ATTRIBUTES, "till");
    let many = (0..5000).fold(start(), |request, _| request.keyword("requested-attributes", "all"));
    let nested = (0..2000).fold(start().field(0x34, "media-col", ""), |request, _| {
        request.field(0x4a, "", "m").field(0x34, "", "")
    });
    for (request, status, words) in [
        (start().name("job-name", &"x".repeat(1024)), 0x0409, "a value more than 1023"),
        (many, 0x0408, "more than 65536 bytes"),
        (nested, 0x0400, "nested more than 8 deep"),
        (start().field(0x36, "job-name", b"\xff\xffen"), 0x0400, "lengths do not add up"),
    ] {
        let refusal = server.ask(&request, &[]);
        assert!(
            refusal.status == status && refusal.get("status-message").contains(words),
            "{refusal:?}"
        );
    }
    let (status, _) =
        http(&server.address, &start().head(&format!("X-Filler: {}\r\n", "x".repeat(70_000))), &[]);
    assert_eq!(status, 431);
}

#[test]
fn a_document_is_limited_in_size_before_and_after_unpacking() {
    let (scratch, printer, server) = serving("", &limit("document_mb = 1\nunpacked_mb = 2"));
    let (request, large) = (Request::new(PRINT_JOB, "till"), vec![b' '; 3 << 20]);
    let send = |framing: String, body: &[u8]| {
        let mut stream = TcpStream::connect(&server.address).unwrap();
        let _ = stream.write_all(&[request.head(&framing).as_bytes(), body].concat());
        read_response(&mut BufReader::new(stream))
    };
    // A stated length is refused before any of it is sent.
    assert_eq!(send("Content-Length: 3000000\r\n\r\n".to_owned(), &[]).0, 413);
    let body = [request.bytes(), large.clone()].concat();
    let refusal = Response::parse(
        send(format!("Transfer-Encoding: chunked\r\n\r\n{:x}\r\n", body.len()), &body).1,
    );
    assert_eq!(
        (refusal.status, refusal.get("status-message")),
        (0x0408, "the document has more than 1 MB".to_owned())
    );

    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    packed.write_all(&large).unwrap();
    let refusal = server.ask(&request.keyword("compression", "gzip"), &packed.finish().unwrap());
    assert_eq!(
        (refusal.status, refusal.get("status-message")),
        (0x0408, "the document unpacks to more than 2 MB".to_owned())
    );
    assert_eq!((documents_kept(&scratch), printer.count()), (0, 0));
}

#[test]
fn a_job_is_limited_in_paper_with_its_copies_counted() {
    let (_scratch, printer, server) =
        serving("", &format!("allow_raw = true\n{}", limit("paper_mm = 300")));
    server
        .ask(
            &Request::new(PRINT_JOB, "till").job_attributes().integer("copies", 20),
            &numbered([1]),
        )
        .ok();
    server.print("till", &[&b"\x1b@"[..], &b"\x1bd\xff".repeat(10)].concat());
    for id in [1, 2] {
        assert!(
            server.await_end("till", id).get("job-state-message").ends_with("the limit is 300 mm")
        );
    }
    assert_eq!(printer.count(), 0);
}

#[test]
fn rendering_is_limited_in_memory() {
    let (_scratch, printer, server) = serving("", &limit("render_mb = 150"));
    let mut vast = Page::new(300.0, 19_000.0);
    vast.raw("0 0 300 19000 re f");
    server.print("till", &pdf::document(&[vast]));
    assert!(
        server.await_end("till", 1).get("job-state-message").contains("more than 150 MB of memory")
    );
    server.print("till", &numbered([2]));
    assert_eq!(printer.receipt(1).codes(), ["000002"]);
}

#[test]
fn rendering_is_limited_in_time() {
    let (_scratch, printer, server) = serving("", &limit("render_seconds = 1"));
    let mut busy = Page::new(210.0, 297.0);
    busy.raw(&"0 0 m 210 297 l 0 297 l 210 0 l f\n".repeat(100));
    server.print("till", &pdf::document(&vec![busy; 2000]));
    assert_eq!(
        server.await_end("till", 1).get("job-state-message"),
        "rendering takes more than 1 s"
    );
    assert_eq!(printer.count(), 0);
}

#[test]
fn a_queue_is_limited_in_length() {
    let (_scratch, printer, server) = serving("", &limit("queue = 2"));
    printer.take_paper_out();
    let print = || server.ask(&Request::new(PRINT_JOB, "till"), b"tea").status;
    assert_eq!([print(), print(), print()], [0, 0, 0x0507]);
    printer.refill();
    server.await_end("till", 2);
    assert_eq!(print(), 0);
}

#[test]
fn connections_are_limited_in_number() {
    let (_scratch, _printer, server) = serving("", &limit("connections = 3"));
    let status = || http(&server.address, "GET /style.css HTTP/1.1\r\nHost: localhost\r\n", &[]).0;
    let held = [(); 3].map(|()| TcpStream::connect(&server.address).unwrap());
    assert_eq!(status(), 503);
    drop(held);
    until("a free connection", || status() == 200);
}

#[test]
fn a_client_that_goes_quiet_at_any_stage_is_dropped() {
    let (scratch, _printer, server) = serving("", &limit("idle_seconds = 1"));
    let request = Request::new(PRINT_JOB, "till");
    let in_body =
        [request.head("Content-Length: 9999\r\n\r\n").into_bytes(), request.bytes()].concat();
    let starts: [&[u8]; 5] = [
        b"",
        b"\x16\x03\x01",
        b"POST /ipp/print HTTP/1.1\r\nHo",
        b"GET /live.js HTTP/1.1\r\nHost: localhost\r\n\r\n",
        &in_body,
    ];
    let streams = starts.map(|start| {
        let mut stream = TcpStream::connect(&server.address).unwrap();
        stream.set_read_timeout(Some(std::time::Duration::from_secs(25))).unwrap();
        stream.write_all(start).map(|()| stream).unwrap()
    });
    for mut stream in streams {
        stream.read_to_end(&mut Vec::new()).expect("the server closes the connection");
    }
    assert_eq!(documents_kept(&scratch), 0);
}
