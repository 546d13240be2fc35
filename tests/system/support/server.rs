//! `tillroll serve`, and a plain client that can also get things wrong on purpose.

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read, Write};
use std::net::TcpStream;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use ipp::parser::IppParser;
use ipp::reader::IppReader;
use nix::sys::signal::Signal;

use super::{Process, Run, Scratch, TILLROLL, eventually, until};

pub const PRINT_JOB: u16 = 0x02;
pub const CREATE_JOB: u16 = 0x05;
pub const SEND_DOCUMENT: u16 = 0x06;
pub const CANCEL_JOB: u16 = 0x08;
pub const GET_JOB_ATTRIBUTES: u16 = 0x09;
pub const GET_JOBS: u16 = 0x0a;
pub const GET_PRINTER_ATTRIBUTES: u16 = 0x0b;
pub const PAUSE_PRINTER: u16 = 0x10;
pub const RESUME_PRINTER: u16 = 0x11;
pub const CANCEL_JOBS: u16 = 0x38;
pub const EPOS_PATH: &str = "/cgi-bin/epos/service.cgi";

pub struct Server {
    pub address: String,
    pub process: Process,
    log: PathBuf,
}

impl Server {
    pub fn start(scratch: &Scratch, flags: &str) -> Self {
        Self::start_with(
            scratch,
            scratch.command(TILLROLL),
            &format!("--listen 127.0.0.1:0 {flags}"),
        )
    }

    /// `command` runs `tillroll`, which gets the service's environment.
    pub fn start_with(scratch: &Scratch, mut command: Command, flags: &str) -> Self {
        command.args(["serve", "--state", "state"]).args(flags.split_whitespace());
        let unit = include_str!("../../../systemd/tillroll.service");
        command.envs(
            unit.lines().filter_map(|line| line.strip_prefix("Environment=")?.split_once('=')),
        );
        // As under systemd, so that the log never goes to this computer's own.
        command
            .env("JOURNAL_STREAM", "0:0")
            .stderr(File::create(scratch.path("server.log")).unwrap());
        let mut process = command.stdout(Stdio::piped()).start();
        let address = process.first_line().split('/').nth(2).unwrap().to_owned();
        Self { address, process, log: scratch.path("server.log") }
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(&self.log).unwrap()
    }

    #[track_caller]
    pub fn await_log(&self, words: &str) {
        until(words, || self.log().contains(words));
    }

    /// Waits until the configuration has been read again, for good or ill.
    pub fn reload(&self) {
        let readings = || {
            let log = self.log();
            log.matches("is reloaded").count() + log.matches("stays in force").count()
        };
        let before = readings();
        self.process.signal(Signal::SIGHUP);
        until("the reload", || readings() > before);
    }

    pub fn page(&self, path: &str) -> (u16, String) {
        let head = format!("GET {path} HTTP/1.1\r\nHost: 127.0.0.1\r\n");
        let (status, body) = http(&self.address, &head, &[]);
        (status, String::from_utf8(body).unwrap())
    }

    /// Gives the HTTP status.
    pub fn post_form(&self, path: &str, fields: &str) -> u16 {
        let kind = "Content-Type: application/x-www-form-urlencoded";
        let head = format!("POST {path} HTTP/1.1\r\nHost: localhost\r\n{kind}\r\n");
        http(&self.address, &head, fields.as_bytes()).0
    }

    /// As its web page gives it.
    pub fn raw_address(&self, printer: &str) -> String {
        let (_, page) = self.page(&format!("/printers/{printer}"));
        page.split_once("Raw port: ").unwrap().1.split('<').next().unwrap().to_owned()
    }

    /// Posts ePOS-Print's `elements`, with time enough for a loaded machine.
    pub fn epos(&self, device: &str, elements: &str) -> EposAnswer {
        self.epos_with(&format!("devid={device}&timeout=80000"), &epos_envelope(elements))
    }

    pub fn epos_with(&self, query: &str, body: &str) -> EposAnswer {
        let head = format!("POST {EPOS_PATH}?{query} HTTP/1.1\r\nHost: localhost\r\n");
        let (status, body) = http(&self.address, &head, body.as_bytes());
        assert_eq!(status, 200);
        EposAnswer::parse(&String::from_utf8(body).unwrap())
    }

    pub fn uri(&self, scheme: &str, printer: &str) -> String {
        format!("{scheme}://{}/ipp/print/{printer}", self.address)
    }

    pub fn ask(&self, request: &Request, document: &[u8]) -> Response {
        let (status, body) =
            http(&self.address, &request.head(""), &[&request.bytes(), document].concat());
        assert_eq!(status, 200, "{}", String::from_utf8_lossy(&body));
        Response::parse(body)
    }

    /// Gives the job's number.
    pub fn print(&self, printer: &str, document: &[u8]) -> i32 {
        self.ask(&Request::new(PRINT_JOB, printer), document).ok().get("job-id").parse().unwrap()
    }

    pub fn job(&self, printer: &str, id: i32) -> Response {
        self.ask(&Request::new(GET_JOB_ATTRIBUTES, printer).integer("job-id", id), &[]).ok()
    }

