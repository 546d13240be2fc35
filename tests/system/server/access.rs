//! Who may do what. Other computers are other addresses in a private network.

use super::{numbered, serving, till_receipt};
use crate::support::namespace::{
    Namespace, OTHER_PRIVATE_ADDRESS, PRIVATE_ADDRESS, PUBLIC_ADDRESS,
};
use crate::support::server::*;
use crate::support::{Run, Scratch, TILLROLL, until};

const PRINTERS: &str = "[printers.till]\nuri = \"tillroll://virtual/\"\nshare = true\n[printers.office]\nuri = \"tillroll://virtual/\"\n";

fn serve(scratch: &Scratch, network: &Namespace<'_>) -> Server {
    Server::start_with(scratch, network.command(TILLROLL), "--no-advertise")
}

/// The HTTP status that a client at `address` gets; 0 if it cannot connect.
fn status(network: &Namespace<'_>, address: &str, url: &str, more: &[&str]) -> u16 {
    let mut curl = network.command("curl");
    curl.args([
        "--noproxy",
        "*",
        "-sk",
        "-o",
        "answer",
        "-w",
        "%{http_code}",
        "--interface",
        address,
    ])
    .args(more);
    String::from_utf8(curl.arg(url.replace("HERE", &format!("{address}:8631"))).run().stdout)
        .unwrap()
        .parse()
        .unwrap()
}

#[test]
fn it_is_on_loopback_only_until_a_printer_is_shared() {
    let scratch = Scratch::new();
    let network = Namespace::network(&scratch);
    let _server = serve(&scratch, &network);
    assert_eq!(
        ["127.0.0.1", PRIVATE_ADDRESS].map(|from| status(
            &network,
            from,
            "http://HERE/printers/virtual",
            &[]
        )),
        [200, 0]
    );
}

#[test]
fn only_shared_printers_are_shown_and_only_to_the_allowed_networks() {
    let scratch = Scratch::new();
    let network = Namespace::network(&scratch);
    let statuses = |printer| {
        ["127.0.0.1", PRIVATE_ADDRESS, PUBLIC_ADDRESS]
            .map(|from| status(&network, from, &format!("http://HERE/printers/{printer}"), &[]))
    };
    scratch.write("tillroll.toml", PRINTERS);
    let server = serve(&scratch, &network);
    assert_eq!((statuses("till"), statuses("office")), ([200, 200, 403], [200, 404, 403]));
    scratch.write("request", Request::new(GET_PRINTER_ATTRIBUTES, "office").bytes());
    status(
        &network,
        PRIVATE_ADDRESS,
        "http://HERE/ipp/print/till",
        &["-H", "Content-Type: application/ipp", "--data-binary", "@request"],
    );
    assert_eq!(Response::parse(scratch.read("answer")).status, 0x0406);

    drop(server);
    scratch.write("tillroll.toml", format!("server.allow = [\"198.51.100.0/24\"]\n{PRINTERS}"));
    let _server = serve(&scratch, &network);
    assert_eq!(statuses("till"), [200, 403, 200]);
}

#[test]
fn a_change_needs_loopback_or_the_password() {
    let scratch = Scratch::new();
    let network = Namespace::network(&scratch);
    let change = |from, scheme: &str, more: &[&str]| {
        status(
            &network,
            from,
            &format!("{scheme}://HERE/printers/till/settings"),
            &[&["-d", "Feed=5"], more].concat(),
        )
    };
    scratch.write("tillroll.toml", PRINTERS);
    let server = serve(&scratch, &network);
    assert_eq!(
        [change("127.0.0.1", "http", &[]), change(PRIVATE_ADDRESS, "https", &["-u", "a:"])],
        [303, 403]
    );

    drop(server);
    scratch.tillroll("password").stdin(scratch.answers("open sesame\n")).succeeds();
    let _server = serve(&scratch, &network);
    let attempts: [(_, &[&str]); 4] = [
        ("http", &[]),
        ("https", &[]),
        ("https", &["-u", "a:guess"]),
        ("https", &["-u", "a:open sesame"]),
    ];
    assert_eq!(
        attempts.map(|(scheme, more)| change(PRIVATE_ADDRESS, scheme, more)),
        [403, 401, 401, 303]
    );
}

