//! The server's self-signed certificate, made once and kept.

use std::path::Path;
use std::sync::Arc;

use rcgen::{CertificateParams, DnType, ExtendedKeyUsagePurpose, KeyPair};
use time::{Duration, OffsetDateTime};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::crypto::ring;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};

use super::spool;
use crate::process::failure::{Cannot, Failure};

/// Clients trust the first certificate that they see, so a new one is worse than an old one.
const LIFETIME: Duration = Duration::days(10 * 365);

/// `names` are this computer's; the first is the certificate's subject.
pub fn acceptor(folder: &Path, names: &[String]) -> Result<TlsAcceptor, Failure> {
    let (chain, key) = (folder.join("certificate.pem"), folder.join("key.pem"));
    if !chain.exists() {
        let (new_chain, new_key) = generate(names).cannot("make a certificate")?;
        let saved = spool::replace(&key, new_key.as_bytes())
            .and_then(|()| spool::replace(&chain, new_chain.as_bytes()));
        saved.cannot(format_args!("write {}", chain.display()))?;
    }
    let certificates = CertificateDer::pem_file_iter(&chain)
        .and_then(Iterator::collect)
        .cannot(format_args!("read {}", chain.display()))?;
    let key = PrivateKeyDer::from_pem_file(&key).cannot(format_args!("read {}", key.display()))?;
    #[allow(
        deprecated,
        reason = "it lacks only post-quantum keys, and the other provider is a large C build"
    )]
    let builder = ServerConfig::builder_with_provider(ring::default_provider().into())
        .with_safe_default_protocol_versions();
    let config = builder
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(certificates, key));
    let mut config = config.cannot(format_args!("use {}", chain.display()))?;
    // CUPS takes a session ticket for the server closing, and reconnects for ever.
    config.send_tls13_tickets = 0;
    Ok(Arc::new(config).into())
}

fn generate(names: &[String]) -> Result<(String, String), rcgen::Error> {
    let mut parameters = CertificateParams::new(
        [names, &["localhost", "127.0.0.1", "::1"].map(str::to_owned)].concat(),
    )?;
    parameters
        .distinguished_name
        .push(DnType::CommonName, names.first().map_or("localhost", String::as_str));
    parameters.not_before = OffsetDateTime::now_utc() - Duration::days(1);
    parameters.not_after = parameters.not_before + LIFETIME;
    parameters.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
    let key = KeyPair::generate()?;
    Ok((parameters.self_signed(&key)?.pem(), key.serialize_pem()))
}
