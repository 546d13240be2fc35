//! `tillroll serve`, and a plain client that can also get things wrong on purpose.

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read, Write};
use std::net::TcpStream;
use std::process::{Command, Stdio};

use ipp::parser::IppParser;
use ipp::reader::IppReader;

use super::{Process, Run, Scratch, TILLROLL, eventually};

pub const PRINT_JOB: u16 = 0x02;
pub const CREATE_JOB: u16 = 0x05;
pub const SEND_DOCUMENT: u16 = 0x06;
pub const CANCEL_JOB: u16 = 0x08;
pub const GET_JOB_ATTRIBUTES: u16 = 0x09;
pub const GET_JOBS: u16 = 0x0a;
pub const GET_PRINTER_ATTRIBUTES: u16 = 0x0b;

pub struct Server {
    pub address: String,
    pub process: Process,
}

impl Server {
    pub fn start(scratch: &Scratch, flags: &str) -> Self {
        Self::start_with(
            scratch,
            scratch.command(TILLROLL),
            &format!("--listen 127.0.0.1:0 {flags}"),
        )
    }

    /// `command` runs `tillroll`.
    pub fn start_with(scratch: &Scratch, mut command: Command, flags: &str) -> Self {
        command.args(["serve", "--state", "state"]).args(flags.split_whitespace());
        // As under systemd, so that the log never goes to this computer's own.
        command
            .env("JOURNAL_STREAM", "0:0")
            .stderr(File::create(scratch.path("server.log")).unwrap());
        let mut process = command.stdout(Stdio::piped()).start();
        Self { address: process.first_line().split('/').nth(2).unwrap().to_owned(), process }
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

/// Written byte by byte, with none of the server's own code.
pub struct Request {
    printer: String,
    fields: Vec<u8>,
}

impl Request {
    pub fn new(operation: u16, printer: &str) -> Self {
        Self {
            printer: printer.to_owned(),
            fields: [&[2, 0][..], &operation.to_be_bytes(), &[0, 0, 0, 1, 1]].concat(),
        }
        .field(0x47, "attributes-charset", "utf-8")
        .field(0x48, "attributes-natural-language", "en")
        .field(0x45, "printer-uri", format!("ipp://localhost/ipp/print/{printer}"))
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
            "POST /ipp/print/{} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/ipp\r\n{more}",
            self.printer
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
