//! Finds the PDFs in a stream, and the pages of each.

use std::cell::OnceCell;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use hayro_interpret::hayro_syntax::object::{Array, Dict, MaybeRef, ObjectIdentifier};
use hayro_interpret::hayro_syntax::page::Page;
use hayro_interpret::hayro_syntax::{self, DecryptionError, LoadPdfError};
use memchr::memmem;

use super::layers::Layers;
use crate::graphics::geometry::Size;
use crate::process::failure::contain_panic;
use crate::render::document::poppler::Poppler;
use crate::render::document::{DocumentError, MAX_PAGES, check_pages};

const HEADER: &[u8] = b"%PDF-";
const END_MARKER: &[u8] = b"%%EOF";
const OBJECT: &[u8] = b" 0 obj";

/// One whole PDF. A driverless queue sends the files of a job one after another.
pub struct Part {
    bytes: Arc<Vec<u8>>,
    /// `None` when only Poppler can read it.
    parsed: Option<hayro_syntax::Pdf>,
    /// The pages, as indices among those that were parsed.
    order: Vec<usize>,
    pub layers: Layers,
    poppler: OnceCell<Option<Poppler>>,
}

pub fn damaged(what: impl Into<String>) -> DocumentError {
    DocumentError::Damaged("PDF", what.into())
}

/// Some programs put a line or two before the header.
pub fn is_pdf(start: &[u8]) -> bool {
    memmem::find(start, HEADER)
        .is_some_and(|at| at == 0 || memmem::find(&start[at..], b" obj").is_some())
}

pub fn parts(bytes: Vec<u8>) -> Result<Vec<Part>, DocumentError> {
    let mut starts = vec![0];
    let mut last_header = 0;
    for at in memmem::find_iter(&bytes, HEADER) {
        if last_header > 0 && starts_another(&bytes, last_header, at) {
            starts.push(at);
        }
        last_header = at + HEADER.len();
    }
    if starts.len() == 1 {
        return Ok(vec![Part::open(bytes)?]);
    }
    check_pages(starts.len())?;
    starts.push(bytes.len());
    starts.windows(2).map(|part| Part::open(bytes[part[0]..part[1]].to_vec())).collect()
}

/// Whether the header `at` begins a PDF that follows the one before, and is no attachment or text.
fn starts_another(bytes: &[u8], last_header: usize, at: usize) -> bool {
    let (before, after) = (&bytes[last_header..at], &bytes[at + HEADER.len()..]);
    let after = &after[..memmem::find(after, HEADER).unwrap_or(after.len())];
    if memmem::find(after, OBJECT).is_none() || before.trim_ascii_end().ends_with(b"stream") {
        return false;
    }
    is_whole(before) || has_own_table(after) == Some(true)
}

/// After a PDF that was cut off, the next shows by counting its offsets from its own header.
fn has_own_table(after_header: &[u8]) -> Option<bool> {
    let end = &after_header[memmem::rfind(after_header, b"startxref")?..];
    let mut words = end.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let offset: usize = str::from_utf8(words.nth(1)?).ok()?.parse().ok()?;
    let table = after_header.get(offset.checked_sub(HEADER.len())?..)?.get(..16)?;
    let is_table = table.starts_with(b"xref") || memmem::find(table, OBJECT).is_some();
    Some(is_table && memmem::find(end, b"endstream").is_none())
}

/// A web page may follow the end, but half an update may not.
fn is_whole(bytes: &[u8]) -> bool {
    memmem::rfind(bytes, END_MARKER).is_some_and(|at| memmem::find(&bytes[at..], OBJECT).is_none())
}

/// Some billing systems put spaces after `stream`, and hayro then sees none. They go before it.
fn close_up_streams(bytes: &mut [u8]) {
    const KEYWORD: &[u8] = b"stream";
    for at in memmem::find_iter(bytes, b"stream ").collect::<Vec<_>>() {
        let spaces = bytes[at + KEYWORD.len()..].iter().take_while(|byte| **byte == b' ').count();
        let end = at + KEYWORD.len() + spaces;
        if bytes[..at].trim_ascii_end().ends_with(b">>")
            && matches!(bytes.get(end), Some(b'\r' | b'\n'))
        {
            bytes[at..end].rotate_right(spaces);
        }
    }
}

