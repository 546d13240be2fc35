//! The virtual printer's sensors, and its answers about them and about itself.

use crate::command::reply::{self, AUTOMATIC_BITS, REAL_TIME_BITS, Reason, Reasons, status_byte};
use crate::command::{Command, real_time};
use crate::model::{Dialect, InOrderRequest, Profile};

#[derive(Default)]
pub struct Sensors {
    reasons: Reasons,
    automatic: bool,
    /// The last two bytes that arrived: a request may be split between two reads.
    overheard: Vec<u8>,
    answers: Vec<u8>,
}

impl Sensors {
    pub fn new(_profile: &Profile) -> Self {
        Self::default()
    }

    pub fn reasons(&self) -> &Reasons {
        &self.reasons
    }

    pub fn set(&mut self, mut reasons: Reasons) {
        reasons.remove(&Reason::Offline);
        if reasons.iter().any(|reason| reason.stops_printing()) {
            reasons.insert(Reason::Offline);
        }
        if std::mem::replace(&mut self.reasons, reasons) != self.reasons {
            self.report();
        }
    }

    pub fn reset(&mut self) {
        self.automatic = false;
    }

    pub fn answer(&mut self, bytes: &[u8]) {
        self.answers.extend_from_slice(bytes);
    }

    pub fn take_answers(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.answers)
    }

    pub fn overhear(&mut self, profile: &Profile, bytes: &[u8]) {
        let heard = [&self.overheard, bytes].concat();
        for question in real_time::questions(&heard).filter(|_| profile.status.real_time) {
            self.answer_status(question);
        }
        self.overheard = heard[heard.len().saturating_sub(2)..].to_vec();
    }

    pub fn execute(&mut self, profile: &Profile, command: &Command<'_>) {
        let paper = status_byte(reply::PAPER_BITS, &self.reasons);
        let has_sensor = profile.status.in_order == Some(InOrderRequest::Paper);
        match *command {
            Command::AskStatus(question @ 1..=4) => self.answer_status(question),
            Command::AskSensor(1 | 49) if has_sensor => {
                self.answer(&[reply::paper_byte(profile.dialect, paper)]);
            }
            Command::AskSensor(2 | 50) if has_sensor => self.answer(&[0]),
            Command::AskPaperSensor if profile.dialect == Dialect::Hprt => {
                self.answer(&[status_byte(reply::HPRT_SENSOR_BITS, &self.reasons)]);
            }
            Command::AskPaperSensor => self.answer(&[paper]),
            Command::AskBatteryByte => self.answer(b"\x39"),
            Command::AskBatteryBlock => self.answer(b"\x37\x45\x30\0"),
            Command::AskIdentity(item) => self.answer(&identity(profile, item)),
            Command::AutomaticStatus(events) => {
                self.automatic = events != 0;
                self.report();
            }
            _ => {}
        }
    }

    fn answer_status(&mut self, question: u8) {
        self.answer(
            &[0x12 | status_byte(REAL_TIME_BITS[usize::from(question) - 1], &self.reasons)],
        );
    }

    fn report(&mut self) {
        if self.automatic {
            let [first, second, third] =
                AUTOMATIC_BITS.map(|bits| status_byte(bits, &self.reasons));
            self.answer(&[0x10 | first, second, third, 0x0f]);
        }
    }
}

fn identity(profile: &Profile, item: u8) -> Vec<u8> {
    let text = match item {
        1 | 49 => return vec![0x20],
        2 | 50 => return vec![u8::from(profile.cutter.is_some()) << 1],
        3 | 51 => return vec![if profile.rolls[0].width_mm.0 > 60.0 { 0x63 } else { 0x62 }],
        ..65 => return Vec::new(),
        65 => concat!("virtual ", env!("CARGO_PKG_VERSION")),
        66 => profile.identity.manufacturer.as_ref().unwrap_or(&profile.maker),
        67 => &profile.name,
        _ => "",
    };
    [b"_", text.as_bytes(), b"\0"].concat()
}
