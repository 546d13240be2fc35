//! Checks each link in the chain from a program to the paper, and says how to mend the broken ones.

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpStream};
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::time::Duration;

use super::probe::{self, PATIENCE};
use super::queues::{self, Cups, Queue, START_CUPS};
use crate::config::{Config, PrinterConfig};
use crate::delivery;
use crate::delivery::Status;
use crate::doors::cups::ppd;
use crate::doors::server;
use crate::link::{self, Address, BluetoothAddress, DeviceUri};
use crate::model::{self, Profile, StatusMode};
use crate::process::bus;
use crate::process::failure::Failure;

const FILTERS: [&str; 3] = ["pdftotillroll", "rastertotillroll", "commandtotillroll"];
const REINSTALL: &str = "install the Tillroll package again";

/// What is well, or what is not and how to mend it.
pub type Finding = Result<String, Failure>;

fn fault(what: impl ToString, cure: impl ToString) -> Finding {
    Err(Failure::new(what.to_string()).with_hint(cure.to_string()))
}

pub fn cups() -> Vec<Finding> {
    match queues::cups() {
        Cups::NotInstalled => vec![fault(
            "CUPS is not installed, so other programs cannot print",
            "install the package cups",
        )],
        Cups::NotRunning => vec![fault("CUPS is not running", START_CUPS), programs()],
        Cups::Running => vec![Ok("CUPS is running".to_owned()), programs()],
    }
}

fn programs() -> Finding {
    let usual = || {
        ["/usr/lib/cups", "/usr/libexec/cups"]
            .map(PathBuf::from)
            .into_iter()
            .find(|folder| folder.join("filter").exists())
    };
    let folder = std::env::var_os("CUPS_SERVERBIN")
        .map(PathBuf::from)
        .or_else(usual)
        .unwrap_or_else(|| "/usr/lib/cups".into());
    let backend = folder.join("backend/tillroll");
    for path in FILTERS.map(|filter| folder.join("filter").join(filter)).iter().chain([&backend]) {
        let Ok(program) = path.metadata() else {
            return fault(format!("{} is missing", path.display()), REINSTALL);
        };
        // cupsd starts a backend as root only if nobody else may run it.
        let (mode, is_right) = if *path == backend {
            ("744", program.mode() & 0o133 == 0o100)
        } else {
            ("755", program.mode() & 0o023 == 0o001)
        };
        if !is_right {
            return fault(
                format!("{} has the wrong mode", path.display()),
                format!("sudo chmod {mode} {}", path.display()),
            );
        }
    }
    Ok("the filters and the backend are installed".to_owned())
}

/// The queue of a printer in the configuration.
pub fn queue_for(name: &str, printer: &PrinterConfig) -> Vec<Finding> {
    let add = format!("sudo tillroll add {name} '{}'", printer.uri);
    let is_right = |device: &str| {
        device.parse::<DeviceUri>().is_ok_and(|uri| {
            (uri.address, uri.status) == (printer.uri.address.clone(), printer.uri.status)
        })
    };
    match queues::device_of(name) {
        None => vec![fault("it has no CUPS queue", add)],
        Some(device) if !is_right(&device) => {
            vec![fault(format!("its CUPS queue leads to {device}"), add)]
        }
        Some(device) => queue(&Queue { name: name.to_owned(), device }),
    }
}

/// Any queue. One with neither our backend nor our PPD has no findings.
pub fn queue(queue: &Queue) -> Vec<Finding> {
    let (name, ppd) = (&queue.name, queues::ppd_of(&queue.name).unwrap_or_default());
    let model = ppd::model_of(&ppd).map(model::load);
    if model.is_none() && !queue.is_ours() {
        return Vec::new();
    }
    let mut faults = Vec::new();
    if queues::is_paused(name) {
        let cure = format!("sudo cupsenable {name} && sudo cupsaccept {name}");
        faults.push(fault("its CUPS queue is paused", cure));
    }
    match model {
        Some(Ok(profile)) if !ppd::is_current(&ppd, &profile) => {
            faults.push(fault(
                "its CUPS queue has a PPD that is out of date",
                "sudo tillroll update-queues",
            ));
        }
        Some(Err(failure)) => faults.push(Err(failure.about("its CUPS queue's PPD"))),
        _ => {}
    }
    if let Some(limit) = queues::short_wait(name).filter(|_| queue.is_ours()) {
        faults.push(fault(
            format!("CUPS cancels a job that has waited {} for the printer", in_words(limit)),
            format!("sudo lpadmin -p {name} -o {}", queues::long_wait()),
        ));
    }
    if faults.is_empty() { vec![Ok("its CUPS queue takes jobs".to_owned())] } else { faults }
}

fn in_words(time: Duration) -> String {
    match time.as_secs() {
        seconds @ 7200.. => format!("{} hours", seconds / 3600),
        seconds @ 120.. => format!("{} minutes", seconds / 60),
        seconds => format!("{seconds} s"),
    }
}

