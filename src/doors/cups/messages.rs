//! Where the `log` macros write under cupsd, which sorts the lines by their prefix.
//!
//! A job's message is its last `WARNING`, and the printer's is the last line of any kind. So each
//! warning repeats those before it, a filter tells our backend its own, and progress gives way.

use std::fs::File;
use std::sync::{Mutex, MutexGuard, PoisonError};

use log::{Level, Log, Metadata, Record};

use super::channels;
use crate::process::failure::one_line;
use crate::process::logging::{self, write_line};

/// cupsd keeps no more of a message, and reads the rest of a much longer one as a new line.
const LONGEST: usize = 1000;

struct Messages {
    /// The newest first.
    warnings: Vec<String>,
    /// They are the printer's message now.
    are_showing: bool,
    /// In a filter, the side channel to our own backend.
    backend: Option<File>,
}

static MESSAGES: Mutex<Messages> =
    Mutex::new(Messages { warnings: Vec::new(), are_showing: false, backend: None });

fn messages() -> MutexGuard<'static, Messages> {
    MESSAGES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// `backend` is told each warning.
pub fn start(backend: Option<File>) {
    messages().backend = backend;
    logging::install(&Logger, true);
}

/// Takes over a warning that a filter has given.
pub fn adopt(warning: &str) {
    messages().add(warning);
}

/// Says that all goes well, unless there are warnings: those are shown instead.
pub fn progress(text: &str) {
    let mut messages = messages();
    if messages.backend.is_some() {
        // Our backend speaks for the job, and may have said by now that the paper is out.
        write("DEBUG", text);
    } else if messages.warnings.is_empty() {
        write("INFO", text);
    } else if !std::mem::replace(&mut messages.are_showing, true) {
        write("INFO", &messages.warnings.join(". "));
    }
}

impl Messages {
    fn add(&mut self, warning: &str) {
        self.warnings.retain(|earlier| earlier != warning);
        self.warnings.insert(0, warning.to_owned());
        self.are_showing = true;
    }
}

fn shortened(text: &str) -> &str {
    &text[..text.floor_char_boundary(LONGEST)]
}

fn write(prefix: &str, text: &str) {
    write_line(&format!("{prefix}: {}", shortened(&one_line(text))));
}

struct Logger;

impl Log for Logger {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        logging::is_ours(metadata)
    }

    fn log(&self, record: &Record<'_>) {
        if !self.enabled(record.metadata()) {
            return;
        }
        let (text, mut messages) = (record.args().to_string(), messages());
        match record.level() {
            Level::Error => write("ERROR", &text),
            Level::Warn if record.target() != logging::PASSING => {
                messages.add(&text);
                write("WARNING", &messages.warnings.join(". "));
                if let Some(backend) = &messages.backend {
                    channels::send_warning(backend, shortened(&text));
                }
            }
            Level::Warn | Level::Info => {
                messages.are_showing = false;
                write("INFO", &text);
            }
            Level::Debug | Level::Trace => write("DEBUG", &text),
        }
    }

    fn flush(&self) {}
}
