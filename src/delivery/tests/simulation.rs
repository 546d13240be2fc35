//! A printer, a link and a clock that exist only in memory, with faults at chosen bytes.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::rc::Rc;
use std::time::Duration;

use crate::command::reply::{Reason, Reasons};
use crate::delivery::port::Port;
use crate::emulator::{Device, Printer, Quirk};
use crate::link::{Address, Character, DeviceUri, Errand, Link, LinkError, Trace};
use crate::model::Profile;

const TICK: Duration = Duration::from_millis(4);
/// What the sender's kernel holds.
const PIPE: usize = 8 << 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    Stop(Reason, Duration),
    /// The link and the buffer are lost; the printer stays inside its command.
    Drop,
    PowerCycle,
    /// The printer restarts and hears nothing for a while, and the link does not notice.
    SilentRestart(Duration),
    /// A power cycle after which the link is back before the printer hears.
    SlowStart(Duration),
    /// The next confirmation goes missing.
    LoseAnswer,
    /// From now on it has this quirk.
    Become(Quirk),
    /// It never answers again.
    FallSilent,
    /// The link can no longer be read.
    OneWay,
}

pub struct World {
    pub now: Duration,
    pub device: Device,
    pub character: Character,
    pub mute: bool,
    /// Each after so many executed bytes, in order.
    pub faults: VecDeque<(usize, Fault)>,
    /// Bytes that the printer sends unasked, after every answer.
    pub chatter: Vec<u8>,
    pub executed: usize,
    pub overrun: usize,
    /// Zero bytes that were written on their own.
    pub padding: usize,
    pub written: Vec<u8>,
    pub trace: Trace,
    clears: Vec<(Duration, Reason)>,
    deaf_until: Duration,
    pipe: VecDeque<u8>,
    /// How many bytes a serial line could have carried and has not yet.
    credit: f64,
    answers: VecDeque<u8>,
    connection: u32,
    is_one_way: bool,
}

#[derive(Clone)]
pub struct Simulation {
    pub world: Rc<RefCell<World>>,
    pub uri: DeviceUri,
}

struct SimulatedLink {
    world: Rc<RefCell<World>>,
    connection: u32,
    has_ended: bool,
    has_heard: bool,
}

pub fn serial(baud: u32, has_flow_control: bool) -> Character {
    Character {
        bytes_per_second: Some(baud / 10),
        is_fast: false,
        has_flow_control,
        ..Character::FAST
    }
}

impl Simulation {
    /// `speed` is the head's, in millimetres a second.
    pub fn new(profile: &Profile, character: Character, speed: f32) -> Self {
        let world = World {
            now: Duration::ZERO,
            device: Device::new(Printer::new(profile.clone()), Some(speed)),
            character,
            mute: false,
            faults: VecDeque::new(),
            chatter: Vec::new(),
            executed: 0,
            overrun: 0,
            padding: 0,
            written: Vec::new(),
            trace: Trace::default(),
            clears: Vec::new(),
            deaf_until: Duration::ZERO,
            pipe: VecDeque::new(),
            credit: 0.0,
            answers: VecDeque::new(),
            connection: 0,
            is_one_way: false,
        };
        Self { world: Rc::new(RefCell::new(world)), uri: DeviceUri::new(Address::Virtual) }
    }
}

impl World {
    fn change(&mut self, change: impl FnOnce(&mut Reasons) -> bool) {
        let mut reasons = self.device.printer.reasons().clone();
        change(&mut reasons);
        self.device.printer.set_reasons(reasons);
    }

    fn apply_faults(&mut self) {
        while let Some((_, fault)) = self.faults.pop_front_if(|(at, _)| *at <= self.executed) {
            match fault {
                Fault::Stop(reason, time) => {
                    self.clears.push((self.now + time, reason));
                    self.change(|reasons| reasons.insert(reason));
                }
                Fault::LoseAnswer => self.device.printer.sensors().lose_answer(),
                Fault::Become(quirk) => self.device.adopt(quirk),
                Fault::FallSilent => self.mute = true,
                Fault::OneWay => (self.is_one_way, self.mute) = (true, true),
                _ => self.break_off(fault),
            }
        }
    }

    fn break_off(&mut self, fault: Fault) {
        self.device.lose_buffer();
        self.pipe.clear();
        if fault != Fault::Drop {
            self.device.printer.power_cycle();
        }
        if let Fault::SilentRestart(time) | Fault::SlowStart(time) = fault {
            self.deaf_until = self.now + time;
        }
        if !matches!(fault, Fault::SilentRestart(_)) {
            self.device.printer.take_answers();
            self.answers.clear();
            self.connection += 1;
        }
    }

    /// How much the link could hand the printer now.
    fn room(&self) -> usize {
        let room = if self.character.has_flow_control { self.device.room() } else { usize::MAX };
        if self.now < self.device.listens_from() { 0 } else { room.min(self.pipe.len()) }
    }

