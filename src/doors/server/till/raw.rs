//! A printer's raw port, where a till sends printer commands as it would to port 9100.
//!
//! The connection may stay open all day. An [`Intake`] cuts its stream into jobs and requests;
//! here the pauses are timed, the jobs queued and the requests answered.

use std::io;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use nix::sys::socket::{setsockopt, sockopt};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::sync::watch;
use tokio::time::{Instant, sleep, sleep_until, timeout};

use super::{answers, blocking, freshen, most_megabytes, new_job};
use crate::command::Command;
use crate::doors::server::access::is_allowed;
use crate::doors::server::job::now;
use crate::doors::server::listen::{Places, linger};
use crate::doors::server::queue::{Queue, Urgency};
use crate::doors::server::roster::{Roster, Server};
use crate::render::till::{self, Heard, Intake, Stage};

/// How long a pulse or a beep may lag behind the cut and still be part of its job.
const AFTER_CUT: Duration = Duration::from_millis(20);
/// A receipt with no cut is over after this much silence.
const IN_RECEIPT: Duration = Duration::from_secs(1);
const IN_COMMAND: Duration = Duration::from_secs(2);
/// How often an idle printer is looked at for a till that wants to hear of changes.
const WATCH: Duration = Duration::from_secs(2);
/// After a refusal by a full queue or disk.
const RETRY: Duration = Duration::from_millis(250);
/// A till that has vanished is noticed some minutes after this many seconds of silence.
const KEEP_ALIVE_SECONDS: u32 = 120;
const USER: &str = "raw port";

/// How HTTP and TLS begin. Any web page can have a browser send them, with a body of its choice.
const WEB_STARTS: [&[u8]; 11] = [
    b"GET /",
    b"HEAD /",
    b"POST /",
    b"PUT /",
    b"PATCH /",
    b"DELETE /",
    b"OPTIONS /",
    b"OPTIONS * ",
    b"PRI * ",
    b"\x16\x03\x01",
    b"\x16\x03\x03",
];
const WEB_REFUSAL: &[u8] =
    b"HTTP/1.1 400 Bad Request\r\nConnection: close\r\nContent-Length: 44\r\n\r\n\
    This port takes printer commands, not HTTP.\n";

/// Shared by all the raw ports. They have places of their own, since tills hold theirs for long.
pub struct Door {
    server: Arc<Server>,
    places: Places,
}

struct Connection {
    queue: Arc<Queue>,
    stream: TcpStream,
    client: IpAddr,
    intake: Intake,
    is_stopping: watch::Receiver<bool>,
    last_job: Option<u32>,
    /// After `GS a`: the status that the till last heard.
    automatic: Option<[u8; 4]>,
    /// The till has stopped taking answers.
    is_deaf: bool,
}

fn admits(roster: &Roster, queue: &Arc<Queue>, client: IpAddr, own: IpAddr) -> bool {
    is_allowed(client, own, roster.settings.allow.as_deref())
        && queue.config().raw_port.is_some()
        && roster.queues_for(client).any(|served| Arc::ptr_eq(served, queue))
}

impl Door {
    pub fn new(server: &Arc<Server>) -> Arc<Self> {
        Arc::new(Self { server: Arc::clone(server), places: Places::default() })
    }

