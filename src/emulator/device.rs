//! The virtual printer as its link sees it: a receive buffer in front of a head that takes time.

use std::collections::VecDeque;
use std::time::Duration;

use super::Printer;
use super::quirk::Quirk;
use crate::command::Command;

/// How much of the buffer is executed before the head's time is reckoned.
const STEP: usize = 256;
/// How long another till keeps a printer with [`Quirk::Backlog`].
const OTHER_TILL: Duration = Duration::from_secs(3);
/// How long an earlier ticket keeps one with [`Quirk::Busy`].
const EARLIER_TICKET: Duration = Duration::from_millis(1500);

pub struct Device {
    pub printer: Printer,
    buffer: VecDeque<u8>,
    /// In millimetres a second; `None` takes no time.
    speed: Option<f32>,
    head_free_at: Duration,
    listens_from: Duration,
    /// The next ink costs an answer.
    will_lose_answer: bool,
}

impl Device {
    pub fn new(printer: Printer, speed: Option<f32>) -> Self {
        Self {
            printer,
            buffer: VecDeque::new(),
            speed,
            head_free_at: Duration::ZERO,
            listens_from: Duration::ZERO,
            will_lose_answer: false,
        }
    }

    pub fn adopt(&mut self, quirk: Quirk) {
        self.printer.sensors().adopt(quirk);
        if quirk == Quirk::Deselected {
            self.printer.take(&Command::SelectDevice(0).to_bytes());
        }
    }

    /// Tells it of a new connection, at which some quirks start.
    pub fn connect(&mut self, now: Duration) {
        let sensors = self.printer.sensors();
        if sensors.has(Quirk::Backlog) {
            self.listens_from = now + OTHER_TILL;
        }
        if sensors.has(Quirk::Busy) {
            self.head_free_at = self.head_free_at.max(now + EARLIER_TICKET);
        }
        self.will_lose_answer = sensors.has(Quirk::LostAnswer);
    }

    /// Until then it takes nothing from the present connection.
    pub fn listens_from(&self) -> Duration {
        self.listens_from
    }

    /// How many bytes it can take now.
    pub fn room(&self) -> usize {
        self.printer.profile().head.buffer_bytes - self.buffer.len()
    }

    /// Bytes beyond its room are lost.
    pub fn receive(&mut self, bytes: &[u8]) {
        self.printer.overhear(bytes);
        self.buffer.extend(&bytes[..bytes.len().min(self.room())]);
    }

    #[cfg(test)]
    pub fn lose_buffer(&mut self) {
        self.buffer.clear();
    }

    pub fn is_idle(&self) -> bool {
        self.buffer.is_empty()
    }

    /// When it can go on, unless it is idle or something stops it.
    pub fn ready_at(&self) -> Option<Duration> {
        let stopped = self.printer.reasons().iter().any(|reason| reason.stops_printing());
        (!stopped && !self.is_idle()).then_some(self.head_free_at)
    }

    /// Executes up to `most` bytes if it is ready, and tells how many that were.
    pub fn step(&mut self, now: Duration, most: usize) -> usize {
        if self.ready_at().is_none_or(|ready| ready > now) {
            return 0;
        }
        let bytes: Vec<u8> = self.buffer.drain(..self.buffer.len().min(most).min(STEP)).collect();
        let before = self.printer.paper().length().0;
        self.printer.take(&bytes);
        let moved = self.printer.paper().length().0 - before;
        if moved > 0.0 && std::mem::take(&mut self.will_lose_answer) {
            self.printer.sensors().lose_answer();
        }
        self.head_free_at =
            now + Duration::from_secs_f32(self.speed.map_or(0.0, |speed| moved / speed));
        bytes.len()
    }
}
