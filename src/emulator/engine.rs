//! Draws what commands ask for: text, images and codes.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::canvas::{Canvas, Subject};
use super::carriage::Carriage;
use super::codes::{BarSettings, Code, STARVED_CODE, SymbolSettings};
use super::complaints::Complaints;
use super::text::{Alphabet, Character, Glyphs, Letter, OwnGlyphs, TextStyle};
use crate::command::Command;
use crate::graphics::bitmap::Bitmap;
use crate::model::{Dialect, Downloads, Profile};
use crate::text::charset::Charset;

/// Text is read in pieces of this length, if nothing else ends it sooner.
const LONGEST_TEXT: usize = 4096;
/// So many like characters in a row are a rule or a leader.
const RULE: usize = 6;
const MOST_KEYED_DOWNLOADS: usize = 16;
/// Between a bar code and its caption.
const CAPTION_GAP: usize = 2;

pub struct Engine {
    pub carriage: Carriage,
    pub complaints: Complaints,
    /// The encoding of text for which the stream names none.
    pub assumed_charset: Option<Charset>,
    /// It prints what a till means, where a real printer would leave something out, and marks the
    /// letters and codes on its paper.
    pub is_redrawing: bool,
    glyphs: Glyphs,
    settings: Settings,
    downloads: Downloaded,
    keyed_downloads: BTreeMap<[u8; 2], Bitmap>,
    /// A character may be split between two reads, so text waits for the command after it.
    text: Vec<u8>,
}

/// All that `ESC @` resets.
#[derive(Default)]
struct Settings {
    alphabet: Alphabet,
    style: TextStyle,
    bars: BarSettings,
    symbols: SymbolSettings,
    graphic: Option<Bitmap>,
}

#[derive(Default)]
struct Downloaded {
    glyphs: OwnGlyphs,
    image: Option<Bitmap>,
}

impl Engine {
    pub fn new(profile: &Profile) -> Self {
        Self {
            carriage: Carriage::new(profile),
            complaints: Complaints::default(),
            assumed_charset: None,
            is_redrawing: false,
            glyphs: Glyphs::default(),
            settings: Settings::default(),
            downloads: Downloaded::default(),
            keyed_downloads: BTreeMap::new(),
            text: Vec::new(),
        }
    }

    pub fn reset(&mut self, profile: &Profile) {
        if self.is_redrawing {
            self.carriage.finish_line();
        }
        self.carriage.reset();
        self.settings = Settings::default();
        if profile.text.downloads != Downloads::UntilPowerOff {
            self.downloads = Downloaded::default();
        }
    }

    pub fn switch_off(&mut self) {
        self.downloads = Downloaded::default();
        self.keyed_downloads.clear();
        self.text.clear();
    }

    pub fn take_text(&mut self, profile: &Profile, text: &[u8]) {
        self.text.extend_from_slice(text);
        if self.text.len() > LONGEST_TEXT {
            let later = self.text.split_off(LONGEST_TEXT);
            self.set_text(profile);
            self.text = later;
        }
    }

    /// Puts the text that has been taken into the line.
    pub fn set_text(&mut self, profile: &Profile) {
        if self.text.is_empty() {
            return;
        }
        let (text, Settings { alphabet, style, .. }) =
            (std::mem::take(&mut self.text), &self.settings);
        let (facts, style) = (&profile.text, *style);
        let characters =
            alphabet.read(&text, facts, style.font, self.assumed_charset, &mut self.complaints);
        let is_spacing = |run: &[Character]| run.len() >= if run[0].text == " " { 2 } else { RULE };
        if style.is_widened() || characters.chunk_by(Character::eq).any(is_spacing) {
            self.carriage.keep_line_whole();
        }
        let is_turned = style.is_turned && self.carriage.page.is_none();
        for character in characters {
            let mut letter = style.letter(character, facts, &self.downloads.glyphs);
            let gap = if is_turned { std::mem::take(&mut letter.right_gap) } else { 0 };
            let drawn = self.drawn(letter).turned(is_turned.into());
            self.carriage.add_letter(drawn, gap);
        }
        if let Some(missing) = self.glyphs.missing.take() {
            self.complaints.add(format!(
                "no installed font has {missing:?}, so it is drawn as a box; the Noto fonts have \
                 most scripts"
            ));
        }
    }

    fn drawn(&mut self, letter: Letter) -> Canvas {
        Canvas::showing(
            self.glyphs.draw(&letter),
            self.is_redrawing.then_some(Subject::Letter(letter)),
        )
    }

    pub fn execute(&mut self, profile: &Profile, command: &Command<'_>) {
        match *command {
            Command::Raster { mode, stride, data } => {
                if matches!(profile.dialect, Dialect::Epson | Dialect::Jcl) {
                    self.carriage.keep_upright();
                }
                self.print(scaled(Bitmap::from_rows(usize::from(stride) * 8, data), mode));
            }
            Command::Stripe { mode, data } => {
                let (depth, along) = if mode >= 32 { (3, 1) } else { (1, 3) };
                let across = 2 - usize::from(mode & 1);
                let stripe = Bitmap::from_columns(depth, data).enlarged(across, along);
                self.carriage.add_image(stripe.into());
            }
            Command::StoreGraphic { scale, width, data } => {
                self.settings.graphic =
                    Some(enlarged(Bitmap::from_rows(width.into(), data), scale));
            }
            Command::PrintGraphic => {
                self.settings.graphic.take().into_iter().for_each(|image| self.print(image));
            }
            Command::Download { depth, columns } => {
                self.downloads.image = Some(Bitmap::from_columns(depth.into(), columns));
            }
            Command::PrintDownload(mode) => {
                self.print_stored(self.downloads.image.clone().map(|image| scaled(image, mode)));
            }
            Command::KeyedDownload { key, width, data } => {
                if self.keyed_downloads.len() >= MOST_KEYED_DOWNLOADS {
                    self.keyed_downloads.pop_first();
                }
                self.keyed_downloads.insert(key, Bitmap::from_rows(width.into(), data));
            }
            Command::PrintKeyedDownload([first, second, across, along]) => {
                let image = self.keyed_downloads.get(&[first, second]).cloned();
                self.print_stored(image.map(|image| enlarged(image, [across, along])));
            }
            Command::Barcode { kind, data } => self.print_bar_code(profile, kind, data),
            Command::Symbol { kind, function, data } => {
                self.take_symbol(profile, (kind, function, data));
            }
            _ => {
                let Settings { alphabet, style, bars, .. } = &mut self.settings;
                alphabet.execute(&profile.text, command);
                style.execute(&profile.text, command);
                bars.execute(command);
                self.downloads.glyphs.execute(&profile.text, style, command);
                self.carriage.execute(command, style.advance(&profile.text));
            }
        }
    }

