//! `emulate`.

use std::net::TcpListener;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, value_parser};

use super::target::seconds;
use super::{Outcome, say};
use crate::emulator::{self, Device, Manner, Printer, Quirk, Tray};
use crate::graphics::units::Mm;
use crate::model;
use crate::process::failure::Cannot;

#[derive(Args)]
#[command(
    after_help = "SIGUSR1 takes the paper out. SIGUSR2 puts a new roll in and shuts the drawer."
)]
pub struct Emulate {
    /// The model to be; `tillroll models` lists them
    #[arg(long, value_name = "ID")]
    model: String,
    /// Where to listen; port 0 takes any free one
    #[arg(long, value_name = "ADDRESS:PORT", default_value = "127.0.0.1:9100")]
    listen: String,
    /// The folder for the receipts, one PNG each
    #[arg(long, value_name = "DIR", default_value = ".")]
    out: PathBuf,
    /// Draw cuts and the ends of labels as broken lines
    #[arg(long)]
    marks: bool,
    /// Run out of paper after this much
    #[arg(long, value_name = "MM")]
    paper: Option<u32>,
    /// Put a new roll in this long after running out
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    refill: Option<Duration>,
    /// Print no faster than this
    #[arg(long, value_name = "MM/S", value_parser = value_parser!(u16).range(1..))]
    speed: Option<u16>,
    /// Receive no faster than a serial line
    #[arg(long, value_parser = value_parser!(u32).range(50..))]
    baud: Option<u32>,
    /// Never answer, as over a one-way cable
    #[arg(long)]
    mute: bool,
    /// Be awkward as some printers are: deselected, backlog, busy, no-in-order, lost-answer,
    /// same-status or reserved-bits
    #[arg(long = "quirk", value_name = "NAME")]
    quirks: Vec<Quirk>,
}

impl Emulate {
    pub fn run(self) -> Outcome {
        let profile = model::load(&self.model)?;
        std::fs::create_dir_all(&self.out).cannot(format_args!("make {}", self.out.display()))?;
        let listener =
            TcpListener::bind(&self.listen).cannot(format_args!("listen on {}", self.listen))?;
        let address = listener.local_addr().cannot("listen")?;
        let manner = Manner {
            mute: self.mute,
            baud: self.baud,
            roll: self.paper.map(|length| Mm(length as f32)),
            refill_after: self.refill,
            marks: self.marks,
        };
        let mut device = Device::new(Printer::new(profile), self.speed.map(f32::from));
        self.quirks.iter().for_each(|quirk| device.adopt(*quirk));
        let ready = || say(format_args!("tillroll://tcp/{address}?model={}", self.model));
        emulator::listen(&listener, device, manner, Tray::new(&self.out), ready, &|path, paper| {
            let ending = paper
                .cuts()
                .last()
                .map_or("", |cut| if cut.full { ", full cut" } else { ", partial cut" });
            let labels = Some(paper.label_ends().len())
                .filter(|count| *count > 0)
                .map(|count| format!(", {count} labels"));
            say(format_args!(
                "{}: {:.0} mm{}{ending}",
                path.display(),
                paper.length().0,
                labels.unwrap_or_default()
            ));
        })
    }
}
