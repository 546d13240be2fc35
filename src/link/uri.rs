//! Device URIs, such as `tillroll://serial/dev/ttyUSB0?baud=9600`.

use std::collections::BTreeMap;
use std::fmt;
use std::net::Ipv6Addr;
use std::path::PathBuf;
use std::str::FromStr;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use crate::model::{Flow, Parity, Profile, SerialSettings, StatusMode, StopBits};
use crate::process::failure::Advice;
use crate::text::keyword::keywords;

const SCHEME: &str = "tillroll://";
const RAW_PORT: u16 = 9100;
const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'/').remove(b':');

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DeviceUri {
    pub address: Address,
    pub model: Option<String>,
    pub status: StatusMode,
    /// The level that its drawer gives pin 3 when open.
    pub drawer: Level,
}

keywords! {
    #[derive(Default)]
    pub enum Level {
        #[default]
        Low = "low",
        High = "high",
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Address {
    Serial(SerialAddress),
    Bluetooth { address: BluetoothAddress, channel: Option<u8> },
    Usb(UsbAddress),
    Tcp { host: String, port: u16 },
    Virtual,
}

/// What is not given comes from the profile.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SerialAddress {
    pub path: PathBuf,
    pub baud: Option<u32>,
    pub flow: Option<Flow>,
    pub parity: Option<Parity>,
    pub stop_bits: Option<StopBits>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BluetoothAddress(pub [u8; 6]);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UsbAddress {
    pub vendor: u16,
    pub product: u16,
    pub serial: Option<String>,
    /// The socket, as `1-4.2`, for units that share a serial number.
    pub port: Option<String>,
}

#[derive(Debug, thiserror::Error)]
#[error("{uri:?} is not a device URI: {cause}")]
pub struct UriError {
    uri: String,
    cause: String,
}

impl Advice for UriError {
    fn hint(&self) -> Option<String> {
        Some(
            "one looks like tillroll://tcp/HOST:9100; `tillroll discover` lists the local printers"
                .to_owned(),
        )
    }
}

impl DeviceUri {
    /// With no parameter but those of the address.
    pub fn new(address: Address) -> Self {
        Self { address, model: None, status: StatusMode::Auto, drawer: Level::Low }
    }
}

impl SerialAddress {
    pub fn settings(&self, profile: &Profile) -> SerialSettings {
        let usual = profile.serial;
        SerialSettings {
            baud: self.baud.unwrap_or(usual.baud),
            flow: self.flow.unwrap_or(usual.flow),
            parity: self.parity.unwrap_or(usual.parity),
            stop_bits: self.stop_bits.unwrap_or(usual.stop_bits),
        }
    }
}

impl UsbAddress {
    pub fn ids(&self) -> String {
        format!("{:04x}:{:04x}", self.vendor, self.product)
    }
}

struct Parameters(BTreeMap<String, String>);

impl Parameters {
    fn take<T>(
        &mut self,
        name: &str,
        expected: &str,
        read: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>, String> {
        let read = |value: String| read(&value).ok_or_else(|| format!("{name} takes {expected}"));
        self.0.remove(name).map(read).transpose()
    }

    fn word<T: FromStr<Err = String>>(&mut self, name: &str) -> Result<Option<T>, String> {
        self.0
            .remove(name)
            .map(|value| value.parse().map_err(|words| format!("{name} takes {words}")))
            .transpose()
    }
}

fn decoded(text: &str) -> Result<String, String> {
    let text =
        percent_decode_str(text).decode_utf8().ok().filter(|text| !text.contains(char::is_control));
    text.map(String::from).ok_or_else(|| "it holds something other than text".to_owned())
}

impl FromStr for DeviceUri {
    type Err = UriError;

    fn from_str(uri: &str) -> Result<Self, UriError> {
        parse(uri.trim()).map_err(|cause| UriError { uri: uri.to_owned(), cause })
    }
}

fn parse(uri: &str) -> Result<DeviceUri, String> {
    let rest = uri.strip_prefix(SCHEME).ok_or(format!("it does not start with {SCHEME}"))?;
    let (rest, query) = rest.split_once('?').unwrap_or((rest, ""));
    let (kind, place) = rest.split_once('/').unwrap_or((rest, ""));
    let place = decoded(place)?;
    let pairs = query.split('&').filter(|pair| !pair.is_empty()).map(|pair| {
        let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
        Ok((decoded(name)?, decoded(value)?))
    });
    let mut parameters = Parameters(pairs.collect::<Result<_, String>>()?);

    let address = match kind {
        "serial" if place.trim_matches('/').is_empty() => return Err("it names no port".to_owned()),
        "serial" => Address::Serial(SerialAddress {
            path: PathBuf::from("/").join(place),
            baud: parameters.take("baud", "50 to 12000000", |baud| {
                baud.parse().ok().filter(|baud| (50..=12_000_000).contains(baud))
            })?,
            flow: parameters.word("flow")?,
            parity: parameters.word("parity")?,
            stop_bits: parameters.word("stop")?,
        }),
        "bluetooth" => Address::Bluetooth {
            address: place.parse()?,
            channel: parameters.take("channel", "1 to 30", |channel| {
                channel.parse().ok().filter(|channel| (1..=30).contains(channel))
            })?,
        },
        "usb" => {
            let id = |digits: &str| u16::from_str_radix(digits, 16).ok();
            let ids =
                place.split_once(':').and_then(|(vendor, product)| id(vendor).zip(id(product)));
            let (vendor, product) = ids.ok_or("USB ids look like 1504:006e")?;
            Address::Usb(UsbAddress {
                vendor,
                product,
                serial: parameters.0.remove("serial"),
                port: parameters.0.remove("port"),
            })
        }
        "tcp" => tcp_address(place.trim_end_matches('/'))
            .ok_or("a host looks like NAME, NAME:9100 or [::1]:9100")?,
        "virtual" if place.is_empty() => Address::Virtual,
        _ => return Err("the link is not serial, bluetooth, usb, tcp or virtual".to_owned()),
    };
    let model = parameters.0.remove("model");
    let status = parameters.word("status")?.unwrap_or_default();
    let drawer = parameters.word("drawer")?.unwrap_or_default();
    match parameters.0.keys().next() {
        Some(unknown) => Err(format!("a {kind} link has no parameter {unknown:?}")),
        None => Ok(DeviceUri { address, model, status, drawer }),
    }
}

fn tcp_address(place: &str) -> Option<Address> {
    let (host, port) = match place.strip_prefix('[') {
        Some(bracketed) => bracketed.split_once(']')?,
        None if place.parse::<Ipv6Addr>().is_ok() => (place, ""),
        None => place.split_at(place.find(':').unwrap_or(place.len())),
    };
    let port = if port.is_empty() { RAW_PORT } else { port.strip_prefix(':')?.parse().ok()? };
    let is_name =
        !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || ".-_:%".contains(c));
    (is_name && port != 0).then(|| Address::Tcp { host: host.to_ascii_lowercase(), port })
}

impl FromStr for BluetoothAddress {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let byte = |pair: &str| u8::from_str_radix(pair, 16).ok().filter(|_| pair.len() == 2);
        let bytes: Option<Vec<u8>> = text.split(':').map(byte).collect();
        let address = bytes.and_then(|bytes| bytes.try_into().ok()).map(Self);
        address.ok_or_else(|| "a Bluetooth address looks like 00:11:22:33:44:55".to_owned())
    }
}

impl fmt::Display for BluetoothAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.map(|byte| format!("{byte:02X}")).join(":"))
    }
}

