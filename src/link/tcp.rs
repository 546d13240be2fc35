//! A printer's raw TCP port.

use std::io::{self, ErrorKind};
use std::net::{Shutdown, SocketAddr, TcpStream, ToSocketAddrs};
use std::os::fd::AsFd;
use std::time::Duration;

use nix::sys::socket::{setsockopt, sockopt};

use super::{Character, Link, LinkError, descriptor};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(4);
/// Small, so that a cancel is not stuck behind a whole job.
const SEND_BUFFER: usize = 16 << 10;

pub struct TcpLink {
    stream: TcpStream,
    has_spoken: bool,
    /// The other end closed its half without a word, as a one-way print server may.
    is_one_way: bool,
}

pub fn addresses(host: &str, port: u16) -> io::Result<Vec<SocketAddr>> {
    Ok((host, port).to_socket_addrs()?.collect())
}

pub fn open(host: &str, port: u16) -> Result<TcpLink, LinkError> {
    let connect = || {
        let mut stream = Err(io::Error::from(ErrorKind::HostUnreachable));
        for address in addresses(host, port)? {
            stream = stream.or_else(|_| TcpStream::connect_timeout(&address, CONNECT_TIMEOUT));
        }
        configure(stream?)
    };
    let hint = "check that the printer is on, and its address on its self-test page";
    let stream = connect()
        .map_err(|cause| LinkError::open(format_args!("{host} port {port}"), cause, hint))?;
    Ok(TcpLink { stream, has_spoken: false, is_one_way: false })
}

fn configure(stream: TcpStream) -> io::Result<TcpStream> {
    // Retrying a closed local port can end up connected to itself.
    if stream.local_addr()? == stream.peer_addr()? {
        return Err(ErrorKind::ConnectionRefused.into());
    }
    stream.set_nodelay(true)?;
    stream.set_nonblocking(true)?;
    setsockopt(&stream, sockopt::SndBuf, &SEND_BUFFER)?;
    // A printer that is switched off says nothing; keep-alive notices within half a minute.
    setsockopt(&stream, sockopt::KeepAlive, &true)?;
    setsockopt(&stream, sockopt::TcpKeepIdle, &10)?;
    setsockopt(&stream, sockopt::TcpKeepInterval, &5)?;
    setsockopt(&stream, sockopt::TcpKeepCount, &4)?;
    Ok(stream)
}

impl Link for TcpLink {
    fn exchange(
        &mut self,
        output: &[u8],
        input: &mut Vec<u8>,
        timeout: Duration,
    ) -> io::Result<usize> {
        let before = input.len();
        let exchanged = descriptor::exchange(
            self.stream.as_fd(),
            output,
            (!self.is_one_way).then_some(input),
            timeout,
        )?;
        self.has_spoken |= input.len() > before;
        if exchanged.read_nothing && self.has_spoken {
            return Err(descriptor::hung_up());
        }
        self.is_one_way |= exchanged.read_nothing;
        // A printer that waits for an acknowledgement between its answers should get it at once.
        let _ = std::os::linux::net::TcpStreamExt::set_quickack(&self.stream, true);
        Ok(exchanged.written)
    }

    fn character(&self) -> Character {
        Character::NETWORK
    }

    fn is_one_way(&self) -> bool {
        self.is_one_way
    }

    fn queued(&mut self) -> io::Result<usize> {
        // A reset empties the queue too, so the error is looked at after it.
        let queued = descriptor::output_count(self.stream.as_fd())?;
        self.stream.take_error()?.map_or(Ok(queued), Err)
    }

    fn end_output(&mut self) -> io::Result<bool> {
        self.stream.shutdown(Shutdown::Write).map(|()| true)
    }
}
