//! A raster page's header, checked so that the rest can trust it.

use crate::render::document::{DocumentError, check_pixels};

const WIDEST: u32 = 65_536;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flavour {
    /// PWG raster is the big-endian version 2.
    Cups {
        version: u8,
        big_endian: bool,
    },
    Apple,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Colours {
    White,
    Black,
    Rgb,
    Rgba,
    /// The fourth colour repeats what the others say.
    Rgbw,
    Cmy,
    Cmyk,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Chunky,
    Banded,
    Planar,
}

#[derive(Clone, Copy)]
pub struct Header {
    pub width: usize,
    pub height: usize,
    pub dpi: [u32; 2],
    pub copies: u32,
    pub colours: Colours,
    pub order: Order,
    pub colour_bits: usize,
    /// From one pixel to the next within a line or a band.
    pub pixel_bits: usize,
    pub line_bytes: usize,
    pub big_endian: bool,
    pub compressed: bool,
}

impl Flavour {
    pub fn of(start: &[u8]) -> Option<Self> {
        let version = |digit| if digit == b't' { 1 } else { digit - b'0' };
        match *start {
            [b'R', b'a', b'S', digit @ (b't' | b'2' | b'3'), ..] => {
                Some(Self::Cups { version: version(digit), big_endian: true })
            }
            [digit @ (b't' | b'2' | b'3'), b'S', b'a', b'R', ..] => {
                Some(Self::Cups { version: version(digit), big_endian: false })
            }
            _ => start.starts_with(b"UNIRAST\0").then_some(Self::Apple),
        }
    }

    pub fn first_page(self) -> u64 {
        if self == Self::Apple { 12 } else { 4 }
    }

    pub fn header_length(self) -> usize {
        match self {
            Self::Cups { version: 1, .. } => 420,
            Self::Cups { .. } => 1796,
            Self::Apple => 32,
        }
    }

    /// Apple raster states its page count, unless its writer did not know it yet.
    pub fn promised_pages(self, start: &[u8]) -> usize {
        match (self, start.get(8..12)) {
            (Self::Apple, Some(&[0, 0, high, low])) => u16::from_be_bytes([high, low]).into(),
            _ => 0,
        }
    }
}

impl Colours {
    pub fn count(self) -> usize {
        match self {
            Self::White | Self::Black => 1,
            Self::Rgb | Self::Cmy => 3,
            Self::Rgba | Self::Rgbw | Self::Cmyk => 4,
        }
    }

    /// The byte that blank paper is made of.
    pub fn blank(self) -> u8 {
        if matches!(self, Self::Black | Self::Cmy | Self::Cmyk) { 0 } else { 0xff }
    }
}

fn damaged(what: String) -> DocumentError {
    DocumentError::Damaged("raster", what)
}

impl Header {
    /// `bytes` has the flavour's header length.
    pub fn parse(flavour: Flavour, bytes: &[u8]) -> Result<Self, DocumentError> {
        let big_endian = !matches!(flavour, Flavour::Cups { big_endian: false, .. });
        let number = |at: usize| {
            let field = [bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]];
            if big_endian { u32::from_be_bytes(field) } else { u32::from_le_bytes(field) }
        };
        let unknown =
            |space: u32| DocumentError::Unsupported("raster", format!("colour space {space}"));
        let [width, height] =
            if flavour == Flavour::Apple { [12, 16] } else { [372, 376] }.map(number);
        check_pixels(width, height)?;
        if width == 0 || height == 0 || width > WIDEST {
            return Err(damaged(format!("a page is {width} x {height} pixels")));
        }
        let (width, height) = (width as usize, height as usize);

        let header = match flavour {
            Flavour::Apple => {
                let colours = match bytes[1] {
                    0 | 4 => Colours::White,
                    1 | 3 | 5 => Colours::Rgb,
                    6 => Colours::Cmyk,
                    other => return Err(unknown(other.into())),
                };
                let pixel_bits = usize::from(bytes[0]);
                Self {
                    width,
                    height,
                    dpi: [number(20); 2],
                    copies: 1,
                    colours,
                    order: Order::Chunky,
                    colour_bits: pixel_bits / colours.count(),
                    pixel_bits,
                    line_bytes: (width * pixel_bits).div_ceil(8),
                    big_endian,
                    compressed: true,
                }
            }
            Flavour::Cups { version, .. } => Self {
                width,
                height,
                dpi: [276, 280].map(number),
                copies: number(340),
                colours: match number(400) {
                    0 | 18 => Colours::White,
                    3 => Colours::Black,
                    1 | 19 | 20 => Colours::Rgb,
                    2 => Colours::Rgba,
                    17 => Colours::Rgbw,
                    4 => Colours::Cmy,
                    6 => Colours::Cmyk,
                    other => return Err(unknown(other)),
                },
                order: match number(396) {
                    1 => Order::Banded,
                    2 => Order::Planar,
                    _ => Order::Chunky,
                },
                colour_bits: number(384) as usize,
                pixel_bits: number(388) as usize,
                line_bytes: number(392) as usize,
                big_endian,
                compressed: version == 2,
            },
        };
        header.check()?;
        Ok(header)
    }

    fn check(&self) -> Result<(), DocumentError> {
        let &Self { colour_bits, pixel_bits, line_bytes, .. } = self;
        if self.dpi.iter().any(|dpi| !(10..=10_000).contains(dpi)) {
            return Err(damaged(format!("a page has {} x {} dpi", self.dpi[0], self.dpi[1])));
        }
        let colours = self.colours.count();
        let (in_pixel, bands) = match self.order {
            Order::Chunky => (colours, 1),
            Order::Banded => (1, colours),
            Order::Planar => (1, 1),
        };
        // Three colours of under eight bits are padded to four.
        let slots = if in_pixel == 3 && colour_bits < 8 { 4 } else { in_pixel };
        let fits = [1, 2, 4, 8, 16].contains(&colour_bits)
            && pixel_bits == colour_bits * slots
            && (self.band_bytes() * bands..=self.band_bytes() * bands + 64).contains(&line_bytes);
        if !fits {
            let sizes = format!(
                "{colour_bits} bits a colour, {pixel_bits} a pixel and {line_bytes} bytes a line"
            );
            return Err(damaged(format!("{sizes} do not agree")));
        }
        Ok(())
    }

    pub fn band_bytes(&self) -> usize {
        (self.width * self.pixel_bits).div_ceil(8)
    }

    pub fn lines(&self) -> usize {
        self.height * if self.order == Order::Planar { self.colours.count() } else { 1 }
    }
}
