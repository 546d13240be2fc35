//! A private cupsd with our filters and backend, and the system's for the rest.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;
use std::process::Command;

use nix::sys::signal::Signal;

use super::{
    BACKEND, COMMAND_FILTER, DOCUMENT_FILTER, Process, RASTER_FILTER, Run, Scratch, TILLROLL, ppd,
    until,
};

const SYSTEM: &str = "/usr/lib/cups";

pub struct Cupsd<'a> {
    scratch: &'a Scratch,
    process: Process,
}

/// Lays out CUPS's folders and `cups-files.conf`.
pub fn install(scratch: &Scratch) {
    let [filters, backends] =
        ["cups/bin/filter", "cups/bin/backend"].map(|name| scratch.folder(name));
    symlink(format!("{SYSTEM}/daemon"), scratch.path("cups/bin/daemon")).unwrap();
    symlink(format!("{SYSTEM}/backend/ipp"), backends.join("ipp")).unwrap();
    for filter in fs::read_dir(format!("{SYSTEM}/filter")).expect("CUPS is installed").flatten() {
        if !filter.file_name().to_string_lossy().contains("tillroll")
            && !filters.join(filter.file_name()).exists()
        {
            symlink(filter.path(), filters.join(filter.file_name())).unwrap();
        }
    }
    // Copied by another process: a file that this one writes is busy in every child that it forks.
    let copy = |mode, from: &str, to: &Path| {
        Command::new("install").args(["-m", mode, from]).arg(to).succeeds()
    };
    for filter in [DOCUMENT_FILTER, RASTER_FILTER, COMMAND_FILTER] {
        copy("755", filter, &filters);
    }
    copy("700", BACKEND, &backends.join("tillroll"));

    let mut files = format!("SetEnv TILLROLL_LOCKS {}\n", scratch.path("locks").display());
    let folders = [
        ("ServerBin", "bin"),
        ("ServerRoot", "etc"),
        ("RequestRoot", "spool"),
        ("StateDir", "state"),
        ("CacheDir", "cache"),
        ("TempDir", "tmp"),
    ];
    for (directive, name) in folders {
        files += &format!("{directive} {}\n", scratch.folder(&format!("cups/{name}")).display());
    }
    fs::set_permissions(scratch.path("cups/tmp"), fs::Permissions::from_mode(0o1777)).unwrap();
    for log in ["ErrorLog", "AccessLog", "PageLog", "Printcap"] {
        files += &format!("{log} {}\n", scratch.path(&format!("cups/{log}")).display());
    }
    scratch.write("cups/etc/cups-files.conf", files);
}

fn launch(scratch: &Scratch) -> Process {
    let mut cupsd = scratch.command("/usr/sbin/cupsd");
    cupsd.args(["-f", "-c"]).arg(scratch.path("cups/etc/cupsd.conf"));
    cupsd.arg("-s").arg(scratch.path("cups/etc/cups-files.conf")).start()
}

impl<'a> Cupsd<'a> {
    pub fn start(scratch: &'a Scratch) -> Self {
        Self::start_with(scratch, "", "")
    }

    /// With more lines for `cupsd.conf` and for `cups-files.conf`.
    pub fn start_with(scratch: &'a Scratch, settings: &str, files: &str) -> Self {
        install(scratch);
        let name = "cups/etc/cups-files.conf";
        scratch.write(name, [&scratch.read(name), files.as_bytes(), b"\n"].concat());
        let policy = "<Policy default>\n<Limit All>\nOrder deny,allow\n</Limit>\n</Policy>";
        let socket = scratch.path("cups/socket");
        scratch.write(
            "cups/etc/cupsd.conf",
            format!(
                "Listen {}\nBrowsing No\nWebInterface No\nLogLevel debug\n{settings}\n{policy}\n",
                socket.display()
            ),
        );
        let cupsd = Self { scratch, process: launch(scratch) };
        cupsd.await_start();
        cupsd
    }

    fn await_start(&self) {
        until("cupsd", || self.command("lpstat -r").succeeds().contains("is running"));
    }

    pub fn stop(&mut self) {
        self.process.signal(Signal::SIGTERM);
        self.process.wait();
    }

    pub fn start_again(&mut self) {
        self.process = launch(self.scratch);
        self.await_start();
    }

    /// A program and its arguments, split at spaces, as a client of this cupsd.
    pub fn command(&self, line: &str) -> Command {
        let mut words = line.split_whitespace();
        let mut command = self.scratch.command(words.next().unwrap());
        command.args(words).env("CUPS_SERVER", self.scratch.path("cups/socket"));
        command.env("PATH", format!("{}:/usr/sbin", std::env::var("PATH").unwrap()));
        command
    }

    pub fn tillroll(&self, arguments: &str) -> Command {
        let mut command = self.command(&format!("{TILLROLL} {arguments}"));
        command.env("CUPS_SERVERBIN", self.scratch.path("cups/bin"));
        command.env("CUPS_SERVERROOT", self.scratch.path("cups/etc"));
        command
    }

    pub fn add(&self, queue: &str, uri: &str, model: &str) {
        self.command(&format!("lpadmin -p {queue} -E -v {uri} -P")).arg(ppd(model)).succeeds();
    }

    pub fn details(&self, queue: &str) -> String {
        self.command(&format!("lpstat -l -p {queue}")).succeeds()
    }

    #[track_caller]
    pub fn await_idle(&self) {
        until("the queues to empty", || self.command("lpstat -o").succeeds().is_empty());
    }

    /// Empty if the job has none of that name.
    pub fn job_attribute(&self, job: u32, name: &str) -> String {
        let socket = self.scratch.path("cups/socket").to_string_lossy().replace('/', "%2F");
        let ask = format!(
            "timeout -s KILL 60 ipptool -tv ipp://{socket}/jobs/{job} get-job-attributes.test"
        );
        let answer = self.command(&ask).succeeds();
        let line = answer.lines().find(|line| line.trim_start().starts_with(&format!("{name} (")));
        line.and_then(|line| line.split_once(") = ")).map_or("", |(_, value)| value).to_owned()
    }

    #[track_caller]
    pub fn await_log(&self, words: &str) {
        until(words, || self.log().contains(words));
    }

    pub fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(self.scratch.path("cups/ErrorLog")).unwrap_or_default())
            .into_owned()
    }
}

impl Drop for Cupsd<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let log = self.log();
            let about_jobs: Vec<&str> = log
                .lines()
                .filter(|line| line.contains("[Job") && !line.contains("envp["))
                .collect();
            eprintln!("{}", about_jobs[about_jobs.len().saturating_sub(40)..].join("\n"));
        }
    }
}
