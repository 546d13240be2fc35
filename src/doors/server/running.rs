//! Puts a configuration in force: starts and ends the workers, and opens and closes the ports.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use tokio::sync::Notify;
use tokio_rustls::TlsAcceptor;

use super::listen::{Bound, Port, Reach};
use super::queue::Queue;
use super::roster::{Roster, Server};
use super::spool::StateFolder;
use super::till::raw;
use super::{dns_sd, host, http, tls, worker};
use crate::config::Config;
use crate::process::failure::{Cannot, Failure};

/// How long the start waits to hear what the printers are.
const FIRST_LOOK: Duration = Duration::from_secs(2);
/// How long the end waits for tills' last jobs to be stored and answered.
const FAREWELL: Duration = Duration::from_secs(4);

pub struct Addresses {
    pub server: SocketAddr,
    /// Each printer's name, and its raw port.
    pub printers: Vec<(String, Option<SocketAddr>)>,
}

pub struct Running {
    folder: StateFolder,
    server: Arc<Server>,
    /// Also those of removed printers, until their jobs are done.
    workers: BTreeMap<String, (Arc<Queue>, JoinHandle<()>)>,
    door: Arc<http::Door>,
    port: Port,
    raw_door: Arc<raw::Door>,
    raw_ports: BTreeMap<String, Port>,
}

/// All that a configuration needs and that can fail, but for its ports.
struct Parts {
    queues: Vec<Arc<Queue>>,
    own_names: Vec<String>,
    tls: TlsAcceptor,
}

impl Parts {
    fn open(
        config: &Config,
        folder: &StateFolder,
        news: &Arc<Notify>,
        running: impl Fn(&str) -> Option<Arc<Queue>>,
    ) -> Result<Self, Failure> {
        let own_names = host::own_names(&config.server.host_names);
        let tls = tls::acceptor(&folder.path, &own_names)?;
        let mut queues = Vec::new();
        for (name, printer) in &config.printers {
            let spool = folder.spool(name)?;
            queues.push(match running(name) {
                Some(queue) => queue,
                None => Arc::new(Queue::open(name, printer, config.server.limits, spool, news)?),
            });
        }
        Ok(Self { queues, own_names, tls })
    }

    fn into_roster(self, config: &Config, address: SocketAddr) -> Roster {
        let Self { queues, own_names, tls } = self;
        let (settings, default) = (config.server.clone(), config.default.clone());
        Roster { settings, queues, default, own_names, tls, address }
    }
}

fn own_reach(config: &Config) -> Reach {
    Reach::of(&config.server, None, config.printers.values().any(|printer| printer.share))
}

fn open_door(door: &Arc<http::Door>, bound: Bound) -> Port {
    let door = Arc::clone(door);
    bound.accept(move |stream, from| Arc::clone(&door).admit(stream, from))
}

impl Running {
    pub async fn start(state: &Path, config: Config, advertise: bool) -> Result<Self, Failure> {
        let folder = StateFolder::open(state)?;
        let bound = own_reach(&config).bind().await?;
        let news = Arc::default();
        let parts = Parts::open(&config, &folder, &news, |_| None)?;
        let server = Server::new(parts.into_roster(&config, bound.address), news);
        let door = http::Door::new(&server);
        let mut running = Self {
            folder,
            workers: BTreeMap::new(),
            port: open_door(&door, bound),
            door,
            raw_door: raw::Door::new(&server),
            raw_ports: BTreeMap::new(),
            server,
        };
        for queue in &running.server.roster().queues {
            running.employ(queue);
        }
        // This holds up the runtime on purpose: nobody is told of a model that is only a guess.
        let end = Instant::now() + FIRST_LOOK;
        running.server.roster().queues.iter().for_each(|queue| queue.await_model(end));

        running.follow_raw_ports().await;
        if advertise {
            tokio::spawn(dns_sd::announce(Arc::clone(&running.server)));
        }
        Ok(running)
    }

