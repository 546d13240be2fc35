//! Who may talk to the server, by which name, and who may change things.

use std::net::IpAddr;
use std::sync::Arc;

use argon2::{Argon2, PasswordHasher, PasswordVerifier};
use axum::Extension;
use axum::extract::{Request, State};
use axum::http::{HeaderMap, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use base64::Engine;
use ipnet::IpNet;

use super::Server;
use super::upload::largest_body;
use crate::failure::{Cannot, Failure};

/// The length of the prefix that the hosts on one IPv6 link share.
const IPV6_LINK: u8 = 64;

/// What is known from the connection alone.
#[derive(Clone, Copy)]
pub struct Peer {
    pub address: IpAddr,
    pub is_secure: bool,
    /// The server's own.
    pub port: u16,
}

/// A request's sender, once it has passed [`guard`].
#[derive(Clone)]
pub struct Client {
    pub address: IpAddr,
    pub is_secure: bool,
    /// It is this computer, or gave the password.
    pub may_change: bool,
    /// The name and port that it reached the server by.
    authority: String,
}

impl Client {
    pub fn web_address(&self, path: &str) -> String {
        format!("{}://{}{path}", if self.is_secure { "https" } else { "http" }, self.authority)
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

pub fn host_name() -> String {
    let name =
        nix::unistd::gethostname().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    Some(name)
        .filter(|name| {
            !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || ".-".contains(c))
        })
        .unwrap_or_else(|| "localhost".to_owned())
}

/// Gives the `Host` with its port, unless it is a name that a stranger's DNS could point here.
fn own_authority(host: &str, own_names: &[String], port: u16) -> Option<String> {
    let end = if host.starts_with('[') {
        host.find(']')? + 1
    } else {
        host.find(':').unwrap_or(host.len())
    };
    let (name, rest) = host.split_at(end);
    let port = if rest.is_empty() { port } else { rest.strip_prefix(':')?.parse().ok()? };
    let plain = name.trim_end_matches('.').to_ascii_lowercase();
    let is_own = plain.starts_with('[')
        || plain.parse::<IpAddr>().is_ok()
        || plain == "localhost"
        || plain.ends_with(".local")
        || own_names.iter().any(|own| own.eq_ignore_ascii_case(&plain));
    let is_plain = name.len() <= 255
        && name
            .trim_matches(['[', ']'])
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || ".-_:%+".contains(c));
    (is_own && is_plain).then(|| format!("{name}:{port}"))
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
    let (hash, credentials) = (server.settings.password_hash.clone()?, credentials?);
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

pub async fn guard(
    State(server): State<Arc<Server>>,
    Extension(peer): Extension<Peer>,
    mut request: Request,
    next: Next,
) -> Response {
    let headers = request.headers();
    let host = text(headers, header::HOST).unwrap_or_default();
    let Some(authority) = own_authority(host, &server.own_names, peer.port) else {
        return (
            StatusCode::BAD_REQUEST,
            "This server does not go by that name; see host_names in its configuration.\n",
        )
            .into_response();
    };
    if is_foreign(headers, request.method(), host) {
        return (StatusCode::FORBIDDEN, "Another site's page cannot use this server.\n")
            .into_response();
    }
    let limits = &server.settings.limits;
    if text(headers, header::CONTENT_LENGTH).and_then(|length| length.parse().ok())
        > Some(largest_body(limits))
    {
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
    next.run(request).await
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

    #[test]
    fn a_host_is_an_address_or_one_of_this_computers_names() {
        let authority = |host| own_authority(host, &["till".to_owned()], 8631);
        assert_eq!(authority("Till.local.").as_deref(), Some("Till.local.:8631"));
        assert!(
            ["till:631", "localhost:8631", "192.168.1.2:8631", "[v1.fe80::1+eth0]:8631"]
                .into_iter()
                .all(|host| authority(host).is_some())
        );
        assert!(
            ["", "shop.example", "localhost.shop.example", "\"><b>.local", "till:x", "[::1"]
                .into_iter()
                .all(|host| authority(host).is_none())
        );
    }
}