impl Part {
    fn open(mut bytes: Vec<u8>) -> Result<Self, DocumentError> {
        // Both readers would repair a cut-off file, and print whatever part of it is left.
        if !is_whole(&bytes) {
            return Err(DocumentError::CutOff("PDF"));
        }
        close_up_streams(&mut bytes);
        let bytes = Arc::new(bytes);
        let parsed = match contain_panic(|| hayro_syntax::Pdf::new(Arc::clone(&bytes))) {
            Some(Err(LoadPdfError::Decryption(DecryptionError::PasswordProtected))) => {
                return Err(DocumentError::Password);
            }
            Some(Ok(parsed)) if !parsed.pages().is_empty() => Some(parsed),
            _ => None,
        };
        let (order, layers, poppler) = Default::default();
        let mut part = Self { bytes, parsed, order, layers, poppler };
        (part.order, part.layers) = match &part.parsed {
            Some(parsed) => contain_panic(|| {
                let catalogue = part.catalogue();
                Ok((order_of(parsed, &catalogue)?, Layers::of(&catalogue, parsed.xref())))
            })
            .unwrap_or_else(|| Err(damaged("its catalogue cannot be read")))?,
            None => {
                let poppler =
                    part.poppler().ok_or_else(|| damaged("no page can be found in it"))?;
                ((0..poppler.count()).collect(), Layers::default())
            }
        };
        Ok(part)
    }

    pub fn count(&self) -> usize {
        self.order.len()
    }

    pub fn catalogue(&self) -> Dict<'_> {
        let xref = self.parsed.as_ref().map(hayro_syntax::Pdf::xref);
        xref.and_then(|xref| xref.get(xref.root_id())).unwrap_or_default()
    }

    /// `None` when only Poppler can read it.
    pub fn page(&self, index: usize) -> Option<&Page<'_>> {
        self.parsed.as_ref()?.pages().get(*self.order.get(index)?)
    }

    /// `None` if it is not installed, or cannot read the file.
    pub fn poppler(&self) -> Option<&Poppler> {
        self.poppler.get_or_init(|| Poppler::open(&self.bytes)).as_ref()
    }

    /// How many points one of the page's units is.
    pub fn unit(&self, index: usize) -> f64 {
        let unit = self.page(index).and_then(|page| page.raw().get::<f64>("UserUnit"));
        unit.filter(|unit| *unit > 0.0).unwrap_or(1.0)
    }

    /// In points.
    pub fn size(&self, index: usize) -> Option<Size> {
        let size = match self.page(index).map(Page::render_dimensions) {
            Some((width, height)) => Size::new(width.into(), height.into()),
            None => self.poppler()?.size(index)?,
        };
        Some(size.scaled(self.unit(index)))
            .filter(|size| size.area().is_finite() && size.shorter_side() > 0.0)
    }
}

/// hayro leaves out a page that is gone, and lists one that is there twice only once.
fn order_of(parsed: &hayro_syntax::Pdf, catalogue: &Dict<'_>) -> Result<Vec<usize>, DocumentError> {
    let (pages, xref) = (parsed.pages(), parsed.xref());
    let as_found = || (0..pages.len()).collect();
    let tree: Dict<'_> =
        catalogue.get("Pages").ok_or_else(|| damaged("its list of pages is gone"))?;
    if tree.get::<usize>("Count") == Some(pages.len()) {
        return Ok(as_found());
    }
    let indices: HashMap<ObjectIdentifier, usize> = pages
        .iter()
        .zip(0..)
        .filter_map(|(page, index)| Some((page.raw().obj_id()?, index)))
        .collect();
    let mut waiting: Vec<ObjectIdentifier> =
        Vec::from_iter(catalogue.get_ref("Pages").map(Into::into));
    let (mut order, mut branches) = (Vec::new(), HashSet::new());
    while let Some(id) = waiting.pop().filter(|_| order.len() <= MAX_PAGES) {
        let Some(node) = xref.get::<Dict<'_>>(id) else {
            return Err(damaged(format!("page {} is gone", order.len() + 1)));
        };
        match (node.get::<Array<'_>>("Kids"), indices.get(&id)) {
            (Some(kids), _) if branches.insert(id) => {
                let kids: Vec<_> = kids.raw_iter().collect();
                waiting.extend(
                    kids.iter().rev().filter_map(MaybeRef::as_obj_ref).map(ObjectIdentifier::from),
                );
            }
            (None, Some(&index)) => order.push(index),
            _ => {}
        }
    }
    Ok(if order.len() < pages.len() { as_found() } else { order })
}