impl fmt::Display for DeviceUri {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn shown(value: Option<impl ToString>) -> Option<String> {
            value.map(|value| value.to_string())
        }
        let (place, mut parameters) = match &self.address {
            Address::Serial(SerialAddress { path, baud, flow, parity, stop_bits }) => (
                format!("serial{}", path.display()),
                vec![
                    ("baud", shown(*baud)),
                    ("flow", shown(*flow)),
                    ("parity", shown(*parity)),
                    ("stop", shown(*stop_bits)),
                ],
            ),
            Address::Bluetooth { address, channel } => {
                (format!("bluetooth/{address}"), vec![("channel", shown(*channel))])
            }
            Address::Usb(usb) => (
                format!("usb/{}", usb.ids()),
                vec![("serial", usb.serial.clone()), ("port", usb.port.clone())],
            ),
            Address::Tcp { host, port } if host.contains(':') => {
                (format!("tcp/[{host}]:{port}"), vec![])
            }
            Address::Tcp { host, port } => (format!("tcp/{host}:{port}"), vec![]),
            Address::Virtual => ("virtual/".to_owned(), vec![]),
        };
        parameters.extend([
            ("status", shown(Some(self.status).filter(|mode| *mode != StatusMode::default()))),
            ("drawer", shown(Some(self.drawer).filter(|level| *level != Level::default()))),
            ("model", self.model.clone()),
        ]);
        write!(f, "{SCHEME}{}", utf8_percent_encode(&place, ESCAPED))?;
        let given = parameters.iter().filter_map(|(name, value)| Some((name, value.as_ref()?)));
        given.enumerate().try_for_each(|(index, (name, value))| {
            write!(
                f,
                "{}{name}={}",
                if index == 0 { '?' } else { '&' },
                utf8_percent_encode(value, ESCAPED)
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    #[test]
    fn every_kind_reads_back_as_it_was_written() {
        for uri in [
            "tillroll://serial/dev/ttyUSB0?baud=9600&flow=rtscts&parity=even&stop=2&model=wtp",
            "tillroll://bluetooth/00:11:22:33:44:55?channel=2",
            "tillroll://usb/1504:006e?serial=A%20%26%22B",
            "tillroll://tcp/till.example:9101",
            "tillroll://tcp/till.example:9100?status=realtime&drawer=high",
            "tillroll://virtual/?model=wtp",
        ] {
            assert_eq!(uri.parse::<DeviceUri>().unwrap().to_string(), uri);
        }
    }

    #[test]
    fn a_host_may_be_ipv6_and_lack_its_port() {
        for place in ["[::1]:9100", "[::1]", "::1", "%5B::1%5D:9100"] {
            let uri: DeviceUri = format!("tillroll://tcp/{place}").parse().unwrap();
            assert_eq!(uri.address, Address::Tcp { host: "::1".to_owned(), port: 9100 });
        }
    }

    #[test]
    fn a_mistake_is_named() {
        let cause = |uri: &str| uri.parse::<DeviceUri>().unwrap_err().cause;
        assert_eq!(
            cause("tillroll://serial/dev/ttyS0?flow=hard"),
            "flow takes none, rtscts, dtrdsr or xonxoff"
        );
        assert_eq!(cause("tillroll://tcp/host?baud=9600"), r#"a tcp link has no parameter "baud""#);
        assert_eq!(cause("tillroll://tcp/host?status=off"), "status takes auto, realtime or none");
        assert_eq!(cause("tillroll://serial//"), "it names no port");
        assert_eq!(cause("socket://host"), "it does not start with tillroll://");
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn whatever_is_read_can_be_written_and_read_again(
            uri in "tillroll://(serial|bluetooth|usb|tcp|virtual)/[]\\[a-f0-9:%/é.]{0,12}(\\?(baud|model|serial)=\\PC{0,5})?"
        ) {
            if let Ok(read) = uri.parse::<DeviceUri>() {
                prop_assert_eq!(read.to_string().parse::<DeviceUri>().ok(), Some(read));
            }
        }
    }
}
