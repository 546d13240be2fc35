//! Announces the shared printers through Avahi, and again whenever that restarts.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::Duration;

use futures_util::StreamExt;
use zbus::{Connection, Message, MessageStream, OwnedObjectPath};

use super::access::host_name;
use super::ipp::description::{FORMATS, kinds, urf};
use super::queue::Queue;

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

pub struct Announcement {
    pub queues: Vec<Arc<Queue>>,
    pub port: u16,
    pub has_ipv6: bool,
}

struct Publisher<'a> {
    bus: Connection,
    announcement: &'a Announcement,
    /// One for each queue, while Avahi has them.
    groups: Vec<OwnedObjectPath>,
}

pub async fn announce(announcement: Announcement) {
    let mut has_warned = false;
    loop {
        if let Err(error) = follow_avahi(&announcement).await
            && !std::mem::replace(&mut has_warned, true)
        {
            log::warn!("Avahi cannot be reached, so the printers work by address only: {error}");
        }
        tokio::time::sleep(BUS_RETRY).await;
    }
}

async fn follow_avahi(announcement: &Announcement) -> zbus::Result<()> {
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

    let mut publisher = Publisher { bus, announcement, groups: Vec::new() };
    let mut outcome = publisher.publish_all().await;
    loop {
        if let Err(error) = outcome {
            log::warn!(
                "Avahi is not running, so the printers work by address only until it is: {error}"
            );
        }
        let Some(signal) = signals.next().await else { return Ok(()) };
        outcome = publisher.follow(&signal?).await;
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
            return if owner.is_empty() { Ok(()) } else { self.publish_all().await };
        };
        let path = header.path().map_or("/", |path| path.as_str());
        match self.groups.iter().position(|group| group.as_str() == path) {
            Some(index) if state == COLLISION => {
                self.rename(index).await?;
                self.publish(index).await
            }
            // The computer's own name may have changed.
            None if path == "/" => self.publish_all().await,
            _ => Ok(()),
        }
    }

    async fn publish_all(&mut self) -> zbus::Result<()> {
        for group in std::mem::take(&mut self.groups) {
            self.call(group.as_str(), "Free", &()).await?;
        }
        if self.call("/", "GetState", &()).await?.body().deserialize::<i32>()? == RUNNING {
            for index in 0..self.announcement.queues.len() {
                self.groups.push(self.call("/", "EntryGroupNew", &()).await?.body().deserialize()?);
                self.publish(index).await?;
            }
        }
        Ok(())
    }

    async fn rename(&self, index: usize) -> zbus::Result<()> {
        let queue = &self.announcement.queues[index];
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

    async fn publish(&self, index: usize) -> zbus::Result<()> {
        loop {
            match self.add_services(index).await {
                Err(zbus::Error::MethodError(name, ..)) if name.as_str() == COLLISION_ERROR => {
                    self.rename(index).await?
                }
                outcome => return outcome,
            }
        }
    }

    async fn add_services(&self, index: usize) -> zbus::Result<()> {
        let (group, queue, port) =
            (self.groups[index].as_str(), &self.announcement.queues[index], self.announcement.port);
        let host = self
            .call("/", "GetHostNameFqdn", &())
            .await?
            .body()
            .deserialize()
            .unwrap_or_else(|_| host_name());
        let (name, protocol) =
            (queue.service_name(), if self.announcement.has_ipv6 { ANY } else { IPV4 });
        let records = txt_records(queue, &format!("{host}:{port}"));
        self.call(group, "Reset", &()).await?;
        for kind in ["_ipp._tcp", "_ipps._tcp"] {
            self.call(
                group,
                "AddService",
                &(ANY, protocol, 0u32, &name, kind, "", "", port, &records),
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

fn txt_records(queue: &Queue, authority: &str) -> Vec<Vec<u8>> {
    let (profile, name) = (queue.profile(), &queue.name);
    let records = [
        "txtvers=1".to_owned(),
        "qtotal=1".to_owned(),
        format!("rp=ipp/print/{name}"),
        format!("ty={}", profile.title()),
        format!("product=({})", profile.name),
        format!("note={}", queue.config.location),
        format!("adminurl=http://{authority}/printers/{name}"),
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
    records.map(|record| record[..record.floor_char_boundary(255)].into()).into()
}
