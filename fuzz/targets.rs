//! What the fuzzer gives each of the project's own parsers, and what must then hold. No input may
//! cause a panic. With the `fuzz` feature this file is a module of the library.

use std::sync::LazyLock;

use crate::command::commands;
use crate::doors::cups;
use crate::emulator;
use crate::graphics::grey::View;
use crate::link::DeviceUri;
use crate::model::{self, Profile};
use crate::options::{JobOptions, MediaSize, STANDARD_HELP, TABLE};
use crate::render::document::{Content, DocumentError, Source};
use crate::render::{document, job};

type Target = fn(&[u8]);

pub const TARGETS: [(&str, Target); 6] = [
    ("rasters", rasters),
    ("commands", streams),
    ("uris", uris),
    ("options", options),
    ("text", text),
    ("tiff", tiff),
];

/// Between them they have every dialect, labels and a drawer.
static PROFILES: LazyLock<[Profile; 4]> = LazyLock::new(|| {
    ["wtp", "hprt-pptii-a", "bixolon-spp-r200ii", "cino-mp3200"].map(|id| model::load(id).unwrap())
});

fn profile(choice: u8) -> &'static Profile {
    &PROFILES[usize::from(choice) % PROFILES.len()]
}

/// Draws a corner of the first pages.
fn draw(bytes: Vec<u8>, options: &JobOptions) -> Result<(), DocumentError> {
    let setting = document::Setting::new(profile(0), options);
    let Content::Document(mut document) = document::open(Source::from_bytes(bytes), setting)?
    else {
        return Ok(());
    };
    document.with_pages(|pages| {
        for page in 0..pages.count().min(3) {
            let size = pages.size(page)?;
            assert!(size.width > 0.0 && size.height > 0.0 && size.area().is_finite());
            let view = View { scale: 1.0, left: 0.0, top: 0.0, width: 16, height: 16 };
            assert_eq!(pages.draw(page, view)?.pixels().len(), 16 * 16);
        }
        Ok(())
    })
}

/// Most of a header means nothing, so the input holds only the fields that do, and then the rest.
fn rasters(bytes: &[u8]) {
    let magics: [&[u8]; 7] = [b"RaSt", b"tSaR", b"RaS2", b"2SaR", b"RaS3", b"3SaR", b"UNIRAST\0"];
    let places = [276, 280, 340, 372, 376, 384, 388, 392, 396, 400, 420];
    let Some((&choice, mut rest)) = bytes.split_first() else { return };
    let magic = magics[usize::from(choice) % magics.len()];
    let mut header = vec![0; if magic.contains(&b't') { 420 } else { 1796 }];
    if magic.len() > 4 {
        header.clear();
    }
    for place in places {
        if let Some(field) = header.get_mut(place..place + 4)
            && let Some(value) = rest.split_off(..4)
        {
            field.copy_from_slice(value);
        }
    }
    let _ = draw([magic, &header, rest].concat(), &JobOptions::new(profile(0)));
}

/// Framing loses no byte, and both the virtual printer and a raw job take any stream.
fn streams(bytes: &[u8]) {
    let Some((&choice, stream)) = bytes.split_first() else { return };
    let profile = profile(choice);
    let mut frames = commands(profile.dialect, stream);
    let framed: usize = frames.by_ref().map(|framed| framed.bytes.len()).sum();
    assert_eq!(framed + frames.rest().len(), stream.len());

    let way = if choice < 224 { "Pass" } else { "Redraw" };
    let options = JobOptions::with(profile, [("raw", "true"), ("Commands", way)]).unwrap();
    let _ = job::open(Source::from_bytes(stream.to_vec()), profile, &options)
        .and_then(|content| job::render_to_bytes(content, profile, &options));
    let _ = emulator::print(profile, &options, stream);
}

/// A URI that is read can be written and read back.
fn uris(bytes: &[u8]) {
    if let Ok(uri) = String::from_utf8_lossy(bytes).parse::<DeviceUri>() {
        let written = uri.to_string();
        assert_eq!(written.parse::<DeviceUri>().ok(), Some(uri), "{written}");
    }
}

/// The input is a CUPS option string, and then the value of one option.
fn options(bytes: &[u8]) {
    let Some((&choice, text)) = bytes.split_first() else { return };
    let (profile, text) = (profile(choice >> 6), String::from_utf8_lossy(text));
    let names = TABLE.iter().map(|entry| entry.name).chain(STANDARD_HELP.iter().map(|row| row[0]));
    let chosen = names.cycle().nth(usize::from(choice & 63)).unwrap();
    let mut options = JobOptions::new(profile);
    for (name, value) in
        cups::split_options(&text).into_iter().chain([(chosen.into(), text.into())])
    {
        let _ = options.set(profile, &name, &value);
    }
    assert!(options.selected_pages(9).len() <= 9 && options.feed.0.is_finite());
    assert!(options.media.is_none_or(|size| MediaSize::parse(&size.name()).is_some()));
}

/// The bits of the first byte are options.
fn text(bytes: &[u8]) {
    let Some((&choice, text)) = bytes.split_first() else { return };
    let settings = [
        ("landscape", "true"),
        ("fit-to-page", "true"),
        ("cpi", "40"),
        ("cpi", "3"),
        ("lpi", "20"),
        ("media", "12x10"),
        ("document-charset", "gbk"),
        ("document-format", "text/plain"),
    ];
    let chosen = settings.into_iter().zip(0..).filter(|(_, bit)| choice >> bit & 1 != 0);
    let options = JobOptions::with(profile(0), chosen.map(|(setting, _)| setting)).unwrap();
    let _ = draw(text.to_vec(), &options);
}

fn tiff(bytes: &[u8]) {
    if let Err(error) = draw([b"II*\0", bytes].concat(), &JobOptions::new(profile(0))) {
        // That is what a contained panic is reported as.
        assert!(!error.to_string().ends_with("it cannot be decoded"));
    }
}
