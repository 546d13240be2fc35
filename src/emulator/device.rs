//! The virtual printer as its link sees it: a receive buffer in front of a head that takes time.

use std::collections::VecDeque;
use std::time::Duration;

use super::Printer;

/// How much of the buffer is executed before the head's time is reckoned.
const STEP: usize = 256;

pub struct Device {
    pub printer: Printer,
    buffer: VecDeque<u8>,
    /// In millimetres a second; `None` takes no time.
    speed: Option<f32>,
    head_free_at: Duration,
}

impl Device {
    pub fn new(printer: Printer, speed: Option<f32>) -> Self {
        Self { printer, buffer: VecDeque::new(), speed, head_free_at: Duration::ZERO }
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
        self.head_free_at =
            now + Duration::from_secs_f32(self.speed.map_or(0.0, |speed| moved / speed));
        bytes.len()
    }
}
