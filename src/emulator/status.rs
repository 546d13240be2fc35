//! The virtual printer's sensors, and its answers about them and about itself.

use super::quirk::Quirk;
use crate::command::reply::{Condition, Reason, Reasons};
use crate::command::{Command, real_time};
use crate::model::{Dialect, InOrderRequest, Profile, StatusCommands};

/// What a printer with [`Quirk::SameStatus`] answers.
const CANNED_STATUS: u8 = 0x16;

#[derive(Default)]
pub struct Sensors {
    commands: StatusCommands,
    quirks: Vec<Quirk>,
    condition: Condition,
    automatic: bool,
    /// How many of the next confirmations go missing.
    answers_to_lose: usize,
    /// The last two bytes that arrived: a request may be split between two reads.
    overheard: Vec<u8>,
    answers: Vec<u8>,
}

impl Sensors {
    pub fn new(profile: &Profile) -> Self {
        let condition = Condition { pin_is_high: true, ..Condition::default() };
        Self { commands: profile.status.clone(), condition, ..Self::default() }
    }

    pub fn adopt(&mut self, quirk: Quirk) {
        self.quirks.push(quirk);
    }

    pub fn has(&self, quirk: Quirk) -> bool {
        self.quirks.contains(&quirk)
    }

    pub fn lose_answer(&mut self) {
        self.answers_to_lose += 1;
    }

    pub fn reasons(&self) -> &Reasons {
        &self.condition.reasons
    }

    pub fn set(&mut self, mut reasons: Reasons) {
        reasons.remove(&Reason::Offline);
        let mut condition = Condition { reasons, ..self.condition.clone() };
        condition.awaits_resume |=
            condition.has(Reason::MediaEmpty) && self.commands.waits_after_refill();
        if condition.has(Reason::CoverOpen) && !self.condition.is_stopped() && self.automatic {
            // The sensor's bit can come before the one for being offline.
            let [first, rest @ ..] = condition.automatic_bytes(&self.commands.automatic_bits);
            self.answers.extend([first & !0x08].into_iter().chain(rest));
        }
        if condition.is_stopped() || condition.awaits_resume {
            condition.reasons.insert(Reason::Offline);
        }
        self.change(condition);
    }

    /// A drawer that a pulse opened stays open until someone shuts it.
    pub fn set_drawer(&mut self, is_open: bool) {
        self.change(Condition { pin_is_high: !is_open, ..self.condition.clone() });
    }

    fn change(&mut self, condition: Condition) {
        if std::mem::replace(&mut self.condition, condition) != self.condition {
            self.report();
        }
    }

    pub fn reset(&mut self) {
        self.automatic = false;
        self.resume();
    }

    /// With no paper, it stops again at once.
    fn resume(&mut self) {
        if std::mem::take(&mut self.condition.awaits_resume) {
            self.set(self.condition.reasons.clone());
        }
    }

    pub fn answer(&mut self, bytes: &[u8]) {
        self.answers.extend_from_slice(bytes);
    }

