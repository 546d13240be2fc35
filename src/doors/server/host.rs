//! The names that this computer goes by.

use std::net::IpAddr;

/// Routers give these to the computers on their network, and nobody can register one.
const HOME_DOMAINS: [&str; 2] = ["lan", "home.arpa"];
const RESOLVER: &str = "/etc/resolv.conf";

pub fn name() -> String {
    let name =
        nix::unistd::gethostname().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    Some(name)
        .filter(|name| {
            !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || ".-".contains(c))
        })
        .unwrap_or_else(|| "localhost".to_owned())
}

fn short_name() -> String {
    name().split('.').next().unwrap_or_default().to_owned()
}

/// The one under `.local` is first.
pub fn own_names(configured: &[String]) -> Vec<String> {
    let short = short_name();
    let under = ["local"].into_iter().chain(HOME_DOMAINS).map(|domain| format!("{short}.{domain}"));
    under.chain([short.clone(), name()]).chain(configured.iter().cloned()).collect()
}

/// The resolver's file is read each time, since DHCP may fill it after the server has started.
fn is_in_search_domain(name: &str) -> bool {
    name.split_once('.').is_some_and(|(host, domain)| {
        let resolver = || std::fs::read_to_string(RESOLVER).unwrap_or_default();
        host == short_name() && searches(&resolver(), domain)
    })
}

fn searches(resolver: &str, domain: &str) -> bool {
    resolver.lines().map(str::split_whitespace).any(|mut words| {
        matches!(words.next(), Some("search" | "domain"))
            && words.any(|word| word.trim_end_matches('.').eq_ignore_ascii_case(domain))
    })
}

/// Gives the `Host` with its port, unless it is a name that a stranger's DNS could point here.
pub fn own_authority(host: &str, own_names: &[String], port: u16) -> Option<String> {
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
        || own_names.iter().any(|own| own.eq_ignore_ascii_case(&plain))
        || is_in_search_domain(&plain);
    let is_plain = name.len() <= 255
        && name
            .trim_matches(['[', ']'])
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || ".-_:%+".contains(c));
    (is_own && is_plain).then(|| format!("{name}:{port}"))
}

#[cfg(test)]
mod tests {
    use super::*;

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
