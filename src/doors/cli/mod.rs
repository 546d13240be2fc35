//! The command line: one module for each group of commands.

mod add;
mod discover;
mod doctor;
mod emulate;
mod files;
mod manuals;
mod models;
mod print;
mod printer;
mod prompt;
mod serve;
mod status;
#[cfg(test)]
mod tables;
mod target;

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::doors::server::render;
use crate::process::failure::Failure;
use crate::process::logging;

/// Prints any document on a thermal receipt or label printer.
#[derive(Parser)]
#[command(name = "tillroll", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Action,
    /// Say more about what is happening
    #[arg(short, long, global = true, display_order = 100)]
    verbose: bool,
}

#[derive(Subcommand)]
enum Action {
    /// Set a printer up: find it, make its CUPS queue and offer a test receipt
    Add(add::Add),
    /// Undo `add`
    Remove(add::Remove),
    /// Print a document, or a till's own commands
    Print(print::Print),
    /// Write the bytes that the printer would be sent
    Render(print::Render),
    /// Draw the paper that a document or a saved stream would give
    Preview(print::Preview),
    /// Show whether a printer is ready, and why not
    Status(status::Status),
    /// Check CUPS, permissions, the printers and sharing, and say how to mend each fault
    Doctor(doctor::Doctor),
    /// Bring CUPS's queues up to date with this version, and keep their defaults
    UpdateQueues,
    /// Test a printer, feed, cut, and manage its labels, stored settings and logos
    Printer(printer::Printer),
    /// List the USB, Bluetooth and serial printers of this computer
    Discover(discover::Discover),
    /// List the printer models, or describe one
    Models(models::Models),
    /// Be a network printer that saves its receipts as pictures
    Emulate(emulate::Emulate),
    /// Share printers with phones and computers, which then need no driver
    Serve(serve::Serve),
    /// Set the password that lets other computers change the server's settings
    Password(serve::Password),
    #[command(name = render::COMMAND, hide = true)]
    RenderForServer { order: String },
    #[command(hide = true)]
    WriteManuals { folder: std::path::PathBuf },
}

/// Runs `tillroll` with this process's arguments.
pub fn command_line() -> ExitCode {
    let cli = Cli::parse();
    match cli.command {
        Action::Serve(_) => logging::for_server(cli.verbose),
        _ => logging::for_terminal(cli.verbose),
    }
    let outcome = match cli.command {
        Action::Add(command) => command.run(),
        Action::Remove(command) => command.run(),
        Action::Doctor(command) => command.run(),
        Action::UpdateQueues => doctor::update_queues(),
        Action::Printer(command) => command.run(),
        Action::WriteManuals { folder } => manuals::write(&folder),
        Action::Print(command) => command.run(),
        Action::Render(command) => command.run(),
        Action::Preview(command) => command.run(),
        Action::Status(command) => command.run(),
        Action::Discover(command) => command.run(),
        Action::Models(command) => command.run(),
        Action::Emulate(command) => command.run(),
        Action::Serve(command) => command.run(),
        Action::Password(command) => command.run(),
        Action::RenderForServer { order } => render::as_child(&order),
    };
    let Err(failure) = outcome else { return ExitCode::SUCCESS };
    logging::write_line(&format!("tillroll: {}", failure.message));
    failure.hint.iter().for_each(|hint| logging::write_line(&format!("hint: {hint}")));
    ExitCode::FAILURE
}

/// Writes a line of the result. A reader that has left, such as `head`, is no error.
fn say(line: impl Display) {
    let _ = writeln!(io::stdout(), "{line}");
}

/// Writes rows with their columns lined up.
fn say_table<const N: usize>(rows: &[[String; N]]) {
    let widths: [usize; N] = std::array::from_fn(|column| {
        rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0)
    });
    for row in rows {
        let cells: Vec<String> =
            row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}")).collect();
        say(cells.join("  ").trim_end());
    }
}

type Outcome = Result<(), Failure>;