    pub async fn admit(
        self: Arc<Self>,
        queue: Arc<Queue>,
        stream: TcpStream,
        client: IpAddr,
    ) -> io::Result<()> {
        let (own, mut rosters) = (stream.local_addr()?.ip(), self.server.roster.subscribe());
        let place = match admits(&rosters.borrow(), &queue, client, own) {
            true => self.places.take(client, queue.limits().connections).ok_or("too many are open"),
            false => Err("the printer is not shared with it"),
        };
        let _place = match place {
            Ok(place) => place,
            Err(why) => {
                log::warn!("{}: a raw connection from {client} is refused: {why}", queue.name);
                // A reset tells the till that nothing was taken.
                return stream.set_zero_linger();
            }
        };
        stream.set_nodelay(true)?;
        setsockopt(&stream, sockopt::KeepAlive, &true)?;
        setsockopt(&stream, sockopt::TcpKeepIdle, &KEEP_ALIVE_SECONDS)?;

        let served = Arc::clone(&queue);
        let mut is_stopping = self.server.is_stopping.subscribe();
        let connection = Connection {
            intake: Intake::new(till::dialect(&queue.profile(), &queue.default_options())),
            queue,
            stream,
            client,
            is_stopping: is_stopping.clone(),
            last_job: None,
            automatic: None,
            is_deaf: false,
        };
        let is_unwelcome = async {
            tokio::select! {
                _ = rosters.wait_for(|roster| !admits(roster, &served, client, own)) => {}
                _ = is_stopping.wait_for(|is_stopping| *is_stopping) => {}
            }
        };
        connection.serve(is_unwelcome).await
    }
}

impl Connection {
    async fn serve(mut self, is_unwelcome: impl Future<Output = ()>) -> io::Result<()> {
        let mut is_unwelcome = std::pin::pin!(is_unwelcome);
        let (mut changes, mut block) = (self.queue.changes(), vec![0; 16 << 10]);
        // The first bytes are held until they are known not to be a browser's.
        let (mut start, mut heard_at) = (Some(Vec::new()), Instant::now());
        loop {
            let (pause, is_watching) = (self.pause(), self.automatic.is_some());
            let count = tokio::select! {
                biased;
                () = &mut is_unwelcome => break,
                // A connection that is reset has ended too, and what it sent still prints.
                count = self.stream.read(&mut block) => count.unwrap_or(0),
                () = sleep_until(heard_at + pause.unwrap_or_default()), if pause.is_some() => {
                    if self.intake.stage() == Stage::InData {
                        // What came later would be taken for text.
                        break;
                    }
                    self.end_job().await?;
                    continue;
                }
                _ = changes.changed(), if is_watching => {
                    self.report_change().await;
                    continue;
                }
                () = sleep(WATCH), if is_watching => {
                    freshen(&self.queue, Urgency::DISPLAY).await;
                    continue;
                }
            };
            let before = (self.intake.held(), self.last_job);
            match start.take().map(|start| [&start, &block[..count]].concat()) {
                Some(first) if WEB_STARTS.iter().any(|web| first.starts_with(web)) => {
                    return self.refuse_browser().await;
                }
                Some(first)
                    if count > 0 && WEB_STARTS.iter().any(|web| web.starts_with(&first)) =>
                {
                    start = Some(first)
                }
                first => self.hear(first.as_deref().unwrap_or(&block[..count])).await?,
            }
            if count == 0 {
                break;
            }
            // A till that only polls does not keep its job open.
            if before != (self.intake.held(), self.last_job) {
                heard_at = Instant::now();
            }
        }
        // The till sees the close only once all is on the disk.
        self.end_job().await
    }

    /// How much silence ends the job that is open.
    fn pause(&self) -> Option<Duration> {
        match self.intake.stage() {
            Stage::Idle => None,
            Stage::AfterCut => Some(AFTER_CUT),
            Stage::InReceipt => Some(IN_RECEIPT),
            Stage::InCommand => Some(IN_COMMAND),
            Stage::InData => Some(self.queue.limits().idle()),
        }
    }

    async fn refuse_browser(mut self) -> io::Result<()> {
        log::warn!(
            "{}: {} sent HTTP to the raw port, and is refused",
            self.queue.name,
            self.client
        );
        self.stream.write_all(WEB_REFUSAL).await?;
        linger(self.stream.into_std()?).await
    }

