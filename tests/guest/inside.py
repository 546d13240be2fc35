"""Runs in the guest: puts the virtual printer behind the kernel's USB and Bluetooth stacks, and uses it."""

import contextlib
import json
import os
import select
import signal
import socket
import subprocess
import sys
import threading
import time
import traceback
import tty
from collections.abc import Callable
from pathlib import Path

PROGRAMS, KERNEL = Path(sys.argv[1]), sys.argv[2]
RECEIPT = str(Path(__file__).resolve().parents[2] / "samples/receipt.pdf")
GADGETS = Path("/sys/kernel/config/usb_gadget")
WORK = Path("/run/work")


def run(*command: object, **options: object) -> str:
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, timeout=120, **options)
    assert done.returncode == 0, f"{command}: {done.stdout}{done.stderr}"
    return done.stdout


def tillroll(*arguments: object) -> str:
    return run(PROGRAMS / "tillroll", *arguments)


def modprobe(*arguments: str) -> None:
    run("modprobe", "-d", KERNEL, *arguments)


def until(what: str, holds: Callable[[], object]) -> None:
    end = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < end, f"still waiting for {what}"
        time.sleep(0.1)


class Printer:
    """`tillroll emulate`, joined to the far end of a link."""

    def __init__(self, model: str, *flags: str) -> None:
        self.model, self.folder, self.printed = model, WORK / f"{model}-{time.monotonic_ns()}", 0
        command = [PROGRAMS / "tillroll", "emulate", "--model", model, "--listen", "127.0.0.1:0", "--out", self.folder, *flags]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        self.port = int(self.process.stdout.readline().split("?")[0].rsplit(":", 1)[1])
        self.expected = self.folder / "expected"
        tillroll("preview", RECEIPT, "--model", model, "--output", self.expected)

    def join(self, device: int, stop: threading.Event) -> None:
        os.set_blocking(device, False)
        with socket.create_connection(("127.0.0.1", self.port)) as printer:
            printer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            answers = b""
            while not stop.is_set():
                try:
                    if select.select([printer], [], [], 0.005)[0]:
                        answers += printer.recv(4096)
                    with contextlib.suppress(BlockingIOError):
                        answers = answers[os.write(device, answers) :] if answers else b""
                    data = os.read(device, 8192)
                except BlockingIOError:
                    continue
                except OSError:
                    return
                if not data:
                    return
                printer.sendall(data)

    def status(self, uri: str) -> dict:
        return json.loads(tillroll("status", "--json", "--wait", 30, "--to", uri))

    def expect_receipt(self) -> None:
        self.printed += 1
        receipt = self.folder / f"receipt-{self.printed:04}.png"
        until("the receipt", receipt.exists)
        assert receipt.read_bytes() == self.expected.read_bytes(), "the paper differs from the preview"

    def check(self, uri: str) -> None:
        """Prints from the command line and through the backend, then follows the paper's state."""
        assert tillroll("print", RECEIPT, "--to", uri).startswith("Printed 1 page")
        self.expect_receipt()
        tillroll("render", RECEIPT, "--model", self.model, "--output", WORK / "job")
        run(PROGRAMS / "tillroll-backend", 1, "user", "title", 1, "", WORK / "job", env={"DEVICE_URI": uri})
        self.expect_receipt()
        until("the model, ready", lambda: [*map(self.status(uri).get, ("model", "state"))] == [self.model, "ready"])
        self.process.send_signal(signal.SIGUSR1)
        until("media-empty", lambda: self.status(uri)["reasons"] == ["media-empty"])
        self.process.send_signal(signal.SIGUSR2)
        until("the new roll", lambda: self.status(uri)["state"] == "ready")


