//! Formats that Tillroll does not print, which would otherwise come out as metres of source, go to
//! the printer as they are, or be called unknown.

use std::fmt;

use crate::text::charset;

/// Room for a licence in a comment before the first element.
const START: usize = 32 << 10;
const SAVE_AS_PDF: &str = "print it from a program that opens it, or save it as PDF";
const SAVE_AS_PICTURE: &str = "save it as JPEG or PNG, and print that";
const CHANGE_DRIVER: &str = "have the program that made it send PDF or PNG instead";
const UNPACK: &str = "unpack it, and print what it holds";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Foreign {
    name: &'static str,
    remedy: &'static str,
    /// It can be read by people, so the job may ask for it as text.
    pub(super) is_text: bool,
}

impl Foreign {
    const fn text(name: &'static str, remedy: &'static str) -> Self {
        Self { name, remedy, is_text: true }
    }

    const fn binary(name: &'static str, remedy: &'static str) -> Self {
        Self { name, remedy, is_text: false }
    }

    /// Tells a format by the start of a file.
    pub fn of(bytes: &[u8]) -> Option<Self> {
        let start = &bytes[..bytes.len().min(START)];
        by_signature(start).or_else(|| laser(start)).or_else(|| {
            let text = charset::unicode(start).decode(start).to_ascii_lowercase();
            let text = text.trim_start_matches(|c: char| c <= ' ' || c == '\u{feff}');
            markup(text).or_else(|| page_language(text)).or_else(|| label_language(text))
        })
    }

    pub(super) fn hint(self) -> String {
        let as_text = "; -o document-format=text/plain prints its source";
        format!("{}{}", self.remedy, if self.is_text { as_text } else { "" })
    }
}

impl fmt::Display for Foreign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

fn by_signature(start: &[u8]) -> Option<Foreign> {
    let signatures: [(&[u8], _, _); 13] = [
        (b"PK\x03\x04", "office documents or archives", SAVE_AS_PDF),
        (b"\xd0\xcf\x11\xe0", "Microsoft Office documents", SAVE_AS_PDF),
        (b"\xc5\xd0\xd3\xc6", "Encapsulated PostScript", SAVE_AS_PDF),
        (b"AT&TFORM\0", "DjVu", SAVE_AS_PDF),
        (b"\x1f\x8b\x08", "gzip archives", UNPACK),
        (b"\xfd7zXZ\0", "xz archives", UNPACK),
        (b"7z\xbc\xaf\x27\x1c", "7-Zip archives", UNPACK),
        (b"Rar!\x1a\x07", "RAR archives", UNPACK),
        (b"\0\0\0\x0cJXL ", "JPEG XL", SAVE_AS_PICTURE),
        (b"\xff\x0a\xfa", "JPEG XL", SAVE_AS_PICTURE),
        (b"\0\0\0\x0cjP  ", "JPEG 2000", SAVE_AS_PICTURE),
        (b"\xff\x4f\xff\x51", "JPEG 2000", SAVE_AS_PICTURE),
        (b"8BPS\0", "Photoshop pictures", SAVE_AS_PICTURE),
    ];
    if let [0, 0, 0, length, b'f', b't', b'y', b'p', brands @ ..] = start {
        let brands =
            &brands.as_chunks::<4>().0.iter().take(usize::from(*length / 4).saturating_sub(2));
        let has = |names: &[&[u8; 4]]| brands.clone().any(|brand| names.contains(&brand));
        let name = if has(&[b"avif", b"avis"]) { "AVIF" } else { "HEIC" };
        return has(&[b"avif", b"avis", b"heic", b"heix", b"hevc", b"mif1", b"msf1"])
            .then_some(Foreign::binary(name, SAVE_AS_PICTURE));
    }
    let found = signatures.into_iter().find(|(signature, ..)| start.starts_with(signature));
    found.map(|(_, name, remedy)| Foreign::binary(name, remedy))
}

