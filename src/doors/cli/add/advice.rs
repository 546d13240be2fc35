//! What `add` tells its user once the printer is set up.

use nix::ifaddrs::getifaddrs;
use nix::net::if_::InterfaceFlags;

use crate::config::PrinterConfig;
use crate::model::Profile;

/// What to type into a till. `port` is the server's.
pub fn for_tills(name: &str, printer: &PrinterConfig, port: u16) -> Vec<String> {
    let host = printer.share.then(own_address).flatten().unwrap_or_else(|| "127.0.0.1".to_owned());
    let mut lines = Vec::new();
    if let Some(raw_port) = printer.raw_port {
        lines.push(format!("In the till, add a network printer: address {host}, port {raw_port}."));
    }
    if printer.epos {
        lines.extend([
            format!(
                "In the till, add an Epson ePOS printer: address {host}:{port}, device id {name}."
            ),
            format!("  Its URL is http://{host}:{port}/cgi-bin/epos/service.cgi?devid={name}"),
            "  A till that runs in a browser needs its site listed in server.allow_origins."
                .to_owned(),
        ]);
    }
    if !lines.is_empty() && !printer.share {
        lines.push("Only a till on this computer can print, unless you add --share.".to_owned());
    }
    if !lines.is_empty() && !printer.allow_drawer {
        lines.push(format!(
            "To let tills open the drawer, set allow_drawer = true for printers.{name}."
        ));
    }
    lines
}

/// On the first network with a cable or a signal. Few tills take a name, or IPv6.
fn own_address() -> Option<String> {
    let connected =
        getifaddrs().ok()?.filter(|link| link.flags.contains(InterfaceFlags::IFF_RUNNING));
    let mut addresses = connected.filter_map(|link| Some(link.address?.as_sockaddr_in()?.ip()));
    addresses.find(|address| !address.is_loopback()).map(|address| address.to_string())
}

pub fn for_slow_line(name: &str, printer: &PrinterConfig, profile: &Profile) -> Option<String> {
    let has_chosen = printer.options.iter().any(|(option, _)| option.eq_ignore_ascii_case("Font"));
    (printer.uri.is_slow(profile) && !has_chosen).then(|| {
        format!("The line is slow. Plain text prints sooner in the printer's own font: tillroll add {name} -o Font=Printer")
    })
}
