//! `serve`.

use std::env;
use std::net::SocketAddr;
use std::path::PathBuf;

use clap::Args;

use super::{Outcome, prompt, say};
use crate::config::{self, Config, PrinterConfig};
use crate::failure::Failure;
use crate::link::{Address, DeviceUri};
use crate::server::{self, Plan};

#[derive(Args)]
#[command(
    after_help = "With no printer configured or given, it serves a virtual one named \"virtual\"."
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
    pub fn run(self) -> Outcome {
        let Config { mut server, mut printers, .. } = Config::load()?;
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

        let names: Vec<String> = printers.keys().cloned().collect();
        let state = self.state.map_or_else(usual_state_folder, Ok)?;
        server::serve(
            Plan { settings: server, printers, state, advertise: !self.no_advertise },
            |address| {
                let place = if address.ip().is_unspecified() {
                    format!("localhost:{}", address.port())
                } else {
                    address.to_string()
                };
                say(format_args!("Serving at http://{place}/"));
                names.iter().for_each(|name| say(format_args!("  ipp://{place}/ipp/print/{name}")));
            },
        )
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
        say(format_args!("The password is {done}. It applies when the server next starts."));
        Ok(())
    }
}
