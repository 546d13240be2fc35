//! Headless Chromium, driven through chromedriver.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::process::Stdio;

use base64::Engine;
use serde_json::{Value, json};

use crate::support::server::http;
use crate::support::{Process, Run, Scratch, eventually, until};

/// A WebDriver session.
pub struct Browser {
    address: String,
    session: String,
    _driver: Process,
}

impl Browser {
    pub fn start(scratch: &Scratch) -> Self {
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

    pub fn open(&self, url: &str) {
        self.post("/url", json!({ "url": url }));
    }

    /// Opens an empty page from a port of its own, and gives its origin.
    pub fn open_other_site(&self) -> String {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let origin = format!("http://{}", listener.local_addr().unwrap());
        let answer = |mut stream: TcpStream| {
            BufReader::new(&stream).lines().map_while(Result::ok).find(String::is_empty);
            stream.write_all(b"HTTP/1.0 200 OK\r\nContent-Type: text/html\r\n\r\n<p>A till")
        };
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                std::thread::spawn(move || answer(stream));
            }
        });
        self.open(&origin);
        origin
    }

    /// A promise is awaited.
    pub fn evaluate(&self, expression: &str) -> Value {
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

    pub fn click(&self, selector: &str) {
        self.act(selector, "click", json!({}));
    }

    pub fn fill(&self, selector: &str, text: &str) {
        self.act(selector, "clear", json!({}));
        self.act(selector, "value", json!({ "text": text }));
    }

    #[track_caller]
    pub fn await_element(&self, selector: &str) {
        until(selector, || {
            self.evaluate(&format!("!!document.querySelector({selector:?})")) == true
        });
    }

    #[track_caller]
    pub fn await_text(&self, text: &str) {
        until(text, || {
            self.evaluate("document.body.innerText")
                .as_str()
                .is_some_and(|page| page.contains(text))
        });
    }

    pub fn upload(&self, file: &Path) {
        self.act("input[type=file]", "value", json!({ "text": file }));
        self.click("#preview");
    }

    /// At a phone's width and a desktop's. Neither may need scrolling sideways.
    pub fn photograph(&self, name: &str) {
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

pub fn decoded(base64: &Value) -> Vec<u8> {
    base64::engine::general_purpose::STANDARD.decode(base64.as_str().unwrap()).unwrap()
}