class Gadget:
    """A USB device on the dummy host controller."""

    def __init__(self, function: str, ids: tuple[str, str], product: str, far_end: str, device_id: str = "", bus: int = 1) -> None:
        self.folder, self.far_end, self.bus, self.stop = GADGETS / function, far_end, bus, threading.Event()
        for folder in ("strings/0x409", "configs/c.1", f"functions/{function}"):
            (self.folder / folder).mkdir(parents=True)
        settings = {"idVendor": ids[0], "idProduct": ids[1], "strings/0x409/serialnumber": "T 1", "strings/0x409/product": product}
        settings |= {f"functions/{function}/pnp_string": device_id} if device_id else {}
        for name, value in settings.items():
            (self.folder / name).write_text(value)
        (self.folder / "configs/c.1" / function).symlink_to(self.folder / "functions" / function)

    def plug(self, printer: Printer) -> None:
        (self.folder / "UDC").write_text(f"dummy_udc.{self.bus - 1}")
        until("the device", lambda: list(Path("/sys/bus/usb/devices").glob(f"{self.bus}-1:1.0")) and Path(self.far_end).exists())
        if self.far_end.startswith("/dev/g_printer") and Path("/sys/module/usblp").exists():
            until("usblp", Path("/dev/usb/lp0").exists)
        time.sleep(1)
        # What the udev rules do.
        for node in [*Path("/dev/bus/usb").glob("*/*"), *Path("/dev/usb").glob("lp*")]:
            run("chgrp", "lp", node)
            node.chmod(0o664)
        self.device = os.open(self.far_end, os.O_RDWR | os.O_NOCTTY)
        if os.isatty(self.device):
            tty.setraw(self.device)
        self.stop.clear()
        self.thread = threading.Thread(target=printer.join, args=(self.device, self.stop), daemon=True)
        self.thread.start()

    def unplug(self) -> None:
        self.stop.set()
        self.thread.join()
        os.close(self.device)
        (self.folder / "UDC").write_text("\n")
        until("the device to go", lambda: not list(Path("/sys/bus/usb/devices").glob(f"{self.bus}-1")))


def discovered(start: str, model: str) -> str:
    found = [entry for entry in json.loads(tillroll("discover", "--json")) if entry["uri"].startswith(start)]
    assert [entry["model"] for entry in found] == [model], found
    listed = run(PROGRAMS / "tillroll-backend")
    assert f"direct {found[0]['uri']} " in listed, listed
    return found[0]["uri"]


def usb_printer_class_by_usblp_then_directly() -> None:
    modprobe("usblp")
    printer = Printer("bixolon-srp-q302")
    gadget = Gadget("printer.0", ("0x1504", "0x006e"), "Printer", "/dev/g_printer0", "MFG:BIXOLON ;MODEL:SRP-Q302;CLS:PRINTER;")
    gadget.plug(printer)
    try:
        assert Path("/dev/usb/lp0").exists()
        uri = discovered("tillroll://usb/", printer.model)
        assert uri == "tillroll://usb/1504:006e?serial=T%201", uri
        printer.check(uri)

        gadget.unplug()
        modprobe("-r", "usblp")
        # A job that starts while the printer is unplugged waits for it.
        waiting = subprocess.Popen([PROGRAMS / "tillroll", "print", RECEIPT, "--to", uri, "--model", printer.model])
        gadget.plug(printer)
        assert waiting.wait(120) == 0
        printer.printed += 1
        assert not Path("/dev/usb/lp0").exists() and discovered("tillroll://usb/", printer.model) == uri
        printer.check(uri)
    finally:
        gadget.unplug()


def usb_job_outlasts_discovery() -> None:
    modprobe("usblp")
    printer = Printer("bixolon-srp-q302", "--paper", "30")
    gadget = Gadget("printer.1", ("0x1504", "0x006e"), "Printer", "/dev/g_printer1", "MFG:BIXOLON;MDL:SRP-Q302;")
    gadget.plug(printer)
    try:
        command = [PROGRAMS / "tillroll", "print", RECEIPT, "--to", "tillroll://usb/1504:006e", "--wait", "120"]
        job = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        assert "the paper is out" in job.stderr.readline()
        run("/usr/lib/cups/backend/usb")
        assert tillroll("discover")
        printer.process.send_signal(signal.SIGUSR2)
        said, complaints = job.communicate(timeout=120)
        assert said.startswith("Printed 1 page") and not complaints, complaints
        printer.expect_receipt()
        until("usblp to be back", Path("/dev/usb/lp0").exists)
    finally:
        gadget.unplug()


