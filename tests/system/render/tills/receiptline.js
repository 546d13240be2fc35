// Writes a receipt of 48 columns with receiptline, in its encoding for China.

const receiptline = require("receiptline");

/** @type {string} */
const receipt = `
Larkspur Kitchen
-
{width:*,8; border:line}
|Crème | 14.50|
|Борщ | 14.50|
|Σαλατα | 14.50|
|宫保鸡丁 | 14.50|
{width:auto; border:space}
^^^Total 58.00

{code:https://larkspur.example/r/70412; option:qrcode,5,L}

{code:400638133393; option:ean,3,64,hri}
`.trim();

const commands = receiptline.transform(receipt, { command: "escpos", cpl: 48, encoding: "gb18030" });
process.stdout.write(Buffer.from(commands, "binary"));
