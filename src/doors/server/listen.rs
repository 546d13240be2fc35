//! Opens ports, accepts connections on them and counts those.

use std::collections::HashMap;
use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, Shutdown, SocketAddr};
use std::sync::Mutex;
use std::time::Duration;

use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio::time::timeout;

use crate::config::ServerConfig;
use crate::process::failure::{Cannot, Failure};

/// CUPS has 631.
pub const USUAL_PORT: u16 = 8631;
const ACCEPT_RETRY: Duration = Duration::from_millis(100);
/// Closing with input unread resets the connection, and the client may never see the answer.
const LINGER: Duration = Duration::from_secs(1);

/// Where a port is to be open.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    At(SocketAddr),
    Loopback { port: u16 },
    Network { port: u16, admits_ipv6: bool },
}

impl Reach {
    /// Loopback only, until a printer is shared. With no `port`, it is the server's own.
    pub fn of(settings: &ServerConfig, port: Option<u16>, is_shared: bool) -> Self {
        if let Some(listen) = settings.listen {
            return Self::At(SocketAddr::new(listen.ip(), port.unwrap_or(listen.port())));
        }
        // A client tries IPv4 after a closed IPv6 port, but not after a refusal in HTTP.
        let admits_ipv6 = (settings.allow.as_ref())
            .is_none_or(|networks| networks.iter().any(|network| network.addr().is_ipv6()));
        let port = port.unwrap_or(USUAL_PORT);
        if is_shared { Self::Network { port, admits_ipv6 } } else { Self::Loopback { port } }
    }

    pub async fn bind(self) -> Result<Bound, Failure> {
        let bind = async |address: SocketAddr| {
            let listener = TcpListener::bind(address).await;
            let bound = listener.and_then(|listener| Ok((listener.local_addr()?, listener)));
            let (address, listener) = bound.cannot(format_args!("listen on {address}"))?;
            Ok::<_, Failure>(Bound { reach: self, address, listeners: vec![listener] })
        };
        let ipv4 = match self {
            Self::At(address) => return bind(address).await,
            Self::Loopback { port } => (Ipv4Addr::LOCALHOST, port),
            Self::Network { port, admits_ipv6 } => {
                if admits_ipv6 && let Ok(both) = bind((Ipv6Addr::UNSPECIFIED, port).into()).await {
                    return Ok(both);
                }
                (Ipv4Addr::UNSPECIFIED, port)
            }
        };
        let mut bound = bind(ipv4.into()).await?;
        let ipv6 = TcpListener::bind((Ipv6Addr::LOCALHOST, bound.address.port())).await;
        bound.listeners.extend(ipv6);
        Ok(bound)
    }
}

/// A port whose connections wait.
pub struct Bound {
    reach: Reach,
    pub address: SocketAddr,
    listeners: Vec<TcpListener>,
}

/// A port whose connections are attended to.
pub struct Port {
    pub reach: Reach,
    pub address: SocketAddr,
    accepting: JoinSet<()>,
}

impl Bound {
    /// `attend` gets each connection, and the address that it is from.
    pub fn accept<F>(self, attend: impl Fn(TcpStream, IpAddr) -> F + Clone + Send + 'static) -> Port
    where
        F: Future<Output = io::Result<()>> + Send + 'static,
    {
        let accept = |listener: TcpListener| {
            let attend = attend.clone();
            async move {
                loop {
                    match listener.accept().await {
                        Ok((stream, from)) => {
                            let attending = attend(stream, from.ip().to_canonical());
                            tokio::spawn(async move {
                                if let Err(error) = attending.await {
                                    log::debug!("connection from {from}: {error}");
                                }
                            });
                        }
                        Err(error) => {
                            log::warn!("cannot accept a connection: {error}");
                            tokio::time::sleep(ACCEPT_RETRY).await;
                        }
                    }
                }
            }
        };
        let accepting = self.listeners.into_iter().map(accept).collect();
        Port { reach: self.reach, address: self.address, accepting }
    }
}

impl Port {
    /// Frees the port. The connections that it has accepted go on.
    pub async fn close(&mut self) {
        self.accepting.shutdown().await;
    }
}

/// How many connections each address has open.
#[derive(Default)]
pub struct Places(Mutex<HashMap<IpAddr, u32>>);

/// One of the limited connections.
pub struct Place<'a>(&'a Places, IpAddr);

impl Places {
    /// No other computer gets more than half of the places.
    pub fn take(&self, address: IpAddr, most: u32) -> Option<Place<'_>> {
        let mut open = self.0.lock().ok()?;
        let has_its_share = !address.is_loopback()
            && open.get(&address).is_some_and(|count| *count >= most.div_ceil(2));
        (open.values().sum::<u32>() < most && !has_its_share).then(|| {
            *open.entry(address).or_default() += 1;
            Place(self, address)
        })
    }
}

impl Drop for Place<'_> {
    fn drop(&mut self) {
        if let Ok(mut open) = self.0.0.lock() {
            open.entry(self.1).and_modify(|count| *count -= 1);
            open.retain(|_, count| *count > 0);
        }
    }
}

/// Ends a connection so that the client gets what it was sent.
pub async fn linger(socket: std::net::TcpStream) -> io::Result<()> {
    let _ = socket.shutdown(Shutdown::Write);
    timeout(LINGER, tokio::io::copy(&mut TcpStream::from_std(socket)?, &mut tokio::io::sink()))
        .await?
        .map(drop)
}
