//! The CUPS backend, installed as `tillroll`.

fn main() -> std::process::ExitCode {
    tillroll::backend()
}
