//! The commands for one page: its set-up, its image on a roll or a label, and its ending.

use super::images::ImageWriter;
use crate::command::{Command, logo_key};
use crate::graphics::bitmap::Bitmap;
use crate::graphics::units::Mm;
use crate::model::{Buzzer, Dialect, LabelCommands, LogoCommands, Profile};
use crate::options::{
    Beep, Cut, CutType, Drawer, DrawerPin, Encoding, JobOptions, LogoNumber, MediaType, PageMode,
};

/// Below a stored logo.
const LOGO_GAP: Mm = Mm(2.0);
/// `RS p` prints its copies as one unit, and all of them again if the link is lost meanwhile.
const MOST_REPEATS: u32 = 10;

pub struct PageWriter<'a> {
    profile: &'a Profile,
    options: &'a JobOptions,
    images: ImageWriter<'a>,
}

impl<'a> PageWriter<'a> {
    pub fn new(profile: &'a Profile, options: &'a JobOptions) -> Self {
        let compact = match options.encoding {
            Encoding::Auto => options.slow_link && !profile.images.cautious,
            chosen => chosen == Encoding::Compact,
        };
        Self { profile, options, images: ImageWriter::new(profile, compact) }
    }

    pub(super) fn images(&self) -> ImageWriter<'a> {
        self.images
    }

    /// Resets the printer and sets all that the page needs, so that it can be sent again alone.
    pub fn set_up(&self, first_of_job: bool, out: &mut Vec<u8>) {
        Command::Initialize.write(out);
        if self.profile.dialect == Dialect::Jcl {
            // It can be set to start in page mode.
            Command::LeavePageMode.write(out);
        }
        match self.profile.labels {
            Some(LabelCommands::Mode) if self.options.on_labels() => Command::LabelMode.write(out),
            Some(LabelCommands::Mode) => Command::ReceiptMode.write(out),
            Some(LabelCommands::PaperType) if first_of_job => {
                Command::PaperType(match self.options.media_type {
                    MediaType::Continuous => 0,
                    MediaType::Gap => 1,
                    MediaType::BlackMark => 2,
                })
                .write(out);
            }
            _ => {}
        }
        let step = self.options.darkness.0;
        if self.profile.job_density && step != 0 {
            Command::Density((8 + 2 * step) as u8).write(out);
        }
    }

    pub fn logo(&self, number: LogoNumber, out: &mut Vec<u8>) {
        let Some(logos) = self.profile.logos else { return };
        let [tens, ones] = logo_key(number.0);
        Command::Align(1).write(out);
        match logos.commands {
            LogoCommands::Keyed => Command::PrintKeyedLogo([tens, ones, 1, 1]).write(out),
            LogoCommands::Numbered => Command::PrintNumberedLogo([number.0, 0]).write(out),
        }
        Command::Align(0).write(out);
        self.feed(LOGO_GAP, out);
    }

    pub fn open_drawer(&self, out: &mut Vec<u8>) {
        let pin = u8::from(self.options.drawer_pin == DrawerPin::Five);
        Command::Pulse([pin, 50, 250]).write(out);
    }

    pub fn beep(&self, out: &mut Vec<u8>) {
        match self.profile.buzzer {
            Some(Buzzer::Clone) => Command::Beep([2, 2]).write(out),
            // Function 97: the first pattern, once.
            Some(Buzzer::Epson) => Command::EpsonBeep(&[97, 1, 1]).write(out),
            None => {}
        }
    }

    /// The pulse and the beep that the job wants before its paper.
    pub fn signal_before(&self, out: &mut Vec<u8>) {
        self.signal(Drawer::Before, Beep::Before, out);
    }

    pub fn signal_after(&self, out: &mut Vec<u8>) {
        self.signal(Drawer::After, Beep::After, out);
    }

    fn signal(&self, drawer: Drawer, beep: Beep, out: &mut Vec<u8>) {
        if self.options.drawer == drawer {
            self.open_drawer(out);
        }
        if self.options.beep == beep {
            self.beep(out);
        }
    }

    pub fn feed(&self, length: Mm, out: &mut Vec<u8>) {
        self.images.feed(self.profile.dpi().dots(length).0, out);
    }

    /// Prints the image; on labels, also seeks the next one.
    pub fn image(&self, page: &Bitmap, out: &mut Vec<u8>) {
        let in_page_mode = match self.options.page_mode {
            PageMode::Auto => self.options.on_labels(),
            chosen => chosen == PageMode::On,
        };
        let Some(area) = self.profile.page_mode.filter(|_| in_page_mode) else {
            if self.page_stays() {
                Command::LeavePageMode.write(out);
            }
            self.images.print(page, out);
            return self.seek_label(out);
        };
        for top in (0..page.height()).step_by(area.max_rows) {
            let bottom = page.height().min(top + area.max_rows);
            self.fill_page(&page.rows(top..bottom), out);
            let ends_label = self.options.on_labels() && bottom == page.height();
            // Only ESC S empties the page on every model, and only after ESC FF.
            if ends_label || !area.reprint {
                Command::FormFeed.write(out);
            } else {
                Command::PrintPage.write(out);
                Command::LeavePageMode.write(out);
            }
        }
    }

    /// Whether the printer stays in page mode and keeps its page from one label to the next.
    fn page_stays(&self) -> bool {
        self.options.on_labels() && self.profile.labels == Some(LabelCommands::PaperType)
    }

    fn fill_page(&self, page: &Bitmap, out: &mut Vec<u8>) {
        Command::EnterPageMode.write(out);
        if self.profile.labels == Some(LabelCommands::Measuring) {
            Command::MeasureLabels(u8::from(self.options.on_labels())).write(out);
        }
        self.images.set_area(page, out);
        if self.page_stays() {
            Command::ClearPage.write(out);
        }
        self.images.draw(page, out);
    }

    /// Moves to the top of the next label from standard mode.
    fn seek_label(&self, out: &mut Vec<u8>) {
        match self.profile.labels.filter(|_| self.options.on_labels()) {
            Some(LabelCommands::PaperType) => Command::SeekLabel.write(out),
            // FF works in page mode only.
            Some(LabelCommands::Mode | LabelCommands::Measuring) => {
                self.fill_page(&Bitmap::new(self.profile.dots().0, 1), out);
                Command::FormFeed.write(out);
            }
            None => {}
        }
    }

    /// The blank paper that ends a receipt. A cut feeds to the blade by itself.
    fn tail(&self) -> Mm {
        let tear_bar = if self.cut().is_none() { self.profile.head.tear_bar_mm.0 } else { 0.0 };
        Mm(self.options.feed.0 + tear_bar)
    }

    fn cut(&self) -> Option<Command<'static>> {
        let cutter = self.profile.cutter.filter(|_| self.options.cut != Cut::None)?;
        let how = if self.options.cut_type == CutType::Full { cutter.full } else { cutter.partial };
        Some(Command::FeedAndCut { how: how?, beyond: 0 })
    }

    pub fn end_receipt(&self, out: &mut Vec<u8>) {
        if !self.options.on_labels() {
            self.feed(self.tail(), out);
        }
        self.cut().iter().for_each(|cut| cut.write(out));
    }

    /// Ends a page that was broken off, from whatever state the printer is in.
    pub fn abandon(&self, out: &mut Vec<u8>) {
        self.set_up(false, out);
        self.seek_label(out);
        self.end_receipt(out);
    }

    /// Prints whole one-page receipts by the printer's own repeat. `false`: it has none that fits.
    pub fn repeat(&self, page: &Bitmap, copies: u32, out: &mut Vec<u8>) -> bool {
        let allowed = match self.options.page_mode {
            PageMode::Auto => !self.profile.images.cautious,
            chosen => chosen == PageMode::On,
        };
        let labels = self.profile.labels.filter(|_| self.options.on_labels());
        let mut page = page.clone();
        if labels.is_none() {
            page.set_height(page.height() + self.profile.dpi().dots(self.tail()).0);
        }
        let fits = self
            .profile
            .page_mode
            .is_some_and(|area| area.reprint && page.height() <= area.max_rows);
        if !allowed || !fits || labels == Some(LabelCommands::Mode) {
            return false;
        }

        if labels == Some(LabelCommands::Measuring) {
            for done in (0..copies).step_by(MOST_REPEATS as usize) {
                if done > 0 {
                    self.set_up(false, out);
                }
                self.fill_page(&page, out);
                Command::RepeatPage(MOST_REPEATS.min(copies - done) as u8).write(out);
                Command::FormFeed.write(out);
            }
            return true;
        }
        self.fill_page(&page, out);
        // A cut works only at the start of a line.
        Command::MoveTo(0).write(out);
        for _ in 0..copies {
            if labels.is_some() { Command::FormFeed } else { Command::PrintPage }.write(out);
            self.cut().iter().for_each(|cut| cut.write(out));
        }
        Command::LeavePageMode.write(out);
        true
    }
}
