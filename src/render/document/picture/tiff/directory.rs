//! The tags of a TIFF or BigTIFF file, or of EXIF data, which has the same form.

#[derive(Clone, Copy, Debug)]
pub enum Tag {
    NewSubfileType = 254,
    SubfileType = 255,
    Width = 256,
    Length = 257,
    BitsPerSample = 258,
    Compression = 259,
    Photometric = 262,
    FillOrder = 266,
    StripOffsets = 273,
    Orientation = 274,
    SamplesPerPixel = 277,
    RowsPerStrip = 278,
    StripByteCounts = 279,
    XResolution = 282,
    YResolution = 283,
    PlanarConfiguration = 284,
    T4Options = 292,
    ResolutionUnit = 296,
    Predictor = 317,
    ColourMap = 320,
    TileWidth = 322,
    TileLength = 323,
    TileOffsets = 324,
    TileByteCounts = 325,
    SubDirectories = 330,
    ExtraSamples = 338,
    SampleFormat = 339,
    JpegTables = 347,
    OldJpegStart = 513,
    Subsampling = 530,
    ReferenceBlackWhite = 532,
    IccProfile = 34675,
}

#[derive(Clone, Copy)]
pub struct File<'a> {
    pub bytes: &'a [u8],
    is_big_endian: bool,
    /// The bytes of an offset: four, or eight in BigTIFF.
    word: usize,
}

pub struct Directory<'a> {
    pub file: File<'a>,
    entries: &'a [u8],
    /// Where the next one is, or 0.
    pub next: usize,
}

impl<'a> File<'a> {
    pub fn new(bytes: &'a [u8]) -> Option<Self> {
        let (is_big_endian, word) = match bytes.first_chunk()? {
            b"II*\0" => (false, 4),
            b"MM\0*" => (true, 4),
            b"II+\0" => (false, 8),
            b"MM\0+" => (true, 8),
            _ => return None,
        };
        Some(Self { bytes, is_big_endian, word })
    }

    /// Reads up to eight bytes in the file's order.
    pub fn value(self, bytes: &[u8]) -> u64 {
        let append = |value: u64, byte: &u8| value << 8 | u64::from(*byte);
        if self.is_big_endian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rfold(0, append)
        }
    }

    pub fn part(self, start: usize, length: usize) -> Option<&'a [u8]> {
        self.bytes.get(start..)?.get(..length)
    }

    fn number(self, at: usize, size: usize) -> Option<usize> {
        self.value(self.part(at, size)?).try_into().ok()
    }

    /// Where the first directory is.
    pub fn first(self) -> Option<usize> {
        self.number(self.word, self.word)
    }

    fn entry_length(self) -> usize {
        4 + 2 * self.word
    }

    pub fn directory(self, at: usize) -> Option<Directory<'a>> {
        let count_length = if self.word == 4 { 2 } else { 8 };
        let length = self.number(at, count_length)?.checked_mul(self.entry_length())?;
        let entries = self.part(at + count_length, length)?;
        Some(Directory {
            file: self,
            entries,
            next: self.number(at + count_length + length, self.word)?,
        })
    }
}

impl<'a> Directory<'a> {
    /// Whether no value lies beyond the file's end.
    pub fn is_whole(&self) -> bool {
        self.entries.chunks(self.file.entry_length()).all(|entry| self.values(entry).is_some())
    }

    /// An entry's bytes, and the size of each number in them. A ratio is two numbers.
    fn values(&self, entry: &'a [u8]) -> Option<(&'a [u8], usize)> {
        let (count, place) = entry[4..].split_at(self.file.word);
        let (size, numbers) = match self.file.value(&entry[2..4]) {
            1 | 2 | 6 | 7 => (1, 1),
            3 | 8 => (2, 1),
            4 | 9 | 11 | 13 => (4, 1),
            5 | 10 => (4, 2),
            12 | 16..=18 => (8, 1),
            _ => (1, 0),
        };
        let length = usize::try_from(self.file.value(count)).ok()?.checked_mul(size * numbers)?;
        let elsewhere = || self.file.part(self.file.value(place).try_into().ok()?, length);
        Some((place.get(..length).or_else(elsewhere)?, size))
    }

    fn find(&self, tag: Tag) -> Option<(&'a [u8], usize)> {
        let mut entries = self.entries.chunks(self.file.entry_length());
        self.values(entries.find(|entry| self.file.value(&entry[..2]) == tag as u64)?)
    }

    pub fn bytes(&self, tag: Tag) -> Option<&'a [u8]> {
        self.find(tag).map(|(bytes, _)| bytes)
    }

    /// None at all, if the tag is missing.
    pub fn numbers(&self, tag: Tag) -> impl Iterator<Item = usize> + use<'a> {
        let (file, (bytes, size)) = (self.file, self.find(tag).unwrap_or((&[], 1)));
        bytes.chunks(size).map(move |number| file.value(number).try_into().unwrap_or(usize::MAX))
    }

    pub fn number(&self, tag: Tag) -> Option<usize> {
        self.numbers(tag).next()
    }

    pub fn ratios(&self, tag: Tag) -> impl Iterator<Item = f64> + use<'a> {
        let mut numbers = self.numbers(tag);
        std::iter::from_fn(move || {
            Some(numbers.next()? as f64 / numbers.next().unwrap_or(1) as f64)
        })
    }
}