#[test]
fn a_job_is_cancelled_only_from_where_it_came_or_on_the_server() {
    let scratch = Scratch::new();
    let network = Namespace::network(&scratch);
    scratch.write("tillroll.toml", PRINTERS);
    let _server = serve(&scratch, &network);
    let ask = |from, request: Request| {
        scratch.write("request", request.name("requesting-user-name", "waiter").bytes());
        status(
            &network,
            from,
            "http://HERE/ipp/print/till",
            &["-H", "Content-Type: application/ipp", "--data-binary", "@request"],
        );
        Response::parse(scratch.read("answer")).status
    };
    let cancel = |from, id| ask(from, Request::new(CANCEL_JOB, "till").integer("job-id", id));
    assert_eq!([(); 2].map(|()| ask(PRIVATE_ADDRESS, Request::new(CREATE_JOB, "till"))), [0, 0]);
    assert_eq!(
        status(
            &network,
            OTHER_PRIVATE_ADDRESS,
            "http://HERE/printers/till/jobs/1/cancel",
            &["-d", ""]
        ),
        403
    );
    assert_eq!(
        [cancel(OTHER_PRIVATE_ADDRESS, 1), cancel(PRIVATE_ADDRESS, 1), cancel("127.0.0.1", 2)],
        [0x0403, 0, 0]
    );
}

#[test]
fn pausing_cancelling_all_and_resetting_need_loopback_or_the_password() {
    let scratch = Scratch::new();
    let network = Namespace::network(&scratch);
    scratch.write("tillroll.toml", PRINTERS);
    scratch.tillroll("password").stdin(scratch.answers("sesame\n")).succeeds();
    let _server = serve(&scratch, &network);
    let attempts: [(_, &[&str]); 3] =
        [("http", &[]), ("https", &[]), ("https", &["-u", "a:sesame"])];
    let post = |path: &str, body: &[&str], (scheme, more): (&str, &[&str])| {
        let url = format!("{scheme}://HERE/printers/till{path}");
        status(&network, PRIVATE_ADDRESS, &url, &[body, more].concat())
    };
    for path in ["/pause", "/resume", "/cancel", "/settings/reset"] {
        assert_eq!(attempts.map(|how| post(path, &["-d", ""], how)), [403, 401, 303], "{path}");
    }
    for operation in [PAUSE_PRINTER, RESUME_PRINTER, CANCEL_JOBS] {
        scratch.write("request", Request::new(operation, "till").bytes());
        let body = ["-H", "Content-Type: application/ipp", "--data-binary", "@request"];
        let ask = |how| match post("", &body, how) {
            200 => Response::parse(scratch.read("answer")).status,
            refusal => refusal,
        };
        assert_eq!(attempts.map(ask), [0x0403, 401, 0]);
    }
}

#[test]
fn a_receipt_is_reprinted_only_from_where_it_came_or_on_the_server() {
    let scratch = Scratch::new();
    let network = Namespace::network(&scratch);
    scratch.write("tillroll.toml", PRINTERS.replace("share", "reprint_minutes = 5\nshare"));
    let server = serve(&scratch, &network);
    let post = |from, path: &str| {
        status(&network, from, &format!("http://HERE/printers/till/{path}"), &["-d", ""])
    };
    post(PRIVATE_ADDRESS, "test");
    server.await_log("job 1: Completed");
    until("the document to be kept", || post(PRIVATE_ADDRESS, "jobs/1/reprint") == 303);
    let others = [OTHER_PRIVATE_ADDRESS, "127.0.0.1"];
    assert_eq!(others.map(|from| post(from, "jobs/1/reprint")), [403, 303]);
}

#[test]
fn tills_reach_only_shared_printers_and_only_from_the_allowed_networks() {
    let scratch = Scratch::new();
    let network = Namespace::network(&scratch);
    let doors = PRINTERS.replace("share", "raw_port = 9100\nepos = true\nshare");
    let doors = format!("{doors}raw_port = 9101\nepos = true\n");
    scratch.write("tillroll.toml", &doors);
    scratch.write("receipt", [&till_receipt(1), &b"\x10\x04\x01"[..]].concat());
    scratch.write("probe", epos_envelope(""));
    let server = serve(&scratch, &network);
    let addresses = ["127.0.0.1", PRIVATE_ADDRESS, PUBLIC_ADDRESS];
    let is_answered = |from: &str, port: &str| {
        let till = "import socket, sys\n\
            till = socket.create_connection(sys.argv[1:], source_address=(sys.argv[1], 0))\n\
            till.sendall(open('receipt', 'rb').read())\n\
            assert till.recv(1)";
        network.command("python3").args(["-c", till, from, port]).run().status.success()
    };
    let probe = |from, device: &str| {
        let url = format!("http://HERE{EPOS_PATH}?devid={device}");
        match status(&network, from, &url, &["--data-binary", "@probe"]) {
            200 => EposAnswer::parse(&String::from_utf8(scratch.read("answer")).unwrap()).code,
            refusal => refusal.to_string(),
        }
    };
    assert_eq!(addresses.map(|from| is_answered(from, "9100")), [true, true, false]);
    assert_eq!(addresses.map(|from| is_answered(from, "9101")), [true, false, false]);
    assert_eq!(addresses.map(|from| probe(from, "till")), ["", "", "403"]);
    assert_eq!(addresses.map(|from| probe(from, "office")), ["", "DeviceNotFound", "403"]);

    scratch.write("tillroll.toml", format!("server.allow = [\"198.51.100.0/24\"]\n{doors}"));
    server.reload();
    assert_eq!(addresses.map(|from| is_answered(from, "9100")), [true, false, true]);
    assert_eq!(server.log().matches("from \"raw port\"").count(), 5);
}

