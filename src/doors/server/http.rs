//! The server's own port: plain HTTP, TLS and the upgrade from one to the other.

use std::convert::Infallible;
use std::io;
use std::net::IpAddr;
use std::os::fd::AsFd;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::Router;
use axum::http::{Method, Request, StatusCode, Uri, header};
use axum::response::IntoResponse;
use axum::routing::post;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper::upgrade::OnUpgrade;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use nix::sys::socket::{setsockopt, sockopt};
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::timeout;

use super::access::{self, EPOS_PATH, NOT_SHARED, Peer, is_allowed};
use super::listen::{Places, linger};
use super::roster::Server;
use super::till::epos;
use super::{ipp, web};

const TLS_HANDSHAKE: u8 = 0x16;
const LONGEST_HEAD: usize = 32 << 10;
/// Refusals are lingered over too, but only this many at once.
const MOST_REFUSALS: usize = 64;

pub struct Door {
    server: Arc<Server>,
    router: Router,
    places: Places,
    refusals: tokio::sync::Semaphore,
}

fn router(server: &Arc<Server>) -> Router {
    let ipp_paths = [
        "/",
        "/ipp/print",
        "/ipp/print/{printer}",
        "/ipp/print/{printer}/{job}",
        "/printers/{printer}",
    ];
    ipp_paths
        .into_iter()
        .fold(web::routes(), |routes, path| routes.route(path, post(ipp::handle)))
        .route(EPOS_PATH, post(epos::handle).options(StatusCode::NO_CONTENT))
        .layer(axum::middleware::from_fn_with_state(Arc::clone(server), access::guard))
        .with_state(Arc::clone(server))
}

/// Some clients end a printer's path with a slash.
fn without_last_slash(uri: &Uri) -> Option<Uri> {
    let path = uri.path().strip_suffix('/').filter(|path| !path.is_empty())?;
    uri.query().map_or_else(|| path.parse(), |query| format!("{path}?{query}").parse()).ok()
}

impl Door {
    pub fn new(server: &Arc<Server>) -> Arc<Self> {
        Arc::new(Self {
            server: Arc::clone(server),
            router: router(server),
            places: Places::default(),
            refusals: tokio::sync::Semaphore::new(MOST_REFUSALS),
        })
    }

    fn idle(&self) -> Duration {
        self.server.roster().settings.limits.idle()
    }

    pub async fn admit(self: Arc<Self>, mut stream: TcpStream, address: IpAddr) -> io::Result<()> {
        let (own, roster) = (stream.local_addr()?, self.server.roster());
        let is_allowed = is_allowed(address, own.ip(), roster.settings.allow.as_deref());
        let place = || self.places.take(address, roster.settings.limits.connections);
        let Some(_place) = is_allowed.then(place).flatten() else {
            let (status, why) = match is_allowed {
                true => ("503 Service Unavailable", "There are too many connections.\n"),
                false => ("403 Forbidden", NOT_SHARED),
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
        let peer = Peer { address, is_secure: false, own };
        let socket = stream.as_fd().try_clone_to_owned()?.into();

        let mut first = [0];
        timeout(self.idle(), stream.peek(&mut first)).await??;
        if first == [TLS_HANDSHAKE] {
            let secure = timeout(self.idle(), roster.tls.accept(stream)).await??;
            self.serve(secure, Peer { is_secure: true, ..peer }).await;
        } else if let Some(upgrade) = self.serve(stream, peer).await {
            let plain = TokioIo::new(upgrade.await.map_err(io::Error::other)?);
            let mut secure = timeout(self.idle(), roster.tls.accept(plain)).await??;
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
                (true, _) if request.uri().path() != EPOS_PATH => {
                    Some([(header::ALLOW, "GET, HEAD, OPTIONS, POST")].into_response())
                }
                _ => None,
            };
            if let Some(uri) = without_last_slash(request.uri()) {
                *request.uri_mut() = uri;
            }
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
