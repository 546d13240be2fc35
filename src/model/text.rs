//! What a printer draws by itself: its fonts, its code pages and its bar and 2D codes.

use std::fmt;

use serde::Deserialize;

use crate::text::charset::Charset;

/// The upper half of Epson's page 1.
const KATAKANA: &str = "▁▂▃▄▅▆▇█▏▎▍▌▋▊▉┼┴┬┤├¯─│▕┌┐└┘╭╮╰╯ ｡｢｣､･ｦｧｨｩｪｫｬｭｮｯｰｱｲｳｴｵｶｷｸｹｺｻｼｽｾｿ\
                        ﾀﾁﾂﾃﾄﾅﾆﾇﾈﾉﾊﾋﾌﾍﾎﾏﾐﾑﾒﾓﾔﾕﾖﾗﾘﾙﾚﾛﾜﾝﾞﾟ═╞╪╡◢◣◥◤♠♥♦♣●○╱╲╳円年月日時分秒〒市区町村人▓ ";

/// By `ESC R`'s number. Each replaces the twelve characters of the first.
const NATIONAL_SETS: [&str; 16] = [
    r"#$@[\]^`{|}~",
    "#$à°ç§^`éùè¨",
    "#$§ÄÖÜ^`äöüß",
    r"£$@[\]^`{|}~",
    "#$@ÆØÅ^`æøå~",
    "#¤ÉÄÖÅÜéäöåü",
    r"#$@°\é^ùàòèì",
    "₧$@¡Ñ¿^`¨ñ}~",
    "#$@[¥]^`{|}~",
    "#¤ÉÆØÅÜéæøåü",
    "#$ÉÆØÅÜéæøåü",
    "#$á¡Ñ¿é`íñóú",
    "#$á¡Ñ¿éüíñóú",
    "#$@[₩]^`{|}~",
    "#$ŽŠĐĆČžšđćč",
    r"#¥@[\]^`{|}~",
];

/// The defaults are what nearly every ESC/POS printer has.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct TextFacts {
    /// Font A, then B and C.
    pub fonts: Vec<Cell>,
    /// Rows from one line to the next, until a job sets it.
    pub line_rows: usize,
    /// The most that `GS !` enlarges by.
    pub largest: u8,
    /// By `ESC t`'s number. Only those that are certain belong here.
    pub code_pages: Vec<(u8, CodePage)>,
    /// The numbers of the pages that the smaller fonts have, if they lack some.
    pub small_font_pages: Option<Vec<u8>>,
    /// The highest number that `ESC R` takes.
    pub last_national_set: u8,
    pub two_byte: TwoByteMode,
    pub two_byte_charset: CodePage,
    /// `ESC V`.
    pub turns: bool,
    /// `ESC &` and `GS *`.
    pub downloads: Downloads,
}

/// The dots that one character takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(try_from = "String")]
pub struct Cell {
    pub width: usize,
    pub height: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub enum CodePage {
    Katakana,
    Standard(Charset),
}

/// Whether bytes above 127 pair up into Chinese, Japanese or Korean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum TwoByteMode {
    /// There is no command for it.
    None,
    /// Only after `FS &`.
    Off,
    /// Some units start that way, and `FS .` ends it.
    MayBeOn,
    /// Some units start that way, and nothing ends it.
    MayStayOn,
}

/// How long a job's own glyphs and its downloaded image are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Downloads {
    None,
    UntilReset,
    UntilPowerOff,
}

/// The defaults are Epson's.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct NativeCodes {
    /// The highest kind that `GS k` takes.
    pub last_bar_code: u8,
    /// Dots in a bar code's module, until a job sets it.
    pub bar_width: u8,
    /// By `GS ( k`'s number, on which makers disagree.
    pub symbols: Vec<(u8, Symbology)>,
    pub largest_qr_module: u8,
    pub symbols_need_page_mode: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Symbology {
    Pdf417,
    Qr,
    MaxiCode,
    DataBar,
    Composite,
    Aztec,
    DataMatrix,
    Code49,
}

impl Default for TextFacts {
    fn default() -> Self {
        Self {
            fonts: vec![Cell { width: 12, height: 24 }, Cell { width: 9, height: 17 }],
            line_rows: 30,
            largest: 8,
            code_pages: numbered(&[(0, "cp437")]),
            small_font_pages: None,
            last_national_set: 10,
            two_byte: TwoByteMode::MayBeOn,
            two_byte_charset: CodePage::Standard(Charset::Web(encoding_rs::GBK)),
            turns: true,
            downloads: Downloads::UntilReset,
        }
    }
}

