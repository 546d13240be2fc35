//! `tillroll serve`.

mod access;
mod browser;
mod discovery;
mod durability;
mod limits;
mod protocol;

use crate::support::printer::VirtualPrinter;
use crate::support::server::Server;
use crate::support::{Scratch, pdf};

const MODEL: &str = "bixolon-srp-q302";

/// Configures the printer `till`. `more` goes on in its section.
fn configure(scratch: &Scratch, printer: &VirtualPrinter, more: &str) {
    scratch.write(
        "tillroll.toml",
        format!("format = 1\n[printers.till]\nuri = {:?}\n{more}\n", printer.uri),
    );
}

fn serving(flags: &str, more: &str) -> (Scratch, VirtualPrinter, Server) {
    let scratch = Scratch::new();
    let printer = VirtualPrinter::start(&scratch, MODEL, flags);
    configure(&scratch, &printer, more);
    let server = Server::start(&scratch, "");
    (scratch, printer, server)
}

fn numbered(numbers: impl IntoIterator<Item = usize>) -> Vec<u8> {
    pdf::document(&numbers.into_iter().map(pdf::numbered_page).collect::<Vec<_>>())
}

fn documents_kept(scratch: &Scratch) -> usize {
    let names = scratch
        .path("state/printers/till/jobs")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name());
    names.filter(|name| !name.to_string_lossy().ends_with(".json")).count()
}
