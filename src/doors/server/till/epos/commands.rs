//! Turns a request's elements into the commands that an Epson would run for them.

use std::collections::BTreeSet;

use super::codes;
use super::image::Image;
use super::xml::{Element, PAGE_END, Reading};
use crate::command::{Command, real_time};
use crate::model::CutCommand;

/// Makes a motion unit one dot.
const DPI: u8 = 203;
const UTF_8: u8 = 2;
/// Within what one `GS v 0` takes.
const BAND_ROWS: usize = 2048;
/// Wider than any receipt printer.
const WIDEST_RULE: usize = 1024;
/// Those after the third exist on few models, which fall back on the first.
const FONTS: [&str; 7] =
    ["font_a", "font_b", "font_c", "font_d", "font_e", "special_a", "special_b"];
const RULES: [&str; 6] =
    ["thin", "medium", "thick", "thin_double", "medium_double", "thick_double"];
const CUTS: [&str; 6] =
    ["feed", "reserve", "no_feed", "feed_fullcut", "reserve_fullcut", "no_feed_fullcut"];
const DIRECTIONS: [&str; 4] = ["left_to_right", "bottom_to_top", "right_to_left", "top_to_bottom"];
const PULSES: [&str; 5] = ["pulse_100", "pulse_200", "pulse_300", "pulse_400", "pulse_500"];

#[derive(Default)]
pub struct Receipt {
    pub commands: Vec<u8>,
    pub warnings: BTreeSet<String>,
    /// How many times wider and taller than usual the text is, less one.
    extra_width: u8,
    extra_height: u8,
    /// Text waits for the end of its line.
    is_in_line: bool,
    is_in_page: bool,
}

fn font(element: &Element) -> Reading<Option<u8>> {
    Ok(element.choice("font", &FONTS)?.map(|font| if font < 3 { font } else { 0 }))
}

impl Receipt {
    pub fn of(elements: &[Element]) -> Reading<Self> {
        let mut receipt = Self::default();
        receipt.reset();
        elements.iter().try_for_each(|element| receipt.add(element))?;
        receipt.end_line();
        Ok(receipt)
    }

    fn put(&mut self, command: Command<'_>) {
        command.write(&mut self.commands);
    }

