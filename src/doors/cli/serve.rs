//! `serve`.

use std::env;
use std::net::SocketAddr;
use std::path::PathBuf;

use clap::Args;

use super::{Outcome, prompt, say};
use crate::config::{self, Config, PrinterConfig};
use crate::doors::server::{self, Addresses};
use crate::doors::setup::service;
use crate::link::{Address, DeviceUri};
use crate::process::failure::Failure;

#[derive(Args)]
#[command(
    after_help = "With no printer configured or given, it serves a virtual one named \"virtual\". \
        SIGHUP has it read the configuration again."
)]
pub struct Serve {
    /// Where to listen [default: port 8631; on loopback only, until a printer is shared]
    #[arg(long, value_name = "ADDRESS:PORT")]
    listen: Option<SocketAddr>,
    /// The folder for jobs and certificates [default: /var/lib/tillroll for root, else ~/.local/state/tillroll]
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    /// Serve this printer, in place of the configured ones
    #[arg(long = "printer", value_name = "NAME=URI")]
    printers: Vec<String>,
    /// Share every printer with the private network, as a --listen address beyond loopback does
    #[arg(long)]
    share: bool,
    /// Do not announce the printers through Avahi
    #[arg(long)]
    no_advertise: bool,
}

fn usual_state_folder() -> Result<PathBuf, Failure> {
    let folder =
        |variable| env::var_os(variable).map(PathBuf::from).filter(|folder| folder.is_absolute());
    if nix::unistd::geteuid().is_root() {
        return Ok(server::USUAL_STATE.into());
    }
    let states = folder("XDG_STATE_HOME").or_else(|| Some(folder("HOME")?.join(".local/state")));
    states
        .map(|states| states.join("tillroll"))
        .ok_or_else(|| Failure::new("there is no home folder").with_hint("add --state DIR"))
}

impl Serve {
    /// The file's, with the flags over it.
    fn configuration(&self) -> Result<Config, Failure> {
        let Config { mut server, mut printers, default } = Config::load()?;
        if !self.printers.is_empty() {
            printers.clear();
        }
        for given in &self.printers {
            let (name, uri) = given
                .split_once('=')
                .ok_or_else(|| Failure::new(format!("--printer takes NAME=URI, not {given:?}")))?;
            config::check_name(name)?;
            if printers.insert(name.to_owned(), PrinterConfig::new(uri.parse()?)).is_some() {
                return Err(Failure::new(format!("two printers are named {name:?}")));
            }
        }
        if printers.is_empty() {
            printers
                .insert("virtual".to_owned(), PrinterConfig::new(DeviceUri::new(Address::Virtual)));
        }
        if self.share || self.listen.is_some_and(|address| !address.ip().is_loopback()) {
            printers.values_mut().for_each(|printer| printer.share = true);
        }
        server.listen = self.listen.or(server.listen);
        Ok(Config { default, server, printers })
    }

    pub fn run(self) -> Outcome {
        let state = self.state.clone().map_or_else(usual_state_folder, Ok)?;
        // A file that is missing at a reload would otherwise remove every printer.
        let (path, had_file) = (config::path(), config::path().exists());
        let configure = || match had_file && !path.exists() {
            true => Err(Failure::new("it is gone").about(path.display())),
            false => self.configuration(),
        };
        server::serve(&state, !self.no_advertise, configure, say_addresses)
    }
}

fn say_addresses(Addresses { server, printers }: Addresses) {
    let place = |address: SocketAddr| match address.ip().is_unspecified() {
        true => format!("localhost:{}", address.port()),
        false => address.to_string(),
    };
    say(format_args!("Serving at http://{}/", place(server)));
    for (name, raw_port) in printers {
        say(format_args!("  ipp://{}/ipp/print/{name}", place(server)));
        raw_port.into_iter().for_each(|port| say(format_args!("  socket://{}", place(port))));
    }
}

#[derive(Args)]
#[command(after_help = "It is read from standard input. An empty one removes the password.")]
pub struct Password {}

impl Password {
    pub fn run(self) -> Outcome {
        let password = prompt::ask_secretly("New password:")?
            .ok_or_else(|| Failure::new("no password was given"))?;
        let hash = (!password.is_empty()).then(|| server::hash_password(&password)).transpose()?;
        let done = if hash.is_some() { "set" } else { "removed" };
        config::set_password_hash(hash)?;
        service::reload()?;
        say(format_args!(
            "The password is {done}. A server that was started by hand needs SIGHUP."
        ));
        Ok(())
    }
}
