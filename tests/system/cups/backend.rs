//! The backend's conventions: its list, its exit codes, its user and its channels.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Command, Stdio};

use crate::support::printer::VirtualPrinter;
use crate::support::{BACKEND, Run, Scratch, ppd};

fn job(scratch: &Scratch, uri: &str) -> Command {
    let mut command = scratch.command(BACKEND);
    command.args(["1", "user", "title", "1", ""]).env("DEVICE_URI", uri).env("PPD", ppd("wtp"));
    command
}

#[test]
fn with_no_arguments_it_lists_itself_for_network_printers() {
    let list = Scratch::new().command(BACKEND).succeeds();
    assert!(list.starts_with("network tillroll \"Unknown\" "), "{list}");
}

#[test]
fn its_exit_code_tells_a_bad_queue_from_a_bad_job() {
    let scratch = Scratch::new();
    let printer = VirtualPrinter::start(&scratch, "wtp", "");
    let (whole, empty) = (scratch.write("whole", b"\x1b@Hi\n\x1dVB\0"), scratch.write("empty", ""));
    let (stop, cancel) = (4, 5);
    for (uri, file, code) in [
        ("tillroll://fax/1", &whole, stop),
        ("tillroll://serial/dev/null", &whole, stop),
        (&printer.uri, &empty, cancel),
        (&printer.uri, &whole, 0),
    ] {
        assert_eq!(job(&scratch, uri).arg(file).run().status.code(), Some(code), "{uri}");
    }
    assert_eq!(printer.count(), 1);
}

#[test]
fn it_leaves_root_and_answers_a_filter_on_both_channels() {
    let scratch = Scratch::new();
    let printer = VirtualPrinter::start(&scratch, "wtp", "");
    let ((mut back, their_back), (mut side, their_side)) =
        (UnixStream::pair().unwrap(), UnixStream::pair().unwrap());
    // The shell moves them to descriptors 3 and 4, where cupsd puts them.
    let mut command = scratch.command("sh");
    command.args(["-c", r#"exec "$0" 1 user title 1 "" 3>&1 4>&2 >/dev/null 2>log"#, BACKEND]);
    command.env("DEVICE_URI", &printer.uri).stdin(Stdio::piped());
    let mut backend =
        command.stdout(OwnedFd::from(their_back)).stderr(OwnedFd::from(their_side)).start();
    let mut ask = |request: u8| {
        side.write_all(&[request, 0, 0, 0]).unwrap();
        let mut header = [0; 4];
        side.read_exact(&mut header).unwrap();
        let mut data = vec![0; header[3].into()];
        side.read_exact(&mut data).unwrap();
        (header[1], data)
    };

    assert_eq!(ask(4), (1, b"MFG:NEXY;MDL:WTP;CMD:ESC/POS;".to_vec()));
    assert_eq!((ask(3), ask(6)), ((1, vec![1]), (7, vec![])));
    let status = fs::read_to_string(format!("/proc/{}/status", backend.0.id())).unwrap();
    let ids = status
        .lines()
        .filter(|line| ["Uid:", "Gid:", "Groups:"].iter().any(|name| line.starts_with(name)));
    assert!(ids.flat_map(str::split_whitespace).all(|id| id != "0"), "{status}");

    let mut input = File::from(OwnedFd::from(backend.0.stdin.take().unwrap()));
    input.write_all(b"\x1b@\x1dIC").unwrap();
    assert_eq!((ask(2), ask(5)), ((1, vec![]), (1, vec![1])));
    let mut answer = [0; 5];
    back.read_exact(&mut answer).unwrap();
    assert_eq!(&answer, b"_WTP\0");
    drop(input);
    assert!(backend.wait().success());
}
