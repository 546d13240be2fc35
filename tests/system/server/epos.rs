//! ePOS-Print, as tills in a browser use it.

use std::io::Write;
use std::net::TcpStream;

use base64::Engine;
use nix::sys::signal::Signal;

use super::webdriver::Browser;
use super::{MODEL, codes_printed, configure, drawer_openings, serving};
use crate::support::printer::VirtualPrinter;
use crate::support::server::*;
use crate::support::{Scratch, eventually, until};

const ON: &str = "epos = true";
const PRINTED: u32 = 0x02;
const PAPER_OUT: u32 = 0x08_0000;

fn receipt(number: usize) -> String {
    format!(r#"<barcode type="code128" height="40">{{B{number:06}</barcode><cut type="feed"/>"#)
}

/// A frame of 301 by 80 dots whose rows are not padded, as from Odoo.
fn odoo_receipt() -> String {
    let is_black = |dot: usize| !(8..293).contains(&(dot % 301)) || !(8..72).contains(&(dot / 301));
    let byte = |at: usize| (0..8).fold(0, |byte, bit| byte << 1 | u8::from(is_black(at * 8 + bit)));
    let dots: Vec<u8> = (0..301 * 80 / 8).map(byte).collect();
    let dots = base64::engine::general_purpose::STANDARD.encode(dots);
    format!(r#"<image width="301" height="80" align="center">{dots}</image><cut type="feed"/>"#)
}

/// Gives the answer's success and code, or "blocked" if the page may not have it.
fn post_from_page(browser: &Browser, server: &Server, elements: &str, headers: &str) -> String {
    let url = format!("http://{}{EPOS_PATH}?devid=local_printer&timeout=25000", server.address);
    let body = epos_envelope(elements);
    let script = format!(
        "fetch({url:?}, {{ method: 'POST', body: {body:?}, headers: {headers} }})
            .then(answer => answer.text())
            .then(xml => new DOMParser().parseFromString(xml, 'application/xml'))
            .then(xml => xml.querySelector('response'))
            .then(it => `${{it.getAttribute('success')}} ${{it.getAttribute('code')}}`)
            .catch(() => 'blocked')"
    );
    browser.evaluate(&script).as_str().unwrap().trim_end().to_owned()
}

#[test]
fn chromium_posts_from_another_site_once_that_is_listed() {
    let (scratch, printer, server) = serving("", ON);
    let browser = Browser::start(&scratch);
    let origin = browser.open_other_site();
    let as_odoo = |elements: &str| post_from_page(&browser, &server, elements, "{}");
    let epsons = "{ 'Content-Type': 'text/xml; charset=utf-8', SOAPAction: '\"\"', \
        'If-Modified-Since': 'Thu, 01 Jan 1970 00:00:00 GMT' }";
    let as_epson = |elements: &str| post_from_page(&browser, &server, elements, epsons);
    assert_eq!([as_odoo(&receipt(1)), as_epson(&receipt(1))], ["blocked"; 2]);
    assert!(server.log().contains(&format!("allow_origins does not list \"{origin}\"")));

    let listed = format!("{ON}\nallow_drawer = true\n[server]\nallow_origins = [{origin:?}]");
    configure(&scratch, &printer, &listed);
    server.reload();
    assert_eq!([as_odoo(&odoo_receipt()), as_odoo("<pulse/>")], ["true"; 2]);
    let paper = printer.receipt(1);
    let ([left, _, width, height], black) =
        (paper.ink(), paper.0.pixels().filter(|dot| dot.0 == [0]));
    assert_eq!((width, height, black.count()), (301, 80, 301 * 80 - 285 * 64));
    assert!(left.abs_diff((576 - 301) / 2) <= 4, "{paper:?}");

    printer.take_paper_out();
    assert_eq!(as_odoo(&receipt(2)), "false EPTR_REC_EMPTY");
    printer.refill();
    printer.await_log("a new roll is in");
    assert_eq!(as_epson(&receipt(3)), "true");
    assert_eq!(printer.receipt(2).codes(), ["000003"]);
    assert_eq!((printer.count(), drawer_openings(&printer)), (2, 1));

    // Being listed opens nothing else.
    let pause =
        format!("POST /printers/till/pause HTTP/1.1\r\nHost: localhost\r\nOrigin: {origin}\r\n");
    assert_eq!(http(&server.address, &pause, &[]).0, 403);
}

#[test]
fn text_and_codes_print_on_a_narrow_printer_that_has_none_of_them() {
    let scratch = Scratch::new();
    let printer = VirtualPrinter::start(&scratch, "cino-mp3200", "");
    configure(&scratch, &printer, ON);
    let server = Server::start(&scratch, "");
    let elements = r#"<text align="center" dw="true" dh="true" em="true">Corner Shop&#10;</text>
        <text dw="false" dh="false" em="false" align="left">Total due &lt;today&gt;&#10;</text>
        <feed line="1"/><barcode type="ean13" align="center" width="2" height="60">400638133393</barcode>
        <feed unit="30"/><symbol type="qrcode_model_2" level="level_m" width="5">tea\x26bun</symbol>
        <feed unit="30"/><symbol type="datamatrix_square" width="5">matrix</symbol>
        <feed unit="30"/><symbol type="pdf417_standard" width="2">stacked</symbol>
        <sound pattern="pattern_a"/><cut/>"#;
    assert_eq!(server.epos("till", elements).code, "");
    let paper = printer.receipt(1);
    assert_eq!(paper.codes(), ["4006381333931", "tea&bun"]);
    assert_eq!(paper.data_matrix(), "matrix");
    assert!(paper.pdf417().contains("stacked"));
    let text = paper.text();
    assert!(text.contains("Corner Shop") && text.contains("Total due <today>"), "{text}");
}

#[test]
fn it_is_off_until_asked_for_and_local_printer_is_the_default_or_only_one() {
    let (scratch, printer, server) = serving("", "");
    assert_eq!(server.post_form(EPOS_PATH, &epos_envelope("")), 404);
    let codes = || ["local_printer", "TILL", "bar"].map(|device| server.epos(device, "").code);
    let bar = "[printers.bar]\nuri = \"tillroll://virtual/\"";
    configure(&scratch, &printer, &format!("{ON}\n{bar}"));
    server.reload();
    assert_eq!(codes(), ["", "", "DeviceNotFound"]);
    configure(&scratch, &printer, &format!("{ON}\n{bar}\n{ON}"));
    server.reload();
    assert_eq!(codes(), ["DeviceNotFound", "", ""]);

    let both = String::from_utf8(scratch.read("tillroll.toml")).unwrap();
    scratch.write("tillroll.toml", format!("default = \"till\"\n{both}"));
    server.reload();
    assert_eq!(server.epos("local_printer", &receipt(1)).status & PRINTED, PRINTED);
    assert_eq!(printer.receipt(1).codes(), ["000001"]);
}

#[test]
fn a_job_that_was_answered_with_a_failure_never_prints() {
    let (scratch, printer, server) = serving("", ON);
    printer.take_paper_out();
    let answer = server.epos("till", &receipt(1));
    assert_eq!(
        (&*answer.code, answer.status & (PAPER_OUT | PRINTED)),
        ("EPTR_REC_EMPTY", PAPER_OUT)
    );
    assert_eq!(server.epos("till", "").code, "EPTR_REC_EMPTY");

    let address = printer.address().to_owned();
    drop(printer);
    assert_eq!(server.epos("till", &receipt(2)).code, "EX_BADPORT");
    let printer = VirtualPrinter::start(&scratch, MODEL, &format!("--listen {address}"));
    server.ask(&Request::new(PAUSE_PRINTER, "till"), &[]).ok();
    assert_ne!(server.epos("till", &receipt(3)).code, "");
    server.ask(&Request::new(RESUME_PRINTER, "till"), &[]).ok();

    assert_eq!(server.epos("till", &receipt(4)).code, "");
    printer.receipt(1);
    assert_eq!(codes_printed(&printer), ["000004"]);
}

#[test]
fn a_job_whose_turn_does_not_come_in_time_or_before_a_kill_never_prints() {
    let (scratch, printer, mut server) = serving("--speed 1", ON);
    server.print("till", &b"tea\n".repeat(300));
    let late = server.epos_with("devid=till&timeout=1000", &epos_envelope(&receipt(2)));
    assert_eq!(late.code, "EX_TIMEOUT");
    assert_eq!(server.job("till", 2).get("job-state"), "8");

    let (mut till, body) =
        (TcpStream::connect(&server.address).unwrap(), epos_envelope(&receipt(3)));
    let head = format!("POST {EPOS_PATH}?timeout=80000 HTTP/1.1\r\nHost: localhost\r\n");
    let request = format!("{head}Content-Length: {}\r\n\r\n{body}", body.len());
    till.write_all(request.as_bytes()).unwrap();
    server.await_log("job 3 ");
    server.process.signal(Signal::SIGKILL);
    server.process.wait();
    let server = Server::start(&scratch, "");
    assert!(server.job("till", 3).get("job-state-message").contains("before it could answer"));
    assert_eq!((server.job("till", 3).get("job-state"), printer.count()), ("8".to_owned(), 0));
}

#[test]
fn a_job_that_has_begun_when_the_paper_ends_is_not_failed_and_is_finished() {
    let (_scratch, printer, server) = serving("--paper 10", ON);
    let long = format!("{}{}", "<text>tea&#10;</text>".repeat(80), receipt(1));
    // On a loaded machine its time may be up before it begins.
    let answer = eventually("the job to begin", || {
        let answer = server.epos_with("devid=till&timeout=3000", &epos_envelope(&long));
        Some(answer).filter(|answer| answer.code != "EX_TIMEOUT")
    });
    assert_eq!((&*answer.code, answer.status & PRINTED), ("", 0));
    until("the status", || server.epos("till", "").status & PAPER_OUT != 0);
    printer.refill();
    assert_eq!(printer.receipt(1).codes(), ["000001"]);
}

#[test]
fn each_till_hears_the_truth_however_short_the_history() {
    let (_scratch, printer, server) =
        serving("--speed 60", &format!("{ON}\n[server.limits]\nhistory = 1"));
    // A later job ends first, and is all that the history has room for.
    let codes = std::thread::scope(|scope| {
        let tills = [1, 2, 3].map(|number| {
            let server = &server;
            scope.spawn(move || server.epos("till", &receipt(number)).code)
        });
        server.await_log("job 3 ");
        server.ask(&Request::new(CREATE_JOB, "till"), &[]).ok();
        server.ask(&Request::new(CANCEL_JOB, "till").integer("job-id", 4), &[]).ok();
        tills.map(|till| till.join().unwrap())
    });
    assert_eq!(codes, ["", "", ""]);
    printer.receipt(3);
}

#[test]
fn a_request_is_held_to_the_limits_and_the_drawer_to_its_permission() {
    let limits = "[server.limits]\ntill_job_mb = 1\npaper_mm = 300\nqueue = 1";
    let (_scratch, printer, server) = serving("", &format!("{ON}\n{limits}"));
    for (elements, code) in [
        (" ".repeat(1 << 20), "RequestEntityTooLarge"),
        ("<text>&tea;</text>".to_owned(), "SchemaError"),
        (format!("{}<marquee/>", receipt(1)), "SchemaError"),
        ("<text>tea</text><feed line=\"200\"/><text>bun</text>".to_owned(), "PrintSystemError"),
        ("<pulse/><command>1b70001919</command>".to_owned(), ""),
    ] {
        assert_eq!(server.epos("till", &elements).code, code);
    }
    assert!(server.log().contains("allow_drawer"));
    server.ask(&Request::new(CREATE_JOB, "till"), &[]).ok();
    assert_eq!(server.epos("till", &receipt(1)).code, "EX_SPOOLER");
    assert_eq!((printer.count(), drawer_openings(&printer)), (0, 0));
}
