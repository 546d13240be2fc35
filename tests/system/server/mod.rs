//! `tillroll serve`.

mod access;
mod android;
mod browser;
mod clients;
mod counter;
mod discovery;
mod durability;
mod epos;
mod limits;
mod protocol;
mod raw_port;
mod reload;
mod tickets;
mod webdriver;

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

fn codes_printed(printer: &VirtualPrinter) -> Vec<String> {
    (1..=printer.count()).flat_map(|number| printer.receipt(number).codes()).collect()
}

fn drawer_openings(printer: &VirtualPrinter) -> usize {
    printer.log().matches("the drawer opens").count()
}

/// A till's receipt: a bar code of the number, and a cut.
fn till_receipt(number: usize) -> Vec<u8> {
    format!("\x1b@\x1dh\x28\x1dkI\x08{{B{number:06}\n\x1dVB\0").into_bytes()
}

fn documents_kept(scratch: &Scratch) -> usize {
    let names = scratch
        .path("state/printers/till/jobs")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name());
    names.filter(|name| !name.to_string_lossy().ends_with(".json")).count()
}
