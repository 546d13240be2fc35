//! The web pages in headless Chromium. Screenshots are left in `target/tmp/screenshots`.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::Stdio;

use base64::Engine;
use serde_json::{Value, json};

use super::serving;
use crate::support::paper::Paper;
use crate::support::pdf::{self, RECEIPT_CODES};
use crate::support::server::*;
use crate::support::{Process, Run, Scratch, eventually, until};

/// A WebDriver session.
struct Browser {
    address: String,
    session: String,
    _driver: Process,
}

impl Browser {
    fn start(scratch: &Scratch) -> Self {
        let mut driver = scratch
            .command("chromedriver")
            .arg("--port=0")
            .env("HOME", scratch.path(""))
            .stdout(Stdio::piped())
            .start();
        let mut lines =
            BufReader::new(driver.0.stdout.as_mut().unwrap()).lines().map(Result::unwrap);
        let port = lines
            .find_map(|line| {
                Some(line.split_once("successfully on port ")?.1.trim_end_matches('.').to_owned())
            })
            .unwrap();
        let mut browser = Self {
            address: format!("127.0.0.1:{port}"),
            session: "/session".to_owned(),
            _driver: driver,
        };

        let flags = crate::support::chromium_flags();
        let session = browser.post("", json!({ "capabilities": { "alwaysMatch": { "goog:chromeOptions": { "args": flags } } } }));
        browser.session +=
            &format!("/{}", session["sessionId"].as_str().unwrap_or_else(|| panic!("{session}")));
        browser
    }

    fn call(&self, method: &str, path: &str, body: &str) -> Value {
        let head =
            format!("{method} {}{path} HTTP/1.1\r\nHost: {}\r\n", self.session, self.address);
        serde_json::from_slice::<Value>(&http(&self.address, &head, body.as_bytes()).1).unwrap()["value"].take()
    }

    fn post(&self, path: &str, body: Value) -> Value {
        self.call("POST", path, &body.to_string())
    }

    fn evaluate(&self, expression: &str) -> Value {
        self.post("/execute/sync", json!({ "script": format!("return {expression}"), "args": [] }))
    }

    /// Tries until it works: the page may still be loading, or renewing that part.
    fn act(&self, selector: &str, action: &str, body: Value) {
        eventually(selector, || {
            let found =
                self.post("/element", json!({ "using": "css selector", "value": selector }));
            let element = found["element-6066-11e4-a52e-4f735466cecf"].as_str()?;
            self.post(&format!("/element/{element}/{action}"), body.clone()).is_null().then_some(())
        });
    }

    fn click(&self, selector: &str) {
        self.act(selector, "click", json!({}));
    }

    #[track_caller]
    fn await_text(&self, text: &str) {
        until(text, || {
            self.evaluate("document.body.innerText")
                .as_str()
                .is_some_and(|page| page.contains(text))
        });
    }

    fn upload(&self, file: &Path) {
        self.act("input[type=file]", "value", json!({ "text": file }));
        self.click("#preview");
    }

    /// At a phone's width and a desktop's. Neither may need scrolling sideways.
    fn photograph(&self, name: &str) {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("screenshots");
        std::fs::create_dir_all(&folder).unwrap();
        for (device, width, height) in [("phone", 360, 1300), ("desktop", 1200, 900)] {
            let metrics = json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false });
            self.post(
                "/goog/cdp/execute",
                json!({ "cmd": "Emulation.setDeviceMetricsOverride", "params": metrics }),
            );
            assert_eq!(
                self.evaluate("document.documentElement.scrollWidth <= innerWidth"),
                true,
                "{name} on a {device}"
            );
            std::fs::write(
                folder.join(format!("{name}-{device}.png")),
                decoded(&self.call("GET", "/screenshot", "")),
            )
            .unwrap();
        }
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        self.call("DELETE", "", "");
    }
}

fn decoded(base64: &Value) -> Vec<u8> {
    base64::engine::general_purpose::STANDARD.decode(base64.as_str().unwrap()).unwrap()
}

#[test]
fn a_file_is_uploaded_previewed_and_printed_on_the_virtual_printer() {
    let scratch = Scratch::new();
    let (server, browser) = (Server::start(&scratch, ""), Browser::start(&scratch));
    browser.post("/url", json!({ "url": format!("http://{}/", server.address) }));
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
    browser.post("/url", json!({ "url": server.describe("till").get("printer-more-info").replace("localhost", "127.0.0.1") }));
    [name, "<b>me</b>", "the paper is out"].into_iter().for_each(|text| browser.await_text(text));
    assert_eq!(
        browser.evaluate("document.querySelectorAll('#jobs script, #jobs img, #jobs b').length"),
        0
    );
    browser.photograph("stopped");

    browser.click(".cancel");
    browser.await_text("Cancelled");
    assert_eq!((server.job("till", 1).get("job-state"), printer.count()), ("7".to_owned(), 0));
}
