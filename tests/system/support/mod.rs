//! What the system tests and the benchmarks share: real programs, run in a folder of their own.

pub mod cupsd;
pub mod namespace;
pub mod paper;
pub mod pdf;
pub mod printer;
pub mod server;

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Output, Stdio};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

pub const TILLROLL: &str = env!("CARGO_BIN_EXE_tillroll");
pub const DOCUMENT_FILTER: &str = env!("CARGO_BIN_EXE_pdftotillroll");
pub const RASTER_FILTER: &str = env!("CARGO_BIN_EXE_rastertotillroll");
pub const COMMAND_FILTER: &str = env!("CARGO_BIN_EXE_commandtotillroll");
pub const BACKEND: &str = env!("CARGO_BIN_EXE_tillroll-backend");

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn ppd(model: &str) -> PathBuf {
    in_project(&format!("ppd/{model}.ppd"))
}

/// Headless, and with no traffic beyond loopback.
pub fn chromium_flags() -> Vec<&'static str> {
    let quiet = "--headless --disable-gpu --disable-quic --no-first-run --no-proxy-server \
        --disable-background-networking --disable-component-update --disable-sync";
    let as_root = nix::unistd::geteuid().is_root().then_some("--no-sandbox");
    quiet
        .split(' ')
        .chain(["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"])
        .chain(as_root)
        .collect()
}

/// A folder that stands in for `/etc/tillroll`, the lock folder and the working folder.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        // CUPS's programs run as another user.
        fs::set_permissions(scratch.0.path(), fs::Permissions::from_mode(0o755)).unwrap();
        fs::set_permissions(scratch.folder("locks"), fs::Permissions::from_mode(0o1777)).unwrap();
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn folder(&self, name: &str) -> PathBuf {
        fs::create_dir_all(self.path(name)).unwrap();
        self.path(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).stdin(Stdio::null()).env("LC_ALL", "C.UTF-8");
        command.env("TILLROLL_CONFIG", self.path("tillroll.toml"));
        command
            .env("TILLROLL_MODELS", self.path("models"))
            .env("TILLROLL_LOCKS", self.path("locks"));
        command
    }

    /// `arguments` are split at spaces.
    pub fn tillroll(&self, arguments: &str) -> Command {
        let mut command = self.command(TILLROLL);
        command.args(arguments.split_whitespace());
        command
    }

    /// Standard input for a program that asks questions.
    pub fn answers(&self, lines: &str) -> fs::File {
        fs::File::open(self.write("answers", lines)).unwrap()
    }

    /// The paper that a document gives.
    pub fn preview(&self, file: &str, model: &str, options: &str) -> paper::Paper {
        self.tillroll(&format!("preview {file} --model {model} --output preview.png {options}"))
            .succeeds();
        paper::Paper::open(&self.path("preview.png"))
    }
}

pub trait Run {
    fn run(&mut self) -> Output;
    fn start(&mut self) -> Process;

    fn bytes(&mut self) -> Vec<u8> {
        let output = self.run();
        let said = [&output.stdout[..output.stdout.len().min(20_000)], &output.stderr].concat();
        assert!(output.status.success(), "{}\n{}", output.status, String::from_utf8_lossy(&said));
        output.stdout
    }

    /// Gives standard output.
    fn succeeds(&mut self) -> String {
        String::from_utf8_lossy(&self.bytes()).into_owned()
    }

    /// Gives standard error. Nothing may have been written to standard output.
    fn fails(&mut self) -> String {
        let output = self.run();
        let said = String::from_utf8_lossy(&output.stderr).into_owned();
        assert!(
            matches!(output.status.code(), Some(1..=7)) && output.stdout.is_empty(),
            "{}: {said}",
            output.status
        );
        said
    }
}

fn missing(command: &Command, error: std::io::Error) -> ! {
    panic!(
        "cannot run {:?}: {error}; scripts/test installs what the tests need",
        command.get_program()
    )
}

impl Run for Command {
    fn run(&mut self) -> Output {
        self.output().unwrap_or_else(|error| missing(self, error))
    }

    fn start(&mut self) -> Process {
        Process(self.spawn().unwrap_or_else(|error| missing(self, error)))
    }
}

/// A child that ends with the test.
pub struct Process(pub Child);

impl Process {
    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.0.id() as i32), signal).unwrap();
    }

    pub fn wait(&mut self) -> ExitStatus {
        eventually("a program to end", || self.0.try_wait().unwrap())
    }

    /// Its first line of standard output, which has to be piped.
    pub fn first_line(&mut self) -> String {
        let mut line = String::new();
        BufReader::new(self.0.stdout.take().unwrap()).read_line(&mut line).unwrap();
        assert!(!line.is_empty(), "the program ended: {}", self.wait());
        line.trim_end().to_owned()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // A daemon gets a moment to end its own children.
        if self.0.try_wait().is_ok_and(|status| status.is_none()) {
            self.signal(Signal::SIGTERM);
            let end = Instant::now() + Duration::from_secs(3);
            while self.0.try_wait().is_ok_and(|status| status.is_none()) && Instant::now() < end {
                std::thread::sleep(Duration::from_millis(5));
            }
        }
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// Waits for something that is bound to happen. The limit only keeps a broken test from hanging.
#[track_caller]
pub fn eventually<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let end = Instant::now() + Duration::from_secs(90);
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(Instant::now() < end, "still waiting for {what}");
        std::thread::sleep(Duration::from_millis(15));
    }
}

#[track_caller]
pub fn until(what: &str, mut holds: impl FnMut() -> bool) {
    eventually(what, || holds().then_some(()));
}
