"""Writes the licences of all that is built into the program for a Rust target: fonts, data and crates."""

import json
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
DATA = """Printer figures in some profiles and PPDs come from escpos-printer-db, by the receipt-print-hq
project, under CC BY 4.0 (https://creativecommons.org/licenses/by/4.0/). They were rearranged."""


def cargo(*arguments: str) -> str:
    return subprocess.run(["cargo", *arguments, "--locked"], cwd=PROJECT, check=True, capture_output=True, text=True).stdout


def licence_files(folder: Path) -> list[Path]:
    candidates = [*folder.glob("*"), *folder.glob("assets/*"), *folder.glob("vendor/*")]
    return sorted(path for path in candidates if path.is_file() and any(word in path.name.upper() for word in ("LICEN", "COPYING", "NOTICE")))


def main(target: str) -> None:
    linked = {tuple(line.split()[:2]) for line in cargo("tree", "--edges=normal,no-proc-macro", "--prefix=none", f"--target={target}").splitlines()}
    packages = json.loads(cargo("metadata", "--format-version=1", f"--filter-platform={target}"))["packages"]
    crates = [crate for crate in packages if crate["source"] and (crate["name"], f"v{crate['version']}") in linked]

    texts: dict[str, list[str]] = defaultdict(list)
    for path in licence_files(PROJECT / "assets/fonts"):
        texts[path.read_text(encoding="utf-8")].append(f"the font {path.name.split('-')[1]}")
    print(DATA, end="\n\n")
    for crate in crates:
        print(f"{crate['name']} {crate['version']}: {crate['license']}")
        for path in licence_files(Path(crate["manifest_path"]).parent):
            texts[path.read_text(encoding="utf-8", errors="replace")].append(crate["name"])
    for text, users in texts.items():
        print(f"\n==== {', '.join(users)} ====\n\n{text.strip()}")


if __name__ == "__main__":
    main(sys.argv[1])
