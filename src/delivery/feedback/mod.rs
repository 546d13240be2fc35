//! How much a printer tells us, and how a job is paced, confirmed and closed in each case.

mod in_order;
mod mute;
mod pace;
mod reports;
mod window;

use std::mem::discriminant;
use std::time::Duration;

pub use in_order::InOrder;
pub use mute::OTHER_TILL;
use pace::Pace;
pub use window::Window;

use super::error::Outcome;
use super::line::Line;
use super::parcel::Parcel;

pub enum Feedback {
    /// It answers in order, which proves what has printed.
    Confirms(InOrder),
    /// It says whether it is stopped, and no more.
    Reports(Pace),
    /// It is mute, or deaf for now.
    None(Pace),
}

/// What is known of all that was sent on this connection.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Proof {
    Printed,
    /// It has left this computer. A later answer may still confirm it.
    Sent,
}

impl Feedback {
    /// `in_order` is from a printer that fell in step at the greeting.
    pub fn new(line: &Line<'_>, in_order: Option<InOrder>) -> Self {
        let mut feedback = in_order.map_or_else(|| Self::None(Pace::default()), Self::Confirms);
        feedback.review(line);
        feedback
    }

    /// A printer may start to answer late, or stop. Tells whether the kind has changed.
    fn review(&mut self, line: &Line<'_>) -> bool {
        let before = discriminant(self);
        let confirms = line.talk.confirms() && !line.is_deaf;
        let pace = match self {
            Self::Confirms(_) if confirms => return false,
            Self::Confirms(_) => Pace::default(),
            Self::Reports(pace) | Self::None(pace) => std::mem::take(pace),
        };
        *self = if confirms {
            Self::Confirms(InOrder::LATE)
        } else if line.talk.answers() && !line.is_deaf {
            Self::Reports(pace)
        } else {
            Self::None(pace)
        };
        discriminant(self) != before
    }

    /// Takes a step by the rules of the present kind, and again if that changes meanwhile.
    fn step<'a>(
        &mut self,
        line: &mut Line<'a>,
        step: impl Fn(&mut Self, &mut Line<'a>) -> Outcome,
    ) -> Outcome {
        self.review(line);
        step(self, line)?;
        while self.review(line) {
            step(self, line)?;
        }
        Ok(())
    }

    /// Waits until the printer can take a parcel.
    pub fn make_room(&mut self, line: &mut Line<'_>, parcel: &Parcel) -> Outcome {
        line.host.check_cancel()?;
        self.step(line, |feedback, line| match feedback {
            Self::Confirms(in_order) => in_order.make_room(line, parcel),
            Self::Reports(pace) => reports::make_room(pace, line, parcel),
            Self::None(pace) => pace.make_room(line, parcel),
        })
    }

    pub fn dispatch(&mut self, line: &mut Line<'_>, parcel: &Parcel) -> Outcome {
        line.note_progress();
        line.talk.send(parcel);
        line.is_deaf = parcel.deafens;
        self.review(line);
        match self {
            Self::Confirms(in_order) => in_order.follow(line),
            Self::Reports(pace) | Self::None(pace) => {
                pace.presume(line, parcel);
                // If it answers after all, the count is right.
                line.talk.probe(usize::from(!line.is_deaf));
            }
        }
        line.exchange(Duration::ZERO)
    }

    /// Waits for the printer's word that all is printed or, if it gives none, until all has gone.
    pub fn confirm(&mut self, line: &mut Line<'_>) -> Outcome<Proof> {
        self.step(line, |feedback, line| match feedback {
            Self::Confirms(in_order) => in_order.confirm(line),
            Self::Reports(pace) => reports::confirm(pace, line),
            Self::None(_) => line.drain(),
        })?;
        Ok(if matches!(self, Self::Confirms(_)) { Proof::Printed } else { Proof::Sent })
    }

    /// See [`InOrder::hold`]. No other kind could show afterwards what it printed.
    pub fn hold(&self, line: &mut Line<'_>) -> Outcome<Option<u32>> {
        if let Self::Confirms(in_order) = self { in_order.hold(line) } else { Ok(None) }
    }

    /// Ends a job that has all been sent.
    pub fn close(&mut self, line: &mut Line<'_>) -> Outcome {
        self.review(line);
        match self {
            Self::Confirms(in_order) => in_order.close(line),
            Self::Reports(pace) | Self::None(pace) => mute::close(pace, line),
        }
    }
}