    async fn hear(&mut self, bytes: &[u8]) -> io::Result<()> {
        let mut requests = Vec::new();
        for heard in self.intake.take(bytes) {
            match heard {
                Heard::Job(commands) => self.submit(commands).await?,
                Heard::Request(request) => requests.push(request),
            }
        }
        self.check_size(self.intake.held()).await?;
        if requests.is_empty() {
            return Ok(());
        }
        // An answer is the only receipt that a till gets, so what it has cut is stored first.
        if self.intake.stage() == Stage::AfterCut {
            self.end_job().await?;
        }
        if requests.iter().any(|request| matches!(request, Command::AskSensor(_))) {
            self.await_last_job().await;
        }
        freshen(&self.queue, Urgency::TILL).await;
        let (condition, profile) = (self.queue.condition(), self.queue.profile());
        let mut reply = Vec::new();
        for request in requests {
            if let Command::AutomaticStatus(events) = request {
                self.automatic = (events != 0).then(|| answers::automatic(&condition));
                reply.extend(self.automatic.into_iter().flatten());
            }
            reply.extend(answers::to(&request, &condition, &profile));
        }
        self.say(&reply).await;
        Ok(())
    }

    /// A printer answers `GS r` when all before it has printed. One that is stopped says so here.
    async fn await_last_job(&mut self) {
        let (queue, id) = (&self.queue, self.last_job);
        let is_settled = || {
            let state = queue.state();
            let job = id.and_then(|id| state.job(id)).filter(|job| !job.state.is_over());
            (job.is_none() || state.is_held_up()).then_some(())
        };
        tokio::select! {
            () = queue.until(is_settled) => {}
            _ = self.is_stopping.wait_for(|is_stopping| *is_stopping) => {}
        }
    }

    async fn report_change(&mut self) {
        let status = answers::automatic(&self.queue.condition());
        if self.automatic.replace(status) != Some(status) {
            self.say(&status).await;
        }
    }

    /// A till that does not listen may still have more to print.
    async fn say(&mut self, bytes: &[u8]) {
        if !self.is_deaf {
            let sent = timeout(self.queue.limits().idle(), self.stream.write_all(bytes)).await;
            self.is_deaf = !matches!(sent, Ok(Ok(())));
        }
    }

    async fn end_job(&mut self) -> io::Result<()> {
        match self.intake.end_job() {
            Some(commands) => self.submit(commands).await,
            None => Ok(()),
        }
    }

    /// A job that is too large ends the connection, and is listed as failed.
    async fn check_size(&self, bytes: usize) -> io::Result<()> {
        let most = most_megabytes(&self.queue.limits());
        if bytes as u64 <= u64::from(most) << 20 {
            return Ok(());
        }
        let mut job = new_job(&self.queue, USER, self.client);
        job.abort(&format!("it has more than {most} MB"));
        job.ended_at = Some(now());
        let lost = self.lose(&job.message);
        let _ = blocking(&self.queue, move |queue| queue.submit(job, None)).await;
        Err(lost)
    }

    fn lose(&self, why: &str) -> io::Error {
        log::error!("{}: a job from {} is refused: {why}", self.queue.name, self.client);
        let _ = self.stream.set_zero_linger();
        io::Error::other(why.to_owned())
    }

    /// While there is no room, the till is kept waiting, as by a printer with a full buffer.
    async fn submit(&mut self, commands: Vec<u8>) -> io::Result<()> {
        self.check_size(commands.len()).await?;
        let served = Arc::clone(&self.queue);
        let _turn = served.turn.lock().await;
        let (commands, client, mut has_warned) = (Arc::<[u8]>::from(commands), self.client, false);
        loop {
            let commands = Arc::clone(&commands);
            let submit = move |queue: &Queue| {
                queue.submit_whole(new_job(queue, USER, client), &commands[..])
            };
            match blocking(&self.queue, submit).await? {
                Ok(job) => break self.last_job = Some(job.id),
                Err(error) if !error.may_pass() || *self.is_stopping.borrow() => {
                    return Err(self.lose(&error.to_string()));
                }
                Err(error) if !std::mem::replace(&mut has_warned, true) => {
                    log::warn!("{}: the till at {client} has to wait: {error}", self.queue.name);
                }
                Err(_) => {}
            }
            sleep(RETRY).await;
        }
        Ok(())
    }
}
