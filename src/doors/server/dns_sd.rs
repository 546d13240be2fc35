//! Announces the shared printers through Avahi, and again when they change or it restarts.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::Duration;

use futures_util::StreamExt;
use zbus::{Connection, Message, MessageStream, OwnedObjectPath};

use super::host;
use super::ipp::description::{FORMATS, MOPRIA_VERSION, kinds, urf};
use super::queue::Queue;
use super::roster::{Roster, Server};

pub const AVAHI: &str = "org.freedesktop.Avahi";
pub const AVAHI_SERVER: &str = "org.freedesktop.Avahi.Server";
const GROUP: &str = "org.freedesktop.Avahi.EntryGroup";
const COLLISION_ERROR: &str = "org.freedesktop.Avahi.CollisionError";
const RUNNING: i32 = 2;
const COLLISION: i32 = 3;
/// Every interface; and both IP versions, or the fourth alone.
const ANY: i32 = -1;
const IPV4: i32 = 0;
/// Only for when there is no D-Bus to say that Avahi has come.
const BUS_RETRY: Duration = Duration::from_secs(15);

/// One printer, as it is announced.
#[derive(PartialEq)]
struct Service {
    port: u16,
    protocol: i32,
    records: Vec<Vec<u8>>,
}

struct Group {
    path: OwnedObjectPath,
    queue: Arc<Queue>,
    service: Service,
}

struct Publisher<'a> {
    bus: Connection,
    server: &'a Server,
    /// By the printers' names, while Avahi has them.
    groups: BTreeMap<String, Group>,
}

fn shared(roster: &Roster) -> impl Iterator<Item = &Arc<Queue>> {
    roster.queues.iter().filter(|queue| queue.config().share && !roster.address.ip().is_loopback())
}

pub async fn announce(server: Arc<Server>) {
    let is_any_shared = || shared(&server.roster()).next().is_some();
    if !is_any_shared() {
        log::info!("no printer is shared, so none is announced through Avahi");
    }
    let mut has_warned = false;
    loop {
        while !is_any_shared() {
            server.news.notified().await;
        }
        if let Err(error) = follow_avahi(&server).await
            && !std::mem::replace(&mut has_warned, true)
        {
            log::warn!("Avahi cannot be reached, so the printers work by address only: {error}");
        }
        tokio::time::sleep(BUS_RETRY).await;
    }
}

async fn follow_avahi(server: &Server) -> zbus::Result<()> {
    let bus = Connection::system().await?;
    let rules = [
        format!(
            "type='signal',interface='org.freedesktop.DBus',member='NameOwnerChanged',arg0='{AVAHI}'"
        ),
        format!("type='signal',interface='{AVAHI_SERVER}',member='StateChanged'"),
        format!("type='signal',interface='{GROUP}',member='StateChanged'"),
    ];
    let mut streams = Vec::new();
    for rule in &rules {
        streams.push(
            MessageStream::for_match_rule(rule.as_str(), &bus, NonZeroUsize::new(1024)).await?,
        );
    }
    let mut signals = futures_util::stream::select_all(streams);

    let mut publisher = Publisher { bus, server, groups: BTreeMap::new() };
    let mut outcome = publisher.publish_changes().await;
    loop {
        if let Err(error) = outcome {
            log::warn!(
                "Avahi is not running, so the printers work by address only until it is: {error}"
            );
        }
        outcome = tokio::select! {
            signal = signals.next() => {
                let Some(signal) = signal else { return Ok(()) };
                publisher.follow(&signal?).await
            }
            () = server.news.notified() => publisher.publish_changes().await,
        };
    }
}