def usb_twins() -> None:
    printers = [Printer("epson-tm-t88v") for _ in range(2)]
    gadgets = [Gadget(f"gser.{bus}", ("0x04b8", "0x0202"), "TM-T88V", f"/dev/ttyGS{bus}", bus=bus) for bus in (1, 2)]
    for gadget, printer in zip(gadgets, printers):
        gadget.plug(printer)
    try:
        command = [PROGRAMS / "tillroll", "print", RECEIPT, "--to", "tillroll://usb/04b8:0202?serial=T%201"]
        refused = subprocess.run(command, capture_output=True, text=True, timeout=120)
        assert refused.returncode != 0 and "port=1-1 or port=2-1" in refused.stderr, refused
        uris = [entry["uri"] for entry in json.loads(tillroll("discover", "--json")) if "//usb/" in entry["uri"]]
        config = {"env": os.environ | {"TILLROLL_CONFIG": str(WORK / "twins.toml")}}
        (WORK / "twins.toml").write_text('format = 1\n[printers.bar]\nuri = "tillroll://usb/04b8:0202?serial=T%201"\n')
        add = [PROGRAMS / "tillroll", "add", "--yes", "--no-queue", "--no-test"]
        refused = subprocess.run([*add, "till", uris[1]], capture_output=True, text=True, timeout=120, **config)
        assert refused.returncode != 0 and "tillroll add bar URI" in refused.stderr, refused
        run(*add, "bar", uris[0], **config)
        run(*add, "till", uris[1], **config)
        for uri, printer in zip(uris, printers, strict=True):
            tillroll("print", RECEIPT, "--to", uri)
            printer.expect_receipt()
    finally:
        for gadget in gadgets:
            gadget.unplug()


def usb_vendor_class() -> None:
    printer = Printer("epson-tm-t88v")
    gadget = Gadget("gser.0", ("0x04b8", "0x0202"), "TM-T88V", "/dev/ttyGS0")
    gadget.plug(printer)
    try:
        printer.check(discovered("tillroll://usb/", printer.model))
    finally:
        gadget.unplug()


def serial_port_is_listed() -> None:
    assert "serial tillroll://serial/dev/ttyS0 " in run(PROGRAMS / "tillroll-backend")
    assert "ttyS1" not in tillroll("discover")


def bluetooth() -> None:
    modprobe("-a", "hci_vhci", "rfcomm", "algif_hash", "algif_skcipher", "cmac", "ecb", "ctr", "drbg", "ecdh_generic")
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    subprocess.Popen(["btvirt", "-B", "-l2"], **quiet)
    until("two adapters", Path("/sys/class/bluetooth/hci1").exists)
    Path("/run/dbus").mkdir()
    run("dbus-uuidgen", f"--ensure={WORK}/machine-id")
    run("dbus-daemon", "--system", "--fork", "--nopidfile")
    subprocess.Popen(["/usr/libexec/bluetooth/bluetoothd", "--nodetach", "--compat"], **quiet)
    until("BlueZ", lambda: Path("/run/sdp").exists() and run("hciconfig").count("UP RUNNING") == 2)
    time.sleep(2)
    address = run("hciconfig", "hci1").split("BD Address: ")[1].split()[0]
    run("sdptool", "add", "--channel=5", "SP")
    for index in (0, 1):
        for setting in (["connectable", "on"], ["bondable", "on"], ["io-cap", 3]):
            run("btmgmt", "--index", index, *setting, input="")
    run("btmgmt", "--index", 1, "name", "SPP-R200II_0412", input="")
    run("btmgmt", "--index", 1, "class", 6, 128, input="")

    printer, uri = Printer("bixolon-spp-r200ii"), f"tillroll://bluetooth/{address}"
    # Before any job, whose link makes a passing key: BlueZ would drop the pairing along with that.
    run("btmgmt", "--index", 0, "pair", "-c", 3, "-t", 0, address, input="")
    until("the paired printer", lambda: uri in tillroll("discover"))
    until("the pairing's link to drop", lambda: address not in run("hcitool", "con"))
    assert discovered(uri, printer.model) == uri

    listener = socket.socket(socket.AF_BLUETOOTH, socket.SOCK_STREAM, socket.BTPROTO_RFCOMM)
    listener.bind((address, 5))

    def serve() -> None:
        # Like a printer that is asleep at first.
        time.sleep(4)
        listener.listen()
        while True:
            with listener.accept()[0] as connection:
                printer.join(connection.fileno(), threading.Event())

    threading.Thread(target=serve, daemon=True).start()
    printer.check(f"{uri}?model={printer.model}")
    until("the battery", lambda: printer.status(uri)["battery"] == 100)


def main() -> None:
    WORK.mkdir()
    os.environ["TMPDIR"] = str(WORK)
    modprobe("dummy_hcd", "num=2")
    modprobe("-a", "libcomposite", "usb_f_printer", "usb_f_serial")
    run("mount", "-t", "configfs", "none", "/sys/kernel/config")
    checks = [usb_printer_class_by_usblp_then_directly, usb_job_outlasts_discovery, usb_vendor_class, usb_twins, serial_port_is_listed, bluetooth]
    failed = 0
    for check in checks:
        try:
            check()
            print(f"{check.__name__}: ok")
        except Exception:
            failed += 1
            traceback.print_exc()
    print(f"guest: {len(checks) - failed} passed, {failed} failed")


main()
