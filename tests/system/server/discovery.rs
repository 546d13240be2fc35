//! DNS-SD, with a private D-Bus and Avahi in a private network.

use std::process::Stdio;

use crate::support::namespace::Namespace;
use crate::support::server::Server;
use crate::support::{Process, Run, Scratch, TILLROLL, eventually, until};

const FLAGS: &str = "--share --printer till=tillroll://virtual/?model=wtp";

fn start_bus(scratch: &Scratch, network: &Namespace<'_>) -> Process {
    let allow_all = r#"<allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>"#;
    let listen = format!("<listen>unix:path={}</listen>", scratch.path("bus").display());
    scratch.write("bus.conf", format!(r#"<busconfig><type>system</type>{listen}<policy context="default">{allow_all}</policy></busconfig>"#));
    let mut command = network.command("dbus-daemon");
    let mut bus = command
        .args(["--config-file=bus.conf", "--nofork", "--print-address"])
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .start();
    bus.first_line();
    bus
}

fn start_avahi(scratch: &Scratch, network: &Namespace<'_>) -> Process {
    let settings = scratch.write("avahi.conf", "[server]\nhost-name=shop\nuse-ipv6=no\nallow-interfaces=shop\n[wide-area]\nenable-wide-area=no\n");
    let mut command = network.command("/usr/sbin/avahi-daemon");
    let avahi = command
        .args(["--no-drop-root", "--no-chroot", "--no-rlimits", "-f"])
        .arg(settings)
        .stderr(Stdio::null())
        .start();
    until("Avahi", || {
        network
            .command("avahi-resolve")
            .args(["-4", "-n", "shop.local"])
            .run()
            .stdout
            .starts_with(b"shop.local")
    });
    avahi
}

/// The resolved service of that type which is on the server's port.
fn browse(network: &Namespace<'_>, kind: &str) -> String {
    eventually(kind, || {
        let found =
            String::from_utf8(network.command("avahi-browse").args(["-rtpk", kind]).run().stdout)
                .unwrap();
        found
            .lines()
            .find(|line| line.starts_with('=') && line.contains(";8631;"))
            .map(str::to_owned)
    })
}

#[test]
fn both_subtypes_are_found_with_the_keys_that_phones_need() {
    let scratch = Scratch::new();
    let network = Namespace::network(&scratch);
    let _daemons = (start_bus(&scratch, &network), start_avahi(&scratch, &network));
    let _server = Server::start_with(&scratch, network.command(TILLROLL), FLAGS);
    for kind in [
        "_print._sub._ipp._tcp",
        "_universal._sub._ipp._tcp",
        "_print._sub._ipps._tcp",
        "_universal._sub._ipps._tcp",
    ] {
        let service = browse(&network, kind);
        for key in [
            ";till;",
            "\"rp=ipp/print/till\"",
            "\"ty=NEXY WTP\"",
            "RS180",
            "\"UUID=",
            "image/urf",
            "image/pwg-raster",
            "\"TLS=1.2\"",
            "\"kind=receipt",
            "adminurl=http://shop.local:8631/",
        ] {
            assert!(service.contains(key), "{key} is not in {service}");
        }
    }
    for (kind, scheme) in [("_ipp._tcp,_print", "ipp"), ("_ipps._tcp,_universal", "ipps")] {
        let mut find = network.command("ippfind");
        find.args(["-T", "2", kind, "--txt", "URF", "--txt-pdl", "application/pdf"]);
        let found = eventually("ippfind", || Some(find.run()).filter(|run| run.status.success()));
        let uri = format!("{scheme}://shop.local:8631/ipp/print/till");
        assert_eq!(String::from_utf8_lossy(&found.stdout).trim(), uri);
    }
}

#[test]
fn it_serves_without_avahi_and_outlives_a_restart_and_a_name_clash() {
    let scratch = Scratch::new();
    let network = Namespace::network(&scratch);
    let _bus = start_bus(&scratch, &network);
    let _server = Server::start_with(&scratch, network.command(TILLROLL), FLAGS);
    until("the warning", || {
        String::from_utf8_lossy(&scratch.read("server.log")).contains("Avahi is not running")
    });
    network
        .command("curl")
        .args(["--noproxy", "*", "-fs", "http://127.0.0.1:8631/printers/till"])
        .succeeds();

    let avahi = start_avahi(&scratch, &network);
    assert!(browse(&network, "_ipp._tcp").contains(";till;"));
    drop(avahi);
    let _avahi = start_avahi(&scratch, &network);
    assert!(browse(&network, "_ipp._tcp").contains(";till;"));

    let other = Scratch::new();
    let mut twin = network.command(TILLROLL);
    twin.args(["serve", "--listen", "0.0.0.0:8632", "--state"])
        .arg(other.path("state"))
        .args(FLAGS.split(' '));
    let _twin =
        twin.env("JOURNAL_STREAM", "0:0").stdout(Stdio::null()).stderr(Stdio::null()).start();
    until("the second name", || {
        network.command("avahi-browse").args(["-tk", "_ipp._tcp"]).succeeds().contains("till #2")
    });
}

#[test]
fn the_announcements_follow_a_learnt_model_and_a_reload() {
    let scratch = Scratch::new();
    let network = Namespace::network(&scratch);
    let _daemons = (start_bus(&scratch, &network), start_avahi(&scratch, &network));
    let van = "[printers.van]\nuri = \"tillroll://tcp/127.0.0.1\"\n";
    scratch.write("tillroll.toml", van);
    let server = Server::start_with(&scratch, network.command(TILLROLL), "");
    scratch.write("tillroll.toml", format!("{van}share = true"));
    server.reload();
    let service = browse(&network, "_ipp._tcp");
    assert!(service.contains("ty=Generic") && !service.contains("mopria"), "{service}");

    let mut emulate = network.command(TILLROLL);
    emulate.args(["emulate", "--model", "bixolon-spp-r200ii"]);
    let _printer = emulate.stdout(Stdio::null()).stderr(Stdio::null()).start();
    let page = "http://127.0.0.1:8631/printers/van";
    until("the model", || {
        network.command("curl").args(["--noproxy", "*", "-fs", page]).succeeds();
        browse(&network, "_ipp._tcp").contains("ty=Bixolon SPP-R200II")
    });

    scratch.write("tillroll.toml", format!("server.announce_mopria = true\n{van}share = true"));
    server.reload();
    until("the claim", || browse(&network, "_ipps._tcp").contains("mopria-certified=1.3"));
    scratch.write("tillroll.toml", van);
    server.reload();
    until("the printer to go", || {
        !network.command("avahi-browse").args(["-tk", "_ipp._tcp"]).succeeds().contains("van")
    });
}
