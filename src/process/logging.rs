//! Where the `log` macros write: a terminal or the system log. Each record is one line.

use std::io::{IsTerminal, Write};
use std::sync::Mutex;

use log::{Level, LevelFilter, Log, Metadata, Record};
use syslog::{Facility, Formatter3164, LoggerBackend};

use crate::process::failure::one_line;

/// The target of a warning that stops being true by itself, such as "the paper is out". A door does
/// not keep it as the job's message.
pub const PASSING: &str = "tillroll::passing";

enum Logger {
    Terminal,
    /// systemd reads standard error, and takes a priority from each line's start.
    Journal,
    Syslog(Mutex<syslog::Logger<LoggerBackend, Formatter3164>>),
}

static LOGGER: std::sync::OnceLock<Logger> = std::sync::OnceLock::new();

pub fn for_terminal(verbose: bool) {
    install(LOGGER.get_or_init(|| Logger::Terminal), verbose);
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
    install(LOGGER.get_or_init(|| logger), verbose);
}

pub fn install(logger: &'static dyn Log, verbose: bool) {
    if log::set_logger(logger).is_ok() {
        log::set_max_level(if verbose { LevelFilter::Debug } else { LevelFilter::Info });
    }
}

/// Libraries' records are not for users.
pub fn is_ours(metadata: &Metadata<'_>) -> bool {
    metadata.target().starts_with("tillroll")
}

/// Writes a line to standard error in one piece: filters and the backend share it.
pub fn write_line(line: &str) {
    let _ = std::io::stderr().write_all(format!("{}\n", one_line(line)).as_bytes());
}

impl Log for Logger {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        is_ours(metadata)
    }

    fn log(&self, record: &Record<'_>) {
        if !self.enabled(record.metadata()) {
            return;
        }
        let (level, message) = (record.level(), record.args().to_string());
        match (self, level) {
            (Self::Terminal, Level::Warn) => write_line(&format!("tillroll: warning: {message}")),
            (Self::Terminal, _) => write_line(&format!("tillroll: {message}")),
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
