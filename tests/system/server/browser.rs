//! The web pages in headless Chromium. Screenshots are left in `target/tmp/screenshots`.

use super::webdriver::{Browser, decoded};
use super::{codes_printed, configure, drawer_openings, numbered, serving};
use crate::support::paper::Paper;
use crate::support::pdf::{self, RECEIPT_CODES};
use crate::support::printer::VirtualPrinter;
use crate::support::server::*;
use crate::support::{Scratch, until};

#[test]
fn the_preview_takes_a_layout_and_copies_and_warns_of_small_text() {
    let scratch = Scratch::new();
    let (server, browser) = (Server::start(&scratch, ""), Browser::start(&scratch));
    browser.open(&format!("http://{}/", server.address));
    browser.upload(&scratch.write("invoice.pdf", pdf::invoice()));
    browser.await_text("Nothing prints until you say so");
    assert_eq!(browser.evaluate("document.querySelectorAll('.warning').length"), 0);
    browser.click("select[name=Layout] option[value=Page]");
    browser.await_text("hard to read");
    browser.fill("input[name=copies]", "2");
    browser.photograph("warning");
    browser.click("#print");
    let job = server.await_end("virtual", 1);
    assert_eq!(job.get("copies"), "2");
    assert_eq!(job.get("job-state-message").matches("hard to read").count(), 1);
}

#[test]
fn a_file_is_uploaded_previewed_and_printed_on_the_virtual_printer() {
    let scratch = Scratch::new();
    let (server, browser) = (Server::start(&scratch, ""), Browser::start(&scratch));
    browser.open(&format!("http://{}/", server.address));
    browser.upload(&scratch.write("receipt.pdf", pdf::receipt()));
    browser.await_text("Nothing prints until you say so");
    let preview = scratch.write(
        "shown.png",
        decoded(&browser.evaluate("document.querySelector('.paper').src.split(',')[1]")),
    );
    assert_eq!(Paper::open(&preview).codes(), RECEIPT_CODES);
    assert_eq!(server.job("virtual", 1).get("job-state"), "4");
    browser.photograph("preview");

    browser.click("#print");
    browser.await_text("Printed");
    until("the receipt", || {
        browser.evaluate("document.querySelector('.paper')?.naturalWidth") == 576
    });
    browser.photograph("printer");

    browser.upload(&scratch.write("cut.pdf", &pdf::receipt()[..900]));
    browser.await_text("PDF is cut off before its end");
    browser.click("#discard");
    browser.await_text("Cancelled");

    browser.click("#settings");
    browser.click("select[name=PaperWidth] option[value='58']");
    browser.photograph("settings");
    browser.click("#save");
    browser.await_text("58 mm roll");
    assert!(server.describe("virtual").get("media-default").ends_with("58x297mm"));
}

#[test]
fn a_waiting_job_shows_its_name_as_text_and_can_be_cancelled() {
    let (scratch, printer, server) = serving("", "");
    let name = "<script>document.title='run'</script><img src=x onerror=alert(1)>";
    printer.take_paper_out();
    server
        .ask(
            &Request::new(PRINT_JOB, "till")
                .name("job-name", name)
                .name("requesting-user-name", "<b>me</b>"),
            b"tea",
        )
        .ok();
    let browser = Browser::start(&scratch);
    browser
        .open(&server.describe("till").get("printer-more-info").replace("localhost", "127.0.0.1"));
    [name, "<b>me</b>", "the paper is out", "Waiting"]
        .into_iter()
        .for_each(|text| browser.await_text(text));
    assert_eq!(
        browser.evaluate("document.querySelectorAll('#jobs script, #jobs img, #jobs b').length"),
        0
    );
    browser.photograph("stopped");

    browser.click(".cancel");
    browser.await_text("Cancelled");
    assert_eq!((server.job("till", 1).get("job-state"), printer.count()), ("7".to_owned(), 0));
}

#[test]
fn the_counter_pauses_cancels_all_resumes_reprints_and_sees_the_server_go() {
    let more = "reprint_minutes = 5\nallow_drawer = true\noptions.Drawer = \"After\"\n\
        raw_port = 0\nepos = true";
    let (scratch, printer, server) = serving("", more);
    let browser = Browser::start(&scratch);
    browser.open(&format!("http://{}/", server.address));
    browser.await_text("Closed");
    browser.click("#pause");
    browser.await_text("Paused");
    assert_eq!([1, 2].map(|number| server.print("till", &numbered([number]))), [1, 2]);
    browser.await_element("#cancel-all");
    browser.photograph("paused");
    browser.click("#cancel-all");
    server.await_end("till", 1);

    server.print("till", &numbered([3]));
    browser.click("#resume");
    browser.await_text("Drawer\nOpen");
    browser.click(".reprint");
    printer.receipt(2);
    server.await_end("till", 4);
    assert_eq!(codes_printed(&printer), ["000003", "000003"]);
    assert_eq!(drawer_openings(&printer), 1);
    browser.await_text("Printed \u{b7} web page");
    browser.photograph("counter");

    drop(server);
    browser.await_text("The server cannot be reached");
    browser.photograph("gone");
}

#[test]
fn saving_freezes_only_what_was_changed_and_a_reset_undoes_that() {
    let scratch = Scratch::new();
    let printer = VirtualPrinter::start(&scratch, "bixolon-spp-r200ii", "");
    configure(&scratch, &printer, "options.Feed = 5");
    let (server, browser) = (Server::start(&scratch, ""), Browser::start(&scratch));
    let defaults = || {
        let described = server.describe("till");
        ["media-default", "tillroll-feed-default"].map(|name| described.get(name))
    };
    browser.open(&format!("http://{}/printers/till/settings", server.address));
    browser.click("select[name=MediaType] option[value=Gap]");
    browser.fill("input[name=width]", "38.1");
    browser.fill("input[name=length]", "25");
    browser.click("#save");
    browser.await_text("38.1 x 25 mm labels");

    configure(&scratch, &printer, "options.Feed = 15");
    server.reload();
    assert_eq!(defaults(), ["om_label-38.1x25mm_38.1x25mm", "15"]);
    browser.click("#settings");
    browser.await_text("Set here; the configuration has");
    browser.photograph("labels");
    browser.click("#reset");
    browser.await_text("58 mm roll");

    // A label's size that is left as it was shown holds too, for a page of another size.
    browser.click("#settings");
    browser.click("select[name=MediaType] option[value=Gap]");
    browser.click("#save");
    browser.await_text("50 x 30 mm labels");
    let id = server.print("till", &pdf::receipt());
    server.await_end("till", id);
    assert!(printer.receipt(1).0.height() < 2 * 30 * 8);
}

#[test]
fn another_sites_page_cannot_work_the_buttons() {
    let (scratch, _printer, server) = serving("", "reprint_minutes = 5");
    server.await_end("till", server.print("till", b"tea"));
    server.ask(&Request::new(CREATE_JOB, "till"), &[]).ok();
    let browser = Browser::start(&scratch);
    browser.open_other_site();
    for action in ["pause", "cancel", "jobs/1/reprint"] {
        let url = format!("http://{}/printers/till/{action}", server.address);
        let post =
            format!("fetch({url:?}, {{ method: 'POST', mode: 'no-cors' }}).then(r => r.type)");
        assert_eq!(browser.evaluate(&post), "opaque");
    }
    assert_eq!(server.describe("till").get("printer-state-reasons"), "none");
    let jobs = Request::new(GET_JOBS, "till").keyword("which-jobs", "all").requesting("job-state");
    assert_eq!(server.ask(&jobs, &[]).all("job-state"), ["4", "9"]);
}