/// Languages of office printers, which start with an escape as a till's commands do.
fn laser(start: &[u8]) -> Option<Foreign> {
    let mut start = &start[start.iter().position(|byte| !b"\0\r\n".contains(byte))?..];
    if start.starts_with(b"\x1b%-12345X") || start.starts_with(b"@PJL") {
        return Some(Foreign::text("PJL jobs for laser printers", CHANGE_DRIVER));
    }
    if start.starts_with(b"\x1b\x01@EJL") {
        return Some(Foreign::binary("jobs for Epson's office printers", CHANGE_DRIVER));
    }
    // A till follows ESC E with 0 or 1, and has no command like ESC & l 26 A.
    let has_reset = start.starts_with(b"\x1bE\x1b");
    while let Some(rest) = start.strip_prefix(b"\x1bE") {
        start = rest;
    }
    let is_pcl = match start {
        [0x1b, b'&' | b'*' | b'(' | b')' | b'%', ..] if has_reset => true,
        [0x1b, b'&' | b'*' | b'(', b'a'..=b'z', b'0'..=b'9' | b'-' | b'+', ..] => true,
        [b'\'' | b'(' | b')', rest @ ..] => rest.starts_with(b" HP-PCL XL"),
        _ => false,
    };
    is_pcl.then_some(Foreign::text("PCL jobs for laser printers", CHANGE_DRIVER))
}

/// Looks at the first element, after any declaration and comments. `text` is in lower case.
fn markup(mut text: &str) -> Option<Foreign> {
    while let Some((_, end)) =
        [("<?", ">"), ("<!--", "-->")].iter().find(|(open, _)| text.starts_with(open))
    {
        text = text.split_once(end)?.1.trim_start();
    }
    let tag = text.strip_prefix("<!doctype").map(str::trim_start).or(text.strip_prefix('<'))?;
    let (name, rest) = tag.split_once(|c: char| c.is_whitespace() || c == '>' || c == '/')?;
    let name = match name.rsplit(':').next()? {
        "svg" => "SVG",
        "html" if rest.contains("/xhtml") => "XHTML",
        "html" | "head" | "body" | "meta" => "HTML",
        // Part of a page. Tills mark their text with <b> and <center>, so those are not enough.
        "div" | "table" | "style" | "title" | "link" | "script" | "p" | "h1" | "h2" | "pre"
            if rest.contains("</") || rest.contains("=\"") =>
        {
            "HTML"
        }
        _ => return None,
    };
    Some(Foreign::text(name, SAVE_AS_PDF))
}

fn page_language(text: &str) -> Option<Foreign> {
    let signatures = [("%!", "PostScript"), ("{\\rtf", "RTF")];
    let found = signatures.into_iter().find(|(signature, _)| text.starts_with(signature));
    found.map(|(_, name)| Foreign::text(name, SAVE_AS_PDF))
}

/// A note that only mentions a command does not start with one, and has no others.
fn label_language(text: &str) -> Option<Foreign> {
    let lines: Vec<&str> =
        text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty()).collect();
    let first = *lines.first()?;
    let speaks = |is_command: fn(&str) -> bool, is_telling: fn(&str) -> bool| {
        let commands = lines.iter().filter(|line| is_command(line)).count();
        (is_command(first) || commands * 2 > lines.len())
            && commands > 1
            && lines.iter().any(|line| is_telling(line))
    };
    let is_zpl = first.starts_with("~dg")
        || (["^", "~", "ct~", "${", "<xpml>"].iter().any(|opening| first.starts_with(opening))
            && text.contains("^xa"))
        || lines.iter().take(4).any(|line| line.starts_with("^xa") && text.contains("^fs"));
    let name = if is_zpl {
        "ZPL labels"
    } else if speaks(is_tspl, |line| {
        line == "cls" || (line.starts_with("gap ") && line.contains(','))
    }) {
        "TSPL labels"
    } else if speaks(is_epl, is_epl_field) {
        "EPL labels"
    } else if first.strip_prefix("! ").is_some_and(|rest| numbers(rest, ' ') == 5) {
        "CPCL labels"
    } else {
        return None;
    };
    Some(Foreign::text(name, CHANGE_DRIVER))
}

/// How many numbers a list starts with.
fn numbers(list: &str, separator: char) -> usize {
    let is_number = |item: &&str| item.trim().trim_end_matches("mm").trim().parse::<f32>().is_ok();
    list.split(separator).take_while(is_number).count()
}

fn is_tspl(line: &str) -> bool {
    let (word, rest) = line.split_once(' ').unwrap_or((line, ""));
    match word {
        "cls" | "home" => rest.is_empty(),
        "set" | "codepage" => !rest.is_empty(),
        "size" | "gap" | "bline" | "direction" | "reference" | "offset" | "speed" | "density"
        | "text" | "barcode" | "qrcode" | "bitmap" | "bar" | "box" | "print" => {
            numbers(rest, ',') > 0
        }
        _ => false,
    }
}

