//! The one path from a document to a printer's bytes, which every door takes.

use crate::command::Command;
use crate::graphics::bitmap::Bitmap;
use crate::graphics::units::{Dots, Mm};
use crate::model::{LabelCommands, Profile, Roll};
use crate::options::{
    Commands, Drawer, Font, Halftone, JobOptions, LayoutMode, MediaType, Scaling, Trim,
};
use crate::process::failure::{Cannot, Failure};
use crate::render::document::{self, Content, DocumentError, Pages, Setting, Source, Text};
use crate::render::encode::{Encoder, Output, TextWriter};
use crate::render::halftone::halftone;
use crate::render::layout::{self, Layout};
use crate::render::till;

/// What a job came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rendered {
    Pages,
    /// The document was printer commands already.
    Commands,
    /// There was no ink, so nothing was written but a pulse or a beep that was asked for.
    Blank,
}

pub const BLANK_NOTICE: &str = "the document is blank, so no paper is used";

pub fn open(source: Source, profile: &Profile, options: &JobOptions) -> Result<Content, Failure> {
    let setting =
        || Setting { dialect: till::dialect(profile, options), ..Setting::new(profile, options) };
    match document::open(source, setting()) {
        Err(DocumentError::Empty) if options.drawer != Drawer::None => {
            let as_text = JobOptions { reading: Default::default(), ..options.clone() };
            Ok(document::open(Source::from_bytes(b"\n".to_vec()), Setting::new(profile, &as_text))?)
        }
        opened => Ok(opened?),
    }
}

/// Writes the job to `output` page by page. A bad document fails before the first byte.
pub fn render(
    content: Content,
    profile: &Profile,
    options: &JobOptions,
    output: &mut Output<'_>,
) -> Result<Rendered, Failure> {
    match content {
        Content::Commands(stream) if options.commands == Commands::Pass => {
            till::pass(stream, profile, options, output).map(|()| Rendered::Commands)
        }
        Content::Commands(stream) => {
            warn_of_stored_sensor(profile, options);
            let fit = |picture: &Bitmap, width| fit_picture(picture, width, profile);
            till::redraw(stream, profile, options, &fit, output).map(|()| Rendered::Commands)
        }
        Content::Document(mut document) => {
            warn_of_stored_sensor(profile, options);
            if let Some(text) = document.text().filter(|_| options.font == Font::Printer) {
                match TextWriter::new(profile, options, text) {
                    Ok(writer) => return render_text(text, &writer, profile, options, output),
                    Err(reason) => log::warn!("the printer's own font is not used: {reason}"),
                }
            }
            document.with_pages(|pages| render_pages(pages, profile, options, output))
        }
    }
}

/// The whole job at once; nothing, if it is blank and opens no drawer.
pub fn render_to_bytes(
    content: Content,
    profile: &Profile,
    options: &JobOptions,
) -> Result<Vec<u8>, Failure> {
    let mut stream = Vec::new();
    render(content, profile, options, &mut |bytes, _| {
        stream.extend_from_slice(bytes);
        Ok(())
    })?;
    Ok(stream)
}

/// The dots of a document that has one page.
pub fn only_page(
    source: Source,
    profile: &Profile,
    options: &JobOptions,
) -> Result<Bitmap, Failure> {
    let Content::Document(mut document) = open(source, profile, options)? else {
        return Err(Failure::new("this is printer commands, and not a picture"));
    };
    document.with_pages(|pages| {
        if pages.count() > 1 {
            return Err(Failure::new(format!("it has {} pages, and not one", pages.count())));
        }
        let page = Layout::plan(pages, &[0], profile, options)?
            .map(|mut layout| layout.next_page())
            .transpose()?
            .flatten();
        let page = page.ok_or_else(|| Failure::new("it is blank"))?;
        Ok(page.trimming.apply(&halftone(&page.image, options.halftone, options.darkness)))
    })
}