    pub fn take_answers(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.answers)
    }

    pub fn overhear(&mut self, profile: &Profile, bytes: &[u8]) {
        let heard = [&self.overheard, bytes].concat();
        if real_time::resumes(&heard) {
            self.resume();
        }
        for question in real_time::questions(&heard).filter(|_| profile.status.real_time) {
            self.answer_status(question);
        }
        self.overheard = heard[heard.len().saturating_sub(2)..].to_vec();
    }

    pub fn execute(&mut self, profile: &Profile, command: &Command<'_>) {
        let has_sensor = profile.status.in_order == Some(InOrderRequest::Paper);
        match *command {
            Command::AskStatus(question @ 1..=4) => self.answer_status(question),
            Command::AskSensor(1 | 49) if has_sensor => {
                self.confirm(self.condition.paper_byte(profile.dialect));
            }
            Command::AskSensor(2 | 50) if has_sensor => self.confirm(self.condition.drawer_byte()),
            Command::AskPaperSensor => self.confirm(self.condition.sensor_byte(profile.dialect)),
            Command::AskBatteryByte => self.confirm(0x39),
            Command::AskBatteryBlock => self.answer(b"\x37\x45\x30\0"),
            Command::AskIdentity(item) => self.answer(&identity(profile, item)),
            Command::AutomaticStatus(events) => {
                self.automatic = events != 0;
                self.report();
            }
            _ if command.opens_drawer() => self.set_drawer(true),
            _ => {}
        }
    }

    fn confirm(&mut self, answer: u8) {
        if self.answers_to_lose > 0 {
            self.answers_to_lose -= 1;
        } else if !self.has(Quirk::NoInOrder) {
            self.answers.push(answer);
        }
    }

    /// The bit for a hot head is also set by a cover that opens while it prints.
    fn shown(&self) -> Condition {
        let mut shown = self.condition.clone();
        if shown.has(Reason::CoverOpen) {
            shown.reasons.insert(Reason::TooHot);
        }
        shown
    }

    fn answer_status(&mut self, question: u8) {
        let defined = &self.commands.real_time_bits;
        let mut byte = self.shown().real_time_byte(defined, question);
        if self.has(Quirk::ReservedBits) {
            byte |= Condition::reserved_bits(defined, question);
        }
        self.answers.push(if self.has(Quirk::SameStatus) { CANNED_STATUS } else { byte });
    }

    fn report(&mut self) {
        if self.automatic {
            self.answers.extend(self.shown().automatic_bytes(&self.commands.automatic_bits));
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
        // A type id, for which the manual gives no value.
        66 if profile.dialect == Dialect::Jcl => "1",
        66 => profile.identity.manufacturer.as_ref().unwrap_or(&profile.maker),
        67 => &profile.name,
        _ => "",
    };
    [b"_", text.as_bytes(), b"\0"].concat()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::samples::profile;

    const POLL: &[u8] = b"\x10\x04\x01\x10\x04\x02\x10\x04\x03\x10\x04\x04";

    fn polled(sensors: &mut Sensors, profile: &Profile) -> Vec<u8> {
        sensors.take_answers();
        POLL.chunks(2).for_each(|bytes| sensors.overhear(profile, bytes));
        sensors.take_answers()
    }

    #[test]
    fn status_and_identity_have_the_bytes_that_the_manual_gives() {
        let q302 = profile("bixolon-srp-q302");
        let mut sensors = Sensors::new(&q302);
        for command in
            [Command::AskIdentity(67), Command::AutomaticStatus(15), Command::AskSensor(1)]
        {
            sensors.execute(&q302, &command);
        }
        assert_eq!(sensors.take_answers(), b"_SRP-Q302\0\x14\0\0\x0f\0");
        sensors.set(Reasons::from([Reason::MediaEmpty]));
        assert_eq!(sensors.take_answers(), b"\x1c\0\x0c\x0f");
        assert_eq!(polled(&mut sensors, &q302), b"\x1e\x32\x12\x72");
    }

    #[test]
    fn the_pptii_a_waits_to_be_resumed_after_a_refill() {
        let hprt = profile("hprt-pptii-a");
        let mut sensors = Sensors::new(&hprt);
        sensors.execute(&hprt, &Command::AskSensor(1));
        assert_eq!(sensors.take_answers(), [3]);
        sensors.set(Reasons::from([Reason::MediaEmpty]));
        sensors.overhear(&hprt, b"\x10\x05\x01");
        sensors.set(Reasons::new());
        assert_eq!(polled(&mut sensors, &hprt), b"\x36\x12\x12\x12");
        sensors.overhear(&hprt, b"\x10\x05\x01");
        assert_eq!(polled(&mut sensors, &hprt), b"\x16\x12\x12\x12");
    }

    #[test]
    fn an_open_cover_sets_the_wtps_heat_bit_and_can_come_before_offline() {
        let (wtp, mobile) = (profile("wtp"), profile("bixolon-spp-r200ii"));
        let mut sensors = Sensors::new(&wtp);
        sensors.set(Reasons::from([Reason::CoverOpen]));
        assert_eq!(polled(&mut sensors, &wtp), b"\x1e\x56\x52\x12");

        let mut sensors = Sensors::new(&mobile);
        sensors.execute(&mobile, &Command::AutomaticStatus(15));
        sensors.set(Reasons::from([Reason::CoverOpen]));
        assert_eq!(sensors.take_answers()[..8], *b"\x10\0\0\x0f\x30\0\0\x0f");
    }
}