/// A text, a bar code or a picture, with its place.
fn is_epl_field(line: &str) -> bool {
    let listed = |name: &str| line.strip_prefix(name).map_or(0, |rest| numbers(rest, ','));
    ((listed("a") >= 3 || listed("b") >= 2) && line.contains(",\"")) || listed("gw") >= 4
}

fn is_epl(line: &str) -> bool {
    let after_name = line.trim_start_matches(|c: char| c.is_ascii_lowercase());
    let is_short = (1..=2).contains(&(line.len() - after_name.len()));
    is_short && (after_name.is_empty() || after_name.starts_with(|c: char| c.is_ascii_digit()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_foreign_format_is_named() {
        let files: [(&[u8], &str); 22] = [
            (b"<?xml version=\"1.0\"?>\n<!-- Drawn > once -->\n<svg width=\"9\"/>", "SVG"),
            (b"<?xml version=\"1.0\"?><!DOCTYPE svg PUBLIC \"-//W3C//DTD SVG 1.1//EN\">", "SVG"),
            (b"<?xml version=\"1.0\"?>\n<html xmlns=\"http://www.w3.org/1999/xhtml\">", "XHTML"),
            (b"\xef\xbb\xbf<!DOCTYPE html>\n<p>Total", "HTML"),
            (b"\xff\xfe<\0H\0T\0M\0L\0>\0", "HTML"),
            (b"<!-- saved from a shop -->\r\n<html>", "HTML"),
            (b"<table><tr><td>Tea</td>", "HTML"),
            (b"%!\n/Courier findfont", "PostScript"),
            (b"\x04%!PS-Adobe-3.0", "PostScript"),
            (b"\0\0\x1b%-12345X@PJL JOB\n", "PJL"),
            (b"@PJL ENTER LANGUAGE=PCL\n", "PJL"),
            (b"\x1bE\x1b&l26A", "PCL"),
            (b"\x1b&l0O\x1b(s0p12H", "PCL"),
            (b") HP-PCL XL;2;0\n", "PCL"),
            (b"^XA^FO9,9^FDTea^FS^XZ", "ZPL"),
            (b"\x10CT~~CD,~CC^~CT~\n^XA~TA000", "ZPL"),
            (
                b"SIZE 50 mm,30 mm\r\nGAP 2 mm,0\r\nCLS\r\nTEXT 9,9,\"3\",0,1,1,\"Tea\"\r\nPRINT 1",
                "TSPL",
            ),
            (b"\nN\nq400\nA50,0,0,1,1,1,N,\"Tea\"\nP1\n", "EPL"),
            (b"I8,A,001\nN\nGW0,0,2,1,\xff\xfe\nP1\n", "EPL"),
            (b"! 0 200 200 210 1\r\nTEXT 4 0 30 40 Tea\r\n", "CPCL"),
            (b"\0\0\0\x18ftypheic\0\0\0\0mif1heic", "HEIC"),
            (b"\0\0\0\x18ftypmif1\0\0\0\0mif1avif", "AVIF"),
        ];
        for (file, name) in files {
            let found = Foreign::of(file).map(|found| found.name.split(' ').next());
            assert_eq!(found, Some(Some(name)), "{}", file.escape_ascii());
        }
    }

    #[test]
    fn notes_and_tills_that_look_a_little_like_them_are_not() {
        let files: [&[u8]; 9] = [
            b"<<< KITCHEN >>>\n2 x Tea\n",
            b"<b>Total</b> 3.50\n",
            b"<?xml version=\"1.0\"?>\n<order id=\"4\"/>",
            b"SIZE 42\nPRINT 2 copies\nTEXT 0171 555\n",
            b"A1\nB2\nP1\n",
            b"Labels start with ^XA, and end with ^XZ.\n",
            b"\x1bE\x01TOTAL\x1bE\0\n",
            b"\x1b(B\x1b[mTotal\n",
            b"\x1b*!\x02\0abcdef",
        ];
        for file in files {
            assert_eq!(Foreign::of(file), None, "{}", file.escape_ascii());
        }
    }
}
