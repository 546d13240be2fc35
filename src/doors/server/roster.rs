//! What every door sees of the server: the printers and settings in force.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use tokio::sync::{Notify, Semaphore, watch};
use tokio_rustls::TlsAcceptor;

use super::job::now;
use super::queue::Queue;
use crate::config::ServerConfig;

const PREVIEWS_AT_ONCE: usize = 2;

/// One reading of the configuration. A reload replaces it whole.
pub struct Roster {
    pub settings: ServerConfig,
    pub queues: Vec<Arc<Queue>>,
    pub default: Option<String>,
    pub own_names: Vec<String>,
    pub tls: TlsAcceptor,
    /// Of the server's own port.
    pub address: SocketAddr,
}

pub struct Server {
    pub roster: watch::Sender<Arc<Roster>>,
    /// Becomes true at the end. The server waits a moment for those who hold a receiver.
    pub is_stopping: watch::Sender<bool>,
    /// Something that DNS-SD announces may have changed.
    pub news: Arc<Notify>,
    pub guesses: Semaphore,
    pub previews: Semaphore,
    /// In Unix time.
    pub started_at: i64,
}

impl Server {
    pub fn new(roster: Roster, news: Arc<Notify>) -> Arc<Self> {
        Arc::new(Self {
            roster: watch::Sender::new(Arc::new(roster)),
            is_stopping: watch::Sender::new(false),
            news,
            guesses: Semaphore::new(1),
            previews: Semaphore::new(PREVIEWS_AT_ONCE),
            started_at: now(),
        })
    }

    pub fn roster(&self) -> Arc<Roster> {
        Arc::clone(&self.roster.borrow())
    }
}

impl Roster {
    pub fn queues_for(&self, client: IpAddr) -> impl Iterator<Item = &Arc<Queue>> + Clone {
        self.queues.iter().filter(move |queue| client.is_loopback() || queue.config().share)
    }

    /// Windows asks in lower case, so any case will do unless two names differ only in that.
    pub fn queue(&self, name: &str, client: IpAddr) -> Option<&Arc<Queue>> {
        let mut alike = self.queues.iter().filter(|queue| queue.name.eq_ignore_ascii_case(name));
        let queue = alike.clone().find(|queue| queue.name == name).or_else(|| alike.next());
        queue.filter(|queue| client.is_loopback() || queue.config().share)
    }
}