    fn put_given<'a>(&mut self, commands: impl IntoIterator<Item = Option<Command<'a>>>) {
        commands.into_iter().flatten().for_each(|command| self.put(command));
    }

    fn reset(&mut self) {
        self.end_line();
        (self.extra_width, self.extra_height, self.is_in_page) = (0, 0, false);
        self.put(Command::Initialize);
        self.put(Command::MotionUnits([DPI; 2]));
        self.put(Command::SelectEncoding(UTF_8));
    }

    /// An image, a code or a cut is ignored in the middle of a line.
    fn end_line(&mut self) {
        if std::mem::take(&mut self.is_in_line) && !self.is_in_page {
            self.put(Command::LineFeed);
        }
    }

    fn add(&mut self, element: &Element) -> Reading {
        let name = element.name.as_str();
        if ["image", "barcode", "symbol", "logo", "hline", "cut", "page"].contains(&name) {
            self.end_line();
        }
        self.put_given([
            element.choice("align", &["left", "center", "right"])?.map(Command::Align),
            element.switch("rotate")?.map(Command::UpsideDown),
            element.number("linespc")?.map(Command::LineSpacing),
        ]);
        match name {
            "text" => self.text(element)?,
            "feed" => self.feed(element)?,
            "image" => self.image(Image::of(element)?),
            "hline" => self.rule(element)?,
            "barcode" => codes::bar_code(element, font(element)?, &mut self.commands)?,
            "symbol" => codes::symbol(element, &mut self.commands)?,
            "logo" => self.put(Command::PrintKeyedLogo([
                element.needed("key1")?,
                element.needed("key2")?,
                1,
                1,
            ])),
            "cut" => {
                let kind = element.choice("type", &CUTS)?.unwrap_or(0);
                let how = if kind < 3 { CutCommand::Partial } else { CutCommand::Full };
                self.put(match kind % 3 {
                    2 => Command::CutHere { full: how == CutCommand::Full },
                    _ => Command::FeedAndCut { how, beyond: 0 },
                })
            }
            "pulse" => {
                let pin = element.choice("drawer", &["drawer_1", "drawer_2"])?.unwrap_or(0);
                let on = (element.choice("time", &PULSES)?.unwrap_or(0) + 1) * 50;
                self.put(Command::Pulse([pin, on, 250]))
            }
            "sound" if element.word("pattern") == Some("none") => {}
            "sound" => {
                let count: u8 = element.number("repeat")?.unwrap_or(1);
                self.put(Command::Beep([count.clamp(1, 9), 3]))
            }
            "command" => {
                let bytes: Option<Vec<u8>> =
                    element.text.trim().as_bytes().chunks(2).map(codes::hex_byte).collect();
                self.commands.extend(bytes.ok_or_else(|| element.fault("is not hexadecimal"))?)
            }
            "page" | PAGE_END => {
                (self.is_in_page, self.is_in_line) = (name == "page", false);
                self.put(if self.is_in_page { Command::EnterPageMode } else { Command::FormFeed })
            }
            "area" => {
                let [x, y, width, height] =
                    ["x", "y", "width", "height"].map(|n| element.needed(n));
                self.put(Command::PageArea([x?, y?, width?, height?]))
            }
            "direction" => {
                self.put_given([element.choice("dir", &DIRECTIONS)?.map(Command::PageDirection)])
            }
            "position" => self.position(element)?,
            "reset" => self.reset(),
            // The printer recovers by itself, and its paper is its owner's to set.
            "recovery" | "layout" => {}
            "vline-begin" | "vline-end" | "line" | "rectangle" | "rotate-begin" | "rotate-end" => {
                self.warnings.insert(format!("ePOS-Print's <{name}> is not drawn"));
            }
            _ => return Err(element.fault("is not an element of ePOS-Print")),
        }
        Ok(())
    }

    fn position(&mut self, element: &Element) -> Reading {
        let (x, y) = (element.number("x")?, element.number("y")?);
        self.put_given([x.map(Command::MoveTo), y.map(Command::MoveDownTo)]);
        Ok(())
    }

    /// A style lasts until another element changes it.
    fn text(&mut self, element: &Element) -> Reading {
        let extra = |times, double| {
            let times = element.choice(times, &["1", "2", "3", "4", "5", "6", "7", "8"])?;
            element.switch(double).map(|double| times.or(double))
        };
        let (width, height) = (extra("width", "dw")?, extra("height", "dh")?);
        self.extra_width = width.unwrap_or(self.extra_width);
        self.extra_height = height.unwrap_or(self.extra_height);
        let size = Command::CharacterSize(self.extra_width << 4 | self.extra_height);
        self.put_given([
            font(element)?.map(Command::Font),
            width.or(height).and(Some(size)),
            element.switch("reverse")?.map(Command::Reverse),
            element.switch("ul")?.map(Command::Underline),
            element.switch("em")?.map(Command::Emphasis),
        ]);
        self.position(element)?;

        // No character may act as a command.
        let mut text = element.text.clone();
        text.retain(|c| !c.is_control() || c == '\n' || c == '\t');
        self.is_in_line = text.chars().next_back().map_or(self.is_in_line, |last| last != '\n');
        self.put(Command::Text(text.as_bytes()));
        Ok(())
    }

    fn feed(&mut self, element: &Element) -> Reading {
        let feeds = [
            element.number("unit")?.map(Command::Feed),
            element.number("line")?.map(Command::FeedLines),
            element.word("pos").map(|_| Command::SeekLabel),
        ];
        self.put(feeds.into_iter().flatten().next().unwrap_or(Command::LineFeed));
        self.is_in_line = false;
        Ok(())
    }

    fn image(&mut self, Image { stride, mut rows }: Image) {
        real_time::break_up(&mut rows);
        for data in rows.chunks((stride * BAND_ROWS).max(1)) {
            self.put(Command::Raster { mode: 0, stride: stride as u16, data });
        }
    }

    fn rule(&mut self, element: &Element) -> Reading {
        let [from, to] = ["x1", "x2"].map(|end| element.needed::<usize>(end));
        let (from, to) = (from?.min(WIDEST_RULE), to?.min(WIDEST_RULE));
        let style = usize::from(element.choice("style", &RULES)?.unwrap_or(0));
        let (thickness, stripes) = (1 + style % 3, if style < 3 { 1 } else { 3 });
        let is_black = |x, y: usize| x >= from.min(to) && y / thickness != 1;
        self.image(Image::drawn(from.max(to) + 1, thickness * stripes, is_black));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::super::xml;
    use super::*;

    fn receipt(body: &str) -> Reading<Receipt> {
        Receipt::of(&xml::read(format!("<epos-print>{body}</epos-print>").as_bytes())?.1)
    }

    /// Without the reset at the start.
    fn commands(body: &str) -> Vec<u8> {
        receipt(body).unwrap().commands.split_off(receipt("").unwrap().commands.len())
    }

    #[test]
    fn a_style_lasts_and_text_stays_text() {
        let styled = r#"<text dw="true" em="1"/><text height="3">a&#27;p&#10;b</text><cut/>"#;
        assert_eq!(commands(styled), b"\x1d!\x10\x1bE\x01\x1d!\x12ap\nb\n\x1dVB\0");
    }

    #[test]
    fn an_images_rows_may_be_padded_or_not() {
        // Three rows of five dots: 10001, 01010, 11111.
        let expected = b"\x1dv0\0\x01\0\x03\0\x88\x50\xf8";
        for data in ["iFD4", "il8="] {
            assert_eq!(
                commands(&format!(r#"<image width="5" height="3">{data}</image>"#)),
                expected
            );
        }
    }

    #[test]
    fn the_darkest_grey_is_solid_and_the_lightest_blank() {
        let image = r#"<image width="4" height="4" mode="gray16">/wD/AP8A/wA=</image>"#;
        assert!(commands(image).ends_with(&[0xc0; 4]));
    }

    #[test]
    fn a_codes_escapes_are_undone() {
        let code = commands(r#"<barcode type="code128">{C\x0c\x22{B\\</barcode>"#);
        assert!(code.ends_with(b"\x1dkI\x07{C\x0c\x22{B\\"));
        let automatic = commands(r#"<barcode type="code128_auto">1234</barcode>"#);
        assert!(automatic.ends_with(b"\x1dkI\x04{C\x0c\x22"));
    }

    #[test]
    fn what_is_wrong_or_not_drawn_is_named() {
        for (body, why) in [
            (r#"<text width="9"/>"#, r#"<text> cannot have width="9""#),
            (r#"<image width="8" height="3">AA==</image>"#, "<image> has 1 bytes for 8 by 3 dots"),
            ("<symbol>a</symbol>", "<symbol> needs type"),
            ("<command>1b4</command>", "<command> is not hexadecimal"),
            ("<marquee/>", "<marquee> is not an element of ePOS-Print"),
        ] {
            assert_eq!(receipt(body).err().unwrap().0, why);
        }
        let warnings = receipt("<rectangle/><rectangle/>").unwrap().warnings;
        assert_eq!(Vec::from_iter(warnings), ["ePOS-Print's <rectangle> is not drawn"]);
    }
}