    fn print_stored(&mut self, image: Option<Bitmap>) {
        match image {
            Some(image) => self.print(image),
            None => self.complaints.add("an image is printed that this job did not download"),
        }
    }

    /// Prints something that takes a line of its own.
    pub fn print(&mut self, block: impl Into<Canvas>) {
        if self.is_redrawing {
            self.carriage.finish_line();
        }
        if self.carriage.line_waits() {
            return self.complaints.add("an image or a code was sent while a line was waiting");
        }
        self.carriage.add_block(block.into());
    }

    fn print_bar_code(&mut self, profile: &Profile, kind: u8, data: &[u8]) {
        let bars = self.settings.bars;
        let is_lenient = self.is_redrawing || profile.dialect == Dialect::Bixolon;
        if kind == 73 && !is_lenient && !matches!(data, [b'{', b'A'..=b'C', ..]) {
            self.complaints.add("most printers leave out a Code 128 that names no code set");
        }
        let (code, caption) = match bars.code(&profile.codes, kind, data) {
            Ok(made) => made,
            Err(problem) => return self.complaints.add(problem),
        };
        let Some(code) = self.drawn_code(code) else { return };
        let caption = self.caption(profile, &caption);
        let rows = |is_shown: bool| usize::from(is_shown) * (caption.height() + CAPTION_GAP);
        let (above, below) = (rows(bars.caption_above), rows(bars.caption_below));
        let widest = if above + below > 0 { caption.width() } else { 0 };
        let width = widest.min(self.carriage.room()).max(code.width());
        let mut block = Canvas::new(width, above + code.height() + below);
        let mut centre =
            |part: &Canvas, y| block.draw(part, width.saturating_sub(part.width()) / 2, y);
        centre(&code, above);
        if bars.caption_above {
            centre(&caption, 0);
        }
        if bars.caption_below {
            centre(&caption, above + code.height() + CAPTION_GAP);
        }
        self.print(block);
    }

    fn caption(&mut self, profile: &Profile, text: &str) -> Canvas {
        let (facts, style) = (&profile.text, TextStyle::in_font(self.settings.bars.caption_font));
        let characters =
            Alphabet::default().read(text.as_bytes(), facts, 0, None, &mut self.complaints);
        let letter = |character| style.letter(character, facts, &OwnGlyphs::default());
        let letters: Vec<_> = characters.into_iter().map(|c| self.drawn(letter(c))).collect();
        let advance = style.advance(facts);
        let mut line =
            Canvas::new(letters.len() * advance, letters.first().map_or(0, Canvas::height));
        letters.iter().enumerate().for_each(|(at, letter)| line.draw(letter, at * advance, 0));
        line
    }

    fn take_symbol(&mut self, profile: &Profile, step: (u8, u8, &[u8])) {
        let (room, in_page) = (self.carriage.room(), self.carriage.page.is_some());
        let Some(code) = self.settings.symbols.execute(profile, step, room, &mut self.complaints)
        else {
            return;
        };
        if profile.codes.symbols_need_page_mode && !in_page {
            return self.complaints.add("this model prints 2D codes in page mode only");
        }
        // Printers leave the quiet zone to the till, which often forgets it.
        let quiet = if self.is_redrawing && !in_page { 3 * code.module } else { 0 };
        let Some(code) = self.drawn_code(code) else { return };
        let mut block = Canvas::new(code.width(), code.height() + 2 * quiet);
        block.draw(&code, 0, quiet);
        if in_page && profile.dialect == Dialect::Epson {
            self.carriage.hang(block);
        } else {
            self.print(block);
        }
    }

    fn drawn_code(&mut self, code: Code) -> Option<Canvas> {
        let room = self.carriage.room();
        let ink = match self.is_redrawing {
            true => code.fitted(room),
            false => (code.width(code.module) <= room).then(|| code.draw(code.module)),
        };
        if ink.is_none() {
            self.complaints.add("a code is left out: it is wider than the paper");
        } else if !code.is_linear() && code.is_starved(room) {
            self.complaints.add(STARVED_CODE);
        }
        Some(Canvas::showing(ink?, self.is_redrawing.then(|| Subject::Code(Arc::new(code)))))
    }
}

/// Applies a mode whose two low bits double the width and the height.
pub fn scaled(image: Bitmap, mode: u8) -> Bitmap {
    enlarged(image, [1 + (mode & 1), 1 + (mode >> 1 & 1)])
}

pub fn enlarged(image: Bitmap, scale: [u8; 2]) -> Bitmap {
    let [across, along] = scale.map(|times| usize::from(times.clamp(1, 2)));
    image.enlarged(across, along)
}
