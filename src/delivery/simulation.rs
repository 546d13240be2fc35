//! A printer, a link and a clock that exist only in memory, with faults at chosen bytes.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::rc::Rc;
use std::time::Duration;

use super::Port;
use crate::command::reply::{Reason, Reasons};
use crate::emulator::{Device, Printer};
use crate::link::{Character, Link, LinkError, Trace};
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
}

pub struct World {
    pub now: Duration,
    pub device: Device,
    pub character: Character,
    pub mute: bool,
    /// It answers only the real-time requests.
    pub never_confirms: bool,
    /// Each after so many executed bytes, in order.
    pub faults: VecDeque<(usize, Fault)>,
    /// Bytes that the printer sends unasked, after every answer.
    pub chatter: Vec<u8>,
    pub executed: usize,
    pub overrun: usize,
    pub trace: Trace,
    clears: Vec<(Duration, Reason)>,
    deaf_until: Duration,
    pipe: VecDeque<u8>,
    /// How many bytes a serial line could have carried and has not yet.
    credit: f64,
    answers: VecDeque<u8>,
    connection: u32,
}

#[derive(Clone)]
pub struct Simulation(pub Rc<RefCell<World>>);

struct SimulatedLink(Simulation, u32);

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
        Self(Rc::new(RefCell::new(World {
            now: Duration::ZERO,
            device: Device::new(Printer::new(profile.clone()), Some(speed)),
            character,
            mute: false,
            never_confirms: false,
            faults: VecDeque::new(),
            chatter: Vec::new(),
            executed: 0,
            overrun: 0,
            trace: Trace::default(),
            clears: Vec::new(),
            deaf_until: Duration::ZERO,
            pipe: VecDeque::new(),
            credit: 0.0,
            answers: VecDeque::new(),
            connection: 0,
        })))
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
            if let Fault::Stop(reason, time) = fault {
                self.clears.push((self.now + time, reason));
                self.change(|reasons| reasons.insert(reason));
                continue;
            }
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
    }

    fn tick(&mut self) {
        self.now += TICK;
        let now = self.now;
        for (_, reason) in self.clears.extract_if(.., |(at, _)| *at <= now).collect::<Vec<_>>() {
            self.change(|reasons| reasons.remove(&reason));
        }
        self.apply_faults();

        let rate = self.character.bytes_per_second.map_or(1e7, f64::from);
        self.credit = self.credit.fract() + rate * TICK.as_secs_f64();
        let room = if self.character.has_flow_control { self.device.room() } else { usize::MAX };
        let bytes: Vec<u8> =
            self.pipe.drain(..self.pipe.len().min(room).min(self.credit as usize)).collect();
        self.overrun += bytes.len().saturating_sub(self.device.room());
        if now >= self.deaf_until {
            self.device.receive(&bytes);
        }

        while let count @ 1.. = self
            .device
            .step(now, self.faults.front().map_or(usize::MAX, |(at, _)| at - self.executed))
        {
            self.executed += count;
            self.apply_faults();
        }
        let mut answers = self.device.printer.take_answers();
        answers.retain(|byte| !self.never_confirms || byte & 0x93 == 0x12);
        if !self.mute && !answers.is_empty() {
            self.answers.extend(answers.iter().chain(&self.chatter));
        }
    }

    pub fn pass(&mut self, time: Duration) {
        let end = self.now + time;
        while self.now < end {
            self.tick();
        }
    }
}

impl Port for Simulation {
    fn now(&self) -> Duration {
        self.0.borrow().now
    }

    fn sleep(&mut self, time: Duration) {
        self.0.borrow_mut().pass(time);
    }

    fn connect(&mut self) -> Result<Box<dyn Link>, LinkError> {
        let mut world = self.0.borrow_mut();
        world.answers.clear();
        Ok(Box::new(SimulatedLink(self.clone(), world.connection)))
    }

    fn trace(&self) -> Trace {
        self.0.borrow().trace
    }

    fn leave(&mut self, trace: Trace) {
        self.0.borrow_mut().trace = trace;
    }
}

impl Link for SimulatedLink {
    fn exchange(
        &mut self,
        output: &[u8],
        input: &mut Vec<u8>,
        timeout: Duration,
    ) -> io::Result<usize> {
        let mut world = self.0.0.borrow_mut();
        let end = world.now + timeout;
        assert!(end < Duration::from_secs(3600), "the job never ends");
        loop {
            if world.connection != self.1 {
                return Err(ErrorKind::ConnectionReset.into());
            }
            let written = output.len().min(PIPE - world.pipe.len());
            world.pipe.extend(&output[..written]);
            // Three at a time, so that longer answers arrive in pieces.
            let count = world.answers.len().min(3);
            input.extend(world.answers.drain(..count));
            if written > 0 || count > 0 || world.now >= end {
                return Ok(written);
            }
            world.tick();
        }
    }

    fn character(&self) -> Character {
        self.0.0.borrow().character
    }

    fn queued(&mut self) -> io::Result<usize> {
        let world = self.0.0.borrow();
        if world.connection == self.1 {
            Ok(world.pipe.len())
        } else {
            Err(ErrorKind::ConnectionReset.into())
        }
    }
}

impl Drop for SimulatedLink {
    /// As with USB: what has not left when the link closes is lost.
    fn drop(&mut self) {
        self.0.0.borrow_mut().pipe.clear();
    }
}
