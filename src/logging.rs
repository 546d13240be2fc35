//! Where the `log` macros write: a terminal, CUPS or the system log. Each record is one line.

use std::io::{IsTerminal, Write};
use std::sync::Mutex;

use log::{Level, LevelFilter, Log, Metadata, Record};
use syslog::{Facility, Formatter3164, LoggerBackend};

use crate::failure::one_line;

/// The target of a warning that stops being true by itself, such as "the paper is out". A door does
/// not keep it as the job's message.
pub const PASSING: &str = "tillroll::passing";

enum Logger {
    Terminal,
    Cups,
    /// systemd reads standard error, and takes a priority from each line's start.
    Journal,
    Syslog(Mutex<syslog::Logger<LoggerBackend, Formatter3164>>),
}

static LOGGER: std::sync::OnceLock<Logger> = std::sync::OnceLock::new();

pub fn for_terminal(verbose: bool) {
    install(Logger::Terminal, verbose);
}

/// cupsd sorts the lines by their prefix, and drops debug lines unless asked to keep them.
pub fn for_cups() {
    install(Logger::Cups, true);
}

/// A server that someone started by hand logs to their terminal.
pub fn for_server(verbose: bool) {
    let format = Formatter3164 {
        facility: Facility::LOG_LPR,
        hostname: None,
        process: "tillroll".to_owned(),
        pid: std::process::id(),
    };
    let logger = if std::io::stderr().is_terminal() {
        Logger::Terminal
    } else if std::env::var_os("JOURNAL_STREAM").is_some() {
        Logger::Journal
    } else {
        syslog::unix(format).map_or(Logger::Terminal, |syslog| Logger::Syslog(Mutex::new(syslog)))
    };
    install(logger, verbose);
}

fn install(logger: Logger, verbose: bool) {
    if log::set_logger(LOGGER.get_or_init(|| logger)).is_ok() {
        log::set_max_level(if verbose { LevelFilter::Debug } else { LevelFilter::Info });
    }
}

/// Writes a line to standard error in one piece: filters and the backend share it.
pub fn write_line(line: &str) {
    let _ = std::io::stderr().write_all(format!("{}\n", one_line(line)).as_bytes());
}

impl Log for Logger {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target().starts_with("tillroll")
    }

    fn log(&self, record: &Record<'_>) {
        if !self.enabled(record.metadata()) {
            return;
        }
        let (level, message) = (record.level(), record.args().to_string());
        match (self, level) {
            (Self::Terminal, Level::Warn) => write_line(&format!("tillroll: warning: {message}")),
            (Self::Terminal, _) => write_line(&format!("tillroll: {message}")),
            (Self::Cups, Level::Warn) if record.target() == PASSING => {
                write_line(&format!("INFO: {message}"))
            }
            (Self::Cups, Level::Warn) => write_line(&format!("WARNING: {message}")),
            (Self::Cups, _) => write_line(&format!("{level}: {message}")),
            (Self::Journal, _) => {
                write_line(&format!("<{}>{message}", [3, 4, 6, 7, 7][level as usize - 1]))
            }
            (Self::Syslog(syslog), _) => {
                let (Ok(mut syslog), message) = (syslog.lock(), one_line(&message)) else { return };
                let _ = match level {
                    Level::Error => syslog.err(message),
                    Level::Warn => syslog.warning(message),
                    Level::Info => syslog.info(message),
                    Level::Debug | Level::Trace => syslog.debug(message),
                };
            }
        }
    }

    fn flush(&self) {}
}
