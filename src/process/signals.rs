//! Signals as flags, for loops that have to stop at a moment of their own choosing.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::process::failure::{Cannot, Failure};

/// Set when the signal arrives.
pub fn flag(signal: i32) -> Result<Arc<AtomicBool>, Failure> {
    let flag = Arc::default();
    signal_hook::flag::register(signal, Arc::clone(&flag)).cannot("catch a signal")?;
    Ok(flag)
}

/// Set by SIGTERM or SIGINT. A second Ctrl-C ends the program at once.
pub fn stop_flag() -> Result<Arc<AtomicBool>, Failure> {
    let stop = flag(SIGTERM)?;
    signal_hook::flag::register_conditional_shutdown(SIGINT, 128 + SIGINT, Arc::clone(&stop))
        .and_then(|_| signal_hook::flag::register(SIGINT, Arc::clone(&stop)))
        .cannot("catch a signal")?;
    Ok(stop)
}