/// A picture in a till's stream takes the path of any other, which keeps its codes whole.
fn fit_picture(picture: &Bitmap, width: Dots, profile: &Profile) -> Result<Bitmap, Failure> {
    let mut png = Vec::new();
    picture.write_png(profile.dpi(), &mut png).cannot("shrink an image")?;
    // A till's white on black is meant, and is no dark screen.
    let is_dark = picture.inked() * 3 > picture.width() * picture.height() * 2;
    let options = JobOptions {
        commands: Commands::Redraw,
        halftone: if is_dark { Halftone::Diffusion } else { Halftone::Auto },
        loaded_roll: Roll { dots: width, ..profile.rolls[0] },
        layout: LayoutMode::Page,
        scaling: Scaling::Fit,
        ..JobOptions::new(profile)
    };
    only_page(Source::from_bytes(png), profile, &options)
}

fn warn_of_stored_sensor(profile: &Profile, options: &JobOptions) {
    if options.on_labels() && profile.labels == Some(LabelCommands::Measuring) {
        let sensor = if options.media_type == MediaType::Gap { "gap" } else { "mark" };
        log::warn!(
            "no job can choose the {}'s label sensor; if it misses the labels, run \
             `tillroll printer set sensor={sensor}` once",
            profile.title()
        );
    }
}

fn chosen_pages(count: usize, options: &JobOptions) -> Result<Vec<usize>, Failure> {
    let indices = Some(options.selected_pages(count)).filter(|indices| !indices.is_empty());
    indices.ok_or_else(|| {
        Failure::new(format!("none of the chosen pages exists: the document has {count}"))
    })
}

/// The most blank paper that follows a page.
fn tail(profile: &Profile, options: &JobOptions) -> Mm {
    Mm(options.feed.0 + profile.head.tear_bar_mm.0)
}

fn render_text(
    text: &mut Text,
    writer: &TextWriter<'_>,
    profile: &Profile,
    options: &JobOptions,
    output: &mut Output<'_>,
) -> Result<Rendered, Failure> {
    let indices = chosen_pages(text.page_count(), options)?;
    let mut pages: Vec<_> = indices.into_iter().map(|index| writer.page(text, index)).collect();
    let keeps_blanks = options.trim == Trim::None && pages.iter().any(|page| page.has_ink);
    pages.retain(|page| page.has_ink || keeps_blanks);
    layout::check_copy(pages.iter().map(|page| page.rows.0).sum(), profile.dpi())?;
    let lengths = pages.iter().map(|page| profile.dpi().mm(page.rows).0 + tail(profile, options).0);
    options.check_paper(Mm(lengths.sum()))?;

    let rendered = if pages.is_empty() { Rendered::Blank } else { Rendered::Pages };
    let mut encoder = Encoder::new(profile, options, pages.len(), output);
    pages.into_iter().try_for_each(|page| encoder.written_page(page.commands))?;
    encoder.finish()?;
    if rendered == Rendered::Pages {
        // A till's stream that comes next may count on the printer's own font and tables.
        output(&Command::Initialize.to_bytes(), 0)?;
    }
    Ok(rendered)
}

/// glibc gives large blocks back at once, and each drawing then faults its memory in anew. It
/// stops that for blocks up to the largest that it has seen freed. This one is never touched.
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(12 << 20)));
}

fn render_pages(
    pages: &mut dyn Pages,
    profile: &Profile,
    options: &JobOptions,
    output: &mut Output<'_>,
) -> Result<Rendered, Failure> {
    keep_freed_memory();
    let indices = chosen_pages(pages.count(), options)?;
    let Some(mut layout) = Layout::plan(pages, &indices, profile, options)? else {
        Encoder::new(profile, options, 0, output).finish()?;
        return Ok(Rendered::Blank);
    };
    options.check_paper(layout.length(tail(profile, options)))?;
    let darkness = options.darkness_of_dots(profile);
    let options = &JobOptions { cut: layout.cut(), ..options.clone() };
    let mut encoder = Encoder::new(profile, options, layout.count(), output);
    let mut rendered = Rendered::Blank;
    while let Some(page) = layout.next_page()? {
        let dots = halftone(&page.image, options.halftone, darkness);
        // Faint ink may leave no dot at all.
        if dots.inked_rows().is_some() || (options.trim == Trim::None && layout.count() > 1) {
            rendered = Rendered::Pages;
            encoder.page(page.trimming.apply(&dots))?;
        }
    }
    encoder.finish()?;
    Ok(rendered)
}
