//! Who may talk to the server, by which name, and who may change things.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use argon2::{Argon2, PasswordHasher, PasswordVerifier};
use axum::Extension;
use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use base64::Engine;
use ipnet::IpNet;

use super::host::own_authority;
use super::roster::Server;
use super::upload::largest_body;
use crate::process::failure::{Cannot, Failure};

/// The length of the prefix that the hosts on one IPv6 link share.
const IPV6_LINK: u8 = 64;
pub const NOT_SHARED: &str = "This server is not shared with your network.\n";
/// The one path that other sites' pages may use, if they are listed.
pub const EPOS_PATH: &str = "/cgi-bin/epos/service.cgi";

/// What is known from the connection alone.
#[derive(Clone, Copy)]
pub struct Peer {
    pub address: IpAddr,
    pub is_secure: bool,
    /// The server's end.
    pub own: SocketAddr,
}

/// A request's sender, once it has passed [`guard`].
#[derive(Clone)]
pub struct Client {
    pub address: IpAddr,
    pub is_secure: bool,
    /// It is this computer, or gave the password.
    pub may_change: bool,
    /// The name and port that it reached the server by.
    pub authority: String,
}

impl Client {
    pub fn web_address(&self, path: &str) -> String {
        format!("{}://{}{path}", if self.is_secure { "https" } else { "http" }, self.authority)
    }

    /// The same on every connection, as DNS-SD announces it. Browsers distrust the certificate.
    pub fn printer_page(&self, printer: &str) -> String {
        format!("http://{}/printers/{printer}", self.authority)
    }

    /// The name that it reached the server by, with another port.
    pub fn at_port(&self, port: u16) -> String {
        let host = self.authority.rsplit_once(':').map_or("", |(host, _)| host);
        format!("{host}:{port}")
    }

    pub fn printer_address(&self, printer: &str, secure: bool) -> String {
        format!("{}://{}/ipp/print/{printer}", if secure { "ipps" } else { "ipp" }, self.authority)
    }
}

/// `own` is the server's end of the connection.
pub fn is_allowed(address: IpAddr, own: IpAddr, networks: Option<&[IpNet]>) -> bool {
    // Where a shop has IPv6, its phones have global addresses and prefer them.
    let is_neighbour = || IpNet::new(own, IPV6_LINK).is_ok_and(|link| link.contains(&address));
    let is_private = || match address {
        IpAddr::V4(address) => address.is_private() || address.is_link_local(),
        IpAddr::V6(address) => {
            address.is_unique_local() || address.is_unicast_link_local() || is_neighbour()
        }
    };
    address.is_loopback()
        || networks.map_or_else(is_private, |networks| {
            networks.iter().any(|network| network.contains(&address))
        })
}

fn text(headers: &HeaderMap, name: impl header::AsHeaderName) -> Option<&str> {
    headers.get(name).map(|value| value.to_str().unwrap_or("?"))
}

/// Whether a browser says that another site's page made the request.
fn is_foreign(headers: &HeaderMap, method: &Method, host: &str) -> bool {
    let is_own = |origin: &str| {
        origin.split_once("://").is_some_and(|(_, authority)| authority.eq_ignore_ascii_case(host))
    };
    let from_elsewhere =
        text(headers, "sec-fetch-site").is_some_and(|site| !matches!(site, "same-origin" | "none"));
    text(headers, header::ORIGIN).is_some_and(|origin| !is_own(origin))
        || (from_elsewhere && !method.is_safe())
}

pub fn hash_password(password: &str) -> Result<String, Failure> {
    Argon2::default()
        .hash_password(password.as_bytes())
        .map(|hash| hash.to_string())
        .cannot("hash the password")
}

/// Any user name will do.
async fn knows_password(server: &Server, credentials: Option<String>) -> Option<bool> {
    let (hash, credentials) = (server.roster().settings.password_hash.clone()?, credentials?);
    let credentials = base64::engine::general_purpose::STANDARD
        .decode(credentials.strip_prefix("Basic ")?)
        .ok()?;
    let password = credentials.splitn(2, |&byte| byte == b':').nth(1)?.to_vec();
    // One guess at a time: each takes much time and memory, as it is meant to.
    let _turn = server.guesses.acquire().await;
    tokio::task::spawn_blocking(move || {
        Argon2::default().verify_password(&password, hash.as_str()).is_ok()
    })
    .await
    .ok()
}

