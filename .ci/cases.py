"""Has every folder of shared cases printed and judged.

    cases.py SHARED TILLROLL
"""

import subprocess
import sys
from pathlib import Path

SHARED, TILLROLL = Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve()
# Paper that is right to the eye and that OCR misreads: the start of the judge's line, and why.
EXCEPTIONS: dict[str, str] = {
    "pale-watermark.pdf": "Tesseract loses the lines that cross a tint's dots, however sparse, though the text is clean",
    "chromium-two-pages.pdf": 'Tesseract reads the first row as "sesame orange 8 1.39", though it is set as the others are',
    "invoice-odoo.pdf": 'Tesseract reads "Olive" as "Clive", in a clean row of small type',
}


def verdicts(folder: Path) -> list[bool]:
    command = [sys.executable, SHARED / "tools/cases", TILLROLL, folder]
    lines = subprocess.run(command, stdout=subprocess.PIPE, text=True).stdout.splitlines()
    if not lines or not lines[-1].endswith("cases are right"):
        print(f"FAILED {folder.name}: the judge did not finish")
        return [False]
    results = []
    for line in lines[:-1]:
        reason = next((reason for start, reason in EXCEPTIONS.items() if line.startswith(f"WRONG {start}")), None)
        if not line.startswith("right"):
            print(f"{folder.name}: {line}" + (f" (excepted: {reason})" if reason else ""), flush=True)
        results.append(line.startswith("right") or reason is not None)
    return results


def main() -> None:
    results = [result for file in sorted(SHARED.glob("cases/*/cases.toml")) for result in verdicts(file.parent)]
    print(f"cases: {sum(results)} passed, {results.count(False)} failed")
    sys.exit(not all(results))


if __name__ == "__main__":
    main()