    /// Goes on to the next moment at which anything can happen, or to `end`.
    fn tick(&mut self, end: Duration) {
        let listens = Some(self.device.listens_from()).filter(|from| *from > self.now);
        let events = self.clears.iter().map(|(at, _)| *at).chain(self.device.ready_at());
        let next = events.chain(listens).fold(end, Duration::min);
        self.now = if self.room() > 0 { self.now + TICK } else { next.max(self.now + TICK) };
        let now = self.now;
        for (_, reason) in self.clears.extract_if(.., |(at, _)| *at <= now).collect::<Vec<_>>() {
            self.change(|reasons| reasons.remove(&reason));
        }
        self.apply_faults();

        let rate = self.character.bytes_per_second.map_or(1e7, f64::from);
        self.credit = self.credit.fract() + rate * TICK.as_secs_f64();
        let bytes: Vec<u8> = self.pipe.drain(..self.room().min(self.credit as usize)).collect();
        self.overrun += bytes.len().saturating_sub(self.device.room());
        if now >= self.deaf_until && !bytes.is_empty() {
            self.device.receive(&bytes);
        }

        while let count @ 1.. = self
            .device
            .step(now, self.faults.front().map_or(usize::MAX, |(at, _)| at - self.executed))
        {
            self.executed += count;
            self.apply_faults();
        }
        let answers = self.device.printer.take_answers();
        if !self.mute && !answers.is_empty() {
            self.answers.extend(answers.iter().chain(&self.chatter));
        }
    }

    pub fn pass(&mut self, time: Duration) {
        let end = self.now + time;
        while self.now < end {
            self.tick(end);
        }
    }
}

impl Port for Simulation {
    fn now(&self) -> Duration {
        self.world.borrow().now
    }

    fn sleep(&mut self, time: Duration) {
        self.world.borrow_mut().pass(time);
    }

    fn uri(&self) -> &DeviceUri {
        &self.uri
    }

    fn connect(&mut self, _errand: Errand) -> Result<Box<dyn Link>, LinkError> {
        let world = &mut *self.world.borrow_mut();
        world.answers.clear();
        world.device.connect(world.now);
        Ok(Box::new(SimulatedLink {
            world: Rc::clone(&self.world),
            connection: world.connection,
            has_ended: false,
            has_heard: false,
        }))
    }

    fn trace(&self) -> Trace {
        self.world.borrow().trace
    }

    fn leave(&mut self, trace: Trace) {
        self.world.borrow_mut().trace = trace;
    }
}

impl SimulatedLink {
    /// A network printer closes its end when it has dealt with everything.
    fn is_closed(&self, world: &World) -> bool {
        self.has_ended
            && world.pipe.is_empty()
            && world.device.is_idle()
            && world.answers.is_empty()
    }
}

impl Link for SimulatedLink {
    fn exchange(
        &mut self,
        output: &[u8],
        input: &mut Vec<u8>,
        timeout: Duration,
    ) -> io::Result<usize> {
        let mut world = self.world.borrow_mut();
        let end = world.now + timeout;
        assert!(end < Duration::from_secs(24 * 3600), "the job never ends");
        loop {
            if world.connection != self.connection || (self.has_heard && self.is_closed(&world)) {
                return Err(ErrorKind::ConnectionReset.into());
            }
            let written = &output[..output.len().min(PIPE - world.pipe.len())];
            world.pipe.extend(written);
            world.written.extend(written);
            if output.iter().all(|byte| *byte == 0) {
                world.padding += written.len();
            }
            // Three at a time, so that longer answers arrive in pieces.
            let count = world.answers.len().min(3);
            input.extend(world.answers.drain(..count));
            self.has_heard |= count > 0;
            if !written.is_empty() || count > 0 || world.now >= end {
                return Ok(written.len());
            }
            world.tick(end);
        }
    }

    fn character(&self) -> Character {
        self.world.borrow().character
    }

    fn is_one_way(&self) -> bool {
        let world = self.world.borrow();
        world.is_one_way || (!self.has_heard && self.is_closed(&world))
    }

    /// A network printer acknowledges what it has not read yet.
    fn queued(&mut self) -> io::Result<usize> {
        let world = self.world.borrow();
        if world.connection != self.connection {
            return Err(ErrorKind::ConnectionReset.into());
        }
        Ok(if world.character.is_shared { 0 } else { world.pipe.len() })
    }

    fn end_output(&mut self) -> io::Result<bool> {
        self.has_ended = self.character().is_shared;
        Ok(self.has_ended)
    }
}

impl Drop for SimulatedLink {
    /// What the printer has not read when the link closes is lost.
    fn drop(&mut self) {
        let mut world = self.world.borrow_mut();
        world.pipe.clear();
        if world.character.stops_on_close {
            world.device.lose_buffer();
        }
    }
}
