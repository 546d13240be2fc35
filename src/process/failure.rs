//! How an error reaches a person: what went wrong, and what to do next.
//!
//! Each module has its own error type and implements [`Advice`] for it. The doors collect them all
//! as a [`Failure`].

use std::borrow::Cow;
use std::cell::Cell;
use std::error::Error;
use std::fmt;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

/// An error whose message names the thing and the cause, and which may know the next step.
pub trait Advice: Error {
    fn hint(&self) -> Option<String> {
        None
    }
}

/// Any error, ready to be shown.
#[derive(Clone, Debug)]
pub struct Failure {
    pub message: String,
    pub hint: Option<String>,
}

impl Failure {
    pub fn new(message: impl fmt::Display) -> Self {
        Self { message: message.to_string(), hint: None }
    }

    pub fn with_hint(self, hint: impl fmt::Display) -> Self {
        Self { hint: Some(hint.to_string()), ..self }
    }

    /// Puts the name of the file or printer concerned in front.
    pub fn about(self, subject: impl fmt::Display) -> Self {
        Self { message: format!("{subject}: {}", self.message), ..self }
    }
}

impl<E: Advice> From<E> for Failure {
    fn from(error: E) -> Self {
        Self { message: error.to_string(), hint: error.hint() }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.hint.iter().try_for_each(|hint| write!(f, "; {hint}"))
    }
}

/// Turns the error of a system call into a [`Failure`] that says what was being tried.
pub trait Cannot<T> {
    /// `action` completes "cannot ...", as in `read receipt.pdf`.
    fn cannot(self, action: impl fmt::Display) -> Result<T, Failure>;
}

impl<T, E: fmt::Display> Cannot<T> for Result<T, E> {
    fn cannot(self, action: impl fmt::Display) -> Result<T, Failure> {
        self.map_err(|cause| Failure::new(format!("cannot {action}: {cause}")))
    }
}

/// Spells out control characters, so that someone's text can neither start a log line of its own
/// nor drive a terminal.
pub fn one_line(text: &str) -> Cow<'_, str> {
    if !text.contains(char::is_control) {
        return Cow::Borrowed(text);
    }
    let spell = |c: char| match c.is_control() {
        true => c.escape_default().to_string(),
        false => c.to_string(),
    };
    Cow::Owned(text.chars().map(spell).collect())
}

/// Runs a library on a stranger's data. If it panics, that is only a failure, and a quiet one.
pub fn contain_panic<T>(work: impl FnOnce() -> T) -> Option<T> {
    thread_local!(static CONTAINED: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| match CONTAINED.get() {
            true => log::debug!("{info}"),
            false => usual(info),
        }));
    });
    let outer = CONTAINED.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    CONTAINED.set(outer);
    result.ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_cannot_forge_a_log_line() {
        assert_eq!(one_line("é\nSTATE: +x\x1b[2J"), r"é\nSTATE: +x\u{1b}[2J");
    }
}