#[test]
fn the_computers_own_name_is_taken_under_a_home_or_search_domain() {
    let scratch = Scratch::new();
    let network = Namespace::network(&scratch);
    scratch.write("resolv.conf", "nameserver 127.0.0.1\nsearch shop.test fritz.box\n");
    // It may be a link into `/run`, which is empty here.
    let replace = "f=$(readlink -m /etc/resolv.conf); mkdir -p ${f%/*}; test -e $f || : >$f; \
        mount --bind resolv.conf $f";
    network.command("sh").args(["-ec", replace]).succeeds();
    let _server = serve(&scratch, &network);
    let name = nix::unistd::gethostname().unwrap().into_string().unwrap();
    let own = name.split('.').next().unwrap();
    let ask = |host: String| {
        status(&network, "127.0.0.1", "http://HERE/style.css", &["-H", &format!("Host: {host}")])
    };
    let domains = ["lan", "home.arpa", "fritz.box", "other.test"];
    assert_eq!(domains.map(|domain| ask(format!("{own}.{domain}"))), [200, 200, 200, 400]);
    assert_eq!(domains.map(|domain| ask(format!("not{own}.{domain}"))), [400; 4]);
}

#[test]
fn a_strangers_host_name_or_page_is_refused() {
    let (_scratch, printer, server) = serving("", "[server]\nhost_names = [\"till.example\"]");
    let post = |headers: &str| {
        http(&server.address, &format!("POST /printers/till/test HTTP/1.1\r\n{headers}\r\n"), &[]).0
    };
    assert_eq!(post("Host: shop.example"), 400);
    for foreign in [
        "Origin: http://shop.example",
        "Origin: null",
        "Origin: http://localhost:1",
        "Sec-Fetch-Site: cross-site",
    ] {
        assert_eq!(post(&format!("Host: localhost\r\n{foreign}")), 403, "{foreign}");
    }
    assert_eq!(post("Host: till.example\r\nOrigin: http://till.example"), 303);
    assert_eq!(server.await_end("till", 1).get("job-name"), "Test receipt");
    assert_eq!(printer.receipt(1).codes(), ["TILLROLL", "tillroll:bixolon-srp-q302"]);
}

#[test]
fn the_drawer_and_raw_commands_need_the_printers_permission() {
    let (pulse, hidden_pulse, plain) =
        (b"\x1b@\x1bp\0\x19\x19", b"\x1dv0\0\x05\0\x01\0\x10\x14\x01\0\x01", b"\x1b@Hi\n\x1dVB\0");
    for (permissions, raw_states, pulses) in [
        ("options.Drawer = \"After\"", None, 0),
        ("allow_raw = true", Some(["8", "8", "9"]), 0),
        ("allow_raw = true\nallow_drawer = true", Some(["9", "9", "9"]), 2),
    ] {
        let (_scratch, printer, server) = serving("", permissions);
        server.ask(
            &Request::new(PRINT_JOB, "till").job_attributes().keyword("tillroll-drawer", "before"),
            &numbered([1]),
        );
        server.await_end("till", 1);
        let raw_jobs = [&pulse[..], hidden_pulse, plain];
        match raw_states {
            Some(states) => assert_eq!(
                raw_jobs.map(|job| server
                    .await_end("till", server.print("till", job))
                    .get("job-state")),
                states
            ),
            None => assert_eq!(
                raw_jobs.map(|job| server.ask(&Request::new(PRINT_JOB, "till"), job).status),
                [0x040a; 3]
            ),
        }
        assert_eq!(printer.log().matches("the drawer opens").count(), pulses, "{permissions}");
    }
}

#[test]
fn a_name_cannot_write_a_line_of_the_log() {
    let (scratch, _printer, server) = serving("", "");
    server
        .ask(
            &Request::new(CREATE_JOB, "till")
                .name("job-name", "a\n<2>forged")
                .name("requesting-user-name", "\x1b[2J"),
            &[],
        )
        .ok();
    let log = String::from_utf8(scratch.read("server.log")).unwrap();
    assert!(
        log.contains("forged")
            && log.lines().all(|line| line.starts_with("<6>"))
            && !log.contains('\x1b'),
        "{log}"
    );
}
