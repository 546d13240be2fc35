//! `tillroll serve`: network printers for phones, computers and tills, with no cupsd.
//!
//! `running` puts a configuration in force, as a `roster` of printers and the ports that `listen`
//! opens. `http` takes the server's own port, where `access` vets each request and `ipp`, `web` or
//! `till::epos` answers it; `till::raw` takes the others. All put jobs in a printer's `queue`, which
//! keeps them in its `spool`. A `worker` thread for each printer has them rendered in a child
//! process and delivers them. `dns_sd` tells the network.

mod access;
mod dns_sd;
mod host;
mod http;
mod ipp;
mod job;
mod listen;
mod queue;
pub mod render;
mod roster;
mod running;
mod spool;
mod thrift;
mod till;
mod tls;
mod upload;
mod watch;
mod web;
mod worker;

use std::path::Path;
use std::time::Duration;

pub use access::hash_password;
pub use dns_sd::{AVAHI, AVAHI_SERVER};
pub use listen::USUAL_PORT;
pub use running::Addresses;
use running::Running;
pub use spool::printer_folder;
use tokio::signal::unix::{SignalKind, signal};

use crate::config::Config;
use crate::process::failure::{Cannot, Failure};

pub const USUAL_STATE: &str = "/var/lib/tillroll";
/// How long a document that was kept for reprinting may outstay its time.
const SWEEP: Duration = Duration::from_secs(60);

/// Serves until SIGTERM or SIGINT. `configure` is asked at the start and after each SIGHUP, and
/// `ready` hears the addresses once requests are being answered.
pub fn serve(
    state: &Path,
    advertise: bool,
    configure: impl Fn() -> Result<Config, Failure>,
    ready: impl FnOnce(Addresses),
) -> Result<(), Failure> {
    thrift::use_one_heap();
    thrift::allow_many_files();
    // A request's thread ends some seconds after the last request.
    let runtime = tokio::runtime::Builder::new_current_thread()
        .on_thread_stop(thrift::return_free_memory)
        .enable_all()
        .build()
        .cannot("start")?;
    let running = runtime.block_on(async {
        let catch = |kind| signal(kind).cannot("catch a signal");
        let mut hangup = catch(SignalKind::hangup())?;
        let mut terminate = catch(SignalKind::terminate())?;
        let mut interrupt = catch(SignalKind::interrupt())?;
        let mut running = Running::start(state, configure()?, advertise).await?;
        ready(running.addresses());
        loop {
            tokio::select! {
                _ = hangup.recv() => match async { running.reload(configure()?).await }.await {
                    Ok(()) => log::info!("the configuration is reloaded"),
                    Err(failure) => log::error!("the old configuration stays in force: {failure}"),
                },
                () = tokio::time::sleep(SWEEP), if running.keeps_documents() => running.sweep(),
                _ = terminate.recv() => break,
                _ = interrupt.recv() => break,
            }
        }
        log::info!("stopping");
        running.close_doors().await;
        Ok::<_, Failure>(running)
    });
    runtime.shutdown_background();
    running.map(Running::stop_workers)
}