impl Publisher<'_> {
    async fn call<B: serde::Serialize + zbus::DynamicType>(
        &self,
        path: &str,
        method: &str,
        body: &B,
    ) -> zbus::Result<Message> {
        self.bus
            .call_method(
                Some(AVAHI),
                path,
                Some(if path == "/" { AVAHI_SERVER } else { GROUP }),
                method,
                body,
            )
            .await
    }

    async fn follow(&mut self, signal: &Message) -> zbus::Result<()> {
        let (header, body) = (signal.header(), signal.body());
        let Ok((state, _)) = body.deserialize::<(i32, String)>() else {
            // Avahi came or went, and took its groups along.
            self.groups.clear();
            let (_, _, owner): (String, String, String) = body.deserialize()?;
            return if owner.is_empty() { Ok(()) } else { self.publish_changes().await };
        };
        let path = header.path().map_or("/", |path| path.as_str());
        match self.groups.values().find(|group| group.path.as_str() == path) {
            Some(group) if state == COLLISION => {
                self.rename(&group.queue).await?;
                self.publish(group).await
            }
            // The computer's own name may have changed.
            None if path == "/" => {
                for group in std::mem::take(&mut self.groups).into_values() {
                    self.call(group.path.as_str(), "Free", &()).await?;
                }
                self.publish_changes().await
            }
            _ => Ok(()),
        }
    }

    /// Leaves alone the printers that are announced as they should be.
    async fn publish_changes(&mut self) -> zbus::Result<()> {
        if self.call("/", "GetState", &()).await?.body().deserialize::<i32>()? != RUNNING {
            return Ok(());
        }
        let host = self.call("/", "GetHostNameFqdn", &()).await?.body().deserialize();
        let (host, roster) = (host.unwrap_or_else(|_| host::name()), self.server.roster());
        let is_gone = |_: &String, group: &mut Group| {
            !shared(&roster).any(|queue| Arc::ptr_eq(queue, &group.queue))
        };
        for (_, group) in self.groups.extract_if(.., is_gone).collect::<Vec<_>>() {
            self.call(group.path.as_str(), "Free", &()).await?;
        }
        for queue in shared(&roster) {
            let service = Service {
                port: roster.address.port(),
                protocol: if roster.address.is_ipv6() { ANY } else { IPV4 },
                records: txt_records(queue, &roster, &host),
            };
            let path = match self.groups.get(&queue.name) {
                Some(group) if group.service == service => continue,
                Some(group) => group.path.clone(),
                None => self.call("/", "EntryGroupNew", &()).await?.body().deserialize()?,
            };
            self.groups
                .insert(queue.name.clone(), Group { path, queue: Arc::clone(queue), service });
            self.publish(&self.groups[&queue.name]).await?;
        }
        Ok(())
    }

    async fn rename(&self, queue: &Queue) -> zbus::Result<()> {
        let name: String = self
            .call("/", "GetAlternativeServiceName", &(queue.service_name(),))
            .await?
            .body()
            .deserialize()?;
        log::info!(
            "{}: another device has its name on the network, so it is now {name:?}",
            queue.name
        );
        queue.state().service_name = name;
        Ok(())
    }

    async fn publish(&self, group: &Group) -> zbus::Result<()> {
        loop {
            match self.add_services(group).await {
                Err(zbus::Error::MethodError(name, ..)) if name.as_str() == COLLISION_ERROR => {
                    self.rename(&group.queue).await?
                }
                outcome => return outcome,
            }
        }
    }

    async fn add_services(&self, Group { path, queue, service }: &Group) -> zbus::Result<()> {
        let (group, name) = (path.as_str(), queue.service_name());
        let Service { port, protocol, records } = service;
        self.call(group, "Reset", &()).await?;
        for kind in ["_ipp._tcp", "_ipps._tcp"] {
            self.call(
                group,
                "AddService",
                &(ANY, protocol, 0u32, &name, kind, "", "", port, records),
            )
            .await?;
            for subtype in ["_print", "_universal"] {
                self.call(
                    group,
                    "AddServiceSubtype",
                    &(ANY, protocol, 0u32, &name, kind, "", format!("{subtype}._sub.{kind}")),
                )
                .await?;
            }
        }
        self.call(group, "Commit", &()).await?;
        log::info!("{}: announced as {name:?}", queue.name);
        Ok(())
    }
}

fn txt_records(queue: &Queue, roster: &Roster, host: &str) -> Vec<Vec<u8>> {
    let (profile, name, port) = (queue.profile(), &queue.name, roster.address.port());
    let records = [
        "txtvers=1".to_owned(),
        "qtotal=1".to_owned(),
        format!("rp=ipp/print/{name}"),
        format!("ty={}", profile.title()),
        format!("product=({})", profile.name),
        format!("note={}", queue.config().location),
        format!("adminurl=http://{host}:{port}/printers/{name}"),
        format!("pdl={}", FORMATS[1..].join(",")),
        format!("URF={}", urf(&profile).join(",")),
        format!("UUID={}", queue.uuid()),
        format!("kind={}", kinds(&profile).join(",")),
        "TLS=1.2".to_owned(),
        "Color=F".to_owned(),
        "Duplex=F".to_owned(),
        "PaperMax=legal-A4".to_owned(),
        "PaperCustom=T".to_owned(),
    ];
    let mopria =
        roster.settings.announce_mopria.then(|| format!("mopria-certified={MOPRIA_VERSION}"));
    let records = records.into_iter().chain(mopria);
    records.map(|record| record[..record.floor_char_boundary(255)].into()).collect()
}
