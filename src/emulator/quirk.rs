//! The ways in which real printers are awkward.

use crate::text::keyword::keywords;

keywords! {
    pub enum Quirk {
        /// A till left it with `ESC = 0`, so it discards all but real-time requests.
        Deselected = "deselected",
        /// It accepts each connection, but serves another till first.
        Backlog = "backlog",
        /// It says that it is well, but prints an earlier ticket first.
        Busy = "busy",
        /// It never answers the request that confirms a page.
        NoInOrder = "no-in-order",
        /// On each connection, the first confirmation after ink goes missing.
        LostAnswer = "lost-answer",
        /// It gives the same byte for every real-time question.
        SameStatus = "same-status",
        /// It sets the real-time bits that its profile does not define.
        ReservedBits = "reserved-bits",
    }
}
