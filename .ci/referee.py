"""Puts the product before the reference printer, a second reading of the manuals.

    referee.py SHARED TILLROLL [paper|faults|quirks]...

SHARED holds tools/referee and corpus/. The project's own tests do not need it.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from io import BytesIO
from pathlib import Path

from PIL import Image

SHARED, TILLROLL = Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve()
CORPUS = SHARED / "corpus"
sys.dont_write_bytecode = True
sys.path.insert(0, str(SHARED / "tools"))
from refprinter.firmware import Firmware  # noqa: E402
from refprinter.models import MODELS  # noqa: E402

FROM_MANUALS = [model for model in MODELS if not model.startswith("generic")]
LABELS = ["bixolon-spp-r200ii", "hprt-pptii-a", "cino-mp3200"]
CUTTERS = ["bixolon-srp-q300", "bixolon-srp-q302", "wtp", "generic-80"]
DRAWERS = [*CUTTERS, "hprt-pptii-a", "generic-58"]
SENT = ("Sent",)
Case = tuple[Callable[..., None], tuple]


def tillroll(action: str, file: object, model: str, options: str, given: bytes = b"") -> bytes:
    command = [TILLROLL, action, file, "--model", model, "--output", "-", *(f"-o{word}" for word in options.split())]
    return subprocess.run(command, input=given, capture_output=True, check=True).stdout


def dots(png: bytes) -> tuple[int, bytes]:
    image = Image.open(BytesIO(png))
    return image.width // 8, image.tobytes()


def judge(model: str, stream: bytes) -> Firmware:
    firmware = Firmware(MODELS[model])
    firmware.execute(stream)
    firmware.finish()
    assert not (firmware.violations or firmware.text_bytes or firmware.flash_writes), firmware.report()
    return firmware


def same_paper_every_way(model: str, name: str) -> None:
    papers = set()
    for options in ("", "Encoding=Compact", "PageMode=On", "PageMode=On Encoding=Compact"):
        stream = tillroll("render", CORPUS / name, model, options)
        papers |= {dots(judge(model, stream).png()), dots(tillroll("preview", "-", model, "", stream))}
    assert len(papers) == 1, "the papers differ"


def finishing(model: str, name: str, options: str, expected: dict[str, int]) -> None:
    stream = tillroll("render", CORPUS / name, model, options)
    firmware = judge(model, stream)
    report = firmware.report() | {"cuts": len(firmware.cuts)}
    assert all(report[key] == value for key, value in expected.items()), report
    if "MediaType" not in options:
        assert dots(firmware.png()) == dots(tillroll("preview", "-", model, "", stream)), "the papers differ"


def paper_cases() -> Iterator[Case]:
    names = list(json.loads((CORPUS / "truth.json").read_text(encoding="utf-8")))
    for model in MODELS:
        yield from ((same_paper_every_way, (model, name)) for name in names)
        cuts = {"cuts": 3 * (model in CUTTERS)}
        for options in ("copies=3", "copies=3 PageMode=On Darkness=3 Halftone=Diffusion", "copies=3 Halftone=Ordered Feed=0"):
            yield from ((finishing, (model, name, options, cuts)) for name in ("stub-80x45.pdf", "photo.jpg"))
        if model in CUTTERS:
            yield finishing, (model, "labels-50x30.pdf", "Cut=Page copies=2" + " CutType=Full" * (model != "wtp"), {"cuts": 6})
            yield finishing, (model, "labels-50x30.pdf", "Cut=None", {"cuts": 0})
        if model in DRAWERS:
            for options in ("Drawer=Before copies=2", "Drawer=After DrawerPin=5 copies=2"):
                yield finishing, (model, "labels-50x30.pdf", options, {"drawer_pulses": 1})
        if model in LABELS:
            # The referee does not model the MP3200's label sensor.
            feeds = (lambda count: {}) if model == "cino-mp3200" else (lambda count: {"label_feeds": count})
            for options in ("MediaType=Gap", "MediaType=BlackMark PageMode=Off", "MediaType=Gap media=50x30mm Encoding=Compact"):
                yield from ((finishing, (model, name, options, feeds(3 if "labels" in name else 1))) for name in names)
                yield finishing, (model, "logo.png", options + " copies=4", feeds(4))


def live(model: str, link: str, flags: str, query: str, may_repeat: bool, verbs: tuple[str, ...] = ("Printed",)) -> None:
    """Prints three pages on a live referee, and looks for each on its paper. The command must say one of `verbs`."""
    with tempfile.TemporaryDirectory() as folder:
        png, document = Path(folder, "paper.png"), CORPUS / "labels-50x30.pdf"
        listen = ["--port", "0"] if link == "tcp" else ["--pty", f"{folder}/tty"]
        command = [sys.executable, SHARED / "tools/referee", model, *listen, "--png", png, *flags.split()]
        referee = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        try:
            address = referee.stderr.readline().strip()
            uri = f"tillroll://tcp/{address}{query}" if link == "tcp" else f"tillroll://serial{address}{query}"
            drawer = ["-oDrawer=Before"] * (model in DRAWERS)
            command = [TILLROLL, "print", document, "--model", model, "--to", uri, *drawer]
            printed = subprocess.run(command, capture_output=True, text=True, timeout=120, env=os.environ | {"TILLROLL_LOCKS": folder})
            time.sleep(0 if printed.stdout.startswith("Printed") else 2)
        finally:
            referee.terminate()
        report = json.loads(referee.communicate()[0])
        assert printed.returncode == 0 and printed.stdout.startswith(verbs), printed
        assert report["text_bytes"] == 0 and report["drawer_pulses"] in ({0, 1} if may_repeat else {len(drawer)}), report
        assert may_repeat or not report["violations"], report
        assert report["padding_bytes"] < 4096, report

        stride, paper = dots(png.read_bytes())
        _, whole = dots(tillroll("preview", document, model, ""))
        blank = b"\xff" * stride
        runs = b"".join(row if row != blank else b"|" * stride for row in (whole[at : at + stride] for at in range(0, len(whole), stride)))
        # The longest inked run on each page is its bar code.
        codes = sorted((run for run in runs.split(b"|" * stride) if run), key=len)[-3:]
        counts = [paper.count(code) for code in codes]
        assert min(counts) >= 1 and sum(counts) <= 3 + may_repeat, counts


def fault_cases() -> Iterator[Case]:
    chance = random.Random(int(os.environ.get("SEED", "203")))
    for model in FROM_MANUALS:
        def offset() -> int:
            return chance.randrange(3, 4000)

        for kind in ("paper-out", "cover-open", "cutter-error"):
            yield from ((live, (model, link, f"--fault {kind}:{offset()}:1.5", "", False)) for link in ("tcp", "serial"))
        for kind in ("drop", "drop", "power-cycle", "power-cycle"):
            yield live, (model, "tcp", f"--fault {kind}:{offset()}", "", True)
        yield from ((live, (model, link, "--mute", query, False, SENT)) for link, query in (("tcp", ""), ("serial", "?baud=115200")))
        yield live, (model, "serial", "--overrun --baud 115200 --speed 20", "?baud=115200&flow=none", False)
        yield live, (model, "serial", "--overrun --baud 115200 --speed 20 --mute", "?baud=115200&flow=none", False, SENT)


def quirk_cases() -> Iterator[Case]:
    for model, firmware in MODELS.items():
        has_status = "DLE EOT" in firmware.commands
        yield live, (model, "tcp", "--quirk lost-answer", "", False)
        # The referee closes without its last answers to a job that it was sent before it listened.
        yield live, (model, "tcp", "--quirk backlog", "", False, ("Printed", "Sent"))
        yield live, (model, "tcp", "--quirk busy", "", False, ("Printed",) if has_status else ("Printed", "Sent"))
        yield live, (model, "tcp", "--quirk no-in-order", "", False, SENT)
        if has_status:
            yield live, (model, "tcp", "--quirk deselected", "", False)
            yield live, (model, "tcp", "--quirk same-status", "?status=none", False, SENT)
    yield live, ("hprt-pptii-a", "tcp", "--quirk reserved-bits", "", False)
    for at in (0, 1500):
        flags = f"--quirk needs-resume --fault paper-out:{at}:1.5"
        yield live, ("hprt-pptii-a", "tcp", flags, "", False)
        yield live, ("hprt-pptii-a", "tcp", f"{flags} --quirk no-in-order --quirk reserved-bits", "", False, SENT)


def attempt(case: Case) -> bool:
    check, arguments = case
    try:
        check(*arguments)
        return True
    except (AssertionError, subprocess.SubprocessError) as error:
        print(f"FAILED {check.__name__}{arguments}: {error} {getattr(error, 'stderr', '')}", flush=True)
        return False


def main() -> None:
    parts, results = sys.argv[3:] or ["paper", "faults", "quirks"], []
    if "paper" in parts:
        with ProcessPoolExecutor() as pool:
            results += pool.map(attempt, paper_cases())
    # The others mostly wait.
    with ThreadPoolExecutor(4) as pool:
        for part, cases in (("faults", fault_cases), ("quirks", quirk_cases)):
            results += pool.map(attempt, cases()) if part in parts else []
    print(f"referee: {sum(results)} passed, {results.count(False)} failed")
    sys.exit(not all(results))


if __name__ == "__main__":
    main()