/// Asks a client for the password.
pub const CHALLENGE: [(HeaderName, &str); 1] =
    [(header::WWW_AUTHENTICATE, "Basic realm=\"Tillroll\", charset=\"UTF-8\"")];

/// Lets the page at `origin` read an answer, and send what Epson's library does.
fn welcome(origin: HeaderValue, response: Response) -> Response {
    let allowed = [
        ("access-control-allow-methods", "POST"),
        ("access-control-allow-headers", "Content-Type, If-Modified-Since, SOAPAction"),
        ("access-control-allow-private-network", "true"),
        ("access-control-max-age", "600"),
        ("vary", "Origin"),
    ];
    ([(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin)], allowed, response).into_response()
}

pub async fn guard(
    State(server): State<Arc<Server>>,
    Extension(peer): Extension<Peer>,
    mut request: Request,
    next: Next,
) -> Response {
    let (roster, headers) = (server.roster(), request.headers());
    // A connection may be older than the configuration.
    if !is_allowed(peer.address, peer.own.ip(), roster.settings.allow.as_deref()) {
        return (StatusCode::FORBIDDEN, NOT_SHARED).into_response();
    }
    let host = text(headers, header::HOST).unwrap_or_default();
    let Some(authority) = own_authority(host, &roster.own_names, peer.own.port()) else {
        return (
            StatusCode::BAD_REQUEST,
            "This server does not go by that name; see host_names in its configuration.\n",
        )
            .into_response();
    };
    let is_epos = request.uri().path() == EPOS_PATH;
    let origin = headers.get(header::ORIGIN).filter(|_| is_epos);
    let is_listed =
        |origin: &&HeaderValue| roster.settings.allow_origins.iter().any(|o| *origin == o);
    let guest = origin.filter(is_listed).cloned();
    if guest.is_none() && is_foreign(headers, request.method(), host) {
        if let Some(origin) = origin {
            log::warn!("a till's page is refused, since allow_origins does not list {origin:?}");
        }
        return (StatusCode::FORBIDDEN, "Another site's page cannot use this server.\n")
            .into_response();
    }
    let limits = &roster.settings.limits;
    let length = text(headers, header::CONTENT_LENGTH).and_then(|length| length.parse().ok());
    // ePOS-Print has a refusal of its own.
    if !is_epos && length > Some(largest_body(limits)) {
        return (
            StatusCode::PAYLOAD_TOO_LARGE,
            format!("The document has more than {} MB.\n", limits.document_mb),
        )
            .into_response();
    }
    let credentials = text(headers, header::AUTHORIZATION).map(str::to_owned);
    let may_change =
        peer.address.is_loopback() || knows_password(&server, credentials).await == Some(true);
    request.extensions_mut().insert(Client {
        address: peer.address,
        is_secure: peer.is_secure,
        may_change,
        authority,
    });
    let response = next.run(request).await;
    match guest {
        Some(origin) => welcome(origin, response),
        None => response,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_private_networks_are_let_in_unless_others_are_named() {
        let own = "2001:db8:0:7::1".parse().unwrap();
        let allowed = |address: &str, networks| is_allowed(address.parse().unwrap(), own, networks);
        assert!(allowed("2001:db8:0:7:a:b:c:d", None));
        assert!(
            ["10.1.2.3", "172.16.0.9", "192.168.1.9", "169.254.3.3", "fd00::1", "fe80::1", "::1"]
                .iter()
                .all(|near| allowed(near, None))
        );
        assert!(
            !["198.51.100.7", "172.32.0.1", "2001:db8::1"].iter().any(|far| allowed(far, None))
        );
        let office = ["198.51.100.0/24".parse().unwrap()];
        assert!(
            allowed("198.51.100.7", Some(&office))
                && allowed("127.0.0.1", Some(&office))
                && !allowed("10.1.2.3", Some(&office))
        );
    }
}
