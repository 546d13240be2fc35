//! Calls on the system's D-Bus from code that is not asynchronous.

use std::io;
use std::time::Duration;

/// Waits for `calls`, but no longer than `timeout`.
pub fn block_on<T>(
    timeout: Duration,
    calls: impl Future<Output = zbus::Result<T>>,
) -> zbus::Result<T> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build()?;
    runtime
        .block_on(async { tokio::time::timeout(timeout, calls).await })
        .map_err(io::Error::from)?
}
