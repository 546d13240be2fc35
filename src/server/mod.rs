//! `tillroll serve`: IPP Everywhere printers, with no cupsd.
//!
//! `http` accepts connections, `access` vets each request, and `ipp` or `web` answers it. Both put
//! jobs in a printer's `queue`, which keeps them in its `spool`. A `worker` thread for each printer
//! has them rendered in a child process and delivers them. `dns_sd` tells the network.

mod access;
mod dns_sd;
mod http;
mod ipp;
mod job;
mod queue;
pub mod render;
mod spool;
mod thrift;
mod tls;
mod upload;
mod watch;
mod web;
mod worker;

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use access::Client;
pub use access::hash_password;
use axum::Router;
use axum::routing::post;
pub use dns_sd::{AVAHI, AVAHI_SERVER};
use queue::Queue;
use spool::StateFolder;
pub use spool::printer_folder;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::Semaphore;

use crate::config::{PrinterConfig, ServerConfig};
use crate::failure::{Cannot, Failure};

/// CUPS has 631.
pub const USUAL_PORT: u16 = 8631;
pub const USUAL_STATE: &str = "/var/lib/tillroll";
/// How long the start waits to hear what the printers are.
const FIRST_LOOK: Duration = Duration::from_secs(2);
const PREVIEWS_AT_ONCE: usize = 2;

pub struct Plan {
    pub settings: ServerConfig,
    pub printers: BTreeMap<String, PrinterConfig>,
    pub state: PathBuf,
    pub advertise: bool,
}

struct Server {
    settings: ServerConfig,
    queues: Vec<Arc<Queue>>,
    own_names: Vec<String>,
    guesses: Semaphore,
    previews: Semaphore,
}

impl Server {
    fn queues_for(&self, client: &Client) -> impl Iterator<Item = &Arc<Queue>> {
        let is_local = client.address.is_loopback();
        self.queues.iter().filter(move |queue| is_local || queue.config.share)
    }

    /// With no name, the first.
    fn queue(&self, name: Option<&str>, client: &Client) -> Option<&Arc<Queue>> {
        self.queues_for(client).find(|queue| name.is_none_or(|name| name == queue.name))
    }
}

/// Serves until SIGTERM or SIGINT. `ready` hears the address once requests are being answered.
pub fn serve(plan: Plan, ready: impl FnOnce(SocketAddr)) -> Result<(), Failure> {
    let Plan { settings, printers, state, advertise } = plan;
    thrift::use_one_heap();
    let state = StateFolder::open(&state)?;
    let listeners = listen(&settings, printers.values().any(|printer| printer.share))?;
    let address = listeners[0].local_addr().cannot("listen")?;
    let host = access::host_name();
    let short = host.split('.').next().unwrap_or(&host).to_owned();
    let own_names =
        [vec![format!("{short}.local"), short, host], settings.host_names.clone()].concat();
    let tls = tls::acceptor(&state.path, &own_names)?;

    let open = |(name, config): (String, PrinterConfig)| {
        Queue::open(name.clone(), config, settings.limits, state.spool(&name)?).map(Arc::new)
    };
    let queues: Vec<Arc<Queue>> = printers.into_iter().map(open).collect::<Result<_, _>>()?;
    let server = Arc::new(Server {
        settings,
        queues,
        own_names,
        guesses: Semaphore::new(1),
        previews: Semaphore::new(PREVIEWS_AT_ONCE),
    });
    // A request's thread ends some seconds after the last request.
    let runtime = tokio::runtime::Builder::new_current_thread()
        .on_thread_stop(thrift::return_free_memory)
        .enable_all()
        .build()
        .cannot("start")?;
    let stop = runtime.block_on(async {
        signal(SignalKind::terminate())
            .and_then(|terminate| Ok((terminate, signal(SignalKind::interrupt())?)))
    });
    let (mut terminate, mut interrupt) = stop.cannot("catch a signal")?;

    std::thread::scope(|scope| {
        for queue in &server.queues {
            scope.spawn(|| worker::run(queue));
        }
        let end = Instant::now() + FIRST_LOOK;
        server
            .queues
            .iter()
            .filter(|queue| queue.config.uri.model.is_none())
            .for_each(|queue| queue.await_first_look(end));

        let served = runtime.block_on(async {
            let door = http::Door::new(router(&server), tls, server.settings.clone());
            for listener in listeners {
                let listener = listener
                    .set_nonblocking(true)
                    .and_then(|()| tokio::net::TcpListener::from_std(listener));
                tokio::spawn(Arc::clone(&door).accept(listener.cannot("listen")?));
            }
            let shared: Vec<_> = server
                .queues
                .iter()
                .filter(|queue| queue.config.share && !address.ip().is_loopback())
                .cloned()
                .collect();
            match (advertise, shared.is_empty()) {
                (true, true) => {
                    log::info!("no printer is shared, so none is announced through Avahi")
                }
                (true, false) => drop(tokio::spawn(dns_sd::announce(dns_sd::Announcement {
                    queues: shared,
                    port: address.port(),
                    has_ipv6: address.is_ipv6(),
                }))),
                (false, _) => {}
            }
            ready(address);
            tokio::select! { _ = terminate.recv() => {}, _ = interrupt.recv() => {} }
            Ok(())
        });
        log::info!("stopping");
        runtime.shutdown_background();
        server
            .queues
            .iter()
            .for_each(|queue| queue.update(|state| state.stopping_since = Some(Instant::now())));
        served
    })
}

fn router(server: &Arc<Server>) -> Router {
    let ipp = || post(ipp::handle);
    let routes = web::routes(&server.settings.limits)
        .route("/", ipp())
        .route("/ipp/print", ipp())
        .route("/ipp/print/{printer}", ipp())
        .route("/ipp/print/{printer}/{job}", ipp());
    routes
        .layer(axum::middleware::from_fn_with_state(Arc::clone(server), access::guard))
        .with_state(Arc::clone(server))
}

/// Loopback only, until a printer is shared.
fn listen(settings: &ServerConfig, is_shared: bool) -> Result<Vec<TcpListener>, Failure> {
    let bind = |address: SocketAddr| {
        TcpListener::bind(address).cannot(format_args!("listen on {address}"))
    };
    if let Some(address) = settings.listen {
        return Ok(vec![bind(address)?]);
    }
    // A client tries IPv4 after a closed IPv6 port, but not after a refusal in HTTP.
    let admits_ipv6 = (settings.allow.as_ref())
        .is_none_or(|networks| networks.iter().any(|network| network.addr().is_ipv6()));
    if is_shared
        && admits_ipv6
        && let Ok(both) = bind((Ipv6Addr::UNSPECIFIED, USUAL_PORT).into())
    {
        return Ok(vec![both]);
    }
    let ipv4 = if is_shared { Ipv4Addr::UNSPECIFIED } else { Ipv4Addr::LOCALHOST };
    let ipv4 = bind((ipv4, USUAL_PORT).into())?;
    Ok([ipv4].into_iter().chain(bind((Ipv6Addr::LOCALHOST, USUAL_PORT).into())).collect())
}