/// Stops at the first fault, since each check needs the one before.
pub fn device(uri: &DeviceUri) -> Vec<Finding> {
    let mut findings = Vec::new();
    if let Address::Bluetooth { address, .. } = uri.address {
        findings.push(pairing(address));
    }
    let profile = || {
        let (profile, said) = delivery::identify(uri, Some(PATIENCE), &mut ())?;
        profile.map_or_else(|| model::likeliest(&said), Ok)
    };
    if findings.iter().all(Result::is_ok) {
        findings.push(profile().and_then(|profile| state(uri, &profile)));
    }
    findings
}

fn pairing(address: BluetoothAddress) -> Finding {
    match link::paired_devices() {
        Err(_) => fault(
            "BlueZ is not running",
            "install bluez, and start it: sudo systemctl enable --now bluetooth",
        ),
        Ok(paired) if paired.iter().any(|device| device.address == address) => {
            Ok("it is paired".to_owned())
        }
        Ok(_) => fault(
            "it is not paired",
            format!(
                "switch it on and run: bluetoothctl pair {address} (the PIN is often 0000 or 1234)"
            ),
        ),
    }
}

fn state(uri: &DeviceUri, profile: &Profile) -> Finding {
    let (verdict, status) = (probe::status_mode(uri, profile), probe::status(uri, profile)?);
    let Some(verdict) = verdict else { return readiness(uri, profile, &status) };
    let cure = format!("add it again as '{}'", DeviceUri { status: verdict.mode, ..uri.clone() });
    // Answers that make no sense look like an open cover. With any other verdict, jobs do print.
    if verdict.mode == StatusMode::None && (status.answers || status.obstacle().is_some()) {
        return fault(verdict.reason, cure);
    }
    readiness(uri, profile, &status).map(|well| format!("{well}; since {}, {cure}", verdict.reason))
}

fn readiness(uri: &DeviceUri, profile: &Profile, status: &Status) -> Finding {
    match (status.obstacle(), status.answers, &uri.address) {
        (Some(reason), ..) => {
            fault(reason.description(), "see to the printer; waiting jobs then go on by themselves")
        }
        (None, true, _) => Ok(status
            .reasons
            .iter()
            .fold("it can be opened and is ready".to_owned(), |text, reason| {
                format!("{text}, but {}", reason.description())
            })),
        (None, false, _) if uri.status == StatusMode::None => {
            Ok("it can be opened, and is asked nothing, so jobs print unconfirmed".to_owned())
        }
        (None, false, Address::Serial(port)) => match probe::find_baud(uri, profile) {
            Some(right) => fault(
                format!(
                    "it does not answer at {} baud, but at another rate",
                    port.settings(profile).baud
                ),
                format!("add it again as '{right}'"),
            ),
            None => fault(
                "it answers at no usual baud rate",
                "check that it is on, that the cable is a null-modem one, and the rate on its self-test page",
            ),
        },
        (None, false, _) => {
            Ok("it can be opened, but does not answer, so jobs print unconfirmed".to_owned())
        }
    }
}

pub fn sharing(config: &Config) -> Vec<Finding> {
    let mut address =
        config.server.listen.unwrap_or(SocketAddr::from((Ipv4Addr::LOCALHOST, server::USUAL_PORT)));
    if address.ip().is_unspecified() {
        address.set_ip(if address.is_ipv4() {
            Ipv4Addr::LOCALHOST.into()
        } else {
            Ipv6Addr::LOCALHOST.into()
        });
    }
    let server = match TcpStream::connect_timeout(&address, PATIENCE) {
        Ok(_) => Ok(format!("the server listens on port {}", address.port())),
        Err(_) => fault("the server is not running", "sudo systemctl enable --now tillroll"),
    };
    let raw_ports =
        config.printers.iter().filter(|_| server.is_ok()).filter_map(|(name, printer)| {
            let port = printer.raw_port?;
            Some(match TcpStream::connect_timeout(&SocketAddr::new(address.ip(), port), PATIENCE) {
                Ok(_) => Ok(format!("port {port} is open for {name}")),
                Err(_) => fault(
                    format!("port {port} is not open for {name}"),
                    "journalctl -u tillroll says why",
                ),
            })
        });
    let raw_ports: Vec<Finding> = raw_ports.collect();
    let is_announced = config.printers.values().any(|printer| printer.share);
    [server].into_iter().chain(raw_ports).chain(is_announced.then(avahi)).collect()
}

fn avahi() -> Finding {
    let state = bus::block_on(PATIENCE, async {
        let bus = zbus::Connection::system().await?;
        bus.call_method(Some(server::AVAHI), "/", Some(server::AVAHI_SERVER), "GetState", &()).await
    });
    match state {
        Ok(_) => Ok("Avahi is running".to_owned()),
        Err(_) => fault(
            "Avahi is not running, so phones cannot find the printers",
            "install Avahi, and start it: sudo systemctl enable --now avahi-daemon",
        ),
    }
}
