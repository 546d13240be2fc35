//! Accepts connections: plain HTTP, TLS and the upgrade from one to the other, all on one port.

use std::collections::HashMap;
use std::convert::Infallible;
use std::io;
use std::net::{IpAddr, Shutdown};
use std::os::fd::AsFd;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::Router;
use axum::http::{Method, Request, StatusCode, header};
use axum::response::IntoResponse;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper::upgrade::OnUpgrade;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use nix::sys::socket::{setsockopt, sockopt};
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;

use super::access::{Peer, is_allowed};
use crate::config::ServerConfig;

const TLS_HANDSHAKE: u8 = 0x16;
const LONGEST_HEAD: usize = 32 << 10;
/// Closing with input unread resets the connection, and the client may never see the answer.
const LINGER: Duration = Duration::from_secs(1);
const ACCEPT_RETRY: Duration = Duration::from_millis(100);
/// Refusals are lingered over too, but only this many at once.
const MOST_REFUSALS: usize = 64;

pub struct Door {
    router: Router,
    tls: TlsAcceptor,
    settings: ServerConfig,
    open: Mutex<HashMap<IpAddr, u32>>,
    refusals: tokio::sync::Semaphore,
}

/// One of the limited connections.
struct Place<'a>(&'a Door, IpAddr);

impl Drop for Place<'_> {
    fn drop(&mut self) {
        if let Ok(mut open) = self.0.open.lock() {
            open.entry(self.1).and_modify(|count| *count -= 1);
            open.retain(|_, count| *count > 0);
        }
    }
}

impl Door {
    pub fn new(router: Router, tls: TlsAcceptor, settings: ServerConfig) -> Arc<Self> {
        Arc::new(Self {
            router,
            tls,
            settings,
            open: Mutex::default(),
            refusals: tokio::sync::Semaphore::new(MOST_REFUSALS),
        })
    }

    pub async fn accept(self: Arc<Self>, listener: TcpListener) {
        loop {
            match listener.accept().await {
                Ok((stream, from)) => {
                    let door = Arc::clone(&self);
                    tokio::spawn(async move {
                        if let Err(error) = door.admit(stream, from.ip().to_canonical()).await {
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

    fn idle(&self) -> Duration {
        Duration::from_secs(self.settings.limits.idle_seconds.into())
    }

    /// No other computer gets more than half of the places.
    fn place(&self, address: IpAddr) -> Option<Place<'_>> {
        let (mut open, most) = (self.open.lock().ok()?, self.settings.limits.connections);
        let has_its_share = !address.is_loopback()
            && open.get(&address).is_some_and(|count| *count >= most.div_ceil(2));
        (open.values().sum::<u32>() < most && !has_its_share).then(|| {
            *open.entry(address).or_default() += 1;
            Place(self, address)
        })
    }

    async fn admit(&self, mut stream: TcpStream, address: IpAddr) -> io::Result<()> {
        let own = stream.local_addr()?;
        let is_allowed = is_allowed(address, own.ip(), self.settings.allow.as_deref());
        let Some(_place) = is_allowed.then(|| self.place(address)).flatten() else {
            let (status, why) = match is_allowed {
                true => ("503 Service Unavailable", "There are too many connections.\n"),
                false => ("403 Forbidden", "This server is not shared with your network.\n"),
            };
            let refusal = format!(
                "HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{why}",
                why.len()
            );
            stream.write_all(refusal.as_bytes()).await?;
            let Ok(_turn) = self.refusals.try_acquire() else { return Ok(()) };
            return linger(stream.into_std()?).await;
        };
        stream.set_nodelay(true)?;
        // Ends a connection whose client takes no more of an answer.
        setsockopt(
            &stream,
            sockopt::TcpUserTimeout,
            &(self.idle().as_millis().min(i32::MAX as u128) as u32),
        )?;
        let peer = Peer { address, is_secure: false, port: own.port() };
        let socket = stream.as_fd().try_clone_to_owned()?.into();

        let mut first = [0];
        timeout(self.idle(), stream.peek(&mut first)).await??;
        if first == [TLS_HANDSHAKE] {
            let secure = timeout(self.idle(), self.tls.accept(stream)).await??;
            self.serve(secure, Peer { is_secure: true, ..peer }).await;
        } else if let Some(upgrade) = self.serve(stream, peer).await {
            let plain = TokioIo::new(upgrade.await.map_err(io::Error::other)?);
            let mut secure = timeout(self.idle(), self.tls.accept(plain)).await??;
            // RFC 2817: the request that asked for the upgrade gets its answer inside it.
            secure.write_all(b"HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n").await?;
            secure.flush().await?;
            self.serve(secure, Peer { is_secure: true, ..peer }).await;
        }
        linger(socket).await
    }

    /// Answers requests until the connection ends or is upgraded.
    async fn serve(
        &self,
        stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static,
        peer: Peer,
    ) -> Option<OnUpgrade> {
        let (router, upgrade) = (TowerToHyperService::new(self.router.clone()), Mutex::new(None));
        let service = service_fn(|mut request: Request<Incoming>| {
            let wants_tls = request
                .headers()
                .get(header::UPGRADE)
                .is_some_and(|protocols| protocols.as_bytes().starts_with(b"TLS/"));
            let direct = match (request.method() == Method::OPTIONS, upgrade.lock()) {
                (true, Ok(mut upgrade)) if wants_tls && !peer.is_secure => {
                    *upgrade = Some(hyper::upgrade::on(&mut request));
                    Some(
                        (
                            StatusCode::SWITCHING_PROTOCOLS,
                            [
                                (header::CONNECTION, "Upgrade"),
                                (header::UPGRADE, "TLS/1.2, HTTP/1.1"),
                            ],
                        )
                            .into_response(),
                    )
                }
                (true, _) => Some([(header::ALLOW, "GET, HEAD, OPTIONS, POST")].into_response()),
                (false, _) => None,
            };
            request.extensions_mut().insert(peer);
            let routed = router.call(request);
            async move {
                if let Some(direct) = direct { Ok::<_, Infallible>(direct) } else { routed.await }
            }
        });
        let mut builder = http1::Builder::new();
        builder
            .timer(TokioTimer::new())
            .header_read_timeout(self.idle())
            .max_buf_size(LONGEST_HEAD)
            .title_case_headers(true)
            .half_close(true);
        if let Err(error) =
            builder.serve_connection(TokioIo::new(stream), service).with_upgrades().await
        {
            log::debug!("connection from {}: {error}", peer.address);
        }
        upgrade.into_inner().ok()?
    }
}

async fn linger(socket: std::net::TcpStream) -> io::Result<()> {
    let _ = socket.shutdown(Shutdown::Write);
    timeout(LINGER, tokio::io::copy(&mut TcpStream::from_std(socket)?, &mut tokio::io::sink()))
        .await?
        .map(drop)
}