impl TextFacts {
    /// All that any of Epson's printers has.
    pub fn epson() -> Self {
        #[rustfmt::skip]
        let code_pages = numbered(&[
            (0, "cp437"), (1, "katakana"), (2, "cp850"), (3, "cp860"), (4, "cp863"), (5, "cp865"),
            (13, "cp857"), (14, "cp737"), (15, "iso-8859-7"), (16, "windows-1252"), (17, "cp866"),
            (18, "cp852"), (19, "cp858"), (21, "windows-874"), (32, "cp720"), (33, "cp775"),
            (34, "cp855"), (35, "cp861"), (36, "cp862"), (37, "cp864"), (38, "cp869"),
            (39, "iso-8859-2"), (40, "iso-8859-15"), (45, "windows-1250"), (46, "windows-1251"),
            (47, "windows-1253"), (48, "windows-1254"), (49, "windows-1255"), (50, "windows-1256"),
            (51, "windows-1257"), (52, "windows-1258"),
        ]);
        Self { code_pages, last_national_set: 15, two_byte: TwoByteMode::Off, ..Self::default() }
    }

    pub fn code_page(&self, number: u8) -> Option<CodePage> {
        self.code_pages.iter().find(|(known, _)| *known == number).map(|&(_, page)| page)
    }

    /// Whether a font, counted from 0, has the characters of a page.
    pub fn font_has(&self, font: usize, page: u8) -> bool {
        font == 0 || self.small_font_pages.as_ref().is_none_or(|pages| pages.contains(&page))
    }

    pub(super) fn check(&self) -> Result<(), &'static str> {
        let is_sound = (1..=3).contains(&self.fonts.len())
            && (8..=255).contains(&self.line_rows)
            && (1..=8).contains(&self.largest)
            && usize::from(self.last_national_set) < NATIONAL_SETS.len();
        is_sound.then_some(()).ok_or(
            "text needs 1 to 3 fonts, line_rows of 8 to 255, a largest of 1 to 8 and a \
             last_national_set up to 15",
        )
    }
}

fn numbered(names: &[(u8, &str)]) -> Vec<(u8, CodePage)> {
    let page = |&(number, name): &(u8, &str)| Some((number, name.to_owned().try_into().ok()?));
    names.iter().filter_map(page).collect()
}

impl Default for NativeCodes {
    fn default() -> Self {
        use Symbology::*;
        let symbols = [Pdf417, Qr, MaxiCode, DataBar, Composite, Aztec, DataMatrix];
        Self {
            last_bar_code: 79,
            bar_width: 3,
            symbols: (48..).zip(symbols).collect(),
            largest_qr_module: 16,
            symbols_need_page_mode: false,
        }
    }
}

impl NativeCodes {
    pub fn symbology(&self, number: u8) -> Option<Symbology> {
        self.symbols.iter().find(|(known, _)| *known == number).map(|&(_, symbology)| symbology)
    }
}

impl TryFrom<String> for Cell {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let side = |text: &str| text.parse().ok().filter(|dots| (6..=48).contains(dots));
        let cell = |(width, height)| Some(Self { width: side(width)?, height: side(height)? });
        text.split_once('x').and_then(cell).ok_or("a font is its dots, from \"6x6\" to \"48x48\"")
    }
}

impl fmt::Display for Symbology {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Pdf417 => "PDF417 code",
            Self::Qr => "QR code",
            Self::MaxiCode => "MaxiCode",
            Self::DataBar => "DataBar code",
            Self::Composite => "composite code",
            Self::Aztec => "2D Aztec code",
            Self::DataMatrix => "Data Matrix",
            Self::Code49 => "Code 49",
        })
    }
}

impl CodePage {
    pub fn charset(self) -> Option<Charset> {
        match self {
            Self::Katakana => None,
            Self::Standard(charset) => Some(charset),
        }
    }

    /// What a byte above 127 stands for.
    pub fn character(self, byte: u8) -> Option<char> {
        let character = match self {
            Self::Katakana => KATAKANA.chars().nth(usize::from(byte & 0x7f)),
            Self::Standard(charset) => charset.decode(&[byte]).chars().next(),
        };
        character.filter(|c| !c.is_control() && *c != char::REPLACEMENT_CHARACTER)
    }
}

impl TryFrom<String> for CodePage {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        match name.parse() {
            Ok(charset) => Ok(Self::Standard(charset)),
            Err(_) if name == "katakana" => Ok(Self::Katakana),
            Err(_) => Err(format!("there is no code page {name:?}")),
        }
    }
}

/// What a byte below 128 stands for in one of `ESC R`'s sets.
pub fn national_character(set: u8, byte: u8) -> char {
    let place = NATIONAL_SETS[0].bytes().position(|replaced| replaced == byte);
    let replacement = |place| NATIONAL_SETS.get(usize::from(set))?.chars().nth(place);
    place.and_then(replacement).unwrap_or(char::from(byte))
}
