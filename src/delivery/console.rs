//! Questions and settings outside any job: status, identity and upkeep.

use std::time::Duration;

use super::parcel::answer_due;
use super::session::Outcome;
use super::{DevicePort, Session, Status};
use crate::command::Command;
use crate::command::reply::{self, Due};
use crate::failure::Failure;
use crate::link::{DeviceUri, Trace};
use crate::model::{self, DeviceId, Dialect, Profile};

/// Reading flash or a counter is slower than reading a sensor.
const SLOW_ANSWER: Duration = Duration::from_secs(3);
const MAKER: u8 = 66;
const MODEL: u8 = 67;

impl Session<'_> {
    /// Asks once, and does not wait for a printer that is stopped or mute.
    pub fn read_status(&mut self) -> Outcome<Status> {
        self.connect()?;
        let left = self.trace;
        self.hail()?;
        let latency = self.character.latency;
        // An in-order request would lie in a stopped printer's buffer and be answered to another.
        if !self.talk.is_stopped() {
            self.talk.probe();
            self.wait_briefly(latency, |talk| !talk.awaits_probe())?;
        }
        let mut sensor = None;
        if self.talk.confirms() && self.profile.status.battery {
            self.talk.ask_battery();
            self.wait_briefly(latency, |talk| !talk.awaits_anything())?;
        } else if self.talk.confirms() && self.profile.status.paper_sensor {
            sensor = self.ask_within(Command::AskPaperSensor, latency)?;
        }

        let mut status = self.status();
        let bits = if self.profile.dialect == Dialect::Hprt {
            reply::HPRT_SENSOR_BITS
        } else {
            reply::PAPER_BITS
        };
        status
            .reasons
            .extend(sensor.into_iter().flatten().flat_map(|byte| reply::reasons(bits, byte)));
        let padding = if status.answers { 0 } else { left.padding };
        self.leave(Trace {
            padding,
            owes_answers: left.owes_answers || self.talk.awaits_anything(),
            ..left
        });
        self.link = None;
        Ok(status)
    }

    /// Connects and waits until the printer is ready for [`Session::ask`] and [`Session::tell`].
    pub fn open(&mut self) -> Outcome {
        self.connect()?;
        self.greet(false)?;
        self.wait_briefly(self.character.latency, |talk| !talk.awaits_anything()).map(drop)
    }

    pub fn is_answering(&self) -> bool {
        self.talk.confirms()
    }

    /// Gives the answer: one byte, or a block from its header on. `None`: there was none.
    pub fn ask(&mut self, request: Command<'_>) -> Outcome<Option<Vec<u8>>> {
        self.ask_within(
            request,
            if self.is_answering() { SLOW_ANSWER } else { self.character.latency },
        )
    }

    fn ask_within(&mut self, request: Command<'_>, time: Duration) -> Outcome<Option<Vec<u8>>> {
        self.talk.ask(request, answer_due(self.profile, &request).unwrap_or(Due::Byte));
        if !self.wait_briefly(time, |talk| talk.answer.is_some())? {
            self.talk.forget_pending();
        }
        Ok(self.talk.answer.take())
    }

    /// For the requests whose answer is a block of text.
    pub fn ask_text(&mut self, request: Command<'_>) -> Outcome<Option<String>> {
        let block = self.ask(request)?;
        Ok(block.map(|block| {
            String::from_utf8_lossy(&block[1..]).replace(char::is_control, "").trim().to_owned()
        }))
    }

    /// Sends commands that have no answer, and asks nothing meanwhile.
    pub fn tell(&mut self, commands: &[u8]) -> Outcome {
        self.leave(Trace { padding: self.trace.padding.max(commands.len()), ..self.trace });
        self.talk.say(Command::Other(commands));
        self.is_deaf = true;
        self.note_progress();
        self.drain()
    }

    /// Leaves the printer alone, as it needs while it writes.
    pub fn rest(&mut self, time: Duration) -> Outcome {
        self.wait_briefly(time, |_| false).map(drop)
    }

    /// Waits out a flash write and the restart after it. Tells whether the printer answers again.
    pub fn await_restart(&mut self, deaf_for: Duration, most: Duration) -> Outcome<bool> {
        let (was_answering, end) = (self.is_answering(), self.now() + most);
        self.leave(Trace { padding: 0, ..self.trace });
        // A network printer may drop its connection, and a USB one leave the bus.
        let mut attempt = self.rest(deaf_for).map(|()| false);
        while was_answering && !matches!(attempt, Ok(true)) && self.now() < end {
            if attempt.is_err() {
                self.check_cancel()?;
                self.linkless_since = self.now();
                self.connect()?;
            }
            self.talk.forget_pending();
            self.talk.probe();
            attempt = self.wait_briefly(deaf_for, |talk| !talk.awaits_probe());
        }
        Ok(matches!(attempt, Ok(true)))
    }

    /// Ends what [`Session::open`] began.
    pub fn close(&mut self) {
        if self.profile.status.automatic && self.is_answering() {
            let _ = self.tell(&Command::AutomaticStatus(0).to_bytes());
        }
        self.leave(Trace {
            spoiled: self.trace.spoiled,
            owes_answers: self.talk.awaits_anything(),
            ..Trace::default()
        });
        self.link = None;
    }

    fn read_identity(&mut self) -> Outcome<DeviceId> {
        self.connect()?;
        let left = self.trace;
        self.hail()?;
        // A printer without GS I would print the other items' letters; this one's is no letter.
        let mut names = [None, None];
        if self.ask(Command::AskIdentity(2))?.is_some() {
            names = [
                self.ask_text(Command::AskIdentity(MAKER))?,
                self.ask_text(Command::AskIdentity(MODEL))?,
            ];
        }
        self.leave(left);
        self.link = None;
        let [maker, name] = names.map(Option::unwrap_or_default);
        Ok(DeviceId::named(&maker, &name))
    }
}

/// Learns the model from the URI, the device id or the printer's own word, in that order.
/// Gives what the printer called itself too.
pub fn identify(
    uri: &DeviceUri,
    patience: Option<Duration>,
    observer: &mut dyn super::Observer,
) -> Result<(Option<Profile>, DeviceId), Failure> {
    if let Some(id) = &uri.model {
        return Ok((Some(model::load(id)?), DeviceId::default()));
    }
    let (id, usb) = uri.device_id();
    if let Some(profile) =
        (!id.model.is_empty()).then(|| model::identify(&id, usb.as_deref())).flatten()
    {
        return Ok((Some(profile), id));
    }

    // Nothing is assumed but GS I: on some printers a status request prints as text.
    let mut unknown = model::load(model::FALLBACK)?;
    unknown.status = model::StatusCommands::default();
    let said = Session::new(&unknown, &mut DevicePort::new(uri, &unknown), observer, patience)
        .read_identity()?;
    let said = if said.model.is_empty() { id } else { said };
    Ok((model::identify(&said, usb.as_deref()), said))
}