    #[track_caller]
    pub fn await_end(&self, printer: &str, id: i32) -> Response {
        eventually("the job to end", || {
            Some(self.job(printer, id))
                .filter(|job| ["7", "8", "9"].contains(&&*job.get("job-state")))
        })
    }

    pub fn describe(&self, printer: &str) -> Response {
        self.ask(&Request::new(GET_PRINTER_ATTRIBUTES, printer), &[]).ok()
    }
}

pub fn epos_envelope(elements: &str) -> String {
    format!(
        "<s:Envelope xmlns:s=\"http://schemas.xmlsoap.org/soap/envelope/\"><s:Body>\
         <epos-print xmlns=\"http://www.epson-pos.com/schemas/2011/03/epos-print\">{elements}\
         </epos-print></s:Body></s:Envelope>"
    )
}

#[derive(Debug)]
pub struct EposAnswer {
    /// Empty for a success.
    pub code: String,
    pub status: u32,
}

impl EposAnswer {
    pub fn parse(xml: &str) -> Self {
        let attribute = |name: &str| {
            let (_, rest) = xml.split_once(&format!(" {name}=\"")).unwrap();
            rest.split('"').next().unwrap()
        };
        assert_eq!(attribute("success") == "true", attribute("code").is_empty(), "{xml}");
        Self { code: attribute("code").to_owned(), status: attribute("status").parse().unwrap() }
    }
}

/// Written byte by byte, with none of the server's own code.
pub struct Request {
    path: String,
    fields: Vec<u8>,
}

impl Request {
    pub fn new(operation: u16, printer: &str) -> Self {
        Self::at(operation, &format!("/ipp/print/{printer}"))
    }

    pub fn at(operation: u16, path: &str) -> Self {
        Self {
            path: path.to_owned(),
            fields: [&[2, 0][..], &operation.to_be_bytes(), &[0, 0, 0, 1, 1]].concat(),
        }
        .field(0x47, "attributes-charset", "utf-8")
        .field(0x48, "attributes-natural-language", "en")
        .field(0x45, "printer-uri", format!("ipp://localhost{path}"))
    }

    pub fn field(mut self, tag: u8, name: &str, value: impl AsRef<[u8]>) -> Self {
        self.fields.push(tag);
        for part in [name.as_bytes(), value.as_ref()] {
            self.fields.extend([&(part.len() as u16).to_be_bytes(), part].concat());
        }
        self
    }

    pub fn name(self, name: &str, value: &str) -> Self {
        self.field(0x42, name, value)
    }

    pub fn keyword(self, name: &str, value: &str) -> Self {
        self.field(0x44, name, value)
    }

    pub fn integer(self, name: &str, value: i32) -> Self {
        self.field(0x21, name, value.to_be_bytes())
    }

    /// `names` are split at spaces.
    pub fn requesting(self, names: &str) -> Self {
        let labels = std::iter::once("requested-attributes").chain(std::iter::repeat(""));
        labels
            .zip(names.split(' '))
            .fold(self, |request, (label, name)| request.keyword(label, name))
    }

    pub fn job_attributes(mut self) -> Self {
        self.fields.push(2);
        self
    }

    pub fn bytes(&self) -> Vec<u8> {
        [&self.fields[..], &[3]].concat()
    }

    /// The start of the HTTP request, with `more` header lines.
    pub fn head(&self, more: &str) -> String {
        format!(
            "POST {} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/ipp\r\n{more}",
            self.path
        )
    }
}

/// Read by the `ipp` crate.
#[derive(Debug)]
pub struct Response {
    pub status: u16,
    attributes: Vec<(String, String)>,
}

impl Response {
    pub fn parse(body: Vec<u8>) -> Self {
        let message = IppParser::new(IppReader::new(Cursor::new(body))).parse().unwrap();
        let attributes = message.attributes().groups().iter().flat_map(|group| group.attributes());
        let attributes = attributes
            .map(|attribute| (attribute.name().to_string(), attribute.value().to_string()))
            .collect();
        Self { status: message.header().operation_or_status as u16, attributes }
    }

    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.status, 0, "{self:?}");
        self
    }

    pub fn all(&self, name: &str) -> Vec<String> {
        self.attributes
            .iter()
            .filter(|(known, _)| known == name)
            .map(|(_, value)| value.clone())
            .collect()
    }

    /// Empty if it is absent.
    pub fn get(&self, name: &str) -> String {
        self.all(name).concat()
    }
}

/// `head` is the request line and the headers but for the length.
pub fn http(address: &str, head: &str, body: &[u8]) -> (u16, Vec<u8>) {
    let mut stream = TcpStream::connect(address).unwrap();
    // A refusal may come before all is sent.
    let _ = stream.write_all(
        &[format!("{head}Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat(),
    );
    read_response(&mut BufReader::new(stream))
}

pub fn read_response(reader: &mut impl BufRead) -> (u16, Vec<u8>) {
    let head: Vec<String> =
        reader.lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
    let length = head
        .iter()
        .find_map(|line| line.to_lowercase().strip_prefix("content-length:")?.trim().parse().ok());
    let mut body = Vec::new();
    reader.take(length.unwrap_or(0)).read_to_end(&mut body).unwrap();
    (head[0].split(' ').nth(1).unwrap().parse().unwrap(), body)
}
