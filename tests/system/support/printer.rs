//! `tillroll emulate`, and a pseudo-terminal that leads to it.

use std::fs::{self, File};
use std::io;
use std::net::TcpStream;
use std::os::fd::OwnedFd;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::Stdio;

use nix::sys::signal::Signal;
use nix::sys::termios::{BaudRate, SetArg, cfgetospeed, cfmakeraw, tcgetattr, tcsetattr};

use super::paper::Paper;
use super::{Process, Run, Scratch, eventually};

pub struct VirtualPrinter {
    /// With its model.
    pub uri: String,
    folder: PathBuf,
    process: Process,
}

impl VirtualPrinter {
    pub fn start(scratch: &Scratch, model: &str, flags: &str) -> Self {
        let folder = tempfile::tempdir_in(scratch.path("")).unwrap().keep();
        let listen = if flags.contains("--listen") { "" } else { "--listen 127.0.0.1:0" };
        let mut command =
            scratch.tillroll(&format!("emulate --model {model} {listen} {flags} --out"));
        let log = File::create(folder.with_extension("log")).unwrap();
        let mut process = command.arg(&folder).stdout(Stdio::piped()).stderr(log).start();
        Self { uri: process.first_line(), folder, process }
    }

    pub fn uri_without_model(&self) -> &str {
        self.uri.split('?').next().unwrap()
    }

    pub fn address(&self) -> &str {
        self.uri_without_model().rsplit('/').next().unwrap()
    }

    pub fn take_paper_out(&self) {
        self.process.signal(Signal::SIGUSR1);
        self.await_log("the paper is out");
    }

    pub fn refill(&self) {
        self.process.signal(Signal::SIGUSR2);
    }

    /// What it has said about its paper, its drawer and the commands that it refused.
    pub fn log(&self) -> String {
        fs::read_to_string(self.folder.with_extension("log")).unwrap()
    }

    pub fn await_log(&self, words: &str) {
        super::until(words, || self.log().contains(words));
    }

    pub fn receipt_path(&self, number: usize) -> PathBuf {
        self.folder.join(format!("receipt-{number:04}.png"))
    }

    pub fn count(&self) -> usize {
        (1..).take_while(|&number| self.receipt_path(number).exists()).count()
    }

    /// Waits for a receipt; the first is 1.
    #[track_caller]
    pub fn receipt(&self, number: usize) -> Paper {
        eventually("a receipt", || {
            Some(self.receipt_path(number))
                .filter(|path| path.exists())
                .map(|path| Paper::open(&path))
        })
    }

    pub fn serial_port(&self) -> SerialPort {
        self.serial_port_at(None)
    }

    /// At any other rate than `baud`, the printer hears nothing.
    pub fn serial_port_at(&self, baud: Option<BaudRate>) -> SerialPort {
        let pty = nix::pty::openpty(None, None).unwrap();
        // Children of other tests must not hold it open.
        let (master, slave) =
            (File::from(pty.master.try_clone().unwrap()), pty.slave.try_clone().unwrap());
        let mut settings = tcgetattr(&slave).unwrap();
        cfmakeraw(&mut settings);
        tcsetattr(&slave, SetArg::TCSANOW, &settings).unwrap();
        let path = nix::unistd::ttyname(&slave).unwrap();
        fs::set_permissions(&path, fs::Permissions::from_mode(0o666)).unwrap();

        let socket = TcpStream::connect(self.address()).unwrap();
        socket.set_nodelay(true).unwrap();
        let (port, printer) = (master.try_clone().unwrap(), socket.try_clone().unwrap());
        let is_heard =
            |port: &File, baud| tcgetattr(port).is_ok_and(|line| cfgetospeed(&line) == baud);
        std::thread::spawn(move || {
            pump(&port, &printer, || baud.is_none_or(|baud| is_heard(&port, baud)))
        });
        std::thread::spawn(move || pump(&socket, &master, || true));
        SerialPort { uri: format!("tillroll://serial{}", path.display()), slave }
    }
}

/// `io::copy` would splice, which holds bytes back.
fn pump(
    mut from: impl io::Read,
    mut to: impl io::Write,
    is_heard: impl Fn() -> bool,
) -> io::Result<()> {
    let mut bytes = [0; 4096];
    while let count @ 1.. = from.read(&mut bytes)? {
        to.write_all(&bytes[..if is_heard() { count } else { 0 }])?;
    }
    Ok(())
}

pub struct SerialPort {
    pub uri: String,
    pub slave: OwnedFd,
}
