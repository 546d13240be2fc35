//! Asks a Bluetooth device's service directory which RFCOMM channel its serial port has.

use std::io;

const SEARCH_ATTRIBUTES: u8 = 0x06;
const FOUND_ATTRIBUTES: u8 = 0x07;
/// The serial port service (0x1101), at most 512 bytes, and its list of protocols (0x0004).
const QUESTION: [u8; 12] = [0x35, 3, 0x19, 0x11, 0x01, 0x02, 0x00, 0x35, 3, 0x09, 0x00, 0x04];
const MOST_PARTS: u8 = 8;

/// `ask` sends one request and gives its response.
pub fn serial_channel(mut ask: impl FnMut(&[u8]) -> io::Result<Vec<u8>>) -> io::Result<Option<u8>> {
    let (mut attributes, mut continuation) = (Vec::new(), vec![0]);
    for transaction in 0..MOST_PARTS {
        let length = (QUESTION.len() + continuation.len()) as u16;
        let header = [SEARCH_ATTRIBUTES, 0, transaction];
        let response =
            ask(&[&header[..], &length.to_be_bytes(), &QUESTION, &continuation].concat())?;
        let [FOUND_ATTRIBUTES, _, _, _, _, high, low, ref rest @ ..] = response[..] else { break };
        let Some((part, more)) = rest.split_at_checked(u16::from_be_bytes([high, low]).into())
        else {
            break;
        };
        attributes.extend_from_slice(part);
        if more.len() <= 1 {
            break;
        }
        continuation = more.to_vec();
    }
    // RFCOMM's id (0x0003), then its one parameter.
    Ok(attributes.windows(5).find_map(|bytes| match *bytes {
        [0x19, 0x00, 0x03, 0x08, channel @ 1..=30] => Some(channel),
        _ => None,
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_channel_is_found_in_an_answer_that_comes_in_two_parts() {
        let mut responses = [
            &b"\x07\0\0\0\x15\0\x10\x35\x13\x35\x11\x09\0\x04\x35\x0c\x35\x03\x19\x01\0\x35\x05\x02\xaa\xbb"[..],
            b"\x07\0\x01\0\x08\0\x05\x19\0\x03\x08\x06\0",
        ]
        .into_iter();
        let mut requests = Vec::new();
        let channel = serial_channel(|request| {
            requests.push(request.to_vec());
            Ok(responses.next().unwrap().to_vec())
        });
        assert_eq!(channel.unwrap(), Some(6));
        assert!(requests[1].ends_with(b"\x02\xaa\xbb"));
    }

    #[test]
    fn nonsense_gives_no_channel() {
        for response in [&b""[..], b"\x01\0\0\0\x02\0\x03", b"\x07\0\0\0\x05\xff\xff\0"] {
            assert_eq!(serial_channel(|_| Ok(response.to_vec())).unwrap(), None);
        }
    }
}
