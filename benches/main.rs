//! Speed and memory of the real programs: `cargo bench`, or `cargo bench -- render links server`.
//!
//! Each figure is printed beside the limit that `docs/measurements.md` holds it to.

mod links;
mod render;
mod server;
#[path = "../tests/system/support/mod.rs"]
#[allow(dead_code, reason = "the tests use the rest")]
mod support;
mod tills;

use std::process::{Command, ExitCode, Stdio};
use std::time::{Duration, Instant};

use support::Run;

#[derive(Default)]
struct Report {
    misses: usize,
}

impl Report {
    fn figure(&mut self, what: &str, measured: f64, limit: f64, detail: &str) {
        self.misses += usize::from(measured > limit);
        println!(
            "{what:<52}{measured:>8.2}  {}{limit:<6.2} {detail}",
            if measured > limit { "OVER " } else { "limit " }
        );
    }
}

fn time(command: &mut Command) -> Duration {
    let started = Instant::now();
    command.stdout(Stdio::null()).succeeds();
    started.elapsed()
}

fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1000.0
}

fn main() -> ExitCode {
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let parts = [
        ("render", render::run as fn(&mut Report)),
        ("links", links::run),
        ("server", server::run),
        ("tills", tills::run),
    ];
    let mut report = Report::default();
    for (_, run) in parts
        .into_iter()
        .filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|wanted| wanted == name))
    {
        run(&mut report);
    }
    if report.misses == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
