// Writes a receipt of 42 columns with node-thermal-printer.

const { ThermalPrinter, PrinterTypes, CharacterSet } = require("node-thermal-printer");

/** @returns {Buffer} */
function receipt() {
  const printer = new ThermalPrinter({ type: PrinterTypes.EPSON, width: 42, interface: "unused" });
  printer.println("Larkspur Kitchen");
  printer.drawLine();
  /** @type {[string, string][]} */
  const dishes = [
    [CharacterSet.PC858_EURO, "Crème brûlée €"],
    [CharacterSet.WPC1251_CYRILLIC, "Борщ"],
    [CharacterSet.WPC1253_GREEK, "Σαλάτα"],
    // A printer knows no direction, so a till reverses Hebrew itself.
    [CharacterSet.PC862_HEBREW, [..."חומוס"].reverse().join("")],
  ];
  for (const [characters, name] of dishes) {
    printer.setCharacterSet(characters);
    printer.leftRight(name, "14.50");
  }
  printer.alignCenter();
  printer.setTextQuadArea();
  printer.println("Total 58.00");
  printer.setTextNormal();
  printer.printQR("https://larkspur.example/r/70412", { cellSize: 5 });
  printer.newLine();
  printer.printBarcode("400638133393", 67, { hriPos: 2, height: 64 });
  printer.cut();
  printer.openCashDrawer();
  return printer.getBuffer();
}

process.stdout.write(receipt());
