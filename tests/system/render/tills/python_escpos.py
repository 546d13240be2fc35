"""Writes a receipt with python-escpos for a TM-T20II, which has 48 columns."""

import contextlib
import sys

from escpos.printer import Dummy


def receipt() -> bytes:
    printer = Dummy(profile="TM-T20II")
    columns: int = printer.profile.get_columns("a")
    printer.text("Larkspur Kitchen\n" + "-" * columns + "\n")
    for name in ("Crème brûlée €", "Борщ", "Σαλάτα", "ｺｰﾋｰ"):
        printer.text(name.ljust(columns - 5) + "14.50\n")
    printer.set(align="center", bold=True, double_height=True, double_width=True)
    printer.text("Total 58.00\n")
    printer.set_with_default(align="center")
    printer.qr("https://larkspur.example/drawn", size=5)
    printer.qr("https://larkspur.example/r/70412", size=5, native=True)
    printer.ln()
    printer.barcode("400638133393", "EAN13")
    printer.cut()
    printer.cashdraw(2)
    return printer.output


# The library chats on standard output.
with contextlib.redirect_stdout(sys.stderr):
    stream = receipt()
sys.stdout.buffer.write(stream)
