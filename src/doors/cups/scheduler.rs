//! Asks cupsd the two things that neither its tools nor a filter's arguments tell.

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

const PATIENCE: Option<Duration> = Some(Duration::from_secs(10));
const LONGEST_ANSWER: u64 = 4 << 20;

// From RFC 8010.
const GET_JOB_ATTRIBUTES: [u8; 8] = [1, 1, 0, 9, 0, 0, 0, 1];
const OPERATION_GROUP: u8 = 0x01;
const END: u8 = 0x03;
const FIRST_VALUE_TAG: u8 = 0x10;
const NAME: u8 = 0x42;
const KEYWORD: u8 = 0x44;
const URI: u8 = 0x45;
const CHARSET: u8 = 0x47;
const LANGUAGE: u8 = 0x48;

/// A socket's path, or `host:port`.
pub struct Scheduler(pub String);

impl Scheduler {
    /// The one that started this filter.
    pub fn of_this_job() -> Option<Self> {
        let server = std::env::var("CUPS_SERVER").ok()?;
        if server.starts_with('/') {
            return Some(Self(server));
        }
        Some(Self(format!("{server}:{}", std::env::var("IPP_PORT").ok()?)))
    }

    /// A queue's PPD, whose file only root may read.
    pub fn ppd(&self, queue: &str) -> io::Result<String> {
        let request = format!("GET /printers/{}.ppd", utf8_percent_encode(queue, NON_ALPHANUMERIC));
        Ok(String::from_utf8_lossy(&self.ask(&request, &[])?).into_owned())
    }

    /// The format that a job's sender named. Filters are told only one, given or guessed.
    pub fn format_supplied(&self, job: &str, user: &str) -> io::Result<Option<String>> {
        const WANTED: &str = "document-format-supplied";
        let mut request = [&GET_JOB_ATTRIBUTES[..], &[OPERATION_GROUP]].concat();
        for (tag, name, value) in [
            (CHARSET, "attributes-charset", "utf-8"),
            (LANGUAGE, "attributes-natural-language", "en"),
            (URI, "job-uri", &format!("ipp://localhost/jobs/{job}")),
            (NAME, "requesting-user-name", user),
            (KEYWORD, "requested-attributes", WANTED),
        ] {
            request.push(tag);
            for text in [name, value] {
                request.extend((text.len() as u16).to_be_bytes().into_iter().chain(text.bytes()));
            }
        }
        request.push(END);
        let answer = self.ask("POST /", &request)?;
        Ok(attribute(&answer, WANTED).map(|value| String::from_utf8_lossy(value).into_owned()))
    }

    fn ask(&self, request: &str, body: &[u8]) -> io::Result<Vec<u8>> {
        if self.0.starts_with('/') {
            let socket = UnixStream::connect(&self.0)?;
            socket.set_read_timeout(PATIENCE)?;
            exchange(socket, "localhost", request, body)
        } else {
            let socket = TcpStream::connect(&self.0)?;
            socket.set_read_timeout(PATIENCE)?;
            exchange(socket, &self.0, request, body)
        }
    }
}

/// In HTTP/1.0, whose answer comes in one piece and ends with the connection.
fn exchange(
    mut socket: impl Read + Write,
    host: &str,
    request: &str,
    body: &[u8],
) -> io::Result<Vec<u8>> {
    let content = match body.len() {
        0 => String::new(),
        length => format!("Content-Type: application/ipp\r\nContent-Length: {length}\r\n"),
    };
    let head = format!("{request} HTTP/1.0\r\nHost: {host}\r\n{content}\r\n");
    socket.write_all(&[head.as_bytes(), body].concat())?;
    let mut answer = Vec::new();
    socket.take(LONGEST_ANSWER).read_to_end(&mut answer)?;
    let status = answer.split(|byte| *byte == b' ').nth(1).unwrap_or_default();
    match memchr::memmem::find(&answer, b"\r\n\r\n") {
        Some(end) if status == b"200" => Ok(answer.split_off(end + 4)),
        _ => Err(io::Error::other(format!("CUPS answers with HTTP {}", status.escape_ascii()))),
    }
}

/// The first value of that name in an IPP answer.
fn attribute<'a>(answer: &'a [u8], wanted: &str) -> Option<&'a [u8]> {
    fn field<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
        let length = u16::from_be_bytes(rest.split_off(..2)?.try_into().ok()?);
        rest.split_off(..usize::from(length))
    }
    let mut rest = answer.get(GET_JOB_ATTRIBUTES.len()..)?;
    loop {
        if *rest.split_off_first()? >= FIRST_VALUE_TAG {
            let (name, value) = (field(&mut rest)?, field(&mut rest)?);
            if name == wanted.as_bytes() {
                return Some(value);
            }
        }
    }
}