    /// After an error, all is as it was.
    pub async fn reload(&mut self, config: Config) -> Result<(), Failure> {
        self.workers.retain(|_, (_, thread)| !thread.is_finished());
        let queues = self.workers.values().map(|(queue, _)| Arc::clone(queue));
        let (deleted, kept): (Vec<_>, Vec<_>) = queues.partition(|queue| queue.spool.is_deleted());
        let running = |name: &str| kept.iter().find(|queue| queue.name == name).cloned();
        let parts = Parts::open(&config, &self.folder, &self.server.news, running)?;
        self.move_port(own_reach(&config)).await?;

        for queue in deleted {
            queue.discard();
            self.workers.remove(&queue.name);
            if let Some(mut port) = self.raw_ports.remove(&queue.name) {
                port.close().await;
            }
        }
        for (name, (queue, _)) in &self.workers {
            if !config.printers.contains_key(name) {
                queue.retire();
            }
        }
        for (queue, printer) in parts.queues.iter().zip(config.printers.values()) {
            let had_closed = queue.reconfigure(printer, config.server.limits);
            if had_closed || !self.workers.contains_key(&queue.name) {
                self.employ(queue);
            }
        }
        self.server.roster.send_replace(Arc::new(parts.into_roster(&config, self.port.address)));
        self.follow_raw_ports().await;
        self.server.news.notify_one();
        self.sweep();
        Ok(())
    }

    fn employ(&mut self, queue: &Arc<Queue>) {
        let its_own = Arc::clone(queue);
        let thread = std::thread::Builder::new().spawn(move || worker::run(&its_own));
        match thread.cannot("start its worker") {
            Ok(thread) => {
                drop(self.workers.insert(queue.name.clone(), (Arc::clone(queue), thread)))
            }
            Err(failure) => queue.report_problem(&failure),
        }
    }

    /// The two may overlap, so the old port is closed first.
    async fn move_port(&mut self, reach: Reach) -> Result<(), Failure> {
        if reach == self.port.reach {
            return Ok(());
        }
        self.port.close().await;
        let (bound, outcome) = match reach.bind().await {
            Ok(bound) => (bound, Ok(())),
            Err(failure) => (self.port.reach.bind().await?, Err(failure)),
        };
        self.port = open_door(&self.door, bound);
        outcome
    }

    /// A port that cannot be had is reported, and stops no other printing.
    async fn follow_raw_ports(&mut self) {
        let roster = self.server.roster();
        let reach = |queue: &Queue| {
            let config = queue.config();
            Some(Reach::of(&roster.settings, Some(config.raw_port?), config.share))
        };
        for (name, mut port) in std::mem::take(&mut self.raw_ports) {
            let queue = roster.queues.iter().find(|queue| queue.name == name);
            match queue.and_then(|queue| reach(queue)) == Some(port.reach) {
                true => drop(self.raw_ports.insert(name, port)),
                false => port.close().await,
            }
        }
        for queue in &roster.queues {
            if let Some(reach) = reach(queue).filter(|_| !self.raw_ports.contains_key(&queue.name))
            {
                let (door, served) = (Arc::clone(&self.raw_door), Arc::clone(queue));
                let admit =
                    move |stream, from| Arc::clone(&door).admit(Arc::clone(&served), stream, from);
                match reach.bind().await {
                    Ok(bound) => {
                        drop(self.raw_ports.insert(queue.name.clone(), bound.accept(admit)))
                    }
                    Err(failure) => log::error!("{}: its raw port is shut: {failure}", queue.name),
                }
            }
            queue.state().raw_port =
                self.raw_ports.get(&queue.name).map(|port| port.address.port());
        }
    }

    pub fn addresses(&self) -> Addresses {
        let printer = |queue: &Arc<Queue>| {
            (queue.name.clone(), self.raw_ports.get(&queue.name).map(|port| port.address))
        };
        let printers = self.server.roster().queues.iter().map(printer).collect();
        Addresses { server: self.port.address, printers }
    }

    pub fn keeps_documents(&self) -> bool {
        self.workers.values().any(|(queue, _)| queue.config().reprint_minutes > 0)
    }

    pub fn sweep(&self) {
        let queues: Vec<_> = self.workers.values().map(|(queue, _)| Arc::clone(queue)).collect();
        tokio::task::spawn_blocking(move || queues.iter().for_each(|queue| queue.sweep()));
    }

    pub async fn close_doors(&mut self) {
        for port in self.raw_ports.values_mut().chain([&mut self.port]) {
            port.close().await;
        }
        self.server.is_stopping.send_replace(true);
        let _ = tokio::time::timeout(FAREWELL, self.server.is_stopping.closed()).await;
    }

    pub fn stop_workers(self) {
        self.workers.values().for_each(|(queue, _)| queue.stop());
        self.workers.into_values().for_each(|(_, thread)| drop(thread.join()));
    }
}
