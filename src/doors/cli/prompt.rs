//! Questions to the person at the terminal.

use std::io::{self, IsTerminal, Write};

use nix::sys::termios::{LocalFlags, SetArg, tcgetattr, tcsetattr};

use crate::process::failure::{Cannot, Failure};

/// `None`: the input has ended, so nobody will answer.
pub fn ask(question: &str) -> Result<Option<String>, Failure> {
    let mut answer = String::new();
    let _ = write!(io::stderr(), "{question} ");
    let count = io::stdin().read_line(&mut answer).cannot("read the answer")?;
    if count == 0 || !io::stdin().is_terminal() {
        let _ = writeln!(io::stderr());
    }
    Ok((count > 0).then(|| answer.trim_end_matches(['\r', '\n']).to_owned()))
}

/// An empty answer takes `usual`; no answer at all is a no.
pub fn confirm(question: &str, usual: bool) -> Result<bool, Failure> {
    let answer = ask(&format!("{question} {}", if usual { "[Y/n]" } else { "[y/N]" }))?;
    Ok(answer.is_some_and(|answer| {
        if answer.trim().is_empty() {
            usual
        } else {
            matches!(&*answer.trim().to_lowercase(), "y" | "yes")
        }
    }))
}

/// Gives the index of the choice, or `None` if nobody answers.
pub fn choose(question: &str, choices: &[String]) -> Result<Option<usize>, Failure> {
    let list: String =
        choices.iter().zip(1..).map(|(choice, number)| format!("  {number}. {choice}\n")).collect();
    while let Some(answer) = ask(&format!("{question}\n{list}Number:"))? {
        if let Some(number) = answer
            .trim()
            .parse::<usize>()
            .ok()
            .filter(|number| (1..=choices.len()).contains(number))
        {
            return Ok(Some(number - 1));
        }
    }
    Ok(None)
}

/// Like [`ask`], but a terminal does not show what is typed.
pub fn ask_secretly(question: &str) -> Result<Option<String>, Failure> {
    let Ok(usual) = tcgetattr(io::stdin()) else { return ask(question) };
    let mut hidden = usual.clone();
    hidden.local_flags = (hidden.local_flags - LocalFlags::ECHO) | LocalFlags::ECHONL;
    tcsetattr(io::stdin(), SetArg::TCSANOW, &hidden).cannot("hide the input")?;
    let answer = ask(question);
    tcsetattr(io::stdin(), SetArg::TCSANOW, &usual).cannot("show the input again")?;
    answer
}
